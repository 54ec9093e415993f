"""The greatest partial value of a plan that, like greedy's, staffs a subtask only after its prerequisites.

maximise    sum of (budget[t] / skills[t]) u[t,s]  -  sum of cost[w,t] x[w,t]
subject to  sum over t of x[w,t] <= 1
            y[t] <= u[t,s] <= sum over holders w of s of x[w,t]
            u[t,s] <= y[p]    for each prerequisite p of t
"""

import numpy as np

from mscta_opt import thresholds
from mscta_opt.milp import backends
from mscta_opt.milp.program import ABSOLUTE_GAP, Program, Request, Rows, Term
from mscta_opt.problem.arrays import Floats, flags, spans
from mscta_opt.problem.market import Market, Plan
from mscta_opt.runtime.clock import Clock
from mscta_opt.runtime.jobs import Bounded, Found
from mscta_opt.runtime.state import CLOSED_GAP

LARGEST_SUM = 1e4  # in the solver's units


def best_partial_plan(market: Market, clock: Clock) -> tuple[Plan, float]:
    """The best plan found in time, and a bound on the partial value of any."""
    blocked = flags(market.subtask_count, market.after[~market.coverable()[market.before]])
    share = market.budget / market.skill_count * ~blocked
    plan = np.arange(0)
    bound = float(np.maximum(0, share[market.subtask] * market.offer_count - market.cost).sum())
    if not bound:
        return plan, bound
    unit = float(share[market.subtask].max()) / LARGEST_SUM

    def hear(news: object) -> None:
        nonlocal plan, bound
        match news:
            case Found(values):
                ends = np.cumsum([market.pair_count, len(market.need_subtask)])
                sent, counted, _ = np.split(values > 0.5, ends)
                earning = flags(market.subtask_count, market.need_subtask[counted])
                plan = np.flatnonzero(sent & earning[market.subtask])
            case Bounded(most):
                bound = min(bound, (most + 2 * ABSOLUTE_GAP) * unit)

    request = Request("highs", _program(market, share, unit), None, CLOSED_GAP, threads=1, seed=0)
    backends.ask(request, hear, clock, isolated=market.pair_count > thresholds.HIGHS_IN_PROCESS)
    return plan, bound


def _program(market: Market, share: Floats, unit: float) -> Program:
    needs = np.arange(len(market.need_subtask))
    x, u = np.arange(market.pair_count), needs + market.pair_count
    y = np.arange(market.subtask_count) + len(x) + len(u)
    waiting = spans(market.first_need[market.after], market.first_need[market.after + 1])
    awaited, waits = np.repeat(market.before, market.skill_count[market.after]), np.arange(len(waiting))
    rows = [
        Rows(market.worker_count, [Term(market.worker, x)], at_most=1),
        Rows(len(needs), [Term(needs, u), Term(market.offer_need, x[market.offer_pair], -1)], at_most=0),
        Rows(len(needs), [Term(needs, y[market.need_subtask]), Term(needs, u, -1)], at_most=0),
        Rows(len(waits), [Term(waits, u[waiting]), Term(waits, y[awaited], -1)], at_most=0),
    ]
    earned = share[market.need_subtask] * flags(len(needs), market.offer_need)
    objective = np.concatenate([-market.cost, earned, np.zeros(len(y))]) / unit
    return Program.of(objective, flags(len(objective), ()), rows)
