import json
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

from mscta_opt import write
from mscta_opt.cli import main
from tests.support.build import batch, job, worker


def test_solve_then_check(mscta):
    result = json.loads(mscta("solve a.json --json -o r.json").stdout)
    assert result == json.loads(Path("r.json").read_text())
    assert (result["format"], result["status"], result["gap"]) == ("mscta-result/1", "optimal", 0)
    assert json.loads(mscta("check a.json r.json --json").stdout) == {
        "valid": True,
        "profit": result["profit"],
        "violations": [],
    }

    result["assignment"]["t2.1"].pop()
    Path("r.json").write_text(json.dumps(result))
    failed = mscta("check a.json r.json")
    assert failed.exit_code == 1
    assert "coverage" in failed.stdout


def test_a_certificate_is_checked_and_its_limits_are_stated(mscta):
    """Prices allow half of each stage, for (2 + 10) / 2, though the one worker can earn only 2."""
    write(batch([worker("w", "a")], [job("p", "a", 2), job("q", "a", 10, after=["p"])]), "b.json")
    solved, checked = mscta("solve b.json --certificate -o r.json"), mscta("check b.json r.json")
    for output in (solved.stdout, checked.stdout):
        assert "no plan earns more than 6.0000" in output
        assert "The reported bound of 2.0000 is tighter" in output
    assert json.loads(mscta("check b.json r.json --json").stdout)["price_bound"] == pytest.approx(6)


def test_a_start_is_kept_even_with_no_time(mscta):
    first = json.loads(mscta("solve a.json --json -o r.json").stdout)
    again = json.loads(mscta("solve a.json --start r.json --time-limit 0 --json").stdout)
    assert (again["assignment"], again["status"]) == (first["assignment"], "feasible")
    other = mscta("solve example:stranded --start r.json")
    assert other.exit_code == 0
    assert "r.json: what is no longer valid is left out of the start: there is no subtask" in other.stderr


def test_compare_for_programs(mscta):
    document = json.loads(mscta("compare a.json --json").stdout)
    assert list(document["methods"]) == ["greedy", "game", "mssc"]
    for score in document["methods"].values():
        assert score["ratio"] == score["profit"] / document["optimum"]["profit"] < 1


def test_the_travel_cost_can_be_overridden(mscta):
    """Free travel: five subtasks, all but the last 10."""
    assert json.loads(mscta("solve a.json --cost-per-distance 0 --json -o r.json").stdout)["profit"] == 100
    assert mscta("check a.json r.json").exit_code == 1
    assert mscta("check a.json r.json --cost-per-distance 0").exit_code == 0


def test_a_users_module_is_found_and_cannot_spoil_the_json(mscta):
    Path("my_rules.py").write_text(
        "def one(i):\n print('hi')\n return {'t1.1': ['w4']}\ndef bad(i): return {'t1.1': ['w9']}"
    )
    assert json.loads(mscta("solve a.json --method my_rules:one --json").stdout)["assignment"] == {
        "t1.1": ["w4"]
    }
    failed = mscta("solve a.json --method my_rules:bad")
    assert failed.exit_code == 1
    assert "unknown-worker" in failed.stderr


def test_no_plan_exits_1(mscta):
    write(batch([], [job("t", "a", 1)], required=["t"]), "none.json")
    failed = mscta("solve none.json --json")
    assert (failed.exit_code, json.loads(failed.stdout)["status"]) == (1, "infeasible")


def test_generate_prints_what_it_would_write(mscta):
    mscta("generate --workers 5 --subtasks 6 --budget 1e-3-2 -o g.json")
    assert mscta("generate --workers 5 --subtasks 6 --budget 1e-3-2").stdout == Path("g.json").read_text()


def test_import_reports_skipped_rows(mscta):
    Path("d.txt").write_text("2 1 1 3\n0 t 0 0 9 4\n0 w 0 0 1 1 9 0.5\n0 w 0 0 1 0 9 1\n")
    assert "1  workers with a capacity of 0" in mscta("import goma d.txt --offline -o d.json").stderr
    assert "Profit 2.0000, proved optimal" in mscta("solve d.json").stdout


def test_ids_stay_text(mscta):
    write(batch([worker("[bold]x[/]:cat:\x1b[2J", "a")], [job("t", "a", 1)]), "odd.json")
    assert r"[bold]x[/]:cat:\x1b[2J" in mscta("solve odd.json").stdout


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("solve missing.json", "missing.json: cannot be read"),
        ("solve example:nothing", "choose from example:"),
        ("solve a.json --method gredy", "did you mean 'greedy'"),
        ("solve a.json --time-limit nan", "not a number"),
        ("solve a.json --time-limit -1", "--time-limit"),
        ("solve a.json --gap 5", "gap must be a number from 0 to 1"),
        ("solve a.json --method game --certificate", "'exact' and 'fast' only"),
        ("solve a.json --method fast --solver cbc", "solver must be 'auto'"),
        ("solve a.json --threads 0", "threads must be"),
        ("solve a.json -o a.json", "is also an input"),
        ("solve a.json -o nowhere/r.json", "does not exist"),
        ("check a.json a.json", "format must be 'mscta-result/1'"),
        ("generate --budget low", "not a range"),
        ("import tobm a.json --offline", "tobm has no option 'offline'"),
    ],
)
def test_bad_usage_exits_2(mscta, line, message):
    failed = mscta(f"{line} --json")
    assert (failed.exit_code, failed.stdout) == (2, "")
    assert message in failed.stderr


def test_help_imports_no_solver():
    run = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "mscta_opt", "--help"],
        capture_output=True,
        text=True,
        check=True,
    )
    imported = {line.split("|")[-1].strip() for line in run.stderr.splitlines()}
    assert "click" in imported
    assert not imported & {"highspy", "ortools", "pulp", "scipy", "numpy", "networkx", "numba"}


@pytest.mark.parametrize("method", ["exact", "fast"])
def test_a_small_solve_compiles_nothing_and_starts_no_process(method):
    code = (
        "import subprocess, sys, mscta_opt as m; subprocess.Popen = None; "
        f"print(m.solve(m.generate(), {method!r}, certificate=True).status, 'numba' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == ["optimal", "False"]


def test_highs_may_have_run_before_with_another_thread_count():
    code = (
        "import highspy, mscta_opt as m; h = highspy.Highs(); h.silent(); h.setOptionValue('threads', 3); "
        "h.addVar(0, 1); h.run(); "
        "print(*(m.solve(m.generate(), proof=p).details['rests_on'] for p in (False, None)), h.run().name)"
    )
    printed = subprocess.check_output([sys.executable, "-c", code], text=True).strip()
    assert printed == "['highs', 'search'] ['proof'] kOk"


@pytest.mark.parametrize(
    "order", ["highspy, ortools.sat.python.cp_model", "ortools.sat.python.cp_model, highspy"]
)
def test_highs_and_or_tools_share_a_process(order):
    assert subprocess.run([sys.executable, "-c", f"import {order}"], check=False).returncode == 0


@pytest.mark.parametrize("command", ["audit", "compare", "export", "model", "trace"])
def test_a_researchers_help_points_to_the_options_for_tables(command):
    shown = CliRunner().invoke(main, [command, "--help"]).output
    assert "mscta solve --help" in shown
    assert "--decimal" not in shown
    assert "--decimal" in CliRunner().invoke(main, ["solve", "--help"]).output


def test_an_option_that_the_help_leaves_out_still_works():
    done = CliRunner().invoke(main, ["model", "example:triangle", "--require", "nowhere"])
    assert (done.exit_code, "'nowhere'" in done.output) == (2, True)
