"""What a result says of the optimum, and whose word that is."""

import math
import random
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pytest

from mscta_opt import Instance, Subtask, Task, Worker, check, generate, read, read_result, solve, thresholds
from mscta_opt.exact.search.warm_up import warm_up
from mscta_opt.problem.conclusion import conclude, last_line
from mscta_opt.runtime.state import Bounds, stake_of
from tests.soak.draws import with_subtasks
from tests.support.oracles import exact_profit

CASES = Path(__file__).parents[1] / "fixtures/verdicts"
LIBRARY = Path(__file__).parents[2] / "instances"
pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    ("profit", "cost", "room", "status"),
    [
        (10**6, 0, Fraction(1), "optimal"),
        (10**6, 0, 1 + Fraction(1, 10**30), "feasible"),
        (10**12, 100, Fraction(1, 1000), "optimal"),
        (10**12, 100, Fraction(1, 999), "feasible"),
        (-(10**6), 10**7, Fraction(1), "optimal"),
        (0, 5, Fraction(1, 10**30), "feasible"),
    ],
)
def test_both_tolerances_are_exact_and_the_bound_is_rounded_up(profit, cost, room, status):
    found = conclude(Bounds(Fraction(profit), profit + room, stake_of(profit, cost)), ["search"])
    assert found.status == status
    assert math.nextafter(found.bound, -math.inf) < profit + room <= found.bound
    assert found.gap > 0


@pytest.mark.parametrize("options", [{}, {"proof": False}, {"solver": "highs"}, {"method": "fast"}])
def test_no_plan_earns_more_than_the_bound(options):
    instance = read(CASES / "bound-below-plan/instance.json")
    better = check(instance, read_result(CASES / "bound-below-plan/better.json").assignment)
    result = solve(instance, **options)
    assert result.bound >= better.profit == 299999998.9
    assert result.status == "feasible" or result.profit == better.profit


def test_the_most_subtasks_are_proved_at_a_profit_of_nothing():
    with pytest.warns(UserWarning, match="priority is not used"):
        instance = read(CASES / "count-unproved/instance.json")
    result = solve(instance, aim="count")
    assert (result.status, result.profit, result.bound) == ("optimal", 0, 0)
    assert last_line(instance, result).endswith("proved optimal. That rests on our own search.")


@pytest.mark.parametrize("factor", [1e7, 1e12])
@pytest.mark.parametrize("proof", [None, False])
@pytest.mark.usefixtures("in_process")
def test_huge_budgets_hide_no_dearer_plan_in_a_larger_batch(factor, proof):
    """Equal budgets of any size that outweighs all costs ask for the most subtasks at the least cost."""
    towns = read(LIBRARY / "small-towns.json.gz")
    modest, huge = (with_subtasks(towns, lambda t, b=b: replace(t, budget=b)) for b in (1e3, factor))
    result = solve(huge, proof=proof, threads=1)
    assert result.status == "optimal"
    assert check(modest, result.assignment).profit == pytest.approx(solve(modest).profit, abs=1e-3)


@pytest.mark.parametrize("name", ["paper-default", "small-towns", "matching-500", "dag-120"])
def test_a_proof_is_checked_by_default(name):
    warm_up()
    instance = read(LIBRARY / f"{name}.json.gz")
    result, unchecked = solve(instance, threads=1), solve(instance, proof=False)
    assert (result.status, result.details["rests_on"]) == ("optimal", ["proof"])
    assert result.bound == result.details["proof"]["bound"]
    assert result.details["nodes"] > 0
    assert "proof" not in (*unchecked.details, *unchecked.details["rests_on"])
    assert result.profit == pytest.approx(unchecked.profit)


@pytest.mark.parametrize("seed", range(5))
def test_a_matching_is_proved_by_its_prices_alone(seed):
    rng = random.Random(seed)
    workers = [
        Worker(f"w{i}", x=rng.random(), y=rng.random(), skills=["a"]) for i in range(rng.randint(20, 40))
    ]
    jobs = [
        Subtask(f"t{i}", x=rng.random(), y=rng.random(), skills=["a"], budget=rng.random()) for i in range(30)
    ]
    result = solve(Instance(workers, [Task("all", jobs)], budget_rule="none"))
    assert (result.details["rests_on"], result.details["nodes"]) == (["proof"], 0)


@pytest.mark.parametrize(
    "sizes",
    [{"CHEAP_LISTING": 1000}, {"CHEAP_SKILLS": 0}, {"CHEAP_SMALL_PARTS": 50}, {"CHEAP_WITHOUT_PRESOLVE": 50}],
)
def test_a_dear_proof_is_left_out_and_the_line_says_whose_word_it_is(monkeypatch, sizes):
    for name, size in sizes.items():
        monkeypatch.setattr(thresholds, name, size)
    result = solve(instance := generate())
    assert result.status == "optimal"
    assert last_line(instance, result).endswith("That rests on the word of HiGHS and our own search.")


def test_a_small_batch_is_closed_exactly_even_without_a_proof(monkeypatch):
    instance = generate("dense-300", workers=25, subtasks=20, seed=3)
    proved = solve(instance)
    monkeypatch.setattr(thresholds, "CHEAP_SKILLS", 0)
    other = solve(instance)
    assert (proved.details["rests_on"], other.details["rests_on"]) == (["proof"], ["cp-sat"])
    assert proved.bound == proved.profit == other.bound
    assert exact_profit(instance, proved.assignment) == exact_profit(instance, other.assignment)
