"""Short ways to write instances."""

import random
from dataclasses import replace
from functools import cache

from mscta_opt import Instance, Subtask, Task, Worker, generate


def worker(id, skills, x=0, y=0, **fields):
    """Each letter of `skills` is a skill."""
    return Worker(id, x=x, y=y, skills=list(skills), **fields)


def job(id, skills, budget, x=0, y=0, after=(), **fields):
    return Subtask(id, x=x, y=y, skills=list(skills), budget=budget, depends_on=after, **fields)


def batch(workers, subtasks, **fields):
    """Each subtask is a task of its own."""
    return Instance(workers, [Task(f"task-{subtask.id}", [subtask]) for subtask in subtasks], **fields)


def tiny(seed, demands=False):
    """Small enough for brute force, with ties, DAGs in any order, losses, both rules and all metrics."""
    rng = random.Random(seed)
    metric = rng.choice(["euclidean", "euclidean", "table", "haversine"])
    number = rng.choice([rng.randint, rng.uniform])
    skills = "abcd"[: rng.randint(1, 4)]

    def place():
        axes = {"euclidean": ("x", "y"), "haversine": ("lat", "lon"), "table": ()}[metric]
        return {axis: number(0, 4) / (111 if metric == "haversine" else 1) for axis in axes}

    def some_skills(most):
        return rng.sample(skills, rng.randint(1, min(most, len(skills))))

    def sometimes(**fields):
        return {name: value for name, value in fields.items() if rng.random() < 0.15}

    workers = [
        Worker(
            f"w{i}",
            **place(),
            skills=some_skills(2),
            **sometimes(max_distance=number(1, 4), speed=number(1, 2)),
        )
        for i in range(rng.randint(2, 7))
    ]
    gated = rng.random() < 0.3  # the first subtask is poor, needs every skill, and holds up the rest
    density = rng.choice([0, 0.3, 0.6])
    subtasks = [
        Subtask(
            f"t{i}",
            **place(),
            skills=list(skills) if gated and not i else some_skills(3),
            budget=number(2, 5) if (not i if gated else rng.random() < 0.5) else number(4, 25),
            depends_on=[f"t{j}" for j in range(i) if (gated and not j) or rng.random() < density],
            **sometimes(wait=number(0, 3)),
        )
        for i in range(rng.randint(1, 5))
    ]
    rng.shuffle(subtasks)
    pairs = [(w.id, t.id) for w in workers for t in subtasks]
    fields = {
        "metric": metric,
        "budget_rule": rng.choice(["pair", "team"]),
        "forbidden": rng.sample(pairs, rng.randint(0, 1)),
    }
    if metric == "table":
        fields["distances"] = {
            w.id: {t.id: number(0, 5) for t in subtasks if rng.random() < 0.9} for w in workers
        }
    if demands:
        fields["locked"] = rng.sample(pairs, rng.choice([0, 0, 1, 1, 2]))
        fields["required"] = [t.id for t in subtasks if rng.random() < 0.2]
    return batch(workers, subtasks, **fields)


def mid_size(seed):
    rng = random.Random(seed)
    instance = generate(
        "dense-300",
        workers=rng.randint(15, 45),
        subtasks=rng.randint(12, 30),
        stages=rng.randint(2, 8),
        shape=rng.choice(["chain", "dag", "tree", "fork-join"]),
        skills=rng.randint(6, 10),
        subtask_skills=(1, rng.randint(3, 6)),
        skew=rng.choice([0, 1]),
        max_distance=0.55,
        budget=(rng.choice([3, 11]), 15),
        budget_rule=rng.choice(["pair", "team"]),
        seed=seed,
    )
    return rescaled(instance, rng.choice([1, 1e-6, 1e6]))


def tabled(distances, **budgets):
    """Anyone can do any subtask alone."""
    subtasks = [Subtask(id, skills=["a"], budget=budget) for id, budget in budgets.items()]
    return batch(
        [Worker(id, skills=["a"]) for id in distances], subtasks, metric="table", distances=distances
    )


def awkward_money(seed, kind):
    """Tiny, with `thin` margins on huge budgets, budgets `spread` over 15 orders, or `cancelling` losses."""
    rng, plain = random.Random(seed), tiny(seed, demands=seed % 3 == 0)
    large = 10.0 ** rng.randint(6, 15)
    size = {t.id: 10.0 ** rng.randint(0, 15) if kind == "spread" else 1 for t in plain.subtasks}
    budget = {t.id: large if kind == "thin" else t.budget * size[t.id] for t in plain.subtasks}

    def cost(w, t):
        if kind == "thin":  # its share by skills, so that a team with no overlap nearly breaks even
            return max(0, large * len(w.skills & t.skills) / len(t.skills) - rng.uniform(0, 9))
        return rng.uniform(0, 5) * rng.choice([1, size[t.id], 3 * size[t.id]])

    nowhere = dict.fromkeys(["x", "y", "lat", "lon"])
    workers = [Worker(w.id, skills=w.skills) for w in plain.workers]
    subtasks = [replace(t, budget=budget[t.id], wait=float("inf"), **nowhere) for t in plain.subtasks]
    distances = {w.id: {t.id: cost(w, t) for t in subtasks} for w in workers}
    rules = {name: getattr(plain, name) for name in ("locked", "required", "forbidden", "budget_rule")}
    if kind == "cancelling":  # a required loss takes all of a large gain, and about what the rest earns
        loss = rng.choice([0, large]) + rng.randint(1, 30)
        workers += [Worker(id, skills=[id]) for id in ("u", "v", "g")]
        subtasks += [
            Subtask("loss", skills=["u", "v"], budget=loss),
            Subtask("gain", skills=["g"], budget=loss // large * large),
        ]
        distances |= {"u": {"loss": loss}, "v": {"loss": loss}, "g": {"gain": 0}}
        rules |= {"required": [*plain.required, "loss"], "budget_rule": "pair"}
    return batch(workers, subtasks, metric="table", distances=distances, **rules)


@cache
def stubborn():
    """No solver proves this one in the time that a test lasts."""
    return generate("crew-400", seed=1)


def rescaled(instance, factor):
    """The same instance in another currency."""
    tasks = [
        replace(task, subtasks=[replace(t, budget=t.budget * factor) for t in task.subtasks])
        for task in instance.tasks
    ]
    return instance.replace(tasks=tasks, cost_per_distance=instance.cost_per_distance * factor)
