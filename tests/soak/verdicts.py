"""What every path is held to."""

from fractions import Fraction

from mscta_opt import write
from mscta_opt.formats.storage import read_outcome


def assert_optimal(found, optimum, earned, cost, instance):
    """`earned` and `cost` are the plan's own, worked out exactly.

    With no prices, the cost is what is at stake.
    """
    stake = abs(earned) if instance.aim == "profit" else cost
    assert found.status == "optimal", f"{found.status} at {found.profit} under {found.bound}"
    assert 0 <= optimum - earned <= stake * Fraction(1, 10**6), f"optimal at {found.profit}, which is not"
    assert found.bound - found.profit >= float(optimum - earned) - 1e-8 * float(stake) - 1e-15 * abs(
        found.bound
    )


def assert_stored_whole(outcome, folder):
    write(outcome, folder / "outcome.json")
    assert read_outcome(folder / "outcome.json") == outcome
