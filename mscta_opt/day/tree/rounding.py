"""Converts a routing into walks for the LP, and rounds an LP's walks into routings (a primal heuristic)."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from mscta_opt.day.network.arrays import HOME, Day, Routing, leg_costs, legs_of, owners, penalties, routing_of
from mscta_opt.day.network.timing import earliest_starts
from mscta_opt.day.tree.refinement import FractionalSchedule
from mscta_opt.day.tree.relaxation import NO_WALKS, Relaxation, Walks
from mscta_opt.problem.arrays import ints, starts, sum_by

# A kind, its subtasks, their starts, and the number of visits before its break.
Route = tuple[int, list[int], list[float], int | None]


def walks_of(relaxation: Relaxation, routing: Routing) -> Walks:
    day, (shift, subtask) = relaxation.day, routing.visits.T
    if not len(shift) or (times := earliest_starts(day, routing)) is None:
        return NO_WALKS
    _, distance, is_last = legs_of(day, routing.visits)
    cost = leg_costs(day, shift, subtask, distance) + penalties(day, shift, subtask)
    cost[is_last] += day.distance_cost * day.back[shift, subtask][is_last] + day.fixed_cost[shift[is_last]]
    walk, kinds = (
        ints(np.cumsum(is_last)) - is_last,
        {member: kind for kind, alike in enumerate(relaxation.shifts) for member in alike},
    )
    kind = ints([kinds[member] for member in shift[is_last].tolist()])
    fits = times[subtask] + day.duration[subtask] <= relaxation.fleet.rest[kind[walk], 1]
    return Walks(
        kind,
        np.bincount(walk),
        sum_by(walk, cost, len(kind)),
        ints(sum_by(walk, fits, len(kind))),
        subtask.copy(),
        times[subtask],
    )


def routings_near(fractional: FractionalSchedule) -> Iterator[Routing]:
    """Yield routings rounded from the LP's solution. They obey every rule, but may lack required subtasks."""
    relaxation = fractional.rows.relaxation
    for routes in (_most_used(fractional), _along_the_flow(fractional)):
        routing = _routing(relaxation, _complete(relaxation, routes))
        if len(routing.visits) and earliest_starts(relaxation.day, routing) is not None:
            yield routing


def _most_used(fractional: FractionalSchedule) -> list[Route]:
    """Take the walks greedily, most used first. Drop a fractional walk's visits that meet no open need."""
    relaxation, walks, routes = fractional.rows.relaxation, fractional.walks, list[Route]()
    first, spare, missing = starts(walks.length), relaxation.kind_sizes.copy(), relaxation.heads.copy()
    for walk in np.argsort(-fractional.use, kind="stable").tolist():
        kind, visits = int(walks.kind[walk]), range(first[walk], first[walk + 1])
        for _ in range(min(spare[kind], max(1, round(fractional.use[walk])))):
            kept: dict[int, float] = {}
            for subtask, start in zip(
                walks.subtask[visits].tolist(), walks.start[visits].tolist(), strict=True
            ):
                needs = slice(*relaxation.fleet.first_need[subtask : subtask + 2])
                held = relaxation.fleet.holds[kind, needs]
                if subtask not in kept and (fractional.use[walk] > 0.99 or (missing[needs][held] > 0).any()):
                    kept[subtask] = start
                    missing[needs] -= held
            spare[kind] -= bool(kept)
            routes.append(
                (
                    kind,
                    list(kept),
                    list(kept.values()),
                    int(walks.visits_before_break[walk]) if len(kept) == len(visits) else None,
                )
            )
    return routes


def _along_the_flow(fractional: FractionalSchedule) -> list[Route]:
    """Decompose the flow on the legs into routes, if that flow is integral although the walks are not."""
    walks, routes = fractional.walks, list[Route]()
    flows: dict[tuple[int, int], dict[int, float]] = defaultdict(lambda: defaultdict(float))
    for kind, start, end, use in zip(
        *(
            column.tolist()
            for column in (walks.kind[walks.walk], walks.before, walks.subtask, fractional.use[walks.walk])
        ),
        strict=True,
    ):
        flows[kind, start][end] += use
    if fractional.use.min(initial=1) > 0.99 or any(
        abs(flow - round(flow)) > 1e-4 for onward in flows.values() for flow in onward.values()
    ):
        return []
    times = dict(zip(walks.subtask.tolist(), walks.start.tolist(), strict=True))
    for kind in sorted({kind for kind, _ in flows}):
        while any(flow > 0.5 for flow in flows[kind, HOME].values()):
            route = [HOME]
            while ends := [
                end for end, flow in flows[kind, route[-1]].items() if flow > 0.5 and end not in route
            ]:
                flows[kind, route[-1]][ends[0]] -= 1
                route.append(ends[0])
            routes.append((kind, route[1:], [times[subtask] for subtask in route[1:]], None))
    return routes


def _complete(relaxation: Relaxation, routes: list[Route]) -> list[Route]:
    """Remove from the routes each subtask whose needs are not met, and every subtask that requires it."""
    links, owner = relaxation.links, owners(relaxation.fleet.first_need)
    met = np.zeros(len(owner))
    for kind, subtasks, _, _ in routes:
        met += relaxation.fleet.holds[kind] & np.isin(owner, subtasks)
    is_done = sum_by(owner, met < relaxation.heads, relaxation.count) == 0
    while (lost := links.is_needed & is_done[links.then] & ~is_done[links.first]).any():
        is_done[links.then[lost]] = False
    kept = []
    for kind, subtasks, times, rest in routes:
        positions = [position for position, subtask in enumerate(subtasks) if is_done[subtask]]
        if positions:
            kept.append(
                (
                    kind,
                    [subtasks[i] for i in positions],
                    [times[i] for i in positions],
                    rest if len(positions) == len(subtasks) else None,
                )
            )
    return kept


def _routing(relaxation: Relaxation, routes: list[Route]) -> Routing:
    day, spare, visits, breaks = relaxation.day, list(map(list, relaxation.shifts)), [], []
    for kind, subtasks, times, visits_before_break in routes:
        shift = spare[kind].pop()
        visits += [(shift, subtask) for subtask in subtasks]
        shift_breaks = range(*day.first_break[shift : shift + 2])
        for rest in shift_breaks:  # put it before the first subtask that would end too late for it
            place = int((times + day.duration[subtasks] <= day.breaks[rest, 1]).sum())
            is_priced = (
                visits_before_break is not None
                and len(shift_breaks) == 1
                and relaxation.fleet.rest[kind, 2] >= 0
            )
            breaks.append((rest, [*subtasks, HOME][(visits_before_break or 0) if is_priced else place]))
    return routing_of(visits, breaks) if _has_its_crews(day, visits) else routing_of()


def _has_its_crews(day: Day, visits: list[tuple[int, int]]) -> bool:
    """Check what the relaxation does not: no repeated visit, prerequisites in order, every post filled."""
    crews, owner = defaultdict(list), owners(day.first_need)
    place = {
        (day.worker[shift], subtask): (shift, position) for position, (shift, subtask) in enumerate(visits)
    }
    for shift, subtask in visits:
        crews[subtask].append(shift)
        before = day.before[day.first_before[subtask] : day.first_before[subtask + 1]].tolist()
        if any(
            place.get((day.worker[shift], prerequisite), (-1, -1)) > place[day.worker[shift], subtask]
            for prerequisite in before
        ):
            return False
    for subtask in np.unique(owner[day.is_post]).tolist():
        needs = np.flatnonzero(day.is_post & (owner == subtask))
        if subtask in crews and not _fills(
            day.holds[np.ix_(ints(crews[subtask]), needs.repeat(day.heads[needs]))]
        ):
            return False
    return len(place) == len(visits)


def _fills(holds: np.ndarray) -> bool:
    """Return whether a bipartite matching gives each post (a column) its own person (a row)."""
    import networkx as nx

    graph = nx.Graph((post, -1 - person) for person, post in np.argwhere(holds).tolist())
    posts = [post for post in graph if post >= 0]
    return len(nx.bipartite.maximum_matching(graph, posts)) == 2 * holds.shape[1]
