"""`check_library`: a folder of instances, each with the best result known for it."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from mscta_opt.errors import InputError
from mscta_opt.formats.inputs import read
from mscta_opt.formats.proofs import check
from mscta_opt.formats.storage import read_result
from mscta_opt.formats.syntax.files import PathLike
from mscta_opt.methods import solve
from mscta_opt.problem.checker import ProofVerdict
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.result import Result, is_proved

RESULT_SUFFIX = ".result.json"
PROOF_SUFFIXES = (".proof.json.gz", ".proof.json")


@dataclass(frozen=True)
class Entry:
    """The verdict on one instance of a library, and on the result that is stored with it.

    Attributes:
        name: The name of the instance's file, without its suffix.
        status: The status that the stored result claims.
        profit: The money that the stored plan earns, as the checker recomputed it.
        bound: The upper bound that the stored result claims, in money, or `None` if it has none.
        price_bound: The bound that the result's worker prices prove, as recomputed, or `None` if it has no
            prices.
        faults: What is wrong, in words. It is empty if all is in order.
        proof: The `ProofVerdict` on its proof file, or `None` if it has none.
    """

    name: str
    status: str
    profit: float
    bound: float | None
    price_bound: float | None
    faults: tuple[str, ...]
    proof: ProofVerdict | None = None


def check_library(folder: PathLike, *, time_limit: float | None = None) -> Iterator[Entry]:
    """Check a folder of instances, each against the best result that is stored for it.

    Args:
        folder: The folder. Each instance `NAME.json` or `NAME.json.gz` in it must have a `NAME.result.json`.
            If it has a `NAME.proof.json.gz` or `NAME.proof.json`, that is checked too.
        time_limit: Also solve each instance afresh, for at most this many seconds. A plan that beats the
            stored bound is then a fault. Defaults to `None`, which solves nothing.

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
    if time_limit is not None and stored.bound is not None:
        faults += _refutations(instance, stored.bound, time_limit)
    figures = verdict.profit, stored.bound, verdict.price_bound
    return Entry(_beside(path, "").name, stored.status, *figures, tuple(faults), verdict.proof)


def _refutations(instance: Instance, bound: float, time_limit: float) -> Iterator[str]:
    fresh: Result = solve(instance, time_limit=time_limit)
    if fresh.details.get("stopped") == "interrupt":
        raise KeyboardInterrupt
    if fresh.profit is not None and not is_proved(bound, fresh.profit):
        yield f"a plan earns {fresh.profit:.10g}, which is above the stored bound"
