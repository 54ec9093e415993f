"""Penalties in one batch: they lower the profit, and the budget rule does not count them."""

import csv
from dataclasses import replace

import pytest

from mscta_opt import (
    Instance,
    Subtask,
    Task,
    Worker,
    check,
    explain,
    read,
    relax,
    schedule,
    solve,
    valid_pairs,
    write_plan,
)
from mscta_opt.formats.documents import instance_document
from mscta_opt.problem import proof_checker
from tests.support.build import batch, job, worker


def gated(penalty=20, **fields):
    """Ann and Bo are the cheapest team for the gate, at 12, but only Cem, at 2 + 20, is within its budget."""
    skills = {"ann": "a", "bo": "b", "cem": "ab", "dee": "c"}
    stages = [Subtask("gate", skills=["a", "b"], budget=10), Subtask("prize", skills=["c"], budget=100)]
    return Instance(
        [Worker(id, skills=list(held)) for id, held in skills.items()],
        [Task.chain("task", stages)],
        metric="table",
        distances={"ann": {"gate": 6}, "bo": {"gate": 6}, "cem": {"gate": 2}, "dee": {"prize": 0}},
        penalties={"cem": {"gate": penalty}},
        **{"budget_rule": "team"} | fields,
    )


LAWFUL = {"gate": ["cem"], "prize": ["dee"]}


def test_a_pair_stays_valid_however_high_its_penalty():
    assert ("cem", "gate", 22) in valid_pairs(gated())
    verdict = check(gated(), LAWFUL)
    assert (verdict.valid, verdict.profit) == (True, 110 - 22)


@pytest.mark.parametrize(
    "options", [{}, {"solver": "highs"}, {"aim": "count"}, {"method": "fast"}, {"method": "task-greedy"}]
)
def test_a_dearer_team_goes_where_the_cheapest_is_over_budget(options):
    result = solve(gated(), threads=1, **options)
    assert (result.assignment, result.profit) == (LAWFUL, 88)
    assert solve(gated(budget_rule="pair"), threads=1, **options).profit == 110 - 12


def test_the_relaxation_keeps_penalties_out_of_the_budget_row():
    # The budget allows the fraction f of Ann and Bo for which 12 f + 2 (1 - f) = 10, which is 0.8.
    assert relax(gated()).bound == pytest.approx(110 - 0.8 * 12 - 0.2 * 22)


def test_the_proof_checker_counts_them_in_the_profit_alone(tmp_path):
    result = solve(gated(), proof=tmp_path / "proof.json", threads=1)
    verdict = check(gated(), result, proof=tmp_path / "proof.json").proof
    assert (verdict.optimal, verdict.bound) == (True, 88)
    assert check(gated(penalty=15), LAWFUL, proof=tmp_path / "proof.json").proof.bound >= 93
    problem = proof_checker.Problem(instance_document(gated()))
    assert proof_checker.profit_of(problem, LAWFUL) == (88 * problem.unit, 22 * problem.unit)
    assert proof_checker.profit_of(problem, LAWFUL | {"gate": ["ann", "bo"]}) is None


def test_surplus_workers_are_released_down_to_the_cheapest_team_within_budget():
    plain = gated()
    # Eve has the least outlay of all, but costs 31.
    instance = plain.replace(
        workers=[*plain.workers, Worker("eve", skills=["a", "b"])],
        distances={**plain.distances, "eve": {"gate": 1}},
        penalties={**plain.penalties, "eve": {"gate": 30}},
    )
    everyone = {"gate": ["ann", "bo", "cem", "eve"], "prize": ["dee"]}
    assert solve(instance, lambda _: everyone).assignment == LAWFUL


@pytest.mark.parametrize("solver", ["highs", "cbc", "scip"])
def test_a_huge_penalty_is_not_taken_for_a_ban(solver):
    result = solve(gated(penalty=1e30, required=["gate"]), solver=solver, threads=1)
    assert (result.status, result.assignment["gate"], result.profit) == ("optimal", ["cem"], -1e30)


def test_a_conflict_does_not_blame_a_penalty():
    instance = gated(required=["gate"], forbidden=[("cem", "gate")])
    conflict = solve(instance, threads=1).details["conflict"]
    assert (conflict["required"], len(conflict["forbidden"])) == (["gate"], 1)


PAIR = batch([worker("ann", "a"), worker("bo", "a", 3)], [job("t", "a", 10)], penalties={"ann": {"t": 4}})


@pytest.mark.parametrize("method", ["greedy", "game", "mssc", "team-greedy", "task-game", "local-search"])
def test_heuristics_count_them_as_cost(method):
    result = solve(PAIR, method)
    assert (result.assignment, result.profit) == ({"t": ["bo"]}, 7)


def test_a_penalty_can_make_a_subtask_unprofitable():
    instance = PAIR.replace(penalties={"ann": {"t": 11}, "bo": {"t": 9}})
    reason = explain(instance, {}).unfinished["t"]
    assert (reason.reason, reason.workers, reason.cost) == ("unprofitable", ("ann",), 11)


@pytest.mark.parametrize("aim", ["priority", "count"])
def test_no_penalty_outweighs_another_aim(aim):
    instance = batch([worker("ann", "a")], [job("t", "a", 10)], penalties={"ann": {"t": 1e6}})
    result = solve(instance, aim=aim, threads=1)
    assert (result.assignment, result.status) == ({"t": ["ann"]}, "optimal")


def test_a_day_makes_up_the_same_budgets_whether_a_penalty_or_a_call_out_costs_the_money():
    """Stored schedules state their profit, which rests on the made-up budget: here 256, above 2 * 100."""
    ann, jobs = worker("ann", "a"), [job("t", "a", 0)]
    penalised = batch([ann], jobs, penalties={"ann": {"t": 100}}, aim="priority")
    called_out = batch([replace(ann, call_out=100)], jobs, aim="priority")
    assert [schedule(day, "greedy").profit for day in (penalised, called_out)] == [256 - 100] * 2


def test_penalties_from_tables_reach_the_plan_and_its_table(tmp_path):
    (tmp_path / "workers.csv").write_text("id,x,y,skills,penalties\nann,0,0,a,t: 2\nbo,3,0,a,\n")
    (tmp_path / "subtasks.csv").write_text("id,x,y,skills,budget\nt,0,0,a,10\n")
    instance = read(tmp_path / "workers.csv", tmp_path / "subtasks.csv", cost_per_distance=1)
    result = solve(instance, threads=1)
    write_plan(instance, result, tmp_path / "plan.csv")
    (row,) = csv.DictReader((tmp_path / "plan.csv").read_text("utf-8-sig").splitlines())
    assert (result.profit, row["worker"], float(row["cost"])) == (8, "ann", 2)
