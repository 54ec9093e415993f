"""The cheapest team with no redundant member: by branch and bound, or by a MILP among many workers."""

from collections.abc import Sequence
from itertools import accumulate
from operator import or_

from mscta_opt.heuristics.small_milp import minimise
from mscta_opt.problem.arrays import floats
from mscta_opt.problem.subproblems import min_cost_cover
from mscta_opt.runtime.clock import Clock

# Above this many workers, branch and bound could run for ever, and a MILP solver takes over.
BRANCHING_LIMIT = 16


def cheapest_cover(needed: int, skills: Sequence[int], costs: Sequence[float], clock: Clock) -> list[int]:
    """Return the positions of the cheapest workers who cover the bits of `needed`. A cover must exist.

    No worker in the answer is redundant. If time runs out, a large team's cover may not be the cheapest.
    """
    useful = [i for i, bits in enumerate(skills) if bits & needed]
    if len(useful) <= BRANCHING_LIMIT:
        _, team = min_cost_cover(
            needed, [skills[i] for i in useful], [costs[i] for i in useful], in_order=True
        )
        kept = [useful[position] for position in team]
    else:
        kept = _solve_milp(
            [needed >> bit & 1 for bit in range(needed.bit_length())], useful, skills, costs, clock.remaining
        )
    return _without_idlers(needed, sorted(kept, key=lambda i: (costs[i], i)), skills)


def cheapest_multicover(
    heads: Sequence[int], skills: Sequence[int], costs: Sequence[float], clock: Clock
) -> list[int]:
    """The cheapest cover in which skill i has at least `heads[i]` holders."""
    if max(heads) <= 0:
        return []
    if len(skills) <= BRANCHING_LIMIT:
        from mscta_opt.problem import proof_checker

        offers = [proof_checker.Offer(costs[i], 0, i, bits) for i, bits in enumerate(skills)]
        found = proof_checker.cheapest_multicover([max(0, count) for count in heads], offers)
        kept = found[1] if found and meets(heads, [skills[i] for i in found[1]]) else list(range(len(skills)))
    else:
        kept = _solve_milp(heads, list(range(len(skills))), skills, costs, clock.remaining)
    return without_surplus(heads, kept, skills, costs)


def without_surplus(
    heads: Sequence[int], team: list[int], skills: Sequence[int], costs: Sequence[float]
) -> list[int]:
    """Return the team without its redundant members, dropping the most expensive first."""
    for member in sorted(team, key=lambda i: -costs[i]):
        rest = [i for i in team if i != member]
        if meets(heads, [skills[i] for i in rest]):
            team = rest
    return team


def meets(heads: Sequence[int], skills: Sequence[int]) -> bool:
    """Return whether workers with these skill masks give each skill i at least `heads[i]` holders."""
    return all(sum(bits >> bit & 1 for bits in skills) >= count for bit, count in enumerate(heads))


def _without_idlers(needed: int, team: list[int], skills: Sequence[int]) -> list[int]:
    """Drop redundant members, last first. A cheapest cover can have some, since a worker may cost nothing."""
    covered_by_earlier = list(accumulate((skills[i] for i in team), or_, initial=0))
    kept = []
    for position in reversed(range(len(team))):
        if needed & ~covered_by_earlier[position]:
            kept.append(team[position])
            needed &= ~skills[team[position]]
    return kept


def _solve_milp(
    heads: Sequence[int], pool: list[int], skills: Sequence[int], costs: Sequence[float], seconds: float
) -> list[int]:
    if seconds <= 0 or not any(costs[i] for i in pool):
        return pool
    holds = [[skills[i] >> bit & 1 for i in pool] for bit, count in enumerate(heads) if count > 0]
    wanted = [count for count in heads if count > 0]
    chosen, _ = minimise(floats([costs[i] for i in pool]), holds, seconds, at_least=wanted)
    return pool if chosen is None else [i for i, is_sent in zip(pool, chosen, strict=True) if is_sent]
