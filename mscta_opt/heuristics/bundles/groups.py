"""Groups (connected components of the prerequisite graph), and the maximum-weight closure problem on one."""

from collections.abc import Mapping
from fractions import Fraction
from math import lcm

from mscta_opt.problem.market import Market


class Group:
    def __init__(self, before: dict[int, list[int]], head_count: int) -> None:
        """`before` maps each subtask to its prerequisites, and its keys are in topological order."""
        self.before, self.head_count = before, head_count

    def best_closed_set(self, value: Mapping[int, float]) -> list[int]:
        """Return the most valuable subset of the subtasks in `value` that is closed under prerequisites.

        Among equally valuable sets, the smallest wins.
        """
        gain: dict[int, float] = {}
        for subtask, before in self.before.items():
            if subtask in value and all(first in gain for first in before):
                gain[subtask] = value[subtask]
        if all(own > 0 for own in gain.values()):
            return list(gain)
        if any(len(self.before[subtask]) > 1 for subtask in gain):
            return self._by_minimum_cut(gain)
        for subtask in reversed(gain):  # in a forest, add to each subtask what its descendants can earn
            for first in self.before[subtask]:
                gain[first] += max(0.0, gain[subtask])
        kept: dict[int, None] = {}
        for subtask in gain:
            if gain[subtask] > 0 and all(first in kept for first in self.before[subtask]):
                kept[subtask] = None
        return list(kept)

    def _by_minimum_cut(self, gain: dict[int, float]) -> list[int]:
        """Find the maximum-weight closure by Picard's reduction to a minimum cut.

        Capacities are scaled to integers so that the cut is exact. networkx returns the smallest sink side.
        """
        import networkx as nx

        unit = lcm(*(Fraction(own).denominator for own in gain.values()))
        network: nx.DiGraph[int | str] = nx.DiGraph()
        network.add_nodes_from(["source", "sink"])
        for subtask, own in gain.items():
            ends: tuple[int | str, int | str] = (subtask, "sink") if own > 0 else ("source", subtask)
            network.add_edge(*ends, capacity=int(abs(Fraction(own)) * unit))
            network.add_edges_from((first, subtask) for first in self.before[subtask])
        _, (_, kept) = nx.minimum_cut(network, "source", "sink")
        return [subtask for subtask in gain if subtask in kept]


def groups_of(market: Market) -> list[Group]:
    """Return the market's groups, in the input order of their first subtasks."""
    before: list[list[int]] = [[] for _ in range(market.subtask_count)]
    for first, then in zip(market.before.tolist(), market.after.tolist(), strict=True):
        before[then].append(first)
    rank, heads, first_need = market.rank.tolist(), market.heads.tolist(), market.first_need.tolist()
    groups, seen = [], set[int]()
    for start in (subtask for subtask in range(market.subtask_count) if subtask not in seen):
        members = [start]
        seen.add(start)
        for subtask in members:
            members += (fresh := {*before[subtask], *market.successors[subtask]} - seen)
            seen |= fresh
        head_count = sum(sum(heads[first_need[t] : first_need[t + 1]]) for t in members)
        groups.append(Group({t: before[t] for t in sorted(members, key=rank.__getitem__)}, head_count))
    return groups


def guaranteed_ratio(market: Market) -> float:
    """1 / (B + 1), where B is the most heads that any group needs, and so the most workers in a bundle."""
    return 1 / (1 + max((group.head_count for group in groups_of(market)), default=0))
