"""Gaps between subtasks: one that a row asks for before it starts, or a drying time after it ends."""

from collections.abc import Collection, Sequence

from mscta_opt.errors import InputError, quote, suggestion
from mscta_opt.formats.tables.table import Table
from mscta_opt.formats.tables.values import numbers
from mscta_opt.problem import fields
from mscta_opt.problem.entities import Lag


def read_lags(
    table: Table, ids: Sequence[str], depends_on: Sequence[Sequence[str]], absent: Collection[str]
) -> list[Lag]:
    """A row's lag is from the subtasks under `lag_after`, or else from its prerequisites."""
    lags, named = [], table.lists("lag_after", {*ids, *absent})
    firsts = [own or before for own, before in zip(named, depends_on, strict=True)]
    items, rows = table.itemised("min_lag", "max_lag", "lag_from", counts=list(map(len, firsts)))
    least, most = numbers(items, "min_lag", fields.Number), numbers(items, "max_lag", fields.Number)
    known, ends = set(ids), items.texts("lag_from")
    for position, (row, first) in enumerate(zip(rows, (id for own in firsts for id in own), strict=True)):
        given = {"min": least[position], "max": most[position], "from_": ends[position].lower() or None}
        given = {name: value for name, value in given.items() if value is not None}
        if first in known and (given or named[row]):
            try:
                lags.append(Lag(first, ids[row], **given))  # type: ignore[arg-type]
            except InputError as error:
                items.fault(position, next(iter(items.columns), "lag_after"), str(error))
        elif named[row] and first not in absent:
            table.fault(row, "lag_after", f"there is no subtask {quote(first)}{suggestion(first, known)}")

    drying = dict(zip(ids, numbers(table, "drying_time", fields.Amount), strict=True))
    waiting = [
        (first, id) for id, before in zip(ids, depends_on, strict=True) for first in before if first != id
    ]
    awaited = {first for first, _ in waiting}
    idle = [position for position, id in enumerate(ids) if drying[id] and id not in awaited]
    if idle and not table.unused():  # a column that is still open may give the order
        reason = f"delays nothing in {table.rows(idle)}, since no job depends on that one"
        table.confirm("drying_time", "a drying time that delays nothing", reason)
    return lags + [Lag(first, id, min=time) for first, id in waiting if (time := drying.get(first))]
