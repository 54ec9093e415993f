"""Batches with many ties, as a planner's sheet has them: one place, few sites, equal budgets and twins."""

import random
from collections.abc import Callable
from dataclasses import replace

from mscta_opt import Instance, Subtask, generate


def _with_subtasks(instance: Instance, change: Callable[[Subtask], Subtask]) -> Instance:
    tasks = [replace(task, subtasks=tuple(map(change, task.subtasks))) for task in instance.tasks]
    return instance.replace(tasks=tasks)


def _at_sites(instance: Instance, count: int, seed: int) -> Instance:
    draw = random.Random(seed)
    sites = [{"x": draw.random() / 2, "y": draw.random() / 2} for _ in range(count)]
    instance = instance.replace(workers=[replace(w, **draw.choice(sites)) for w in instance.workers])
    return _with_subtasks(instance, lambda subtask: replace(subtask, **draw.choice(sites)))


def one_place(seed: int) -> Instance:
    return _at_sites(generate("dense-300", workers=120, subtasks=120, budget=(10, 10), seed=seed), 1, seed)


def few_sites(seed: int) -> Instance:
    instance = _at_sites(generate("dense-300", workers=140, subtasks=120, skills=6, seed=seed), 5, seed)
    return _with_subtasks(instance, lambda subtask: replace(subtask, budget=5 * round(subtask.budget / 5)))


def free_travel(seed: int) -> Instance:
    return generate("dense-300", workers=180, subtasks=180, cost_per_distance=0, seed=seed)


def equal_budgets(seed: int) -> Instance:
    return generate("dense-300", workers=180, subtasks=180, cost_per_distance=0, budget=(1, 1), seed=seed)


def twins(seed: int) -> Instance:
    instance = generate("dense-300", workers=60, subtasks=160, seed=seed)
    return instance.replace(workers=[replace(w, id=f"{w.id}{k}") for w in instance.workers for k in "abc"])


def shifts(seed: int) -> Instance:
    """Everybody has one of a few trades and is at one place, and every job pays the same."""
    sizes = {"workers": 200, "subtasks": 150, "stages": 1, "skills": 5, "worker_skills": (1, 1)}
    return _at_sites(
        generate("dense-300", **sizes, subtask_skills=(2, 3), budget=(10, 10), seed=seed), 1, seed
    )


TIES = {
    "one place": one_place,
    "few sites": few_sites,
    "free travel": free_travel,
    "equal budgets": equal_budgets,
    "twins": twins,
    "shifts": shifts,
}
