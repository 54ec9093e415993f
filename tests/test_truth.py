"""Small inputs on which a release stated something false. Each right value was found by brute force."""

import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from click.testing import CliRunner

from mscta_opt import (
    Schedule,
    check,
    read,
    read_plan,
    read_schedule,
    read_simulation,
    schedule,
    simulate,
    solve,
    write,
    write_plan,
    write_schedule,
)
from mscta_opt.cli import main
from mscta_opt.milp.backends import BACKENDS
from mscta_opt.problem import proof_checker
from tests.support.build import batch, job, worker
from tests.support.marks import posix_only

CASES = Path(__file__).parent / "fixtures/truth"


@pytest.mark.parametrize(("name", "optimum"), [("presolve-1", 1562.7993), ("presolve-2", 75.8927)])
def test_cp_sats_presolve_loses_no_optimal_day(name, optimum):
    found = schedule(read(CASES / f"{name}.json"))
    assert (found.status, found.profit) == ("optimal", pytest.approx(optimum, abs=1e-4))


def test_cp_sats_presolve_loses_no_optimal_time_line():
    best = simulate(read(CASES / "presolve-hindsight.json"), interval=2, hindsight=True).hindsight
    assert (best.status, best.profit) == ("optimal", pytest.approx(1103.79, abs=0.01))


def test_priority_outweighs_what_stepping_stones_cost():
    """All nine workers must pass through nine jobs to meet at the tenth."""
    found = schedule(instance := read(CASES / "priority-stones.json"))
    assert (found.status, len(found.starts), found.details["cost"]) == ("optimal", 10, 90)
    assert check(instance, found).valid


def test_a_stored_schedule_keeps_the_made_up_profit_that_it_was_written_with():
    """One worker does nine jobs at 64 each, for a cost of 9."""
    route = [f"s{n}" for n in range(9)]
    stored = Schedule(routes={"w0": route}, starts=dict.fromkeys(route, 0), profit=567, bound=567)
    verdict = check(read(CASES / "priority-stones.json"), stored)
    assert (verdict.valid, verdict.profit) == (True, 567)


def test_a_route_gains_no_time_from_the_slack_of_its_legs():
    instance = read(CASES / "unix-slack.json")
    assert (schedule(instance).status, schedule(instance).profit) == ("optimal", 10)
    assert not check(instance, read_schedule(CASES / "unix-slack.better.json")).valid
    assert check(instance, Schedule(routes={"w": ["t0"]}, starts={"t0": 1699999999})).valid  # only rounded


@pytest.mark.parametrize(
    ("name", "reason", "message"),
    [
        ("forbidden", "forbidden", "It is forbidden to 'w', and nobody else has 'a'."),
        ("opens", "never-open", "It opens at 9, after its deadline of 5."),
        ("lock", "locked", "It is locked to 'v', who has none of its skills."),
    ],
)
def test_a_proved_reason_names_the_true_cause(name, reason, message):
    found = schedule(read(CASES / f"reason-{name}.json"))
    assert found.details["left_out"]["t"] == {"reason": reason, "message": message}


def crews_of_awkward_ids():
    """Ids that a cell would show alike, and that look like a list, a failed formula or the trip home."""
    ids = ["#N/A", "x", " x", "a\nb", "a\\nb", "a", "b", "a; b", "c;", "(home)", " ", "-", "none", '["a"]']
    workers = [worker(id, [id], returns=True) for id in ids]
    pairs = [job(id, ids[n : n + 2], 9) for n, id in enumerate(ids)]
    return batch(workers, pairs)


@pytest.mark.filterwarnings("error:.* is read")
@pytest.mark.parametrize("suffix", ["xlsx", "csv", "tsv"])
@pytest.mark.parametrize("instance", [read(CASES / "awkward-ids.json"), crews_of_awkward_ids()])
def test_our_own_tables_pass_the_check_whatever_the_ids(instance, suffix, tmp_path):
    one_way = instance.replace(workers=[replace(worker, returns=False) for worker in instance.workers])
    for own, plan, hand_out in ((instance, schedule, write_schedule), (one_way, solve, write_plan)):
        hand_out(own, written := plan(own), tmp_path / f"plan.{suffix}")
        verdict = check(own, read_plan(own, tmp_path / f"plan.{suffix}"))
        assert (verdict.violations, verdict.profit) == ((), pytest.approx(written.profit))
        assert written.profit > 0


@pytest.mark.parametrize(
    ("name", "status", "said"),
    [
        ("priority-required", 1, ""),
        ("false-claim", 1, "claims a profit of 1000, not 9"),
        ("false-optimal-claim", 0, "Warning: the result says that it is optimal, and the proof does not"),
        ("table-typo", 2, "distances names an unknown worker 'W'"),
    ],
)
def test_the_proof_checker_says_the_same_alone(name, status, said, capsys):
    instance, result, proof = (str(CASES / name / f"{file}.json") for file in ("instance", "result", "proof"))
    assert proof_checker.main([instance, result, proof]) == status
    assert said in capsys.readouterr().err
    answer = CliRunner().invoke(main, ["check", instance, result, "--proof", proof], env={"COLUMNS": "200"})
    assert (answer.exit_code, said in answer.output) == (status, True)


@pytest.mark.filterwarnings("error")
def test_the_longest_wait_is_a_wait_like_any_other(tmp_path):
    for wait in (1.5e308, sys.float_info.max):
        instance = batch([worker("w", "a")], [job("t", "a", 5, wait=wait)])
        result = solve(instance, proof=tmp_path / "proof.json")
        assert check(instance, result, proof=tmp_path / "proof.json").proof.optimal


def test_a_time_line_is_written_when_a_pair_lapses_between_events(tmp_path):
    """Greedy never takes a job with no gain, so the policy is next due when the pair is no longer valid."""
    instance = batch([worker("w", "a", speed=1)], [job("t", "a", 3, x=3, wait=9)])
    write(run := simulate(instance, "greedy"), tmp_path / "run.json")
    assert read_simulation(tmp_path / "run.json") == run
    assert 7 in [each.time for each in run.batches]


@posix_only
def test_a_workbook_that_cannot_be_written_is_one_error(tmp_path):
    full = "import resource as r; r.setrlimit(r.RLIMIT_FSIZE, (500, 500)); import mscta_opt.__main__"
    command = [sys.executable, "-B", "-c", full, "solve", "example:crews", "-o", "plan.xlsx"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, "Traceback" in done.stderr) == (2, False), done.stderr
    assert "Error: plan.xlsx: cannot be written" in done.stderr
    assert not list(tmp_path.iterdir())


def test_a_huge_priority_hides_no_cost():
    found = schedule(read(CASES / "priority-huge.json"))
    assert (found.status, found.details["cost"]) == ("optimal", pytest.approx(24.46, abs=0.005))


@pytest.mark.parametrize("heads", [1, 2])
@pytest.mark.parametrize("solver", ["auto", *BACKENDS])
def test_a_huge_priority_hides_no_cost_in_one_batch(solver, heads, in_process):
    """Greedy takes `both` for 3.001. Those with one skill each cost 1 + 2."""
    crew = [worker("both", "ab", 3.001), worker("a", "a", 1), worker("b", "b", 2)]
    crew += [worker(f"c{n}", "c") for n in range(2)]
    jobs = [job("t", "ab", 0, priority=10**7), job("u", "c", 0, heads={"c": heads}, priority=10**7)]
    result = solve(batch(crew, jobs, aim="priority"), solver=solver, start={"t": ["both"]})
    assert (result.status, result.assignment["t"]) == ("optimal", ["a", "b"])


def test_no_dust_is_left_over_a_profit_of_nothing():
    found = schedule(read(CASES / "dust.json"))
    assert (found.status, found.profit, found.bound) == ("optimal", 0, 0)
