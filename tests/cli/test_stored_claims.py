"""A status that was read from a file, or found for another instance, is not repeated."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest

from mscta_opt import (
    Result,
    Schedule,
    explain,
    plot,
    read,
    read_result,
    read_schedule,
    replay,
    simulate,
    solve,
    what_if,
    write_plan,
    write_schedule,
)
from tests.support.build import batch, job, worker

STALE = Path(__file__).parents[1] / "fixtures/verdicts/stale-optimal"


@pytest.fixture
def stale(mscta):
    """Both plans say that 19 is optimal, but a budget has been raised since, and the optimum is 498."""
    shutil.copytree(STALE, ".", dirs_exist_ok=True)
    return read("instance.json")


@pytest.mark.parametrize("plan", ["plan.json", "day.json"])
def test_explain_does_not_repeat_a_stale_optimum(mscta, stale, plan):
    said = mscta(f"explain instance.json --plan {plan}")
    assert "Profit 19.0000.\n" in said.stdout
    assert "optimal" not in said.stdout
    assert "its status and bound are not repeated" in said.stderr
    printed = mscta(f"explain instance.json --plan {plan} --force q --json").stdout
    result, other = json.loads(printed)["result"], json.loads(printed)["what_if"]
    assert (result["status"], result["bound"], result["history"]) == ("feasible", None, [])
    assert (other["change"], other["proved"], other["result"]["status"]) == (479, False, "optimal")
    assert "does better" not in json.dumps(result)


@pytest.mark.parametrize("day", ["", "--day"])
def test_explain_says_what_it_has_proved_itself(mscta, stale, day):
    assert "Profit 498.0000, proved optimal." in mscta(f"explain instance.json {day}").stdout
    assert json.loads(mscta(f"explain instance.json {day} --force p --json").stdout)["what_if"]["proved"]


def test_pictures_and_handouts_do_not_repeat_it(mscta, stale):
    assert plot(stale, read_result("plan.json")).axes[0].get_title() == "plan: profit 19, 1 of 2 subtasks"
    write_plan(stale, read_result("plan.json"), "plan.xlsx")
    for name in ("day.xlsx", "day.html"):
        write_schedule(stale, read_schedule("day.json"), name)
    for name in ("plan.xlsx", "day.xlsx"):
        summary = {row[0]: row[-1] for row in openpyxl.load_workbook(name)["summary"].values}
        assert (summary["status"], summary["bound"]) == ("feasible", None)
    assert "does better" not in Path("day.html").read_text()
    mscta("schedule instance.json -o day.html")
    assert "No schedule does better. That rests on" in Path("day.html").read_text()


def test_an_optimum_holds_only_for_the_instance_that_it_was_found_for():
    def town(budget):
        return batch([worker("w", "a")], [job("p", "a", 20), job("q", "a", budget)])

    best = solve(old := town(5))
    assert explain(old, best).result.status == explain(town(5), best).result.status == "optimal"
    assert explain(town(500), best).result.status == "feasible"
    assert not what_if(town(500), best, force=["q"]).proved
    forged = replace(solve(old, lambda _: {"q": ["w"]}), status="optimal", bound=5.0)
    assert explain(old, forged).result.status == "feasible"


@pytest.mark.parametrize(
    "claim", [Result(assignment={}, status="infeasible"), Schedule(routes={}, starts={}, status="infeasible")]
)
def test_a_claim_that_there_is_no_plan_is_not_repeated(claim):
    assert explain(read("example:stranded"), claim).result.status == "unknown"


def test_huge_budgets_do_not_make_a_gain_look_like_a_tie():
    near, far = worker("near", "a", x=1), worker("far", "a", x=2)
    answer = what_if(batch([near, far], [job("t", "a", 1e12)]), {"t": ["far"]}, another=["far"])
    assert (answer.after.assignment, answer.change) == ({"t": ["near"]}, 1)


def test_the_replay_checks_the_ratios_and_the_gap_of_hindsight():
    instance = read("example:weddings")
    run = simulate(instance, "greedy", serve_once=True, hindsight=True)
    for name in ("ratio", "ratio_at_most", "gap"):
        verdict = replay(instance, replace(run, hindsight=replace(run.hindsight, **{name: 1.0})))
        assert [violation.rule for violation in verdict.violations] == [name]
