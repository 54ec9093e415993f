"""`read_plan`: a plan or a day from the workbook or table that we wrote, which a planner may have edited."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

from mscta_opt.errors import InputError, quote, warn, within
from mscta_opt.formats.notation.calendar import DAY
from mscta_opt.formats.notation.moments import moments_in, parse_moment
from mscta_opt.formats.plans import BREAK, HANDOUT_FORMAT, HOME, PLAN, PLAN_FORMAT, WAIVED, id_cells
from mscta_opt.formats.rounded_starts import HALF_A_MINUTE, unrounded
from mscta_opt.formats.syntax.delimited import parse_delimited
from mscta_opt.formats.syntax.files import PathLike, read_unpacked
from mscta_opt.formats.syntax.grid import Grid, text_of
from mscta_opt.formats.syntax.json_syntax import parse_json
from mscta_opt.formats.tables.findings import Findings
from mscta_opt.formats.tables.hints import Hints
from mscta_opt.formats.tables.table import Table
from mscta_opt.formats.times import past_of
from mscta_opt.formats.unread_edits import minutes_in, warn_of_unread_edits
from mscta_opt.formats.workbooks import is_workbook, parse_workbook
from mscta_opt.problem.checker import check
from mscta_opt.problem.day.checker import check_schedule
from mscta_opt.problem.day.past import Past
from mscta_opt.problem.day.shifts import shifts_of
from mscta_opt.problem.instance import Instance, index_of
from mscta_opt.problem.reading import origin_of
from mscta_opt.problem.result import Result
from mscta_opt.problem.schedule import Schedule

LONGEST_PLAN = 21  # days, where no shift says when it ends


class _Visit(NamedTuple):
    worker: str
    subtask: str
    start: float | None


class _Listing(NamedTuple):
    """What one sheet says."""

    table: Table
    visits: list[_Visit]
    is_day: bool
    has_moved_starts: bool  # they no longer go with their ends


def read_plan(
    instance: Instance, path: PathLike, *, keep: Schedule | None = None, now: float | str | None = None
) -> Result | Schedule:
    """Read a plan or a schedule back from the workbook or table that was handed out.

    The file is one that `write_plan` or `write_schedule` wrote, and someone may have edited it since. Only
    who does which subtask, and when it starts, are read. The plan is not judged here, so give it to `check`
    to see what an edit breaks or costs.

    Args:
        instance: The instance that the plan is for.
        path: The workbook, or the `.csv` or `.tsv` file.
        keep: For a day that was planned again, the earlier schedule that `schedule` was given as `keep`.
            Defaults to `None`.
        now: For such a day, the time that `schedule` was given as `now`, as a number in the instance's unit
            or as text such as `'11:00'`. Defaults to `None`.

    Returns:
        A `Schedule` if the file has a column `start`, and otherwise a `Result`. It claims no profit and no
        bound. If the file states the profit from before any edit, as a workbook does, that is in
        `details["written_profit"]`.

    Raises:
        InputError: The file cannot be read, is not a plan, or has a cell that cannot be understood.

    Example:
        >>> from mscta_opt import check, read, read_plan, solve, write_plan
        >>> instance = read("example:stranded")
        >>> write_plan(instance, solve(instance), "plan.csv")
        >>> plan = read_plan(instance, "plan.csv")
        >>> plan.assignment, check(instance, plan).profit
        ({'lunch': ['ann']}, 4.0)
    """
    past = past_of(instance, keep, now)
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
    details: dict[str, Any] = {} if written is None else {"written_profit": float(written)}
    for title in (text_of(cell) for listing in listings for cell in listing.table.header.cells):
        with within(path):
            details |= (
                {"waived": parse_json(title.removeprefix(WAIVED).encode())}
                if title.startswith(WAIVED)
                else {}
            )
    plans = [replace(_plan(past, listing), details=details) for listing in listings[:2]]
    taken = 0
    if len(plans) == 2 and set(listings[0].visits) != set(listings[1].visits):
        # A workbook tells the plan twice, by person and by job. The edited sheet is the one that is meant.
        as_written = [
            not listing.has_moved_starts and _earns(past, plan, written)  # type: ignore[arg-type]
            for listing, plan in zip(listings, plans, strict=False)
        ]
        taken = int(as_written == [True, False])
        read, unread = (listings[which].table.name for which in (taken, 1 - taken))
        warn(f"{read} is read; {unread} says otherwise, and is not")
    if isinstance(day := plans[taken], Schedule):
        is_one_plan = all(set(listing.visits) == set(listings[taken].visits) for listing in listings[:2])
        for listing in listings[:2] if is_one_plan else [listings[taken]]:
            warn_of_unread_edits(listing.table, day, past)
    return plans[taken]


def _check_format(name: object, stated: str) -> None:
    if stated not in ("", PLAN_FORMAT, HANDOUT_FORMAT):
        raise InputError(f"{name}: the format is {quote(stated)}; we read {PLAN_FORMAT} and {HANDOUT_FORMAT}")


def _listing(instance: Instance, grid: Grid) -> _Listing | None:
    named = [{heading.field for heading in PLAN.headings(line)} for line in grid.lines[:20]]
    if not any("subtask" in fields and fields & {"worker", "team"} for fields in named):
        return None
    table = Table(grid, PLAN, Hints(), faults := Findings())
    table.hints = Hints(date_order=_date_order(instance, table))
    for stated in set(table.texts("format")):
        _check_format(grid.name, stated)
    workers, subtasks = id_cells(instance)
    crews = table.texts("worker" if "worker" in table.columns else "team", known=workers.ids)
    times = (minutes_in(instance, table, field) for field in ("start", "end"))
    rows = zip(map(workers.several, crews), table.texts("subtask", known=subtasks.ids), *times, strict=True)
    visits, starts, has_moved_starts = [], dict[str, float](), False
    for position, (crew, text, start, end) in enumerate(rows):
        is_break = text == BREAK and BREAK not in subtasks.ids
        if not crew or not text or is_break or (text == HOME and _is_trip_home(instance, crew)):
            continue
        subtask = subtasks.one(text)
        visits += [_Visit(worker, subtask, start) for worker in crew]
        if start is not None and starts.setdefault(subtask, start) != start:
            table.fault(
                position, "start", f"differs from an earlier row of {quote(subtask)}; a crew starts together"
            )
        if start is not None and end is not None and subtask in index_of(instance).subtasks:
            has_moved_starts |= abs(start + instance.subtask(subtask).duration - end) > 2 * HALF_A_MINUTE
    faults.raise_any()
    return _Listing(table, visits, "start" in table.columns, has_moved_starts)


def _date_order(instance: Instance, table: Table) -> Any:
    """A spreadsheet saves 4 March as 04/03 or as 03/04. The day of the plan tells which, or else the user."""
    readings = [
        own for text in set(table.texts("start")) if moments_in(text) and len(own := parse_moment(text)) == 2
    ]
    given = instance.reading.date_order if instance.reading else None
    if "T" not in instance.epoch:
        return given
    first = origin_of(instance.epoch).date()
    ends = [shifts_of(worker)[-1].ends for worker in instance.workers]
    span = max(ends) / DAY + 1 if max(ends, default=math.inf) < math.inf else LONGEST_PLAN
    fitting = [
        order
        for order in ("dmy", "mdy")
        if all(-1 <= (day - first).days <= span for own in readings if (day := own[order].day))
    ]
    return fitting[0] if len(fitting) == 1 else given


def _is_trip_home(instance: Instance, crew: list[str]) -> bool:
    """A stored handout may have a subtask that is called like the trip home, with no quotation marks."""
    returning = {worker.id for worker in instance.workers if worker.returns}
    return HOME not in index_of(instance).subtasks or returning.issuperset(crew)


def _plan(past: Past, listing: _Listing) -> Result | Schedule:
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
    return unrounded(routes, stated, past)


def _earns(past: Past, plan: Result | Schedule, profit: float | None) -> bool:
    instance = past.instance
    verdict = check(instance, plan) if isinstance(plan, Result) else check_schedule(instance, plan, past)
    return verdict.valid and (profit is None or math.isclose(verdict.profit, profit, abs_tol=1e-6))
