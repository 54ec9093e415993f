"""Whatever is added to a good input, the run stops, or else the instance shows it."""

import random
from contextlib import suppress

import pytest

from mscta_opt import InputError, read
from mscta_opt.formats.notation import words
from mscta_opt.formats.tables import columns
from tests.support.tables import asked, save, with_cell
from tests.support.workbooks import save_as

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def rows(*lines):
    return [line.split(",") for line in lines]


GOOD = {
    "workers": rows(
        "Name,Lat,Lon,Skills,Speed (km/h),Shift,Lunch,Wage,Max distance,Returns,Sick,Forbidden",
        "Ann,52.5,13.4,wire,30,08:00-17:00,12:00-12:30,20,40,no,no,",
        "Bo,52.6,13.4,wire,30,08:00-16:00,12:00-12:30,25,40,no,no,",
    ),
    "subtasks": rows(
        "Job,Lat,Lon,Skills,People,Price,Duration (min),Opens,Finish by,Depends on,Required,Status,Locked",
        "Panel,52.55,13.4,wire,1,200,60,08:30,15:00,,no,open,",
        "Lamp,52.56,13.4,wire,1,100,30,09:00,16:00,,no,open,",
    ),
    "absences": rows("Name,From,To,Approved", "Bo,14:00,15:00,yes"),
}
# What a cell may say that is the same as what it said, by column.
SAME = {
    **dict.fromkeys(("Returns", "Required"), words.NO),
    "Sick": words.NO | words.AT_WORK,
    "Status": words.TO_DO,
    "Approved": words.YES | words.AGREED | words.AWAY,
    "People": words.YES | {"one"},
}
ALL = {**columns.WORKERS, **columns.SUBTASKS, **columns.SETTINGS}
HEADERS = sorted({name for field, own in ALL.items() for name in (field, *own.aliases.split(", "))} - {""})
ODD = [
    "tbc",
    "?",
    "half",
    "noon",
    "Ann",
    "Lamp",
    "Monday",
    "total",
    "#N/A",
    "2x",
    "1/2",
    "9ish",
    "any",
    "4711",
    "~5",
]
WORDS = sorted(
    {*ODD, *words.YES, *words.NO, *words.AWAY, *words.TO_DO, *words.DONE, *words.AT_WORK, *words.URGENCY}
)
CELLS = [
    "2",
    "90",
    "1.5",
    "10:00",
    "09:00-11:00",
    "yes",
    "Ann",
    "Lamp",
    "2031-05-06",
    "£5",
    "Sick",
    "red",
    "Mon",
]


def instance_of(tables):
    for name, own in tables.items():
        save(f"{name}.csv", own)
    return read(".")


def test_any_word_in_any_cell():
    good, rng = instance_of(GOOD), random.Random(0)
    for name, (header, *body) in GOOD.items():
        for column in (own for own in header if own != "Skills" and (own != header[0] or name == "absences")):
            for word in rng.sample(WORDS, 12):
                changed = with_cell(GOOD[name], rng.randint(2, len(body) + 1), column, word)
                with suppress(InputError):
                    assert instance_of(GOOD | {name: changed}) != good or word in SAME.get(column, ()), (
                        changed
                    )


def test_any_column():
    good, rng = instance_of(GOOD), random.Random(0)
    for _ in range(400):
        name, header = rng.choice(list(GOOD)), rng.choice(HEADERS)
        near = rng.choice([f"{header} 2", f"Old {header}", f"{header} (max)", f"No {header}", "Zq", ""])
        cells = [rng.choice(CELLS) for _ in GOOD[name][1:]]
        for title in (header, near):
            more = [[*row, cell] for row, cell in zip(GOOD[name], [title, *cells], strict=True)]
            with suppress(InputError):
                instance = instance_of(GOOD | {name: more})
                taken = {own.column: own.taken_for for own in instance.reading.columns if own.table == name}
                assert title == header, more
                assert instance != good or taken[title] in columns.TEXTS or is_idle(taken[title], cells), more


def is_idle(field, cells):
    """Whether the column is read, and its cells ask for nothing that is not so already."""
    return field == "present" and set(cells) == {"yes"}


def test_any_sheet():
    rng = random.Random(0)
    for title in ("Sheet1", "Notes", "Holidays", "Rota (old)", "Staff 2", "Jobs (2)", "Travel", "Vans"):
        content = [rng.sample(HEADERS + CELLS, rng.randint(1, 3)) for _ in range(rng.randint(1, 3))]
        book = save_as("book.xlsx", GOOD | {title: content}, hidden_sheets=[title] * rng.randint(0, 1))
        assert title in asked(read, book)
