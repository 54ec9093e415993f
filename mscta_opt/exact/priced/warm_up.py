"""Compiles the kernels (inner loops) or loads them from cache. Run it so that no solve has to wait."""

import os
from pathlib import Path

import numpy as np

from mscta_opt.exact.parts.part import Part
from mscta_opt.exact.parts.settings import Settings
from mscta_opt.problem.entities import Subtask, Task, Worker
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.market import Market
from mscta_opt.runtime.clock import Clock
from mscta_opt.runtime.kernels import cache


def warm_up(everything: bool = True) -> None:
    """Run the kernels on a tiny instance. Without `everything`, skip annealing, which few searches need."""
    from mscta_opt.exact.priced.annealing import annealed
    from mscta_opt.exact.priced.improver import Improver
    from mscta_opt.exact.priced.prices import Effort, Relaxation
    from mscta_opt.exact.priced.reduced_costs import reduced_costs_of

    subtask = Subtask("t", x=0, y=0, skills=frozenset("a"), budget=1)
    market = Market.of(Instance((Worker("w", x=0, y=0, skills=subtask.skills),), (Task("t", (subtask,)),)))
    relaxation = Relaxation(market, threads=1)
    *_, pricing = relaxation.improve(Effort(steps=2, rounds=1, last_rate=0.01), with_cuts=True)
    reduced = reduced_costs_of(relaxation, pricing, most=1, margin=1.0)
    Improver(Part(market), relaxation, Settings("auto", 0, 1, 0), Clock()).constructed(reduced, 0, sweeps=10)
    if not is_warm():
        cache.store(_marker(), b"")
    if everything:
        annealed(relaxation, reduced, 1, np.random.default_rng(0))


def is_warm() -> bool:
    """Whether the kernels are in the cache, so that a search can start without compiling them."""
    return cache.load(_marker()) is not None


def _marker() -> str:
    sources = (path.read_text("utf-8") for path in sorted(Path(__file__).parent.glob("*.py")))
    return cache.name_for(is_warm, "".join([os.environ.get("NUMBA_DISABLE_JIT", ""), *sources]))


if __name__ == "__main__":
    warm_up()
