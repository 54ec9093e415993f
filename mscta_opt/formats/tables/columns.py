"""The columns that a table may have: what each holds, and the names that people give it.

A field of Worker or Subtask that is not listed here is a column all the same, under its own name.
"""

from typing import NamedTuple

from mscta_opt.problem.entities import Subtask, Worker
from mscta_opt.problem.fields import kinds_of

TABLES_FORMAT, LITERAL_FORMAT = "mscta-tables/2", "mscta-tables/1"


class Column(NamedTuple):
    dimension: str = ""  # of a number; see `measures`
    names: str = ""  # they rank first; with the field's own name, version 1 of the format knew these
    newer: str = ""  # they rank next
    is_newer: bool = False  # version 1 ignored the field


SETTINGS = {  # they hold for the whole instance
    "now": Column("time", newer="plan_start"),
    "cost_per_distance": Column("money", "cost_per_km", "travel_cost"),
    "worst_late_cost": Column("money", is_newer=True),
    "budget_rule": Column(),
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
    "penalties": Column(is_newer=True),
    "quantity": Column("", "qty count how_many", is_newer=True),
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
    "shift": Column("time", "working_hours work_hours availability", is_newer=True),
    "shifts": Column("time", is_newer=True),
    "breaks": Column("time", "break lunch lunch_break break_window lunch_window", is_newer=True),
    "break_duration": Column("time", "break_length lunch_duration lunch_length", is_newer=True),
    "max_work": Column("time", "max_working_time max_work_time", is_newer=True),
    "call_out": Column("money", "shift_cost cost_per_shift", is_newer=True),
    "fee": Column("money", "call_out_fee callout_fee fee_per_job", is_newer=True),
    "wage": Column("money", "wages", is_newer=True),
    "returns": Column("", "returns_home return_home return", is_newer=True),
    "present": Column("", "active on_duty working include", is_newer=True),
    "absent": Column("", "sick off away on_leave unavailable inactive", is_newer=True),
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
        is_newer=True,
    ),
    "opens": Column("time", "earliest earliest_start not_before window_start", is_newer=True),
    "window": Column("time", "time_window", is_newer=True),
    "windows": Column("time", "time_windows", is_newer=True),
    "ends_by": Column(
        "time", "end_by finish_by finished_by complete_by latest_end latest_finish", is_newer=True
    ),
    "late_after": Column("time", is_newer=True),
    "late_cost": Column("money", "lateness_cost", is_newer=True),
    "whole": Column("", "whole_task all_or_nothing", is_newer=True),
    "done": Column("", "completed complete finished status", is_newer=True),
    "drying_time": Column("time", "drying dry_time curing_time cure_time lag_afterwards", is_newer=True),
    "lag_after": Column(is_newer=True),
    "min_lag": Column("time", "lag least_lag minimum_lag min_gap minimum_gap least_gap", is_newer=True),
    "max_lag": Column("time", "greatest_lag maximum_lag max_gap maximum_gap", is_newer=True),
    "lag_from": Column(is_newer=True),
    "present": Column("", "active include", is_newer=True),
    "absent": Column("", "cancelled canceled inactive", is_newer=True),
    **_SHARED,
}
for listed, entity in ((WORKERS, Worker), (SUBTASKS, Subtask)):
    listed |= {field: Column(is_newer=True) for field in kinds_of(entity) if field not in listed}
ROUTES = {
    "worker": Column("", "worker_id from from_id origin origin_id source"),
    "subtask": Column("", "subtask_id to to_id destination destination_id target", "job job_id"),
    "distance": Column("length", "dist length", "driving_distance"),
    "travel_time": Column("time", "duration time drive_time driving_time", is_newer=True),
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
    field: column.dimension for table in (WORKERS, SUBTASKS, ROUTES, PLAN) for field, column in table.items()
}

LAST_TIMES = ("deadline", "ends_by", "late_after")
TIMED = ("arrival", "leaves", "now", "opens", *LAST_TIMES)  # moments, where `wait` and `duration` are spans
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
FLAGGED = ("required", "returns", "present", "absent", "whole", "posts")
LISTS_OF_RANGES = ("shifts", "breaks", "windows")
RANGES = {"shift": ("arrival", "leaves"), "window": ("opens", "deadline")}  # such as 08:00-16:00
