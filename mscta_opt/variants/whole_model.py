"""A variant's model as a solver gets it, with what the judge takes for granted.

    x[w,t] <= y[t] <= sum over w of x[w,t]        a subtask has a team if and only if it is completed

Each call of `value_teams` has a variable z[k] for each team k that may go, and these rows, which imply those:

    sum of z[k] over the teams of t  =  y[t]
    sum of z[k] over the teams of t with w  =  x[w,t]
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from mscta_opt.milp.formulation import Name
from mscta_opt.milp.program import Program, Rows, Term
from mscta_opt.milp.teams import ValuedTeam
from mscta_opt.problem.arrays import floats, ints
from mscta_opt.variants.function import blamed
from mscta_opt.variants.model import EditedModel


class WholeModel(NamedTuple):
    edited: EditedModel
    program: Program
    teams: list[ValuedTeam]  # those of the last variables

    def variables(self) -> Iterator[Name]:
        yield from self.edited.variables
        yield from (Name("team", "; ".join(team.members), team.subtask) for team in self.teams)

    def rows(self) -> Iterator[Name]:
        yield from self.edited.rows
        kinds = {"x": "member", "y": "teams"} if self.edited.valuations else {"x": "sent", "y": "staffed"}
        for _ in range(max(1, len(self.edited.valuations))):
            ours = self.edited.variables[: self.edited.first_own]
            yield from (name._replace(kind=kinds[name.kind]) for name in ours)


def whole_model(model: EditedModel, checkpoint: Callable[[], None] = lambda: None) -> WholeModel:
    program, teams = model.program, list[ValuedTeam]()
    for valuation in model.valuations:
        with blamed(model.name):
            listed = list(valuation.teams(model.instance, model.x, checkpoint))
        values = floats([team.value for team in listed])
        program, teams = program.extended(values, [_team_rows(model, listed, program.size)]), teams + listed
    if not model.valuations:
        program = program.extended(floats(), [_staffing_rows(model)])
    return WholeModel(model, program, teams)


def may_reward_idlers(model: EditedModel) -> bool:
    """Whether sending a worker to a subtask that is not completed could earn money or meet a row."""
    program, pairs = model.program, len(model.x)
    is_ours = np.array([row.kind in ("skill", "locked") for row in model.rows], np.bool_)
    helps = ((program.coefficient < 0) | program.exactly[program.row]) & ~is_ours[program.row]
    is_wanted = (program.objective[:pairs] > 0) | (program.lower[:pairs] > 0)
    return bool(is_wanted.any() or (helps & (program.variable < pairs)).any())


def _staffing_rows(model: EditedModel) -> Rows:
    """A row for each x and each y, with the same number."""
    ours, x, y = np.arange(model.first_own), np.arange(len(model.x)), model.y_of_x
    return Rows(len(ours), [Term(ours, ours), Term(x, y, -1), Term(y, x, -1)], at_most=0)


def _team_rows(model: EditedModel, teams: list[ValuedTeam], first: int) -> Rows:
    """A row for each x and each y, with the same number."""
    ours, z = np.arange(model.first_own), first + np.arange(len(teams))
    y = ints([model.y[team.subtask] for team in teams])
    x = ints([model.x[worker, team.subtask] for team in teams for worker in team.members])
    members = Term(x, z.repeat(ints([len(team.members) for team in teams])))
    return Rows(len(ours), [Term(ours, ours, -1), Term(y, z), members], at_most=0, exactly=True)
