import json
from pathlib import Path

import pulp
import pytest
from click.testing import CliRunner

from mscta_opt import (
    InputError,
    Instance,
    Task,
    check,
    formulate,
    read,
    schedule,
    simulate,
    solve,
    study,
    write,
)
from mscta_opt.cli import main
from mscta_opt.research.measures import measures_of
from tests.support.build import batch, job, worker

# The rich subtask takes both workers. Apart they can do two poor ones, and the third is beyond its budget.
CHOICE = batch(
    [worker("ann", "a"), worker("bo", "b"), worker("cy", "c", 5)],
    [job("rich", "ab", 100), job("one", "a", 1), job("two", "b", 2), job("dear", "c", 4)],
)


@pytest.mark.parametrize("method", ["exact", "fast"])
def test_the_aim_count_keeps_the_budget_rule(method):
    result = solve(CHOICE, method, aim="count")
    assert (sorted(result.assignment), result.profit, result.status) == (["one", "two"], 3, "optimal")
    assert check(CHOICE, result).valid
    assert len(solve(CHOICE.replace(budget_rule="none"), method, aim="count").assignment) == 3


def test_a_heuristic_takes_a_loss_for_the_count():
    instance = batch([worker("ann", "a", 3), worker("bo", "b", 3)], [job("t", "ab", 4)])
    assert solve(instance, "task-greedy", aim="count").profit == -2
    assert solve(instance.replace(budget_rule="team"), "task-greedy", aim="count").assignment == {}


def test_the_aim_on_the_command_line(tmp_path):
    write(CHOICE, path := tmp_path / "choice.json")

    def run(*words):
        return CliRunner().invoke(main, [words[0], str(path), *words[1:]])

    assert (
        "2 of 4 subtasks are done, for a profit of 3.0000, proved optimal."
        in run("solve", "--aim", "count").stdout
    )
    assert len(json.loads(run("solve", "--aim", "priority", "--json").stdout)["assignment"]) == 3
    assert run("schedule", "--aim", "count").exit_code == 2
    with pytest.raises(InputError, match="cannot be had with the aim 'count'"):
        solve(CHOICE, aim="count", certificate=True)


def test_a_constraint_of_ones_own():
    model = formulate(CHOICE).to_pulp()
    model.problem += model.x["ann", "rich"] + model.y["rich"] <= 1
    model.problem.solve(pulp.HiGHS(msg=False))
    assert (model.assignment(), model.problem.objective.value()) == ({"one": ["ann"], "two": ["bo"]}, 3)


def test_measures_by_hand():
    stages = [job("x", "a", 20, 2, duration=3), job("y", "b", 20, 2, duration=1, after=["x"])]
    workers = [worker("ann", "a", speed=1), worker("bo", "b", 3, speed=1)]
    instance = Instance(workers, [Task("t", stages), Task("never", [job("z", "c", 1)])])
    # x starts at 2 and y at 5. The loads are 3 and 1, so Jain's index is 4² / (2 × 10).
    expected = {"subtasks": 2, "tasks": 1, "travel": 3, "waiting": 3.5, "evenness": 0.8}
    for outcome in (solve(instance), simulate(instance), schedule(instance, "greedy")):
        assert measures_of(instance, outcome) == expected


def test_a_study_of_days_aims_and_measures(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(CHOICE, "choice.json")
    Path("s.toml").write_text(
        'measures = ["staff"]\n[[experiment]]\nfiles = ["choice.json"]\n'
        'methods = ["nearest"]\naim = "count"\n'
        '[[experiment]]\nfiles = ["example:day"]\nday = true\nproofs = true\n'
        '[[experiment]]\nfiles = ["choice.json"]\nmethods = []\naim = "priority"\n'
    )
    rows = study(
        "s.toml", "rows.csv", methods={"staff": lambda instance, _: len(instance.workers)}, jobs=1
    ).rows
    assert [(row.method, row.profit, row.bound) for row in rows[:2]] == [
        ("nearest", 1, None),
        ("optimum", 2, 2),
    ]
    assert (rows[1].measures["profit"], rows[1].measures["staff"]) == (3, 3)
    assert (rows[2].method, rows[2].profit) == ("greedy", schedule(read("example:day"), "greedy").profit)
    assert rows[3].is_checked
    assert (rows[4].status, rows[4].profit, rows[4].bound) == ("optimal", 3, 3)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ('day = true\nmethods = ["game"]', "a day has no method 'game'"),
        ("day = true\nsimulate = {}", "not both"),
        ('day = true\naim = "count"', "is for one batch"),
        ('control = "gredy"', "did you mean 'greedy'"),
        ('measures = ["travle"]', "did you mean 'travel'"),
        ('methods = [{ method = "game", watch = ["x"] }]', "watch is for a method of your own"),
    ],
)
def test_a_faulty_study_is_refused(tmp_path, lines, message):
    (tmp_path / "s.toml").write_text(f'[[experiment]]\nfiles = ["example:weddings"]\n{lines}\n')
    with pytest.raises(InputError, match=message):
        study(tmp_path / "s.toml", tmp_path / "rows.csv")


def test_a_function_keeps_a_name_that_a_built_in_method_has_since_taken(tmp_path):
    (tmp_path / "s.toml").write_text(
        'methods = []\noptimum = false\n[[experiment]]\nfiles = ["example:weddings"]\n'
    )
    [row] = study(tmp_path / "s.toml", tmp_path / "rows.csv", methods={"nearest": lambda _: {}}, jobs=1).rows
    assert (row.method, row.profit) == ("nearest", 0)


def test_a_row_of_hindsight_says_whose_word_it_is(tmp_path):
    (design := tmp_path / "s.toml").write_text(
        'methods = []\n[[experiment]]\nfiles = ["example:weddings"]\nsimulate = { serve_once = true }\n'
    )
    [row] = study(design, tmp_path / "rows.csv", jobs=1).rows
    assert (row.status, row.is_checked) == ("optimal", False)
    assert row.rests_on
