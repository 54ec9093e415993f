"""The easy case: one skill for each subtask and no prerequisites is a matching."""

import math

from mscta_opt.problem.entities import Subtask, Task, Worker
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.result import Teams
from mscta_opt.teaching.reductions.reduction import Reduction, Wording, as_written


class Assignment(Reduction):
    """Pair rows with columns at the least cost, until the shorter side is used up.

    A solution lists each row's column, or 0 for a row that is left over.
    """

    kind = "assignment"
    _sign = -1

    def __init__(self, costs: list[list[float]]) -> None:
        self._costs = costs
        self._amounts = {cost for row in costs for cost in row} - {math.inf}
        rows = [f"row{i}" for i in range(1, len(costs) + 1)]
        columns = [f"column{j}" for j in range(1, max(map(len, costs), default=0) + 1)]
        self._numbers = {id: number for ids in (rows, columns) for number, id in enumerate(ids, 1)}
        self._is_wide = len(rows) < len(columns)
        workers, jobs = (columns, rows) if self._is_wide else (rows, columns)
        by_job = dict(zip(jobs, costs if self._is_wide else zip(*costs, strict=True), strict=True))
        impossible = "No assignment gives every " + ("row a column" if self._is_wide else "column a row")
        self._wording = Wording("Each row's column", "Cost", "assignment", f"{impossible} of its own")

        # A distance cannot be negative, so a job's budget pays back what its costs have to be raised by.
        skills = frozenset(["work"])
        stages = [Subtask(id, skills=skills, budget=max(0, -min(by_job[id]))) for id in jobs]
        self._made_up = math.fsum(stage.budget for stage in stages)
        self.instance = Instance(
            tuple(Worker(id, skills=skills) for id in workers),
            tuple(Task(stage.id, (stage,)) for stage in stages),
            name=self.kind,
            metric="table",
            distances={
                worker: {
                    stage.id: float(as_written(cost) + as_written(stage.budget)) if stage.budget else cost
                    for stage in stages
                    if (cost := by_job[stage.id][position]) < math.inf
                }
                for position, worker in enumerate(workers)
            },
            budget_rule="none",
            required=tuple(jobs),
        )

    def _solution(self, teams: Teams) -> list[int]:
        pairs = ((job, team[0]) if self._is_wide else (team[0], job) for job, team in teams.items())
        column_of = {self._numbers[row]: self._numbers[column] for row, column in pairs}
        return [column_of.get(row, 0) for row in range(1, len(self._costs) + 1)]

    def _terms(self, solution: list[int]) -> list[float] | None:
        costs = [row[column - 1] for row, column in zip(self._costs, solution, strict=True) if column]
        needed = min([len(self._costs), *map(len, self._costs)])
        return costs if len(costs) == len(set(solution) - {0}) == needed and math.inf not in costs else None
