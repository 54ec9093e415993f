"""A *dive* turns the LP solutions in the lanes into plans, by making their fractions ever less attractive.

Between phases of PDHG, each variable's gain gets a bonus that grows with its present value. The bonuses are
made ever stronger, until the solution is whole. They are partly random, so every lane finds another plan.
"""

from typing import NamedTuple

import numpy as np

from mscta_opt.exact.tree.lanes import Lanes
from mscta_opt.exact.tree.model import Start, pair_use
from mscta_opt.problem.arrays import Floats
from mscta_opt.runtime.clock import Clock
from mscta_opt.runtime.kernels.vectors import LANES

# The lanes range from a gentle dive that decides the subtasks first, which suits long chains, to a firm one,
# which suits large teams. Strengths are in what a typical worker earns.
FIRST_STRENGTH, LAST_STRENGTH, SUBTASKS_FIRST = np.geomspace(
    [0.003, 1, 4], [0.02, 5, 1], LANES, dtype=np.float32
).T
ZEAL = 0.3  # the standard deviation of the log of each variable's own factor
# Halves that hold each other in place would keep equal bonuses for ever, so fractions are also shaken.
SHAKE, PHASES_PER_SHAKE = 0.5, 5


class Landing(NamedTuple):
    """Where one lane's dive has ended. It may not be quite whole."""

    completion: Floats  # by subtask
    use: Floats  # by pair


def dive(
    lanes: Lanes, starts: list[Start], phases: int, random: np.random.Generator, clock: Clock
) -> list[Landing]:
    lanes.load(starts)
    count, program = len(lanes.model.budget), lanes.columns.program
    noise = zeal = bonus = np.zeros((0, LANES), np.float32)
    for phase, strength in enumerate(np.geomspace(FIRST_STRENGTH, LAST_STRENGTH, phases, dtype=np.float32)):
        if clock.expired:
            break
        level = program.x.value[: (size := program.x.size[0])]
        if len(noise) < size + phases:
            more = random.standard_normal((2 * size + phases - len(noise), LANES), np.float32)
            noise, bonus = np.concatenate([noise, more]), np.concatenate([bonus, 0 * more])
            zeal = np.exp(ZEAL * noise)
        new = level * (level + SHAKE * (1 - level) * noise[1 + phase // PHASES_PER_SHAKE :][:size])
        new[:count] = SUBTASKS_FIRST * (level[:count] - 0.5)  # a subtask has no rivals to push it down
        new *= strength * zeal[:size]
        program.gain[:size] += new - bonus[:size]
        bonus[:size] = new
        lanes.improve(phases=1)
    teams = lanes.columns.teams[count : program.x.size[0]]
    return [
        Landing(level[:count].astype(float), pair_use(teams, level[count:], len(lanes.model.cost)))
        for level in program.x.value[: count + len(teams), : len(starts)].T
    ]
