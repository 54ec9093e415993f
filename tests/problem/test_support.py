"""Each mode does with each field what the manual's table says."""

import warnings
from dataclasses import replace
from pathlib import Path

import pytest

from mscta_opt import Break, InputError, Instance, Lag, Task, audit, formulate, schedule, simulate, solve
from mscta_opt.problem import support
from tests.support.build import batch, job, tabled, worker

W, T = worker("w", "a"), job("t", "a", 5)
TABLED = tabled({"w": {"t": 1}}, t=5)
WITH = {
    "locked": batch([W], [T], locked=[("w", "t")]),
    "required": batch([W], [T], required=["t"]),
    "heads": batch([W], [replace(T, heads={"a": 2})]),
    "distances": TABLED,
    "travel_times": TABLED.replace(travel_times=TABLED.distances),
    "returns": batch([replace(W, returns=True)], [T]),
    "opens": batch([W], [replace(T, opens=3)]),
    "shifts": batch([replace(W, shifts=[[0, 9]])], [T]),
    "breaks": batch([replace(W, breaks=[Break(opens=1, closes=2, duration=1)])], [T]),
    **{name: batch([replace(W, **{name: 1})], [T]) for name in ("max_work", "call_out")},
    "whole": Instance([W], [Task("task", [T], whole=True)]),
    "windows": batch([W], [replace(T, windows=[[0, 9]])]),
    **{name: batch([W], [replace(T, **{name: 1})]) for name in ("ends_by", "late_after", "late_cost")},
    **{name: batch([W], [replace(T, **{name: True})]) for name in ("posts", "done")},
    "lags": batch([W], [T, job("u", "a", 5)], lags=[Lag("t", "u")]),
    "penalties": batch([W], [T], penalties={"w": {"t": 1}}),
    "worst_late_cost": batch([W], [T], worst_late_cost=1),
}
RUNS = {
    "solve": [lambda instance: solve(instance, certificate=True), solve, formulate],
    "bundles": [lambda instance: solve(instance, "task-game")],
    "heuristic": [lambda instance: solve(instance, "greedy")],
    "audit": [audit],
    "simulate": [simulate],
    "serve-once": [lambda instance: simulate(instance, serve_once=True)],
    "schedule": [schedule],
}


@pytest.mark.parametrize("mode", support.MODES)
def test_a_field_is_honoured_or_named(mode):
    for (name, field), run in ((item, run) for item in support.FIELDS.items() for run in RUNS[mode]):
        with warnings.catch_warnings(record=True) as heard:
            warnings.simplefilter("always")
            try:
                run(WITH[name])
                refusal = ""
            except InputError as error:
                refusal = str(error)
        assert ("cannot honour" in refusal) == (mode in field.refused_by), (name, refusal)
        assert any(f"`{name}` is ignored" in str(each.message) for each in heard) == (
            mode in field.ignored_by
        )


def test_the_manual_has_this_table():
    page = (Path(__file__).parents[2] / "docs/reference/files.md").read_text(encoding="utf-8")
    assert "\n".join(support.manual_table()) in page
