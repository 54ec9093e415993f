"""Heads, fees, wages and the budget rule `none`, in one batch."""

import random
from dataclasses import replace
from itertools import product

import pytest

from mscta_opt import InputError, Task, audit, check, explain, formulate, generate, read, solve, write
from tests.support.build import batch, job, tiny, worker


def priced(seed, heads):
    rng, base = random.Random(seed), tiny(seed, demands=True)
    workers = [replace(w, fee=rng.choice([0, 0.7, 2]), wage=rng.choice([0, 0.3])) for w in base.workers[:5]]
    tasks = [
        Task(task.id, [replace(t, duration=rng.randint(0, 4), heads={min(t.skills): rng.randint(1, heads)})])
        for task in base.tasks
        for t in task.subtasks
    ]
    ids = {w.id for w in workers}
    kept = {
        name: [pair for pair in getattr(base, name) if pair[0] in ids] for name in ("locked", "forbidden")
    }
    distances = base.distances and {id: base.distances[id] for id in ids}
    return base.replace(
        workers=workers,
        tasks=tasks,
        distances=distances,
        budget_rule=rng.choice(["pair", "team", "none"]),
        **kept,
    )


def best(instance):
    posts = [[None, *(t.id for t in instance.subtasks if t.skills & w.skills)] for w in instance.workers]
    plans = (
        {
            t: [w.id for w, post in zip(instance.workers, choice, strict=True) if post == t]
            for t in set(choice) - {None}
        }
        for choice in product(*posts)
    )
    return max((verdict.profit for plan in plans if (verdict := check(instance, plan)).valid), default=None)


@pytest.mark.parametrize("heads", [1, 2])
def test_the_optimum_equals_brute_force(heads, tmp_path):
    for seed in range(50):
        instance = priced(seed, heads)
        optimum, proof = best(instance), tmp_path / "proof.json"
        result = solve(instance, threads=1, proof=proof)
        assert result.profit == (None if optimum is None else pytest.approx(optimum))
        assert result.status == ("infeasible" if optimum is None else "optimal")
        judged = check(instance, result, proof=proof).proof
        assert judged.infeasible if optimum is None else judged.optimal


PAIR = batch(
    [worker("near", "a", 1, fee=3), worker("mid", "ab", 2, wage=0.5), worker("far", "a", 3)],
    [job("lift", "ab", 20, heads={"a": 2}, duration=2)],
)


def test_a_sum_on_paper(tmp_path):
    """mid costs 2 + 1, far 3, and near 1 + 3."""
    assert (solve(PAIR).assignment, solve(PAIR).profit) == ({"lift": ["mid", "far"]}, 14)
    assert solve(PAIR, lambda _: {"lift": ["near", "mid", "far"]}).profit == 14
    assert solve(PAIR, lambda _: {"lift": ["mid"]}).profit == 0
    assert "2 y[lift]" in str(formulate(PAIR)).split("subject to")[1]
    assert explain(PAIR, {}).unfinished["lift"].workers == ("mid", "far")
    assert (
        explain(PAIR.replace(forbidden=[("near", "lift"), ("far", "lift")])).unfinished["lift"].reason
        == "unreachable"
    )
    for name in ("pair.json", "pair.xlsx"):
        write(PAIR, tmp_path / name)
        assert read(tmp_path / name) == PAIR


@pytest.mark.parametrize("method", ["greedy", "team-greedy"])
def test_what_cannot_honour_heads_says_so(method):
    with pytest.raises(InputError, match="cannot honour `heads`, which is given for 'lift'"):
        solve(PAIR, method)
    with pytest.raises(InputError, match="heads"):
        audit(PAIR)


def test_a_large_part_with_heads_is_priced(monkeypatch):
    monkeypatch.setattr("mscta_opt.thresholds.HIGHS_IN_PROCESS", 10)
    base = generate(
        "dense-300", workers=30, subtasks=12, skills=3, stages=2, subtask_skills=(1, 2), max_distance=0.6
    )
    instance = base.replace(
        tasks=[
            replace(task, subtasks=[replace(t, heads={min(t.skills): 2}) for t in task.subtasks])
            for task in base.tasks
        ]
    )
    best = solve(instance)
    assert (best.status, best.profit) == ("optimal", pytest.approx(solve(instance, solver="highs").profit))
    assert 0 < solve(instance, "fast").profit <= best.profit + 1e-9 < solve(base, "fast").bound


@pytest.mark.parametrize("spread", [0, 1])
def test_a_crew_of_twenty_is_proved_whether_or_not_the_workers_tie(spread, tmp_path):
    """Of 60 waiters the 35 nearest go, and a certificate alone shows as much."""
    waiters = [worker(f"w{i}", "a", 1 + spread * i) for i in range(60)]
    jobs = [job("gala", "a", 5000, heads={"a": 20}), job("ball", "a", 4000, heads={"a": 15})]
    instance, proof = batch(waiters, jobs), tmp_path / "proof.json"
    result = solve(instance, proof=proof, certificate=True, time_limit=60)
    assert result.profit == 9000 - 35 - spread * sum(range(35))
    verdict = check(instance, result, proof=proof)
    assert verdict.proof.optimal
    assert verdict.price_bound == pytest.approx(result.profit, rel=0.01)
