"""Proof files, and `check`, which holds a plan and a proof against an instance."""

import json
import os
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from mscta_opt.day.problem.schedule import Schedule
from mscta_opt.errors import InputError, quote, within
from mscta_opt.formats.documents import instance_document
from mscta_opt.formats.syntax import files
from mscta_opt.formats.syntax.files import PathLike
from mscta_opt.formats.syntax.versions import check_format
from mscta_opt.problem import checker
from mscta_opt.problem.checker import ProofVerdict, Verdict
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.result import Result, Teams
from mscta_opt.problem.support import screen

if TYPE_CHECKING:
    from mscta_opt.day.problem.day_proof_checker import Problem

PROOF_FORMAT = "mscta-proof/1"


def check(
    instance: Instance,
    plan: Result | Schedule | Mapping[str, Iterable[str]],
    *,
    proof: PathLike | None = None,
    keep: Schedule | None = None,
    now: float | str | None = None,
) -> Verdict:
    """Name every rule that a plan or a schedule breaks, and recompute its profit.

    No solver is used, so the verdict does not depend on how the plan was found. The profit, bound, gap and
    status that a `Result` or a `Schedule` claims must agree with the plan and with each other. A bound is
    confirmed only by a result's `prices` or by a `proof`. For a simulation, use `replay`.

    Args:
        instance: The instance that the plan is for.
        plan: A `Result`, a `Schedule`, or a mapping from subtask id to worker ids. It is scored as it is
            given, so a worker whom a team does not need still costs money.
        proof: A proof file that `solve` or `schedule` wrote. Its bound is recomputed in exact arithmetic.
            Defaults to `None`, which checks the plan alone.
        keep: For a day that was planned again, the earlier schedule that `schedule` was given as `keep`. What
            had started in it by `now` is not judged again. Defaults to `None`.
        now: For such a day, the time that `schedule` was given as `now`, as a number in the instance's unit
            or as text such as `'11:00'`. Defaults to `None`.

    Returns:
        A `Verdict`. A broken rule is not an error, so look at its `valid` and `violations`. What the proof
        shows is apart from those, in its `proof`.

    Raises:
        InputError: The plan has the wrong form, the proof file cannot be read or is damaged, one batch cannot
            honour a field of the instance, or `keep` or `now` comes with a proof or with a plan for one
            batch.

    Example:
        >>> from mscta_opt import check, read, solve
        >>> instance = read("example:stranded")
        >>> check(instance, {"dinner": ["ann"]}).violations[0].message
        "'dinner': no valid member of its team has ['serve']"
        >>> result = solve(instance, proof="proof.json")
        >>> verdict = check(instance, result, proof="proof.json")
        >>> verdict.valid, verdict.profit, verdict.proof.optimal
        (True, 4.0, True)
    """
    if isinstance(plan, Schedule):
        if proof is not None and (keep is not None or now is not None):
            raise InputError("a proof is for a whole day, and cannot be checked with keep or now")
        screen(instance, "schedule", "a schedule")
        verdict = _check_day(instance, plan, keep, now)
        return (
            verdict
            if proof is None
            else _with_proof(verdict, plan.status, _judge_day(instance, plan, verdict, proof))
        )
    if keep is not None or now is not None:
        raise InputError("keep and now are for a schedule, and not for one batch")
    screen(
        instance,
        "solve",
        "a plan for one batch" if proof is None else "a proof",
    )
    verdict = checker.check(instance, plan)
    if proof is None:
        return verdict
    status = plan.status if isinstance(plan, Result) else None
    teams = checker.as_teams(plan.assignment if isinstance(plan, Result) else plan)
    return _with_proof(verdict, status, _judge_batch(instance, teams, verdict, proof))


def _judge_batch(instance: Instance, teams: Teams, verdict: Verdict, path: PathLike) -> ProofVerdict:
    from mscta_opt.problem import proof_checker

    with _provable(proof_checker.Refused):
        problem = proof_checker.Problem(instance_document(instance))
    earned = proof_checker.profit_of(problem, teams) if verdict.valid else None
    with _opened(path, PROOF_FORMAT, proof_checker.Refused) as document:
        return ProofVerdict(**proof_checker.verdict_on(problem, earned, document))


def _judge_day(instance: Instance, schedule: Schedule, verdict: Verdict, path: PathLike) -> ProofVerdict:
    from mscta_opt.day.problem import day_proof_checker as day_checker

    problem = day_problem(instance)
    earned = day_checker.profit_of(problem, day_document(schedule)) if verdict.valid else None
    with _opened(path, day_checker.FORMAT, day_checker.Refused) as document:
        return ProofVerdict(**day_checker.verdict_on(problem, earned, document))


@contextmanager
def _opened(path: PathLike, expected: str, refusal: type[Exception]) -> Iterator[Any]:
    from mscta_opt.formats.syntax.json_syntax import parse_json

    with within(_path(path)):
        document = parse_json(files.read_unpacked(path))
        if isinstance(document, dict) and "format" in document:
            check_format(document["format"], expected)
        try:
            yield document
        except refusal as error:
            raise InputError(f"not a proof: {error}") from None


def _with_proof(verdict: Verdict, status: str | None, judged: ProofVerdict) -> Verdict:
    if status == "optimal" and verdict.valid and judged.valid and not judged.optimal:
        warnings.warn("the result says that it is optimal, and the proof does not show that", stacklevel=3)
    # A result with no plan is as it should be, if the proof bears it out.
    borne_out = judged.infeasible if status == "infeasible" else judged.valid
    violations = [
        violation for violation in verdict.violations if violation.rule != "no-plan" or not borne_out
    ]
    return replace(verdict, violations=tuple(violations), proof=judged)


def day_problem(instance: Instance) -> "Problem":
    """The instance as the checker of a day's proof reads it. Raises InputError if that refuses it."""
    from mscta_opt.day.problem.day_proof_checker import Problem, Refused

    with _provable(Refused):
        return Problem(instance_document(instance))


@contextmanager
def _provable(refusal: type[Exception]) -> Iterator[None]:
    try:
        yield
    except refusal as cause:
        raise InputError(f"there can be no proof: {cause}") from None


def day_document(schedule: Schedule) -> dict[str, Any]:
    """What the checker of a day's proof reads of a schedule."""
    return {
        "routes": {id: list(route) for id, route in schedule.routes.items()},
        "starts": dict(schedule.starts),
    }


def _check_day(instance: Instance, schedule: Schedule, keep: object, now: float | str | None) -> Verdict:
    from mscta_opt.day.problem.checker import check_schedule, waivers_for
    from mscta_opt.formats.times import past_of

    past = past_of(instance, keep, now)
    if schedule.moved is not None and keep is None:
        warnings.warn(
            "the schedule was planned again; without keep and now, its history is judged too", stacklevel=3
        )
    for waiver in waivers_for(schedule, past):
        warnings.warn(f"this is waived, and not checked: {waiver}", stacklevel=3)
    return check_schedule(instance, schedule, past)


def check_proof_output(path: PathLike) -> None:
    files.check_output(_path(path), ())


def store_proof(
    document: dict[str, Any], verdict: dict[str, Any], outcome: Result | Schedule, path: PathLike
) -> None:
    """Write a proof, and note in the outcome what it proves. A failed write must not lose the outcome."""
    outcome.details["proof"] = verdict
    if outcome.status in ("optimal", "infeasible") and not verdict[outcome.status]:
        warnings.warn(f"the proof is not finished, so {outcome.status!r} rests on the solver", stacklevel=3)
    try:
        write_proof(document, path)
    except InputError as error:
        verdict["unwritten"] = str(error)
        warnings.warn(str(error), RuntimeWarning, stacklevel=3)


def write_proof(document: dict[str, Any], path: PathLike) -> None:
    """A node on each line."""
    if "parts" in document:
        text = (
            f'{{"format":"{PROOF_FORMAT}","parts":[\n' + ",\n".join(map(_with_tree, document["parts"])) + "]}"
        )
    else:
        text = _with_tree(document)
    with within(path):
        files.write_text(path, text + "\n")


def _with_tree(record: dict[str, Any]) -> str:
    head = json.dumps({key: value for key, value in record.items() if key != "tree"}, **_TIGHT)
    return (
        head[:-1] + ',"tree":[\n' + ",\n".join(json.dumps(node, **_TIGHT) for node in record["tree"]) + "]}"
    )


_TIGHT: dict[str, Any] = {"ensure_ascii": False, "separators": (",", ":")}


def _path(path: object) -> PathLike:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"proof must be the path of a file, not {quote(path)}")
    return path
