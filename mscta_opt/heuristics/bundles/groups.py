"""Groups: the connected components of the prerequisite graph."""

from mscta_opt.problem.market import Market


class Group:
    def __init__(self, before: dict[int, list[int]], head_count: int) -> None:
        """`before` maps each subtask to its prerequisites, and its keys are in topological order."""
        self.before, self.head_count = before, head_count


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
