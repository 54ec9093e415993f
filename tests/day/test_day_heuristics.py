import json

import pytest
from click.testing import CliRunner

from mscta_opt import Break, InputError, Lag, MethodError, check, compare, generate, read, schedule
from mscta_opt.cli import main
from tests.soak.draws import a_day
from tests.support.build import batch, job, worker


def starts(instance, **routes):
    return schedule(instance, lambda _: routes).starts


def test_a_crew_starts_when_its_last_member_is_there():
    instance = batch(
        [worker("ann", "a", speed=1), worker("bo", "b", 9, speed=1)],
        [job("solo", "a", 50, 2, duration=1), job("both", "ab", 50, 3, duration=2), job("last", "a", 50, 4)],
    )
    assert starts(instance, ann=["solo", "both", "last"], bo=["both"]) == {"solo": 2, "both": 6, "last": 9}


def test_a_greatest_lag_puts_the_first_subtask_off():
    subtasks = [job("first", "a", 5, duration=1), job("then", "a", 5, opens=10)]
    instance = batch([worker("ann", "a")], subtasks, lags=[Lag("first", "then", max=2)])
    assert starts(instance, ann=["first", "then"]) == {"first": 7, "then": 10}


def test_breaks_and_shifts_are_placed():
    ann = worker("ann", "a", shifts=[(0, 10), (24, 34)], breaks=[Break(opens=3, closes=5, duration=1)])
    instance = batch([ann], [job(id, "a", 5, duration=4) for id in "xyz"])
    found = schedule(instance, lambda _: {"ann": ["x", "y", "z"]})
    assert (found.starts, found.breaks) == ({"x": 0, "y": 5, "z": 24}, {"ann": [4]})
    assert (found.status, found.bound, found.gap) == ("feasible", None, None)


@pytest.mark.filterwarnings("ignore")
def test_optimal_routes_earn_the_optimum_and_the_dispatcher_no_more(in_process):
    for instance, _ in map(a_day, range(60)):
        if (best := schedule(instance, threads=1)).profit is not None and "waived" not in best.details:
            assert schedule(instance, lambda _, best=best: best.routes).profit == pytest.approx(best.profit)
            if (greedy := schedule(instance, "greedy")).profit is not None:
                assert check(instance, greedy).valid
                assert greedy.profit <= best.bound + 1e-9 * abs(best.bound)


TWO = batch(
    [worker("ann", "a"), worker("bo", "b")],
    [job("x", "ab", 5, duration=2), job("y", "ab", 5, duration=2), job("soon", "a", 5, wait=1)],
)


@pytest.mark.parametrize(
    ("routes", "message"),
    [
        ({"ann": ["x", "y"], "bo": ["y", "x"]}, "in a circle"),
        ({"ann": ["x", "soon"], "bo": ["x"]}, "deadline: 'soon': it starts at 2"),
        ({"cy": ["x"]}, "there is no worker 'cy'"),
        ({"ann": ["soon", "soon"]}, "twice"),
        ({"ann": "soon"}, "returned no routes"),
    ],
)
def test_routes_that_break_a_rule_are_refused(routes, message):
    with pytest.raises(MethodError, match=message):
        schedule(TWO, lambda _: routes)


def test_a_team_that_completes_nothing_is_not_sent():
    with pytest.warns(UserWarning, match="'x' lack a skill or a prerequisite"):
        assert starts(TWO, ann=["x", "soon"]) == {"soon": 0}


def test_the_dispatcher_says_when_it_misses_a_required_subtask():
    subtasks = [job("first", "a", 9, duration=5), job("needed", "a", 1, wait=1)]
    found = schedule(batch([worker("ann", "a")], subtasks, required=["needed"]), "greedy")
    assert (found.status, found.details["unplaced"]) == ("unknown", ["needed"])


@pytest.mark.parametrize(
    ("method", "options"), [("game", {}), ("greedy", {"balance": 0.1}), ("greedy", {"now": 3})]
)
def test_what_a_heuristic_cannot_do_is_refused(method, options):
    with pytest.raises(InputError, match=next(iter(options), "a day has no method 'game'")):
        schedule(TWO, method, **options)


def test_a_day_is_compared():
    comparison = compare(generate("day", workers=4, subtasks=10, seed=3), day=True)
    assert comparison.optimum.status == "optimal"
    assert (
        0
        < comparison.methods["greedy"].ratio
        == comparison.methods["greedy"].profit / comparison.optimum.profit
        < 1
    )
    done = CliRunner().invoke(main, "compare example:day --day --json")
    assert json.loads(done.stdout)["optimum"]["format"] == "mscta-schedule/1"
    with pytest.raises(InputError, match="solver is for one batch"):
        compare(read("example:day"), day=True, solver="scip")


def test_the_dispatchers_schedule_is_explained():
    done = CliRunner().invoke(main, "explain example:day --day --plan greedy --json")
    assert list(json.loads(done.stdout)["unfinished"]) == ["sign"]
