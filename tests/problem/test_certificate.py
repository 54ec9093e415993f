import random
from itertools import combinations

import pytest

from mscta_opt import InputError, Result, check, generate, solve, thresholds
from mscta_opt.problem import certificate
from tests.support.build import batch, job, tiny, worker
from tests.support.oracles import brute_force, closed, covering_teams, slow_pairs


def proved_by(instance, prices):
    return check(instance, Result(assignment={}, prices=prices)).price_bound


def by_definition(instance, prices):
    costs = {(w, t): cost + prices[w] for (w, t), cost in slow_pairs(instance).items()}
    by_pair, net = instance.replace(budget_rule="pair"), {}
    for subtask in instance.subtasks:
        if profits := [profit for _, profit in covering_teams(by_pair, costs, subtask, prices)]:
            net[subtask.id] = max(profits)
    sets = (set(ids) for size in range(len(net) + 1) for ids in combinations(net, size))
    return sum(prices.values()) + max(
        sum(net[id] for id in ids) for ids in sets if closed(instance, ids) == ids
    )


def random_prices(instance, seed):
    rng = random.Random(seed)
    return {w.id: rng.choice([0, rng.uniform(0, 6)]) for w in instance.workers}


def test_the_bound_is_the_one_defined():
    for seed in range(300):
        instance = tiny(seed)
        prices = random_prices(instance, seed)
        assert proved_by(instance, prices) == pytest.approx(by_definition(instance, prices))


def test_a_cover_cut_short_only_weakens_the_bound(monkeypatch):
    instance = generate("crew-400", workers=120, subtasks=12, max_distance=1)
    prices = random_prices(instance, 0)
    exact = proved_by(instance, prices)
    monkeypatch.setattr(certificate, "COVER_STEPS", 1)
    assert proved_by(instance, prices) > exact


def test_prices_on_paper():
    """Two jobs want one worker. At a price of 4 they net 6 and 0, which proves 4 + 6 = 10."""
    instance = batch([worker("w", "a")], [job("s", "a", 10), job("t", "a", 4)])
    assert [proved_by(instance, prices) for prices in ({}, {"w": 4}, {"w": 12})] == [14, 10, 12]
    assert proved_by(instance, solve(instance, certificate=True).prices) == pytest.approx(10)


def test_false_prices_are_refused():
    instance = batch([worker("w", "a")], [job("s", "a", 10)])
    with pytest.raises(InputError, match="a price, 0 or more"):
        proved_by(instance, {"w": -1})
    assert not check(instance, Result(assignment={}, prices={"v": 1})).valid


@pytest.mark.parametrize(("route", "seeds"), [("lp", 200), ("compiled", 40)])
@pytest.mark.usefixtures("in_process")
def test_certificates_hold_and_prove_what_the_result_says(monkeypatch, route, seeds):
    if route == "compiled":
        monkeypatch.setattr(thresholds, "CERTIFICATE_BY_LP", 0)
    for seed in range(seeds):
        instance = tiny(seed, demands=seed % 2)
        if (optimum := brute_force(instance)) is not None:
            result = solve(instance, certificate=True, threads=1)
            assert (result.status, result.profit) == ("optimal", pytest.approx(optimum))
            assert (
                optimum - 1e-9 <= check(instance, result).price_bound <= result.details["price_bound"] + 1e-9
            )


def test_a_large_certificate_is_tight():
    instance = generate("dag-600", workers=300, subtasks=300)
    result = solve(instance, "fast", certificate=True)
    assert (
        result.profit
        <= check(instance, result).price_bound
        <= result.details["price_bound"]
        < 1.02 * result.profit
    )
