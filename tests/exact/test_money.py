"""Status and gap are judged on the whole plan's profit, however large the sums that cancel in it."""

from dataclasses import replace
from fractions import Fraction
from itertools import islice

import pytest
from ortools.sat.python import cp_model

from mscta_opt import Instance, Subtask, Task, Worker, check, generate, read, solve
from mscta_opt.milp import backends
from mscta_opt.runtime import cp_sat
from mscta_opt.runtime.clock import Clock
from tests.support.build import awkward_money, batch, tabled
from tests.support.oracles import brute_force, exact_profit

pytestmark = [
    pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning"),
    pytest.mark.usefixtures("in_process"),
]
MILLIONTH = Fraction(1, 10**6)


def assert_optimal(instance, result, optimum):
    if optimum is None:
        assert result.status == "infeasible"
        return
    profit = exact_profit(instance, result.assignment)
    assert (result.status, result.profit) == ("optimal", float(profit))
    assert optimum - profit <= MILLIONTH * abs(profit)
    assert result.bound >= optimum - MILLIONTH / 100 * abs(optimum)


@pytest.mark.parametrize("kind", ["thin", "spread", "cancelling"])
def test_a_solve_ends_at_the_exact_optimum(kind):
    for seed in range(150):
        instance = awkward_money(seed, kind)
        assert_optimal(instance, solve(instance, threads=1), brute_force(instance, Fraction))


@pytest.mark.parametrize("solver", ["auto", *backends.BACKENDS])
def test_costs_that_are_dust_beside_the_budgets_do_not_hide_half_of_the_profit(solver):
    """The two workers with both skills take the two largest budgets. HiGHS's presolve saw no such plan."""
    workers = [("ab", 18, 19), ("b", 14, 8), ("ab", 8, 16)]
    subtasks = [("ab", 17, 16, 4.3e15), ("ab", 17, 13, 3.8e15), ("b", 4, 10, 177), ("ab", 7, 15, 3.9e15)]
    instance = Instance(
        [Worker(f"w{n}", skills=list(skills), x=x, y=y) for n, (skills, x, y) in enumerate(workers)],
        [
            Task(f"task{n}", [Subtask(f"t{n}", skills=list(skills), x=x, y=y, budget=budget)])
            for n, (skills, x, y, budget) in enumerate(subtasks)
        ],
    )
    result = solve(instance, solver=solver, threads=1)
    assert (result.status, result.profit) == ("optimal", pytest.approx(8.2e15, rel=1e-12))


@pytest.mark.parametrize("solver", backends.BACKENDS)
def test_a_named_solver_ends_at_the_exact_optimum(solver):
    for seed, kind in enumerate(["thin", "spread", "cancelling"] * 15, 1000):
        instance = awkward_money(seed, kind)
        assert_optimal(instance, solve(instance, solver=solver, threads=1), brute_force(instance, Fraction))


@pytest.mark.parametrize("kind", ["thin", "spread", "cancelling"])
def test_so_does_a_proof(kind, tmp_path):
    for seed in range(2000, 2080):
        instance = awkward_money(seed, kind)
        optimum, result = brute_force(instance, Fraction), solve(instance, proof=tmp_path / "p.json")
        assert_optimal(instance, result, optimum)
        proof = check(instance, result, proof=tmp_path / "p.json").proof
        assert proof.infeasible if optimum is None else proof.optimal and proof.bound >= float(optimum)


@pytest.mark.parametrize("proof", [False, True])
def test_a_gap_is_kept_where_parts_cancel(proof, tmp_path):
    for seed in range(100):
        instance = awkward_money(seed, "cancelling")
        result = solve(instance, gap=0.1, threads=1, proof=tmp_path / "p.json" if proof else None)
        if (optimum := brute_force(instance, Fraction)) is not None:
            assert result.gap <= 0.1
            assert result.bound >= optimum - MILLIONTH / 100 * abs(optimum)


def test_a_thin_margin():
    """w1 alone on t1 earns 9. With w2 there instead, and w1 on t2, each earns 8."""
    large = 10**13
    instance = tabled({"w1": {"t1": large - 9, "t2": large - 8}, "w2": {"t1": large - 8}}, t1=large, t2=large)
    assert_optimal(instance, solve(instance), 16)
    assert check(instance, solve(instance, certificate=True)).price_bound >= 16


def test_a_profit_of_exactly_nothing_is_proved(tmp_path):
    """The gate loses 0.75 + 0.75 - 1, which is just what the prize earns."""
    workers = [Worker(skill, skills=[skill]) for skill in "abc"]
    stages = [Subtask("gate", skills=["a", "b"], budget=1), Subtask("prize", skills=["c"], budget=0.5)]
    distances = {"a": {"gate": 0.75}, "b": {"gate": 0.75}, "c": {"prize": 0}}
    instance = Instance(workers, [Task.chain("t", stages)], metric="table", distances=distances)
    assert_optimal(instance, solve(instance), 0)
    assert check(
        instance, solve(instance, proof=tmp_path / "p.json"), proof=tmp_path / "p.json"
    ).proof.optimal


@pytest.mark.slow
def test_a_huge_budget_that_cannot_be_earned_hides_nothing_in_a_larger_instance():
    """The prize needs the one holder of a rare skill, and so does its prerequisite."""
    plain = generate("dense-300", workers=70, subtasks=60, skills=6)
    anchor = plain.subtasks[0]
    rare = replace(plain.workers[0], id="rare", x=anchor.x, y=anchor.y, skills=["rare"])
    gate = replace(anchor, id="gate", skills=["rare"], budget=0, depends_on=[anchor.id])
    prize = replace(gate, id="prize", budget=1e15, depends_on=["gate"])
    instance = batch([*plain.workers, rare], [*plain.subtasks, gate, prize], cost_per_distance=10)
    result = solve(instance)
    assert (result.status, result.profit) == ("optimal", pytest.approx(solve(plain).profit))


def test_a_false_profit_is_caught_on_a_thin_margin():
    instance = tabled({"w": {"t": 10**13 - 9}}, t=10**13)
    assert not check(instance, replace(solve(instance), profit=16, bound=16)).valid


@pytest.mark.parametrize(
    ("name", "gap", "optimum"),
    [("thin-margin", 0, 16), ("gap-mixed-signs", 0.1, 16), ("no-proof-18-percent", 0, 12.0449)],
)
def test_the_reported_cases(reference, name, gap, optimum):
    result = solve(read(reference / f"cases/money/{name}.json"), gap=gap)
    assert result.gap <= gap + 1e-6
    assert result.profit == pytest.approx(optimum, rel=gap + 1e-5)


def test_an_optimum_of_zero_in_tenths_comes_to_an_end():
    """As doubles, tenths are a hair off, and CP-SAT was once asked for that hair's digits for ever."""
    model = cp_model.CpModel()
    model.add((done := model.new_bool_var("")) <= (sent := model.new_bool_var("")))
    objective = cp_sat.objective_of([(0.8, done), (-0.8, sent), (-0.2, model.new_bool_var(""))])
    optima = list(islice(cp_sat.maximise(model, objective, cp_sat.Search(1), lambda _: None, Clock()), 20))
    assert (len(optima) < 20, optima[-1].bound) == (True, 0)
