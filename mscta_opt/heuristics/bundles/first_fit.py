"""A quick plan of bundles, to fall back on when a limit stops the search for the best ones."""

from contextlib import suppress

from mscta_opt.heuristics.board import Board
from mscta_opt.heuristics.bundles.holdings import Holdings, Teams
from mscta_opt.heuristics.bundles.teams import Priced, TooHard, cheapest_team
from mscta_opt.heuristics.whole_teams import free_candidates
from mscta_opt.problem.market import Market, Plan
from mscta_opt.runtime.clock import Clock, Expired


def first_fit(market: Market, clock: Clock) -> Plan:
    """Give each subtask in turn its cheapest team of free workers, and keep each group's best closed set.

    This takes one pass over the pairs. Out of time, it gives what it has so far.
    """
    board = Board(market, clock.checkpoint)
    holdings = Holdings(board, clock)
    for group in (group for group in holdings.groups if not clock.expired):
        teams: Teams = {}
        for subtask, before in group.before.items():
            if all(first in teams for first in before):
                with suppress(TooHard, Expired):
                    pool = (Priced(pair.cost, pair) for pair in free_candidates(board, subtask))
                    if team := [member.candidate for member in cheapest_team(board, subtask, pool)]:
                        teams[subtask] = team
                        holdings.replace({}, {subtask: team})
        holdings.replace(teams, holdings.best_closed(group, teams))
    return board.plan()
