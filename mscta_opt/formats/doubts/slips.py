"""Finds what is valid in a table, but looks like a slip of the hand."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from math import inf

import numpy as np

from mscta_opt.errors import one_letter_apart, quote, some
from mscta_opt.formats.doubts.sense import can_anyone_reach
from mscta_opt.problem.entities import Subtask, Task, Worker
from mscta_opt.problem.instance import Instance, index_of
from mscta_opt.problem.pairs import MEASURES, find_offers, places

FAR_KM = 200
POLAR = (-60, 72)  # hardly anybody works beyond these latitudes
MOST_SKILLS_COMPARED = 1000


def slips(instance: Instance) -> Iterator[str]:
    if "lat" in index_of(instance).axes and instance.workers and instance.subtasks:
        yield from _odd_places(instance)
    held = {skill for worker in instance.workers for skill in worker.skills}
    lacking = {skill for subtask in instance.subtasks for skill in subtask.skills} - held
    for skill in sorted(lacking)[:MOST_SKILLS_COMPARED]:
        if near := [other for other in held if one_letter_apart(skill.casefold(), other.casefold())]:
            yield f"nobody has the skill {quote(skill)}; is it {quote(min(near))}?"
        elif parts := [other for other in held if _is_part(other.casefold(), skill.casefold())]:
            cause = "separate skills with ';', and write a count as '2x'"
            yield f"nobody has the skill {quote(skill)}, only {quote(min(parts))}; {cause}"
    yield from _split_tasks(instance)
    is_timed = any(t.wait < inf for t in instance.subtasks) or any(w.leaves < inf for w in instance.workers)
    travels = instance.travel_times is None and (
        index_of(instance).axes or any(any(row.values()) for row in (instance.distances or {}).values())
    )
    if is_timed and travels and all(worker.speed == inf for worker in instance.workers):
        yield "there are deadlines or shifts, but no speed, so any trip takes no time; add a column 'speed'"
    is_for_a_day = bool(instance.epoch) and can_anyone_reach(instance)
    if not (is_for_a_day or any(len(block.worker) for block in find_offers(instance))):
        yield "in one batch, no worker and subtask form a valid pair; mscta explain says why"


def _split_tasks(instance: Instance) -> Iterator[str]:
    """A task that must be whole is two if one of its rows spells its name otherwise."""
    first: dict[str, Task] = {}
    for task in instance.tasks:
        same = first.setdefault(
            " ".join(unicodedata.normalize("NFKC", task.id).casefold().split()).rstrip("."), task
        )
        if same is not task and (same.whole or task.whole):
            yield f"{quote(same.id)} and {quote(task.id)} are two tasks, so one may be done without the other"


def _odd_places(instance: Instance) -> Iterator[str]:
    groups: list[Sequence[Worker | Subtask]] = [instance.workers, instance.subtasks]
    spots = [places("haversine", items) for items in groups]
    for kind, items, own, others in zip(("worker", "subtask"), groups, spots, reversed(spots), strict=True):
        centre = np.median(others, axis=0, keepdims=True)
        away, away_if_swapped = (MEASURES["haversine"](lat_lon, centre) for lat_lon in (own, own[:, ::-1]))
        polar = (own[:, 0] < POLAR[0]) | (own[:, 0] > POLAR[1])
        swapped = (np.abs(own[:, 1]) <= 90) & (polar | ((away > FAR_KM) & (away > 5 * away_if_swapped)))
        for marked, slip in ((swapped, "lat and lon look swapped"), (~own.any(axis=1), "the place is 0, 0")):
            if marked.any():
                yield f"{kind} {some([items[index].id for index in np.flatnonzero(marked).tolist()])}: {slip}"


def _is_part(part: str, whole: str) -> bool:
    return part in whole and bool(re.search(rf"(?<![^\W_]){re.escape(part)}s?(?![^\W_])", whole))
