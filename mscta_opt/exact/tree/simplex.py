"""Column and cut generation with the simplex method, for a node whose gap is too fine for PDHG."""

import math

import numpy as np

from mscta_opt.exact.parts.record import Leaf
from mscta_opt.exact.tree.lanes import Bounded, Lanes
from mscta_opt.exact.tree.master import Master
from mscta_opt.exact.tree.model import Point, Start, proof_rows
from mscta_opt.runtime.clock import Clock

# Amounts of money here are multiples of what a typical worker earns, which is `Lanes.unit`.
WINDOW = 0.04  # the greatest reduced cost of a new team
OVERSHOOT = 0.02  # the simplex method stops this far below the cutoff, to leave room for missing columns
TAIL = 0.1  # tailing off: a node that will branch anyway stops pricing within this fraction of its gap
ROUNDS, CUT_ROUNDS = 500, 5
# Dual smoothing: the LP's duals oscillate where workers are alike, so pricing also tries points that are
# moved these fractions of the way towards the best multipliers so far.
PULLS = (0.0, 0.5, 0.8, 0.95)
HIGHEST_PENALTY = 1e30


def solve_by_simplex(lanes: Lanes, start: Start, leaf: Leaf, cutoff: float, clock: Clock) -> Bounded:
    """Start from `leaf`, the best known multipliers. Stop early if the bound falls to `cutoff`."""
    model, unit, cut_rounds = lanes.model, lanes.unit, CUT_ROUNDS
    count, penalty = len(model.budget), 10 * unit + 2 * (float(leaf.bound) - cutoff)

    def priced(points: list[Point]) -> list[Bounded]:
        lanes.load([Start(start.path, point) for point in points])
        return lanes.unload([True] * len(points), WINDOW * unit)

    priced([start.point])
    master = Master(lanes, penalty)
    for _ in range(ROUNDS):
        value, is_optimal, artificial, point = master.solve(cutoff - OVERSHOOT * unit, clock)
        rows = proof_rows(model, point.cuts)
        towards = np.append(np.zeros(count), leaf.on(rows) - point.dual[count:])
        results = priced([point._replace(dual=point.dual + pull * towards) for pull in PULLS])
        leaf = min([leaf, *(result.leaf for result in results if result.leaf)], key=lambda leaf: leaf.bound)
        end = results[0].point
        if leaf.bound <= cutoff or clock.expired:
            break
        is_fractional = (abs(point.completion - 0.5) < 0.49).any()
        if is_optimal and value > cutoff and cut_rounds and not np.isin(end.cuts, point.cuts).all():
            cut_rounds -= 1
            priced([end])
            master = Master(lanes, penalty)
        elif leaf.bound - value > is_fractional * TAIL * min(value - cutoff, unit) and master.add_teams():
            continue
        elif artificial > 1e-6 and penalty < HIGHEST_PENALTY * unit:
            penalty *= 10
            priced([point])
            master = Master(lanes, penalty)
        else:
            break
    return Bounded(end, value if is_optimal else -math.inf, leaf)
