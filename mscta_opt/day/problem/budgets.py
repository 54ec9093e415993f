"""Made-up budgets in a day, which can cost far more than a batch."""

import math

from mscta_opt.day.problem.schedule import Schedule
from mscta_opt.problem.fields import LARGEST
from mscta_opt.problem.instance import Instance, all_penalties, derived_from, index_of, longest_leg_of
from mscta_opt.problem.priorities import point_of_priority


def day_budget_factor(instance: Instance) -> float:
    """The power of two by which a day multiplies the budgets. It is 1 unless they are made up.

    An instance's made-up budgets outweigh what one batch can cost. A day has further costs. And a worker may
    have to join teams that do not need it, as stepping stones, unless every direct leg is allowed and
    quickest.
    """
    index = index_of(instance)
    if index.day_budget_factor is None:
        index.day_budget_factor = _factor(instance) if index.by_priority and instance.subtasks else 1.0
    return index.day_budget_factor


def priced_for(instance: Instance, now: float, move_cost: float = 0.0) -> Instance:
    """The instance with made-up budgets that also outweigh lateness from `now` on, and moving every job."""
    if not (index_of(instance).by_priority and instance.subtasks) or (now == -math.inf and not move_cost):
        return instance
    if (factor := _factor(instance, now, move_cost)) <= day_budget_factor(instance):
        return instance
    priced = derived_from(instance)
    index_of(priced).day_budget_factor = factor
    return priced


def priced_as(instance: Instance, schedule: Schedule, now: float) -> Instance:
    """The instance with the made-up budgets by which a schedule of a day under way is judged.

    A stored schedule may count them as a whole day does, which its profit and its cost then show.
    """
    cost, move_cost = (_amount(schedule.details.get(name)) for name in ("cost", "move_cost"))
    done = (t.budget for t in instance.subtasks if t.id in schedule.starts or t.done)
    whole = day_budget_factor(instance) * math.fsum(done)
    if (
        schedule.profit is not None and schedule.profit + cost <= 1.001 * whole
    ):  # a greater factor is at least 2
        return instance
    return priced_for(instance, now, move_cost)


def _amount(stated: object) -> float:
    return stated if isinstance(stated, int | float) and 0 <= stated <= LARGEST else 0.0


def needs_stepping_stones(instance: Instance) -> bool:
    """Whether a worker could ever gain by joining a team that does not need it.

    It could if a direct leg may be slower than a detour, beyond its reach, or too dear for the budget rule.
    """
    longest, workers = longest_leg_of(instance), instance.workers
    if instance.between or any(worker.max_distance < longest for worker in workers):
        return True
    if instance.budget_rule == "none" or not (trip := instance.cost_per_distance * longest):
        return False
    fee, wage = (max((getattr(worker, name) for worker in workers), default=0) for name in ("fee", "wage"))
    legs = len(workers) if instance.budget_rule == "team" else 1
    return any(
        legs * (trip + fee + wage * subtask.duration) > subtask.budget for subtask in instance.subtasks
    )


def _factor(instance: Instance, now: float = -math.inf, move_cost: float = 0.0) -> float:
    workers, first = instance.workers, instance.subtasks[0]
    trip = instance.cost_per_distance * longest_leg_of(instance)
    shifts = [(max(1, len(worker.shifts)), worker.call_out) for worker in workers]
    further = math.fsum(count * call_out + (count - 1) * trip for count, call_out in shifts)
    further += all_penalties(instance)
    further += _most_for_lateness(instance, now) + move_cost * len(instance.subtasks)
    # On a day under way, a trip that has begun makes its end a stepping stone too.
    if not (further or now > -math.inf or needs_stepping_stones(instance)):
        return 1.0
    point = point_of_priority(workers, instance.subtasks, trip, lambda _: len(workers), further)
    return max(1.0, point / (first.budget / first.priority))


def _most_for_lateness(instance: Instance, now: float) -> float:
    """If every subtask starts as early as its routes allow, and none before `now`."""
    workers, subtasks = instance.workers, instance.subtasks
    if not (instance.worst_late_cost or any(subtask.late_cost for subtask in subtasks)):
        return 0.0
    tables = (instance.travel_times, instance.between_times)
    listed = [time for table in tables for row in (table or {}).values() for time in row.values()]
    trip = max(
        listed, default=longest_leg_of(instance) / min((worker.speed for worker in workers), default=1)
    )
    openings = [task.arrival for task in instance.tasks] + [subtask.opens for subtask in subtasks]
    openings += [opens for subtask in subtasks for opens, _ in subtask.windows]
    for worker in workers:
        openings += [
            worker.arrival,
            *(begins for begins, _ in worker.shifts),
            *(b.opens for b in worker.breaks),
        ]
        # A later shift may wait for the way home, of which `trip` is counted below.
        backs = (row.get(worker.id, 0.0) for row in (instance.back_times or {}).values())
        if worker.shifts[1:] and not worker.returns:
            openings.append(max(now, worker.shifts[-2][1]) + max(backs, default=0.0) - trip)
    horizon = max(now, *openings) + math.fsum(trip + subtask.duration for subtask in subtasks)
    horizon += math.fsum(rest.duration for worker in workers for rest in worker.breaks)
    horizon += math.fsum(max(0.0, lag.min, -lag.max) for lag in instance.lags)
    late = [max(0.0, horizon - subtask.late_after) for subtask in subtasks]
    total = math.fsum(subtask.late_cost * delay for subtask, delay in zip(subtasks, late, strict=True))
    return min(1e100, total + instance.worst_late_cost * max(late))
