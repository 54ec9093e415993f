import pytest

from mscta_opt import InputError, Instance, Subtask, Task, Worker, generate, simulate, solve
from tests.support.build import batch, job, tiny, worker
from tests.support.oracles import brute_force

BASELINES = ("random", "nearest", "regions", "local-search", "threshold")


@pytest.mark.parametrize("method", BASELINES)
def test_plans_are_valid_and_make_no_loss(method):
    for instance in (own for own in map(tiny, range(80)) if own.metric != "table"):
        assert 0 <= solve(instance, method).profit <= brute_force(instance) + 1e-9


def test_nearest_serves_in_the_order_of_arrival():
    tasks = [Task("late", [job("rich", "a", 100)], arrival=1), Task("early", [job("poor", "a", 3)])]
    assert solve(Instance([worker("far", "a", 2), worker("near", "a", 1)], tasks), "nearest").assignment == {
        "poor": ["near"],
        "rich": ["far"],
    }


def test_random_follows_its_seed():
    instance = generate("dense-300", workers=60, subtasks=40)
    first, again, other = (solve(instance, "random", seed=seed).assignment for seed in (1, 1, 2))
    assert first == again != other


def test_regions_serve_their_own_first_and_then_share():
    def town(x, budget):
        return [
            job(f"t{x}.{i}", "ab"[i], budget, x) if i < 2 else job(f"t{x}.{i}", "z", 1, x) for i in range(10)
        ]

    # ann keeps to her own half, though the other pays more. bo's half has no work for him.
    subtasks = [t for t in (*town(0, 20), *town(10, 50)) if t.id != "t0.1"]
    instance = batch([worker("ann", "a", 1), worker("bo", "b", 1)], subtasks)
    assert solve(instance, "regions").assignment == {"t0.0": ["ann"], "t10.1": ["bo"]}


def test_regions_need_places():
    tasks = [Task("t", [Subtask("t", skills=["a"], budget=1)])]
    with pytest.raises(InputError, match="needs places"):
        solve(Instance([Worker("w", skills=["a"])], tasks, metric="table", distances={}), "regions")


def test_the_local_search_improves_on_the_task_greedy():
    instance = generate("dense-300", workers=80, subtasks=60)
    assert solve(instance, "local-search").profit > solve(instance, "task-greedy").profit


def test_the_threshold_waits_for_a_nearer_worker_until_it_has_fallen():
    # The far worker earns 4 of 10, which is enough once no more than 4 of the wait of 10 are left.
    far, near, subtask = worker("far", "a", 6), worker("near", "a", 0, arrival=3), job("t", "a", 10, wait=10)
    for workers, sent in (([far], (6, ["far"])), ([far, near], (3, ["near"]))):
        batches = simulate(batch(workers, [subtask]), "threshold").batches
        assert [(own.time, own.assignment["t"]) for own in batches if own.assignment] == [sent]
