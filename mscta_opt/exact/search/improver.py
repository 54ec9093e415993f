"""The primal heuristics for one part: dives, constructions, large neighbourhood search (LNS) and annealing.

An LNS step frees a region of the incumbent, and has HiGHS solve the core problem of that region. Whatever a
heuristic finds is crossed with the incumbent, so a plan that is worse as a whole may still improve it.
"""

from collections import deque
from functools import partial, reduce
from itertools import count

import numpy as np

from mscta_opt import thresholds
from mscta_opt.exact.parts.compact import PROVER, solve_model
from mscta_opt.exact.parts.part import Part
from mscta_opt.exact.parts.settings import Settings
from mscta_opt.exact.priced.annealing import annealed
from mscta_opt.exact.priced.construction import construct, rounded
from mscta_opt.exact.priced.core import CoreModel
from mscta_opt.exact.priced.crossover import crossed
from mscta_opt.exact.priced.prices import Relaxation
from mscta_opt.exact.priced.reduced_costs import ReducedCosts
from mscta_opt.exact.priced.regions import pick_region
from mscta_opt.exact.tree.dives import Landing, dive
from mscta_opt.exact.tree.search import Tree
from mscta_opt.heuristics.release import trim_plan
from mscta_opt.problem.market import Plan
from mscta_opt.runtime.clock import Clock
from mscta_opt.runtime.kernels.vectors import LANES

# No one temperature suits every instance: large teams need a high one, and scarce single skills a low one.
WARMTHS = (0.03, 0.012, 0.06)
NOISES = (0.1, 0.1, 0.5, 1.0)
SWEEPS, FEWEST_SWEEPS, SWEEPING_EFFORT = 700, 300, 100_000_000  # longer runs find no better plans
# A `dive` starts from the tree's root, and a `deep dive` from its best open nodes.
# There are two LNS moves. `cross` admits the candidates of recent plans and of an open node's LP, and `widen`
# admits all candidates of low reduced cost.
BUILDS, REGIONS = ("dive", "deep dive", "deep dive", "build"), ("cross", "widen", "cross")
SUBTASKS_PER_ROUND = 2000  # for every so many subtasks, one more round of LNS runs between constructions
REGION_NODES, REGION_SECONDS = 50, 1.0  # the time limit applies only with several threads
# If the relative gap exceeds LOOSE_GAP, most steps are annealing.
LOOSE_GAP, ANNEALINGS = 0.04, ("anneal",) * 12
# Each run of annealing is longer than the last, up to LONGEST_ANNEALING times ANNEALING_EFFORT.
ANNEALING_EFFORT, LONGEST_ANNEALING = 20_000_000, 40
DIVE_PHASES, LONGEST_DIVE = 50, 250  # later dives are longer, which finds better plans for large teams
SURE = 0.6  # a pair that a dive uses so much is taken as it is


class Improver:
    def __init__(
        self, part: Part, relaxation: Relaxation, reduced: ReducedCosts, settings: Settings, clock: Clock
    ) -> None:
        self.part, self.relaxation, self.reduced = part, relaxation, reduced
        self.settings, self.clock = settings, clock
        self._steps, self._builds, size = count(), count(1), part.market.subtask_count
        builds = BUILDS if size <= thresholds.DIVED_SUBTASKS else ("build",) * 3
        self._moves = builds + REGIONS * (1 + size // SUBTASKS_PER_ROUND)
        self._loose_moves = ANNEALINGS + builds + REGIONS
        self._recent: deque[Plan] = deque(maxlen=8)
        # The number of subtasks in a region grows when HiGHS solves one, and shrinks when it does not.
        self._region_size = {"cross": max(80, size / 3), "widen": max(60, size / 10)}

    @property
    def is_loose(self) -> bool:
        """Whether the gap is so wide that the prices are a poor guide, as in set packing."""
        bound = self.part.bound
        return self.part.incumbent is not None and bound - self.part.profit > LOOSE_GAP * abs(bound)

    def step(self, tree: Tree | None) -> None:
        """Run the next heuristic in the cycle. Until the tree's root is settled, a dive is a construction."""
        step, plan, market = next(self._steps), self.part.incumbent, self.part.market
        random = np.random.default_rng([self.settings.seed, step])
        # Try the usual moves once before annealing, unless the profit is below half of the bound.
        is_poor = step and 2 * self.part.profit < self.reduced.pricing.bound
        moves = self._loose_moves if self.is_loose and (step >= len(self._moves) or is_poor) else self._moves
        move = moves[step % len(moves)]
        if plan is not None and move in REGIONS:
            self._solve_region(plan, move, tree, random)
            return
        if move.endswith("dive") and tree is not None and tree.root is not None:
            starts = (move == "deep dive" and tree.best_waiting()) or [tree.root]
            starts = [starts[i] for i in random.integers(len(starts), size=LANES)]
            phases = min(DIVE_PHASES + 4 * step, LONGEST_DIVE)
            plans = list(map(self._plan_of, dive(tree.lanes, starts, phases, random, self.clock)))
        elif move == "anneal":
            effort = ANNEALING_EFFORT * min(5 + step, LONGEST_ANNEALING)
            plans = [trim_plan(market, annealed(self.relaxation, self.reduced, effort, random), self.clock)]
        else:
            sweeps = min(SWEEPS, max(FEWEST_SWEEPS, SWEEPING_EFFORT // market.pair_count))
            plans = [self.constructed(next(self._builds), sweeps)]
        plans.sort(key=self._merit, reverse=True)
        self._recent += plans[:2]
        self._offer(reduce(partial(crossed, market), plans), *plans[1:])

    def constructed(self, attempt: int, sweeps: int) -> Plan:
        warmth, noise = WARMTHS[attempt % len(WARMTHS)], NOISES[attempt % len(NOISES)]
        plans = construct(self.relaxation, self.reduced, warmth, noise, sweeps, self.settings.seed + attempt)
        return trim_plan(self.part.market, max(plans, key=self._merit), self.clock)

    def _merit(self, plan: Plan) -> tuple[bool, float]:
        return self.part.market.meets_demands(plan), self.part.market.profit(plan)

    def _plan_of(self, landing: Landing) -> Plan:
        market, sure = self.part.market, np.flatnonzero(landing.use > SURE)
        sure = sure[np.bincount(market.worker[sure], minlength=1)[market.worker[sure]] == 1]
        doubt = -np.log(landing.use + 1e-6)[self.relaxation.skillsets.pair]
        begun = trim_plan(market, sure, self.clock)
        return rounded(self.relaxation, self.reduced, doubt, landing.completion - SURE / 2, begun)

    def _offer(self, *plans: Plan) -> None:
        market, best = self.part.market, self.part.incumbent
        plan = reduce(partial(crossed, market), plans if best is None else (best, *plans))
        if best is None or not np.array_equal(plan, best):
            self.part.offer(trim_plan(market, plan, self.clock))

    def _solve_region(self, plan: Plan, move: str, tree: Tree | None, random: np.random.Generator) -> None:
        scale, gap = self.relaxation.scale, self.reduced.pricing.bound - self.part.profit
        region = pick_region(self.relaxation, self.reduced, plan, int(self._region_size[move]), random)
        if move == "cross":
            limit, welcome = min(0.01 * scale, gap / 4), np.concatenate([plan, *self._recent.copy()])
            if starts := [] if tree is None else tree.best_waiting():
                point = starts[random.integers(len(starts))].point
                sent = point.teams[point.team_use > 0.01]
                welcome = np.append(welcome, sent[sent >= 0])
        else:
            limit, welcome = min(random.uniform(0.03, 0.2) * scale, gap), plan
        trial = Part(self.part.market, for_proof=True)  # `for_proof` skips the needless simple bound
        trial.offer(plan)
        trial.on_plan, trial.too_dear = self._offer, self.part.too_dear
        model = CoreModel(self.relaxation, self.reduced, plan, limit, region, welcome)
        watch = Clock(REGION_SECONDS if self.settings.threads > 1 else None, self.clock)
        solved = solve_model(trial, model, plan, PROVER.within_nodes(REGION_NODES), self.settings, watch)
        self._region_size[move] = min(
            len(region), max(10, self._region_size[move] * (1.1 if solved else 0.8))
        )
