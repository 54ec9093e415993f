"""The claims, and the readings of each. The first reading is the headline."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from mscta_opt.analysis.claims import anarchy, convergence, ratio, rounds, set_function
from mscta_opt.analysis.claims.findings import Finding
from mscta_opt.analysis.claims.trial import Rules, Trial
from mscta_opt.clock import Expired

Judge = Callable[[Trial], Finding]

RULES = {
    "completion-first/after-greedy": Rules(completion_first=True, after_greedy=True),
    "completion-first/from-empty": Rules(completion_first=True, after_greedy=False),
    "gain/after-greedy": Rules(completion_first=False, after_greedy=True),
    "gain/from-empty": Rules(completion_first=False, after_greedy=False),
}


class Charge(NamedTuple):
    statement: str
    readings: dict[str, Judge]

    @property
    def headline(self) -> str:
        return next(iter(self.readings))


def _under_all_rules(judge: Callable[[Trial, Rules], Finding], headline: str) -> dict[str, Judge]:
    return {name: partial(judge, rules=RULES[name]) for name in (headline, *RULES)}  # type: ignore[call-arg]


CLAIMS = {
    "monotone": Charge(
        "Adding a pair never lowers the value of a set of pairs (Theorem 3).",
        {"profit": set_function.monotone_profit, "partial-value": set_function.monotone_partial_value},
    ),
    "submodular": Charge(
        "A pair adds no more to a set than to a subset of it (Theorem 3).",
        {"profit": set_function.submodular_profit, "partial-value": set_function.submodular_partial_value},
    ),
    "greedy-ratio": Charge(
        "Greedy earns at least 1 - 1/e = 0.632 of the optimum (after Theorem 3).",
        {"profit": ratio.greedy_profit, "partial-value": ratio.greedy_partial_value},
    ),
    "potential": Charge(
        "The total partial value is an exact potential of each stage (Theorem 4).",
        {
            "gain": convergence.potential_under_gain,
            "completion-first": convergence.potential_under_completion_first,
        },
    ),
    "converges": Charge(
        "Best responses reach an equilibrium (Theorem 4).",
        {
            "completion-first": convergence.converges_under_completion_first,
            "gain": convergence.converges_under_gain,
        },
    ),
    "rounds": Charge(
        "With integer gains, a stage takes fewer rounds than the sum of its budgets, rounded up (Lemma 1).",
        _under_all_rules(rounds.rounds, headline="gain/after-greedy"),
    ),
    "pos": Charge(
        "The best play earns at most the optimum (Theorem 5).",
        _under_all_rules(anarchy.pos, headline="completion-first/from-empty"),
    ),
    "poa": Charge(
        "No play earns less than greedy's least profitable team times its number of teams (Theorem 5).",
        _under_all_rules(anarchy.poa, headline="completion-first/after-greedy"),
    ),
}


def hear(judge: Judge, trial: Trial) -> Finding:
    try:
        return judge(trial)
    except Expired:
        return Finding("unknown", "Time ran out.")
