"""Teams and competition together: a set cover whose sets must also be disjoint.

Each set has a post that must be staffed. Its own worker can do that alone. If that worker joins the cover
instead, the post takes the worker of each of the set's elements, so no two sets of the cover share one.
"""

from mscta_opt.problem.entities import Subtask, Task, Worker
from mscta_opt.problem.instance import Instance
from mscta_opt.teaching.reductions.reduction import Wording
from mscta_opt.teaching.reductions.set_cover import SetCover, as_skills


class SetPartitioning(SetCover):
    """Choose sets of the least weight that hold every element exactly once."""

    kind = "set-partitioning"
    _wording = Wording("Sets", "Cost", "partition", "No choice of sets holds every element exactly once")

    def _instance(self) -> Instance:
        weight, members, element_count = self._sets
        elements = range(1, element_count + 1)
        workers = [Worker(f"e{element}", skills=as_skills([element])) for element in elements]
        stages = [Subtask("cover", skills=as_skills(elements), budget=0)]
        distances: dict[str, dict[str, float]] = {worker.id: {} for worker in workers}
        for j in filter(members.get, members):  # an empty set is of no use
            workers.append(Worker(f"set{j}", skills=as_skills(members[j])))
            stages.append(Subtask(f"post{j}", skills=as_skills(members[j]), budget=0))
            distances[f"set{j}"] = {"cover": weight[j], f"post{j}": 0}
            for element in members[j]:
                distances[f"e{element}"][f"post{j}"] = 0
        return Instance(
            tuple(workers),
            tuple(Task(stage.id, (stage,)) for stage in stages),
            name=self.kind,
            metric="table",
            distances=distances,
            budget_rule="none",
            required=tuple(stage.id for stage in stages),
        )

    def _terms(self, solution: list[int]) -> list[float] | None:
        is_disjoint = sum(len(self._sets.members[j]) for j in solution) == self._sets.element_count
        return super()._terms(solution) if is_disjoint else None
