"""Small random instances to try a student's function on.

Lesson 1 promises what they are like: a unit of distance costs 1, nothing limits reach or time,
and each subtask is listed after its prerequisites.
"""

from collections.abc import Iterator
from random import Random
from typing import Literal

from mscta_opt.problem.entities import Subtask, Task, Worker
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.result import Teams
from mscta_opt.teaching.exercises.oracles import costs

Links = Literal["none", "chains", "any"]  # which prerequisites there may be
COUNT = 200  # with this many draws, the tests' near misses are all but certain to be caught


def sizes(count: int, largest: int) -> Iterator[int]:
    """The small ones come first, so that the first failure is easy to follow by hand."""
    return (min(largest, 2 + 2 * largest * number // count) for number in range(count))


def instances(
    rng: Random, links: Links, count: int = COUNT, largest: int = 5, most_skills: int = 3
) -> Iterator[Instance]:
    for size in sizes(count, largest):
        workers, subtasks = size + rng.randint(-1, 1), size + rng.randint(-1, 0)
        yield instance(rng, workers, subtasks, links, most_skills)


def instance(rng: Random, workers: int, subtasks: int, links: Links, most_skills: int = 3) -> Instance:
    depth = 0 if workers < 5 else 3  # a small instance lies on a line, so that its costs are whole numbers

    def skills(most: int) -> frozenset[str]:
        return frozenset(rng.sample("abc", rng.randint(1, most)))

    crew = [
        Worker(f"w{n}", x=rng.randint(0, 6), y=rng.randint(0, depth), skills=skills(2))
        for n in range(1, workers + 1)
    ]
    tasks: list[list[Subtask]] = []
    earlier: list[str] = []
    for _ in range(subtasks):
        if not tasks or links == "none" or rng.random() < 0.4:
            tasks.append([])
        before = [stage.id for stage in tasks[-1][-1:]]
        if links == "any":
            before = sorted(rng.sample(earlier, min(len(earlier), rng.choice((0, 1, 1, 2)))))
        earlier.append(id := f"t{len(tasks)}.{len(tasks[-1]) + 1}")
        budget = rng.randint(2, 6) if rng.random() < 0.4 else rng.randint(7, 24)
        x, y, needed = rng.randint(0, 6), rng.randint(0, depth), skills(most_skills)
        tasks[-1].append(Subtask(id, x=x, y=y, skills=needed, budget=budget, depends_on=tuple(before)))
    return Instance(tuple(crew), tuple(Task(f"t{n}", tuple(stages)) for n, stages in enumerate(tasks, 1)))


def contested(rng: Random) -> Instance:
    """Too few workers for three chains, whose first stages say little about what they unlock."""

    def skills() -> frozenset[str]:
        return frozenset(rng.sample("abc", rng.randint(1, 2)))

    crew = tuple(Worker(f"w{n}", x=rng.randint(0, 5), y=0, skills=skills()) for n in range(1, 5))
    tasks = []
    for n in range(1, 4):
        budgets = rng.randint(2, 9), rng.randint(1, 40)
        stages = [
            Subtask(f"t{n}.{k}", x=rng.randint(0, 5), y=0, skills=skills(), budget=budget)
            for k, budget in enumerate(budgets, 1)
        ]
        tasks.append(Task.chain(f"t{n}", stages))
    return Instance(crew, tuple(tasks))


def packing(jobs: dict[str, tuple[list[str], int]]) -> Instance:
    """Each job has just one team, and a budget. Travel is free."""
    names = sorted({name for team, _ in jobs.values() for name in team})
    return Instance(
        tuple(Worker(name, x=0, y=0, skills=frozenset([name])) for name in names),
        tuple(
            Task(id, (Subtask(id, x=0, y=0, skills=frozenset(team), budget=budget),))
            for id, (team, budget) in jobs.items()
        ),
    )


def plan(rng: Random, instance: Instance) -> Teams:
    """Valid pairs at random. A team may lack a skill or a prerequisite, or have a surplus worker."""
    cost, teams = costs(instance), Teams()
    for worker in instance.workers:
        options = [subtask.id for subtask in instance.subtasks if (worker.id, subtask.id) in cost]
        if options and rng.random() < 0.9:
            teams.setdefault(rng.choice(options), []).append(worker.id)
    return teams


def prices(rng: Random, instance: Instance) -> dict[str, int]:
    return {worker.id: rng.choice((0, 1, 2, 4, 7)) for worker in instance.workers}
