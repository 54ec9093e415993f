"""A table whose ids share rows is the same instance as one that holds each cell, in far less memory."""

import pickle
import random
import tracemalloc
from pathlib import Path

import pytest

from mscta_opt import (
    InputError,
    Instance,
    Subtask,
    Task,
    Worker,
    read,
    solve,
    using_limits,
    valid_pairs,
    write,
)
from mscta_opt.problem import pairs
from mscta_opt.problem.instance import TABLES, TIMES
from mscta_opt.problem.rows import shared_rows
from tests.support.tables import save

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def tables_of(instance):
    return {name: table for name in (*TABLES, *TIMES.values()) if (table := getattr(instance, name))}


def stored_rows(instance):
    return {name: len(shared_rows(table)) for name, table in tables_of(instance).items()}


def written_out(instance):
    tables = tables_of(instance).items()
    return instance.replace(**{name: {id: dict(row) for id, row in table.items()} for name, table in tables})


def sheets(size, has_zones=False):
    """Each worker can do one job."""
    zones = [["site"], *([f"zone {n % 2}"] for n in range(size))] if has_zones else [[]] * (size + 1)
    workers = [["id", "skills"], *([f"w{n}", f"s{n}"] for n in range(size))]
    subtasks = [["id", "skills", "budget"], *([f"t{n}", f"s{n}", 10] for n in range(size))]
    return [
        save(name, [row + zone for row, zone in zip(rows, zones, strict=True)])
        for name, rows in (("w.csv", workers), ("s.csv", subtasks))
    ]


def test_tables_with_no_places_have_every_distance_0_in_one_row():
    instance, zeros = read(*sheets(2)), {"t0": 0.0, "t1": 0.0}
    distances, between = ({id: dict(zeros) for id in ids} for ids in (("w0", "w1"), ("t0", "t1")))
    whole = instance.replace(metric="table", distances=distances, between=between)
    write(instance, "shared.json")
    write(whole, "whole.json")
    assert instance == whole == read("shared.json")
    assert Path("shared.json").read_text() == Path("whole.json").read_text()
    for copy in (instance, instance.replace(aim="priority"), pickle.loads(pickle.dumps(instance))):
        assert stored_rows(copy) == {"distances": 1, "between": 1}


def test_only_the_valid_pairs_of_tables_with_no_places_take_memory():
    solve(read(*sheets(2)), "greedy")  # so that imports are not counted
    paths = sheets(size := 1000)
    tracemalloc.start()
    try:
        with using_limits(pairs=size):
            profit = solve(read(*paths), "greedy").profit
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert profit == 10 * size
    assert peak < 8 * size**2  # which is one number for each cell of `distances`


@pytest.mark.parametrize("has_distances", [False, True])
def test_everyone_at_a_site_shares_its_row(has_distances):
    def matrix(unit):
        return save(f"{unit}.csv", [[unit, "zone 0", "zone 1"], ["zone 0", 1, 7], ["zone 1", 8, 2]])

    options = {"travel_times": matrix("minutes")} | ({"distances": matrix("km")} if has_distances else {})
    with using_limits(pairs=4 * 30):
        instance = read(*sheets(30, has_zones=True), **options)
    assert stored_rows(instance) == dict.fromkeys((*TABLES, *TIMES.values()), 2)
    assert (instance.travel_times["w3"]["t8"], instance.distance("w3", "t8")) == (8, 8 * has_distances)


@pytest.mark.parametrize("seed", range(20))
def test_the_valid_pairs_do_not_depend_on_which_rows_are_shared(seed, monkeypatch):
    monkeypatch.setattr(pairs, "DIRECT_CANDIDATES", 3)
    rng = random.Random(seed)
    workers = [Worker(f"w{n}", skills=rng.sample("abc", 2), max_distance=rng.randint(3, 9)) for n in range(8)]
    subtasks = [Subtask(f"t{n}", skills=rng.sample("abc", 1 + n % 2), budget=20, wait=5) for n in range(6)]
    ends = rng.sample([subtask.id for subtask in subtasks], 5)
    rows = [{id: rng.randint(0, 9) for id in ends} for _ in range(3)]
    far, long = ({worker.id: rng.choice(rows) for worker in workers[1:]} for _ in range(2))
    instance = Instance(workers, [Task("all", subtasks)], metric="table", distances=far, travel_times=long)
    expected = {
        (w.id, t.id)
        for w in workers[1:]
        for t in map(instance.subtask, ends)
        if w.skills & t.skills and far[w.id][t.id] <= w.max_distance and long[w.id][t.id] <= t.wait
    }
    assert {(pair.worker, pair.subtask) for pair in valid_pairs(instance)} == expected
    assert valid_pairs(instance) == valid_pairs(written_out(instance))


def test_a_shared_row_is_still_checked_against_each_row_of_times():
    instance = read(*sheets(2))
    with pytest.raises(InputError, match=r"only one of distances and travel_times leads from 'w1' to 't0'"):
        instance.replace(between=None, travel_times={"w0": {"t0": 1, "t1": 1}, "w1": {"t1": 1}})


@pytest.mark.parametrize("path", ["out.json", "out.xlsx"])
def test_writing_shared_rows_out_is_held_to_the_limit(path):
    instance = read(*sheets(5))
    with using_limits(pairs=20), pytest.raises(InputError, match="the limit of 20 pairs"):
        write(instance, path)
