"""Tells an outcome that this process made for an instance from one whose status is only a claim.

An outcome that was read from a file, changed by hand, or made for another instance may be stale.
"""

import weakref
from dataclasses import replace

from mscta_opt.problem.conclusion import without_claims
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.result import AnyOutcome, Result, with_costs

# What a schedule's `details` say of the instance for which it was made, besides its optimum.
_FINDINGS = ("left_out", "unplaced", "cost")

# By the identity of each outcome, since an equal one could have come from a file.
_made_for: dict[int, weakref.ref[Instance]] = {}


def vouched(instance: Instance, outcome: AnyOutcome) -> AnyOutcome:
    """Record that the outcome has just been made for the instance."""
    _made_for[id(outcome)] = weakref.ref(instance)
    weakref.finalize(outcome, _made_for.pop, id(outcome), None)
    if isinstance(outcome, Result) and outcome.profit is not None:
        with_costs(instance, outcome)
    return outcome


def as_known(instance: Instance, outcome: AnyOutcome) -> AnyOutcome:
    """The outcome itself if we made it for this instance, and otherwise its plan alone."""
    if id(outcome) in _made_for and _made_for[id(outcome)]() == instance:
        return outcome
    plan = without_claims(outcome)
    return replace(plan, details={key: value for key, value in plan.details.items() if key not in _FINDINGS})
