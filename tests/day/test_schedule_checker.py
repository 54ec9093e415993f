from dataclasses import replace

import pytest

from mscta_opt import Schedule, check
from tests.support.build import batch, job, worker

ANN = worker("ann", "a", 0, speed=1, returns=True, leaves=14, fee=1)
BO = worker("bo", "a", 9, speed=1, wage=2)
LIFT = job("lift", "a", 50, 3, heads={"a": 2}, duration=2, wait=6)
FIX = job("fix", "a", 9, 4, after=["lift"], duration=1)
ROUTES, STARTS = {"ann": ["lift", "fix"], "bo": ["lift"]}, {"lift": 6, "fix": 9}


def verdict(ann=ANN, bo=BO, lift=LIFT, fix=FIX, rules=None, **changes):
    return check(
        batch([ann, bo], [lift, fix], **rules or {}),
        Schedule(**{"routes": ROUTES, "starts": STARTS} | changes),
    )


def test_a_schedule_at_all_its_limits():
    assert (verdict().valid, verdict().profit) == (True, 59 - 4 - 2 - 4 - 10)


@pytest.mark.parametrize(
    ("rules", "changes"),
    [
        ("reach", {"bo": replace(BO, max_distance=5.9)}),
        ("budget", {"fix": replace(FIX, budget=1.9)}),
        ("team-budget", {"lift": replace(LIFT, budget=13), "rules": {"budget_rule": "team"}}),
        ("skills coverage", {"bo": replace(BO, skills=["z"])}),
        ("coverage", {"routes": {"ann": ["lift", "fix"]}}),
        ("forbidden", {"rules": {"forbidden": [("bo", "lift")]}}),
        ("locked", {"rules": {"locked": [("bo", "fix")]}}),
        ("required", {"rules": {"required": ["fix"]}, "routes": {}, "starts": {}}),
        ("prerequisite", {"routes": {"ann": ["fix"]}, "starts": {"fix": 9}}),
        ("together", {"starts": STARTS | {"lift": 5.9}}),
        ("together", {"starts": STARTS | {"fix": 8.9}}),
        ("together", {"fix": replace(FIX, opens=9.1)}),
        ("deadline", {"lift": replace(LIFT, wait=5.9)}),
        ("shift", {"starts": STARTS | {"fix": 9.1}}),
        ("shift", {"bo": replace(BO, leaves=7.9)}),
        ("order", {"routes": {"ann": ["fix", "lift"], "bo": ["lift"]}, "starts": {"fix": 4, "lift": 6}}),
        ("repeated", {"routes": {"ann": ["lift", "fix"], "bo": ["lift", "lift"]}}),
        ("start", {"starts": {"lift": 6}}),
        ("start", {"routes": {"ann": ["lift"], "bo": ["lift"]}}),
        ("unknown-worker", {"routes": ROUTES | {"cy": []}}),
        ("unknown-subtask", {"starts": STARTS | {"nap": 1}}),
        ("profit", {"profit": 40}),
        ("bound", {"bound": 38}),
        ("status", {"status": "optimal", "bound": 40}),
        ("no-plan", {"status": "unknown", "routes": {}, "starts": {}}),
        ("no-plan status", {"status": "unknown"}),
    ],
)
def test_each_rule_is_named(rules, changes):
    assert {violation.rule for violation in verdict(**changes).violations} == set(rules.split())


def test_a_route_has_the_prerequisite_first_even_if_neither_takes_time():
    instance = batch([worker("w", "a")], [job("s", "a", 1), job("t", "a", 1, after=["s"])])
    assert [
        check(instance, Schedule(routes={"w": list(route)}, starts={"s": 0, "t": 0})).valid
        for route in ("st", "ts")
    ] == [True, False]
