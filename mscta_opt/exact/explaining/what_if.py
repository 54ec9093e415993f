"""`what_if`: the cost of forcing a subtask or a pair or of losing a worker, and the gain of one more."""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import count
from typing import Any

import networkx as nx

from mscta_opt.day.problem.schedule import Schedule
from mscta_opt.errors import InputError, quote, suggestion, withholding
from mscta_opt.exact.solve import as_result, solve
from mscta_opt.problem import fields, travel
from mscta_opt.problem.checker import check
from mscta_opt.problem.conclusion import Conclusion, conclude
from mscta_opt.problem.instance import Instance, derived_from, index_of, with_reading
from mscta_opt.problem.one_batch import hold_to_tables
from mscta_opt.problem.result import Result, Teams
from mscta_opt.runtime.state import Bounds, stake_of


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

    before: Result | Schedule
    after: Result | Schedule
    change: float | None
    proved: bool
    teams: tuple[TeamChange, ...]
    within_gaps: bool = False


def what_if(
    instance: Instance,
    plan: Result | Schedule | Mapping[str, Iterable[str]] | None = None,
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
    if day or isinstance(plan, Schedule):
        from mscta_opt.day.explaining.questions import Question

        question = Question(instance, plan, options)
        again = question.planned_again(varied(question.instance, force, force_pairs, without, another))
        return _compared(instance, question.plan, again, question.plan.teams, again.teams)
    if "start" in options:
        raise InputError("what_if takes no start, since it starts from the plan; pass that as `plan`")
    before = as_result(instance, plan, **options)
    start = {t: team for t, team in before.assignment.items() if set(team).isdisjoint(without)}
    options["proof"] = False  # a proof's file, if one is asked for, is that of the first plan
    after = solve(variant, start=start, **options)
    if before.profit is None or after.profit is None:
        return WhatIf(before, after, None, False, ())
    if (teams := _with_ties_undone(variant, before.assignment, after.assignment)) != after.assignment:
        after = _with_teams(variant, after, teams)
    with withholding():  # what one batch leaves undone has been said of the first plan
        hold_to_tables(with_reading(variant, instance.reading), teams)
    return _compared(instance, before, after, before.assignment, teams)


def _with_teams(variant: Instance, result: Result, teams: Teams) -> Result:
    """The result with another plan that is as good, which is judged against the same bound."""
    profit = check(variant, teams).profit
    if result.bound is None:
        return replace(result, assignment=teams, profit=profit)
    cost, known = math.fsum(_costs(variant, teams, teams)), Conclusion.of(result)
    stake = stake_of(cost if index_of(variant).by_priority else profit, cost)
    conclusion = conclude(Bounds(profit, result.bound, stake), known.rests_on, known.stopped)
    return replace(result, assignment=teams, **conclusion.fields(result.details))


def _compared(
    instance: Instance, before: Result | Schedule, after: Result | Schedule, old: Teams, new: Teams
) -> WhatIf:
    if before.profit is None or after.profit is None:
        return WhatIf(before, after, None, False, ())
    teams = tuple(
        TeamChange(id, tuple(old.get(id, ())), tuple(new.get(id, ()))) for id in _changed(instance, old, new)
    )
    change, proved = after.profit - before.profit, before.status == after.status == "optimal"
    least, most = (
        math.inf if plan.bound is None else max(0.0, plan.bound - (plan.profit or 0))
        for plan in (before, after)
    )
    return WhatIf(before, after, change, proved, teams, not proved and -most <= change <= least)


def varied(
    instance: Instance,
    force: Collection[str],
    force_pairs: Collection[tuple[str, str]],
    without: Collection[str],
    another: Collection[str] = (),
) -> Instance:
    """A worker who is removed takes its locks along, and one who is added has none."""
    gone, known = set(fields.convert(without, fields.Ids, "without")), index_of(instance).workers
    for id in sorted(gone - known.keys()):
        raise InputError(f"there is no worker {quote(id)} to do without{suggestion(id, known)}")
    pairs = fields.convert(force_pairs, fields.IdPairs, "force_pairs")
    for id in sorted(gone.intersection(worker for worker, _ in pairs)):
        raise InputError(f"the worker {quote(id)} is both forced and removed")
    like = {id: id for id in known if id not in gone}  # by worker, the one whom it is like
    for id in fields.convert(another, fields.Ids, "another"):
        if id not in known:
            raise InputError(f"there is no worker {quote(id)} to add another of{suggestion(id, known)}")
        like[next(new for n in count(2) if (new := f"{id} ({n})") not in known and new not in like)] = id
    tables = {
        name: {new: table[id] for new, id in like.items() if id in table}
        for name in ("distances", "travel_times", "penalties")
        if (table := getattr(instance, name))
    } | {
        name: {a: {new: row[id] for new, id in like.items() if id in row} for a, row in table.items()}
        for name in ("back", "back_times")
        if (table := getattr(instance, name))
    }
    twins = [(new, id) for new, id in like.items() if new != id]
    return derived_from(
        instance,
        workers=[
            instance.worker(id) if new == id else replace(instance.worker(id), id=new)
            for new, id in like.items()
        ],
        **tables,
        locked=[*(pair for pair in instance.locked if pair[0] not in gone), *pairs],
        forbidden=[
            *(pair for pair in instance.forbidden if pair[0] not in gone),
            *((new, subtask) for new, id in twins for worker, subtask in instance.forbidden if worker == id),
        ],
        required=(*instance.required, *fields.convert(force, fields.Ids, "force")),
    )


def _changed(instance: Instance, old: Teams, new: Teams) -> list[str]:
    return [id for id in index_of(instance).subtasks if set(old.get(id, ())) != set(new.get(id, ()))]


def _with_ties_undone(variant: Instance, old: Teams, new: Teams) -> Teams:
    """A solver may pick another of several equal plans. Nobody should be sent elsewhere for that."""
    for group in _separate_changes(variant, old, new):
        if any(worker not in index_of(variant).workers for id in group for worker in old.get(id, ())):
            continue
        if _is_a_tie(variant, old, new, group):
            sources = {id: old if id in group else new for id in index_of(variant).subtasks}
            undone = {id: teams[id] for id, teams in sources.items() if id in teams}
            new = undone if check(variant, undone).valid else new
    return new


def _separate_changes(instance: Instance, old: Teams, new: Teams) -> Iterator[set[str]]:
    """Groups of changed subtasks that share no worker and no prerequisite with another group."""
    changed = _changed(instance, old, new)
    links = instance.dag.subgraph(changed).to_undirected()
    posts = {worker: id for id in changed for worker in old.get(id, ())}
    links.add_edges_from(
        (id, posts[worker]) for id in changed for worker in new.get(id, ()) if worker in posts
    )
    return nx.connected_components(links)


def _is_a_tie(instance: Instance, old: Teams, new: Teams, subtasks: set[str]) -> bool:
    """Rounding is forgiven as a share of the costs, since a share of huge budgets could hide a real gain."""
    old_costs, new_costs = (_costs(instance, teams, subtasks & teams.keys()) for teams in (old, new))
    budgets = (instance.subtask(id).budget * ((id in new) - (id in old)) for id in subtasks)
    gain = math.fsum([*budgets, *old_costs, *(-cost for cost in new_costs)])
    return abs(gain) <= 1e-12 * math.fsum(new_costs)


def _costs(instance: Instance, teams: Teams, subtasks: Iterable[str]) -> list[float]:
    return [travel.team_cost(instance, id, teams[id]) for id in subtasks]
