"""A sketch's optimum by dynamic programming over sets of workers: far quicker than starting a solver."""

from collections.abc import Iterator

from mscta_opt.research.worst_case.sketch import Hand, Job, Sketch

MOST_WORKERS = 9  # beyond this, the solver is quicker


def optimum(sketch: Sketch) -> int:
    best = {0: 0}  # by the set of workers used, as bits
    for chain in sketch.chains():
        reached = best  # with every stage so far completed
        best = dict(best)
        for job in chain:
            teams, before, reached = dict(_teams(sketch.hands, job, job.skills, 0, job.budget)), reached, {}
            for used, profit in before.items():
                for team, earned in teams.items():
                    if not used & team:
                        reached[used | team] = max(profit + earned, reached.get(used | team, profit + earned))
            for used, profit in reached.items():
                best[used] = max(profit, best.get(used, profit))
    return max(best.values())


def _teams(
    hands: tuple[Hand, ...], job: Job, missing: frozenset[int], team: int, earned: int
) -> Iterator[tuple[int, int]]:
    if not missing:
        yield team, earned
        return
    skill = min(missing)
    for number, hand in enumerate(hands):
        if skill in hand.skills and (cost := abs(hand.x - job.x)) <= job.budget:
            yield from _teams(hands, job, missing - hand.skills, team | 1 << number, earned - cost)
