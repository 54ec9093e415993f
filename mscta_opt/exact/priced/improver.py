"""The primal heuristics for one part: fresh constructions, large neighbourhood search (LNS) and annealing.

An LNS step frees a region of the incumbent, and has HiGHS solve the core problem of that region.
"""

from collections import deque
from itertools import count

import numpy as np

from mscta_opt.exact.parts.compact import PROVER, solve_model
from mscta_opt.exact.parts.part import Part
from mscta_opt.exact.parts.settings import Settings
from mscta_opt.exact.priced.annealing import annealed
from mscta_opt.exact.priced.construction import construct
from mscta_opt.exact.priced.core import CoreModel
from mscta_opt.exact.priced.prices import Relaxation
from mscta_opt.exact.priced.reduced_costs import ReducedCosts
from mscta_opt.exact.priced.regions import pick_region
from mscta_opt.heuristics.release import trim_plan
from mscta_opt.problem.arrays import Ints
from mscta_opt.problem.market import Plan
from mscta_opt.runtime.clock import Clock

# No one temperature suits every instance: large teams need a high one, and scarce single skills a low one.
WARMTHS = (0.03, 0.012, 0.06)
NOISES = (0.1, 0.1, 0.5, 1.0)
SWEEPS, FEWEST_SWEEPS, SWEEPING_EFFORT = 700, 300, 100_000_000  # longer runs find no better plans
# There are two LNS moves. `cross` admits the candidates of recent constructions and of the tree's LP, and
# `widen` admits all candidates of low reduced cost.
BUILDS, REGIONS = ("build",) * 3, ("cross", "widen", "cross")
SUBTASKS_PER_ROUND = 2000  # for every so many subtasks, one more round of LNS runs between constructions
REGION_NODES, REGION_SECONDS = 50, 1.0  # the time limit applies only with several threads
# If the relative gap exceeds LOOSE_GAP, most steps are annealing.
LOOSE_GAP, LOOSE_MOVES = 0.04, ("anneal",) * 12 + BUILDS + REGIONS
# Each run of annealing is longer than the last, up to LONGEST_ANNEALING times ANNEALING_EFFORT.
ANNEALING_EFFORT, LONGEST_ANNEALING = 20_000_000, 40


class Improver:
    def __init__(self, part: Part, relaxation: Relaxation, settings: Settings, clock: Clock) -> None:
        self.part, self.relaxation, self.settings, self.clock = part, relaxation, settings, clock
        self._steps, self._builds, size = count(), count(2), part.market.subtask_count
        self._moves = BUILDS + REGIONS * (1 + size // SUBTASKS_PER_ROUND)
        self._recent: deque[Plan] = deque(maxlen=6)
        # The number of subtasks in a region grows when HiGHS solves one, and shrinks when it does not.
        self._region_size = {"cross": max(80, size / 3), "widen": max(60, size / 10)}

    @property
    def is_loose(self) -> bool:
        """Whether the gap is so wide that the prices are a poor guide, as in set packing."""
        bound = self.part.bound
        return self.part.incumbent is not None and bound - self.part.profit > LOOSE_GAP * abs(bound)

    def step(self, reduced: ReducedCosts, support: Ints) -> None:
        """Run the next heuristic in the cycle. `support` holds the pairs that a recent LP solution uses."""
        step, plan, market = next(self._steps), self.part.incumbent, self.part.market
        random = np.random.default_rng([self.settings.seed, step])
        # Try the usual moves once before annealing, unless the profit is below half of the bound.
        is_loose = self.is_loose and (
            step >= len(self._moves) or 2 * self.part.profit < reduced.pricing.bound
        )
        moves = LOOSE_MOVES if is_loose else self._moves
        move = moves[step % len(moves)]
        if plan is not None and move in REGIONS:
            self._solve_region(reduced, plan, move, support, random)
            return
        if move == "anneal":
            effort = ANNEALING_EFFORT * min(5 + step, LONGEST_ANNEALING)
            fresh = trim_plan(market, annealed(self.relaxation, reduced, effort, random), self.clock)
        else:
            sweeps = min(SWEEPS, max(FEWEST_SWEEPS, SWEEPING_EFFORT // market.pair_count))
            fresh = self.constructed(reduced, next(self._builds), sweeps)
        self._recent.append(fresh)
        self.part.offer(fresh)

    def constructed(self, reduced: ReducedCosts, attempt: int, sweeps: int) -> Plan:
        market, warmth, noise = (
            self.part.market,
            WARMTHS[attempt % len(WARMTHS)],
            NOISES[attempt % len(NOISES)],
        )
        plans = construct(self.relaxation, reduced, warmth, noise, sweeps, self.settings.seed + attempt)
        return trim_plan(
            market, max(plans, key=lambda plan: (market.meets_demands(plan), market.profit(plan))), self.clock
        )

    def _solve_region(
        self, reduced: ReducedCosts, plan: Plan, move: str, support: Ints, random: np.random.Generator
    ) -> None:
        scale, gap = self.relaxation.scale, reduced.pricing.bound - self.part.profit
        region = pick_region(self.relaxation, reduced, plan, int(self._region_size[move]), random)
        if move == "cross":
            limit, welcome = min(0.01 * scale, gap / 4), np.concatenate([plan, support, *self._recent.copy()])
        else:
            limit, welcome = min(random.uniform(0.03, 0.2) * scale, gap), plan
        trial = Part(self.part.market, for_proof=True)  # `for_proof` skips the needless simple bound
        trial.offer(plan)
        trial.on_plan, trial.too_dear = lambda better: self._carry_over(plan, better), self.part.too_dear
        model = CoreModel(self.relaxation, reduced, plan, limit, region, welcome)
        watch = Clock(REGION_SECONDS if self.settings.threads > 1 else None, self.clock)
        solved = solve_model(trial, model, plan, PROVER.within_nodes(REGION_NODES), self.settings, watch)
        self._region_size[move] = min(
            len(region), max(10, self._region_size[move] * (1.1 if solved else 0.8))
        )

    def _carry_over(self, old: Plan, new: Plan) -> None:
        """Offer `new`, which improves on `old`.

        If another thread has replaced the incumbent meanwhile, also try to apply the same change to that
        plan.
        """
        market, best = self.part.market, self.part.incumbent
        self.part.offer(new)
        if best is not None and best is not old:
            both = np.union1d(np.setdiff1d(best, np.setdiff1d(old, new)), np.setdiff1d(new, old))
            if np.bincount(market.worker[both]).max(initial=0) <= 1:
                self.part.offer(trim_plan(market, both, self.clock))
