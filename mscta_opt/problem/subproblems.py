"""The two subproblems that remain once workers no longer compete: set cover, and maximum-weight closure.

The certificate's bound and the heuristics both rest on them. They need no MILP solver.
"""

import math
from collections import Counter
from collections.abc import Mapping, Sequence


def min_cost_cover(
    needed: int,
    skills: Sequence[int],
    costs: Sequence[float],
    most_steps: float = math.inf,
    in_order: bool = False,
) -> tuple[float, list[int]]:
    """Solve weighted set cover by branch and bound. The workers' `skills` must cover the bits of `needed`.

    Return a cost that no cover is below, and the positions of the cheapest cover found. The two meet unless
    the search was stopped after `most_steps`.

    The search takes the most promising skill and worker first. With `in_order` it takes the lowest skill and
    the earliest worker, which is slower, but lets the input's order decide between equally cheap covers.
    """
    holders = {bit: [i for i, held in enumerate(skills) if held & bit] for bit in _bits(needed)}
    # Dual ascent gives each skill a share that no worker undercuts, so missing skills cost their shares.
    reduced_cost, share = list(costs), {}
    for bit in holders if in_order else sorted(holders, key=lambda bit: -min(costs[i] for i in holders[bit])):
        share[bit] = min(reduced_cost[i] for i in holders[bit])
        for i in holders[bit]:
            reduced_cost[i] -= share[bit]

    best_cost, best_team = math.inf, list[int]()
    reached: dict[int, float] = {}  # the least spent to leave these skills missing
    stack: list[tuple[float, float, int, list[int]]] = [(sum(share.values()), 0.0, needed, [])]
    steps = 0
    while stack and (steps < most_steps or best_cost == math.inf):
        floor, spent, missing, team = stack.pop()
        if floor >= best_cost or reached.get(missing, math.inf) <= spent:
            continue
        reached[missing] = spent
        if not missing:
            best_cost, best_team = spent, team
            continue
        children = []
        for i in holders[next(bit for bit in share if bit & missing)]:
            raised = floor + costs[i] - sum(share[bit] for bit in _bits(skills[i] & missing))
            if raised < best_cost:
                children.append((raised, spent + costs[i], missing & ~skills[i], [*team, i]))
            steps += 1
        stack += reversed(children if in_order else sorted(children))
    return min([best_cost, *(floor for floor, *_ in stack)]), best_team


def _bits(mask: int) -> list[int]:
    bits = []
    while mask:
        bits.append(mask & -mask)
        mask &= mask - 1
    return bits


def best_closed_set(value: Mapping[int, float], before: Mapping[int, Sequence[int]]) -> list[int]:
    """Return the most valuable set of the subtasks in `value` that is closed under prerequisites.

    `before` maps each subtask to its prerequisites, and its keys are in topological order, as the answer is.
    The arithmetic is exact, and among equally valuable sets the smallest wins.
    """
    possible: dict[int, float] = {}
    for subtask, prerequisites in before.items():
        if subtask in value and all(first in possible for first in prerequisites):
            possible[subtask] = value[subtask]
    if all(amount > 0 for amount in possible.values()):
        return list(possible)

    # Fold each leaf into its only prerequisite, which leaves nothing of a forest. The rest is a minimum cut.
    weight, folded = _as_integers(possible), {}
    dependants = Counter(first for subtask in possible for first in before[subtask])
    for subtask in reversed(possible):
        if not dependants[subtask] and len(before[subtask]) < 2:
            folded[subtask] = weight.pop(subtask)
            for first in before[subtask]:
                weight[first] += max(0, folded[subtask])
                dependants[first] -= 1
    chosen = _by_minimum_cut(weight, before) if weight else set()
    for subtask in reversed(folded):
        if folded[subtask] > 0 and chosen.issuperset(before[subtask]):
            chosen.add(subtask)
    return [subtask for subtask in possible if subtask in chosen]


def _as_integers(value: Mapping[int, float]) -> dict[int, int]:
    """Multiply all the values by their common denominator."""
    ratios = {subtask: amount.as_integer_ratio() for subtask, amount in value.items()}
    common = math.lcm(*(denominator for _, denominator in ratios.values()))
    return {subtask: above * (common // below) for subtask, (above, below) in ratios.items()}


def _by_minimum_cut(weight: Mapping[int, int], before: Mapping[int, Sequence[int]]) -> set[int]:
    """Picard's reduction, on each connected component. networkx returns the smallest sink side of a cut."""
    import networkx as nx

    arcs = nx.DiGraph([(first, subtask) for subtask in weight for first in before[subtask]])
    chosen: set[int] = set()
    for component in nx.weakly_connected_components(arcs):
        network: nx.DiGraph[int | str] = nx.DiGraph(list(arcs.out_edges(component)))
        network.add_edges_from(("source", t, {"capacity": max(0, -weight[t])}) for t in component)
        network.add_edges_from((t, "sink", {"capacity": max(0, weight[t])}) for t in component)
        _, (_, sink_side) = nx.minimum_cut(network, "source", "sink")
        chosen |= component & sink_side
    return chosen
