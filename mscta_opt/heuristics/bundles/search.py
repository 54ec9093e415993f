"""A group's best bundle, by branch and bound.

The relaxation gives each subtask its cheapest team, whether or not the teams overlap, and takes the best
closed set. Where two teams share a worker, one branch keeps that worker for the first team, and the other
bars it there.
"""

import heapq
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from itertools import count
from math import fsum, inf

from mscta_opt.heuristics.board import Board
from mscta_opt.heuristics.bundles.groups import Group
from mscta_opt.heuristics.bundles.program import by_integer_program
from mscta_opt.heuristics.bundles.teams import Priced, TooHard, cheapest_team
from mscta_opt.problem.subproblems import best_closed_set
from mscta_opt.runtime.clock import Clock

MOST_NODES = 200  # beyond this many nodes, as when workers are much alike, a MILP solver is quicker

Bundle = dict[int, list[Priced]]  # each subtask's team
Barred = dict[int, frozenset[int]]  # by subtask: the workers whom it may not have


def best_bundle(board: Board, group: Group, price: Callable[[int], float], clock: Clock) -> Bundle:
    """The bundle with the greatest profit less its workers' prices. An infinite price bars a worker.

    If a limit cuts the search short, the bundle is the best one found, and `board.is_cut_short` is set.
    """
    pools: dict[int, list[Priced]] = {}
    for subtask, before in group.before.items():
        if all(pools.get(first) for first in before):
            priced = (Priced(pair.cost + price(pair.worker), pair) for pair in board.candidates(subtask))
            pools[subtask] = [member for member in priced if member.charge < inf]
    with suppress(TooHard):
        return _branch_and_bound(board, group, pools)
    teams, is_exact = by_integer_program(board, pools, clock)
    board.is_cut_short |= not is_exact
    return _best_closed(board, group, teams)


def net_value(board: Board, bundle: Bundle) -> float:
    return fsum(board.budget[t] - fsum(member.charge for member in team) for t, team in bundle.items())


def _best_closed(board: Board, group: Group, teams: Bundle) -> Bundle:
    values = {t: net_value(board, {t: team}) for t, team in teams.items()}
    return {t: teams[t] for t in best_closed_set(values, group.before)}


def _branch_and_bound(board: Board, group: Group, pools: dict[int, list[Priced]]) -> Bundle:
    @cache
    def team_of(subtask: int, barred: frozenset[int]) -> list[Priced]:
        board.checkpoint()
        return cheapest_team(board, subtask, (m for m in pools[subtask] if m.candidate.worker not in barred))

    def relax(barred: Barred) -> None:
        teams: Bundle = {}
        for t in pools:
            if all(first in teams for first in group.before[t]) and (team := team_of(t, barred[t])):
                teams[t] = team
        bundle = _best_closed(board, group, teams)
        heapq.heappush(queue, (-net_value(board, bundle), -next(numbers), barred, bundle))

    queue: list[tuple[float, int, Barred, Bundle]] = []
    numbers = count()
    relax(dict.fromkeys(pools, frozenset()))
    for _ in range(MOST_NODES):
        *_, barred, bundle = heapq.heappop(queue)
        if (clash := _clash_in(bundle)) is None:
            return bundle
        worker, subtask = clash
        relax(barred | {subtask: barred[subtask] | {worker}})
        rivals = (t for t in pools if t != subtask and any(m.candidate.worker == worker for m in pools[t]))
        relax(barred | {t: barred[t] | {worker} for t in rivals})
    raise TooHard


def _clash_in(bundle: Bundle) -> tuple[int, int] | None:
    """Return a worker who is in two teams and the first of those subtasks, or None if there is none."""
    posts: dict[int, int] = {}
    for subtask, team in bundle.items():
        for _, member in team:
            if posts.setdefault(member.worker, subtask) != subtask:
                return member.worker, posts[member.worker]
    return None
