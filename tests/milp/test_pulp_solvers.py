"""A solver object of PuLP's is believed only as far as its bound can be read."""

import pulp
import pytest

from mscta_opt import InputError, generate, solve
from mscta_opt.milp.backends.cbc import executable

# It has too many pairs for our own tree to finish the solver's work.
BATCH = generate("dense-300", workers=70, subtasks=40, skills=5, seed=4)


@pytest.fixture(scope="module")
def optimum():
    return solve(BATCH, solver="highs").profit


class Unknown(pulp.LpSolver):
    """It is HiGHS under a name that we cannot read, and may then overwrite the values."""

    name = "UNKNOWN"

    def available(self):
        return True

    def actualSolve(self, problem):
        if self.optionsDict.get("no_solution"):
            problem += problem.variables()[0] >= 2
        answer = pulp.HiGHS(msg=False, gapRel=0.5).actualSolve(problem)
        for variable in problem.variables():
            variable.varValue = self.optionsDict["value"]
        return answer


def cbc(**options):
    if not executable():
        pytest.skip("CBC's own program is not installed")
    return pulp.COIN_CMD(path=executable(), msg=False, **options)


@pytest.mark.parametrize("make", [lambda: pulp.HiGHS(msg=False), cbc], ids=["HiGHS", "CBC"])
def test_a_bound_that_can_be_read_shows_the_optimum(make, optimum):
    before = dict(vars(solver := make()))
    result = solve(BATCH, solver=solver, time_limit=60)
    assert (result.status, result.profit) == ("optimal", pytest.approx(optimum))
    assert result.details["rests_on"] == [solver.name] == [result.details["solver"]]
    assert vars(solver) == before


@pytest.mark.parametrize(
    "make",
    [
        lambda: pulp.HiGHS(msg=False, gapRel=0.5),
        lambda: cbc(gapRel=0.5),
        lambda: cbc(gapAbs=5000),
        lambda: cbc(options=["increment 500"]),
        lambda: Unknown(value=0),
        lambda: Unknown(value=0, no_solution=True),
    ],
)
def test_the_word_optimal_is_not_believed(make, optimum):
    result = solve(BATCH, solver=make())
    assert result.bound >= optimum * (1 - 1e-12)
    assert result.status == "feasible" or result.profit == pytest.approx(optimum)


def test_an_answer_that_breaks_the_model_is_a_failure():
    with pytest.warns(RuntimeWarning, match="UNKNOWN failed: its answer breaks the model"):
        assert solve(BATCH, solver=Unknown(value=1)).status == "feasible"


@pytest.mark.parametrize(
    ("solver", "message"),
    [
        (pulp.HiGHS(mip=False), "mip=False"),
        (pulp.GLPK_CMD("nowhere"), "not available"),
        (pulp.HiGHS, "a PuLP solver"),
    ],
)
def test_a_solver_that_cannot_serve_is_refused(solver, message):
    with pytest.raises(InputError, match=message):
        solve(BATCH, solver=solver)
