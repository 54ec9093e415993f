"""Better plans for one part: fresh constructions, and regions of the best plan solved again exactly."""

from collections import deque
from itertools import count

import numpy as np

from mscta_opt.clock import Clock
from mscta_opt.exact.compact.runs import solve_model
from mscta_opt.exact.compact.tunings import PROVER
from mscta_opt.exact.part import Part
from mscta_opt.exact.priced.annealing import annealed
from mscta_opt.exact.priced.construction import construct
from mscta_opt.exact.priced.core import CoreModel
from mscta_opt.exact.priced.losses import Losses
from mscta_opt.exact.priced.prices import Relaxation
from mscta_opt.exact.priced.regions import pick_region
from mscta_opt.exact.settings import Settings
from mscta_opt.heuristics.release import settle
from mscta_opt.problem.market import Plan

# No one temperature suits every instance: large teams want warmth, and scarce single skills want cold.
WARMTHS = (0.03, 0.012, 0.06)
NOISES = (0.1, 0.1, 0.5, 1.0)
SWEEPS = 1000
# `cross` admits the seats of recent constructions; `widen` admits all the seats that lose little.
MOVES = ("build", "build", "cross", "widen", "widen")
REGION_NODES = 50
# Where the bound is further than this from the plan, most steps are annealing, each longer than the last.
LOOSE_GAP, LOOSE_MOVES, ANNEALING_EFFORT = 0.04, ("anneal", "anneal", "anneal", "anneal", "widen"), 20_000_000


class Improver:
    def __init__(self, part: Part, relaxation: Relaxation, settings: Settings, clock: Clock) -> None:
        self.part, self.relaxation, self.settings, self.clock = part, relaxation, settings, clock
        self._steps = count()
        self._recent: deque[Plan] = deque(maxlen=6)
        self._region_size = {"cross": 300.0, "widen": 60.0}  # in subtasks; they adapt to what HiGHS can solve

    def step(self, losses: Losses) -> None:
        step, plan = next(self._steps), self.part.plan
        random = np.random.default_rng([self.settings.seed, step])
        is_loose = losses.pricing.bound - self.part.profit > LOOSE_GAP * abs(losses.pricing.bound)
        moves = LOOSE_MOVES if is_loose and step % 20 < 15 else MOVES
        move = moves[step % len(moves)]
        if move == "anneal":
            shaken = annealed(self.relaxation, losses, ANNEALING_EFFORT * min(5 + step, 40), random)
            self._recent.append(shaken := settle(self.part.market, shaken, self.clock))
            self.part.offer(shaken)
            return
        if plan is None or move == "build":
            built = self.constructed(losses, step + 2, SWEEPS)
            self._recent.append(built)
            self.part.offer(built)
            return
        scale, gap = self.relaxation.scale, losses.pricing.bound - self.part.profit
        region = pick_region(self.relaxation, losses, plan, int(self._region_size[move]), random)
        if move == "cross":
            welcome = np.concatenate([plan, *self._recent.copy()])
            model = CoreModel(self.relaxation, losses, plan, min(0.01 * scale, gap / 4), region, welcome)
        else:
            model = CoreModel(
                self.relaxation, losses, plan, min(random.uniform(0.03, 0.2) * scale, gap), region
            )
        solved = solve_model(
            self.part, model, plan, PROVER.within_nodes(REGION_NODES), self.settings, self.clock
        )
        self._region_size[move] = min(
            len(region), max(10, self._region_size[move] * (1.15 if solved else 0.7))
        )

    def constructed(self, losses: Losses, attempt: int, sweeps: int) -> Plan:
        market, warmth, noise = (
            self.part.market,
            WARMTHS[attempt % len(WARMTHS)],
            NOISES[attempt % len(NOISES)],
        )
        plans = construct(self.relaxation, losses, warmth, noise, sweeps, self.settings.seed + attempt)
        return settle(
            market, max(plans, key=lambda plan: (market.meets_demands(plan), market.profit(plan))), self.clock
        )
