"""The cheapest team for one subtask, where each worker has a price on top of its cost."""

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import reduce
from math import fsum, inf
from operator import add
from typing import NamedTuple

from mscta_opt.heuristics.board import Board, Candidate, skills_of
from mscta_opt.heuristics.cover import meets, without_surplus
from mscta_opt.problem.instance import SLACK
from mscta_opt.problem.proof_checker import Offer, cheapest_multicover
from mscta_opt.problem.subproblems import min_cost_cover

MOST_STEPS = 50_000


class TooHard(Exception):
    """A search has taken all the steps that it is allowed."""


class Priced(NamedTuple):
    charge: float  # the pair's cost plus the worker's price
    candidate: Candidate


def heads_of(board: Board, subtask: int) -> list[int]:
    market = board.market
    return market.heads[market.first_need[subtask] : market.first_need[subtask + 1]].tolist()


def outlay_limit(board: Board, subtask: int) -> float:
    """Return the greatest outlay of the subtask's team, which is infinite unless the `team` rule applies."""
    return board.budget[subtask] * (1 + SLACK) if board.market.team_budget else inf


def is_affordable(board: Board, subtask: int, team: Iterable[Candidate]) -> bool:
    return fsum(board.market.outlay[member.pair] for member in team) <= outlay_limit(board, subtask)


def cheapest_team(board: Board, subtask: int, pool: Iterable[Priced]) -> list[Priced]:
    """Return the team of least charge that obeys the budget rule, or an empty list if there is none.

    Raise TooHard if the search reaches its limit.
    """
    heads, limit, pool = heads_of(board, subtask), outlay_limit(board, subtask), sorted(pool)
    if limit == inf:
        pool = _undominated(pool, max(heads))
        if max(heads) == 1:
            return _cheapest_cover(heads, pool)
    outlays = board.market.outlay[[pair.pair for _, pair in pool]].tolist()
    offers = [Offer(charge, outlays[at], at, pair.skills) for at, (charge, pair) in enumerate(pool)]
    if (found := cheapest_multicover(heads, offers, affords=lambda outlay: outlay <= limit)) is None:
        return []
    team = [pool[at] for at in sorted(found[1])]
    if not meets(heads, [member.candidate.skills for member in team]):
        raise TooHard
    return trimmed(heads, team)


def _cheapest_cover(heads: list[int], pool: list[Priced]) -> list[Priced]:
    """With one head for each skill and no budget rule, this is plain set cover, which is quicker."""
    if (held := skills_of(member.candidate for member in pool)).bit_count() < len(heads):
        return []
    skills, charges = [member.candidate.skills for member in pool], [member.charge for member in pool]
    if sum(map(int.bit_count, skills)) == len(heads):  # each skill has one holder left
        return pool
    floor, cover = min_cost_cover(held, skills, charges, MOST_STEPS)
    if floor < reduce(add, (charges[at] for at in cover)):  # summed as the search sums them
        raise TooHard
    return trimmed(heads, [pool[at] for at in sorted(cover)])


def trimmed(heads: Sequence[int], team: Sequence[Priced]) -> list[Priced]:
    skills, charges = [member.candidate.skills for member in team], [member.charge for member in team]
    return [team[at] for at in without_surplus(heads, list(range(len(team))), skills, charges)]


def _undominated(pool: list[Priced], most_heads: int) -> list[Priced]:
    """Keep only the first `most_heads` workers with each set of skills, from a pool sorted cheapest first."""
    count: Counter[int] = Counter()
    kept = []
    for member in pool:
        count[skills := member.candidate.skills] += 1
        if count[skills] <= most_heads:
            kept.append(member)
    return kept
