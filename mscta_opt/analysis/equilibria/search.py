"""The worst and best plays by exhaustive search. Positions fall apart as teams freeze, and parts recur."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import product

from mscta_opt.analysis.equilibria.rules import (
    Extremes,
    Game,
    Offer,
    Play,
    Position,
    Profile,
    Stage,
    by_subtask,
    extremes_of,
    joined,
)
from mscta_opt.clock import Clock
from mscta_opt.heuristics.board import Candidate, skills_of

Offers = dict[int, Offer]  # by worker


class TooHard(Exception):
    """The search has used up its steps."""


class Search:
    def __init__(self, game: Game, clock: Clock, steps: int) -> None:
        self.game, self._clock, self._steps = game, clock, steps
        self.stages: dict[Stage, Profile] = {}  # each one met, with the teams that were frozen on the way
        self._endings: dict[Stage, list[Profile]] = {}
        self._known: dict[Position, Extremes | None] = {}

    def extremes(self, position: Position, frozen: Profile) -> Extremes | None:
        """None if there is no play."""
        self._spend(len(position))
        parts = []
        for part in self.game.split(position):
            if part not in self._known:
                self._known[part] = extremes_of(list(self._plays(part, frozen)))
            if (found := self._known[part]) is None:
                return None
            parts.append(found)
        return joined(parts)

    def _plays(self, position: Position, frozen: Profile) -> Iterator[Play]:
        """The worst and the best play that follow each way for the first stage to end."""
        game = self.game
        stages = game.split(game.stage(position))
        for outcomes in product(*(self._outcomes(stage, position, frozen) for stage in stages)):
            first = joined(outcomes)
            if not (teams := game.completed(first.worst.stages[0])):
                yield first.worst
                continue
            self._spend(len(position))
            for head, tail in zip(
                first, self.extremes(game.after(position, teams), frozen + teams) or (), strict=False
            ):
                yield Play(head.profit + tail.profit, head.stages + tail.stages)

    def _outcomes(self, stage: Stage, position: Position, frozen: Profile) -> list[Extremes]:
        """Of the endings that leave the same position behind, only the worst and the best matter."""
        alike = defaultdict(list)
        for profile in self._endings_of(stage, frozen):
            self._spend(len(position))
            teams = self.game.completed(profile)
            done = frozenset(member.subtask for member in teams)
            missed = frozenset(o.worker for o in position if o.subtask not in done) & {
                m.worker for m in teams
            }
            alike[done, missed].append(Play(self.game.profit(teams), (profile,)))
        return list(filter(None, map(extremes_of, alike.values())))

    def _endings_of(self, stage: Stage, frozen: Profile) -> list[Profile]:
        """One equilibrium for each set of teams that the stage can complete."""
        if stage not in self._endings:
            self.stages[stage] = frozen
            pools = list(by_subtask(stage).values())
            equilibria = self._equilibria(pools, self._hopes(pools), {}, {})
            self._endings[stage] = list({self.game.completed(found): found for found in equilibria}.values())
        return self._endings[stage]

    def _hopes(self, pools: list[list[Candidate]]) -> list[dict[int, Offer | None]]:
        """For each subtask's workers, an offer that none of the later subtasks can better."""
        hopes, later = [], Offers()
        for pool in reversed(pools):
            hopes.append({option.worker: later.get(option.worker) for option in pool})
            preferred = self.game.completion_first and self.game.covers(pool)
            for option in pool:
                hope = Offer(preferred, self.game.gain(option, option.skills.bit_count()), option)
                later[option.worker] = max(hope, later.get(option.worker, hope))
        return hopes[::-1]

    def _equilibria(
        self,
        pools: list[list[Candidate]],
        hopes: list[dict[int, Offer | None]],
        placed: Offers,
        lures: Offers,
    ) -> Iterator[Profile]:
        """Give each subtask in turn a team. `lures` has each worker's best offer from those done so far."""
        if not pools:
            yield tuple(offer.option for offer in placed.values())
            return
        for team in self._teams([option for option in pools[0] if option.worker not in placed]):
            self._spend(len(pools[0]))
            now_placed, now_lures = placed | team, dict(lures)
            covered = skills_of(offer.option for offer in team.values())
            for option in pools[0]:
                worker = option.worker
                if worker not in team and (lure := self.game.offer(option, covered)):
                    now_lures[worker] = max(lure, lures.get(worker, lure))
                if worker in now_lures and now_lures[worker].beats(now_placed.get(worker, hopes[0][worker])):
                    break
            else:
                yield from self._equilibria(pools[1:], hopes[1:], now_placed, now_lures)

    def _teams(self, pool: list[Candidate]) -> Iterator[Offers]:
        """Every team whose members all have a gain. Adding a member never raises another's."""
        pending: list[tuple[Profile, int]] = [((), 0)]
        while pending:
            team, start = pending.pop()
            self._spend(1 + len(team))
            offers = [
                self.game.offer(member, skills_of(other for other in team if other is not member))
                for member in team
            ]
            if all(offers):
                yield {offer.option.worker: offer for offer in offers if offer}
                pending += [((*team, pool[i]), i + 1) for i in range(start, len(pool))]

    def _spend(self, steps: int) -> None:
        self._clock.checkpoint()
        self._steps -= steps
        if self._steps < 0:
            raise TooHard
