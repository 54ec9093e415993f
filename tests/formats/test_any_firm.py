"""One night's work, as many firms would write it. It is read rightly, or else after one round of questions.

Each firm has its own layout, units and headers, many of which we have never seen. The night is the one in
which Berlin's clocks go forward, or a plain one.
"""

import random
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from mscta_opt import read, schedule
from mscta_opt.day.problem.shifts import shifts_of
from mscta_opt.formats.questions import terminal
from tests.support.tables import asked, save
from tests.support.workbooks import save_as

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

SEEDS, ZONE = 120, "Europe/Berlin"
# Times are minutes on the wall clock, from the midnight before the night.
STAFF = {
    "Ann": {"lat": 52.50, "skill": "care", "level": 2, "shift": (1320, 1800), "wage": 18, "sick": False},
    "Bo": {"lat": 52.53, "skill": "care", "level": 1, "shift": (1200, 1680), "wage": 15, "sick": False},
    "Cy": {"lat": 52.56, "skill": "clean", "level": 1, "shift": (780, 1260), "wage": 12, "sick": False},
    "Di": {"lat": 52.51, "skill": "care", "level": 3, "shift": (1320, 1800), "wage": 9, "sick": True},
}
JOBS = [
    # Task, stage, place, skill, level, heads, price, minutes, window, drying time, who may not go.
    ("Lift", 1, 52.52, "care", 1, 2, 130, 45, (1410, 1470), 0, ""),
    ("Meds", 1, 52.54, "care", 2, 1, 70, 30, (1635, 1680), 0, ""),
    ("Turn", 1, 52.55, "care", 1, 1, 60, 30, (1500, 1545), 0, "Bo"),
    ("Floor", 1, 52.57, "clean", 1, 1, 90, 60, (840, 900), 120, ""),
    ("Floor", 2, 52.57, "clean", 1, 1, 40, 90, (840, 1140), 0, ""),
]
UNSEEN = ["Kolumna", "Feld", "Xyzzy", "Misc", "Campo", "Zq"]


class Firm:
    """`meanings` has the right answer for each header and sheet; `unseen` has those that nobody can know."""

    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        self.novelty = rng.choice([0, 0, 0.15, 0.5])
        self.day = date(2026, 3, 28) if seed % 2 else date(2026, 5, 9)
        self.meanings, self.unseen, self.sheets = {}, [], {}
        self.clock = self.pick("%H:%M", "%I:%M %p", "%H:%M:%S")

    def pick(self, *options):
        return self.rng.choice(options)

    def column(self, sheet, meaning, names, cells):
        name = self.pick(*names.split("|")) if self.novelty else names.split("|")[0]
        if self.rng.random() < self.novelty:
            self.unseen.append(name := f"{self.rng.choice(UNSEEN)} {chr(ord('A') + len(self.unseen))}q")
        self.meanings[name] = meaning
        self.fixed(sheet, name, cells)

    def fixed(self, sheet, name, cells):
        self.sheets.setdefault(sheet, []).append(
            [name, *(f"{c:g}" if isinstance(c, float) else str(c) for c in cells)]
        )

    def time(self, minutes):
        return (datetime.min + timedelta(minutes=minutes)).strftime(self.clock)

    def span(self, ends):
        return self.pick("{}-{}", "{} - {}", "{} to {}").format(*map(self.time, ends))

    def length(self, sheet, meaning, name, minutes):
        unit, size = self.pick(("min", 1), ("h", 60))
        self.column(
            sheet, f"{meaning} ({unit})", f"{name} ({unit})", [m / size if m else "" for m in minutes]
        )

    def write(self):
        self.staff()
        self.jobs()
        sheets = {}
        for title, (first, *others) in self.sheets.items():
            self.rng.shuffle(others)
            sheets[title] = [list(row) for row in zip(first, *others, strict=True)]
        if len(sheets) == 2 and self.pick(False, True):
            return [
                save(f"{title}.csv", rows, delimiter=self.pick(",", "\t")) for title, rows in sheets.items()
            ]
        return [save_as(f"firm.{self.pick('xlsx', 'ods', 'xls')}", sheets)]

    def staff(self):
        def each(field):
            return [person[field] for person in STAFF.values()]

        self.fixed("Staff", "Name", STAFF)
        self.fixed("Staff", "Lat", each("lat"))
        self.fixed("Staff", "Lon", [13.4] * 4)
        self.column("Staff", "private", "Private: Mobile|Mobile", [f"07700 90000{n}" for n in range(4)])
        self.has_level_columns = self.pick(True, False)
        self.skills("Staff", each("skill"), each("level"))
        self.column("Staff", "speed (km/h)", "Speed (km/h)", [30] * 4)
        self.column("Staff", "wage", "Wage|Hourly rate|Pay band amount", each("wage"))
        absence = self.pick("flag", "sheet", "off")
        layout = self.pick("range", "two", "day", "sheet")
        hours = [
            "OFF" if own["sick"] and absence == "off" else self.span(own["shift"]) for own in STAFF.values()
        ]
        if layout == "day":
            self.fixed("Staff", f"{self.day:{self.pick('%a %d %b', '%A', '%Y-%m-%d')}}", hours)
            self.fixed("Staff", f"{self.day + timedelta(days=2):%a %d %b}", ["09:00-17:00"] * 4)
        else:
            sheet = self.pick("Rota", "Week 13") if layout == "sheet" else "Staff"
            if layout == "sheet":
                self.meanings[sheet] = "more_workers"
                self.unseen += [sheet] * (sheet != "Rota")
                self.fixed(sheet, "Name", STAFF)
            self.fixed(sheet, "Date", [self.day] * 4)
            if layout == "two" and absence != "off":
                self.column(sheet, "arrival", "Start|Clock in", [self.time(own[0]) for own in each("shift")])
                self.column(sheet, "leaves", "Finish|Clock out", [self.time(own[1]) for own in each("shift")])
            else:
                self.column(sheet, "shift", "Shift|On duty between", hours)
        if absence == "flag":
            self.column(
                "Staff",
                "absent",
                "Sick|Off sick",
                ["Y" if sick else self.pick("", "N") for sick in each("sick")],
            )
        elif absence == "sheet":
            self.meanings[sheet := self.pick("Absences", "Holidays")] = "absences"
            self.fixed(sheet, "Name", ["Di", "Ann"])
            self.fixed(sheet, "From", [self.day - timedelta(days=3), self.day + timedelta(days=9)])
            self.fixed(sheet, "To", [self.day + timedelta(days=1), self.day + timedelta(days=9)])

    def skills(self, sheet, skills, levels):
        if self.has_level_columns:
            self.fixed(sheet, "Skill", skills)
            self.column(sheet, "level", "Level|Grade", levels)
        else:
            self.fixed(
                sheet, "Skill", [f"{skill} level {n}" for skill, n in zip(skills, levels, strict=True)]
            )

    def jobs(self):
        task, stage, lat, skill, level, heads, price, minutes, window, drying, barred = zip(
            *JOBS, strict=True
        )
        if self.pick(True, False):
            self.fixed("Jobs", "Job", [f"{t}/{s}" for t, s in zip(task, stage, strict=True)])
            self.column(
                "Jobs", "depends_on", "Depends on|Follows on from", ["Floor/1" * (s == 2) for s in stage]
            )
        else:
            self.fixed("Jobs", "Job", task)
            self.fixed("Jobs", "Stage", stage)
        self.fixed("Jobs", "Lat", lat)
        self.fixed("Jobs", "Lon", [13.4] * 5)
        self.fixed("Jobs", "Customer", [f"Customer {t}" for t in task])
        self.fixed("Jobs", "Date", [self.day] * 5)
        self.skills("Jobs", skill, level)
        self.column("Jobs", "heads", "People|Carers needed", heads)
        self.column("Jobs", "budget", "Price|Quoted", price)
        self.length("Jobs", "duration", "Duration", minutes)
        self.length("Jobs", "drying_time", "Drying time", drying)
        self.column("Jobs", "forbidden", "Forbidden|Do not send", barred)
        if self.pick(True, False):
            self.column("Jobs", "window", "Window|Slot", map(self.span, window))
        else:
            self.column("Jobs", "opens", "Earliest start|Access from", [self.time(own[0]) for own in window])
            self.column("Jobs", "deadline", "Latest start|Closes", [self.time(own[1]) for own in window])

    def answer(self, question):
        """As its planner would: by picking from what is offered."""
        if question.is_optional:
            return None
        right = self.meanings[question.column or question.table]
        offered = {choice.name: choice for choice in question.choices}
        return offered.get(right) or offered[right.partition(" ")[0]]


def facts(instance):
    """All that a schedule depends on, however it is held, with times as they are on Berlin's clocks."""

    def wall(minutes):
        moment = (datetime.fromisoformat(instance.epoch) + timedelta(minutes=minutes)).astimezone(
            ZoneInfo(ZONE)
        )
        return (
            1440 * (moment.date() - date.fromisoformat(instance.epoch[:10])).days
            + 60 * moment.hour
            + moment.minute
        )

    def may_do(worker):
        return [
            t.id
            for t in instance.subtasks
            if t.skills <= worker.skills and (worker.id, t.id) not in instance.forbidden
        ]

    staff = {
        w.id: (
            [(wall(s.begins), wall(s.ends)) for s in shifts_of(w)],
            round(60 * w.speed),
            round(60 * w.wage),
            may_do(w),
        )
        for w in instance.workers
    }
    jobs = {
        t.id: (
            t.budget,
            t.duration,
            wall(t.opens),
            wall(t.wait),
            max((t.heads or {1: 1}).values()),
            t.depends_on,
        )
        for t in instance.subtasks
    }
    return staff, jobs, [(lag.first, lag.then, lag.min) for lag in instance.lags]


TRUTH = (
    {
        "Ann": ([(1320, 1800)], 30, 18, ["Lift/1", "Meds/1", "Turn/1"]),
        "Bo": ([(1200, 1680)], 30, 15, ["Lift/1"]),
        "Cy": ([(780, 1260)], 30, 12, ["Floor/1", "Floor/2"]),
    },
    {
        f"{task}/{stage}": (price, minutes, *window, heads, ("Floor/1",) * (stage == 2))
        for task, stage, _, _, _, heads, price, minutes, window, _, _ in JOBS
    },
    [("Floor/1", "Floor/2", 120)],
)


@pytest.mark.parametrize("seeds", [range(first, SEEDS, 3) for first in range(3)], ids=str)
def test_a_firm_is_read_rightly_or_is_told_what_is_not_and_one_round_settles_it(seeds, monkeypatch, tmp_path):
    # Ann goes 0.05 degrees north and 0.01 back, Bo 0.01 and Cy 0.01. Their wages come to 31.5, 11.25 and 30.
    optimum = 390 - 0.08 * 111.19508 - 72.75
    unasked = 0
    for seed in seeds:
        (folder := tmp_path / str(seed)).mkdir()
        monkeypatch.chdir(folder)
        files = (firm := Firm(seed)).write()
        said = asked(read, *files, timezone=ZONE)
        hidden = [name for name in firm.unseen if name not in said]
        assert not hidden or "Week 13" in said, seed  # the columns of an open sheet go with it
        if said:
            monkeypatch.setattr(terminal, "answer_to", firm.answer)
            monkeypatch.setattr(terminal, "are_all_private", lambda _: False)
        instance = read(*files, timezone=ZONE, ask=bool(said))
        assert not said or read(*files) == instance
        unasked += not said
        assert facts(instance) == TRUTH, seed
        if seed % 25 == 0:
            assert schedule(instance).profit == pytest.approx(optimum), seed
    assert 0 < unasked < len(seeds)
