"""Planning again, and what-ifs for a day, with sums done on paper."""

from dataclasses import replace

import pytest

from mscta_opt import Break, InputError, Lag, Schedule, Task, check, explain, read, schedule, what_if
from mscta_opt.day import forcing
from mscta_opt.day.formats.times import past_of
from mscta_opt.problem.provenance import vouched
from tests.support.build import batch, job, worker

pytestmark = [
    pytest.mark.usefixtures("in_process"),
    pytest.mark.filterwarnings("ignore::mscta_opt.errors.Note"),
]

ANN, BO = worker("ann", "a", 0, speed=1, leaves=100), worker("bo", "a", 10, speed=1, leaves=100)
JOBS = [job("early", "a", 50, 1, duration=20), job("late", "a", 50, 2, duration=20, opens=50)]
PLAN = Schedule(routes={"ann": ["early", "late"]}, starts={"early": 1, "late": 50})


def test_history_stays_though_its_worker_has_gone():
    """Bo sets out at 45 and needs 8 to get there, which is within the slack; but it is another team."""
    instance = batch([BO], JOBS)
    found = schedule(instance, keep=PLAN, now=45)
    assert (found.routes, found.starts) == ({"ann": ["early"], "bo": ["late"]}, {"early": 1, "late": 53})
    assert (found.profit, found.moved, set(found.details["tell"])) == (92, ["late"], {"ann", "bo"})
    assert (found.status, found.bound) == ("optimal", 92 - 5)
    assert check(instance, found, keep=PLAN, now=45).valid
    assert not check(instance, replace(found, starts={"early": 1, "late": 50}), keep=PLAN, now=45).valid


def test_a_job_moves_only_if_that_pays_for_the_move():
    instance = batch([ANN, replace(BO, x=2)], JOBS)
    assert schedule(instance, keep=PLAN, now=10).moved == []
    assert schedule(instance, keep=PLAN, now=10, move_cost=0.5).routes == {"ann": ["early"], "bo": ["late"]}


def test_a_point_of_priority_outweighs_the_lateness_of_a_late_start():
    """Ann sets out at 660 and is there at 665, which is 165 late."""
    visit = job("visit", "a", 0, 5, duration=30, late_after=500, late_cost=1)
    instance = batch([worker("ann", "a", speed=1, arrival=480)], [visit], aim="priority")
    found = schedule(instance, now=660)
    assert (found.status, found.starts, found.details["cost"]) == ("optimal", {"visit": 665}, 170)
    assert check(instance, found, now=660).valid
    assert check(instance, Schedule(routes=found.routes, starts=found.starts), now=660).profit == found.profit
    assert explain(instance, found).result.profit == found.profit
    # A stored schedule may have the profit that the budgets of a whole day give it.
    stored = replace(found, profit=check(instance, Schedule(routes=found.routes, starts=found.starts)).profit)
    stored = replace(stored, status="feasible", bound=None, gap=None)
    assert stored.profit < found.profit
    assert check(instance, stored, now=660).valid
    dropped = Schedule(routes={}, starts={}, profit=0, details={"now": 660})
    assert explain(instance, dropped).unfinished["visit"].reason == "overlooked"


@pytest.mark.parametrize("move_cost", [None, 1e9])
def test_a_point_of_priority_outweighs_moving_every_job(move_cost):
    """The urgent job must come first, which puts off each of a chain of twelve."""
    chain = [
        job(f"t{n}", "a", 0, duration=20, after=[f"t{n - 1}"] * bool(n), wait=20 * n + 20) for n in range(12)
    ]
    plan = Schedule(routes={"ann": [t.id for t in chain]}, starts={t.id: 20 * n for n, t in enumerate(chain)})
    urgent = job("urgent", "a", 0, duration=20, wait=0)
    instance = batch([worker("ann", "a", fee=1)], [*chain, urgent], aim="priority")
    found = schedule(instance, keep=plan, now=-1, move_cost=move_cost)
    assert (found.status, len(found.starts), len(found.moved)) == ("optimal", 13, 12)
    assert check(instance, found, keep=plan, now=-1).valid


def test_with_nothing_changed_a_plan_comes_back_as_it_was():
    plan = schedule(instance := read("example:day"))
    for now in ("6:00 am", "07:00", "10:00", "12:10", "18:00"):
        again = schedule(instance, keep=plan, now=now)
        assert (again.routes, again.starts, again.moved) == (plan.routes, pytest.approx(plan.starts), [])
        assert not any(again.details[key] for key in ("was", "new", "tell", "short_handed"))


def test_what_history_has_made_impossible_is_waived_and_named():
    instance = batch(
        [replace(ANN, leaves=30), BO], JOBS, locked=[("ann", "late")], lags=[Lag("early", "late", max=5)]
    )
    with pytest.warns(UserWarning, match="can no longer be kept"):
        found = schedule(instance, keep=PLAN, now=30)
    assert found.details["waived"] == [["locked", "ann", "late"], ["lag", "early", "late"]]
    assert found.routes["bo"] == ["late"]


def test_a_kept_plan_follows_a_table_whose_first_day_is_gone():
    plan = replace(PLAN, starts={"early": 1441, "late": 1490}, details={"epoch": "2026-03-03T00:00:00"})
    found = schedule(batch([ANN], JOBS, epoch="2026-03-04T00:00:00"), keep=plan, now=10)
    assert (found.starts, found.moved) == (PLAN.starts, [])


def test_history_stays_to_its_last_digit():
    plan = replace(PLAN, starts={"early": 1.4567, "late": 50.789})
    assert schedule(batch([ANN], JOBS, epoch="00:00"), keep=plan, now=10).starts == plan.starts


def test_a_mate_is_told_of_a_shift_that_is_too_small_to_be_a_move():
    """Ann takes over from Bo, so the pair must start 4 sooner. Di's day is as it was."""
    crew = [worker(id, skills) for id, skills in (("ann", "a"), ("cy", "b"), ("di", "c"))]
    jobs = [job("pair", "ab", 400, duration=60, opens=10), job("far", "a", 300, opens=70, wait=70)]
    jobs += [job("own", "c", 50), job("urgent", "b", 50, opens=90)]
    routes = {"ann": ["pair"], "cy": ["pair"], "bo": ["far", "cancelled"], "di": ["own"]}
    plan = Schedule(routes=routes, starts={"pair": 14, "far": 70, "own": 30, "cancelled": 80})
    found = schedule(batch(crew, jobs[:3]), keep=plan, now=5)
    assert (found.moved, set(found.details["tell"])) == (["far"], {"ann", "bo", "cy"})
    assert found.details["was"] == {
        "pair": {"start": 14, "team": ["ann", "cy"]},
        "far": {"start": 70, "team": ["bo"]},
        "cancelled": {"start": 80, "team": ["bo"]},
    }
    later = schedule(batch(crew, jobs), keep=found, now=6)
    assert [later.details[key] for key in ("was", "new", "tell")] == [{}, ["urgent"], ["cy"]]


@pytest.mark.parametrize(
    ("ann", "late"),
    [
        (replace(ANN, breaks=[Break(opens=30, closes=40, duration=5)]), JOBS[1]),
        (replace(ANN, speed=2), JOBS[1]),
        (replace(ANN, returns=True), JOBS[1]),
        (ANN, replace(JOBS[1], duration=25)),
        (ANN, replace(JOBS[1], notes={"Address": "2 Mill Lane"})),
    ],
)
def test_a_worker_is_told_though_no_job_has_moved(ann, late):
    plan = schedule(batch([ANN], JOBS), keep=PLAN, now=0)
    found = schedule(batch([ann], [JOBS[0], late]), keep=plan, now=10)
    assert (found.details["was"], found.details["tell"]) == ({}, ["ann"])


@pytest.mark.parametrize(
    "ann", [[], [worker("ann", "a", leaves=50)], [worker("ann", "a", shifts=[[0, 9], [20, 999]])]]
)
def test_a_running_job_that_loses_a_member_is_short_handed(ann):
    """Cy is free. Di is at work, Ed goes home too soon, Flo is barred, and Gus lacks the skill."""
    crew = [worker(id, "a") for id in ("bo", "cy", "di", "flo")] + [
        worker("ed", "a", leaves=60),
        worker("gus", "b"),
    ]
    jobs = [job("lift", "a", 900, duration=100, heads={"a": 2}), job("other", "a", 50, duration=30)]
    plan = Schedule(routes={"ann": ["lift"], "bo": ["lift"], "di": ["other"]}, starts={"lift": 0, "other": 0})
    instance = batch([*ann, *crew], jobs, forbidden=[("flo", "lift")])
    details = schedule(instance, keep=plan, now=10).details
    assert details["short_handed"] == {"lift": {"absent": ["ann"], "lacking": ["a"], "offered": ["cy"]}}
    assert details["tell"] == ["ann", "bo"]
    assert schedule(instance, keep=plan, now=100).details["short_handed"] == {}


def test_a_lost_post_is_lacking_though_a_mate_has_its_skill():
    lift = job("lift", "ab", 900, duration=100, posts=True)
    plan = Schedule(routes={"ann": ["lift"], "bo": ["lift"]}, starts={"lift": 0})
    found = schedule(batch([worker("bo", "ab"), worker("cy", "b")], [lift]), keep=plan, now=10)
    assert found.details["short_handed"]["lift"] == {
        "absent": ["ann"],
        "lacking": ["a", "b"],
        "offered": ["cy"],
    }


def test_a_later_shift_waits_for_the_way_home_from_history():
    """Ann is done at 21, and home from 1 away at 22. From there it is 2 to the next job."""
    instance = batch([replace(ANN, shifts=[[0, 21], [21.5, 99]])], [JOBS[0], replace(JOBS[1], opens=0)])
    plan = Schedule(routes={"ann": ["early"]}, starts={"early": 1})
    assert schedule(instance, keep=plan, now=10).starts == {"early": 1, "late": 24}


def test_keep_needs_a_now_that_does_not_undo_history():
    instance = batch([ANN], JOBS)
    with pytest.raises(InputError, match="keep needs now"):
        schedule(instance, keep=PLAN)
    with pytest.raises(InputError, match="made at 60, when 'late' had begun"):
        schedule(instance, keep=schedule(instance, keep=PLAN, now=60), now=30)


DAY, LONG_DAY, NIGHT, TWO_DAYS = [[480, 1020]], [[480, 1320]], [[1320, 1800]], [[480, 1020], [1920, 2460]]


@pytest.mark.parametrize(
    ("shifts", "now", "read_as"),
    [
        *((DAY, now, "may mean 13:00") for now in ("1:00", "01:00", 60)),
        (DAY, "6:00", "may mean 18:00"),
        (DAY, "11", "is read as 00:11"),
        (LONG_DAY, "9:00", "may mean 21:00"),
        (TWO_DAYS, "14:00", "as 840 or 2280"),
        (DAY, "1:00 am", 60),
        (DAY, "1:00 pm", 780),
        (DAY, "07:00", 420),
        (DAY, "9:00", 540),
        (LONG_DAY, "09:00", 540),
        (NIGHT, "1:00", 1500),
        (TWO_DAYS, "660", 660),
        (TWO_DAYS, "35:00", 2100),
    ],
)
def test_a_now_that_may_mean_a_later_time_is_refused(shifts, now, read_as):
    instance = batch([replace(ANN, shifts=shifts)], JOBS, epoch="00:00")
    plan = replace(PLAN, starts={"early": shifts[0][0] + 70, "late": shifts[-1][0] + 300})
    if isinstance(read_as, str):
        with pytest.raises(InputError, match=read_as):
            past_of(instance, plan, now)
    else:
        assert past_of(instance, plan, now).now == read_as


def test_options_that_need_a_plan_are_refused_without_one():
    with pytest.raises(InputError, match="need a plan to keep"):
        schedule(batch([ANN], JOBS), move_cost=1)


RIVALS = batch(
    [ANN],
    [
        job("rich", "a", 90, duration=60),
        job("poor", "a", 70, duration=60),
        job("far", "a", 3, 5),
        job("alien", "z", 9),
    ],
    budget_rule="none",
)


@pytest.mark.parametrize("most_legs", [0, 1000])
def test_what_it_would_take_to_fit_a_job_in(monkeypatch, most_legs):
    monkeypatch.setattr(forcing.thresholds, "DAY_MODEL_ALONE", most_legs)
    reasons = explain(RIVALS, Schedule(routes={"ann": ["rich"]}, starts={"rich": 0})).unfinished
    assert {id: why.reason for id, why in reasons.items()} == {
        "poor": "crowded-out",
        "far": "unprofitable",
        "alien": "no-skill",
    }
    assert (reasons["poor"].workers, reasons["poor"].subtasks) == (("ann",), ("rich",))
    assert reasons["poor"].message.endswith("in place of 'rich'; the profit would change by -20.00.")
    assert ("At best" in reasons["poor"].message) == bool(most_legs)
    assert (
        explain(RIVALS, Schedule(routes={"ann": ["poor"]}, starts={"poor": 0})).unfinished["rich"].reason
        == "overlooked"
    )


def test_what_if_for_a_day():
    def change(**changes):
        return what_if(RIVALS, day=True, **changes).change

    assert [change(force=["poor"]), change(without=["ann"]), change(another=["ann"])] == [-20, -90, 70]
    assert what_if(RIVALS, day=True, force=["alien"]).after.status == "infeasible"
    with pytest.raises(InputError, match="a day has no option 'solver'"):
        what_if(RIVALS, day=True, solver="highs")


def test_a_difference_smaller_than_the_open_gap_is_said_to_be():
    plan = Schedule(routes={"ann": ["poor"]}, starts={"poor": 0}, profit=70, bound=100)
    vouched(RIVALS, plan)
    assert what_if(RIVALS, plan, force=["rich"]).within_gaps
    assert not what_if(RIVALS, plan, another=["ann"]).within_gaps


def test_a_whole_task_that_has_begun_is_finished_even_at_a_loss():
    stages = [JOBS[0], replace(JOBS[1], budget=0)]
    instance = batch([ANN], [], budget_rule="none").replace(tasks=[Task("both", stages, whole=True)])
    assert schedule(instance, keep=PLAN, now=10, move_cost=0).routes == PLAN.routes
