from collections import Counter

import networkx as nx
import numpy as np
import pytest

from mscta_opt import InputError, generate


def test_the_defaults_are_the_papers():
    instance = generate()
    assert (len(instance.workers), len(instance.subtasks), len(instance.tasks)) == (1500, 900, 225)
    assert (instance.now, instance.cost_per_distance) == (20, 10)
    assert len(set().union(*(w.skills for w in instance.workers))) == 70
    assert all(
        0.001 <= w.speed <= 0.01 and w.max_distance == 0.1 and len(w.skills) <= 3 for w in instance.workers
    )
    assert all(11 <= t.budget <= 15 and 20 <= t.wait <= 30 for t in instance.subtasks)
    assert all(instance.subtask(a).wait <= instance.subtask(b).wait for a, b in instance.dag.edges)


def test_the_seed_decides():
    made = [generate(workers=20, subtasks=10, seed=seed) for seed in (1, 1, 2)]
    assert made[0] == made[1]
    assert made[0].workers != made[2].workers


@pytest.mark.parametrize(
    ("shape", "arcs", "depth"), [("chain", 4, 4), ("fork-join", 6, 2), ("independent", 0, 0)]
)
def test_fixed_shapes(shape, arcs, depth):
    dag = generate(workers=0, subtasks=5, stages=5, shape=shape).dag
    assert (dag.number_of_edges(), nx.dag_longest_path_length(dag)) == (arcs, depth)


def test_random_shapes():
    assert nx.is_arborescence(generate(workers=0, subtasks=30, stages=30, shape="tree").dag)
    assert {len(t.depends_on) for t in generate(workers=0, subtasks=30, stages=30, shape="dag").subtasks} == {
        0,
        1,
        2,
    }


def test_towns_and_skew():
    workers = generate(subtasks=0, towns=1, town_spread=0.02, skew=1, worker_skills=(1, 1)).workers
    assert np.std([w.x for w in workers]) == pytest.approx(0.02, rel=0.1)
    counts = Counter(skill for w in workers for skill in w.skills)
    assert counts["s1"] / counts["s2"] == pytest.approx(2, rel=0.25)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"skills": 2}, "only 2 skills"),
        ({"budget": (5, 1)}, "low to high"),
        ({"stages": 0}, "stages must be"),
        ({"worker": 5}, "did you mean 'workers'"),
        ({"seed": -1}, "seed must be"),
    ],
)
def test_bad_parameters(changes, message):
    with pytest.raises(InputError, match=message):
        generate(**changes)
