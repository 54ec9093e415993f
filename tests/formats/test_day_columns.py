"""The columns for the rules of a real day."""

from math import inf
from pathlib import Path

import pytest

from mscta_opt import Break, InputError, Lag, read, write_tables
from mscta_opt.formats.notation.ranges import ends_of
from tests.soak.draws import a_day

pytestmark = pytest.mark.filterwarnings("ignore")

STAFF, JOBS = "Name,Skills,Shift/Ann,a,08:00-17:00", "Job,Skills,Price/s,a,1/t,a,1"


def tables(workers=STAFF, subtasks=JOBS, **options):
    for name, text in (("w.csv", workers), ("s.csv", subtasks)):
        Path(name).write_text(text.replace("/", "\n"))
    return read("w.csv", "s.csv", **options)


@pytest.mark.parametrize(
    ("text", "ends"),
    [
        ("1:00-3:00 PM", ("1:00 pm", "3:00 PM")),
        ("11-1 pm", ("11 am", "1 pm")),
        ("9 am to 5", ("9 am", "5 pm")),
        ("2026-03-04 08:00-12:00", ("2026-03-04 08:00", "2026-03-04 12:00")),
        ("2026-03-04 22:00 - 2026-03-05 06:00", ("2026-03-04 22:00", "2026-03-05 06:00")),
        ("-5 to 1e3", ("-5", "1e3")),
        ("2026-03-04", None),
        ("2026-03-04 08:00", None),
    ],
)
def test_the_ends_of_a_range(text, ends):
    assert ends_of(text) == ends


def test_a_rota_by_rows_with_a_lunch_in_each():
    rows = "Ann,a,2026-03-05,09:00-17:00,12:00-13:00,30/Ann,,2026-03-04,08:00-16:00,12:00-12:45,"
    [ann] = tables(f"Name,Skills,Date,Shift,Lunch,Break duration (min)/{rows}").workers
    assert (ann.skills, ann.shifts) == ({"a"}, ((480, 960), (1980, 2460)))
    assert set(ann.breaks) == {
        Break(opens=720, closes=720, duration=45),
        Break(opens=2160, closes=2190, duration=30),
    }


def test_a_split_shift_and_a_break_in_the_night():
    ann, bo = tables(
        'Name,Skills,Shift,Break/Ann,a,"07:00-11:00, 16:00-20:00",/Bo,a,22:00-06:00,02:00-02:30'
    ).workers
    assert (ann.shifts, bo.shifts, bo.arrival, bo.leaves) == (((420, 660), (960, 1200)), (), 1320, 1800)
    assert bo.breaks == (Break(opens=1560, closes=1560, duration=30),)


def test_limits_costs_and_preferences():
    instance = tables(
        "Name,Skills,Shift,Max work (h),Call-out (€ per shift),Penalties/Ann,a,08:00-17:00,7.5,20,t: 2.5",
        "Job,Skills,Price,Finish by,Late after,Late cost (per hour),Status/"
        "s,a,1,12:00,10:00,30,open/t,a,1,,,,Done",
    )
    (ann,), (s, t) = instance.workers, instance.subtasks
    assert (ann.max_work, ann.call_out, instance.penalties) == (450, 20, {"Ann": {"t": 2.5}})
    assert (s.ends_by, s.late_after, s.late_cost, s.done, t.ends_by, t.done) == (
        720,
        600,
        0.5,
        False,
        inf,
        True,
    )


def test_lags_are_from_the_prerequisites_unless_others_are_named():
    header = "Job,Skills,Price,Depends on,Lag after,Min lag (h),Max lag (h),Lag from"
    instance = tables(subtasks=f"{header}/s,a,1,,,,,/t,a,1,s,,1,,/u,a,1,,s; t,4,5; no limit,start")
    assert instance.lags == (
        Lag("s", "t", min=60),
        Lag("s", "u", min=240, max=300, from_="start"),
        Lag("t", "u", min=240, from_="start"),
    )


def test_a_note_travels_with_the_job_and_an_ignored_column_does_not():
    instance = tables(
        subtasks="Job,Skills,Price,Customer,Key code/s,a,1,=1+1,0042", columns={"Key code": "ignore"}
    )
    assert instance.subtasks[0].notes == {"Customer": "=1+1"}
    write_tables(instance, "again.xlsx")
    assert read("again.xlsx").subtasks[0].notes == {"Customer": "=1+1"}


def test_a_lock_on_someone_who_is_off_sick_is_waived_once_the_day_is_under_way():
    given = (
        "Name,Skills,Shift,Sick/Ann,a,08:00-17:00,yes/Bo,a,08:00-17:00,",
        "Job,Skills,Price,Locked/s,a,1,Ann",
    )
    with pytest.raises(InputError, match="'Ann' is left out"):
        tables(*given)
    with pytest.warns(UserWarning, match="the lock is waived"):
        assert tables(*given, now="11:00").locked == ()


@pytest.mark.parametrize(
    ("workers", "subtasks", "fault"),
    [
        (f"{STAFF}/Ann,a,12:00-20:00", JOBS, "row 3, column 'Name': 'Ann' is in row 2 too, at the same time"),
        (f"{STAFF}/Ann,b,18:00-20:00", JOBS, "row 3, column 'Skills': differs"),
        ("Name,Skills/Ann,a/Ann,a", JOBS, "'Ann' is in row 2 too"),
        ("Name,Skills,Break,Break duration/Ann,a,12:00-12:20,30", JOBS, "is longer than the range"),
        ("Name,Skills,Break duration/Ann,a,30", JOBS, "has no effect without a range"),
        ("Name,Skills,Penalties/Ann,a,x: 3", JOBS, "the other table has no 'x'"),
        (STAFF, "Job,Skills,Price,Windows/s,a,1,08:00-09:00; noon", "'noon' is not a range"),
        (STAFF, "Job,Skills,Price,Min lag/s,a,1,30", "has no effect without a subtask"),
        (
            STAFF,
            "Job,Skills,Price,Depends on,Min lag,Max lag/s,a,1,,,/t,a,1,s,30,20",
            r"row 3.*max \(20\) is below",
        ),
        (STAFF, "Job,Task,Skills,Price,Whole/s,T,a,1,yes/t,T,a,1,no", "differs from an earlier row of task"),
    ],
)
def test_what_cannot_be_read_is_refused(workers, subtasks, fault):
    with pytest.raises(InputError, match=fault):
        tables(workers, subtasks)


@pytest.mark.parametrize("epoch", ["", "00:00", "2026-03-04T00:00+01:00"])
def test_tables_keep_every_rule(epoch):
    def rules(instance):
        return (
            [
                (w.max_work, w.call_out, w.shifts, [(b.opens, b.closes, b.duration) for b in w.breaks])
                for w in instance.workers
            ],
            [(t.windows, t.ends_by, t.late_after, t.late_cost, t.posts, t.done) for t in instance.subtasks],
            sorted((lag.then, lag.first, lag.min, lag.max, lag.from_) for lag in instance.lags),
            [(task.whole, instance.worst_late_cost) for task in instance.tasks],
            sorted((w, t, own[t]) for w, own in (instance.penalties or {}).items() for t in own),
        )

    def flat(items):
        return [leaf for item in items for leaf in (flat(item) if isinstance(item, list | tuple) else [item])]

    for number, (instance, _) in enumerate(day for day in map(a_day, range(60)) if day[1]):
        write_tables(instance := instance.replace(epoch=epoch), f"tables{number}")
        assert flat(rules(read(f"tables{number}"))) == pytest.approx(flat(rules(instance)), abs=1e-6)


@pytest.mark.parametrize("other", ["CAFÉ", "café.", "cafe\u0301"])
def test_a_whole_task_that_is_spelt_in_two_ways_is_asked_about(tmp_path, other):
    (workers := tmp_path / "workers.csv").write_text("id,x,y,skills\nann,0,0,a\n", encoding="utf-8")
    rows = f"id,task,x,y,skills,budget,whole\nstrip,café,1,1,a,9,yes\nrefit,{other},1,1,a,9,\n"
    (subtasks := tmp_path / "subtasks.csv").write_text(rows, encoding="utf-8")
    with pytest.raises(InputError, match="are two tasks"):
        read(workers, subtasks)
