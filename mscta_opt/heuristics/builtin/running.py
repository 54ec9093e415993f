"""Runs the built-in heuristics by name, to the end or round by round."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from math import inf
from typing import Any

from mscta_opt.errors import InputError, suggestion
from mscta_opt.heuristics.board import Board, Step
from mscta_opt.heuristics.builtin import BY_BUNDLES, HEURISTICS
from mscta_opt.heuristics.bundles.first_fit import first_fit
from mscta_opt.heuristics.bundles.groups import guaranteed_ratio
from mscta_opt.heuristics.context import Context
from mscta_opt.heuristics.release import trim_plan
from mscta_opt.heuristics.responses import GameRules
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.market import Market, Plan
from mscta_opt.problem.support import screen
from mscta_opt.runtime.clock import Clock, Expired


@dataclass(frozen=True)
class Move:
    """One worker's change of subtask, in a round of a heuristic.

    Attributes:
        worker: The worker's id.
        source: The id of the subtask that the worker was on, or `None` if it was idle.
        target: The id of the subtask that it goes to, or `None` if it becomes idle.
        gain: The value of the move, in money. For the paper's heuristics, this is the share of the target's
            budget for the skills that the worker adds, less the worker's cost.
    """

    worker: str
    source: str | None
    target: str | None
    gain: float


@dataclass(frozen=True)
class Round:
    """One step of a heuristic, such as a round of greedy, or one pass over the workers in the game.

    For `'task-greedy'`, `'task-game'` and `'local-search'`, a step changes whole teams at once, and each of
    its moves carries the gain of the whole change.

    Attributes:
        stage: 0 while a greedy method builds a plan, and 1 or more while that plan is improved. The game
            begins another stage each time that its workers have settled and completed something.
        number: The number of the step within its stage, counted from 1.
        moves: A `Move` for each worker who moved.
        completed: The ids of the subtasks that this step completed.
        cycle: Whether this pass of the game ended as an earlier pass of its stage did, so that the workers
            would go round in a circle. The stage then ends.
    """

    stage: int
    number: int
    moves: tuple[Move, ...]
    completed: tuple[str, ...]
    cycle: bool


def rounds(
    instance: Instance,
    method: str,
    *,
    preference: str = "completion-first",
    greedy_teams: str = "frozen",
    seed: int = 0,
) -> Iterator[Round]:
    """Follow a built-in heuristic one round at a time.

    The rounds stop short of the method's last step, in which workers whom no completed subtask needs are sent
    home. `solve` gives the final plan, and `trace` draws the rounds as a page.

    Args:
        instance: The workers and tasks of the batch.
        method: The name of a built-in heuristic, such as `'greedy'` or `'game'`. `solve` lists them all.
        preference: How the workers of `'game'` rank subtasks, as for `solve`. It is `'gain'` or the default,
            `'completion-first'`.
        greedy_teams: Whether `'game'` may break up greedy's teams, as for `solve`. It is `'free'` or the
            default, `'frozen'`.
        seed: The seed of the heuristics that draw random numbers. Defaults to 0.

    Returns:
        An iterator with a `Round` for each step. The heuristic runs only as far as you iterate.

    Raises:
        InputError: The method is not a built-in heuristic, an option is not acceptable, or the method cannot
            honour a field of the instance.

    Example:
        Greedy sends Ann to a dinner that she cannot complete alone, and the game moves her to lunch.

        >>> from mscta_opt import read, rounds
        >>> for step in rounds(read("example:stranded"), "game"):
        ...     for move in step.moves:
        ...         print(step.stage, move.worker, move.source, move.target, move.gain)
        0 ann None dinner 5.0
        1 ann dinner lunch 4.0
    """
    screen_for(instance, method)
    context = Context(Clock(), GameRules(preference, greedy_teams), seed, instance)

    def name(subtask: int | None) -> str | None:
        return None if subtask is None else instance.subtasks[subtask].id

    def named(step: Step) -> Round:
        moves = (Move(instance.workers[w].id, name(a), name(b), gain) for w, a, b, gain in step.changes)
        completed = (instance.subtasks[subtask].id for subtask in step.completed)
        return Round(step.stage, step.number, tuple(moves), tuple(completed), step.cycle)

    return map(named, _steps(Board(Market.of(instance)), method, context))


def screen_for(instance: Instance, method: str) -> None:
    screen(instance, "bundles" if method in BY_BUNDLES else "heuristic", f"method {method!r}")


def run(market: Market, method: str, context: Context) -> tuple[Plan, dict[str, Any]]:
    """A heuristic's plan and its counts. Out of time, it gives what it has completed so far."""
    clock = context.clock
    board = Board(market, clock.checkpoint)
    details: dict[str, Any] = {"rounds": 0}
    if method == "game":
        details |= {**context.rules.stated, "stages": 0, "passes": 0, "cycles": 0}
    # One search for a best bundle can use up a time limit, so under a limit the fallback is found first.
    fallback = cache(lambda: first_fit(market, clock))
    if method in BY_BUNDLES and clock.remaining < inf:
        fallback()
    try:
        for step in _steps(board, method, context):
            if not step.stage:
                details["rounds"] += 1
            elif method == "game":
                details["stages"] = step.stage
                details["passes"] += 1
                details["cycles"] += step.cycle
            else:
                details["moves"] = details.get("moves", 0) + 1
        if board.is_cut_short:
            clock.checkpoint()
    except Expired:
        details["stopped"] = clock.cause
    plan = board.plan()
    if method in BY_BUNDLES:
        is_exact = not (board.is_cut_short or "stopped" in details)
        details["guarantee"] = guaranteed_ratio(market) if is_exact else None
        plan = plan if is_exact else max(plan, fallback(), key=market.exact_profit)
    return trim_plan(market, plan, clock), details


def _steps(board: Board, method: str, context: Context) -> Iterator[Step]:
    if method not in HEURISTICS:
        raise InputError(
            f"only {', '.join(HEURISTICS)} run in rounds, not {method!r}{suggestion(method, HEURISTICS)}"
        )
    return import_module(f"{__package__}.{method.replace('-', '_')}").steps(board, context)
