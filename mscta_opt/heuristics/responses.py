"""The rules of the paper's game, and a worker's best response. The audit's referee has its own copy."""

from collections.abc import Sequence
from dataclasses import dataclass

from mscta_opt.errors import InputError
from mscta_opt.heuristics.board import LEAST_GAIN

TIE = 1e-9
PREFERENCES = ("completion-first", "gain")
GREEDY_TEAMS = ("frozen", "free")


@dataclass(frozen=True)
class GameRules:
    """The choices on which readings of the paper's Algorithm 5 differ."""

    preference: str = "completion-first"
    greedy_teams: str = "frozen"

    def __post_init__(self) -> None:
        for name, choices in (("preference", PREFERENCES), ("greedy_teams", GREEDY_TEAMS)):
            if getattr(self, name) not in choices:
                raise InputError(
                    f"{name} must be {' or '.join(map(repr, choices))}, not {getattr(self, name)!r}"
                )

    @property
    def stated(self) -> dict[str, str]:
        """The rules as a result records them. The default `greedy_teams="frozen"` is left out."""
        return {name: value for name, value in vars(self).items() if value != "frozen"}


USUAL_RULES = GameRules()


Rank = tuple[bool, float]  # whether an option is preferred, and its gain


def rank(completes: bool, gain: float, completion_first: bool) -> Rank | None:
    """Return an option's sort key, or None if it has no gain, in which case the worker would rather idle."""
    return (completes and completion_first, gain) if gain > LEAST_GAIN else None


def beats(one: Rank, other: Rank) -> bool:
    return one[0] if one[0] != other[0] else other[1] < one[1] - TIE


def best_responses(ranks: Sequence[Rank | None]) -> list[int]:
    """Return the positions of the best options, ties included. If there are none, the worker idles."""
    top = max(filter(None, ranks), default=None)
    return [position for position, rank in enumerate(ranks) if rank and top and not beats(top, rank)]
