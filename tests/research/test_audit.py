import math
from collections import Counter
from dataclasses import replace
from itertools import combinations, product

import pytest

from mscta_opt import InputError, MethodError, audit, check, generate, read, rounds, solve
from mscta_opt.problem.market import Market
from mscta_opt.research.claims import convergence, set_function
from mscta_opt.research.claims.catalogue import CLAIMS
from mscta_opt.research.claims.partial_optimum import best_partial_plan
from mscta_opt.research.claims.referee import Referee
from mscta_opt.research.claims.trial import Rules, Trial
from mscta_opt.runtime.clock import Clock
from tests.support.build import batch, job, stubborn, tiny, worker
from tests.support.oracles import closed, covered, slow_pairs
from tests.support.plays import SlowGame, quarrel


def verdict(instance, claim, reading):
    return CLAIMS[claim].readings[reading](Trial(instance, Clock())).verdict


def teams_of(pairs):
    return {t: [w for w, post in pairs if post == t] for _, t in pairs}


def all_sets(instance):
    costs = slow_pairs(instance)
    choices = [[None, *(pair for pair in costs if pair[0] == w.id)] for w in instance.workers]
    return [frozenset(filter(None, choice)) for choice in product(*choices)]


def partial_value(instance, pairs):
    shares = (
        t.budget * len(covered(instance, t, teams_of(pairs).get(t.id, []))) / len(t.skills)
        for t in instance.subtasks
    )
    return sum(shares) - sum(instance.cost_per_distance * instance.distance(*pair) for pair in pairs)


def small(count):
    instances = (make(seed) for seed in range(count) for make in (tiny, quarrel))
    return [instance for instance in instances if len(instance.workers) <= 4]


@pytest.mark.parametrize("reading", ["profit", "partial-value"])
def test_monotone_and_submodular_equal_their_definitions(reading, monkeypatch):
    seen = Counter()
    for instance in small(70):
        value = {
            pairs: check(instance, teams_of(pairs)).profit
            if reading == "profit"
            else partial_value(instance, pairs)
            for pairs in all_sets(instance)
        }
        truths = {
            "monotone": all(value[s] >= value[s - {e}] - 1e-7 for s in value for e in s),
            "submodular": all(
                value[s] - value[s - {e}] <= value[frozenset((*part, e))] - value[frozenset(part)] + 1e-7
                for s in value
                for e in s
                for size in range(len(s))
                for part in combinations(s - {e}, size)
            ),
        }
        for claim, truth in truths.items():
            expected = "holds" if truth else "violated"
            assert verdict(instance, claim, reading) == expected
            with monkeypatch.context() as sampling:
                sampling.setattr(set_function, "LISTED_SETS", 0)
                assert verdict(instance, claim, reading) in (expected, "unknown")
            seen[claim, truth] += 1
    assert len(seen) == (4 if reading == "profit" else 3)


def test_the_partial_optimum_equals_brute_force():
    for instance in small(40):

        def keeps_order(pairs, instance=instance):
            teams = teams_of(pairs)
            full = (t.id for t in instance.subtasks if covered(instance, t, teams.get(t.id, [])) == t.skills)
            done = closed(instance, full)
            return all(done >= set(instance.subtask(t).depends_on) for t in teams)

        best = max(partial_value(instance, pairs) for pairs in all_sets(instance) if keeps_order(pairs))
        assert best_partial_plan(Market.of(instance), Clock())[1] == pytest.approx(best, abs=1e-6)


def test_cycles_and_sacrifices_equal_enumeration(monkeypatch):
    seen = Counter()
    for instance in small(120):
        faults = [SlowGame(instance, True, after_greedy).faults() for after_greedy in (False, True)]
        for claim in ("converges", "potential"):
            fault = faults[0][claim] or faults[1][claim]
            expected = "violated" if fault else "holds"
            assert verdict(instance, claim, "completion-first") == expected
            with monkeypatch.context() as sampling:
                sampling.setattr(convergence, "LISTED_PROFILES", 0)
                assert verdict(instance, claim, "completion-first") in (expected, "unknown")
            seen[claim, fault] += 1
        assert not any(SlowGame(instance, False, False).faults().values())
    assert len(seen) == 4


def test_every_violation_has_a_witness_and_nothing_else_has():
    for seed in range(40):
        for claim in audit(tiny(seed)).claims.values():
            assert claim.verdict == claim.readings[claim.reading].verdict
            for finding in claim.readings.values():
                assert (finding.witness is not None) == (finding.verdict == "violated")


def test_stranded_on_paper():
    claims = audit(read("example:stranded")).claims
    assert {name: claim.verdict for name, claim in claims.items() if claim.verdict != "holds"} == {
        "greedy-ratio": "violated"
    }
    assert claims["greedy-ratio"].witness == {"plan": {}, "better": {"lunch": ["ann"]}}
    assert claims["greedy-ratio"].readings["partial-value"].figures["value"] == 5  # half of the dinner


def test_chase_on_paper():
    claims = audit(read("example:chase")).claims
    assert claims["converges"].verdict == "violated"
    assert len(claims["converges"].witness["moves"]) == 4
    assert [claims[name].verdict for name in ("pos", "poa", "rounds")] == ["not-applicable"] * 3


def test_where_nothing_can_start_there_is_no_ratio_in_both_readings():
    instance = batch([worker("w", "a")], [job("p", "z", 1), job("q", "a", 9, after=["p"])])
    readings = audit(instance).claims["greedy-ratio"].readings.values()
    assert [(each.verdict, each.figures["ratio"]) for each in readings] == [("holds", None)] * 2


def test_the_floor_fails_from_empty_only():
    poa = audit(batch([worker("near", "a"), worker("far", "a", 1)], [job("t", "a", 9)])).claims["poa"]
    assert poa.verdict == "holds"
    assert poa.readings["completion-first/from-empty"].witness["assignment"] == {"t": ["far"]}


@pytest.mark.parametrize(
    ("skills", "budget", "expected"),
    [(["a"], 1, "violated"), (["a"], 2, "holds"), (["ab"], 3, "holds"), (["ab", "a"], 3, "not-applicable")],
)
def test_rounds(skills, budget, expected):
    """With a second worker on `a`, the first can have a gain of 3 / 2."""
    crew = [worker(f"w{i}", own) for i, own in enumerate(skills)]
    assert verdict(batch(crew, [job("t", skills[0], budget)]), "rounds", "gain/from-empty") == expected


@pytest.mark.parametrize(("bound", "expected"), [(15, "holds"), (16, "unknown")])
def test_an_interval_that_straddles_the_claim_is_unknown(bound, expected):
    trial = Trial(batch([worker("w", "a")], [job("t", "a", 10)]), Clock())
    trial.optimum = replace(trial.optimum, status="feasible", bound=bound)
    finding = CLAIMS["greedy-ratio"].readings["profit"](trial)
    assert (finding.verdict, finding.figures["ratio"], finding.figures["ratio_at_most"]) == (
        expected,
        10 / bound,
        1,
    )
    assert finding.figures["claimed"] == 1 - 1 / math.e


def test_with_no_time_only_theorems_hold():
    report = audit(stubborn(), time_limit=0)
    assert {name for name, claim in report.claims.items() if claim.verdict != "unknown"} == {
        "potential",
        "pos",
    }
    assert not any(plays.exact for plays in report.plays.values())


def test_plays_found_before_an_interrupt_are_kept():
    trial, rules = Trial(read("example:stranded"), Clock()), Rules(completion_first=True, after_greedy=False)
    assert trial.optimum.profit == trial.survey(rules).extremes.best.profit
    trial.clock.stop()
    assert trial.plays(rules).best == 4


def test_other_methods_are_held_to_the_ratio():
    readings = audit(generate("trap-stranded"), ["team-greedy", "game"]).claims["greedy-ratio"].readings
    assert (readings["team-greedy"].verdict, readings["game"].verdict) == ("holds", "violated")


def test_demands_are_refused():
    with pytest.raises(InputError, match="cannot honour `required`"):
        audit(read("example:stranded").replace(required=["lunch"]))


def test_the_referee_refuses_false_witnesses():
    referee = Referee(read("example:stranded"))
    assert referee.play({}, [{"lunch": ["ann"]}, {}], completion_first=True) == {"lunch": ["ann"]}
    for stages, cause in (
        ([{}], "would move"),
        ([{"dinner": ["ann"]}], "would move"),
        ([{"lunch": ["ann"]}], "wrong stage"),
    ):
        with pytest.raises(MethodError, match=cause):
            referee.play({}, stages, completion_first=True)
    with pytest.raises(MethodError, match="would not move"):
        referee.walk({}, {}, [("ann", "lunch")], completion_first=False)
    with pytest.raises(MethodError, match="unfinished"):
        referee.play({"dinner": ["ann"]}, [{}], completion_first=True)


def test_no_step_of_greedy_lowers_either_value():
    steps = 0
    for instance in map(tiny, range(150)):
        referee, pairs, before = Referee(instance), [], (0, 0)
        for move in (move for step in rounds(instance, "greedy") for move in step.moves):
            pairs.append((move.worker, move.target))
            after = referee.partial_value(teams_of(pairs)), referee.profit(teams_of(pairs))
            assert after[0] > before[0]
            assert after[1] >= before[1]
            before, steps = after, steps + 1
        assert verdict(instance, "monotone", "greedy-steps") == "holds"
    assert steps > 100


@pytest.mark.parametrize("preference", ["completion-first", "gain"])
def test_free_teams_can_desert_the_floor(preference):
    desertion = read("example:desertion")
    frozen, free = (audit(desertion, ["game"], greedy_teams=teams).claims for teams in ("frozen", "free"))
    assert (frozen["poa"].verdict, free["poa"].verdict) == ("holds", "violated")
    finding = free["poa"].readings[f"{preference}/free"]
    assert (finding.figures["floor"], check(desertion, finding.witness["assignment"]).profit) == (4, 1)
    assert [claims["greedy-ratio"].readings["game"].figures["value"] for claims in (frozen, free)] == [4, 1]


def test_the_audit_runs_the_same_free_game_as_solve():
    for instance in map(tiny, range(100)):
        trial = Trial(instance, Clock(), free=True)
        assert (
            trial.own_plan(Rules(True, True, True)) == solve(instance, "game", greedy_teams="free").assignment
        )
