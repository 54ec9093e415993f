"""Hindsight, for workers who serve once and for workers who return."""

import random
from contextlib import nullcontext
from dataclasses import replace
from fractions import Fraction
from unittest.mock import patch

from mscta_opt import simulate
from mscta_opt.online import hindsight
from tests.soak.draws import a_time_line, with_subtasks
from tests.soak.verdicts import assert_stored_whole
from tests.support.brute_day import distance
from tests.support.timelines import best_time_line


def with_huge_budgets(rng, instance):
    """Up to 1e12 times the costs. Where they are all alike, only the costs tell two plans apart."""
    scale, are_alike = 10 ** rng.choice([6, 8, 10, 12]), rng.random() < 0.5
    return with_subtasks(instance, lambda t: replace(t, budget=scale * (1 if are_alike else rng.random())))


def hold(seed, folder):
    instance, interval, serve_once = a_time_line(seed)
    if seed % 3 == 0 and instance.aim == "profit":
        instance = with_huge_budgets(random.Random(f"budgets {seed}"), instance)
    is_headed = any(subtask.heads for subtask in instance.subtasks)
    method = random.Random(seed).choice([lambda _: {}, "exact", "exact" if is_headed else "greedy"])
    past_the_first_look = patch.object(hindsight, "GLIMPSE_SECONDS", 0) if seed % 8 == 7 else nullcontext()
    with past_the_first_look:
        run = simulate(instance, method, interval=interval, serve_once=serve_once, hindsight=True, threads=1)
    assert_stored_whole(run, folder)
    budgets, cost, places = Fraction(0), Fraction(0), {}
    for batch in run.hindsight.batches:
        for subtask, team in ((instance.subtask(id), team) for id, team in batch.assignment.items()):
            budgets += Fraction(subtask.budget)
            for worker in map(instance.worker, team):
                far = distance(instance, worker, places.get(worker.id), subtask)
                cost += Fraction(
                    instance.cost_per_distance * far + worker.fee + worker.wage * subtask.duration
                )
                places[worker.id] = subtask
    optimum = best_time_line(instance, interval, serve_once, Fraction)
    best, earned = run.hindsight, budgets - cost
    stake = abs(earned) if instance.aim == "profit" else cost
    assert best.status == "optimal", f"{best.status} at {best.profit} under {best.bound}"
    assert best.rests_on
    assert 0 <= optimum - earned <= stake / 10**6, f"optimal at {best.profit}, which is not"
    assert optimum - earned <= cost / 10**5 or not cost, "the budgets hide a dearer time line"
    assert float(optimum) <= best.bound, f"a time line earns {float(optimum)}, above the bound {best.bound}"
    return ["serving once" if serve_once else "returning"]
