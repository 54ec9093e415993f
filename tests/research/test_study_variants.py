"""Studies with a user's own variant and generator."""

import csv
import json
from pathlib import Path

import pytest

from mscta_opt import InputError, generate, report, study
from mscta_opt.research.reports.cases import cases_of
from mscta_opt.research.reports.conclusions import conclusions_of
from mscta_opt.research.reports.summary import experiments_of
from mscta_opt.research.studies.rows import Row, write_rows

# Ann and Bob each reach both subtasks at no cost, so the plain optimum is 10 + 6.
MINE = """
import random
import numpy as np
import pulp
from mscta_opt import Instance, Subtask, Task, Worker

def pair(seed, workers=2, extra=0):
    people = [Worker(f"w{n}", x=0, y=0, skills={"s"}) for n in range(workers)]
    jobs = [Subtask(id, x=0, y=0, skills={"s"}, budget=pay + extra) for id, pay in (("a", 10), ("b", 6))]
    return Instance(people, [Task(f"t{job.id}", subtasks=[job]) for job in jobs])

def drawn(seed):
    return pair(seed, extra=random.random() + np.random.random())

def unseeded(seed):
    return pair(seed, extra=np.random.default_rng().random())

def nothing(seed):
    return [1]

def raising(seed):
    return 1 / 0

def only_one(instance, model):
    model.problem += pulp.lpSum(model.y.values()) <= 1, "only_one"

def taxed(instance, model):
    model.problem.objective -= TAX * model.y["b"]

def noisy(instance, model):
    model.problem.objective += np.random.default_rng().random() * model.y["b"]

def second(instance):
    return {"b": ["w0"]}

def sent(instance, result):
    return len(result.assignment)

TAX = 8
"""


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("mine.py").write_text(MINE)

    def run_study(text, **options):
        Path("study.toml").write_text(text)
        return study("study.toml", "rows.csv", **{"jobs": 1} | options)

    return run_study


def experiment(name, variant, family="mine:pair"):
    return f'[[experiment]]\nname = "{name}"\nvariant = "{variant}"\nfamily = "{family}"\n'


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*(out of date|too few)")
def test_each_variant_has_its_own_optimum_and_goes_stale(run):
    text = 'methods = ["greedy", "mine:second"]\nmeasures = ["mine:sent"]\n'
    text += (
        experiment("one", "mine:only_one") + "vary = { workers = [1, 2] }\n" + experiment("tax", "mine:taxed")
    )
    rows = run(text).rows
    assert [row.profit for row in rows] == [10, 6, 10, None, 6, 10, 8, -2, 10]
    assert rows[3].broken == ("the row 'only_one' comes to 2, and must be at most 1",)
    assert [row.measures.get("mine:sent") for row in rows[3:7]] == [None, 1, 1, 2]
    report("rows.csv", "summary.csv")
    lines = list(csv.DictReader(Path("summary.csv").read_text().splitlines()))
    assert [(line["ratio"], line["broken"]) for line in lines if line["method"] == "greedy"] == [
        ("1.0", "0"),
        ("0.0", "1"),
        ("0.8", "0"),
    ]
    assert run(text).ran == 0
    Path("mine.py").write_text(MINE.replace("TAX = 8", "TAX = 1"))
    assert [row.profit for row in run(text).rows[6:]] == [15, 5, 15]


@pytest.mark.slow
def test_a_faulty_generator_or_variant_is_named(run):
    families = ("drawn", "unseeded", "nothing", "raising")
    text = "methods = []\n" + "".join(experiment(name, "", f"mine:{name}") for name in families)
    text += (
        experiment("noisy", "mine:noisy") + experiment("wrong", "mine:raising") + experiment("no", "mine:no")
    )
    text += experiment("cell", "capped", "few")

    def few(seed):
        return generate("dense-300", seed=seed, workers=9, subtasks=4, skills=4)

    def capped(instance, model):
        model.problem.objective = 3 + 0 * model.problem.objective

    drawn, *faulty, cell = run(text, methods=[few, capped]).rows
    assert (drawn.status, cell.profit, cell.variant) == ("optimal", 3, "capped")
    causes = [
        "family 'mine:unseeded' gave two different instances for the seed 0",
        "family 'mine:nothing' must return an Instance, not [1]",
        "family 'mine:raising' raised ZeroDivisionError: division by zero (mine.py, line 22)",
        "variant 'mine:noisy' gave two different models",
        "variant 'mine:raising' raised TypeError",
        "cannot load variant 'mine:no': AttributeError",
    ]
    assert [row.error[: len(cause)] for row, cause in zip(faulty, causes, strict=True)] == causes


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("day = true", "with a day"),
        ("simulate = {}", "with simulate"),
        ('aim = "count"', "with the aim 'count'"),
        ('aim = "priority"', "with the aim 'priority'"),
        ("proofs = true", "with proofs"),
        ('variant = "only_one"', "as MODULE:FUNCTION"),
        ('variant = "absent:f"', "cannot load variant 'absent:f'"),
        ('variant = "exec:ls"', "not a program"),
    ],
)
def test_what_a_variant_cannot_honour_is_refused(run, line, cause):
    with pytest.raises(InputError, match=cause):
        run(f'[[experiment]]\nfamily = "mine:pair"\n{line}', variant="mine:taxed")


def rows_of(profits, variant="m:v", name="e"):
    """`profits` has a list for each method, by seed. None stands for a plan that breaks the variant."""
    return [
        Row(
            experiment=name,
            source="dense-300",
            seed=seed,
            method=method,
            status="unknown" if profit is None else "optimal" if method == "optimum" else "feasible",
            profit=profit,
            bound=profit if method == "optimum" else None,
            seconds=1.0,
            options=json.dumps({"variant": variant}),
            details=json.dumps({"broken": ["the row 'cap'"]} if profit is None else {}),
            run=f"{name}{method}{seed}",
        )
        for method, listed in profits.items()
        for seed, profit in enumerate(listed)
    ]


LUCKY = {"lucky": [10, None, None, None], "steady": [6, 6, 6, 6], "optimum": [10, 10, 10, 10]}


def test_a_method_that_mostly_breaks_the_variant_does_not_lead():
    cases = cases_of(rows_of(LUCKY))
    (conclusion,), (only,) = conclusions_of(cases)[1], experiments_of(cases)
    assert conclusion.text.startswith("steady is best, with a mean ratio of 0.600")
    assert "lucky in 3 of 4" in conclusion.text
    assert conclusion.evidence.endswith("0 of 12 runs failed.")
    lucky = only.points["dense-300"]["lucky"]
    assert (lucky.ratio.low, lucky.valid_ratio.low, lucky.broken, lucky.failed) == (0.25, 1, 3, 0)
    assert only.pairings[""][0].broken == (3, 0)


@pytest.mark.parametrize("optimum", [-2, 5])
def test_a_broken_plan_is_behind_a_valid_loss(optimum):
    cases = cases_of(rows_of({"broken": [None], "valid": [-2], "optimum": [optimum]}))
    scores = experiments_of(cases)[0].points["dense-300"]
    assert conclusions_of(cases)[1][0].text.startswith("valid is best")
    assert scores["broken"].profit is None
    assert (scores["valid"].ratio and scores["valid"].ratio.low) == (None if optimum < 0 else -0.4)


def test_variants_are_never_pooled():
    rows = rows_of(LUCKY) + rows_of(LUCKY, name="f") + rows_of({"lucky": [1], "optimum": [2]}, "m:w", "g")
    assert [conclusion.title for conclusion in conclusions_of(cases_of(rows))[0]] == ["Overall under m:v"]
    with pytest.raises(InputError, match="different variants"):
        cases_of(rows_of({"lucky": [1]}) + rows_of({"optimum": [2]}, "m:w"))


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*too few")
def test_every_form_of_report_says_how_often_a_plan_broke(tmp_path):
    write_rows(rows_of(LUCKY), tmp_path / "rows.csv")
    report(tmp_path / "rows.csv", [tmp_path / f"out.{kind}" for kind in ("html", "tex", "md")])
    for kind in ("html", "tex", "md"):
        text = (tmp_path / f"out.{kind}").read_text()
        assert "3 of 4" in text
        assert "counts as earning nothing or" in text
    assert "| lucky | 0.250 (0.000, 1.000) | 3 | 1.000 |" in text
