"""Each mode does with each field what the manual's table says."""

from dataclasses import dataclass, field, fields, replace
from pathlib import Path

import pytest

from mscta_opt import (
    Break,
    InputError,
    Instance,
    Lag,
    Schedule,
    Subtask,
    Task,
    Worker,
    audit,
    check,
    explain,
    formulate,
    plot,
    read,
    schedule,
    simulate,
    solve,
    write_plan,
    write_tables,
)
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


# Each of these takes the plan of one batch.
READERS = [
    lambda instance: check(instance, {}),
    lambda instance: explain(instance, {}),
    lambda instance: plot(instance, {}),
    lambda instance: write_plan(instance, {}, "never-written.csv"),
]


def refusal_of(run, instance):
    try:
        run(instance)
    except InputError as error:
        return str(error)
    return ""


@pytest.mark.parametrize("mode", support.MODES)
def test_a_field_is_honoured_or_named(mode):
    honoured = {name for _, name in support.HONOURED[mode]}
    for name, run in ((name, run) for name in WITH for run in RUNS[mode]):
        refusal = refusal_of(run, WITH[name])
        assert ("cannot honour" in refusal and f"`{name}`" in refusal) == (name not in honoured), refusal


def test_every_listed_field_exists_and_every_refused_one_is_tried():
    existing = {(kind, own.name) for kind, cls in support.KINDS.items() for own in fields(cls)}
    assert frozenset.union(*support.HONOURED.values()) == existing
    assert {name for _, name in existing - frozenset.intersection(*support.HONOURED.values())} == WITH.keys()


def with_a_new_field(kind, **given):
    def grown(item):
        @dataclass(frozen=True)
        class Grown(type(item)):
            max_team: int = field(default=0, kw_only=True)

        return Grown(**{own.name: getattr(item, own.name) for own in fields(item)}, **given)

    def maybe(item):
        return grown(item) if isinstance(item, kind) else item

    return maybe(Instance([maybe(W)], [maybe(Task("task", [maybe(T)]))]))


@pytest.mark.parametrize("kind", [Worker, Task, Subtask, Instance])
def test_a_new_field_is_refused_until_a_mode_lists_it(kind):
    instance = with_a_new_field(kind, max_team=2)
    runs = [run for mode in RUNS for run in RUNS[mode]]
    for run in (
        *runs,
        *READERS,
        lambda instance: explain(instance, day=True),
        lambda instance: check(instance, Schedule(routes={}, starts={})),
    ):
        assert "cannot honour `max_team`" in refusal_of(run, instance)
    assert solve(with_a_new_field(kind)).profit == 5


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", ["returns", "opens", "done", "max_work"])
def test_a_field_from_a_table_is_refused_too(tmp_path, name):
    write_tables(WITH[name], tmp_path)
    for run in (solve, simulate, *READERS):
        refusal = refusal_of(run, read(tmp_path))
        assert f"cannot honour `{name}`" in refusal
        assert "mscta schedule" in refusal


def test_one_refusal_names_every_field():
    instance = batch([replace(W, returns=True)], [replace(T, done=True)], required=["t"])
    assert refusal_of(lambda instance: solve(instance, "greedy"), instance) == (
        "method 'greedy' cannot honour `returns`, which is given for 'w', or `done`, which is given for 't';"
        " `mscta schedule` plans it. Nor can it honour `required`; `mscta solve` with the method 'exact' can"
    )


def test_an_opening_before_the_task_arrives_is_no_rule():
    assert solve(batch([W], [replace(T, opens=0)])).profit == 5


def test_the_manual_has_this_table():
    page = (Path(__file__).parents[2] / "docs/reference/files.md").read_text(encoding="utf-8")
    assert "\n".join(support.manual_table()) in page
