"""Leaves out the rows that a table itself says are not to be planned."""

from collections import Counter

from mscta_opt.errors import quote, some, warn
from mscta_opt.formats.notation.words import AT_WORK, AWAY, DONE, NO, NOTHING, TO_DO, YES
from mscta_opt.formats.syntax.grid import text_of
from mscta_opt.formats.tables.headers import IGNORE
from mscta_opt.formats.tables.table import Table, option

_OF_SHIFTS = ("shifts", "arrival", "leaves")


def leave_out_absent(table: Table) -> set[str]:
    """Return their ids."""
    _settle_available(table)
    ids = table.texts("id")
    gone = {field: _unmarked(table, field) for field in sorted(table.columns.keys() & {"present", "absent"})}
    if "done" in table.columns:
        table.flags("done", DONE, TO_DO | AT_WORK | AWAY)  # for the faults, also of the rows that go
        gone["done"] = {at for at, text in enumerate(table.texts("done")) if text.lower() in AWAY}
    if table.kind == "workers":
        gone |= _days_off(table, ids)
    rows = set().union(*gone.values())
    table.lines = [line for position, line in enumerate(table.lines) if position not in rows]
    absent = set(ids) - set(table.texts("id"))
    if absent and table.kind in ("workers", "subtasks"):
        headers = " and ".join(dict.fromkeys(repr(table.columns[f].text) for f in gone if gone[f]))
        named = some([id for id in dict.fromkeys(ids) if id in absent], 12)
        warn(f"{table.name}: by {headers}, these are left out: {named}")
    for position, text in enumerate(table.texts("quantity")):
        if text not in ("", "1"):
            title = table.columns["quantity"].text
            remedy = f"give each its own row, or use {option(title, IGNORE)}"
            remedy += f" or {option(title, 'heads')}" * (table.kind == "subtasks")
            table.fault(position, "quantity", f"{quote(text)} may mean so many of this row; {remedy}")
    return absent


def _unmarked(table: Table, field: str) -> set[int]:
    """The rows that a column of presence or absence leaves out. A blank is the opposite of what is marked."""
    here = AT_WORK | TO_DO
    flags = table.flags(field, *((here, AWAY) if field == "present" else (AWAY, here)))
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


def _settle_available(table: Table) -> None:
    """'Available' says from when, unless it holds nothing but yes and no."""
    heading = table.columns.get("arrival")
    if heading is None or not heading.says_available:
        return
    texts = {text_of(cell).lower() for cell in table.cells("arrival")} - NOTHING
    if "from" not in heading.text.lower() and texts and texts <= YES | NO:
        if texts == {"0"} or "present" in table.columns:
            remedy = (
                f"say which with {option(heading.text, 'arrival (min)')} or {option(heading.text, 'present')}"
            )
            table.header_fault(f"{heading.text!r} may be a time, or yes and no; {remedy}", "arrival")
        table.columns["present"] = table.columns.pop("arrival")._replace(field="present")
