"""`explain`: a plan, a reason for each subtask that it leaves out, and the skills that are short."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from mscta_opt import notebook
from mscta_opt.day.problem.schedule import Schedule
from mscta_opt.exact.explaining.reasons import Inquiry, Reason
from mscta_opt.exact.solve import as_result
from mscta_opt.problem.entities import Subtask
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.result import Result


@dataclass(frozen=True)
class Shortage:
    """A skill that some unfinished subtasks need, and that no idle worker can bring to them.

    Attributes:
        skill: The name of the skill.
        holders: The number of workers who have it.
        idle: How many of those have no subtask in the plan.
        subtasks: The ids of the unfinished subtasks that lack it.
        budget: The sum of their budgets, in money.
    """

    skill: str
    holders: int
    idle: int
    subtasks: tuple[str, ...]
    budget: float


@dataclass(frozen=True)
class Explanation:
    """A plan, with the reasons why it leaves some subtasks out.

    Attributes:
        result: The plan that is explained, as a `Result` or a `Schedule`. If it holds no plan, the other two
            fields are empty.
        unfinished: A `Reason` for each subtask that the plan leaves out, by subtask id.
        scarce: A `Shortage` for each skill that is short, with the greatest `budget` first.
    """

    result: Result | Schedule
    unfinished: dict[str, Reason]
    scarce: tuple[Shortage, ...]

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
    """Say why a plan leaves each unfinished subtask out, and which skills are short.

    Each reason is computed from the instance, and none is guessed. In a day, where no simple reason can be
    proved, it says what it would take to fit the subtask in.

    Args:
        instance: The workers and tasks.
        plan: The plan to explain, as a `Result`, a `Schedule`, or a mapping from subtask id to worker ids.
            Defaults to `None`, in which case the best plan is sought first. Its status and bound are kept
            only if this process made it for this instance, and not if it was read from a file.
        day: Whether to explain a whole day, and not one batch. A `Schedule` as the plan implies this.
            Defaults to `False`.
        **options: For one batch, any keyword of `solve`, such as `method` or `time_limit`; they are used only
            if no plan is given. For a day, `time_limit`, `gap`, `threads`, `seed` and `on_progress`, as for
            `schedule`. A day's time limit is for the whole call, and defaults to 60 seconds.

    Returns:
        An `Explanation`, with the plan, a reason for each subtask that it lacks, and the scarce skills.

    Raises:
        InputError: The plan is not valid, or an option is not acceptable.

    Example:
        >>> from mscta_opt import explain, read
        >>> why = explain(read("example:crews")).unfinished["boiler"]
        >>> why.reason, why.message
        ('no-skill', "Nobody has 'gas'.")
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
    from mscta_opt.day.explaining.questions import Question
    from mscta_opt.day.explaining.reasons import day_reasons

    question, lacking = Question(instance, plan, options), defaultdict(list)
    if question.plan.profit is None:
        return Explanation(question.plan, {}, ())
    reasons = day_reasons(question.prepared(), question.plan, question.settings, question.clock)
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
