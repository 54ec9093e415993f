"""Four worked variants of the problem, and generators of instances for them.

Each is named as `mscta_opt.examples.variants:NAME`, and has a how-to page in the manual.
"""

import math
import random
from dataclasses import replace
from itertools import combinations, product
from typing import Any

import pulp

from mscta_opt import Instance, Subtask, Worker, generate, valid_pairs
from mscta_opt.milp.pulp_model import PulpModel


def cooperation(instance: Instance, model: PulpModel) -> None:
    """A worker's `mates` say what each adds as a team mate."""
    problem, x = model.problem, model.x
    gains: list[Any] = []
    for worker, subtask in x:
        for mate, gain in instance.worker(worker).data["mates"].items():
            if (mate, subtask) in x:
                both = problem.add_variable(f"both{len(gains)}", 0, 1)
                if gain > 0:
                    problem += both <= x[worker, subtask]
                    problem += both <= x[mate, subtask]
                else:
                    problem += both >= x[worker, subtask] + x[mate, subtask] - 1
                gains.append(gain * both)
    problem.objective += pulp.lpSum(gains)


def capacity(instance: Instance, model: PulpModel) -> None:
    """A worker takes up to `capacity` subtasks."""
    for worker in instance.workers:
        model.one_job[worker.id].changeRHS(worker.data["capacity"])


def shared_budget(instance: Instance, model: PulpModel) -> None:
    """A task's teams cost at most the sum of its subtasks' `allowance`."""
    costs: dict[str, list[Any]] = {task.id: [] for task in instance.tasks}
    for pair in valid_pairs(instance):
        sent = model.x[pair.worker, pair.subtask]
        costs[instance.task_of(pair.subtask).id].append(pair.cost * sent)
    for task in instance.tasks:
        spent = pulp.lpSum(costs[task.id])
        pooled = sum(subtask.data["allowance"] for subtask in task.subtasks)
        model.problem += spent <= pooled, f"budget_of_{task.id}"


def no_shows(instance: Instance, model: PulpModel) -> None:
    """A subtask pays only if the members who turn up cover it."""

    def expected_loss(subtask: Subtask, team: tuple[Worker, ...]) -> float:
        needs = dict.fromkeys(subtask.skills, 1) | dict(subtask.heads or {})
        failure = 0.0
        for came in product([True, False], repeat=len(team)):
            chance = 1.0
            skills: list[str] = []
            for worker, is_there in zip(team, came, strict=True):
                reliability = worker.data["reliability"]
                chance *= reliability if is_there else 1 - reliability
                skills += worker.skills if is_there else ()
            if any(skills.count(skill) < heads for skill, heads in needs.items()):
                failure += chance
        return -failure * subtask.budget

    model.value_teams(expected_loss, largest=3)


def town(seed: int, workers: int = 60, subtasks: int = 36) -> Instance:
    """Tasks of three stages, with the `data` that each of the four variants reads."""
    sizes = {"workers": workers, "subtasks": subtasks, "stages": 3, "skills": 6, "subtask_skills": (1, 3)}
    plain, rng = generate("dense-300", seed=seed, **sizes), random.Random(seed)
    mates: dict[str, dict[str, float]] = {worker.id: {} for worker in plain.workers}
    places: dict[str, Any] = {worker.id: (worker.x, worker.y) for worker in plain.workers}
    for one, other in combinations(plain.workers, 2):
        if math.dist(places[one.id], places[other.id]) < 0.3 and rng.random() < 0.15:
            mates[one.id][other.id] = round(rng.uniform(-3, 3), 2)

    def with_facts(worker: Worker) -> Worker:
        facts = {"capacity": rng.randint(1, 3), "reliability": round(rng.uniform(0.6, 0.95), 2)}
        return worker.replace(data=facts | {"mates": mates[worker.id]})

    def with_allowance(subtask: Subtask) -> Subtask:
        return subtask.replace(data={"allowance": round(rng.uniform(2, 5), 2)})

    tasks = [replace(task, subtasks=tuple(map(with_allowance, task.subtasks))) for task in plain.tasks]
    return plain.replace(workers=list(map(with_facts, plain.workers)), tasks=tasks)


def choosy_town(seed: int, workers: int = 60, subtasks: int = 36) -> Instance:
    """The same town, in which each worker dislikes a third of the subtasks within reach."""
    instance, rng = town(seed, workers, subtasks), random.Random(f"dislikes {seed}")
    penalties: dict[str, dict[str, float]] = {}
    for pair in valid_pairs(instance):
        if rng.random() < 1 / 3:
            penalties.setdefault(pair.worker, {})[pair.subtask] = round(rng.uniform(1, 6), 2)
    return instance.replace(penalties=penalties)
