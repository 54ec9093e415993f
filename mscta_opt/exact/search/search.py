"""The priced search on one part: Lagrangian relaxation first, then primal heuristics and branch-and-price."""

from collections.abc import Callable
from itertools import count

from mscta_opt.exact.parts.compact import PROVER, solve_model
from mscta_opt.exact.parts.part import Part
from mscta_opt.exact.parts.record import Step
from mscta_opt.exact.parts.settings import Settings
from mscta_opt.exact.priced.core import CoreModel
from mscta_opt.exact.priced.prices import Effort, Pricing, Relaxation, quick_effort
from mscta_opt.exact.priced.reduced_costs import ReducedCosts, reduced_costs_of
from mscta_opt.exact.search.improver import Improver
from mscta_opt.exact.search.warm_up import warm_up_tree
from mscta_opt.exact.tree.root import root_leaf
from mscta_opt.exact.tree.search import Tree
from mscta_opt.problem.market import Plan
from mscta_opt.runtime.clock import Clock
from mscta_opt.runtime.proof_tree import ROOT

MOST_PATTERNS = 500  # per subtask


class Search:
    def __init__(
        self, part: Part, settings: Settings, clock: Clock, on_step: Callable[[Step], object]
    ) -> None:
        self.part, self.settings, self.clock, self.on_step = part, settings, clock, on_step
        self.relaxation = Relaxation(part.market, settings.threads)
        self.reduced = self._reduced_costs(self._price(quick_effort(part.market, final=settings.fast)))
        self.improver = Improver(part, self.relaxation, self.reduced, settings, clock)
        self._turns, self._is_solved = count(), False
        self.tree: Tree | None = None

    @property
    def is_open(self) -> bool:
        is_finished = self._is_solved or (self.tree is not None and self.tree.is_finished)
        return not (is_finished or self.clock.expired or self.part.is_within(self.settings.gap))

    @property
    def is_loose(self) -> bool:
        return self.improver.is_loose

    def cut(self) -> None:
        """Run HiGHS on the core problem that contains every better plan, to profit from its clique cuts.

        With one core, each call has a node limit, which grows, so that the heuristics get their turns.
        """
        part, plan, reduced = self.part, self.part.incumbent, self.reduced
        assert plan is not None
        gap = reduced.pricing.bound + 2 * reduced.pricing.error - part.market.profit(plan)
        nodes = 2**30 if self.settings.threads > 1 else min(2**30, 200 * 4 ** next(self._turns))
        model, known_too_dear = CoreModel(self.relaxation, reduced, plan, gap), len(part.too_dear)
        is_solved = solve_model(part, model, plan, PROVER.within_nodes(nodes), self.settings, self.clock)
        self._is_solved = is_solved and len(part.too_dear) == known_too_dear

    def first_plan(self, attempt: int) -> Plan:
        sweeps = min(500, max(100, 20_000_000 // self.part.market.pair_count))
        return self.improver.constructed(attempt, sweeps)

    def plant(self) -> None:
        """Start the branch-and-price tree from the Lagrange multipliers."""
        warm_up_tree()
        self.tree = Tree(self.part, self.relaxation, self.reduced.pricing, self.clock, self.on_step)

    def improve(self) -> None:
        self.improver.step(self.tree)

    def _price(self, effort: Effort) -> Pricing:
        for pricing in self.relaxation.improve(effort, with_cuts=True):
            if self.part.for_proof:
                self.on_step(Step(ROOT, root_leaf(self.relaxation, pricing)))
            self.part.claim(effort, self.part.market.to_grain(pricing.bound + pricing.error))
        return pricing

    def _reduced_costs(self, pricing: Pricing) -> ReducedCosts:
        most = min(MOST_PATTERNS, 30 + 1_000_000 // self.part.market.subtask_count)
        return reduced_costs_of(self.relaxation, pricing, most, self.relaxation.scale / 2)
