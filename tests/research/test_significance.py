"""Two equally good methods differ "significantly" no more often than the level says, in any shape of study.

A coin decides which method leads on each independent unit, and it leads on all that the unit shares.
The tests go through every fall of the coins, so the rate is exact.
"""

import json
from itertools import product

import pytest
from scipy.stats import binomtest, wilcoxon

from mscta_opt.research.reports.cases import cases_of
from mscta_opt.research.reports.conclusions import conclusions_of
from mscta_opt.research.reports.pairs import LEVEL, signed_rank_test
from tests.support.rows import row


def duel(lead, instance, seed=0, source="family", options=None, third=None, **labels):
    """The rows of one instance, on which `a` leads `b` by this much."""
    stored = {"details": json.dumps({"instance": str(instance)}), "options": json.dumps(options or {})}
    profits = {"a": 50 + lead, "b": 50 - lead} | ({} if third is None else {"c": 50 + third})
    rows = [row(name, own, seed=seed, source=source, **stored, **labels) for name, own in profits.items()]
    return [*rows, row("optimum", 100, 100, seed, source=source, **stored, **labels)]


def on_other_seeds(unit, lead):
    """The second experiment has coins of its own."""
    other = duel(lead * (-1) ** unit, unit + 100, unit + 100, experiment="other")
    return duel(lead, unit, unit) + other


def each(values, rows_of):
    return [one for value in values for one in rows_of(value)]


SHAPES = {
    "generated seeds": lambda unit, lead: duel(lead, unit, unit),
    "files": lambda unit, lead: duel(lead, unit, source=f"{unit}.json"),
    "files with many seeds": lambda unit, lead: each(
        range(3), lambda seed: duel(lead + seed / 10, unit, seed, f"{unit}.json")
    ),
    "copies of files": lambda unit, lead: each("xyz", lambda copy: duel(lead, unit, 0, f"{copy}{unit}.json")),
    "varied parameters": lambda unit, lead: each("123", lambda at: duel(lead, (unit, at), unit, value=at)),
    "varied files": lambda unit, lead: each(
        "123", lambda at: duel(lead, (unit, at), source=f"{unit}.json", value=at)
    ),
    "experiments on the same seeds": lambda unit, lead: each(
        ["paper-default", "paper-wide"], lambda name: duel(lead, (unit, name), unit, name, experiment=name)
    ),
    "experiments on other seeds": on_other_seeds,
    "repeats": lambda unit, lead: each(range(3), lambda n: duel(lead, unit, unit, options={"repeat": n})),
    "three methods": lambda unit, lead: duel(lead, unit, unit, third=(-1) ** unit * lead / 2),
    "days": lambda unit, lead: each(
        [False, True], lambda day: duel(lead, unit, unit, options={"day": day}, experiment=str(day))
    ),
    "over time": lambda unit, lead: each(
        "123", lambda at: duel(lead, unit, unit, options={"interval": int(at)}, value=at)
    ),
}


def is_significant(rows):
    return any("is significant" in own.text for part in conclusions_of(cases_of(rows)) for own in part)


def study_of(shape, signs):
    return [one for unit, sign in enumerate(signs) for one in SHAPES[shape](unit, sign * (10 + unit / 2))]


@pytest.mark.parametrize("shape", SHAPES)
def test_equally_good_methods_are_seldom_told_apart(shape):
    """The other half of the falls are these with the two names exchanged."""
    found = [is_significant(study_of(shape, (1, *signs))) for signs in product((1, -1), repeat=5)]
    assert sum(found) / len(found) <= LEVEL


@pytest.mark.parametrize("shape", SHAPES)
def test_a_method_that_always_leads_is_found_out(shape):
    assert is_significant(study_of(shape, [1] * 12))


@pytest.mark.parametrize("details", [json.dumps({"instance": "one"}), ""])
def test_one_file_is_one_sample_whatever_the_seeds(details):
    """Rows of early releases have no digest of the instance."""
    labels = {"source": "example:weddings", "details": details}
    rows = [
        row(name, profit + seed, None, seed, **labels)
        for name, profit in [("a", 9), ("b", 5)]
        for seed in range(8)
    ]
    _, [conclusion] = conclusions_of(cases_of(rows))
    assert conclusion.text == (
        "a is best, with a mean profit of 12.5 on 1 instance. a leads the next best, b, by 4."
        " That is one sample, so there is no test."
    )


def test_a_lead_that_the_ranks_contradict_is_not_significant():
    """`b` wins 19 times by a little, and `a` once by much."""
    rows = each(range(20), lambda seed: duel(-1 if seed else 40, seed, seed))
    _, [conclusion] = conclusions_of(cases_of(rows))
    assert conclusion.text.startswith("a is best")
    assert "The ranks favour b" in conclusion.text
    assert not is_significant(rows)


def test_the_signed_rank_test_is_exact():
    differences = [3, -1, 4, 1.5, -5, 9, 2.6, 5.3, 5.8, 0]
    assert signed_rank_test(differences) == (pytest.approx(wilcoxon(differences[:-1]).pvalue), 1)
    # Equal ranks make it the sign test. The normal approximation gives 0.033 here, where the truth is 0.057.
    assert signed_rank_test([-1] * 11 + [1] * 3) == (pytest.approx(binomtest(3, 14).pvalue), -1)
    many = [rank * (-1 if rank % 15 < 7 else 1) for rank in range(1, 1001)]
    assert signed_rank_test(many).p == pytest.approx(wilcoxon(many).pvalue, rel=1e-2)
