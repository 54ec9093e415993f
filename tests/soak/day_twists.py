"""What is rare among the days of `draws`: either aim with lateness, a late start, moves or huge budgets."""

from dataclasses import replace

from tests.soak.draws import a_mishap, with_subtasks


def twisted(rng, instance):
    number = rng.choice([rng.randint, rng.uniform])
    if rng.random() < 0.7:

        def with_lateness(t):
            late_after = instance.task_of(t.id).arrival + number(0, 4)
            return replace(t, late_after=late_after, late_cost=rng.choice([0, 1, 1, number(1, 50)]))

        instance = with_subtasks(instance, with_lateness).replace(worst_late_cost=rng.choice([0, 0, 2]))
    if rng.random() < 0.5:  # nothing closes, so a job can be very late
        workers = [replace(w, shifts=(), leaves=float("inf")) for w in instance.workers]
        instance = with_subtasks(instance.replace(workers=workers), lambda t: replace(t, wait=float("inf")))
    if rng.random() < 0.5:
        ranked = with_subtasks(instance, lambda t: replace(t, priority=rng.choice([1, 1, 2, 3])))
        return ranked.replace(aim="priority")
    scale = 10 ** rng.choice([0, 3, 6, 9, 12])
    return with_subtasks(instance.replace(aim="profit"), lambda t: replace(t, budget=number(1, 9) * scale))


def under_way(rng, instance, plan):
    """The day, and options that begin it late or plan it again. A move has its default cost, or any other."""
    if not plan.starts or rng.random() < 0.4:
        first = min(task.arrival for task in instance.tasks)
        return instance, {"now": first + rng.choice([1, 3, rng.uniform(0, 9), 200, 5000])}
    changed, options = a_mishap(rng, instance, plan)
    return changed, options | {"move_cost": rng.choice([None, None, 0.5, 30, 1e6])}
