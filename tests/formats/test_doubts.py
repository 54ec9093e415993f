"""A column is judged by its cells, and the answers about it open however their file was saved."""

import re
import warnings
from pathlib import Path

import pytest

from mscta_opt import InputError, read, write_mapping
from mscta_opt.errors import near_miss
from tests.support.tables import save

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

STAFF = [
    ["Name", "Lat", "Lon", "Skills", "Speed (km/h)"],
    ["Ann", 52.5, 13.4, "wire", 30],
    ["Zoë", 52.5, 13.4, "wire", 30],
]
JOBS = [
    ["Job", "Lat", "Lon", "Skills", "Price"],
    ["Panel", 52.6, 13.4, "wire", 100],
    ["Lamp", 52.6, 13.4, "wire", 50],
]


def files(staff=STAFF, jobs=JOBS):
    return save("w.csv", staff), save("s.csv", jobs)


def plus(rows, *column):
    return [[*row, cell] for row, cell in zip(rows, column, strict=True)]


def doubted(*given, **options):
    return [doubt["column"] for doubt in read(*given, **options).reading.unread]


@pytest.mark.parametrize("table", [0, 1])
@pytest.mark.parametrize(
    "cells",
    [
        "2|1",
        "1,5|",
        "45 min|1 h",
        "£80|£95",
        "08:30|",
        "2pm|after 4pm",
        "9-5|OFF",
        "8:00-12:00|",
        "Y|N",
        "x|",
        "High|Low",
        "P1|P2",
        "Ann|",
        "zoë|",
        "not Ann|",
        "Lamp|",
        "Sick|",
        "Mon, Tue|Fri",
        "AM|PM",
        "2027-06-12|2027-06-13",
        "28800|36000",
        "2 men|three",
        "Mon 4 May|Tue 5 May",
        "Hours|Minutes",
    ],
)
def test_cells_that_could_bear_on_the_plan_are_in_doubt_under_any_header(table, cells):
    tables = [STAFF, JOBS]
    tables[table] = plus(tables[table], "Qwerty", *cells.split("|"))
    assert doubted(*files(*tables)) == ["Qwerty"]
    assert doubted(*files(*tables), columns={"Qwerty": "note"}, strict=True) == []


@pytest.mark.parametrize(
    "column",
    [
        "Mobile|07700 900001|07700 900002",
        "Qwerty|10115|10247",
        "Postcode|8001|8400",
        "Qwerty|Dog in garden|",
        "#|1|2",
        "Address|3 Example Road|4 Example Road",
        "Created|2026-01-02 10:31|2026-02-01 09:00",
        "Email|a@example.org|",
    ],
)
def test_mere_text_travels_with_its_job_and_makes_one_line(column):
    title, first, second = column.split("|")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        instance = read(*files(jobs=plus(JOBS, title, first, second)), strict=True)
    assert [str(each.message) for each in caught] == [
        f"read 2 workers and 2 subtasks; kept as text: {title!r}"
    ]
    assert instance.subtasks[0].notes == {title: first}


def test_two_columns_for_one_end_do_not_clash_beside_a_range():
    staff = plus(plus(STAFF, "Finish", "15:00", "15:00"), "Finish by", "17:00", "17:00")
    jobs = plus(plus(JOBS, "Earliest", "08:00", "08:00"), "Not before", "10:00", "10:00")
    with pytest.raises(InputError, match="both give leaves"):
        read(*files(staff, JOBS))
    given = files(
        plus(staff, "Shift", "8:00-16:00", "8:00-16:00"), plus(jobs, "Window", "9:00-11:00", "9:00-11:00")
    )
    assert (read(*given).worker("Ann").leaves, read(*given).subtask("Lamp").opens) == (16 * 60, 9 * 60)
    assert set(doubted(*given)) >= {"Finish", "Finish by", "Earliest", "Not before"}


@pytest.mark.parametrize(
    "headers",
    [("Shift", "Working hours"), ("Working hours", "Shift"), ("Available", "Shift"), ("Available", "Until")],
)
def test_of_two_columns_of_ranges_the_left_one_is_read_and_the_other_is_in_doubt(headers):
    given = files(plus(plus(STAFF, headers[0], "8:00-16:00", "8:00-16:00"), headers[1], "9-17", "9-17"))
    assert (read(*given).worker("Ann").leaves, doubted(*given)) == (16 * 60, [headers[1]])


@pytest.mark.parametrize(
    ("column", "advice"),
    [(("Finish", "15:00", "15:00"), None), (("Availability", "Mon", "Mon-Fri"), "work_days")],
)
def test_the_meaning_that_is_advised_beside_a_shift_can_be_read(column, advice):
    given = files(plus(plus(STAFF, "Shift", "8:00-16:00", "8:00-16:00"), *column))
    with pytest.raises(InputError, match=column[0]) as refusal:
        read(*given, now="2027-06-14 08:00", strict=True)
    advised = re.findall(r'most likely --column "\w+=(\w+)"', str(refusal.value))
    assert advised == [advice] * bool(advice)
    assert doubted(*given, now="2027-06-14 08:00", columns={column[0]: advice or "note"}) == []


@pytest.mark.parametrize(("day", "name", "leaves"), [("2027-06-14", "Ann", 16), ("2027-06-15", "Zoë", 17)])
def test_a_date_in_now_picks_the_day_of_a_rota_if_the_jobs_have_none(day, name, leaves):
    rota = plus(plus(STAFF, "Mon", "8:00-16:00", "OFF"), "Tue", "OFF", "9:00-17:00")
    given = files(rota, plus(JOBS, "Window", "10:00-11:00", "14:00-15:00"))
    instance = read(*given, now=f"{day} 07:00", strict=True)
    assert [(worker.id, worker.leaves) for worker in instance.workers] == [(name, leaves * 60)]
    assert (instance.epoch[:10], instance.now, instance.subtask("Lamp").opens) == (day, 7 * 60, 14 * 60)
    assert "" in doubted(*given, now="07:00")


def test_undated_jobs_follow_that_day_into_its_night_and_are_in_doubt_between_two_nights():
    rota = plus(plus(STAFF, "Mon", "22:00-06:00", "OFF"), "Tue", "OFF", "22:00-06:00")
    given = files(rota, plus(JOBS, "Window", "23:00-23:30", "02:00-03:00"))
    assert read(*given, now="2027-06-14 21:00", strict=True).subtask("Lamp").opens == 26 * 60
    assert doubted(*given, now="2027-06-15 21:00") == doubted(*given, now="2027-06-18 21:00") == [""]
    nights = plus(plus(plus(STAFF, "Start", "22:00", "22:00"), "End", "06:00", "06:00"), "Days", "Mon", "Tue")
    assert doubted(*files(nights), now="2027-06-15 01:00", columns={"Days": "work_days"}) == [""]


def test_a_speed_or_a_reach_that_makes_no_sense_puts_its_unit_in_doubt():
    assert doubted(*files([STAFF[0], [*STAFF[1][:4], 36_000]])) == ["Speed (km/h)"]
    planar = (
        [["Name", "x", "y", "Skills", "Range (km)"], ["Ann", 0, 0, "a", 10]],
        [["Job", "x", "y", "Skills", "Price"], ["s", 900, 0, "a", 50]],
    )
    assert doubted(*files(*planar)) == ["x", "y", "x", "y"]
    assert doubted(*files(*planar), columns={"x": "x (m)", "y": "y (m)"}) == []


@pytest.mark.parametrize(
    ("word", "meant"), [("sped", "speed"), ("BUDGTE", "budget"), ("urgent", ""), ("rate", ""), ("J1002", "")]
)
def test_only_a_real_near_miss_is_suggested(word, meant):
    assert near_miss(word, ["speed", "budget", "late_cost", "J1001"]) == meant


MAPPING = """format = "mscta-mapping/1"

[subtasks]
"Größe" = "heads"  # ours

[options]
cost_per_distance = 0.5
"""
SAVINGS = {
    "plain": lambda text: text.encode(),
    "Notepad": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "code page": lambda text: text.encode("cp1252"),
    "old Mac": lambda text: text.replace("\n", "\r").encode(),
    "pasted": lambda text: (
        text.replace(" = ", "\xa0= ").replace("ö", "o\u0308").replace("heads", " Heads ").encode()
    ),
    "decimal comma": lambda text: text.replace("0.5", '"0,5"').encode(),
}


@pytest.mark.parametrize("saving", SAVINGS)
def test_a_mapping_opens_however_it_was_saved_and_keeps_its_comments(saving):
    given = files(jobs=plus(plus(JOBS, "Größe", 2, 1), "Van", "Y", "N"))
    Path("s.mapping.toml").write_bytes(SAVINGS[saving](MAPPING))
    for _ in range(2):
        instance = read(*given)
        assert (instance.subtasks[0].heads, instance.cost_per_distance) == ({"wire": 2}, 0.5)
        write_mapping("s.mapping.toml", *given)
    text = Path("s.mapping.toml").read_text("utf-8")
    assert ("# ours" in text, text.count('# Van = "note"')) == (True, 1)
    assert read(*given, cost_per_distance=2, columns={"Größe": "note"}).subtasks[0].heads is None


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("/1", "/2", "upgrade mscta"),
        ('format = "mscta-mapping/1"', "", "its first line must be"),
        ('"heads"', "“heads”", "straight quotes"),
        ('"heads"', '"haeds"', "did you mean 'heads'"),
        ("[subtasks]", "[subtask]", "did you mean 'subtasks'"),
        ("cost_per_distance", "colour", "is no option"),
        ("0.5", '"1,500"', "must be a plain number"),
        ('"Größe"', "Est.hours", "needs quotation marks"),
    ],
)
def test_a_fault_in_a_mapping_is_named(old, new, cause):
    Path("other.toml").write_text(MAPPING.replace(old, new), encoding="utf-8")
    with pytest.raises(InputError, match=f"other.toml: .*{cause}"):
        read(*files(), mapping="other.toml")


def test_a_column_that_the_mapping_names_and_the_table_has_lost_is_said():
    Path("s.mapping.toml").write_text(MAPPING, encoding="utf-8")
    assert "has no column 'Größe'" in " ".join(read(*files()).reading.warnings)
