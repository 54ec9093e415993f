"""Heuristics in another language. The manual's C++ example is compiled by `test_manual.py`."""

import json
import shlex
import sys
import time
from pathlib import Path

import psutil
import pytest

from mscta_opt import (
    InputError,
    MethodError,
    compare,
    hunt,
    schedule,
    simulate,
    solve,
    study,
)
from tests.support.build import batch, job, worker
from tests.support.marks import posix_only

PAIR = batch([worker("ann", "a", 1), worker("bo", "ab", 2)], [job("t", "a", 10, wait=5)])
FIRST_PAIR = """
import json, sys
request = json.load(sys.stdin)
json.dump(request, open("request.json", "w"))
worker, subtask, cost = request["pairs"][0]
print(json.dumps({"routes": {worker: [subtask]}} if request["day"] else {"assignment": {subtask: [worker]}}))
"""


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def program(source, prefix="exec:"):
    Path("my program.py").write_text(source)
    return f"{prefix}{shlex.quote(Path(sys.executable).as_posix())} -S 'my program.py'"


def test_it_reads_the_instance_the_pairs_and_the_seed():
    result = solve(PAIR, method := program(FIRST_PAIR), seed=7)
    assert (result.method, result.profit) == (method, 9)
    request = json.loads(Path("request.json").read_text())
    assert (request["pairs"], request["seed"]) == ([["ann", "t", 1], ["bo", "t", 2]], 7)
    assert request["instance"]["format"] == "mscta-instance/1"


def test_it_plans_a_day_and_runs_over_time():
    assert schedule(PAIR, program(FIRST_PAIR)).routes == {"ann": ["t"]}
    assert simulate(PAIR, program(FIRST_PAIR)).profit == 9


def test_the_plain_form():
    method = program("import sys; open('request', 'w').write(sys.stdin.read()); print(1, 0)", "exec-plain:")
    assert solve(PAIR, method, seed=7).assignment == {"t": ["bo"]}
    assert [list(map(float, line.split())) for line in Path("request").read_text().splitlines()] == [
        [1, 2, 1, 2, 7, 0, 0, 0],
        [1, 0, 0, 1e100, 1e100, 1, 0],
        [2, 0, 0, 1e100, 1e100, 2, 0, 1],
        [0, 0, 10, 0, 5, 0, 1, 0, 1, 0],
        [0, 0, 1],
        [1, 0, 2],
    ]
    assert schedule(PAIR, method).routes == {"bo": ["t"]}


@pytest.mark.parametrize(
    ("prefix", "source", "message"),
    [
        ("exec:", "sys.exit(3)", "ended with status 3"),
        ("exec:", "print('hello')", "printed no plan: not valid JSON at line 1"),
        ("exec:", "print('{}')", "expected an object with the key 'assignment'"),
        ("exec-plain:", "print(0)", "there are 1 words"),
        ("exec-plain:", "print(2, 0)", "'2' is not the number of a worker, from 0 to 1"),
        pytest.param("exec:", "os.kill(os.getpid(), 9)", "crashed with signal 9", marks=posix_only),
    ],
)
def test_a_failure_shows_its_standard_error(prefix, source, message):
    method = program(f"import os, sys; print('out of luck', file=sys.stderr, flush=True); {source}", prefix)
    with pytest.raises(MethodError, match=f"(?s){message}.*standard error ends:.*out of luck"):
        solve(PAIR, method)


@pytest.mark.parametrize("command", ["exec:", "exec:./absent", "exec:'unclosed"])
def test_a_command_that_cannot_run(command):
    with pytest.raises(InputError, match=r"cannot (run|split)"):
        solve(PAIR, command)


def test_no_shell_reads_the_command():
    solve(PAIR, program(FIRST_PAIR) + " ; echo > made")
    assert not Path("made").exists()


@posix_only
def test_a_time_limit_kills_it_with_its_children():
    source = "import os, time\nif not os.fork(): open('child', 'w').write(str(os.getpid()))\ntime.sleep(600)"
    with pytest.raises(MethodError, match="killed at its time limit"):
        compare(PAIR, [program(source)], time_limit=2)
    child = int(Path("child").read_text())
    for _ in range(500):
        try:
            if psutil.Process(child).status() == "zombie":
                return
        except psutil.NoSuchProcess:
            return
        time.sleep(0.02)
    pytest.fail("its child is still running")


def test_it_can_be_hunted():
    assert hunt(program("print('{\"assignment\": {}}')"), tries=10, time_limit=60).ratio == 0


def test_a_study_watches_its_files():
    Path("weights.txt").write_text("1")
    method = json.dumps(program(FIRST_PAIR))
    Path("s.toml").write_text(
        f'optimum = false\nmethods = ["greedy", {{ method = {method}, watch = ["*.txt"], '
        "parameters = { k = 2 } }]\n"
        '[[experiment]]\nfiles = ["example:weddings"]\n'
    )

    def ran():
        done = study("s.toml", "rows.csv", jobs=1)
        assert [row.status for row in done.rows] == ["feasible"] * 2
        return done.ran

    assert (ran(), ran()) == (2, 0)
    assert json.loads(Path("request.json").read_text())["parameters"] == {"k": 2}
    for file, text in (("my program.py", FIRST_PAIR + "# rebuilt"), ("weights.txt", "2")):
        Path(file).write_text(text)
        with pytest.warns(UserWarning, match="1 rows are out of date"):
            assert ran() == 1
