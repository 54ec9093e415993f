import random

import pytest

from mscta_opt import InputError, Subtask, Worker, check, generate, using_limits, valid_pairs
from mscta_opt.problem import market, pairs
from tests.support.build import batch, job, tiny, worker
from tests.support.oracles import slow_pairs


@pytest.fixture(params=["direct", "index"], autouse=True)
def either_route(request, monkeypatch):
    if request.param == "index":
        monkeypatch.setattr(pairs, "DIRECT_CANDIDATES", 0)
        monkeypatch.setattr(pairs, "BLOCK_CANDIDATES", 50)
        monkeypatch.setattr(pairs, "SMALL_BLOCK", 5)


def found(instance):
    return {(w, t): cost for w, t, cost in valid_pairs(instance)}


def test_tiny_instances_match_a_double_loop():
    for seed in range(200):
        assert found(tiny(seed)) == pytest.approx(slow_pairs(tiny(seed))), seed


def test_arrivals_and_deadlines_match_a_double_loop():
    instance = generate(workers=150, subtasks=120, skills=5, max_distance=0.3, wait=(1, 30)).replace(now=14)
    assert len(found(instance)) > 50
    assert found(instance) == pytest.approx(slow_pairs(instance))


def test_the_whole_globe_matches_a_double_loop():
    rng = random.Random(0)

    def place():
        return {
            "lat": rng.choice([90, rng.uniform(-90, 90)]),
            "lon": rng.choice([-180, 180, rng.uniform(-180, 180)]),
        }

    workers = [
        Worker(f"w{i}", **place(), skills=["a"], max_distance=rng.uniform(0, 21000)) for i in range(60)
    ]
    instance = batch(
        workers,
        [Subtask(f"t{i}", **place(), skills=["a"], budget=1e5) for i in range(60)],
        metric="haversine",
    )
    assert found(instance) == pytest.approx(slow_pairs(instance))


@pytest.mark.parametrize(("excess", "valid"), [(0, True), (5e-10, True), (5e-9, False)])
@pytest.mark.parametrize("rule", ["reach", "budget", "deadline"])
def test_each_limit_has_its_slack(rule, excess, valid):
    """Each limit in turn is met exactly by a trip of 3."""
    traveller = worker("w", "a", x=3 * (1 + excess), speed=1, max_distance=3 if rule == "reach" else 9)
    instance = batch(
        [traveller], [job("t", "a", 3 if rule == "budget" else 9, wait=3 if rule == "deadline" else 9)]
    )
    assert bool(found(instance)) is valid
    assert check(instance, {"t": ["w"]}).valid is valid


def crowd(metric):
    """Forty workers and forty subtasks, of which each worker can reach thirty."""
    workers, jobs = [f"w{i}" for i in range(40)], [job(f"t{i}", "a", 50, x=i) for i in range(40)]
    table = {id: {f"t{i}": i for i in range(30)} for id in workers}
    extra = {"metric": "routed", "distances": table} if metric == "routed" else {}
    return batch([worker(id, "a", max_distance=29.5) for id in workers], jobs, **extra)


@pytest.mark.parametrize("metric", ["euclidean", "routed"])
def test_too_many_pairs_are_refused_before_most_are_kept(metric, monkeypatch):
    kept = []

    def find_offers(instance):
        for block in pairs.find_offers(instance):
            kept.extend(block.worker)
            yield block

    monkeypatch.setattr(pairs, "DIRECT_CANDIDATES", min(50, pairs.DIRECT_CANDIDATES))
    monkeypatch.setattr(pairs, "SMALL_BLOCK", 5)
    monkeypatch.setattr(market, "find_offers", find_offers)
    with using_limits(pairs=1199), pytest.raises(InputError, match="the limit of 1,199 pairs"):
        valid_pairs(crowd(metric))
    assert len(kept) < 200
    with using_limits(pairs=1200):
        assert len(valid_pairs(crowd(metric))) == 1200
