"""Every column that a table may have. The reader, the answers on offer and the manual all come from here.

An alias belongs here only if it can mean nothing else. Any other header is a question for the user.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

TABLES_FORMATS = LITERAL_FORMAT, _, TABLES_FORMAT = "mscta-tables/1", "mscta-tables/2", "mscta-tables/3"
TEMPLATE_FORMAT = f"{TABLES_FORMAT} template"  # people fill it in, so it is checked like any sheet of theirs

# What a column can be besides a field: text for the crew, text for the dispatcher, nothing, or one skill.
NOTE, ADDRESS, PRIVATE, IGNORE, SKILL = "note", "address", "private", "ignore", "skill"
TEXTS = (NOTE, ADDRESS, PRIVATE)


class Column(NamedTuple):
    kind: str  # of its cells
    holds: str
    aliases: str = ""  # with commas between
    reads_as: str = ""  # the field that it is a variant of; that field's reader asks for the difference
    by_answer: bool = False  # its name is an everyday word, so no header is taken for it

    @property
    def dimension(self) -> str:
        if self.kind in ("moment", "span", "ranges"):
            return "time"
        return self.kind if self.kind in ("money", "length", "speed", "angle") else ""


def _by_answer(kind: str, holds: str, reads_as: str = "") -> Column:
    return Column(kind, holds, "", reads_as, by_answer=True)


SETTINGS = {
    "cost_per_distance": Column("money", "what a km of travel costs", "cost per km, cost per mile"),
    "budget_rule": Column("text", "what a budget limits: pair, team or none"),
    "now": Column("moment", "when the plan starts"),
    "worst_late_cost": Column("money", "what each minute of the greatest lateness costs"),
    "timezone": Column("text", "the zone of the tables' times"),
    "instance_name": Column("text", "a name for the outputs"),
    "mscta_format": Column("text", "the version of tables that mscta wrote"),
}
_PLACES = {
    "lat": Column("angle", "the latitude", "latitude"),
    "lon": Column("angle", "the longitude", "longitude, lng, long"),
    "x": Column("length", "the first coordinate on a plane"),
    "y": Column("length", "the second coordinate on a plane"),
    "place": _by_answer("text", "a latitude and a longitude in one cell"),
}
WORKERS = {
    "id": Column("text", "the person's name or number", "worker id, worker, name"),
    **_PLACES,
    "site": Column("text", "where they start, as a matrix names it", "base, depot"),
    "end_site": _by_answer("text", "where they end, as a matrix names it"),
    "skills": Column("text", "what they can do", "skill"),
    "level": Column("text", "how good they are at their skills"),
    "speed": Column("speed", "how fast they travel"),
    "max_distance": Column("length", "their longest single trip"),
    "arrival": Column("moment", "when they start work", "shift start, start, start time, available from"),
    "leaves": Column("moment", "when they stop work", "shift end, end, end time, finish, available until"),
    "shift": Column("ranges", "when they work", "working hours", reads_as="shifts"),
    "shifts": Column("ranges", "their shifts, beside an arrival and an end that hold where it is blank"),
    "second_start": _by_answer("moment", "when a split shift starts again"),
    "second_end": _by_answer("moment", "when a split shift ends at last"),
    "date": Column("date", "the day of this row's shift"),
    "work_days": _by_answer("text", "the weekdays or dates on which they work"),
    "days_off": _by_answer("text", "the weekdays or dates on which they do not work"),
    "breaks": Column("ranges", "the range in which a break lies", "break, lunch"),
    "break_duration": Column("span", "how long their break is"),
    "max_work": Column("span", "the most that their jobs may take in the whole plan"),
    "wage": Column("money", "what an hour of their work costs"),
    "fee": Column("money", "what each of their jobs costs"),
    "call_out": Column("money", "what each shift with work costs"),
    "returns": Column("flag", "yes if their trip home counts"),
    "present": Column("flag", "only the rows with yes, or with a word for being at work, count", "active"),
    "absent": Column("flag", "yes leaves the row out", "sick"),
    "locked": Column("ids", "jobs that they must do", "locked to"),
    "forbidden": Column("ids", "jobs that they may not do"),
    "penalties": Column("text", "jobs on which they cost more, with the amounts"),
    "match": _by_answer("text", "words, such as an area or a language, that a job may ask for"),
    "data": Column("object", "a JSON object of your own, which no built-in method reads"),
}
SUBTASKS = {
    "id": Column("text", "the job's name or number", "subtask id, subtask, job id, job, name"),
    "task": Column("text", "the task that it is a part of", "task id"),
    "stage": Column("text", "its place in the order of its task"),
    "part": _by_answer("text", "which part of its task it is, in no order", reads_as="stage"),
    **_PLACES,
    "site": Column("text", "where it is, as a matrix names it", "zone"),
    "skills": Column(
        "text", "the skills that it needs", "skill, required skills, skills required, skills needed"
    ),
    "level": Column("text", "the level at which it needs them"),
    "heads": Column("number", "how many people it needs", "people, crew size, team size"),
    "pair": _by_answer("flag", "yes if it needs two people"),
    "posts": Column("flag", "yes if nobody may count for two skills"),
    "budget": Column("money", "what it pays", "price, reward, revenue"),
    "task_budget": _by_answer("money", "what its whole task pays", reads_as="budget"),
    "priority": Column(
        "number", "how much it matters, as a grade or as a number of which more is more", "urgency"
    ),
    "rank": _by_answer("number", "its rank, where 1 matters most", reads_as="priority"),
    "duration": Column("span", "how long it takes", "service time"),
    "duration_unit": _by_answer("text", "the unit of its duration"),
    "arrival": Column("moment", "when its task becomes known"),
    "opens": Column("moment", "the earliest start", "earliest start, not before, window start"),
    "deadline": Column("moment", "the latest start", "latest start, window end, closes"),
    "wait": Column("span", "how long after the arrival the latest start is"),
    "last_day": _by_answer("moment", "the last date on which it may start", reads_as="deadline"),
    "window": Column("ranges", "the ranges in which it may start", "time window", reads_as="windows"),
    "windows": Column("ranges", "such ranges, beside an earliest and a latest start that also hold"),
    "ends_by": Column("moment", "the latest end", "finish by, latest end"),
    "start": Column("moment", "when its appointment starts", "start time"),
    "end": Column("moment", "when its appointment ends", "end time, finish"),
    "appointment": _by_answer("ranges", "the range that all of its work lies in"),
    "date": Column("date", "the date of its times, or else the first day on which it may be done"),
    "day": _by_answer("date", "the date on which it must start", reads_as="date"),
    "late_after": Column("moment", "the time after which a start is late, but allowed"),
    "late_cost": Column("money", "what a minute of lateness costs"),
    "depends_on": Column(
        "ids", "what must be done before it", "prerequisite, prerequisites, predecessor, predecessors"
    ),
    "drying_time": Column("span", "the least wait from its end to all that depends on it"),
    "min_lag": Column("span", "the least wait after its prerequisites"),
    "max_lag": Column("span", "the longest wait after its prerequisites"),
    "lag_from": Column("text", "whether those waits count from the end or from the start"),
    "lag_after": Column("ids", "the jobs that those waits follow, in place of its prerequisites"),
    "whole": Column("flag", "yes if its task is done whole or not at all"),
    "required": Column("flag", "yes if it must be done, even at a loss", "mandatory"),
    "done": Column("flag", "yes or a date if it is done, or else its status", "completed"),
    "status": Column("flag", "a word such as open, done or cancelled", reads_as="done"),
    "present": Column("flag", "only the rows with yes count"),
    "absent": Column("flag", "yes leaves the row out", "cancelled"),
    "locked": Column("ids", "who must go", "locked to"),
    "forbidden": Column("ids", "who may not go"),
    "regular": _by_answer("ids", "who had better go"),
    "penalties": Column("text", "who costs more on it, with the amounts"),
    "match": _by_answer("text", "words, such as an area or a language, of which a person must have one"),
    "data": Column("object", "a JSON object of your own, which no built-in method reads"),
}
CREW_TEXT = {"customer": NOTE, "description": NOTE, "address": ADDRESS}  # the headers that need no answer
PERIODS = {  # in which a worker is away, or a subtask cannot be worked on
    "id": Column("text", "who is away, or which job or task is closed", "worker, subtask, job, task, name"),
    "start": Column("moment", "when it begins", "from, first day, start date"),
    "end": Column("moment", "when it ends; a date includes that day", "to, until, last day, end date"),
    "open_end": _by_answer(
        "moment", "when it ends, where a blank means until further notice", reads_as="end"
    ),
    "days": Column("number", "how many days it lasts"),
    "period": Column("ranges", "from when to when"),
    "date": Column("date", "the date of its times, or else that whole day"),
    "present": Column("flag", "a row that is declined or cancelled does not count", "status, approved"),
}
ROUTES = {
    "worker": Column("text", "where the trip starts", "worker id, from, origin, source"),
    "subtask": Column("text", "where it ends", "subtask id, job, to, destination, target"),
    "distance": Column("length", "how long the trip is", "km, miles, metres, meters"),
    "travel_time": Column("span", "how long it takes", "duration, time, minutes, seconds"),
}
PLAN = {  # of a plan or a day that we wrote
    "worker": Column("text", "who goes", "worker id, employee, technician, name"),
    "team": Column("ids", "the whole crew", "crew"),
    "subtask": Column("text", "the job", "subtask id, job, job id"),
    "start": Column("moment", "when it starts", "start time"),
    "end": Column("moment", "when it ends", "end time"),
    "format": Column("text", "the version of the format"),
}
_ALL = {
    field: column
    for table in (SETTINGS, WORKERS, SUBTASKS, PERIODS, ROUTES, PLAN)
    for field, column in table.items()
}
DIMENSIONS = {field: column.dimension for field, column in _ALL.items()}
SPANS = tuple(field for field, column in _ALL.items() if column.kind == "span")
LISTS_OF_RANGES = tuple(
    field for field, column in _ALL.items() if column.kind == "ranges" and not column.reads_as
)
LAST_TIMES = ("deadline", "ends_by", "late_after")
TIMED = ("arrival", "leaves", "now", "opens", "start", "end", *LAST_TIMES)
LIMITS = (
    *LAST_TIMES,
    "max_distance",
    "speed",
    "leaves",
    "wait",
    "distance",
    "travel_time",
    "max_work",
    "max_lag",
)
# The workers' columns that a setting can give for everyone.
FOR_ALL = ("speed", "max_distance", "wage", "fee", "call_out", "returns", "arrival", "leaves", "max_work")
ENDS_OF = {"shifts": ("arrival", "leaves"), "windows": ("opens", "deadline")}


def manual_table(columns: Mapping[str, Column]) -> Iterator[str]:
    """The lines of a table in the manual. A test holds the page to them."""
    yield from ("| Column | Other headers | Holds |", "|---|---|---|")
    for name, column in columns.items():
        aliases = ", ".join(f"`{alias}`" for alias in filter(None, column.aliases.split(", ")))
        holds = column.holds[0].upper() + column.holds[1:]
        yield f"| `{name}`{'*' * column.by_answer} | {aliases} | {holds} |"
