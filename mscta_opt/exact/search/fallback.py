"""The fallback that runs while the kernels load or compile: HiGHS, and a Lagrangian heuristic in plain numpy.

The heuristic picks each team greedily rather than optimally, so its prices give no valid bound.
"""

import numpy as np

from mscta_opt import thresholds
from mscta_opt.exact.parts.compact import FIRST_LOOK, solve_whole
from mscta_opt.exact.parts.part import Part
from mscta_opt.exact.parts.settings import Settings
from mscta_opt.heuristics.release import trim_plan
from mscta_opt.problem.arrays import Flags, Floats, Ints, flags, ints, min_by, sum_by
from mscta_opt.problem.market import Market, Plan
from mscta_opt.runtime.clock import Clock

FIRST_RATE, LAST_RATE, STEPS, STEPS_PER_PLAN = 0.04, 0.002, 240, 40
CORE_STEPS = 25


def run_fallback(parts: list[Part], settings: Settings, clock: Clock) -> None:
    """Give small parts to HiGHS at once. Larger ones first get the heuristic, as HiGHS is slow there."""
    for part in parts:
        if thresholds.HIGHS_IN_PROCESS < part.market.pair_count <= thresholds.FALLBACK_PRICES:
            _price(part, settings, clock)
    for part in parts:
        if (size := part.market.pair_count) <= thresholds.FALLBACK_HIGHS and not part.is_ill_scaled:
            solve_whole(
                part, FIRST_LOOK._replace(isolated=size > thresholds.HIGHS_IN_PROCESS), settings, clock
            )


def _price(part: Part, settings: Settings, clock: Clock) -> None:
    """Take subgradient steps and offer plans on the way. Then run HiGHS on the pairs of the last steps."""
    market, wished = part.market, flags(part.market.pair_count, ())
    price = np.zeros(market.worker_count)
    worth = float(np.median(market.budget / np.sqrt(market.skill_count))) or 1.0
    nobody_barred = flags(market.pair_count, ())
    for step, rate in enumerate(np.geomspace(FIRST_RATE, LAST_RATE, STEPS), 1):
        if clock.expired:
            return
        teams, margin = _wishes(market, price, nobody_barred, flags(market.subtask_count, ()))
        teams = teams[margin[market.subtask[teams]] > 0]
        wished[teams] |= step > STEPS - CORE_STEPS
        demand = np.bincount(market.worker[teams], minlength=len(price))
        price = np.maximum(0, price + rate * (worth + price) * np.minimum(demand - 1, 3))
        if step % STEPS_PER_PLAN == 0:
            part.offer(trim_plan(market, _auctioned(market, price, clock), clock))
    if part.incumbent is not None and part.incumbent.size:
        wished[part.incumbent] = True
        pairs = np.flatnonzero(wished)
        core = Part(market.subset(np.arange(market.subtask_count), pairs))
        core.offer(np.searchsorted(pairs, part.incumbent))
        core.on_plan = lambda plan: part.offer(pairs[plan])
        solve_whole(core, FIRST_LOOK._replace(isolated=True), settings, clock)


def _wishes(market: Market, price: Floats, barred: Flags, done: Flags) -> tuple[Ints, Floats]:
    """Return the pairs of a greedy team for each subtask that is not done, and each subtask's margin."""
    cost = np.where(barred | done[market.subtask], np.inf, market.cost + price[market.worker])
    lacking, teams = market.heads * ~done[market.need_subtask], [ints()]
    is_free = cost < np.inf
    while True:  # greedy set cover: each subtask takes the worker with the least cost per missing skill
        brings = sum_by(market.offer_pair, lacking[market.offer_need] > 0, market.pair_count)
        useful = np.flatnonzero((brings > 0) & is_free)
        if not len(useful):
            break
        each, subtask = cost[useful] / brings[useful], market.subtask[useful]
        best = useful[each == min_by(subtask, each, market.subtask_count)[subtask]]
        teams.append(best := best[np.diff(market.subtask[best], prepend=-1) > 0])
        lacking[market.offer_need[market.offers_of(best)]] -= 1
        is_free[best] = False
    chosen = np.concatenate(teams)
    net = market.budget - sum_by(market.subtask[chosen], cost[chosen], market.subtask_count)
    net[market.need_subtask[lacking > 0]] = -np.inf
    return chosen, _margins(market, np.where(done, np.inf, net))


def _margins(market: Market, net: Floats) -> Floats:
    """Return each subtask's net profit plus its descendants' gains, capped by its prerequisites' margins."""
    margin, successors = net.tolist(), market.successors
    for subtask in reversed(market.order):
        if margin[subtask] > -np.inf:
            margin[subtask] += sum(max(0.0, margin[after]) for after in successors[subtask])
    for subtask in market.order:
        for after in successors[subtask]:
            margin[after] = min(margin[after], margin[subtask])
    return np.array(margin)


def _auctioned(market: Market, price: Floats, clock: Clock) -> Plan:
    """Build a plan in rounds, in which executable subtasks take their teams, best margin first.

    Later rounds discount the prices, so that workers who are still idle get used.
    """
    taken, done = flags(market.worker_count, ()), flags(market.subtask_count, ())
    plan = [ints()]
    for discount in (1, 1, 1, 1, 1, 0.97, 0.94, 0.9, 0.85, 0.8, 0.7, 0.6, 0.5, 0.3, 0, 0, 0):
        if clock.expired:
            break
        teams, margin = _wishes(market, discount * price, taken[market.worker], done)
        teams.sort()
        first = np.searchsorted(market.subtask[teams], np.arange(market.subtask_count + 1))
        waiting = np.bincount(market.after[~done[market.before]], minlength=market.subtask_count)
        queue = np.lexsort((market.rank, -margin))
        for subtask in queue[(margin[queue] > 0) & ~done[queue]].tolist():
            team = teams[first[subtask] : first[subtask + 1]]
            if not waiting[subtask] and not taken[market.worker[team]].any():
                taken[market.worker[team]] = done[subtask] = True
                waiting[market.successors[subtask]] -= 1
                plan.append(team)
    return np.sort(np.concatenate(plan))
