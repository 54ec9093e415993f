"""Compiles a day's kernels (inner loops) or loads them from cache. Run it so that no run has to wait."""

from mscta_opt.day.bounds.subgradient import descend
from mscta_opt.day.network.arrays import routing_of
from mscta_opt.day.network.building import day_of
from mscta_opt.day.network.presolve import presolve
from mscta_opt.day.search.annealing import Search
from mscta_opt.problem.entities import Subtask, Task, Worker
from mscta_opt.problem.instance import Instance
from mscta_opt.runtime.clock import Clock


def warm_up(bounds: bool = True) -> None:
    subtask = Subtask("t", x=0, y=0, skills=frozenset("a"), budget=1)
    instance = Instance((Worker("w", x=0, y=0, skills=subtask.skills),), (Task("t", (subtask,)),))
    presolved = presolve(day_of(instance), is_measured=True)
    next(Search(presolved, 0).round(routing_of(), Clock()))
    if bounds:
        from mscta_opt.day.tree.pricing import Pricer
        from mscta_opt.day.tree.relaxation import Relaxation, TreeInput
        from mscta_opt.day.tree.search import Tree

        next(descend(presolved, Clock(0), 0))
        relaxation = Relaxation(TreeInput(presolved.bounded, has_artificial_budgets=False))
        Tree(relaxation, lambda _: None).step(Pricer(relaxation), Clock())


if __name__ == "__main__":
    warm_up()
