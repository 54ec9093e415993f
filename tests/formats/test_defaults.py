"""Sheets on which release f7f4e51 planned wrongly. Each ends in a question, and then in the right plan."""

import shutil
from contextlib import suppress
from datetime import date
from pathlib import Path

import pytest

from mscta_opt import InputError, read, schedule
from tests.support.tables import answering, asked, save

CASES = Path(__file__).parents[1] / "fixtures/defaults"
ANN, BO, BOTH = {"J1": ["Ann"]}, {"J1": ["Bo"]}, {"J1": ["Ann", "Bo"]}
BO_ALL_DAY = {"J1": ["Bo Test"], "J2": ["Bo Test"]}
SKILLS = dict.fromkeys(("'Languages'", "'Language'", "'DBS'", "'DBS required'"), "skills")
STAGES = {f"J1/{stage}": ["Ann"] for stage in ("Isolate", "Repair", "Restore")}
# By case: what is asked about, what is typed where Enter will not do, and the teams.
PLANS = {
    "absence-first-name": (["Name"], {}, BO_ALL_DAY),
    "ampersand-skill": (["Skills"], {"Health": "1"}, {"books": ["Ben"]}),
    "blank-shift": (["shift"], {"is blank": "off"}, BO),
    "doubt-heads": (["Techs req"], {}, BOTH),
    "driver-plus-porter": (["posts"], {}, BOTH),
    "enter-erases-predecessor": (["WO"], {}, {"WO-1": ["Ann"], "WO-2": ["Ann"]}),
    "filtered-absence": (["Absences"], {"hidden": "include"}, BO_ALL_DAY),
    "free-stage-dropped": (["whole", "subtasks"], {}, STAGES),
    "half-day": (["Length"], {"'half day' is": "4 h", "'full day' is": "7 h"}, {"J1": ["Ann Test"]}),
    "holidays-sheet": (["Holidays"], {}, BO_ALL_DAY),
    "housekeepers": (["Housekeepers"], {"Housekeepers": "heads"}, {"s": ["ann", "bo"]}),
    "max-jobs-hint": (["Max jobs per day"], {"no such rule": "ignore"}, {f"j{n}": ["Ada"] for n in "1234"}),
    "max-travel-time": (["Max travel time"], {"no such rule": "ignore"}, {"j1": ["Ada"]}),
    "no-speed": (["speed"], {"how fast": "50 km/h"}, ANN),
    "numbered-priority": ([], {}, {"7001": ["Ben", "Cy"], "7003": ["Ada"]}),
    "one-word-voids-status": (["Status"], {"Released": "open"}, {"J2": ["Ann Test"]}),
    "requirement-vanishes": (
        ["Languages", "DBS", "Language", "DBS required"],
        SKILLS,
        BO | {"J2": ["Ann"]},
    ),
    "start-column-unread": (["Start"], {}, ANN),
    "suspended": (["Status"], {"'Suspended' is": "no"}, BO),
    "uk-date-drops-times": (["Date"], {"4 January": "dmy"}, ANN),
    "yard-lat": (["Yard lat", "Yard lon"], {}, ANN),
}

pytestmark = [pytest.mark.filterwarnings("ignore::UserWarning"), pytest.mark.usefixtures("in_process")]


def case(name):
    shutil.copytree(CASES / name, name)
    return next(Path(name).glob("*.xlsx"), name)


@pytest.mark.parametrize("name", PLANS)
def test_a_question_and_then_the_right_teams(name):
    questions, answers, teams = PLANS[name]
    path = case(name)
    assert asked(read, path) == questions
    day = schedule(answering(answers, path))
    assert {id: sorted(team) for id, team in day.teams.items()} == teams
    if name in ("start-column-unread", "uk-date-drops-times"):
        assert day.starts == {"J1": 14 * 60}
    if name == "enter-erases-predecessor":
        assert day.starts["WO-2"] >= day.starts["WO-1"] + 30 >= 10.5 * 60


@pytest.mark.parametrize("name", [name for name, (_, answers, _) in PLANS.items() if answers])
def test_enter_drops_no_rule(name):
    with suppress(InputError):
        answering({}, case(name))
    kept = "".join(file.read_text() for file in Path(name).glob("*.toml"))
    assert not [
        word for word in ("ignore", "private", "note", "-", "no limit", "leave out") if f'"{word}"' in kept
    ]


@pytest.mark.parametrize("name", ["max-jobs-hint", "max-travel-time"])
def test_a_rule_that_we_lack_takes_no_other_meaning(name):
    [header], path = PLANS[name][0], case(name)
    for meaning in (None, "max_work", "max_distance", "private"):
        with pytest.raises(InputError, match="no such rule") as refusal:
            read(path, columns=meaning and {header: meaning})
        assert "--column" not in str(refusal.value)


def test_a_header_that_only_resembles_such_a_rule_can_be_answered():
    save("w.csv", [["Name", "Lat", "Lon", "Max job distance", "Capacity (hours)"], ["Ann", 52, 13, 20, 6]])
    save("s.csv", [["Job", "Delivery lat", "Delivery lon"], ["J1", 52.1, 13]])
    instance = answering({}, "w.csv", "s.csv")
    assert (instance.workers[0].max_distance, instance.workers[0].max_work, instance.subtasks[0].lat) == (
        20,
        360,
        52.1,
    )


def test_a_date_in_the_mapping_that_has_passed():
    mapping = (book := case("stale-plan-date")).with_suffix(".mapping.toml")
    mapping.write_text(mapping.read_text().replace("2027-01-01", "2020-01-01"))
    assert asked(read, book) == ["day"]
    assert schedule(read(book, now="2027-01-02 08:00")).teams == BO_ALL_DAY
    assert answering({"has passed": "1"}, book).epoch[:10] == date.today().isoformat()


def test_a_window_that_either_morning_could_serve_has_both():
    day = schedule(read(case("night-window-day-worker")))
    assert (day.profit, day.teams["e"]) == (pytest.approx(196.6641, abs=1e-4), ["ria"])


def test_cet_has_its_summer_time():
    path = case("summer-time")
    assert asked(read, path) != []
    assert schedule(read(path, timezone="CET")).starts == {"A": 10 * 60}
