"""Prices, fees, wages and the cost of travel, with whatever they are per."""

from collections import Counter
from collections.abc import Collection, Sequence

from mscta_opt.errors import Note, quote, suggestion, warn
from mscta_opt.formats.content.tasks import by_task, task_names
from mscta_opt.formats.notation.measures import Measure, Unit, is_same_unit
from mscta_opt.formats.notation.quantities import parse_quantity
from mscta_opt.formats.notation.ranges import items_of
from mscta_opt.formats.notation.words import NOTHING, as_json_list
from mscta_opt.formats.tables.columns import DIMENSIONS
from mscta_opt.formats.tables.table import Table
from mscta_opt.formats.tables.values import measure_of, numbers
from mscta_opt.problem import fields

LONGEST_PAID = 60  # minutes; how many hours a day's rate pays for, no table says
_MAY_BE_PER = {
    "budget": ("job", "time", "head"),
    "fee": ("job", "head"),
    "call_out": ("shift", "head"),
    "late_cost": ("time", "job"),
    "worst_late_cost": ("time",),
    "wage": ("time", "head"),
    "cost_per_distance": ("length", "head"),
}
_PRICES = (("task_budget", "the price of the whole task"), ("budget", "the price of that row alone"))
_USUALLY_PER = {
    "budget": "job or per hour",
    "fee": "job",
    "call_out": "shift",
    "wage": "hour",
    "cost_per_distance": "km or per mile",
}


def rates(table: Table, field: str, unstated: float = 1.0) -> list[float | None]:
    """Per job, per minute or per km. `unstated` is the size of what it is per, by default."""
    return [
        amount and amount / (stated.per_size("time") or stated.per_size("length") or unstated)
        for amount, stated in _amounts(table, field, needed=False)
    ]


def is_priced_by_task(table: Table) -> bool:
    """It may be so where each task has a price in only one of its rows, and then the user says."""
    heading, names = table.columns["budget"], task_names(table)
    priced = [
        name for name, text in zip(names, table.texts("budget"), strict=True) if text.lower() not in NOTHING
    ]
    may_be = not heading.variant and len(names) > len(priced) == len(set(priced)) == len(set(names))
    if may_be:
        table.ask_column("budget", "is filled in only one row of each task", _PRICES[0])
    return bool(heading.variant) or may_be


def task_budgets(table: Table) -> list[float | None]:
    """A task's price is shared equally among its subtasks, all of which must be done to earn it."""
    amounts = _amounts(table, "budget", needed=False)
    prices, names = by_task(table, "budget", [amount for amount, _ in amounts]), task_names(table)
    for position, (name, (_, stated)) in enumerate(zip(names, amounts, strict=True)):
        if name not in prices or stated.per_size("time") or stated.per_size("head"):
            table.fault(position, "budget", "must give the price of its whole task in one of the task's rows")
    warn(
        f"{table.name}: {table.columns['budget'].text!r} is the price of a task that is done whole",
        Note,
    )
    sizes = Counter(names)
    return [prices.get(name, 0.0) / sizes[name] for name in names]


def budgets(
    table: Table, durations: Sequence[float | None], needs: Sequence[Counter[str]]
) -> list[float | None]:
    """A rate is multiplied out, and a price that is merged over several rows is shared among them."""
    found: list[float | None] = []
    applied: dict[str, None] = {}
    shares = table.shares("budget")
    for position, (amount, stated) in enumerate(_amounts(table, "budget", needed=True)):
        factor, duration, need = 1.0, durations[position], needs[position]
        if period := stated.per_size("time"):
            factor *= (duration or 0) / period
            applied["its duration"] = None
            if duration is None:
                table.fault(
                    position, "budget", f"is {stated}, and the row has no duration; give one, or a price"
                )
        if stated.per_size("head"):
            factor *= need.total()
            applied["its head count"] = None
            if len(need) > 1:
                cause = "but one person may cover several of its skills; give the price of the whole job"
                table.fault(position, "budget", f"is {stated}, {cause}")
        if stated.per:
            shares[position] = 1  # a rate holds for each row
        found.append(amount and amount * factor / shares[position])
    if applied:
        header = table.columns["budget"].text
        warn(f"{table.name}: a job's price is {header!r} times {' and '.join(applied)}", Note)
    elif max(shares, default=1) == 1:
        _ask_about_repeated_prices(table, found)
    if merged := [position for position, share in enumerate(shares) if share > 1]:
        reason = f"is merged over {table.rows(merged)}, so each would earn an equal part by itself"
        table.confirm(
            "budget", "a merged price is shared", f"{reason}; map it to task_budget for a whole task"
        )
    return found


def _ask_about_repeated_prices(table: Table, prices: Sequence[float | None]) -> None:
    """Exports repeat a task's total on each of its rows. One price for all tasks is a flat rate."""
    heading, names = table.columns["budget"], task_names(table)
    is_repeated = len(set(zip(names, prices, strict=True))) == len(set(names)) < len(names)
    is_flat = len(set(prices)) == 1 < len(set(names))
    if is_repeated and not (is_flat or heading.is_answered or heading.text == "budget"):
        table.ask_column("budget", "is the same in all rows of a task", *_PRICES)


def penalties(table: Table, others: Collection[str]) -> list[dict[str, float]]:
    """From cells such as 'ann: 5; bo: 2.5', which name rows of the other table."""
    found: list[dict[str, float]] = []
    for position, text in enumerate(table.texts("penalties")):
        found.append(amounts := dict[str, float]())
        for item in as_json_list(text) or ([] if text.lower() in NOTHING else items_of(text)):
            id, _, amount = (part.strip() for part in item.rpartition(":"))
            values, words = parse_quantity(amount)
            readings = {values[mark] for mark in values if table.hints.decimal in (None, mark)}
            readings = (
                {values["."]}
                if len(readings) > 1 and "," not in amount and table.delimiter != ";"
                else readings
            )
            if not id or words or len(readings) != 1 or not 0 <= min(readings) <= fields.LARGEST:
                table.fault(
                    position, "penalties", f"{quote(item)} is not an id and an amount, such as 'ann: 5'"
                )
            elif id not in others:
                table.fault(
                    position, "penalties", f"the other table has no {quote(id)}{suggestion(id, others)}"
                )
            else:
                amounts[id] = min(readings)
    return found


def refuse_mixed_currencies(tables: Sequence[Table]) -> None:
    seen: list[Unit] = []
    for table in tables:
        for field in (field for field in table.columns if DIMENSIONS[field] == "money"):
            for position, cell in enumerate(table.cells(field)):
                unit = measure_of(table, field, cell).unit if cell != "" else None
                for each in (unit, table.columns[field].measure.unit) if unit else ():
                    if each and each.dimension == "money" and each not in seen:
                        if other := next((other for other in seen if not is_same_unit(each, other)), None):
                            cause = (
                                f"the tables mix the currencies {other.name} and {each.name}; convert to one"
                            )
                            table.fault(position, field, cause)
                        seen.append(each)


def _amounts(table: Table, field: str, needed: bool) -> list[tuple[float | None, Measure]]:
    amounts = numbers(table, field, fields.Amount, needed)
    measures = [
        Measure() if amount is None else measure_of(table, field, cell)
        for amount, cell in zip(amounts, table.cells(field), strict=True)
    ]
    for position, stated in enumerate(measures):
        for unit in stated.per:
            is_too_long = unit.dimension == "time" and unit.size > LONGEST_PAID
            if unit.dimension not in _MAY_BE_PER[field] or is_too_long:
                allowed = _USUALLY_PER.get(field, "minute or per hour")
                table.fault(
                    position, field, f"is per {unit.name}, and a {field} cannot be; give it per {allowed}"
                )
    return list(zip(amounts, measures, strict=True))
