"""`read_plan`: a plan or a day from the workbook or table that we wrote, which a planner may have edited."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from mscta_opt.errors import InputError, quote, warn, within
from mscta_opt.formats.plans import HANDOUT_FORMAT, HOME, PLAN_FORMAT
from mscta_opt.formats.syntax.delimited import parse_delimited
from mscta_opt.formats.syntax.files import PathLike, read_unpacked
from mscta_opt.formats.syntax.grid import Faults, Grid, Hints, text_of
from mscta_opt.formats.tables import columns, values
from mscta_opt.formats.tables.calendar import Calendar
from mscta_opt.formats.tables.headers import Vocabulary
from mscta_opt.formats.tables.moments import Moment
from mscta_opt.formats.tables.table import Table
from mscta_opt.formats.workbooks import is_workbook, parse_workbook
from mscta_opt.problem.checker import check
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.result import Result
from mscta_opt.problem.schedule import Schedule
from mscta_opt.problem.schedule_checker import check_schedule

PLAN = Vocabulary(columns.PLAN)
MOST_RETOLD = 20
HALF_A_MINUTE = 0.5 + 1e-9  # handouts round clock times to the minute


class _Visit(NamedTuple):
    worker: str
    subtask: str
    start: float | None


class _Listing(NamedTuple):
    """What one sheet says."""

    name: str
    visits: list[_Visit]
    is_day: bool
    has_moved_starts: bool  # they no longer go with their ends


def read_plan(instance: Instance, path: PathLike) -> Result | Schedule:
    """Read what `write_plan` or `write_schedule` wrote as a workbook or a table, edited or not, for `check`.

    The plan claims nothing. `details["written_profit"]` is the profit before any edit, if the file has it.
    """
    with within(path):
        data = read_unpacked(path)
        grids = list(
            parse_workbook(str(path), data).values()
            if is_workbook(data)
            else [parse_delimited(str(path), data, None, PLAN.fit)]
        )
    summary = {line.at(0): line.at(1) for grid in grids if grid.title == "summary" for line in grid.lines}
    _check_format(path, text_of(summary.get("format", "")))
    listings = [listing for grid in grids if (listing := _listing(instance, grid))]
    if not listings:
        raise InputError(f"{path}: is no plan; that has the columns 'worker' and 'subtask'")
    written = summary.get("profit") if isinstance(summary.get("profit"), float) else None
    plans = [_plan(instance, listing) for listing in listings[:2]]
    taken = 0
    if len(plans) == 2 and set(listings[0].visits) != set(listings[1].visits):
        # A workbook tells the plan twice, by person and by job. The edited sheet is the one that is meant.
        as_written = [
            not listing.has_moved_starts and _earns(instance, plan, written)  # type: ignore[arg-type]
            for listing, plan in zip(listings, plans, strict=False)
        ]
        taken = int(as_written == [True, False])
        warn(f"{listings[taken].name} is read; {listings[1 - taken].name} says otherwise, and is not")
    return replace(plans[taken], details={} if written is None else {"written_profit": float(written)})


def _check_format(name: object, stated: str) -> None:
    if stated not in ("", PLAN_FORMAT, HANDOUT_FORMAT):
        raise InputError(f"{name}: the format is {quote(stated)}; we read {PLAN_FORMAT} and {HANDOUT_FORMAT}")


def _listing(instance: Instance, grid: Grid) -> _Listing | None:
    named = [{heading.field for heading in PLAN.headings(line)} for line in grid.lines[:20]]
    if not any("subtask" in fields and fields & {"worker", "team"} for fields in named):
        return None
    table = Table(grid, PLAN, Hints(), faults := Faults())
    for stated in set(table.texts("format")):
        _check_format(grid.name, stated)
    crews = table.lists("worker" if "worker" in table.columns else "team", instance._worker_index)
    rows = zip(
        crews, table.texts("subtask"), *(_minutes(instance, table, f) for f in ("start", "end")), strict=True
    )
    visits, starts, has_moved_starts = [], dict[str, float](), False
    for position, (crew, subtask, start, end) in enumerate(rows):
        if not crew or not subtask or (subtask == HOME and HOME not in instance._subtask_index):
            continue
        visits += [_Visit(worker, subtask, start) for worker in crew]
        if start is not None and starts.setdefault(subtask, start) != start:
            table.fault(
                position, "start", f"differs from an earlier row of {quote(subtask)}; a crew starts together"
            )
        if start is not None and end is not None and subtask in instance._subtask_index:
            has_moved_starts |= abs(start + instance.subtask(subtask).duration - end) > 2 * HALF_A_MINUTE
    faults.raise_any()
    return _Listing(grid.name, visits, "start" in table.columns, has_moved_starts)


def _minutes(instance: Instance, table: Table, field: str) -> Iterator[float | None]:
    calendar = Calendar.at(instance.epoch) if instance.epoch else None
    for position, value in enumerate(values.times(table, field)):
        try:
            if value is not None and isinstance(value, Moment) != bool(calendar):
                raise InputError(f"must be {'a time such as 08:30' if calendar else 'a number'}")
            yield calendar.minutes(value) if calendar and isinstance(value, Moment) else value  # type: ignore[misc]
        except InputError as error:
            table.fault(position, field, str(error))
            yield None


def _plan(instance: Instance, listing: _Listing) -> Result | Schedule:
    if not listing.is_day:
        teams: dict[str, list[str]] = {}
        for worker, subtask, _ in listing.visits:
            teams.setdefault(subtask, []).append(worker)
        return Result(assignment=teams)
    stated = {subtask: start for _, subtask, start in listing.visits if start is not None}
    timed: dict[str, list[tuple[float, str]]] = {}
    for worker, subtask, _ in listing.visits:  # a row with no start comes after that worker's row above
        route = timed.setdefault(worker, [])
        route.append((stated.get(subtask, route[-1][0] if route else -math.inf), subtask))
    routes = {
        worker: [t for _, t in sorted(route, key=lambda visit: visit[0])] for worker, route in timed.items()
    }
    day = Schedule(routes=routes, starts={t: stated.get(t, 0.0) for _, t, _ in listing.visits})
    if not (
        routes.keys() <= instance._worker_index.keys() and day.starts.keys() <= instance._subtask_index.keys()
    ):
        return day
    return _unrounded(instance, day, stated)


def _unrounded(instance: Instance, day: Schedule, stated: dict[str, float]) -> Schedule:
    """Each start is the earliest that shows as the stated one, so that rounding breaks no rule."""
    slack = HALF_A_MINUTE if instance.epoch else 1e-6
    starts = {
        t: max(instance.task_of(t).arrival, instance.subtask(t).opens, stated.get(t, -math.inf) - slack)
        for t in day.starts
    }
    for _ in range(len(starts) + 1):
        before = dict(starts)
        for id, route in day.routes.items():
            free = instance.worker(id).arrival
            for last, t in zip([None, *route], route, strict=False):
                ends = (
                    starts[p] + instance.subtask(p).duration
                    for p in instance.subtask(t).depends_on
                    if p in starts
                )
                ready = filter(math.isfinite, (starts[t], free + instance._travel_time(id, last, t), *ends))
                starts[t] = min(max(ready), stated.get(t, math.inf) + slack)
                free = starts[t] + instance.subtask(t).duration
        if starts == before:
            break
    broken = check_schedule(instance, day := replace(day, starts=starts)).violations
    # What is broken anyway is told in the sheet's own times.
    for t in [t for t in dict.fromkeys(each.subtask for each in broken) if t in stated][:MOST_RETOLD]:
        trial = replace(day, starts=day.starts | {str(t): stated[str(t)]})
        day = trial if len(check_schedule(instance, trial).violations) == len(broken) else day
    return day


def _earns(instance: Instance, plan: Result | Schedule, profit: float | None) -> bool:
    verdict = check(instance, plan) if isinstance(plan, Result) else check_schedule(instance, plan)
    return verdict.valid and (profit is None or math.isclose(verdict.profit, profit, abs_tol=1e-6))
