import pytest

from mscta_opt import InputError, MethodError, solve
from tests.support.build import batch, job, worker

INSTANCE = batch(
    [worker("near", "a", 1), worker("far", "a", 2), worker("half", "b")],
    [job("s", "a", 10), job("t", "bc", 9)],
)


def test_surplus_workers_and_unfinished_teams_stay_home():
    result = solve(INSTANCE, lambda _: {"s": {"far", "near"}, "t": iter(["half"])})
    assert (result.assignment, result.profit, result.status, result.bound) == (
        {"s": ["near"]},
        9,
        "feasible",
        None,
    )


@pytest.mark.parametrize(
    ("heuristic", "message"),
    [
        (lambda _: {"t": ["near"]}, "skills: 'near' on 't'"),
        (lambda _: {"s": ["near", "near"]}, "reused"),
        (lambda _: {"s": "near"}, "a list of worker ids"),
        (lambda _: None, "returned no plan"),
        (lambda _: 1 / 0, r"raised ZeroDivisionError.*test_custom.py, line \d+"),
    ],
)
def test_a_bad_answer_is_refused(heuristic, message):
    with pytest.raises(MethodError, match=message):
        solve(INSTANCE, heuristic)


def test_an_answer_must_meet_the_requirements():
    with pytest.raises(MethodError, match="'s' is required"):
        solve(INSTANCE.replace(required=["s"]), lambda _: {})


@pytest.mark.parametrize("reference", ["no_such_module:f", "math:nothing", "math:pi", ":"])
def test_a_reference_that_names_no_function(reference):
    with pytest.raises(InputError, match=reference):
        solve(INSTANCE, reference)
