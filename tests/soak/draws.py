"""Small instances. Half are ordinary, since corner cases alone once hid a fault that ordinary days had."""

import math
import random
from dataclasses import replace

from mscta_opt import Instance, Subtask, Task, Worker
from tests.support.build import awkward_money, tiny
from tests.support.days import RULES, tiny_day, with_rules
from tests.support.timelines import LAST_TIME, tiny_time_line


def ordinary(rng, workers, subtasks):
    """A small firm: budgets well above costs, a few crews, and hours that bind."""
    number = rng.choice([rng.randint, rng.uniform])

    def sometimes(chance, **fields):
        return {name: value for name, value in fields.items() if rng.random() < chance}

    def common():
        return {"x": number(0, 20), "y": number(0, 20), "skills": rng.sample("ab", rng.randint(1, 2))}

    crew = [
        Worker(
            f"w{i}",
            **common(),
            arrival=number(0, 2),
            speed=rng.choice([10, 20, 40]),
            **sometimes(0.25, max_distance=20, fee=number(0, 5), wage=number(0, 9), returns=True),
            **sometimes(0.4, leaves=number(7, 11)),
        )
        for i in range(workers)
    ]
    tasks = []
    for i in range(subtasks):
        fields = common() | sometimes(0.75, wait=number(2, 8))
        fields |= sometimes(0.25, heads={fields["skills"][0]: 2})
        before = [f"t{j}" for j in range(i) if rng.random() < 0.15]
        stage = Subtask(
            f"t{i}", budget=20 * number(3, 30), duration=number(0, 3), depends_on=before, **fields
        )
        tasks.append(Task(f"task{i}", [stage], arrival=number(0, 4)))
    rules = sometimes(0.15, required=["t0"], forbidden=[("w0", "t1")]) | sometimes(
        0.05, locked=[("w1", "t1")]
    )
    rule = rng.choice(["pair", "pair", "team", "none"])
    return Instance(crew, tasks, cost_per_distance=rng.choice([0.2, 1, 1.5, 9]), budget_rule=rule, **rules)


def with_subtasks(instance, change):
    tasks = [replace(task, subtasks=list(map(change, task.subtasks))) for task in instance.tasks]
    return instance.replace(tasks=tasks)


def with_an_aim(rng, instance):
    if rng.random() < 0.7:
        return instance
    priorities = rng.choice([[1], [1, 2, 3], [1, 1, 1000, 10**7]])
    return with_subtasks(instance, lambda t: replace(t, priority=rng.choice(priorities))).replace(
        aim="priority"
    )


def with_odd_money(rng, instance):
    """Tenths, whose sums leave dust, or budgets of very mixed sizes."""
    if rng.random() < 0.5:
        return with_subtasks(instance, lambda t: replace(t, budget=0.1 * rng.randint(1, 9))).replace(
            cost_per_distance=0.1
        )
    return with_subtasks(instance, lambda t: replace(t, budget=t.budget * 10 ** rng.choice([0, 0, 5, 9, 13])))


def with_huge_budgets(rng, instance):
    """Up to 1e12 times the costs: all of them scaled, all alike, or a single one."""
    factor, kind, first = 10 ** rng.randint(3, 12), rng.randrange(3), instance.subtasks[0]
    return with_subtasks(
        instance,
        lambda t: replace(t, budget=[t.budget * factor, factor, factor if t is first else t.budget][kind]),
    )


def with_odd_times(rng, instance):
    """Unix times, where the slack is over a second, or deadlines that are just within it or just beyond."""
    if rng.random() < 0.5:
        return with_subtasks(instance, lambda t: replace(t, wait=t.wait * (1 - rng.choice([0, 5e-10, 3e-9]))))
    epoch = 1.7e9
    workers = [replace(w, arrival=w.arrival + epoch, leaves=w.leaves + epoch) for w in instance.workers]
    tasks = [replace(task, arrival=task.arrival + epoch) for task in instance.tasks]
    moved = instance.replace(workers=workers, tasks=tasks)
    return with_subtasks(moved, lambda t: replace(t, opens=t.opens + epoch))


def with_penalties(rng, instance):
    """Of the size of the costs, of the size of the budgets, or so large that they all but forbid a pair."""
    number, share = rng.choice([rng.randint, rng.uniform]), rng.choice([0.2, 0.5, 0.9])
    sizes = rng.choice([["cost"], ["cost"], ["budget"], ["cost", "budget", "huge"]])

    def penalty(subtask):
        budget = subtask.budget if instance.aim == "profit" else 100
        return number(0, 12) * {"cost": 1, "budget": budget / 8, "huge": 1e9}[rng.choice(sizes)]

    return instance.replace(
        penalties={
            w.id: {t.id: penalty(t) for t in instance.subtasks if rng.random() < share}
            for w in instance.workers
        }
    )


def in_one_batch(instance):
    """Without the fields that a batch would warn of."""
    workers = [replace(worker, returns=False) for worker in instance.workers]
    return with_subtasks(instance.replace(workers=workers), lambda t: replace(t, opens=-math.inf))


def a_batch(seed):
    instance, rng = _a_batch(random.Random(f"batch {seed}"), seed), random.Random(f"budgets {seed}")
    if rng.random() < 0.25 and instance.aim == "profit":
        instance = with_huge_budgets(rng, instance)
    rng = random.Random(f"penalties {seed}")
    return with_penalties(rng, instance) if rng.random() < 0.25 else instance


def _a_batch(rng, seed):
    if rng.random() < 0.5:
        instance = ordinary(rng, rng.randint(3, 7), rng.randint(3, 5))
        if rng.random() < 0.5:
            instance = with_subtasks(instance, lambda t: replace(t, heads=None))
        elif rng.random() < 0.5:
            instance = with_subtasks(
                instance, lambda t: replace(t, heads={s: rng.choice([1, 1, 2, 3]) for s in sorted(t.skills)})
            )
    elif rng.random() < 0.25:
        return awkward_money(seed, rng.choice(["thin", "spread", "cancelling"]))
    else:
        instance = tiny(seed, demands=rng.random() < 0.5)
        if rng.random() < 0.3:
            instance = with_subtasks(instance, lambda t: replace(t, heads={min(t.skills): rng.randint(1, 2)}))
    return in_one_batch(with_an_aim(rng, with_odd_money(rng, instance) if rng.random() < 0.15 else instance))


def a_day(seed):
    """With the names of its rules. A third have none, a third have one, and a third have several."""
    rng = random.Random(f"day {seed}")
    count = rng.choice([0, 1, rng.randint(2, len(RULES))])
    rules = list(dict.fromkeys(rule for own in rng.sample(RULES, count) for rule in own))
    if rng.random() < 0.5:
        instance = ordinary(
            rng, *rng.choice([(2, 4), (2, 4), (3, 3), (2, 3)] if rules else [(2, 4), (3, 4), (2, 5)])
        )
        if rng.random() < 0.15:  # nobody travels, which has a model of its own
            instance = instance.replace(workers=[replace(w, x=0, y=0) for w in instance.workers])
            instance = with_subtasks(instance, lambda t: replace(t, x=0, y=0))
    else:
        instance = tiny_day(seed)
        for oddity in [with_odd_money] if rules else [with_odd_money, with_odd_times]:
            instance = oddity(rng, instance) if rng.random() < 0.25 else instance
    instance, twist = with_rules(rng, instance, rules), random.Random(f"absences {seed}")
    if "shifts" in rules and twist.random() < 0.6:
        instance = with_absences(twist, instance)
    return with_an_aim(rng, instance), rules


def with_absences(rng, instance):
    """Each shift has room for about one subtask that pays, and the gaps are too short to get home in."""
    number, skills = rng.choice([rng.randint, rng.uniform]), {s for t in instance.subtasks for s in t.skills}

    def inviting(t):
        limits = {"wait": math.inf, "ends_by": math.inf, "windows": (), "depends_on": (), "heads": None}
        return replace(
            t, budget=10 * t.budget, duration=t.duration + 3, **limits if rng.random() < 0.8 else {}
        )

    def with_shifts(worker):
        speed, begins, shifts = rng.choice([0.5, 1]), number(0, 4), []
        for t in rng.sample(instance.subtasks, min(len(instance.subtasks), rng.choice([2, 3]))):
            trip = min(20, instance.distance(worker.id, t.id) / speed)
            shifts.append((begins, begins + trip + t.duration + number(0, 2)))
            begins = shifts[-1][1] + rng.choice([0.25, 1])
        return replace(worker, shifts=shifts, speed=speed, skills=skills, returns=rng.random() < 0.1)

    instance = with_subtasks(instance, inviting)
    return instance.replace(workers=list(map(with_shifts, instance.workers)))


def a_mishap(rng, instance, plan):
    """The day after someone has gone, or a subtask has grown, and the options with which to plan it again."""
    first, workers = min(plan.starts.values()), list(instance.workers)
    now = first + rng.choice([-1, 0, 0.5, 1, 2, rng.uniform(0, 5)])
    if rng.random() < 0.6:
        gone = rng.randrange(len(workers))
        workers[gone] = replace(workers[gone], shifts=(), arrival=min(now, first), leaves=now)
    longer = rng.choice(instance.subtasks)
    instance = with_subtasks(
        instance.replace(workers=workers),
        lambda t: replace(t, duration=t.duration + (t is longer and plan.starts.get(t.id, now + 1) > now)),
    )
    move_cost = rng.choice([0, 0.01, 0.1, 1]) * min(t.budget for t in instance.subtasks)
    move_cost = min(move_cost, 5) if instance.aim == "priority" else move_cost
    return instance, {"keep": plan, "now": now, "move_cost": move_cost, "move_slack": rng.choice([0, 0.5, 2])}


def a_time_line(seed):
    """With its interval, and whether workers serve once."""
    rng = random.Random(f"time line {seed}")
    if rng.random() < 0.5:
        instance = ordinary(rng, rng.randint(2, 3), 4).replace(locked=(), required=())
        workers = [replace(worker, leaves=min(worker.leaves, LAST_TIME)) for worker in instance.workers]
        instance = in_one_batch(instance.replace(workers=workers))
    else:
        instance = tiny_time_line(seed)
        instance = (
            instance.replace(workers=instance.workers[:4], forbidden=())
            if instance.distances is None
            else instance
        )
        instance = with_odd_money(rng, instance) if rng.random() < 0.25 else instance
    serves_once = instance.distances is not None or rng.random() < 0.4
    return with_an_aim(rng, instance), rng.choice([1, 1.5, 2]), serves_once
