import csv
import os
import re
import signal
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import psutil
import pytest

from mscta_opt import InputError, generate, read, simulate, solve, study, write
from mscta_opt.research.studies.rows import read_rows

FIXTURES = Path(__file__).parents[1] / "fixtures"
SMALL = {"workers": 20, "subtasks": 12, "skills": 4, "max_distance": 1, "arrival": (0, 0), "wait": (99, 99)}
EXPERIMENT = """
[[experiment]]
name = "small"
family = "paper-default"
parameters = { subtasks = 12, skills = 4, max_distance = 1, arrival = [0, 0], wait = [99, 99] }
vary = { workers = [10, 20] }
"""
MINE = """
import os, random, signal, time
from pathlib import Path
from mscta_opt import solve
from helper import METHOD

def borrowed(instance):
    return solve(instance, METHOD).assignment

def shuffled(instance):
    return borrowed(instance) if random.random() < 0.5 else {}

def gated(instance):
    "Its third call waits for a file, and says which process is waiting."
    notes = Path(os.environ["NOTES"])
    with (notes / "calls").open("a") as calls:
        calls.write("x")
    if len((notes / "calls").read_text()) >= 3 and not (notes / "go").exists():
        (notes / f"waiting-{os.getpid()}").touch()
        while not (notes / "go").exists():
            time.sleep(0.02)
    return shuffled(instance)

def raises(instance): print("noise"); raise KeyError("oops")
def exits(instance): raise SystemExit(3)
def dies(instance): os.kill(os.getpid(), signal.SIGKILL)
def hangs(instance): time.sleep(1000)
def cheats(instance): return {"nowhere": ["nobody"]}
"""


@pytest.fixture
def design(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("NOTES", str(tmp_path))
    (tmp_path / "code").mkdir()
    Path("code/mine.py").write_text(MINE)
    Path("code/helper.py").write_text("METHOD = 'greedy'")

    def save(head, body=EXPERIMENT):
        Path("code/study.toml").write_text(head + body)
        return "code/study.toml"

    return save


TWIST = """
from mscta_opt import read

def drawn(seed):
    return read("example:stranded")

def rent(instance, model):
    model.problem.objective += 100
"""


def untimed(rows):
    return [replace(row, seconds=None) for row in rows]


def until(condition):
    deadline = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


def waiting():
    return [psutil.Process(int(file.name.split("-")[1])) for file in Path().glob("waiting-*")]


def test_rows_are_what_the_methods_give_and_plain_csv(design):
    done = study(design('methods = ["game"]\nseeds = [3, 7]'), "rows.csv")
    with open("rows.csv", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [(row["value"], row["seed"], row["method"]) for row in rows] == [
        (value, seed, method) for value in ("10", "20") for seed in "37" for method in ("game", "optimum")
    ]
    for row in rows:
        instance = generate(**SMALL | {"workers": int(row["value"])}, seed=int(row["seed"]))
        method = row["method"].replace("optimum", "exact")
        assert float(row["profit"]) == pytest.approx(solve(instance, method).profit)
        assert float(row["profit"]) > 0
        assert "highspy" in row["versions"]
        assert row["cpu"]
    assert read_rows("rows.csv") == list(done.rows)


def test_files_and_runs_over_time(design):
    head = 'methods = ["greedy"]\n[[experiment]]\nfiles = ["*.json", "example:chase"]\n'
    path = design(head, "simulate = { serve_once = true }\nvary = { interval = [2] }")
    write(instance := generate(**SMALL | {"arrival": (0, 9)}), "code/day.json")
    run = simulate(instance, "greedy", interval=2, serve_once=True, hindsight=True)
    rows = study(path, "rows.csv", jobs=1).rows
    assert [row.source for row in rows] == ["day.json"] * 2 + ["example:chase"] * 2
    assert [row.profit for row in rows] == pytest.approx([run.profit, run.hindsight.profit, 0, 7])

    write(read("example:stranded"), "code/day.json")
    with pytest.warns(UserWarning, match="2 rows are out of date"):
        again = study(path, "rows.csv", jobs=1)
    assert (again.ran, again.rows[1].profit) == (2, 4)


@pytest.mark.filterwarnings("ignore:.*out of date")
def test_only_what_changed_is_run_again(design):
    def run(head):
        return study(design(head), "rows.csv", jobs=1)

    first = run('methods = ["mine:borrowed"]')
    assert first.ran == 4
    assert run('methods = [{ method = "mine:borrowed", name = "renamed" }]').ran == 0
    assert run('methods = ["mine:borrowed"]\ntime_limit = 50').ran == 2
    assert run('methods = ["mine:borrowed"]').rows == first.rows  # they were set aside, not lost

    Path("code/helper.py").write_text("METHOD = 'exact'")
    changed = run('methods = ["mine:borrowed"]')
    assert changed.ran == 2
    assert changed.rows[2].profit == pytest.approx(changed.rows[3].profit)
    assert changed.rows[2].profit > first.rows[2].profit


@pytest.mark.filterwarnings("ignore:.*out of date")
def test_failures_are_recorded_and_the_rest_go_on(design):
    head = """methods = ["mine:raises", "mine:exits", "mine:dies", { method = "mine:hangs", timeout = 0.2 },
        "mine:cheats", "mine:absent", "greedy"]
        optimum = false"""
    path = design(head, EXPERIMENT.replace("10, 20", "20"))
    rows = study(path, "rows.csv", jobs=1).rows
    assert [row.status for row in rows] == [
        "error",
        "error",
        "crashed",
        "timeout",
        "error",
        "error",
        "feasible",
    ]
    for row, cause in zip(rows, ["oops", "3", "status -9", "0.2 s", "nowhere", "absent", ""], strict=True):
        assert cause in row.error
    assert study(path, "rows.csv").ran == 0
    assert (
        study(design('methods = ["mine:raises"]\noptimum = false'), "rows.csv", retry=True, jobs=1).ran == 2
    )


def test_a_killed_study_resumes_to_the_same_rows(design):
    path = design('methods = ["mssc", "mine:gated"]\nseeds = 2')
    with subprocess.Popen(
        [sys.executable, "-m", "mscta_opt", "study", path, "-j", "1", "-o", "rows.csv"]
    ) as run:
        try:
            [child] = until(waiting)
            until(lambda: len(read_rows("rows.csv")) == 7)
            with pytest.raises(InputError, match="another study"):
                study(path, "rows.csv")
        finally:
            run.send_signal(signal.SIGKILL)
    until(lambda: not child.is_running() or child.status() == psutil.STATUS_ZOMBIE)
    Path("rows.csv").write_bytes(Path("rows.csv").read_bytes()[:-40])  # as if in the middle of a line
    Path("go").touch()
    assert study(path, "rows.csv").ran == 12 - 6
    assert untimed(read_rows("rows.csv")) == untimed(study(path, "whole.csv", jobs=1).rows)


def test_a_dask_cluster_gives_the_same_rows_though_a_worker_is_killed(design, tmp_path):
    """The workers start elsewhere, and the method's file is taken away midway."""
    twisted = '\n[[experiment]]\nname = "twisted"\nfamily = "twist:drawn"\nvariant = "twist:rent"\n'
    path = design(
        'methods = ["mine:gated"]\nseeds = 3', '\n[[experiment]]\nfiles = ["a.json"]' + twisted + EXPERIMENT
    )
    Path("code/twist.py").write_text(TWIST)
    write(read("example:weddings"), "code/a.json")
    (elsewhere := tmp_path / "elsewhere").mkdir()
    processes = []

    def start(*arguments, **keywords):
        processes.append(
            subprocess.Popen([sys.executable, "-m", *arguments], stderr=subprocess.DEVNULL, **keywords)
        )
        return processes[-1]

    try:
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        local += ["--scheduler-file", "scheduler.json"]
        start("dask", "scheduler", "--port", "0", *local, cwd=elsewhere)
        for _ in range(2):
            start("dask", "worker", "--nthreads", "1", "--no-nanny", *local, cwd=elsewhere)
        announced = elsewhere / "scheduler.json"
        address = until(lambda: announced.exists() and re.search(r"tcp://[\d.:]+", announced.read_text()))[0]
        run = start("mscta_opt", "study", path, "--scheduler", address, "-o", "rows.csv")
        until(lambda: len(waiting()) == 2)
        Path("code/mine.py").rename("code/gone.py")
        processes[1].kill()
        Path("go").touch()
        assert run.wait(120) == 0
    finally:
        for process in processes:
            process.kill()
            process.wait()
    Path("code/gone.py").rename("code/mine.py")
    assert not any(row.failed for row in read_rows("rows.csv"))
    assert max(row.profit for row in read_rows("rows.csv") if row.variant) == 104
    assert untimed(read_rows("rows.csv")) == untimed(study(path, "local.csv").rows)


@pytest.mark.parametrize(
    ("head", "cause"),
    [
        ("seeds = ", "not valid TOML"),
        ("seed = 3", "unknown key 'seed' .did you mean 'seeds'"),
        ("seeds = [1, 1]", "the seed 1 is given twice"),
        ('methods = ["gredy"]', "did you mean 'greedy'"),
        ('methods = ["nowhere:f"]', "there is no nowhere.py"),
        ('methods = [{ method = "exact", solver = "x" }]', "method 'exact': solver must be"),
        ('format = "mscta-study/2"', "upgrade mscta"),
        ('[[experiment]]\nfiles = ["no.json"]', "there is no .*no.json"),
        ('[[experiment]]\nfamily = "dense-300"\nvary = { worker = [1] }', "did you mean 'workers'"),
        ('[[experiment]]\nfamily = "dense-300"\nvary = { workers = [-1] }', "workers must be"),
        ("[[experiment]]", "give one of family, data and files"),
    ],
)
def test_a_faulty_study_is_refused_before_any_work(design, head, cause):
    with pytest.raises(InputError, match=f"study.toml: .*{cause}"):
        study(design(head), "rows.csv")
    assert not os.path.exists("rows.csv")


def test_another_file_is_never_taken_for_rows(design):
    Path("rows.csv").write_text("name,age\nann,30\n")
    with pytest.raises(InputError, match="not the rows of a study"):
        study(design(""), "rows.csv")
    assert Path("rows.csv").read_text() == "name,age\nann,30\n"


def test_the_first_formats_open(tmp_path):
    stored = read_rows(FIXTURES / "rows-1.csv")
    rows = study(FIXTURES / "study-1.toml", tmp_path / "rows.csv", jobs=1).rows
    assert [(row.method, row.profit) for row in stored] == [
        (row.method, pytest.approx(row.profit)) for row in rows
    ]
    assert stored[0].method == "=greedy"


@pytest.mark.parametrize("setting", ["", "proofs = true"])
def test_rows_say_which_optima_have_a_checked_proof(design, setting):
    unproved = EXPERIMENT.replace('"small"', '"other"') + "proofs = false\n"
    study(design(f"methods = ['greedy']\n{setting}", EXPERIMENT + unproved), "rows.csv")
    checked = [(row.experiment, row.method) for row in read_rows("rows.csv") if row.is_checked]
    assert checked == [("small", "optimum")] * 2
