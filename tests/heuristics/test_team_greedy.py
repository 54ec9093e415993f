from dataclasses import replace

import pytest

from mscta_opt import rounds, solve
from mscta_opt.heuristics.board import Board
from mscta_opt.runtime.clock import Expired
from tests.support.build import batch, job, rescaled, tiny, worker
from tests.support.oracles import brute_force, covering_teams, slow_pairs


def test_each_round_takes_a_most_profitable_team_until_none_pays():
    for seed in range(200):
        instance = tiny(seed)
        costs, free, done = slow_pairs(instance), {w.id for w in instance.workers}, set()

        def best(instance=instance, costs=costs, free=free, done=done):
            ready = [t for t in instance.subtasks if t.id not in done and done >= set(t.depends_on)]
            return max((p for t in ready for _, p in covering_teams(instance, costs, t, free)), default=0)

        for step in rounds(instance, "team-greedy"):
            assert sum(move.gain for move in step.moves) == pytest.approx(best())
            free -= {move.worker for move in step.moves}
            done |= set(step.completed)
        assert best() <= 1e-12


def test_the_guarantee_in_any_currency():
    for seed in range(200):
        instance = tiny(seed)
        tasks = [
            replace(task, subtasks=[replace(t, depends_on=()) for t in task.subtasks])
            for task in instance.tasks
        ]
        instance = rescaled(instance.replace(tasks=tasks), 1e-12 if seed % 2 else 1)
        most = max(len(t.skills) for t in instance.subtasks)
        assert solve(instance, "team-greedy").profit * (most + 1) >= brute_force(instance) * (1 - 1e-9)


def test_the_guarantee_is_tight():
    """The best team takes the only workers of two other subtasks, and its own could do without them."""
    crew = [worker("u", "ax"), worker("v", "by"), worker("spare", "ab", 1)]
    instance = batch(crew, [job("t", "ab", 101), job("p", "x", 100), job("q", "y", 100)])
    assert (solve(instance, "team-greedy").profit, solve(instance).profit) == (101, 300)


def test_out_of_time_it_sends_the_teams_that_it_has_found(monkeypatch):
    """Ann is found for both `low` and `high`, and time runs out before `last` is looked at."""
    candidates = Board.candidates

    def until_the_last(board, subtask):
        if subtask == 2:
            raise Expired
        return candidates(board, subtask)

    monkeypatch.setattr(Board, "candidates", until_the_last)
    instance = batch([worker("ann", "a")], [job("low", "a", 1), job("high", "a", 2), job("last", "a", 3)])
    result = solve(instance, "team-greedy")
    assert (result.assignment, "stopped" in result.details) == ({"high": ["ann"]}, True)
