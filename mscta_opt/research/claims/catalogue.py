"""The claims, and the readings of each. The first reading is the headline."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from mscta_opt.research.claims import anarchy, convergence, guarantees, ratio, rounds, set_function
from mscta_opt.research.claims.findings import Finding
from mscta_opt.research.claims.trial import Rules, Trial
from mscta_opt.runtime.clock import Expired

Judge = Callable[[Trial], Finding]

RULES = {
    "completion-first/after-greedy": Rules(completion_first=True, after_greedy=True),
    "completion-first/from-empty": Rules(completion_first=True, after_greedy=False),
    "gain/after-greedy": Rules(completion_first=False, after_greedy=True),
    "gain/from-empty": Rules(completion_first=False, after_greedy=False),
}
FREE_RULES = {
    "completion-first/free": Rules(completion_first=True, after_greedy=True, free=True),
    "gain/free": Rules(completion_first=False, after_greedy=True, free=True),
}


class ClaimDefinition(NamedTuple):
    statement: str
    readings: dict[str, Judge]
    free_headline: str | None = None  # where greedy's teams are free

    def headline(self, free: bool = False) -> str:
        return (free and self.free_headline) or next(iter(self.readings))


def _under_all_rules(judge: Callable[[Trial, Rules], Finding], headline: str) -> dict[str, Judge]:
    return {name: partial(judge, rules=RULES[name]) for name in (headline, *RULES)}  # type: ignore[call-arg]


def _with_free_teams(judge: Callable[[Trial, Rules], Finding]) -> dict[str, Judge]:
    return {name: partial(judge, rules=rules) for name, rules in FREE_RULES.items()}  # type: ignore[call-arg]


def _from_both_starts(judge: Callable[..., Finding]) -> dict[str, Judge]:
    return {
        "after-greedy": partial(judge, after_greedy=True),
        "from-empty": partial(judge, after_greedy=False),
    }


CLAIMS = {
    "monotone": ClaimDefinition(
        "What greedy obtains never falls (Theorem 3). The ratio drawn from it needs that of all sets.",
        {
            "profit": set_function.monotone_profit,
            "partial-value": set_function.monotone_partial_value,
            "greedy-steps": set_function.monotone_along_greedy,
        },
    ),
    "submodular": ClaimDefinition(
        "A pair adds no more to a set than to a subset of it (Theorem 3, proved in partial value).",
        {"profit": set_function.submodular_profit, "partial-value": set_function.submodular_partial_value},
    ),
    "greedy-ratio": ClaimDefinition(
        "Greedy earns at least 1 - 1/e = 0.632 of the optimum (after Theorem 3).",
        {"profit": ratio.greedy_profit, "partial-value": ratio.greedy_partial_value},
    ),
    "potential": ClaimDefinition(
        "Each stage has an exact potential: the total of the teams' values (the proof of Theorem 4).",
        {
            "gain": convergence.potential_under_gain,
            "completion-first": convergence.potential_under_completion_first,
        },
    ),
    "converges": ClaimDefinition(
        "Best responses reach an equilibrium (Theorem 4).",
        {
            "completion-first": convergence.converges_under_completion_first,
            "gain": convergence.converges_under_gain,
        },
    ),
    "rounds": ClaimDefinition(
        "A stage takes fewer rounds than its best potential, scaled to an integer (Lemma 1). A remark bounds"
        " that by the sum of its budgets, rounded up, which is what is judged here.",
        _under_all_rules(rounds.rounds, headline="gain/after-greedy") | _with_free_teams(rounds.rounds),
    ),
    "pos": ClaimDefinition(
        "The best play earns at most the optimum (Theorem 5).",
        _under_all_rules(anarchy.pos, headline="completion-first/from-empty"),
    ),
    "poa": ClaimDefinition(
        "No play earns less than greedy's least profitable team times its number of teams (Theorem 5).",
        _under_all_rules(anarchy.poa, headline="completion-first/after-greedy")
        | _with_free_teams(anarchy.poa_with_free_teams),
        free_headline="completion-first/free",
    ),
    "task-greedy-ratio": ClaimDefinition(
        "The task greedy earns at least 1/(B + 1) of the optimum (ours).", {"profit": guarantees.greedy_ratio}
    ),
    "task-game-settles": ClaimDefinition(
        "Every move of the task game raises the profit, so it settles (ours).",
        _from_both_starts(guarantees.settles),
    ),
    "task-game-pos": ClaimDefinition(
        "The optimum is an equilibrium of the task game (ours).", {"profit": guarantees.optimum_is_stable}
    ),
    "task-game-poa": ClaimDefinition(
        "An equilibrium of the task game earns at least 1/(B + 1) of the optimum (ours).",
        _from_both_starts(guarantees.equilibrium_ratio),
    ),
}


def hear(judge: Judge, trial: Trial) -> Finding:
    try:
        return judge(trial)
    except Expired:
        return Finding("unknown", "Time ran out.")
