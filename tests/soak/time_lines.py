"""Hindsight, for workers who serve once and for workers who return."""

import random
from contextlib import nullcontext
from fractions import Fraction
from unittest.mock import patch

from mscta_opt import simulate
from mscta_opt.planning.simulation import hindsight
from tests.soak.draws import a_time_line
from tests.soak.verdicts import assert_optimal, assert_stored_whole
from tests.support.brute_day import distance
from tests.support.timelines import best_time_line


def hold(seed, folder):
    instance, interval, serve_once = a_time_line(seed)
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
    assert_optimal(run.hindsight, optimum, budgets - cost, cost, instance)
    return ["serving once" if serve_once else "returning"]
