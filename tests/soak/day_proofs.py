"""A day's tree and its proof. No checked bound may be below brute force, whatever is done to the proof."""

import copy
import random
from dataclasses import replace
from fractions import Fraction
from unittest.mock import Mock

from mscta_opt import check
from mscta_opt.day.formats.storage import day_document
from mscta_opt.day.prepared import PreparedDay
from mscta_opt.day.problem import day_proof_checker as checker
from mscta_opt.day.problem.checker import judge_schedule
from mscta_opt.day.problem.past import Past
from mscta_opt.day.proof_builder import ProofBuilder
from mscta_opt.day.tree.labelling import price_kinds
from mscta_opt.day.tree.pricing import Pricer
from mscta_opt.day.tree.relaxation import Relaxation
from mscta_opt.day.tree.search import Tree
from mscta_opt.formats.documents import instance_document
from mscta_opt.runtime.clock import Clock
from tests.soak.draws import with_subtasks
from tests.support.brute_day import best_day

MOST_NODES, MOST_PRICINGS = 60, 500


def grown(tree_input, tell, start):
    tree = Tree(relaxation := Relaxation(tree_input), tell)
    if start is not None:
        tree.offer(start)
    pricer = Pricer(relaxation, kernel := Mock(wraps=price_kinds))
    for _ in range(MOST_NODES):
        if kernel.call_count > MOST_PRICINGS or not tree.step(pricer, clock := Clock(20)):
            break
        assert not clock.expired, "a node of the tree is stuck"
    return tree


def hold_proof(instance, best, optimum, seed):
    """`best` is a schedule that brute force has found optimal, or says rightly that there is none."""
    if not instance.subtasks or any(subtask.done for subtask in instance.subtasks):
        return []
    rng, builder = random.Random(seed), ProofBuilder(instance, Clock())
    start = PreparedDay(instance, Past(instance)).repaired(best) if optimum is not None and seed % 3 else None
    grown(builder.tree_input, builder.hear, start)
    bound, verdict = builder.finish(), builder.verdict(best)
    if optimum is None:
        return ["proof of no schedule" if verdict["infeasible"] else "proof with a gap"]
    least = _least(instance, builder.problem, best)
    assert bound >= least, f"a proof of {float(bound)}"
    for _ in range(2):
        _assert_sound(builder.problem, _changed_proof(rng, builder.document), least)
    _assert_same_verdict(instance, builder.problem, _changed_schedule(rng, instance, best))
    if (
        instance.aim == "profit"
        and seed % 4 == 0
        and (other := best_day(easier := _changed_day(rng, instance))) is not None
    ):
        dust = Fraction(1e-7 * best.details["cost"] + 1e-12) * bool(instance.lags)  # the slack of a lag
        _assert_sound(checker.Problem(instance_document(easier)), builder.document, other - dust)
    return ["proof" if verdict["optimal"] else "proof with a gap"]


def _least(instance, problem, best):
    """The schedule's profit by the proof's checker, which must be what the day's own checker finds."""
    judgement = judge_schedule(instance, best)
    profit = Fraction(checker.profit_of(problem, day_document(best))[0], 2**checker.BITS)
    assert profit == sum(map(Fraction, judgement.budgets)) - sum(
        Fraction(cost.amount) for cost in judgement.costs
    )
    return profit


def _assert_sound(problem, document, least):
    try:
        bound = checker.bound_of(problem, document)
    except checker.Refused:
        return
    assert bound is not None, "a changed proof says that there is no schedule"
    assert bound >= least, "a changed proof is below the optimum"


def _changed_proof(rng, document):
    """With other numbers, a leaf in the place of another, and perhaps more neighbours or a further order."""

    def changed(value):
        if isinstance(value, dict):
            return {key: changed(own) for key, own in value.items()}
        if isinstance(value, list):
            return list(map(changed, value))
        if type(value) is float and rng.random() < rate:
            return rng.choice(
                [0.0, value * rng.uniform(0.5, 2), value + rng.uniform(0, 2), value * (1 + 1e-9)]
            )
        return value + rng.choice([-1, 1]) if type(value) is int and rng.random() < rate else value

    rate, proof = rng.choice([0.05, 0.3, 1]), copy.copy(document)
    proof["tree"] = tree = changed(document["tree"])
    leaves = [position for position, node in enumerate(tree) if "slots" in node]
    tree[rng.choice(leaves)] = tree[rng.choice(leaves)]
    ids = list(proof["neighbours"])
    if rng.random() < 0.3:
        proof["neighbours"] = dict.fromkeys(ids, ids)
    if len(ids) > 1 and rng.random() < 0.5:
        leaf = tree[rng.choice(leaves)]
        leaf["orders"] = [
            *leaf.get("orders", ()),
            [*rng.sample(ids, 2), rng.choice([None, rng.uniform(0, 9)]), rng.uniform(0, 50)],
        ]
    return proof


def _changed_day(rng, instance):
    """Mostly easier, so that the old bound would be too low."""
    if rng.random() < 0.3:
        return instance.replace(lags=(), forbidden=(), locked=(), required=(), penalties=None)
    if rng.random() < 0.5:
        rule = rng.choice(
            [{"breaks": ()}, {"call_out": 0}, {"returns": False}, {"fee": 0, "wage": 0}, {"speed": 1e3}]
        )
        return instance.replace(workers=[replace(worker, **rule) for worker in instance.workers])
    rule = rng.choice(
        [
            {"duration": 0},
            {"windows": ()},
            {"depends_on": ()},
            {"late_cost": 0},
            {"wait": 1e3},
            {"heads": None},
        ]
    )
    return with_subtasks(instance, lambda t: replace(t, **rule))


def _changed_schedule(rng, instance, best):
    routes, starts = {id: list(route) for id, route in best.routes.items()}, dict(best.starts)
    subtask, route = rng.choice(instance.subtasks).id, routes.setdefault(rng.choice(instance.workers).id, [])
    if rng.random() < 0.5:
        route.remove(subtask) if subtask in route else route.insert(rng.randint(0, len(route)), subtask)
    starts[subtask] = starts.get(subtask, rng.uniform(0, 9)) + rng.choice([0, -1e-10, -1e-3, 0.3, -0.5, 1, 3])
    return type(best)(routes=routes, starts={id: starts[id] for route in routes.values() for id in route})


def _assert_same_verdict(instance, problem, schedule):
    is_valid = checker.profit_of(problem, day_document(schedule)) is not None
    assert is_valid == check(instance, schedule).valid, f"the two checkers differ on {schedule}"
