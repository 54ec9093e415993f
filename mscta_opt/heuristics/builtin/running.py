"""Runs the built-in heuristics by name, to the end or round by round."""

from collections.abc import Iterator
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from mscta_opt.errors import InputError, suggestion
from mscta_opt.heuristics.board import Board, Step
from mscta_opt.heuristics.builtin import BY_BUNDLES, HEURISTICS
from mscta_opt.heuristics.bundles.groups import guaranteed_ratio
from mscta_opt.heuristics.context import Context
from mscta_opt.heuristics.release import settle
from mscta_opt.heuristics.responses import GameRules
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.market import Market, Plan
from mscta_opt.problem.support import screen
from mscta_opt.runtime.clock import Clock, Expired


@dataclass(frozen=True)
class Move:
    """A worker goes from one subtask to another. None means idle."""

    worker: str
    source: str | None
    target: str | None
    gain: float


@dataclass(frozen=True)
class Round:
    """A round of a greedy heuristic (stage 0), or a pass of the game (stage 1 onwards).

    For 'task-greedy', 'task-game' and 'local-search' it is one change of bundles, and each of its moves
    has the gain of the whole change.
    """

    stage: int
    number: int
    moves: tuple[Move, ...]
    completed: tuple[str, ...]  # by this round
    cycle: bool  # this pass ended as an earlier one of its stage did


def rounds(
    instance: Instance,
    method: str,
    *,
    preference: str = "completion-first",
    greedy_teams: str = "frozen",
    seed: int = 0,
) -> Iterator[Round]:
    """Follow a built-in heuristic round by round, up to the release of surplus workers."""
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
    except Expired:
        details["stopped"] = clock.cause
    if method in BY_BUNDLES:
        is_exact = not (board.is_cut_short or "stopped" in details)
        details["guarantee"] = guaranteed_ratio(market) if is_exact else None
    return settle(market, board.plan(), clock), details


def _steps(board: Board, method: str, context: Context) -> Iterator[Step]:
    if method not in HEURISTICS:
        raise InputError(
            f"only {', '.join(HEURISTICS)} run in rounds, not {method!r}{suggestion(method, HEURISTICS)}"
        )
    return import_module(f"{__package__}.{method.replace('-', '_')}").steps(board, context)
