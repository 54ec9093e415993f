"""A variant's optimum and its judge, against sums on paper and against trying every plan."""

import json
import random
from functools import partial
from itertools import product
from operator import setitem

import numpy as np
import pulp
import pytest

from mscta_opt import (
    InputError,
    MethodError,
    Result,
    check,
    compare,
    export,
    formulate,
    generate,
    solve,
    thresholds,
    using_limits,
    write_plan,
)
from mscta_opt.exact.variants.reduced_costs import team_bounds
from mscta_opt.milp.backends import BACKENDS
from mscta_opt.runtime.clock import Clock
from mscta_opt.variants.model import edited_model
from mscta_opt.variants.whole_model import whole_model
from tests.milp.test_export import by_cbc, by_highs
from tests.support.build import batch, job, tiny, worker
from tests.support.oracles import brute_force

pytestmark = pytest.mark.usefixtures("in_process")

# Ann is 1 from the jobs, Bo 2 and Cy 4. Any one of them can do either job.
CREW = [worker("ann", "a", x=1), worker("bo", "a", x=2), worker("cy", "a", x=4)]
SHOP = batch(CREW, [job("big", "a", 20), job("small", "a", 10)])


def nothing(instance, model):
    pass


def friends(instance, model):
    """Ann and Cy earn 9 more if they are together."""
    for subtask in model.y:
        both = model.problem.add_variable(f"both_{subtask}", 0)
        model.problem += both <= model.x["ann", subtask]
        model.problem += both <= model.x["cy", subtask]
        model.problem.objective += 9 * both


def friends_by_teams(instance, model):
    model.value_teams(lambda subtask, team: 9 * ({"ann", "cy"} <= {member.id for member in team}))


def one_person(instance, model):
    model.problem += pulp.lpSum(model.x.values()) <= 1, "one_person"


def two_jobs(instance, model):
    model.one_job["ann"].changeRHS(2)


def everybody_works(instance, model):
    for id in model.one_job:
        model.problem += pulp.lpSum(model.x[id, subtask] for subtask in model.y) == 1


def fairness(instance, model):
    """The longest trip costs 3.3 times over, and the firm pays a rent of 0.5."""
    longest = model.problem.add_variable("longest", upBound=100)
    for (id, subtask), sent in model.x.items():
        model.problem += longest >= instance.distance(id, subtask) * 1.1 * sent
    model.problem.objective += -3 * longest - 0.5


def vans(instance, model):
    """A van takes two people, and costs 7."""
    hired = model.problem.add_variable("vans", 0, 5, pulp.LpInteger)
    model.problem += pulp.lpSum(model.x.values()) <= 2 * hired
    model.problem.objective -= 7 * hired


def without_ann(instance, model):
    for subtask in model.y:
        model.x["ann", subtask].upBound = 0


ON_PAPER = {
    nothing: 30 - 1 - 2,
    friends: 30 - 7 + 9,
    friends_by_teams: 30 - 7 + 9,
    one_person: 20 - 1,
    two_jobs: 30 - 1 - 1,
    everybody_works: 30 - 7,
    fairness: 30 - 3 - 6.6 - 0.5,
    vans: 30 - 3 - 7,
    without_ann: 30 - 6,
}


@pytest.mark.parametrize(
    "solver", ["auto", *BACKENDS, pulp.HiGHS(msg=False)], ids=lambda s: getattr(s, "name", s)
)
@pytest.mark.parametrize("variant", ON_PAPER)
def test_the_optimum_is_the_sum_on_paper(variant, solver):
    result = solve(SHOP, variant=variant, solver=solver, threads=1)
    assert (result.status, result.profit) == ("optimal", pytest.approx(ON_PAPER[variant], abs=1e-9))
    assert result.bound >= result.profit
    assert result.details["rests_on"] == [getattr(solver, "name", "highs" if solver == "auto" else solver)]
    assert result.details["variant"].endswith(f":{variant.__name__}")
    verdict = check(SHOP, result, variant=variant)
    assert (verdict.valid, verdict.profit) == (True, result.profit)


@pytest.mark.parametrize("variant", ON_PAPER)
def test_a_file_and_a_script_have_the_same_optimum(variant, tmp_path):
    for suffix, sign in (("lp", 1), ("mps", -1)):
        export(SHOP, path := tmp_path / f"{suffix}-model.{suffix}", variant=variant)
        assert [by_highs(path)[0], by_cbc(path)] == [pytest.approx(sign * ON_PAPER[variant])] * 2
    variant(SHOP, model := formulate(SHOP).to_pulp())
    model.problem.solve(pulp.HiGHS(msg=False))
    assert model.problem.objective.value() == pytest.approx(ON_PAPER[variant])


@pytest.mark.parametrize("seed", range(40))
def test_an_empty_variant_gives_the_plain_optimum(seed):
    instance = tiny(seed, demands=True)
    result, optimum = solve(instance, variant=nothing, threads=1), brute_force(instance)
    assert result.status == ("infeasible" if optimum is None else "optimal")
    assert result.profit == (None if optimum is None else pytest.approx(optimum, abs=1e-9))


def random_variant(seed):
    """Rows of each sense with odd coefficients, and own variables of each kind."""

    def variant(instance, model):
        rng, ours = random.Random(seed), [*model.x.values(), *model.y.values()]
        kinds = [(0, 1, "Integer"), (-2, 3, "Integer"), (0, 1, "Continuous"), (-1.5, 2.25, "Continuous")]
        own = [model.problem.add_variable(f"own{n}", *rng.choice(kinds)) for n in range(rng.randint(0, 2))]
        number = rng.choice([rng.randint, rng.uniform])
        for _ in range(rng.randint(1, 3)):
            some = rng.sample(ours, min(3, len(ours))) + rng.sample(own, rng.randint(0, len(own)))
            total, limit = pulp.lpSum(number(-2, 3) * variable for variable in some), number(-1, 2)
            model.problem += rng.choice(
                [total <= limit, total >= limit, total <= limit, total == round(limit)]
            )
        model.problem.objective += pulp.lpSum(number(-5, 5) * variable for variable in own)

    return variant


@pytest.mark.parametrize("seed", range(12))
def test_every_back_end_finds_the_plan_that_the_judge_likes_best(seed):
    variant, posts = random_variant(seed), product(["", "big", "small"], repeat=len(CREW))
    plans = (
        {t: [w.id for w, at in zip(CREW, each, strict=True) if at == t] for t in set(each) - {""}}
        for each in posts
    )
    verdicts = [check(SHOP, plan, variant=variant) for plan in plans]
    best = max((verdict.profit for verdict in verdicts if verdict.valid), default=None)
    for solver in BACKENDS:
        result = solve(SHOP, variant=variant, solver=solver, threads=1)
        assert (result.status, result.profit) == (
            ("infeasible", None) if best is None else ("optimal", pytest.approx(best))
        ), solver


@pytest.mark.parametrize("solver", BACKENDS)
def test_a_row_that_is_broken_by_less_than_a_solver_sees(solver):
    def by_a_hair(instance, model):
        model.problem += pulp.lpSum(model.x.values()) <= 2 - 1e-9

    result = solve(SHOP, variant=by_a_hair, solver=solver, threads=1)
    assert (result.status, result.profit) == ("optimal", 19)


def test_a_large_constant_leaks_no_profit():
    def leaky(instance, model):
        extra = model.problem.add_variable("extra", 0, 5)
        model.problem += extra <= 1e9 * model.x["cy", "small"]
        model.problem.objective += 0.1 * extra

    result = solve(SHOP, variant=leaky)
    assert (result.status, result.profit) == ("optimal", 27)


def call_out(big):
    def variant(instance, model):
        is_open = model.problem.add_variable("open", cat=pulp.LpBinary)
        model.problem += 0.1 * pulp.lpSum(model.y.values()) <= big * is_open
        model.problem.objective -= 5 * is_open

    return variant


def permit(big):
    """A second person needs a permit, which costs 4, and then costs 1 more."""

    def variant(instance, model):
        has, extra = (model.problem.add_variable(*spec) for spec in (("has", 0, 1, "Integer"), ("extra", 0)))
        model.problem += pulp.lpSum(model.x.values()) <= 1 + extra
        model.problem += extra <= big * has, "permit"
        model.problem.objective -= 4 * has + extra

    return variant


def prize(big):
    """It is won if the trips come to 2.999 or less."""

    def variant(instance, model):
        won = model.problem.add_variable("won", cat=pulp.LpBinary)
        trips = pulp.lpSum(instance.distance(*pair) * sent for pair, sent in model.x.items())
        model.problem += trips <= 2.999 + big * (1 - won), "prize"
        model.problem.objective += 3 * won

    return variant


@pytest.mark.parametrize(
    ("twist", "big", "profit"),
    [*product([call_out, permit], [1e3, 1e9, 1e12], [22]), *product([prize], [1e3, 1e10], [27])],
)
def test_a_big_m_changes_no_profit(twist, big, profit):
    assert check(SHOP, {"big": ["ann"], "small": ["bo"]}, variant=twist(big)).profit == pytest.approx(profit)
    result = solve(SHOP, variant=twist(big), threads=1)
    assert (result.status, result.profit) == ("optimal", pytest.approx(profit))


@pytest.mark.parametrize("twist", [permit, prize])
def test_a_big_m_that_floating_point_cannot_hold_is_refused(twist):
    with pytest.raises(InputError, match=f"the row '{twist.__name__}' has numbers too far apart"):
        solve(SHOP, variant=twist(1e18), threads=1)


def test_a_huge_cost_beside_small_ones_is_no_big_m():
    def dear(instance, model):
        model.problem += 3e12 * model.x["ann", "big"] + model.x["bo", "big"] <= 2e12

    assert solve(SHOP, variant=dear).assignment == {"big": ["bo"], "small": ["ann"]}


def test_the_objective_may_be_a_lone_variable():
    def max_min(instance, model):
        model.problem.objective = least = model.problem.add_variable("least")
        for subtask in instance.subtasks:
            model.problem += least <= subtask.budget * model.y[subtask.id]

    assert solve(SHOP, variant=max_min).profit == 10


def test_a_solver_object_s_own_gap_ends_the_search():
    runs = []

    class Counted(pulp.HiGHS):
        def actualSolve(self, *arguments, **options):
            runs.append(self)
            return super().actualSolve(*arguments, **options)

    def knapsack(instance, model):
        rng = random.Random(0)
        for _ in range(5):
            model.problem += pulp.lpSum(rng.uniform(1, 9) * sent for sent in model.x.values()) <= 40

    instance = generate("dense-300", workers=40, subtasks=20, skills=4, max_distance=1)
    result = solve(instance, variant=knapsack, solver=Counted(msg=False, gapRel=0.5), threads=1)
    assert (result.status, result.details["rests_on"], len(runs)) == ("feasible", ["HiGHS"], 1)


def test_a_variant_counts_penalties_as_the_plain_problem_does():
    fussy = SHOP.replace(penalties={"ann": {"big": 30, "small": 0.5}}, budget_rule="team")
    assert solve(fussy, variant=nothing).profit == solve(fussy).profit == 30 - 2 - 1.5
    assert check(fussy, {"big": ["ann"]}, variant=nothing).profit == 20 - 1 - 30


def test_nobody_is_sent_to_a_subtask_that_is_not_completed():
    def paid_to_travel(instance, model):
        model.problem.objective += 100 * pulp.lpSum(model.x.values())

    assert solve(batch(CREW, [job("hard", "ab", 20)]), variant=paid_to_travel).profit == 0


@pytest.mark.parametrize(
    ("variant", "plan", "rule", "message"),
    [
        (
            one_person,
            {"big": ["ann", "bo"]},
            "variant",
            "the row 'one_person' comes to 2, and must be at most 1",
        ),
        (nothing, {"big": ["ann"], "small": ["ann"]}, "reused", "the row one_job[ann] comes to 2"),
        (two_jobs, {"big": ["ann", "ann"]}, "reused", "already on 'big'"),
        (nothing, {"big": ["zed"]}, "unknown-worker", "no such worker"),
        (everybody_works, {"big": ["ann", "bo"]}, "variant", "over x[cy,big], x[cy,small] comes to 0"),
        (without_ann, {"big": ["ann"]}, "variant", "do not let x[ann,big] be 1"),
        (
            lambda i, m: m.value_teams(lambda *_: 0, largest=1),
            {"big": ["bo", "ann"]},
            "variant",
            "may not go",
        ),
        (
            lambda i, m: m.value_teams(lambda *_: None),
            {"big": ["bo"]},
            "variant",
            "the team ['bo'] may not go",
        ),
    ],
)
def test_check_names_what_is_broken(variant, plan, rule, message):
    verdict = check(SHOP, plan, variant=variant)
    assert ([violation.rule for violation in verdict.violations], verdict.profit) == ([rule], 0)
    assert message in verdict.violations[0].message


def test_check_names_a_row_that_no_own_values_meet():
    def one_van(instance, model):
        model.problem += pulp.lpSum(model.x.values()) <= 2 * model.problem.add_variable("van", 0, 1), "seats"

    (violation,) = check(SHOP, {"big": ["ann", "bo", "cy"]}, variant=one_van).violations
    assert "'seats'" in violation.message


@pytest.mark.parametrize("variant", [one_person, two_jobs, friends_by_teams])
def test_with_no_own_variables_the_judge_calls_no_solver(variant, monkeypatch):
    monkeypatch.setattr("mscta_opt.milp.backends.run", None)
    assert check(SHOP, {"big": ["ann"]}, variant=variant).profit == 19


def test_check_holds_a_result_to_its_claims():
    claimed = Result(assignment={"big": ["ann", "cy"]}, profit=15)
    assert check(SHOP, claimed).valid
    assert [violation.rule for violation in check(SHOP, claimed, variant=friends).violations] == ["profit"]


def test_a_variant_s_result_does_not_pass_for_the_plain_problem_s(tmp_path):
    result = solve(SHOP, variant=friends)
    with pytest.warns(UserWarning, match="checked without it"):
        assert not check(SHOP, result).valid
    with pytest.raises(InputError, match="of the variant"):
        write_plan(SHOP, result, tmp_path / "plan.csv")


def test_an_own_heuristic_keeps_its_team_mates_and_loses_only_idle_teams():
    instance = batch(CREW, [job("big", "a", 20), job("small", "ab", 10)])
    result = solve(instance, lambda _: {"big": ["ann", "cy"], "small": ["bo"]}, variant=friends)
    assert (result.assignment, result.profit) == ({"big": ["ann", "cy"]}, 20 - 5 + 9)


@pytest.mark.parametrize("method", ["exact", "greedy"])
def test_a_result_s_table_has_its_costs(method):
    table = solve(SHOP, method, variant=vans).to_dataframe()
    assert (table["cost"].sum(), check(SHOP, table, variant=vans).profit) == (3, 20)


def test_an_own_heuristic_is_held_to_the_variant():
    def twice(_):
        return {"big": ["ann"], "small": ["ann"]}

    assert solve(SHOP, twice, variant=two_jobs).profit == 28
    with pytest.raises(MethodError, match="one_person"):
        solve(SHOP, twice, variant=one_person)


@pytest.mark.parametrize("method", ["greedy", "task-greedy", "fast"])
def test_a_built_in_method_is_scored_and_earns_nothing_by_a_broken_row(method):
    scored = solve(SHOP, method, variant=vans)
    assert (scored.status, scored.profit, scored.bound) == ("feasible", 20, None)
    assert "guarantee" not in scored.details
    broken = solve(SHOP, method, variant=one_person)
    assert (broken.status, broken.profit, broken.assignment) == ("unknown", None, {})
    assert "'one_person'" in broken.details["broken"][0]


def test_a_start_is_kept_with_no_time():
    start = {"big": ["ann", "cy", "gone"], "small": ["bo"], "cancelled": ["bo"]}
    result = solve(SHOP, variant=friends, start=start, time_limit=0)
    assert (result.status, result.profit, result.details["stopped"]) == ("feasible", 32, "time-limit")
    json.dumps([result.bound, result.history], allow_nan=False)


def test_a_variant_that_draws_random_numbers_is_one_variant():
    def noisy(instance, model):
        model.problem.objective += (random.random() + np.random.random()) * model.y["big"]

    assert check(SHOP, solve(SHOP, variant=noisy), variant=noisy).valid


def raises(instance, model):
    model.x["nobody", "big"]


def unbounded(instance, model):
    free, tied = (model.problem.add_variable(name, 0) for name in ("free", "tied"))
    model.problem += free <= tied + model.y["big"]
    model.problem.objective += 2 * free - tied


def minimises(instance, model):
    model.problem.sense = pulp.LpMinimize


def with_own(*kind):
    def variant(instance, model):
        model.problem.objective += model.problem.add_variable("own", *kind)

    return variant


def halves(instance, model):
    model.y["big"].cat = pulp.LpContinuous


@pytest.mark.parametrize(
    "entry", [solve, lambda instance, variant: check(instance, {"big": ["bo"]}, variant=variant)]
)
@pytest.mark.parametrize(
    ("variant", "message"),
    [
        (raises, r"(?s)raised KeyError: \('nobody', 'big'\).*test_variants.py.*model.x\[\"nobody\""),
        (unbounded, r"(?s)unbounded.*'free'.*test_variants.py.*in unbounded"),
        (minimises, "must be maximised"),
        (halves, r"y\[big\] must stay"),
        (lambda instance, model: model.y["big"] <= 0, "is not used"),
        (lambda instance, model: [model.y["big"] <= 0], "is not used"),
        (lambda instance, model: pulp.LpProblem("other", pulp.LpMaximize), "is not used"),
        (lambda subtask, team: 1.5, "is not used"),
        (lambda instance, model: setattr(model, "objective", 0), "`model.objective` cannot be set"),
        (lambda instance, model: setattr(model, "problem", pulp.LpProblem("new")), "cannot be set"),
        (lambda instance, model: setitem(model.one_job, "ann", 2), "does not support item assignment"),
        (with_own(0.5, 0.5, pulp.LpInteger), "the bounds of 'own' leave it no value"),
        (
            lambda instance, model: model.value_teams(lambda *_: 1 / 0),
            "(?s)ZeroDivisionError.*test_variants.py",
        ),
        (lambda instance, model: model.value_teams(lambda *_: float("nan")), "finite number or None"),
        (lambda instance, model: model.value_teams(len, largest=0), "largest must be"),
        ("no_such_module:twist", "cannot be loaded"),
        ("twist", "MODULE:FUNCTION"),
    ],
)
def test_a_faulty_variant_gets_a_clear_error(variant, message, entry):
    with pytest.raises(InputError, match=message):
        entry(SHOP, variant=variant)


@pytest.mark.parametrize(
    "options", [{"proof": "p.json"}, {"certificate": True}, {"aim": "count"}, {"aim": "priority"}]
)
def test_what_assumes_the_plain_problem_is_refused(options):
    with pytest.raises(InputError, match="variant"):
        solve(SHOP, variant=nothing, **options)


def test_an_error_shows_none_of_pulp_s_own_lines():
    with pytest.raises(InputError, match="KeyError") as caught:
        solve(SHOP, variant=lambda instance, model: pulp.lpSum(model.y[id] for id in "?"))
    assert all("test_variants.py" in line for line in str(caught.value).splitlines() if "File " in line)


def test_a_file_s_name_is_no_instance(tmp_path):
    for entry in (partial(check, plan={}), partial(export, path=tmp_path / "model.lp"), compare):
        with pytest.raises(InputError, match="takes an Instance"):
            entry("shop.json", variant=nothing)


def test_too_many_teams_are_refused_before_any_is_valued():
    def never(instance, model):
        model.value_teams(lambda *_: pytest.fail("a team was valued"))

    with pytest.raises(InputError, match="teams for value_teams to try"):
        solve(
            generate("dense-300"),
            variant=lambda instance, model: model.value_teams(lambda *_: 0),
            time_limit=5,
        )
    with using_limits(teams=13), pytest.raises(InputError, match="limit of 13 teams"):
        export(SHOP, "model.lp", variant=never)
    with using_limits(teams=14):  # each job has 7
        assert solve(SHOP, variant=friends_by_teams).profit == 32


def test_cp_sat_names_a_variable_that_it_cannot_bound():
    def overtime(instance, model):
        hours = model.problem.add_variable("hours", 0)
        model.problem += hours >= pulp.lpSum(model.x.values()) - 1
        model.problem.objective -= hours

    assert solve(SHOP, variant=overtime).profit == 26
    with pytest.raises(InputError, match="CP-SAT needs bounds on 'hours'"):
        solve(SHOP, variant=overtime, solver="cp-sat")


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_cp_sat_closes_the_gap_that_huge_budgets_leave_to_any_solver(solver):
    rich = batch(CREW, [job("big", "a", 2e16), job("small", "a", 1e12)], budget_rule="team")
    result = solve(rich, variant=friends, solver=solver, threads=1)
    assert (result.status, result.details["rests_on"]) == ("optimal", ["cp-sat"])
    assert result.assignment in (
        {"big": ["ann", "cy"], "small": ["bo"]},
        {"big": ["bo"], "small": ["ann", "cy"]},
    )


@pytest.mark.parametrize("seed", range(8))
def test_no_plan_earns_more_than_the_bound_of_a_team_in_it(seed):
    def twist(instance, model):
        random_variant(seed)(instance, model)
        for unit in (1, 3):
            model.value_teams(lambda t, team, unit=unit: unit * len(team) ** 2 - t.budget * team[0].x / 9)

    whole, posts = whole_model(model := edited_model(SHOP, twist)), product(["", "big", "small"], repeat=3)
    bounds = team_bounds(model, whole.program, Clock())
    assert len(set(bounds)) > 1
    for each in posts:
        plan = {t: tuple(w.id for w, at in zip(CREW, each, strict=True) if at == t) for t in set(each) - {""}}
        verdict = check(SHOP, plan, variant=model)
        for team, bound in zip(whole.teams, bounds, strict=True):
            assert not verdict.valid or plan.get(team.subtask) != team.members or verdict.profit <= bound


@pytest.mark.parametrize("seed", range(4))
def test_a_shortlist_of_teams_loses_no_optimum(seed, monkeypatch):
    instance, profits = generate("dense-300", workers=14, subtasks=8, skills=4, max_distance=1, seed=seed), []

    def moody(instance, model):
        model.value_teams(lambda t, team: random.Random(str([t.id, *(w.id for w in team)])).random() * 9, 2)

    for shortlist in (1, 1000):
        monkeypatch.setattr(thresholds, "SHORTLISTED_TEAMS_PER_SUBTASK", shortlist)
        result = solve(instance, variant=moody, threads=1)
        assert result.status == "optimal"
        profits.append(result.profit)
    assert profits[0] == pytest.approx(profits[1])
