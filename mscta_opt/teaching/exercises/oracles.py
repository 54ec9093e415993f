"""The right values on the instances of `draws`, by trying everything. No code is shared with the solver."""

import math
from collections.abc import Collection, Iterator, Mapping
from itertools import combinations
from typing import TypeVar

from mscta_opt.problem.entities import Subtask
from mscta_opt.problem.instance import Instance

Item = TypeVar("Item")
Plan = Mapping[str, Collection[str]]


def subsets(items: Collection[Item]) -> Iterator[tuple[Item, ...]]:
    return (subset for size in range(len(items) + 1) for subset in combinations(items, size))


def costs(instance: Instance) -> dict[tuple[str, str], float]:
    """The cost of each valid pair, by worker and subtask."""
    return {
        (worker.id, subtask.id): distance
        for subtask in instance.subtasks
        for worker in instance.workers
        if worker.skills & subtask.skills
        and (distance := instance.distance(worker.id, subtask.id)) <= subtask.budget
    }


def covered(instance: Instance, subtask: Subtask, team: Collection[str]) -> frozenset[str]:
    return subtask.skills & {skill for worker in team for skill in instance.worker(worker).skills}


def partial_value(instance: Instance, id: str, team: Collection[str]) -> float:
    """For a team that has all the skills, this is its profit."""
    subtask = instance.subtask(id)
    earned = subtask.budget * len(covered(instance, subtask, team)) / len(subtask.skills)
    return earned - sum(instance.distance(worker, id) for worker in team)


def gain(instance: Instance, worker: str, id: str, team: Collection[str]) -> float:
    others = [member for member in team if member != worker]
    return partial_value(instance, id, [*others, worker]) - partial_value(instance, id, others)


def completed(instance: Instance, plan: Plan) -> list[str]:
    done: list[str] = []
    for subtask in instance.subtasks:
        has_skills = covered(instance, subtask, plan.get(subtask.id, ())) == subtask.skills
        if has_skills and all(before in done for before in subtask.depends_on):
            done.append(subtask.id)
    return done


def profit(instance: Instance, plan: Plan) -> float:
    return sum(partial_value(instance, id, plan[id]) for id in completed(instance, plan))


def teams(instance: Instance) -> dict[str, dict[frozenset[str], float]]:
    """For each subtask, the profit of every team that has its skills and no more members than skills."""
    cost, found = costs(instance), dict[str, dict[frozenset[str], float]]()
    for subtask in instance.subtasks:
        able = [worker.id for worker in instance.workers if (worker.id, subtask.id) in cost]
        found[subtask.id] = {
            frozenset(team): subtask.budget - sum(cost[worker, subtask.id] for worker in team)
            for size in range(1, len(subtask.skills) + 1)
            for team in combinations(able, size)
            if covered(instance, subtask, team) == subtask.skills
        }
    return found


def optimum(instance: Instance) -> float:
    needed = {before for subtask in instance.subtasks for before in subtask.depends_on}
    best = {(frozenset[str](), frozenset[str]()): 0.0}  # by the busy workers and the completed prerequisites
    for id, options in teams(instance).items():
        before = instance.subtask(id).depends_on
        for (busy, done), earned in list(best.items()):
            for team, more in options.items() if done.issuperset(before) else ():
                if busy.isdisjoint(team):
                    state = busy | team, done | ({id} & needed)
                    best[state] = max(best.get(state, -math.inf), earned + more)
    return max(best.values())


def best_closed_set(
    instance: Instance, worth: Mapping[str, float], done: Collection[str] = (), undone: Collection[str] = ()
) -> float:
    """The greatest worth of a set that has its own prerequisites, all of `done`, and none of `undone`."""
    return max(
        sum(worth[id] for id in chosen)
        for chosen in map(set, subsets([id for id in worth if id not in undone]))
        if chosen.issuperset(done)
        and all(chosen.issuperset(instance.subtask(id).depends_on) for id in chosen)
    )


def bound(
    instance: Instance, prices: Mapping[str, float], done: Collection[str] = (), undone: Collection[str] = ()
) -> float:
    net = {
        id: max(earned - sum(prices.get(worker, 0) for worker in team) for team, earned in options.items())
        for id, options in teams(instance).items()
        if options
    }
    return sum(prices.values()) + best_closed_set(instance, net, done, undone)
