"""An external heuristic's input and output: JSON, or plain numbers for languages with no JSON library."""

import json
import math
from collections.abc import Iterator
from typing import Any

from mscta_opt.errors import InputError, quote
from mscta_opt.formats.documents import instance_document
from mscta_opt.formats.syntax.json_syntax import parse_json
from mscta_opt.heuristics.own.calls import Call
from mscta_opt.problem import travel
from mscta_opt.problem.entities import Subtask, Worker, heads_of
from mscta_opt.problem.fields import LARGEST
from mscta_opt.problem.instance import Instance, index_of
from mscta_opt.problem.market import Pair, valid_pairs

PLAIN_VERSION = 1


def json_request(instance: Instance, call: Call, parameters: dict[str, Any]) -> str:
    request = {
        "instance": instance_document(instance),
        "pairs": _pairs(instance, call),
        "seed": int(call.seed),
    }
    return json.dumps(
        request | {"day": call.is_day, "carried_over": call.carried_over, "parameters": parameters}
    )


def json_answer(printed: bytes, call: Call) -> Any:
    document, key = parse_json(printed), "routes" if call.is_day else "assignment"
    if not isinstance(document, dict) or key not in document:
        raise InputError(f"expected an object with the key {key!r}, not {quote(document)}")
    return document[key]


def plain_request(instance: Instance, call: Call) -> str:
    """Return the instance as lines of plain numbers.

    Workers, subtasks and skills are numbered from 0. Infinity is written as 1e100, which C++ can read.
    """
    lines = (" ".join(repr(min(value, LARGEST)) for value in line) for line in _plain_lines(instance, call))
    return "".join(f"{line}\n" for line in lines)


def plain_answer(printed: bytes, instance: Instance, call: Call) -> dict[str, list[str]]:
    """Parse a program's output: pairs of numbers, worker then subtask, in route order if it is a day."""
    words = printed.decode("utf-8-sig", "replace").split()
    if len(words) % 2:
        raise InputError(f"expected pairs of a worker and a subtask, but there are {len(words)} words")
    plan: dict[str, list[str]] = {}
    for first, second in zip(words[::2], words[1::2], strict=True):
        worker, subtask = _id(first, instance.workers, "worker"), _id(second, instance.subtasks, "subtask")
        key, member = (worker, subtask) if call.is_day else (subtask, worker)
        plan.setdefault(key, []).append(member)
    return plan


def _id(word: str, items: tuple[Worker, ...] | tuple[Subtask, ...], kind: str) -> str:
    if not (word.isascii() and word.isdigit() and len(word) < 10 and int(word) < len(items)):
        raise InputError(f"{quote(word)} is not the number of a {kind}, from 0 to {len(items) - 1}")
    return items[int(word)].id


def _plain_lines(instance: Instance, call: Call) -> Iterator[list[float]]:
    workers, subtasks, index, pairs = (
        instance.workers,
        instance.subtasks,
        index_of(instance),
        _pairs(instance, call),
    )
    names = sorted({skill for items in (workers, subtasks) for item in items for skill in item.skills})
    number = {skill: at for at, skill in enumerate(names)}

    def place(item: Worker | Subtask) -> list[float]:
        return [getattr(item, axis) for axis in index.axes] or [0, 0]

    counts = [len(workers), len(subtasks), len(pairs)]
    yield [PLAIN_VERSION, *counts, int(call.seed), instance.now, int(call.is_day), int(call.carried_over)]
    for worker in workers:
        skills = sorted(number[skill] for skill in worker.skills)
        yield [*place(worker), worker.arrival, worker.leaves, worker.speed, len(skills), *skills]
    for subtask in subtasks:
        arrival = instance.task_of(subtask.id).arrival
        times = [max(arrival, subtask.opens), arrival + subtask.wait, subtask.duration]
        needs = [n for skill in sorted(subtask.skills) for n in (number[skill], heads_of(subtask, skill))]
        before = [index.subtasks[id] for id in subtask.depends_on]
        yield [*place(subtask), subtask.budget, *times, len(subtask.skills), *needs, len(before), *before]
    for pair in pairs:
        yield [index.workers[pair.worker], index.subtasks[pair.subtask], pair.cost]


def _pairs(instance: Instance, call: Call) -> list[Pair]:
    """Return the pairs to send to a program, which for one batch are the valid pairs.

    In a day, validity depends on the route. So we send each pair that shares a skill, is not forbidden and
    has a distance, with the cost of the leg from the worker's home.
    """
    if not call.is_day:
        return valid_pairs(instance)
    forbidden = set(instance.forbidden)
    shared = ((w.id, t.id) for t in instance.subtasks for w in instance.workers if w.skills & t.skills)
    return [
        Pair(*ids, travel.leg_cost(instance, *ids, distance))
        for ids in shared
        if ids not in forbidden and (distance := instance.distance(*ids)) < math.inf
    ]
