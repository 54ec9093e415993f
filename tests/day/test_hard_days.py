"""Days on which the search, the tree or CP-SAT once stalled. Work is counted, and never timed."""

import math
from unittest.mock import Mock

import pytest

from mscta_opt import generate, schedule
from mscta_opt.day import strategy
from mscta_opt.day.network.arrays import routing_of
from mscta_opt.day.prepared import PreparedDay
from mscta_opt.day.problem.past import Past
from mscta_opt.day.search import annealing
from mscta_opt.day.state import DayState
from mscta_opt.day.tree.labelling import price_kinds
from mscta_opt.day.tree.pricing import Pricer
from mscta_opt.day.tree.relaxation import Relaxation, TreeInput
from mscta_opt.day.tree.search import Tree
from mscta_opt.day.tree_job import TreeJob, Turn
from mscta_opt.runtime import cp_sat
from mscta_opt.runtime.clock import Clock
from tests.soak.run import soak
from tests.support.brute_day import best_day
from tests.support.build import batch, job, worker
from tests.support.days import tiny_day


def twins(people, jobs, duration=60, **fields):
    return batch(
        [worker(f"w{n}", "a", speed=0.5, leaves=540, **fields) for n in range(people)],
        [job(f"t{n}", "a", 50, 1.1, 0.7, duration=duration) for n in range(jobs)],
    )


def annealed(instance, seeds=(0,), diversifies=False):
    state = DayState(prepared := PreparedDay(instance, Past(instance)))
    for seed in seeds if prepared.presolved.possible.any() else ():
        for routing in annealing.Search(prepared.presolved, seed).round(
            routing_of(), Clock(), 0, diversifies
        ):
            state.offer(routing)
    return state


def closes(state, most_pricings):
    tree = Tree(relaxation := Relaxation(TreeInput(state.prepared.presolved.bounded, False)), state.hear)
    tree.offer(state.incumbent)
    pricer = Pricer(relaxation, kernel := Mock(wraps=price_kinds))
    clock = Clock().until(lambda: kernel.call_count > most_pricings)
    while not clock.expired and tree.step(pricer, clock):
        pass
    return state.bounds.is_optimal


def test_a_diversifying_round_offers_only_valid_schedules():
    days = [(day := tiny_day(seed), best_day(day)) for seed in range(25)]
    states = [(annealed(day, diversifies=True), float(best)) for day, best in days if best]
    assert not any(state.failures for state, _ in states)
    assert sum(state.profit == pytest.approx(best) for state, best in states) >= 0.9 * len(states) > 0


@pytest.mark.slow
def test_diversifying_finds_an_optimum_that_needs_dearer_crews():
    state = annealed(generate("day", seed=5), range(3), diversifies=True)
    assert state.profit == pytest.approx(3353.13, abs=0.01)


@pytest.mark.slow
def test_column_generation_does_not_circle_when_the_gap_is_small():
    assert closes(annealed(generate("day", seed=24)), most_pricings=500)


@pytest.mark.slow
def test_a_model_that_lags_hands_its_core_back_to_the_search(monkeypatch, in_process):
    heard, hear = [], TreeJob.hear
    monkeypatch.setattr(TreeJob, "hear", lambda job, message: (heard.append(message), hear(job, message)))
    monkeypatch.setattr(strategy, "solve_routes", lambda *arguments: arguments[-1].wait(math.inf))
    for name in ("SHORT_SEARCH_SECONDS", "TRIAL_SECONDS", "LOADING_SECONDS"):
        monkeypatch.setattr(strategy, name, 0.0)
    found = schedule(generate("day", seed=33), threads=2, proof=False, time_limit=None)
    assert (found.status, found.profit) == ("optimal", pytest.approx(3346.58, abs=0.01))
    assert Turn(strategy.TURN_SECONDS) in heard


def test_the_tree_settles_twins_by_the_number_of_routes():
    assert closes(annealed(twins(5, 15)), most_pricings=60)


@pytest.mark.parametrize("duration", [60, 100 / 3])
def test_routes_that_are_a_hair_too_long_are_not_tried_one_by_one(monkeypatch, duration):
    monkeypatch.setattr(cp_sat, "solve", solve := Mock(wraps=cp_sat.solve))
    found = schedule(twins(3, 6, duration, max_work=2 * duration * (1 - 1e-7)), threads=1, proof=False)
    assert (found.status, len(found.starts)) == ("optimal", 3)
    assert solve.call_count <= 3


def test_equal_jobs_are_shared_equally(monkeypatch):
    monkeypatch.setattr(cp_sat, "solve", solve := Mock(wraps=cp_sat.solve))
    found = schedule(twins(3, 6), balance=0.1, threads=1)
    assert list(map(len, found.routes.values())) == [2, 2, 2]
    assert solve.call_count <= 12


@pytest.mark.slow
@pytest.mark.parametrize("seed", [3000539, 3002002, 3003539])
def test_the_last_bit_of_a_late_start_keeps_no_gap_open(seed):
    """The first has a profit of 0, and the others have Unix times."""
    assert soak("days", [seed], lambda _, error: pytest.fail(repr(error)))
