"""The judges of lessons 1 to 3: plans, the MILP and reductions."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations
from random import Random

import numpy as np

from mscta_opt.exact.solve import solve
from mscta_opt.formats.inputs import read
from mscta_opt.problem.entities import Task
from mscta_opt.problem.instance import Instance
from mscta_opt.teaching.exercises import cases, draws, feedback, oracles
from mscta_opt.teaching.exercises.feedback import (
    ROUNDING,
    WrongAnswer,
    brief,
    is_close,
    number,
    require,
    trial,
)

Point = frozenset[str]  # the variables that are 1


def profit_by_hand(rng: Random, answer: object) -> None:
    plan = {"t1.1": ["w4"], "t1.2": ["w1"], "t1.3": ["w5"], "t2.1": ["w2"], "t2.2": ["w3"]}
    require(
        round(number(answer), 2) == round(oracles.profit(read("example:weddings"), plan), 2),
        "First decide which stages are completed. Only those earn anything, and only their teams travel.",
    )


def plan_without_w1(rng: Random, answer: object) -> None:
    weddings = read("example:weddings")
    plan = feedback.plan(weddings, answer)
    require(not any("w1" in team for team in plan.values()), "Your plan sends w1, who is ill.")
    healthy = weddings.replace(workers=[worker for worker in weddings.workers if worker.id != "w1"])
    earned, done = oracles.profit(weddings, plan), ", ".join(oracles.completed(weddings, plan)) or "nothing"
    require(
        is_close(earned, oracles.optimum(healthy)),
        f"Your plan completes {done} and earns {earned:.2f}. Another plan earns more.",
    )


def profit_of_a_plan(rng: Random, function: object) -> str:
    for size in draws.sizes(count := 2 * draws.COUNT, 4):
        instance = draws.instance(rng, 2 * size - 1, size, "any", most_skills=2)
        plan = draws.plan(rng, instance)
        with trial(function, instance=instance, plan=plan) as value:
            feedback.require_value(value, oracles.profit(instance, plan))
    return feedback.passed(count)


def drop_a_row(rng: Random, answer: object) -> None:
    lunch = cases.lunch()
    unordered = Task("lunch", tuple(replace(stage, depends_on=()) for stage in lunch.subtasks))
    require(
        is_close(number(answer), oracles.optimum(lunch.replace(tasks=[unordered]))),
        "Try each place that ann could go to. Every other row still holds.",
    )


def add_a_row(rng: Random, answer: object) -> None:
    lunch = cases.lunch()
    points = [point for point, fault, _ in _points(lunch) if fault is None]
    for point, is_allowed in zip(points, _allowed(lunch, [answer], points), strict=True):
        is_alone = "x[cem,party]" in point and point.isdisjoint(["x[ann,party]", "x[bo,party]"])
        require(is_alone or is_allowed, f"Your row forbids {_named(point)}, although cem is not alone there.")
        require(
            not (is_alone and is_allowed), f"Your row allows {_named(point)}, although cem is alone there."
        )


def write_the_rows(rng: Random, function: object) -> str:
    for size in draws.sizes(count := 200, 3):
        while len(_variables(instance := draws.instance(rng, size, size, "any"))) > 8:
            pass
        points, faults, are_plans = zip(*_points(instance), strict=True)
        with trial(function, instance=instance) as rows:
            allowed = _allowed(instance, feedback.sequence(rows, "What your function returns"), list(points))
            for point, fault, is_plan, is_allowed in zip(points, faults, are_plans, allowed, strict=True):
                if fault and is_allowed:
                    raise WrongAnswer(f"Your rows allow {_named(point)}, although {fault}.")
                # A model may well forbid trips to a subtask that is not completed.
                if is_plan and not is_allowed:
                    raise WrongAnswer(f"Your rows forbid {_named(point)}, although that is a valid plan.")
    return feedback.passed(count)


def _variables(instance: Instance) -> list[str]:
    pairs = (f"x[{worker},{subtask}]" for worker, subtask in oracles.costs(instance))
    return [*pairs, *(f"y[{subtask.id}]" for subtask in instance.subtasks)]


def _points(instance: Instance) -> Iterator[tuple[Point, str | None, bool]]:
    """Every 0/1 point, a rule that it breaks, and whether it is a plan whose every team is completed."""
    for pairs in oracles.subsets(list(oracles.costs(instance))):
        sent, plan = [worker for worker, _ in pairs], dict[str, list[str]]()
        for worker, id in pairs:
            plan.setdefault(id, []).append(worker)
        twice = [f"{worker} works twice" for worker in sent if sent.count(worker) > 1]
        lacking = {
            t.id: t.skills - oracles.covered(instance, t, plan.get(t.id, ())) for t in instance.subtasks
        }
        ones = frozenset(f"x[{worker},{id}]" for worker, id in pairs)
        for done in oracles.subsets(list(lacking)):
            faults = twice + [f"nobody on {id} has {min(lacking[id])}" for id in done if lacking[id]]
            for id in done:
                faults += [f"{id} needs {p}" for p in instance.subtask(id).depends_on if p not in done]
            is_plan = not faults and len(plan) == len(done)
            yield ones | {f"y[{id}]" for id in done}, next(iter(faults), None), is_plan


def _allowed(instance: Instance, rows: list[object], points: list[Point]) -> list[bool]:
    names = _variables(instance)
    matrix, limits = np.zeros((len(rows), len(names))), np.zeros(len(rows))
    for at, row in enumerate(rows):
        if not isinstance(row, tuple | list) or len(row) != 2:
            raise WrongAnswer(f"A row is a pair of a dictionary and a number, and {brief(row)} is not.")
        limits[at] = number(row[1], "A row's right-hand side")
        for name, factor in feedback.mapping(row[0], "A row's left-hand side").items():
            require(name in names, f"There is no variable {brief(name)}. They are {', '.join(names)}.")
            matrix[at, names.index(name)] = number(factor, "A coefficient")
    values = np.array([[name in point for name in names] for point in points], dtype=float)
    return (values @ matrix.T <= limits + ROUNDING).all(axis=1).tolist()


def _named(point: Point) -> str:
    return " = ".join([*sorted(point), "1 with all else 0"]) if point else "setting every variable to 0"


def workers_for_a_clique(rng: Random, answer: object) -> None:
    require(
        number(answer) == 5 + math.comb(5, 2),
        "With too few workers, even a clique earns less than 10. With too many, other graphs earn 10 too.",
    )


def best_matching(rng: Random, function: object) -> str:
    for instance in draws.instances(rng, "none", most_skills=1):
        with trial(function, instance=instance) as answer:
            plan = feedback.plan(instance, answer)
            earned, best = oracles.profit(instance, plan), oracles.optimum(instance)
            require(
                is_close(earned, best), f"Your plan {plan} earns {earned:g}, and the optimum is {best:g}."
            )
    return feedback.passed(draws.COUNT)


def reduce_independent_set(rng: Random, function: object) -> str:
    for size in draws.sizes(count := 50, 6):
        weights, density = {vertex: rng.randint(1, 9) for vertex in "abcdef"[:size]}, rng.uniform(0.2, 0.7)
        edges = [edge for edge in combinations(weights, 2) if rng.random() < density]
        independent = [s for s in oracles.subsets(weights) if not any(u in s and v in s for u, v in edges)]
        best = max(sum(weights[vertex] for vertex in chosen) for chosen in independent)
        with trial(function, weights=weights, edges=edges) as answer:
            instance = feedback.an_instance(answer, "What your function returns")
            require(
                {subtask.id: subtask.budget for subtask in instance.subtasks} == weights,
                "The subtasks must be the vertices, with their names as ids and their weights as budgets.",
            )
            result = solve(instance)
            chosen = tuple(sorted(result.assignment))
            require(
                chosen in independent, f"The optimum completes {list(chosen)}, and an edge joins two of them."
            )
            require(
                is_close(result.profit or 0, best),
                f"Your instance's optimum is {result.profit or 0:g}, and the best set weighs {best}.",
            )
    return feedback.passed(count)
