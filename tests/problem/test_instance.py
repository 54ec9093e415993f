import dataclasses
import math
import pickle

import networkx as nx
import numpy as np
import pytest

from mscta_opt import InputError, Instance, Subtask, Task, Worker
from tests.support.build import batch, job, tiny, worker


def test_defaults():
    instance = Instance([worker("w", "a", arrival=3)], [Task("t", [job("s", "a", 1)], arrival=7)])
    assert (instance.now, instance.cost_per_distance, instance.budget_rule) == (7, 1, "pair")
    assert instance.worker("w").max_distance == instance.subtask("s").wait == math.inf


def test_nothing_can_be_changed_after_the_fact():
    table = {"w": {"s": 1}}
    instance = batch(
        [Worker("w", skills=["a"])], [Subtask("s", skills=["a"], budget=2)], metric="table", distances=table
    )
    table["w"]["s"] = 9
    assert instance.distance("w", "s") == 1
    with pytest.raises(dataclasses.FrozenInstanceError):
        instance.now = 1
    with pytest.raises(TypeError):
        instance.distances["w"]["s"] = 5
    with pytest.raises(nx.NetworkXError):
        instance.dag.add_node("x")


@pytest.mark.parametrize("seed", range(8))
def test_instances_pickle_and_hash(seed):
    instance = tiny(seed)
    assert {pickle.loads(pickle.dumps(instance))} == {instance}


def test_replace_validates():
    with pytest.raises(InputError, match="cost_per_distance must be a finite number, 0 or more, not -1"):
        tiny(0).replace(cost_per_distance=-1)


def test_numpy_values_become_plain():
    made = Worker("w", x=np.float32(0.5), y=np.int64(2), skills=np.array(["a", "b"]))
    assert made == worker("w", "ab", 0.5, 2)
    assert type(made.y) is float


def test_one_word_is_not_a_list_of_skills():
    with pytest.raises(InputError, match="worker 'w': skills must be a list"):
        Worker("w", x=0, y=0, skills="cook")


def test_chain_links_each_stage_to_the_one_before():
    instance = Instance([], [Task.chain("t", [job(id, "a", 1) for id in "pqr"])])
    assert list(instance.dag.edges) == [("p", "q"), ("q", "r")]


def test_a_cycle_is_spelt_out():
    with pytest.raises(InputError, match="'p' -> 'q' -> 'r' -> 'p'"):
        batch(
            [], [job("p", "a", 1, after=["r"]), job("q", "a", 1, after=["p"]), job("r", "a", 1, after=["q"])]
        )


def test_haversine_measures_kilometres():
    """Half a degree each side of the date line, on the equator: 1/360 of the circumference."""
    ends = (
        [Worker("w", lat=0, lon=179.5, skills=["a"])],
        [Subtask("s", lat=0, lon=-179.5, skills=["a"], budget=1)],
    )
    assert batch(*ends, metric="haversine").distance("w", "s") == pytest.approx(2 * math.pi * 6371.0088 / 360)
