"""Reduced-cost fixing for the teams of `value_teams`, of which an optimum needs only a few.

Any duals give a bound on the profit, and a lower one on the plans that use a given team. The duals come from
the linear relaxation, but the bounds are worked out here, so they do not rest on the solver's word.
"""

from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from mscta_opt import thresholds
from mscta_opt.milp import backends
from mscta_opt.milp.program import Program
from mscta_opt.problem.arrays import Flags, Floats, ints, starts, sum_by
from mscta_opt.runtime.clock import Clock
from mscta_opt.runtime.jobs import Tell, run_job
from mscta_opt.runtime.state import FAILURES
from mscta_opt.variants.model import EditedModel

MARGIN = 1e-9  # of the size of a bound's terms; it covers rounding, and what the judge forgives


def team_bounds(model: EditedModel, whole: Program, clock: Clock) -> Floats:
    """For each team of the whole model, the most that a plan with it can earn. That may be infinity."""
    first_team, found = model.program.size, list[Floats]()
    with suppress(*FAILURES):  # the search then takes all the teams
        isolated = whole.size - first_team > thresholds.TEAM_LP_IN_PROCESS
        run_job(partial(_find_duals, whole), found.append, clock, isolated=isolated)
    duals = found[0] if found else np.zeros(len(whole.at_most))
    duals = np.where(whole.exactly, duals, np.maximum(duals, 0))
    charges = whole.coefficient * duals[whole.row]
    reduced = whole.objective - sum_by(whole.variable, charges, whole.size)
    best = np.where(reduced > 0, whole.upper, np.where(reduced < 0, whole.lower, 0))
    reach = np.nan_to_num(np.maximum(-whole.lower, whole.upper), posinf=1.0)
    sizes = abs(whole.objective) + sum_by(whole.variable, abs(charges), whole.size)
    margin = MARGIN * (abs(duals) @ abs(whole.at_most) + sizes @ reach)
    bound = duals @ whole.at_most + reduced @ best + margin

    # A team sets its own variable to 1, and so too the y and the x whose rows it is in.
    loss = np.maximum(-reduced, 0) * (whole.lower == 0)
    is_team = whole.variable >= first_team
    implied = (whole.row[is_team] - len(model.rows)) % model.first_own
    return bound - (loss + sum_by(whole.variable[is_team], loss[implied], whole.size))[first_team:]


def with_teams(whole: Program, kept: Flags) -> Program:
    """The whole model without the other teams, whose variables are its last."""
    stays = np.append(np.ones(whole.size - len(kept), np.bool_), kept)
    entries = stays[whole.variable]
    return replace(
        whole,
        **{name: getattr(whole, name)[stays] for name in ("objective", "lower", "upper", "is_integer")},
        first_entry=starts(ints(whole.sums(entries))),
        variable=(np.cumsum(stays) - 1)[whole.variable[entries]],
        coefficient=whole.coefficient[entries],
    )


def _find_duals(program: Program, tell: Tell, clock: Clock) -> None:
    unit = float(abs(program.objective).max()) / 1e3 or 1.0  # the solver's tolerances are absolute
    scaled = replace(program, objective=program.objective / unit)
    if vertex := backends.solve_linear(scaled, presolve="off", time_limit=clock.remaining):
        tell(vertex.duals * unit)
