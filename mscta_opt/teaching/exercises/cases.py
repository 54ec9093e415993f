"""The lessons' own instances. The judges keep their own copies, for a student may change a notebook's."""

from mscta_opt.problem.entities import Subtask, Task, Worker
from mscta_opt.problem.instance import Instance
from mscta_opt.research.generator import generate
from mscta_opt.teaching.exercises.draws import packing


def lunch() -> Instance:
    """Of lessons 2 and 4."""
    workers = _worker("ann", 1, "cook", "serve", "sing"), _worker("bo", 2, "serve"), _worker("cem", 3, "sing")
    stages = _subtask("meal", 4, "cook"), _subtask("party", 20, "serve", "sing")
    return Instance(workers, (Task.chain("lunch", stages),))


def meal(far: float) -> Instance:
    """Of lesson 6."""
    workers = _worker("near", 0, "cook"), _worker("far", far, "cook")
    return Instance(workers, (Task("day", (_subtask("meal", 10, "cook"),)),))


def towns() -> list[Instance]:
    """Of lesson 7."""
    return [
        generate(workers=12, subtasks=12, skills=4, max_distance=1, patient=True, seed=n) for n in range(5)
    ]


def gigs() -> Instance:
    """Of lesson 8."""
    return packing({"lunch": (["ann", "bo"], 10), "bar": (["bo", "cem"], 11), "show": (["ann", "cem"], 12)})


def _worker(id: str, x: float, *skills: str) -> Worker:
    return Worker(id, x=x, y=0, skills=frozenset(skills))


def _subtask(id: str, budget: float, *skills: str) -> Subtask:
    return Subtask(id, x=0, y=0, skills=frozenset(skills), budget=budget)
