"""Theorem 4: has each stage a potential, and do best responses settle, in any order?

They may start from any profile in which nobody stands where they could never have a gain.

A move that raises the mover's gain raises the total partial value as much. So both claims can fail only
where a worker *sacrifices*: gives up a gain that is no smaller, to complete a subtask.
"""

import random
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from mscta_opt.heuristics.board import LEAST_GAIN
from mscta_opt.heuristics.responses import TIE
from mscta_opt.research.claims.findings import Finding
from mscta_opt.research.claims.referee import TOLERANCE, require
from mscta_opt.research.claims.trial import Rules, StageRun, Trial
from mscta_opt.research.equilibria.dynamics import Walk, profile_count, take_turns
from mscta_opt.research.equilibria.move_graph import MoveGraph
from mscta_opt.research.equilibria.rules import Game, Position, Profile, Stage, by_subtask, by_worker
from mscta_opt.runtime.clock import Clock

LISTED_PROFILES = 200_000  # a stage with more is only sampled
SAMPLES = 10
TIME_SHARE = 0.3
STARTS = (Rules(completion_first=True, after_greedy=True), Rules(completion_first=True, after_greedy=False))

# Finds a witness among some walks, and gives it with its moves alone.
Finder = Callable[[Iterable[Walk]], Walk | None]


def potential_under_gain(trial: Trial) -> Finding:
    return Finding("holds", "A worker's gain is what it adds to the total partial value, on every instance.")


def converges_under_gain(trial: Trial) -> Finding:
    return Finding("holds", "Moves raise the total partial value, so no profile recurs, on every instance.")


def potential_under_completion_first(trial: Trial) -> Finding:
    found, proved = _look_for(trial, _sacrifice, lambda run: bool(run.rounds))
    if found is None:
        return _none_found(proved, "Every move that is made for a gain raises the total partial value")
    witness = _witness(trial, *found)
    [move] = witness["moves"]
    require(move["gain"] <= move["old_gain"] + 2 * TOLERANCE, "the move raises the partial value")
    reason = (
        f"{move['worker']!r} leaves a gain of {move['old_gain']:.6g} for one of {move['gain']:.6g}, "
        f"to complete {move['target']!r}, so the total partial value does not rise."
    )
    return Finding("violated", reason, {"change": move["gain"] - move["old_gain"]}, witness)


def converges_under_completion_first(trial: Trial) -> Finding:
    found, proved = _look_for(trial, _cycle, lambda run: run.cycles)
    figures = {"cycles_of_the_heuristic": sum(stage.cycles for stage in trial.run(_own_rules(trial)))}
    if found is None:
        return _none_found(proved, "Best responses never cycle", figures)
    witness = _witness(trial, *found)
    starts = {worker: subtask for subtask, team in witness["start"].items() for worker in team}
    ends = {move["worker"]: move["target"] for move in witness["moves"]}
    require(ends and all(starts.get(worker) == end for worker, end in ends.items()), "the moves are no cycle")
    reason = f"{len(witness['moves'])} best responses of {len(ends)} workers lead back to where they began."
    return Finding("violated", reason, figures | {"moves": len(witness["moves"])}, witness)


def _own_rules(trial: Trial) -> Rules:
    return STARTS[0]._replace(free=trial.free)


def _witness(trial: Trial, frozen: Profile, walk: Walk) -> dict[str, Any]:
    moves = [(move.worker, move.target.subtask if move.target else None) for move in walk.moves]
    return trial.replay(frozen, walk.start, moves, completion_first=True)


def _none_found(proved: bool, conclusion: str, figures: dict[str, Any] | None = None) -> Finding:
    if proved:
        return Finding(
            "holds", f"{conclusion}, in any order and any stage that a play can reach.", figures or {}
        )
    return Finding(
        "unknown", f"{conclusion}, in the orders tried; there are too many to try all.", figures or {}
    )


def _look_for(
    trial: Trial, find: Finder, may_show: Callable[[StageRun], bool]
) -> tuple[tuple[Profile, Walk] | None, bool]:
    """A witness with its frozen teams; or else whether it is proved that there is none."""
    game = trial.games[True]
    if not _may_sacrifice(game, trial.opening):
        return None, True
    for rules in (_own_rules(trial), STARTS[1]):  # the heuristic's own moves make the most telling witness
        for run in filter(may_show, trial.run(rules)):
            for stage in game.split(game.stage(game.after(trial.opening, run.frozen))):
                waiting = {member.worker for member in run.waiting}
                stage = tuple(option for option in stage if option.worker not in waiting)
                start = tuple(sorted(set(run.start).intersection(stage)))
                if walk := find([take_turns(game, stage, start, sorted(by_worker(stage)), trial.clock)]):
                    return (run.frozen, walk), True

    surveys = [trial.survey(rules) for rules in STARTS]
    proved, clock = all(survey.has_all_stages for survey in surveys), trial.clock.share(TIME_SHARE)
    for stage, frozen in (surveys[0].stages | surveys[1].stages).items():
        if _may_sacrifice(game, stage):
            clock.checkpoint()
            listed = profile_count(stage) <= LISTED_PROFILES
            walks = MoveGraph(game, stage).walks() if listed else _samples(game, stage, trial.seed, clock)
            if walk := find(walks):
                return (frozen, walk), True
            proved &= listed
    return None, proved


def _may_sacrifice(game: Game, position: Position) -> bool:
    """False is a proof that nobody does."""
    coverable = {subtask for subtask, pool in by_subtask(position).items() if game.covers(pool)}
    for options in by_worker(position).values():
        left = sorted(
            (game.gain(o, o.skills.bit_count()), o.subtask) for o in options if not game.covers([o])
        )
        for option in options:
            gains = (game.gain(option, added) for added in range(1, option.skills.bit_count() + 1))
            least = next(gain for gain in gains if gain > LEAST_GAIN)
            if option.subtask in coverable and any(
                t != option.subtask and least <= g + TIE for g, t in left[-2:]
            ):
                return True
    return False


def _samples(game: Game, stage: Stage, seed: int, clock: Clock) -> Iterator[Walk]:
    rng, choices = random.Random(seed), by_worker(stage)
    for _ in range(SAMPLES):
        start = tuple(sorted(rng.choice(options) for options in choices.values()))
        yield take_turns(game, stage, start, rng.sample(list(choices), len(choices)), clock)


def _sacrifice(walks: Iterable[Walk]) -> Walk | None:
    for walk in walks:
        for number, move in enumerate(walk.moves):
            if move.sacrifices:
                return Walk(walk.after(number), [move])
    return None


def _cycle(walks: Iterable[Walk]) -> Walk | None:
    return next((walk for walk in walks if walk.is_cycle), None)
