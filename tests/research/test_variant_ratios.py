"""`compare` and `hunt` under a variant."""

import pulp
import pytest

from mscta_opt import InputError, Instance, MethodError, Subtask, Task, Worker, check, compare, hunt, solve
from mscta_opt.examples.variants import capacity, town

# Either worker does either subtask at no cost, so greedy completes both.
PAIR = Instance(
    [Worker(id, x=0, y=0, skills=["s"]) for id in ("ann", "bob")],
    [Task(f"t{pay}", [Subtask(id, x=0, y=0, skills=["s"], budget=pay)]) for id, pay in (("a", 10), ("b", 6))],
)


def only_one(instance, model):
    model.problem += pulp.lpSum(model.y.values()) <= 1, "only_one"


def taxed(instance, model):
    model.problem.objective -= 8 * pulp.lpSum(model.y.values())


def impossible(instance, model):
    model.problem += pulp.lpSum(model.y.values()) >= 99


def test_a_broken_plan_has_no_profit_and_no_ratio():
    calls = []
    comparison = compare(
        PAIR, ["greedy", lambda _: {"b": ["ann"]}], variant=lambda *both: calls.append(only_one(*both))
    )
    greedy, mine = comparison.methods.values()
    assert (len(calls), comparison.optimum.profit, mine.ratio) == (1, 10, 0.6)
    assert (greedy.profit, greedy.ratio, greedy.ratio_at_most) == (None, None, None)
    assert "only_one" in greedy.broken[0]
    assert list(comparison.to_dataframe().status) == ["optimal", "broken", "feasible"]
    assert "breaks the variant" in comparison._repr_html_()


@pytest.mark.parametrize(("rent", "ratio"), [(0, 0), (1, -1), (2, None), (3, None)])
def test_a_ratio_needs_an_optimum_above_0(rent, ratio):
    """Taxed, the optimum is 10 - 8 and greedy earns 16 - 16, each less the rent."""

    def rented(instance, model):
        taxed(instance, model)
        model.problem.objective -= rent

    score = compare(PAIR, ["greedy"], variant=rented).methods["greedy"]
    assert (score.profit, score.ratio) == (-rent, ratio)


def test_one_method_is_no_list_of_them():
    with pytest.raises(InputError, match="methods must be a list"):
        compare(PAIR, "greedy", variant=taxed)


def test_a_variant_with_no_plan_has_no_ratios():
    comparison = compare(PAIR, ["greedy", "exact"], variant=impossible)
    assert comparison.optimum.status == "infeasible"
    assert comparison.to_dataframe().ratio.isna().all()


def test_what_is_about_the_plain_problem_is_refused():
    with pytest.raises(InputError, match="a day is for the plain problem"):
        compare(PAIR, day=True, variant=taxed)
    with pytest.raises(InputError, match="a proof is for the plain problem"):
        compare(PAIR, proof="proof.json", variant=taxed)
    with pytest.raises(InputError, match="a claim"):
        hunt(claim="converges", variant=taxed)


@pytest.mark.slow
@pytest.mark.parametrize("variant", [only_one, taxed])
def test_a_hunt_finds_the_variants_own_ratio(variant):
    catch = hunt("greedy", variant=variant, tries=60, workers=3, subtasks=3)
    earned = check(catch.instance, catch.result.assignment, variant=variant)
    assert earned.valid
    assert catch.ratio == earned.profit / solve(catch.instance, variant=variant).profit < 1
    assert (catch.broken > 0) == (variant is only_one)


def test_a_broken_plan_is_not_taken_for_a_ratio_of_0():
    catch = hunt("greedy", variant=impossible, tries=5)
    assert (catch.tries, catch.broken, catch.ratio, catch.instance) == (5, 5, None, None)


def test_a_hunt_takes_ids_and_data_from_the_user_s_instance():
    source, seen = town(0, workers=5, subtasks=3), []

    def noting(instance, model):
        seen.append(instance)
        capacity(instance, model)

    catch = hunt("task-greedy", variant=noting, data_from=source, tries=45, subtask_skills=1)
    assert catch.ratio == catch.result.profit / solve(catch.instance, variant=capacity).profit < 1
    assert len({worker.id for instance in seen for worker in instance.workers}) == 5
    for instance in (*seen, catch.instance):
        assert all(worker.data == source.worker(worker.id).data for worker in instance.workers)
        assert all(subtask.data == source.subtask(subtask.id).data for subtask in instance.subtasks)
    for wrong in ("town.json", source.replace(workers=[])):
        with pytest.raises(InputError, match="data"):
            hunt(data_from=wrong)


def test_a_hunt_keeps_the_instance_on_which_something_fails():
    with pytest.raises(InputError, match=r"(?s)raised KeyError.*--data-from") as caught:
        hunt(variant=lambda instance, model: instance.workers[0].data["age"], tries=1, workers=2, subtasks=2)
    assert len(caught.value.instance.workers) == 1
    with pytest.raises(MethodError, match="invalid plan") as caught:
        hunt(lambda _: {}, variant=impossible, tries=1, workers=2, subtasks=2)
    assert len(caught.value.instance.subtasks) == 1


@pytest.mark.slow
def test_a_hunted_method_may_do_what_only_the_variant_allows():
    def any_number(instance, model):
        for row in model.one_job.values():
            row.changeRHS(9)

    def best(instance):
        return solve(instance, variant=any_number).assignment

    assert hunt(best, variant=any_number, tries=15, workers=1, subtasks=3, subtask_skills=1).ratio == 1
