"""`what_if`: what it costs to force a subtask or a pair, or to do without a worker."""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import networkx as nx

from mscta_opt.errors import InputError, quote, suggestion
from mscta_opt.methods import as_result, solve
from mscta_opt.problem import fields
from mscta_opt.problem.checker import check
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.result import Result, Teams, relative_gap


@dataclass(frozen=True)
class TeamChange:
    """An empty team means that the subtask is unfinished."""

    subtask: str
    before: tuple[str, ...]
    after: tuple[str, ...]


@dataclass(frozen=True)
class WhatIf:
    """`change` is in the profit, or None if either side has no plan. It is `proved` if both are optimal."""

    before: Result
    after: Result
    change: float | None
    proved: bool
    teams: tuple[TeamChange, ...]


def what_if(
    instance: Instance,
    plan: Result | Mapping[str, Iterable[str]] | None = None,
    *,
    force: Collection[str] = (),
    force_pairs: Collection[tuple[str, str]] = (),
    without: Collection[str] = (),
    **options: Any,
) -> WhatIf:
    """Solve again with these changes, and compare with `plan` or the optimum. `options` go to `solve`."""
    variant = varied(instance, force, force_pairs, without)
    before = as_result(instance, plan, **options)
    start = {t: team for t, team in before.assignment.items() if set(team).isdisjoint(without)}
    after = solve(variant, start=start, **options)
    if before.profit is None or after.profit is None:
        return WhatIf(before, after, None, False, ())

    teams = _with_ties_undone(variant, before.assignment, after.assignment)
    profit = check(variant, teams).profit
    bound = None if after.bound is None else after.bound - after.profit + profit
    after = replace(after, assignment=teams, profit=profit, bound=bound, gap=relative_gap(profit, bound))
    changes = tuple(
        TeamChange(id, tuple(before.assignment.get(id, ())), tuple(teams.get(id, ())))
        for id in _changed(instance, before.assignment, teams)
    )
    return WhatIf(before, after, profit - before.profit, before.status == after.status == "optimal", changes)


def varied(
    instance: Instance,
    force: Collection[str],
    force_pairs: Collection[tuple[str, str]],
    without: Collection[str],
) -> Instance:
    """A worker who is removed takes its locks along."""
    gone, known = set(fields.convert(without, fields.Ids, "without")), instance._worker_index
    for id in sorted(gone - known.keys()):
        raise InputError(f"there is no worker {quote(id)} to do without{suggestion(id, known)}")
    pairs = fields.convert(force_pairs, fields.IdPairs, "force_pairs")
    for id in sorted(gone.intersection(worker for worker, _ in pairs)):
        raise InputError(f"the worker {quote(id)} is both forced and removed")
    tables = {
        name: {a: row for a, row in table.items() if a not in gone}
        for name in ("distances", "travel_times")
        if (table := getattr(instance, name))
    } | {
        name: {a: {b: row[b] for b in row if b not in gone} for a, row in table.items()}
        for name in ("back", "back_times")
        if (table := getattr(instance, name))
    }
    return instance.replace(
        workers=[worker for worker in instance.workers if worker.id not in gone],
        **tables,
        aim="profit",  # so that made-up budgets stay as they were
        locked=[*(pair for pair in instance.locked if pair[0] not in gone), *pairs],
        forbidden=[pair for pair in instance.forbidden if pair[0] not in gone],
        required=(*instance.required, *fields.convert(force, fields.Ids, "force")),
    )


def _changed(instance: Instance, old: Teams, new: Teams) -> list[str]:
    return [id for id in instance._subtask_index if set(old.get(id, ())) != set(new.get(id, ()))]


def _with_ties_undone(variant: Instance, old: Teams, new: Teams) -> Teams:
    """A solver may pick another of several equal plans. Nobody should be sent elsewhere for that."""
    profit = check(variant, new).profit
    for group in _separate_changes(variant, old, new):
        if any(worker not in variant._worker_index for id in group for worker in old.get(id, ())):
            continue
        if math.isclose(
            _earned(variant, old, group), _earned(variant, new, group), abs_tol=1e-12 * abs(profit)
        ):
            sources = {id: old if id in group else new for id in variant._subtask_index}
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


def _earned(instance: Instance, teams: Teams, subtasks: set[str]) -> float:
    return math.fsum(
        instance.subtask(id).budget - instance._team_cost(id, teams[id]) for id in subtasks & teams.keys()
    )
