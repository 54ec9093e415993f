"""Choosing one team is hard: elements are the skills of a single subtask, and sets are workers."""

from collections.abc import Iterable

from mscta_opt.errors import InputError
from mscta_opt.formats.classics import SetSystem
from mscta_opt.problem.entities import Subtask, Task, Worker
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.result import Teams
from mscta_opt.teaching.reductions.reduction import Reduction, Wording


class SetCover(Reduction):
    """Choose sets of the least weight that hold every element between them."""

    kind = "set-cover"
    _sign = -1
    _wording = Wording("Sets", "Cost", "cover", "No choice of sets holds every element")

    def __init__(self, sets: SetSystem) -> None:
        if not sets.element_count:
            raise InputError("there are no rows to cover")
        self._sets, self._amounts = sets, sets.weight.values()
        self.instance = self._instance()

    def _instance(self) -> Instance:
        weight, members, element_count = self._sets
        dearest_first = sorted(weight, key=lambda j: -weight[j])
        cheapest = {element: j for j in dearest_first for element in members[j]}
        # The budget is above the weight of one cover, so the best cover is worth sending.
        one_cover = sum(weight[j] for j in set(cheapest.values()))
        self._offset = self._made_up = one_cover + (min(one_cover, 1) or 1)
        workers = [Worker(f"set{j}", x=weight[j], y=0, skills=as_skills(members[j])) for j in members]
        cover = Subtask("cover", x=0, y=0, skills=as_skills(range(1, element_count + 1)), budget=self._offset)
        # Where an element is in no set, sending nobody must not pass for a solution.
        required = ("cover",) if len(cheapest) < element_count else ()
        return Instance(tuple(workers), (Task("cover", (cover,)),), name=self.kind, required=required)

    def _solution(self, teams: Teams) -> list[int] | None:
        return sorted(int(worker.removeprefix("set")) for worker in teams["cover"]) if teams else None

    def _terms(self, solution: list[int]) -> list[float] | None:
        covered = {element for j in solution for element in self._sets.members[j]}
        return [self._sets.weight[j] for j in solution] if len(covered) == self._sets.element_count else None


def as_skills(elements: Iterable[int]) -> frozenset[str]:
    return frozenset(f"e{element}" for element in elements)
