import pytest

from mscta_opt import Instance, compare
from tests.support.build import batch, job, stubborn, worker


def test_ratios_to_a_proven_optimum():
    """The heuristics give the all-rounder to the 101; the optimum earns (101 - 1) + 100."""
    instance = batch([worker("w1", "ab"), worker("w2", "a", 1)], [job("s", "a", 101), job("t", "b", 100)])
    scores = compare(instance).methods
    assert {name: (s.ratio, s.ratio_at_most) for name, s in scores.items()} == dict.fromkeys(
        ["greedy", "game", "mssc"], (0.505, 0.505)
    )


def test_a_ratio_to_nothing_is_one():
    assert compare(Instance([], [])).methods["greedy"].ratio == 1


def test_without_a_proof_a_ratio_is_an_interval():
    comparison = compare(stubborn(), ["greedy"], time_limit=1)
    score = comparison.methods["greedy"]
    assert score.ratio == pytest.approx(score.profit / comparison.optimum.bound)
    assert score.ratio < score.ratio_at_most <= 1


def test_two_functions_of_one_name_both_count():
    assert len(compare(Instance([], []), [lambda _: {}, lambda _: {}]).methods) == 2
