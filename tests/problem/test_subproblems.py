import random
from fractions import Fraction
from itertools import combinations

import pytest

from mscta_opt.problem.subproblems import best_closed_set, min_cost_cover


@pytest.mark.parametrize("amounts", [range(-4, 5), [1e20, -1e20, 0.1, 0.2, -0.3, 1e-30, -1e-30]])
def test_the_best_closed_set_is_the_least_of_the_best(amounts):
    rng = random.Random(0)
    for _ in range(300):
        before = {t: rng.sample(range(t), min(t, rng.randint(0, 2))) for t in range(6)}
        value = {t: float(rng.choice(amounts)) for t in before if rng.random() < 0.9}
        sets = (chosen for size in range(7) for chosen in combinations(value, size))
        closed = [chosen for chosen in sets if all(first in chosen for t in chosen for first in before[t])]
        best = max(closed, key=lambda chosen: sum(Fraction(value[t]) for t in chosen))
        assert best_closed_set(value, before) == list(best)


def test_in_order_the_earliest_of_equally_cheap_covers_wins():
    assert min_cost_cover(0b11, [0b01, 0b10, 0b11], [1, 1, 2], in_order=True) == (2, [0, 1])
    assert min_cost_cover(0b11, [0b11, 0b01, 0b10], [2, 1, 1], in_order=True) == (2, [0])
