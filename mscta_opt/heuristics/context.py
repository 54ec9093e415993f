"""What a built-in heuristic is given besides its board."""

from typing import NamedTuple

from mscta_opt.heuristics.responses import USUAL_RULES, GameRules
from mscta_opt.problem.instance import Instance
from mscta_opt.runtime.clock import Clock


class Context(NamedTuple):
    clock: Clock
    rules: GameRules = USUAL_RULES
    seed: int = 0
    whole: Instance | None = None  # None where the market is only a part of an instance

    @property
    def instance(self) -> Instance:
        """The whole instance, for heuristics that need places or times, which a market lacks."""
        assert self.whole is not None
        return self.whole
