"""A day: the models, the search, the bounds, proofs, planning again, and each proved reason."""

import math
import random
import warnings
from dataclasses import replace
from fractions import Fraction
from unittest.mock import patch

from mscta_opt import check, schedule
from mscta_opt.day.bounds import subgradient
from mscta_opt.day.network.arrays import routing_of
from mscta_opt.day.prepared import PreparedDay
from mscta_opt.day.problem.budgets import priced_as
from mscta_opt.day.problem.checker import judge_schedule
from mscta_opt.day.problem.past import Past
from mscta_opt.day.problem.waivers import waived, waivers_in
from mscta_opt.day.replanning import move_penalty_of
from mscta_opt.day.search.annealing import Search
from mscta_opt.day.state import DayState
from mscta_opt.day.tree.relaxation import TreeInput
from mscta_opt.problem.instance import index_of
from mscta_opt.runtime.clock import Clock
from tests.soak.day_proofs import grown, hold_proof
from tests.soak.day_reasons import is_true
from tests.soak.day_twists import twisted, under_way
from tests.soak.draws import a_day, a_mishap
from tests.soak.verdicts import assert_optimal, assert_stored_whole
from tests.support.brute_day import BruteForce, best_day, true_budget

TWISTED_SHARE = 0.3


def hold(seed, folder):
    (instance, rules), rng = a_day(seed), random.Random(seed)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        found, paths = _hold(instance, {}, seed, folder)
        paths.append(
            f"rule {' and '.join(rules)}" if 0 < len(rules) < 3 else "many rules" if rules else "plain"
        )
        if found.starts and rng.random() < 0.3:
            changed, options = a_mishap(rng, instance, found)
            paths += ["planning again", *_hold(changed, options, seed, folder)[1]]
        elif found.starts and rng.random() < 0.1 and not found.details.get("done"):
            _hold_balance(instance, found, rng.choice([0, 0.05, 0.3, 3]))
            paths.append("balance")
        if instance.subtasks and (rng := random.Random(f"twist {seed}")).random() < TWISTED_SHARE:
            paths += _hold_twisted(rng, twisted(rng, instance), seed, folder)
    return paths


def _hold_twisted(rng, instance, seed, folder):
    found, paths = _hold(instance, {}, seed, folder)
    changed, options = under_way(rng, instance, found)
    paths.append(f"{instance.aim} with {'keep' if 'keep' in options else 'now'}")
    return paths + _hold(changed, options, seed, folder)[1]


def _hold(given, options, seed, folder):
    found = schedule(given, threads=1, **options)
    # A day that the default proof settles never reaches the other searches.
    unproved = [schedule(given, threads=1, proof=False)] if "proof" in found.details else []
    if "keep" in options:  # a start that shifts by its last bits is not moved
        slack = move_penalty_of(given, options["keep"], 0, options["move_slack"]).slack
        options = options | {"move_slack": slack, "move_cost": found.details.get("move_cost", 0)}
    assert_stored_whole(found, folder)
    waivers = waivers_in(found.details)
    lenient, paths = (
        waived(priced_as(given, found, options.get("now", -math.inf)), waivers),
        [f"waived {waiver.kind}" for waiver in waivers],
    )
    instance = given.replace(
        **{name: getattr(lenient, name) for name in ("locked", "required", "lags", "tasks")}
    )
    if waivers:
        wanted = [*given.required, *(waiver.ids[1] for waiver in waivers if waiver.kind == "lag")]
        assert best_day(given.replace(required=wanted), **options) is None, f"{waivers} could be kept"
    brute_force = BruteForce(instance, **options)
    for id, why in found.details["left_out"].items():
        assert is_true(instance, options, found, instance.subtask(id), **why), f"{id}: {why}"
        paths.append(f"reason {why['reason']}")
    if (optimum := brute_force.best()) is None:
        assert {own.status for own in (found, *unproved)} == {"infeasible"}, found.status
        conflict = {
            kind: found.details["conflict"].get(kind, ()) for kind in ("locked", "forbidden", "required")
        }
        assert best_day(instance.replace(**conflict), **options) is None, f"{conflict} can be met"
        return found, [*paths, "infeasible", *([] if options else hold_proof(given, found, None, seed))]

    for own in (*unproved, found):
        best = _assert_best(given, instance, options, brute_force, optimum, own)
    paths += [] if options else hold_proof(given, found, optimum, seed)
    paths += ["proved by default" if unproved else "not proved by default"] * (not options)
    return found, [*paths, "model", *_large_days_methods(lenient, options, found, best, seed)]


def _assert_best(given, instance, options, brute_force, optimum, found):
    """Return the optimum in the units of the schedule's bound, exactly.

    Brute force knows no made-up budgets: it compares the priority, and then the cost.
    """
    keep, now = options.get("keep"), options.get("now")
    assert check(given, found, keep=keep, now=now).valid, found.status
    assert found.details["rests_on"], "nobody vouches for the bound"
    earned = brute_force.best({"": [], **found.routes})
    done = {*found.starts, *brute_force.past}
    cost = sum(true_budget(instance, instance.subtask(id)) for id in done) - earned
    moving = len(found.moved or ()) * Fraction(options.get("move_cost", 0))
    assert math.isclose(found.details["cost"] + moving, cost, rel_tol=1e-6, abs_tol=1e-7), (
        "the cost is misstated"
    )
    assert optimum - earned < 10**399, "another schedule has more priority"
    budgets = sum(map(Fraction, judge_schedule(given, found, Past(given, keep, now)).budgets))
    best = budgets - cost + optimum - earned
    assert_optimal(found, best, budgets - cost, cost - moving or cost, instance)
    return best


def _large_days_methods(instance, options, found, optimum, seed):
    """A small day goes straight to a model, so these are called by hand."""
    moving = move_penalty_of(
        instance, options.get("keep"), options.get("move_cost"), options.get("move_slack")
    )
    past = Past(instance, options.get("keep"), options.get("now"))
    state = DayState(prepared := PreparedDay(instance, past, moving))
    bounds = [prepared.presolved.bound]
    if prepared.presolved.possible.any():
        with patch.object(subgradient, "MOST_PASSES", 60):
            bounds += subgradient.descend(prepared.presolved, Clock(), seed)
        for routing in Search(prepared.presolved, seed).round(routing_of(), Clock()):
            state.offer(routing)
        yield "search and prices"
        has_artificial_budgets = index_of(instance).by_priority
        tree = grown(
            TreeInput(prepared.presolved.bounded, has_artificial_budgets),
            state.hear,
            state.incumbent if seed % 2 else None,
        )
        bounds.append(tree.bound)
        yield "tree closed" if tree.bound <= tree.cutoff else "tree left a gap"
    assert not state.failures, state.failures
    least = Fraction(min(bounds)) + prepared.offset
    assert least >= optimum, f"a bound is {float(optimum - least)} below a schedule"
    assert state.profit <= found.bound, "the search beat the bound"


def _hold_balance(instance, best, share):
    def heaviest(found):
        return max(
            [0, *(math.fsum(instance.subtask(id).duration for id in own) for own in found.routes.values())]
        )

    optimum, found = best_day(instance), schedule(instance, threads=1, balance=share)
    stake = abs(best.profit) if instance.aim == "profit" else best.details["cost"]
    allowed, tolerance = (
        Fraction(share * stake),
        Fraction(1e-6 * stake),
    )  # the share is of an `optimal` profit
    earned = BruteForce(instance).best({"": [], **found.routes})
    assert earned >= optimum - allowed * Fraction(1001, 1000) - tolerance
    if load := heaviest(found):
        workers = [replace(w, max_work=min(w.max_work, load * (1 - 1e-5))) for w in instance.workers]
        lighter = best_day(instance.replace(workers=workers))
        assert lighter is None or lighter < optimum - allowed * Fraction(999, 1000), (
            "a lighter load is allowed"
        )
