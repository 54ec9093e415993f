"""Tracks the bundle that each group holds on a board, swaps bundles, and reports each swap as a Step."""

from collections import defaultdict
from functools import cached_property
from math import fsum

from mscta_opt.heuristics.board import Board, Candidate, Change, Step
from mscta_opt.heuristics.bundles.groups import Group, groups_of
from mscta_opt.heuristics.bundles.search import best_bundle
from mscta_opt.heuristics.bundles.teams import Priced
from mscta_opt.problem.subproblems import best_closed_set
from mscta_opt.runtime.clock import Clock

Teams = dict[int, list[Candidate]]  # by subtask


class Holdings:
    """A board seen group by group. Every team on the board must complete its subtask."""

    def __init__(self, board: Board, clock: Clock) -> None:
        self.board, self.clock, self.groups = board, clock, groups_of(board.market)
        self.group_of = {subtask: group for group in self.groups for subtask in group.before}

    def teams(self, group: Group) -> Teams:
        return {t: list(self.board.team[t]) for t in group.before if self.board.team[t]}

    def holder(self, worker: int) -> Group | None:
        post = self.board.post.get(worker)
        return None if post is None else self.group_of[post.subtask]

    def gain(self, before: Teams, after: Teams) -> float:
        """Return the profit of `after` less that of `before`. It is rounded once, so its sign is exact."""
        budget, amounts = self.board.budget, list[float]()
        for sign, teams in ((-1, before), (1, after)):
            for subtask, team in teams.items():
                amounts += (sign * budget[subtask], *(-sign * member.cost for member in team))
        return fsum(amounts)

    def best_closed(self, group: Group, teams: Teams) -> Teams:
        profits = {t: self.gain({}, {t: team}) for t, team in teams.items()}
        return {t: teams[t] for t in best_closed_set(profits, group.before)}

    def best_at(self, group: Group, prices: dict[int, float]) -> Teams:
        """Return the group's best bundle, when another group's worker costs its entry in `prices` extra.

        Another group's worker who has no price cannot be taken.
        """
        post, own = self.board.post, group.before

        def pool_of(subtask: int) -> list[Priced]:
            pool = []
            for pair in self.board.candidates(subtask):
                if (worker := pair.worker) not in post or post[worker].subtask in own:
                    pool.append(Priced(pair.cost, pair))
                elif worker in prices:
                    pool.append(Priced(pair.cost + prices[worker], pair))
            return pool

        bundle = best_bundle(self.board, group, pool_of, self.clock)
        return self.best_closed(group, {t: [member for _, member in team] for t, team in bundle.items()})

    def replace(self, before: Teams, after: Teams) -> None:
        for member in members_of(before):
            self.board.lift(member.worker)
        for member in members_of(after):
            self.board.place(member)

    def step(self, stage: int, number: int, before: Teams, after: Teams) -> Step:
        """Describe a swap of teams as a Step. Each worker's change carries the gain of the whole swap."""
        source, target = ({m.worker: m.subtask for m in members_of(teams)} for teams in (before, after))
        movers = [w for w in sorted(source | target) if source.get(w) != target.get(w)]
        gain = self.gain(before, after)
        changes = [Change(w, source.get(w), target.get(w), gain) for w in movers]
        return Step(stage, number, changes, sorted(after.keys() - before.keys()))

    @cached_property
    def suitors(self) -> dict[int, set[Group]]:
        """By worker: the groups with which it has a valid pair."""
        market, suitors = self.board.market, defaultdict(set)
        for worker, subtask in zip(market.worker.tolist(), market.subtask.tolist(), strict=True):
            suitors[worker].add(self.group_of[subtask])
        return suitors


def members_of(teams: Teams) -> list[Candidate]:
    return [member for team in teams.values() for member in team]
