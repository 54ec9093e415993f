"""`schedule` with a proof, and what its `optimal` rests on. The soak run holds both to brute force."""

import os
import subprocess
import sys
from dataclasses import replace

import pytest

from mscta_opt import Break, InputError, Instance, Task, check, read, schedule, solve, thresholds
from mscta_opt.day import cheap_proof, proof_builder
from tests.support.build import batch, job, worker


@pytest.mark.parametrize("threads", [1, 2])
def test_a_day_with_a_crew_a_lag_and_breaks_is_proved(tmp_path, threads):
    instance = read("example:day")
    found = schedule(instance, proof=(path := tmp_path / "proof.json.gz"), threads=threads)
    assert (found.status, found.details["rests_on"]) == ("optimal", ["proof"])
    judged = check(instance, found, proof=path).proof
    assert (judged.optimal, judged.bound) == (True, pytest.approx(909.6534, abs=1e-4))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("time_limit", [None, 15])
@pytest.mark.parametrize("is_compiled", [True, False])
def test_a_small_day_is_proved_by_default(monkeypatch, time_limit, is_compiled):
    monkeypatch.setattr(cheap_proof, "is_cached", lambda *_: is_compiled)
    found = schedule(read("example:day"), time_limit=time_limit)
    assert (found.status, found.details["rests_on"]) == ("optimal", ["proof"])
    assert found.details["proof"] == {"bound": pytest.approx(909.65344), "infeasible": False, "optimal": True}
    assert "proof" not in schedule(read("example:day"), proof=False).details


def test_a_default_proof_never_waits_for_the_compiler(tmp_path):
    script = "import sys, mscta_opt as m; day = m.schedule(m.read('example:day'))"
    script += "; print(day.details['rests_on'], 'numba' in sys.modules)"
    cold = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    assert subprocess.check_output([sys.executable, "-c", script], env=cold, text=True) == "['proof'] False\n"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("allowance", ["DAY_PROOF_SIZE", "DAY_PROOF_LABELS", "DAY_PROOF_CHECKED_LEGS"])
def test_a_proof_that_is_not_cheap_is_given_up_in_silence(monkeypatch, allowance):
    monkeypatch.setattr(thresholds, allowance, 100)
    found = schedule(read("example:day"))
    assert (found.status, found.details["rests_on"]) == ("optimal", ["cp-sat"])
    assert "proof" not in found.details


@pytest.mark.filterwarnings("error")
def test_a_day_that_the_checker_of_proofs_refuses_is_planned_all_the_same():
    breaks = [Break(opens=10 * n, closes=10 * n + 5, duration=1) for n in range(9)]
    instance = batch([worker("w", "a", breaks=breaks)], [job("p", "b", 1)])
    found = schedule(instance)
    assert (found.status, found.details["rests_on"]) == ("optimal", ["search"])


def test_that_there_is_no_schedule_is_proved(tmp_path):
    jobs = [job("p", "a", 10, x=3, wait=4), job("q", "a", 10, x=-4, wait=4)]
    instance = batch([worker("w", "a", speed=1)], jobs, required=["p", "q"])
    found = schedule(instance, proof=(path := tmp_path / "proof.json"))
    assert (found.status, found.details["rests_on"]) == ("infeasible", ["proof"])
    assert check(instance, found, proof=path).valid


@pytest.mark.parametrize(
    "instance", [Instance([], []), batch([], [job("p", "a", 1)]), batch([worker("w", "a")], [])]
)
def test_an_empty_day_is_proved(tmp_path, instance):
    assert schedule(instance, proof=tmp_path / "proof.json").details["proof"]["optimal"]


def test_a_rule_that_the_proof_leaves_out_is_owned_up_to(tmp_path):
    """The team of two would cost 12 of the first job's 10, so the second, which pays 100, is lost."""
    jobs = [job("p", "ab", 10, x=6), job("q", "a", 100, x=6, after=["p"])]
    instance = batch([worker("v", "a"), worker("w", "b")], jobs, budget_rule="team")
    with pytest.warns(UserWarning, match="the proof is not finished"):
        found = schedule(instance, proof=tmp_path / "proof.json")
    assert (found.status, found.profit, found.details["rests_on"]) == ("optimal", 0, ["cp-sat"])
    assert found.details["proof"] == {"bound": 98, "infeasible": False, "optimal": False}
    assert "proof" not in schedule(instance).details


def test_a_tree_that_could_not_be_checked_in_time_is_left_out(tmp_path, monkeypatch):
    monkeypatch.setattr(proof_builder, "LEG_SECONDS", 1e3)
    instance = read("example:crews")
    with pytest.warns(UserWarning, match="the proof is not finished"):
        found = schedule(instance, proof=(path := tmp_path / "proof.json"))
    assert (found.status, found.details["proof"]["optimal"]) == ("optimal", False)
    with pytest.warns(UserWarning, match="does not show"):
        assert check(instance, found, proof=path).proof.bound > found.profit


def test_what_a_proof_cannot_honour_is_refused(tmp_path):
    instance, path = read("example:crews"), tmp_path / "proof.json"
    with pytest.raises(InputError, match="keep or now"):
        schedule(instance, proof=path, now=5)
    with pytest.raises(InputError, match="cannot honour `done`"):
        schedule(
            Instance([worker("w", "a")], [Task("t", [replace(job("p", "a", 1), done=True)])]), proof=path
        )
    assert not path.exists()


def test_optimal_says_whose_word_it_is(monkeypatch, in_process):
    weddings, day = read("example:weddings"), read("example:crews")
    assert solve(weddings, solver="scip").details["rests_on"] == ["scip"]
    assert "rests_on" not in solve(weddings, method="greedy").details
    assert schedule(day, proof=False).details["rests_on"] == ["cp-sat"]
    for name in ("DAY_MODEL_ALONE", "DAY_MODEL_SOON", "DAY_MODEL"):
        monkeypatch.setattr(thresholds, name, 0)
    assert schedule(day, proof=False).details["rests_on"] == ["search"]
