"""Competition between teams is hard (the paper's Theorem 1): elements are workers, and sets subtasks."""

from mscta_opt.formats.classics import SetSystem
from mscta_opt.problem.entities import Subtask, Task, Worker
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.result import Teams
from mscta_opt.teaching.reductions.reduction import Reduction, Wording


class SetPacking(Reduction):
    """Choose disjoint sets of the greatest weight."""

    kind = "set-packing"
    _wording = Wording("Sets", "Weight", "packing")

    def __init__(self, sets: SetSystem) -> None:
        self._sets = sets
        self._amounts = sets.weight.values()
        # A subtask needs a skill, so an empty set gets an element that no other set has.
        needs = {j: [f"e{e}" for e in sorted(members)] or [f"own{j}"] for j, members in sets.members.items()}
        elements = dict.fromkeys(element for skills in needs.values() for element in skills)
        workers = [Worker(element, x=0, y=0, skills=frozenset([element])) for element in elements]
        stages = [
            Subtask(f"set{j}", x=0, y=0, skills=frozenset(needs[j]), budget=sets.weight[j]) for j in needs
        ]
        tasks = [Task(stage.id, (stage,)) for stage in stages]
        self.instance = Instance(tuple(workers), tuple(tasks), name=self.kind)

    def _solution(self, teams: Teams) -> list[int]:
        return [j for j in self._sets.weight if f"set{j}" in teams]

    def _terms(self, solution: list[int]) -> list[float] | None:
        used = [element for j in solution for element in self._sets.members[j]]
        return [self._sets.weight[j] for j in solution] if len(used) == len(set(used)) else None


class Auction(SetPacking):
    """Choose the winners of a combinatorial auction: bids for disjoint goods, of the greatest total price."""

    _wording = Wording("Winning bids", "Revenue", "choice of bids")
