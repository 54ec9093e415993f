"""Lays an instance out as tables that read back as the same problem."""

import csv
import json
import math
import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence

from mscta_opt.errors import InputError, plain, quote
from mscta_opt.formats.content.skills import is_plain, spelling_of
from mscta_opt.formats.notation.calendar import Calendar
from mscta_opt.formats.notation.quantities import spelt_number
from mscta_opt.formats.notation.words import FAILED_FORMULA, NOTHING
from mscta_opt.formats.syntax.cells import Cell, Sheet
from mscta_opt.formats.tables.columns import LIMITS, NOTE, PRIVATE, TABLES_FORMAT, TEMPLATE_FORMAT
from mscta_opt.problem.entities import Subtask, Worker
from mscta_opt.problem.fields import kinds_of
from mscta_opt.problem.instance import TABLES, TIMES, Instance, index_of
from mscta_opt.problem.rows import require_room_for_copies

LONGEST_IN_A_WORKBOOK = 32_767  # characters in a cell
_DAY_RULES = [
    "shifts",
    "max_work",
    "call_out",
    "windows",
    "ends_by",
    "late_after",
    "late_cost",
    "posts",
    "done",
]


def has_units(instance: Instance) -> bool:
    """Whether its distances are kilometres and its times minutes."""
    return bool(instance.epoch) or "lat" in index_of(instance).axes


def titled(instance: Instance, name: str, unit: str) -> str:
    return f"{name} ({unit})" if has_units(instance) else name


def instance_sheets(instance: Instance, is_workbook: bool, blank: Collection[str] = ()) -> dict[str, Sheet]:
    """Settings stand where no deleted row takes them along: in a sheet of their own, or else in a header.

    The columns for a day's rules are written only where they are used, or named in `blank` for a template.
    """
    _refuse_lossy_names(instance)
    sheets = {
        "workers": _sheet(_worker_columns(instance, blank)),
        "subtasks": _sheet(_subtask_columns(instance, blank)),
    }
    settings = _sheet(settings_of(instance) | {"mscta_format": [TEMPLATE_FORMAT if blank else TABLES_FORMAT]})
    if is_workbook:
        sheets["settings"] = [["setting", "value"], *zip(*settings, strict=True)]
    else:
        header, *rows = sheets["subtasks"]
        stated = [f"{name} = {value}" for name, value in zip(*settings, strict=True)]
        sheets["subtasks"] = [[*header, *stated], *([*row, *[""] * len(stated)] for row in rows)]
    if instance.distances is not None:
        sheets["distances"] = distance_sheet(instance)
    _refuse_long_cells(sheets, LONGEST_IN_A_WORKBOOK if is_workbook else csv.field_size_limit())
    return sheets


def exact_columns(instance: Instance) -> tuple[dict[str, Sequence[Cell]], dict[str, Sequence[Cell]]]:
    """Of the workers and of the subtasks. Rates stay per minute, since per hour they would be rounded."""
    _refuse_lossy_names(instance)
    return _worker_columns(instance, (), by_the_hour=False), _subtask_columns(instance, ())


def distance_sheet(instance: Instance) -> Sheet:
    if (instance.between or instance.back) and (
        both := index_of(instance).workers.keys() & index_of(instance).subtasks
    ):
        raise InputError(f"a table of distances cannot tell the worker {quote(min(both))} from the subtask")
    require_room_for_copies(instance.distances, instance.between)
    ends = ("from", "to") if instance.between or instance.back else ("worker", "subtask")
    is_timed = instance.travel_times is not None
    sheet: Sheet = [
        [*ends, titled(instance, "distance", "km"), *[titled(instance, "travel_time", "min")] * is_timed]
    ]
    for name in TABLES:
        times = getattr(instance, TIMES[name])
        for start, row in (getattr(instance, name) or {}).items():
            sheet += [
                [start, end, distance, *([times[start][end]] if is_timed else [])]
                for end, distance in row.items()
            ]
    return sheet


def _worker_columns(
    instance: Instance, blank: Collection[str], by_the_hour: bool = True
) -> dict[str, Sequence[Cell]]:
    workers, period = instance.workers, "h" if by_the_hour else "min"
    is_paid = any(worker.wage for worker in workers)

    def rate(amount: float) -> float:
        return float(f"{amount * 60:.15g}") if by_the_hour and has_units(instance) else amount

    columns: dict[str, Sequence[Cell]] = {
        "id": [worker.id for worker in workers],
        **{axis: [getattr(worker, axis) for worker in workers] for axis in index_of(instance).axes},
        "skills": [_skills(worker.skills) for worker in workers],
        titled(instance, "max_distance", "km"): [worker.max_distance for worker in workers],
        titled(instance, "speed", f"km/{period}"): [rate(worker.speed) for worker in workers],
        **_timed(instance, "arrival", [worker.arrival for worker in workers]),
        **_timed(instance, "leaves", [worker.leaves for worker in workers]),
        "fee": [worker.fee or None for worker in workers],
        titled(instance, "wage", f"per {period}"): [
            rate(worker.wage) if is_paid else None for worker in workers
        ],
    }
    columns |= _other_fields(Worker, workers, [*columns, *_DAY_RULES]) | _used(_worker_rules(instance), blank)
    for name, pairs in (("locked", instance.locked), ("forbidden", instance.forbidden)):
        subtasks = defaultdict(list)
        for worker, subtask in pairs:
            subtasks[worker].append(subtask)
        columns[name] = [_listed(subtasks[worker.id]) for worker in workers]
    return columns | _data(workers)


def _subtask_columns(instance: Instance, blank: Collection[str]) -> dict[str, Sequence[Cell]]:
    stages, required = instance.subtasks, set(instance.required)
    worth = "budget" if instance.aim == "profit" else "priority"
    arrivals = [instance.task_of(stage.id).arrival for stage in stages]
    deadlines = [arrival + stage.wait for arrival, stage in zip(arrivals, stages, strict=True)]
    waits: dict[str, Sequence[Cell]] = {titled(instance, "wait", "min"): [stage.wait for stage in stages]}
    columns: dict[str, Sequence[Cell]] = {
        "id": [stage.id for stage in stages],
        "task": [instance.task_of(stage.id).id for stage in stages],
        **{axis: [getattr(stage, axis) for stage in stages] for axis in index_of(instance).axes},
        "skills": [_skills(stage.skills) for stage in stages],
        "heads": [_listed([f"{skill}: {count}" for skill, count in (t.heads or {}).items()]) for t in stages],
        worth: [getattr(stage, worth) for stage in stages],
        **_timed(instance, "arrival", arrivals),
        **(_timed(instance, "deadline", deadlines) if instance.epoch else waits),
        titled(instance, "duration", "min"): [stage.duration for stage in stages],
        "depends_on": [_listed(stage.depends_on) for stage in stages],
        "required": ["yes" if stage.id in required else "" for stage in stages],
    }
    if any(stage.opens > -math.inf for stage in stages):
        columns |= _timed(instance, "opens", [stage.opens for stage in stages])
    columns |= _other_fields(Subtask, stages, [*columns, "budget", "priority", "wait", "opens", *_DAY_RULES])
    return columns | _used(_subtask_rules(instance), blank) | _data(stages)


def _data(items: Sequence[Worker | Subtask]) -> dict[str, Sequence[Cell]]:
    """In ASCII, JSON has no character that a cell would spell otherwise."""
    return _used({"data": [json.dumps(item.data) if item.data else "" for item in items]}, ())


def _worker_rules(instance: Instance) -> dict[str, Sequence[Cell]]:
    workers, penalties = instance.workers, instance.penalties or {}
    breaks = [[(b.opens, b.closes + b.duration) for b in worker.breaks] for worker in workers]
    return {
        **_ranges(instance, "shifts", [worker.shifts for worker in workers]),
        **_ranges(instance, "breaks", breaks),
        titled(instance, "break_duration", "min"): [_numbers(b.duration for b in w.breaks) for w in workers],
        titled(instance, "max_work", "min"): [worker.max_work for worker in workers],
        "call_out": [worker.call_out or None for worker in workers],
        "penalties": [
            _listed([f"{id}: {_numbers([amount])}" for id, amount in penalties.get(worker.id, {}).items()])
            for worker in workers
        ],
    }


def _subtask_rules(instance: Instance) -> dict[str, Sequence[Cell]]:
    stages, by_then = instance.subtasks, defaultdict(list)
    for lag in instance.lags:
        by_then[lag.then].append(lag)
    lags = [by_then[stage.id] for stage in stages]
    texts = {
        NOTE: [stage.notes or {} for stage in stages],
        PRIVATE: [stage.private or {} for stage in stages],
    }
    return {
        **_ranges(instance, "windows", [stage.windows for stage in stages]),
        **_timed(instance, "ends_by", [stage.ends_by for stage in stages]),
        **_timed(instance, "late_after", [stage.late_after for stage in stages]),
        titled(instance, "late_cost", "per min"): [stage.late_cost or None for stage in stages],
        "posts": ["yes" * stage.posts for stage in stages],
        "whole": ["yes" * instance.task_of(stage.id).whole for stage in stages],
        "done": ["yes" * stage.done for stage in stages],
        "lag_after": [_listed([lag.first for lag in its_lags]) for its_lags in lags],
        titled(instance, "min_lag", "min"): [_numbers(lag.min for lag in its_lags) for its_lags in lags],
        titled(instance, "max_lag", "min"): [
            _numbers(lag.max for lag in its_lags if any(other.max < math.inf for other in its_lags))
            for its_lags in lags
        ],
        "lag_from": [
            "; ".join(lag.from_ for lag in its_lags if any(other.from_ == "start" for other in its_lags))
            for its_lags in lags
        ],
        **{
            f"{kind}: {title}": [by_title.get(title) for by_title in by_row]
            for kind, by_row in texts.items()
            for title in {t: None for by_title in by_row for t in by_title}
        },
    }


def _used(columns: dict[str, Sequence[Cell]], blank: Collection[str]) -> dict[str, Sequence[Cell]]:
    return {
        name: cells
        for name, cells in columns.items()
        if name.split()[0] in blank or any(cell not in (None, "", math.inf) for cell in cells)
    }


def _ranges(
    instance: Instance, name: str, lists: Sequence[Sequence[tuple[float, float]]]
) -> dict[str, Sequence[Cell]]:
    def spelt(time: float) -> object:
        return Calendar.at(instance).spell(time, digits=6) if instance.epoch else _numbers([time])

    cells = ["; ".join(f"{spelt(a)} to {spelt(b)}" for a, b in spans) for spans in lists]
    return {name if instance.epoch else titled(instance, name, "min"): cells}


def _numbers(values: Iterable[float]) -> str:
    return "; ".join("no limit" if value == math.inf else spelt_number(value) for value in values)


def _other_fields(entity: type, items: Sequence[object], done: Iterable[str]) -> dict[str, Sequence[Cell]]:
    """The entity's other fields."""
    left = kinds_of(entity).keys() - {name.split()[0] for name in done} - {"x", "y", "lat", "lon"}
    cells = {field: [getattr(item, field) for item in items] for field in sorted(left)}
    return {
        field: ["yes" * c if isinstance(c, bool) else c for c in column] for field, column in cells.items()
    }


def settings_of(instance: Instance) -> dict[str, Sequence[Cell]]:
    arrivals = [task.arrival for task in instance.tasks]
    settings: dict[str, Sequence[Cell]] = {
        titled(instance, "cost_per_distance", "per km"): [instance.cost_per_distance]
    }
    if instance.now != max([*arrivals, *(worker.arrival for worker in instance.workers)], default=0):
        settings |= _timed(instance, "now", [instance.now])
    if instance.budget_rule != "pair" and instance.aim == "profit":
        settings["budget_rule"] = [instance.budget_rule]
    if instance.worst_late_cost:
        settings[titled(instance, "worst_late_cost", "per min")] = [instance.worst_late_cost]
    if instance.timezone:
        settings["timezone"] = [instance.timezone]
    if instance.name:
        settings["instance_name"] = [instance.name]
    return settings


def _timed(instance: Instance, name: str, minutes: list[float]) -> dict[str, Sequence[Cell]]:
    if not instance.epoch:
        return {titled(instance, name, "min"): minutes}
    calendar = Calendar.at(instance)
    return {name: [calendar.spell(moment, digits=6) for moment in minutes]}


def _sheet(columns: dict[str, Sequence[Cell]]) -> Sheet:
    """A blank among limits would be a question, so it is spelt out."""

    def shown(name: str, cells: Sequence[Cell]) -> Iterator[Cell]:
        is_spelt = name.split()[0] in LIMITS and any(cell != math.inf for cell in cells)
        for cell in cells:
            if isinstance(cell, float) and math.isinf(cell):
                yield "no limit" if is_spelt else None
            else:
                yield (
                    int(cell) if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e15 else cell
                )

    return [list(columns), *zip(*map(shown, columns, columns.values()), strict=True)]


def _skills(skills: Iterable[str]) -> str:
    """In JSON, a name such as '2x ladder' is no count, and a row with no skills is no total."""
    names = sorted(skills)
    return _listed(names) if names and all(map(is_plain, names)) else json.dumps(names, ensure_ascii=False)


def _listed(names: Sequence[str]) -> str:
    if any(re.search(r"[;,|]|^[\[#]", name) or name.lower() in NOTHING for name in names):
        return json.dumps(list(names), ensure_ascii=False)
    return "; ".join(names)


def _refuse_long_cells(sheets: dict[str, Sheet], most: int) -> None:
    for header, *rows in sheets.values():
        for row in rows:
            for title, cell in zip(header, row, strict=True):
                if isinstance(cell, str) and len(cell) > most:
                    cause = f"it has {len(cell):,} characters, and a cell holds {most:,}"
                    raise InputError(f"a table cannot hold {quote(title)} of {quote(row[0])}: {cause}")


def _refuse_lossy_names(instance: Instance) -> None:
    def names() -> Iterable[str]:
        for items in (instance.workers, instance.tasks, instance.subtasks):
            yield from (item.id for item in items)
        yield from skills

    skills = sorted(
        {skill for items in (instance.workers, instance.subtasks) for item in items for skill in item.skills}
    )
    for name in names():
        if name != plain(name.strip()):
            raise InputError(
                f"a table cannot hold the name {quote(name)}: it has outer spaces or control characters"
            )
        if FAILED_FORMULA.fullmatch(name):
            raise InputError(f"in a table the name {quote(name)} would be taken for a failed formula")
    spellings: dict[str, str] = {}
    for skill in skills:
        same = spellings.setdefault(spelling_of(skill), skill)
        if same != skill:
            raise InputError(f"in a table the skills {quote(same)} and {quote(skill)} would be one")
