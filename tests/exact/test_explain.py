"""Every reason, conflict and what-if is confirmed by enumeration."""

import random
from collections import Counter

import pytest

from mscta_opt import InputError, check, explain, read, solve, what_if
from tests.support.build import batch, job, tiny, worker
from tests.support.oracles import brute_force
from tests.support.reasons import confirm, confirm_conflict


def test_tiny_instances_with_random_locks():
    seen = Counter()
    for seed in range(1000, 1400):
        instance = tiny(seed, demands=True)
        explanation, optimum = explain(instance), brute_force(instance)
        seen[explanation.result.status] += 1
        if optimum is None:
            assert (explanation.result.status, explanation.unfinished) == ("infeasible", {})
            confirm_conflict(instance, explanation.result.details["conflict"])
        else:
            assert explanation.result.profit == pytest.approx(optimum, abs=1e-9)
            seen.update(reasons := confirm(instance, explanation))
            assert "overlooked" not in reasons
        free = tiny(seed)
        seen.update(confirm(free, explain(free, {} if seed % 2 else solve(free, "greedy"))))
    assert len(seen) == 8
    assert seen["optimal"] >= 200


def test_a_conflict_is_picked_from_many_demands():
    """Three jobs need two skills each from a pool of four workers. Any two can be met."""
    crew = [worker(f"w{i}", "ab"[i % 2]) for i in range(4)] + [worker(f"v{i}", "c") for i in range(40)]
    jobs = [job(f"t{i}", "ab", 5) for i in range(3)] + [job(f"u{i}", "c", 5) for i in range(40)]
    locked = [(f"v{i}", f"u{i}") for i in range(40)]
    result = solve(batch(crew, jobs, required=[t.id for t in jobs], locked=locked))
    conflict = {"locked": [], "required": ["t0", "t1", "t2"], "forbidden": [], "minimal": True}
    assert result.details["conflict"] == conflict


def test_a_conflict_that_is_not_shrunk_says_so(monkeypatch):
    monkeypatch.setattr("mscta_opt.exact.conflict.PATIENCE_SECONDS", 0)
    instance = batch([worker("ann", "a")], [job("t", "a", 5), job("u", "b", 5)], required=["t", "u"])
    conflict = solve(instance).details["conflict"]
    assert (conflict["required"], conflict["minimal"]) == (["t", "u"], False)
    assert solve(instance, time_limit=60).details["conflict"]["required"] == ["u"]


def test_a_start_does_not_hide_an_invalid_lock():
    instance = batch([worker("ann", "a"), worker("bo", "b")], [job("t", "a", 5)], locked=[("bo", "t")])
    assert solve(instance, start={"t": ["ann"]}).status == "infeasible"


def test_the_nearest_miss_misses_by_least():
    crew = [worker("close", "a", x=10, max_distance=1), worker("nearly", "a", x=11, speed=1)]
    crew.append(worker("gone", "a", leaves=0, arrival=-1))
    found = explain(batch(crew, [job("t", "a", 50, wait=11)], now=1)).unfinished["t"]
    assert (found.workers, found.rules) == (("nearly",), ("deadline",))
    assert found.message.endswith("'nearly': the trip takes 11, and the time left is 10.")


def test_scarce_skills():
    scarce = {
        s.skill: (s.holders, s.idle, s.subtasks, s.budget) for s in explain(read("example:crews")).scarce
    }
    assert scarce["gas"] == (0, 0, ("boiler",), 300)
    assert scarce["plumbing"] == (2, 0, ("boiler", "leak"), 500)
    assert "painting" not in scarce


def test_what_ifs_equal_brute_force():
    for seed in range(80):
        instance, rng = tiny(seed), random.Random(seed)
        w, t = rng.choice(instance.workers).id, rng.choice(instance.subtasks).id
        barred = [*instance.forbidden, *((w, subtask.id) for subtask in instance.subtasks)]
        asked, meant = [
            ({"force": [t]}, {"required": [t]}),
            ({"force_pairs": [(w, t)]}, {"locked": [(w, t)]}),
            ({"without": [w]}, {"forbidden": barred}),
        ][seed % 3]
        answer, optimum = what_if(instance, **asked), brute_force(instance.replace(**meant))
        if optimum is None:
            assert (answer.after.status, answer.change) == ("infeasible", None)
            continue
        assert answer.proved
        assert answer.change == pytest.approx(optimum - brute_force(instance), abs=1e-9)
        assert check(instance.replace(**meant), answer.after).valid
        teams = answer.before.assignment | {change.subtask: list(change.after) for change in answer.teams}
        assert {t: team for t, team in teams.items() if team} == answer.after.assignment


def test_a_what_if_moves_nobody_for_a_tie():
    crew = [worker(f"w{i}", "a") for i in range(6)] + [worker("far", "bc", x=3), worker("off", "d", x=3)]
    instance = batch(crew, [*(job(f"t{i}", "a", 5) for i in range(6)), job("loss", "bcd", 4)])
    answer = what_if(instance, {f"t{i}": [f"w{(i + 2) % 6}"] for i in range(6)}, force=["loss"])
    assert (answer.change, [change.subtask for change in answer.teams]) == (-2, ["loss"])
    with pytest.raises(InputError, match="no worker 'fra'"):
        what_if(instance, without=["fra"])
    with pytest.raises(InputError, match="takes no start"):
        what_if(instance, start={})
