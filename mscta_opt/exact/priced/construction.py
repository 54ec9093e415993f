"""A construction heuristic: belief propagation on candidates of low reduced cost, rounded greedily."""

from collections.abc import Iterator

import numpy as np

from mscta_opt.exact.priced.beliefs import Beliefs, Graph, propagate
from mscta_opt.exact.priced.patterns import Patterns, Skillsets, select, skillset_costs
from mscta_opt.exact.priced.prices import Relaxation
from mscta_opt.exact.priced.reduced_costs import ReducedCosts
from mscta_opt.problem.arrays import Flags, Floats, Ints, flags, ints, starts
from mscta_opt.problem.instance import SLACK
from mscta_opt.problem.market import Plan
from mscta_opt.runtime.kernels.compiled import compiled

WINDOW = 8  # candidates and patterns whose reduced cost exceeds this many temperatures are left out
HARDENING = 16  # the log of the factor by which a candidate of probability 1 is reinforced over a whole run
READ_OUTS = 5
UNHEARD_OF = 30.0  # the doubt about a candidate that was left out
CERTAIN = 1e4  # the log odds that stand for certainty


def construct(
    relaxation: Relaxation, reduced: ReducedCosts, warmth: float, noise: float, sweeps: int, seed: int
) -> Iterator[Plan]:
    """Yield a few plans, rounded from the beliefs at intervals during the second half of one run.

    `warmth` is the temperature as a fraction of `relaxation.scale`. `noise` is the standard deviation of a
    perturbation of the starting log odds, so that runs with other seeds find other plans.
    """
    market, all_skillsets, pricing = relaxation.market, relaxation.skillsets, reduced.pricing
    temperature = warmth * relaxation.scale
    candidates = np.flatnonzero(reduced.candidate < WINDOW * temperature)
    listed = np.flatnonzero(reduced.pattern < WINDOW * temperature)
    skillsets, patterns = (
        _only_candidates(all_skillsets, candidates),
        select(all_skillsets, reduced.patterns, listed),
    )

    # Odds are taken relative to the prices, which changes no probability but keeps the numbers in range.
    random = np.random.default_rng(seed)
    excess = (
        pricing.candidate_cost - skillset_costs(all_skillsets, pricing.candidate_cost)[all_skillsets.skillset]
    )[candidates]
    candidate_odds = np.exp(random.normal(0, noise, len(candidates)) - excess / temperature)
    prior = np.clip((pricing.reward - pricing.covers.least) / temperature, -CERTAIN, CERTAIN)
    prior += random.normal(0, noise, len(prior))
    beliefs = Beliefs(
        idle_odds=np.exp(-np.minimum(pricing.price / temperature, 100)),
        pattern_odds=np.exp((reduced.subtask[patterns.subtask] - reduced.pattern[listed]) / temperature),
        candidate_odds=candidate_odds,
        prior=np.where(relaxation.forest.needed, CERTAIN, prior),
        unlocks=np.zeros(len(market.after)),
        bid=0.3 * candidate_odds,
        candidate=np.zeros(len(candidates)),
        subtask=np.zeros(market.subtask_count),
        demand=np.zeros(market.worker_count),
        rivalry=np.zeros(len(candidates)),
        skillset_odds=np.zeros(len(skillsets.subtask)),
        skillset_share=np.zeros(len(skillsets.subtask)),
    )
    for stage, hardening in enumerate(
        np.array_split(np.linspace(0, 2 * HARDENING / sweeps, sweeps), 2 * READ_OUTS)
    ):
        propagate(skillsets, patterns, relaxation.graph, beliefs, hardening)
        if stage >= READ_OUTS:
            doubt = np.full(market.pair_count, UNHEARD_OF)
            doubt[candidates] = -np.log(beliefs.candidate + 1e-12)
            yield rounded(relaxation, reduced, doubt, np.minimum(beliefs.subtask, 20), ints())


def rounded(
    relaxation: Relaxation, reduced: ReducedCosts, doubt: Floats, wanted: Floats, begun: Plan
) -> Plan:
    """Staff the subtasks with a positive `wanted`, surest first, and then any other that pays its way.

    `doubt` is by candidate: the log of its probability, with a minus. `begun` is a plan to add to.
    """
    market, skillsets, graph = relaxation.market, relaxation.skillsets, relaxation.graph
    ceiling = market.budget * (1 + SLACK) if market.team_budget else np.full(market.subtask_count, np.inf)
    doubt = doubt + reduced.pricing.candidate_cost / relaxation.scale
    wanted = np.where(relaxation.forest.needed, np.inf, wanted)
    done, taken, chosen = (
        market.staffed(begun),
        flags(market.worker_count, market.worker[begun]),
        flags(len(doubt), ()),
    )
    queue, state = (
        _surest_first(graph, wanted),
        (done, taken, chosen, np.zeros(len(skillsets.subtask), np.int64)),
    )
    # The budget rule limits a team's outlay, whereas a team pays its way only if it covers its penalties too.
    by_outlay = skillsets._replace(cost=market.outlay[skillsets.pair]) if market.has_penalties else skillsets
    _staff(by_outlay, reduced.patterns, graph, queue[wanted[queue] > 0], doubt, ceiling, *state)
    _staff(skillsets, reduced.patterns, graph, queue, skillsets.cost, market.budget, *state)
    return np.sort(np.append(begun, skillsets.pair[chosen]))


def _only_candidates(skillsets: Skillsets, candidates: Ints) -> Skillsets:
    return skillsets._replace(
        first_candidate=starts(np.bincount(skillsets.skillset[candidates], minlength=len(skillsets.subtask))),
        pair=skillsets.pair[candidates],
        skillset=skillsets.skillset[candidates],
        worker=skillsets.worker[candidates],
        cost=skillsets.cost[candidates],
    )


def _surest_first(graph: Graph, wanted: Floats) -> Ints:
    _cap_by_prerequisites(graph, wanted)
    return graph.order[np.argsort(-wanted[graph.order], kind="stable")]


@compiled
def _cap_by_prerequisites(graph: Graph, wanted: Floats) -> None:
    for subtask in graph.order:
        for arc in range(graph.first_arc[subtask], graph.first_arc[subtask + 1]):
            wanted[subtask] = min(wanted[subtask], wanted[graph.before[arc]])


@compiled
def _staff(
    skillsets: Skillsets,
    patterns: Patterns,
    graph: Graph,
    queue: Ints,
    score: Floats,
    ceiling: Floats,
    done: Flags,
    taken: Flags,
    chosen: Flags,
    best_candidate: Ints,
) -> None:
    """Give each executable subtask in turn the free team of least `score` that costs at most its ceiling."""
    for subtask in queue:
        ready = not done[subtask]
        for arc in range(graph.first_arc[subtask], graph.first_arc[subtask + 1]):
            ready &= done[graph.before[arc]]
        if not ready:
            continue
        for skillset in range(skillsets.first_skillset[subtask], skillsets.first_skillset[subtask + 1]):
            best_candidate[skillset] = -1
            for candidate in range(
                skillsets.first_candidate[skillset], skillsets.first_candidate[skillset + 1]
            ):
                if not taken[skillsets.worker[candidate]] and (
                    best_candidate[skillset] < 0 or score[candidate] < score[best_candidate[skillset]]
                ):
                    best_candidate[skillset] = candidate
        least, best = np.inf, -1
        for pattern in range(patterns.first_pattern[subtask], patterns.first_pattern[subtask + 1]):
            total = cost = 0.0
            for slot in range(patterns.first_slot[pattern], patterns.first_slot[pattern + 1]):
                candidate = best_candidate[patterns.skillset[slot]]
                total += score[candidate] if candidate >= 0 else np.inf
                cost += skillsets.cost[candidate]
            if total < least and cost <= ceiling[subtask]:
                least, best = total, pattern
        if best >= 0:
            done[subtask] = True
            for slot in range(patterns.first_slot[best], patterns.first_slot[best + 1]):
                candidate = best_candidate[patterns.skillset[slot]]
                chosen[candidate] = taken[skillsets.worker[candidate]] = True
