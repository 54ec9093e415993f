"""One batch: the tuned path, the priced search, back ends, proofs, certificates, reasons and conflicts."""

from contextlib import nullcontext
from fractions import Fraction
from unittest.mock import patch

from mscta_opt import check, explain, solve, thresholds
from mscta_opt.exact.backends import BACKENDS
from tests.soak.draws import a_batch
from tests.soak.verdicts import assert_optimal, assert_stored_whole
from tests.support.oracles import brute_force, exact_profit
from tests.support.reasons import confirm, confirm_conflict


def hold(seed, folder):
    instance = a_batch(seed)
    optimum, proof = brute_force(instance, Fraction), folder / "proof.json"
    paths = {name: {"solver": name} for name in ("auto", *BACKENDS)}
    paths |= {"priced": {}, "proof": {"proof": proof, "certificate": True}, "priced proof": {"proof": proof}}
    for name, options in paths.items():
        past_every_size = patch.multiple(thresholds, HIGHS_IN_PROCESS=-1, PROOF_IN_EXACT_ARITHMETIC=-1)
        with past_every_size if "priced" in name else nullcontext():
            result = solve(instance, threads=1, time_limit=60, **options)
        try:
            assert result.seconds < 30, "it hangs"
            _judge(instance, result, optimum, options.get("proof"))
            assert_stored_whole(result, folder)
        except AssertionError as fault:
            raise AssertionError(f"{name}: {fault}") from fault
    if optimum is None:
        confirm_conflict(instance, result.details["conflict"])
        return [*paths, "infeasible"]
    return [*paths, *(f"reason {reason}" for reason in confirm(instance, explain(instance, result)))]


def _judge(instance, result, optimum, proof):
    verdict = check(instance, result, proof=proof)
    if optimum is None:
        assert result.status == "infeasible", result.status
        assert not proof or verdict.proof.infeasible, "the proof leaves room for a plan"
        return
    assert verdict.valid, verdict.violations
    earned = exact_profit(instance, result.assignment)
    cost = sum(Fraction(instance.subtask(id).budget) for id in result.assignment) - earned
    assert_optimal(result, optimum, earned, cost, instance)
    assert verdict.price_bound is None or verdict.price_bound >= optimum - 1e-9 * abs(optimum), (
        "the certificate"
    )
    assert not proof or (verdict.proof.optimal and verdict.proof.bound >= float(optimum)), verdict.proof
