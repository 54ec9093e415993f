import random

import numpy as np
import pytest

from mscta_opt import audit, compare, hunt, read, simulate, solve, trace
from tests.support.build import batch, job, worker

WEDDINGS = read("example:weddings")


def draws_of(run):
    draws = []

    def heuristic(instance, rng):
        draws.append((random.random(), np.random.random(), rng.random()))
        return {}

    run(heuristic)
    return draws


@pytest.mark.parametrize(
    "run",
    [
        lambda method, seed, _: solve(WEDDINGS, method, seed=seed),
        lambda method, seed, _: compare(WEDDINGS, [method], seed=seed),
        lambda method, seed, _: audit(read("example:stranded"), [method], seed=seed),
        lambda method, seed, _: hunt(method, tries=3, seed=seed),
        lambda method, seed, _: simulate(WEDDINGS, method, seed=seed),
        lambda method, seed, folder: trace(WEDDINGS, folder / "a.html", method, seed=seed),
    ],
)
@pytest.mark.parametrize("seed", [0, 7])
def test_a_seed_reaches_all_three_streams(run, seed, tmp_path):
    expected = (
        random.Random(seed).random(),
        np.random.RandomState(seed).random(),
        np.random.default_rng(seed).random(),
    )
    assert draws_of(lambda method: run(method, seed, tmp_path))[0] == expected


def test_each_batch_draws_its_own_numbers_and_the_same_ones_again():
    day = batch([worker("w", "a")], [job("t", "a", 1, wait=3)])
    first, second = (draws_of(lambda method: simulate(day, method, seed=1)) for _ in range(2))
    assert first == second
    assert len(set(first)) == len(first) > 2


def test_the_callers_streams_are_its_own():
    random.seed(3)
    expected = random.Random(3)
    draws_of(lambda method: solve(WEDDINGS, method, seed=9))
    [unseeded] = draws_of(lambda method: solve(WEDDINGS, method))
    assert [unseeded[0], random.random()] == [expected.random(), expected.random()]
