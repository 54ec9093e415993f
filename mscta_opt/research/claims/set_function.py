"""Theorem 3: is the value of a set of pairs monotone and submodular? A set holds each worker once at most.

The theorem speaks of what greedy obtains. The ratio that the paper draws from it needs both over all sets.
"""

import math
from collections.abc import Callable, Iterator
from functools import cache
from itertools import combinations, islice, product

import numpy as np

from mscta_opt.heuristics.board import Candidate, skills_of
from mscta_opt.problem.instance import SLACK
from mscta_opt.problem.result import Teams
from mscta_opt.research.claims.findings import Finding
from mscta_opt.research.claims.referee import require
from mscta_opt.research.claims.trial import Trial
from mscta_opt.research.equilibria.dynamics import profile_count
from mscta_opt.research.equilibria.rules import Game, by_subtask, by_worker

LISTED_SETS = 5000  # a group of subtasks with more assignments than this is only sampled
SAMPLED_SETS = 40

Pairs = frozenset[Candidate]
Value = Callable[[Pairs], float]


def monotone_partial_value(trial: Trial) -> Finding:
    """A worker adds least to the team of all the others, so that one team decides."""
    board = trial.games[False].board
    for subtask, budget in enumerate(board.budget):
        pool = board.candidates(subtask)
        shared = _shared_skills(pool)
        for option in pool:
            if board.appraise(option, shared)[1] < -SLACK * budget:
                others = frozenset(_cover(option.skills & shared, [o for o in pool if o is not option]))
                return _falls(trial, others, option, trial.referee.partial_value, "partial value")
    return Finding(
        "holds", "No pair has a negative gain, even beside all the other candidates for its subtask."
    )


def monotone_along_greedy(trial: Trial) -> Finding:
    """A completed team earns the sum of its members' gains, so profit follows the partial value."""
    reason = (
        "Each of greedy's steps has a gain, so neither partial value nor profit falls, on every instance."
    )
    return Finding("holds", reason)


def submodular_partial_value(trial: Trial) -> Finding:
    return Finding("holds", "Skills covered are submodular and travel is additive, on every instance.")


def monotone_profit(trial: Trial) -> Finding:
    def is_plain(pool: list[Candidate], _: bool) -> bool:
        """Whether nobody who costs anything can be surplus, and no team can make a loss."""
        shared, budget = _shared_skills(pool), trial.market.budget[pool[0].subtask]
        return all(o.skills & ~shared or not o.cost for o in pool) and sum(o.cost for o in pool) <= budget

    def probe(pairs: Pairs, value: Value, slack: float) -> Finding | None:
        for pair in sorted(pairs):
            if value(pairs) < value(pairs - {pair}) - slack:
                return _falls(trial, pairs - {pair}, pair, trial.referee.profit, "profit")
        return None

    return _try_sets(trial, is_plain, probe, "No pair lowers the profit of any set")


def submodular_profit(trial: Trial) -> Finding:
    game = trial.games[False]

    def is_plain(pool: list[Candidate], alone: bool) -> bool:
        """Whether the first worker earns the whole budget, and each further one only costs."""
        affordable = sum(option.cost for option in pool) <= game.board.budget[pool[0].subtask]
        return alone and all(game.covers([o]) for o in pool) and (affordable or not game.market.team_budget)

    def probe(pairs: Pairs, value: Value, slack: float) -> Finding | None:
        for one, other in combinations(sorted(pairs), 2):
            if (
                value(pairs) - value(pairs - {other})
                > value(pairs - {one}) - value(pairs - {one, other}) + slack
            ):
                return _rises(trial, pairs - {one, other}, pairs - {other}, other)
        return None

    return _try_sets(trial, is_plain, probe, "No pair adds more profit to a set than to a subset of it")


def _try_sets(
    trial: Trial,
    is_plain: Callable[[list[Candidate], bool], bool],
    probe: Callable[[Pairs, Value, float], Finding | None],
    conclusion: str,
) -> Finding:
    """Profit is a sum over groups of subtasks that prerequisites link, so each group is tried alone."""
    game, proved = trial.games[False], True
    for group in _groups(trial):
        pools = [game.board.candidates(subtask) for subtask in group]
        if all(is_plain(pool, len(group) == 1) for pool in pools):
            continue
        options = tuple(option for pool in pools for option in pool)
        if profile_count(options) <= LISTED_SETS:
            posts = product(*([None, *choices] for choices in by_worker(options).values()))
            sets = sorted((frozenset(filter(None, choice)) for choice in posts), key=len)
        else:
            sets, proved = list(islice(_likely_sets(game, pools), SAMPLED_SETS)), False
        value = cache(lambda pairs: _profit(game, pairs))
        slack = SLACK * max(game.board.budget[subtask] for subtask in group)
        for pairs in sets:
            trial.clock.checkpoint()
            if finding := probe(pairs, value, slack):
                return finding
    if proved:
        return Finding("holds", f"{conclusion}: every case was covered.")
    return Finding("unknown", f"{conclusion}, among those tried; there are too many to try them all.")


def _groups(trial: Trial) -> Iterator[list[int]]:
    """Only subtasks that some set might complete, each after its prerequisites."""
    import networkx as nx

    market = trial.market
    possible = market.coverable()
    graph: nx.Graph[int] = nx.Graph()
    graph.add_nodes_from(np.flatnonzero(possible).tolist())
    arcs = possible[market.after]
    graph.add_edges_from(zip(market.before[arcs].tolist(), market.after[arcs].tolist(), strict=True))
    for group in nx.connected_components(graph):
        yield sorted(group, key=lambda subtask: market.rank[subtask])


def _likely_sets(game: Game, pools: list[list[Candidate]]) -> Iterator[Pairs]:
    """Complete the subtasks in turn with many small contributions, and try a surplus worker on each."""
    base: Pairs = frozenset()
    for pool in pools:
        busy = {option.worker for option in base}
        free = sorted(
            (o for o in pool if o.worker not in busy), key=lambda o: (o.skills.bit_count(), -o.cost)
        )
        if game.covers(free):
            base = base.union(_cover(skills_of(free), free))
            yield base
            if spare := [option for option in free if option not in base]:
                yield base | {max(spare, key=lambda option: option.cost)}


def _profit(game: Game, pairs: Pairs) -> float:
    teams, earned = by_subtask(pairs), dict[int, float]()
    for subtask in sorted(teams, key=game.rank.__getitem__):
        budget, cost = game.board.budget[subtask], math.fsum(member.cost for member in teams[subtask])
        lawful = not game.market.team_budget or cost <= budget * (1 + SLACK)
        if lawful and game.covers(teams[subtask]) and all(t in earned for t in game.prerequisites[subtask]):
            earned[subtask] = budget - cost
    return math.fsum(earned.values())


def _shared_skills(pool: list[Candidate]) -> int:
    once = twice = 0
    for option in pool:
        once, twice = once | option.skills, twice | once & option.skills
    return twice


def _cover(needed: int, pool: list[Candidate]) -> Iterator[Candidate]:
    for option in pool:
        if option.skills & needed:
            needed &= ~option.skills
            yield option


def _ids(trial: Trial, pair: Candidate) -> list[str]:
    return [trial.instance.workers[pair.worker].id, trial.instance.subtasks[pair.subtask].id]


def _falls(
    trial: Trial, pairs: Pairs, pair: Candidate, value: Callable[[Teams], float], name: str
) -> Finding:
    smaller, larger, (worker, subtask) = trial.teams(pairs), trial.teams(pairs | {pair}), _ids(trial, pair)
    before, after = value(smaller), value(larger)
    require(after < before, f"the {name} does not fall")
    return Finding(
        "violated",
        f"Adding {worker!r} to {subtask!r} takes the {name} of a set from {before:.6g} down to {after:.6g}.",
        {"smaller": before, "larger": after},
        {"smaller": smaller, "larger": larger, "pair": [worker, subtask]},
    )


def _rises(trial: Trial, smaller: Pairs, larger: Pairs, pair: Candidate) -> Finding:
    profit, (worker, subtask) = trial.referee.profit, _ids(trial, pair)
    less, more = (profit(trial.teams(s | {pair})) - profit(trial.teams(s)) for s in (smaller, larger))
    require(more > less, "the pair does not add more to the larger set")
    return Finding(
        "violated",
        f"Adding {worker!r} to {subtask!r} earns {less:.6g} in one set, but {more:.6g} in a larger one.",
        {"added_to_smaller": less, "added_to_larger": more},
        {"smaller": trial.teams(smaller), "larger": trial.teams(larger), "pair": [worker, subtask]},
    )
