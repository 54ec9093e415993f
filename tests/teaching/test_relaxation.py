import pytest

from mscta_opt import Result, check, formulate, read, relax
from tests.support.build import batch, job, rescaled, tiny, worker
from tests.support.oracles import brute_force


def test_the_model_reads_as_it_is_written_on_paper():
    jobs = [job("t", "ab", 9, x=2), job("u", "a", 4, after=["t"])]
    instance = batch([worker("ann", "ab")], jobs, budget_rule="team", locked=[("ann", "t")])
    assert [" ".join(line.split()) for line in str(formulate(instance)).splitlines()] == [
        "maximise",
        "9 y[t] + 4 y[u] - 2 x[ann,t]",
        "subject to",
        "one_job[ann]: x[ann,t] + x[ann,u] <= 1",
        "skill[t,a]: y[t] <= x[ann,t]",
        "skill[t,b]: y[t] <= x[ann,t]",
        "skill[u,a]: y[u] <= x[ann,u]",
        "after[u,t]: y[u] <= y[t]",
        "budget[t]: 2 x[ann,t] <= 9 y[t]",
        "budget[u]: 0 <= 4 y[u]",
        "locked[ann,t]: x[ann,t] >= 1",
        "required[t]: y[t] >= 1",
        "every x and y is 0 or 1",
    ]


@pytest.mark.parametrize("currency", [1e-9, 1, 1e9])
def test_half_of_each_side_of_a_triangle(currency):
    relaxation = relax(rescaled(read("example:triangle"), currency))
    assert relaxation.bound / currency == pytest.approx(15)
    assert [*relaxation.y.values(), *relaxation.x.values()] == pytest.approx([0.5] * 9)
    assert [price / currency for price in relaxation.prices.values()] == pytest.approx([5, 5, 5])


def test_the_relaxation_bounds_the_optimum_and_its_prices_do_no_worse():
    fractional = 0
    for seed in range(100):
        instance = tiny(seed, demands=seed % 2).replace(budget_rule="pair")
        relaxation, optimum = relax(instance), brute_force(instance)
        fractional += relaxation.fractional
        if not relaxation.fractional:
            assert relaxation.bound == pytest.approx(optimum)
        if optimum is not None:
            priced = check(instance, Result(assignment={}, prices=relaxation.prices)).price_bound
            assert optimum - 1e-7 <= priced <= relaxation.bound + 1e-7
    assert fractional
