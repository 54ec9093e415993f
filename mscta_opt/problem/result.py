"""What a method returns."""

from dataclasses import dataclass, field
from math import inf
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal

from msgspec import Meta

from mscta_opt import notebook
from mscta_opt.problem import fields
from mscta_opt.problem.reading import Unread
from mscta_opt.runtime.standing import OPTIMALITY_TOLERANCE
from mscta_opt.runtime.watch import Progress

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


@dataclass(frozen=True, kw_only=True)
class Result:
    """A plan, its profit, and what is proved about it. The fields are those of the result file."""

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

    def to_dataframe(self) -> "pandas.DataFrame":
        """A row for each worker who is sent."""
        import pandas

        pairs = [(subtask, worker) for subtask, team in self.assignment.items() for worker in team]
        return pandas.DataFrame(pairs, columns=["subtask", "worker"])

    def _repr_html_(self) -> str:
        names = ("method", "status", "profit", "bound", "gap", "seconds")
        summary = notebook.table(names, [[getattr(self, name) for name in names]], 1)
        return summary + notebook.table(("subtask", "team"), self.assignment.items(), len(self.assignment))


def is_proved(profit: float, bound: float) -> bool:
    return profit > -inf and bound - profit <= OPTIMALITY_TOLERANCE * abs(profit)
