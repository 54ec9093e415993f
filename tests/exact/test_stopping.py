"""Whatever stops a solve, a checked plan and a valid bound come out, and no process stays behind."""

import json
import os
import pickle
import signal
import subprocess
import sys
import time
from functools import cache

import psutil
import pytest

from mscta_opt import check, generate, read, read_result, solve, thresholds, write
from mscta_opt.exact.parts import compact
from mscta_opt.milp import backends
from mscta_opt.milp.backends import highs
from mscta_opt.milp.backends.cbc import executable, logged_bound
from mscta_opt.problem.market import Market
from mscta_opt.runtime import processes, spares
from mscta_opt.runtime.clock import Clock
from mscta_opt.runtime.jobs import Bounded, run_job
from tests.support.build import stubborn
from tests.support.marks import posix_only, slow_after_first

SOLVERS = ["auto", *backends.BACKENDS]


@cache
def best_heuristic(instance):
    return max(solve(instance, method).profit for method in ("greedy", "game", "mssc"))


@pytest.mark.parametrize("solver", slow_after_first(SOLVERS))
def test_a_time_out_keeps_the_best_plan(solver):
    result = solve(stubborn(), solver=solver, time_limit=3)
    assert (result.status, result.details["stopped"]) == ("feasible", "time-limit")
    assert best_heuristic(stubborn()) <= result.profit < result.bound
    spares.close_all()
    assert not [child for child in psutil.Process().children(recursive=True) if child.is_running()]


def test_no_time_at_all_still_gives_a_valid_bound():
    instance = read("example:weddings")
    result = solve(instance, time_limit=0)
    assert (result.status, result.profit) == ("feasible", 0)
    assert result.bound >= solve(instance).profit
    assert solve(instance.replace(required=["t1.3"]), time_limit=0).status == "unknown"


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_loose_gap_is_not_called_optimal(solver):
    instance = generate("dense-300", workers=60, subtasks=60, skills=6, max_distance=0.4)
    optimum, result = solve(instance).profit, solve(instance, solver=solver, gap=0.05)
    assert result.gap <= 0.05
    assert result.bound >= optimum * (1 - 1e-9)
    assert result.status == "feasible" or result.profit == pytest.approx(optimum)


def test_progress_only_gets_better():
    seen = []
    result = solve(stubborn(), time_limit=2, on_progress=seen.append)
    profits = [step.profit for step in seen]
    assert profits
    assert profits == sorted(profits)
    assert all(step.profit <= result.profit + 1e-9 <= step.bound for step in seen)
    assert result.history[-1] == (result.seconds, result.profit, result.bound)
    assert {step[1:] for step in seen} <= {step[1:] for step in result.history}


@pytest.mark.parametrize("solver", SOLVERS)
def test_one_thread_and_a_seed_give_one_answer(solver, tmp_path):
    """Free travel and equal budgets leave a great many optimal plans to choose from."""
    write(
        generate("dense-300", workers=40, subtasks=40, skills=6, cost_per_distance=0, budget=(1, 1)),
        tmp_path / "a.json",
    )
    command = [
        sys.executable,
        "-m",
        "mscta_opt",
        "solve",
        tmp_path / "a.json",
        "--json",
        "--threads=1",
        f"--solver={solver}",
    ]
    runs = [
        json.loads(subprocess.check_output(command, env=os.environ | {"PYTHONHASHSEED": seed}))
        for seed in "12"
    ]
    assert runs[0]["status"] == "optimal"
    assert runs[0]["assignment"] == runs[1]["assignment"]


def test_a_back_end_that_hangs_is_killed(monkeypatch):
    spares.close_all()
    monkeypatch.setattr(
        processes, "LAUNCH", "import signal, time; signal.signal(2, signal.SIG_IGN); time.sleep(1e6)"
    )
    result = solve(stubborn(), solver="scip", time_limit=2)
    assert result.profit == best_heuristic(stubborn())
    assert not psutil.Process().children()


def test_a_back_end_that_dies_costs_no_plan(monkeypatch):
    spares.close_all()
    monkeypatch.setattr(processes, "LAUNCH", "raise SystemExit('out of luck')")
    with pytest.warns(RuntimeWarning, match="highs failed: .* status 1: out of luck"):
        result = solve(stubborn(), solver="highs")
    assert (result.status, result.profit) == ("feasible", best_heuristic(stubborn()))


def test_the_tuned_path_falls_back_on_another_back_end(monkeypatch):
    def broken(*_):
        raise RuntimeError("no luck")

    expected = solve(read("example:weddings")).profit
    monkeypatch.setattr(highs, "solve", broken)
    monkeypatch.setattr(thresholds, "CHEAP_LISTING", -1)
    with pytest.warns(RuntimeWarning, match="no luck"):
        result = solve(read("example:weddings"))
    assert (result.status, result.profit) == ("optimal", pytest.approx(expected))


@pytest.mark.parametrize("bound", [1.0, float("-inf")])
def test_a_bound_below_a_known_plan_is_not_believed(monkeypatch, bound):
    monkeypatch.setattr(compact.backends, "ask", lambda _, hear, *__, **___: hear(Bounded(bound)))
    result = solve(read("example:weddings"), solver="highs")
    assert result.bound >= result.profit == pytest.approx(73.4437)


@pytest.mark.parametrize(
    ("logged", "bound"), [("-12.345", 12.346), ("-437.7", 437.8), ("-12", 13), ("", None)]
)
def test_cbcs_rounded_bounds_are_read_the_safe_way(logged, bound):
    assert logged_bound(f"Lower bound:                    {logged}\n") == pytest.approx(bound)


@pytest.mark.skipif(not executable(), reason="CBC's own program is not installed")
def test_cbcs_objective_is_no_bound_when_its_log_is_silent(monkeypatch, in_process):
    monkeypatch.setattr("mscta_opt.milp.backends.cbc.logged_bound", lambda _: None)
    instance = generate("dense-300", workers=60, subtasks=60, skills=6, max_distance=0.4)
    result = solve(instance, solver="cbc", gap=0.05)
    assert (result.status, result.bound >= solve(instance).profit) == ("feasible", True)


def started(tmp_path, solver):
    """A command in the middle of a long solve, and the processes that work for it."""
    write(stubborn(), tmp_path / "a.json")
    arguments = ["solve", "a.json", "-o", "r.json", f"--solver={solver}"]
    command = psutil.Popen(
        [sys.executable, "-m", "mscta_opt", *arguments],
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        env=os.environ | {"TMPDIR": str(tmp_path)},
    )
    assert b"bound" in command.stderr.readline()
    while (
        command.poll() is None
        and solver != "auto"
        and len(command.children(recursive=True)) < 1 + bool(solver == "cbc" and executable())
    ):
        time.sleep(0.1)
    time.sleep(1)
    return command, command.children(recursive=True)


def all_end(processes):
    def alive(one):
        try:
            return one.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    for _ in range(100):
        if not any(map(alive, processes)):
            return True
        time.sleep(0.1)
    return False


@posix_only
@pytest.mark.parametrize("solver", slow_after_first(SOLVERS))
def test_ctrl_c_keeps_the_best_plan(tmp_path, solver):
    command, helpers = started(tmp_path, solver)
    command.send_signal(signal.SIGINT)
    assert b"Traceback" not in command.communicate()[1]
    result = read_result(tmp_path / "r.json")
    assert (command.returncode, result.details["stopped"]) == (0, "interrupt")
    assert check(stubborn(), result).valid
    assert best_heuristic(stubborn()) <= result.profit < result.bound
    assert all_end(helpers)
    assert sorted(os.listdir(tmp_path)) == ["a.json", "r.json"]


@posix_only
@pytest.mark.parametrize("solver", slow_after_first(backends.BACKENDS))
def test_back_ends_die_with_a_killed_parent(tmp_path, solver):
    command, helpers = started(tmp_path, solver)
    command.kill()
    command.communicate()
    assert helpers
    assert all_end(helpers)


def test_a_market_is_sent_without_what_other_threads_cache_on_it():
    market = Market.of(stubborn())
    before = pickle.dumps(market)
    assert market.first_pair[-1] == market.pair_count
    assert pickle.dumps(market) == before


@pytest.mark.filterwarnings("ignore::pytest.PytestUnhandledThreadExceptionWarning")
def test_a_job_that_cannot_be_sent_fails_and_does_not_hang():
    with pytest.raises(RuntimeError, match="its process ended"):
        run_job(lambda tell, clock: None, print, Clock())
