"""Studies of a user's heuristic: its parameters, its repeats, its modules, and a notebook's function."""

import os
import py_compile
from pathlib import Path

import pytest

from mscta_opt import InputError, compare, generate, read, solve, study
from mscta_opt.research.studies import provenance

WEDDINGS = '\n[[experiment]]\nfiles = ["example:weddings"]\n'
MINE = """
import importlib, sys
from mscta_opt import solve

def some(instance, rng, count=None):
    teams = list(solve(instance, "team-greedy").assignment.items())
    return dict(teams[: rng.integers(5) if count is None else count])

def far(instance):
    sys.path.append("elsewhere")
    return solve(instance, importlib.import_module("distant").METHOD).assignment
"""


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("mine.py").write_text(MINE)

    def run_study(text, **options):
        Path("study.toml").write_text("optimum = false\n" + text)
        return study("study.toml", "rows.csv", jobs=1, **options)

    return run_study


def test_a_grid_over_a_methods_parameter_and_an_instances(run):
    methods = 'methods = ["greedy", { method = "mine:some", parameters = { count = 1 } }]'
    done = run(methods + WEDDINGS + "vary = { count = [0, 2], cost_per_distance = [0, 1] }")
    table = done.to_dataframe().pivot(index="value", columns="method", values="completed")
    assert table["mine:some"].to_dict() == {"0 × 0": 0, "0 × 1": 0, "2 × 0": 2, "2 × 1": 2}
    assert (len(done.rows), done.ran) == (8, 6)  # greedy has no count


def test_repeats_differ_on_one_instance_and_are_kept(run):
    text = 'methods = ["greedy", "mine:some"]\nrepeats = 6' + WEDDINGS
    greedy, *mine = run(text).rows
    assert [(row.seed, row.repeat) for row in (greedy, *mine)] == [(0, 0), *((0, i) for i in range(6))]
    assert len({row.profit for row in mine}) > 1
    assert run(text.replace("6", "7")).ran == 1


@pytest.mark.filterwarnings("ignore:.*out of date")
def test_a_row_is_stale_when_a_module_found_through_the_path_changes(run):
    Path("elsewhere").mkdir()
    text, weddings = 'methods = ["mine:far", "mine:some"]\nseeds = 2' + WEDDINGS, read("example:weddings")
    for method, ran in (("game", 4), ("game", 0), ("mssc", 2), ("game", 0)):
        Path("elsewhere/distant.py").write_text(f"METHOD = {method!r}")
        done = run(text)
        assert done.ran == ran
        assert [row.profit for row in done.rows[::2]] == [solve(weddings, method).profit] * 2


@pytest.mark.filterwarnings("ignore:.*out of date")
def test_a_notebooks_function_is_studied_and_watched(run):
    def cell(number, method):
        names = {"__name__": "__main__", "solve": solve, "METHOD": method}
        code = "\n" * number + "def mine(instance): return solve(instance, METHOD).assignment"
        exec(compile(code, f"<cell {number}>", "exec"), names)
        return names["mine"]

    for number, (method, ran) in enumerate((("game", 2), ("game", 0), ("mssc", 1))):
        done = run('methods = ["greedy"]' + WEDDINGS, methods=[cell(number, method)])
        assert (done.ran, done.rows[1].method) == (ran, "mine")
        assert done.rows[1].profit == solve(read("example:weddings"), method).profit


def test_greedys_teams_can_be_free(run):
    methods = 'methods = ["game", { method = "game", name = "free", greedy_teams = "free" }]'
    rows = run(methods + '\n[[experiment]]\nfamily = "trap-queue"\nparameters = { size = 3 }').rows
    assert [row.profit for row in rows] == [11, solve(generate("trap-queue", size=3)).profit]


def test_a_built_in_method_takes_no_parameters(run):
    with pytest.raises(InputError, match="parameters are for a method of your own"):
        run('methods = [{ method = "greedy", parameters = { alpha = 1 } }]' + WEDDINGS)


def test_results_as_data_frames():
    comparison = compare(read("example:stranded"))
    assert comparison.to_dataframe().set_index("method")["ratio"].to_dict() == {
        "optimum": 1,
        "greedy": 0,
        "game": 1,
        "mssc": 0,
    }
    [(subtask, [worker])] = comparison.optimum.assignment.items()
    assert comparison.optimum.to_dataframe().to_dict("records") == [
        {"subtask": subtask, "worker": worker, "cost": 0}
    ]


@pytest.mark.filterwarnings("ignore:.*out of date")
def test_a_row_is_stale_when_a_module_that_failed_or_was_missing_is_mended(run):
    Path("late.py").write_text("def plan(instance):\n    from parts import extra\n    return extra.PLAN")
    text = 'methods = ["late:plan"]' + WEDDINGS
    assert "No module named 'parts'" in run(text).rows[0].error
    Path("parts").mkdir()
    Path("parts/extra.py").write_text("PLAN = 1 / 0")
    assert "ZeroDivisionError" in run(text).rows[0].error
    py_compile.compile("parts/extra.py")
    before = os.stat("parts/extra.py")
    Path("parts/extra.py").write_text("PLAN = {   }")  # of the same size and time, so the bytecode looks good
    os.utime("parts/extra.py", ns=(before.st_atime_ns, before.st_mtime_ns))
    assert run(text).rows[0].status == "feasible"


@pytest.mark.filterwarnings("ignore:.*out of date")
def test_an_edit_during_a_study_does_not_reach_its_runs(run):
    Path("helper.py").write_text("METHOD = 'game'")
    Path("editor.py").write_text(
        "import helper, mscta_opt, pathlib\ndef plan(instance):\n"
        "    pathlib.Path('helper.py').write_text('METHOD = \"greedy\"')\n"
        "    return mscta_opt.solve(instance, helper.METHOD).assignment"
    )
    text = 'methods = ["editor:plan"]\nseeds = 3\n[[experiment]]\nfiles = ["example:stranded"]'
    assert [row.profit for row in run(text).rows] == [4, 4, 4]
    assert [row.profit for row in run(text).rows] == [0, 0, 0]


@pytest.mark.filterwarnings("ignore:.*out of date")
def test_a_row_is_stale_when_a_module_that_a_measure_loads_changes(run):
    Path("gauge.py").write_text("def size(instance, outcome): return __import__('scale').SIZE")
    for size in (1, 2):
        Path("scale.py").write_text(f"SIZE = {size}")
        [row] = run('methods = ["greedy"]\nmeasures = ["gauge:size"]' + WEDDINGS).rows
        assert row.measures["gauge:size"] == size


def test_the_digest_of_our_code_covers_a_new_folder_and_misses_no_moved_one(tmp_path, monkeypatch):
    monkeypatch.setattr(provenance, "PACKAGE", tmp_path)
    digest = provenance.code_digest.__wrapped__
    with pytest.raises(KeyError):
        digest()
    digests = []
    for folders in (provenance.PRESENTATION, ["cli/inner"], ["new"]):
        for folder in folders:
            (tmp_path / folder).mkdir(parents=True)
            (tmp_path / folder / "__init__.py").write_text("x = 1")
        digests.append(digest())
    assert digests[0] == digests[1] != digests[2]
