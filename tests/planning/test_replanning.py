"""Planning again, and what-ifs for a day, with sums done on paper."""

from dataclasses import replace

import pytest

from mscta_opt import InputError, Lag, Schedule, Task, check, explain, read, schedule, what_if
from mscta_opt.planning.day import forcing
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
    found = schedule(instance, keep=plan, move_cost=move_cost)
    assert (found.status, len(found.starts), len(found.moved)) == ("optimal", 13, 12)
    assert check(instance, found, keep=plan).valid


def test_with_nothing_changed_a_plan_comes_back_as_it_was():
    plan = schedule(instance := read("example:day"))
    for now in (None, "07:00", "10:00", "12:10", "18:00"):
        again = schedule(instance, keep=plan, now=now)
        assert (again.routes, again.starts, again.moved) == (plan.routes, pytest.approx(plan.starts), [])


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
