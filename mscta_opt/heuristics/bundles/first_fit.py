"""A quick plan of bundles, to fall back on when a limit stops the search for the best ones."""

from mscta_opt.heuristics.board import Board, Candidate
from mscta_opt.heuristics.bundles.holdings import Holdings, Teams
from mscta_opt.heuristics.bundles.teams import Priced, heads_of, is_affordable, trimmed
from mscta_opt.heuristics.whole_teams import Team, free_candidates
from mscta_opt.problem.market import Market, Plan
from mscta_opt.runtime.clock import Clock


def first_fit(market: Market, clock: Clock) -> Plan:
    """Give each subtask in turn a cheap team of free workers, and keep each group's best closed set.

    Nothing is searched, so this is quick. Out of time, it gives what it has so far.
    """
    holdings = Holdings(board := Board(market), clock)
    for group in (group for group in holdings.groups if not clock.expired):
        teams: Teams = {}
        for subtask, before in group.before.items():
            is_open = all(first in teams for first in before) and not clock.expired
            if is_open and (team := _greedy_team(board, subtask)):
                teams[subtask] = team
                holdings.replace({}, {subtask: team})
        holdings.replace(teams, holdings.best_closed(group, teams))
    return board.plan()


def _greedy_team(board: Board, subtask: int) -> Team:
    """Greedy set cover: take whoever costs least for each skill that it adds. It is empty if that fails."""
    lacking = heads = heads_of(board, subtask)
    pool, chosen = free_candidates(board, subtask), list[Candidate]()
    while wanted := sum(1 << bit for bit, count in enumerate(lacking) if count > 0):
        if not (pool := [pair for pair in pool if pair.skills & wanted]):
            return []
        chosen.append(best := min(pool, key=lambda pair: pair.cost / (pair.skills & wanted).bit_count()))
        pool.remove(best)
        lacking = [count - (best.skills >> bit & 1) for bit, count in enumerate(lacking)]
    team = [pair for _, pair in trimmed(heads, [Priced(pair.cost, pair) for pair in chosen])]
    return team if is_affordable(board, subtask, team) else []
