import subprocess
import sys
from dataclasses import replace

import pytest

from mscta_opt import Result, check, read, solve
from tests.support.build import batch, job, worker


def rules(instance, plan):
    return [violation.rule for violation in check(instance, plan).violations]


def test_the_papers_first_figure_completes_nothing():
    plan = {"t1.1": ["w3"], "t1.2": ["w1"], "t1.3": ["w2"], "t2.2": ["w4"], "t2.3": ["w5", "w6"]}
    verdict = check(read("example:weddings"), plan)
    assert (verdict.profit, verdict.completed) == (0, ())
    assert {violation.rule for violation in verdict.violations} == {"coverage", "prerequisite"}


def test_the_papers_second_figure_completes_four():
    plan = {"t1.1": ["w3", "w6"], "t1.2": ["w1"], "t1.3": ["w2"], "t2.1": ["w4", "w5"]}
    verdict = check(read("example:weddings"), plan)
    assert verdict.valid
    assert len(verdict.completed) == 4
    assert verdict.profit == pytest.approx(30 + 10 + 30 + 15 - sum(d**0.5 for d in (2, 26, 13, 26, 36, 40)))


def test_a_surplus_worker_is_paid_for():
    instance = batch([worker("v", "a", 1), worker("w", "a", 2)], [job("t", "a", 10)])
    assert check(instance, {"t": ["v", "w"]}).profit == 7


@pytest.mark.parametrize(
    ("rule", "who", "fields"),
    [
        ("present", worker("w", "a", arrival=2), {"now": 1}),
        ("present", worker("w", "a", leaves=0.5), {"now": 1}),
        ("reach", worker("w", "a", 2, max_distance=1), {}),
        ("budget", worker("w", "a", 2), {"cost_per_distance": 6}),
        ("deadline", worker("w", "a", 2, speed=1), {"now": 4}),
        ("skills", worker("w", "b"), {}),
        ("forbidden", worker("w", "a"), {"forbidden": [("w", "t")]}),
        ("unknown-worker", worker("v", "a"), {}),
    ],
)
def test_an_invalid_pair_is_named_and_earns_nothing(rule, who, fields):
    instance = batch([who], [job("t", "a", 10, wait=5)], **fields)
    assert rules(instance, {"t": ["w"]}) == [rule, "coverage"]
    assert check(instance, {"t": ["w"]}).profit == 0


def test_rules_of_the_whole_plan():
    instance = batch([worker("v", "a", 3), worker("w", "b", 3)], [job("s", "a", 5), job("t", "ab", 5)])
    assert rules(instance, {"t": ["v", "w"]}) == []
    assert rules(instance, {"t": ["v", "w"], "s": ["v"]}) == ["reused"]
    assert rules(instance, {"s": ["v", "v"]}) == ["reused"]
    assert rules(instance, {"u": ["v"]}) == ["unknown-subtask"]
    assert rules(instance.replace(budget_rule="team"), {"t": ["v", "w"]}) == ["team-budget"]
    assert rules(instance.replace(locked=[("w", "t")]), {"s": ["v"]}) == ["locked"]
    assert rules(instance.replace(required=["t"]), {"s": ["v"]}) == ["required"]


@pytest.mark.parametrize(
    ("rule", "lie"),
    [
        ("profit", {"profit": 80, "bound": 80}),
        ("bound", {"bound": 50, "gap": None}),
        ("status", {"bound": 90, "gap": None}),
        ("status", {"bound": None}),
        ("gap", {"bound": 90, "status": "feasible"}),
    ],
)
def test_a_result_cannot_overstate(rule, lie):
    instance = read("example:weddings")
    assert rules(instance, replace(solve(instance), **lie)) == [rule]


def test_a_result_without_a_plan_does_not_pass():
    assert rules(read("example:weddings"), Result(status="unknown", assignment={})) == ["no-plan"]


def test_checking_loads_no_solver():
    code = "import sys, mscta_opt as m; m.check(m.read('example:weddings'), {}); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert not {"highspy", "ortools", "pulp", "scipy", "numba", "mscta_opt.problem.market"} & set(
        loaded.split()
    )
