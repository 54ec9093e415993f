"""Leaves out the rows that a table itself says are not to be planned."""

from collections import Counter

from mscta_opt.errors import Note, quote, some, warn
from mscta_opt.formats.notation.words import AGREED, AT_WORK, AWAY, CALLED_OFF, DONE, NO, NOTHING, TO_DO, YES
from mscta_opt.formats.tables.sheets import MAIN
from mscta_opt.formats.tables.table import Table

_STATES = (("open", "it is still to be planned"), ("cancelled", "it is left out"), ("done", "it is finished"))
_STAYS, _GOES = "the row counts", "the row is left out"
_COUNTS = (("yes", _STAYS), ("no", _GOES))
# By table, the words for a row that counts, and for one that does not. An absence that says 'sick' counts.
_WORDS = {
    "workers": (AT_WORK, AWAY | CALLED_OFF),
    "subtasks": (TO_DO, CALLED_OFF),
    "absences": (AGREED | AWAY - CALLED_OFF, CALLED_OFF - {"on hold"}),
    "closures": (AGREED, CALLED_OFF - {"on hold"}),
}
_OF_SHIFTS = ("shifts", "arrival", "leaves")


def leave_out_absent(table: Table) -> set[str]:
    """Return their ids."""
    ids = table.texts("id")
    gone = {
        field: _excluded_rows(table, field) for field in sorted(table.columns.keys() & {"present", "absent"})
    }
    if "done" in table.columns:
        gone["done"] = _called_off(table)
    if table.kind == "workers":
        gone |= _days_off(table, ids)
    rows = set().union(*gone.values())
    table.lines = [line for position, line in enumerate(table.lines) if position not in rows]
    absent = set(ids) - set(table.texts("id"))
    if absent and table.kind in MAIN:
        headers = " and ".join(dict.fromkeys(repr(table.columns[f].text) for f in gone if gone[f]))
        named = some([id for id in dict.fromkeys(ids) if id in absent], 12)
        warn(f"{table.name}: by {headers}, these are left out: {named}", Note)
    return absent


def _called_off(table: Table) -> set[int]:
    """The jobs whose status says so. A bare yes or no means something only under a header such as 'Done'."""
    known = DONE | TO_DO | CALLED_OFF | NOTHING | (set() if table.columns["done"].variant else YES | NO)
    texts = table.texts("done")
    for position, text in enumerate(texts):
        if text.lower() not in known:
            table.ask_word(position, "done", text, f"{quote(text)} is no status that we know", *_STATES)
    return {position for position, text in enumerate(texts) if text.lower() in CALLED_OFF}


def _excluded_rows(table: Table, field: str) -> set[int]:
    """The rows that a column of presence or absence leaves out."""
    stays, goes = _WORDS[table.kind]
    if field == "absent":  # under 'Cancelled', the word 'confirmed' may mean either
        flags = table.flags(field, goes, stays & AT_WORK, (("yes", _GOES), ("no", _STAYS)))
        return {position for position, flag in enumerate(flags) if flag}
    flags = table.flags(field, stays, goes, _COUNTS)
    blanks = [position for position, flag in enumerate(flags) if flag is None]
    gone = {position for position, flag in enumerate(flags) if flag is False}
    if not (blanks and any(flags) and table.kind in MAIN):
        return gone
    if gone or not YES.issuperset(text.lower() for text in table.texts(field) if text):
        reason = f"{table.columns[field].text!r} is blank in {table.rows(blanks)}; does such a row count?"
        table.ask_for_all(field, reason, *_COUNTS, is_clear=False)
        return gone
    return set(blanks)  # a column of ticks


def _days_off(table: Table, ids: list[str]) -> dict[str, set[int]]:
    """A rota says OFF, or leaves the times of a person's further row blank."""
    times = {f: [text.lower() for text in table.texts(f)] for f in _OF_SHIFTS if f in table.columns}
    _, away = _WORDS[table.kind]
    off = {field: {at for at, text in enumerate(texts) if text in away} for field, texts in times.items()}
    if "date" in table.columns:
        off["date"] = {at for at, text in enumerate(table.texts("date")) if text.lower() in away}
    if times and "date" in table.columns:
        rows = Counter(ids)
        blank = (
            at for at, id in enumerate(ids) if rows[id] > 1 and all(t[at] in NOTHING for t in times.values())
        )
        off[next(iter(off))].update(blank)
    return off
