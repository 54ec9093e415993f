"""Strong branching: chooses the question that splits a node by trying several for a few pivots each."""

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from mscta_opt.day.network.arrays import HOME
from mscta_opt.day.tree.master import Master, Solution
from mscta_opt.day.tree.questions import Exceeds, Question, Starts
from mscta_opt.day.tree.refinement import Timing
from mscta_opt.day.tree.rows import ANY, Legs, Rows
from mscta_opt.day.tree.walks import Walks
from mscta_opt.problem.arrays import Floats, sum_by

FRACTIONAL = 1e-5
TRIED, PIVOTS = 12, 60


class Brancher:
    def __init__(self) -> None:
        self._scores: dict[object, float] = {}  # the scores of questions tried before

    def choose(self, master: Master, solution: Solution, cutoff: float) -> Question | None:
        """Return the question to branch on, or None if the LP's solution is integral and its times agree."""
        timing, gap = Timing(master.rows, solution), solution.value - cutoff
        groups = [sorted(own, key=lambda pair: -pair[0]) for own in _candidates(master.rows, timing)]
        ranked = [(rank, -doubt, question) for own in groups for rank, (doubt, question) in enumerate(own)]
        ranked.sort(key=lambda own: own[:2])
        known = sorted(
            (q for *_, q in ranked if _key(q) in self._scores), key=lambda q: -self._scores[_key(q)]
        )
        fresh = [question for *_, question in ranked if _key(question) not in self._scores]
        best, chosen = -1.0, None
        for question in [*known[: max(TRIED // 2, TRIED - len(fresh))], *fresh][:TRIED]:
            drops = [(solution.value - value) / gap for value in _probed(master, question, cutoff)]
            score = math.prod(max(drop, 1e-4) for drop in drops)
            self._scores[_key(question)] = (score + self._scores.get(_key(question), score)) / 2
            if score > best:
                best, chosen = score, question
            if min(drops) > 0.999:
                break
        return chosen


def _key(question: Question) -> object:
    return question.legs if isinstance(question, Exceeds) else (question.subtask, question.before < math.inf)


def _probed(master: Master, question: Question, cutoff: float) -> list[float]:
    rows, walks = master.rows, master.walks
    no_slots, no_walks = np.zeros(len(rows.profit)), np.zeros(len(walks.kind))
    if isinstance(question, Exceeds):
        taken = sum_by(walks.walk, question.legs.taken_by(walks), len(no_walks))
        return master.probe(
            [(no_slots, taken, question.most), (no_slots, -taken, -question.most - 1)], cutoff, PIVOTS
        )
    own = 1.0 * (rows.slots.subtask == question.subtask)
    if question.before == math.inf:
        return master.probe([(own, no_walks, 0), (-own, no_walks, -1)], cutoff, PIVOTS)
    visits = walks.subtask == question.subtask
    sides = (_latest_starts(rows, walks) < question.before, walks.start >= question.before)
    return master.probe(
        [(no_slots, sum_by(walks.walk, visits & own, len(no_walks)), 0) for own in sides], cutoff, PIVOTS
    )


def _candidates(rows: Rows, timing: Timing) -> list[list[tuple[float, Question]]]:
    """Return the candidate questions in groups by type, each with a measure of how fractional it is."""
    relaxation, walks = rows.relaxation, timing.walks
    weight = 1 + relaxation.reward / (relaxation.reward.mean() or 1)
    doubt = np.minimum(timing.share, 1 - timing.share)
    subtasks: list[tuple[float, Question]] = [
        (doubt[t] * weight[t], Starts(t)) for t in np.flatnonzero(doubt > FRACTIONAL).tolist()
    ]
    flows: list[dict[Legs, float]] = [defaultdict(float) for _ in range(4)]
    visits = zip(
        *(
            own.tolist()
            for own in (walks.kind[walks.walk], walks.before, walks.subtask, timing.use[walks.walk])
        ),
        strict=True,
    )
    for kind, start, end, use in visits:
        flows[0][Legs(kind, ANY, end)] += use
        flows[1][Legs(ANY, start, end)] += use
        flows[2][Legs(kind, HOME, ANY)] += use * (start == HOME)
        flows[3][Legs(kind, start, end)] += use
    counts: list[list[tuple[float, Question]]] = [
        [
            (part, Exceeds(legs, int(flow)))
            for legs, flow in own.items()
            if (part := abs(flow - round(flow))) > FRACTIONAL
        ]
        for own in flows
    ]
    groups = [subtasks, *counts[:3], list(_clashes(timing, _latest_starts(rows, walks)))]
    return (
        groups
        if any(groups)
        else [counts[3] or list(_clashes(timing, walks.start)) or list(_idle_visits(timing))]
    )


def _clashes(timing: Timing, latest: Floats) -> Iterator[tuple[float, Question]]:
    """Yield a time-window branch for each subtask whose visits disagree on its start.

    The window is split at the moment that best separates the visits that must start before it from those that
    cannot.
    """
    walks, use = timing.walks, timing.use[timing.walks.walk]
    by_subtask = defaultdict(list)
    for subtask, *visit in zip(
        walks.subtask.tolist(), walks.start.tolist(), latest.tolist(), use.tolist(), strict=True
    ):
        by_subtask[subtask].append(visit)
    for subtask, own in by_subtask.items():
        moments = {start for start, _, _ in own if start > min(last for _, last, _ in own)}
        if sides := [
            (
                min(
                    sum(x for _, last, x in own if last < moment),
                    sum(x for start, _, x in own if start >= moment),
                ),
                moment,
            )
            for moment in moments
        ]:
            doubt, moment = max(sides)
            sooner = max(last for _, last, _ in own if last < moment)
            yield doubt, Starts(subtask, max((sooner + moment) / 2, math.nextafter(sooner, math.inf)))


def _idle_visits(timing: Timing) -> Iterator[tuple[float, Question]]:
    """Yield a branch on each subtask that a walk passes through although the LP does not do it."""
    return ((1.0, Starts(t)) for t in np.unique(timing.subtask[timing.share[timing.subtask] < 0.5]).tolist())


def _latest_starts(rows: Rows, walks: Walks) -> Floats:
    """Estimate each visit's latest start, from the windows and the shift's end along its own walk."""
    day, slots, walk = rows.relaxation.day, rows.slots, walks.walk
    shift, following = rows.relaxation.example[walks.kind[walk]], np.append(walks.subtask[1:], 0)
    # Each visit's position, counted from the end of its walk.
    place = np.cumsum(walks.length)[walk] - 1 - np.arange(len(walk))
    trip = np.where(
        place == 0, day.back_span[shift, walks.subtask], day.between_span[walks.subtask, following]
    )
    busy = day.duration[walks.subtask] + trip / day.speed[shift]
    latest = slots.closes[rows.first_slot[walks.subtask + 1] - 1]
    for step in range(walks.length.max(initial=0)):
        own = np.flatnonzero(place == step)
        latest[own] = np.minimum(
            latest[own], (latest[own + 1] if step else day.leaves[shift[own]]) - busy[own]
        )
    return np.maximum(latest, walks.start)
