"""`--proof` from the command line: written, checked, and refused with the right exit status."""

import gzip
import json
from pathlib import Path

import pytest


@pytest.fixture
def solved(mscta):
    assert (
        "optimal. That rests on a checked proof" in mscta("solve a.json -o r.json --proof p.json.gz").stdout
    )
    return json.loads(gzip.decompress(Path("p.json.gz").read_bytes()))


def test_only_the_best_plan_is_called_optimal(mscta, solved):
    best = json.loads(mscta("check a.json r.json --proof p.json.gz --json").stdout)
    assert best["proof"]["optimal"]
    assert best["proof"]["bound"] == pytest.approx(73.4437, abs=1e-4)
    mscta("solve a.json --method greedy -o g.json")
    greedy = mscta("check a.json g.json --proof p.json.gz")
    assert greedy.exit_code == 0
    assert "no plan earns more than 73.44" in greedy.stdout


def test_compare_writes_a_proof(mscta):
    assert "optimal. That rests on a checked proof" in mscta("compare a.json --proof p.json").stdout
    assert json.loads(Path("p.json").read_text())["format"] == "mscta-proof/1"


def test_a_proof_for_another_instance_is_not_valid(mscta, solved):
    mscta("solve example:triangle -o t.json")
    done = mscta("check example:triangle t.json --proof p.json.gz")
    assert (done.exit_code, "the instance has no subtask" in done.stdout) == (1, True)


@pytest.mark.parametrize(
    ("damage", "complaint"),
    [
        (lambda text: text[:-9], "p.json"),
        (lambda text: text.replace("mscta-proof/1", "mscta-proof/2"), "mscta-proof/2"),
        (lambda text: text.replace('"rows"', '"hints"'), "unknown field 'hints'"),
    ],
)
def test_a_damaged_proof_is_refused(mscta, solved, damage, complaint):
    Path("p.json").write_text(damage(json.dumps(solved)))
    done = mscta("check a.json r.json --proof p.json")
    assert (done.exit_code, complaint in done.stderr) == (2, True)


@pytest.mark.parametrize("line", ["solve a.json --proof a.json", "solve a.json --proof r.json -o r.json"])
def test_a_proof_replaces_no_other_file_of_the_command(mscta, line):
    before = Path("a.json").read_bytes()
    assert mscta(line).exit_code == 2
    assert (Path("a.json").read_bytes(), Path("r.json").exists()) == (before, False)
