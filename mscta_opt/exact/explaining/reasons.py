"""The first reason that is true of an unfinished subtask. Each is computed, and none is guessed."""

import math
from collections import Counter, defaultdict

import numpy as np

from mscta_opt.errors import quote, some
from mscta_opt.heuristics.cover import cheapest_cover, cheapest_multicover
from mscta_opt.problem.arrays import Floats, Ints, flags, floats, ints
from mscta_opt.problem.checker import broken_pairs
from mscta_opt.problem.entities import Subtask, heads_of
from mscta_opt.problem.instance import SLACK, Instance, index_of
from mscta_opt.problem.market import Market
from mscta_opt.problem.pairs import MEASURES, PairRules, places
from mscta_opt.problem.reasons import Reason, Shortage, shortages
from mscta_opt.problem.result import Teams
from mscta_opt.runtime.clock import Clock


def explain_batch(instance: Instance, teams: Teams) -> tuple[dict[str, Reason], tuple[Shortage, ...]]:
    """The reason for each unfinished subtask, and the skills that no idle worker can bring to them."""
    finder, lacking = _ReasonFinder(instance, teams), defaultdict(list)
    unfinished = [subtask for subtask in instance.subtasks if subtask.id not in teams]
    for subtask in filter(finder.is_open, unfinished):
        for skill in finder.not_offered(subtask, idle_only=True):
            lacking[skill].append(subtask)
    reasons = {subtask.id: finder.reason(subtask) for subtask in unfinished}
    return reasons, shortages(instance, lacking, finder.posts)


class _ReasonFinder:
    def __init__(self, instance: Instance, teams: Teams) -> None:
        self.instance, self.teams = instance, teams
        self.posts = {worker: subtask for subtask, team in teams.items() for worker in team}
        self._market, self._rules = Market.of(instance), PairRules(instance)
        self._idle = ~flags(len(instance.workers), [index_of(instance).workers[id] for id in self.posts])
        self._homes = places(instance.metric, instance.workers) if instance.distances is None else floats()
        self._holders: dict[str, list[int]] = defaultdict(list)
        for index, worker in enumerate(instance.workers):
            for skill in worker.skills:
                self._holders[skill].append(index)

    def reason(self, subtask: Subtask) -> Reason:
        if unheld := tuple(sorted(subtask.skills - self._holders.keys())):
            return Reason("no-skill", f"Nobody has {some(unheld)}.", skills=unheld)
        if few := tuple(s for s in sorted(subtask.skills) if len(self._holders[s]) < heads_of(subtask, s)):
            return Reason("no-skill", f"Too few have {some(few)}.", skills=few)
        if beyond := self.not_offered(subtask):
            return self._unreachable(subtask, beyond)
        if waiting := tuple(id for id in subtask.depends_on if id not in self.teams):
            return Reason("prerequisite", f"It waits for the unfinished {some(waiting)}.", subtasks=waiting)
        return self._by_its_teams(subtask)

    def is_open(self, subtask: Subtask) -> bool:
        """Whether it has arrived and has not expired."""
        return bool(self._rules.open[index_of(self.instance).subtasks[subtask.id]])

    def not_offered(self, subtask: Subtask, idle_only: bool = False) -> tuple[str, ...]:
        """Its skills that too few valid pairs bring."""
        offers = self._market.offers_of(self._pairs(subtask, idle_only))
        offered = Counter(self._market.offer_skill[offers].tolist())
        return tuple(
            skill
            for place, skill in enumerate(sorted(subtask.skills))
            if offered[place] < heads_of(subtask, skill)
        )

    def _unreachable(self, subtask: Subtask, skills: tuple[str, ...]) -> Reason:
        worker = self._nearest_miss(subtask, skills[0])
        broken = list(broken_pairs(self.instance, {subtask.id: [worker]}))
        causes = "; ".join(v.message.removeprefix(f"{worker!r} on {subtask.id!r}: ") for v in broken)
        message = f"{'Too few' if subtask.heads else 'Nobody'} can bring {some(skills)}. The nearest miss"
        message += f"{f' for {quote(skills[0])}' if skills[1:] else ''} is {quote(worker)}: {causes}."
        rules = tuple(dict.fromkeys(violation.rule for violation in broken))
        return Reason("unreachable", message, skills, (worker,), rules)

    def _nearest_miss(self, subtask: Subtask, skill: str) -> str:
        """The holder whose distance is the least multiple of what the rules allow. The absent come last."""
        holders = ints(self._holders[skill])
        holders = holders[
            ~flags(self._market.worker_count, self._market.worker[self._pairs(subtask, False)])[holders]
        ]
        distance = self._distances(holders, subtask)
        allowed = self._rules.radius(holders, ints([index_of(self.instance).subtasks[subtask.id]]))
        with np.errstate(all="ignore"):
            excess = np.where(allowed > 0, distance / allowed, np.inf)
        nearest = np.lexsort((distance, excess, ~self._rules.present[holders]))[0]
        return self.instance.workers[holders[nearest]].id

    def _distances(self, workers: Ints, subtask: Subtask) -> Floats:
        instance = self.instance
        if instance.distances is not None:
            return floats([instance.distance(instance.workers[w].id, subtask.id) for w in workers.tolist()])
        return MEASURES[instance.metric](self._homes[workers], places(instance.metric, [subtask]))

    def _by_its_teams(self, subtask: Subtask) -> Reason:
        def pays(cost: float) -> bool:
            return cost < subtask.budget * (1 - SLACK)

        def spelt(team: tuple[str, ...], cost: float) -> str:
            return f"{some(team, 6)}, costs {cost:.6g} of its budget of {subtask.budget:.6g}"

        team, cost = self._cheapest_team(subtask)
        if not pays(cost):
            message = f"Its cheapest team, {spelt(team, cost)}."
            return Reason("unprofitable", message, workers=team, cost=cost)
        idle_team, idle_cost = self._cheapest_team(subtask, idle_only=True)
        if pays(idle_cost):
            message = f"An idle team, {spelt(idle_team, idle_cost)}. This plan can be improved."
            return Reason("overlooked", message, workers=idle_team, cost=idle_cost)
        taken = {worker: self.posts[worker] for worker in team if worker in self.posts}
        where = ", ".join(f"{quote(worker)} is on {quote(post)}" for worker, post in taken.items())
        rest = (
            f"A team of the idle would cost {idle_cost:.6g}" if idle_team else "The idle cannot form a team"
        )
        message = f"Its cheapest team is taken: {where}. {rest}."
        rivals = tuple(dict.fromkeys(taken.values()))
        return Reason("crowded-out", message, self.not_offered(subtask, True), team, (), rivals, cost)

    def _cheapest_team(self, subtask: Subtask, idle_only: bool = False) -> tuple[tuple[str, ...], float]:
        """Nobody, at an infinite cost, if there is none."""
        if self.not_offered(subtask, idle_only):
            return (), math.inf
        market, pairs = self._market, self._pairs(subtask, idle_only)
        if subtask.heads:
            heads = [heads_of(subtask, skill) for skill in sorted(subtask.skills)]
            return self._named(
                pairs[cheapest_multicover(heads, market.masks(pairs), market.cost[pairs].tolist(), Clock())]
            )
        pairs = pairs[np.argsort(-market.cost[pairs], kind="stable")]
        cheapest = dict(zip(market.masks(pairs), pairs.tolist(), strict=True))  # of those with like skills
        pairs = ints(list(cheapest.values()))
        everything = (1 << len(subtask.skills)) - 1
        team = np.sort(
            pairs[cheapest_cover(everything, list(cheapest), market.cost[pairs].tolist(), Clock())]
        )
        return self._named(team)

    def _named(self, team: Ints) -> tuple[tuple[str, ...], float]:
        market = self._market
        ids = tuple(self.instance.workers[worker].id for worker in market.worker[team].tolist())
        return ids, math.fsum(market.cost[team].tolist())

    def _pairs(self, subtask: Subtask, idle_only: bool) -> Ints:
        index = index_of(self.instance).subtasks[subtask.id]
        pairs = np.arange(self._market.first_pair[index], self._market.first_pair[index + 1])
        return pairs[self._idle[self._market.worker[pairs]]] if idle_only else pairs
