"""The parts of the tree that run in lanes, each against something simpler."""

from itertools import combinations

import numpy as np
import pytest
from scipy.optimize import linprog

from mscta_opt import generate, solve
from mscta_opt.exact.parts.part import Part
from mscta_opt.exact.priced.crossover import crossed
from mscta_opt.exact.priced.prices import Effort, Relaxation
from mscta_opt.exact.proofs.effort import usable_pairs
from mscta_opt.exact.tree.dives import dive
from mscta_opt.exact.tree.model import Start
from mscta_opt.exact.tree.search import Tree
from mscta_opt.exact.tree.simplex import solve_by_simplex
from mscta_opt.heuristics.release import trim_plan
from mscta_opt.problem.arrays import ints
from mscta_opt.problem.market import Market
from mscta_opt.runtime.clock import Clock
from tests.support.build import batch, job, worker


def planted(instance):
    """A tree whose root has had hardly any descent, and that root's point."""
    market = usable_pairs(Market.of(instance), 0)
    relaxation = Relaxation(market, threads=1)
    *_, pricing = relaxation.improve(Effort(2, 1, 0.01), with_cuts=False)
    tree = Tree(Part(market, for_proof=True), relaxation, pricing, Clock(), lambda _: None)
    return tree, tree.best_waiting()[0].point


def single_stages(seed, **options):
    sizes = {"workers": 14, "subtasks": 12, "stages": 1, "skills": 5, "subtask_skills": (2, 3)}
    return generate("dense-300", **sizes, max_distance=2, seed=seed, **options)


def team_lp(market, subtask, is_done):
    """The LP with every team written out, in which one subtask is fixed."""
    teams = [
        list(team)
        for t in range(market.subtask_count)
        for size in (1, 2, 3)
        for team in combinations(range(*market.first_pair[t : t + 2]), size)
        if len(set(market.offer_skill[market.offers_of(ints(team))])) == market.skill_count[t]
    ]
    owner = market.subtask[[team[0] for team in teams]]
    rows = [[w in market.worker[team] for team in teams] for w in range(market.worker_count)]
    rows += [owner == t for t in range(market.subtask_count)]
    loss = [market.cost[team].sum() for team in teams] - market.budget[owner]
    return -linprog(
        loss, np.array(rows, float), np.ones(len(rows)), [1.0 * (owner == subtask)], [is_done]
    ).fun


@pytest.mark.parametrize("money", [1, 1e-9, 1e12])
def test_each_lane_reaches_the_value_of_its_own_lp(money):
    tree, point = planted(single_stages(0, budget=(10 * money, 16 * money), cost_per_distance=10 * money))
    starts = [Start(ints([decision]), point) for decision in range(8)]
    for _ in range(12):
        tree.lanes.load(starts)
        tree.lanes.improve(6)
        results = tree.lanes.unload([True] * 8)
        starts = [start._replace(point=result.point) for start, result in zip(starts, results, strict=True)]
    plain = usable_pairs(Market.of(single_stages(0, budget=(10, 16), cost_per_distance=10)), 0)
    values = [team_lp(plain, *divmod(decision, 2)) for decision in range(8)]
    assert len(set(np.round(values, 3))) > 2
    for start, result, value in zip(starts, results, values, strict=True):
        assert value - 1e-9 <= result.leaf.bound / money < value + 0.01
        assert result.estimate / money == pytest.approx(value, abs=0.01)
        exactly = solve_by_simplex(tree.lanes, start, result.leaf, value * money * (1 + 1e-10), Clock())
        assert exactly.leaf.bound / money == pytest.approx(value, rel=1e-9)


@pytest.mark.parametrize("size", [1, 1e6, 1e30])
def test_wild_multipliers_still_give_a_bound(size):
    instance = generate("dag-600", workers=25, subtasks=25, max_distance=1)
    (tree, point), optimum, random = planted(instance), solve(instance).profit, np.random.default_rng(0)
    cuts = np.arange(len(tree.model.gate))
    duals = size * random.exponential(size=(8, len(point.dual) + len(cuts))) ** 4
    for phases in (0, 2):
        tree.lanes.load([Start(ints(), point._replace(cuts=cuts, dual=dual)) for dual in duals])
        if phases:
            tree.lanes.improve(phases)
        assert all(result.leaf.bound >= optimum for result in tree.lanes.unload([True] * 8))


def test_a_dive_makes_most_fractions_whole_in_a_way_of_its_own_in_each_lane():
    tree, _ = planted(generate("dense-300", workers=150, subtasks=150))
    while tree.root is None:
        tree.run_round()
    landings = dive(tree.lanes, [tree.root] * 8, 50, np.random.default_rng(0), Clock())
    before = np.sum(abs(tree.root.point.completion - 0.5) < 0.45)
    assert np.median([np.sum(abs(landing.completion - 0.5) < 0.45) for landing in landings]) < before / 4
    assert len({(landing.use > 0.6).tobytes() for landing in landings}) > 4


def test_crossing_two_plans_gives_a_plan_that_is_no_worse():
    market, gains = Market.of(generate("dag-600", workers=60, subtasks=60, max_distance=0.3)), 0
    random = np.random.default_rng(0)

    def drawn():
        pairs = random.permutation(market.pair_count)
        return trim_plan(
            market, np.sort(pairs[np.unique(market.worker[pairs], return_index=True)[1]]), Clock()
        )

    for _ in range(100):
        child = crossed(market, one := drawn(), other := drawn())
        assert np.array_equal(trim_plan(market, child, Clock()), child)
        assert len(set(market.worker[child])) == len(child)
        assert market.profit(child) >= max(market.profit(one), market.profit(other)) - 1e-9
        gains += market.profit(child) > max(market.profit(one), market.profit(other)) + 1e-9
    assert gains


def test_everyone_at_one_place_is_proved_in_few_nodes():
    """Any worker could stand in for any other of its trade, so no single branch changes the bound."""
    crew = [worker(f"w{i}", "abc"[i % 3]) for i in range(80)]
    jobs = [job(f"t{i}", ("ab", "bc", "ca")[i % 3], 10) for i in range(80)]
    result = solve(batch(crew, jobs), threads=1)
    assert (result.status, result.profit) == ("optimal", 400)
    assert result.details["nodes"] < 100


@pytest.mark.parametrize(
    ("budgets", "grain"), [((49.9, 49.9), 49.9), ((6, 0, 15), 3), ((1e-4, 2e-4), 1e-4), ((0.1, 0.3), 0)]
)
def test_equal_budgets_give_a_grain_even_if_they_are_not_round(budgets, grain):
    jobs = [job(f"t{i}", "a", budget) for i, budget in enumerate(budgets)]
    assert Market.of(batch([worker("w", "a")], jobs)).grain == grain
