"""Slow, literal versions of the rules and the algorithms, which share no code with the package's."""

from fractions import Fraction
from functools import lru_cache
from itertools import combinations, product


def outlay(instance, w, t):
    """What the budget rule counts of a pair."""
    return instance.cost_per_distance * instance.distance(w.id, t.id) + w.fee + w.wage * t.duration


def slow_pairs(instance):
    """The cost of each valid pair, its penalty included, by a double loop."""

    def within(value, limit):
        return value <= limit + 1e-9 * max(1, abs(limit))

    costs, now = {}, instance.now
    for task in instance.tasks:
        for t, w in product(task.subtasks, instance.workers):
            distance = instance.distance(w.id, t.id)
            cost = outlay(instance, w, t)
            times = instance.travel_times
            if (
                w.skills & t.skills
                and distance < float("inf")
                and (w.id, t.id) not in instance.forbidden
                and within(max(w.arrival, task.arrival), now)
                and within(now, w.leaves)
                and within(distance, w.max_distance)
                and within(times[w.id][t.id] if times else distance / w.speed, task.arrival + t.wait - now)
                and (instance.budget_rule == "none" or cost <= t.budget * (1 + 1e-9))
            ):
                costs[w.id, t.id] = cost + (instance.penalties or {}).get(w.id, {}).get(t.id, 0)
    return costs


def covered(instance, subtask, team):
    holders = {skill: sum(skill in instance.worker(w).skills for w in team) for skill in subtask.skills}
    return {skill for skill in holders if holders[skill] >= (subtask.heads or {}).get(skill, 1)}


def closed(instance, ids):
    ids = set(ids)
    while broken := {id for id in ids if not ids.issuperset(instance.subtask(id).depends_on)}:
        ids -= broken
    return ids


def covering_teams(instance, costs, subtask, pool, money=float):
    """Every team from the pool that may complete the subtask, with its profit."""
    pool = [w for w in pool if (w, subtask.id) in costs]
    locked = {w for w, t in instance.locked if t == subtask.id}
    for size in range(1, len(pool) + 1):
        for team in combinations(pool, size):
            cost = sum(money(costs[w, subtask.id]) for w in team)
            spent = (money(outlay(instance, instance.worker(w), subtask)) for w in team)
            affordable = instance.budget_rule != "team" or float(sum(spent)) <= subtask.budget * (1 + 1e-9)
            if affordable and locked <= set(team) and covered(instance, subtask, team) == subtask.skills:
                yield frozenset(team), money(subtask.budget) - cost


@lru_cache(5000)
def brute_force(instance, money=float):
    """The optimum over every choice of a team, or none, for each subtask. None if infeasible."""
    costs = slow_pairs(instance)
    best = {(frozenset(), frozenset()): money(0)}  # by the workers used and the subtasks staffed
    for subtask in instance.subtasks:
        teams = list(covering_teams(instance, costs, subtask, [w.id for w in instance.workers], money))
        for (used, staffed), profit in list(best.items()):
            more = staffed | {subtask.id}
            for team, gain in teams:
                if team.isdisjoint(used) and profit + gain > best.get(
                    key := (used | team, more), float("-inf")
                ):
                    best[key] = profit + gain
    needed = {*instance.required, *(t for _, t in instance.locked)}
    lawful = {
        done for done in {done for _, done in best} if needed <= done and closed(instance, done) == done
    }
    return max((profit for (_, staffed), profit in best.items() if staffed in lawful), default=None)


_remembered_pairs = lru_cache(8)(slow_pairs)


def exact_profit(instance, plan):
    costs = _remembered_pairs(instance)
    return sum(
        Fraction(instance.subtask(t).budget) - sum(Fraction(costs[w, t]) for w in team)
        for t, team in plan.items()
    )


class SlowHeuristics:
    """The three algorithms, word for word, recomputing everything at each step."""

    def __init__(self, instance):
        self.instance, self.costs, self.post = instance, slow_pairs(instance), {}
        self.cycles = 0

    def team(self, t):
        return [w for w, post in self.post.items() if post == t.id]

    def completed(self):
        full = (t.id for t in self.instance.subtasks if covered(self.instance, t, self.team(t)) == t.skills)
        return closed(self.instance, full)

    def executable(self):
        done = self.completed()
        return [t for t in self.instance.subtasks if t.id not in done and done.issuperset(t.depends_on)]

    def appraise(self, w, t):
        """(completes, gain), or None with no gain."""
        if (w, t.id) not in self.costs:
            return None
        others = [v for v in self.team(t) if v != w]
        before, after = (covered(self.instance, t, team) for team in (others, [*others, w]))
        gain = t.budget * (len(after) - len(before)) / len(t.skills) - self.costs[w, t.id]
        return (before != after == t.skills, round(gain, 11)) if gain > 1e-9 else None

    def greedy(self, staged=True):
        while True:
            bids = {}
            for t in self.executable() if staged else self.instance.subtasks:
                free = [
                    w.id for w in self.instance.workers if w.id not in self.post and self.appraise(w.id, t)
                ]
                if free:
                    w = max(free, key=lambda w, t=t: self.appraise(w, t)[0 if staged else 1 :])
                    bids.setdefault(w, []).append((self.appraise(w, t)[1], t.id))
            if not bids:
                return self
            self.post |= {w: max(offers, key=lambda offer: offer[0])[1] for w, offers in bids.items()}

    def game(self, completion_first=True, free=False):
        done = set() if free else self.completed()
        while True:
            stage = [t for t in self.instance.subtasks if t.id not in done and done.issuperset(t.depends_on)]
            open, endings = {None, *(t.id for t in stage)}, []
            movers = [w.id for w in self.instance.workers if self.post.get(w.id) in open]
            while True:
                start = dict(self.post)
                for w in movers:
                    ranks = {
                        t.id: self.appraise(w, t)[0 if completion_first else 1 :]
                        for t in stage
                        if self.appraise(w, t)
                    }
                    if not ranks:
                        self.post.pop(w, None)
                    elif ranks.get(self.post.get(w)) != max(ranks.values()):
                        self.post[w] = max(ranks, key=ranks.get)
                if self.post == start or self.post in endings:
                    self.cycles += self.post != start
                    break
                endings.append(dict(self.post))
            if not (new := self.completed() & open):
                return self
            done |= new

    def profit(self):
        teams = {
            t.id: list(covering_teams(self.instance, self.costs, t, self.team(t)))
            for t in self.instance.subtasks
        }
        done = closed(self.instance, (id for id, options in teams.items() if options))
        return sum(max(profit for _, profit in teams[id]) for id in done)
