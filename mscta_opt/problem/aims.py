"""Other aims than profit, for an instance that has prices.

To complete the most subtasks, each one earns a bonus that outweighs all the money in the instance. Among the
plans that complete equally many, the most profitable then wins.
"""

import math
from dataclasses import replace

from mscta_opt.errors import InputError, quote
from mscta_opt.problem.arrays import min_by
from mscta_opt.problem.entities import Subtask, Task, Worker
from mscta_opt.problem.instance import Instance, with_reading
from mscta_opt.problem.market import Market

AIMS = ("profit", "priority", "count")


def aimed(instance: Instance, aim: str | None) -> Instance:
    """The instance as that aim has it. 'count' is no property of an instance, and leaves it as it is."""
    if aim not in (None, *AIMS):
        raise InputError(f"aim must be 'profit', 'priority' or 'count', not {quote(aim)}")
    if aim == "profit" != instance.aim:
        raise InputError("the aim cannot be 'profit', for the subtasks have priorities and no prices")
    if aim == "priority" != instance.aim:
        return with_reading(instance.replace(aim="priority"), instance.reading)
    return instance


def most_cost(market: Market) -> float:
    """No plan costs more."""
    return math.fsum((-min_by(market.worker, -market.cost, market.worker_count)).clip(0))


def bonus_in(market: Market) -> float:
    return 2.0 ** math.ceil(math.log2(1 + 2 * (math.fsum(market.budget) + most_cost(market))))


def market_with_bonus(market: Market) -> Market:
    """For a heuristic. It is blind to the team rule, so its plan must be settled in the true market."""
    return replace(market, budget=market.budget + bonus_in(market), team_budget=False)


def instance_with_bonus(instance: Instance, market: Market) -> tuple[Instance, str]:
    """For the exact solver, with the prefix of the ids that are added.

    A budget also limits what its team may cost, so it has to stay as it is. The bonus is a further subtask
    that follows, and that a worker of its own does for nothing. The bonuses come after all real subtasks.
    """
    workers, subtasks, bonus = instance.workers, instance.subtasks, bonus_in(market)
    prefix = "+" * (1 + max((len(item.id) for items in (workers, subtasks) for item in items), default=0))
    costs: dict[str, dict[str, float]] = {prefix + t.id: {prefix + t.id: 0.0} for t in subtasks}
    pairs = zip(market.worker.tolist(), market.subtask.tolist(), market.outlay.tolist(), strict=True)
    for w, t, outlay in pairs:
        costs.setdefault(workers[w].id, {})[subtasks[t].id] = outlay
    skill = frozenset(["bonus"])
    crew = [Worker(w.id, skills=w.skills) for w in workers]
    crew += (Worker(prefix + t.id, skills=skill) for t in subtasks)
    stages = [
        Subtask(t.id, skills=t.skills, budget=t.budget, depends_on=t.depends_on, heads=t.heads)
        for t in subtasks
    ]
    stages += (Subtask(prefix + t.id, skills=skill, budget=bonus, depends_on=(t.id,)) for t in subtasks)
    stand_in = Instance(
        tuple(crew),
        (Task("all", tuple(stages)),),
        metric="table",
        distances=costs,
        budget_rule=instance.budget_rule,
        locked=instance.locked,
        forbidden=instance.forbidden,
        required=instance.required,
        penalties=instance.penalties,
    )
    return stand_in, prefix
