"""Varies an instance by forcing work or by changing who is there, and solves one batch again for that."""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import count
from typing import Any

import networkx as nx

from mscta_opt.errors import InputError, quote, suggestion, withholding
from mscta_opt.exact.solve import as_result, solve
from mscta_opt.problem import fields, travel
from mscta_opt.problem.checker import check
from mscta_opt.problem.conclusion import Conclusion, conclude
from mscta_opt.problem.instance import Instance, derived_from, index_of, with_reading
from mscta_opt.problem.one_batch import hold_to_tables
from mscta_opt.problem.result import Result, Teams
from mscta_opt.runtime.state import Bounds, stake_of


def before_and_after(
    instance: Instance,
    variant: Instance,
    plan: Result | Mapping[str, Iterable[str]] | None,
    without: Collection[str],
    options: dict[str, Any],
) -> tuple[Result, Result]:
    """The plan for the instance, and the best for its variant that a search from there finds."""
    if "start" in options:
        raise InputError("what_if takes no start, since it starts from the plan; pass that as `plan`")
    before = as_result(instance, plan, **options)
    start = {t: team for t, team in before.assignment.items() if set(team).isdisjoint(without)}
    options["proof"] = False  # a proof's file, if one is asked for, is that of the first plan
    after = solve(variant, start=start, **options)
    if before.profit is None or after.profit is None:
        return before, after
    if (teams := _with_ties_undone(variant, before.assignment, after.assignment)) != after.assignment:
        after = _with_teams(variant, after, teams)
    with withholding():  # what one batch leaves undone has been said of the first plan
        hold_to_tables(with_reading(variant, instance.reading), teams)
    return before, after


def _with_teams(variant: Instance, result: Result, teams: Teams) -> Result:
    """The result with another plan that is as good, which is judged against the same bound."""
    profit = check(variant, teams).profit
    if result.bound is None:
        return replace(result, assignment=teams, profit=profit)
    cost, known = math.fsum(_costs(variant, teams, teams)), Conclusion.of(result)
    stake = stake_of(cost if index_of(variant).by_priority else profit, cost)
    conclusion = conclude(Bounds(profit, result.bound, stake), known.rests_on, known.stopped)
    return replace(result, assignment=teams, **conclusion.fields(result.details))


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


def changed_subtasks(instance: Instance, old: Teams, new: Teams) -> list[str]:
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
    changed = changed_subtasks(instance, old, new)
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
