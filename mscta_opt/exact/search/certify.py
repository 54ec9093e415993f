"""Finds the worker prices for `--certificate`. They must hold for the whole instance, so we skip presolve."""

import numpy as np

from mscta_opt import thresholds
from mscta_opt.exact.parts.settings import Settings
from mscta_opt.exact.search.jobs import find_prices
from mscta_opt.problem.arrays import Floats
from mscta_opt.problem.certificate import cheapest_team, market_price_bound
from mscta_opt.problem.market import Market
from mscta_opt.runtime.clock import Clock

LP_ROUNDS = 100


def certify(whole: Market, settings: Settings, clock: Clock) -> tuple[Floats, float] | None:
    """Return a price for each worker, and the Lagrangian bound that the prices prove.

    Return None if time runs out first, or if a required subtask cannot be covered.
    """
    possible = whole.coverable()
    if clock.expired or (whole.required & ~possible).any():
        return None
    pairs = np.flatnonzero(possible[whole.subtask])
    market = whole.subset(np.flatnonzero(possible), pairs)
    found = (
        _by_team_columns(market, clock)
        if len(pairs) <= thresholds.CERTIFICATE_BY_LP
        else find_prices(market, settings, clock)
    )
    if found is None:
        return None
    price = np.zeros(whole.worker_count)
    price[np.unique(whole.worker[pairs])] = found[0]
    return price, found[1]


def _by_team_columns(market: Market, clock: Clock) -> tuple[Floats, float]:
    """Solve the LP over teams by column generation. Return the workers' duals and their bound."""
    import highspy

    workers, subtasks = market.worker_count, market.subtask_count
    unit = (market.budget.max(initial=0) or 1) / 1000
    lp = highspy.Highs()
    lp.setOptionValue("output_flag", False)
    lp.setOptionValue("threads", 1)  # HiGHS would refuse the proof's later LPs if their thread count differed
    for subtask in range(subtasks):
        lp.addCol(-market.budget[subtask] / unit, float(market.required[subtask]), 1, 0, [], [])
    for _ in range(workers):
        lp.addRow(-np.inf, 1, 0, [], [])
    for subtask in range(subtasks):  # a subtask is completed only as far as teams are sent to it
        lp.addRow(-np.inf, 0, 1, [subtask], [1])
    for before, after in zip(market.before.tolist(), market.after.tolist(), strict=True):
        lp.addRow(-np.inf, 0, 2, [after, before], [1, -1])
    for subtask in np.flatnonzero(market.with_prerequisites(market.required)).tolist():
        # An artificial column, costlier than any real team, keeps the LP feasible from the start.
        lp.addCol(10 * (market.budget.sum() + market.cost.sum()) / unit, 0, 1, 1, [workers + subtask], [-1])

    price = np.zeros(workers)
    known: set[tuple[int, ...]] = {()}
    for _ in range(LP_ROUNDS):
        teams = {tuple(sorted(cheapest_team(market, t, price)[1])) for t in range(subtasks)} - known
        if not teams or clock.expired:
            break
        known |= teams
        for team in map(list, sorted(teams)):
            rows = [*market.worker[team].tolist(), workers + int(market.subtask[team[0]])]
            lp.addCol(market.cost[team].sum() / unit, 0, np.inf, len(rows), rows, [1] * len(team) + [-1])
        lp.run()
        price = np.maximum(0, -unit * np.array(lp.getSolution().row_dual[:workers])) + 0.0
    return price, market_price_bound(market, price)
