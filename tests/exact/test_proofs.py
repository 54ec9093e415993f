"""`solve(proof=...)` writes a proof that the checker accepts, for every rule and however it stops."""

import json
from fractions import Fraction

import pytest

from mscta_opt import InputError, check, compare, generate, read, solve, thresholds
from mscta_opt.exact.proofs import prover, rational
from mscta_opt.exact.search import jobs
from mscta_opt.problem import proof_checker
from mscta_opt.runtime.jobs import run_job
from tests.support.build import batch, job, mid_size, stubborn, tiny, worker
from tests.support.oracles import brute_force

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def proved(tmp_path):
    def solved_and_checked(instance, **options):
        result = solve(instance, proof=tmp_path / "p.json", **options)
        verdict = check(instance, result, proof=tmp_path / "p.json")
        assert (verdict.valid, verdict.proof.valid) == (True, True)
        assert result.details["proof"].items() <= vars(verdict.proof).items()
        return result, verdict.proof

    return solved_and_checked


@pytest.fixture
def compiled_only(monkeypatch, in_process):
    """Every part goes to the compiled search, in this process."""
    monkeypatch.setattr(thresholds, "PROOF_IN_EXACT_ARITHMETIC", -1)
    monkeypatch.setattr(jobs, "run_fallback", lambda *_: None)
    monkeypatch.setattr(prover, "first_looks", lambda parts, *_: parts)


def assert_equals_brute_force(instance, result, proof):
    if (optimum := brute_force(instance, Fraction)) is None:
        assert (result.status, proof.infeasible, proof.bound, proof.optimal) == (
            "infeasible",
            True,
            None,
            False,
        )
    else:
        assert (result.status, proof.optimal) == ("optimal", True)
        assert result.profit == pytest.approx(float(optimum), rel=1e-6)
        assert proof.bound >= float(optimum)


@pytest.mark.parametrize("demands", [False, True])
def test_exact_arithmetic_equals_brute_force(proved, demands):
    for instance in (tiny(seed, demands) for seed in range(4000, 4250)):
        assert_equals_brute_force(instance, *proved(instance, threads=1))


def test_branching_alone_gets_there_too(proved, monkeypatch):
    monkeypatch.setattr(rational, "ROUNDS", 0)
    monkeypatch.setattr(prover, "FIRST_NODES", 10**9)
    for instance in (tiny(seed, demands=seed % 2) for seed in range(60)):
        assert_equals_brute_force(instance, *proved(instance, threads=1))


@pytest.mark.usefixtures("compiled_only")
@pytest.mark.parametrize("demands", [False, True])
def test_the_compiled_search_equals_brute_force(proved, demands):
    for instance in (tiny(seed, demands) for seed in range(5000, 5120)):
        assert_equals_brute_force(instance, *proved(instance, threads=1))


@pytest.mark.usefixtures("compiled_only")
def test_its_trees_need_no_exact_help_on_ordinary_money(proved, monkeypatch, tmp_path):
    monkeypatch.setattr(rational, "_Node", None)
    monkeypatch.setattr(thresholds, "CLOSED_EXACTLY", -1)
    kinds = set()
    for seed in range(30):
        instance = mid_size(seed)
        instance = instance.replace(required=list(solve(instance, "mssc").assignment)[:2])
        result, proof = proved(instance, threads=1 + seed % 2)
        assert proof.optimal
        assert result.profit == pytest.approx(solve(instance, threads=1).profit)
        for part in json.loads((tmp_path / "p.json").read_text())["parts"]:
            kinds |= {row[0] for row in part["rows"]} | {tuple(node) for node in part["tree"]}
    assert kinds >= {"worker", "order", "gate", ("subtask",), ("worker", "subtask")}


@pytest.mark.parametrize("compiled", [False, True])
def test_infeasibility_that_needs_a_tree(proved, request, compiled):
    """s takes wx or yz, and t takes wy or xz. Half of each of the four fits, but no two whole teams do."""
    if compiled:
        request.getfixturevalue("compiled_only")
    crew = [worker("w", "abEF"), worker("x", "cdEG"), worker("y", "acGH"), worker("z", "bdFH")]
    instance = batch(crew, [job("s", "abcd", 5), job("t", "EFGH", 5)], required=["s", "t"])
    assert brute_force(instance) is None
    assert proved(instance)[1].infeasible


def test_a_routed_instance(proved):
    assert proved(read("tests/fixtures/routed-1.json"))[1].optimal


@pytest.mark.parametrize("seconds", [0, 4])
def test_an_early_stop_proves_the_bound_of_the_open_leaves(proved, seconds):
    result, proof = proved(stubborn(), time_limit=seconds)
    assert (result.status, result.details["stopped"], proof.optimal) == ("feasible", "time-limit", False)
    assert result.profit < result.bound <= proof.bound


def test_a_gap_is_met_by_the_proof(proved):
    result, proof = proved(stubborn(), gap=0.05)
    assert not proof.optimal
    assert proof.bound - result.profit <= 0.05 * proof.bound


def test_a_named_solver_finds_the_plan_and_the_tree_proves_it(proved):
    result, proof = proved(read("example:weddings"), solver="scip")
    assert (result.details["solver"], proof.optimal) == ("scip", True)


def test_a_team_too_hard_for_the_checker_is_owned_up_to(tmp_path, monkeypatch):
    monkeypatch.setattr(proof_checker, "COVER_STEPS", 0)
    instance = batch([worker(skills, skills, 1) for skills in ("ab", "bc", "ac")], [job("t", "abc", 5)])
    with pytest.warns(UserWarning, match="the proof is not finished"):
        result = solve(instance, proof=tmp_path / "p.json")
    assert (result.status, result.profit, result.details["proof"]["optimal"]) == ("optimal", 3, False)


def test_compare_proves_the_optimum_only(tmp_path):
    instance = generate(seed=3)
    comparison = compare(instance, proof=tmp_path / "p.json.gz")
    assert check(instance, comparison.optimum, proof=tmp_path / "p.json.gz").proof.optimal


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"method": "greedy", "proof": "p.json"}, "'exact' only"),
        ({"method": "fast", "proof": "p.json"}, "'exact' only"),
        ({"proof": True}, "path of a file"),
        ({"proof": "no/such/p.json"}, "does not exist"),
    ],
)
def test_a_proof_that_cannot_be_had_is_refused_before_the_work(options, complaint):
    with pytest.raises(InputError, match=complaint):
        solve(stubborn(), **options)


@pytest.mark.parametrize("gap", [0, 1e-5])
@pytest.mark.usefixtures("compiled_only")
def test_a_tree_that_outgrows_a_default_proof_is_no_longer_sent_and_the_search_goes_on(monkeypatch, gap):
    instance, sent = generate("dense-300", workers=60, subtasks=60, skills=6, max_distance=0.4), []
    monkeypatch.setattr(jobs, "REPORT_SIZE", 0)

    def spied(job, hear, *more, **named):
        sent.append(steps := [])

        def overhear(news):
            steps.extend(getattr(news, "steps", ()))
            hear(news)

        run_job(job, overhear, *more, **named)

    monkeypatch.setattr(jobs, "run_job", spied)
    whole = solve(instance, threads=1, gap=gap)
    monkeypatch.setattr(thresholds, "CHEAP_CHECK", 0)
    cut = solve(instance, threads=1, gap=gap)
    assert (whole.details["rests_on"], cut.details["rests_on"]) == (["proof"], ["search"])
    assert cut.gap <= max(gap, 1e-6)
    assert cut.profit == whole.profit
    [all_steps, first_steps] = sent  # each solve searched only once
    assert 0 < len(first_steps) < len(all_steps)
