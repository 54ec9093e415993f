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
    hands, jobs = sketch
    numbers = sketch.places + [job.budget for job in jobs]
    return (
        len(hands),
        len(jobs),
        sum(job.follows for job in jobs),
        len(sketch.skills),
        sum(len(str(number).rstrip("0")) for number in numbers),
        sum(numbers),
    )


def _with_less(sketch: Sketch) -> Iterator[Sketch]:
    hands, jobs = sketch
    fewer_hands = [hands[:at] + hands[at + 1 :] for at in range(len(hands))]
    fewer_jobs = [jobs[:at] + jobs[at + 1 :] for at in range(len(jobs))]
    yield from (Sketch(rest, jobs) for rest in fewer_hands)
    yield from (Sketch(hands, rest) for rest in fewer_jobs)
    yield from (Sketch(*rests) for rests in product(fewer_hands, fewer_jobs))
    for at, job in enumerate(jobs):
        yield Sketch(hands, _edited(jobs, at, follows=False))
        yield from (Sketch(hands, _edited(jobs, at, skills=job.skills - {s})) for s in sorted(job.skills))
    for at, hand in enumerate(hands):
        yield from (Sketch(_edited(hands, at, skills=hand.skills - {s}), jobs) for s in sorted(hand.skills))
        # One worker may do the harm of two.
        for other in range(at):
            merged = _edited(hands, other, skills=hands[other].skills | hand.skills)
            yield Sketch(merged[:at] + merged[at + 1 :], jobs)


def _with_other_numbers(sketch: Sketch) -> Iterator[Sketch]:
    hands, jobs = sketch
    places, budgets = sorted(set(sketch.places)), sorted({job.budget for job in jobs})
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
    for at, hand in enumerate(hands):
        yield from (Sketch(_edited(hands, at, x=x), jobs) for x in (*places, *_rounder(hand.x)))
    for at, job in enumerate(jobs):
        yield from (Sketch(hands, _edited(jobs, at, x=x)) for x in (*places, *_rounder(job.x)))
        yield from (
            Sketch(hands, _edited(jobs, at, budget=b)) for b in (*budgets, *_rounder(job.budget)) if b
        )


def _rounder(number: int) -> list[int]:
    near = [step * (number // step + up) for step in (100, 10) for up in (0, 1)]
    return [0, 1, 2, 3, 5, 10, 20, 50, 100, *near, number // 2, max(0, number - 1), LARGEST_NUMBER]


def _mapped(sketch: Sketch, places: dict[int, int], budgets: dict[int, int]) -> Sketch:
    return Sketch(
        tuple(hand._replace(x=places.get(hand.x, hand.x)) for hand in sketch.hands),
        tuple(
            job._replace(x=places.get(job.x, job.x), budget=budgets.get(job.budget, job.budget))
            for job in sketch.jobs
        ),
    )


def _edited(items: tuple[Any, ...], at: int, **changes: Any) -> tuple[Any, ...]:
    return (*items[:at], items[at]._replace(**changes), *items[at + 1 :])
