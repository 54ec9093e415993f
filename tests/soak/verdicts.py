"""What every path is held to."""

from fractions import Fraction

from mscta_opt import write
from mscta_opt.batch_or_day.storage import read_outcome


def assert_optimal(found, optimum, earned, cost, instance):
    """`earned` and `cost` are the plan's own, worked out exactly. With no prices, only the cost is money."""
    allowed = (abs(earned) if instance.aim == "profit" else cost) * Fraction(1, 10**6)
    allowed = min(allowed, cost * Fraction(1, 10**5)) if cost else allowed
    assert found.status == "optimal", f"{found.status} at {found.profit} under {found.bound}"
    assert 0 <= optimum - earned <= allowed, f"optimal at {found.profit}, which is not"
    assert_bounded(found.bound, optimum, earned)


def assert_bounded(bound, optimum, earned):
    """The bound may be the nearest double to the profit only if no plan earns more at all."""
    least = float(optimum) if optimum == earned else optimum
    assert bound >= least, f"a plan earns {float(optimum)!r}, above the bound of {bound!r}"


def assert_stored_whole(outcome, folder):
    write(outcome, folder / "outcome.json")
    assert read_outcome(folder / "outcome.json") == outcome
