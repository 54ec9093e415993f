"""Builds the instance of one batch from some of the workers and subtasks of the whole instance."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby

from mscta_opt.problem.entities import Subtask, Task, Worker
from mscta_opt.problem.instance import Instance, derived_from
from mscta_opt.problem.rows import map_rows


class Excerpts:
    """Indexes the whole instance once, so that building a batch need not go through all of it."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.barred: dict[str, list[str]] = defaultdict(list)
        for worker, subtask in instance.forbidden:
            self.barred[subtask].append(worker)

    def of(self, workers: Sequence[Worker], subtasks: Sequence[Subtask], now: float) -> Instance:
        """Return the batch. `subtasks` must be in input order, and may depend only on each other."""
        instance = self.instance
        tasks = []
        for task, group in groupby(subtasks, key=lambda subtask: instance.task_of(subtask.id)):
            stages = tuple(group)
            tasks.append(task if stages == task.subtasks else Task(task.id, stages, arrival=task.arrival))
        here, open = {worker.id for worker in workers}, {subtask.id for subtask in subtasks}
        distances = None
        if instance.distances is not None:
            rows = {worker.id: instance.distances.get(worker.id, {}) for worker in workers}
            distances = map_rows(lambda _, row: {to: far for to, far in row.items() if to in open}, rows)
        forbidden = [(w, t.id) for t in subtasks for w in self.barred.get(t.id, ()) if w in here]
        return derived_from(
            instance,
            workers=workers,
            tasks=tasks,
            now=now,
            distances=distances,
            between=None,
            back=None,
            forbidden=forbidden,
        )
