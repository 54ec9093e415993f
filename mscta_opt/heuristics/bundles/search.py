"""A group's best bundle, by branch and bound.

The relaxation gives each subtask its cheapest team, whether or not the teams overlap, and takes the best
closed set. Where two teams share a worker, one branch keeps that worker for the first team, and the other
bars it there.
"""

import heapq
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from itertools import count
from math import fsum

from mscta_opt.heuristics.board import Board
from mscta_opt.heuristics.bundles.groups import Group
from mscta_opt.heuristics.bundles.program import by_integer_program
from mscta_opt.heuristics.bundles.teams import Priced, TooHard, cheapest_team
from mscta_opt.problem.subproblems import best_closed_set
from mscta_opt.runtime.clock import Clock

MOST_NODES = 100  # beyond this many nodes, as when workers are much alike, a MILP solver is quicker

Bundle = dict[int, list[Priced]]  # each subtask's team
Barred = dict[int, frozenset[int]]  # by subtask: the workers whom it may not have


def best_bundle(board: Board, group: Group, pool_of: Callable[[int], list[Priced]], clock: Clock) -> Bundle:
    """The bundle with the greatest profit less its workers' prices, from each subtask's pool of workers.

    If a limit cuts the search short, the bundle is the best one found, and `board.is_cut_short` is set.
    """
    pools: dict[int, list[Priced]] = {}
    for subtask, before in group.before.items():
        if all(pools.get(first) for first in before):
            pools[subtask] = pool_of(subtask)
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
    workers = {t: {member.candidate.worker for member in pool} for t, pool in pools.items()}

    @cache
    def team_of(subtask: int, barred: frozenset[int]) -> list[Priced]:
        board.checkpoint()
        return cheapest_team(board, subtask, (m for m in pools[subtask] if m.candidate.worker not in barred))

    def relax(barred: Barred, teams: Bundle) -> None:
        bundle = _best_closed(board, group, teams)
        heapq.heappush(queue, (-net_value(board, bundle), -next(numbers), barred, teams, bundle))

    def bar(worker: int, subtasks: list[int], barred: Barred, teams: Bundle) -> None:
        """A team that does without the worker is still the cheapest, so only the others are found again."""
        barred = barred | {t: barred[t] | {worker} for t in subtasks}
        broken = (t for t in subtasks if any(member.candidate.worker == worker for member in teams[t]))
        teams = teams | {t: team_of(t, barred[t]) for t in broken}
        relax(barred, {t: team for t, team in teams.items() if team})

    queue: list[tuple[float, int, Barred, Bundle, Bundle]] = []
    numbers = count()
    teams: Bundle = {}
    for t in pools:
        if all(first in teams for first in group.before[t]) and (team := team_of(t, frozenset())):
            teams[t] = team
    relax(dict.fromkeys(teams, frozenset()), teams)
    for nodes_left in reversed(range(MOST_NODES)):
        *_, barred, teams, bundle = heapq.heappop(queue)
        if not (clashes := list(_clashes_in(bundle))):
            return bundle
        if len(clashes) > nodes_left:  # a branch seldom settles more than one
            break
        worker, subtask = clashes[0]
        bar(worker, [subtask], barred, teams)
        bar(worker, [t for t in teams if t != subtask and worker in workers[t]], barred, teams)
    raise TooHard


def _clashes_in(bundle: Bundle) -> Iterator[tuple[int, int]]:
    """Yield a worker and the first subtask whose team it is in, once for each further team that it is in."""
    posts: dict[int, int] = {}
    for subtask, team in bundle.items():
        for _, member in team:
            if posts.setdefault(member.worker, subtask) != subtask:
                yield member.worker, posts[member.worker]
