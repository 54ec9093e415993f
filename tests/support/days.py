"""Tiny days that use every field."""

import math
import random
from dataclasses import replace
from itertools import accumulate, product

from mscta_opt import Break, Instance, Lag, Subtask, Task, Worker

RULES = [
    *([rule] for rule in ("lags", "penalties", "whole", "windows", "ends_by", "late_after", "posts", "done")),
    *([rule] for rule in ("shifts", "breaks", "max_work", "call_out")),
    ["worst_late_cost", "late_after"],
]


def tiny_day(seed, workers=3, subtasks=4):
    rng = random.Random(seed)
    metric = rng.choice(["euclidean", "euclidean", "haversine", "table", "routed"])
    number = rng.choice([rng.randint, rng.uniform])
    is_instant = rng.random() < 0.15  # then crews can wait for each other in a circle

    def place():
        axes = {"haversine": ("lat", "lon"), "table": ()}.get(metric, ("x", "y"))
        return {axis: number(0, 4) / (111 if metric == "haversine" else 1) for axis in axes}

    def sometimes(chance, **fields):
        return {name: value for name, value in fields.items() if rng.random() < chance}

    crowd = []
    for i in range(rng.randint(max(1, workers - 1), workers)):
        arrival = number(0, 3)
        fields = sometimes(0.3, max_distance=number(2, 4), fee=number(0, 2), wage=number(0, 1), returns=True)
        fields |= sometimes(0.6, leaves=arrival + number(6, 14)) | sometimes(
            0.8 - is_instant, speed=number(1, 3)
        )
        crowd.append(
            Worker(f"w{i}", **place(), skills=rng.sample("ab", rng.randint(1, 2)), arrival=arrival, **fields)
        )
    tasks = []
    for i in range(rng.randint(subtasks - 2, subtasks)):
        skills = rng.sample("ab", rng.randint(1, 2))
        fields = sometimes(0.5, wait=number(2, 10)) | sometimes(
            0.15, heads={skills[0]: 2}, opens=number(2, 6)
        )
        fields |= sometimes(0.8 - is_instant, duration=number(0, 4))
        before = [f"t{j}" for j in range(i) if rng.random() < 0.25]
        stage = Subtask(f"t{i}", **place(), skills=skills, budget=number(2, 20), depends_on=before, **fields)
        tasks.append(Task(f"task{i}", [stage], arrival=number(0, 4)))
    rng.shuffle(tasks)
    people, jobs = [worker.id for worker in crowd], [task.subtasks[0].id for task in tasks]
    pairs = list(product(people, jobs))
    fields = sometimes(0.15, locked=rng.sample(pairs, 1), forbidden=rng.sample(pairs, 1), required=jobs[:1])
    if metric in ("table", "routed"):
        for name, rows, columns in (
            ("distances", people, jobs),
            ("between", jobs, jobs),
            ("back", jobs, people),
        ):
            fields[name] = {a: {b: number(0, 4) for b in columns if rng.random() < 0.8} for a in rows}
    rule, cost = rng.choice(["pair", "team", "none"]), number(0, 2)
    if "distances" in fields and rng.random() < 0.5:
        for name, times in (
            ("distances", "travel_times"),
            ("between", "between_times"),
            ("back", "back_times"),
        ):
            fields[times] = {a: {b: number(0, 4) for b in row} for a, row in fields[name].items()}
    return Instance(crowd, tasks, metric=metric, budget_rule=rule, cost_per_distance=cost, **fields)


def with_rules(rng, instance, rules):
    """With some rules of a real day, tight enough to matter where the times run from 0 to about 15."""
    number = rng.choice([rng.randint, rng.randint, rng.uniform])
    ids, money = [t.id for t in instance.subtasks], 1 + max(t.budget for t in instance.subtasks) // 20

    def some(chance, **makers):
        return {name: make() for name, make in makers.items() if name in rules and rng.random() < chance}

    def spans(first):
        moments = list(accumulate([first, number(0, 6), number(1, 3), number(0, 7)]))
        return [moments[:2], moments[2:]][: rng.choice([1, 2, 2, 2])]

    def rest():
        return Break(opens=(opens := number(0, 8)), closes=opens + number(0, 3), duration=number(0, 3))

    def lag():
        least = number(-1, 4)
        most = rng.choice([math.inf, least, least + number(0, 3)])
        return Lag(*rng.sample(ids, 2), min=least, max=most, from_=rng.choice(["end", "start"]))

    def stricter(subtask):
        fields = some(0.5, windows=lambda: spans(number(0, 5)), ends_by=lambda: number(3, 10))
        fields |= some(0.7, posts=lambda: True, late_after=lambda: number(0, 6)) | some(
            0.2, done=lambda: True
        )
        return replace(subtask, **fields, late_cost=number(0, 3) * money * ("late_after" in fields))

    workers = [
        replace(
            worker,
            **some(0.6, shifts=lambda: spans(number(0, 3)), max_work=lambda: number(1, 6)),
            **some(0.7, breaks=lambda: [rest() for _ in range(rng.choice([1, 1, 2]))]),
            **some(0.7, call_out=lambda: number(0, 9) * money),
        )
        for worker in instance.workers
    ]
    tasks = [replace(task, subtasks=list(map(stricter, task.subtasks))) for task in instance.tasks]
    if "whole" in rules:
        cut = rng.randint(2, max(2, len(tasks) - 1))
        tasks[:cut] = [
            replace(tasks[0], subtasks=[t for task in tasks[:cut] for t in task.subtasks], whole=True)
        ]
    fields = some(
        1,
        lags=lambda: [lag() for _ in range(rng.randint(1, 2))],
        worst_late_cost=lambda: number(1, 3) * money,
        penalties=lambda: {w.id: {t: number(0, 9) * money for t in rng.sample(ids, 2)} for w in workers},
    )
    return instance.replace(workers=workers, tasks=tasks, **fields)
