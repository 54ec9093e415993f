from dataclasses import replace
from fractions import Fraction

import pulp
import pytest
from click.testing import CliRunner

from mscta_opt import MethodError, Result, Task, check, formulate, read, relax, valid_pairs, write
from mscta_opt.cli import main
from mscta_opt.exact.relaxation import relax_exactly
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


def gap_line(instance, folder):
    write(instance, path := folder / "instance.json")
    return CliRunner().invoke(main, ["model", str(path)]).stdout.splitlines()[-1]


@pytest.mark.parametrize("huge", [0, 1e9, 1e14])
def test_no_budget_is_so_large_that_it_hides_a_gap(tmp_path, huge):
    """Half of each side of the triangle earns 15, and one whole side 10. With two sides there is no gap."""
    crew = [worker(skill, skill) for skill in "abcz"]
    sides = [job(skills, skills, 10) for skills in ("ab", "bc", "ac")]
    rich = job("rich", "z", huge)
    assert gap_line(batch(crew, [rich, *sides]), tmp_path).startswith("The integrality gap is 5.0000,")
    assert gap_line(batch(crew, [rich, *sides[:2]]), tmp_path) == "There is no integrality gap."


def test_the_relaxation_sees_small_costs_beside_huge_budgets():
    for seed in range(40):
        instance = tiny(seed).replace(budget_rule="none")
        tasks = [Task(t.id, [replace(t, budget=t.budget * 1e12)]) for t in instance.subtasks]
        relaxation, limits = relax_exactly(formulate(rich := instance.replace(tasks=tasks)))
        assert limits.is_optimal
        if not relaxation.fractional:
            earned = [rich.subtask(t).budget for t in relaxation.y]
            earned += [-cost for w, t, cost in valid_pairs(rich) if (w, t) in relaxation.x]
            assert 0 <= limits.bound - sum(map(Fraction, earned)) < 1e-6


def test_a_model_with_no_solution_gives_no_plan():
    model = formulate(read("example:stranded")).to_pulp()
    with pytest.raises(MethodError, match="no solution"):
        model.assignment()
    model.problem.solve(pulp.HiGHS(msg=False))
    assert model.assignment() == {"lunch": ["ann"]}
    model.problem += model.y["dinner"] == 1
    model.problem.solve(pulp.HiGHS(msg=False))
    with pytest.raises(MethodError, match="no solution"):
        model.assignment()
