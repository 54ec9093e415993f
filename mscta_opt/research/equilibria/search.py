"""The worst and best plays by exhaustive search.

The pieces of a stage are ended one at a time. As their teams freeze, the position splits, and parts recur.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import product

from mscta_opt.heuristics.board import Candidate, skills_of
from mscta_opt.research.equilibria.rules import (
    Extremes,
    Game,
    Offer,
    Play,
    Position,
    Profile,
    Stage,
    by_subtask,
    by_worker,
    extremes_of,
    joined,
)
from mscta_opt.runtime.clock import Clock

Offers = dict[int, Offer]  # by worker
Pending = tuple[Stage, ...]  # the independent pieces of a stage that have yet to end


class TooHard(Exception):
    """The search has used up its steps."""


class Search:
    def __init__(self, game: Game, clock: Clock, steps: int) -> None:
        self.game, self._clock, self._steps = game, clock, steps
        self.stages: dict[Stage, Profile] = {}  # each one met, with the teams that were frozen on the way
        self._endings: dict[Stage, dict[Profile, Profile]] = {}  # an equilibrium for each set of teams
        self._known: dict[tuple[Position, Pending, bool], Extremes | None] = {}

    def extremes(self, position: Position, frozen: Profile) -> Extremes | None:
        """For a position that does not split, at the start of a stage. None if there is no play."""
        pending = tuple(self.game.split(self.game.stage(position)))
        for piece in pending:
            self._list_endings(piece, frozen)
        return self._midway(position, pending, frozen, goes_on=False)

    def _midway(
        self, position: Position, pending: Pending, frozen: Profile, goes_on: bool
    ) -> Extremes | None:
        """`goes_on` says that this stage has completed something, so that another must follow."""
        key = position, pending, goes_on
        if key not in self._known:
            self._known[key] = extremes_of(list(self._plays(position, pending, frozen, goes_on)))
        return self._known[key]

    def _plays(self, position: Position, pending: Pending, frozen: Profile, goes_on: bool) -> Iterator[Play]:
        """End the pieces that leave no choice, or else the largest, and go on in the parts that remain."""
        if not pending:
            following = (self.extremes(position, frozen) or ()) if goes_on else [Play(0.0, ())]
            yield from (Play(play.profit, ((), *play.stages)) for play in following)
            return
        choices = by_worker(position)
        outcomes = {piece: self._outcomes(piece, choices) for piece in pending}
        ended = [piece for piece in pending if len(outcomes[piece]) <= 1] or [pending[-1]]
        left = [piece for piece in pending if piece not in ended]
        for choice in product(*(outcomes[piece] for piece in ended)):
            self._spend(len(position))
            heads = joined(choice)
            teams = self.game.completed(heads.worst.stages[0])
            tails = self._parts(
                self.game.after(position, teams), left, frozen + teams, goes_on or bool(teams)
            )
            for head, tail in zip(heads, tails or (), strict=False):
                yield Play(head.profit + tail.profit, (head.stages[0] + tail.stages[0], *tail.stages[1:]))

    def _parts(
        self, position: Position, pending: list[Stage], frozen: Profile, goes_on: bool
    ) -> Extremes | None:
        nothing = Play(0.0, ((),) * (1 + goes_on))
        parts = [Extremes(nothing, nothing)]
        for part in self.game.split(position):
            found = self._midway(part, tuple(piece for piece in pending if piece[0] in part), frozen, goes_on)
            if found is None:
                return None
            parts.append(found)
        return joined(parts)

    def _outcomes(self, piece: Stage, choices: dict[int, list[Candidate]]) -> list[Extremes]:
        """Of the endings that leave the same position behind, only the worst and the best matter."""
        alike = defaultdict(list)
        for teams, profile in self._endings[piece].items():
            self._spend(1 + len(teams))
            done = frozenset(member.subtask for member in teams)
            missed = frozenset(
                m.worker for m in teams if any(o.subtask not in done for o in choices[m.worker])
            )
            alike[done, missed].append(Play(self.game.profit(teams), (profile,)))
        return list(filter(None, map(extremes_of, alike.values())))

    def _list_endings(self, piece: Stage, frozen: Profile) -> None:
        if piece not in self._endings:
            self.stages[piece] = frozen
            pools = list(by_subtask(piece).values())
            equilibria = self._equilibria(pools, self._hopes(pools), {}, {})
            self._endings[piece] = {self.game.completed(found): found for found in equilibria}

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
