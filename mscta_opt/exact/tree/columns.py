"""The restricted LP that the lanes share. Its columns are the subtasks, and then the admitted teams."""

from typing import NamedTuple

import numpy as np

from mscta_opt.exact.tree.domain import Domains
from mscta_opt.exact.tree.model import TeamModel, Teams
from mscta_opt.exact.tree.pdhg import FIXED, Indices, Program, empty_program
from mscta_opt.problem.arrays import Floats, Ints
from mscta_opt.runtime.kernels.compiled import compiled, inlined
from mscta_opt.runtime.kernels.vectors import LANES, Vector, Vectors, aligned, if_less, load, spread, store

MOST_ENTRIES = 50_000_000
# By mask: FIXED in each lane whose bit is set.
FIXED_IN = aligned(1 << LANES)
FIXED_IN[:] = FIXED * (np.arange(1 << LANES)[:, None] >> np.arange(LANES) & 1)


class Columns(NamedTuple):
    """Two teams with one hash count as the same, which harms no bound."""

    program: Program  # in which money is counted in `unit`
    unit: float
    teams: Teams  # by column
    money: Floats  # by column: its budget, or its cost with a minus
    hash: Ints
    slot: Indices  # the hash table, which holds columns, or 0 where it is empty
    row_of_cut: Indices  # 0 for a cut that the LP lacks
    team: Teams  # a single team, which is about to be admitted
    fixed_in: Vectors


def empty_columns(model: TeamModel, unit: float, teams: int, cuts: int) -> Columns:
    """Return columns with room for so many teams and cuts."""
    count, width = len(model.budget), int(model.skillsets.largest_team.max(initial=1))
    first_cut = count + len(model.first_job) - 1 + len(model.after)
    longest = 1 + width * (1 + int(np.diff(model.first_cut).max(initial=0)))
    entries = 2 * first_cut + cuts + longest + min(MOST_ENTRIES, teams * longest)
    program = empty_program(count + teams, first_cut + cuts, entries)
    program.limit[count : first_cut - len(model.after)], program.floor[:count] = 1, -np.inf
    return Columns(
        program,
        unit,
        np.empty((count + teams, width), np.int32),
        np.append(model.budget, np.zeros(teams)),
        np.empty(count + teams, np.int64),
        np.zeros(2 << teams.bit_length(), np.uint32),
        np.zeros(len(model.gate), np.uint32),
        np.zeros(width, np.int32),
        FIXED_IN,
    )


@compiled
def begin(model: TeamModel, columns: Columns, domains: Domains, cuts: Ints) -> None:
    """Start afresh, with these cuts and no teams."""
    program, count = columns.program, len(model.budget)
    first_arc = count + len(model.first_job) - 1
    first_cut, first = first_arc + len(model.after), program.first
    program.x.size[0], program.y.size[0] = count, first_cut + len(cuts)
    for slot in range(len(columns.slot)):
        columns.slot[slot] = 0
    for cut in range(len(model.gate)):
        columns.row_of_cut[cut] = 0
    for place in range(2 * count + 1):
        first[place] = 0
    # The first pass counts the entries, and the second fills each range from its end.
    for is_filling in range(2):
        for subtask in range(count):
            _enter(program, 2 * subtask + 1, subtask, is_filling)
        for arc in range(len(model.after)):
            _enter(program, 2 * model.after[arc], first_arc + arc, is_filling)
            _enter(program, 2 * model.before[arc] + 1, first_arc + arc, is_filling)
        for place in range(len(cuts)):
            _enter(program, 2 * model.gate[cuts[place]] + 1, first_cut + place, is_filling)
            columns.row_of_cut[cuts[place]] = first_cut + place
        for place in range(0 if is_filling else 2 * count):
            first[place + 1] += first[place]
    for subtask in range(count):
        gain = spread(min(FIXED / 4, model.budget[subtask] / columns.unit))
        fixed = load(columns.fixed_in, domains.done[subtask]) - load(
            columns.fixed_in, domains.undone[subtask]
        )
        _open(program, subtask, gain + fixed)


@inlined
def _enter(program: Program, place: int, row: int, is_filling: int) -> None:
    if is_filling:
        program.first[place] -= 1
        program.row[program.first[place]] = row
    else:
        program.first[place] += 1


@inlined
def _open(program: Program, column: int, gain: Vector) -> None:
    store(program.gain, column, gain)
    store(program.x.value, column, if_less(gain, spread(FIXED / 2), spread(0), spread(1)))
    store(program.x.moved, column, spread(0))


@compiled
def admit(model: TeamModel, columns: Columns, domains: Domains) -> int:
    """Add `columns.team` unless it is there already. Return its column, or -1 if there is no room for it."""
    program, team, count = columns.program, columns.team, len(model.budget)
    size, hash, mask, longest = 0, 0, len(columns.slot) - 1, 1
    while size < len(team) and team[size] >= 0:
        hash += model.token[team[size]]
        size += 1
    at = hash & mask
    while columns.slot[at]:
        if columns.hash[columns.slot[at]] == hash:
            return int(columns.slot[at])
        at = (at + 1) & mask
    new = program.x.size[0]
    for place in range(size):
        longest += 1 + model.first_cut[team[place] + 1] - model.first_cut[team[place]]
    end = np.int64(program.first[2 * new])
    if new == len(columns.hash) or end + longest > len(program.row):
        return -1

    columns.slot[at], columns.hash[new], program.x.size[0] = new, hash, new + 1
    program.row[end] = model.subtask[team[0]]
    end, cost, barred = end + 1, 0.0, domains.undone[model.subtask[team[0]]]
    for place in range(len(team)):
        columns.teams[new, place] = team[place]
    for place in range(size):
        pair = team[place]
        program.row[end] = count + model.worker[pair]
        end, cost, barred = end + 1, cost + model.cost[pair], barred | domains.unused[pair]
        for i in range(model.first_cut[pair], model.first_cut[pair + 1]):
            program.row[end] = columns.row_of_cut[model.cut[i]]
            end += program.row[end] > 0
    program.first[2 * new + 1] = program.first[2 * new + 2] = end
    columns.money[new] = -cost
    _open(program, new, spread(max(-FIXED / 4, -cost / columns.unit)) - load(columns.fixed_in, barred))
    return new
