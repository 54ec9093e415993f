"""`check_library`: a folder of instances, each with the best result known for it."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from mscta_opt.errors import InputError
from mscta_opt.formats.files import PathLike
from mscta_opt.formats.inputs import read
from mscta_opt.formats.storage import read_result
from mscta_opt.methods import solve
from mscta_opt.problem.checker import check
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.result import Result, is_proved

RESULT_SUFFIX = ".result.json"


@dataclass(frozen=True)
class Entry:
    """`profit` and `price_bound` are recomputed. `status` and `bound` are the stored result's claims."""

    name: str
    status: str
    profit: float
    bound: float | None
    price_bound: float | None
    faults: tuple[str, ...]


def check_library(folder: PathLike, *, time_limit: float | None = None) -> Iterator[Entry]:
    """Check each NAME.json or NAME.json.gz against its NAME.result.json.

    With a `time_limit`, each is also solved afresh, and a plan that beats the stored bound is a fault.
    """
    paths = sorted([*Path(folder).glob("*.json"), *Path(folder).glob("*.json.gz")])
    paths = [path for path in paths if not path.name.endswith(RESULT_SUFFIX)]
    if not paths:
        raise InputError(f"{folder}: is no folder with instances, named NAME.json or NAME.json.gz")
    return (_entry(path, time_limit) for path in paths)


def _entry(path: Path, time_limit: float | None) -> Entry:
    name = path.name.removesuffix(".gz").removesuffix(".json")
    instance, stored = read(path), read_result(path.with_name(name + RESULT_SUFFIX))
    verdict = check(instance, stored)
    faults = [violation.message for violation in verdict.violations]
    if time_limit is not None and stored.bound is not None:
        faults += _refutations(instance, stored.bound, time_limit)
    return Entry(name, stored.status, verdict.profit, stored.bound, verdict.price_bound, tuple(faults))


def _refutations(instance: Instance, bound: float, time_limit: float) -> Iterator[str]:
    fresh: Result = solve(instance, time_limit=time_limit)
    if fresh.details.get("stopped") == "interrupt":
        raise KeyboardInterrupt
    if fresh.profit is not None and not is_proved(bound, fresh.profit):
        yield f"a plan earns {fresh.profit:.10g}, which is above the stored bound"
