"""One day, written in random units, headers, layouts and file types, has one optimum or is refused."""

import random
from datetime import time

import pytest

from mscta_opt import InputError, Instance, Subtask, Task, Worker, read, solve
from mscta_opt.problem.entities import head_count
from tests.support.tables import save
from tests.support.workbooks import Shown, save_as

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

MILE, SEEDS = 1.609344, 200
# Each worker: place, skills, reach in km, km/h, shift, wage an hour.
# Each job: place, needs, price, minutes, due.
STAFF = {
    "Ann": (0, 0, ["electric", "ladder"], 9, 30, 510, 990, 24),
    "Bo": (7, 1, ["electric"], 12, 18, 495, 960, 30),
    "Cy": (2, 8, ["plumbing"], 6, 45, 480, 1005, 18),
    "Di": (9, 9, ["plumbing", "ladder"], 20, 12, 510, 750, 36),
}
JOBS = {
    "Panel": (4, 3, {"electric": 2}, 420, 90, 555),
    "Leak": (3, 4, {"plumbing": 1}, 180, 45, 540),
    "Roof": (12, 2, {"ladder": 1}, 300, 120, 555),
    "Far tap": (9, 3, {"plumbing": 1}, 900, 30, 525),
}
DAY = Instance(
    [
        Worker(id, x=x, y=y, skills=s, max_distance=d, speed=v / 60, arrival=a, leaves=e, wage=w / 60)
        for id, (x, y, s, d, v, a, e, w) in STAFF.items()
    ],
    [
        Task(id, [Subtask(id, x=x, y=y, skills=list(n), heads=n, budget=p, duration=m, wait=due)])
        for id, (x, y, n, p, m, due) in JOBS.items()
    ],
    cost_per_distance=2.5,
)
LENGTHS = {"km": 1, "miles": MILE, "mi": MILE, "m": 0.001, "metres": 0.001}
SPEEDS = {"km/h": 1, "mph": MILE, "miles per hour": MILE, "m/s": 3.6}
SPANS = {"min": 1, "h": 60, "hours": 60, "seconds": 1 / 60}
MONEY = {"€": 1, "EUR": 1, "k€": 1000, "thousands": 1000, "cents": 0.01}
FIELDS = {"range": "max_distance", "speeds": "speed", "prices": "budget", "durations": "duration"}


class Author:
    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        self.answers = {}
        self.kind = rng.choice(["csv", "csv", "xlsx", "xls", "ods"])
        self.comma = self.kind == "csv" and rng.random() < 0.3
        self.clock = rng.choice(
            ["{}:{:02}", "{:02}.{:02}", "{:02}{:02}", "{}.{:02}", "{}{:02}", "{}h{:02}", None]
        )

    def number(self, value):
        return value if self.kind != "csv" else f"{value:.12g}".replace(".", "," if self.comma else ".")

    def time(self, minutes):
        if self.clock is None:
            return (
                time(*divmod(minutes, 60)) if self.kind != "csv" else f"{time(*divmod(minutes, 60)):%I:%M %p}"
            )
        return self.clock.format(*divmod(minutes, 60))

    def named(self, names):
        style = self.rng.choice(
            [str, str.upper, str.lower, lambda n: n.replace(" ", "_"), lambda n: n.title().replace(" ", "")]
        )
        return style(self.rng.choice(names.split("|")))

    def measured(self, sheet, names, values, units, subject=None):
        """Its unit goes in one of the places where people put it."""
        unit, name = self.rng.choice(list(units)), self.named(names)
        sizes = units[unit] if isinstance(units[unit], list) else [units[unit]] * len(values)
        values = [value / size for value, size in zip(values, sizes, strict=True)]
        cells, below = list(map(self.number, values)), ""
        place = self.rng.choice(["{} ({})", "{} [{}]", "{} in {}", "{} {}", "cell", "format", "row", "title"])
        if place == "format" and self.kind != "csv":
            cells = [Shown(value, unit) for value in values]
        elif place in ("cell", "format"):
            cells = [f"{cell} {unit}" for cell in cells]
        elif place == "title" and subject:
            self.answers[name] = f"{FIELDS[subject]} ({unit})"
            sheet["titles"].append([f"Week 10, {subject} in {unit}".replace("in per", "per")])
        elif place in ("row", "title"):
            below = unit
        else:
            name = place.format(name, unit).replace("in per", "per")
        sheet["columns"].append([name, below, *cells])

    def plain(self, sheet, names, cells):
        sheet["columns"].append([self.named(names), "", *cells])

    def skills(self, sheet, needs, names):
        style = self.rng.choice(
            ["{1}x {0}", "{0} x{1}", "{0} ({1})", "{0}; {0}", "{1} {0}s", "x", "1", "yes"]
        )
        if "{" in style:
            self.plain(
                sheet,
                names,
                ["; ".join(s if n == 1 else style.format(s, n) for s, n in need.items()) for need in needs],
            )
        for skill in () if "{" in style else ("electric", "ladder", "plumbing"):
            marks = {0: {"x": "", "1": "0", "yes": "no"}[style], 1: style, 2: self.number(2)}
            self.answers[skill] = "skill"
            self.plain(sheet, skill, [marks[need.get(skill, 0)] for need in needs])

    def rows(self, sheet):
        first, *others = sheet["columns"]
        self.rng.shuffle(others)
        rows = [list(row) for row in zip(first, *others, strict=True) if any(cell != "" for cell in row)]
        total = ["Total", *(self.number(1) if "pri" in column[0].lower() else "" for column in others)]
        return [*sheet["titles"], *[[]] * self.rng.randint(0, 1), *rows, *[total] * self.rng.randint(0, 1)]

    def write(self):
        staff, jobs = ({"titles": [], "columns": []} for _ in "ab")
        x, y, skills, reach, speed, start, end, wage = zip(*STAFF.values(), strict=True)
        self.plain(staff, "Name|Worker id", STAFF)
        for axis, values in (("x", x), ("y", y)):
            self.measured(staff, axis, values, LENGTHS)
        self.skills(staff, [dict.fromkeys(own, 1) for own in skills], "Skills|Skill")
        self.measured(staff, "Max distance", reach, LENGTHS, "range")
        self.measured(staff, "Speed", speed, SPEEDS, "speeds")
        self.measured(staff, "Wage", wage, {"per hour": 1, "€/h": 1, "per min": 60})
        if self.clock == "{}:{:02}" and self.rng.random() < 0.5:
            self.plain(
                staff, "Shift", [f"{self.time(a)}-{self.time(b)}" for a, b in zip(start, end, strict=True)]
            )
        else:
            self.plain(staff, "Shift start|Start", map(self.time, start))
            self.plain(staff, "Shift end|Finish", map(self.time, end))
        x, y, needs, price, minutes, due = zip(*JOBS.values(), strict=True)
        self.plain(jobs, "Job|Job id", JOBS)
        for axis, values in (("x", x), ("y", y)):
            self.measured(jobs, axis, values, LENGTHS)
        self.skills(jobs, needs, "Skills|Required skills")
        rates = {"per hour": [m / 60 for m in minutes], "€ per head": [sum(need.values()) for need in needs]}
        self.measured(jobs, "Price|Revenue", price, MONEY | rates, "prices")
        self.measured(jobs, "Duration|Service time", minutes, SPANS, "durations")
        self.plain(jobs, "Latest start|Deadline", map(self.time, due))
        name, value = self.rng.choice(
            [("Cost per km", 2.5), ("Cost per mile", 2.5 * MILE), ("Cost per distance (per 100 km)", 250)]
        )
        sheets = {"Staff": self.rows(staff), "Jobs": self.rows(jobs)}
        if self.kind != "csv":
            return [save_as(f"book.{self.kind}", sheets | {"Settings": [[name, value]]})]
        sheets["Jobs"].insert(0, [name, self.number(value)])
        return [
            save(f"{title}.csv", rows, delimiter=";" if self.comma else ",") for title, rows in sheets.items()
        ]


def figures(instance):
    staff = [(w.x, w.y, w.max_distance, w.speed, w.arrival, w.leaves, w.wage) for w in instance.workers]
    jobs = [(t.x, t.y, t.budget, t.duration, t.wait, head_count(t)) for t in instance.subtasks]
    return [figure for row in (*staff, *jobs, [instance.cost_per_distance]) for figure in row]


def test_every_way_of_writing_gives_the_same_optimum_or_a_refusal():
    optimum, refusals = solve(DAY).profit, []
    for seed in range(SEEDS):
        files = (author := Author(seed)).write()
        try:
            instance = read(*files, columns=author.answers)
        except InputError as error:
            refusals.append(str(error))
            continue
        assert figures(instance) == pytest.approx(figures(DAY)), seed
        assert solve(instance).profit == pytest.approx(optimum), seed
    # Only what is truly unclear is asked: 830 may be minutes, and 1,234 a thousand.
    assert [text for text in refusals if " may be " not in text] == []
    assert len(refusals) < SEEDS / 4
