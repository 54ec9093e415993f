"""The checker of a day's proof proves what holds on paper, and refuses what it cannot read."""

import ast
import json
import subprocess
import sys
from pathlib import Path

import pytest

from mscta_opt import Break, Instance, Lag, Task, check, read, read_schedule
from mscta_opt.day.problem import day_proof_checker as checker
from mscta_opt.day.problem.day_proof_checker import Invalid, Problem, Refused, bound_of
from mscta_opt.formats.documents import instance_document
from tests.support.build import batch, job, worker

STORED = Path(__file__).parents[2] / "instances/days"
# There is time for one of the two, and the nearer earns 7.
EITHER = batch([worker("w", "a", speed=1)], [job("p", "a", 10, x=3, wait=4), job("q", "a", 10, x=-4, wait=4)])
# The job needs both, and they are never there at once.
APART = batch([worker("v", "a", leaves=1), worker("w", "b", arrival=5, leaves=6)], [job("t", "ab", 10)])


def leaf(**prices):
    return {"slots": {id: own if isinstance(own, list) else [[0, own]] for id, own in prices.items()}}


def proved(instance, *tree, **neighbours):
    proof = {"format": checker.FORMAT, "tree": list(tree), "neighbours": neighbours}
    return bound_of(Problem(instance_document(instance)), proof)


@pytest.mark.parametrize(
    ("tree", "bound"),
    [
        ([leaf()], 20),  # both budgets
        ([leaf(p=3, q=4)], 13),  # each job pays for its trip
        ([leaf(p=10, q=10)], 7),  # the worker takes the better
        ([{"subtask": "q"}, leaf(p=3), leaf(p=10, q=11)], 7),  # with q done: -1, and a route that earns 7
        ([{"subtask": "p", "before": 2}, leaf(p=10, q=10), leaf(p=100, q=4)], 7),  # nobody is at p so soon
        ([{"to": "q", "most": 0}, leaf(p=3, q=10), leaf(p=10, q=10) | {"counts": [1]}], 7),
    ],
)
def test_bounds_worked_out_on_paper(tree, bound):
    assert proved(EITHER, *tree) == bound


def test_only_prices_that_vary_with_time_see_that_a_crew_must_meet():
    assert proved(APART, leaf(t=[[0, 5, 5]])) == 10
    assert proved(APART, leaf(t=[[0, 0, 10], [3, 10, 0]])) == 0
    assert proved(APART.replace(required=["t"]), leaf(t=[[0, 0, 11], [3, 11, 0]])) is None


def test_a_lag_is_priced_at_a_moment():
    """The first opens at 5 and the second closes at 6, so a lag of 2 leaves room for one."""
    jobs = [job("p", "a", 10, opens=5), job("q", "a", 10, wait=6)]
    instance = batch([worker("w", "a")], jobs, lags=[Lag("p", "q", min=2)])
    assert proved(instance, leaf() | {"orders": [["p", "q", 5, 10]]}) == 10
    assert (
        proved(instance.replace(lags=[Lag("p", "q", min=1)]), leaf() | {"orders": [["p", "q", 5, 10]]}) == 20
    )


def test_a_break_and_a_limit_on_work_are_priced():
    jobs = [job(id, "a", 10, duration=2) for id in "pq"]
    resting = batch([worker("w", "a", leaves=4, breaks=[Break(opens=0, closes=3, duration=1)])], jobs)
    assert proved(resting, leaf(p=10, q=10)) == 10
    assert proved(batch([worker("w", "a", max_work=2)], jobs), leaf(p=10, q=10) | {"work": {"w": 5}}) == 10


def test_a_stepping_stone_past_a_long_leg_is_counted():
    """The table has 50 straight to q, and 1 + 1 by way of p, which pays nothing."""
    tasks = [Task(id, [job(id, "a", budget, x=None, y=None)]) for id, budget in (("p", 0), ("q", 10))]
    tables = {"distances": {"w": {"p": 1, "q": 50}}, "between": {"p": {"q": 1}}}
    instance = Instance(
        [worker("w", "a", x=None, y=None)], tasks, metric="table", budget_rule="none", **tables
    )
    assert proved(instance, leaf(q=10)) == 8


def test_a_walk_that_could_circle_for_ever_proves_only_the_budgets(monkeypatch):
    monkeypatch.setattr(checker, "MOST_LABELS", 100)
    instance = batch([worker("w", "a")], [job("p", "a", 10, x=1), job("q", "a", 10, x=1)])
    assert proved(instance, leaf(p=10, q=10)) == 20
    assert proved(instance, leaf(p=10, q=10), p=["q"], q=["p"]) == 19


@pytest.mark.parametrize(
    ("tree", "error", "cause"),
    [
        ([], Refused, "ends before"),
        ([leaf(), leaf()], Refused, "goes on after"),
        ([leaf(p=-1)], Refused, "must be a number from 0"),
        ([leaf(p=float("nan"))], Refused, "must be a number"),
        ([leaf(p=[[2, 1], [1, 1]])], Refused, "order of time"),
        ([leaf() | {"cuts": []}], Refused, "unknown field 'cuts'"),
        ([leaf() | {"counts": [1]}], Refused, "too many counts"),
        ([{"most": -1}, leaf(), leaf()], Refused, "whole number from 0"),
        ([leaf(z=1)], Invalid, "no subtask 'z'"),
        ([leaf(p=[[0, 1, 1]])], Invalid, "one price for each"),
        ([leaf() | {"late": {"p": 1}}], Invalid, "exceed its cost"),
        ([leaf() | {"work": {"w": 1}}], Invalid, "no max_work"),
    ],
)
def test_a_proof_that_is_damaged_or_does_not_fit_is_refused(tree, error, cause):
    with pytest.raises(Refused, match=cause) as raised:
        proved(EITHER, *tree)
    assert raised.type is error


@pytest.mark.parametrize("where", ["instance", "worker", "task", "subtask"])
def test_a_field_that_it_does_not_know_is_refused(where):
    document = json.loads(json.dumps(instance_document(EITHER)))
    task = document["tasks"][0]
    holders = {
        "instance": document,
        "worker": document["workers"][0],
        "task": task,
        "subtask": task["subtasks"][0],
    }
    holders[where]["overtime"] = 1
    with pytest.raises(Refused, match="unknown field 'overtime'"):
        Problem(document)


@pytest.mark.parametrize("name", ["example-crews", "example-day", "day-4", "day-6", "day-8"])
def test_each_stored_day_is_proved(name):
    instance, found = read(STORED / f"{name}.json.gz"), read_schedule(STORED / f"{name}.schedule.json")
    verdict = check(instance, found, proof=STORED / f"{name}.proof.json.gz")
    assert (verdict.valid, verdict.proof.optimal) == (True, True)


def test_it_stands_alone(tmp_path):
    source = Path(checker.__file__).read_text(encoding="utf-8")
    nodes = list(ast.walk(ast.parse(source)))
    modules = [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
    modules += [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    assert {name.partition(".")[0] for name in modules} <= sys.stdlib_module_names
    (script := tmp_path / "checker.py").write_text(source, encoding="utf-8")
    schedule = json.loads((STORED / "example-day.schedule.json").read_text(encoding="utf-8"))

    def run(**changes):
        (path := tmp_path / "day.json").write_text(json.dumps(schedule | changes), encoding="utf-8")
        files = STORED / "example-day.json.gz", path, STORED / "example-day.proof.json.gz"
        done = subprocess.run(
            [sys.executable, "-I", "-S", script, *files], capture_output=True, text=True, check=False
        )
        return done.returncode, done.stdout and json.loads(done.stdout)["proof"]["optimal"]

    assert run() == (0, True)
    assert run(profit=1000) == (1, False)
    assert run(starts=dict.fromkeys(schedule["starts"], 0)) == (1, False)
    assert run(routes=[]) == (2, "")
