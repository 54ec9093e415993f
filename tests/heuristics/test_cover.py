import random
from functools import reduce
from itertools import combinations
from operator import or_

import pytest

from mscta_opt.heuristics import cover
from mscta_opt.runtime.clock import Clock


@pytest.mark.parametrize("branching_limit", [0, 16])
def test_the_cover_is_the_cheapest_and_has_no_idler(branching_limit, monkeypatch):
    monkeypatch.setattr(cover, "BRANCHING_LIMIT", branching_limit)
    rng = random.Random(0)
    for _ in range(80):
        skills = [rng.getrandbits(7) & rng.getrandbits(7) for _ in range(8)]
        costs = [rng.choice([0, 1, rng.random()]) for _ in skills]

        def union(team, skills=skills):
            return reduce(or_, (skills[i] for i in team), 0)

        needed = union(range(8))
        teams = (team for size in range(9) for team in combinations(range(8), size) if union(team) == needed)
        kept = cover.cheapest_cover(needed, skills, costs, Clock())
        assert union(kept) == needed
        assert sum(costs[i] for i in kept) == pytest.approx(
            min(sum(costs[i] for i in team) for team in teams)
        )
        assert all(union(set(kept) - {i}) != needed for i in kept)
