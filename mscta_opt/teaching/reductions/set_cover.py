"""Choosing one team is hard: elements are the skills of a single subtask, and sets are workers."""

from mscta_opt.errors import InputError
from mscta_opt.formats.classics import SetSystem
from mscta_opt.problem.entities import Subtask, Task, Worker
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.result import Teams
from mscta_opt.teaching.reductions.reduction import Reduction, all_whole


class SetCover(Reduction):
    """Choose sets of the least weight that hold every element between them."""

    kind = "set-cover"
    _sign = -1

    def __init__(self, sets: SetSystem) -> None:
        self._sets = sets
        self._whole = all_whole(sets.weight.values())
        dearest_first = sorted(sets.weight, key=lambda j: -sets.weight[j])
        cheapest = {element: j for j in dearest_first for element in sets.members[j]}
        if not sets.element_count:
            raise InputError("there are no rows to cover")
        for element in range(1, sets.element_count + 1):
            if element not in cheapest:
                raise InputError(f"row {element} is in no column, so there is no cover")
        # The budget is above the weight of one cover, so the best cover is worth sending.
        self._offset = 1 + sum(sets.weight[j] for j in set(cheapest.values()))
        workers = [
            Worker(f"set{j}", x=sets.weight[j], y=0, skills=frozenset(f"e{e}" for e in members))
            for j, members in sets.members.items()
        ]
        cover = Subtask("cover", x=0, y=0, skills=frozenset(f"e{e}" for e in cheapest), budget=self._offset)
        self.instance = Instance(tuple(workers), (Task("cover", (cover,)),), name=self.kind)

    def _solution(self, teams: Teams) -> list[int] | None:
        return sorted(int(worker.removeprefix("set")) for worker in teams["cover"]) if teams else None

    def _value(self, solution: list[int]) -> float | None:
        covered = {element for j in solution for element in self._sets.members[j]}
        return (
            sum(self._sets.weight[j] for j in solution) if len(covered) == self._sets.element_count else None
        )
