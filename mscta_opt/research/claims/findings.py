"""What an audit returns. The fields are those of its JSON."""

from dataclasses import dataclass, field
from typing import Any, Literal

from mscta_opt.problem.result import Result


@dataclass(frozen=True)
class Finding:
    """The verdict on one reading of a claim. Only `violated` has a witness."""

    verdict: Literal["holds", "violated", "unknown", "not-applicable"]
    reason: str
    figures: dict[str, Any] = field(default_factory=dict)
    witness: dict[str, Any] | None = None


@dataclass(frozen=True, kw_only=True)
class Claim(Finding):
    """The finding on the headline `reading`, and those on all the readings."""

    statement: str
    reading: str
    readings: dict[str, Finding]


@dataclass(frozen=True)
class Plays:
    """The worst and best plays found. Both are None if there is no play (when `exact`), or none was found.

    The price of anarchy lies from `poa` to `poa_at_most`, and the price of stability likewise.
    """

    exact: bool
    worst: float | None = None
    best: float | None = None
    poa: float | None = None
    poa_at_most: float | None = None
    pos: float | None = None
    pos_at_most: float | None = None
    worst_play: dict[str, Any] | None = None
    best_play: dict[str, Any] | None = None


@dataclass(frozen=True)
class Audit:
    claims: dict[str, Claim]
    plays: dict[str, Plays]  # 'from_empty' and 'after_greedy', under `completion-first`
    gain_plays: dict[str, Plays]
    optimum: Result
