"""Exact pricing: compute the Lagrangian bound of a lane's multipliers, and admit the cheapest teams.

Every bound of the tree comes from here. It is worked out in double precision and over all teams, so it is
valid however poor the multipliers are.
"""

from typing import NamedTuple

import numpy as np

from mscta_opt.exact.priced.covers import Limits, Workspace, search_subtask, workspace
from mscta_opt.exact.tree.columns import Columns, admit
from mscta_opt.exact.tree.domain import Domains
from mscta_opt.exact.tree.model import TeamModel
from mscta_opt.problem.arrays import Floats, Ints
from mscta_opt.problem.instance import SLACK
from mscta_opt.problem.market import Market
from mscta_opt.runtime.kernels.compiled import compiled

COVER_STEPS = 50_000
ROUNDING = 1e-14  # the rounding error allowed for in a bound, relative to the size of its terms
NEW_TEAMS = 3  # the most for one subtask


class Prices(NamedTuple):
    """Working arrays."""

    pair: Floats  # the cost plus the multipliers, or infinity if it is unused
    skillset: Floats
    reward: Floats  # by subtask: the budget, plus what its cuts and its successors pay it
    limits: Limits
    space: Workspace


def limits_of(market: Market, model: TeamModel) -> Limits:
    travel = market.outlay[model.skillsets.pair[model.skillsets.first_candidate[:-1]]] * market.team_budget
    # Allow slightly more than the rule does, so that summing in another order excludes no feasible team.
    return Limits(np.full(market.subtask_count, np.inf), travel, market.budget * (1 + SLACK) * (1 + ROUNDING))


def empty_prices(market: Market, model: TeamModel) -> Prices:
    pair, skillset, reward = map(np.zeros, (len(model.cost), len(model.skillsets.subtask), len(model.budget)))
    return Prices(pair, skillset, reward, limits_of(market, model), workspace(model.skillsets, NEW_TEAMS))


@compiled
def lagrangian_bound(
    model: TeamModel,
    columns: Columns,
    domains: Domains,
    lane: int,
    cuts: Ints,
    multipliers: Floats,
    window: float,
    prices: Prices,
) -> float:
    """Return the bound in which each subtask takes its cheapest team or none. Admit those within `window`.

    Going from the last subtasks to the first, each hands all that it earns to its prerequisites, in the
    proportions of their rows' multipliers. That never raises the bound, and it overwrites those multipliers.
    """
    count, reward, ceiling = len(model.budget), prices.reward, prices.limits.ceiling
    first_arc, bound = count + len(model.first_job) - 1, 0.0
    _charge(model, columns, domains, lane, cuts, multipliers, prices)
    for row in range(count, first_arc):
        bound += multipliers[row]
    size = bound
    for place in range(count - 1, -1, -1):
        subtask = model.order[place]
        is_done, earned, least = domains.done[subtask] >> lane & 1, 0.0, np.inf
        if not domains.undone[subtask] >> lane & 1:
            ceiling[subtask] = window + min(ceiling[subtask], np.inf if is_done else reward[subtask])
            least = _cheapest(model, columns, domains, subtask, window, prices)
        if is_done or least < reward[subtask] * (1 + ROUNDING):
            earned = reward[subtask] - least if is_done else max(0.0, reward[subtask] - least)
            size += reward[subtask] + (least if least < np.inf else 0.0)
        arcs, total = range(model.first_arc[subtask], model.first_arc[subtask + 1]), 0.0
        for i in arcs:
            total += multipliers[first_arc + model.arc[i]] + 1e-100
        for i in arcs:
            row = first_arc + model.arc[i]
            share = (multipliers[row] + 1e-100) / total
            multipliers[row] = earned * share if share > 1e-9 and not is_done else 0.0
            reward[model.before[model.arc[i]]] += multipliers[row]
        for i in arcs:
            earned -= multipliers[first_arc + model.arc[i]]
        bound += earned if is_done else max(0.0, earned)
    return bound + ROUNDING * size


@compiled
def _charge(
    model: TeamModel,
    columns: Columns,
    domains: Domains,
    lane: int,
    cuts: Ints,
    multipliers: Floats,
    prices: Prices,
) -> None:
    """Add the multipliers to costs and budgets. A subtask's cheapest column caps the search for its team."""
    count, price, ceiling = len(model.budget), prices.pair, prices.limits.ceiling
    for pair in range(len(model.cost)):
        charged = model.cost[pair] + multipliers[np.uint64(count + model.worker[pair])]
        price[pair] = np.inf if domains.unused[pair] >> lane & 1 else charged
    for subtask in range(count):
        prices.reward[subtask], ceiling[subtask] = model.budget[subtask], np.inf
    for cut in cuts:
        multiplier = multipliers[columns.row_of_cut[cut]]
        if multiplier > 0:
            prices.reward[model.gate[cut]] += multiplier
            for i in range(model.first_member[cut], model.first_member[cut + 1]):
                price[model.member[i]] += multiplier
    for column in range(count, columns.program.x.size[0]):
        subtask, total = model.subtask[columns.teams[column, 0]], 0.0
        for place in range(columns.teams.shape[1]):
            if columns.teams[column, place] < 0:
                break
            total += price[np.uint64(columns.teams[column, place])]
        ceiling[subtask] = min(ceiling[subtask], total)


@compiled
def _cheapest(
    model: TeamModel, columns: Columns, domains: Domains, subtask: int, window: float, prices: Prices
) -> float:
    """Admit a subtask's cheapest teams, and return a lower bound on the price of any of its teams."""
    skillsets, space, first = model.skillsets, prices.space, model.skillsets.first_candidate
    for skillset in range(skillsets.first_skillset[subtask], skillsets.first_skillset[subtask + 1]):
        lowest = np.inf
        for candidate in range(np.uint64(first[skillset]), np.uint64(first[skillset + 1])):
            price = prices.pair[np.uint64(skillsets.pair[candidate])]
            lowest = price if price < lowest else lowest
        prices.skillset[skillset] = lowest
    found, least = search_subtask(
        skillsets, prices.skillset, prices.limits, subtask, window, COVER_STEPS, space
    )
    for i in range(found):
        least = min(least, space.price[i])
        if space.price[i] < prices.limits.ceiling[subtask] * (1 - ROUNDING):
            for place in range(len(columns.team)):
                columns.team[place] = -1
            for place in range(space.found[i, 0]):
                skillset = space.found[i, place + 1]
                candidate = first[skillset]
                while prices.pair[skillsets.pair[candidate]] > prices.skillset[skillset]:
                    candidate += 1
                columns.team[place] = skillsets.pair[candidate]
            admit(model, columns, domains)
    return least
