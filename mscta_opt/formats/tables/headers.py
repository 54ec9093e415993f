"""The columns that a table may have, and the names that people give them."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from mscta_opt.formats.tables.grid import Cell, Line
from mscta_opt.formats.tables.quantities import DEGREES, LENGTHS, SPEEDS, TIMES

TABLES_FORMAT = "mscta-tables/1"

_CURRENCIES = "$ € £ ¥ ₹ kr zł eur usd gbp chf cad aud nzd jpy cny inr brl sek nok dkk pln czk"

UNITS = {
    **dict.fromkeys(("x", "y", "max_distance", "distance"), LENGTHS),
    **dict.fromkeys(("arrival", "leaves", "wait", "deadline", "duration", "now", "opens"), TIMES),
    **dict.fromkeys(("lat", "lon"), DEGREES),
    "speed": SPEEDS,
    "wage": {
        f"{currency}{per}{time}".strip(): 1 / minutes
        for currency in ("", *_CURRENCIES.split())
        for per in ("/", " per ")
        for time, minutes in TIMES.items()
    },
}
_UNIT_AT_THE_END = re.compile(
    r"(.+?)[ _]*(?:[(\[](?:in )?([^()\[\]]*)[)\]]|[ _](?:in[ _])?([a-z]+(?:[/_][a-z]+)?|[$€£¥]))"
)

Names = Mapping[str, str]  # from a header's letters and digits to its field


def _names(**synonyms: str) -> Names:
    return {
        name.replace("_", ""): field
        for field, others in synonyms.items()
        for name in (field, *others.split())
    }


_SHARED = {
    "lat": "latitude",
    "lon": "lng long longitude",
    "x": "x_coordinate x_coord",
    "y": "y_coordinate y_coord",
    "date": "",
    "locked": "locked_to lock pinned pinned_to",
    "forbidden": "forbid barred",
    # These hold for the whole instance.
    "now": "",
    "cost_per_distance": "cost_per_km",
    "budget_rule": "",
    "instance_name": "",
    "mscta_format": "",
}
WORKERS = _names(
    id="worker_id worker employee_id staff_id employee name worker_name",
    skills="skill skill_set qualifications abilities",
    max_distance="maximum_distance max_dist max_travel reach range radius",
    speed="velocity travel_speed",
    arrival="arrival_time arrives available_from available shift_start start start_time",
    leaves="leave leave_time departure available_until available_to shift_end end end_time",
    fee="call_out_fee callout_fee fee_per_job",
    wage="",
    returns="returns_home return_home return",
    **_SHARED,
)
SUBTASKS = _names(
    id="subtask_id subtask job_id job name subtask_name",
    task="task_id task_name project",
    skills="skill skill_set required_skills skills_required skills_needed needed_skills needs",
    budget="reward price revenue payment pay fee value",
    arrival="arrival_time task_arrival arrives release release_time available_from",
    wait="waiting_time wait_time waiting max_wait",
    deadline="due due_by due_date due_time",
    duration="service_time work_time",
    depends_on="depends dependencies prerequisites prerequisite predecessors predecessor after",
    required="mandatory must_do",
    heads="head_count headcount crew_size team_size",
    opens="earliest earliest_start not_before",
    priority="",
    **_SHARED,
)
ROUTES = _names(
    worker="worker_id from from_id origin origin_id source",
    subtask="subtask_id to to_id destination destination_id target",
    distance="dist length",
)


class Heading(NamedTuple):
    position: int
    text: str
    field: str
    unit: str
    rank: int  # of its name among the field's synonyms


def headings(line: Line, names: Names) -> list[Heading]:
    """Those that name a field."""
    return [heading for index, cell in enumerate(line.cells) if (heading := _heading(index, cell, names))]


def fit(line: Line, names: Names) -> int:
    return len({heading.field for heading in headings(line, names)})


def _heading(index: int, cell: Cell, names: Names) -> Heading | None:
    text = " ".join(str(cell)[:100].lower().split()).rstrip(":*")
    tries = [(text, "", True)]
    if parts := _UNIT_AT_THE_END.fullmatch(text):
        tries.append((parts[1], parts[3] or parts[2], parts[3] is None))
    tries += [(*text.rsplit(gap, 1), False) for gap in " _" if gap in text]  # type: ignore[misc]
    for name, unit, bracketed in tries:
        key, unit = re.sub(r"[\W_]", "", name), unit.strip().replace("_", "/")
        field = names.get(key)
        if field and (
            bracketed or unit in UNITS.get(field, ()) or (field in ("budget", "fee") and is_currency(unit))
        ):
            return Heading(index, str(cell), field, unit, list(names).index(key))
    return None


def is_currency(unit: str) -> bool:
    return unit in _CURRENCIES.split()
