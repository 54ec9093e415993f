"""The proof that a day gets by default: branch-and-price on a fixed allowance of work, and then the checker.

The tree runs on one core and hears from no other search, so whether it closes depends on the day alone.
"""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from mscta_opt import thresholds
from mscta_opt.day.proof_builder import ProofBuilder
from mscta_opt.day.state import DayState
from mscta_opt.day.tree.labelling import (
    MADE_IN_ALL,
    Labels,
    NgSets,
    Prices,
    PricingLimits,
    PricingOutput,
    price_kinds,
)
from mscta_opt.day.tree.pricing import Pricer
from mscta_opt.day.tree.relaxation import Fleet, Relaxation
from mscta_opt.day.tree.search import Tree
from mscta_opt.errors import InputError, MethodError
from mscta_opt.runtime.clock import Clock
from mscta_opt.runtime.jobs import Found
from mscta_opt.runtime.state import FAILURES
from mscta_opt.runtime.uncompiled import interpreted, is_cached


def cheap_proof(state: DayState, clock: Clock) -> ProofBuilder | None:
    """Return a checked proof that closes the gap, or None. Either way `state` gets the best schedule."""
    # The checker refuses some days, and nobody has asked for this proof. So no failure is the run's.
    with suppress(InputError, MethodError, *FAILURES):
        builder, tree_state = ProofBuilder(state.prepared.past.instance, clock), DayState(state.prepared)
        is_closed = not builder.tree_input.day.budget.size or _grow(builder, tree_state, clock)
        if tree_state.incumbent is not None:
            state.offer(tree_state.incumbent)
        if is_closed and builder.legs_to_check <= thresholds.DAY_PROOF_CHECKED_LEGS and not clock.expired:
            return builder if state.is_closed_by(builder.finish()) else None
    return None


def _grow(builder: ProofBuilder, state: DayState, clock: Clock) -> bool:
    """Return whether the tree has been searched to its end within the allowance."""

    def tell(message: object) -> None:
        builder.hear(message)
        if isinstance(message, Found):
            state.hear(message)

    relaxation, allowance = Relaxation(builder.tree_input), _Allowance()
    pricer, tree = Pricer(relaxation, allowance.price_kinds), Tree(relaxation, tell)
    allowed = clock.until(lambda: allowance.labels <= 0)
    while not (allowed.expired or builder.is_finished) and tree.step(pricer, allowed):
        pass
    return tree.frontier.is_finished


class _Allowance:
    """The labels that pricing may still make. It never waits for the compiler, and runs as Python instead."""

    def __init__(self) -> None:
        self.labels = thresholds.DAY_PROOF_LABELS
        self._kernel: Callable[..., None] | None = None
        self._weight = 1

    @np.errstate(all="ignore")
    def price_kinds(
        self,
        fleet: Fleet,
        ng_sets: NgSets,
        prices: Prices,
        labels: Labels,
        output: PricingOutput,
        limits: PricingLimits,
    ) -> None:
        arrays = fleet, ng_sets, prices, labels, output
        if self._kernel is None and is_cached(price_kinds, *arrays, limits):
            self._kernel = price_kinds
        elif self._kernel is None:
            self._kernel, self._weight = interpreted(price_kinds), thresholds.DAY_PROOF_INTERPRETED
        each = max(0, self.labels) // (self._weight * max(1, len(fleet.available_from)))
        reserve = 2 * len(prices.opens)  # which the kernel keeps free
        self._kernel(*arrays, limits._replace(most_labels=each + reserve))
        self.labels -= thresholds.DAY_PROOF_PRICING + thresholds.DAY_PROOF_SLOT * len(prices.opens)
        self.labels -= self._weight * int(labels.counters[MADE_IN_ALL])
