"""Prerequisites make competition hard, even with one skill for each subtask, and only chains.

A vertex is a chain whose last stage pays its weight. Two with no edge need the same worker on the way.
"""

from itertools import combinations

from mscta_opt.formats.classics import Graph
from mscta_opt.limits import require_within
from mscta_opt.problem.entities import Subtask, Task, Worker
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.result import Teams
from mscta_opt.teaching.reductions.reduction import Reduction, Wording


class Clique(Reduction):
    """Choose vertices of the greatest weight that are all joined to each other."""

    kind = "clique"

    def __init__(self, graph: Graph) -> None:
        size, self._edges, self._weight = graph
        self._amounts = self._weight.values()
        self._wording = Wording("Vertices", "Weight" if set(self._amounts) - {1} else "Size", "clique")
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
        return Task.chain(f"v{v}", [*tolls, stage(f"v{v}", f"own{v}", self._weight.get(v, 1))])

    def _solution(self, teams: Teams) -> list[int]:
        return [vertex for vertex in self._vertices if f"v{vertex}" in teams]

    def _terms(self, solution: list[int]) -> list[float] | None:
        is_clique = self._edges.issuperset(map(frozenset, combinations(solution, 2)))
        return [self._weight.get(vertex, 1) for vertex in solution] if is_clique else None
