"""Tables as people save them: each gives the clean tables' plan, or a message that names the cause."""

from datetime import datetime, timedelta
from pathlib import Path

import pytest

from mscta_opt import InputError, read, solve, valid_pairs, write, write_tables
from mscta_opt.formats.syntax.delimited import text_in
from tests.support.build import batch, job, tiny, worker
from tests.support.tables import (
    PLAN,
    PROFIT,
    SUBTASKS,
    WORKERS,
    changed,
    renamed,
    save,
    save_workbook,
    with_cell,
)

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

NUMBERS, TIMES = "lat lon max_distance speed budget", "arrival deadline"


def loaded(workers=WORKERS, subtasks=SUBTASKS, hints=None, **saving):
    return read(save("w.csv", workers, **saving), save("s.csv", subtasks, **saving), **hints or {})


def assert_clean(instance):
    result = solve(instance)
    assert (result.assignment, result.profit) == (PLAN, pytest.approx(PROFIT))


def spelt(pattern, hours=0):
    def spell(text):
        return (datetime.fromisoformat(text) + timedelta(hours=hours)).strftime(pattern)

    return lambda rows: changed(rows, TIMES, spell)


def decimal_commas(rows):
    return changed(rows, NUMBERS, lambda text: text.replace(".", ","))


LAYOUTS = {
    "clean": lambda rows: rows,
    "title": lambda rows: [["Crews of 14 March"], [], ["skills as of today", ""], *rows],
    "empty rows": lambda rows: [line for row in rows for line in (row, [], [""] * len(row))],
    "upper case": lambda rows: [[name.upper() for name in rows[0]], *rows[1:]],
    "spaces": lambda rows: [[f" {cell}\xa0" for cell in row] for row in rows],
    "skills' case": lambda rows: changed(rows, "skills", str.upper if rows is WORKERS else str.title),
    "synonyms": lambda rows: renamed(
        rows, lat="Latitude", lon="lng", budget="Reward", depends_on="Depends on"
    ),
    "empty columns": lambda rows: [["phone", *rows[0], ""], *(["", *row, ""] for row in rows[1:])],
    "reversed columns": lambda rows: [row[::-1] for row in rows],
    "bars": lambda rows: changed(rows, "skills", lambda text: text.replace("; ", "|")),
    "commas": lambda rows: changed(rows, "skills", lambda text: text.replace(";", ",")),
    "decimal commas": decimal_commas,
    "currency": lambda rows: changed(rows, "budget", lambda text: f"${float(text):,.2f}"),
    "euros": lambda rows: changed(rows, "budget", lambda t: f"{t.replace('.', ',').replace('12', '1.2')} €"),
    "metres": lambda rows: renamed(
        changed(rows, "max_distance", lambda text: f"{1000 * float(text):.0f}"),
        max_distance="Max distance (m)",
    ),
    "units in cells": lambda rows: changed(rows, "speed", lambda text: f"{text} km/h"),
    "hemispheres": lambda rows: changed(rows, "lat", lambda text: f"{text}° N"),
    "iso": spelt("%Y-%m-%dT%H:%M:%S"),
    "day first": spelt("%d/%m/%Y %H:%M"),
    "month first": spelt("%m/%d/%y %I:%M %p"),
    "dots": spelt("%d.%m.%Y %H:%M"),
    "month's name": spelt("%a, %d %b %Y %H:%M"),
    "clock alone": spelt("%H:%M"),
    "two zones": lambda rows: (spelt("%FT%TZ", -1) if rows is WORKERS else spelt("%F %H:%M +01:00"))(rows),
}
SAVINGS = {
    "csv": {},
    "bom": {"encoding": "utf-8-sig"},
    "utf-16 tabs": {"encoding": "utf-16", "delimiter": "\t"},
    "windows semicolons": {"encoding": "cp1252", "delimiter": ";"},
    "quoted": {"quoting": 1, "lineterminator": "\r"},
}


@pytest.mark.parametrize("saving", [*SAVINGS, "workbook"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_form_gives_the_clean_plan(layout, saving):
    workers, subtasks = map(LAYOUTS[layout], (WORKERS, SUBTASKS))
    if saving == "workbook":
        assert_clean(read(save_workbook("book.xlsx", Jobs=subtasks, Staff=workers)))
    else:
        assert_clean(loaded(workers, subtasks, **SAVINGS[saving]))


def test_a_workbook_with_numbers_and_dates_as_such():
    workers, subtasks = (
        changed(changed(rows, NUMBERS, float), TIMES, datetime.fromisoformat) for rows in (WORKERS, SUBTASKS)
    )
    assert_clean(read(save_workbook("book.xlsx", workers=with_cell(workers, 4, "id", 7), subtasks=subtasks)))
    with pytest.raises(InputError, match="row 3, column 'budget': its formula has no value"):
        read(
            save_workbook(
                "book.xlsx",
                workers=workers,
                subtasks=with_cell(subtasks, 3, "budget", "=VLOOKUP(A3,Rates,2)"),
            )
        )


def test_a_deadline_stands_for_a_wait():
    waits = iter(["30 min", "5 h", "0:55:00", "56 min"])
    assert_clean(
        loaded(subtasks=renamed(changed(SUBTASKS, "deadline", lambda _: next(waits)), deadline="wait"))
    )


def test_what_is_ambiguous_needs_its_column_or_an_option():
    workers, subtasks = (spelt("03/04/2026 %H:%M")(rows) for rows in (WORKERS, SUBTASKS))
    with pytest.raises(
        InputError, match=r"row 2, column 'arrival': .* 3 April 2026 or 4 March 2026.*--date-order"
    ):
        loaded(workers, subtasks)
    assert loaded(workers, subtasks, {"date_order": "mdy"}).epoch == "2026-03-04T00:00:00"

    doubtful = with_cell(SUBTASKS, 2, "budget", "1,234")
    with pytest.raises(
        InputError, match=r"s.csv: row 2, column 'budget': '1,234' may be 1234 or 1.234.*--decimal"
    ):
        loaded(subtasks=doubtful)
    assert loaded(subtasks=doubtful, hints={"decimal": "."}).subtasks[0].budget == 1234
    assert loaded(subtasks=with_cell(doubtful, 3, "budget", "80,5")).subtasks[0].budget == 1.234
    assert loaded(subtasks=with_cell(doubtful, 3, "budget", "80.5")).subtasks[0].budget == 1234


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text", ["", "a", "€", "é", "k€", "Zoë;5 €", "charset=cp1252 é", "a" * 9000 + "€"], ids=len
)
def test_bytes_become_the_text_that_was_saved(text, encoding):
    assert text_in(text.encode(encoding)) == text


def test_code_pages_and_time_zones_take_an_option():
    polish = with_cell(WORKERS, 3, "id", "Łucja")
    assert loaded(polish, hints={"encoding": "cp1250"}, encoding="cp1250").workers[1].id == "Łucja"
    with pytest.raises(InputError, match="'klingon' is no code page"):
        loaded(hints={"encoding": "klingon"})
    Path("w.csv").write_bytes(b"id\nA\x81")
    with pytest.raises(InputError, match=r"w.csv: is neither Unicode nor cp1252.*--encoding"):
        read("w.csv", "s.csv")
    zoned = spelt("%FT%TZ", -1)(WORKERS)
    with pytest.raises(InputError, match="--timezone"):
        loaded(zoned)
    assert_clean(loaded(zoned, hints={"timezone": "Europe/Berlin"}))


@pytest.mark.parametrize(
    ("row", "column", "text", "cause"),
    [
        (2, "budget", "lots", "'lots' is not a number"),
        (2, "budget", "", "has no value"),
        (2, "budget", "-5", "0 or more"),
        (2, "budget", "#REF!", "formula"),
        (3, "id", "prepare", "is in row 2 too"),
        (3, "depends_on", "prepar", "did you mean 'prepare'"),
        (4, "lat", "120", "swapped"),
        (5, "deadline", "2026-02-30 08:00", "is not a date"),
        (5, "deadline", "480", "is not a date"),
    ],
)
def test_a_bad_cell_is_named(row, column, text, cause):
    with pytest.raises(InputError, match=f"s.csv: row {row}, column '{column}': .*{cause}"):
        loaded(subtasks=with_cell(SUBTASKS, row, column, text))


def test_all_errors_come_at_once_up_to_a_limit():
    with pytest.raises(InputError, match=r"(?s)^nothing is planned while 5 .*w.csv: row 2.*s.csv: row 5"):
        loaded(changed(WORKERS, "speed", lambda _: "fast"), changed(SUBTASKS, "budget", lambda _: "?"))
    with pytest.raises(InputError, match="50 errors, and reading stopped"):
        loaded([WORKERS[0], *[WORKERS[1]] * 500])
    with pytest.raises(InputError, match="the workers' table comes first"):
        loaded(SUBTASKS, WORKERS)


def test_a_broken_line_is_not_read_as_something_else():
    text = Path(save("s.csv", SUBTASKS)).read_text()
    for broken, cause in (
        (text.replace("80,", "80,5,x,"), "more cells"),
        (text.replace("wait", '"wait'), "quot"),
    ):
        Path("s.csv").write_text(broken)
        with pytest.raises(InputError, match=f"row 3: .*{cause}"):
            read(save("w.csv", WORKERS), "s.csv")


@pytest.mark.parametrize(
    ("workers", "cause"),
    [
        (renamed(WORKERS, lat="lon", lon="lat"), "lat and lon look swapped"),
        (with_cell(with_cell(WORKERS, 3, "lat", "0"), 3, "lon", "0"), "the place is 0, 0 for 'Zoë'"),
        (with_cell(WORKERS, 4, "skills", "drve"), "nobody has the skill 'drive'; is it 'drve'"),
        (renamed(WORKERS, speed="sped"), "column 'sped'"),
    ],
)
def test_slips_are_asked_about(workers, cause):
    with pytest.raises(InputError, match=cause):
        loaded(workers)


def test_the_units_that_are_assumed_are_named():
    assert "max_distance is in km, speed is in km/h" in loaded().reading.warnings[0]


@pytest.mark.parametrize("seed", range(40))
def test_tables_keep_the_whole_problem(seed):
    instance = tiny(seed, demands=True)
    output = ["folder", "book.xlsx"][seed % 2]
    write_tables(instance, output)
    again = read(output)
    assert [pair[:2] for pair in valid_pairs(again)] == [pair[:2] for pair in valid_pairs(instance)]
    assert (set(again.locked), set(again.required)) == (set(instance.locked), set(instance.required))
    assert solve(again).profit == pytest.approx(solve(instance).profit)


@pytest.mark.parametrize("output", ["folder", "book.xlsx", "a.json"])
def test_odd_names_and_clock_times_come_back(output):
    names = [
        "=1+1",
        "007",
        "a;b",
        "none",
        "'x",
        "1e5",
        "TRUE",
        "#N/A?",
        "a\xa0b\u200cc",
        '"',
        "[1]",
        "-",
        "@a",
    ]
    jobs = [job(name, "a", 9, after=names[:i]) for i, name in enumerate(names)]
    odd = batch(
        [worker(name, [" ".join(name.split()), "a"]) for name in names], jobs, locked=[("a;b", "none")]
    )
    for instance in (odd, read("example:crews")):
        (write if "." in output else write_tables)(instance, output)
        assert read(output) == instance
