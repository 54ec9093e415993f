"""Pricing in lanes, between two phases of PDHG. It only suggests teams, so it may be rough.

It works in single precision, and knows only a fixed list of each subtask's patterns.
"""

from typing import NamedTuple

import numpy as np

from mscta_opt.exact.priced.patterns import Patterns
from mscta_opt.exact.tree.columns import Columns, admit
from mscta_opt.exact.tree.domain import Domains
from mscta_opt.exact.tree.model import TeamModel
from mscta_opt.exact.tree.pdhg import FIXED, slope_of
from mscta_opt.problem.arrays import Ints
from mscta_opt.runtime.kernels.compiled import compiled
from mscta_opt.runtime.kernels.vectors import (
    LANES,
    Vector,
    Vectors,
    aligned,
    greater,
    if_less,
    lesser,
    load,
    spread,
    store,
)

LEAST_SAVING = 1e-5


class Menu(NamedTuple):
    patterns: Patterns
    pair_price: Vectors
    skillset_price: Vectors
    choice: Vectors  # by skillset: the place of its cheapest candidate
    best_slope: Vectors  # by subtask, among its columns
    winner: Vectors  # two vectors: the slope of a subtask's cheapest pattern, and that pattern's place


def menu_of(model: TeamModel, patterns: Patterns) -> Menu:
    skillsets = len(model.skillsets.subtask)
    return Menu(patterns, *map(aligned, (len(model.cost), skillsets, skillsets, len(model.budget), 2)))


@compiled
def admit_cheap_teams(
    model: TeamModel, columns: Columns, domains: Domains, cuts: Ints, menu: Menu, room: int
) -> None:
    """In each lane, admit each subtask's cheapest team if the subtask is in use or the team pays."""
    program, count = columns.program, len(model.budget)
    _price_pairs(model, columns, domains, cuts, menu)
    for subtask in range(count):
        store(menu.best_slope, subtask, spread(-FIXED / 2))
    for column in range(count, program.x.size[0]):
        subtask = model.subtask[columns.teams[column, 0]]
        store(menu.best_slope, subtask, greater(load(menu.best_slope, subtask), slope_of(program, column)))
    for subtask in range(count):
        _price_patterns(model, menu, subtask, load(program.y.value, subtask))
        for lane in range(LANES):
            slope = menu.winner[0, lane]
            if (
                slope > menu.best_slope[subtask, lane] + LEAST_SAVING
                and (slope > 0 or program.x.value[subtask, lane] > 0)
                and not domains.undone[subtask] >> lane & 1
                and program.x.size[0] < room
            ):
                _draw_up(
                    model,
                    columns,
                    menu,
                    menu.patterns.first_pattern[subtask] + int(menu.winner[1, lane]),
                    lane,
                )
                admit(model, columns, domains)


@compiled
def _price_pairs(model: TeamModel, columns: Columns, domains: Domains, cuts: Ints, menu: Menu) -> None:
    y, count, price, scale = columns.program.y.value, len(model.budget), menu.pair_price, 1 / columns.unit
    for pair in range(len(model.cost)):
        barred = load(columns.fixed_in, domains.unused[pair])
        store(price, pair, spread(model.cost[pair] * scale) + load(y, count + model.worker[pair]) + barred)
    for cut in cuts:
        multiplier = load(y, columns.row_of_cut[cut])
        for i in range(np.uint64(model.first_member[cut]), np.uint64(model.first_member[cut + 1])):
            store(price, model.member[i], load(price, model.member[i]) + multiplier)


@compiled
def _price_patterns(model: TeamModel, menu: Menu, subtask: int, dual: Vector) -> None:
    skillsets, patterns, one = model.skillsets, menu.patterns, spread(1)
    for skillset in range(
        np.uint64(skillsets.first_skillset[subtask]), np.uint64(skillsets.first_skillset[subtask + 1])
    ):
        least, best, place = spread(FIXED), spread(0), spread(0)
        for candidate in range(
            np.uint64(skillsets.first_candidate[skillset]),
            np.uint64(skillsets.first_candidate[skillset + np.uint64(1)]),
        ):
            price = load(menu.pair_price, skillsets.pair[candidate])
            least, best, place = lesser(price, least), if_less(price, least, place, best), place + one
        store(menu.skillset_price, skillset, least)
        store(menu.choice, skillset, best)
    least, best, place = spread(FIXED), spread(0), spread(0)
    for pattern in range(
        np.uint64(patterns.first_pattern[subtask]), np.uint64(patterns.first_pattern[subtask + 1])
    ):
        price = dual
        for slot in range(
            np.uint64(patterns.first_slot[pattern]), np.uint64(patterns.first_slot[pattern + np.uint64(1)])
        ):
            price = price + load(menu.skillset_price, patterns.skillset[slot])
        least, best, place = lesser(price, least), if_less(price, least, place, best), place + one
    store(menu.winner, 0, spread(0) - least)
    store(menu.winner, 1, best)


@compiled
def _draw_up(model: TeamModel, columns: Columns, menu: Menu, pattern: int, lane: int) -> None:
    begin, end = menu.patterns.first_slot[pattern], menu.patterns.first_slot[pattern + 1]
    for place in range(len(columns.team)):
        columns.team[place] = -1
    for slot in range(begin, end):
        skillset = menu.patterns.skillset[slot]
        candidate = model.skillsets.first_candidate[skillset] + int(menu.choice[skillset, lane])
        columns.team[slot - begin] = model.skillsets.pair[candidate]
