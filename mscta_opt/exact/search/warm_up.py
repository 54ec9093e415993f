"""Compiles the kernels (inner loops) or loads them from cache. Run it so that no solve has to wait.

The first plans need only some of the kernels, so a search that must compile them all does it in two stages.
"""

import os
from functools import cache as once
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from mscta_opt.exact.parts.part import Part
from mscta_opt.problem.entities import Subtask, Task, Worker
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.market import Market
from mscta_opt.runtime.clock import Clock
from mscta_opt.runtime.kernels import cache

if TYPE_CHECKING:
    from mscta_opt.exact.priced.prices import Relaxation
    from mscta_opt.exact.priced.reduced_costs import ReducedCosts


@once
def warm_up_prices() -> tuple["Relaxation", "ReducedCosts"]:
    """Run the kernels of the Lagrangian bound and the first plans on a tiny instance."""
    from mscta_opt.exact.priced.construction import construct
    from mscta_opt.exact.priced.prices import Effort, Relaxation
    from mscta_opt.exact.priced.reduced_costs import reduced_costs_of

    subtask = Subtask("t", x=0, y=0, skills=frozenset("a"), budget=1)
    market = Market.of(Instance((Worker("w", x=0, y=0, skills=subtask.skills),), (Task("t", (subtask,)),)))
    relaxation = Relaxation(market, threads=1)
    *_, pricing = relaxation.improve(Effort(steps=2, rounds=1, last_rate=0.01), with_cuts=True)
    reduced = reduced_costs_of(relaxation, pricing, most=1, margin=1.0)
    next(construct(relaxation, reduced, warmth=1.0, noise=0.0, sweeps=10, seed=0))
    return relaxation, reduced


@once
def warm_up_tree() -> None:
    from mscta_opt.exact.tree.search import Tree

    relaxation, reduced = warm_up_prices()
    Tree(
        Part(relaxation.market, for_proof=True), relaxation, reduced.pricing, Clock(), lambda _: None
    ).run_round()
    if not is_warm():
        cache.store(_marker(), b"")


def warm_up() -> None:
    """Run every kernel, even annealing, which few searches need."""
    from mscta_opt.exact.priced.annealing import annealed

    warm_up_tree()
    annealed(*warm_up_prices(), 1, np.random.default_rng(0))


def is_warm() -> bool:
    """Whether the kernels are in the cache, so that a search can run without compiling them."""
    return cache.load(_marker()) is not None


def _marker() -> str:
    return cache.name_for(is_warm, os.environ.get("NUMBA_DISABLE_JIT", "") + _sources())


@once
def _sources() -> str:
    files = (path for name in ("priced", "tree") for path in Path(__file__).parents[1].glob(f"{name}/*.py"))
    return "".join(path.read_text("utf-8") for path in sorted(files))


if __name__ == "__main__":
    warm_up()
