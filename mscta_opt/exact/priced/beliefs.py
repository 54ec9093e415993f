"""Belief propagation with reinforcement, which `construction` uses to build plans.

Give each plan a probability proportional to exp(profit / temperature). Each subtask estimates the probability
of each of its candidates from the other subtasks' messages (*bids*) to that worker, and then updates its own
bids. Reinforcement (*hardening*) makes likely candidates a little likelier in each sweep, until the beliefs
settle on one plan. Unlike a price, what a subtask hears of a worker leaves out its own demand, so two
subtasks tend not to settle for half a worker each.
"""

from typing import NamedTuple

import numpy as np

from mscta_opt.exact.priced.patterns import Patterns, Skillsets
from mscta_opt.problem.arrays import Floats, Ints
from mscta_opt.runtime.kernels.compiled import compiled

DAMPING = 0.3


class Graph(NamedTuple):
    """The prerequisite graph: a topological order, and each subtask's prerequisites."""

    order: Ints
    first_arc: Ints  # by subtask, into `before`
    before: Ints


class Beliefs(NamedTuple):
    idle_odds: Floats  # by worker
    pattern_odds: Floats
    candidate_odds: Floats
    prior: Floats  # by subtask: the log odds from its budget, and from what it unlocks
    unlocks: Floats  # by arc: what the successor adds to the prerequisite's `prior`
    bid: Floats  # by candidate
    candidate: Floats  # the probability of each candidate
    subtask: Floats  # the log odds of each subtask
    # Working arrays for one sweep.
    demand: Floats  # by worker: the sum of all bids for it
    rivalry: Floats  # by candidate: the odds against it
    skillset_odds: Floats
    skillset_share: Floats


@compiled
def propagate(
    skillsets: Skillsets, patterns: Patterns, graph: Graph, beliefs: Beliefs, hardening: Floats
) -> None:
    """Run one sweep per entry of `hardening`, alternating reverse and forward topological order."""
    demand, rivalry, skillset_odds, skillset_share = (
        beliefs.demand,
        beliefs.rivalry,
        beliefs.skillset_odds,
        beliefs.skillset_share,
    )
    bid, candidate_odds = beliefs.bid, beliefs.candidate_odds
    for sweep in range(len(hardening)):
        for idle in range(len(demand)):  # sum the bids afresh, or rounding errors would accumulate
            demand[idle] = 0.0
        for candidate in range(len(bid)):
            demand[np.uint64(skillsets.worker[candidate])] += bid[candidate]
        for position in range(len(graph.order)):
            subtask = graph.order[position if sweep % 2 else -1 - position]
            for skillset in range(skillsets.first_skillset[subtask], skillsets.first_skillset[subtask + 1]):
                total = 1e-300
                for candidate in range(
                    np.uint64(skillsets.first_candidate[skillset]),
                    np.uint64(skillsets.first_candidate[skillset + 1]),
                ):
                    worker = np.uint64(skillsets.worker[candidate])
                    others = max(demand[worker] - bid[candidate], 1e-13 * demand[worker])
                    rivalry[candidate] = beliefs.idle_odds[worker] + others
                    total += candidate_odds[candidate] / rivalry[candidate]
                skillset_odds[skillset], skillset_share[skillset] = total, 0.0

            team_odds = 1e-300
            for pattern in range(patterns.first_pattern[subtask], patterns.first_pattern[subtask + 1]):
                slots = range(
                    np.uint64(patterns.first_slot[pattern]), np.uint64(patterns.first_slot[pattern + 1])
                )
                odds = beliefs.pattern_odds[pattern]
                for slot in slots:
                    odds *= skillset_odds[np.uint64(patterns.skillset[slot])]
                odds = odds if odds < 1e280 else 1e280
                team_odds += odds
                for slot in slots:
                    skillset_share[np.uint64(patterns.skillset[slot])] += odds
            completion = _complete(graph, beliefs, subtask, np.log(team_odds))

            for skillset in range(skillsets.first_skillset[subtask], skillsets.first_skillset[subtask + 1]):
                factor = completion * (skillset_share[skillset] / team_odds) / skillset_odds[skillset]
                for candidate in range(
                    np.uint64(skillsets.first_candidate[skillset]),
                    np.uint64(skillsets.first_candidate[skillset + 1]),
                ):
                    chance = factor * candidate_odds[candidate] / rivalry[candidate]
                    fair_bid = min(rivalry[candidate] * chance / max(1 - chance, 1e-12), 1e60)
                    change = (1 - DAMPING) * (fair_bid - bid[candidate])
                    demand[np.uint64(skillsets.worker[candidate])] += change
                    bid[candidate] += change
                    beliefs.candidate[candidate] = chance
                    candidate_odds[candidate] = min(
                        candidate_odds[candidate] * (1 + hardening[sweep] * chance), 1e15
                    )


@compiled
def _complete(graph: Graph, beliefs: Beliefs, subtask: int, team: float) -> float:
    """Exchange messages with the prerequisites, and return the probability that the subtask is completed."""
    arcs = range(graph.first_arc[subtask], graph.first_arc[subtask + 1])
    belief = team + beliefs.prior[subtask]
    for arc in arcs:
        belief -= np.logaddexp(0.0, beliefs.unlocks[arc] - beliefs.subtask[graph.before[arc]])
    for arc in arcs:
        before = graph.before[arc]
        given_before = belief + np.logaddexp(0.0, beliefs.unlocks[arc] - beliefs.subtask[before])
        change = min(np.logaddexp(0.0, given_before), 1e6) - beliefs.unlocks[arc]
        beliefs.unlocks[arc] += change
        beliefs.prior[before] += change
        beliefs.subtask[before] += change
    beliefs.subtask[subtask] = belief
    return 1 / (1 + np.exp(-max(belief, -200.0)))
