"""The optimum is right: against brute force, against sums on paper, and in any currency."""

import random
from dataclasses import replace
from itertools import islice

import networkx as nx
import pytest

from mscta_opt import Instance, Task, generate, solve, valid_pairs
from mscta_opt.milp import backends
from tests.support.build import batch, job, rescaled, tiny, worker
from tests.support.marks import slow_after_first
from tests.support.oracles import brute_force

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")  # a back end that fails must not go unseen
SOLVERS = ["auto", *backends.BACKENDS]


def assert_optimum(instance, expected, **options):
    result = solve(instance, threads=1, **options)
    if expected is None:
        assert (result.status, result.profit) == ("infeasible", None)
    else:
        assert result.status == "optimal"
        assert result.profit == pytest.approx(expected, rel=1e-7, abs=1e-18)
        assert result.bound >= result.profit


@pytest.mark.parametrize("first", slow_after_first(range(0, 1500, 250)))
def test_the_tuned_path_equals_brute_force(first):
    for instance in map(tiny, range(first, first + 250)):
        assert_optimum(instance, brute_force(instance))


def test_the_tiny_instances_hold_what_they_are_meant_to():
    def makes_a_loss(instance):
        teams = solve(instance).assignment.items()
        return any(
            sum(instance.distance(w, t) for w in team) > instance.subtask(t).budget for t, team in teams
        )

    def feels_the_team_rule(instance):
        team, pair = (brute_force(instance.replace(budget_rule=rule)) for rule in ("team", "pair"))
        return team < pair - 1e-6

    def beats_the_game(instance):
        return solve(instance, "game").profit < brute_force(instance) - 1e-6

    instances = list(map(tiny, range(1000)))
    for has_it, least in ((makes_a_loss, 5), (feels_the_team_rule, 10), (beats_the_game, 100)):
        assert len(list(islice(filter(has_it, instances), least))) == least


@pytest.mark.usefixtures("in_process")
@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("demands", [False, True])
def test_each_solver_equals_brute_force(solver, demands):
    for seed in range(2000, 2200):
        instance = tiny(seed, demands)
        assert_optimum(instance, brute_force(instance), solver=solver)


@pytest.mark.usefixtures("in_process")
@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("factor", [1e-9, 1e-6, 1e6, 1e12])
def test_the_currency_does_not_matter(solver, factor):
    instance = generate("dense-300", workers=40, subtasks=32, skills=5, max_distance=0.4)
    assert_optimum(rescaled(instance, factor), solve(instance).profit * factor, solver=solver)


@pytest.mark.usefixtures("in_process")
@pytest.mark.parametrize("solver", SOLVERS)
def test_money_of_very_mixed_sizes_never_gives_a_wrong_proof(solver):
    for seed in range(100):
        rng, plain = random.Random(seed), tiny(seed)
        subtasks = [replace(t, budget=t.budget * rng.choice([1, 1, 1e4, 1e9, 1e14])) for t in plain.subtasks]
        instance = plain.replace(tasks=[Task("t", subtasks)])
        optimum, result = brute_force(instance), solve(instance, solver=solver, threads=1)
        assert result.bound >= optimum * (1 - 1e-7)
        assert (result.status, result.profit) == ("optimal", pytest.approx(optimum, rel=1e-6))


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_loss_is_worth_what_it_unlocks(solver):
    """The gate loses 5 - 4 - 4 = -3 and the prize earns 10. The team rule bars the gate, leaving 2."""
    workers = [worker("u", "a", 4), worker("v", "b", 4), worker("w", "c")]
    instance = batch(
        workers, [job("gate", "ab", 5), job("prize", "c", 10, after=["gate"]), job("rival", "c", 2)]
    )
    assert_optimum(instance, 7, solver=solver)
    assert_optimum(instance.replace(budget_rule="team"), 2, solver=solver)


@pytest.mark.usefixtures("in_process")
@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(("excess", "optimum"), [(0, 10), (1e-7, 0)])
def test_a_team_at_its_budget_or_a_hair_above(solver, excess, optimum):
    """Any two of the three cover the gate, at a cost of 4 + 2 * excess against its budget of 4."""
    workers = [worker(skills, skills, 2 + excess) for skills in ("ab", "bc", "ac")] + [worker("w", "d")]
    instance = batch(
        workers, [job("gate", "abc", 4), job("prize", "d", 10, after=["gate"])], budget_rule="team"
    )
    assert_optimum(instance, optimum, solver=solver)


@pytest.mark.parametrize("solver", SOLVERS)
def test_nobody_or_nothing_earns_zero(solver):
    for instance in (Instance([], []), batch([worker("w", "a")], []), batch([], [job("t", "a", 1)])):
        assert_optimum(instance, 0, solver=solver)


def test_a_matching_equals_networkx_and_needs_no_milp(monkeypatch):
    monkeypatch.setattr(backends, "run", None)
    instance = generate("dense-300", workers=80, subtasks=70, stages=1, subtask_skills=(1, 1), skills=4)
    graph = nx.Graph(
        (w, t, {"weight": instance.subtask(t).budget - cost}) for w, t, cost in valid_pairs(instance)
    )
    assert_optimum(instance, sum(graph.edges[edge]["weight"] for edge in nx.max_weight_matching(graph)))


@pytest.mark.parametrize("seed", range(4))
def test_presolve_and_splitting_keep_the_optimum_of_a_larger_instance(seed):
    rule = ["pair", "team"][seed % 2]
    instance = generate(
        "dag-600",
        workers=500,
        subtasks=480,
        stages=3,
        towns=0,
        max_distance=0.09,
        budget=(0.5, 3),
        budget_rule=rule,
        seed=seed,
    )
    assert_optimum(instance, solve(instance, solver="scip").profit)
