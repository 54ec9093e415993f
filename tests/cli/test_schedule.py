import csv
import json
import re
import signal
import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest

from mscta_opt import generate, read, schedule, write, write_schedule
from tests.soak.draws import a_day
from tests.support.build import batch, job, worker
from tests.support.marks import posix_only

STAFF = "Name,x (km),y,Skills,Speed (km/h),Shift start,Shift end"


def tables(workers, subtasks):
    Path("w.csv").write_text(workers)
    Path("s.csv").write_text(subtasks)
    return "w.csv s.csv"


def planned(mscta, source):
    return json.loads(mscta(f"schedule {source} --json").stdout)


@pytest.mark.parametrize(
    ("case", "status", "named", "whole_day"),
    [
        ("late-shift", 0, "'Ann'.*'Panel', 'Leak'", 795.19),
        ("shift-end", 2, "'Ann' would work past", 342.18),
        ("prereq-time", 2, "'Tiles' would start too late", 376.65),
    ],
)
def test_the_reference_sheets(mscta, reference, case, status, named, whole_day):
    source = f"'{reference / 'cases/sheets' / case}' --column Due=deadline"
    source += " --column After=depends_on" * (case == "prereq-time")
    one_batch = mscta(f"solve {source}")
    assert one_batch.exit_code == status
    assert re.search(f"{named}.*mscta schedule", one_batch.stderr)
    assert planned(mscta, source)["profit"] == pytest.approx(whole_day, abs=0.005)


def test_solve_names_what_one_batch_leaves_out(mscta):
    source = tables(
        f"{STAFF}\nAnn,0,0,a,60,06:00,09:00\nBo,0,0,b,60,10:00,18:00",
        "Job,x,y,Skills,Price,Deadline\nEarly,6,0,a,20,07:00",
    )
    assert (
        "leaves out 'Ann', who are not on duty then; it leaves out 'Early'" in mscta(f"solve {source}").stderr
    )
    assert "06:06" in mscta(f"schedule {source}").stdout


def test_fees_wages_heads_and_the_way_home_in_a_sheet(mscta):
    """Each travels 6 km. Ann goes back and gets 90 minutes at 20; Bo has a fee of 5."""
    staff = (
        f"{STAFF},Wage (€/h),Fee,Returns\nAnn,0,0,a,60,08:00,17:00,20,0,yes\nBo,0,0,a,30,08:00,17:00,0,5,no"
    )
    found = planned(mscta, tables(staff, "Job,x,y,Skills,Price,Duration (h),Heads\nLift,6,0,a,100,1.5,2"))
    assert (found["profit"], found["starts"]) == (pytest.approx(100 - 18 - 30 - 5), {"Lift": 8 * 60 + 12})


def test_a_night_shift_and_a_job_on_its_own_date(mscta):
    night = tables(
        f"{STAFF}\nAnn,0,0,a,60,22:00,06:00", "Job,x,y,Skills,Price,Deadline,Duration\nFix,0,0,a,9,01:00,180"
    )
    assert planned(mscta, night)["starts"] == {"Fix": 22 * 60}
    staff = f"{STAFF}\nAnn,0,0,a,60,2026-03-04 08:00,2026-03-05 17:00"
    dated = tables(staff, "Job,x,y,Skills,Price,Date\nToday,0,0,a,9,2026-03-04\nTomorrow,0,0,a,9,2026-03-05")
    assert planned(mscta, dated)["starts"] == {"Today": 8 * 60, "Tomorrow": 24 * 60}


def test_a_proof_is_checked_unless_that_is_turned_off(mscta):
    assert mscta("schedule example:day").stdout.endswith("proved optimal. That rests on a checked proof.\n")
    assert mscta("schedule example:day --no-proof").stdout.endswith("That rests on the word of CP-SAT.\n")


def test_jobs_with_no_price_show_what_is_done_and_its_cost(mscta):
    source = tables(
        f"{STAFF}\nAnn,0,0,a,60,08:00,10:00",
        "Job,x,y,Skills,Duration,Priority\nNear,1,0,a,70,\nFar,40,0,a,70,2",
    )
    for command in ("schedule", "solve"):
        shown = mscta(f"{command} {source} -o plan.xlsx").stdout
        assert (
            "1 of 2 subtasks are done, with a priority of 2 out of 3, at a cost of 40.0000, proved" in shown
        )
        cells = [
            str(cell) for sheet in openpyxl.load_workbook("plan.xlsx") for row in sheet.values for cell in row
        ]
        assert not {"profit", "budget", "bound"} & {*cells, *shown.lower().split()}


def test_a_price_that_is_not_understood_is_not_taken_for_none(mscta):
    source = tables(f"{STAFF}\nAnn,0,0,a,60,08:00,10:00", "Job,x,y,Skills,Quoted amount\nNear,1,0,a,70")
    answer = mscta(f"schedule {source}")
    assert (answer.exit_code, "column 'Quoted amount' ('70'): what does it" in answer.stderr) == (2, True)


def test_a_matrix_with_subtasks_on_both_sides(mscta):
    source = tables("Name,Skills,Returns\nAnn,a,yes", "Job,Skills,Price\ns,a,10\nt,a,10")
    Path("m.csv").write_text(",Ann,s,t\nAnn,0,1,5\ns,7,0,2\nt,3,9,0")
    found = planned(mscta, f"{source} --distances m.csv")
    assert (found["routes"], found["profit"]) == ({"Ann": ["s", "t"]}, 20 - 1 - 2 - 3)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", ["day.json", "day.xlsx"])
def test_every_field_of_a_day_is_stored(tmp_path, name):
    for instance, _ in map(a_day, range(40)):
        write(instance, tmp_path / name)
        again = read(tmp_path / name)
        assert schedule(again, threads=1).profit == pytest.approx(schedule(instance, threads=1).profit)


def test_all_that_is_handed_out(mscta):
    assert mscta("schedule example:crews -o d.json -o d.xlsx -o d.csv -o d.geojson").exit_code == 0
    found = json.loads(Path("d.json").read_text())
    assert json.loads(mscta("check example:crews d.json --json").stdout) == {
        "valid": True,
        "profit": found["profit"],
        "violations": [],
    }
    book = openpyxl.load_workbook("d.xlsx")
    assert book.sheetnames == ["people", "jobs", "left out", "summary", "(as issued)"]
    assert dict(book["summary"].values)["profit"] == pytest.approx(found["profit"])
    assert ("boiler", "heating", 300, "no-skill", "Nobody has 'gas'.") in book["left out"].values
    with open("d.csv", newline="") as file:
        visits = [(row["worker"], row["subtask"], row["start"]) for row in csv.DictReader(file)]
    assert [visit[:2] for visit in visits] == [(w, t) for w, route in found["routes"].items() for t in route]
    assert {start for _, t, start in visits if t == "pipes"} == {
        "2026-03-04 {:02}:{:02}".format(*divmod(round(found["starts"]["pipes"]), 60))
    }
    features = json.loads(Path("d.geojson").read_text())["features"]
    assert {
        f["properties"]["worker"]: f["properties"]["subtasks"]
        for f in features
        if f["properties"]["kind"] == "route"
    } == found["routes"]
    assert planned(mscta, "example:crews --start d.json --time-limit 0")["profit"] == found["profit"]

    found["starts"]["tiles"] -= 1
    Path("d.json").write_text(json.dumps(found))
    assert mscta("check example:crews d.json").exit_code == 1
    assert mscta("schedule example:crews --require boiler -o none.xlsx").exit_code == 1


def test_the_page_draws_each_job_at_its_time_and_keeps_names_as_text(browse, tmp_path):
    odd = "<img src=x onerror=alert(1)>"
    jobs = [
        job(odd, "a", 9, 1, duration=3),
        job("next", "a", 9, 3, after=[odd], duration=4),
        job("never", "z", 1, 5, 5),
    ]
    instance = batch([worker("{{ 7 * 7 }}", "a", speed=1)], jobs, name="<script>alert(1)</script>")
    write_schedule(instance, schedule(instance), tmp_path / "day.html")
    page = browse(tmp_path / "day.html")
    assert page.locator("script, img").count() == 0
    assert page.locator(".who, .job").all_inner_texts() == ["{{ 7 * 7 }}", odd, "next"]
    lane, *bars = (item.bounding_box() for item in page.locator(".lane, .job").all())
    spans = [
        10 * (bar["x"] + end * bar["width"] - lane["x"]) / lane["width"] for bar in bars for end in (0, 1)
    ]
    assert spans == pytest.approx([1, 4, 6, 10], abs=0.02)
    assert (
        page.locator("#routes polyline").count(),
        page.locator("#routes circle.done").count(),
        page.locator("#routes circle").count(),
    ) == (1, 2, 3)
    assert "Nobody has 'z'." in page.locator("td").all_inner_texts()


@posix_only
def test_ctrl_c_keeps_the_best_schedule(tmp_path):
    write(generate("dense-300", workers=30, subtasks=120), tmp_path / "day.json")
    line = [
        sys.executable,
        "-m",
        "mscta_opt",
        "schedule",
        tmp_path / "day.json",
        "--time-limit",
        "inf",
        "--json",
    ]
    with subprocess.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as run:
        assert "profit" in run.stderr.readline()
        run.send_signal(signal.SIGINT)
        found = json.loads(run.communicate(timeout=120)[0])
    assert (run.returncode, found["details"]["stopped"]) == (0, "interrupt")
    assert 0 < found["profit"] < found["bound"]
