"""The easy case: one skill for each subtask and no prerequisites is a matching."""

from mscta_opt.formats.classics import parse_square
from mscta_opt.problem.entities import Subtask, Task, Worker
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.result import Teams
from mscta_opt.teaching.reductions.reduction import Reduction, all_whole


class Assignment(Reduction):
    """Give each row a column of its own, at the least cost. A solution lists each row's column."""

    kind = "assignment"
    _sign = -1

    def __init__(self, text: str) -> None:
        self._costs = costs = parse_square(text)
        every = [cost for row in costs for cost in row]
        # No distance is then negative, and every pair pays, so an optimum leaves nobody out.
        least, above = min(every, default=0), max(every, default=0) + 1
        self._whole, self._offset = all_whole(every), len(costs) * above
        numbers, skills = range(1, len(costs) + 1), frozenset(["work"])
        stages = [Subtask(f"column{j}", skills=skills, budget=above - least) for j in numbers]
        self.instance = Instance(
            tuple(Worker(f"row{i}", skills=skills) for i in numbers),
            tuple(Task(stage.id, (stage,)) for stage in stages),
            name=self.kind,
            metric="table",
            distances={
                f"row{i}": {f"column{j}": costs[i - 1][j - 1] - least for j in numbers} for i in numbers
            },
        )

    def _solution(self, teams: Teams) -> list[int] | None:
        if len(teams) < len(self._costs):
            return None
        columns = {row: int(column.removeprefix("column")) for column, [row] in teams.items()}
        return [columns[worker.id] for worker in self.instance.workers]

    def _value(self, solution: list[int]) -> float | None:
        if sorted(solution) != list(range(1, len(self._costs) + 1)):
            return None
        return sum(row[column - 1] for row, column in zip(self._costs, solution, strict=True))
