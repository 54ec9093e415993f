"""Leaves out the rows that a table itself says are not to be planned."""

from mscta_opt.errors import quote, some, warn
from mscta_opt.formats.syntax.grid import text_of
from mscta_opt.formats.tables.headers import IGNORE
from mscta_opt.formats.tables.table import NO, NOTHING, YES, Table


def leave_out_absent(table: Table) -> set[str]:
    """Return their ids."""
    _settle_available(table)
    gone: set[int] = set()
    for field in table.columns.keys() & {"present", "absent"}:
        flags = table.flags(field)
        given = set(flags) - {None}
        for position, flag in enumerate(flags):
            if flag is None and len(given) == 2 and field == "present":
                table.fault(position, field, "is empty among yes and no; write one of them")
            elif flag is None:  # the opposite of what is marked
                flag = given == {False} if field == "present" else False
            if given and flag == (field == "absent"):
                gone.add(position)
    ids = [id for position, id in enumerate(table.texts("id")) if position in gone]
    if gone:
        headers = " and ".join(
            repr(table.columns[f].text) for f in ("present", "absent") if f in table.columns
        )
        warn(f"{table.name}: by {headers}, these are left out: {some(ids, 12)}")
    table.lines = [line for position, line in enumerate(table.lines) if position not in gone]
    for position, text in enumerate(table.texts("quantity")):
        if text not in ("", "1"):
            remedy = f'give each its own row, or use --column "{table.columns["quantity"].text}={IGNORE}"'
            table.fault(
                position, "quantity", f"{quote(text)} may mean so many of this row; {remedy} or =heads"
            )
    return set(ids) - set(table.texts("id"))


def _settle_available(table: Table) -> None:
    """'Available' says from when, unless it holds nothing but yes and no."""
    heading = table.columns.get("arrival")
    if heading is None or heading.measure or not heading.text.lower().startswith("available"):
        return
    texts = {text_of(cell).lower() for cell in table.cells("arrival")} - NOTHING
    if "from" in heading.text.lower() or not texts or not texts <= YES | NO:
        return
    if texts == {"0"} or "present" in table.columns:
        remedy = f'say which with --column "{heading.text}=arrival (min)" or "{heading.text}=present"'
        table.header_fault(f"{heading.text!r} may be a time, or yes and no; {remedy}")
    table.columns["present"] = table.columns.pop("arrival")._replace(field="present")
