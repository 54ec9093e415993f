"""Tiny days that use every field, and brute force over all their routes, by the rules as they are written."""

import math
import random
from dataclasses import replace
from itertools import permutations, product

from mscta_opt import Instance, Subtask, Task, Worker


def tiny_day(seed, workers=3, subtasks=4):
    dice = random.Random(seed)
    metric = dice.choice(["euclidean", "euclidean", "haversine", "table", "routed"])
    number = dice.choice([dice.randint, dice.uniform])
    is_instant = dice.random() < 0.15  # then crews can wait for each other in a circle

    def place():
        axes = {"haversine": ("lat", "lon"), "table": ()}.get(metric, ("x", "y"))
        return {axis: number(0, 4) / (111 if metric == "haversine" else 1) for axis in axes}

    def sometimes(chance, **fields):
        return {name: value for name, value in fields.items() if dice.random() < chance}

    crowd = []
    for i in range(dice.randint(max(1, workers - 1), workers)):
        arrival = number(0, 3)
        fields = sometimes(0.3, max_distance=number(2, 4), fee=number(0, 2), wage=number(0, 1), returns=True)
        fields |= sometimes(0.6, leaves=arrival + number(6, 14)) | sometimes(
            0.8 - is_instant, speed=number(1, 3)
        )
        crowd.append(
            Worker(
                f"w{i}", **place(), skills=dice.sample("ab", dice.randint(1, 2)), arrival=arrival, **fields
            )
        )
    tasks = []
    for i in range(dice.randint(subtasks - 2, subtasks)):
        skills = dice.sample("ab", dice.randint(1, 2))
        fields = sometimes(0.5, wait=number(2, 10)) | sometimes(
            0.15, heads={skills[0]: 2}, opens=number(2, 6)
        )
        fields |= sometimes(0.8 - is_instant, duration=number(0, 4))
        before = [f"t{j}" for j in range(i) if dice.random() < 0.25]
        stage = Subtask(f"t{i}", **place(), skills=skills, budget=number(2, 20), depends_on=before, **fields)
        tasks.append(Task(f"task{i}", [stage], arrival=number(0, 4)))
    dice.shuffle(tasks)
    people, jobs = [worker.id for worker in crowd], [task.subtasks[0].id for task in tasks]
    pairs = list(product(people, jobs))
    fields = sometimes(0.15, locked=dice.sample(pairs, 1), forbidden=dice.sample(pairs, 1), required=jobs[:1])
    if metric in ("table", "routed"):
        for name, rows, columns in (
            ("distances", people, jobs),
            ("between", jobs, jobs),
            ("back", jobs, people),
        ):
            fields[name] = {a: {b: number(0, 4) for b in columns if dice.random() < 0.8} for a in rows}
    rule, cost = dice.choice(["pair", "team", "none"]), number(0, 2)
    if "distances" in fields and dice.random() < 0.5:
        for name, times in (
            ("distances", "travel_times"),
            ("between", "between_times"),
            ("back", "back_times"),
        ):
            fields[times] = {a: {b: number(0, 4) for b in row} for a, row in fields[name].items()}
    return Instance(crowd, tasks, metric=metric, budget_rule=rule, cost_per_distance=cost, **fields)


def within(value, limit):
    return value <= limit + 1e-9 * max(1, abs(limit))


def distance(instance, worker, before, subtask):
    if before is None:
        return instance.distance(worker.id, subtask.id)
    if instance.distances is not None:
        return (instance.between or {}).get(before.id, {}).get(subtask.id, math.inf)
    moved = replace(worker, x=before.x, y=before.y, lat=before.lat, lon=before.lon)
    alone = Instance([moved], [Task("t", [replace(subtask, depends_on=())])], metric=instance.metric)
    return alone.distance(worker.id, subtask.id)


def lawful_routes(instance, worker):
    """Each as its legs (subtask, travel time, cost), and the distance home."""
    own = [
        t
        for t in instance.subtasks
        if t.skills & worker.skills and (worker.id, t.id) not in instance.forbidden
    ]
    far = {(a and a.id, b.id): distance(instance, worker, a, b) for a in (None, *own) for b in own}
    for route in (route for size in range(len(own) + 1) for route in permutations(own, size)):
        ids, legs = [t.id for t in route], []
        for i, t in enumerate(route):
            d = far[ids[i - 1] if i else None, t.id]
            cost = instance.cost_per_distance * d + worker.fee + worker.wage * t.duration
            is_affordable = instance.budget_rule == "none" or cost <= t.budget * (1 + 1e-9)
            if (
                d < math.inf
                and within(d, worker.max_distance)
                and is_affordable
                and not set(t.depends_on) & set(ids[i:])
            ):
                times = instance.travel_times and (
                    instance.between_times[ids[i - 1]] if i else instance.travel_times[worker.id]
                )
                legs.append((t, times[t.id] if times else d / worker.speed, cost))
        home = 0
        if route and worker.returns:
            home = (instance.back or {}).get(ids[-1], {}).get(worker.id, far[None, ids[-1]])
        has_its_locks = all(t in ids for w, t in instance.locked if w == worker.id)
        if len(legs) == len(route) and home < math.inf and has_its_locks:
            yield legs, home


def is_staffed(instance, teams):
    for t, team in teams.items():
        subtask = instance.subtask(t)
        if not teams.keys() >= set(subtask.depends_on):
            return False
        if any(sum(s in w.skills for w, _ in team) < (subtask.heads or {}).get(s, 1) for s in subtask.skills):
            return False
        if instance.budget_rule == "team" and sum(cost for _, cost in team) > subtask.budget * (1 + 1e-9):
            return False
    return teams.keys() >= set(instance.required)


def is_timely(instance, routes, teams):
    starts = {t: max(instance.task_of(t).arrival, instance.subtask(t).opens) for t in teams}
    for _ in range(len(teams) + 2):
        before, in_time = dict(starts), True
        for worker, (legs, home) in zip(instance.workers, routes, strict=True):
            free = worker.arrival
            for t, travel, _ in legs:
                starts[t.id] = max(
                    starts[t.id],
                    free + travel,
                    *(starts[p] + instance.subtask(p).duration for p in t.depends_on),
                )
                free = starts[t.id] + t.duration
                in_time &= within(starts[t.id], instance.task_of(t.id).arrival + t.wait)
            way_home = home / worker.speed
            if legs and worker.returns and instance.travel_times:
                way_home = instance.back_times[t.id].get(
                    worker.id, instance.travel_times[worker.id].get(t.id)
                )
            in_time &= not legs or within(free + way_home, worker.leaves)
        if starts == before or not in_time:
            return in_time
    return False


def best_day(instance):
    """The optimum, or None if there is no schedule."""
    best = None
    for routes in product(*(list(lawful_routes(instance, worker)) for worker in instance.workers)):
        teams, profit = {}, 0
        for worker, (legs, home) in zip(instance.workers, routes, strict=True):
            profit -= instance.cost_per_distance * home
            for t, _, cost in legs:
                profit += t.budget * (t.id not in teams) - cost
                teams.setdefault(t.id, []).append((worker, cost))
        if (
            (best is None or profit > best)
            and is_staffed(instance, teams)
            and is_timely(instance, routes, teams)
        ):
            best = profit
    return best
