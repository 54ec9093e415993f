"""The figures in the plan for one class are those that the playground's Python gives."""

import copy
import re

import pytest

from mscta_opt.teaching.course import LESSONS
from mscta_opt.teaching.playground import answers
from mscta_opt.teaching.playground.catalogue import catalogue

PAGE = (LESSONS / "one-class.md").read_text(encoding="utf-8")
STARTS = catalogue()["starts"]
# What each step changes, as a subtask, a field and its new value.
EDITS = {
    "Give `prize` a budget of 99": [("prize", "budget", 99)],
    "Give `gate` a budget of 3": [("gate", "budget", 3)],
    "Give `banquet` a budget of 1": [("banquet", "budget", 1)],
    "Let `lunch` and `show` need only `cook`, and `bar` only `serve`": [
        ("lunch", "skills", ["cook"]),
        ("show", "skills", ["cook"]),
        ("bar", "skills", ["serve"]),
    ],
    "Start from **The triangle**, and give `bar` a budget of 11 and `show` one of 12": [
        ("bar", "budget", 11),
        ("show", "budget", 12),
    ],
    "Clear the prerequisites of `v1`, `v2` and `v3`": [(id, "depends_on", []) for id in ("v1", "v2", "v3")],
}


def rows_under(header):
    tables = re.findall(rf"(?m)^\| Step \| {header} .*\n.*\n((?:\|.*\n)+)", PAGE)
    return [line[2:-2].split(" | ") for table in tables for line in table.splitlines()]


def as_shown(amount):
    return "\N{EN DASH}" if amount is None else f"{amount:.5g}"


@pytest.fixture(scope="module")
def after():
    """The instance after each step."""
    instances, by_title = {}, {start["title"]: start["instance"] for start in STARTS.values()}
    for step, *_ in rows_under("Optimum"):
        if title := re.match(r"Start from \*\*(.*?)\*\*", step):
            instance = by_title[title[1]]
        instances[step] = instance = copy.deepcopy(instance)
        subtasks = {subtask["id"]: subtask for task in instance["tasks"] for subtask in task["subtasks"]}
        for id, field, value in EDITS.get(step, ()):
            subtasks[id][field] = value
    assert set(EDITS) < set(instances)
    return instances


def test_the_bars_after_each_step(after):
    for step, *figures in rows_under("Optimum"):
        methods = answers.answers(after[step])["methods"]
        assert [as_shown(methods[m]["value"]) for m in ("exact", "greedy", "game", "lp")] == figures, step


def test_the_plan_by_hand():
    weddings, plan = STARTS["weddings"]["instance"], {}
    for step, rules, profit in rows_under("Rules broken"):
        worker, subtask = re.search(r"end (\w+) to (\S+)", step).groups()
        verdict = answers.judged(weddings, plan := plan | {subtask: [worker]})
        broken = ", ".join(fault["rule"] for fault in verdict["violations"]) or "none"
        assert (broken, as_shown(verdict["value"])) == (rules, profit)
    best = answers.judged(weddings, plan | {"t2.1": ["w2", "w6"], "t2.2": ["w3"]})
    assert as_shown(best["value"]) == rows_under("Optimum")[0][1]


def test_the_trees(after):
    gigs = answers.search(next(instance for step, instance in after.items() if "budget of 11" in step))
    nodes = [(node["bound"], node["fate"], node["question"]) for node in gigs["nodes"]]
    assert nodes == [(16.5, "branched", "lunch?"), (12, "plan", ""), (10, "bound", "")]

    def size(start, first=None):
        tree = answers.search(STARTS[start]["instance"], first and {"1": (first, None)})
        return len(tree["nodes"]), tree["is_finished"]

    assert size("set-packing") == (5, True)
    _, no, yes, *_ = answers.search(STARTS["set-packing"]["instance"])["nodes"]
    assert (no["bound"], yes["bound"], yes["fate"]) == (36, 36, "plan")  # so why was the first one split?
    assert float(re.search(r"known by then, which earned (\d+)", no["why"])[1]) < 36
    assert size("set-packing", "set2") == (3, True)
    assert size("set-packing", "set7") == (3, False)  # so one more branch is due
    assert size("set-cover") == (1, True)


def test_the_segments_fill_90_minutes():
    spans = re.findall(r"(?m)^\| (\d+)\N{EN DASH}(\d+) \|", PAGE)
    assert ["0", *(end for _, end in spans)] == [*(start for start, _ in spans), "90"]


def test_each_link_in_the_manual_opens_a_start():
    pages = "".join(page.read_text(encoding="utf-8") for page in LESSONS.parent.rglob("*.md"))
    assert {"triangle"} <= set(re.findall(r"playground/#start=([\w-]+)", pages)) <= set(STARTS)
