import math
import random
from fractions import Fraction
from itertools import product

from mscta_opt import Instance, Subtask, Task, Worker
from mscta_opt.exact.parts.matching import best_matching
from mscta_opt.problem.market import Market


def test_the_flow_is_exact_whatever_the_sizes_of_budgets_and_costs():
    infeasible = 0
    for rng in map(random.Random, range(150)):
        sizes = rng.sample([0, 1e-310, 1e-9, 1, 1, 1e11, 1e30], 3)

        def amount(rng=rng, sizes=sizes):
            return rng.choice(sizes) * rng.choice([1, 1, rng.random()]) + rng.choice(sizes) * rng.random()

        jobs = [Subtask(f"t{j}", skills=["a"], budget=amount()) for j in range(rng.randint(1, 4))]
        costs = {
            f"w{i}": {t.id: amount() for t in jobs if rng.random() < 0.7} for i in range(rng.randint(1, 4))
        }
        required = [job.id for job in jobs if rng.random() < 0.5]
        crew, tasks = [Worker(id, skills=["a"]) for id in costs], [Task(job.id, [job]) for job in jobs]
        rules = {"metric": "table", "distances": costs, "required": required, "budget_rule": "none"}
        market = Market.of(Instance(crew, tasks, **rules))

        best = -math.inf
        for sent in product(*([None, *(w for w in costs if job.id in costs[w])] for job in jobs)):
            done = {job: w for job, w in zip(jobs, sent, strict=True) if w}
            if len(set(done.values())) == len(done) and {job.id for job in done} >= set(required):
                best = max(best, sum(Fraction(t.budget) - Fraction(costs[w][t.id]) for t, w in done.items()))
        plan, bound = best_matching(market)
        assert bound == best
        infeasible += best == -math.inf
        assert best == -math.inf or (market.exact_profit(plan) == best and market.meets_demands(plan))
    assert 10 < infeasible < 100
