import pytest

from mscta_opt import audit, check, generate, read, solve
from mscta_opt.research.claims.catalogue import RULES
from mscta_opt.research.claims.trial import Trial
from mscta_opt.research.equilibria import plays
from mscta_opt.runtime.clock import Clock
from tests.support.build import batch, job, tiny, worker
from tests.support.plays import SlowGame, quarrel


def assert_equals_enumeration(instance):
    """Return how many of the four games have no play, and how many have plays that differ."""
    trial, none, spread = Trial(instance, Clock()), 0, 0
    for rules in RULES.values():
        found, profits = trial.plays(rules), SlowGame(instance, *rules[:2]).profits
        assert found.exact
        assert (found.worst, found.best) == pytest.approx(
            (min(profits, default=None), max(profits, default=None))
        )
        if profits:
            assert check(instance, found.worst_play["assignment"]).valid
        none, spread = none + (not profits), spread + (found.worst != found.best)
    return none, spread


@pytest.mark.parametrize(("make", "count"), [pytest.param(tiny, 300, marks=pytest.mark.slow), (quarrel, 100)])
def test_the_search_equals_enumeration(make, count):
    none, spread = map(
        sum, zip(*(assert_equals_enumeration(make(seed)) for seed in range(count)), strict=True)
    )
    assert spread > count / 3
    assert none > 5 or make is tiny


@pytest.mark.slow
def test_cp_sat_equals_enumeration(monkeypatch):
    monkeypatch.setattr(plays, "SEARCH_STEPS", 0)
    monkeypatch.setattr(plays, "_sample", lambda *_: [])
    instances = [make(seed) for make in (tiny, quarrel) for seed in range(500, 530)]
    none, spread = map(sum, zip(*map(assert_equals_enumeration, instances), strict=True))
    assert none
    assert spread > 20


def test_cp_sat_equals_the_search_beyond_enumeration(monkeypatch):
    monkeypatch.setattr(plays, "_sample", lambda *_: [])
    dense = {"workers": 10, "subtasks": 8, "stages": 2, "skills": 5, "max_distance": 0.6}
    sparse = {
        "workers": 24,
        "subtasks": 15,
        "stages": 3,
        "skills": 4,
        "subtask_skills": (1, 2),
        "max_distance": 0.2,
    }
    for seed, shape in enumerate([dense, sparse, sparse] * 3):
        instance = generate("dense-300", **shape, seed=seed)
        answers = []
        for steps in (10**9, 0):
            monkeypatch.setattr(plays, "SEARCH_STEPS", steps)
            found = Trial(instance, Clock()).plays(RULES["completion-first/from-empty"])
            answers.append((found.exact, found.worst, found.best))
        assert answers[0][0]
        assert answers[1] == pytest.approx(answers[0])


def test_samples_are_one_sided_and_include_the_heuristics_play(monkeypatch):
    instance = generate("dense-300", workers=10, subtasks=8, stages=2, skills=5, max_distance=0.6, seed=1)
    exact = audit(instance).plays
    monkeypatch.setattr("mscta_opt.thresholds.PLAYS_MODEL", 0)
    monkeypatch.setattr(plays, "SAMPLES", 2)
    sampled = audit(instance).plays
    for start, found in sampled.items():
        assert not found.exact
        assert exact[start].worst - 1e-9 <= found.worst <= found.best <= exact[start].best + 1e-9
        assert found.poa - 1e-9 <= exact[start].poa <= found.poa_at_most + 1e-9
        assert found.pos - 1e-9 <= exact[start].pos <= found.pos_at_most + 1e-9
    after = sampled["after_greedy"]
    assert after.worst - 1e-9 <= solve(instance, "game").profit <= after.best + 1e-9


def test_a_subtask_that_cannot_be_completed_still_attracts_workers():
    crew = [worker("u", "a"), worker("v", "b")]
    found = audit(batch(crew, [job("lure", "abc", 30), job("fair", "ab", 10)])).plays["from_empty"]
    assert (found.worst, found.best, found.poa, found.pos) == (0, 10, 0, 1)
    assert found.worst_play["stages"] == [{"lure": ["u", "v"]}]


def test_one_part_with_no_equilibrium_leaves_the_whole_with_no_play():
    chase = read("example:chase")
    found = audit(batch([*chase.workers, worker("w", "z")], [*chase.subtasks, job("t", "z", 5)]))
    assert [(each.exact, each.worst, each.best) for each in found.plays.values()] == [(True, None, None)] * 2
    assert found.gain_plays["from_empty"].worst is not None
