"""The game's rules, and what a best response is under them. Only the audit's referee has a copy."""

from collections.abc import Sequence
from dataclasses import dataclass

from mscta_opt.errors import InputError
from mscta_opt.heuristics.board import LEAST_GAIN

TIE = 1e-9
PREFERENCES = ("completion-first", "gain")
GREEDY_TEAMS = ("frozen", "free")


@dataclass(frozen=True)
class GameRules:
    """How Algorithm 5 is read."""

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
        """As a result records them. Frozen teams go without saying."""
        return {name: value for name, value in vars(self).items() if value != "frozen"}


USUAL_RULES = GameRules()


Rank = tuple[bool, float]  # whether an option is preferred, and its gain


def rank(completes: bool, gain: float, completion_first: bool) -> Rank | None:
    """None for an option with no gain, which ranks below idling."""
    return (completes and completion_first, gain) if gain > LEAST_GAIN else None


def beats(one: Rank, other: Rank) -> bool:
    return one[0] if one[0] != other[0] else other[1] < one[1] - TIE


def best_responses(ranks: Sequence[Rank | None]) -> list[int]:
    """The positions of the options that nothing beats. With none, the worker idles."""
    top = max(filter(None, ranks), default=None)
    return [position for position, own in enumerate(ranks) if own and top and not beats(top, own)]
