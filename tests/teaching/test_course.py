"""The lessons run as written, their judges tell right from wrong, and the notebooks give nothing away."""

import io
import re
from base64 import b64decode
from contextlib import redirect_stdout, suppress
from fractions import Fraction
from hashlib import sha256
from pathlib import Path
from random import Random

import nbformat
import numpy as np
import pytest
from nbclient import NotebookClient
from PIL import Image

from mscta_opt import (
    InputError,
    Result,
    audit,
    check,
    compare,
    formulate,
    rounds,
    solve,
    valid_pairs,
    write_course,
)
from mscta_opt.teaching import exercises
from mscta_opt.teaching.exercises import cases, draws, heuristics, judge, oracles
from mscta_opt.teaching.lessons import LESSONS
from tests.support.manual import blocks_of, follow, run_command

PAGES = sorted(LESSONS.glob("[0-9]*.md"))
each_lesson = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)

# Students' notebooks call the judge by these names, so none may ever be renamed or removed.
# Text is a wrong answer, in the lesson's own names. A pair is a slip: a piece of the solution's code, and
# what stands in its place. The first entry of an exercise in code is right on the lesson's example alone.
WRONG = {
    "profit-by-hand": ["57.16", "57.18", "57.2", "57", "57.17 + 15 - 4.12", "57.17 - 3.61 - 4.12"],
    "plan-without-w1": [
        "best.assignment",
        "{}",
        "{'t1.1': ['w3', 'w6'], 't1.2': ['w2', 'w4'], 't1.3': ['w5']}",
        "{'t1.1': ['w4'], 't1.2': ['w2', 'w4'], 't1.3': ['w5']}",
        "plan_without_w1 | {'t1.3': ['w5', 'w3']}",
    ],
    "profit-of-a-plan": [
        "lambda instance, plan: profit_of(weddings, better)",
        (" and set(subtask.depends_on) <= completed", ""),
        ("<= completed", "<= set(plan)"),
        ("set(subtask.depends_on)", "set(subtask.depends_on[:1])"),
        ("subtask.skills <= skills", "subtask.skills & skills"),
        ("subtask.skills <= skills", "subtask.skills == skills"),
        ("return profit", "return max(0, profit)"),
        ("return profit", "return round(profit, 2)"),
    ],
    "drop-a-row": ["18", "22", "19.001", "20"],
    "add-a-row": [
        "({'x[cem,party]': 1, 'x[bo,party]': -1}, 0)",
        "({'x[cem,party]': 1}, 0)",
        "({'x[cem,party]': 1, 'y[party]': -1}, 0)",
        "(shy_row[0], 1)",
        "({'x[cem,meal]': 1}, 0)",
        "({}, 0)",
    ],
    "write-the-rows": [
        "lambda instance: rows_of(lunch)",
        ("in subtask.depends_on:", "in subtask.depends_on[:1]:"),
        ('{y: 1, f"y[{before}]": -1}', '{y: -1, f"y[{before}]": 1}'),
        ("}, 1) for", "}, 2) for"),
        (" and skill in instance.worker(w).skills", ""),
        ("in holders}, 0))", "in holders}, 0 if holders else 1))"),
        ("return rows", "return [*rows, ({f'x[{w},{t}]': 1 for w, t in pairs}, 1)]"),
    ],
    "workers-for-a-clique": ["14", "16", "10", "15.4"],
    "best-matching": [
        "lambda instance: {'meal': ['ann']}",
        "lambda instance: solve(instance, 'team-greedy').assignment",
        ("matching(graph)", "matching(graph, maxcardinality=True)"),
        (".budget - cost", ".budget"),
        (" or (t, w) in matching", ""),
    ],
    "reduce-independent-set": [
        "lambda weights, edges: independent_set_instance({'a': 3, 'b': 5, 'c': 4}, [('a', 'b')])",
        ("{vertex: [vertex] for", "{vertex: [] for"),
        ('needs[v].append(f"{u}-{v}")', 'needs[v].append(f"{v}-{u}")'),
        ("[vertex] for vertex", "['own'] for vertex"),
        ("budget=weights[vertex]", "budget=1"),
        ("Worker(name, x=0", "Worker(name, x=0.01"),
    ],
    "prices-for-lunch": [
        "{}",
        "{'ann': 3.999}",
        "{'ann': 4, 'bo': -1}",
        "{'ann': 19}",
        "{'ann': 4, 'Bo': 0}",
        "{'ann': 4, 'bo': 4, 'cem': 4}",
    ],
    "prices-beat-the-lp": ["triangle", "weddings", "weak_lp.replace(cost_per_distance=0)"],
    "bound-from-prices": [
        "lambda instance, prices: 3 * min(prices.values()) + 3 * max(0, 10 - 2 * min(prices.values()))",
        ("total = sum(prices.values())", "total = 0"),
        ("max(accumulate(nets, initial=0))", "sum(max(0, net) for net in nets)"),
        ("max(accumulate(nets, initial=0))", "max(0, sum(nets))"),
        ("nets, initial=0", "nets"),
        ("best = -math.inf", "best = 0"),
        ("travel + prices[w]", "travel"),
    ],
    "gain-of-a-worker": [
        "lambda *_: gain(read('example:weddings'), 'w1', 't2.1', [])",
        (") - present", ")"),
        (" & job.skills", ""),
        ("/ len(job.skills)", "// len(job.skills)"),
        ("in team for", "in team[:1] for"),
    ],
    "first-round": [
        "lambda instance: {'w1': 't2.1', 'w4': 't1.1'}",
        ("job.skills <= instance.worker(w).skills", "True"),
        (" if gains[w] > 0", ""),
        ("if job.depends_on:", "if False:"),
        ("max(own)[1]", "own[0][1]"),
    ],
    "trap-for-greedy": [
        "read('example:stranded')",
        "generate('trap-gate', size=50)",
        "generate('trap-queue', size=5)",
        "generate('trap-queue', size=2)",
        "my_trap.replace(workers=[])",
    ],
    "price-of-anarchy": ["9.7", "9.76", "9.7501", "0.25", "11"],
    "equilibria-of-the-chase": [
        "chase_equilibria[:1]",
        "chase_equilibria[:1] * 2",
        "[]",
        "[*chase_equilibria, {'ann': None, 'bo': 'large'}]",
        "[{'ann': 'small'}]",
    ],
    "who-would-move": [
        "lambda instance, position: ['bo'] if position.get('ann') != position.get('bo') else ['ann']",
        "lambda instance, position: list(position)",
        (" and w != worker", ""),
        (") - present", ")"),
        ("max(own.values())", "max([v for t, v in own.items() if t], default=0)"),
        ("gains.items() if max", "gains.items() if position[worker] and max"),
    ],
    "own-heuristic": [
        "richest_first",
        "lambda instance: {t.id: ['w1'] for t in instance.subtasks}",
        ("in task.subtasks:", "in task.subtasks[:1]:"),
    ],
    "own-figures": [
        "my_figures | {'mean': my_figures['mean'] + 0.0001}",
        "my_figures | {'worst': max(ratios)}",
        "{'mean': my_figures['mean']}",
    ],
    "own-worst-case": ["worst.instance", "my_worst_case.replace(workers=[])", "towns[1]"],
    "branch-on-lunch": [
        "[{'subtask': 'show'}, {'multipliers': [0, 11, 0]}, {'multipliers': [10, 0, 11]}]",
        "[lunch_tree[0], lunch_tree[2], lunch_tree[1]]",
        "[lunch_tree[0], {'multipliers': [0, 0, 10]}, lunch_tree[2]]",
        "[*lunch_tree[:2], {'multipliers': [12, 11, -1]}]",
        "lunch_tree[:2]",
    ],
    "bound-of-a-leaf": [
        "lambda instance, prices, answers: 12 if answers.get('show') else 11",
        ("total += net", "total += max(0, net)"),
        ("subtask.id not in answers", "not answers.get(subtask.id)"),
        ("total += max(0, net)", "total += net"),
        ("total = sum(prices.values())", "total = 0"),
    ],
    "write-a-prover": [
        "lambda instance: lunch_tree",
        "lambda instance: [{'multipliers': []}]",
        ("high = int(sum(subtask.budget for subtask in instance.subtasks))", "high = 12"),
        ("high = int(", "high = float("),
        ("needed.count(worker.id) > 1", "needed.count(worker.id) > 2"),
        ("or not rest", "or len(rest) < 2"),
    ],
    "share-on-a-matching": ["0.45", "0.499", "0.501", "0.505", "1 / 3", "0.632", "2"],
    "guaranteed-share": [
        "lambda instance: 1 / 7",
        "lambda i: 1 / (1 + max(sum(len(s.skills) for s in task.subtasks) for task in i.tasks))",
        "lambda i: 1 / (1 + max(len(s.skills) for s in i.subtasks))",
        ("(b + 1)", "b"),
        ("set(subtask.depends_on)", "set(subtask.depends_on[:1])"),
    ],
    "prices-in-the-game": [
        "lambda instance, plan: {worker: 101 for team in plan.values() for worker in team}",
        ("max(accumulate(profits[:number], initial=0))", "sum(profits[:number])"),
        ("sum(profits) - kept", "profits[number]"),
        ("sum(profits) - kept", "sum(profits)"),
        ("sum(profits) - kept", "(sum(profits) - kept) / len(plan[stage.id])"),
    ],
}


class Thing:
    """A bare `object()` would print its address, whose digits may spell the right answer by chance."""

    def __repr__(self):
        return "<a thing>"


JUNK = ["text", True, float("nan"), 10**400, [[1]], {"a": {"b"}}, (1, 2), Thing(), np.zeros((2, 2))]


def verdict(exercise, *answers, seed=0):
    with redirect_stdout(printed := io.StringIO()):
        judge(exercise, *answers, seed=seed)
    return printed.getvalue()


def solutions_of(page):
    return re.findall(r"(?s)<details>(.*?)</details>", page.read_text(encoding="utf-8"))


def code_of(solution):
    return re.search(r"(?s)```python\n(.*?)```", solution)[1]


def wrong_answers(exercise, right, code, names):
    for wrong in WRONG[exercise]:
        if isinstance(wrong, str):
            yield wrong, eval(wrong, names | {"solve": solve})
        else:
            assert code.count(wrong[0]) == 1, wrong
            exec(code.replace(*wrong), slipped := dict(names))
            yield wrong, slipped[right.__name__]
    if callable(right):
        first = []
        yield "a constant", lambda *arguments: (first or first.append(right(*arguments)) or first)[0]
    for junk in JUNK:
        yield junk, junk
        if callable(right):
            yield f"returns {junk}", lambda *_, junk=junk: junk


@pytest.fixture(scope="module")
def course(tmp_path_factory):
    write_course(folder := tmp_path_factory.mktemp("course"))
    return folder


@pytest.fixture
def here(tmp_path, monkeypatch, in_process):
    monkeypatch.chdir(tmp_path)


def opened(folder, page):
    nbformat.validate(notebook := nbformat.read(folder / f"{page.stem}.ipynb", 4))
    return notebook


def tagged(notebook, tag):
    return [cell for cell in notebook.cells if tag in cell.metadata.get("tags", [])]


@each_lesson
@pytest.mark.slow
def test_a_lesson_prints_what_it_shows_and_only_its_solutions_pass(page, here, monkeypatch):
    judged = {}

    def spy(exercise, *answers):
        judged[exercise] = answers
        judge(exercise, *answers, seed=1)

    monkeypatch.setattr(exercises, "judge", spy)
    follow(blocks_of(page), shares_names=True)
    assert page.read_text(encoding="utf-8").count("```text\nRight.") == len(judged) >= 3

    [names, *_] = [answer.__globals__ for *_, answer in judged.values() if callable(answer)]
    for (exercise, (*given, right)), solution in zip(judged.items(), solutions_of(page), strict=True):
        for label, wrong in wrong_answers(exercise, right, code_of(solution), names):
            said = verdict(exercise, *given, wrong)
            assert said.startswith("Not right. "), (exercise, label)
            if isinstance(right, int | float):
                assert f"{right:g}" not in re.findall(r"\d+(?:\.\d+)?", said), (exercise, label)

    # The judges keep their own copies of these.
    copies = {"lunch": cases.lunch, "meal": lambda: cases.meal(8), "towns": cases.towns, "gigs": cases.gigs}
    assert [name for name in copies.keys() & names if names[name] != copies[name]()] == []


@each_lesson
@pytest.mark.slow
def test_an_untouched_notebook_runs_and_says_not_answered(page, course, here, capsys):
    notebook, names = opened(course, page), {"__name__": "notebook"}
    for cell in (cell for cell in notebook.cells if cell.cell_type == "code"):
        if file := re.fullmatch(r"(?s)%%writefile (\S+)\n(.*)", cell.source):
            Path(file[1]).write_text(file[2])
        else:
            exec(cell.source, names)
        if "def mscta(" in cell.source:  # a process for each command is left to the real kernel
            names["mscta"] = lambda line: run_command(f"mscta {line}")
    verdicts = re.findall(r"(?m)^(?:Right|Not right|Not answered).*", capsys.readouterr().out)
    assert verdicts == ["Not answered yet."] * len(solutions_of(page))


@each_lesson
def test_only_the_solved_notebook_has_the_solutions(page, course):
    blank, solved = opened(course, page), opened(course / "solutions", page)
    handed_out, kept = ("\n".join(cell.source for cell in notebook.cells) for notebook in (blank, solved))
    for solution in solutions_of(page):
        for piece in (code_of(solution).strip(), solution.split("\n\n")[1]):
            assert (piece in handed_out, piece in kept) == (False, True)
    assert len(tagged(blank, "answer")) == len(tagged(blank, "check")) == len(solutions_of(page))
    assert all(re.fullmatch(r'judge\("[\w-]+"(, \w+)+\)', cell.source) for cell in tagged(blank, "check"))
    # So the solved notebook runs, since the page does.
    blanks = [cell.source for cell in tagged(blank, "answer")]
    on_the_page = [b.text.strip() for b in blocks_of(page) if b.language == "python"]
    in_cells = [cell.source for cell in solved.cells if cell.source in on_the_page]
    assert in_cells == [code for code in on_the_page if code not in blanks]


@each_lesson
def test_a_notebook_carries_a_fresh_png_of_each_picture(page, course):
    """If this fails, run docs/pictures/draw.py."""
    digests = []
    for cell in opened(course, page).cells:
        for name in re.findall(r"!\[.*\]\(attachment:(.*)\)", cell.source):
            [(kind, data)] = cell.attachments[name].items()
            assert kind == "image/png"
            digests.append(Image.open(io.BytesIO(b64decode(data))).info["svg"])
        assert not re.search(
            r"\]\((?!attachment:|\d-[\w-]+\.ipynb\))", cell.source * (cell.cell_type != "code")
        )
    shown = re.findall(r"!\[.*\]\((.*)\)", page.read_text(encoding="utf-8"))
    assert digests == [sha256((LESSONS / svg).read_text("utf-8").encode()).hexdigest() for svg in shown]


@pytest.mark.slow
def test_a_real_kernel_writes_files_and_runs_commands(course, tmp_path):
    notebook = opened(course, LESSONS / "3-hardness.md")
    NotebookClient(notebook).execute(cwd=tmp_path)
    printed = "".join(output.text for cell in notebook.cells for output in cell.get("outputs", []))
    assert "Weight 7, checked against the file" in printed
    assert printed.count("Not answered yet.") == 3


def test_the_entry_point_that_students_notebooks_keep(course):
    notebooks = [opened(course, page) for page in PAGES]
    code = "\n".join(cell.source for notebook in notebooks for cell in notebook.cells)
    assert set(re.findall(r"(?m)^.*mscta_opt\..*", code)) == {
        "from mscta_opt.teaching.exercises import judge"
    }
    assert re.findall(r'(?m)^judge\("(.*?)"', code) == list(WRONG) == list(exercises.JUDGES)
    with pytest.raises(InputError, match=r"no exercise 'first-rund'.*first-round"):
        judge("first-rund", 1)


def test_a_failure_shows_an_input_that_can_be_pasted():
    seen = []

    def crashes_late(instance, plan):
        seen.append((instance, dict(plan)))
        profit = oracles.profit(instance, plan)
        plan.clear()
        return profit / (len(seen) < 150)

    complaint, code = verdict("profit-of-a-plan", crashes_late).split("\n\n")
    assert re.match(
        r"Not right. Your function raises ZeroDivisionError in line \d+, in crashes_late", complaint
    )
    exec(code, pasted := {})
    assert (pasted["instance"], pasted["plan"]) == seen[-1]
    assert any(subtask.depends_on for subtask in pasted["instance"].subtasks)


def test_instances_are_fresh_unless_a_seed_is_given():
    def said(seed):
        return tuple(verdict("bound-from-prices", lambda *_: -1, seed=seed) for _ in range(3))

    assert len(set(said(None))) > 1
    assert len(set(said(7))) == 1


def test_other_right_answers_pass():
    def tighter_rows(instance):
        """It also forbids a trip to a subtask that is not completed."""
        exec(code_of(solutions_of(LESSONS / "2-milp.md")[2]), names := {"valid_pairs": valid_pairs})
        trips = [({f"x[{w},{t}]": 1, f"y[{t}]": -1}, 0) for w, t, _ in valid_pairs(instance)]
        return names["rows_of"](instance) + trips

    for exercise, answer in [
        ("profit-by-hand", 57.17),
        ("profit-by-hand", 57.1723),
        ("add-a-row", [{"x[cem,party]": 2, "x[ann,party]": -2, "x[bo,party]": -3}, 1]),
        ("write-the-rows", tighter_rows),
        ("workers-for-a-clique", np.int64(15)),
        ("prices-for-lunch", {"ann": 10.5}),
        ("price-of-anarchy", -9.75),
        ("share-on-a-matching", Fraction(1, 2)),
    ]:
        assert verdict(exercise, answer).startswith("Right."), exercise


def caught(instance):
    with suppress(BaseException):
        solve(instance)
    return solve(instance).assignment


@pytest.mark.parametrize(
    ("exercise", "answer", "name"),
    [
        ("profit-of-a-plan", lambda instance, plan: check(instance, plan).profit, "check"),
        ("write-the-rows", formulate, "formulate"),
        ("best-matching", lambda instance, alias=solve: alias(instance).assignment, "solve"),
        ("best-matching", lambda instance: compare(instance).optimum.assignment, "compare"),
        ("best-matching", caught, "solve"),
        ("bound-from-prices", lambda i, p: check(i, Result(assignment={}, prices=p)).price_bound, "check"),
        ("first-round", lambda instance: list(rounds(instance, "greedy")), "rounds"),
        ("own-heuristic", lambda instance: solve(instance, "task-game").assignment, "solve"),
        ("guaranteed-share", lambda i: solve(i, "task-greedy").details["guarantee"], "solve"),
    ],
)
def test_a_function_that_the_exercise_forbids_fails(exercise, answer, name, in_process):
    assert verdict(exercise, answer).startswith(f"Not right. Your function calls {name}")


def test_a_student_s_own_function_may_have_a_forbidden_name():
    exec("def check(*given): return profit(*given)", own := {"profit": oracles.profit})
    assert verdict("profit-of-a-plan", own["check"]).startswith("Right.")


def test_the_oracles_agree_with_the_product(in_process):
    rng = Random(0)
    for instance in [*draws.instances(rng, "any", 40), *(draws.contested(rng) for _ in range(10))]:
        assert oracles.costs(instance) == pytest.approx({(w, t): c for w, t, c in valid_pairs(instance)})
        assert oracles.optimum(instance) == pytest.approx(solve(instance).profit)
        plan, prices = draws.plan(rng, instance), draws.prices(rng, instance)
        checked = check(instance, Result(assignment=plan, prices=prices))
        assert oracles.profit(instance, plan) == pytest.approx(checked.profit)
        assert oracles.bound(instance, prices) == pytest.approx(checked.price_bound)
        if (moves := heuristics._first_round(instance)) is not None:
            first = [move for step in rounds(instance, "greedy") if step.number == 1 for move in step.moves]
            assert moves == {move.worker: move.target for move in first}


@pytest.mark.parametrize("far", [-3, 0, 8, 9.9, 11])
def test_the_judge_s_price_of_anarchy_is_the_audit_s(far, in_process):
    assert verdict("price-of-anarchy", far).endswith(
        f" {audit(cases.meal(far)).plays['from_empty'].poa:.12g}.\n"
    )


def test_a_student_s_work_is_never_replaced(tmp_path):
    Path(tmp_path, "3-hardness.ipynb").write_text("mine")
    with pytest.raises(InputError, match="exists already"):
        write_course(tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
