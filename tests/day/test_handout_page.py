"""The day's pages, in a browser."""

from dataclasses import replace

import openpyxl
import pytest

from mscta_opt import Schedule, read, schedule, write_schedule
from tests.support.build import batch, job, worker


@pytest.fixture(scope="module")
def day():
    return (instance := read("example:day")), schedule(instance)


def test_a_click_shows_a_jobs_details_and_a_persons_day(browse, day, tmp_path):
    write_schedule(*day, tmp_path / "day.html")
    page = browse(tmp_path / "day.html")
    assert page.locator(".details:visible").count() == 0
    page.locator(".job", has_text="sign").first.click()
    details = page.locator(".details:visible")
    assert ("20 Sample Road" in details.inner_text(), details.locator("use").count()) == (True, 2)
    details.get_by_text("cem").click()
    lines = " ".join(page.locator(".person:target").inner_text().split())
    assert "09:00 sign, until 10:30. With ann. Address: 20 Sample Road Directions on a map" in lines
    assert ("Set out for" in lines, "Break, until" in lines, "Home." in lines) == (True, True, True)
    assert page.locator(".person:target a").first.get_attribute("href").endswith("=52.500000,13.430000")


def test_each_person_gets_a_page_that_fits_a_phone(browse, tmp_path):
    names = ["W" * 80, "../up", "..\\up", "Con"]
    notes = {"Address": "A" * 300, "Gate": "<b>\nthen left"}
    jobs = [job("J" * 200, "a", 9, duration=1 / 3, notes=notes)]
    instance = batch([worker(name, "a") for name in names], jobs)
    write_schedule(
        instance, Schedule(routes={names[0]: [jobs[0].id]}, starts={jobs[0].id: 0}), f"{tmp_path}/pages/"
    )
    files = sorted((tmp_path / "pages").iterdir())
    assert [file.stem for file in files] == ["day-con", "day-up-2", "day-up", f"day-{'w' * 50}"]
    page = browse(files[-1])
    page.set_viewport_size({"width": 390, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    text = " ".join(page.inner_text("main").split())
    assert ("until 0.333." in text, "Gate: <b> then left" in text) == (True, True)


@pytest.mark.parametrize(
    ("epoch", "shown"), [("00:00", "00:37 (day 2)"), ("2026-03-04T00:00", "00:37 (Thu 5 Mar)")]
)
def test_a_time_past_midnight_has_its_day(tmp_path, epoch, shown):
    instance = batch([worker("w", "a")], [job("t", "a", 9, duration=97)], epoch=epoch)
    write_schedule(instance, Schedule(routes={"w": ["t"]}, starts={"t": 23 * 60}), tmp_path / "day.html")
    text = (tmp_path / "day.html").read_text(encoding="utf-8")
    assert (f"until {shown}" in text, "24:37" in text) == (True, False)


def test_a_workbook_shows_money_to_two_decimals_and_keeps_a_note_called_like_our_columns(day, tmp_path):
    instance, found = day
    tasks = [
        replace(task, subtasks=[replace(t, notes={"Start": "soon"}) for t in task.subtasks])
        for task in instance.tasks
    ]
    write_schedule(instance.replace(tasks=tasks), found, tmp_path / "day.xlsx")
    header, first = list(openpyxl.load_workbook(tmp_path / "day.xlsx")["jobs"].rows)[:2]
    cells = {title.value: cell for title, cell in zip(header, first, strict=True)}
    assert (cells["cost"].number_format, cells["note: Start"].value) == ("#,##0.00", "soon")
