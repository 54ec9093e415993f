"""After planning again, the pages say what has changed."""

from dataclasses import replace

import pytest

from mscta_opt import InputError, Schedule, schedule, write_schedule
from tests.support.build import batch, job, worker

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture(scope="module")
def replanned():
    """At 11:00 Ann has gone home, one job is cancelled, one must start later, and one has come in."""
    people = [
        worker(id, skills) for id, skills in {"bo": "r", "cy": "r", "di": "gp", "ed": "e", "flo": "f"}.items()
    ]
    jobs = [
        job("rig", "r", 900, duration=360, heads={"r": 2}),
        job("pair", "ge", 400, duration=60, windows=[(734, 734)]),
        job("leak", "p", 100, duration=30, windows=[(900, 900)]),
        job("floor", "f", 100, duration=30),
    ]
    routes = {"ann": ["rig"], "bo": ["rig"], "di": ["pair"], "al": ["pair"], "ed": ["gone"], "flo": ["floor"]}
    earlier = Schedule(routes=routes, starts={"rig": 630, "pair": 720, "gone": 840, "floor": 700})
    instance = batch(people, jobs, epoch="00:00")
    return instance, schedule(instance, keep=earlier, now=660)


def test_the_dispatcher_sees_what_each_job_was_and_is(replanned, browse, tmp_path):
    write_schedule(*replanned, tmp_path / "day.html")
    page = browse(tmp_path / "day.html")
    assert [row.split("\t") for row in page.locator("#was tbody tr").all_inner_texts()] == [
        ["pair", "12:00, di; al", "12:14, di; ed"],
        ["gone", "14:00, ed", "Dropped"],
        ["leak", "Not planned", "15:00, di"],
    ]
    short, told = page.locator("p.warning").all_inner_texts()
    assert short == "rig is short-handed, without ann. Its crew lacks: r. Free to help: cy."
    assert set(told.removeprefix("To be told: ").rstrip(".").split("; ")) == {"al", "ann", "bo", "di", "ed"}


def test_each_worker_sees_what_changed_for_them(replanned, browse, tmp_path):
    write_schedule(*replanned, tmp_path)
    changed, idle = (
        "Your plan has changed. This page replaces the earlier one.",
        "You have no work in this plan.",
    )
    expected = {
        "al": [idle, changed, "pair, which was at 12:00, is no longer yours."],
        "ann": [idle, changed, "rig is no longer yours."],
        "bo": [changed, "rig is short-handed, without ann. The crew lacks: r."],
        "cy": [idle],
        "di": [
            changed,
            "pair now starts at 12:14. It was at 12:00.",
            "You now do pair with ed. It was with al.",
            "leak, at 15:00, is new for you.",
        ],
        "ed": [changed, "pair, at 12:14, is new for you.", "gone, which was at 14:00, is no longer yours."],
        "flo": [],
    }
    notices = {
        id: browse(tmp_path / f"day-{id}.html").locator(".is-notice p").all_inner_texts() for id in expected
    }
    assert notices == expected
    assert "With ann" not in (tmp_path / "day-bo.html").read_text("utf-8")


def test_damaged_details_are_refused_by_name(replanned, tmp_path):
    instance, day = replanned
    damaged = replace(day, details=day.details | {"was": {"pair": {"start": "noon", "team": []}}})
    with pytest.raises(InputError, match=r"details cannot be read.*was"):
        write_schedule(instance, damaged, tmp_path / "day.html")
