import pytest

from mscta_opt import InputError, Instance, Task, generate, rounds, solve
from tests.support.build import batch, job, tiny, worker
from tests.support.oracles import SlowHeuristics

CHASE = batch(
    [worker("w1", "bcd"), worker("w2", "acd", 4)], [job("t1", "abd", 9, 5), job("t2", "abcd", 13, 5)]
)


def instances():
    yield from map(tiny, range(400))
    for seed in range(6):
        yield generate(
            "dense-300", workers=25, subtasks=16, skills=5, max_distance=0.6, shape="dag", seed=seed
        )


@pytest.mark.parametrize(
    ("options", "literal"),
    [
        ({"method": "greedy"}, lambda slow: slow.greedy()),
        ({"method": "mssc"}, lambda slow: slow.greedy(staged=False)),
        ({"method": "game"}, lambda slow: slow.greedy().game()),
        ({"method": "game", "preference": "gain"}, lambda slow: slow.greedy().game(completion_first=False)),
        ({"method": "game", "greedy_teams": "free"}, lambda slow: slow.greedy().game(free=True)),
    ],
)
def test_every_move_and_the_profit_match_the_literal_algorithm(options, literal):
    for instance in instances():
        slow = literal(SlowHeuristics(instance))
        posts = {move.worker: move.target for step in rounds(instance, **options) for move in step.moves}
        assert {w: t for w, t in posts.items() if t} == slow.post
        result = solve(instance, **options)
        assert result.profit == pytest.approx(slow.profit())
        assert result.details.get("cycles", 0) == slow.cycles


def test_greedy_strands_a_worker_whom_the_game_moves():
    """Half of 10 beats 4, but nobody has skill b."""
    instance = batch([worker("w", "a")], [job("big", "ab", 10), job("small", "a", 4)])
    assert [solve(instance, method).profit for method in ("greedy", "game")] == [0, 4]
    steps = [
        (r.stage, [(m.source, m.target, m.gain) for m in r.moves], r.completed)
        for r in rounds(instance, "game")
    ]
    assert steps[:3] == [(0, [(None, "big", 5)], ()), (1, [("big", "small", 4)], ()), (1, [], ("small",))]


def test_only_completion_first_cycles():
    assert solve(CHASE, "game").details["cycles"] == 1
    assert sum(step.cycle for step in rounds(CHASE, "game")) == 1
    assert solve(CHASE, "game", preference="gain").details["cycles"] == 0


def test_a_tie_that_rounding_would_break_goes_to_the_first_subtask():
    """13/3 - 1 and 10/3 are equal, though not as floats."""
    instance = batch([worker("w", "a")], [job("first", "abc", 13, 1), job("second", "abc", 10)])
    assert next(rounds(instance, "greedy")).moves[0].target == "first"


def test_a_tie_that_rounding_would_break_goes_to_the_first_worker():
    instance = batch([worker("first", "a", 0.1 + 0.2), worker("second", "a", 0.3)], [job("t", "a", 0.4)])
    assert solve(instance, "greedy").assignment == {"t": ["first"]}


@pytest.mark.parametrize("method", ["greedy", "game", "mssc", "exact"])
def test_a_chain_of_thousands_listed_backwards(method):
    stages = Task.chain("t", [job(f"s{i}", [f"k{i}"], 1) for i in range(3000)]).subtasks
    instance = Instance([worker(f"w{i}", [f"k{i}"]) for i in range(3000)], [Task("t", stages[::-1])])
    assert solve(instance, method).profit == 3000


@pytest.mark.parametrize("method", ["greedy", "game", "mssc", "exact"])
def test_a_subtask_of_hundreds_of_skills(method):
    skills = [f"k{i}" for i in range(300)]
    workers = [worker(f"w{i}", skills[i : i + 3], 1) for i in range(298)]
    assert solve(batch(workers, [job("t", skills, 1000)]), method).profit == 900


def test_heuristics_refuse_what_they_cannot_honour():
    with pytest.raises(InputError, match="cannot honour"):
        solve(CHASE.replace(required=["t1"]), "greedy")
