"""Prerequisites alone are hard, with one skill for each subtask, and only chains.

A vertex is a chain whose last stage pays 1. Two vertices with no edge need the same worker on the way.
"""

from itertools import combinations

from mscta_opt.analysis.reductions.reduction import Reduction
from mscta_opt.formats.classics import parse_graph
from mscta_opt.limits import require_within
from mscta_opt.problem.entities import Subtask, Task, Worker
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.result import Teams


class Clique(Reduction):
    """Choose the most vertices that are all joined to each other."""

    kind = "clique"

    def __init__(self, text: str) -> None:
        size, self._edges = parse_graph(text)
        require_within("rows", size * size - 2 * len(self._edges))
        self._vertices = range(1, size + 1)
        chains = [self._chain(vertex) for vertex in self._vertices]
        skills = dict.fromkeys(
            skill for chain in chains for stage in chain.subtasks for skill in stage.skills
        )
        workers = [Worker(skill, x=0, y=0, skills=frozenset([skill])) for skill in skills]
        self.instance = Instance(tuple(workers), tuple(chains), name=self.kind)

    def _chain(self, v: int) -> Task:
        def stage(id: str, skill: str, budget: float) -> Subtask:
            return Subtask(id, x=0, y=0, skills=frozenset([skill]), budget=budget)

        strangers = (u for u in self._vertices if u != v and frozenset((u, v)) not in self._edges)
        tolls = [stage(f"v{v}-not-{u}", f"gap{min(u, v)}-{max(u, v)}", 0) for u in strangers]
        return Task.chain(f"v{v}", [*tolls, stage(f"v{v}", f"own{v}", 1)])

    def _solution(self, teams: Teams) -> list[int]:
        return [vertex for vertex in self._vertices if f"v{vertex}" in teams]

    def _value(self, solution: list[int]) -> float | None:
        return len(solution) if self._edges.issuperset(map(frozenset, combinations(solution, 2))) else None
