"""Compiles a day's inner loops, or loads them. As a program, it spares the first run the wait."""

from mscta_opt.clock import Clock
from mscta_opt.planning.day.arrays import day_of
from mscta_opt.planning.day.presolve import presolve
from mscta_opt.planning.day.prices import descend
from mscta_opt.planning.day.search import Search
from mscta_opt.problem.arrays import ints
from mscta_opt.problem.entities import Subtask, Task, Worker
from mscta_opt.problem.instance import Instance


def warm_up(prices: bool = True) -> None:
    subtask = Subtask("t", x=0, y=0, skills=frozenset("a"), budget=1)
    instance = Instance((Worker("w", x=0, y=0, skills=subtask.skills),), (Task("t", (subtask,)),))
    presolved = presolve(day_of(instance), is_measured=True)
    next(Search(presolved, 0).round(ints().reshape(0, 2), Clock()))
    if prices:
        next(descend(presolved, Clock(0), 0))


if __name__ == "__main__":
    warm_up()
