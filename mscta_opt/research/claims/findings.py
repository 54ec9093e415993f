"""What an audit returns. The fields are those of its JSON."""

from dataclasses import dataclass, field
from typing import Any, Literal

from mscta_opt.problem.result import Result


@dataclass(frozen=True)
class Finding:
    """The verdict on one reading of a claim, for one instance.

    Attributes:
        verdict: `'holds'` if it is proved for this instance, and `'violated'` if there is a confirmed witness
            against it. It is `'unknown'` if neither was shown, and `'not-applicable'` if the claim's premise
            is not met.
        reason: Why, in words.
        figures: The numbers behind the verdict, by name, such as `ratio` and `claimed`.
        witness: The evidence of a violation, such as a `plan` and a `better` one, two sets of pairs, or a
            list of `moves`. It is `None` for every other verdict.
    """

    verdict: Literal["holds", "violated", "unknown", "not-applicable"]
    reason: str
    figures: dict[str, Any] = field(default_factory=dict)
    witness: dict[str, Any] | None = None


@dataclass(frozen=True, kw_only=True)
class Claim(Finding):
    """The verdicts on one claim.

    A claim can often be read in several ways, such as in terms of profit or of the paper's partial value.
    Each such reading is judged. One of them is the headline, and the first four fields are its `Finding`.

    Attributes:
        verdict: The verdict on the headline, which is `'holds'`, `'violated'`, `'unknown'` or
            `'not-applicable'`.
        reason: Why, in words.
        figures: The numbers behind that verdict, by name.
        witness: The evidence if the headline is violated, and otherwise `None`.
        statement: The claim in words, with its place in the paper.
        reading: The name of the headline reading.
        readings: The `Finding` on each reading, by name, the headline included.
    """

    statement: str
    reading: str
    readings: dict[str, Finding]


@dataclass(frozen=True)
class Plays:
    """The worst and the best way in which the paper's game can end.

    A play is a run of the game in which each stage ends in some pure equilibrium, a state in which no worker
    would move. If no play was found, every field but `exact` is `None`.

    Attributes:
        exact: Whether it is proved that no play is worse than `worst` or better than `best`. If it is true
            and they are `None`, there is no play at all.
        worst: The profit of the worst play found, in money.
        best: The profit of the best play found, in money.
        poa: The least that the price of anarchy can be. That is the worst play's profit divided by the
            optimum.
        poa_at_most: The most that it can be. The two are equal if the plays and the optimum are proved.
        pos: The least that the price of stability can be. That is the best play's profit divided by the
            optimum.
        pos_at_most: The most that it can be.
        worst_play: The worst play itself, as a dictionary. It has the `profit`, the teams that were `frozen`
            at the start, the teams at the end of each of its `stages`, and the final `assignment`.
        best_play: The best play, in the same form.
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
    """What `audit` found on one instance.

    Attributes:
        claims: A `Claim` for each name. The paper's are `'monotone'`, `'submodular'`, `'greedy-ratio'`,
            `'potential'`, `'converges'`, `'rounds'`, `'pos'` and `'poa'`. The guarantees of mscta's own
            heuristics are `'task-greedy-ratio'`, `'task-game-settles'`, `'task-game-pos'` and
            `'task-game-poa'`.
        plays: The `Plays` of the game in which workers prefer a subtask that they would complete. Under
            `'from_empty'` the game starts with no teams, and under `'after_greedy'` the teams that greedy
            completed are frozen.
        gain_plays: The same for the game in which workers go by their gain alone.
        optimum: The exact solver's `Result`, against which the ratios are taken.
    """

    claims: dict[str, Claim]
    plays: dict[str, Plays]
    gain_plays: dict[str, Plays]
    optimum: Result
