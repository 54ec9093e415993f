"""Theorem 4: has each stage a potential, and do best responses settle, in any order?

They may start from any profile in which nobody stands where they could never have a gain.

A move that raises the mover's gain raises the total partial value as much. So both claims can fail only
where a worker *sacrifices*: gives up a gain that is no smaller, to complete a subtask.
"""

import random
from collections.abc import Callable, Iterator
from typing import Any

from mscta_opt.analysis.claims.findings import Finding
from mscta_opt.analysis.claims.referee import TOLERANCE, require
from mscta_opt.analysis.claims.trial import Rules, Trial
from mscta_opt.analysis.equilibria.dynamics import Walk, all_moves, profile_count, take_turns
from mscta_opt.analysis.equilibria.rules import Game, Position, Profile, Stage, by_subtask, by_worker
from mscta_opt.clock import Clock
from mscta_opt.heuristics.board import LEAST_GAIN
from mscta_opt.heuristics.game import TIE

LISTED_PROFILES = 50_000  # a stage with more is only sampled
SAMPLES = 10
TIME_SHARE = 0.3
STARTS = (Rules(completion_first=True, after_greedy=True), Rules(completion_first=True, after_greedy=False))

# Finds a witness among some walks, and gives it with its moves alone.
Finder = Callable[[list[Walk]], Walk | None]


def potential_under_gain(trial: Trial) -> Finding:
    return Finding("holds", "A worker's gain is what it adds to the total partial value, on every instance.")


def converges_under_gain(trial: Trial) -> Finding:
    return Finding("holds", "Moves raise the total partial value, so no profile recurs, on every instance.")


def potential_under_completion_first(trial: Trial) -> Finding:
    found, proved = _look_for(trial, _sacrifice)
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
    found, proved = _look_for(trial, _cycle)
    figures = {"cycles_of_the_heuristic": sum(stage.cycles for stage in trial.run(STARTS[0]))}
    if found is None:
        return _none_found(proved, "Best responses never cycle", figures)
    witness = _witness(trial, *found)
    starts = {worker: subtask for subtask, team in witness["start"].items() for worker in team}
    ends = {move["worker"]: move["target"] for move in witness["moves"]}
    require(ends and all(starts.get(worker) == end for worker, end in ends.items()), "the moves are no cycle")
    reason = f"{len(witness['moves'])} best responses of {len(ends)} workers lead back to where they began."
    return Finding("violated", reason, figures | {"moves": len(witness["moves"])}, witness)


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


def _look_for(trial: Trial, find: Finder) -> tuple[tuple[Profile, Walk] | None, bool]:
    """A witness with its frozen teams; or else whether it is proved that there is none."""
    game = trial.games[True]
    if not _may_sacrifice(game, game.opening()):
        return None, True
    for rules in STARTS:  # the heuristic's own moves make the most telling witness
        for run in trial.run(rules):
            for stage in game.split(game.stage(game.opening(run.frozen))) if run.rounds else ():
                start = tuple(sorted(set(run.start).intersection(stage)))
                if walk := find([take_turns(game, stage, start, sorted(by_worker(stage)), trial.clock)]):
                    return (run.frozen, walk), True

    surveys = [trial.survey(rules) for rules in STARTS]
    proved, clock = all(survey.has_all_stages for survey in surveys), trial.clock.share(TIME_SHARE)
    for stage, frozen in (surveys[0].stages | surveys[1].stages).items():
        if _may_sacrifice(game, stage):
            listed = profile_count(stage) <= LISTED_PROFILES
            walks = all_moves(game, stage, clock) if listed else _samples(game, stage, trial.seed, clock)
            if walk := find(list(walks)):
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
    dice, choices = random.Random(seed), by_worker(stage)
    for _ in range(SAMPLES):
        start = tuple(sorted(dice.choice(options) for options in choices.values()))
        yield take_turns(game, stage, start, dice.sample(list(choices), len(choices)), clock)


def _sacrifice(walks: list[Walk]) -> Walk | None:
    for walk in walks:
        for number, move in enumerate(walk.moves):
            if move.sacrifices:
                return Walk(walk.after(number), [move])
    return None


def _cycle(walks: list[Walk]) -> Walk | None:
    import networkx as nx

    graph: nx.DiGraph[Profile] = nx.DiGraph()
    for walk in walks:
        if walk.is_cycle:
            return walk
        if walk.moves:
            graph.add_edge(walk.start, walk.end, moves=walk.moves)
    for knot in nx.strongly_connected_components(graph):
        if len(knot) > 1:
            arcs = nx.find_cycle(graph.subgraph(knot), min(knot))
            return Walk(
                arcs[0][0], [move for a, b, *_ in arcs for move in graph[a][b]["moves"]], is_cycle=True
            )
    return None
