"""Column and cut generation at one node of the branch-and-price tree."""

from typing import NamedTuple

import numpy as np

from mscta_opt.exact.parts.record import Leaf
from mscta_opt.exact.tree.cuts import NO_CUTS, Separator
from mscta_opt.exact.tree.domain import Domain
from mscta_opt.exact.tree.master import Master, Point, Solution
from mscta_opt.exact.tree.pricing import Priced, Teams
from mscta_opt.problem.arrays import Flags
from mscta_opt.problem.market import Market
from mscta_opt.runtime.clock import Clock

# Amounts of money here are multiples of what a typical worker earns, which is `Master.unit`.
NEW_TEAMS, WINDOW = 6, 0.04  # the most new teams per subtask and round, and their greatest reduced cost
OVERSHOOT = 0.02  # the simplex method stops this far below the cutoff, to leave room for missing columns
KEPT_TEAMS = 2.5  # the number of columns that a child inherits, per worker and per subtask
TAIL = 0.25  # tailing off: a node that will branch anyway stops pricing within this fraction of its gap
ROUNDS = 500
# Dual smoothing: the LP's duals oscillate where workers are alike, so pricing also tries points that are
# moved these fractions of the way towards the best multipliers so far.
PULLS, STEADY = (0.0, 0.5, 0.8, 0.95), 0.1
HIGHEST_PENALTY = 1e30


class Solved(NamedTuple):
    leaf: Leaf
    solution: Solution
    priced: Priced


def solve_node(
    master: Master,
    separator: Separator,
    domain: Domain,
    start: Point,
    leaf: Leaf,
    cutoff: float,
    clock: Clock,
    rival: float,
    is_root: bool = False,
) -> Solved:
    """Generate columns and cuts for a node, starting from `leaf`, its best known multipliers and bound.

    Stop early if the bound falls to `cutoff`, which prunes the node, or below `rival`, the bound of a waiting
    node that should then be solved first.
    """
    pricer, worth, cut_rounds = master.pricer, master.unit, 50 if is_root else 2
    penalty = 10 * worth + 2 * (float(leaf.bound) - cutoff)
    master.load(start, domain, penalty)
    steadiest: Priced | None = None
    for _ in range(ROUNDS):
        solution = master.solve(cutoff - OVERSHOOT * worth, clock)
        point, room = solution.point, solution.value - cutoff
        rows = np.append(np.arange(len(point.multipliers) - len(point.cuts.row)), point.cuts.row)
        found = []
        for pull in PULLS:
            multipliers = (
                point.multipliers + pull * (leaf.on(rows) - point.multipliers) if pull else point.multipliers
            )
            priced = pricer.price(domain, point.cuts, multipliers, NEW_TEAMS, WINDOW * worth)
            found.append(priced.teams[priced.reduced_costs(priced.teams, master.market) <= WINDOW * worth])
            if steadiest is None or priced.bound < steadiest.bound:
                steadiest = priced
            if priced.bound < leaf.bound:
                leaf = Leaf(priced.bound, rows[multipliers > 0], multipliers[multipliers > 0])
            if priced.bound <= leaf.bound or priced.bound - solution.value < STEADY * worth:
                break
        if leaf.bound <= cutoff or clock.expired or master.market.to_grain(float(leaf.bound)) < rival:
            break

        teams = master.unknown(np.concatenate(found))
        may_cut = solution.is_optimal and room > 0 and cut_rounds > 0
        cuts = (
            separator.violated(master.pair_use(point), point.completion, point.cuts) if may_cut else NO_CUTS
        )
        tail = TAIL / (20 if is_root else 1) * min(room, worth) if master.is_fractional(point) else 0.0
        if len(cuts.row):
            cut_rounds -= 1
            master.load(point.extended(teams, cuts), domain, penalty)
        elif len(teams) and leaf.bound - solution.value > tail:
            master.add_teams(teams)
        elif solution.artificial > 1e-6 and penalty < HIGHEST_PENALTY * worth:
            penalty *= 10
            master.load(point, domain, penalty)
        else:
            break
    return Solved(leaf, solution, steadiest or priced)


def promising(priced: Priced, teams: Teams, market: Market, each: float) -> Flags:
    """Return a mask of the teams of least reduced cost, about `each` per worker and per subtask."""
    reduced_cost, room = (
        priced.reduced_costs(teams, market),
        int(each * (market.worker_count + market.subtask_count)),
    )
    return reduced_cost <= (np.partition(reduced_cost, room)[room] if room < len(reduced_cost) else np.inf)


def warm_start_for_children(solved: Solved, market: Market) -> Point:
    """Return the warm start for a node's children: its used and promising teams, and its binding cuts."""
    point = solved.solution.point
    point = point.with_teams(promising(solved.priced, point.teams, market, KEPT_TEAMS) | (point.team_use > 0))
    point = point._replace(teams=point.teams.astype(np.int32))
    return point.with_cuts(point.multipliers[len(point.multipliers) - len(point.cuts.row) :] > 0)
