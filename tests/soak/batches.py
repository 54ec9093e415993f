"""One batch: the tuned path, the priced search, back ends, proofs, certificates, reasons and conflicts."""

from contextlib import contextmanager, nullcontext
from fractions import Fraction
from unittest.mock import patch

import numpy as np

from mscta_opt import check, explain, solve, thresholds
from mscta_opt.exact import steps
from mscta_opt.exact.priced.prices import Effort
from mscta_opt.exact.search import search
from mscta_opt.milp.backends import BACKENDS
from tests.soak.draws import a_batch
from tests.soak.verdicts import assert_optimal, assert_stored_whole
from tests.support.oracles import brute_force, exact_profit
from tests.support.reasons import confirm, confirm_conflict

# Thresholds that send a tiny batch down the paths of larger ones.
SIZES = {
    "large": {"CLOSED_EXACTLY": -1},
    "priced": {
        "CLOSED_EXACTLY": -1,
        "HIGHS_IN_PROCESS": -1,
        "PROOF_IN_EXACT_ARITHMETIC": -1,
        "BUNDLED_COMPONENT": -1,
    },
    "no tree": {"CHEAP_LISTING": -1},
}


def hold(seed, folder):
    instance = a_batch(seed)
    optimum, proof = brute_force(instance, Fraction), folder / "proof.json"
    paths = {name: {"solver": name} for name in ("auto", *BACKENDS)}
    paths |= {"proof": {"proof": proof, "certificate": True}, "unchecked": {"proof": False}}
    paths |= {"large, unchecked": {"proof": False}, "priced": {}, "priced, unchecked": {"proof": False}}
    paths |= {"priced, proof": {"proof": proof}, "priced, by the lanes alone": {}, "no tree": {}}
    for name, options in paths.items():
        sizes = SIZES.get(name.partition(",")[0])
        with (
            patch.multiple(thresholds, **sizes) if sizes else nullcontext(),
            _lanes_alone() if name.endswith("alone") else nullcontext(),
        ):
            result = solve(instance, threads=1, time_limit=60, **options)
        try:
            assert result.seconds < 30, "it hangs"
            _judge(instance, result, optimum, options.get("proof") or None)
            if optimum is not None and name in ("auto", "proof", "unchecked", "no tree"):
                assert exact_profit(instance, result.assignment) == optimum, "it is not closed exactly"
                assert result.bound == result.profit, "it is not closed exactly"
            assert name != "auto" or result.details["rests_on"] == ["proof"], result.details["rests_on"]
            assert_stored_whole(result, folder)
        except AssertionError as fault:
            raise AssertionError(f"{name}: {fault}") from fault
    if optimum is None:
        confirm_conflict(instance, result.details["conflict"])
        return [*paths, "infeasible"]
    return [*paths, *(f"reason {reason}" for reason in confirm(instance, explain(instance, result)))]


@contextmanager
def _lanes_alone():
    """Descent and the first plan would settle most tiny batches before the tree has begun."""
    with (
        patch.object(search, "quick_effort", lambda *_, **__: Effort(steps=2, rounds=1, last_rate=0.01)),
        patch.object(search.Search, "first_plan", lambda *_: np.arange(0)),
        patch.object(steps, "run_heuristics", lambda *_: None),
    ):
        yield


def _judge(instance, result, optimum, proof):
    verdict = check(instance, result, proof=proof)
    if optimum is None:
        assert result.status == "infeasible", result.status
        assert not proof or verdict.proof.infeasible, "the proof leaves room for a plan"
        return
    assert verdict.valid, verdict.violations
    earned = exact_profit(instance, result.assignment)
    cost = sum(Fraction(instance.subtask(id).budget) for id in result.assignment) - earned
    assert result.profit == float(earned)
    assert_optimal(result, optimum, earned, cost, instance)
    assert verdict.price_bound is None or verdict.price_bound >= optimum - 1e-9 * abs(optimum), (
        "the certificate"
    )
    assert not proof or (verdict.proof.optimal and verdict.proof.bound >= float(optimum)), verdict.proof
