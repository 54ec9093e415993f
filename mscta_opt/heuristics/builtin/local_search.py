"""A baseline: ruin and recreate, from the plan of the task greedy, whose guarantee it keeps."""

from collections.abc import Iterator
from random import Random

from mscta_opt.heuristics.board import Board, Step
from mscta_opt.heuristics.builtin.task_greedy import task_greedy
from mscta_opt.heuristics.bundles.groups import Group
from mscta_opt.heuristics.bundles.holdings import Holdings, Teams
from mscta_opt.heuristics.context import Context

PASSES, RIVALS = 5, 2


def steps(board: Board, context: Context) -> Iterator[Step]:
    """For each group in turn, remove its teams and a few rivals', and rebuild them with that group first.

    The change is kept only if it raises the profit.
    """
    holdings, rng = Holdings(board, context.clock), Random(int(context.seed))
    yield from task_greedy(holdings)
    coverable = board.market.coverable()
    for number in range(1, PASSES + 1):
        for group in holdings.groups:
            wanted = [pair.worker for t in group.before if coverable[t] for pair in board.candidates(t)]
            rivals = [rival for rival in map(holdings.holder, wanted) if rival not in (None, group)]
            drawn = rng.sample(rivals, min(RIVALS, len(rivals)))
            if wanted and (change := _recreate(holdings, [group, *filter(None, dict.fromkeys(drawn))])):
                yield holdings.step(1, number, *change)


def _recreate(holdings: Holdings, groups: list[Group]) -> tuple[Teams, Teams] | None:
    """Rebuild the groups' bundles in order. Return the old and new teams, or undo it and return None."""
    before = {t: team for group in groups for t, team in holdings.teams(group).items()}
    after: Teams = {}
    holdings.replace(before, {})
    is_better = False
    try:
        for group in groups:
            holdings.replace({}, bundle := holdings.best_at(group, {}))
            after |= bundle
        is_better = holdings.gain(before, after) > 0
    finally:  # restore the old teams even if time runs out halfway
        if not is_better:
            holdings.replace(after, before)
    return (before, after) if is_better else None
