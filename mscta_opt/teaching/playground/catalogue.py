"""What the playground shows before Python has loaded: the instances to start from, and the challenges."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from mscta_opt.formats.classics import Graph, SetSystem
from mscta_opt.formats.documents import instance_document
from mscta_opt.formats.inputs import read
from mscta_opt.problem.entities import Subtask, Task, Worker
from mscta_opt.problem.instance import Instance
from mscta_opt.research.traps import trap
from mscta_opt.teaching.playground import answers
from mscta_opt.teaching.playground.challenges import CHALLENGES, CLAIMED_RATIO
from mscta_opt.teaching.reductions.clique import Clique
from mscta_opt.teaching.reductions.set_cover import SetCover
from mscta_opt.teaching.reductions.set_packing import SetPacking

SIDE = 10.0  # of the map on which we spread out an instance whose places mean nothing


class Start(NamedTuple):
    group: str
    title: str
    about: str
    instance: Instance


def catalogue() -> dict[str, Any]:
    return {
        "starts": {name: _document(name, start) for name, start in starts()},
        "challenges": {name: {"title": each.title, "hint": each.hint} for name, each in CHALLENGES.items()},
        "claimed_ratio": CLAIMED_RATIO,
        "most": {
            "workers": answers.MOST_WORKERS,
            "subtasks": answers.MOST_SUBTASKS,
            "bytes": answers.MOST_BYTES,
        },
    }


def _document(name: str, start: Start) -> dict[str, Any]:
    about = start.about + " Travel is free here, until you give it a cost." * (
        not start.instance.cost_per_distance
    )
    return start._asdict() | {
        "about": about,
        "instance": instance_document(start.instance.replace(name=name)),
    }


def starts() -> Iterator[tuple[str, Start]]:
    group = "Examples"
    about = (
        "A subtask pays its budget, less travel, to a team that has all its skills. Two weddings of three"
        " stages compete for six workers. Drag anyone, and watch the bars."
    )
    yield "weddings", Start(group, "Two weddings", about, read("example:weddings"))
    about = "Each subtask needs two of the three workers, so only one can be done. The LP does half of each."
    yield "triangle", Start(group, "The triangle", about, read("example:triangle"))
    crew = (Worker("ann", x=2, y=3, skills=frozenset("a")),)
    alone = Instance(crew, (Task("job", (Subtask("job", x=6, y=6, skills=frozenset("a"), budget=10),)),))
    yield (
        "blank",
        Start(group, "One worker, one subtask", "Add to this to build an instance of your own.", alone),
    )

    group = "Traps for the heuristics"
    about = "Greedy sends two workers to a banquet that nobody can finish, and they miss the lunch."
    yield "stranded", Start(group, "The stranded team", about, _spread(trap("trap-stranded", 5)))
    about = "A poor stage hides a rich one, and its only worker takes a slightly better job."
    yield "gate", Start(group, "The gate", about, _spread(trap("trap-gate", 5)))
    about = "All the rich subtasks ask for the nearest worker, and meanwhile poor ones take the others."
    yield "queue", Start(group, "The queue", about, trap("trap-queue", 3))

    group = "Reductions"
    sets = [(1, 2), (2, 3), (3, 4), (4, 5), (1, 5), (6, 7), (7, 8), (6, 8), (3, 6)]
    about = "Elements are workers and sets are subtasks, so the best plan is the heaviest packing."
    packing = SetPacking(_sets(sets, [10, 11, 10, 11, 10, 9, 10, 9, 5])).instance
    yield "set-packing", Start(group, "Set packing", about, _spread(packing))
    sets_to_cover = [(1, 2, 3), (3, 4), (4, 5, 6), (1, 4), (2, 5), (3, 6), (1, 2, 4, 5)]
    about = (
        "Sets are workers, with their weights as fees. The best team is the lightest cover of six elements."
    )
    cover = SetCover(_sets(sets_to_cover, [4, 2, 4, 2, 2, 3, 5])).instance
    yield "set-cover", Start(group, "Set cover", about, _spread(cover))
    star = {frozenset((vertex, 4)) for vertex in (1, 2, 3)}
    about = (
        "Each chain is a vertex of a star, with v4 at its centre. Two with no edge need the same worker,"
        " so a plan is a clique."
    )
    yield "clique", Start(group, "Clique", about, _spread(Clique(Graph(4, star, {})).instance))


def _sets(members: list[Any], weights: list[float]) -> SetSystem:
    elements = max(map(max, members))
    return SetSystem(dict(enumerate(weights, 1)), dict(enumerate(map(set, members), 1)), elements)


def _spread(instance: Instance) -> Instance:
    """Move apart an instance whose subtasks are all in one place. Travel becomes free, and its cost a fee."""
    first, crew, tasks = instance.subtasks[0].id, instance.workers, instance.tasks
    depth = max(len(task.subtasks) for task in tasks)
    workers = [
        worker.replace(x=0.0, y=_along(at, len(crew)), fee=instance.distance(worker.id, first))
        for at, worker in enumerate(crew)
    ]
    stages = [
        [
            subtask.replace(x=round(SIDE * (stage + 1) / depth, 1), y=_along(at, len(tasks)))
            for stage, subtask in enumerate(task.subtasks)
        ]
        for at, task in enumerate(tasks)
    ]
    moved = [Task(task.id, tuple(subtasks)) for task, subtasks in zip(tasks, stages, strict=True)]
    return instance.replace(workers=workers, tasks=moved, cost_per_distance=0)


def _along(at: int, count: int) -> float:
    return round(SIDE * (1 - (at + 0.5) / count), 1)
