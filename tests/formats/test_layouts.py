"""The layouts that firms keep: rotas, absences, stages, levels, priorities in words, and times at night."""

from math import inf
from pathlib import Path

import pytest

from mscta_opt import Break, InputError, read, schedule, write_tables
from tests.support.tables import answering, asked
from tests.support.workbooks import save_as

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

STAFF, JOBS = "Name,Skills,Shift\nAnn,a,08:00-17:00\nBo,a,08:00-17:00", "Job,Skills,Price\ns,a,10\nt,a,20"


def folder(workers=STAFF, subtasks=JOBS, mapping="", **options):
    files = {name: options.pop(name) for name in ("absences", "closures", "rota") if name in options}
    for name, text in {"workers": workers, "subtasks": subtasks, **files}.items():
        Path(f"{name}.csv").write_text(text, encoding="utf-8")
    Path("mscta-mapping.toml").write_text(f'format = "mscta-mapping/2"\n{mapping}', encoding="utf-8")
    return read(".", **options)


def hours(instance):
    return {
        w.id: [(a / 60, b / 60) for a, b in w.shifts or [(w.arrival, w.leaves)]] for w in instance.workers
    }


TWO_DAYS = "Job,Skills,Price,Date\ns,a,10,2027-06-12\nt,a,20,2027-06-13"


@pytest.mark.parametrize(
    "workers",
    [
        "Name,Skills,Sat,Sun,Mon\nAnn,a,08:00-12:00,22:00-02:00,09:00-10:00\nBo,a,OFF,09:00-10:00,\nCy,a,A/L,-,",
        "Name,Skills,12/06,13/06\nAnn,a,08:00-12:00,22:00-02:00\nBo,a,,09:00-10:00\nCy,a,off,sick",
        "Name,Skills,Date,Start,End\nAnn,a,2027-06-12,08:00,12:00\nAnn,a,2027-06-13,22:00,02:00\n"
        "Bo,a,2027-06-12,,\nBo,a,2027-06-13,09:00,10:00\nCy,a,2027-06-12,OFF,",
    ],
)
def test_a_rota_with_days_off(workers):
    instance = folder(workers, TWO_DAYS)
    assert hours(instance) == {"Ann": [(8, 12), (46, 50)], "Bo": [(33, 34)]}
    assert [(t.opens, t.wait) for t in instance.subtasks] == [(-inf, 1439), (1440, 2879)]


def test_a_rota_of_marks_uses_the_usual_hours_and_one_in_its_own_file_is_joined():
    marks = "Name,Skills,Start,End,Sat,Sun\nAnn,a,08:00,12:00,x,x\nBo,a,09:00,10:00,,x"
    expected = {"Ann": [(8, 12), (32, 36)], "Bo": [(33, 34)]}
    assert hours(folder(marks, TWO_DAYS)) == expected
    rota = "Who,Date,Shift\nann,2027-06-12,08:00-12:00\nann,2027-06-13,08:00-12:00\nBo,2027-06-13,09:00-10:00"
    assert asked(folder, "Name,Skills\nAnn,a\nBo,a\nCy,a", TWO_DAYS, rota=rota)[0] == "rota"
    assert hours(answering({"which column": "1"}, ".")) == expected


def test_whoever_a_rota_of_dates_does_not_name_is_off():
    instance = folder(subtasks="Job,Price,Date\ns,9,2027-06-12", rota="Name,Date\nAnn,2027-06-12")
    assert hours(instance) == {"Ann": [(8, 17)]}


def test_a_limit_on_each_days_work_is_a_rule_that_we_lack():
    staff, answers = (
        "Name,Shift,Hours per day\nAnn,08:00-17:00,6",
        {"Hours per day": "max_work", "Date": "day"},
    )
    with pytest.raises(InputError, match="no limit on each day's"):
        folder(staff, "Job,Date\ns,2027-06-12\nt,2027-06-13", columns=answers)


def test_hours_with_no_date_hold_on_each_day_and_a_date_alone_is_asked_about():
    timed = "Job,Skills,Price,Date,Window\ns,a,10,2027-06-12,09:00-10:00\nt,a,20,2027-06-14,09:00-10:00"
    assert hours(folder(subtasks=timed))["Ann"] == [(8, 17), (56, 65)]
    assert asked(folder, subtasks=TWO_DAYS) == ["Date"]
    assert hours(folder(subtasks=TWO_DAYS, columns={"Date": "day"}))["Ann"] == [(8, 17), (32, 41)]


def test_absences_cut_the_shifts_and_closures_the_starts():
    instance = folder(
        f"{STAFF}\nCy,a,08:00-17:00",
        "Job,Skills,Price,Duration (min)\ns,a,10,60",
        absences="Name,From,To\nAnn,10:00,11:30\nBo,15:00,\nCy,,",
        closures="Job,Period\ns,12:00-13:00",
    )
    assert hours(instance) == {"Ann": [(8, 10), (11.5, 17)], "Bo": [(8, 15)]}
    assert [(instance.subtasks[0].windows[0][1], instance.subtasks[0].windows[1][0])] == [(660, 780)]


def test_a_sheet_that_is_not_settled_is_a_question():
    assert asked(folder, absences="Name,Date\nAnn,2027-06-12") == ["absences"]
    Path("absences.csv").rename("staff holidays.csv")
    assert asked(read, ".") == ["staff holidays"]
    sheets = {
        "Staff": [["Name", "Skills"], ["Ann", "a"]],
        "Jobs": [["Job", "Skills", "Price"], ["s", "a", 1]],
    }
    assert asked(read, save_as("book.xlsx", sheets | {"Vans": [["Reg"], ["X1"]]})) == ["Vans"]


def test_clients_in_a_sheet_of_their_own_give_the_visits_their_places():
    sheets = {
        "Staff": [["Name", "Lat", "Lon"], ["Ann", 52.0, 13.0]],
        "Visits": [["Client", "Start", "End"], ["Ito", "08:00", "08:30"], ["Ito", "12:00", "12:30"]],
        "Clients": [
            ["Client", "Position", "Key"],
            ["Ito", "52.1, 13.2", "under the pot"],
            ["Eze", "52.2, 13.3", ""],
        ],
    }
    answers = '[sheets]\nVisits = "subtasks"\nClients = "more_subtasks"\n'
    answers += '[subtasks]\nPosition = "place"\nClient = "note"\nKey = "note"\n[all_workers]\nspeed = 30'
    Path("book.mapping.toml").write_text(f'format = "mscta-mapping/2"\n{answers}')
    visits = read(save_as("book.xlsx", sheets)).subtasks
    assert [(t.id, t.lat, t.lon, t.opens, t.notes["Key"]) for t in visits] == [
        ("row 2", 52.1, 13.2, 480, "under the pot"),
        ("row 3", 52.1, 13.2, 720, "under the pot"),
    ]


def test_stages_go_in_order_unless_a_column_says_what_follows_what():
    rows = "J1,2,a,5{}\nJ1,1,a,6{}\nJ2,1,a,7{}"
    instance = folder(subtasks="Job,Stage,Skills,Price\n" + rows.format("", "", ""))
    assert {t.id: t.depends_on for t in instance.subtasks} == {"J1/2": ("J1/1",), "J1/1": (), "J2/1": ()}
    instance = folder(subtasks="Job,Stage,Skills,Price,Depends on\n" + rows.format(",", ",2", ",J1"))
    assert {t.id: t.depends_on for t in instance.subtasks} == {
        "J1/2": (),
        "J1/1": ("J1/2",),
        "J2/1": ("J1/2", "J1/1"),
    }


def test_one_price_for_a_task_is_earned_only_by_all_of_it():
    jobs = "Job,Task,Skills,Price\ns,T,a,90\nt,T,{},\nu,U,a,5"
    assert asked(folder, subtasks=jobs.format("a")) == ["Price"]
    for skill, profit in (("a", 95), ("rare", 5)):
        assert (
            schedule(folder(subtasks=jobs.format(skill), columns={"Price": "task_budget"})).profit == profit
        )
    repeated = "Job,Task,Skills,Price\ns,T,a,90\nt,T,a,90\nu,U,a,5"
    assert asked(folder, subtasks=repeated) == ["Price"]
    assert schedule(folder(subtasks=repeated, columns={"Price": "task_budget"})).profit == 95


def test_a_regular_carer_and_an_area():
    staff = "Name,Skills,Area\nAnn,a,North\nBo,a,North; South"
    jobs = "Job,Skills,Price,Usual,Patch\ns,a,50,bo,North\nt,a,60,,South"
    assert asked(folder, staff, jobs) == ["Area", "Usual", "Patch"]
    instance = folder(
        staff, jobs, "[options]\npenalty = 7", columns={"Usual": "regular", "Area": "match", "Patch": "match"}
    )
    assert (instance.penalties, instance.forbidden) == ({"Ann": {"s": 7}}, (("Ann", "t"),))


@pytest.mark.parametrize(
    ("workers", "subtasks", "mapping"),
    [
        ("Name,Skill,Level\nAnn,gas,3\nAnn,wire,1\nBo,gas,1", "Job,Skill,Level\ns,gas,2\nt,gas,1", ""),
        ("Name,Skills\nAnn,Gas L3\nBo,gas (level 1)", "Job,Skills\ns,gas level 2\nt,gas", ""),
        ("Name,Skill,Level\nAnn,gas,expert\nBo,gas,junior", "Job,Skill,Level\ns,gas,senior\nt,gas,", ""),
        (
            "Name,gas\nAnn,3\nBo,1",
            "Job,Skills\ns,gas 2\nt,gas 1",
            '[options]\nlevels = "both"\n[workers]\ngas = "skill"',
        ),
    ],
)
def test_a_level_includes_those_below_it(workers, subtasks, mapping):
    instance = folder(workers, subtasks, mapping)
    assert [[w.id for w in instance.workers if t.skills <= w.skills] for t in instance.subtasks] == [
        ["Ann"],
        ["Ann", "Bo"],
    ]
    write_tables(instance, "again.xlsx")
    assert read("again.xlsx") == instance


def test_a_bare_number_beside_a_skill_may_be_a_level():
    tables = "Name,Skills\nAnn,gas 2\nBo,gas 1", "Job,Skills\ns,gas 1"
    assert asked(folder, *tables) == ["Skills"]
    assert folder(*tables, '[options]\nlevels = "none"').worker("Ann").skills == {"gas 2"}


@pytest.mark.parametrize(
    ("header", "cells", "answer", "weights"),
    [
        ("Priority", "Low,High,,Urgent", "", [1, 100, 10, 1000]),
        ("Priority", "P1,P3,P3,P2", "", [100, 1, 1, 10]),
        ("Urgent", "Y,N,,yes", "priority", [10, 1, 1, 10]),
        ("Priority", "1,3,,2", "priority", [1, 3, 1, 2]),
        ("Priority", "1-Line down,2-High,3-Low", "", [100, 10, 1]),
        ("Priority", "1-Low,2-Normal,3-High", "", [1, 10, 100]),
        ("Priority", "1,3,,2", "rank", [1000, 10, 1, 100]),
    ],
)
def test_priorities(header, cells, answer, weights):
    rows = "".join(f"\nj{at},a,{cell}" for at, cell in enumerate(cells.split(",")))
    instance = folder(subtasks=f"Job,Skills,{header}{rows}", columns={header: answer} if answer else None)
    assert [t.priority for t in instance.subtasks] == weights


@pytest.mark.parametrize("cells", ["1,2,3", "P1,High,Low", "1-Low,5-Huge", "A,B,Urgent"])
def test_priorities_with_no_clear_order_are_asked_about(cells):
    rows = "".join(f"\nj{at},a,{cell}" for at, cell in enumerate(cells.split(",")))
    assert set(asked(folder, subtasks=f"Job,Skills,Priority{rows}")) == {"Priority"}


@pytest.mark.parametrize(
    "column",
    ["Status,Training,Open", "Status,1,0", "Status,OK,Open", "Cancelled,Confirmed,", "Present,Booked,"],
)
def test_a_status_that_may_mean_either_is_asked_about(column):
    header, *cells = column.split(",")
    assert asked(folder, subtasks="Job,Skills,Price,{}\ns,a,1,{}\nt,a,2,{}".format(header, *cells))


def test_jobs_that_are_done_or_cancelled():
    instance = folder(subtasks="Job,Skills,Price,Status\ns,a,1,Done\nt,a,2,Cancelled\nu,a,3,Booked")
    assert {t.id: t.done for t in instance.subtasks} == {"s": True, "u": False}


def test_a_team_of_two_with_several_skills_among_them():
    staff = "Name,Skills\nAnn,a; b\nBo,c"
    assert schedule(folder(staff, "Job,Skills,Price,People\ns,a; b,9,2")).teams == {"s": ["Ann", "Bo"]}


def test_a_break_with_no_time_lies_in_the_middle_of_the_shift():
    [ann] = folder(
        "Name,Skills,Shift,Lunch\nAnn,a,08:00-16:00,30", columns={"Lunch": "break_duration (min)"}
    ).workers
    assert ann.breaks == (Break(opens=600, closes=810, duration=30),)


@pytest.mark.parametrize(
    ("shifts", "limits", "expected"),
    [
        ("22:00-06:00", "02:00,", (26, inf)),
        ("22:00-06:00", "21:00,02:00", (21, 26)),
        ("22:00-06:00\nBo,a,00:00-08:00", "23:00,01:00", (23, 25)),
        ("22:00-06:00\nBo,a,06:00-14:00", "05:00,07:00", (5, 7)),
        ("16:00-00:00", "08:00,09:00", (8, 9)),  # it is simply missed
    ],
)
def test_times_follow_the_shifts_into_the_night(shifts, limits, expected):
    mapping = {(5, 7): '[options]\nmornings = "first"'}.get(expected, "")
    [job] = folder(
        f"Name,Skills,Shift\nAnn,a,{shifts}", f"Job,Skills,Price,Opens,Deadline\ns,a,1,{limits}", mapping
    ).subtasks
    assert (job.opens / 60, job.wait / 60) == expected


def test_nine_to_five():
    tables = "Name,Skills,Shift\nAnn,a,9-5", "Job,Skills,Price,Window\ns,a,1,1-3\nt,a,1,11-1"
    with pytest.raises(InputError, match="--ask"):
        folder(*tables)
    instance = folder(*tables, '[options]\nclock = "12h"')
    assert (hours(instance), [(t.opens / 60, t.wait / 60) for t in instance.subtasks]) == (
        {"Ann": [(9, 17)]},
        [(13, 15), (11, 13)],
    )
    assert asked(folder, subtasks="Job,Skills,Price,Window\ns,a,1,1:00-3:00") == ["Window"]


def test_a_night_in_which_the_clocks_go_back_has_an_hour_more():
    staff = "Name,Skills,Date,Shift\nAnn,a,2026-10-24,22:00-06:00"
    instance = folder(staff, "Job,Skills,Price,Window\ns,a,1,04:00-04:30", timezone="Europe/Berlin")
    assert (hours(instance), instance.subtasks[0].opens / 60) == ({"Ann": [(22, 31)]}, 29)
    assert folder(staff.replace("10-24", "07-04"), timezone="Europe/Berlin").timezone == ""


def test_a_lunch_an_absence_and_an_appointment_at_one_o_clock_are_in_the_afternoon():
    staff = "Name,Skills,Shift,Lunch\nAnn,a,08:00-17:00,12:30-1:00\nBo,a,08:00-17:00,1:00-1:30"
    jobs, absences = "Job,Skills,Price,Start,End\ns,a,1,11:30,1:00", "Name,From,To\nBo,3:00,4:00"
    assert asked(folder, staff, jobs, absences=absences) == ["Lunch"]  # one answer settles them all
    instance = answering({"afternoon": "12h"}, ".")
    assert [(b.opens, b.duration) for w in instance.workers for b in w.breaks] == [(750, 30), (780, 30)]
    assert (instance.subtasks[0].duration, hours(instance)["Bo"]) == (90, [(8, 15), (16, 17)])


@pytest.mark.parametrize(
    ("absences", "left"),
    [
        ("Name,From,Until\nBo,2027-06-10,", []),
        ("Name,First day,Last day\nBo,2027-06-10 00:00,2027-06-12 00:00", [(32, 41)]),
        ("Name,Period\nBo,2027-06-10 - 2027-06-12", [(32, 41)]),
        ("Name,From,Days\nBo,2027-06-11,2", [(32, 41)]),
        ("Name,Date,Status\nBo,2027-06-12,Declined\nBo,2027-06-13,Approved", [(8, 17)]),
        ("Name,Date,Status\nBo,2027-06-12,Sick\nAnn,2027-06-20,Approved", [(32, 41)]),
        ("Name,Date,Status\nBo,2027-06-12,\nAnn,2027-06-20,Approved", [(32, 41)]),
    ],
)
def test_absences_by_whole_days(absences, left):
    is_open = "Until" in absences
    assert asked(folder, subtasks=TWO_DAYS, absences=absences) == ["Until"] * is_open
    assert hours(read(".", columns={"Until": "open_end"} if is_open else None)).get("Bo", []) == left


def test_a_rota_of_codes_and_a_status_of_the_firms_own_are_asked_about_word_by_word():
    staff = "Name,Skills,Fri,Sat,Sun\nAnn,a,N,OFF,E\nBo,a,E,E,"
    jobs = "Job,Skills,Price,Date,Status\ns,a,10,2027-06-12,Booked\nt,a,20,2027-06-13,Open\n"
    jobs += "u,a,5,2027-06-13,Void"
    assert set(asked(folder, staff, jobs)) == {"Sun", "Status"}
    words = '[words]\n"shifts: E" = "06:00-14:00"\n"shifts: N" = "22:00-06:00"\n"done: void" = "cancelled"'
    instance = folder(staff, jobs, words)
    # Friday has no jobs, and only its night reaches into a day that has.
    assert hours(instance) == {"Ann": [(22, 30), (54, 62)], "Bo": [(30, 38)]}
    assert [t.id for t in instance.subtasks] == ["s", "t"]


def test_working_days_a_split_shift_and_a_unit_in_a_column_of_its_own():
    staff = "Name,Skills,Start,End,Start 2,End 2,Works\nAnn,a,07:00,11:00,16:00,20:00,Sun-Tue\n"
    staff += "Bo,a,08:00,12:00,,,Sat"
    jobs = "Job,Skills,Price,Date,Duration,Unit,Crew\ns,a,1,2027-06-12,2,Hours,two\n"
    jobs += "t,a,1,2027-06-13,45,Minutes,1 man"
    answers = {"Start 2": "second_start", "End 2": "second_end", "Works": "work_days"}
    answers |= {"Unit": "duration_unit", "Crew": "heads"}
    assert set(asked(folder, staff, jobs)) >= answers.keys()
    instance = folder(staff, jobs, columns=answers)
    assert hours(instance) == {"Ann": [(31, 35), (40, 44)], "Bo": [(8, 12)]}
    assert [(t.duration, t.heads) for t in instance.subtasks] == [(120, {"a": 2}), (45, None)]


def test_two_sheets_that_we_do_not_know_are_told_apart_together():
    sheets = {
        "Bookings": [["Customer", "Skills", "Lat", "Lon", "Quote"], ["Ito", "a", 52.1, 13.0, 40]],
        "Cleaners": [["Name", "Skills", "Lat", "Lon", "Hours"], ["Ann", "a", 52.0, 13.0, "08:00-16:00"]],
    }
    answers = {"how fast": "30"}
    instance = answering(answers, save_as("book.xlsx", sheets))
    (ann,), (job,) = instance.workers, instance.subtasks
    assert (ann.id, ann.leaves, job.budget, job.notes) == ("Ann", 960, 40, {"Customer": "Ito"})
