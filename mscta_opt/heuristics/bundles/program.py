"""Finds a group's best bundle by MILP, when the branch and bound of `search` reaches its limit."""

from collections import defaultdict
from math import fsum, inf

import numpy as np

from mscta_opt.heuristics.board import Board
from mscta_opt.heuristics.bundles.groups import Group
from mscta_opt.heuristics.bundles.teams import Priced, cost_limit, heads_of, trimmed
from mscta_opt.runtime.clock import Clock

MOST_SECONDS = 10.0

Row = tuple[dict[int, float], float]  # coefficients by variable, and the most that their sum may be


def by_integer_program(
    board: Board, group: Group, pools: dict[int, list[Priced]], clock: Clock
) -> tuple[dict[int, list[Priced]], bool]:
    """Return the best teams found, by subtask, and whether they are proved optimal."""
    from scipy.optimize import Bounds, LinearConstraint, milp
    from scipy.sparse import coo_array

    members = [member for pool in pools.values() for member in pool]
    rows = _rows(board, group, pools, members)
    entries = [(factor, row, at) for row, (terms, _) in enumerate(rows) for at, factor in terms.items()]
    factors, *places = zip(*entries, strict=True)
    loss = np.array([member.charge for member in members] + [-board.budget[t] for t in pools])
    answer = milp(
        # Rescaled, since the solver's tolerances are absolute.
        np.round(loss * (1e6 / (abs(loss).max() or 1)), 7),
        constraints=LinearConstraint(
            coo_array((factors, tuple(places)), shape=(len(rows), len(loss))), ub=[most for _, most in rows]
        ),
        integrality=np.ones(len(loss)),
        bounds=Bounds(0, 1),
        options={"mip_rel_gap": 0, "time_limit": min(MOST_SECONDS, clock.remaining)},
    )
    if answer.x is None:
        return {}, False
    chosen = answer.x > 0.5
    sent = [member for member, is_sent in zip(members, chosen, strict=False) if is_sent]
    teams = {
        t: trimmed(heads_of(board, t), [member for member in sent if member.candidate.subtask == t])
        for t, is_done in zip(pools, chosen[len(members) :], strict=True)
        if is_done
    }
    lawful = {t: team for t, team in teams.items() if fsum(m.cost for _, m in team) <= cost_limit(board, t)}
    return lawful, answer.success and len(lawful) == len(teams)


def _rows(board: Board, group: Group, pools: dict[int, list[Priced]], members: list[Priced]) -> list[Row]:
    """Return the compact MILP's constraints. The members' variables come first, and then the subtasks'."""
    done = {t: len(members) + at for at, t in enumerate(pools)}
    of_worker, of_subtask = defaultdict(list), defaultdict(list)
    for at, (_, member) in enumerate(members):
        of_worker[member.worker].append(at)
        of_subtask[member.subtask].append((at, member))
    rows: list[Row] = [(dict.fromkeys(own, 1.0), 1) for own in of_worker.values()]
    for t in pools:
        for skill, heads in enumerate(heads_of(board, t)):
            holders = {at: -1.0 for at, member in of_subtask[t] if member.skills >> skill & 1}
            rows.append((holders | {done[t]: heads}, 0))
        rows += (({done[t]: 1, done[first]: -1}, 0) for first in group.before[t])
        if 0 < (limit := cost_limit(board, t)) < inf:
            rows.append(({at: member.cost / limit for at, member in of_subtask[t]}, 1))
    return rows
