"""Sheets that release 03216cd misread or refused, each with its right answer."""

import json
import re
import shutil
from pathlib import Path

import pytest

CASES = Path(__file__).parents[1] / "fixtures/sheets"
BERLIN = "--timezone Europe/Berlin"


@pytest.fixture
def run(mscta):
    shutil.copytree(CASES, ".", dirs_exist_ok=True)
    return mscta


def planned(run, line):
    return json.loads(run(f"schedule {line} --json").stdout)


def clock(found):
    return {id: "{:02}:{:02}".format(*divmod(round(start), 60)) for id, start in found["starts"].items()}


def asked(found):
    return [(own["table"], own["column"]) for own in found.get("unread", ())]


def advised(answer):
    """The options that a run suggests."""
    return " ".join(dict.fromkeys(re.findall(r'most likely (--column "[^"]*")', answer.stderr)))


@pytest.mark.parametrize(
    ("line", "starts"),
    [
        ("night-window-opens", {"meds": "26:00"}),
        ("night-window-dated", {"turn": "23:45"}),
        ("pm-range-window", {"boiler": "13:00"}),
        (f"dst-shift {BERLIN}", {}),
        ("urgent-column-refused --column Urgent=priority", {"V1": "08:03"}),
        ("slash-skills", {"Prep": "08:03"}),
    ],
)
def test_the_starts(run, line, starts):
    found = planned(run, line)
    assert (found["status"], clock(found), asked(found)) == ("optimal", starts, [])


@pytest.mark.parametrize(
    ("line", "profit"),
    [
        ("night-window-dated", 47.7761),
        ("units-row", 1650.8716),
        ("router-json --distances router-json/google.json", 99.15),
        ("router-json --distances router-json/valhalla.json", 99.15),
    ],
)
def test_the_profit(run, line, profit):
    found = planned(run, f"{line} --strict")
    assert (found["status"], found["profit"]) == ("optimal", pytest.approx(profit, abs=1e-4))


@pytest.mark.parametrize("case", ["fixed-appointments", "closes-unused"])
def test_only_one_job_fits(run, case):
    assert list(clock(planned(run, f"{case} --strict")).values()) == ["07:30"]


def test_a_start_and_an_end_fix_the_duration(run):
    tasks = json.loads(run("convert fixed-appointments").stdout)["tasks"]
    fixed = [(t["opens"], t["wait"], t["duration"]) for task in tasks for t in task["subtasks"]]
    assert fixed == [(450, 450, 30), (450, 450, 45), (460, 460, 30)]


def test_times_are_local_after_the_clocks_change(run):
    shown = run(f"schedule dst-handout {BERLIN} -o day.csv -o day.html -o day.json").stdout
    assert re.search(r"j1 +ann +09:00 +10:00", shown)
    assert "2026-03-29 09:00+02:00" in Path("day.csv").read_text()
    assert "09:00 to 10:00" in Path("day.html").read_text()
    run(f"convert dst-handout {BERLIN} -o copy.json")
    run("convert copy.json -o copy.xlsx")
    for line in (f"dst-handout {BERLIN}", "copy.json", "copy.xlsx"):
        for plan in ("dst-handout/plan.csv", "day.csv", "day.json"):
            assert run(f"check {line} {plan}").stdout.startswith("Valid: 1 "), (line, plan)
    assert "rests on a checked proof" in run("schedule copy.json --proof proof.json").stdout


def test_a_workbook_that_counts_from_1904_keeps_its_dates(run):
    assert json.loads(run("convert dates-1904.xlsx").stdout)["epoch"] == "2026-05-04T00:00:00"


@pytest.mark.parametrize("options", ["", "--date-order dmy", "--date-order mdy"])
def test_the_only_day_settles_the_dates_of_a_handout(run, options):
    verdict = json.loads(
        run(f"check handout-resaved-date handout-resaved-date/plan.csv {options} --json").stdout
    )
    assert (verdict["valid"], verdict["profit"]) == (True, pytest.approx(1650.8716, abs=1e-4))


def test_columns_that_we_do_not_know_stop_the_run_until_the_advice_is_taken(run):
    first = run("schedule double-handed-ignored -o day.html -o day.json")
    assert (first.exit_code, first.stdout, list(Path().glob("day.*"))) == (2, "", [])
    assert list(Path("double-handed-ignored").glob("*.toml")) == []
    routes = planned(run, f"double-handed-ignored {advised(first)} --strict")["routes"]
    assert {id: set(route) for id, route in routes.items()} == {"Ann": {"V1", "V3"}, "Dan": {"V1", "V2"}}


@pytest.mark.parametrize(
    "command", ["solve", "compare", "explain", "simulate", "columns", "export -o m.lp", "convert -o c.json"]
)
def test_every_command_names_the_open_questions(run, command):
    found = json.loads(run(f"{command} double-handed-ignored --json").stdout)
    assert asked(found) == [("subtasks", "Carers needed"), ("subtasks", "Do not send")]
    assert run(f"{command} double-handed-ignored --strict").exit_code == 2


def test_a_priority_beside_prices_is_a_question(run):
    assert "'Priority': has no effect" in run("schedule priority-with-prices").stderr
    assert list(planned(run, 'priority-with-prices --column "Priority=private"')["starts"]) == ["Tap"]
    for remedy in ("--aim priority", '--column "Price=ignore"'):
        assert list(planned(run, f"priority-with-prices {remedy} --strict")["starts"]) == ["Burst pipe"]


def test_a_header_that_may_mean_either_end(run):
    assert asked(planned(run, "due-by-is-start")) == [("subtasks", "Due by")]
    assert planned(run, 'due-by-is-start --column "Due by=ends_by"')["starts"] == {}


def test_seconds_are_advised_as_seconds(run):
    refused = run("schedule seconds-remedy")
    assert (refused.exit_code, "(min)" in refused.stderr) == (2, False)
    window = '--column "tw_start=opens (s)" --column "tw_end=deadline (s)"'
    # 'a' is 22 minutes away and closes at 08:10.
    assert clock(planned(run, f"seconds-remedy {advised(refused)} {window}")) == {"b": "10:00"}


def test_metres_that_are_read_as_km_are_a_question(run):
    line = "matrix-metres-as-km --travel-times matrix-metres-as-km/seconds.csv"
    assert asked(planned(run, line)) == [("routes", "distances")]
    found = planned(run, f"{line} {advised(run(f'schedule {line}'))} --strict")
    assert found["profit"] == pytest.approx(200 - 2.4 - 3)


def test_a_matrix_by_site_with_no_skills(run):
    line = "matrix-by-site --travel-times matrix-by-site/drive.csv"
    answers = (
        "EarliestStartTime=arrival LatestEndTime=leaves StartLocation=site EndLocation=end_site ClientID=site"
    )
    answers += " ModeOfTransport=ignore Attributes=ignore TaskType=note PlannedCaregiverID=private"
    starts = clock(planned(run, line + "".join(f" --column {own}" for own in answers.split())))
    assert (len(starts), starts["9004"]) == (3, "11:00")
