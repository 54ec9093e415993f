"""Finds the first step of each heuristic after which the optimum is out of its reach."""

import math
from bisect import bisect_left
from dataclasses import replace

from mscta_opt.exact.solve import solve
from mscta_opt.problem.instance import Instance, derived_from
from mscta_opt.problem.market import Market, to_plan
from mscta_opt.problem.result import Result
from mscta_opt.runtime.clock import Clock
from mscta_opt.runtime.state import Bounds, Money, stake_of
from mscta_opt.teaching.traces.frames import Frame


def with_turning_points(
    instance: Instance, frames: list[Frame], optimum: Result, clock: Clock
) -> list[Frame]:
    """A step is marked only on a bound: with its fixed workers barred from all else, no plan is as good."""
    market = Market.of(instance)
    plan = to_plan(instance, market, optimum.assignment)
    profit, (budgets, made_up) = market.exact_profit(plan), market.income(plan)
    stake = stake_of(profit - made_up, budgets - profit)

    def best_after(frame: Frame, method: str) -> Money:
        if (fixed := frame.fixed[method]) is None:
            teams = {id: [w for w, post in frame.posts.items() if post == id] for id in frame.completed}
            return market.exact_profit(to_plan(instance, market, teams))
        barred = [(w, t.id) for w, post in fixed.items() for t in instance.subtasks if t.id != post]
        rest = derived_from(instance, forbidden=(*instance.forbidden, *barred))
        bound = solve(rest, time_limit=clock.remaining / 3, proof=False).bound
        return -math.inf if bound is None else bound

    def marked(frames: list[Frame], method: str) -> list[Frame]:
        def is_lost(step: int) -> bool:
            return not Bounds(best_after(frames[step], method), profit, stake).is_optimal

        steps = [step for step, frame in enumerate(frames) if method in frame.fixed]
        if (first := bisect_left(steps, True, key=is_lost)) == len(steps):
            return frames
        frame = frames[step := steps[first]]
        if frame.fixed[method] is None:
            cause = f"{method} stops here, short of the optimum."
        else:
            most = best_after(frame, method)
            limit = "there is no plan" if most == -math.inf else f"no plan earns more than {float(most):.6g}"
            cause = f"{method} loses the optimum here: with the workers whom it will never move, {limit}."
        frame = replace(frame, story=f"{frame.story} {cause}".strip(), losers=(*frame.losers, method))
        return [*frames[:step], frame, *frames[step + 1 :]]

    for method in dict.fromkeys(method for frame in frames for method in frame.fixed):
        frames = marked(frames, method)
    return frames
