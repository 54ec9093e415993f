"""A *round* for up to eight nodes at once: some phases of PDHG on their LPs, and then exact pricing."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mscta_opt.exact.parts.record import Leaf
from mscta_opt.exact.priced.patterns import Patterns
from mscta_opt.exact.tree.columns import Columns, begin, empty_columns
from mscta_opt.exact.tree.domain import Domains, domains_of
from mscta_opt.exact.tree.model import Point, Start, TeamModel, proof_rows
from mscta_opt.exact.tree.pdhg import FIXED, run_phase
from mscta_opt.exact.tree.points import Points, empty_points, joined, load_points, parted, unload_points
from mscta_opt.exact.tree.pricing import Prices, empty_prices, lagrangian_bound
from mscta_opt.exact.tree.quick_pricing import Menu, admit_cheap_teams, menu_of
from mscta_opt.problem.arrays import Flags, Floats, Ints
from mscta_opt.problem.market import Market
from mscta_opt.runtime.kernels.compiled import compiled, with_first
from mscta_opt.runtime.kernels.vectors import LANES

KEPT = 0.01  # a point keeps the unused teams whose reduced cost is below this share of `Lanes.unit`


class Bounded(NamedTuple):
    point: Point
    estimate: float  # of the LP's value
    leaf: Leaf | None  # if the lane was priced exactly


class Nodes(NamedTuple):
    """What is in the lanes."""

    domains: Domains
    cuts: Ints
    dual: Floats  # with a row for each lane


class _Values(NamedTuple):
    """Each array has an entry or a row for each lane."""

    multipliers: Floats
    is_priced: Flags
    estimate: Floats
    bound: Floats


class Lanes:
    """The working memory of one thread. `unit` is what a typical worker earns."""

    def __init__(self, market: Market, model: TeamModel, patterns: Patterns, unit: float) -> None:
        self.model, self.unit = model, unit
        self._menu, self._prices = menu_of(model, patterns), empty_prices(market, model)
        self._fixed_rows = market.subtask_count + market.worker_count + len(market.after)
        self._reserve = 2 * LANES * market.subtask_count  # columns that only exact pricing may fill
        self._make_room(3 * self._reserve, 0)

    def load(self, starts: list[Start]) -> None:
        """Give a lane to each node, which goes on from its point."""
        paths, points = map(list, zip(*starts, strict=True))
        start, model = joined(points), self.model
        cuts = np.flatnonzero(np.bincount(start.cuts))
        columns, rows = len(start.teams) + 2 * self._reserve, self._fixed_rows + len(cuts)
        if columns > len(self.columns.hash) or rows > len(self.columns.program.limit):
            self._make_room(columns * 5 // 4, 2 * len(cuts))
        self.nodes = Nodes(domains_of(model, paths), cuts, np.zeros((len(points), rows)))
        self._load(self.nodes, start)

    def improve(self, phases: int) -> None:
        self._improve(self.nodes, phases)

    def unload(self, is_priced: Sequence[bool], window: float = 0.0) -> list[Bounded]:
        """Price exactly the lanes that ask for it. That also admits teams within `window` of the cheapest."""
        model, nodes, count = self.model, self.nodes, len(self.model.budget)
        values = _Values(nodes.dual.copy(), np.array(is_priced), *np.zeros((2, len(is_priced))))
        kept = max(window, KEPT * self.unit)
        self._unload(nodes, values, window, kept)
        rows, results = proof_rows(model, nodes.cuts), []
        for lane, point in enumerate(parted(self._end, len(is_priced), count, self._fixed_rows)):
            leaf, multipliers = None, values.multipliers[lane, count:]
            if is_priced[lane]:
                positive = multipliers.nonzero()[0]
                leaf = Leaf(float(values.bound[lane]), rows[positive], multipliers[positive])
            results.append(Bounded(point, float(values.estimate[lane]), leaf))
        return results

    def _make_room(self, teams: int, cuts: int) -> None:
        model = self.model
        columns = self.columns = empty_columns(model, self.unit, teams, cuts + 100)
        self._end = empty_points(columns)
        self._load = with_first(_load, model, columns)
        self._improve = with_first(_improve, model, columns, self._menu, len(columns.hash) - self._reserve)
        self._unload = with_first(_unload, model, columns, self._prices, np.zeros(len(model.gate)), self._end)


@compiled
def _load(model: TeamModel, columns: Columns, nodes: Nodes, start: Points) -> None:
    begin(model, columns, nodes.domains, nodes.cuts)
    load_points(model, columns, nodes.domains, start, nodes.dual)


@compiled
def _improve(model: TeamModel, columns: Columns, menu: Menu, room: int, nodes: Nodes, phases: int) -> None:
    for _ in range(phases):
        admit_cheap_teams(model, columns, nodes.domains, nodes.cuts, menu, room)
        run_phase(columns.program)
    for lane in range(len(nodes.dual)):
        for row in range(nodes.dual.shape[1]):
            value = columns.program.y.value[row, lane]
            # A dual may run wild, and one that is not finite would spoil the bound.
            nodes.dual[lane, row] = value * columns.unit if abs(value) < FIXED else 0.0


@compiled
def _unload(
    model: TeamModel,
    columns: Columns,
    prices: Prices,
    load: Floats,
    end: Points,
    nodes: Nodes,
    values: _Values,
    window: float,
    kept: float,
) -> None:
    for lane in range(len(nodes.dual)):
        values.estimate[lane] = _estimate(model, columns, nodes.dual[lane], lane)
        if values.is_priced[lane]:
            values.bound[lane] = lagrangian_bound(
                model, columns, nodes.domains, lane, nodes.cuts, values.multipliers[lane], window, prices
            )
    unload_points(model, columns, nodes.cuts, nodes.dual, kept, load, end)


@compiled
def _estimate(model: TeamModel, columns: Columns, dual: Floats, lane: int) -> float:
    """Return the Lagrangian function at a lane's primal and dual solution.

    It bounds nothing, but its error is the product of the two solutions' errors, so it is close much sooner.
    """
    program, count, total = columns.program, len(model.budget), 0.0
    for row in range(count, count + len(model.first_job) - 1):
        total += dual[row]
    for column in range(program.x.size[0]):
        level = program.x.value[column, lane]
        if level > 0:
            slope = columns.money[column]
            for entry in range(program.first[2 * column], program.first[2 * column + 1]):
                slope -= dual[program.row[entry]]
            for entry in range(program.first[2 * column + 1], program.first[2 * column + 2]):
                slope += dual[program.row[entry]]
            total += level * slope
    return total
