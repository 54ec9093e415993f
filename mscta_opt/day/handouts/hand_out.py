"""`hand_out`: check a plan that was made or edited by hand, and write its handouts."""

import os
from dataclasses import replace
from pathlib import Path

from mscta_opt.day.changes import changes_of
from mscta_opt.day.handouts.edited_plans import read_plan
from mscta_opt.day.handouts.handout import check_handout, write_schedule
from mscta_opt.day.problem.case import Case
from mscta_opt.day.problem.checker import judge_schedule, waivers_for
from mscta_opt.day.problem.past import Past
from mscta_opt.day.problem.schedule import Schedule
from mscta_opt.day.replanning import move_penalty_of
from mscta_opt.errors import InputError, quote
from mscta_opt.formats.plans import check_plan_output, write_plan
from mscta_opt.formats.proofs import check
from mscta_opt.formats.storage import read_outcome, write
from mscta_opt.formats.syntax.files import PathLike
from mscta_opt.formats.times import past_of
from mscta_opt.problem.checker import Verdict
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.provenance import as_known
from mscta_opt.problem.result import Result

JSON = (".json", ".gz")


def hand_out(
    instance: Instance,
    plan: Result | Schedule | PathLike,
    *paths: PathLike,
    keep: Schedule | None = None,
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
    if not isinstance(given, Result | Schedule):
        raise InputError(f"only a plan or a schedule can be handed out, not {quote(given)}")
    for path in (path for path in paths if not _is_json(path)):
        (check_plan_output if isinstance(given, Result) else check_handout)(instance, path)
    if not (verdict := check(instance, given, keep=keep, now=now)).valid:
        return verdict
    if given.status in ("infeasible", "unknown"):
        raise InputError("the result has no plan to hand out")
    outcome: Result | Schedule
    if isinstance(given, Schedule):
        outcome = _with_its_past(as_known(instance, given), past_of(instance, keep, now))
    else:
        outcome = as_known(instance, given)
    outcome = replace(outcome, profit=verdict.profit)
    for path in paths:
        if _is_json(path):
            write(outcome, path)
        elif isinstance(outcome, Schedule):
            write_schedule(instance, outcome, path)
        else:
            write_plan(instance, outcome, path)
    return verdict


def _is_json(path: PathLike) -> bool:
    return Path(path).suffix.lower() in JSON


def _with_its_past(day: Schedule, past: Past) -> Schedule:
    """With what a schedule that was planned again says of the earlier one. What it said before is stale."""
    instance, judgement = past.instance, judge_schedule(past.instance, day, past)
    case = judgement.case
    assert case is not None
    waivers = [[waiver.kind, *waiver.ids] for waiver in waivers_for(day, past)]
    facts = {"epoch": instance.epoch, "done": past.done, "waived": waivers}
    details = {"cost": judgement.cost} | {name: value for name, value in facts.items() if value}
    details |= {} if past.given_now is None else {"now": past.given_now}
    if past.plan is None:
        return replace(day, moved=None, details=details)
    # A plan may leave history unsaid, and a page may not.
    routes = {
        worker: route
        for worker in past.routes | day.routes
        if (route := list(dict.fromkeys([*past.routes.get(worker, ()), *day.routes.get(worker, ())])))
    }
    day = replace(day, routes=routes, starts=day.starts | {id: past.starts[id] for id in past.teams})
    moved = past.moved(day, move_penalty_of(instance, past.plan, None, None).slack)
    return replace(day, moved=moved, details=details | changes_of(Case(case.instance, day, past)))
