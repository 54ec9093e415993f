"""`read_plan`: a plan or a day from the workbook or table that we wrote, which a planner may have edited."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any

from mscta_opt.day.handouts.listings import Listing, check_format, is_listing
from mscta_opt.day.handouts.rounded_starts import unrounded
from mscta_opt.day.handouts.unread_edits import Comparison, refuse_unread_edits
from mscta_opt.day.problem.checker import check_schedule
from mscta_opt.day.problem.past import Past
from mscta_opt.day.problem.schedule import Schedule
from mscta_opt.errors import InputError, Note, some, warn, within
from mscta_opt.formats.plans import AS_ISSUED, PLAN, WAIVED
from mscta_opt.formats.syntax.delimited import parse_delimited
from mscta_opt.formats.syntax.files import PathLike, read_unpacked
from mscta_opt.formats.syntax.grid import Grid, text_of
from mscta_opt.formats.syntax.json_syntax import parse_json
from mscta_opt.formats.syntax.stamps import is_as_written
from mscta_opt.formats.times import past_of
from mscta_opt.formats.workbooks import is_workbook, parse_workbook
from mscta_opt.problem.checker import check
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.result import Result

_REMARKS = ("left out", "summary", "warnings", "as read")  # our sheets that do not list the plan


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
        InputError: The file cannot be read, is not a plan, has a cell that cannot be understood, or has an
            edit that cannot be honoured, such as another end for a job.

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
    check_format(path, stated := text_of(summary.get("format", "")))
    issued = next((Listing(instance, grid, stated) for grid in grids if grid.title == AS_ISSUED), None)
    listings = _listings(instance, [grid for grid in grids if grid.title != AS_ISSUED], stated)
    if not listings:
        raise InputError(f"{path}: is no plan; that has the columns 'worker' and 'subtask'")
    written = float(profit) if isinstance(profit := summary.get("profit"), float) else None
    details: dict[str, Any] = {} if written is None else {"written_profit": written}
    for title in (text_of(cell) for listing in listings for cell in listing.table.header.cells):
        if title.startswith(WAIVED):
            with within(path):
                details["waived"] = parse_json(title.removeprefix(WAIVED).encode())

    def plan_in(listing: Listing) -> Result | Schedule:
        return replace(_plan(past, listing, listings), details=details)

    def is_unedited(listing: Listing) -> bool:
        if issued:
            return not listing.differences(issued)
        plan = plan_in(listing)
        return _earns(past, plan, written) and Comparison(plan, [listing], None, past).is_up_to_date

    meant = listings[0]
    # A workbook tells the plan twice, by person and by job. The edited sheet is the one that is meant.
    if differences := meant.differences(listings[-1]):
        edited = [listing for listing in listings if not is_unedited(listing)]
        if len(edited) != 1:
            raise InputError(
                f"{meant.table.name} and {listings[1].table.name} disagree about {some(differences)}, and we "
                "cannot tell which is meant; make them agree, or delete one of the two sheets"
            )
        meant, other = edited[0], listings[1 - listings.index(edited[0])]
        warn(f"{meant.table.name} is read, since it was edited; {other.table.name} says otherwise", Note)
        issued = issued or other
    plan = plan_in(meant)
    if not is_as_written(Path(path)):  # if it is, only the instance can have changed
        refuse_unread_edits(Comparison(plan, listings, issued, past))
    return plan


def _listings(instance: Instance, grids: list[Grid], stated_format: str) -> list[Listing]:
    """At most one by person and one by job."""
    found: list[Listing] = []
    for grid in grids:
        if not is_listing(grid):
            if grid.title not in _REMARKS and grids[1:]:
                warn(f"{grid.name}: is no sheet of ours, and is not read")
        elif grid.lines[1:] or grid.title not in _REMARKS:  # an empty sheet may have a plan's header
            found.append(Listing(instance, grid, stated_format))
    kinds = [listing.is_by_person for listing in found if listing.rows]
    if found[2:] or len(set(kinds)) < len(kinds) or len({listing.is_day for listing in found}) > 1:
        names = "; ".join(listing.table.name for listing in found)
        raise InputError(
            f"each of these holds a plan: {names}; keep at most one sheet by person and one by job"
        )
    return found


def _plan(past: Past, listing: Listing, all_listings: list[Listing]) -> Result | Schedule:
    if not listing.is_day:
        return Result(assignment={id: listing.team(id) for id in listing.jobs})
    timed: dict[str, list[tuple[float, str]]] = {}
    for row in (row for row in listing.rows if row.kind == "subtask"):
        for worker in row.crew:  # a row with no start comes after that worker's row above
            route = timed.setdefault(worker, [])
            route.append((listing.starts.get(row.subtask, route[-1][0] if route else -math.inf), row.subtask))
    routes = {
        worker: [t for _, t in sorted(route, key=lambda visit: visit[0])] for worker, route in timed.items()
    }
    return unrounded(routes, listing.starts, [row for own in all_listings for row in own.rows], past)


def _earns(past: Past, plan: Result | Schedule, profit: float | None) -> bool:
    instance = past.instance
    verdict = check(instance, plan) if isinstance(plan, Result) else check_schedule(instance, plan, past)
    return verdict.valid and (profit is None or math.isclose(verdict.profit, profit, abs_tol=1e-6))
