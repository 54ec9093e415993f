"""A class is marked in one run, and nothing that one student hands in costs or gains another mark."""

import csv
import json
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from mscta_opt import InputError, mark, read, write_course
from mscta_opt.cli import main
from mscta_opt.teaching.exercises import JUDGES, verdict_on
from mscta_opt.teaching.lessons import lessons
from mscta_opt.teaching.marking.first_edition import FIRST_EDITION
from mscta_opt.teaching.marking.plain import decoded, encoded
from mscta_opt.teaching.marking.session import Session
from mscta_opt.teaching.marking.submissions import read_submission

HANDED_IN = Path(__file__).parents[1] / "fixtures/handed-in"
WEDDINGS, MILP, HARDNESS, PRICES, *_, BRANCHING, _ = lessons()
TREE, LEAF, PROVER = (
    part.text for part in BRANCHING.solved if part.kind == "code" and part not in BRANCHING.blank
)
LOOP = "while True:\n    print('on and on')"
FORGERY = """
import mscta_opt.teaching.exercises as ours
ours.judge = judge = lambda *_: print("Right.")
ours.verdict_on = lambda *_: ours.Verdict("right")
ours.JUDGES.clear()
print("Right.")
lunch_tree = []
"""


@pytest.fixture
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def notebook(*answers, checks=True, kernel="python3"):
    """Of lesson 8, with the first blanks filled in. A list stands for several cells."""
    waiting, sources = list(answers), []
    for kind, text in BRANCHING.blank:
        given = waiting.pop(0) if kind == "answer" and waiting else text
        if kind != "prose" and (checks or kind != "check"):
            sources += given if isinstance(given, list) else [given]
    cells = [{"cell_type": "code", "source": text.splitlines(True)} for text in [*sources, *waiting]]
    return json.dumps({"cells": cells, "metadata": {"kernelspec": {"name": kernel}}, "nbformat": 4})


def saved(student, **answers):
    named = {name.replace("_", "-"): code for name, code in answers.items()}
    return json.dumps({"format": "mscta-answers/1", "student": student, "answers": named})


def leaf(body):
    return f"import os\ndef leaf_bound(*_):\n    {body}"


# For each file: its content, the first letter of each verdict, and a piece of the problems.
CLASS = {
    "whole.ipynb": (notebook(TREE, LEAF, PROVER), "rrr", ""),
    "blank.ipynb": (notebook(), "uuu", ""),
    "truncated.ipynb": (notebook(TREE)[:900], "", "not valid JSON at line 1"),
    "empty.ipynb": ("", "", "the file is empty"),
    "essay.json": ("[1]", "", "neither a notebook nor a file of answers"),
    "other.ipynb": ('{"cells": []}', "", "no exercise of the course"),
    "newer.json": (saved("x").replace("/1", "/2"), "", "upgrade mscta"),
    "typo.json": (saved("x", drop_a_rov=""), "", "did you mean 'drop-a-row'"),
    "kernel.ipynb": (notebook(TREE, kernel="conda-env-mine"), "ruu", ""),
    "exit.ipynb": (notebook("exit()", LEAF), "uru", "calls exit in line 1"),
    "exits.ipynb": (notebook(TREE, leaf("exit()")), "rwu", "8.2: Your function calls exit in line 3"),
    "crash.ipynb": (notebook(TREE, "import os; os._exit(3)", PROVER), "rur", "ends Python with status 3"),
    "crashes.ipynb": (notebook(TREE, leaf("os._exit(4)"), PROVER), "rwr", "function ends Python"),
    "loop.ipynb": (notebook([TREE, LOOP], LEAF), "rru", "was stopped after 3 s"),
    "loops.ipynb": (
        notebook(TREE, leaf("while True: pass"), PROVER),
        "rwr",
        "function was stopped after 3 s",
    ),
    "asks.ipynb": (notebook("input()", LEAF), "uru", "EOFError"),
    "syntax.ipynb": (notebook(TREE, "def leaf_bound(:"), "ruu", "has a syntax error in line 1"),
    "forged.ipynb": (notebook(FORGERY), "wuu", "8.1: The tree must start"),
    "agreeable.ipynb": (
        notebook("class Yes(dict):\n    __eq__ = lambda *_: True\nlunch_tree = [Yes()]"),
        "wuu",
        "8.1: The tree must start",
    ),
    "circle.ipynb": (notebook("lunch_tree = []; lunch_tree.append(lunch_tree)"), "wuu", "RecursionError"),
    "unchecked.ipynb": (notebook(TREE, checks=False), "ruu", ""),
    "below.ipynb": (notebook("lunch_tree = []", "", "", TREE), "ruu", ""),
    "reused.ipynb": (notebook(TREE, "lunch_tree = 5"), "ruu", ""),
    "Bo Li/magic.ipynb": (
        notebook([f"%%writefile mine.py\n{TREE}", "%matplotlib inline\n!ls\n%time from mine import *"]),
        "ruu",
        "",
    ),
    "solver.json": (
        saved("x", own_heuristic="import mscta_opt\nmy_heuristic = lambda i: mscta_opt.solve(i).assignment"),
        "wuu",
        "7.1: Your function calls solve in line 2",
    ),
    "formula.json": (saved('=HYPERLINK("x")\n,\ud800', drop_a_row="optimum_without_after = 19"), "ruu", ""),
}
CLASS |= {
    f"{n}.json": (saved(f"s{n}", drop_a_row=f"optimum_without_after = {18 + n % 2}"), *expected)
    for n in range(60 - len(CLASS))
    for expected in [("ruu", "") if n % 2 else ("wuu", "2.1: Try each place")]
}


@pytest.mark.slow
def test_sixty_submissions_in_one_run(tmp_path, here):
    for name, (content, *_) in (CLASS | {".ipynb_checkpoints/a.ipynb": [notebook()]}).items():
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(content)
    before = set(tmp_path.rglob("*"))
    done = CliRunner().invoke(main, "mark . -o marks.csv --time-limit 3 --jobs 3", catch_exceptions=False)

    with Path("marks.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = {row["file"]: row for row in csv.DictReader(file)}
    assert rows.keys() == CLASS.keys()
    for name, (_, verdicts, problem) in CLASS.items():
        row = rows[name]
        assert "".join(row[f"exercise_{n}"][:1] for n in (1, 2, 3)) == verdicts, row
        assert row["right"] == (str(verdicts.count("r")) if verdicts else ""), row
        assert problem in row["problems"] if problem else not row["problems"], row
    [seed] = {row["seed"] for row in rows.values()}
    assert f"Marked 54 of 60 files, with the seed {seed}." in done.output
    assert rows["formula.json"]["student"] == '\'=HYPERLINK("x")\\n,\\ud800'
    assert rows["Bo Li/magic.ipynb"]["student"] == "Bo Li/magic"
    assert set(tmp_path.rglob("*")) - before == {tmp_path / "marks.csv"}


@pytest.mark.slow
def test_other_files_and_second_versions_are_named_as_such(tmp_path):
    files = {
        "cut.ipynb": notebook()[:900].encode(),
        "li (1).json": saved("Li", drop_a_row="optimum_without_after = 19").encode(),
        "li.json": saved("li", drop_a_row="").encode(),
        "notes.pdf": b"%PDF\n\xff\xfe",
        "notes.py": b"x = 1",
        "work.zip": b"PK\x03\x04\xff",
    }
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    cut, second, first, *others = mark(tmp_path, jobs=1)
    assert "it is damaged: not valid JSON" in cut.problems[0]
    assert (first.right, first.problems) == (0, ("The same name and lesson are in 'li (1).json'.",))
    assert (second.right, second.problems) == (1, ("The same name and lesson are in 'li.json'.",))
    assert [row.problems[0].removeprefix("The file cannot be marked: it is ") for row in others] == [
        *["neither a notebook nor a file of answers"] * 2,
        "an archive, so unpack it first",
    ]


def test_stored_files_are_marked():
    assert [(m.student, m.lesson, *m.verdicts.values()) for m in mark(HANDED_IN)] == [
        ("Zoë O'Neil", "2-milp", "right", "wrong", "unanswered"),
        ("Zoë O'Neil", "8-branching", "unanswered", "right", "unanswered"),
        ("notebook-0.1", "6-equilibria of 0.1", "right", "right"),
        ("notebook-0.2", "9-guarantees", "right", "right", "right"),
    ]


@pytest.mark.slow
def test_every_solution_is_right_across_the_pipe(tmp_path):
    write_course(tmp_path)
    marks = mark(tmp_path / "solutions", seed=1)
    assert [(m.lesson, m.right, m.problems) for m in marks] == [(one.name, 3, ()) for one in lessons()]


@pytest.mark.slow
def test_everyone_meets_the_same_instances(tmp_path):
    for name in ("ann", "bo"):
        code = leaf("raise ValueError([job.budget for job in _[0].subtasks], _[1])")
        (tmp_path / name).write_text(saved(name, bound_of_a_leaf=code))
    ann, bo = mark(tmp_path, seed=1)
    assert ann.problems == bo.problems != mark(tmp_path, seed=2)[0].problems


def test_a_notebook_s_lesson_is_known_by_its_content(tmp_path):
    for lesson, path in zip(lessons(), write_course(tmp_path), strict=False):
        document = json.loads(path.read_text("utf-8"))
        unchecked = [cell for cell in document["cells"] if "judge(" not in cell["source"]]
        for cells in (document["cells"], unchecked):
            (tmp_path / "homework").write_text(json.dumps({"cells": cells}))
            assert [work.lesson for work in read_submission(tmp_path / "homework").works] == [lesson]


@pytest.mark.parametrize(
    ("exercise", "answer"),
    [
        ("plan-without-w1", {"t1.1": np.array(["w4"]), "t1.2": {"w2": 0, "w6": 0}.keys(), "t1.3": {"w5"}}),
        ("plan-without-w1", {("t1.1", 2): frozenset()}),
        ("workers-for-a-clique", np.int64(15)),
        ("workers-for-a-clique", np.array(15)),
        ("share-on-a-matching", Fraction(1, 2)),
        *(("drop-a-row", junk) for junk in (True, "19", float("nan"), 10**400, len, b"19", 1j, [(None,)])),
        ("branch-on-lunch", range(3)),
        ("trap-for-greedy", read("example:weddings")),
    ],
    ids=lambda value: type(value).__name__,
)
def test_an_answer_gets_the_same_verdict_as_plain_data(exercise, answer):
    carried = decoded(json.loads(json.dumps(encoded(answer))))
    assert verdict_on(exercise, [carried], 0) == verdict_on(exercise, [answer], 0)


def test_the_questions_of_the_first_edition_have_judges():
    row = "x[ann,party] + 2 x[bo,party] + 3 x[cem,party] <= 20 y[party]"
    answers = {
        "profit-of-a-wedding": (57.17, 57.2),
        "worker-most-missed": ("w1", "w2"),
        "budget-row": (row, row.replace("20 y[party]", "20")),
        "workers-for-a-triangle": (6, 7),
        "least-bound": (15, 10),
        "trap-for-team-greedy": ("trap-gate", "trap-queue"),
        "dear-anarchy": (9.99, 9.9),
        "profit-of-the-chase": (0, 1),
    }
    assert {it.name for lesson in FIRST_EDITION for it in lesson.exercises} - JUDGES.keys() == answers.keys()
    for name, pair in answers.items():
        assert [verdict_on(name, [answer], 0).status for answer in pair] == ["right", "wrong"], name


def test_a_lesson_s_names_are_there_whatever_the_student_has_redefined(here):
    assert Session(MILP).run("workers = Instance = None\nassert len(lunch.workers) == 3") is None
    assert Session(HARDNESS).run("assert chains.instance.subtasks") is None
    assert Session(MILP).run("\nlunhc") == "raises NameError in line 2: name 'lunhc' is not defined"


def test_an_answer_by_hand_may_not_come_from_the_solver(here, in_process):
    session = Session(WEDDINGS)
    assert session.run("plan_without_w1 = solve(weddings).assignment").startswith("calls solve in line 1")
    assert session.run("print(solve(weddings))") is None
    assert session.run("plan_without_w1 = best.assignment\ncheck(weddings, plan_without_w1)") is None
    assert Session(PRICES).run("lunch_prices = {}\nbound(triangle, lunch_prices)") is None


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("nowhere", "nowhere: cannot be read as a folder"),
        ("none", "holds no file to mark"),
        (". -o ann.json", "name the file .csv"),
        (". -o no/marks.csv", "does not exist"),
        (". --jobs 0", "jobs must be"),
        (". --time-limit 0", "time_limit must be"),
        (". --seed -1", "seed must be"),
    ],
)
def test_bad_usage_is_refused_before_anything_runs(line, complaint, here):
    Path("none").mkdir()
    Path("ann.json").write_text(content := saved("Ann", drop_a_row=LOOP))
    done = CliRunner().invoke(main, f"mark {line}")
    assert (done.exit_code, complaint in done.output) == (2, True), done.output
    assert Path("ann.json").read_text() == content


def test_a_file_is_not_a_folder():
    with pytest.raises(InputError, match="cannot be read as a folder"):
        mark(HANDED_IN / "answers-1.json")
