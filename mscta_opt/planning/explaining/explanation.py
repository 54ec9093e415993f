"""`explain`: a plan, a reason for each subtask that it leaves out, and the skills that are short."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from mscta_opt import notebook
from mscta_opt.methods import as_result
from mscta_opt.planning.explaining.reasons import Inquiry, Reason
from mscta_opt.problem.entities import Subtask
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.result import Result
from mscta_opt.problem.schedule import Schedule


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
    result: Result | Schedule
    unfinished: dict[str, Reason]
    scarce: tuple[Shortage, ...]  # the greatest budget first

    def _repr_html_(self) -> str:
        rows = [(id, found.reason, found.message) for id, found in self.unfinished.items()]
        return self.result._repr_html_() + notebook.table(("unfinished", "reason", ""), rows, len(rows))


def explain(
    instance: Instance,
    plan: Result | Schedule | Mapping[str, Iterable[str]] | None = None,
    *,
    day: bool = False,
    **options: Any,
) -> Explanation:
    """Say why a plan leaves each unfinished subtask out.

    Args:
        instance: The workers and subtasks.
        plan: A result, a schedule, or a map from subtasks to teams. By default the best plan is sought first.
        day: Explain a whole day, and not one batch. A schedule implies this.
        **options: For `solve`; or for a day `time_limit`, `gap`, `threads`, `seed` and `on_progress`.

    Returns:
        The plan, a reason for each subtask that it lacks, and the scarce skills. In a day, a reason that is
        not proved says what it would take to fit the subtask in.

    Raises:
        InputError: The plan is not valid, or an option is not acceptable.
    """
    if day or isinstance(plan, Schedule):
        return _explain_day(instance, plan, options)
    result = as_result(instance, plan, **options)
    if result.profit is None:
        return Explanation(result, {}, ())
    inquiry = Inquiry(instance, result.assignment)
    unfinished = [subtask for subtask in instance.subtasks if subtask.id not in inquiry.teams]

    lacking = defaultdict(list)
    for subtask in filter(inquiry.is_open, unfinished):
        for skill in inquiry.not_offered(subtask, idle_only=True):
            lacking[skill].append(subtask)
    reasons = {subtask.id: inquiry.reason(subtask) for subtask in unfinished}
    return Explanation(result, reasons, _shortages(instance, lacking, inquiry.posts))


def _explain_day(instance: Instance, plan: object, options: dict[str, Any]) -> Explanation:
    """A skill is short where nobody has it, or where those who have it are full."""
    from mscta_opt.planning.explaining.day_reasons import day_reasons
    from mscta_opt.planning.explaining.days import Question

    question, lacking = Question(instance, plan, options), defaultdict(list)
    if question.plan.profit is None:
        return Explanation(question.plan, {}, ())
    reasons = day_reasons(question.brief(), question.plan, question.settings, question.clock)
    busy = {worker.id for worker in instance.workers if question.plan.routes.get(worker.id)}
    spare = {skill for worker in instance.workers if worker.id not in busy for skill in worker.skills}
    for subtask, why in zip(map(instance.subtask, reasons), reasons.values(), strict=True):
        for skill in subtask.skills - spare if why.reason == "crowded-out" else why.skills:
            lacking[skill].append(subtask)
    return Explanation(question.plan, reasons, _shortages(instance, lacking, busy))


def _shortages(
    instance: Instance, lacking: Mapping[str, list[Subtask]], busy: Iterable[str]
) -> tuple[Shortage, ...]:
    holders = Counter(skill for worker in instance.workers for skill in worker.skills)
    taken = Counter(skill for worker in busy for skill in instance.worker(worker).skills)
    scarce = (
        Shortage(
            skill,
            holders[skill],
            holders[skill] - taken[skill],
            tuple(subtask.id for subtask in subtasks),
            math.fsum(subtask.budget for subtask in subtasks),
        )
        for skill, subtasks in lacking.items()
    )
    return tuple(sorted(scarce, key=lambda shortage: (-shortage.budget, shortage.skill)))
