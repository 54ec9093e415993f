"""`check_library`: a folder of instances, each with the best result known for it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from mscta_opt.batch_or_day.checking import check
from mscta_opt.errors import InputError
from mscta_opt.exact.solve import solve
from mscta_opt.formats.inputs import read
from mscta_opt.formats.storage import read_result
from mscta_opt.formats.syntax.files import PathLike
from mscta_opt.problem import travel
from mscta_opt.problem.checker import ProofVerdict, Verdict
from mscta_opt.problem.conclusion import Conclusion, conclude
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.result import Result
from mscta_opt.research.measures import ROUNDING
from mscta_opt.runtime.state import CHECKED_PROOF, Bounds, stake_of

RESULT_SUFFIX = ".result.json"
PROOF_SUFFIXES = (".proof.json.gz", ".proof.json")


@dataclass(frozen=True)
class Entry:
    """The verdict on one instance of a library, and on the result that is stored with it.

    Attributes:
        name: The name of the instance's file, without its suffix.
        status: The status as it was confirmed just now, by the proof, the prices or a fresh solve. A valid
            plan is `'feasible'` without those, whatever it claims, and one that is not valid is `'unknown'`.
        profit: The money that the stored plan earns, as the checker recomputed it.
        bound: The upper bound that the stored result claims, in money, or `None` if it has none.
        price_bound: The bound that the result's worker prices prove, as recomputed, or `None` if it has no
            prices.
        faults: What is wrong, in words. It is empty if all is in order.
        proof: The `ProofVerdict` on its proof file, or `None` if it has none.
        rests_on: Whose word the status is, as in the details of a `Result`.
        unconfirmed: Whether the stored result claims to be optimal, and nothing has confirmed that.
    """

    name: str
    status: str
    profit: float
    bound: float | None
    price_bound: float | None
    faults: tuple[str, ...]
    proof: ProofVerdict | None = None
    rests_on: tuple[str, ...] = ()
    unconfirmed: bool = False


def check_library(folder: PathLike, *, time_limit: float | None = None) -> Iterator[Entry]:
    """Check a folder of instances, each against the best result that is stored for it.

    Args:
        folder: The folder. Each instance `NAME.json` or `NAME.json.gz` in it must have a `NAME.result.json`.
            If it has a `NAME.proof.json.gz` or `NAME.proof.json`, that is checked too.
        time_limit: Also solve each instance afresh, for at most this many seconds. A plan that beats the
            stored bound is then a fault, and the solver's bound may confirm a plan that has no proof.
            Defaults to `None`, which solves nothing.

    Returns:
        An iterator with an `Entry` for each instance, in the order of their names. Each is checked only when
        you reach it.

    Raises:
        InputError: The folder holds no instance. While you iterate, it is also raised for a file that is
            missing or cannot be read.

    Example:
        >>> from mscta_opt import check_library, read, solve, write
        >>> instance = read("example:stranded")
        >>> write(instance, "stranded.json")
        >>> write(solve(instance), "stranded.result.json")
        >>> [(entry.name, entry.profit, entry.faults) for entry in check_library(".")]
        [('stranded', 4.0, ())]
    """
    paths = sorted([*Path(folder).glob("*.json"), *Path(folder).glob("*.json.gz")])
    paths = [path for path in paths if not path.name.endswith(RESULT_SUFFIX) and not _is_proof(path)]
    if not paths:
        raise InputError(f"{folder}: is no folder with instances, named NAME.json or NAME.json.gz")
    return (_entry(path, time_limit) for path in paths)


def _beside(path: Path, suffix: str) -> Path:
    return path.with_name(path.name.removesuffix(".gz").removesuffix(".json") + suffix)


def _is_proof(path: Path) -> bool:
    """An instance may have such a name too, but it then has a result."""
    return path.name.endswith(PROOF_SUFFIXES) and not _beside(path, RESULT_SUFFIX).exists()


def _entry(path: Path, time_limit: float | None) -> Entry:
    instance, stored = read(path), read_result(_beside(path, RESULT_SUFFIX))
    proofs = (
        proof for suffix in PROOF_SUFFIXES if (proof := _beside(path, suffix)).exists() and _is_proof(proof)
    )
    verdict = check(instance, stored, proof=next(proofs, None))
    faults = [violation.message for violation in verdict.violations]
    if verdict.proof is not None and not verdict.proof.valid:
        faults.append(f"the proof is not valid: {verdict.proof.fault}")
    elif (
        verdict.proof is not None
        and verdict.valid
        and stored.status == "optimal"
        and not verdict.proof.optimal
    ):
        faults.append("the status is 'optimal', but the proof does not show it")
    fresh = None if time_limit is None else _solved(instance, time_limit)
    if fresh and _refutes(fresh, stored):
        faults.append(f"a plan earns {fresh.profit:.15g}, which is above the stored bound")
    shown = _confirmed(instance, stored, verdict, fresh)
    figures = verdict.profit, stored.bound, verdict.price_bound
    standing = shown.rests_on, stored.status == "optimal" != shown.status
    return Entry(_beside(path, "").name, shown.status, *figures, tuple(faults), verdict.proof, *standing)


def _solved(instance: Instance, time_limit: float) -> Result:
    fresh = solve(instance, time_limit=time_limit)
    if fresh.details.get("stopped") == "interrupt":
        raise KeyboardInterrupt
    return fresh


def _refutes(fresh: Result, stored: Result) -> bool:
    if fresh.profit is None or stored.bound is None:
        return False
    return fresh.profit - stored.bound > ROUNDING * abs(fresh.profit)


def _confirmed(instance: Instance, stored: Result, verdict: Verdict, fresh: Result | None) -> Conclusion:
    """What is known of a stored plan, without its own word."""
    proof, profit = verdict.proof, verdict.profit
    if proof and proof.infeasible:
        return conclude(Bounds(-math.inf, -math.inf, 0), [CHECKED_PROOF])
    if not verdict.valid or stored.status in ("infeasible", "unknown"):
        return Conclusion("unknown")
    if proof and proof.optimal:  # the checker has judged that before any rounding
        return Conclusion("optimal", profit, proof.bound, rests_on=(CHECKED_PROOF,))
    cost = math.fsum(travel.team_cost(instance, *team) for team in stored.assignment.items())
    stake = stake_of(-cost if instance.aim == "priority" else profit, cost)
    bounds: list[tuple[float | None, tuple[str, ...]]] = [(verdict.price_bound, (CHECKED_PROOF,))]
    bounds += [(fresh.bound, Conclusion.of(fresh).rests_on)] if fresh else []
    conclusions = (
        conclude(Bounds(profit, bound, stake), sources) for bound, sources in bounds if bound is not None
    )
    return next(
        (conclusion for conclusion in conclusions if conclusion.is_settled), Conclusion("feasible", profit)
    )
