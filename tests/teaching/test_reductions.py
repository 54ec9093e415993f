"""Each reduction, against enumeration of the source problem and against published optima."""

import csv
import random
from itertools import combinations, permutations

import pytest

from mscta_opt import InputError, MethodError, reduce


@pytest.fixture
def reduced(tmp_path):
    def from_text(kind, text):
        (path := tmp_path / "problem.txt").write_text(text)
        return reduce(kind, path)

    return from_text


def subsets(items):
    return (chosen for size in range(len(items) + 1) for chosen in combinations(items, size))


def assert_proved(answer, value):
    assert (answer.status, answer.value, answer.bound) == ("optimal", *[pytest.approx(value, abs=1e-6)] * 2)


@pytest.mark.parametrize("seed", range(25))
def test_small_problems_equal_brute_force(reduced, seed):
    rng = random.Random(seed)
    number, columns = rng.choice([rng.randint, rng.uniform]), range(1, rng.randint(2, 8))
    weight = {j: number(0, 9) for j in columns}
    rows = [rng.sample(columns, rng.randint(1, min(3, len(columns)))) for _ in range(rng.randint(1, 6))]
    words = [len(rows), len(columns), *weight.values(), *(word for row in rows for word in (len(row), *row))]
    text = "".join(f"{word}{rng.choice(' ' + chr(10))}" for word in words)
    hits = {some: [len(set(row) & set(some)) for row in rows] for some in subsets(columns)}
    packings = [sum(map(weight.get, some)) for some in hits if max(hits[some]) <= 1]
    assert_proved(reduced("set-packing", text).solve(), max(packings))
    covers = [sum(map(weight.get, some)) for some in hits if min(hits[some]) >= 1]
    assert_proved(reduced("set-cover", text).solve(), min(covers))

    costs = [[number(-5, 9) for _ in columns[:5]] for _ in columns[:5]]
    least = min(sum(map(list.__getitem__, costs, order)) for order in permutations(range(len(costs))))
    text = " ".join(map(str, [len(costs), *(cost for row in costs for cost in row)]))
    assert_proved(reduced("assignment", text).solve(), least)

    edges = [pair for pair in combinations(columns, 2) if rng.random() < 0.6]
    largest = max(len(some) for some in subsets(columns) if set(combinations(some, 2)) <= set(edges))
    text = f"c a graph\np edge {len(columns)} {len(edges)}\n" + "".join(f"e {v} {u}\n" for u, v in edges)
    assert_proved((clique := reduced("clique", text)).solve(), largest)
    assert all(len(t.skills) == 1 and len(t.depends_on) <= 1 for t in clique.instance.subtasks)


def test_a_plan_short_of_optimal_claims_no_more_than_it_has(reduced):
    cover = reduced("set-cover", "2 3  2 2 3  2 1 3  2 2 3")
    answer = cover.solve({"cover": ["set1", "set2"]})
    assert (answer.status, answer.value, answer.bound, answer.solution) == ("feasible", 4, None, [1, 2])
    assert (cover.solve({}).status, cover.solve({}).value) == ("unknown", None)
    cover._sets.members[3].clear()  # the source no longer agrees with the instance
    with pytest.raises(MethodError, match="does not map back"):
        cover.solve()


@pytest.mark.parametrize(
    ("kind", "text", "cause"),
    [
        (
            "set-cover",
            "1 2\n5 5\n1 3",
            "line 3: a column of row 1 must be a whole number from 1 to 2, not '3'",
        ),
        ("set-cover", "2 1 5 1 1 0", "row 2 is in no column"),
        ("set-packing", "1 999999999 5", "ends before the weight of column 2"),
        ("assignment", "1 5\n6", "line 2: '6' is more than"),
        ("assignment", "1 nan", "row 1, column 1 must be a number"),
        ("clique", "3 3", "expected 'p'"),
        ("clique", "p edge 999999999 0", "--limit rows"),
    ],
)
def test_a_bad_file_is_named(reduced, kind, text, cause):
    with pytest.raises(InputError, match=f"problem.txt: .*{cause}"):
        reduced(kind, text)


def test_published_optima(reference):
    """A few of each kind; benchmarks/reductions.py runs them all."""
    data = reference / "data"
    assert_proved(reduce("assignment", data / "assignment/assign100.txt").solve(), 305)
    for kind, table, names in (
        ("set-cover", "optima.csv", ["scp41.txt", "scp410.txt", "scp61.txt", "scpe1.txt"]),
        ("set-packing", "best_known.csv", ["pb_100rnd0100.dat", "pb_100rnd0200.dat", "pb_100rnd0900.dat"]),
    ):
        published = dict(csv.reader((data / kind / table).read_text().splitlines()))
        for name in names:
            assert_proved(reduce(kind, data / kind / name).solve(), int(published[name[:-4]]))
