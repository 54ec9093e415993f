"""Each reduction, against enumeration of the source problem and against published optima."""

import csv
import json
import math
import random
from itertools import combinations, permutations

import numpy as np
import pytest
from click.testing import CliRunner
from scipy.optimize import linear_sum_assignment

from mscta_opt import InputError, MethodError, Result, reduce
from mscta_opt.cli import main


@pytest.fixture
def reduced(tmp_path):
    def from_text(kind, text, **options):
        (path := tmp_path / "problem.txt").write_text(text)
        return reduce(kind, path, **options)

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
    assert_proved(reduced("set-packing", text, layout="rows").solve(), max(packings))
    covers = [sum(map(weight.get, some)) for some in hits if min(hits[some]) >= 1]
    assert_proved(reduced("set-cover", text, layout="rows").solve(), min(covers))
    answer = reduced("set-partitioning", text, layout="rows").solve()
    if partitions := [sum(map(weight.get, some)) for some in hits if set(hits[some]) == {1}]:
        assert_proved(answer, min(partitions))
    else:
        assert (answer.status, answer.value, answer.bound) == ("infeasible", None, None)

    costs = [[number(-5, 9) for _ in columns[:5]] for _ in columns[:5]]
    least = min(sum(map(list.__getitem__, costs, order)) for order in permutations(range(len(costs))))
    text = " ".join(map(str, [len(costs), *(cost for row in costs for cost in row)]))
    assert_proved(reduced("assignment", text).solve(), least)

    edges = [pair for pair in combinations(columns, 2) if rng.random() < 0.6]
    largest = max(len(some) for some in subsets(columns) if set(combinations(some, 2)) <= set(edges))
    text = f"c a graph\np edge {len(columns)} {len(edges)}\n" + "".join(f"e {v} {u}\n" for u, v in edges)
    assert_proved((clique := reduced("clique", text)).solve(), largest)
    assert all(len(t.skills) == 1 and len(t.depends_on) <= 1 for t in clique.instance.subtasks)


@pytest.mark.parametrize("seed", range(24))
def test_matrices_with_bans_equal_scipy(reduced, seed):
    """benchmarks/reductions.py runs a thousand. With the most bans, some of them must be used."""
    rng = np.random.default_rng(seed)
    shape = rng.integers(3, 30) + rng.integers(0, 3, 2)
    costs = rng.uniform(rng.choice([0, -5]), 10, shape).round(rng.choice([0, 1, 17]))
    costs[rng.random(shape) < rng.choice([0.1, 0.9])] = 10.0 ** rng.integers(6, 12)
    lines = [costs.shape, *costs.tolist()]
    answer = reduced("assignment", "\n".join(" ".join(map(str, line)) for line in lines)).solve()
    least = math.fsum(costs[linear_sum_assignment(costs)])
    assert (answer.status, answer.value) == ("optimal", pytest.approx(least, rel=1e-15, abs=1e-12))
    assert answer.bound <= answer.value


BIDS = "% goods 9\ngoods 3\nbids 3\ndummy {}\n\n0\t5.5\t0\t1\t{}#\n1\t4\t1\t2\t#\n2\t2\t2\t{}#\n"


@pytest.mark.parametrize(
    ("kind", "text", "solution", "value"),
    [
        ("assignment", "3\n1000000000 0.2 0.8\n0.6 0.1 0.4\n0.5 0.2 0.7", [2, 3, 1], 1.1),
        ("assignment", "4\n6 2 0 0\n1000000000 1000000000 5 7\n5 8 7 0\n8 0 7 2", None, 10),
        ("assignment", "3\ninf 1 Inf\n4 3 Infinity\n2 \u221e 3", [2, 1, 3], 8),
        ("assignment", "2\n1e30 0.2\n0.1 1e30", [2, 1], 0.3),
        ("assignment", "2 3\n4 1 3\n2 0 5", None, 3),
        ("assignment", "\ufeff3,2\r\n4,2\r\n1,0\r\n4,5\r\n", [2, 1, 0], 3),
        ("assignment", "3\n-0.3 9 9\n-0.7 0.1 9\n9 9 0.2", [1, 2, 3], 0),
        ("set-packing", BIDS.format(0, "", ""), [0, 2], 7.5),
        (
            "set-packing",
            BIDS.format(1, "3 ", "3 ").replace("\n", "\r"),
            [0],
            5.5,
        ),  # one bidder made both bids
        ("set-partitioning", "3 4\n1 2 1 2\n1 2 2 3\n5 1 3\n9 3 1 2 3", [1, 3], 6),  # a cover costs 2
        ("set-cover", "2 3\n2e-9 2e-9 3e-9\n2 1 3\n2 2 3", [3], 3e-9),
        ("set-cover", "1 2\n0 0.12345678901234568\n2 1 2", [1], 0),
    ],
)
def test_there_is_one_verdict_in_the_source_problems_terms(tmp_path, kind, text, solution, value):
    (path := tmp_path / "problem.txt").write_bytes(text.encode())
    line = ["reduce", kind, str(path), "--solve"]
    answer = json.loads(CliRunner().invoke(main, [*line, "--json"]).stdout)
    assert (answer["status"], answer["value"], answer["bound"]) == ("optimal", value, value)
    assert solution in (None, answer["solution"])
    assert answer["rests_on"]
    assert f" {value:g}, checked against the file, proved optimal. That rests on " in answer["verdict"]
    assert CliRunner().invoke(main, line).stdout.splitlines()[2:] == [answer["verdict"]]


@pytest.mark.parametrize(
    ("kind", "text", "cause"),
    [
        ("assignment", "3\n1 inf inf\n2 inf inf\n1 2 3", "No assignment gives every column a row of its own"),
        ("assignment", "1 2\ninf inf", "No assignment gives every row a column of its own"),
        ("set-cover", "2 1 5 1 1 0", "No choice of sets holds every element"),
        (
            "set-partitioning",
            "3 3\n1 2 1 2\n1 2 2 3\n1 2 1 3",
            "No choice of sets holds every element exactly once",
        ),
    ],
)
def test_a_problem_with_no_solution_says_so(tmp_path, kind, text, cause):
    (path := tmp_path / "problem.txt").write_text(text)
    run = CliRunner().invoke(main, ["reduce", kind, str(path), "--solve"])
    assert run.exit_code == 1
    assert run.stdout.splitlines()[-1].startswith(f"{cause}: this is proved. That rests on ")


def test_an_open_gap_is_told_in_the_source_problems_terms(reduced, monkeypatch):
    cover = reduced("set-cover", "2 3  2 2 3  2 1 3  2 2 3")  # the budget is 5
    loose = Result(
        assignment={"cover": ["set1", "set2"]}, profit=1, bound=2.5, details={"rests_on": ["highs"]}
    )
    monkeypatch.setattr("mscta_opt.exact.solve.solve", lambda _: loose)
    answer = cover.solve()
    assert (answer.status, answer.value, answer.bound) == ("feasible", 4, 3)
    assert "not proved optimal: no cover has a cost below 3 (gap 33.3%)" in answer.verdict


def test_a_plan_short_of_optimal_claims_no_more_than_it_has(reduced):
    cover = reduced("set-cover", "2 3  2 2 3  2 1 3  2 2 3")
    answer = cover.solve({"cover": ["set1", "set2"]})
    assert (answer.status, answer.value, answer.bound, answer.solution) == ("feasible", 4, None, [1, 2])
    assert (cover.solve({}).status, cover.solve({}).value) == ("unknown", None)
    boast = cover.solve(Result(assignment={"cover": ["set1", "set2"]}, status="optimal", profit=1, bound=1))
    assert (boast.status, boast.bound, boast.verdict) == (
        "feasible",
        None,
        "Cost 4, checked against the file.",
    )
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
        ("set-packing", "1 999999999 5", "ends before the weight of column 2"),
        ("assignment", "1\n5\n6", "line 3: '6' is more than"),
        ("assignment", "1 nan", "row 1, column 1 must be inf or a number"),
        ("assignment", "1\n-inf", "row 1, column 1 must be inf or a number"),
        ("assignment", "3\n2 1 1\n1 1 1\n1", "ends before the cost in row 3, column 2"),  # no 3 by 2 matrix
        ("assignment", "3 1 2 3 4\n5 6 7 8 9", "first line must hold only the size"),
        ("assignment", "2\n0,5 1\n2 3", "row 1, column 1 must be inf or a number .*'0,5'"),
        ("set-packing", "goods 2\nbids 2\n0 5 0\n1 4 1 #", "line 3: bid 0 must end with '#'"),
        ("set-packing", "goods 2\nbids 1\n0 5 2 #", "line 3: a good of bid 0 must be .* from 0 to 1"),
        ("set-packing", "goods 2\nbids 2\n0 5 0 #\n0 4 1 #", "line 4: there are two bids with the number 0"),
        ("set-packing", "goods 2\nbids 2\n0 5 0 #", "ends before the next bid"),
        ("set-cover", "goods 2\nbids 1\n0 5 0 #", "a CATS auction"),
        ("clique", "3 3", "expected 'p'"),
        ("clique", "p edge 999999999 0", "--limit rows"),
    ],
)
def test_a_bad_file_is_named(reduced, kind, text, cause):
    with pytest.raises(InputError, match=f"problem.txt: .*{cause}"):
        reduced(kind, text)


@pytest.mark.slow
def test_published_optima(reference):
    """A few of each kind; benchmarks/reductions.py runs them all."""
    data = reference / "data"
    assert_proved(reduce("assignment", data / "assignment/assign100.txt").solve(), 305)
    for name, cost in (("sppnw41.txt", 11307), ("sppnw32.txt", 14877)):
        assert_proved(reduce("set-partitioning", data / "set-partitioning" / name).solve(), cost)
    assert_proved(reduce("set-packing", data / "auctions/2atom-100-1000-0000.txt").solve(), 46260876)
    for kind, table, names in (
        ("set-cover", "optima.csv", ["scp41.txt", "scp410.txt", "scp61.txt", "scpe1.txt"]),
        ("set-packing", "best_known.csv", ["pb_100rnd0100.dat", "pb_100rnd0200.dat", "pb_100rnd0900.dat"]),
    ):
        published = dict(csv.reader((data / kind / table).read_text().splitlines()))
        for name in names:
            assert_proved(reduce(kind, data / kind / name).solve(), int(published[name[:-4]]))
