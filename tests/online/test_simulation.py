import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment

from mscta_opt import (
    InputError,
    Instance,
    MethodError,
    Task,
    generate,
    import_data,
    read,
    read_simulation,
    replay,
    simulate,
    write,
)
from mscta_opt.online import hindsight, simulator
from mscta_opt.online.ticks import Ticks
from tests.support.build import batch, job, worker
from tests.support.timelines import best_time_line, every_tick, tiny_time_line

FIXTURES = Path(__file__).parents[1] / "fixtures"


def timed(workers, *subtasks_and_arrivals, **fields):
    return Instance(
        workers, [Task(f"task-{t.id}", [t], arrival=at) for t, at in subtasks_and_arrivals], **fields
    )


def sent(simulation):
    return {batch.time: batch.assignment for batch in simulation.batches if batch.assignment}


@pytest.fixture
def errand():
    return timed(
        [worker("ann", "a", speed=1), worker("bo", "b", x=3, speed=1, leaves=1)],
        (job("first", "a", 10, x=2, duration=3), 0),
        (job("second", "b", 10, x=4, wait=4, after=["first"]), 0),
        (job("third", "a", 10, x=3, wait=10), 1),
        (job("lost", "b", 10, wait=4), 3),
        (job("doomed", "a", 10, after=["lost"]), 3),
        (job("never", "c", 10), 0),
    )


def test_a_time_line_worked_out_on_paper(errand):
    run = simulate(errand, interval=2)
    # ann walks 2 and works from 2 to 5. bo is there at 1, but starts at 5, past the deadline of 4.
    # ann is back for the tick at 6, walks 1 from where she worked, and starts 6 after that task arrived.
    assert sent(run) == {0: {"first": ["ann"], "second": ["bo"]}, 6: {"third": ["ann"]}}
    assert [batch.starts for batch in run.batches if batch.starts] == [
        {"first": 2, "second": 5},
        {"third": 7},
    ]
    assert (run.profit, run.completed, run.expired, run.unfinished, run.late) == (8 + 9 + 9, 3, 2, 1, 1)
    assert run.waiting == pytest.approx((2 + 5 + 6) / 3)
    # Both are busy at ticks 0, 2 and 4; ann alone is left at 6, busy, and at 8, when two expire, free.
    assert run.utilisation == pytest.approx(7 / 8)
    assert simulate(errand, interval=2, serve_once=True).profit == 8 + 9


def test_priority_serves_the_old_subtask_and_hindsight_waits_for_the_rich_one():
    instance = timed([worker("w", "a", arrival=1)], (job("old", "a", 1), 0), (job("rich", "a", 9), 1))
    run = simulate(instance, serve_once=True, hindsight=True)
    assert (run.profit, run.hindsight.profit, run.hindsight.ratio) == (1, 9, 1 / 9)
    assert simulate(instance, serve_once=True, priority=False).profit == 9
    assert sent(simulate(instance)) == {1: {"old": ["w"]}, 2: {"rich": ["w"]}}


@pytest.mark.parametrize("chunk", range(4))
def test_skipping_ticks_changes_nothing(chunk):
    for seed in range(chunk, 160, 4):
        instance, method = tiny_time_line(seed), ["greedy", "game", "mssc"][seed % 3]
        rules = {
            "interval": [1, 0.7, 2][seed // 3 % 3],
            "serve_once": instance.metric == "table" or seed % 5 == 0,
            "priority": seed % 7 > 1,
        }
        assert sent(simulate(instance, method, **rules)) == every_tick(instance, method, **rules), seed


@pytest.mark.parametrize("chunk", range(4))
def test_hindsight_equals_brute_force_and_no_policy_beats_it(chunk):
    for seed in range(chunk, 160, 4):
        instance, interval = tiny_time_line(seed), [1, 1.5][seed // 4 % 2]
        true = best_time_line(instance, interval, serve_once=True)
        found = simulate(instance, lambda _: {}, interval=interval, serve_once=True, hindsight=True).hindsight
        assert (found.status, found.profit, found.bound) == ("optimal", *[pytest.approx(true)] * 2), seed
        for method in ("exact", "greedy", "game", "mssc"):
            assert simulate(instance, method, interval=interval, serve_once=True).profit <= true + 1e-9, seed


def test_the_timed_model_alone_equals_brute_force(monkeypatch):
    monkeypatch.setattr(hindsight, "solve_parts", lambda *_: None)
    monkeypatch.setattr(hindsight, "solve_briefly", lambda *_: None)
    for seed in range(200, 280):
        instance = tiny_time_line(seed)
        found = simulate(instance, lambda _: {}, serve_once=True, hindsight=True).hindsight
        assert (found.status, found.profit) == (
            "optimal",
            pytest.approx(best_time_line(instance, 1, True)),
        ), seed


def test_hindsight_knows_that_a_team_must_be_there_at_one_tick():
    instance = timed(
        [worker("early", "a", leaves=1), worker("late", "b", arrival=2), worker("far", "b", x=3)],
        (job("pair", "ab", 10), 0),
    )
    best = simulate(instance, "mssc", serve_once=True, hindsight=True).hindsight
    assert (best.status, best.profit, best.bound) == ("optimal", 10 - 3, pytest.approx(10 - 3))


@pytest.mark.parametrize("steps", [1_000_000, 10])
def test_hindsight_for_returning_workers_equals_brute_force(steps, monkeypatch):
    monkeypatch.setattr("mscta_opt.online.tick_model.TIME_STEPS", steps)
    for instance in (line for line in map(tiny_time_line, range(70)) if line.metric != "table"):
        found = simulate(instance, lambda _: {}, interval=2, hindsight=True, threads=1).hindsight
        assert (found.status, found.profit) == (
            "optimal",
            pytest.approx(best_time_line(instance, 2, serve_once=False)),
        )


@pytest.mark.parametrize("name", ["day-4", "day-6"])
def test_hindsight_is_proved_on_the_reference_days(reference, name):
    run = simulate(read(reference / f"instances/day/{name}.json.gz"), "greedy", interval=5, hindsight=True)
    assert (run.hindsight.status, run.profit <= run.hindsight.profit) == ("optimal", True)


@pytest.mark.slow
def test_the_bound_for_returning_workers_is_valid_and_often_tight(monkeypatch):
    monkeypatch.setattr("mscta_opt.thresholds.HINDSIGHT_MODEL_SUBTASKS", 0)
    tight = 0
    instances = [line for line in map(tiny_time_line, range(100)) if line.metric != "table"]
    for instance in instances:
        true = best_time_line(instance, 2, serve_once=False)
        bound = simulate(instance, lambda _: {}, interval=2, hindsight=True).hindsight.bound
        assert bound >= true - 1e-9
        tight += true > 0 and bound <= true + 1e-6
    assert tight >= 10


def test_the_bound_follows_chains_of_jobs_and_counts_the_time_they_take():
    steps = [(job(f"t{x}", "a", 10, x=x, duration=2), 0) for x in (1, 2, 3, 4, 9)]
    for leaves, jobs in ((100, 4), (3, 2)):
        run = simulate(timed([worker("w", "a", max_distance=1, leaves=leaves)], *steps), hindsight=True)
        assert (run.profit, run.hindsight.bound) == (9 * jobs, pytest.approx(9 * jobs))


@pytest.mark.parametrize("interval", [1, 60, 250])
def test_hindsight_on_gmission_is_a_maximum_weight_matching(reference, interval):
    source = reference / "data" / "goma" / "gmission.txt"
    rows = [line.split() for line in source.read_text().splitlines()[1:]]
    w, t = (np.array([row[:1] + row[2:] for row in rows if row[1:2] == [kind]], float) for kind in "wt")
    first = np.ceil(np.maximum.outer(w[:, 0], t[:, 0]) / interval) * interval
    meet = first <= np.minimum.outer(w[:, 0] + w[:, 5], t[:, 0] + t[:, 3])
    near = np.hypot(w[:, [1]] - t[:, 1], w[:, [2]] - t[:, 2]) <= w[:, [3]] + 1e-9
    weight = (meet & near) * t[:, 4]
    run = simulate(
        import_data("goma", source).instance, "greedy", interval=interval, serve_once=True, hindsight=True
    )
    assert run.hindsight.status == "optimal"
    assert run.hindsight.profit == pytest.approx(weight[linear_sum_assignment(weight, maximize=True)].sum())


def test_out_of_time_hindsight_keeps_the_run_and_a_valid_bound():
    instance = generate(workers=200, subtasks=60, skills=5, max_distance=0.3)
    proved, hurried = (
        simulate(instance, "greedy", interval=5, serve_once=True, hindsight=True, time_limit=limit)
        for limit in (None, 0)
    )
    assert (proved.hindsight.status, hurried.hindsight.status) == ("optimal", "feasible")
    assert hurried.profit == hurried.hindsight.profit < proved.hindsight.profit < hurried.hindsight.bound


@given(st.floats(-5, 2e9), st.floats(0, 1e4), st.sampled_from([0.1, 1 / 3, 1, 60]), st.booleans())
def test_ticks_agree_with_the_rules_at_their_edges(arrival, stay, interval, on_a_tick):
    if on_a_tick:
        arrival, stay = (round(time / interval) * interval for time in (arrival, stay))
    instance = timed(
        [worker("w", "a", arrival=arrival, leaves=arrival + stay)], (job("t", "a", 1, wait=stay), arrival)
    )
    ticks = Ticks(instance, interval)

    def within(value, limit):
        return value <= limit + 1e-9 * max(1, abs(limit))

    for last, holds in (
        (ticks.comes[0] - 1, lambda now: not within(arrival, now)),
        (ticks.goes[0], lambda now: within(now, arrival + stay)),
        (ticks.closes[0], lambda now: within(0, arrival + stay - now)),
    ):
        assert last == -1 or holds(last * interval)
        assert not holds((last + 1) * interval)


def test_idle_ticks_cost_nothing_and_an_unprofitable_subtask_ends_the_run():
    instance = timed([worker("w", "ab", x=5)], (job("poor", "abc", 6), 0), (job("far-off", "a", 6), 1e8))
    assert [batch.time for batch in simulate(instance, "greedy").batches] == [0, 1e8, 1e8 + 1]
    assert simulate(batch([worker("w", "a", x=5)], [job("t", "a", 5)]), lambda _: {}).unfinished == 1


def test_a_users_policy_may_wait_for_its_moment():
    instance = batch([worker("w", "a")], [job("t", "a", 1, wait=7)])
    assert sent(simulate(instance, lambda now: {"t": ["w"]} if now.now == 5 else {})) == {5: {"t": ["w"]}}
    with pytest.raises(MethodError, match=r"at time 0, .* invalid plan"):
        simulate(instance, lambda _: {"t": ["nobody"]})


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({}, {"interval": 0}, "interval must be"),
        ({}, {"interval": math.nan}, "interval must be"),
        ({}, {"interval": 1e-30}, "make it longer"),
        ({}, {"method": "gredy"}, "did you mean 'greedy'"),
        ({"tasks": []}, {"method": "no_such:thing"}, "cannot load"),
        ({"required": ["first"]}, {}, "cannot honour `required`"),
    ],
)
def test_bad_requests(errand, changes, options, message):
    with pytest.raises(InputError, match=message):
        simulate(errand.replace(**changes), **options)


def test_workers_cannot_return_on_a_distance_table():
    with pytest.raises(InputError, match="--serve-once"):
        simulate(next(line for line in map(tiny_time_line, range(20)) if line.metric == "table"))


def at(run, time, **changes):
    return replace(run, batches=[replace(b, **changes) if b.time == time else b for b in run.batches])


@pytest.mark.parametrize(
    ("rule", "spoil"),
    [
        ("busy", lambda run: at(run, 2, assignment={"third": ["ann"]})),
        ("reused", lambda run: replace(run, serve_once=True)),
        ("repeated", lambda run: at(run, 6, assignment={"first": ["ann"]})),
        ("prerequisite", lambda run: at(run, 0, assignment={"second": ["bo"]})),
        ("present", lambda run: at(run, 0, assignment={"third": ["ann"]})),
        ("deadline", lambda run: at(run, 8, assignment={"lost": ["bo"]})),
        ("unknown-worker", lambda run: at(run, 6, assignment={"third": ["ann", "cy"]})),
        ("unknown-subtask", lambda run: at(run, 6, assignment={"fourth": ["ann"]})),
        ("tick", lambda run: replace(run, interval=4)),
        ("tick", lambda run: replace(run, batches=run.batches[::-1])),
        ("profit", lambda run: at(run, 6, profit=7)),
        ("starts", lambda run: at(run, 6, starts={"third": 6})),
        ("late", lambda run: replace(run, late=0)),
        ("expired", lambda run: at(run, 8, expired=0)),
        ("waiting", lambda run: replace(run, waiting=1)),
        ("bound", lambda run: replace(run, hindsight=replace(run.hindsight, bound=25))),
        ("status", lambda run: replace(run, hindsight=replace(run.hindsight, bound=99, status="optimal"))),
    ],
)
def test_the_replay_names_each_fault(errand, rule, spoil):
    run = simulate(errand, interval=2, hindsight=True)
    assert replay(errand, run).valid
    assert rule in {violation.rule for violation in replay(errand, spoil(run)).violations}


def test_a_fault_of_the_simulator_does_not_get_out(errand, monkeypatch):
    monkeypatch.setattr(simulator.Platform, "_move", lambda *_: None)
    with pytest.raises(MethodError, match="the replay refuses"):
        simulate(errand)


def test_a_simulation_is_stored_whole(errand, tmp_path):
    run = simulate(errand, serve_once=True, hindsight=True)
    write(run, tmp_path / "run.json.gz")
    assert read_simulation(tmp_path / "run.json.gz") == run
    assert replay(read("example:weddings"), read_simulation(FIXTURES / "simulation-1.json")).valid
