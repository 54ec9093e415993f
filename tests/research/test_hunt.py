from random import Random

import pytest

from mscta_opt import InputError, MethodError, audit, hunt, solve
from mscta_opt.research.worst_case.mutation import Mutator
from mscta_opt.research.worst_case.objective import optimum
from mscta_opt.research.worst_case.sketch import Limits
from tests.support.oracles import brute_force

UNTIMED = {"time_limit": float("inf")}


@pytest.mark.parametrize(
    "limits", [Limits(5, 5, 3, 3, False), Limits(4, 6, 1, 1, True), Limits(1, 1, 1, 1, True)]
)
def test_sketches_keep_their_limits_and_their_optimum_equals_brute_force(limits):
    mutator = Mutator(limits, Random(0))
    for _ in range(30):
        sketch = mutator.fresh()
        for _ in range(4):
            instance = sketch.instance()
            assert optimum(sketch) == brute_force(instance)
            assert len(instance.workers) <= limits.workers
            assert len(instance.subtasks) <= limits.subtasks
            assert max(len(task.subtasks) for task in instance.tasks) <= limits.stages
            assert max(len(t.skills) for t in instance.subtasks) <= limits.subtask_skills
            assert not limits.equal_budgets or len({t.budget for t in instance.subtasks}) == 1
            sketch = mutator.changed(sketch)


@pytest.mark.parametrize("method", ["greedy", "game", "mssc"])
def test_the_papers_heuristics_fall_to_0_on_a_few_workers(method):
    catch = hunt(method, tries=5000, **UNTIMED)
    assert catch.ratio == solve(catch.instance, method).profit == 0 < brute_force(catch.instance)
    assert len(catch.instance.workers) <= 3
    assert catch.instance == hunt(method, tries=5000, **UNTIMED).instance


def test_the_team_greedy_nears_its_bound_and_never_passes_it():
    catch = hunt("team-greedy", stages=1, subtask_skills=1, tries=2000, **UNTIMED)
    assert 1 / 2 <= catch.ratio < 0.51


def test_a_cycle_is_found():
    catch = hunt(claim="converges", tries=50_000, **UNTIMED)
    assert solve(catch.instance, "game").details["cycles"]
    assert catch.finding.verdict == "violated"


@pytest.mark.parametrize(
    ("claim", "reading"),
    [
        ("monotone", "profit"),
        ("submodular", "profit"),
        ("greedy-ratio", "profit"),
        ("poa", "gain/from-empty"),
    ],
)
def test_a_violation_is_found_and_shrunk(claim, reading):
    catch = hunt(claim=claim, reading=reading, tries=2000, **UNTIMED)
    assert audit(catch.instance).claims[claim].readings[reading].verdict == "violated"
    assert len(catch.instance.workers) <= 3


def test_a_theorem_is_never_refuted():
    catch = hunt(claim="potential", tries=20, **UNTIMED)
    assert (catch.tries, catch.instance, catch.ratio) == (20, None, None)


def test_a_heuristic_that_raises_comes_back_with_the_smallest_cause():
    def fussy(instance):
        return {} if len(instance.workers) < 3 else 1 / 0

    def brittle(instance):
        return fussy(instance) or solve(instance, "team-greedy").assignment

    with pytest.raises(MethodError, match="ZeroDivisionError") as caught:
        hunt(brittle, stages=1, tries=500, **UNTIMED)
    assert (len(caught.value.instance.workers), len(caught.value.instance.subtasks)) == (3, 1)


def test_the_time_limit_ends_a_function_that_hangs(monkeypatch):
    def stuck(instance):
        while instance.workers:
            pass

    monkeypatch.setattr("mscta_opt.research.worst_case.watchdog.GRACE_SECONDS", 0.1)
    with pytest.raises(MethodError, match="still running") as caught:
        hunt(stuck, time_limit=0.1)
    assert caught.value.instance.workers


def test_free_teams_change_what_poa_means():
    catch = hunt("game", claim="poa", greedy_teams="free", tries=2000, **UNTIMED)
    assert audit(catch.instance, greedy_teams="free").claims["poa"].verdict == "violated"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"claim": "monotonic"}, "did you mean 'monotone'"),
        ({"claim": "poa", "reading": "profit"}, "has no reading 'profit'"),
        ({"reading": "profit"}, "needs a claim"),
        ({"workers": 0}, "workers must be a whole number from 1 to 20"),
        ({"method": "gredy"}, "did you mean 'greedy'"),
        ({"method": "gredy", "claim": "pos"}, "did you mean 'greedy'"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        hunt(tries=5, **options)
