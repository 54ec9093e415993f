"""The model, the prices and the search, each against brute force."""

import math
import random
from fractions import Fraction
from functools import cache

import pytest

from mscta_opt import InputError, Instance, Schedule, Subtask, Task, Worker, check, read, schedule
from mscta_opt.day.bounds import subgradient
from mscta_opt.day.models import crews, times
from mscta_opt.day.network.arrays import routing_of
from mscta_opt.day.network.building import day_of
from mscta_opt.day.network.presolve import presolve
from mscta_opt.day.prepared import PreparedDay
from mscta_opt.day.problem.past import Past
from mscta_opt.day.search.annealing import Search
from mscta_opt.day.state import DayState
from mscta_opt.day.warm_up import warm_up
from mscta_opt.runtime.clock import Clock
from tests.soak.draws import with_absences
from tests.support.brute_day import best_day
from tests.support.build import batch, job, worker
from tests.support.days import tiny_day


@cache
def solved(chunk):
    return [(day := tiny_day(seed), best_day(day)) for seed in range(40 * chunk, 40 * chunk + 40)]


def assert_optimal(instance, best):
    found = schedule(instance, threads=1, proof=False)
    if best is None:
        assert (found.status, found.profit) == ("infeasible", None)
    else:
        assert (found.status, found.profit) == ("optimal", pytest.approx(float(best), abs=1e-7))
        assert check(instance, found).valid


def test_coarse_rounding_changes_no_optimum(monkeypatch):
    monkeypatch.setattr(times, "TIME_STEPS", 12)
    monkeypatch.setattr(crews, "STEPS", 3)
    for instance, best in solved(0):
        assert_optimal(instance, best)


def test_the_search_finds_most_optima_and_the_bound_is_often_tight(monkeypatch):
    monkeypatch.setattr(subgradient, "MOST_PASSES", 150)
    feasible = [(instance, float(best)) for instance, best in solved(0) + solved(1) if best]
    found = tight = 0
    for instance, best in feasible:
        state = DayState(prepared := PreparedDay(instance, Past(instance)))
        presolved = prepared.presolved
        for routing in Search(presolved, 0).round(routing_of(), Clock()):
            state.offer(routing)
        found += state.profit == pytest.approx(best)
        tight += min(subgradient.descend(presolved, Clock(), 0)) <= best + 0.05 * abs(best) + 0.2
    assert found >= 0.9 * len(feasible)
    assert tight >= 0.5 * len(feasible)


def test_a_schedule_that_the_checker_refuses_is_reported_as_a_bug(monkeypatch):
    monkeypatch.setattr(PreparedDay, "repaired_visits", lambda *_: routing_of([[0, 0]]))
    instance = batch([worker("w", "a"), worker("v", "b", 1)], [job("t", "ab", 5)])
    with pytest.warns(RuntimeWarning, match="a bug in mscta: 't': no valid member of its team has"):
        found = schedule(instance, proof=False)
    assert (found.status, found.profit, len(found.details["failures"])) == ("optimal", 4, 1)


@pytest.mark.parametrize("method", ["exact", "greedy", lambda _: {"ann": ["far", "later"]}])
def test_a_worker_gets_home_before_setting_out_in_a_later_shift(method):
    """Ann is done at 100, and home at 160: too late for `near`. The middle shift is spent on the way."""
    ann = worker("ann", "a", speed=1, shifts=[[0, 100], [115, 150], [155, 300]])
    jobs = [job("far", "a", 500, 60, duration=40, wait=60), job("near", "a", 90, opens=115, wait=159)]
    instance = batch([ann], [*jobs, job("later", "a", 50, 5, opens=155)])
    found = schedule(instance, method, threads=1)
    assert (found.starts, found.profit) == ({"far": 60, "later": 165}, 550 - 65)
    assert found.status == ("optimal" if method == "exact" else "feasible")


def test_the_search_and_the_model_keep_the_way_home_between_shifts():
    bound = 0
    for seed in range(25):
        instance = with_absences(random.Random(seed), tiny_day(seed, workers=2))
        assert_optimal(instance, best_day(instance))
        state = DayState(prepared := PreparedDay(instance, Past(instance)))
        for routing in Search(prepared.presolved, 0).round(routing_of(), Clock()):
            state.offer(routing)
        assert not state.failures
        bound += bool(len(prepared.day.homeward))
    assert bound > 10


def test_a_stage_that_pays_too_little_is_put_down_to_the_budget_rule():
    jobs = [job(id, "a", pay, duration=60) for id, pay in (("paid", 99), ("free", 0), ("cheap", 9))]
    reasons = schedule(batch([worker("ann", "a", fee=10), worker("bo", "a", fee=20)], jobs)).details[
        "left_out"
    ]
    assert [why["reason"] for why in reasons.values()] == ["over-budget"] * 2
    assert reasons["free"]["message"].startswith("It pays nothing, and the budget rule")
    assert "costs 10 or more" in reasons["cheap"]["message"]


def test_a_crew_waits_for_its_last_member_and_a_worker_goes_home():
    """Bo is there at 6. Ann then ends the second job at 6 + 2 + 1 + 1, and is home at 14."""
    crowd = [
        worker("ann", "a", 0, speed=1, returns=True, leaves=14, fee=1),
        worker("bo", "a", 9, speed=1, wage=2),
    ]
    jobs = [
        job("lift", "a", 50, 3, heads={"a": 2}, duration=2),
        job("fix", "a", 9, 4, after=["lift"], duration=1),
    ]
    found = schedule(batch(crowd, jobs, forbidden=[("bo", "fix")]))
    assert (found.routes, found.starts) == ({"ann": ["lift", "fix"], "bo": ["lift"]}, {"lift": 6, "fix": 9})
    assert found.profit == 59 - (3 + 1) - (1 + 1) - 4 - (6 + 2 * 2)


def test_a_worker_joins_a_team_that_does_not_need_it_as_a_stepping_stone():
    crowd = [worker("short", "ac", 0, max_distance=1), worker("whole", "ab", 1)]
    found = schedule(batch(crowd, [job("near", "ab", 5, 1), job("far", "c", 9, 2)]))
    assert (found.status, found.profit, found.routes["short"]) == ("optimal", 12, ["near", "far"])


def test_priority_comes_before_cost_however_dear():
    jobs = [
        job(id, "a", 0, x, duration=5, wait=1e-3, priority=p)
        for id, x, p in (("near", 1, 2), ("far", 900, 3))
    ]
    found = schedule(batch([worker("w", "a")], jobs, aim="priority"))
    assert (found.status, list(found.starts), found.details["cost"]) == ("optimal", ["far"], 900)


@pytest.mark.parametrize("proof", [None, False])
@pytest.mark.parametrize("budget", [1e6, 1e12 + 0.3, 1e15])
def test_huge_budgets_hide_no_dearer_schedule(budget, proof):
    """The dispatcher sends Ann to the first job and Bo to the other, for 0.4 + 1.5. The best is 1.1."""
    jobs = [job(id, "a", budget, x, duration=9, wait=1) for id, x in (("first", 0.4), ("second", -0.5))]
    found = schedule(batch([worker("ann", "a", 0), worker("bo", "a", 1)], jobs), proof=proof, time_limit=None)
    assert (found.status, found.routes) == ("optimal", {"ann": ["second"], "bo": ["first"]})
    assert found.bound >= found.profit == pytest.approx(2 * budget - 1.1, rel=1e-15)


def test_the_first_bound_is_not_rounded_by_a_huge_budget():
    """Doubles near 1e15 are an eighth apart, so 1e15 - 0.1 would be rounded down."""
    presolved = presolve(day_of(batch([worker("w", "a")], [job("t", "a", 1e15, 0.1)])), is_measured=True)
    assert presolved.bound >= 10**15 - Fraction(0.1)


def test_a_balanced_schedule_may_give_up_a_share_of_the_whole_profit():
    """Ann does both jobs for 2 of the 2000. Sending Bo to one costs 98 more, which is 4.9% of the profit."""
    jobs = [job(id, "a", 1000, 2, duration=5) for id in "st"]
    found = schedule(batch([worker("ann", "a", 0), worker("bo", "a", 100)], jobs), balance=0.05)
    assert (found.status, found.profit, found.bound) == ("feasible", 1900, 1998)
    assert (found.details["rests_on"], found.details["heaviest_load"]["after"]) == (["proof"], 5)


def test_a_table_with_no_way_between_subtasks_says_what_to_supply():
    stages = [job(id, "a", 5, None, None) for id in "st"]
    instance = batch(
        [worker("w", "a", None, None)], stages, metric="table", distances={"w": {"s": 1, "t": 2}}
    )
    with pytest.warns(UserWarning, match="each worker can do only one"):
        assert schedule(instance).profit == 4
    assert schedule(instance.replace(between={"s": {"t": 1}})).profit == 8


@pytest.mark.parametrize(
    "instance",
    [
        Instance([], []),
        batch([worker("w", "a")], []),
        batch([], [job("t", "a", 1)]),
        Instance([], [Task("t", [])]),
    ],
)
def test_an_empty_day(instance):
    assert (schedule(instance).status, schedule(instance).profit) == ("optimal", 0)


def test_with_no_time_a_start_is_kept_and_the_bound_is_valid():
    instance = read("example:crews")
    best = schedule(instance)
    hurried, resumed = schedule(instance, time_limit=0), schedule(instance, time_limit=0, start=best)
    assert (hurried.status, hurried.details["stopped"]) == ("feasible", "time-limit")
    assert hurried.details["rests_on"] == ["search"]
    assert hurried.profit < resumed.profit == best.profit < hurried.bound < math.inf
    assert schedule(instance.replace(required=["tiles"]), time_limit=0).status == "unknown"
    with pytest.raises(InputError, match="to start from is not valid"):
        schedule(instance, start=Schedule(routes={"bo": ["pipes"]}, starts={"pipes": 0}))


def test_each_reason_for_leaving_a_job_out():
    jobs = [
        job("done", "a", 9, duration=5, wait=0),
        job("rival", "a", 8, duration=5, wait=0),
        job("alien", "z", 9),
        job("heavy", "a", 9, heads={"a": 2}),
        job("remote", "a", 99, 50, wait=3),
        job("hasty", "a", 9, after=["done"], wait=4),
        job("second", "a", 0.5, after=["rival"]),
        job("mean", "a", 1, -2),
    ]
    instance = batch([worker("w", "a", speed=1)], jobs, budget_rule="none")
    assert {id: why["reason"] for id, why in schedule(instance).details["left_out"].items()} == {
        "rival": "crowded-out",
        "alien": "no-skill",
        "heavy": "no-skill",
        "remote": "unreachable",
        "hasty": "too-late",
        "second": "prerequisite",
        "mean": "unprofitable",
    }
    assert not presolve(day_of(instance), True).possible[2:6].any()


@pytest.mark.parametrize(("name", "optimum"), [("day-4", 695.98), ("day-6", 1636.74), ("day-8", 2345.81)])
@pytest.mark.parametrize("proof", [None, False])
def test_the_reference_days(reference, name, optimum, proof):
    warm_up()  # a default proof does not wait for the compiler
    found = schedule(read(reference / f"instances/day/{name}.json.gz"), time_limit=None, proof=proof)
    assert (found.status, found.profit) == ("optimal", pytest.approx(optimum, abs=0.05))
    assert (found.details["rests_on"] == ["proof"]) == (proof is None)


def test_with_free_travel_and_narrow_windows_the_bound_is_far_below_all_budgets(monkeypatch):
    """Most labels then wait for a window to open, and must beat each other if they are not to overflow."""
    monkeypatch.setattr(subgradient, "MOST_PASSES", 120)
    rng = random.Random(0)
    stages = [
        job(
            f"t{n}",
            "a",
            rng.randint(1, 40),
            rng.randint(-30, 30),
            rng.randint(-30, 30),
            wait=10,
            duration=10,
        )
        for n in range(100)
    ]
    tasks = [Task(stage.id, [stage], arrival=rng.randint(40, 180)) for stage in stages]
    day = day_of(Instance([worker("w", "a", speed=1, leaves=230, returns=True)], tasks, cost_per_distance=0))
    presolved = presolve(day, is_measured=True)
    assert min(subgradient.descend(presolved, Clock(), 0)) < 0.7 * presolved.bound


def test_a_conflict_allows_for_a_job_that_brings_a_trip_within_its_budget():
    """The tap pays 20. Bo's trip from the boiler costs 25, and Ann's 30, but only 15 from the oven.

    So Bo on the boiler and the tap do not conflict. They do once Ann is there too, and misses the oven.
    """
    workers = [Worker(id, x=x, y=0, skills=["a"], speed=0.5) for id, x in (("ann", 0), ("bo", 20))]
    jobs = [("boiler", 5, 300, 120, 60), ("oven", 15, 150, 60, 60), ("tap", 30, 20, 30, 420)]
    tasks = [
        Task(id, [Subtask(id, x=x, y=0, skills=["a"], budget=budget, duration=duration, wait=wait)])
        for id, x, budget, duration, wait in jobs
    ]
    day = Instance(workers, tasks, locked=[("bo", "boiler")], forbidden=[("bo", "oven")], required=["tap"])
    assert schedule(day).status == "optimal"
    conflict = schedule(day.replace(locked=[*day.locked, ("ann", "boiler")])).details["conflict"]
    assert ["ann", "boiler"] in list(map(list, conflict["locked"]))


def test_a_job_at_the_very_end_of_a_greatest_lag_survives_planning_again(in_process):
    """The first job is put off just enough for the second, so the plan uses the lag's last bit."""
    for seed in range(40):
        rng = random.Random(seed)
        first, then = job("first", "a", 50, duration=rng.random()), job("then", "b", 50)
        crew = [worker("early", "a"), worker("late", "b", arrival=rng.uniform(4, 9))]
        lag = {"first": "first", "then": "then", "min": 0, "max": rng.uniform(0.5, 2)}
        day = batch(crew, [first, then]).replace(lags=[lag])
        plan = schedule(day, threads=1)
        again = schedule(day, keep=plan, now=plan.starts["first"], threads=1)
        assert again.starts.keys() == {"first", "then"}, seed
        assert "waived" not in again.details, seed
