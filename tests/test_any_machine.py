"""Conditions of other systems, simulated on this one."""

import os
import re
import tempfile
import time
from pathlib import Path

import pytest
from click.testing import CliRunner

from mscta_opt import read, read_result, solve, study
from mscta_opt.cli import main
from mscta_opt.formats.syntax import files
from mscta_opt.milp.backends import cbc
from mscta_opt.runtime import cores as counting
from mscta_opt.runtime.clock import Clock
from tests.support.build import tiny
from tests.support.oracles import brute_force

STUDY = """format = "mscta-study/1"
methods = ["greedy", "game"]
[[experiment]]
name = "tiny"
files = ["example:weddings"]
"""


@pytest.fixture
def hold(monkeypatch, tmp_path):
    """Makes files behave as they do on Windows while Excel has them open."""
    held, replace, open_path = set(), os.replace, Path.open
    monkeypatch.chdir(tmp_path)

    def guard(path):
        if Path(path).name in held:
            raise PermissionError(13, "The process cannot access the file")

    def opening(path, mode="r", *others, **keywords):
        return (set(mode) & set("wa+") and guard(path)) or open_path(path, mode, *others, **keywords)

    monkeypatch.setattr(os, "replace", lambda source, target: guard(target) or replace(source, target))
    monkeypatch.setattr(Path, "open", opening)
    monkeypatch.setattr(files, "PAUSES", ())
    return held


def test_a_plan_that_is_open_elsewhere_is_kept_under_another_name(hold):
    Path("plan.csv").write_text("old")
    hold.add("plan.csv")
    answer = CliRunner().invoke(main, "solve example:weddings -o plan.csv -o plan.json")
    assert answer.output.index("plan.csv is open in another program; close it") < answer.output.index(
        "Method"
    )
    assert (answer.exit_code, "is kept as plan-2.csv" in answer.stderr) == (2, True)
    assert (Path("plan.csv").read_text(), Path("plan-2.csv").read_text()[:6]) == ("old", "worker")
    assert read_result("plan.json").status == "optimal"


def test_a_study_outlasts_its_rows_being_opened(hold):
    Path("study.toml").write_text(STUDY)
    with pytest.warns(UserWarning, match="the rows are kept in rows.pending.csv"):
        first = study("study.toml", "rows.csv", jobs=1, on_row=lambda *_: hold.add("rows.csv"))
    hold.clear()
    second = study("study.toml", "rows.csv", jobs=1, on_row=lambda *_: pytest.fail("a run was lost"))
    assert len(first.rows) == len(second.rows) == len(Path("rows.csv").read_text().splitlines()) - 1 > 1
    assert not Path("rows.pending.csv").exists()


@pytest.mark.parametrize(
    ("stated", "cores"),
    [
        ({"cpu.max": "max 100000"}, 64),
        ({"cpu.max": "150000 100000"}, 2),
        ({"pod/cpu.max": "300000 100000", "pod/job/cpu.max": "max 100000"}, 3),
        ({"cpu/cpu.cfs_quota_us": "50000", "cpu/cpu.cfs_period_us": "100000"}, 1),
        ({"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 64),
    ],
)
def test_a_container_s_quota_limits_the_cores(stated, cores, tmp_path, monkeypatch):
    for name, text in (stated | {"own": "0::/pod/job"}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    monkeypatch.setattr(counting, "CONTROL_GROUPS", tmp_path)
    monkeypatch.setattr(counting, "OWN_GROUPS", tmp_path / "own")
    monkeypatch.setattr(counting, "_least_quota", counting._least_quota.__wrapped__)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    assert counting.available_cores() == cores


def test_short_runs_are_timed_under_a_coarse_monotonic_clock(monkeypatch):
    monkeypatch.setattr(time, "monotonic", lambda: 0.0)
    assert solve(read("example:weddings"), "greedy").seconds > 0


def test_cbc_works_in_a_folder_with_a_space(tmp_path, monkeypatch):
    (folder := tmp_path / "Ann Lee" / "Temp").mkdir(parents=True)
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    result = solve(read("example:triangle"), solver="cbc")
    assert (result.status, result.details.get("failures")) == ("optimal", None)


@pytest.mark.skipif(not cbc.executable(), reason="CBC's own program is not installed")
def test_cbc_is_warm_started_by_a_bare_file_name(monkeypatch):
    import numpy as np

    from mscta_opt.milp.program import Program, Request, Rows, Term

    logs = []
    monkeypatch.setattr(cbc, "logged_bound", logs.append)
    at_most_one = Rows(3, [Term(np.repeat(np.arange(3), 2), np.array([0, 1, 1, 2, 0, 2]), 1)], 1)
    program = Program.of(np.array([2.0, 3.0, 2.5]), np.zeros(3, bool), [at_most_one])
    cbc.solve(Request("cbc", program, np.array([True, False, False]), 0.0, 1, 0), print, Clock())
    assert re.search(r"mipstart.* (3 variables|cost -2)", logs[0].lower())


def test_with_no_cbc_of_pulp_s_the_path_is_searched(monkeypatch):
    monkeypatch.delattr("pulp.PULP_CBC_CMD", raising=False)
    monkeypatch.setattr(cbc, "find_spec", lambda _: None)
    monkeypatch.setattr(cbc.shutil, "which", lambda name: f"brew/{name}")
    assert cbc.executable() == "brew/cbc"
    monkeypatch.setattr(cbc.shutil, "which", lambda _: None)
    assert cbc.executable() is None


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_with_no_program_the_cbc_inside_or_tools_serves(monkeypatch, in_process):
    monkeypatch.setattr(cbc, "executable", lambda: None)
    monkeypatch.setattr("mscta_opt.exact.steps.close_by_tree", lambda *_: None)
    for instance in (tiny(seed, demands=True) for seed in range(60)):
        result, optimum = solve(instance, solver="cbc"), brute_force(instance)
        assert result.profit == (None if optimum is None else pytest.approx(optimum))
        assert result.status == "infeasible" or 0 <= result.bound - result.profit < 1e-5
