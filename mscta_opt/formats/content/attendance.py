"""Leaves out the rows that a table itself says are not to be planned."""

from collections import Counter

from mscta_opt.errors import Note, some, warn
from mscta_opt.formats.notation.words import AT_WORK, AWAY, DONE, NOTHING, TO_DO
from mscta_opt.formats.tables.table import Table

_STATES = (("open", "it is still to be planned"), ("cancelled", "it is left out"), ("done", "it is finished"))
_PRESENCE = (("away", "the row is left out"), ("present", "the row counts"))
_OF_SHIFTS = ("shifts", "arrival", "leaves")


def leave_out_absent(table: Table) -> set[str]:
    """Return their ids."""
    ids = table.texts("id")
    gone = {field: _unmarked(table, field) for field in sorted(table.columns.keys() & {"present", "absent"})}
    if "done" in table.columns:
        table.flags("done", DONE, TO_DO | AT_WORK | AWAY, _STATES)  # to ask about any other word
        gone["done"] = {at for at, text in enumerate(table.texts("done")) if text.lower() in AWAY}
    if table.kind == "workers":
        gone |= _days_off(table, ids)
    rows = set().union(*gone.values())
    table.lines = [line for position, line in enumerate(table.lines) if position not in rows]
    absent = set(ids) - set(table.texts("id"))
    if absent and table.kind in ("workers", "subtasks"):
        headers = " and ".join(dict.fromkeys(repr(table.columns[f].text) for f in gone if gone[f]))
        named = some([id for id in dict.fromkeys(ids) if id in absent], 12)
        warn(f"{table.name}: by {headers}, these are left out: {named}", Note)
    return absent


def _unmarked(table: Table, field: str) -> set[int]:
    """The rows that a column of presence or absence leaves out. A blank is the opposite of what is marked."""
    here = AT_WORK | TO_DO
    flags = table.flags(field, *((here, AWAY) if field == "present" else (AWAY, here)), _PRESENCE)
    given, gone = set(flags) - {None}, set()
    for position, flag in enumerate(flags):
        if flag is None and len(given) == 2 and field == "present":
            table.fault(position, field, "is empty among yes and no; write one of them")
        elif flag is None:
            flag = given == {False} if field == "present" else False
        if given and flag == (field == "absent"):
            gone.add(position)
    return gone


def _days_off(table: Table, ids: list[str]) -> dict[str, set[int]]:
    """A rota says OFF, or leaves the times of a person's further row blank."""
    times = {f: [text.lower() for text in table.texts(f)] for f in _OF_SHIFTS if f in table.columns}
    off = {field: {at for at, text in enumerate(texts) if text in AWAY} for field, texts in times.items()}
    if times and "date" in table.columns:
        rows = Counter(ids)
        blank = (
            at for at, id in enumerate(ids) if rows[id] > 1 and all(t[at] in NOTHING for t in times.values())
        )
        off[next(iter(off))].update(blank)
    return off
