"""The playground's challenges. A student meets one by building an instance with some property."""

import math
from collections.abc import Callable
from typing import NamedTuple

from mscta_opt.problem.instance import Instance

CLAIMED_RATIO = 1 - 1 / math.e
CLEARLY = 1 + 1e-6  # one figure is above another by more than rounding


class Figures(NamedTuple):
    """Of an instance whose optimum is above 0."""

    instance: Instance
    optimum: float
    greedy: float
    game: float
    lp: float


class Challenge(NamedTuple):
    title: str
    hint: str
    is_met: Callable[[Figures], bool]


def _has_one_skill_each(instance: Instance) -> bool:
    return all(len(subtask.skills) == 1 for subtask in instance.subtasks)


def _has_prerequisites(instance: Instance) -> bool:
    return any(subtask.depends_on for subtask in instance.subtasks)


CHALLENGES = {
    "greedy-tenth": Challenge(
        "Make greedy earn under 10% of the optimum.",
        "Greedy sees only the subtasks that are ready. Hide a rich subtask behind a poor one.",
        lambda f: f.greedy * CLEARLY < 0.1 * f.optimum,
    ),
    "game-below": Challenge(
        "Push the game below the 1 − 1/e line, with no prerequisites.",
        "The game keeps the teams that greedy completed. Let a cheap team take a worker whom others need.",
        lambda f: not _has_prerequisites(f.instance) and f.game * CLEARLY < CLAIMED_RATIO * f.optimum,
    ),
    "game-doubles": Challenge(
        "Make the game earn over ten times what greedy earns, while greedy earns something.",
        "Greedy sends workers to a subtask that they cannot complete, and the game lets them leave it.",
        lambda f: 0 < 10 * f.greedy * CLEARLY < f.game,
    ),
    "lp-gap": Challenge(
        "Open a gap of over 25% between the LP bound and the optimum.",
        "The LP can send half a worker. With free travel, let three subtasks each need two of three people.",
        lambda f: f.lp > 1.25 * CLEARLY * f.optimum,
    ),
    "lp-double": Challenge(
        "Make the LP bound more than twice the optimum.",
        "Take five subtasks and free travel. For every two, add a worker with a skill that only they need.",
        lambda f: f.lp > 2 * CLEARLY * f.optimum,
    ),
    "lp-chains": Challenge(
        "Open any gap to the LP bound, with one skill for each subtask.",
        "Without prerequisites this is a matching, with no gap. Let two stages of a chain want one worker.",
        lambda f: _has_one_skill_each(f.instance) and f.lp > CLEARLY * f.optimum,
    ),
}
