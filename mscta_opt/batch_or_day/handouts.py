"""`read_plan` and `hand_out`: a plan that was made or edited by hand."""

import os
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from mscta_opt.batch_or_day import is_schedule
from mscta_opt.batch_or_day.checking import check
from mscta_opt.batch_or_day.storage import read_outcome, write
from mscta_opt.errors import InputError, quote
from mscta_opt.formats.edited_plans import EditedPlan
from mscta_opt.formats.plans import check_plan_output, write_plan
from mscta_opt.formats.syntax.files import PathLike
from mscta_opt.problem.checker import Verdict
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.provenance import as_known
from mscta_opt.problem.result import Result

if TYPE_CHECKING:
    from mscta_opt.day.problem.schedule import Schedule

Plan = TypeVar("Plan", Result, "Schedule")


def read_plan(
    instance: Instance, path: PathLike, *, keep: "Schedule | None" = None, now: float | str | None = None
) -> "Result | Schedule":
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
    edited = EditedPlan(instance, path)
    if not edited.is_day:
        return edited.result()
    from mscta_opt.day.formats.times import past_of
    from mscta_opt.day.handouts.edited_plans import schedule_in

    return schedule_in(edited, past_of(instance, keep, now))


def hand_out(
    instance: Instance,
    plan: "Result | Schedule | PathLike",
    *paths: PathLike,
    keep: "Schedule | None" = None,
    now: float | str | None = None,
) -> Verdict:
    """Check a plan that was made or edited by hand and, if it is valid, write its handouts.

    Args:
        instance: The instance that the plan is for.
        plan: A `Schedule` or a `Result`, its JSON file, or a workbook or table that `read_plan` takes.
        *paths: Where to write. Each is a name that `write_schedule` takes, or for one batch `write_plan`, or
            else ends in `.json` or `.json.gz`.
        keep: For a day that is under way, the schedule that the plan replaces. The pages then say what has
            changed. Defaults to `None`.
        now: For such a day, the time up to which `keep` is history, as a number in the instance's unit or as
            text such as `'11:00'`. Defaults to `None`.

    Returns:
        The `Verdict` of `check`. If it is not valid, nothing was written.

    Raises:
        InputError: The plan cannot be read, a path has no form that suits it, or a file cannot be written.

    Example:
        >>> from pathlib import Path
        >>> from mscta_opt import hand_out, read
        >>> _ = Path("mine.csv").write_text("worker,subtask,start\\nbo,skim,09:00\\nbo,paint,13:30")
        >>> hand_out(read("example:day"), "mine.csv", "pages/", "day.html").valid
        True
        >>> Path("pages/day-bo.html").exists()
        True
    """
    given: object = plan
    if isinstance(plan, str | os.PathLike):
        given = read_outcome(plan) if _is_json(plan) else read_plan(instance, plan, keep=keep, now=now)
    if isinstance(given, Result):
        check_path = check_plan_output
    elif is_schedule(given):
        from mscta_opt.day.handouts.handout import check_handout as check_path
    else:
        raise InputError(f"only a plan or a schedule can be handed out, not {quote(given)}")
    for path in (path for path in paths if not _is_json(path)):
        check_path(instance, path)
    if not (verdict := check(instance, given, keep=keep, now=now)).valid:
        return verdict
    if given.status in ("infeasible", "unknown"):
        raise InputError("the result has no plan to hand out")
    if isinstance(given, Result):
        _write_all(instance, replace(as_known(instance, given), profit=verdict.profit), paths, write_plan)
        return verdict
    from mscta_opt.day.formats.times import past_of
    from mscta_opt.day.handouts.edited_plans import with_its_past
    from mscta_opt.day.handouts.handout import write_schedule

    day = with_its_past(as_known(instance, given), past_of(instance, keep, now))
    _write_all(instance, replace(day, profit=verdict.profit), paths, write_schedule)
    return verdict


def _write_all(
    instance: Instance,
    plan: Plan,
    paths: Iterable[PathLike],
    write_handout: Callable[[Instance, Plan, PathLike], None],
) -> None:
    for path in paths:
        if _is_json(path):
            write(plan, path)
        else:
            write_handout(instance, plan, path)


def _is_json(path: PathLike) -> bool:
    return Path(path).suffix.lower() in (".json", ".gz")
