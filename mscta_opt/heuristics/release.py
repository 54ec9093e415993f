"""The last step of every method: release surplus workers, and drop the teams that complete nothing."""

from functools import reduce
from operator import or_

import numpy as np

from mscta_opt.heuristics.cover import cheapest_cover, cheapest_multicover, meets, without_surplus
from mscta_opt.problem.arrays import Flags, Ints, flags, sum_by
from mscta_opt.problem.instance import SLACK
from mscta_opt.problem.market import Market, Plan
from mscta_opt.runtime.clock import Clock


def trim_plan(market: Market, plan: Plan, clock: Clock) -> Plan:
    """Return the pairs that are really sent: completed subtasks' teams, within budget and without surplus."""
    plan = release_surplus(market, plan, clock)
    completed = market.closed_within(market.staffed(plan) & ~over_budget(market, plan))
    return plan[completed[market.subtask[plan]]]


def release_surplus(market: Market, plan: Plan, clock: Clock) -> Plan:
    """Keep the teams that complete their subtasks, each cut to its cheapest cover with its locked workers.

    A cover that obeys the `team` rule goes before one that does not.
    """
    kept = _cheapest_covers(market, plan, clock)
    if market.team_budget and market.has_penalties and (too_dear := over_budget(market, kept)).any():
        # Penalties can make a cover that is within the budget dearer than one that is not.
        frugal = _cheapest_covers(market.without_penalties(), plan, clock)
        for subtask in np.flatnonzero(too_dear & ~over_budget(market, frugal)).tolist():
            team, fallback = (pairs[market.subtask[pairs] == subtask] for pairs in (plan, frugal))
            kept = np.union1d(kept[market.subtask[kept] != subtask], _within_budget(market, team, fallback))
    return kept


def _within_budget(market: Market, team: Ints, fallback: Ints) -> Ints:
    """The cheapest cover among a team that obeys the `team` rule, or `fallback` if the search is too long."""
    from mscta_opt.problem import proof_checker

    subtask, locked, free = market.subtask[team[0]], team[market.locked[team]], team[~market.locked[team]]
    needs = slice(*market.first_need[subtask : subtask + 2])
    lacking = (market.heads - _holder_counts(market, locked))[needs].clip(0).tolist()
    skills, costs, outlays = market.masks(free), market.cost[free].tolist(), market.outlay[free].tolist()
    room = market.budget[subtask] * (1 + SLACK) - market.outlay[locked].sum()
    offers = list(map(proof_checker.Offer, costs, outlays, range(len(free)), skills))
    found = proof_checker.cheapest_multicover(lacking, offers, affords=lambda outlay: outlay <= room)
    if found is None or not meets(lacking, [skills[at] for at in found[1]]):
        return fallback
    return np.append(locked, free[without_surplus(lacking, found[1], skills, costs)])


def _cheapest_covers(market: Market, plan: Plan, clock: Clock) -> Plan:
    uncovered = flags(market.subtask_count, market.need_subtask[_holder_counts(market, plan) < market.heads])
    plan = plan[market.closed_within(~uncovered)[market.subtask[plan]]]

    offers = market.offers_of(plan)
    none_to_spare = _holder_counts(market, plan) == market.heads
    sole_holders = market.offer_pair[offers[none_to_spare[market.offer_need[offers]]]]
    keep = (flags(market.pair_count, sole_holders) | market.locked)[plan]
    subtask = market.subtask[plan]
    for overstaffed in set(subtask[~keep].tolist()):
        team = np.arange(*np.searchsorted(subtask, [overstaffed, overstaffed + 1]))
        certain, optional = team[keep[team]], team[~keep[team]]
        if market.headed[overstaffed]:
            needs = slice(*market.first_need[overstaffed : overstaffed + 2])
            lacking = (market.heads - _holder_counts(market, plan[certain]))[needs].tolist()
            skills, costs = market.masks(plan[optional]), market.cost[plan[optional]].tolist()
            keep[optional[cheapest_multicover(lacking, skills, costs, clock)]] = True
            continue
        needed = (1 << int(market.skill_count[overstaffed])) - 1
        needed &= ~reduce(or_, market.masks(plan[certain]), 0)
        cover = cheapest_cover(
            needed, market.masks(plan[optional]), market.cost[plan[optional]].tolist(), clock
        )
        keep[optional[cover]] = True
    return plan[keep]


def over_budget(market: Market, plan: Plan) -> Flags:
    """The subtasks whose teams break the `team` budget rule, where it is in force."""
    outlay = sum_by(market.subtask[plan], market.outlay[plan], market.subtask_count)
    return (outlay > market.budget * (1 + SLACK)) & market.team_budget


def _holder_counts(market: Market, plan: Plan) -> Ints:
    return np.bincount(market.offer_need[market.offers_of(plan)], minlength=len(market.need_subtask))
