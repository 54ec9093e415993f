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
    """A plan for a whole day, with each worker's route, each subtask's start, and what is proved.

    `schedule` returns one. You can also build one from just `routes` and `starts`, to `check` a day that was
    planned elsewhere. All fields are given by keyword, and they are those of the schedule file.

    Attributes:
        format: The name and version of the file format, `'mscta-schedule/1'`. It belongs to the class, and is
            not an argument.
        status: What is known. `'optimal'` means that the bound exceeds the profit by at most 1e-6 of that
            profit, and by at most 1e-5 of the cost. `'feasible'`, the default, means a valid schedule that is
            not proved to be the best.
            `'infeasible'` means that it is proved that no schedule meets the locked pairs and required
            subtasks. `'unknown'` means that no such schedule was found, and nothing was proved.
        profit: The budgets of the scheduled subtasks less all costs, in money. Under the aim `'priority'` the
            budgets are made up, so read `details["cost"]` instead. It is `None` if there is no schedule, and
            by default.
        bound: An upper bound, in money, so that no schedule earns more. After planning again, `status`,
            `bound` and `gap` are about the profit less the cost of the moves. It is `None` for a heuristic,
            and by default.
        gap: The relative gap, `(bound - profit) / abs(bound)`, where 0.01 is 1%. It is `None` without a
            profit and a bound, and by default.
        routes: A mapping from worker id to the ids of that worker's subtasks, in order, through all shifts.
        starts: A mapping from subtask id to the time at which it starts, in the instance's unit of time.
        breaks: A mapping from worker id to the times at which that worker's breaks start. `check` does not
            need it, because it finds room for the breaks itself. It is empty by default.
        moved: After planning again with `keep`, the ids of the subtasks that were dropped, got another team,
            or start too far from their planned time. Otherwise it keeps its default of `None`.
        seconds: How long the planning took, in seconds. Defaults to 0.
        history: A `Progress` for each change of the profit or the bound during the search. It is empty for a
            heuristic, and by default.
        details: A dictionary of further facts, which is empty by default. Each key is there only where it
            applies.

            - `cost` is the total of all costs, in money.
            - `left_out` has a `reason` and a `message` for each subtask that is not in the schedule.
            - `stopped`, `rests_on`, `proof`, `conflict` and `failures` are as in a `Result`, and `method`
              names the heuristic that made the schedule.
            - `unplaced` lists the required subtasks that the nearest attempt lacks, if the status is
              `'unknown'`.
            - `heaviest_load` has the most time that one person works, `before` and `after` balancing.
            - `now`, `move_cost`, `done` and `waived` come from planning again. They are its time, the cost of
              one move, the subtasks that were marked as done, and the demands that could no longer be kept.
            - `was` has the earlier `start` and `team` of each subtask of `keep` that changed at all or was
              dropped, `new` lists the subtasks that `keep` lacked, and `tell` the workers who must be told.
            - `short_handed` has, for each running subtask that has lost a member, those who are `absent`, the
              skills that it is `lacking`, and the free workers who are `offered`.
            - `stops` has each worker's trips, subtasks and breaks, for planning again to compare.
            - `epoch` and `notes` are copied from the instance and its subtasks.
        warnings: The warnings that were given while the tables were read and the day was planned, as text. By
            default there are none.
        unread: What version 0.1 left unread in the tables, in a schedule that it stored. Each item is a
            dictionary with the `table`, the `column` and the `reason`. By default it is empty.

    Raises:
        InputError: A field has the wrong type or is out of range. Only `check` tests the schedule itself.

    Example:
        Bo plasters a wall at 9:00, and paints it at 13:30. Times are minutes from midnight.

        >>> from mscta_opt import Schedule, check, read
        >>> mine = Schedule(routes={"bo": ["skim", "paint"]}, starts={"skim": 540, "paint": 810})
        >>> mine.teams
        {'skim': ['bo'], 'paint': ['bo']}
        >>> check(read("example:day"), mine).valid
        True
    """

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
    moved: Annotated[list[str] | None, Meta(description="a list of subtask ids")] = None
    seconds: fields.Amount = 0.0
    history: History = ()
    details: Annotated[dict[str, Any], Meta(description="an object")] = field(default_factory=dict)
    warnings: Warnings = ()
    unread: Unread = ()

    def __post_init__(self) -> None:
        fields.validate(self, "")

    @property
    def teams(self) -> Teams:
        """The crew of each scheduled subtask, as a mapping from its id to a list of worker ids."""
        teams: Teams = {}
        for worker, route in self.routes.items():
            for subtask in route:
                teams.setdefault(subtask, []).append(worker)
        return teams

    def to_dataframe(self) -> "pandas.DataFrame":
        """Give the schedule as a table.

        Returns:
            A pandas `DataFrame` with the columns `worker`, `subtask` and `start`, and a row for each subtask
            on each route.
        """
        import pandas

        visits = [(worker, t, self.starts.get(t)) for worker, route in self.routes.items() for t in route]
        return pandas.DataFrame(visits, columns=["worker", "subtask", "start"])

    def _repr_html_(self) -> str:
        names = ("status", "profit", "bound", "gap", "seconds")
        summary = notebook.table(names, [[getattr(self, name) for name in names]], 1)
        return summary + notebook.table(("worker", "route"), self.routes.items(), len(self.routes))
