"""Other solvers read our model files, and find our optimum."""

import csv
import re
import subprocess

import highspy
import pulp
import pytest

from mscta_opt import Instance, check, export, formulate, generate, solve
from mscta_opt.milp.backends.cbc import executable
from mscta_opt.problem.instance import index_of
from tests.support.build import batch, job, tiny, worker

ODD = ["end", "1e5", "a b\nMinimize", "=1+1", "ü" * 300]
CASES = [tiny(seed, demands=True) for seed in range(30)] + [
    generate("dense-300", workers=40, subtasks=24, skills=5, budget_rule="team", budget=(3, 6)),
    batch([worker(id, "a", x=1) for id in ODD], [job(id, "a", 3) for id in ODD]),
    batch([], [job("alone", "a", 3)]),
    Instance([], []),
]


def by_highs(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0)
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.run()
    if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return None, {}
    values = zip(highs.getLp().col_names_, highs.getSolution().col_value, strict=True)
    return highs.getObjectiveValue(), {name for name, value in values if value > 0.5}


def by_cbc(path):
    answer = path.with_suffix(".txt")
    subprocess.run([executable(), path, "-solve", "-solution", answer], capture_output=True, check=True)
    status, value = re.match(r"(.*) - objective value (\S+)", answer.read_text()).groups()
    return None if "infeasible" in status.lower() else float(value)


@pytest.mark.parametrize(("suffix", "sign"), [("lp", 1), ("mps", -1)])
@pytest.mark.parametrize("case", range(len(CASES)))
def test_highs_and_cbc_find_our_optimum(case, suffix, sign, tmp_path):
    instance, path = CASES[case], tmp_path / f"model.{suffix}"
    names, optimum = export(instance, path), solve(instance).profit
    assert ("negated" in path.read_text(encoding="ascii")) == (sign < 0)
    assert ("mscta FREE" in path.read_text()) == (sign < 0)
    value, chosen = by_highs(path)
    assert [value, by_cbc(path)] == [None if optimum is None else pytest.approx(sign * optimum, abs=1e-6)] * 2

    if optimum and ODD[0] not in index_of(instance).workers:
        rows = [row for row in csv.DictReader(names.read_text().splitlines()) if row["name"] in chosen]
        done = [row["subtask"] for row in rows if row["kind"] == "y"]
        plan = {t: [row["worker"] for row in rows if (row["kind"], row["subtask"]) == ("x", t)] for t in done}
        verdict = check(instance, plan)
        assert (verdict.valid, verdict.profit) == (True, pytest.approx(optimum))


@pytest.mark.parametrize("suffix", ["lp", "mps"])
@pytest.mark.skipif(not pulp.__version__.startswith("3."), reason="the layout is that of PuLP 3")
@pytest.mark.parametrize("budget", [0, 1e14 / 3])
def test_a_model_file_is_what_pulp_would_write(suffix, budget, tmp_path):
    """With long rows, names that sort as text, and sums that have no terms."""
    workers = [worker(f"w{n}", "a", x=n / 7 * bool(budget)) for n in range(15)]
    instance = batch(workers, [job("t", "a", budget), job("u", "b", 0)], budget_rule="team", required=["t"])
    export(instance, ours := tmp_path / f"ours.{suffix}")
    problem, theirs = formulate(instance).to_pulp().problem, tmp_path / "theirs"
    if suffix == "mps":
        problem.sense = pulp.LpMinimize
        problem.setObjective(-problem.objective)
        problem.objective.name = "negated_profit"
    (problem.writeLP if suffix == "lp" else problem.writeMPS)(str(theirs))
    assert ours.read_text().replace(" FREE", "").splitlines()[1:] == theirs.read_text().splitlines()
