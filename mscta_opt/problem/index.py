"""The look-up tables of an instance. They are for this package, and no part of `Instance`'s public face."""

from functools import cached_property
from typing import TYPE_CHECKING

from mscta_opt.errors import InputError
from mscta_opt.problem.entities import Task, Worker
from mscta_opt.problem.metrics import COORDINATES

if TYPE_CHECKING:
    import networkx as nx


class Index:
    """`workers` and `subtasks` give each id its position in input order, by which all arrays go."""

    def __init__(self, workers: tuple[Worker, ...], tasks: tuple[Task, ...], metric: str, aim: str) -> None:
        self.by_priority = aim == "priority"  # the budgets are made up
        self.day_budget_factor: float | None = None  # see `day.budgets`, which works it out once
        self._tasks = tasks
        stages = [subtask for task in tasks for subtask in task.subtasks]
        self.workers = {worker.id: position for position, worker in enumerate(workers)}
        self.subtasks = {subtask.id: position for position, subtask in enumerate(stages)}
        self.tasks = [position for position, task in enumerate(tasks) for _ in task.subtasks]  # by subtask
        self.headed = [subtask.id for subtask in stages if subtask.heads]  # need several holders of a skill
        if metric == "routed":  # it keeps its places, of either kind, for maps
            is_planar = any(items[0].lat is None for items in (workers, stages) if items)
            metric = "euclidean" if is_planar else "haversine"
        self.axes = COORDINATES[metric]  # the fields that hold a place

    @cached_property
    def dag(self) -> "nx.DiGraph[str]":
        import networkx as nx

        dag: nx.DiGraph[str] = nx.DiGraph()
        dag.add_nodes_from(self.subtasks)
        dag.add_edges_from(self._arcs())
        return nx.freeze(dag)

    @cached_property
    def order(self) -> tuple[int, ...]:
        """The subtasks' positions, each after those of its prerequisites."""
        position = self.subtasks
        if all(position[before] < position[after] for before, after in self._arcs()):
            return tuple(position.values())  # the usual case, which need not wait for networkx to load

        import networkx as nx

        try:
            return tuple(position[id] for id in nx.topological_sort(self.dag))
        except nx.NetworkXUnfeasible:
            cycle = [repr(arc[0]) for arc in nx.find_cycle(self.dag)]
            path = " -> ".join([*cycle, cycle[0]])
            raise InputError(f"the prerequisites form a cycle, each needed by the next: {path}") from None

    def _arcs(self) -> list[tuple[str, str]]:
        return [(before, t.id) for task in self._tasks for t in task.subtasks for before in t.depends_on]
