"""The columns that a table may have: what each holds, and the names that people give it.

A field of Worker or Subtask that is not listed here is a column all the same, under its own name.
"""

from typing import NamedTuple

from mscta_opt.problem.entities import Subtask, Worker
from mscta_opt.problem.fields import kinds_of

TABLES_FORMAT, LITERAL_FORMAT = "mscta-tables/2", "mscta-tables/1"


# The age of a name. An older one goes first, so that a table keeps its meaning when we learn more names.
FIRST, SECOND, ON_TRIAL = 1, 2, 3  # versions 1 and 2 of the format, and the names that came later


class Column(NamedTuple):
    dimension: str = ""  # of a number; see `measures`
    names: str = ""  # they rank first; with the field's own name, version 1 of the format knew these
    newer: str = ""  # they rank next, and came with version 2
    since: int = FIRST  # the field's age


SETTINGS = {  # they hold for the whole instance
    "now": Column("time", newer="plan_start"),
    "cost_per_distance": Column("money", "cost_per_km", "travel_cost"),
    "worst_late_cost": Column("money", since=ON_TRIAL),
    "budget_rule": Column(),
    "timezone": Column(since=ON_TRIAL),
    "instance_name": Column(),
    "mscta_format": Column(),
}
_SHARED = {
    "lat": Column("angle", "latitude"),
    "lon": Column("angle", "lng long longitude"),
    "x": Column("length", "x_coordinate x_coord"),
    "y": Column("length", "y_coordinate y_coord"),
    "date": Column(),
    "locked": Column("", "locked_to lock pinned pinned_to"),
    "forbidden": Column("", "forbid barred"),
    "penalties": Column(since=ON_TRIAL),
    "quantity": Column("", "qty count how_many", since=SECOND),
    "level": Column("", "skill_level", since=ON_TRIAL),
    **SETTINGS,
}
WORKERS = {
    "id": Column(
        "",
        "worker_id worker employee_id staff_id employee name worker_name",
        "technician engineer staff person full_name number no",
    ),
    "skills": Column("", "skill skill_set qualifications abilities", "qualification trade trades"),
    "max_distance": Column("length", "maximum_distance max_dist max_travel reach range radius"),
    "speed": Column("speed", "velocity travel_speed", "driving_speed"),
    "arrival": Column(
        "time", "arrival_time arrives available_from available shift_start start start_time", "starts from"
    ),
    "leaves": Column(
        "time",
        "leave leave_time departure available_until available_to shift_end end end_time",
        "ends finish finish_time until",
    ),
    "shift": Column("time", "working_hours work_hours availability", since=SECOND),
    "shifts": Column("time", since=ON_TRIAL),
    "breaks": Column("time", "break lunch lunch_break break_window lunch_window", since=ON_TRIAL),
    "break_duration": Column("time", "break_length lunch_duration lunch_length", since=ON_TRIAL),
    "max_work": Column("time", "max_working_time max_work_time", since=ON_TRIAL),
    "call_out": Column("money", "shift_cost cost_per_shift", since=ON_TRIAL),
    "fee": Column("money", "call_out_fee callout_fee fee_per_job", since=SECOND),
    "wage": Column("money", "wages", since=SECOND),
    "returns": Column("", "returns_home return_home return", since=SECOND),
    "present": Column("", "active on_duty working include", since=SECOND),
    "absent": Column("", "sick off away on_leave unavailable inactive", since=SECOND),
    **_SHARED,
}
SUBTASKS = {
    "id": Column("", "subtask_id subtask job_id job name subtask_name", "work_order ticket number no"),
    "task": Column("", "task_id task_name project"),
    "skills": Column(
        "",
        "skill skill_set required_skills skills_required skills_needed needed_skills needs",
        "qualification qualifications trade trades",
    ),
    "budget": Column("money", "reward price revenue payment pay fee value"),
    "arrival": Column("time", "arrival_time task_arrival arrives release release_time available_from"),
    "wait": Column("time", "waiting_time wait_time waiting max_wait"),
    "deadline": Column("time", "due due_by due_date due_time", "latest latest_start window_end"),
    "duration": Column("time", "service_time work_time", "time_needed time_required time_on_site"),
    "depends_on": Column(
        "", "depends dependencies prerequisites prerequisite predecessors predecessor after"
    ),
    "required": Column("", "mandatory must_do"),
    "heads": Column(
        "",
        "head_count crew_size team_size people persons workers_needed no_of_workers number_of_workers",
        since=SECOND,
    ),
    "opens": Column("time", "earliest earliest_start not_before window_start", since=SECOND),
    "window": Column("time", "time_window", since=SECOND),
    "windows": Column("time", "time_windows", since=ON_TRIAL),
    "ends_by": Column(
        "time", "end_by finish_by finished_by complete_by latest_end latest_finish", since=ON_TRIAL
    ),
    "late_after": Column("time", since=ON_TRIAL),
    "late_cost": Column("money", "lateness_cost", since=ON_TRIAL),
    "whole": Column("", "whole_task all_or_nothing", since=ON_TRIAL),
    "done": Column("", "completed complete finished status", since=ON_TRIAL),
    "drying_time": Column("time", "drying dry_time curing_time cure_time lag_afterwards", since=ON_TRIAL),
    "lag_after": Column(since=ON_TRIAL),
    "min_lag": Column("time", "lag least_lag minimum_lag min_gap minimum_gap least_gap", since=ON_TRIAL),
    "max_lag": Column("time", "greatest_lag maximum_lag max_gap maximum_gap", since=ON_TRIAL),
    "lag_from": Column(since=ON_TRIAL),
    "present": Column("", "active include", since=SECOND),
    "absent": Column("", "cancelled canceled inactive", since=SECOND),
    "priority": Column(since=SECOND),
    "urgency": Column("", "urgent", since=ON_TRIAL),
    "posts": Column(since=ON_TRIAL),
    "closes": Column("time", since=ON_TRIAL),
    "start": Column("time", "start_time starts", since=ON_TRIAL),
    "end": Column("time", "end_time ends finish finish_time", since=ON_TRIAL),
    "stage": Column("", "stage_no stage_number step phase", since=ON_TRIAL),
    **_SHARED,
}
for listed, entity in ((WORKERS, Worker), (SUBTASKS, Subtask)):
    listed |= {field: Column(since=SECOND) for field in kinds_of(entity) if field not in listed}
# These are read only where the user says that a column means them. No header is taken for one by itself.
ASKED = {
    "workers": {
        **dict.fromkeys(("site", "end_site", "match", "place", "work_days", "days_off"), Column()),
        **dict.fromkeys(("second_start", "second_end"), Column()),
    },
    "subtasks": {
        **dict.fromkeys(("site", "match", "place", "part", "day", "rank", "regular", "pair"), Column()),
        **dict.fromkeys(("appointment", "last_day"), Column("time")),
        "task_budget": Column("money"),
        "duration_unit": Column(),
    },
    "absences": {"open_end": Column("time")},
}
PERIODS = {  # in which a worker is away, or a subtask cannot be worked on
    "id": Column("", f"{WORKERS['id'].names} {SUBTASKS['id'].names} task task_id", WORKERS["id"].newer),
    "start": Column("time", "start_time start_date from from_date first_day"),
    "end": Column("time", "end_time end_date to to_date until last_day"),
    "period": Column("time", "time times hours"),
    "date": Column(),
    "days": Column("", "number_of_days"),
    "present": Column("", "status approved"),
    **{axis: _SHARED[axis] for axis in ("lat", "lon", "x", "y")},
}
ROUTES = {
    "worker": Column("", "worker_id from from_id origin origin_id source"),
    "subtask": Column("", "subtask_id to to_id destination destination_id target", "job job_id"),
    "distance": Column("length", "dist length", "driving_distance"),
    "travel_time": Column("time", "duration time drive_time driving_time", since=SECOND),
}
PLAN = {  # of a plan or a day that we wrote
    "worker": Column("", "worker_id employee technician name"),
    "team": Column("", "crew"),
    "subtask": Column("", "subtask_id job job_id"),
    "start": Column("time", "start_time"),
    "end": Column("time", "end_time"),
    "format": Column(),
}
DIMENSIONS = {
    field: column.dimension
    for table in (WORKERS, SUBTASKS, *ASKED.values(), PERIODS, ROUTES, PLAN)
    for field, column in table.items()
}

LAST_TIMES = ("deadline", "ends_by", "late_after")
# They hold moments, where `wait` and `duration` hold lengths of time.
TIMED = ("arrival", "leaves", "now", "opens", "start", "end", *LAST_TIMES)
LIMITS = (
    "max_distance",
    "speed",
    "leaves",
    "wait",
    "distance",
    "travel_time",
    "max_work",
    "max_lag",
    *LAST_TIMES,
)
FLAGGED = ("required", "returns", "present", "absent", "whole", "posts", "pair")
LISTS_OF_RANGES = ("shifts", "breaks", "windows", "appointment", "period")
ENDS_OF = {"shifts": ("arrival", "leaves"), "windows": ("opens", "deadline")}
# Fields that are read as another one, and differ from it in one point, which their reader asks about.
VARIANTS = {"shift": "shifts", "window": "windows", "closes": "deadline", "day": "date", "part": "stage"}
VARIANTS |= {"urgency": "priority", "rank": "priority", "task_budget": "budget"}
VARIANTS |= {"last_day": "deadline", "open_end": "end"}
