"""Moves the nodes' points into the lanes at the start of a round, and out again at its end."""

from typing import NamedTuple

import numpy as np

from mscta_opt.exact.tree.columns import Columns, admit
from mscta_opt.exact.tree.domain import Domains
from mscta_opt.exact.tree.model import Point, TeamModel, Teams
from mscta_opt.exact.tree.pdhg import FIXED, slope_of
from mscta_opt.problem.arrays import Floats, Ints
from mscta_opt.runtime.kernels.compiled import compiled
from mscta_opt.runtime.kernels.vectors import LANES, Singles, spread, store

LEAST_VIOLATION = 0.002  # it is small because the gate of a long chain has a high price
LEAST_LEVEL = 1e-6


class Points(NamedTuple):
    """Several points, with each field's arrays joined, and by lane where its teams and its cuts begin."""

    teams: Teams
    level: Singles
    cuts: Ints
    dual: Floats
    first_team: Ints
    first_cut: Ints


def joined(points: list[Point]) -> Points:
    teams, level, cuts, dual = zip(*points, strict=True)
    firsts = (np.cumsum([0, *map(len, field)]) for field in (teams, cuts))
    return Points._make([*map(np.concatenate, (teams, level, cuts, dual)), *firsts])


def empty_points(columns: Columns) -> Points:
    """Return room for all that the lanes could hold. Memory is only taken as it is written."""
    (teams, width), rows = columns.teams.shape, len(columns.program.limit)
    return Points(
        np.empty((LANES * teams, width), np.int32),
        np.empty(LANES * teams, np.float32),
        np.empty(LANES * rows, np.int64),
        np.empty(2 * LANES * rows),
        *np.zeros((2, LANES + 1), np.int64),
    )


def parted(points: Points, lanes: int, subtasks: int, fixed_rows: int) -> list[Point]:
    teams, cuts = points.first_team.tolist(), points.first_cut.tolist()
    return [
        Point(
            points.teams[teams[i] : teams[i + 1]].copy(),
            points.level[teams[i] + i * subtasks : teams[i + 1] + (i + 1) * subtasks].copy(),
            points.cuts[cuts[i] : cuts[i + 1]].copy(),
            points.dual[cuts[i] + i * fixed_rows : cuts[i + 1] + (i + 1) * fixed_rows].copy(),
        )
        for i in range(lanes)
    ]


@compiled
def load_points(model: TeamModel, columns: Columns, domains: Domains, points: Points, dual: Floats) -> None:
    """`dual` gets a row for each lane, in double precision."""
    program, count = columns.program, len(model.budget)
    fixed, x = count + len(model.first_job) - 1 + len(model.after), program.x.value
    for row in range(program.y.size[0]):
        store(program.y.value, row, spread(0))
        store(program.y.moved, row, spread(0))
    for lane in range(len(dual)):
        for subtask in range(count):
            if abs(program.gain[subtask, lane]) < FIXED / 2:
                x[subtask, lane] = points.level[points.first_team[lane] + lane * count + subtask]
        for k in range(points.first_team[lane], points.first_team[lane + 1]):
            for place in range(len(columns.team)):
                columns.team[place] = points.teams[k, place]
            column = admit(model, columns, domains)
            if column >= 0 and program.gain[column, lane] > -FIXED / 2:
                x[column, lane] = points.level[k + (lane + 1) * count]
        for row in range(fixed):
            dual[lane, row] = points.dual[points.first_cut[lane] + lane * fixed + row]
        for k in range(points.first_cut[lane], points.first_cut[lane + 1]):
            dual[lane, columns.row_of_cut[points.cuts[k]]] = points.dual[k + (lane + 1) * fixed]
        for row in range(program.y.size[0]):
            program.y.value[row, lane] = max(-FIXED / 4, min(FIXED / 4, dual[lane, row] / columns.unit))


@compiled
def unload_points(
    model: TeamModel, columns: Columns, cuts: Ints, dual: Floats, window: float, load: Floats, points: Points
) -> None:
    """Each lane keeps the teams that it uses or that are within `window` of paying, and the cuts it needs."""
    program, count, kept = columns.program, len(model.budget), 0
    x, slope = program.x.value, program.x.step
    for column in range(count, program.x.size[0]):
        store(slope, column, slope_of(program, column))
    for lane in range(len(dual)):
        for subtask in range(count):
            points.level[kept + lane * count + subtask] = x[subtask, lane]
        for column in range(count, program.x.size[0]):
            if x[column, lane] > LEAST_LEVEL or slope[column, lane] > -window / columns.unit:
                for place in range(len(columns.team)):
                    points.teams[kept, place] = columns.teams[column, place]
                points.level[kept + (lane + 1) * count] = x[column, lane]
                kept += 1
        points.first_team[lane + 1] = kept
        _keep_cuts(model, columns, cuts, dual, lane, load, points)


@compiled
def _keep_cuts(
    model: TeamModel, columns: Columns, cuts: Ints, dual: Floats, lane: int, load: Floats, points: Points
) -> None:
    """Keep the cuts that have a price, and add those that the lane's solution violates."""
    count, fixed, kept = len(model.budget), dual.shape[1] - len(cuts), points.first_cut[lane]
    for row in range(fixed):
        points.dual[kept + lane * fixed + row] = dual[lane, row]
    for place in range(len(cuts)):
        if dual[lane, fixed + place]:
            points.cuts[kept], points.dual[kept + (lane + 1) * fixed] = cuts[place], dual[lane, fixed + place]
            load[cuts[place]], kept = -np.inf, kept + 1
    most = points.first_cut[lane] + len(columns.program.limit)
    for is_testing in range(2):  # the first pass adds up each cut's load, and the second clears it again
        for k in range(points.first_team[lane], points.first_team[lane + 1]):
            level = points.level[k + (lane + 1) * count]
            for place in range(len(columns.team)):
                pair = points.teams[k, place]
                if pair < 0 or level <= LEAST_LEVEL:
                    break
                for i in range(model.first_cut[pair], model.first_cut[pair + 1]):
                    cut = model.cut[i]
                    if not is_testing:
                        load[cut] += level
                    elif load[cut] > 0:
                        if (
                            load[cut] > columns.program.x.value[model.gate[cut], lane] + LEAST_VIOLATION
                            and kept < most
                        ):
                            points.cuts[kept], points.dual[kept + (lane + 1) * fixed] = cut, 0.0
                            kept += 1
                        load[cut] = 0.0
    for cut in cuts:
        load[cut] = 0.0
    points.first_cut[lane + 1] = kept
