"""A day's files: reads a stored schedule, and checks a schedule together with its proof."""

import warnings
from typing import TYPE_CHECKING, Any

from mscta_opt.day.formats.times import past_of
from mscta_opt.day.problem.checker import check_schedule, waivers_for
from mscta_opt.day.problem.schedule import Schedule
from mscta_opt.errors import InputError, within
from mscta_opt.formats.documents import instance_document, parse_outcome
from mscta_opt.formats.proofs import opened_proof, provable, with_proof
from mscta_opt.formats.syntax.files import PathLike, read_unpacked
from mscta_opt.formats.syntax.json_syntax import parse_json
from mscta_opt.problem.checker import ProofVerdict, Verdict
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.support import screen

if TYPE_CHECKING:
    from mscta_opt.day.problem.day_proof_checker import Problem


def read_schedule(path: PathLike) -> Schedule:
    """Read a day's schedule from the JSON file that `write` or `mscta schedule` made.

    For a schedule that was handed out as a workbook or a table, use `read_plan`.

    Args:
        path: The file, which may be compressed with gzip.

    Returns:
        The `Schedule`, as it was stored. Its claims are not tested until you give it to `check`.

    Raises:
        InputError: The file cannot be read, holds no schedule, or has a newer version of the format.

    Example:
        >>> from mscta_opt import Schedule, read_schedule, write
        >>> write(Schedule(routes={"ann": ["lunch"]}, starts={"lunch": 720}), "day.json")
        >>> read_schedule("day.json").starts
        {'lunch': 720.0}
    """
    with within(path):
        return parse_outcome(Schedule, parse_json(read_unpacked(path)))


def check_day(
    instance: Instance, schedule: Schedule, proof: PathLike | None, keep: object, now: float | str | None
) -> Verdict:
    if proof is not None and (keep is not None or now is not None):
        raise InputError("a proof is for a whole day, and cannot be checked with keep or now")
    screen(instance, "schedule", "a schedule")
    past = past_of(instance, keep, now)
    if schedule.moved is not None and keep is None:
        warnings.warn(
            "the schedule was planned again; without keep and now, its history is judged too", stacklevel=3
        )
    for waiver in waivers_for(schedule, past):
        warnings.warn(f"this is waived, and not checked: {waiver}", stacklevel=3)
    verdict = check_schedule(instance, schedule, past)
    if proof is None:
        return verdict
    return with_proof(verdict, schedule.status, _judge_proof(instance, schedule, verdict, proof))


def _judge_proof(instance: Instance, schedule: Schedule, verdict: Verdict, path: PathLike) -> ProofVerdict:
    from mscta_opt.day.problem import day_proof_checker as day_checker

    problem = day_problem(instance)
    earned = day_checker.profit_of(problem, day_document(schedule)) if verdict.valid else None
    with opened_proof(path, day_checker.FORMAT, day_checker.Refused) as document:
        return ProofVerdict(**day_checker.verdict_on(problem, earned, document))


def day_problem(instance: Instance) -> "Problem":
    """The instance as the checker of a day's proof reads it. Raises InputError if that refuses it."""
    from mscta_opt.day.problem.day_proof_checker import Problem, Refused

    with provable(Refused):
        return Problem(instance_document(instance))


def day_document(schedule: Schedule) -> dict[str, Any]:
    """What the checker of a day's proof reads of a schedule."""
    return {
        "routes": {id: list(route) for id, route in schedule.routes.items()},
        "starts": dict(schedule.starts),
    }
