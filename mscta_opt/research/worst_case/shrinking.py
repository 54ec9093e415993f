"""Makes a sketch smaller and its numbers rounder, for as long as it still shows what it did."""

from collections.abc import Callable, Iterator
from itertools import product
from typing import Any

from mscta_opt.research.worst_case.sketch import LARGEST_NUMBER, Limits, Sketch
from mscta_opt.runtime.clock import Clock


def shrink(sketch: Sketch, still_shows: Callable[[Sketch], bool], limits: Limits, clock: Clock) -> Sketch:
    """Sweep over the variants until a sweep changes nothing. After a success, go on from that place."""
    tried, swept = {sketch}, None
    while sketch != swept:
        swept = sketch
        for vary in (_with_less, _with_other_numbers):
            variants, at = list(vary(sketch)), 0
            while at < len(variants) and not clock.expired:
                variant = variants[at]
                if variant in tried or not limits.allow(variant) or _intricacy(variant) >= _intricacy(sketch):
                    at += 1
                    continue
                tried.add(variant)
                if still_shows(variant):
                    sketch, variants = variant, list(vary(variant))
    return sketch


def _intricacy(sketch: Sketch) -> tuple[int, ...]:
    workers, subtasks = sketch
    numbers = sketch.places + [subtask.budget for subtask in subtasks]
    return (
        len(workers),
        len(subtasks),
        sum(subtask.follows for subtask in subtasks),
        len(sketch.skills),
        sum(len(str(number).rstrip("0")) for number in numbers),
        sum(numbers),
    )


def _with_less(sketch: Sketch) -> Iterator[Sketch]:
    workers, subtasks = sketch
    fewer_workers = [workers[:at] + workers[at + 1 :] for at in range(len(workers))]
    fewer_subtasks = [subtasks[:at] + subtasks[at + 1 :] for at in range(len(subtasks))]
    yield from (Sketch(rest, subtasks) for rest in fewer_workers)
    yield from (Sketch(workers, rest) for rest in fewer_subtasks)
    yield from (Sketch(*rests) for rests in product(fewer_workers, fewer_subtasks))
    for at, subtask in enumerate(subtasks):
        yield Sketch(workers, _edited(subtasks, at, follows=False))
        yield from (
            Sketch(workers, _edited(subtasks, at, skills=subtask.skills - {s}))
            for s in sorted(subtask.skills)
        )
    for at, worker in enumerate(workers):
        yield from (
            Sketch(_edited(workers, at, skills=worker.skills - {s}), subtasks) for s in sorted(worker.skills)
        )
        # One worker may do the harm of two.
        for other in range(at):
            merged = _edited(workers, other, skills=workers[other].skills | worker.skills)
            yield Sketch(merged[:at] + merged[at + 1 :], subtasks)


def _with_other_numbers(sketch: Sketch) -> Iterator[Sketch]:
    workers, subtasks = sketch
    places, budgets = sorted(set(sketch.places)), sorted({subtask.budget for subtask in subtasks})
    yield _mapped(sketch, {x: x - places[0] for x in places}, {})
    yield _mapped(sketch, {x: rank for rank, x in enumerate(places)}, {})
    for top in (10, 100, LARGEST_NUMBER):  # the rich subtasks keep their differences, or lose them
        rich = [b for b in budgets if 2 * b > budgets[-1]]
        yield _mapped(sketch, {}, dict.fromkeys(rich, top))
        yield _mapped(sketch, {}, {b: max(1, top - rank) for rank, b in enumerate(reversed(rich))})
    for factor in (10, 3, 2):
        yield _mapped(sketch, {x: round(x / factor) for x in places}, {b: -(-b // factor) for b in budgets})
    yield from (_mapped(sketch, {x: rounder}, {}) for x in places for rounder in _rounder(x))
    yield from (
        _mapped(sketch, {}, {b: rounder}) for b in budgets for rounder in (*budgets, *_rounder(b)) if rounder
    )
    for at, worker in enumerate(workers):
        yield from (Sketch(_edited(workers, at, x=x), subtasks) for x in (*places, *_rounder(worker.x)))
    for at, subtask in enumerate(subtasks):
        yield from (Sketch(workers, _edited(subtasks, at, x=x)) for x in (*places, *_rounder(subtask.x)))
        yield from (
            Sketch(workers, _edited(subtasks, at, budget=b))
            for b in (*budgets, *_rounder(subtask.budget))
            if b
        )


def _rounder(number: int) -> list[int]:
    near = [step * (number // step + up) for step in (100, 10) for up in (0, 1)]
    return [0, 1, 2, 3, 5, 10, 20, 50, 100, *near, number // 2, max(0, number - 1), LARGEST_NUMBER]


def _mapped(sketch: Sketch, places: dict[int, int], budgets: dict[int, int]) -> Sketch:
    return Sketch(
        tuple(worker._replace(x=places.get(worker.x, worker.x)) for worker in sketch.workers),
        tuple(
            subtask._replace(
                x=places.get(subtask.x, subtask.x), budget=budgets.get(subtask.budget, subtask.budget)
            )
            for subtask in sketch.subtasks
        ),
    )


def _edited(items: tuple[Any, ...], at: int, **changes: Any) -> tuple[Any, ...]:
    return (*items[:at], items[at]._replace(**changes), *items[at + 1 :])
