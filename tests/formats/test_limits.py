"""Input that is too large, or is nonsense, gives our own error."""

import gzip
import io
import re
import subprocess
import sys
import zipfile
from contextlib import suppress
from functools import cache
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from mscta_opt import InputError, Instance, read, using_limits, write
from mscta_opt.formats.workbooks.writing import workbook_bytes
from tests.support.build import batch, job, worker
from tests.support.marks import slow_after_first
from tests.support.tables import SUBTASKS, WORKERS, save

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
fuzzing = settings(max_examples=150, suppress_health_check=[HealthCheck.function_scoped_fixture])

SHEET = "xl/worksheets/sheet1.xml"
ENTITY = b'<!DOCTYPE a [<!ENTITY e "expanded">]>'
STREET = (
    b'<graphml><key id="x" attr.name="x"/><key id="y" attr.name="y"/><key id="l" attr.name="length"/>'
    b'<graph edgedefault="undirected"><node id="1"><data key="x">13.4</data><data key="y">52.5</data></node>'
    b'<node id="2"><data key="x">13.3</data><data key="y">52.6</data></node>'
    b'<edge source="1" target="2"><data key="l">50</data></edge></graph></graphml>'
)


@cache
def workbook_parts():
    with zipfile.ZipFile(io.BytesIO(workbook_bytes({"workers": WORKERS, "subtasks": SUBTASKS}))) as book:
        return {name: book.read(name) for name in book.namelist()}


def workbook_with(part, change):
    with zipfile.ZipFile("book.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book:
        for name, data in workbook_parts().items():
            book.writestr(name, change(data) if name == part else data)
    return "book.xlsx"


def file_of(data, name="input"):
    Path(name).write_bytes(data)
    return name


def sparse_file():
    with open("input", "wb") as file:
        file.truncate(3 * 10**9)
    return "input"


def zip_bomb():
    book = zipfile.ZipFile(workbook_with(None, None), "a", zipfile.ZIP_DEFLATED, compresslevel=1)
    with book, book.open("xl/filler.xml", "w") as part:
        part.writelines([b" " * 10**7] * 51)
    return "book.xlsx"


def crowd():
    write(
        batch([worker(f"w{i}", "a") for i in range(9000)], [job(f"t{i}", "a", 1) for i in range(9000)]),
        "input",
    )
    return "input"


OVERSIZED = {
    "file": ("file-mb", lambda: [sparse_file()]),
    "gzip": ("unpacked-mb", lambda: [file_of(gzip.compress(b" " * 10**7) * 300)]),
    "zip": ("unpacked-mb", lambda: [zip_bomb()]),
    "json depth": ("nesting", lambda: [file_of(b"[" * 10**6)]),
    "xml depth": ("nesting", lambda: ["example:crews", "--roads", file_of(b"<a>" * 10**6)]),
    "json rows": ("rows", lambda: [file_of(b"[" + b"{}," * 3 * 10**7 + b"{}]")]),
    "csv rows": ("rows", lambda: [file_of(b"id,skills\n" + b"a,b\n" * 10**7)] * 2),
    "far cell": ("rows", lambda: [workbook_with(SHEET, lambda xml: xml.replace(b'r="4"', b'r="999999999"'))]),
    "pairs": ("pairs", lambda: [crowd()]),
}


@pytest.mark.skipif(sys.platform != "linux", reason="the memory cap is Linux's")
@pytest.mark.parametrize("case", slow_after_first(OVERSIZED))
def test_past_a_limit_is_refused_under_a_memory_cap(case):
    limit, arguments = OVERSIZED[case]
    capped = "import resource as r; r.setrlimit(r.RLIMIT_AS, (2 * 10**9,) * 2); import mscta_opt.__main__"
    done = subprocess.run(
        [sys.executable, "-c", capped, "solve", *arguments()], capture_output=True, text=True
    )
    assert (done.returncode, done.stdout) == (2, ""), done.stderr
    assert f"--limit {limit}=N raises it" in done.stderr


def test_a_limit_can_be_moved():
    with using_limits(rows=5), pytest.raises(InputError, match="the limit of 5 rows"):
        read("example:crews")
    assert len(read("example:crews").workers) == 5


def test_entities_are_never_expanded():
    with pytest.raises(InputError, match="DOCTYPE"):
        read("example:crews", roads=file_of(ENTITY + STREET.replace(b"50", b"&e;")))
    for part in filter(
        re.compile(r"rels|workbook|styles|sheet\d|Strings").search, workbook_parts()
    ):  # we read these
        with pytest.raises(InputError, match="DOCTYPE"):
            read(workbook_with(part, lambda xml: ENTITY + xml.rpartition(b"?>")[2]))


WORDS = [
    "",
    "-1",
    "1e999",
    "nan",
    "1,234",
    "1.234",
    "25:61",
    "0001-01-01",
    "9999-12-31 24:00+14:00",
    "[",
    '"',
]
WORDS += [
    "\0",
    "\ud800",
    "<",
    "\n",
    ";",
    ",",
    "9" * 400,
    "1h",
    "52°61'",
    "wait",
    "now",
    "date",
    "x",
    "{}",
    "٣",
]
words = st.sampled_from(WORDS) | st.text(max_size=6)
edits = st.lists(st.tuples(st.integers(0, 10**6), st.integers(0, 8), words), min_size=1, max_size=3)


def damaged(data, edits):
    for position, length, word in edits:
        start = position * 7919 % len(data)
        data = data[:start] + word.encode(errors="surrogatepass") + data[start + length :]
    return data


def assert_read_or_refused(*paths, **options):
    with suppress(InputError):
        assert isinstance(read(*paths, **options), Instance)


@fuzzing
@given(edits)
def test_any_cells(edits):
    tables = [list(map(list, rows)) for rows in (WORKERS, SUBTASKS)]
    for position, column, word in edits:
        row = (rows := tables[position % 2])[position // 2 % len(rows)]
        row[column % len(row)] = word.replace("\ud800", "").replace("\0", "")
    assert_read_or_refused(save("w.csv", tables[0]), save("s.csv", tables[1]))


@fuzzing
@given(edits)
def test_any_bytes(edits):
    write(read("example:crews"), "a.json")
    assert_read_or_refused(file_of(damaged(Path("a.json").read_bytes(), edits)))
    subtasks = damaged(Path(save("s.csv", SUBTASKS)).read_bytes(), edits)
    assert_read_or_refused(save("w.csv", WORKERS), file_of(subtasks))
    assert_read_or_refused("example:crews", roads=file_of(damaged(STREET, edits)))
    matrix = b",dinner,lunch\nann,1.5,2\n"
    assert_read_or_refused("example:stranded", distances=file_of(damaged(matrix, edits)))


@fuzzing
@given(edits)
def test_any_workbook(edits):
    part = [SHEET, *workbook_parts()][edits[0][0] % (1 + len(workbook_parts()))]
    assert_read_or_refused(book := workbook_with(part, lambda xml: damaged(xml, edits)))
    assert_read_or_refused(file_of(damaged(Path(book).read_bytes(), edits)))
