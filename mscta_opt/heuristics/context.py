"""What a built-in heuristic is given besides its board."""

from typing import NamedTuple

from mscta_opt.heuristics.responses import USUAL_RULES, GameRules
from mscta_opt.problem.instance import Instance
from mscta_opt.runtime.clock import Clock


class Context(NamedTuple):
    instance: Instance  # for places and times, which a market lacks
    clock: Clock
    rules: GameRules = USUAL_RULES
    seed: int = 0
