"""Finds a group's best bundle by MILP, when the branch and bound of `search` reaches its limit."""

from typing import Any

import numpy as np

from mscta_opt.heuristics.board import Board
from mscta_opt.heuristics.bundles.teams import Priced, heads_of, is_affordable, trimmed
from mscta_opt.heuristics.small_milp import minimise
from mscta_opt.milp.model import CompactModel
from mscta_opt.milp.program import Program, Rows
from mscta_opt.problem.arrays import Floats, Ints, flags, floats, ints
from mscta_opt.runtime.clock import Clock

MOST_SECONDS = 10.0


def by_integer_program(
    board: Board, pools: dict[int, list[Priced]], clock: Clock
) -> tuple[dict[int, list[Priced]], bool]:
    """Solve the compact MILP on the workers in `pools`, each at its charge instead of its cost.

    Return the best teams found, by subtask, and whether they are proved optimal.
    """
    members = [member for pool in pools.values() for member in pool]
    model = CompactModel(board.market.subset(ints(list(pools)), ints([m.candidate.pair for m in members])))
    objective = model.objective()
    objective[model.x] = [-member.charge for member in members]
    matrix, at_most = _constraints(model)
    chosen, is_optimal = minimise(-objective, matrix, min(MOST_SECONDS, clock.remaining), at_most=at_most)
    if chosen is None:
        return {}, False
    sent = [members[pair] for pair in np.flatnonzero(chosen[model.x])]
    teams = {
        t: trimmed(heads_of(board, t), [member for member in sent if member.candidate.subtask == t])
        for t, is_done in zip(pools, chosen[model.y], strict=True)
        if is_done
    }
    lawful = {t: team for t, team in teams.items() if is_affordable(board, t, (pair for _, pair in team))}
    return lawful, is_optimal and len(lawful) == len(teams)


def _constraints(model: CompactModel) -> tuple[Any, Ints | Floats]:
    """Return the model's matrix and right-hand side.

    The order of the rows decides between equally good bundles: first the workers', then subtask by subtask.
    """
    from scipy.sparse import csr_array

    market, size = model.market, len(model.x) + len(model.y)
    families = [_as_shares(rows) if kind == "budget" else rows for kind, rows, *_ in model.families()]
    program = Program.of(np.zeros(size), flags(size, ()), families)
    first, last = (f.reduceat(program.variable, program.first_entry[:-1]) for f in (np.minimum, np.maximum))
    place = np.append(market.subtask, np.arange(market.subtask_count))[last]
    place[: market.worker_count] = first[: market.worker_count] - size
    order = np.argsort(place, kind="stable")
    matrix = csr_array((program.coefficient, program.variable, program.first_entry), shape=(len(order), size))
    return matrix[order], program.at_most[order]


def _as_shares(budgets: Rows) -> Rows:
    """Rescale the budget rows, as the solver's tolerances are absolute: a team's shares sum to at most 1."""
    cost, allowed = budgets.terms
    limit = -floats(allowed.coefficient)[cost.row]
    shares = cost._replace(coefficient=cost.coefficient / np.where(limit > 0, limit, np.inf))
    return Rows(budgets.size, [shares], at_most=1)
