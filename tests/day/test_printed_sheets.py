"""The pages of a firm of thirty people, on a screen and on paper."""

import re
from datetime import datetime
from itertools import groupby
from pathlib import Path

import pytest

from mscta_opt import Schedule, read, schedule, write_schedule
from tests.support.build import batch, job, worker

pytestmark = pytest.mark.filterwarnings("ignore::mscta_opt.errors.Note")

BOOK = Path(__file__).parents[1] / "fixtures/handouts/thirty-people.xlsx"
COLUMNS = {"Mobile": "private", "Hourly rate (£)": "wage", "Postcode": "address", "Phone": "private"}
PRIVATE = re.compile(r"0113 496|07700|Phone|Mobile|Private|Budget|Cost")
HEAD = re.compile(r"(.*?) ?(\d+) of (\d+) Monday 4 January 2027\. Issued on \d+ \w+ \d{4} at \d\d:\d\d\. ")


@pytest.fixture(scope="module")
def firm(tmp_path_factory):
    instance, folder = read(BOOK, columns=COLUMNS | {"Notes": "note"}), tmp_path_factory.mktemp("firm")
    day = schedule(instance, "greedy")
    for path in (folder / "day.html", folder):
        write_schedule(instance, day, path)
    return instance, day, folder


def by_person(sheets):
    """Checks the head of every sheet, and gives each name with the text below the heads."""
    heads = [HEAD.match(sheet) for sheet in sheets]
    assert all(heads)
    people = [(name, list(own)) for name, own in groupby(heads, key=lambda head: head[1])]
    for _, own in people:
        assert [(int(head[2]), int(head[3])) for head in own] == [(n + 1, len(own)) for n in range(len(own))]
    return [(name, " ".join(head.string[head.end() :] for head in own)) for name, own in people]


@pytest.mark.parametrize("paper", ["A4", "Letter"])
def test_every_printed_sheet_says_whose_it_is(firm, printed, paper):
    instance, day, folder = firm
    sheets = printed(folder / "day.html", paper)
    office = [sheet for sheet in sheets if "Dispatcher's copy. Monday 4 January 2027. Issued on" in sheet]
    assert all(t.private["Phone"] in " ".join(office) for t in instance.subtasks)
    people, busy = by_person(sheets[len(office) :]), [w.id for w in instance.workers if day.routes.get(w.id)]
    assert len(sheets) - len(office) > len(busy)  # someone has two
    for (name, text), id in zip(people, busy, strict=True):
        assert name.endswith(id.removeprefix("王伟 "))  # the machine may have no Chinese font
        assert re.findall(r"WO-2027-\d+", text) == day.routes[id]
        assert all(note in text for t in day.routes[id] for note in instance.subtask(t).notes.values())
        assert not PRIVATE.search(text)


def test_a_workers_file_holds_their_own_jobs_and_nothing_private(firm, browse):
    instance, day, folder = firm
    files = sorted(folder.glob("day-*.html"))
    assert len(files) == len(instance.workers) == 30
    for file in files:
        source, page = file.read_text("utf-8"), browse(file)
        page.set_viewport_size({"width": 390, "height": 800})
        assert re.findall(r"WO-2027-\d+", source) == day.routes.get(page.title(), [])
        assert not PRIVATE.search(source)
        assert ("<script" in source, page.evaluate("document.documentElement.scrollWidth")) == (False, 390)
        text = page.inner_text("main")
        assert not re.search(r"\d\d:\d\d:\d\d|\d\.\d\d", text)
        issued = datetime.strptime(re.search(r"Issued on (.*?)\.", text)[1], "%d %B %Y at %H:%M")
        assert 0 <= file.stat().st_mtime - issued.timestamp() + 1 < 3600


@pytest.mark.parametrize("width", [1200, 390])
def test_the_contents_lead_to_everyone_and_the_axis_stays_in_view(firm, browse, width):
    instance, _, folder = firm
    page = browse(folder / "day.html")
    page.set_viewport_size({"width": width, "height": 500})
    assert page.evaluate("document.documentElement.scrollWidth") == width
    assert page.inner_text("#audience").startswith(
        "The crew sees these columns: Customer; Address; Postcode; Description; Notes. Private"
    )
    links = page.eval_on_selector_all(
        "nav a", "links => links.map(a => [a.innerText, document.querySelector(a.hash).innerText])"
    )
    assert all(target.startswith(name) for name, target in links)
    assert {name for name, _ in links} >= {"Jobs", "Left out", *(w.id for w in instance.workers)}
    page.locator(".lane").nth(25).evaluate("lane => lane.scrollIntoView({block: 'end'})")
    assert page.locator(".lane").first.bounding_box()["y"] < 0
    assert 0 <= page.locator(".axis").bounding_box()["y"] < 5


def test_long_text_and_many_columns_are_printed_whole(printed, tmp_path):
    words = [f"w{n}x" for n in range(1500)]
    notes = {"Story": " ".join(words), "Wide": "W" * 3000, "Lines": "line\n" * 70}
    private = {f"Column {n}": f"secret{n}x" for n in range(40)}
    jobs = [job("M" * 150, "a", 1e7, duration=60, notes=notes, private=private), job("last", "a", 9)]
    instance = batch([worker("Ann " * 25 + "Lee", "a")], jobs, epoch="2027-01-04T00:00")
    day = Schedule(
        routes={instance.workers[0].id: [t.id for t in jobs]}, starts={"M" * 150: 480, "last": 600}
    )
    write_schedule(instance, day, tmp_path / "day.html")
    sheets = printed(tmp_path / "day.html")
    office = " ".join(sheet for sheet in sheets if "Dispatcher's copy" in sheet)
    assert all(text in office for text in (*private.values(), "10,000,000.00", "Cost", words[-1]))
    own = [sheet for sheet in sheets if "Dispatcher's copy" not in sheet]
    assert all(f"{n + 1} of {len(own)}" in sheet and "Lee" in sheet for n, sheet in enumerate(own))
    text = " ".join(own)
    assert (re.findall(r"w\d+x", text), text.count("line"), "secret" in text) == (words, 70, False)
    assert len("".join(re.findall(r"\bW+\b", text))) == 3000


def test_each_day_of_a_week_has_its_own_sheet_and_date(printed, tmp_path):
    instance = batch([worker("w", "a")], [job("t", "a", 9), job("u", "a", 9)], epoch="2027-01-04T00:00")
    write_schedule(instance, Schedule(routes={"w": ["t", "u"]}, starts={"t": 480, "u": 1920}), tmp_path)
    heads = [sheet.partition(" 2027.")[0] for sheet in printed(tmp_path / "day-w.html")]
    assert heads == ["w 1 of 2 Monday 4 January", "w 2 of 2 Tuesday 5 January"]
