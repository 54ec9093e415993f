"""A checker that is run alone gives the verdict that `mscta check --proof` gives, whatever the files hold."""

import contextlib
import io
import json
import math
import random
from collections import Counter
from fractions import Fraction
from pathlib import Path

import pytest
from click.testing import CliRunner

from mscta_opt import Result, check, schedule, solve, write
from mscta_opt.cli import main
from mscta_opt.day.problem import day_proof_checker
from mscta_opt.formats.documents import instance_document, outcome_document
from mscta_opt.problem import proof_checker
from mscta_opt.runtime.state import Bounds, stake_of
from tests.support.build import batch, job, tabled, tiny, worker
from tests.support.damage import damaged
from tests.support.days import RULES, tiny_day, with_rules

CASES = Path(__file__).parents[1] / "fixtures/verdicts"
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def summary(status, output):
    if status == 2:
        return {"exit": status}
    verdict = json.loads(output)
    profit = verdict["profit"] if verdict["valid"] else None
    return {"exit": status, "valid": verdict["valid"], "profit": profit, "proof": verdict["proof"]}


def agreed(checker, *paths):
    """The verdict, once both sides have given the same one."""
    instance, result, proof = paths = list(map(str, paths))
    with (
        contextlib.redirect_stdout(io.StringIO()) as output,
        contextlib.redirect_stderr(io.StringIO()) as said,
    ):
        alone = summary(checker.main(paths), output.getvalue())
    run = CliRunner().invoke(
        main, ["check", instance, result, "--proof", proof, "--json"], catch_exceptions=False
    )
    assert alone == summary(run.exit_code, run.stdout), f"alone: {said.getvalue()}\nmscta: {run.output}"
    return alone


def stored(folder, *documents):
    paths = [folder / f"{name}.json" for name in ("instance", "result", "proof")]
    for path, document in zip(paths, documents, strict=True):
        path.write_bytes(document if isinstance(document, bytes) else json.dumps(document).encode())
    return paths


def honest_files(checker, seed, folder):
    rng, path = random.Random(seed), folder / "honest.json"
    aim = rng.choice(["profit", "profit", "priority"])
    if checker is proof_checker:
        instance = tiny(seed, demands=seed % 2).replace(aim=aim)
        result = outcome_document(solve(instance, proof=path))
    else:
        rules = {rule for rules in rng.sample(RULES, 4) for rule in rules} - {"done"}
        instance = with_rules(rng, tiny_day(seed), rules).replace(aim=aim)
        result = outcome_document(schedule(instance, proof=path))
    return json.loads(json.dumps([instance_document(instance), result, json.loads(path.read_text())]))


def kind_of(verdict):
    if verdict["exit"] == 2:
        return "refused"
    if verdict["exit"] == 1:
        return "bad plan" if verdict["proof"]["valid"] else "bad proof"
    return "optimal" if verdict["proof"]["optimal"] else "valid"


@pytest.mark.parametrize("checker", [proof_checker, day_proof_checker], ids=["batch", "day"])
def test_they_agree_on_files_that_are_damaged_at_random(checker, tmp_path, in_process, monkeypatch):
    monkeypatch.setattr(day_proof_checker, "MOST_LABELS", 1000)  # a damaged proof may send a walk in circles
    kinds = Counter()
    for seed in range(8):
        honest = honest_files(checker, seed, tmp_path)
        assert agreed(checker, *stored(tmp_path, *honest))["exit"] == 0
        for trial in range(50):
            files = damaged(random.Random(f"{seed} {trial}"), *honest)
            kinds[kind_of(agreed(checker, *stored(tmp_path, *files)))] += 1
    assert min(kinds[kind] for kind in ("refused", "bad plan", "bad proof", "valid", "optimal")) >= 3, kinds


def test_the_parts_that_the_two_files_share_are_the_same():
    def shared(checker):
        text = Path(checker.__file__).read_text(encoding="utf-8")
        return text[text.index("\n# 1. ") : text.index("\n# 2. ")] + text[text.index("\n# 5. ") :]

    assert shared(proof_checker) == shared(day_proof_checker)


@pytest.mark.parametrize("instance", ["instance.json", "no-budgets.json"])
def test_made_up_budgets_hide_neither_a_dearer_plan_nor_a_dropped_job(instance, tmp_path):
    case = CASES / "priority-proof"
    for plan in ("dear.json", "dropped.json"):
        assert kind_of(agreed(proof_checker, case / instance, case / plan, case / "proof.json")) == "valid"
    write(Result(assignment={"urgent": ["near"], "small": ["far"]}), best := tmp_path / "best.json")
    assert kind_of(agreed(proof_checker, case / instance, best, case / "proof.json")) == "optimal"


def test_a_day_with_false_claims_or_a_cycle_does_not_pass():
    case = CASES / "day-claims"
    files = case / "low-bound.json", case / "proof.json"
    assert kind_of(agreed(day_proof_checker, case / "instance.json", *files)) == "bad plan"
    assert kind_of(agreed(day_proof_checker, case / "cycle.json", *files)) == "refused"


def test_a_status_of_unknown_does_not_excuse_a_plan():
    files = (CASES / f"unknown-with-plan/{name}.json" for name in ("instance", "result", "proof"))
    assert kind_of(agreed(proof_checker, *files)) == "bad plan"


def test_an_empty_plan_refutes_a_bound_below_0():
    [violation] = check(tabled({"w": {"t": 1}}, t=5), Result(assignment={}, bound=-1)).violations
    assert violation.rule == "bound"


def test_a_stored_day_may_count_made_up_budgets_as_one_batch_does(tmp_path):
    instance = batch([worker("w", "a", call_out=100)], [job("t", "a", 0, x=1)], aim="priority")
    day = {"format": "mscta-schedule/1", "routes": {"w": ["t"]}, "starts": {"t": 0}, "profit": 8 - 101}
    proof = {"format": day_proof_checker.FORMAT, "tree": [{"slots": {"t": [[0, 101]]}}]}
    verdict = agreed(day_proof_checker, *stored(tmp_path, instance_document(instance), day, proof))
    assert (kind_of(verdict), verdict["profit"]) == ("optimal", -93)


@pytest.mark.parametrize("checker", [proof_checker, day_proof_checker], ids=["batch", "day"])
def test_optimal_means_what_it_does_in_a_search(checker):
    rng, kinds = random.Random(0), Counter()
    for _ in range(300):
        budget, cost = 10.0 ** rng.randint(-1, 12), rng.choice([0, rng.uniform(0, 9)])
        aim = rng.choice(["profit", "priority"])
        instance = tabled({"w": {"t": cost}}, t=budget).replace(aim=aim, budget_rule="none")
        problem = checker.Problem(instance_document(instance))
        plan = {"t": ["w"]} if checker is proof_checker else {"routes": {"w": ["t"]}, "starts": {"t": 0}}
        earned = checker.profit_of(problem, plan)
        profit = Fraction(earned.profit, problem.unit)
        stake = stake_of(-cost if aim == "priority" else profit, cost)
        bound = profit + stake / 10**6 * rng.choice([0, 1, 1 + Fraction(1, 10**30), 9])
        verdict, bounds = checker.judge(problem, earned, bound), Bounds(profit, bound, stake)
        assert (verdict["optimal"], verdict["bound"]) == (bounds.is_optimal, bounds.rounded()[1])
        kinds[verdict["optimal"]] += 1
    assert min(kinds[True], kinds[False]) > 50


def test_a_bound_is_rounded_up_unless_it_is_the_profit(tmp_path):
    """The double that is nearest to the bound, 1 + 1e-17, is 1."""
    instance = tabled({"v": {"s": 0}, "w": {"t": 0}}, s=1, t=1e-17)
    (path := tmp_path / "proof.json").write_text('{"format": "mscta-proof/1", "parts": []}')
    assert check(instance, {"s": ["v"]}, proof=path).proof.bound == math.nextafter(1, 2)
    assert check(instance, {"s": ["v"], "t": ["w"]}, proof=path).proof.bound == 1


def checked_in_words(folder, instance, result):
    write(instance, folder / "instance.json")
    write(result, folder / "result.json")
    return (
        CliRunner().invoke(main, ["check", str(folder / "instance.json"), str(folder / "result.json")]).stdout
    )


def test_with_no_proof_a_stored_status_is_called_unchecked(tmp_path):
    instance, plan = tabled({"w": {"t": 1}}, t=5), {"assignment": {"t": ["w"]}}
    said = checked_in_words(tmp_path, instance, Result(**plan, status="optimal", bound=4))
    assert "says that the plan is optimal. That was not checked" in said
    assert "beat its bound. That was not" in checked_in_words(tmp_path, instance, Result(**plan, bound=9))
    assert "not checked" not in checked_in_words(tmp_path, instance, Result(**plan))


@pytest.mark.parametrize("aim", ["profit", "priority"])
def test_prices_do_not_let_huge_budgets_hide_a_dearer_plan(aim, tmp_path):
    crew = [worker("near", "a", x=1), worker("far", "a", x=2)]
    instance = batch(crew, [job("t", "a", 1e7, priority=10**6)], aim=aim)
    best, dear = {"t": ["near"]}, {"t": ["far"]}
    for plan in (best, dear):
        said = checked_in_words(tmp_path, instance, Result(assignment=plan, prices={}))
        assert ("The prices alone prove" in said) == (plan is best), said
