"""The worst and best plays of a whole game: by search where that is quick, then by sampling and CP-SAT."""

import random
from contextlib import suppress
from dataclasses import dataclass, field

from mscta_opt import thresholds
from mscta_opt.research.equilibria.dynamics import take_turns
from mscta_opt.research.equilibria.rules import (
    Extremes,
    Game,
    Play,
    Position,
    Profile,
    Stage,
    by_worker,
    extremes_of,
    joined,
)
from mscta_opt.research.equilibria.search import Search, TooHard
from mscta_opt.runtime.clock import Clock, Expired

SEARCH_STEPS = 300_000  # for each part; under a second
SAMPLES = 100


@dataclass
class Survey:
    extremes: Extremes | None  # without the frozen teams' profit
    exact: bool
    stages: dict[Stage, Profile]  # stages that a play can meet, each with teams frozen that lead there
    has_all_stages: bool


@dataclass
class _Part:
    position: Position
    plays: list[Play] = field(default_factory=list)
    exact: bool = False
    stages: dict[Stage, Profile] = field(default_factory=dict)
    searched: bool = False  # to the end

    @property
    def has_no_play(self) -> bool:
        return self.exact and not self.plays


def survey(
    game: Game, opening: Position, frozen: Profile, standing: Profile, clock: Clock, seed: int
) -> Survey:
    """`standing` is where the heuristic starts its free workers, so that its own play is tried too."""
    parts = [_Part(position) for position in game.split(game.after(opening, frozen))]
    with suppress(Expired):
        for part in parts:
            _search(game, part, frozen, clock.share(0.5), SEARCH_STEPS)
        hard = [] if any(part.has_no_play for part in parts) else [part for part in parts if not part.exact]
        for part in hard:
            part.plays += _sample(game, part.position, standing, None, clock)
        for number, part in enumerate(hard):
            _work_on(game, part, frozen, random.Random(seed), clock.share(1 / (len(hard) - number)))

    stages = {stage: teams for part in parts for stage, teams in part.stages.items()}
    if any(part.has_no_play for part in parts):
        return Survey(None, True, stages, has_all_stages=False)
    found = [extremes for part in parts if (extremes := extremes_of(part.plays))]
    whole = joined(found) if len(found) == len(parts) else None
    return Survey(whole, all(part.exact for part in parts), stages, all(part.searched for part in parts))


def _search(game: Game, part: _Part, frozen: Profile, clock: Clock, steps: int) -> None:
    search = Search(game, clock, steps)
    with suppress(TooHard, RecursionError, Expired):
        if len(part.position) <= thresholds.PLAYS_MODEL:
            part.plays += search.extremes(part.position, frozen) or ()
            part.exact = part.searched = True
    part.stages |= search.stages


def _work_on(game: Game, part: _Part, frozen: Profile, rng: random.Random, clock: Clock) -> None:
    """The search wins where equilibria are few, and CP-SAT where they are many."""
    modelled = len(part.position) <= thresholds.PLAYS_MODEL
    sampling = clock.share(0.1 if modelled else 0.2)
    with suppress(Expired):
        for _ in range(SAMPLES):
            start = tuple(rng.choice(options) for options in by_worker(game.stage(part.position)).values())
            part.plays += _sample(game, part.position, start[: rng.randint(0, len(start))], rng, sampling)
    _search(game, part, frozen, clock.share(0.4), 30 * SEARCH_STEPS)
    if modelled and not (part.exact or clock.expired):
        from mscta_opt.research.equilibria.model import extreme_plays

        with suppress(Expired):
            plays, part.exact = extreme_plays(game, part.position, clock)
            part.plays += plays


def _sample(
    game: Game, position: Position, standing: Profile, rng: random.Random | None, clock: Clock
) -> list[Play]:
    """The play that best responses lead to, in input order or a random one; none if they cycle."""
    profit, stages = 0.0, []
    while True:
        stage = game.stage(position)
        order = sorted(by_worker(stage))
        if rng:
            rng.shuffle(order)
        walk = take_turns(game, stage, tuple(set(standing).intersection(stage)), order, clock)
        if walk.is_cycle:
            return []
        stages.append(standing := walk.end)
        if not (teams := game.completed(standing)):
            return [Play(profit, tuple(stages))]
        profit += game.profit(teams)
        position = game.after(position, teams)
