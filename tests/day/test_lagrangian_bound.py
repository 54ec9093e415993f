"""The bound of large days, against brute force on small ones and by hand for each rule that it prices."""

import random
from functools import cache

import numpy as np
import pytest

from mscta_opt import Break, Instance, Lag, Subtask, Task, Worker, generate, schedule, thresholds
from mscta_opt.day import strategy
from mscta_opt.day.bounds import subgradient, workspace
from mscta_opt.day.bounds.labelling import best_walk
from mscta_opt.day.bounds.relaxation import Relaxation
from mscta_opt.day.jobs import SearchJob
from mscta_opt.day.prepared import PreparedDay
from mscta_opt.day.problem.past import Past
from mscta_opt.day.tree_job import TreeJob
from mscta_opt.runtime.clock import Clock
from tests.support.brute_day import best_day
from tests.support.days import RULES, tiny_day, with_rules

EVERY_RULE = {rule for rules in RULES for rule in rules} - {"done"}


def presolved(instance):
    return PreparedDay(instance, Past(instance)).presolved


@cache
def solved():
    days = (with_rules(random.Random(seed), tiny_day(seed), EVERY_RULE) for seed in range(120))
    return [(instance, best) for instance in days if (best := best_day(instance))]


@pytest.fixture
def bound_of(monkeypatch):
    def bound(instance, passes=400):
        monkeypatch.setattr(subgradient, "MOST_PASSES", passes)
        monkeypatch.setattr(subgradient, "FIRST_STEP", 0.5)  # so that so few passes get far enough
        return min(subgradient.descend(presolved(instance), Clock(), 0))

    return bound


def job(id, skills="a", **fields):
    return Subtask(id, x=0, y=0, skills=list(skills), **{"budget": 10, "duration": 4} | fields)


def person(id, skills="a", **fields):
    return Worker(id, x=0, y=0, skills=list(skills), **fields)


def day(workers, jobs, whole=False, **fields):
    return Instance(workers, [Task("task", jobs, whole=whole)], **fields)


TWO, LATE = [job("t"), job("u")], [job("t", late_after=0), job("u", late_after=0)]
BY_HAND = {
    "max_work": (day([person("w", leaves=20, max_work=4)], TWO), 10),
    "break": (day([person("w", leaves=9, breaks=[Break(opens=2, closes=6, duration=2)])], TWO), 10),
    "whole": (day([person("w", leaves=5)], [job("t", budget=18), job("u", budget=2)], whole=True), 0),
    "lag": (
        day(
            [person("w", leaves=9), person("v", "b", leaves=9)],
            [job("t"), job("u", "b")],
            lags=[Lag("t", "u", min=3)],
        ),
        10,
    ),
    "together": (day([person("w", leaves=20)], TWO, lags=[Lag("t", "u", max=0, from_="start")]), 10),
    "late_cost": (day([person("w")], [job(id, late_after=0, late_cost=1) for id in "tu"]), 16),
    "worst_late_cost": (day([person("w", leaves=8)], LATE, worst_late_cost=1), 16),
}


@pytest.mark.parametrize("rule", BY_HAND)
def test_each_rule_lowers_the_bound(rule, bound_of):
    """Two jobs pay 20 in all, but the rule leaves less. The bound may mix schedules, so allow for that."""
    instance, optimum = BY_HAND[rule]
    assert best_day(instance) == optimum
    assert optimum <= bound_of(instance) < (optimum + 20) / 2 + 0.5


@pytest.mark.parametrize("most_labels", [workspace.MOST_LABELS, 1])
def test_no_bound_is_below_the_optimum_with_every_rule(most_labels, bound_of, monkeypatch):
    """With room for too few labels, each shift falls back on a bound that ignores time."""
    monkeypatch.setattr(workspace, "MOST_LABELS", most_labels)
    assert len(solved()) > 10
    for instance, best in solved():
        assert bound_of(instance, passes=100) >= best


def test_completion_bounds_change_no_best_walk():
    given, rng = presolved(generate("day", seed=1, workers=6, subtasks=30)), np.random.default_rng(0)
    relaxation = Relaxation(given)
    worth = relaxation.reward * rng.random(len(relaxation.reward))
    prices = relaxation.prices(relaxation.first_multipliers._replace(worth=worth))
    bounded = workspace.workspace_for(relaxation.day, len(prices.opens))
    plain = workspace.workspace_for(relaxation.day, len(prices.opens))._replace(
        leg_from=np.zeros(0, np.int64)
    )
    labels = np.zeros(2)
    for shift in range(6):
        values = [best_walk(relaxation.day, prices, s, given.cheapest, shift, 0.0) for s in (bounded, plain)]
        assert values[0] == pytest.approx(values[1])
        labels += [space.counters[workspace.MADE] for space in (bounded, plain)]
    assert labels[0] < labels[1] / 2


@pytest.mark.slow
def test_the_tree_takes_over_once_the_gap_is_small(monkeypatch):
    jobs = []

    def run_job(job, *arguments, **options):
        jobs.append(type(job))
        run(job, *arguments, **options)

    run = strategy.run_job
    monkeypatch.setattr(strategy, "run_job", run_job)
    monkeypatch.setattr(strategy.thresholds, "DAY_TREE_AT_ONCE_SUBTASKS", 0)
    monkeypatch.setattr(strategy.thresholds, "DAY_TREE_AT_ONCE_TIED", 0)
    for name in ("DAY_MODEL_ALONE", "DAY_MODEL_SOON", "DAY_MODEL"):
        monkeypatch.setattr(thresholds, name, 0)
    found = schedule(generate("day", seed=1, workers=6, subtasks=16), time_limit=100, proof=False)
    assert (found.status, jobs) == ("optimal", [SearchJob, TreeJob])
