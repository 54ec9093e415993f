"""Policies that wait, the end of a run, and the time line that hindsight starts from."""

from dataclasses import replace
from pathlib import Path

import pytest

from mscta_opt import Instance, Task, read, replay, simulate, solve
from mscta_opt.exact.solve import METHODS
from tests.support.build import batch, job, worker

CASES = Path(__file__).parents[1] / "fixtures/research"
ENDLESS = batch([worker("ann", "a")], [job("t", "a", 5)])


@pytest.mark.filterwarnings("ignore:the run ends")
def test_a_policy_that_waits_is_asked_again():
    def patient(batch):
        return solve(batch, "team-greedy").assignment if batch.now >= 3 else {}

    assert simulate(read(CASES / "no-deadlines.json"), patient, serve_once=True).profit == pytest.approx(
        306.13, abs=0.005
    )


def test_a_run_with_no_end_stops_after_100_idle_ticks():
    times = []
    with pytest.warns(UserWarning, match="ends at time 200, after 100 idle ticks"):
        run = simulate(ENDLESS, lambda batch: times.append(batch.now) or {}, interval=2)
    assert (times, run.unfinished) == (list(range(0, 201, 2)), 1)


def test_until_ends_the_run_and_binds_hindsight():
    times = []
    simulate(ENDLESS, lambda batch: times.append(batch.now) or {}, until=150.5)
    assert times == list(range(151))
    late = Instance(ENDLESS.workers, [*ENDLESS.tasks, Task("late", [job("u", "a", 9)], arrival=4)])
    for serve_once in (True, False):
        run = simulate(late, "greedy", until=3, hindsight=True, serve_once=serve_once)
        assert (run.profit, run.hindsight.bound, run.unfinished) == (5, 5, 1)
    assert "tick" in [fault.rule for fault in replay(late, replace(simulate(late), until=3)).violations]


def test_a_policy_tells_the_two_calls_apart():
    calls = []

    def policy(batch, carried_over):
        calls.append((batch.now, carried_over, [subtask.id for subtask in batch.subtasks]))
        return {}

    simulate(
        Instance(ENDLESS.workers, [*ENDLESS.tasks, Task("new", [job("u", "a", 9)], arrival=1)]),
        policy,
        until=2,
    )
    assert calls == [
        (0, False, ["t"]),
        (1, True, ["t"]),
        (1, False, ["t", "u"]),
        (2, True, ["t", "u"]),
        (2, False, ["t", "u"]),
    ]


def test_hindsight_starts_from_the_best_built_in_policy(monkeypatch):
    monkeypatch.setattr(
        "mscta_opt.thresholds.HINDSIGHT_MODEL_SUBTASKS", 0
    )  # so that no search improves on it
    instance = read(CASES / "returning.json")
    best = max(simulate(instance, method, interval=5).profit for method in METHODS)
    assert simulate(instance, lambda _: {}, interval=5, hindsight=True).hindsight.profit >= best
