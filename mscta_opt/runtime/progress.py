"""What a search reports while it runs."""

from typing import NamedTuple


class Progress(NamedTuple):
    """Where a search stood at some moment.

    Attributes:
        seconds: The time since the search began, in seconds.
        profit: The money that the best plan so far earns. It is `None` until some plan meets the locked pairs
            and required subtasks.
        bound: The least upper bound so far, in money, so that no plan earns more.
    """

    seconds: float
    profit: float | None
    bound: float

    @property
    def gap(self) -> float | None:
        """The relative gap, `(bound - profit) / abs(bound)`, or `None` where that is undefined."""
        return relative_gap(self.profit, self.bound)


def relative_gap(profit: float | None, bound: float | None) -> float | None:
    """(bound - profit) / |bound|, or None where that is undefined."""
    if profit is None or bound is None:
        return None
    if bound == profit:
        return 0.0
    return (bound - profit) / abs(bound) if bound else None
