import random
from fractions import Fraction
from itertools import product

from ortools.sat.python import cp_model

from mscta_opt.runtime import cp_sat
from mscta_opt.runtime.clock import Clock
from mscta_opt.runtime.jobs import Bounded


def test_an_objective_of_any_range_is_solved_exactly_with_small_coefficients(monkeypatch):
    largest, solve = [], cp_sat.solve

    def recording(model, *others):
        rows = [row.linear for row in model.proto.constraints if row.has_linear()]
        largest.extend(abs(c) for row in (model.proto.objective, *rows) for c in row.coeffs)
        return solve(model, *others)

    monkeypatch.setattr(cp_sat, "solve", recording)
    for rng in map(random.Random, range(60)):
        model, sizes = cp_model.CpModel(), [rng.randint(1, 5) for _ in range(7)]
        flags = [model.new_bool_var("") for _ in sizes]
        model.add(cp_model.LinearExpr.weighted_sum(flags, sizes) <= 9)
        amounts = [rng.choice([0, 1e13, 1e13, 1e-9]) * size + rng.uniform(-1, 2) for size in sizes]
        news, objective = [], cp_sat.objective_of(list(zip(amounts, flags, strict=True)))
        *_, best = cp_sat.maximise(model, objective, cp_sat.Search(1), news.append, Clock())
        optimum = max(
            sum(Fraction(amount) for amount, taken in zip(amounts, choice, strict=True) if taken)
            for choice in product((0, 1), repeat=len(sizes))
            if sum(size * taken for size, taken in zip(sizes, choice, strict=True)) <= 9
        )
        assert best.value == best.bound == optimum == min(n.bound for n in news if isinstance(n, Bounded))
    assert 2**29 <= max(largest) <= 2**30
