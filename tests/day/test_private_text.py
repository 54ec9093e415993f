"""Private text reaches the dispatcher, and nobody else."""

import json
import re
from pathlib import Path
from urllib.parse import unquote

import openpyxl
import pytest

from mscta_opt import check, read, read_plan, read_schedule, schedule, write, write_schedule
from tests.support.build import batch, job, worker

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

CASES = Path(__file__).parents[1] / "fixtures/handouts"
SECRETS = ("Internal (do not share)", "final warning", "owes", "£", "Commission")


def case(name, columns):
    return read(CASES / name / "workers.csv", CASES / name / "subtasks.csv", columns=columns)


def for_the_crew(instance, day, folder, *names):
    """All the text of the people's pages, of the sheet `people`, and of the named files."""
    for path in (folder, folder / "day.html", folder / "day.xlsx", *(folder / name for name in names)):
        write_schedule(instance, day, path)
    files = (*folder.glob("day-*.html"), *(folder / name for name in names))
    sheets = re.findall(
        r'<section class="person.*?</section>', (folder / "day.html").read_text("utf-8"), re.S
    )
    assert len(sheets) == len(instance.workers)
    rows = map(str, openpyxl.load_workbook(folder / "day.xlsx")["people"].values)
    return unquote("\n".join([*(file.read_text("utf-8") for file in files), *sheets, *rows]))


def test_only_the_dispatcher_sees_private_text(browse, tmp_path):
    titles = ("Internal (do not share)", "Office notes", "Net", "Commission")
    instance = case("private-notes-leak", dict.fromkeys(titles, "private"))
    text = for_the_crew(instance, schedule(instance, "greedy"), tmp_path, "day.csv", "day.tsv")
    assert [secret for secret in SECRETS if secret in text] == []
    page = browse(tmp_path / "day.html")
    marked = page.inner_text(".list .private")
    assert marked.startswith("Private.")
    assert all(secret in marked for secret in SECRETS)
    assert page.inner_text("#audience").startswith("The crew sees no column of text.")
    assert "owes £340" in list(openpyxl.load_workbook(tmp_path / "day.xlsx")["jobs"].values)[1]


def test_the_crew_sees_what_the_mapping_says_and_the_link_has_only_the_address(tmp_path):
    shown = {"Nurse in charge": "Sam 07700", "Separate entrance code": "4471", "Boiler flow rate": "12 l/min"}
    shown |= {"Electricity meter": "Under stairs", "Feeding times": "10:00 and 14:00", "Materials": "£85.50"}
    hidden = {"Billing address": "PO Box", "Balance due": "£240", "Net": "£250", "VAT": "£50"}
    hidden |= {"Notes": "Quoted", "Corporate contact": "Kim", "Mobile": "07700 1"}
    instance = case("wrong-columns", dict.fromkeys(shown, "note") | dict.fromkeys(hidden, "private"))
    day = schedule(instance, "greedy")
    text = for_the_crew(instance, day, tmp_path, "day.csv", "day.geojson") + json.dumps(day.details["notes"])
    assert [secret for secret in (*hidden, *hidden.values()) if secret in text] == []
    page = (tmp_path / f"day-{day.teams['boiler'][0]}.html").read_text("utf-8")
    assert all(note in page for note in shown.values())
    assert re.search(r'destination=([^"]*)', page)[1] == "1%20Example%20Street"


def test_what_version_0_1_stored_opens_and_its_notes_do_not_reach_the_crew(tmp_path):
    stored = CASES / "release-0.1"
    instance = read(stored / "instance.json")
    assert (instance.subtasks[0].notes, len(instance.subtasks[0].private)) == (None, 4)
    for day in (read_schedule(stored / "day.json"), read_plan(instance, stored / "day.csv")):
        assert check(instance, day).profit == 90
        (folder := tmp_path / str(len(day.details))).mkdir()
        text = for_the_crew(instance, day, folder, "day.csv")
        assert ("J1" in text, [secret for secret in SECRETS if secret in text]) == (True, [])


def test_the_first_format_keeps_three_titles_for_the_crew_and_the_second_keeps_any(tmp_path):
    crew, other = (
        {"Customer": "c", "address": "a", "Description": "d"},
        {"Billing address": "b", "Notes": "n"},
    )
    write(batch([worker("w", "a")], [job("t", "a", 9, notes=crew | other)]), file := tmp_path / "a.json")
    assert (read(file).subtasks[0].notes, read(file).subtasks[0].private) == (crew | other, None)
    file.write_text(file.read_text().replace("mscta-instance/2", "mscta-instance/1"))
    write(first := read(file), tmp_path / "b.json")
    for instance in (first, read(tmp_path / "b.json")):
        assert (instance.subtasks[0].notes, instance.subtasks[0].private) == (crew, other)
