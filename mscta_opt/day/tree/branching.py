"""Strong branching: chooses how to split a node by trying several candidates for a few pivots each."""

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from mscta_opt.day.network.arrays import HOME
from mscta_opt.day.tree.master import Master, Solution
from mscta_opt.day.tree.refinement import FractionalSchedule
from mscta_opt.day.tree.relaxation import Walks
from mscta_opt.day.tree.rows import ANY, BranchingCandidate, FlowBranch, Legs, Rows, StartBranch
from mscta_opt.problem.arrays import Floats, sum_by

FRACTIONAL = 1e-5
MOST_CANDIDATES, PIVOTS_PER_PROBE = 12, 30


class Brancher:
    def __init__(self) -> None:
        self._scores: dict[object, float] = {}  # the scores of candidates tried before

    def choose(self, master: Master, solution: Solution, cutoff: float) -> BranchingCandidate | None:
        """Return the candidate to branch on, or None if the LP's solution is integral and its times agree."""
        fractional, gap = FractionalSchedule(master.rows, solution), solution.value - cutoff
        groups = [sorted(group, key=lambda pair: -pair[0]) for group in _candidates(master.rows, fractional)]
        ranked = [
            (rank, -fractionality, candidate)
            for group in groups
            for rank, (fractionality, candidate) in enumerate(group)
        ]
        ranked.sort(key=lambda entry: entry[:2])
        known = sorted(
            (q for *_, q in ranked if _key(q) in self._scores), key=lambda q: -self._scores[_key(q)]
        )
        fresh = [candidate for *_, candidate in ranked if _key(candidate) not in self._scores]
        # Among twins, a branch on one leg looks decisive only until pricing finds the same walk by another.
        # No twin evades a branch on the number of routes, so that is tried first, and wins a tie.
        trials = [
            *_fleet_size_candidates(fractional),
            *known[: max(MOST_CANDIDATES // 2, MOST_CANDIDATES - len(fresh))],
            *fresh,
        ]
        best, chosen = -1.0, None
        for candidate in trials[:MOST_CANDIDATES]:
            drops = [(solution.value - value) / gap for value in _probed(master, candidate, cutoff)]
            score = math.prod(max(drop, 1e-4) for drop in drops)
            self._scores[_key(candidate)] = (score + self._scores.get(_key(candidate), score)) / 2
            if score > best:
                best, chosen = score, candidate
            if min(drops) > 0.999:
                break
        return chosen


def _key(candidate: BranchingCandidate) -> object:
    return (
        candidate.legs
        if isinstance(candidate, FlowBranch)
        else (candidate.subtask, candidate.before < math.inf)
    )


def _probed(master: Master, candidate: BranchingCandidate, cutoff: float) -> list[float]:
    rows, walks = master.rows, master.walks
    no_slots, no_walks = np.zeros(len(rows.profit)), np.zeros(len(walks.kind))
    if isinstance(candidate, FlowBranch):
        taken = sum_by(walks.walk, candidate.legs.taken_by(walks), len(no_walks))
        return master.probe(
            [(no_slots, taken, candidate.most), (no_slots, -taken, -candidate.most - 1)],
            cutoff,
            PIVOTS_PER_PROBE,
        )
    its_slots = 1.0 * (rows.slots.subtask == candidate.subtask)
    if candidate.before == math.inf:
        return master.probe([(its_slots, no_walks, 0), (-its_slots, no_walks, -1)], cutoff, PIVOTS_PER_PROBE)
    visits = walks.subtask == candidate.subtask
    sides = (_latest_starts(rows, walks) < candidate.before, walks.start >= candidate.before)
    return master.probe(
        [(no_slots, sum_by(walks.walk, visits & side, len(no_walks)), 0) for side in sides],
        cutoff,
        PIVOTS_PER_PROBE,
    )


def _fleet_size_candidates(fractional: FractionalSchedule) -> Iterator[BranchingCandidate]:
    if abs((routes := float(fractional.use.sum())) - round(routes)) > FRACTIONAL:
        yield FlowBranch(Legs(ANY, HOME, ANY), int(routes))


def _candidates(rows: Rows, fractional: FractionalSchedule) -> list[list[tuple[float, BranchingCandidate]]]:
    """Return the branching candidates in groups by type, each with a measure of how fractional it is."""
    relaxation, walks = rows.relaxation, fractional.walks
    weight = 1 + relaxation.reward / (relaxation.reward.mean() or 1)
    fractionality = np.minimum(fractional.share, 1 - fractional.share)
    subtasks: list[tuple[float, BranchingCandidate]] = [
        (fractionality[t] * weight[t], StartBranch(t))
        for t in np.flatnonzero(fractionality > FRACTIONAL).tolist()
    ]
    flows: list[dict[Legs, float]] = [defaultdict(float) for _ in range(4)]
    visits = zip(
        *(
            column.tolist()
            for column in (walks.kind[walks.walk], walks.before, walks.subtask, fractional.use[walks.walk])
        ),
        strict=True,
    )
    for kind, start, end, use in visits:
        flows[0][Legs(kind, ANY, end)] += use
        flows[1][Legs(ANY, start, end)] += use
        flows[2][Legs(kind, HOME, ANY)] += use * (start == HOME)
        flows[3][Legs(kind, start, end)] += use
    counts: list[list[tuple[float, BranchingCandidate]]] = [
        [
            (part, FlowBranch(legs, int(flow)))
            for legs, flow in flow_by_legs.items()
            if (part := abs(flow - round(flow))) > FRACTIONAL
        ]
        for flow_by_legs in flows
    ]
    groups = [subtasks, *counts[:3], list(_time_window_candidates(fractional, _latest_starts(rows, walks)))]
    return (
        groups
        if any(groups)
        else [
            counts[3]
            or list(_time_window_candidates(fractional, walks.start))
            or list(_unserved_visit_candidates(fractional))
        ]
    )


def _time_window_candidates(
    fractional: FractionalSchedule, latest: Floats
) -> Iterator[tuple[float, BranchingCandidate]]:
    """Yield a time-window branch for each subtask whose visits disagree on its start.

    The window is split at the moment that best separates the visits that must start before it from those that
    cannot.
    """
    walks, use = fractional.walks, fractional.use[fractional.walks.walk]
    by_subtask = defaultdict(list)
    for subtask, *visit in zip(
        walks.subtask.tolist(), walks.start.tolist(), latest.tolist(), use.tolist(), strict=True
    ):
        by_subtask[subtask].append(visit)
    for subtask, visits in by_subtask.items():
        moments = {start for start, _, _ in visits if start > min(last for _, last, _ in visits)}
        if sides := [
            (
                min(
                    sum(x for _, last, x in visits if last < moment),
                    sum(x for start, _, x in visits if start >= moment),
                ),
                moment,
            )
            for moment in moments
        ]:
            fractionality, moment = max(sides)
            sooner = max(last for _, last, _ in visits if last < moment)
            yield (
                fractionality,
                StartBranch(subtask, max((sooner + moment) / 2, math.nextafter(sooner, math.inf))),
            )


def _unserved_visit_candidates(fractional: FractionalSchedule) -> Iterator[tuple[float, BranchingCandidate]]:
    """Yield a branch on each subtask that a walk passes through although the LP does not do it."""
    return (
        (1.0, StartBranch(t))
        for t in np.unique(fractional.subtask[fractional.share[fractional.subtask] < 0.5]).tolist()
    )


def _latest_starts(rows: Rows, walks: Walks) -> Floats:
    """Estimate each visit's latest start, from the windows and the shift's end along its own walk."""
    day, slots, walk = rows.relaxation.day, rows.slots, walks.walk
    shift, following = rows.relaxation.representative[walks.kind[walk]], np.append(walks.subtask[1:], 0)
    # Each visit's position, counted from the end of its walk.
    place = np.cumsum(walks.length)[walk] - 1 - np.arange(len(walk))
    trip = np.where(
        place == 0, day.back_span[shift, walks.subtask], day.between_span[walks.subtask, following]
    )
    busy = day.duration[walks.subtask] + trip / day.speed[shift]
    latest = slots.closes[rows.first_slot[walks.subtask + 1] - 1]
    for step in range(walks.length.max(initial=0)):
        at_step = np.flatnonzero(place == step)
        latest[at_step] = np.minimum(
            latest[at_step],
            (latest[at_step + 1] if step else day.available_until[shift[at_step]]) - busy[at_step],
        )
    return np.maximum(latest, walks.start)
