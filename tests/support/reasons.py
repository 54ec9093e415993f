"""Confirms the reasons and conflicts of one batch by enumeration."""

import math

import pytest

from tests.support.oracles import brute_force, covered, covering_teams, slow_pairs


def true_reason(instance, teams, subtask):
    costs = slow_pairs(instance)
    everyone = {w.id for w in instance.workers}
    if covered(instance, subtask, everyone) != subtask.skills:
        return "no-skill"
    if covered(instance, subtask, [w for w in everyone if (w, subtask.id) in costs]) != subtask.skills:
        return "unreachable"
    if not set(subtask.depends_on) <= set(teams):
        return "prerequisite"
    for pool, reason in ((everyone, "unprofitable"), (everyone.difference(*teams.values()), "crowded-out")):
        if not any(
            profit > 1e-9 * subtask.budget for _, profit in covering_teams(instance, costs, subtask, pool)
        ):
            return reason
    return "overlooked"


def confirm(instance, explanation):
    teams, costs = explanation.result.assignment, slow_pairs(instance)
    posts = {w: t for t, team in teams.items() for w in team}
    assert set(explanation.unfinished) == {t.id for t in instance.subtasks} - set(teams)
    for id, found in explanation.unfinished.items():
        subtask = instance.subtask(id)
        assert found.reason == true_reason(instance, teams, subtask)
        assert all(repr(name) in found.message for name in found.subtasks[:3])
        if found.reason == "no-skill":
            unheld = subtask.skills.difference(*(w.skills for w in instance.workers))
            too_few = subtask.skills - covered(instance, subtask, [w.id for w in instance.workers])
            assert set(found.skills) == (unheld or too_few)
        elif found.reason == "unreachable":
            assert found.skills[0] in instance.worker(found.workers[0]).skills
            assert (found.workers[0], id) not in costs
            assert found.rules
        elif found.reason == "prerequisite":
            assert set(found.subtasks) == set(subtask.depends_on) - set(teams)
        else:
            pool = [w.id for w in instance.workers if found.reason != "overlooked" or w.id not in posts]
            options = dict(covering_teams(instance.replace(budget_rule="pair"), costs, subtask, pool))
            # A cost is a double, so beside a huge budget it cannot tell the profit any more finely.
            best = pytest.approx(max(options.values()), rel=1e-6, abs=1e-12 + 2 * math.ulp(subtask.budget))
            assert options[frozenset(found.workers)] == best
            assert subtask.budget - found.cost == best
            if found.reason == "crowded-out":
                assert set(found.subtasks) == {posts[w] for w in found.workers if w in posts} != set()
    return [found.reason for found in explanation.unfinished.values()]


def confirm_conflict(instance, conflict):
    demands = {kind: conflict[kind] for kind in ("locked", "forbidden", "required")}
    assert conflict["minimal"]
    assert brute_force(instance.replace(**demands)) is None
    for kind, items in demands.items():
        for item in items:
            assert (item if kind == "required" else tuple(item)) in getattr(instance, kind)
            rest = [other for other in items if other != item]
            assert brute_force(instance.replace(**demands | {kind: rest})) is not None
