"""What a method returns."""

import weakref
from dataclasses import Field, dataclass, field
from math import inf, nan
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, Protocol, TypeVar

from msgspec import Meta

from mscta_opt import notebook
from mscta_opt.errors import InputError, quote
from mscta_opt.problem import fields, travel
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.reading import Unread
from mscta_opt.runtime.progress import Progress
from mscta_opt.runtime.state import OPTIMALITY_TOLERANCE

if TYPE_CHECKING:
    import pandas


Status = Literal["optimal", "feasible", "infeasible", "unknown"]
Teams = dict[str, list[str]]
Assignment = Annotated[Teams, Meta(description="a map from subtask id to a list of worker ids")]
Figure = Annotated[
    Annotated[float, Meta(ge=-1e300, le=1e300)] | None, Meta(description="a finite number or null")
]


StatusField = Annotated[Status, Meta(description="'optimal', 'feasible', 'infeasible' or 'unknown'")]
Warnings = Annotated[tuple[str, ...], Meta(description="a list of texts")]
History = Annotated[tuple[Progress, ...], Meta(description="a list of [seconds, profit, bound]")]


class Outcome(Protocol):
    """What a `Result` and a day's `Schedule` both say of their plan."""

    __dataclass_fields__: ClassVar[dict[str, Field[Any]]]
    format: ClassVar[str]

    @property
    def status(self) -> Status: ...
    @property
    def profit(self) -> float | None: ...
    @property
    def bound(self) -> float | None: ...
    @property
    def gap(self) -> float | None: ...
    @property
    def details(self) -> dict[str, Any]: ...


AnyOutcome = TypeVar("AnyOutcome", bound=Outcome)


@dataclass(frozen=True, kw_only=True)
class Result:
    """A plan for one batch, with its profit and what is proved about it.

    `solve` returns one. You can also build one from just an `assignment`, to `check` or `write` a plan that
    was made elsewhere. All fields are given by keyword, and they are those of the result file.

    Attributes:
        format: The name and version of the file format, `'mscta-result/1'`. It belongs to the class, and is
            not an argument.
        method: The name of the method that made the plan. It is empty by default.
        status: What is known. `'optimal'` means that the bound exceeds the profit by at most 1e-6 of the
            profit, and by at most 1e-5 of the plan's cost if it has any.
            `'feasible'`, the default, means a valid plan that is not proved to be the best. `'infeasible'`
            means that it is proved that no plan meets the locked pairs and required subtasks. `'unknown'`
            means that no such plan was found, and nothing was proved.
        profit: The budgets of the completed subtasks less the costs of their teams, in money. It is `None` if
            there is no plan, and by default.
        bound: An upper bound, in money, so that no plan earns more. It is `None` for a heuristic, and by
            default.
        gap: The relative gap, `(bound - profit) / abs(bound)`, where 0.01 is 1%. It is `None` without a
            profit and a bound, and by default.
        assignment: The teams, as a mapping from the id of each completed subtask to a list of worker ids.
        seconds: How long the method ran, in seconds. Defaults to 0.
        prices: The certificate, which maps worker ids to prices in money. From them `check` recomputes a
            bound. A worker who is left out has the price 0. Defaults to `None`, which means that there is no
            certificate.
        history: A `Progress` for each change of the profit or the bound during the search. It is empty for a
            heuristic, and by default.
        details: A dictionary of further facts, which is empty by default. Each key is there only where it
            applies.

            - `stopped` is `'time-limit'` or `'interrupt'` if the method was cut short.
            - `solver` is the solver that was asked for, and `failures` lists what went wrong in any solver on
              the way.
            - `rests_on` lists what the bound, and so the status, relies on. That is `'proof'` for a checked
              proof, `'search'` for mscta's own search, or a solver's name.
            - `nodes` counts the nodes of mscta's own search trees.
            - `price_bound` is the bound that `prices` proves, and `proof` says what a checked proof shows.
            - `conflict` names locked pairs, forbidden pairs and required subtasks that cannot all be met.
            - `variant` names the variant by which the plan is scored. If a built-in heuristic's plan breaks
              it, the result has no plan, and `broken` lists up to ten of the ways.
            - `rank`, `rank_proved`, `rank_rests_on` and `exhausted` come from `best_plans`.
            - `aim` is there under the aim `'count'`, and `count_bound` is then the most subtasks that any
              plan can complete.
            - `rounds`, `stages`, `passes`, `cycles` and `moves` count a heuristic's steps, and `guarantee` is
              the share of the optimum that it is sure to reach. The game's settings are here too.
        warnings: The warnings about an instance that was read from tables, as text. By default there are
            none.
        unread: What version 0.1 left unread in the tables, in a result that it stored. Each item is a
            dictionary with the `table`, the `column` and the `reason`. By default it is empty.

    Raises:
        InputError: A field has the wrong type or is out of range. Only `check` tests the plan itself.

    Example:
        >>> from mscta_opt import Result, check, read, solve
        >>> instance = read("example:stranded")
        >>> result = solve(instance)
        >>> result.status, result.profit, result.bound, result.assignment
        ('optimal', 4.0, 4.0, {'lunch': ['ann']})
        >>> check(instance, Result(assignment={"lunch": ["ann"]}, profit=5)).valid
        False
    """

    format: ClassVar[str] = "mscta-result/1"

    method: fields.Text = ""
    status: StatusField = "feasible"
    profit: Figure = None
    bound: Figure = None
    gap: Figure = None
    assignment: Assignment
    seconds: fields.Amount = 0.0
    prices: Annotated[
        dict[str, fields.Amount] | None, Meta(description="a map from worker id to a price, 0 or more")
    ] = None
    history: History = ()
    details: Annotated[dict[str, Any], Meta(description="an object")] = field(default_factory=dict)
    warnings: Warnings = ()
    unread: Unread = ()

    def __post_init__(self) -> None:
        fields.validate(self, "")

    def to_dataframe(self, instance: Instance | None = None) -> "pandas.DataFrame":
        """Give the plan as a table.

        Args:
            instance: The instance by which to work out the costs. Defaults to `None`, with which a result
                that `solve` returned has its own costs, and a copy or one from a file has none.

        Returns:
            A pandas `DataFrame` with a row for each worker who is sent, which `check` takes too. Its columns
            are `subtask`, `worker` and, if the costs are known, `cost`. That is what sending the worker there
            costs, with any penalty, and without any terms of a variant.

        Raises:
            InputError: The plan names a worker or a subtask that the instance lacks.
        """
        import pandas

        pairs = [(subtask, worker) for subtask, team in self.assignment.items() for worker in team]
        table = pandas.DataFrame(pairs, columns=["subtask", "worker"])
        costs = _known_costs.get(id(self)) if instance is None else _costs(instance, self.assignment)
        return table if costs is None else table.assign(cost=[costs.get(pair, nan) for pair in pairs])

    def _repr_html_(self) -> str:
        names = ("method", "status", "profit", "bound", "gap", "seconds")
        summary = notebook.table(names, [[getattr(self, name) for name in names]], 1)
        return summary + notebook.table(("subtask", "team"), self.assignment.items(), len(self.assignment))


# By the identity of each result. They are no field of it, since a result's fields are those of its file.
_known_costs: dict[int, dict[tuple[str, str], float]] = {}


def with_costs(instance: Instance, result: Result) -> Result:
    """Note the costs for the result's table. To keep the instance for that could take far more memory."""
    _known_costs[id(result)] = _costs(instance, result.assignment)
    weakref.finalize(result, _known_costs.pop, id(result), None)
    return result


def _costs(instance: Instance, teams: Teams) -> dict[tuple[str, str], float]:
    try:
        return {(t, w): travel.team_cost(instance, t, [w]) for t, team in teams.items() for w in team}
    except KeyError as error:
        raise InputError(f"the plan names {quote(error.args[0])}, which the instance lacks") from None


def is_proved(profit: float, bound: float) -> bool:
    return profit > -inf and bound - profit <= OPTIMALITY_TOLERANCE * abs(profit)
