"""The task greedy and the task game, against a brute force that lists every bundle of every group."""

import random
from contextlib import nullcontext
from fractions import Fraction
from unittest.mock import patch

import networkx as nx

from mscta_opt import check, rounds, solve
from mscta_opt.heuristics.bundles import search
from tests.soak.draws import a_batch
from tests.support.oracles import brute_force, closed, covering_teams, exact_profit, slow_pairs


def hold(seed, folder):
    instance = a_batch(seed)
    seen = _most_completed(instance)
    instance = instance.replace(locked=(), required=())
    by_milp = random.Random(seed).random() < 0.1 and max(t.budget for t in instance.subtasks) < 1e3
    with patch.object(search, "MOST_NODES", 0) if by_milp else nullcontext():
        return [*seen, *hold_guarantees(instance), *["by MILP"] * by_milp]


def hold_guarantees(instance):
    optimum, groups = brute_force(instance, Fraction), list(nx.weakly_connected_components(instance.dag))
    most_heads = max(sum(_heads(instance.subtask(id)) for id in group) for group in groups)
    dust = Fraction(sum(subtask.budget for subtask in instance.subtasks)) / 10**11
    bundles = [_bundles(instance, group) for group in groups]
    for method in ("task-greedy", "task-game", "local-search"):
        result = solve(instance, method)
        assert result.details["guarantee"] == 1 / (most_heads + 1), method
        assert exact_profit(instance, result.assignment) * (most_heads + 1) >= optimum - dust, method

    posts, profit, moves = {}, 0, 0
    for step in rounds(instance, "task-game"):
        free = (own for its in bundles for own in its if _workers(own).isdisjoint(posts))
        best = max(exact_profit(instance, own) for own in free if own.keys().isdisjoint(posts.values()))
        posts = {w: t for w, t in (posts | {move.worker: move.target for move in step.moves}).items() if t}
        plan = {t: [w for w in posts if posts[w] == t] for t in posts.values()}
        assert check(instance, plan).valid
        gain, moves = exact_profit(instance, plan) - profit, moves + step.stage
        assert gain > 0, "a move does not raise the profit"
        assert step.stage or gain >= best - dust, "the greedy passed over a better bundle"
        profit += gain

    plan = solve(instance, "task-game").assignment
    for group, own in zip(groups, bundles, strict=True):
        held = exact_profit(instance, {t: plan[t] for t in group & plan.keys()})
        prices = {w: _price(instance, plan, t) for t in plan.keys() - group for w in plan[t]}
        best = max(exact_profit(instance, it) - sum(prices.get(w, 0) for w in _workers(it)) for it in own)
        assert best <= held + dust, "it is no equilibrium"
    return ["guarantees", *["moves"] * moves]


def _most_completed(instance):
    """The aim 'count', with the greatest profit among the plans that complete as many."""
    needed = {*instance.required, *(t for _, t in instance.locked)}
    plans = [plan for plan in _bundles(instance, set(instance.dag)) if needed <= plan.keys()]
    result = solve(instance, aim="count", threads=1)
    if not plans:
        assert result.status == "infeasible"
        return []
    count, profit = max((len(plan), exact_profit(instance, plan)) for plan in plans)
    assert len(result.assignment) == result.details["count_bound"] == count
    assert (result.status, exact_profit(instance, result.assignment)) == ("optimal", profit)
    assert result.bound == result.profit == float(profit)
    return ["count"]


def _bundles(instance, group):
    """For each closed set of subtasks and set of workers, the most profitable way to staff it."""
    costs, workers = slow_pairs(instance), [worker.id for worker in instance.workers]
    best = {(frozenset(), frozenset()): (0, {})}
    for subtask in map(instance.subtask, sorted(group)):
        teams = list(covering_teams(instance, costs, subtask, workers, Fraction))
        teams = [(team, gain) for team, gain in teams if not any(other < team for other, _ in teams)]
        for (used, staffed), (profit, plan) in list(best.items()):
            for team, gain in (own for own in teams if own[0].isdisjoint(used)):
                if (key := (used | team, staffed | {subtask.id})) not in best or profit + gain > best[key][0]:
                    best[key] = profit + gain, plan | {subtask.id: sorted(team)}
    lawful = {staffed for staffed in {staffed for _, staffed in best} if closed(instance, staffed) == staffed}
    return [plan for (_, staffed), (_, plan) in best.items() if staffed in lawful]


def _price(instance, plan, lost):
    """What the plan loses without that subtask's team, if it keeps the best closed set of the others."""
    sets = [set()]
    for id in plan.keys() - {lost}:
        sets += [own | {id} for own in sets]
    kept = (exact_profit(instance, {t: plan[t] for t in own}) for own in sets if closed(instance, own) == own)
    return exact_profit(instance, plan) - max(kept)


def _workers(plan):
    return {worker for team in plan.values() for worker in team}


def _heads(subtask):
    return sum((subtask.heads or {}).get(skill, 1) for skill in subtask.skills)
