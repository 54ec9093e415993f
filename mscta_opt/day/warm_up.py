"""Compiles a day's kernels (inner loops) or loads them from cache. Run it so that no run has to wait."""

from mscta_opt.day.bounds.subgradient import descend
from mscta_opt.day.network.arrays import routing_of
from mscta_opt.day.network.building import day_of
from mscta_opt.day.network.presolve import Presolved, presolve
from mscta_opt.day.search.annealing import Search
from mscta_opt.problem.entities import Subtask, Task, Worker
from mscta_opt.problem.instance import Instance
from mscta_opt.runtime.clock import Clock


def warm_up() -> None:
    load_pricing()
    load_annealing()
    next(descend(_tiny_day(), Clock(0), 0))


def load_annealing() -> None:
    next(Search(_tiny_day(), 0).round(routing_of(), Clock()))


def load_pricing() -> None:
    from mscta_opt.day.tree.pricing import Pricer
    from mscta_opt.day.tree.relaxation import Relaxation, TreeInput
    from mscta_opt.day.tree.search import Tree

    relaxation = Relaxation(TreeInput(_tiny_day().bounded, has_artificial_budgets=False))
    Tree(relaxation, lambda _: None).step(Pricer(relaxation), Clock())


def _tiny_day() -> Presolved:
    subtask = Subtask("t", x=0, y=0, skills=frozenset("a"), budget=1)
    instance = Instance((Worker("w", x=0, y=0, skills=subtask.skills),), (Task("t", (subtask,)),))
    return presolve(day_of(instance), is_measured=True)


if __name__ == "__main__":
    warm_up()
