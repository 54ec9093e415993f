"""What is not settled is a question, and the answers open however their file was saved."""

from pathlib import Path

import pytest

from mscta_opt import InputError, read, write_mapping
from mscta_opt.errors import near_miss
from tests.support.tables import answering, asked, save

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
    return asked(read, *given, **options)


def test_text_is_for_the_crew_or_for_the_dispatcher_as_the_answer_says():
    jobs = plus(plus(plus(JOBS, "Customer", "Ito", ""), "Notes", "Dog", ""), "Margin", "9", "8")
    assert doubted(*files(jobs=jobs)) == ["Notes", "Margin"]
    panel = answering({"'Notes'": "note", "'Margin'": "private"}, *files(jobs=jobs)).subtask("Panel")
    assert (panel.notes, panel.private) == ({"Customer": "Ito", "Notes": "Dog"}, {"Margin": "9"})


def test_one_answer_makes_the_rest_private_but_for_those_with_a_likely_meaning():
    jobs = plus(plus(plus(JOBS, "Colour", "red", ""), "Men", "2", "1"), "Mood", "calm", "")
    panel = answering({"Nothing suggests": "yes"}, *files(jobs=jobs)).subtask("Panel")
    assert (panel.heads, panel.private) == ({"wire": 2}, {"Colour": "red", "Mood": "calm"})


def test_an_answer_that_cannot_be_read_is_put_right_by_the_next():
    answers = {"'half day'": "four hours", "'four hours'": "4 h"}
    instance = answering(answers, *files(jobs=plus(JOBS, "Duration", "half day", "20 min")))
    assert instance.subtask("Panel").duration == 240


@pytest.mark.parametrize("second", ["Working hours", "Finish"])
def test_a_second_column_for_the_shift_is_a_question(second):
    cell = "15:00" if second == "Finish" else "9:00-17:00"
    given = files(plus(plus(STAFF, "Shift", "8:00-16:00", "8:00-16:00"), second, cell, cell))
    assert doubted(*given) == [second]
    assert read(*given, columns={second: "private"}).worker("Ann").leaves == 16 * 60


@pytest.mark.parametrize(("day", "name", "leaves"), [("2027-06-14", "Ann", 16), ("2027-06-15", "Zoë", 17)])
def test_a_date_in_now_picks_the_day_of_a_rota_if_the_jobs_have_none(day, name, leaves):
    rota = plus(plus(STAFF, "Mon", "8:00-16:00", "OFF"), "Tue", "OFF", "9:00-17:00")
    given = files(rota, plus(JOBS, "Window", "10:00-11:00", "14:00-15:00"))
    instance = read(*given, now=f"{day} 07:00")
    assert [(worker.id, worker.leaves) for worker in instance.workers] == [(name, leaves * 60)]
    assert (instance.epoch[:10], instance.now, instance.subtask("Lamp").opens) == (day, 7 * 60, 14 * 60)
    assert "workers" in doubted(*given, now="07:00")


def test_undated_jobs_follow_that_day_into_its_night_and_are_asked_about_between_two_nights():
    rota = plus(plus(STAFF, "Mon", "22:00-06:00", "OFF"), "Tue", "OFF", "22:00-06:00")
    given = files(rota, plus(JOBS, "Window", "23:00-23:30", "02:00-03:00"))
    assert read(*given, now="2027-06-14 21:00", strict=True).subtask("Lamp").opens == 26 * 60
    assert doubted(*given, now="2027-06-15 21:00") == doubted(*given, now="2027-06-18 21:00") == ["workers"]
    nights = plus(plus(plus(STAFF, "Start", "22:00", "22:00"), "End", "06:00", "06:00"), "Days", "Mon", "Tue")
    assert doubted(*files(nights), now="2027-06-15 01:00", columns={"Days": "work_days"}) == ["workers"]


def test_a_speed_or_a_reach_that_makes_no_sense_has_its_unit_asked_about():
    assert doubted(*files([[*STAFF[0][:4], "Speed"], [*STAFF[1][:4], 36_000]])) == ["Speed"]
    planar = (
        [["Name", "x", "y", "Skills", "Max distance (km)"], ["Ann", 0, 0, "a", 10]],
        [["Job", "x", "y", "Skills", "Price"], ["s", 900, 0, "a", 50]],
    )
    assert doubted(*files(*planar)) == ["x", "y"] * 2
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
        instance = read(*given, columns={"Van": "ignore"})
        assert (instance.subtasks[0].heads, instance.cost_per_distance) == ({"wire": 2}, 0.5)
        write_mapping("s.mapping.toml", *given)
    text = Path("s.mapping.toml").read_text("utf-8")
    assert ("# ours" in text, text.count('# Van = "note"')) == (True, 1)
    assert (
        read(*given, cost_per_distance=2, columns={"Größe": "note", "Van": "note"}).subtasks[0].heads is None
    )


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("/1", "/3", "upgrade mscta"),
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


def test_a_first_version_keeps_its_statuses_and_makes_its_notes_private():
    answers = '[subtasks]\nMargin = "note"\n[words]\n"done: Released" = "no"\n"done: Closed" = "yes"'
    Path("s.mapping.toml").write_text(f'format = "mscta-mapping/1"\n{answers}')
    jobs = read(*files(jobs=plus(plus(JOBS, "Status", "Released", "Closed"), "Margin", 9, 8))).subtasks
    assert [(t.done, t.notes, t.private) for t in jobs] == [
        (False, None, {"Margin": "9"}),
        (True, None, {"Margin": "8"}),
    ]


def test_a_column_that_the_mapping_names_and_the_table_has_lost_is_said():
    Path("s.mapping.toml").write_text(MAPPING, encoding="utf-8")
    assert "lacks the mapping's column 'Größe'" in " ".join(read(*files()).reading.warnings)
