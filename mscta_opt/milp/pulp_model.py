"""The model in PuLP, which users edit."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from mscta_opt.errors import MethodError
from mscta_opt.milp.teams import Bonus, Valuation
from mscta_opt.problem.instance import Instance

ROUNDING = 1e-4  # by which a solver's values may break a row


@dataclass
class PulpModel:
    """The model in PuLP. A variant edits it, and you can also solve it yourself with any of PuLP's solvers.

    Attributes:
        problem: The `pulp.LpProblem`, which maximises the profit. Add a row with `model.problem += ROW`, and
            a term with `model.problem.objective += TERM`.
        x: The binary variable of each valid pair, by `(worker id, subtask id)`. It is 1 if the worker is sent
            there.
        y: The binary variable of each subtask, by its id. It is 1 if the subtask is completed.
        one_job: The row that gives each worker at most one subtask, by the worker's id. Its `changeRHS(2)`
            allows two.
        instance: The batch that it is the model of.
    """

    problem: Any
    x: Mapping[tuple[str, str], Any]
    y: Mapping[str, Any]
    one_job: Mapping[str, Any]
    instance: Instance

    def value_teams(self, bonus: Bonus, largest: int | None = None) -> None:
        """Add to the profit a value for each team as a whole, which need not be linear in its members.

        Args:
            bonus: A function of a `Subtask` and a tuple of `Worker` objects who cover it, in the instance's
                order. It returns the money to add if they are its team, which may be negative, or `None` if
                that team may not go.
            largest: The most members that a team may have. Defaults to `None`, which allows any number.

        Raises:
            InputError: There are more teams to try than the limit `teams` allows, or `bonus` returns
                something other than a finite number or `None`.
        """
        import pulp

        from mscta_opt.milp.pulp_versions import total

        problem, first = self.problem, self.problem.numVariables()
        teams_of: dict[Any, list[Any]] = {key: [] for key in (*self.y, *self.x)}
        terms: list[tuple[Any, float]] = []
        for subtask, team, value in Valuation(bonus, largest).teams(self.instance, self.x):
            column = problem.add_variable(f"team{first + len(terms)}", 0, 1, pulp.LpInteger)
            terms.append((column, value))
            for key in (subtask, *((worker, subtask) for worker in team)):
                teams_of[key].append(column)
        problem.objective += total(terms)
        for key, variable in (*self.y.items(), *self.x.items()):
            problem += pulp.lpSum(teams_of[key]) == variable

    def assignment(self) -> dict[str, list[str]]:
        """Read the plan from the variables, once `problem` is solved.

        Returns:
            A mapping from the id of each completed subtask to a list of worker ids, which `check` can judge.

        Raises:
            MethodError: `problem` has not been solved, or its solver found no solution.
        """
        if any(done.value() is None for done in self.y.values()) or not self.problem.valid(ROUNDING):
            raise MethodError(
                "the model has no solution to read a plan from: it is not solved, or infeasible"
            )
        teams: dict[str, list[str]] = {}
        for (worker, subtask), sent in self.x.items():
            if min(sent.value() or 0, self.y[subtask].value() or 0) > 0.5:
                teams.setdefault(subtask, []).append(worker)
        return teams
