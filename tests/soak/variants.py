"""The four worked variants, and an empty one, against a brute force that builds no model."""

import math
import random
from collections import Counter
from fractions import Fraction
from itertools import combinations, count
from unittest.mock import patch

from mscta_opt import Task, check, solve, thresholds
from mscta_opt.examples import variants
from mscta_opt.milp.backends import BACKENDS
from tests.soak.draws import a_batch
from tests.soak.verdicts import assert_stored_whole
from tests.support.oracles import brute_force, closed, covered, covering_teams, slow_pairs

SOLVERS = ("auto", *BACKENDS)


class Plain:
    """The rules, in exact arithmetic. Each subclass changes what its variant does."""

    def __init__(self, instance):
        self.instance, self.costs = instance, slow_pairs(instance)
        everyone = [worker.id for worker in instance.workers]
        self.needed = {*instance.required, *(t for _, t in instance.locked)}
        self.teams = {
            t.id: {
                team: profit + bonus
                for team, profit in covering_teams(instance, self.costs, t, everyone, Fraction)
                if (bonus := self.bonus(t, team)) is not None
            }
            for t in instance.subtasks
        }

    @staticmethod
    def variant(instance, model):
        pass

    def bonus(self, subtask, team):
        return 0

    def used(self, id, team):
        """How much the team takes of each thing that is limited."""
        return Counter(team)

    def limit(self, thing):
        return 1

    def fits(self, used):
        return all(amount <= self.limit(thing) for thing, amount in used.items())

    def is_lawful(self, staffed):
        return self.needed <= staffed == closed(self.instance, staffed)

    def value(self, plan):
        """None if the plan is not valid."""
        gains = [self.teams[id].get(frozenset(team)) for id, team in plan.items()]
        if None in gains or not self.is_lawful(set(plan)):
            return None
        return sum(gains) if self.fits(sum((self.used(*item) for item in plan.items()), Counter())) else None

    def optimum(self):
        best = {(frozenset(), frozenset()): 0}  # by what is used and the subtasks staffed
        for id, teams in self.teams.items():
            options = [(self.used(id, team), gain) for team, gain in teams.items()]
            for (used, staffed), profit in list(best.items()):
                for more, gain in options:
                    if self.fits(total := Counter(dict(used)) + more):
                        key = frozenset(total.items()), staffed | {id}
                        best[key] = max(best.get(key, -math.inf), profit + gain)
        lawful = set(filter(self.is_lawful, {staffed for _, staffed in best}))
        return max((profit for (_, staffed), profit in best.items() if staffed in lawful), default=None)

    def fact(self, worker, name):
        return self.instance.worker(worker).data[name]


class Cooperation(Plain):
    variant = staticmethod(variants.cooperation)

    def bonus(self, subtask, team):
        return sum(Fraction(self.fact(w, "mates").get(v, 0)) for w in team for v in team)


class Capacity(Plain):
    variant = staticmethod(variants.capacity)

    def limit(self, thing):
        return self.fact(thing, "capacity")


class SharedBudget(Plain):
    variant = staticmethod(variants.shared_budget)

    def used(self, id, team):
        spent = sum(Fraction(self.costs[w, id]) for w in team)
        return Counter(team) + Counter({(self.instance.task_of(id).id,): spent})

    def limit(self, thing):
        if isinstance(thing, str):
            return 1
        (task,) = (task for task in self.instance.tasks if (task.id,) == thing)
        pooled = math.fsum(t.data["allowance"] for t in task.subtasks)
        return pooled + min(1e-12 * pooled, 1e-6 + 1e-14 * pooled)


class NoShows(Plain):
    variant = staticmethod(variants.no_shows)

    def bonus(self, subtask, team):
        if len(team) > 3:
            return None
        chance = {w: Fraction(self.fact(w, "reliability")) for w in team}
        success = sum(
            math.prod(chance[w] if w in present else 1 - chance[w] for w in team)
            for size in range(1, len(team) + 1)
            for present in combinations(team, size)
            if covered(self.instance, subtask, present) == subtask.skills
        )
        return (success - 1) * Fraction(subtask.budget)


def hold(seed, folder):
    rng, seen = random.Random(f"variants {seed}"), []
    instance = _with_facts(rng, _a_priced_batch(seed))
    for turn, kind in enumerate((Plain, Cooperation, Capacity, SharedBudget, NoShows), seed):
        rules, solver = kind(instance), SOLVERS[turn % len(SOLVERS)]
        optimum = brute_force(instance, Fraction) if kind is Plain else rules.optimum()
        with patch.object(thresholds, "SHORTLISTED_TEAMS_PER_SUBTASK", rng.choice([1, 1, 100])):
            result = solve(instance, variant=rules.variant, solver=solver, threads=1, time_limit=60)
        try:
            _hold_result(rules, result, optimum)
            assert_stored_whole(result, folder)
            is_valid = _hold_check(rules, _a_plan(rng, rules))
        except AssertionError as fault:
            raise AssertionError(f"{kind.__name__} on {solver}: {fault}") from fault
        seen += [f"{kind.__name__} {result.status}", solver, "valid plan" if is_valid else "broken plan"]
    return seen


def _hold_result(rules, result, optimum):
    assert result.seconds < 30, "it hangs"
    expected = "infeasible" if optimum is None else "optimal"
    assert result.status == expected, f"{result.status} at {result.profit} under {result.bound}"
    if optimum is not None:
        earned, dust = rules.value(result.assignment), _dust(rules, result.assignment)
        assert earned is not None, "its plan is not valid"
        assert abs(result.profit - earned) <= dust, f"it earns {float(earned)}, not {result.profit}"
        assert 0 <= optimum - earned <= abs(earned) / 10**6 + dust, f"{result.profit} < {float(optimum)}"
        assert result.bound >= optimum - dust, f"{float(optimum)} is above the bound of {result.bound}"


def _hold_check(rules, plan):
    verdict, value = check(rules.instance, plan, variant=rules.variant), rules.value(plan)
    assert verdict.valid == (value is not None), f"{plan}: {verdict.violations}"
    assert abs(verdict.profit - (value or 0)) <= _dust(rules, plan), f"{plan} earns {float(value or 0)}"
    return verdict.valid


def _dust(rules, plan):
    """What rounding may do to a plan's profit, since a variant works in floating point."""
    amounts = [rules.instance.subtask(id).budget for id in plan]
    amounts += [rules.costs.get((w, id), 0) for id, team in plan.items() for w in team]
    return 1e-14 * sum(amounts)


def _a_plan(rng, rules):
    """Mostly one that is valid but for its last team, and at times with any team at all."""
    plan, everyone = {}, [worker.id for worker in rules.instance.workers]
    for id in rng.choices(list(rules.teams), k=12):
        teams = [sorted(team) for team in rules.teams[id]]
        team = rng.choice(teams) if teams and rng.random() < 0.9 else rng.sample(everyone, 1)
        if rules.value(plan | {id: team}) is not None or id in rules.needed:
            plan[id] = team
    return plan | {id: team} if rng.random() < 0.5 else plan


def _a_priced_batch(seed):
    batches = (a_batch(1000 * seed + attempt) for attempt in count())
    return next(batch for batch in batches if batch.aim == "profit")


def _with_facts(rng, instance):
    """Whole numbers and tenths make ties, and an allowance is often just what some pair costs."""
    costs, ids = slow_pairs(instance), [worker.id for worker in instance.workers]
    number, unit = (
        rng.choice([rng.randint, rng.uniform]),
        rng.choice([1, 1, 0.1, max(costs.values(), default=1)]),
    )

    def facts(worker):
        return {
            "mates": {id: unit * number(-4, 4) for id in ids if id != worker.id and rng.random() < 0.4},
            "capacity": rng.choice([0, 1, 1, 2, 2, 3]),
            "reliability": rng.choice([0, 0.5, 0.9, 1, rng.random(), rng.uniform(0.7, 1)]),
        }

    def with_allowance(t):
        own = [cost for (_, id), cost in costs.items() if id == t.id] or [1]
        allowance = rng.choice([0, rng.choice(own), rng.choice(own), number(0, 3) * max(own)])
        return t.replace(data={"allowance": allowance})

    groups = {}
    for task in instance.tasks:
        for t in task.subtasks:
            groups.setdefault((rng.choice([task.arrival, 0]), rng.randrange(2)), []).append(with_allowance(t))
    tasks = [Task(f"task{n}", group, arrival=key[0]) for n, (key, group) in enumerate(groups.items())]
    return instance.replace(workers=[w.replace(data=facts(w)) for w in instance.workers], tasks=tasks)
