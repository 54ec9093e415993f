"""The answers that are offered for a column in doubt, each with the cells that it fits."""

from collections.abc import Mapping
from math import inf
from typing import NamedTuple

from mscta_opt.formats.tables.headers import SKILL
from mscta_opt.formats.travel.sites import OF_A_SITE

Range = tuple[float, float]


class Meaning(NamedTuple):
    field: str
    fits: str  # kinds of cell, with commas between
    cue: str  # a pattern for the headers that make it likely
    label: str
    usual: Range | Mapping[str, Range] = (inf, inf)  # its usual values, by unit where it has one


_HOURS = {"h": (0.25, 12), "min": (10, 600), "s": (600, 36_000)}
OF_DAY = {"s": (3600, 86_400), "min": (240, 1440), "h": (5, 24)}
_NO = r"not|n't|never|\bno\b|bar|ban|avoid|exclu|block|refus|unwanted"
_FIRST, _LAST = (
    r"start|from|open|begin|earl|\bin\b|\bon\b|ready|access|after",
    r"end|until|till|\bto\b|finish|clos|out|off",
)
_SHARED = (
    Meaning(
        "absent",
        "yes or no, states",
        r"sick|krank|\boff\b|away|absen|leave|holiday|\bill|cancel|hold|unavail|exclu",
        "yes leaves the row out",
    ),
    Meaning(
        "present",
        "yes or no, states",
        r"\bavail|activ|working|today|duty|includ|confirm|status",
        "only the rows with yes count",
    ),
    Meaning(
        "skills",
        "skills, shared words",
        r"skill|role|trade|qualif|cert|compet|type|need|requir|position",
        "what a person can do, or a job needs",
    ),
    Meaning(
        "level", "numbers, ranks", r"level|grade|tier|band|senior|exper", "the level of the skill", (1, 5)
    ),
    Meaning(
        "match",
        "shared words",
        r"area|zone|region|team|lang|gender|sex|branch|district|patch",
        "a job takes only people who have its word",
    ),
    Meaning("place", "places", "", "a latitude and a longitude"),
    Meaning("lat", "numbers", r"\blat|north|breite", "the latitude"),
    Meaning("lon", "numbers", r"\blo?ng?\b|longi|east|länge", "the longitude"),
)
MEANINGS = {
    "workers": (
        Meaning(
            "shift",
            "ranges, parts of the week",
            r"shift|hour|avail|work|rota|today|duty|time",
            "when they work",
        ),
        Meaning("breaks", "ranges", r"break|lunch|meal|rest|pause", "when they take a break"),
        Meaning("arrival", "times, numbers", _FIRST, "when they start work", OF_DAY),
        Meaning("leaves", "times, numbers", _LAST, "when they stop work", OF_DAY),
        Meaning("second_start", "times", r"(start|from|\bin) ?2", "when a split shift starts again"),
        Meaning("second_end", "times", r"(end|finish|to|out) ?2", "when a split shift ends at last"),
        Meaning(
            "work_days",
            "parts of the week",
            r"(work(ing)? )?days|works|\bavail",
            "the weekdays on which they work",
        ),
        Meaning(
            "days_off",
            "parts of the week, dates",
            r"pto|leave|holiday|days? off|rest days?|free",
            "their days off",
        ),
        Meaning("date", "dates", r"date|day", "the day of this row's shift"),
        Meaning(
            "wage",
            "numbers",
            r"wage|lohn|rate|pay|hourly|salary|/ ?hr?\b|cost",
            "what an hour of work costs",
            (8, 100),
        ),
        Meaning("fee", "numbers", r"fee|per (job|visit)", "what each job costs", (5, 100)),
        Meaning(
            "call_out",
            "numbers",
            r"call.?out|da(y|ily) rate|per (shift|day)",
            "what each shift with work costs",
        ),
        Meaning(
            "speed",
            "numbers",
            r"speed|km/?h|mph|pace",
            "how fast they travel",
            {"km/h": (4, 100), "mph": (3, 60)},
        ),
        Meaning(
            "max_distance",
            "numbers",
            r"radius|range|reach|dist|travel|mile|km\b",
            "the longest trip",
            {"km": (2, 200), "mi": (2, 100)},
        ),
        Meaning(
            "max_work",
            "numbers",
            r"max|contract|hours|limit|cap",
            "the most work in the whole plan",
            {"h": (2, 60), "min": (120, 720)},
        ),
        Meaning(
            "break_duration",
            "numbers, times",
            r"break|lunch|meal|pause",
            "how long their break is",
            {"min": (10, 90), "h": (0.25, 1.5)},
        ),
        Meaning("returns", "yes or no", r"return|back|home|round", "they go home at the end, at a cost"),
        Meaning(SKILL, "yes or no", r"train|cert|qualif|licen|can |able|skill", "a skill of that name"),
        Meaning("forbidden", "subtasks", _NO, "jobs that they may not do"),
        Meaning("locked", "subtasks", r"lock|must|fix|assign|pin", "jobs that they must do"),
        *_SHARED,
    ),
    "subtasks": (
        Meaning(
            "heads",
            "numbers",
            r"\bmen\b|qty|anzahl|ers$|people|person|staff|crew|carer|hands|team|head|worker|tech|fitter|engineer|needed|required",
            "how many people it needs",
            (1, 4),
        ),
        Meaning(
            "duration",
            "numbers, times",
            r"durat|length|long|hour|hrs|\bmin|\best|takes|labou?r|service|effort|dauer",
            "how long it takes",
            _HOURS,
        ),
        Meaning(
            "budget",
            "numbers",
            r"price|preis|amt|value|amount|quote|charge|revenue|fee|pay|worth|total|income|rate|[$€£]",
            "what it pays",
            (20, 1e5),
        ),
        Meaning(
            "task_budget",
            "numbers",
            r"(job|event|task|project|order|contract).*(price|value|total)",
            "what its whole task pays",
        ),
        Meaning(
            "depends_on",
            "subtasks",
            r"after|depend|follow|prereq|previous|preced|wait|needs",
            "what must be done before it",
        ),
        Meaning("stage", "numbers", r"stage|step|seq|phase", "its place in the order of its task"),
        Meaning(
            "drying_time",
            "numbers, times",
            r"dry|wait after|cur(e|ing)|cool|setting|rest",
            "the wait after it",
            _HOURS,
        ),
        Meaning(
            "min_lag",
            "numbers, times",
            r"gap|lag|delay|apart|interval",
            "the least wait after its prerequisites",
            _HOURS,
        ),
        Meaning(
            "max_lag",
            "numbers, times",
            r"(max|most|within).*(gap|lag|delay|apart)",
            "the longest wait after its prerequisites",
            _HOURS,
        ),
        Meaning(
            "opens",
            "times, numbers",
            r"between|from|open|earl|ready|access|after|not before|(tw|window).?start",
            "the earliest start",
            OF_DAY,
        ),
        Meaning(
            "start",
            "times",
            r"start|^(visit |call |job )?time$|appoint|\bat\b|begin|arriv|eta",
            "it starts exactly then",
        ),
        Meaning(
            "deadline",
            "times, numbers",
            r"^and$|(?<!not )before|latest|clos|until|till|\bto\b|\bby\b|due|sla|cut|(tw|window).?end",
            "the latest start",
            OF_DAY,
        ),
        Meaning("ends_by", "times", r"finish|done|complet|\bend|out by|ready by|clo", "the latest end"),
        Meaning("end", "times", r"\bend|finish|until|\bto\b", "its appointment ends then"),
        Meaning("late_after", "times", r"target|prefer|soft|ideal", "a later start is late, but allowed"),
        Meaning("late_cost", "numbers", r"late|penalt", "what a minute of lateness costs"),
        Meaning(
            "window",
            "ranges, parts of the week",
            r"window|slot|appt|am.?pm|arriv|between|eta|prefer",
            "it starts in that range",
        ),
        Meaning(
            "appointment",
            "ranges",
            r"appoint|time|visit|book|hours|access|open",
            "all of it lies in that range",
        ),
        Meaning("day", "dates, parts of the week", r"date|day|when", "it must start on that date"),
        Meaning(
            "priority",
            "ranks, numbers, yes or no",
            r"prio|urgen|import|weight|severity|critical|vip",
            "how much it matters; more is more",
            (1, 10),
        ),
        Meaning("rank", "numbers", r"rank|prio", "its rank, where 1 matters most", (1, 5)),
        Meaning("duration_unit", "units", r"unit|type", "the unit of the duration"),
        Meaning(
            "required",
            "yes or no",
            r"must|mandat|essential|critical|compuls|firm",
            "yes means that it must be done",
        ),
        Meaning(
            "done",
            "yes or no, states, dates, times",
            r"done|completed?( on)?|erledigt|finished|closed|stat",
            "whether it is done, open or cancelled",
        ),
        Meaning("pair", "yes or no", r"doubl|two|pair|\b2", "yes means that it needs two people"),
        Meaning("whole", "yes or no", r"whole|all or|entire|full", "its task is done whole, or not at all"),
        Meaning(
            SKILL, "yes or no, numbers", r"needs? |requires? ", "it needs so many with a skill of that name"
        ),
        Meaning(
            "regular",
            "workers",
            r"regular|prefer|usual|primary|key|named|planned|main|continu|fav",
            "who had better go",
        ),
        Meaning("forbidden", "workers", _NO, "who may not go"),
        Meaning("locked", "workers", r"lock|must|fix|assign|alloc|only|pin", "who must go"),
        *_SHARED,
    ),
}
MEANINGS["absences"] = MEANINGS["closures"] = (
    Meaning("start", "times, dates", _FIRST, "when it begins"),
    Meaning("end", "times, dates", _LAST, "when it ends"),
    Meaning("days", "numbers", r"days", "how many days it lasts"),
    Meaning("present", "yes or no", r"approv|confirm", "only the rows with yes count"),
    Meaning("period", "ranges, parts of the week", r"half|part|time|session", "from when to when"),
    Meaning("date", "dates", r"date|day", "its day"),
)
BY_MATRIX = {
    "workers": (
        Meaning("site", "", OF_A_SITE, "where they start, as the matrix names it"),
        Meaning(
            "end_site",
            "",
            r"(end|finish|return).*(loc|site|depot|base)",
            "where they end, as the matrix names it",
        ),
    ),
    "subtasks": (Meaning("site", "", OF_A_SITE, "where it is, as the matrix names it"),),
}
