"""`explain` and `what_if`, and their answers, which hold the plan of either one batch or a day."""

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from mscta_opt import notebook
from mscta_opt.batch_or_day import is_schedule
from mscta_opt.exact.explaining.reasons import explain_batch
from mscta_opt.exact.explaining.what_if import before_and_after, changed_subtasks, varied
from mscta_opt.exact.solve import as_result
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.reasons import Reason, Shortage
from mscta_opt.problem.result import Result, Teams

if TYPE_CHECKING:
    from mscta_opt.day.problem.schedule import Schedule


@dataclass(frozen=True)
class Explanation:
    """A plan, with the reasons why it leaves some subtasks out.

    Attributes:
        result: The plan that is explained, as a `Result` or a `Schedule`. If it holds no plan, the other two
            fields are empty.
        unfinished: A `Reason` for each subtask that the plan leaves out, by subtask id.
        scarce: A `Shortage` for each skill that is short, with the greatest `budget` first.
    """

    result: "Result | Schedule"
    unfinished: dict[str, Reason]
    scarce: tuple[Shortage, ...]

    def _repr_html_(self) -> str:
        rows = [(id, found.reason, found.message) for id, found in self.unfinished.items()]
        return self.result._repr_html_() + notebook.table(("unfinished", "reason", ""), rows, len(rows))


def explain(
    instance: Instance,
    plan: "Result | Schedule | Mapping[str, Iterable[str]] | None" = None,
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
    if day or is_schedule(plan):
        from mscta_opt.day.explaining.baseline import Baseline
        from mscta_opt.day.explaining.reasons import explain_day

        baseline = Baseline(instance, plan, options)
        if baseline.plan.profit is None:
            return Explanation(baseline.plan, {}, ())
        return Explanation(baseline.plan, *explain_day(instance, baseline))
    result = as_result(instance, plan, **options)
    if result.profit is None:
        return Explanation(result, {}, ())
    return Explanation(result, *explain_batch(instance, result.assignment))


@dataclass(frozen=True)
class TeamChange:
    """A subtask whose team differs between two plans.

    Attributes:
        subtask: The subtask's id.
        before: The ids of its workers in the plan as it was. It is empty if the subtask was unfinished.
        after: The ids of its workers in the changed plan. It is empty if the subtask is unfinished there.
    """

    subtask: str
    before: tuple[str, ...]
    after: tuple[str, ...]


@dataclass(frozen=True)
class WhatIf:
    """A plan beside the best plan that was found after some change.

    Attributes:
        before: The plan without the change, as a `Result` or a `Schedule`.
        after: The plan with the change, in the same form.
        change: The profit of `after` less that of `before`, in money. It is `None` if either holds no plan.
        proved: Whether both plans are proved optimal, so that `change` is the true worth of the change.
        teams: A `TeamChange` for each subtask whose team differs.
        within_gaps: Whether `change` is smaller than the gaps that are still open between the profits and
            their bounds. The two optima may then differ the other way.
    """

    before: "Result | Schedule"
    after: "Result | Schedule"
    change: float | None
    proved: bool
    teams: tuple[TeamChange, ...]
    within_gaps: bool = False


def what_if(
    instance: Instance,
    plan: "Result | Schedule | Mapping[str, Iterable[str]] | None" = None,
    *,
    force: Collection[str] = (),
    force_pairs: Collection[tuple[str, str]] = (),
    without: Collection[str] = (),
    another: Collection[str] = (),
    day: bool = False,
    **options: Any,
) -> WhatIf:
    """Plan again with some changes, to see what they would gain or cost.

    The search starts from the plan as it is, and keeps that plan's teams where others would only be as good.
    All the changes that you give are made together.

    Args:
        instance: The workers and tasks.
        plan: The plan to compare with, as a `Result`, a `Schedule`, or a mapping from subtask id to worker
            ids. Defaults to `None`, in which case the best plan is sought first. It counts as proved only if
            this process made it for this instance, and not if it was read from a file.
        force: The ids of subtasks that must be completed, even at a loss. By default there are none.
        force_pairs: The `(worker id, subtask id)` pairs that must be in the plan. By default there are none.
        without: The ids of workers who stay away. Their locked pairs go with them. By default there are none.
        another: The ids of workers, for each of whom one more just like them is added. A second `ann` is
            called `ann (2)`. By default there are none.
        day: Whether to plan a whole day, and not one batch. A `Schedule` as the plan implies this. Defaults
            to `False`.
        **options: For one batch, keywords of `solve` other than `start`, such as `time_limit`. They go to
            each of the two solves, and the method must be `'exact'` or `'fast'`. For a day, `time_limit`,
            `gap`, `threads`, `seed` and `on_progress`, as for `schedule`. A day's time limit is for the whole
            call, and defaults to 60 seconds.

    Returns:
        A `WhatIf`, with both plans, the change in the profit, and the teams that differ.

    Raises:
        InputError: An id is unknown, a worker is both forced and removed, the plan is not valid, or an option
            is not acceptable.

    Example:
        What is the worker `w1` worth?

        >>> from mscta_opt import read, what_if
        >>> answer = what_if(read("example:weddings"), without=["w1"])
        >>> round(answer.change, 2), answer.proved
        (-20.0, True)
    """
    variant = varied(instance, force, force_pairs, without, another)
    if day or is_schedule(plan):
        from mscta_opt.day.explaining.baseline import Baseline

        baseline = Baseline(instance, plan, options)
        again = baseline.planned_again(varied(baseline.instance, force, force_pairs, without, another))
        return _compared(instance, baseline.plan, again, baseline.plan.teams, again.teams)
    before, after = before_and_after(instance, variant, plan, without, options)
    return _compared(instance, before, after, before.assignment, after.assignment)


def _compared(
    instance: Instance, before: "Result | Schedule", after: "Result | Schedule", old: Teams, new: Teams
) -> WhatIf:
    if before.profit is None or after.profit is None:
        return WhatIf(before, after, None, False, ())
    teams = tuple(
        TeamChange(id, tuple(old.get(id, ())), tuple(new.get(id, ())))
        for id in changed_subtasks(instance, old, new)
    )
    change, proved = after.profit - before.profit, before.status == after.status == "optimal"
    least, most = (
        math.inf if plan.bound is None else max(0.0, plan.bound - (plan.profit or 0))
        for plan in (before, after)
    )
    return WhatIf(before, after, change, proved, teams, not proved and -most <= change <= least)
