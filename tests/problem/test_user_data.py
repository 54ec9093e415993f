"""`data` and `replace` on a worker and on a subtask."""

import copy
import json
import pickle
import zipfile

import numpy as np
import pytest

from mscta_opt import InputError, read, simulate, solve, write, write_plan, write_tables
from mscta_opt.problem.provenance import as_known
from tests.support.build import batch, job, worker

DATA = {
    "word": "secret =é\n",
    "n": 2**70,
    "x": 1.0,
    "on": True,
    "no": None,
    "in": [1, {"a": []}],
    "id": "007",
}


def with_data(data=DATA):
    return batch([worker("w", "a", data=data), worker("v", "b")], [job("t", "a", 5, data=data)])


@pytest.mark.parametrize("entity", [worker("w", "a"), job("t", "a", 5)])
def test_data_is_a_frozen_copy(entity):
    given = {"list": [np.float32(0.5), np.int64(1), np.True_], "array": np.arange(2)}
    changed = entity.replace(data=given, x=3)
    given["list"].clear()
    assert (entity.data, changed.x) == ({}, 3)
    assert json.dumps(changed.data) == '{"list": [0.5, 1, true], "array": [0, 1]}'
    assert (
        len({entity.replace(x=3), changed, pickle.loads(pickle.dumps(changed)), copy.deepcopy(changed)}) == 2
    )
    for change in (changed.data.clear, changed.data["list"].clear, entity.data.clear):
        with pytest.raises(TypeError, match="replace"):
            change()


@pytest.mark.parametrize("value", [{1}, np.nan, np.inf, {1: 2}, "\ud800", np.datetime64(1, "ns"), len])
def test_what_is_not_json_is_refused_by_name(value):
    with pytest.raises(InputError, match=r"worker 'w': data\['key'\]"):
        worker("w", "a", data={"key": value})


def test_a_cycle_and_a_list_are_refused():
    cycle = {}
    cycle["again"] = cycle
    for data in (cycle, [1]):
        with pytest.raises(InputError, match="subtask 't': data"):
            job("t", "a", 5, data=data)


@pytest.mark.parametrize("name", ["batch.json", "batch.xlsx", "folder"])
def test_files_hand_it_back_exactly(tmp_path, name):
    (write if "." in name else write_tables)(with_data(), tmp_path / name)
    again = read(tmp_path / name)
    assert again == with_data()
    assert json.dumps(again.workers[0].data) == json.dumps(again.subtasks[0].data) == json.dumps(DATA)


def test_no_cell_cuts_it_short(tmp_path):
    with pytest.raises(InputError, match="cannot hold 'data' of 'w'"):
        write(with_data({"long": "x" * 40_000}), tmp_path / "batch.xlsx")


def test_a_column_of_dates_under_that_header_is_asked_about(tmp_path):
    (tmp_path / "workers.csv").write_text("id,x,y,skills\nw,0,0,a")
    (tmp_path / "subtasks.csv").write_text("id,x,y,skills,budget,Data\nt,0,0,a,5,2036-03-04")
    with pytest.raises(InputError, match=r"Data.*what does it hold"):
        read(tmp_path)


def test_no_plan_shows_it(tmp_path):
    write_tables(with_data(), tmp_path / "tables")
    write_plan(read(tmp_path / "tables"), {"t": ["w"]}, tmp_path / "plan.xlsx")
    with zipfile.ZipFile(tmp_path / "plan.xlsx") as plan:
        text = b"".join(map(plan.read, plan.namelist()))
    assert b"taken for" in text
    assert b"secret" not in text


def test_a_heuristic_sees_it():
    seen = []

    def looking(instance):
        seen.append((instance.worker("w").data, instance.subtask("t").data))
        return {"t": ["w"]}

    solve(with_data(), looking, aim="count")
    solve(with_data(), looking, aim="priority")
    simulate(with_data(), looking, interval=1)
    assert seen == [(DATA, DATA)] * 3


def test_other_data_makes_another_instance():
    result = solve(instance := with_data())
    assert (result.status, result.details["rests_on"]) == ("optimal", ["proof"])
    assert as_known(instance.replace(), result) is result
    assert as_known(with_data({"n": 1}), result).status == "feasible"
