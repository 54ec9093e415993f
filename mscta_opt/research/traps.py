"""Families on which heuristics earn about 1/size of the optimum, each for its own reason."""

from collections.abc import Callable
from typing import Annotated, Any

from msgspec import Meta

from mscta_opt.errors import InputError
from mscta_opt.problem import fields
from mscta_opt.problem.entities import Subtask, Task, Worker
from mscta_opt.problem.instance import Instance

Size = Annotated[int, Meta(ge=2, le=1000, description="a whole number from 2 to 1000")]
Cast = tuple[list[Worker], list[list[Subtask]]]  # the workers, and the stages of each task


def _stranded(size: int) -> Cast:
    """Two workers would rather do a third each of a job that nobody can finish. The ratio is 1/size."""
    workers = [_worker("ann", "cook"), _worker("bo", "serve"), _worker("cy", "sweep")]
    banquet = _subtask("banquet", 2 * size, "cook", "serve", "sing")
    return workers, [
        [banquet],
        [_subtask("lunch", size - 1, "cook", "serve")],
        [_subtask("yard", 1, "sweep")],
    ]


def _gate(size: int) -> Cast:
    """A poor stage hides a rich one, and its only worker takes a slightly better job. The ratio is 1/size."""
    chain = [_subtask("gate", 1, "unlock"), _subtask("prize", 2 * size - 1, "carry")]
    return [_worker("ann", "unlock"), _worker("bo", "carry")], [chain, [_subtask("decoy", 2, "unlock")]]


def _queue(size: int) -> Cast:
    """All the rich subtasks ask for the nearest worker, and meanwhile poor ones take the others."""
    others = range(1, size)
    workers = [_worker("near", "rich"), *(_worker(f"far{i}", "rich", f"poor{i}", x=1) for i in others)]
    rich = [[_subtask(f"rich{i}", size**2, "rich")] for i in range(1, size + 1)]
    return workers, rich + [[_subtask(f"poor{i}", 1, f"poor{i}", x=1)] for i in others]


def _bundle(size: int) -> Cast:
    """The best bundle takes the only workers of all the others, though a distant worker could do it alone.

    B is size - 1, and the ratio of the task greedy and the task game is within 1% of their guarantee.
    """
    parts = [f"part{i}" for i in range(1, size)]
    workers = [
        *(_worker(f"w{i}", part, f"own{i}") for i, part in enumerate(parts, 1)),
        _worker("far", *parts, x=1),
    ]
    small = [[_subtask(f"small{i}", 100, f"own{i}")] for i in range(1, size)]
    return workers, [[_subtask("large", 101, *parts)], *small]


TRAPS: dict[str, Callable[[int], Cast]] = {
    "trap-stranded": _stranded,
    "trap-gate": _gate,
    "trap-queue": _queue,
    "trap-bundle": _bundle,
}


def trap(family: str, size: int = 10, **others: Any) -> Instance:
    for name in others:
        raise InputError(f"the family {family!r} takes only size, not {name}")
    workers, chains = TRAPS[family](fields.convert(size, Size, "size"))
    tasks = (Task.chain(f"t{number}", stages) for number, stages in enumerate(chains, 1))
    return Instance(tuple(workers), tuple(tasks), name=f"{family}-{size}")


def _worker(id: str, *skills: str, x: float = 0) -> Worker:
    return Worker(id, x=x, y=0, skills=frozenset(skills))


def _subtask(id: str, budget: float, *skills: str, x: float = 0) -> Subtask:
    return Subtask(id, x=x, y=0, skills=frozenset(skills), budget=budget)
