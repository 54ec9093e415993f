"""pandas tables, in and out."""

import io
import random
import warnings

import numpy as np
import pandas as pd
import pytest

from mscta_opt import InputError, Result, Task, check, generate, read, solve
from tests.support.build import batch, job, tiny, worker
from tests.support.days import RULES, tiny_day, with_rules

pytestmark = pytest.mark.filterwarnings("ignore::mscta_opt.errors.Note")


def staff(**columns):
    return pd.DataFrame(
        {"id": [1, 2], "x": [0.1 + 0.2, 1.234], "y": 0, "skills": [["a"], {"b", "a"}]} | columns
    )


def jobs(**columns):
    return pd.DataFrame({"id": [10, 11], "x": 1, "y": 1, "skills": "a", "budget": [9, 8]} | columns)


@pytest.mark.parametrize("blank", [np.nan, None, pd.NA, []])
@pytest.mark.parametrize("before", [10, 10.0, [10], (10.0,), {"10"}, np.array([10])])
def test_blanks_and_lists_of_whole_numbers(blank, before):
    instance = read(staff(), jobs(depends_on=[blank, before]))
    assert [t.depends_on for t in instance.subtasks] == [(), ("10",)]
    assert [(w.id, w.x, w.skills) for w in instance.workers] == [
        ("1", 0.1 + 0.2, {"a"}),
        ("2", 1.234, {"a", "b"}),
    ]


def test_the_types_and_the_index_make_no_difference():
    plain = read(staff(), jobs(required=["yes", "no"]))
    typed = jobs(required=[True, False]).convert_dtypes().astype({"skills": "category"})
    assert read(staff().set_index("id"), typed.set_index("id", drop=False)) == plain
    assert read(staff().set_index(["id", "x"]), typed.set_axis([7, 3])) == plain
    assert read(staff(id=[2**62, 2**62 + 1]), jobs()).workers[1].id == str(2**62 + 1)


def test_maps_and_ranges():
    instance = read(
        staff(speed=1, penalties=[{10: 1.234}, None], data=[{"n": np.int64(3)}, None]),
        jobs(heads=[{"a": 2}, None], windows=[[(100, 200.125)], []]),
    )
    assert instance.penalties == {"1": {"10": 1.234}}
    assert [w.data for w in instance.workers] == [{"n": 3}, {}]
    assert [(t.heads, t.windows) for t in instance.subtasks] == [({"a": 2}, ((100, 200.125),)), (None, ())]


@pytest.mark.parametrize("zone", [None, "Europe/Berlin"])
def test_timestamps_and_timedeltas(zone):
    def at(*times):
        return pd.to_datetime([time and f"2036-03-04 {time}" for time in times]).tz_localize(zone)

    instance = read(
        staff(arrival=at("08:00", "08:30"), speed="30 km/h"),
        jobs(
            deadline=at("10:00", "11:00"), duration=pd.to_timedelta(["90s", "26h"]), opens=at("09:00", None)
        ),
    )
    assert instance.epoch.startswith("2036-03-04T00:00")
    assert [w.arrival for w in instance.workers] == [480, 510]
    assert [(t.duration, t.opens) for t in instance.subtasks] == [(1.5, 540), (1560, -np.inf)]


def test_the_questions_are_those_of_files(tmp_path):
    workers, subtasks = staff(skills="a", x=0, rating=[4, 5]), jobs()
    paths = tmp_path / "w.csv", tmp_path / "s.csv"
    for frame, path in zip((workers, subtasks), paths, strict=True):
        frame.to_csv(path, index=False)
    for sources in (paths, (workers, subtasks), (workers, paths[1])):
        with pytest.raises(InputError) as caught:
            read(*sources)
        assert [(q["table"], q["column"]) for q in caught.value.unread] == [("workers", "rating")]
        assert read(*sources, columns={"rating": "ignore"}) == read(staff(skills="a", x=0), subtasks)


def test_answers_are_kept_in_a_mapping(tmp_path, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO("ignore\n"))
    tables, mapping = (staff(rating=[4, 5]), jobs()), tmp_path / "answers.toml"
    assert read(*tables, ask=True, mapping=mapping) == read(*tables, mapping=mapping)
    with pytest.raises(InputError, match="name it as mapping"):
        read(*tables, ask=True)


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ((staff(), jobs(budget=[9, -1]).set_axis([5, 7])), "table of subtasks.*row 7.*budget"),
        ((staff(x=[0, np.nan]), jobs()), "table of workers.*row 1.*'x'"),
        ((staff(x=[0, np.inf]), jobs()), "table of workers.*row 1.*'x'"),
        ((staff(data=[{}, {"k": {1}}]), jobs()), r"table of workers: row 1, column 'data': data\['k'\]"),
        ((staff().drop(columns="id").set_axis(["ann", "bo"]), jobs()), "column 'index'"),
        ((staff(), jobs(deadline=pd.to_datetime(["2036-03-04"] * 2))), "dates with no time"),
        ((pd.concat({"top": staff()}, axis=1), jobs()), "several levels"),
        ((pd.DataFrame(), jobs()), "table of workers: is empty"),
        ((jobs(), staff()), "table of subtasks: there is no column 'budget'"),
        ((staff(),), "needs two tables"),
        ((staff(), {"id": [1]}), "files or pandas tables"),
    ],
)
def test_a_fault_names_its_place(tables, cause):
    with pytest.raises(InputError, match=cause):
        read(*tables)


def read_back(instance):
    workers, subtasks, *rest = instance.to_dataframes(distances=instance.distances is not None)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return read(workers, subtasks, distances=next(iter(rest), None))


def in_order(instance):
    return instance.replace(**{n: sorted(getattr(instance, n)) for n in ("locked", "forbidden", "required")})


@pytest.mark.parametrize("seed", range(12))
def test_an_instance_comes_back_equal(seed):
    instance = tiny(seed, demands=True)
    assert in_order(read_back(instance)) == in_order(instance)


@pytest.mark.parametrize("rules", RULES, ids=str)
def test_the_rules_of_a_day_come_back(rules):
    rng = random.Random(1)
    for instance in (with_rules(rng, tiny_day(seed), rules) for seed in range(1, 5)):
        again = read_back(instance)
        assert set(again.lags) == set(instance.lags)
        assert (again.tasks, again.penalties) == (instance.tasks, instance.penalties)
        assert [w.replace(breaks=()) for w in again.workers] == [
            w.replace(breaks=()) for w in instance.workers
        ]
        ours, theirs = ([b.closes for w in each.workers for b in w.breaks] for each in (instance, again))
        assert ours == pytest.approx(theirs, abs=1e-9)


def test_so_does_a_generated_one_with_data():
    instance = generate(workers=20, subtasks=20, seed=1).replace(now=500, budget_rule="team")
    instance = instance.replace(workers=[w.replace(data={"x": w.x, "l": [None]}) for w in instance.workers])
    workers, subtasks = instance.to_dataframes()
    assert workers["speed"].tolist() == [w.speed for w in instance.workers]
    assert subtasks["skills"].tolist() == [sorted(t.skills) for t in instance.subtasks]
    assert read(workers, subtasks) == instance
    assert read(workers[workers.x < 0.5], subtasks).workers == tuple(w for w in instance.workers if w.x < 0.5)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"tasks": [Task("a", [job("t", "a", 5, priority=2)])]}, "'priority' of 't'"),
        ({"tasks": [Task("a", [job("t", "a", 5)]), Task("empty", [])]}, "'tasks'"),
        ({"epoch": "2036-03-04T08:00"}, "'epoch'"),
        ({"metric": "routed", "distances": {"w": {"t": 1}}}, "`distances`"),
    ],
)
def test_what_tables_would_lose_is_refused(changes, cause):
    with pytest.raises(InputError, match=cause):
        batch([worker("w", "a")], [job("t", "a", 5)]).replace(**changes).to_dataframes()


def test_a_results_table_has_costs_and_is_judged():
    instance = read(staff(x=[4, 1], y=[5, 2]), jobs())
    result = solve(instance.replace())  # nobody holds on to that copy
    table = result.to_dataframe()
    assert dict(zip(table.worker, table.cost, strict=True)) == {"1": 5, "2": 1}
    assert check(instance, table).profit == check(instance, table.set_index("worker")).profit == 11
    assert check(instance, table[table.cost < 2].astype({"worker": int})).valid
    assert [fault.rule for fault in check(instance, table.assign(worker="2")).violations] == ["reused"]
    assert check(instance, table.assign(worker=None)).profit == 0

    def two_jobs(instance, model):
        model.one_job["2"].changeRHS(2)

    assert check(instance, table.assign(worker="2"), variant=two_jobs).profit == 15
    with pytest.raises(InputError, match="needs one column 'worker'"):
        check(instance, table.drop(columns="worker"))


def test_another_result_needs_its_instance_for_costs():
    instance, result = read(staff(x=4, y=5), jobs()), Result(assignment={"10": ["1"]})
    assert list(result.to_dataframe()) == ["subtask", "worker"]
    assert result.to_dataframe(instance).cost.tolist() == [5]
    with pytest.raises(InputError, match="'zed', which the instance lacks"):
        Result(assignment={"10": ["zed"]}).to_dataframe(instance)
