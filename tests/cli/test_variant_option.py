"""`--variant`, with a function in the working folder."""

import json
import sys
from pathlib import Path

import pytest

from mscta_opt import write
from mscta_opt.examples.variants import town

TWIST = """
import pulp

def four(instance, model):
    print("this is no JSON")
    model.problem += pulp.lpSum(model.x.values()) <= 4, "four"

def none(instance, model):
    model.problem += pulp.lpSum(model.x.values()) >= 7
"""


@pytest.fixture(autouse=True)
def twist(mscta, monkeypatch):
    Path("my_twist.py").write_text(TWIST)
    monkeypatch.setattr(sys, "path", sys.path.copy())
    yield
    sys.modules.pop("my_twist", None)


def test_a_hunt_shows_the_data_and_never_writes_over_their_source(mscta):
    write(town(0, workers=2, subtasks=3), "town.json")
    line = "hunt --variant mscta_opt.examples.variants:capacity --data-from town.json --tries 5"
    assert 'has the data {"capacity": ' in mscta(line).stdout
    assert mscta(f"{line} -o town.json").exit_code == 2


def test_solve_check_and_export(mscta):
    result = json.loads(mscta("solve example:weddings --variant my_twist:four --json -o four.json").stdout)
    assert (result["status"], round(result["profit"], 2)) == ("optimal", 57.17)
    assert json.loads(mscta("check example:weddings four.json --variant my_twist:four --json").stdout)[
        "valid"
    ]
    mscta("solve example:weddings -o plain.json")
    refused = mscta("check example:weddings plain.json --variant my_twist:four")
    assert (refused.exit_code, "'four' comes to 6" in refused.stdout) == (1, True)
    assert mscta("export example:weddings --variant my_twist:four -o model.lp").exit_code == 0
    assert "row1,row,,,four," in Path("model.names.csv").read_text()


@pytest.mark.parametrize(
    ("options", "status", "words"),
    [
        ("--variant my_twist:four", 0, "proved optimal. That rests on the word of HiGHS."),
        ("--variant my_twist:none", 1, "No plan meets the variant's rules"),
        ("--variant my_twist:none --method greedy", 1, "breaks the variant, and so earns nothing"),
        ("--variant my_twist:four -o plan.csv", 2, "plan.csv: a table or a map is for the plain problem"),
        ("--variant my_twist:five", 2, "has no attribute 'five'"),
    ],
)
def test_what_solve_says(mscta, options, status, words):
    done = mscta(f"solve example:weddings {options}")
    assert (done.exit_code, words in done.output) == (status, True), done.output
