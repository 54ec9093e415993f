"""The task game: best-response dynamics whose players are the groups of subtasks (see `bundles`).

Every move raises the total profit, so the game converges. Its price of stability is 1, and every equilibrium
earns at least OPT / (B + 1), where B is the most heads that a group needs.
"""

from collections.abc import Iterator
from itertools import count

from mscta_opt.heuristics.board import Board, Step
from mscta_opt.heuristics.builtin.task_greedy import task_greedy
from mscta_opt.heuristics.bundles.groups import Group
from mscta_opt.heuristics.bundles.holdings import Holdings, Teams, members_of
from mscta_opt.heuristics.context import Context
from mscta_opt.problem.arrays import exact_sum, floats

ROUNDING = 1e-13  # an improvement below this fraction of the budgets is a tie


def steps(board: Board, context: Context) -> Iterator[Step]:
    holdings = Holdings(board, context.clock)
    yield from task_greedy(holdings)
    yield from task_game(holdings)


def task_game(holdings: Holdings) -> Iterator[Step]:
    """Let the groups play best responses in input order, until none can improve.

    At the start, each group must hold the best subset of its teams that is closed under prerequisites.
    """
    prices = {w: price for group in holdings.groups for w, price in _prices(holdings, group).items()}
    # Only these groups need a turn: the others have seen no price fall since their last one.
    restless = set(holdings.groups)
    for number in count(1):
        if not restless:
            return
        for mover in (group for group in holdings.groups if group in restless):
            restless.remove(mover)
            if (move := _best_response(holdings, mover, prices)) is None:
                continue
            before, after = move
            old = {member.worker: prices.pop(member.worker) for member in members_of(before)}
            holdings.replace(before, after)
            for group in {holdings.group_of[subtask] for subtask in before | after}:
                prices |= _prices(holdings, group)
                restless |= {group} - {mover}
            for worker in (worker for worker in old if prices.get(worker, 0.0) < old[worker]):
                restless |= holdings.suitors[worker]
            yield holdings.step(1, number, before, after)


def _prices(holdings: Holdings, group: Group) -> dict[int, float]:
    """Return each of the group's workers' prices: what the group would lose without that worker's team."""
    teams = holdings.teams(group)
    if all(len(group.before[subtask]) < 2 for subtask in teams):
        losses = _losses_in_a_forest(holdings, group, teams)
    else:
        losses = {subtask: _loss(holdings, group, teams, subtask) for subtask in teams}
    return {member.worker: max(0.0, losses[subtask]) for subtask, team in teams.items() for member in team}


def _loss(holdings: Holdings, group: Group, teams: Teams, lost: int) -> float:
    holdings.board.checkpoint()
    return holdings.gain(holdings.best_closed(group, {t: teams[t] for t in teams if t != lost}), teams)


def _losses_in_a_forest(holdings: Holdings, group: Group, teams: Teams) -> dict[int, float]:
    """Without a team, the group gives up the least profitable subtree that holds it."""
    subtree = {t: exact_sum(floats([holdings.board.budget[t], *(-m.cost for m in teams[t])])) for t in teams}
    for subtask in reversed(teams):
        for first in group.before[subtask]:
            subtree[first] += subtree[subtask]
    losses: dict[int, float] = {}
    for subtask in teams:
        losses[subtask] = min([float(subtree[subtask]), *(losses[first] for first in group.before[subtask])])
    return losses


def _best_response(holdings: Holdings, mover: Group, prices: dict[int, float]) -> tuple[Teams, Teams] | None:
    """Return the affected groups' teams before and after the mover's best response, or None if it stays."""
    before, after = holdings.teams(mover), holdings.best_at(mover, prices)
    taken = {m.worker for m in members_of(after) if holdings.holder(m.worker) not in (None, mover)}
    lead = holdings.gain(before, after) - sum(prices[worker] for worker in taken)
    if lead <= ROUNDING * sum(holdings.board.budget[subtask] for subtask in after):
        return None
    for loser in filter(None, dict.fromkeys(map(holdings.holder, sorted(taken)))):
        teams = holdings.teams(loser)
        intact = {t: team for t, team in teams.items() if taken.isdisjoint(m.worker for m in team)}
        before, after = before | teams, after | holdings.best_closed(loser, intact)
    # In exact arithmetic the profit always rises. Prices are rounded, so check it, or the game could cycle.
    return (before, after) if holdings.gain(before, after) > 0 else None
