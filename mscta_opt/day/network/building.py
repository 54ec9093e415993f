"""Builds a day's arrays from an instance. History becomes the place and time at which each shift resumes."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from mscta_opt import thresholds
from mscta_opt.day.network.arrays import HOME, Day, dependency_closure
from mscta_opt.day.problem.budgets import day_budget_factor
from mscta_opt.day.problem.past import Outset, Past
from mscta_opt.limits import require_within
from mscta_opt.problem import travel
from mscta_opt.problem.arrays import Floats, Ints, flags, floats, ints, starts
from mscta_opt.problem.entities import heads_of
from mscta_opt.problem.instance import Instance, index_of
from mscta_opt.problem.metrics import DISTANCES
from mscta_opt.problem.pairs import MEASURES, forgiven, places
from mscta_opt.problem.rows import Distances, shared_rows

Fields = dict[str, Any]


class MovePenalty(NamedTuple):
    """What it costs to move a subtask of an earlier plan, and how far its start may shift for free."""

    cost: float = 0.0
    slack: float = 0.0


def outsets_of(instance: Instance, past: Past) -> list[Outset]:
    """All shifts, in the order in which a day numbers them."""
    return [outset for worker in instance.workers for outset in past.outsets(worker)]


def size_of(instance: Instance) -> int:
    """The number of distances that a day holds."""
    shifts = sum(max(1, len(worker.shifts)) for worker in instance.workers)
    return len(instance.subtasks) * (len(instance.subtasks) + shifts)


def day_of(instance: Instance, past: Past | None = None, move_penalty: MovePenalty = MovePenalty()) -> Day:
    require_within("pairs", size_of(instance))
    past = past or Past(instance)
    outsets = outsets_of(instance, past)
    fields = _shifts(instance, past, outsets) | _subtasks(instance, past)
    fields |= _travel_matrices(instance, outsets, fields["worker"]) | _crews(instance, past, fields["worker"])
    fields["homeward"] = _homeward(instance, outsets, fields)
    fields |= _prerequisites(instance, past) | _arcs(instance, past, fields["opens"], fields["closes"])
    fields |= _earlier_plan(instance, past, fields["worker"], move_penalty)
    late = (past.starts[id] - instance.subtask(id).late_after for id in past.teams)
    day = Day(
        distance_cost=instance.cost_per_distance,
        team_budget=int(instance.budget_rule == "team"),
        worst_late_cost=instance.worst_late_cost,
        worst_late=max([0.0, *late]),
        **fields,
    )
    return day._replace(needed=dependency_closure(day, day.needed))


def _shifts(instance: Instance, past: Past, outsets: Sequence[Outset]) -> Fields:
    index, workers = index_of(instance), [outset.shift.worker for outset in outsets]
    is_timed = instance.travel_times is not None
    speed = floats([1 if is_timed else worker.speed for worker in workers])
    leaves = forgiven(floats([outset.shift.ends for outset in outsets]))
    for shift in range(1, len(outsets)):
        if workers[shift] is workers[shift - 1]:  # keep the tolerance out of the worker's next shift
            leaves[shift - 1] = min(leaves[shift - 1], math.nextafter(outsets[shift].shift.begins, -math.inf))
    breaks = _rows([(b.opens, b.closes, b.duration) for outset in outsets for b in outset.breaks], 3)
    breaks[:, 1] = forgiven(breaks[:, 1])
    return {
        "worker": ints([index.workers[worker.id] for worker in workers]),
        "reach": np.minimum(forgiven(floats([worker.max_distance for worker in workers])), 1e300),
        "speed": speed,
        "pace": 1 / np.maximum(speed, 1e-150),
        "fee": floats([worker.fee for worker in workers]),
        "wage": floats([worker.wage for worker in workers]),
        "available_from": floats([outset.free for outset in outsets]),
        "sets_out": floats([outset.sets_out(None) for outset in outsets]),
        "bound_for": ints([index.subtasks.get(outset.bound_for or "", HOME) for outset in outsets]),
        "available_until": leaves,
        "fixed_cost": floats([_fixed_cost(instance, outset) for outset in outsets]),
        "first_break": _firsts(outset.breaks for outset in outsets),
        "breaks": breaks,
        "spare_work": forgiven(floats([worker.max_work for worker in instance.workers]))
        - floats([past.worked(worker.id) for worker in instance.workers]),
    }


def _fixed_cost(instance: Instance, outset: Outset) -> float:
    """Return the fixed cost of using a shift, which is normally its call-out.

    A shift with history has paid that already, and by continuing it saves the trip home from its last
    subtask.
    """
    if outset.place is None:
        return outset.shift.worker.call_out
    home = travel.home_distance(instance, outset.shift.worker.id, outset.place)
    return -instance.cost_per_distance * home if home < math.inf else 0.0


@np.errstate(over="ignore")
def _subtasks(instance: Instance, past: Past) -> Fields:
    subtasks, index = instance.subtasks, index_of(instance)
    is_open = ~flags(len(subtasks), [index.subtasks[id] for id in past.starts])
    arrival, duration = (
        floats([instance.task_of(t.id).arrival for t in subtasks]),
        floats([t.duration for t in subtasks]),
    )
    opens = floats([max(t.opens, past.now, min(t.windows, default=(-math.inf,))[0]) for t in subtasks])
    last = floats([max((closes for _, closes in t.windows), default=math.inf) for t in subtasks])
    closes = forgiven(np.minimum(last, arrival + [t.wait for t in subtasks]))
    windows = _rows([window for t in subtasks for window in sorted(t.windows)], 2)
    windows[:, 1] = forgiven(windows[:, 1])
    demanded, next_in_task = (
        [*instance.required, *(id for _, id in instance.locked)],
        np.arange(len(subtasks)),
    )
    for task in (task for task in instance.tasks if task.whole):
        ring = [index.subtasks[t.id] for t in task.subtasks if t.id not in past.starts]
        next_in_task[ring] = np.roll(ints(ring), 1)
        demanded += [t.id for t in task.subtasks if len(ring) < len(task.subtasks)]
    return {
        "budget": floats([t.budget for t in subtasks]) * day_budget_factor(instance) * is_open,
        "cap": floats([travel.cost_limit(instance, t) for t in subtasks]),
        "opens": np.maximum(arrival, opens),
        "closes": np.minimum(closes, forgiven(floats([t.ends_by for t in subtasks])) - duration),
        "duration": duration,
        "late_after": floats([t.late_after for t in subtasks]),
        "late_cost": floats([t.late_cost for t in subtasks]),
        "needed": flags(len(subtasks), [index.subtasks[id] for id in demanded]) & is_open,
        "order": ints(index.order),
        "next_in_task": next_in_task,
        "first_window": _firsts(t.windows for t in subtasks),
        "windows": windows,
    }


def _crews(instance: Instance, past: Past, worker_of: Ints) -> Fields:
    subtasks, index = instance.subtasks, index_of(instance)
    locks: list[list[int]] = [[] for _ in subtasks]
    for worker, subtask in dict.fromkeys(instance.locked):
        locks[index.subtasks[subtask]].append(index.workers[worker])
    holders: dict[str, list[int]] = {}
    for w, member in enumerate(instance.workers):
        for skill in member.skills:
            holders.setdefault(skill, []).append(w)

    first_need = _firsts([*t.skills, *locked] for t, locked in zip(subtasks, locks, strict=True))
    holds, can = (
        np.zeros((len(instance.workers), size), np.bool_) for size in (first_need[-1], len(subtasks))
    )
    heads, is_post = np.ones(first_need[-1], np.int64), np.zeros(first_need[-1], np.bool_)
    for t, stage in enumerate(subtasks):
        for need, skill in enumerate(sorted(stage.skills), first_need[t]):
            holds[holders.get(skill, []), need] = True
            can[holders.get(skill, []), t] = stage.id not in past.starts
            heads[need], is_post[need] = heads_of(stage, skill), stage.posts and len(stage.skills) > 1
        holds[locks[t], np.arange(first_need[t + 1] - len(locks[t]), first_need[t + 1])] = True
    for worker, subtask in instance.forbidden:
        can[index.workers[worker], index.subtasks[subtask]] = False
    penalty = np.zeros((0, len(subtasks)))
    if instance.penalties:
        penalty = _tabled(instance.penalties, index.workers, index.subtasks, 0.0)[worker_of]
    by_need = {"first_need": first_need, "heads": heads, "is_post": is_post}
    return by_need | {"can_visit": can[worker_of], "holds": holds[worker_of], "penalty": penalty}


def _prerequisites(instance: Instance, past: Past) -> Fields:
    position = index_of(instance).subtasks
    before: list[list[int]] = [[] for _ in position]
    after: list[list[int]] = [[] for _ in position]
    for subtask in (t for t in instance.subtasks if t.id not in past.starts):
        for id in (id for id in subtask.depends_on if id not in past.starts):
            before[position[subtask.id]].append(position[id])
            after[position[id]].append(position[subtask.id])
    return {
        "first_before": _firsts(before),
        "before": ints([p for firsts in before for p in firsts]),
        "first_after": _firsts(after),
        "after": ints([t for thens in after for t in thens]),
    }


def _timing_rules(instance: Instance, past: Past) -> Iterator[tuple[str, str, float]]:
    """Yield each prerequisite and lag as an arc (a, b, delay): b starts at least `delay` after a starts."""
    for subtask in (t for t in instance.subtasks if t.id not in past.starts):
        yield from ((id, subtask.id, instance.subtask(id).duration) for id in subtask.depends_on)
    for lag in instance.lags:
        offset = instance.subtask(lag.first).duration if lag.from_ == "end" else 0.0
        # A start in history is fixed, so it acts as a deadline and gets a deadline's tolerance.
        yield lag.first, lag.then, offset + lag.min - _tolerance(past.starts.get(lag.then))
        if lag.max < math.inf:
            longest = offset + float(forgiven(floats(lag.max)))
            yield (
                lag.then,
                lag.first,
                -longest - _tolerance(past.starts[lag.first] if lag.first in past.teams else None),
            )


def _tolerance(start: float | None) -> float:
    return 0.0 if start is None else float(forgiven(floats(start))) - start


def _arcs(instance: Instance, past: Past, opens: Floats, closes: Floats) -> Fields:
    """Return the arrays of arcs. One with an end in history narrows `opens` or `closes` in place instead."""
    position, arcs = index_of(instance).subtasks, []
    for first, then, delay in _timing_rules(instance, past):
        if first in past.starts:
            opens[position[then]] = max(opens[position[then]], past.starts[first] + delay)
        elif then in past.starts:
            closes[position[first]] = min(closes[position[first]], past.starts[then] - delay)
        else:
            arcs.append((position[then], position[first], delay))
    to, start, delays = _rows(sorted(arcs), 3).T.copy()
    return {
        "first_in": starts(np.bincount(ints(to), minlength=len(position))),
        "arc_from": ints(start),
        "arc_to": ints(to),
        "delay": delays,
        "first_out": starts(np.bincount(ints(start), minlength=len(position))),
        "out_arc": np.argsort(start, kind="stable"),
    }


def _earlier_plan(instance: Instance, past: Past, worker_of: Ints, move_penalty: MovePenalty) -> Fields:
    index, count = index_of(instance), len(instance.subtasks)
    planned_start, planned_size = np.zeros(count), np.zeros(count, np.int64)
    was_on = np.zeros((len(index.workers), count), np.bool_)
    for id, (team, start) in past.later.items():
        if move_penalty.cost and team <= index.workers.keys():
            planned_start[index.subtasks[id]], planned_size[index.subtasks[id]] = start, len(team)
            was_on[[index.workers[worker] for worker in team], index.subtasks[id]] = True
    return {
        "move_cost": move_penalty.cost,
        "move_slack": move_penalty.slack,
        "planned_start": planned_start,
        "planned_size": planned_size,
        "was_on": was_on[worker_of if planned_size.any() else ints()],
    }


def _travel_matrices(instance: Instance, outsets: Sequence[Outset], worker_of: Ints) -> Fields:
    def by_shift(*tables: Distances | None) -> tuple[Floats, Floats, Floats]:
        (out, back), between = _out_and_back(instance, tables[0], tables[2]), _between(instance, tables[1])
        out = out[worker_of]
        np.fill_diagonal(between, np.inf)
        for shift, outset in enumerate(outsets):
            if outset.place is not None:
                out[shift] = between[index_of(instance).subtasks[outset.place]]
        returns = np.array([outset.shift.worker.returns for outset in outsets], np.bool_)
        return out, np.where(returns[:, None], back[worker_of], 0.0), between

    ways = spans = by_shift(instance.distances, instance.between, instance.back)
    if instance.travel_times is not None:
        spans = by_shift(instance.travel_times, instance.between_times, instance.back_times)
    names = ("out", "back", "between", "out_span", "back_span", "between_span")
    return dict(zip(names, (*ways, *spans), strict=True))


@np.errstate(invalid="ignore", over="ignore")
def _homeward(instance: Instance, outsets: Sequence[Outset], fields: Fields) -> Floats:
    """Return each shift's times to get home, or 0 where they cannot delay the worker's next shift."""
    worker, can = fields["worker"], fields["can_visit"]
    unreturned = [
        s for s in np.flatnonzero(np.diff(worker) == 0).tolist() if not outsets[s].shift.worker.returns
    ]
    homeward = np.zeros((len(outsets) * bool(unreturned), len(instance.subtasks)))
    if unreturned:
        tables = (instance.distances, instance.back)
        if instance.travel_times is not None:
            tables = (instance.travel_times, instance.back_times)
        _, spans = _out_and_back(instance, *tables)
        for shift in unreturned:
            spans_home = spans[worker[shift]]
            times = np.where(spans_home < np.inf, spans_home / fields["speed"][shift], np.inf)
            is_slow = fields["available_until"][shift] + times > outsets[shift + 1].shift.begins
            homeward[shift] = np.where(can[shift] & is_slow, times, 0.0)
    return homeward if homeward.any() else np.zeros((0, len(instance.subtasks)))


def _out_and_back(instance: Instance, *tables: Distances | None) -> tuple[Floats, Floats]:
    """Return the ways from home and those back, by worker and subtask."""
    workers, subtasks = index_of(instance).workers, index_of(instance).subtasks
    if instance.distances is None:
        homes, sites = places(instance.metric, instance.workers), places(instance.metric, instance.subtasks)
        out = _measured(instance.metric, homes, sites)
        return out, out
    out, listed = _tabled(tables[0], workers, subtasks), _tabled(tables[1], subtasks, workers).T
    return out, np.where(listed < np.inf, listed, out)


def _between(instance: Instance, table: Distances | None) -> Floats:
    if instance.distances is None:
        sites = places(instance.metric, instance.subtasks)
        return _measured(instance.metric, sites, sites)
    return _tabled(table, index_of(instance).subtasks, index_of(instance).subtasks)


def _measured(metric: str, origins: Floats, ends: Floats) -> Floats:
    """Return the distance matrix. A small one uses the checker's own formula, and a large one uses numpy.

    numpy's last digit may differ from the checker's, which matters only for proving an optimum.
    """
    distances = np.empty((len(origins), len(ends)))
    is_small = distances.size <= thresholds.DAY_DISTANCES_AS_CHECKED
    for row, origin in zip(distances, origins, strict=True):
        if is_small:
            row[:] = [DISTANCES[metric](origin.tolist(), end) for end in ends.tolist()]
        else:
            row[:] = MEASURES[metric](origin[None], ends)
    return distances


def _tabled(
    table: Distances | None, rows: Mapping[str, int], columns: Mapping[str, int], otherwise: float = math.inf
) -> Floats:
    matrix = np.full((len(rows), len(columns)), otherwise)
    for ids, (row,) in shared_rows(table or {}):
        cells = np.ix_(ints([rows[id] for id in ids]), ints([columns[other] for other in row]))
        matrix[cells] = list(row.values())
    return matrix


def _firsts(lists: Iterable[Sequence[object]]) -> Ints:
    return starts(ints(list(map(len, lists))))


def _rows(rows: Sequence[Sequence[float]], width: int) -> Floats:
    return floats(rows).reshape(-1, width)
