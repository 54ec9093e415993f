"""`explain`: a plan, a reason for each subtask that it leaves out, and the skills that are short."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from mscta_opt import notebook
from mscta_opt.methods import as_result
from mscta_opt.planning.explaining.reasons import Inquiry, Reason
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.result import Result


@dataclass(frozen=True)
class Shortage:
    """No idle worker can bring the skill to these unfinished subtasks, whose budgets sum to `budget`."""

    skill: str
    holders: int
    idle: int
    subtasks: tuple[str, ...]
    budget: float


@dataclass(frozen=True)
class Explanation:
    result: Result
    unfinished: dict[str, Reason]
    scarce: tuple[Shortage, ...]  # the greatest budget first

    def _repr_html_(self) -> str:
        rows = [(id, found.reason, found.message) for id, found in self.unfinished.items()]
        return self.result._repr_html_() + notebook.table(("unfinished", "reason", ""), rows, len(rows))


def explain(
    instance: Instance, plan: Result | Mapping[str, Iterable[str]] | None = None, **options: Any
) -> Explanation:
    """Say why a plan leaves each unfinished subtask out. With no plan, `solve` finds one with `options`."""
    result = as_result(instance, plan, **options)
    if result.profit is None:
        return Explanation(result, {}, ())
    inquiry = Inquiry(instance, result.assignment)
    unfinished = [subtask for subtask in instance.subtasks if subtask.id not in inquiry.teams]

    lacking = defaultdict(list)
    for subtask in filter(inquiry.is_open, unfinished):
        for skill in inquiry.not_offered(subtask, idle_only=True):
            lacking[skill].append(subtask)
    holders = Counter(skill for worker in instance.workers for skill in worker.skills)
    busy = Counter(skill for worker in inquiry.posts for skill in instance.worker(worker).skills)
    scarce = [
        Shortage(
            skill,
            holders[skill],
            holders[skill] - busy[skill],
            tuple(subtask.id for subtask in subtasks),
            math.fsum(subtask.budget for subtask in subtasks),
        )
        for skill, subtasks in lacking.items()
    ]
    scarce.sort(key=lambda shortage: (-shortage.budget, shortage.skill))
    return Explanation(result, {subtask.id: inquiry.reason(subtask) for subtask in unfinished}, tuple(scarce))
