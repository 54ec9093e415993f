"""Every word of a sheet that bears on its meaning is applied, asked about or refused."""

import re
from math import inf
from pathlib import Path

import pytest

from mscta_opt import InputError, read, solve, write_tables
from tests.support.build import batch, job, worker
from tests.support.days import tiny_day
from tests.support.tables import answering, asked, save
from tests.support.workbooks import save_as

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

STAFF = "Name,Lat,Lon,Skills/Ann,52.5,13.4,wire/Bo,52.5,13.4,wire"
JOBS = "Job,Lat,Lon,Skills,Price/Panel,52.5,13.4,wire,100/Lamp,52.5,13.4,wire,50"


def rows(text):
    return [line.split(",") for line in text.split("/")]


def plus(table, *columns):
    """Each column is its header and its two cells."""
    return [[*line, *more] for line, more in zip(rows(table), zip(*columns, strict=True), strict=True)]


def loaded(staff=STAFF, jobs=JOBS, **options):
    staff, jobs = (rows(table) if isinstance(table, str) else table for table in (staff, jobs))
    return read(save("w.csv", staff), save("s.csv", jobs), **options)


def priced(header, cell="40"):
    return plus(re.sub(r",(Price|100|50)\b", "", JOBS), [header, cell, cell], ["Duration (h)", "2", "3"])


@pytest.mark.parametrize(
    ("header", "cell", "price"),
    [
        ("Hourly rate", "40", 80),
        ("Price", "€40/h", 80),
        ("Rate per 15 min", "10", 80),
        ("Revenue (£'000)", "1.5", 1500),
        ("Value $m", "2", 2e6),
        ("Price (x1000)", "2", 2000),
        ("Price (TEUR)", "2", 2000),
        ("Price", "$1.2k", 1200),
        ("Price (k€)", "3k", 3000),
        ("Price (per job)", "40", 40),
    ],
)
def test_prices(header, cell, price):
    instance = loaded(jobs=priced(header, cell), columns={header: "budget"})
    assert instance.subtasks[0].budget == pytest.approx(price)


@pytest.mark.parametrize(
    ("staff", "jobs", "cause"),
    [
        (STAFF, priced("Price (per day)"), "is per d, and a budget cannot be"),
        (STAFF, priced("Price (per m2)"), "what does it hold"),
        (STAFF, priced("Price (per room)"), "what does it hold"),
        (STAFF, priced("Price", "50-100"), "is not a number"),
        (STAFF, priced("Price", "20%"), "is not a number"),
        (STAFF, priced("Price (p)"), "what does it hold"),
        (STAFF, "Prices in thousands per room/" + JOBS, "may be meant by the title"),
        (STAFF, priced("Rate"), "what does it hold"),
        (STAFF, JOBS.replace("Price", "Price per hour"), "the row has no duration"),
        (STAFF, JOBS.replace("Price", "Price per person").replace("wire,100", "a;b,100"), "whole job"),
        (plus(STAFF, ["Wage ($)", "1", "1"]), priced("Price (€)"), "mix the currencies"),
        (plus(STAFF, ["Wage (per day)", "1", "1"]), JOBS, "a wage cannot be"),
        (STAFF, plus(JOBS, ["Duration (man-hours)", "1", "1"]), "what does it hold"),
        (STAFF, plus(JOBS, ["Qty", "1", "3"]), "column 'Qty'"),
        (STAFF, JOBS.replace("Skills", "Skills (any of)"), "what does it hold"),
        (STAFF, JOBS.replace("Skills", "Skills (optional)"), "what does it hold"),
        (plus(STAFF, ["Max distance (total)", "9", "9"]), JOBS, "has no such rule"),
        (STAFF.replace("wire/", "2x wire/"), JOBS, "a row is one person"),
        (plus(STAFF, ["Start", "8", "9"]), JOBS, "may be a time of day"),
        (plus(STAFF, ["Start", "800", "930"]), JOBS, "may be a time of day"),
        (plus(STAFF, ["Start", "8.50", "9.25"]), JOBS, "may be a time of day"),
        (plus(STAFF, ["Shift", "9:00-5:00", "9:00-17:00"]), JOBS, "in the afternoon or on the next day"),
        (STAFF, plus(JOBS, ["Deadline", "09:00-11:00", "10:00-12:00"]), "is a span of time"),
        (plus(STAFF, ["Available", "0", "0"]), JOBS, "what does it hold"),
        (plus(STAFF, ["Locked", "Lamp", ""]), plus(JOBS, ["Cancelled", "", "x"]), "'Lamp' is left out"),
        ("Name,x (m),y,Skills/Ann,0,0,a", "Job,x,y,Skills,Price/Lamp,0,0,a,1", "column 'y'.* has no unit"),
        ("Name,Skills/Ann,a", "Job,Skills,Price,Address/Lamp,a,1,Ulm", "there are no places"),
        (
            plus(STAFF, ["Max distance (mi)", "5", "6"], ["Speed", "9", "9"]),
            JOBS,
            "other columns are in miles",
        ),
        (plus(STAFF, ["Break duration", "30", "30"]), JOBS, "has no effect without a range"),
        (STAFF, plus(JOBS, ["Duration", "2", "1.5"]), "may be in hours or in minutes"),
        (STAFF, JOBS.replace("wire,100", "wire and pipe,100"), "is it 'wire'"),
        (STAFF, JOBS + "/,,,,150", "looks like a total"),
        (STAFF, JOBS + "/Fix the boiler", "looks like a footnote"),
        (STAFF + "/Ann Marie Test", JOBS, "looks like a footnote"),
        ("Name/Ann", "Job,Price/Lamp,5/Total rewire,500", "looks like a total"),
        ("Bo is off sick today/" + STAFF, JOBS, "would not be read"),
        ("Max distance,20/" + STAFF, JOBS, "would not be read"),
        ("Cy,52.5,13.4,wire/" + STAFF, JOBS, "a row above the header"),
        (STAFF.replace("/Bo", "/ON LEAVE/Bo"), JOBS, "looks like a heading"),
        (STAFF.replace("Bo", "ANN"), JOBS, "would be two people"),
        (plus(STAFF, ["Shift", "07:00-07:00", "07:00-15:00"]), JOBS, "ends as it starts"),
        (
            plus(STAFF, ["Speed", "-", "-"]),
            plus(JOBS.replace("52.5", "53"), ["Opens", "08:00", ""]),
            "how fast",
        ),
        (plus(STAFF, ["Start", "08:00", "08:00"]), plus(JOBS, ["Opens", "2:00", ""]), "for the afternoon"),
        (STAFF, plus(JOBS, ["Locked", "Ann or Bo", ""]), "there is no worker 'Ann or Bo'"),
        (STAFF, plus(JOBS, ["People", "yes", "1"]), "does not count one of its skills"),
        (STAFF, plus(JOBS.replace("wire,100", "wire;pipe,100"), ["People", "1", "1"]), "size of a crew"),
        (STAFF, plus(JOBS, ["Duration (h)", "1.30", "0.45"]), "decimal hours"),
        (STAFF, plus(JOBS, ["Duration", "1 day", "2 h"]), "24 hours of work"),
        (STAFF, plus(JOBS, ["Duration", "1.5", "45"]), "small fractions"),
        (
            plus(STAFF, ["Max work (s)", "9000", "9000"]),
            plus(JOBS, ["Duration", "600", "300"]),
            "are in seconds",
        ),
        (STAFF, plus(JOBS, ["Late after", "10:00", ""]), "has no effect without"),
    ],
)
def test_what_cannot_be_applied_stops_the_run(staff, jobs, cause):
    with pytest.raises(InputError, match=cause):
        loaded(staff, jobs)


@pytest.mark.parametrize(
    ("staff", "jobs", "note"),
    [
        (plus(STAFF, ["Sick", "", "yes"]), JOBS, "these are left out: 'Bo'"),
        (STAFF, JOBS + "/Total,105,26.8,,150", "row 4 is a total"),
        ("Name,Skills/Ann,a", "Job,Skills,Price/Lamp,a,1", "nobody travels"),
    ],
)
def test_what_is_left_out_is_said_and_kept_with_the_result(staff, jobs, note):
    assert note in " ".join(solve(loaded(staff, jobs)).warnings)


def test_a_row_that_looks_like_a_total_can_be_a_job():
    assert asked(loaded, "Name/Ann", "Job,Price/Lamp,5/Total rewire,500") == ["subtasks"]
    assert answering({"a total": "include"}, "w.csv", "s.csv").subtask("Total rewire").budget == 500


@pytest.mark.parametrize(
    "title", ["Prices quoted in thousands for 2026", "Jobs - values x1000", "(in thousands)"]
)
def test_a_title_scales_the_prices_once_that_is_confirmed(title):
    assert asked(loaded, jobs=f"{title}/{JOBS}") == ["Price"]
    assert answering({}, "w.csv", "s.csv").subtasks[0].budget == 100_000


@pytest.mark.parametrize("header", ["Max miles", "Travel radius mi", "Range [miles]"])
def test_a_reach_in_miles(header):
    assert asked(loaded, plus(STAFF, [header, "10", "10"])) == [header]
    assert answering({}, "w.csv", "s.csv").workers[0].max_distance == pytest.approx(16.09344)


def test_other_cells_settle_a_number_that_could_be_a_clock_time():
    for cells, minutes in (
        (["0800", "1230"], [480, 750]),
        (["480", "600"], [480, 600]),
        (["8.30", "9:00"], [510, 540]),
    ):
        assert [w.arrival for w in loaded(plus(STAFF, ["Start", *cells])).workers] == minutes


def test_a_correction_keeps_the_unit_and_the_reading_shows_it():
    staff = plus(STAFF, ["Tempo mph", "30", "30"], ["Range", "1", "1"], ["Leiter", "x", ""])
    instance = loaded(staff, columns={"tempo mph": "speed", "Range": "ignore", "Leiter": "skill"})
    ann = instance.workers[0]
    assert (ann.speed * 60, ann.max_distance, ann.skills) == (
        pytest.approx(48.28032),
        inf,
        {"wire", "Leiter"},
    )
    assert ("workers", "Tempo mph", "speed", "mph", "30") in instance.reading.columns
    for columns, cause in (
        ({"Rnge": "speed"}, "no table has a column 'Rnge'"),
        ({"Range": "sped"}, "mean 'speed'"),
    ):
        with pytest.raises(InputError, match=cause):
            loaded(staff, columns=columns)


def test_a_footnote_and_settings_hold_for_the_tables():
    settings = [["Setting", "Value"], ["Average speed", 30, "mph"], ["Cost per km", 2], ["Colour", "red"]]
    sheets = {"Staff": rows(STAFF), "Jobs": rows(JOBS + "/* All prices in thousands"), "Settings": settings}
    instance = answering({"a footnote": "leave out", "'Colour'": "ignore"}, save_as("book.xlsx", sheets))
    assert (instance.workers[1].speed * 60, instance.cost_per_distance) == (pytest.approx(48.28032), 2)
    assert instance.subtasks[0].budget == 100_000


def test_version_1_stays_literal_and_later_ones_write_such_names_so():
    staff = STAFF.replace("Bo,52.5,13.4,wire", "Total,52.5,13.4,")
    jobs = plus(
        JOBS.replace("wire,100", "2x wire,100").replace("wire,50", "wire;wire,50"),
        ["mscta_format", *["mscta-tables/1"] * 2],
    )
    old = loaded(staff, jobs)
    assert [(t.skills, t.heads) for t in old.subtasks] == [({"2x wire"}, None), ({"wire"}, None)]
    for output in ("folder", "book.xlsx"):
        write_tables(old, output)
        assert read(output) == old
    assert "mscta_format = mscta-tables/3" in Path("folder/subtasks.csv").read_text()
    with pytest.raises(InputError, match="upgrade mscta"):
        loaded(jobs=plus(JOBS, ["mscta_format", *["mscta-tables/4"] * 2]))


def test_settings_outlive_the_rows():
    write_tables(batch([worker("a", "x")], [job("t", "x", 1)], cost_per_distance=7), "folder")
    header = Path("folder/subtasks.csv").read_text().splitlines()[0]
    Path("folder/subtasks.csv").write_text(f"{header}\nu,,0,0,x,,5\n")
    assert read("folder").cost_per_distance == 7


def rounded(item):
    """A workbook holds 16 digits."""
    text = re.sub(r"frozenset\(.*?\)", lambda skills: str(sorted(skills[0])), repr(item))
    return re.sub(r"\d\.\d{9,}", lambda number: f"{float(number[0]):.9f}", text)


@pytest.mark.parametrize("seed", range(30))
def test_tables_keep_a_whole_day(seed):
    day = tiny_day(seed)
    write_tables(day, output := ["folder", "book.xlsx"][seed % 2])
    again = read(output)
    assert rounded(again.tasks) == rounded(day.tasks)
    assert [w.wage for w in again.workers] == pytest.approx([w.wage for w in day.workers])
    for name in ("distances", "between", "back", "travel_times", "between_times", "back_times"):
        before, after = (
            {a: dict(row) for a, row in (getattr(i, name) or {}).items() if row} for i in (day, again)
        )
        assert rounded(before) == rounded(after)


@pytest.mark.parametrize(
    ("matrix", "km", "minutes"),
    [
        ("Distances in miles/,Panel,Lamp/Ann,10,1/Bo,1,1", 16.09344, None),
        ("km,PANEL,lamp/ann,\uff11\uff10,1/Bo,1,1", 10, None),
        ("Drive time (s),Panel,Lamp/Ann,600,1/Bo,1,1", 0, 10),
        (",Panel,Lamp/Ann,0:10,0:01/Bo,0:01,0:01", 0, 10),
        (",Panel,Lamp/Ann,10 min,1 min/Bo,1 min,1 min", 0, 10),
        ("From,To,Metres,Seconds/Ann,Panel,2500,600", 2.5, 10),
        ("Travel time,Panel,Lamp/Ann,600,1/Bo,1,1", "have no unit", None),
        ("Distance (nautical miles),Panel,Lamp/Ann,600,1/Bo,1,1", "no unit that we know", None),
        ("Distance (100 m),Panel,Lamp/Ann,600,1/Bo,1,1", "no unit that we know", None),
        ("Distance (leagues),Panel,Lamp/Ann,6,1/Bo,1,1", "no unit that we know", None),
        ("Round trip km,Panel,Lamp/Ann,600,1/Bo,1,1", "one-way", None),
        ("In miles/km,Panel,Lamp/Ann,600,1/Bo,1,1", "name one unit", None),
    ],
)
def test_a_matrix_says_what_it_holds(matrix, km, minutes):
    if isinstance(km, str):
        with pytest.raises(InputError, match=km):
            loaded(distances=save("m.csv", rows(matrix)))
    else:
        instance = loaded(distances=save("m.csv", rows(matrix)))
        assert instance.distance("Ann", "Panel") == pytest.approx(km)
        assert (instance.travel_times and instance.travel_times["Ann"]["Panel"]) == minutes


def test_the_same_ids_on_both_sides_need_the_corner():
    tables = ("ID,Skills/1,a/2,a", "ID,Skills,Price/1,a,9/2,a,9")
    for corner, far in (("worker \\ job", 5), ("job \\ worker", 7)):
        assert (
            loaded(*tables, distances=save("m.csv", rows(f"{corner},1,2/1,0,5/2,7,0"))).distance("1", "2")
            == far
        )
    with pytest.raises(InputError, match="both sides have the same ids"):
        loaded(*tables, distances=save("m.csv", rows(",1,2/1,0,5/2,7,0")))
