import json
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from mscta_opt import read, write
from tests.support.build import batch, job, worker
from tests.support.marks import posix_only


def test_audit_as_json(mscta):
    document = json.loads(mscta("audit example:chase --json").stdout)
    assert document["format"] == "mscta-audit/1"
    assert list(document["claims"]) == [
        *("monotone", "submodular", "greedy-ratio", "potential", "converges", "rounds", "pos", "poa"),
        *("task-greedy-ratio", "task-game-settles", "task-game-pos", "task-game-poa"),
    ]
    assert document["claims"]["converges"]["verdict"] == "violated"
    for start in ("from_empty", "after_greedy"):
        assert [document["plays"][start][key] for key in ("worst", "best", "exact")] == [None, None, True]


def test_audit_in_words(mscta):
    assert "no pure equilibrium" in " ".join(mscta("audit example:chase").stdout.split())
    write(batch([worker("\x1b[2Jw", "a")], [job("[bold]t", "ab", 10), job("u", "a", 4)]), "odd.json")
    shown = mscta("audit odd.json").stdout
    assert "better plan: u: \\x1b[2Jw" in shown
    assert "\x1b" not in shown


def test_hunt_saves_what_it_reports(mscta):
    document = json.loads(mscta("hunt --method game --tries 200 --no-prerequisites -o w.json --json").stdout)
    assert json.loads(Path("w.json").read_text()) == document["instance"]
    assert json.loads(mscta("compare w.json --json").stdout)["methods"]["game"]["ratio"] == document["ratio"]
    assert not any(subtask.depends_on for subtask in read("w.json").subtasks)


def test_a_hunt_that_finds_nothing_saves_nothing(mscta):
    assert "no proof" in mscta("hunt --claim pos --tries 3 -o w.json").stdout
    assert not Path("w.json").exists()


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("[][0]", "raised IndexError"),
        ("{'t1.1': ['w1', 'w1']}", "invalid plan"),
        ("None", "returned no plan"),
    ],
)
def test_a_broken_heuristic_is_named_and_its_instance_saved(mscta, body, message):
    sys.modules.pop("broken", None)
    Path("broken.py").write_text(f"def plan(instance):\n    return {body}\n")
    Path("hunt-failure.json").write_text("earlier")
    failed = mscta("hunt --method broken:plan --tries 5")
    assert failed.exit_code == 1
    assert message in failed.stderr
    assert "saved in hunt-failure-2.json" in failed.stderr
    assert Path("hunt-failure.json").read_text() == "earlier"
    assert message in mscta("solve hunt-failure-2.json --method broken:plan").stderr


@pytest.mark.parametrize("limit", ["1", "inf"])
@posix_only
def test_the_time_limit_and_ctrl_c_end_a_hunt_that_hangs_in_compiled_code(tmp_path, limit):
    code = "def stuck(instance):\n    open('begun', 'w').close()\n    return sum(range(10**15))"
    (tmp_path / "mine.py").write_text(code)
    line = [sys.executable, "-m", "mscta_opt", "hunt", "--method", "mine:stuck", "--time-limit", limit]
    with subprocess.Popen(line, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as hunt:
        if limit == "inf":
            while not (tmp_path / "begun").exists() and hunt.poll() is None:
                time.sleep(0.05)
            hunt.send_signal(signal.SIGINT)
        assert "was still running" in hunt.communicate(timeout=120)[1]
    assert (hunt.returncode, (tmp_path / "hunt-failure.json").exists()) == (1, True)
