"""The proof that a day gets by default: branch-and-price on a fixed allowance of work, and then the checker.

The tree runs on one core and hears from no other search, so whether it closes depends on the day alone.
"""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from mscta_opt import thresholds
from mscta_opt.day.draft import Draft
from mscta_opt.day.state import DayStanding
from mscta_opt.day.tree.labelling import WORK, Effort, Labels, Memory, Output, Prices, price_kinds
from mscta_opt.day.tree.pricing import Pricer
from mscta_opt.day.tree.relaxation import Fleet, Relaxation
from mscta_opt.day.tree.search import Tree
from mscta_opt.errors import InputError, MethodError
from mscta_opt.runtime.clock import Clock
from mscta_opt.runtime.jobs import Found
from mscta_opt.runtime.state import FAILURES
from mscta_opt.runtime.uncompiled import interpreted, is_cached


def cheap_proof(standing: DayStanding, clock: Clock) -> Draft | None:
    """Return a checked proof that settles the day, or None. Either way `standing` gets the best schedule."""
    # The checker refuses some days, and nobody has asked for this proof. So no failure is the run's.
    with suppress(InputError, MethodError, *FAILURES):
        draft, own = Draft(standing.brief.past.instance, clock), DayStanding(standing.brief)
        is_closed = not draft.terms.day.budget.size or _grow(draft, own, clock)
        if own.incumbent is not None:
            standing.offer(own.incumbent)
        if is_closed and draft.legs_to_check <= thresholds.DAY_PROOF_CHECKED_LEGS and not clock.expired:
            return draft if standing.is_settled_by(draft.finish()) else None
    return None


def _grow(draft: Draft, standing: DayStanding, clock: Clock) -> bool:
    """Return whether the tree has been searched to its end within the allowance."""

    def tell(news: object) -> None:
        draft.hear(news)
        if isinstance(news, Found):
            standing.hear(news)

    relaxation, allowance = Relaxation(draft.terms), _Allowance()
    pricer, tree = Pricer(relaxation, allowance.price_kinds), Tree(relaxation, tell)
    allowed = clock.until(lambda: allowance.labels <= 0)
    while not (allowed.expired or draft.is_finished) and tree.step(pricer, allowed):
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
        self, fleet: Fleet, memory: Memory, prices: Prices, labels: Labels, output: Output, effort: Effort
    ) -> None:
        arrays = fleet, memory, prices, labels, output
        if self._kernel is None and is_cached(price_kinds, *arrays, effort):
            self._kernel = price_kinds
        elif self._kernel is None:
            self._kernel, self._weight = interpreted(price_kinds), thresholds.DAY_PROOF_INTERPRETED
        each = max(0, self.labels) // (self._weight * max(1, len(fleet.comes)))
        reserve = 2 * len(prices.opens)  # which the kernel keeps free
        self._kernel(*arrays, effort._replace(most_labels=each + reserve))
        self.labels -= thresholds.DAY_PROOF_PRICING + thresholds.DAY_PROOF_SLOT * len(prices.opens)
        self.labels -= self._weight * int(labels.sizes[WORK])
