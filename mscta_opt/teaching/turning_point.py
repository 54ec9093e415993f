"""Finds the first step of a heuristic after which the optimum is out of its reach."""

from bisect import bisect_left
from dataclasses import replace

from mscta_opt.methods import solve
from mscta_opt.problem.checker import check
from mscta_opt.problem.instance import Instance, derived_from
from mscta_opt.problem.result import Result, is_proved
from mscta_opt.runtime.clock import Clock
from mscta_opt.teaching.frames import Frame


def with_turning_point(instance: Instance, frames: list[Frame], optimum: Result, clock: Clock) -> list[Frame]:
    """A step is marked only on a bound: with its fixed workers barred from all else, no plan is as good."""

    def best_after(frame: Frame) -> float:
        if frame.fixed is None:
            teams = {id: [w for w, post in frame.posts.items() if post == id] for id in frame.completed}
            return check(instance, teams).profit
        barred = [(w, t.id) for w, post in frame.fixed.items() for t in instance.subtasks if t.id != post]
        rest = derived_from(instance, forbidden=(*instance.forbidden, *barred))
        return solve(rest, time_limit=clock.remaining / 3).bound or 0.0

    def is_lost(frame: Frame) -> bool:
        return not is_proved(best_after(frame), optimum.profit or 0.0)

    if (first := bisect_left(frames, True, key=is_lost)) == len(frames):
        return frames
    frame, most = frames[first], best_after(frames[first])
    if frame.fixed is None:
        cause = "It stops here, short of the optimum."
    else:
        limit = f"with the workers who now stay put, no plan earns more than {most:.6g}"
        cause = f"From here the optimum is out of reach: {limit}."
    marked = replace(frame, story=f"{frame.story} {cause}".strip(), loses_optimum=True)
    return [*frames[:first], marked, *frames[first + 1 :]]
