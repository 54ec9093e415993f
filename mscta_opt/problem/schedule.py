"""What planning a whole day returns."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Annotated, Any, ClassVar

from msgspec import Meta

from mscta_opt import notebook
from mscta_opt.problem import fields
from mscta_opt.problem.reading import Unread
from mscta_opt.problem.result import Figure, History, StatusField, Teams, Warnings

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True, kw_only=True)
class Schedule:
    """Each worker's route, each subtask's start, and what is proved. The fields are those of the file."""

    format: ClassVar[str] = "mscta-schedule/1"

    status: StatusField = "feasible"
    profit: Figure = None
    bound: Figure = None
    gap: Figure = None
    routes: Annotated[dict[str, list[str]], Meta(description="a map from worker id to a list of subtask ids")]
    starts: Annotated[dict[str, fields.Number], Meta(description="a map from subtask id to a finite number")]
    breaks: Annotated[
        dict[str, list[fields.Number]], Meta(description="a map from worker id to the starts of its breaks")
    ] = field(default_factory=dict)
    moved: Annotated[list[str] | None, Meta(description="a list of subtask ids")] = None  # from a kept plan
    seconds: fields.Amount = 0.0
    history: History = ()
    details: Annotated[dict[str, Any], Meta(description="an object")] = field(default_factory=dict)
    warnings: Warnings = ()
    unread: Unread = ()

    def __post_init__(self) -> None:
        fields.validate(self, "")

    @property
    def teams(self) -> Teams:
        teams: Teams = {}
        for worker, route in self.routes.items():
            for subtask in route:
                teams.setdefault(subtask, []).append(worker)
        return teams

    def to_dataframe(self) -> "pandas.DataFrame":
        """A row for each visit."""
        import pandas

        visits = [(worker, t, self.starts.get(t)) for worker, route in self.routes.items() for t in route]
        return pandas.DataFrame(visits, columns=["worker", "subtask", "start"])

    def _repr_html_(self) -> str:
        names = ("status", "profit", "bound", "gap", "seconds")
        summary = notebook.table(names, [[getattr(self, name) for name in names]], 1)
        return summary + notebook.table(("worker", "route"), self.routes.items(), len(self.routes))
