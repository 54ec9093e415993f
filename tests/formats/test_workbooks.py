"""A workbook is read as a spreadsheet shows it."""

import re
import zipfile

import pytest

from mscta_opt import InputError, read
from mscta_opt.formats.workbooks.number_formats import BUILT_IN, shown
from tests.support.tables import answering
from tests.support.workbooks import save_as

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

STAFF = [["Name", "x", "y", "Skills"], ["Ann", 0, 0, "a"], ["Bo", 1, 0, "a"]]
JOBS = [["Job", "x", "y", "Skills", "Price", "Duration"], ["p", 0, 0, "a", 900, 5], ["q", 0, 0, "a", "", 6]]


def priced(*prices):
    return {
        "Staff": STAFF,
        "Jobs": [JOBS[0], *([*row[:4], p, row[5]] for row, p in zip(JOBS[1:], prices, strict=True))],
    }


def rewritten(path, *changes):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in parts.items():
            for pattern, replacement in changes:
                text = re.sub(pattern, replacement, text)
            archive.writestr(name, text)
    return path


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_hidden_and_merged(kind):
    sheets = {"workers": [STAFF[0], ["Old", 0, 0, "a"]], "Team": STAFF, "Jobs": JOBS}
    path = save_as(f"a.{kind}", sheets, [("Team", 2)], ["workers"], [("Jobs", 2, 3, 5)])
    answers = {"sheet 'workers' (": "ignore", "hidden": "leave out", "merged": "1"}
    instance = answering(answers, path)
    assert ([w.id for w in instance.workers], [t.budget for t in instance.subtasks]) == (["Bo"], [450, 450])
    with pytest.raises(InputError, match="column 'Duration': is merged over 2 rows"):
        read(save_as(f"b.{kind}", priced(1, 2), merged=[("Jobs", 2, 3, 6)]))


def test_formulas_that_nobody_calculated():
    path = save_as("a.xlsx", priced("=SUM(F2:F3)*Staff!$B$3+-1", "=E2/4"))
    assert [t.budget for t in read(path).subtasks] == [10, 2.5]
    assert [t.budget for t in read(rewritten(path, ("<v ?/>|<v></v>", "<v>0</v>"))).subtasks] == [10, 2.5]
    for formula in ("=E2", "=1/0", "=A2*2", "=IF(1,2,3)", "=2^3", "=Other!A1"):
        with pytest.raises(InputError, match="row 2, column 'Price': its formula has no value"):
            read(rewritten(save_as("b.xlsx", priced(formula, 1)), ("<v ?/>|<v></v>", "<v>0</v>")))


def test_strict_xml_and_escaped_line_breaks():
    usual = read(path := save_as("a.xlsx", priced(1, 2)))
    strict = ("schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006", r"purl.oclc.org/ooxml/\1")
    assert read(rewritten(path, strict)) == usual
    assert read(rewritten(path, ("<t>a</t>", "<t>a;_x000D_\nb</t>"))).workers[0].skills == {"a", "b"}


@pytest.mark.parametrize(
    ("value", "code", "cell", "words"),
    [
        (1.0, "h:mm", "24:00:00", None),
        (1.25, "[h]:mm", "30:00:00", None),
        (46085.0, BUILT_IN[31], "2026-03-04", None),
        (46085.5, '[$-411]ggge"年"m"月"d"日"', "2026-03-04T12:00:00", None),
        (830.0, '00":"00', "08:30", None),
        (7.0, "000", "007", None),
        (30.0, '0 "mph"', 30, "mph"),
        (5.0, '0.0" hours";[Red]-0.0', 5, "hours"),
        (12000.0, '#,##0,"k"', 12000, ""),
        (12.0, '0"k"', 12, "k"),
        (9.0, "_-* #,##0.00\\ [$€-407]_-;\\-#", 9, "€"),
        (0.2, "0%", 0.2, "%"),
    ],
)
def test_number_formats(value, code, cell, words):
    assert (shown(value, code), getattr(shown(value, code), "words", None)) == (cell, words)


def test_dates_count_from_1904_where_the_workbook_says_so():
    assert shown(44623.0, "yyyy-mm-dd", counts_from_1904=True) == "2026-03-04"
