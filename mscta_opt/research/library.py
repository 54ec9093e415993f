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
    """`profit`, `price_bound` and `proof` are recomputed. `status` and `bound` are the stored claims."""

    name: str
    status: str
    profit: float
    bound: float | None
    price_bound: float | None
    faults: tuple[str, ...]
    proof: ProofVerdict | None = None


def check_library(folder: PathLike, *, time_limit: float | None = None) -> Iterator[Entry]:
    """Check each NAME.json or NAME.json.gz against its NAME.result.json, and its NAME.proof.json.gz if any.

    With a `time_limit`, each is also solved afresh, and a plan that beats the stored bound is a fault.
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
