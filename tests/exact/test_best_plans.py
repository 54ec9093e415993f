"""`best_plans` against a list of every plan."""

import signal
from dataclasses import replace

import pytest

from mscta_opt import InputError, best_plans, check, read, read_result, write
from mscta_opt.exact import ranking
from tests.support.build import batch, job, tiny, worker
from tests.support.oracles import closed, covered, covering_teams, slow_pairs


def every_plan(instance):
    """The profit of each plan that has no surplus member, by its set of pairs."""
    costs, plans = slow_pairs(instance), {frozenset(): 0.0}
    for t in instance.subtasks:
        teams = [
            (team, gain)
            for team, gain in covering_teams(instance, costs, t, [w.id for w in instance.workers])
            if all((w, t.id) in instance.locked or covered(instance, t, team - {w}) != t.skills for w in team)
        ]
        plans |= {
            pairs | {(w, t.id) for w in team}: profit + gain
            for pairs, profit in plans.items()
            for team, gain in teams
            if team.isdisjoint(w for w, _ in pairs)
        }
    needed = {*instance.required, *(t for _, t in instance.locked)}
    return {
        pairs: profit
        for pairs, profit in plans.items()
        if needed <= (done := {t for _, t in pairs}) == closed(instance, done)
    }


def pairs_of(result):
    return frozenset((w, t) for t, team in result.assignment.items() for w in team)


def hold_to_brute_force(instance, count=5, **options):
    truth, listed = every_plan(instance), best_plans(instance, count, threads=1, **options)
    profits = sorted(truth.values(), reverse=True)
    assert [plan.profit for plan in listed] == pytest.approx(profits[:count], abs=1e-6)
    assert len(set(map(pairs_of, listed))) == len(listed)
    for rank, plan in enumerate(listed, 1):
        assert plan.profit == pytest.approx(truth[pairs_of(plan)], abs=1e-9)
        assert check(instance, plan).valid
        assert plan.bound == pytest.approx(profits[0], abs=1e-6)
        assert (plan.status == "optimal") == (plan.profit > profits[0] - 1e-9)
        assert (plan.details["rank"], plan.details["rank_proved"]) == (rank, True)
        assert plan.details.get("exhausted", False) == (rank == len(truth) < count)
        assert "stopped" not in plan.details


def case(seed):
    """In every third one travel is free, so that plans tie and surplus members cost nothing."""
    instance = tiny(seed, demands=seed % 2)
    return instance if seed % 3 else instance.replace(cost_per_distance=0)


@pytest.mark.parametrize("seed", range(12))
def test_the_five_best_are_those_of_brute_force(seed):
    hold_to_brute_force(case(seed))


@pytest.mark.slow
def test_more_of_them():
    for seed in range(12, 100):
        hold_to_brute_force(case(seed))


def test_a_locked_member_is_not_surplus_and_heads_count():
    crew = [worker(id, "a", x=x) for id, x in zip("pqrs", (0, 0, 1, 2), strict=True)]
    jobs = [job("t", "a", 9, heads={"a": 2}), job("u", "a", 1, x=5)]
    hold_to_brute_force(batch(crew, jobs, locked=[("s", "t")], budget_rule="none"), 20)


def test_penalties_count_and_so_may_another_solver():
    instance = read("example:weddings").replace(penalties={"w2": {"t2.1": 5}, "w4": {"t1.1": 1}})
    hold_to_brute_force(instance, 3, solver="highs")
    table = (best := best_plans(instance, 1)[0]).to_dataframe()
    assert sum(instance.subtask(t).budget for t in best.assignment) - table.cost.sum() == pytest.approx(
        best.profit
    )


def test_with_nothing_to_do_there_is_one_plan():
    hold_to_brute_force(batch([worker("p", "a")], []))


def test_by_priority():
    jobs = [job("t", "a", 0, x=5, priority=3), job("u", "a", 0, x=1)]
    hold_to_brute_force(batch([worker("p", "a"), worker("q", "a", x=2)], jobs, aim="priority"), 9)


def test_a_huge_budget_hides_no_dearer_plan():
    listed = best_plans(batch([worker(f"w{x}", "a", x=x) for x in (3, 1, 2)], [job("t", "a", 1e12)]), 3)
    assert [(plan.assignment["t"], plan.status) for plan in listed] == [
        (["w1"], "optimal"),
        (["w2"], "feasible"),
        (["w3"], "feasible"),
    ]


def test_under_a_variant_a_member_who_earns_is_kept():
    def company(instance, model):
        model.value_teams(lambda _, team: 5 * ({"p", "q"} <= {w.id for w in team}))

    instance = batch([worker("p", "a", x=1), worker("q", "a", x=2), worker("r", "a")], [job("t", "a", 9)])
    listed = best_plans(instance, 9, variant=company)
    assert [(plan.profit, plan.assignment.get("t")) for plan in listed] == [
        (11, ["p", "q"]),
        (9, ["r"]),
        (8, ["p"]),
        (7, ["q"]),
        (0, None),
    ]
    assert all(check(instance, plan, variant=company).valid for plan in listed)


def test_ctrl_c_keeps_the_plans_so_far_and_claims_no_more(monkeypatch):
    search = ranking.results.optimum

    def interrupted(*arguments):
        signal.raise_signal(signal.SIGINT)
        return search(*arguments)

    monkeypatch.setattr(ranking.results, "optimum", interrupted)
    first, second = best_plans(read("example:weddings"), 5)
    assert (first.status, first.details["rank_proved"]) == ("optimal", True)
    assert (second.status, second.details["rank_proved"]) == ("feasible", False)
    assert first.details["stopped"] == second.details["stopped"] == "interrupt"
    assert second.profit > 0


def test_with_no_time_nothing_is_proved():
    [only] = best_plans(read("example:weddings"), 5, time_limit=0)
    assert only.status == "feasible"
    assert (only.details["stopped"], only.details["rank_proved"]) == ("time-limit", False)


def test_a_runner_up_is_stored_and_has_its_costs(tmp_path):
    second = best_plans(weddings := read("example:weddings"), 2)[1]
    write(second, tmp_path / "second.json")
    assert read_result(tmp_path / "second.json") == second
    assert second.to_dataframe().equals(replace(second).to_dataframe(weddings))


@pytest.mark.parametrize(("count", "options", "cause"), [(0, {}, "count must"), (2, {"aim": "count"}, "aim")])
def test_refusals(count, options, cause):
    with pytest.raises(InputError, match=cause):
        best_plans(read("example:weddings"), count, **options)
