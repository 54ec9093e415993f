"""Lagrangian relaxation, which gives an upper bound on the optimum of a batch.

We drop the rule that a worker takes one subtask, and charge a price for each worker instead. Every subtask
then simply takes its cheapest team. The bound is the sum of the prices, plus the net profit of the best set
of subtasks closed under prerequisites. Subgradient descent lowers it over a short list of patterns. Between
its rounds, a search over all patterns renews the list and gives the valid bound.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mscta_opt.exact.priced.beliefs import Graph
from mscta_opt.exact.priced.covers import Covers, cheapest_patterns
from mscta_opt.exact.priced.descent import descend
from mscta_opt.exact.priced.forest import best_closure, forest_of
from mscta_opt.exact.priced.gate_cuts import Cuts, GateCuts
from mscta_opt.exact.priced.patterns import merge, pattern_costs, select, skillset_costs, skillsets_of
from mscta_opt.problem.arrays import Floats, ints, starts, sum_by
from mscta_opt.problem.market import Market

FIRST_RATE = 0.03
FIRST_STEPS = 600  # the most subgradient steps to take when an LP will improve the prices afterwards
PATTERNS_PER_ROUND = 30
NODES_PER_SUBTASK = 50_000


class Effort(NamedTuple):
    steps: int
    rounds: int
    last_rate: float


THOROUGH = Effort(steps=4000, rounds=32, last_rate=5e-5)


def quick_effort(market: Market, final: bool = True) -> Effort:
    """Return a short schedule for descent: fewer steps on a larger market, but enough for usable prices."""
    steps = min(2400 if final else FIRST_STEPS, max(360, 50_000_000 // market.pair_count))
    return Effort(steps, rounds=max(6, steps // 100), last_rate=5e-4)


@dataclass(frozen=True)
class Pricing:
    """One set of Lagrange multipliers, with the bound and the priced costs that follow from it."""

    bound: float
    error: float  # the most that rounding can have taken off the bound, or added to a reduced cost
    price: Floats  # by worker
    precedence_duals: Floats
    cuts: Cuts
    cut_price: Floats
    candidate_cost: Floats  # by candidate: its cost, plus the prices of its worker and its cuts
    reward: Floats  # by subtask: its budget, plus the prices of its cuts
    covers: Covers
    margin: Floats  # by subtask: the bound with it, less the bound without it


class Relaxation:
    def __init__(self, market: Market, threads: int) -> None:
        self.market, self.threads = market, threads
        self.skillsets, self.forest = skillsets_of(market), forest_of(market)
        first_arc = starts(np.bincount(market.after, minlength=market.subtask_count))
        self.graph = Graph(
            self.forest.order, first_arc, market.before[np.argsort(market.after, kind="stable")]
        )
        shares = market.budget / np.sqrt(sum_by(market.need_subtask, market.heads, market.subtask_count))
        # The scale is what a typical worker earns. Step sizes and temperatures are measured in it.
        self.scale = float(np.median(shares[shares > 0])) if shares.any() else 1.0

    def improve(self, effort: Effort, with_cuts: bool) -> Iterator[Pricing]:
        """Run subgradient descent, and yield each pricing that lowers the bound.

        Without cuts, the workers' prices alone prove the bound, as a certificate requires.
        """
        steps, rounds, last_rate = effort
        skillsets, fixed = self.skillsets, self.market.worker_count + len(self.forest.after)
        all_cuts, active = GateCuts(skillsets, self.forest), ints()
        multipliers = np.zeros(fixed)
        best = self._evaluate(multipliers, all_cuts.cuts(active))
        patterns = best.covers.patterns
        yield best

        for high, low in pairwise(np.geomspace(FIRST_RATE, last_rate, rounds + 1)):
            cuts, rates = all_cuts.cuts(active), np.geomspace(high, low, steps // rounds)
            mean = descend(
                skillsets, patterns, self.forest, cuts, self.market.budget, multipliers, self.scale, rates
            )
            pricing = self._evaluate(mean.multipliers, cuts)
            if pricing.bound < best.bound:
                best = pricing
                yield best

            excess = pattern_costs(patterns, skillset_costs(skillsets, pricing.candidate_cost))
            excess -= pricing.covers.least[patterns.subtask]
            close = np.flatnonzero(excess < self.scale * max(0.15, 20 * high))
            patterns = merge(skillsets, pricing.covers.patterns, select(skillsets, patterns, close))
            if with_cuts:
                kept = np.flatnonzero(pricing.cut_price > 0)
                new = np.setdiff1d(all_cuts.violated(mean.candidate_use, mean.completion), active[kept])
                active = np.concatenate([active[kept], new])
                multipliers = np.concatenate(
                    [multipliers[:fixed], multipliers[fixed + kept], np.zeros(len(new))]
                )

    def _evaluate(self, multipliers: Floats, cuts: Cuts) -> Pricing:
        market, skillsets = self.market, self.skillsets
        price, precedence_duals, cut_price = np.split(
            multipliers, np.cumsum([market.worker_count, len(self.forest.after)])
        )
        surcharge = sum_by(
            cuts.candidate, np.repeat(cut_price, np.diff(cuts.first_candidate)), len(skillsets.cost)
        )
        candidate_cost = skillsets.cost + price[skillsets.worker] + surcharge
        reward = market.budget + sum_by(cuts.gate, cut_price, market.subtask_count)
        covers = self.covers(candidate_cost, PATTERNS_PER_ROUND, self.scale)
        margin = reward - covers.least
        bound = float(price.sum() + best_closure(self.forest, precedence_duals, margin))
        loss = -bound if -np.inf < bound < 0 else 0.0  # required subtasks may cost far more than any reward
        return Pricing(
            bound,
            1e-13 * float(price.sum() + reward.sum() + precedence_duals.sum() + loss),
            price,
            precedence_duals,
            cuts,
            cut_price,
            candidate_cost,
            reward,
            covers,
            margin,
        )

    def covers(self, candidate_cost: Floats, most: int, margin: float) -> Covers:
        skillset_cost = skillset_costs(self.skillsets, candidate_cost)
        return cheapest_patterns(self.skillsets, skillset_cost, most, margin, NODES_PER_SUBTASK, self.threads)
