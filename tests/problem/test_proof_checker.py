"""The proof checker proves what holds on paper, and no proof makes it state a bound that is false."""

import ast
import copy
import gzip
import json
import random
import subprocess
import sys
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import combinations
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mscta_opt import InputError, Subtask, Worker, check, read, solve, write
from mscta_opt.formats.documents import instance_document, parse_instance
from mscta_opt.problem import proof_checker, proof_sharing
from mscta_opt.problem.proof_checker import Invalid, Problem, Refused, bound_of, cheapest_team, profit_of
from mscta_opt.runtime import processes, spares
from tests.support.build import batch, job, tabled, tiny, worker
from tests.support.oracles import brute_force, exact_profit, slow_pairs

# One worker and two stages, of which it can do the first for 2.
TWO_STAGES = batch([worker("w", "a")], [job("p", "a", 2), job("q", "a", 10, after=["p"])])


def problem_of(instance):
    return Problem(instance_document(instance))


def proof(subtasks, rows, *tree):
    nodes = [node if isinstance(node, dict) else {"multipliers": node} for node in tree]
    return {"format": "mscta-proof/1", "parts": [{"subtasks": list(subtasks), "rows": rows, "tree": nodes}]}


@pytest.mark.parametrize(
    ("rows", "tree", "bound"),
    [
        ([], [[]], 12),  # both budgets
        ([["worker", "w"], ["order", "p", "q"]], [[6, 4]], 6),  # each stage nets 0, and the price is left
        ([["gate", "w", "p"]], [[10]], 2),  # p nets 2 + 10 - 10, and q nets 10 - 10
        ([["worker", "w"]], [{"subtask": "q"}, [], [100]], 2),  # with both done: 100 + 12 - 200, so none
        ([], [{"subtask": "p", "worker": "w"}, {"subtask": "p"}, [], [], []], 2),
        ([["worker", "w"]], [{"multipliers": [5], "per": 2}], 10),  # 2.5 + 0 + 7.5
    ],
)
def test_bounds_on_paper(rows, tree, bound):
    assert bound_of(problem_of(TWO_STAGES), proof("pq", rows, *tree)) == bound


def test_a_locked_or_branched_in_worker_is_paid_for_though_surplus():
    instance = batch([worker("near", "ab", 1), worker("far", "a", 4)], [job("t", "ab", 10)])
    assert bound_of(problem_of(instance.replace(locked=[("far", "t")])), proof("t", [], [])) == 10 - 1 - 4
    part = proof_checker.Part(problem_of(instance), {0})
    assert part.bound(((proof_checker.Branch(0, 1), True),), [], [], 1)[0] == 10 - 1 - 4


def test_under_the_team_rule_the_cheapest_cover_at_the_prices_may_not_fit():
    """At the prices u and far cost 3 + 3, over the budget of 5. With near it is 3 + 1, and a price of 4."""
    crew = [worker("u", "a", 3), worker("far", "b", 3), worker("near", "b", 1)]
    instance = batch(crew, [job("t", "ab", 5)], required=["t"])
    priced = proof("t", [["worker", "near"]], [4])
    assert bound_of(problem_of(instance), priced) == 4 + 5 - 6
    assert bound_of(problem_of(instance.replace(budget_rule="team")), priced) == 4 + 5 - 8


def test_pairs_and_plans_are_judged_as_the_plan_checker_does():
    verdicts = Counter()
    for seed in range(400):
        instance, rng = tiny(seed, demands=seed % 2), random.Random(seed)
        problem, valid = problem_of(instance), slow_pairs(instance)
        for subtask, pairs in zip(instance.subtasks, problem.pairs, strict=True):
            for w, (cost, _) in pairs.items():
                assert Fraction(cost, problem.unit) == valid[instance.workers[w].id, subtask.id]
        for _ in range(10):
            plan = {}
            for w in rng.choices(instance.workers, k=rng.randint(1, 4)):
                plan.setdefault(rng.choice(instance.subtasks).id, []).append(w.id)
            verdicts[is_valid := check(instance, plan).valid] += 1
            earned = profit_of(problem, plan)
            assert (earned is not None) == is_valid
            assert not is_valid or Fraction(earned.profit, problem.unit) == exact_profit(instance, plan)
    assert min(verdicts[True], verdicts[False]) > 100


@pytest.mark.parametrize("metric", ["euclidean", "haversine", "routed"])
def test_no_pair_is_lost_at_the_edge_of_a_workers_reach(metric):
    """The workers lie along the first axis, and the one with the longest reach has none to spare."""
    axes = ("lat", "lon") if metric == "haversine" else ("x", "y")
    for seed in range(100):
        rng = random.Random(seed)
        middle, spread = rng.uniform(-80, 80), 10 ** rng.uniform(-12, 1)
        places = [dict(zip(axes, (middle + rng.uniform(-spread, spread), 7), strict=True)) for _ in range(6)]
        workers = [Worker(f"w{n}", skills=["a"], **place) for n, place in enumerate(places[1:])]
        table = {w.id: {"t": spread * rng.random() / 100} for w in workers} if metric == "routed" else None
        subtask = Subtask("t", skills=["a"], budget=1e6, **places[0])
        free = batch(workers, [subtask], metric=metric, distances=table)
        reach = free.distance("w0", "t")
        instance = free.replace(workers=[replace(w, max_distance=reach) for w in workers])
        found = {(workers[w].id, "t") for w in problem_of(instance).pairs[0]}
        assert ("w0", "t") in found
        assert found == slow_pairs(instance).keys()


@pytest.mark.parametrize("heads", [1, 3])
@pytest.mark.parametrize("steps", [10**6, 2])
def test_the_cheapest_team_is_that_of_enumeration_or_else_below_it(monkeypatch, steps, heads):
    monkeypatch.setattr(proof_checker, "COVER_STEPS", steps)
    rng = random.Random(0)
    for _ in range(300):
        crew = [worker(f"w{i}", rng.sample("abcde", rng.randint(1, 3)), rng.randint(0, 4)) for i in range(7)]
        holders = Counter(skill for w in crew for skill in sorted(w.skills))
        needs = Counter({skill: rng.randint(1, min(heads, count)) for skill, count in holders.items()})
        task = job("t", set(needs), rng.randint(4, 6 + 2 * heads), heads=needs)
        problem = problem_of(batch(crew, [task], budget_rule=rng.choice(["pair", "team"])))
        price = {w: cost + rng.choice([0, rng.randint(0, 9)]) for w, (cost, _) in problem.pairs[0].items()}
        members, ceiling = rng.sample(sorted(price), rng.randint(0, 2)), rng.choice([5, 10, 99])
        lawful = [
            sum(price[w] for w in team)
            for size in range(1, 8)
            for team in combinations(price, size)
            if set(members) <= set(team)
            and Counter(skill for w in team for skill in crew[w].skills) >= needs
            and (not problem.team_rule or sum(crew[w].x for w in team) <= task.budget)
        ]
        found = cheapest_team(problem, 0, price, members, ceiling)
        least, expected = found[0] if found else ceiling, min([ceiling, *lawful])
        assert least == expected if steps > 2 else least <= expected


def tampered(document, instance, rng):
    """With its numbers, rows, questions, shape or parts changed."""
    document = copy.deepcopy(document)
    workers, subtasks = [w.id for w in instance.workers], [t.id for t in instance.subtasks]
    if not document["parts"] or rng.random() < 0.2:
        document = proof(rng.sample(subtasks, rng.randint(1, len(subtasks))), [], [])
    for _ in range(rng.randint(1, 6)):
        part = rng.choice(document["parts"])
        tree, own = part["tree"], part["subtasks"] or subtasks
        at, w, t = rng.randrange(len(tree)), rng.choice(workers), rng.choice(own)
        question = rng.choice([{"subtask": t}, {"subtask": t, "worker": w}])
        leaf = {"multipliers": [rng.choice([0, rng.randint(0, 30)]) for _ in part["rows"]], "per": 2}
        match rng.randrange(9):
            case 0:
                tree[at] = leaf if "multipliers" in tree[at] else question
            case 1 if tree[at].get("multipliers"):
                numbers = tree[at]["multipliers"]
                numbers[rng.randrange(len(numbers))] = round(rng.choice(numbers) * rng.uniform(-0.2, 2))
            case 2 | 3:
                tree[at:at] = [question, leaf]
            case 4:
                part["rows"].insert(
                    0, rng.choice([["worker", w], ["gate", w, t], ["order", rng.choice(own), t]])
                )
            case 5:
                other = rng.randrange(len(tree))
                tree[at], tree[other] = tree[other], tree[at]
            case 6 if len(tree) > 1:
                del tree[at]
            case 7:
                part["subtasks"] = rng.choice([part["subtasks"][1:], [*own, rng.choice(subtasks)]])
            case 8:
                document["parts"].append(copy.deepcopy(part) | {"subtasks": rng.sample(subtasks, 1)})
    return document


def altered(instance, rng):
    subtasks = [
        replace(t, budget=t.budget * rng.choice([1, 1, 0.5, 3]), depends_on=t.depends_on[rng.randint(0, 1) :])
        for t in instance.subtasks
    ]
    workers = [
        replace(w, skills=[*w.skills, *rng.sample("abcd", rng.randint(0, 1))]) for w in instance.workers
    ]
    changes = [
        {"locked": ()},
        {"required": ()},
        {"forbidden": ()},
        {"budget_rule": "pair"},
        {"workers": workers},
    ]
    tasks = [replace(task, subtasks=[t]) for task, t in zip(instance.tasks, subtasks, strict=True)]
    changes += [{"cost_per_distance": 0.3}, {"tasks": tasks}]
    return instance.replace(**rng.choice(changes) | rng.choice(changes))


def test_no_change_to_the_proof_or_the_instance_takes_the_bound_below_the_optimum(tmp_path):
    outcomes = Counter()
    for seed in range(100):
        instance, rng = tiny(seed, demands=seed % 2), random.Random(seed)
        solve(instance, proof=tmp_path / "p.json")
        honest = json.loads((tmp_path / "p.json").read_text())
        for other in (instance, altered(instance, rng), altered(instance, rng), tiny(seed + 1)):
            problem, optimum = problem_of(other), brute_force(other, Fraction)
            for document in (honest, *(tampered(honest, other, rng) for _ in range(20))):
                try:
                    bound = bound_of(problem, document)
                except Refused:
                    outcomes["refused"] += 1
                    continue
                assert optimum is None or bound >= optimum
                outcomes["empty" if bound is None else "tight" if bound == optimum else "loose"] += 1
    assert min(outcomes[kind] for kind in ("refused", "empty", "tight", "loose")) > 300


def test_a_worse_or_broken_plan_is_never_optimal(tmp_path):
    worse = 0
    for instance in map(tiny, range(150)):
        best = solve(instance, proof=(path := tmp_path / "p.json"))
        assert check(instance, best, proof=path).proof.optimal
        plans = [solve(instance, method).assignment for method in ("greedy", "mssc")]
        for plan in (
            *plans,
            {},
            dict(list(best.assignment.items())[1:]),
            best.assignment | {"t0": ["nobody"]},
        ):
            verdict = check(instance, plan, proof=path)
            if not verdict.valid or verdict.profit < best.profit * (1 - 2e-6):
                worse += 1
                assert (verdict.proof.valid, verdict.proof.optimal) == (True, False)
    assert worse > 300


@pytest.mark.parametrize(
    ("document", "error", "complaint"),
    [
        (proof("pq", [["order", "q", "p"]], []), Invalid, "no prerequisite"),
        (proof("pq", [["worker", "v"]], []), Invalid, "no worker 'v'"),
        (proof("p", [], {"subtask": "q"}, [], []), Invalid, "outside its part"),
        (proof("pq", [["clique", "w"]], []), Refused, "a row is not one of"),
        (proof("pq", [["worker", "w"]] * 2, []), Refused, "repeated"),
        (proof("pq", [["worker", "w"]], [-1]), Refused, "below 0"),
        (proof("pq", [["worker", "w"]], [0.5]), Refused, "list of int"),
        (proof("pq", [["worker", "w"]], [True]), Refused, "list of int"),
        (proof("pq", [["worker", "w"]], [2**5000]), Refused, "4096 bits"),
        (proof("pq", [], [1]), Refused, "more multipliers"),
        (proof("pq", [], {"multipliers": [], "per": 0}), Refused, "below 1"),
        (proof("pq", [], {"multipliers": [], "bound": 0}), Refused, "unknown field 'bound'"),
        (proof("pq", [], {"subtask": "p"}, []), Refused, "two sides"),
        (proof("pq", []), Refused, "two sides"),
        (proof("pq", [], [], []), Refused, "after its last leaf"),
        (proof("pq", [], *[{"subtask": "p"}] * 2001, *[[]] * 2002), Refused, "deep"),
        (proof("p", [], []) | {"parts": proof("p", [], [])["parts"] * 2}, Refused, "two parts"),
        (proof("p", [], []) | {"format": "mscta-proof/2"}, Refused, "format"),
    ],
)
def test_a_faulty_proof_is_refused_by_name(document, error, complaint):
    with pytest.raises(Refused, match=complaint) as caught:
        bound_of(problem_of(TWO_STAGES), document)
    assert caught.type is error


@pytest.mark.parametrize(
    "change",
    [{"budget_rule": "half"}, {"metric": "taxi"}, {"tolls": 1}, {"cost_per_distance": -1}, {"now": "noon"}],
)
def test_an_unknown_rule_or_field_is_refused(change):
    with pytest.raises(Refused, match=next(iter(change))):
        Problem(instance_document(TWO_STAGES) | change)


JSON = st.recursive(
    st.none()
    | st.booleans()
    | st.integers()
    | st.just(-(10**400))
    | st.floats()
    | st.sampled_from(["p", "w", ""]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["id", "w", "x"]), inner),
    max_leaves=4,
)


def places(value):
    for key in range(len(value)) if isinstance(value, list) else value if isinstance(value, dict) else ():
        yield value, key
        yield from places(value[key])


@given(JSON)
def test_any_value_anywhere_is_judged_or_refused(value):
    instance = TWO_STAGES.replace(locked=[("w", "p")], required=["p"], forbidden=[("w", "q")])
    rows = [["worker", "w"], ["order", "p", "q"], ["gate", "w", "p"]]
    tree = {"subtask": "p", "worker": "w"}, [1], {"multipliers": [1], "per": 2}
    documents = [instance_document(instance), proof("pq", rows, *tree)]
    for holder, key in list(places(documents)):
        kept, holder[key] = holder[key], value
        with suppress(Refused):
            problem = Problem(documents[0])
            verdict = proof_checker.verdict_on(problem, profit_of(problem, {"p": ["w"]}), documents[1])
            json.dumps(verdict, allow_nan=False)
        holder[key] = kept
    assert bound_of(Problem(documents[0]), documents[1]) == 2


def test_it_imports_only_the_standard_library():
    nodes = list(ast.walk(ast.parse(Path(proof_checker.__file__).read_text(encoding="utf-8"))))
    names = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    names += [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
    assert {name.partition(".")[0] for name in names} <= sys.stdlib_module_names


def test_it_runs_alone_as_a_script(tmp_path):
    def run(*files):
        done = subprocess.run(
            [sys.executable, "-I", "-S", "alone.py", *files], cwd=tmp_path, capture_output=True, text=True
        )
        assert "Traceback" not in done.stderr
        return done.returncode, json.loads(done.stdout) if done.stdout else done.stderr

    (tmp_path / "alone.py").write_bytes(Path(proof_checker.__file__).read_bytes())
    write(weddings := read("example:weddings"), tmp_path / "a.json")
    write(TWO_STAGES, tmp_path / "other.json")
    write(result := solve(weddings, proof=tmp_path / "p.json.gz"), tmp_path / "r.json")
    write(replace(result, assignment={"t1.1": ["w3"]}), tmp_path / "broken.json")
    status, verdict = run("a.json", "r.json", "p.json.gz")
    assert (status, verdict["valid"], verdict["profit"]) == (0, True, result.profit)
    assert verdict["proof"] == vars(check(weddings, result, proof=tmp_path / "p.json.gz").proof)
    assert verdict["proof"]["optimal"]
    assert run("a.json", "broken.json", "p.json.gz")[0] == run("other.json", "r.json", "p.json.gz")[0] == 1

    packed = (tmp_path / "p.json.gz").read_bytes()
    for damaged in (
        b"",
        packed[:-9],
        gzip.decompress(packed)[:-9],
        b"[" * 10**5,
        b"\xff\xfe\xfd",
        b"9" * 10**4,
    ):
        (tmp_path / "bad").write_bytes(damaged)
        status, complaint = run("a.json", "r.json", "bad")
        assert (status, complaint[:8]) == (2, "Refused:")
        with pytest.raises(InputError, match="bad: "):
            check(weddings, result, proof=tmp_path / "bad")


def test_an_oversized_file_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(proof_checker, "MOST_BYTES", 1000)
    (tmp_path / "p.gz").write_bytes(gzip.compress(b" " * 10**6))
    with pytest.raises(Refused, match="more than 1,000 bytes"):
        proof_checker.read(tmp_path / "p.gz")


def test_alone_it_makes_up_the_same_budgets_as_an_instance():
    for seed in range(200):
        instance = tiny(seed, demands=True).replace(aim="priority")
        document = instance_document(instance) | {"budget_rule": "team"}
        for task in document["tasks"]:
            task["subtasks"][0]["budget"] = 0
        problem = Problem(document)
        assert [t["budget"] for t in problem.subtasks] == [t.budget for t in instance.subtasks]
        assert not problem.team_rule


@pytest.mark.parametrize(
    "change",
    [
        {"distances": {"w": {"T": 1}}},
        {"distances": {"w": {"t": 1}, "W": {}}},
        {"between": {"t": {"u": 1}}},
        {"back": {"t": {"w": -1}}},
        {"travel_times": {}},
        {"workers": [{"id": "w", "skills": ["a"], "x": 1}]},
        {"workers": [{"id": "w", "skills": ["a"], "arrival": 5, "leaves": 4}]},
    ],
)
def test_alone_it_refuses_the_slips_that_read_does(change):
    document = instance_document(tabled({"w": {"t": 1}}, t=5)) | change
    with pytest.raises(InputError):
        parse_instance(document)
    with pytest.raises(Refused):
        Problem(document)


def crowded(rng):
    """Few skills and many workers, so that teams have much choice and workers are alike."""
    crew = [worker(f"w{i}", rng.sample("abcd", rng.randint(1, 3)), rng.randint(0, 4)) for i in range(9)]
    jobs = []
    for i in range(3):
        heads = {skill: rng.choice([1, 1, 1, 2, 3]) for skill in rng.sample("abcd", rng.randint(1, 4))}
        after = [f"t{i - 1}"] * (i > 0 and rng.random() < 0.5)
        jobs.append(job(f"t{i}", set(heads), rng.randint(3, 14), heads=heads, after=after))
    return problem_of(batch(crew, jobs, budget_rule=rng.choice(["pair", "team"])))


def random_leaf(rng, row_count):
    answers = tuple(
        (proof_checker.Branch(rng.randrange(3), rng.choice([None, rng.randrange(9)])), rng.random() < 0.4)
        for _ in range(rng.randint(0, 4))
    )
    return answers, [rng.choice([0, 0, rng.randint(0, 9), 40]) for _ in range(row_count)], rng.randint(1, 4)


def with_rows(problem):
    part = proof_checker.Part(problem, {0, 1, 2})
    named = [["worker", w] for w in problem.worker] + [["gate", w, "t0"] for w in ("w0", "w1")]
    named += [["order", f"t{p}", f"t{t}"] for t in range(3) for p in problem.before[t]]
    return part, list(map(part.row, named))


def test_tables_give_the_bound_that_the_search_for_teams_does():
    rng, kinds = random.Random(0), Counter()
    for _ in range(100):
        part, rows = with_rows(crowded(rng))
        tables = proof_checker.tables_of(part, 1000)
        assert len(tables) == 3
        for answers, multipliers, per in (random_leaf(rng, len(rows)) for _ in range(12)):
            bound, teams = part.bound(answers, rows, multipliers, per)
            assert part.bound(answers, rows, multipliers, per, tables)[0] == bound
            kinds[bound is None, bool(teams)] += 1
    assert min(kinds[True, False], kinds[False, True]) > 150


@pytest.mark.parametrize("launch", [processes.LAUNCH, "raise SystemExit(1)"], ids=["sound", "dying"])
def test_several_cores_find_the_highest_leaf_in_any_share(monkeypatch, launch):
    spares.close_all()
    monkeypatch.setattr(processes, "LAUNCH", launch)
    monkeypatch.setattr(proof_sharing, "LEAST_SHARE", 1)
    monkeypatch.setattr(proof_sharing, "LEAST_LEAVES", 1)
    part = proof_checker.Part(problem_of(TWO_STAGES), {0, 1})
    rows, both_ways = (
        [part.row(["worker", "w"])],
        tuple((proof_checker.Branch(0), yes) for yes in (True, False)),
    )
    empty, low, high = (both_ways, [], 1), ((), [2], 1), ((), [20], 1)
    for tree, bound in [([high, low], 20), ([low, high], 20), ([low, empty], 10), ([empty, empty], None)]:
        assert proof_sharing.greatest_on_cores(2, part, rows, tree) == bound
