import ast
import subprocess
import sys
from pathlib import Path

import networkx as nx
import pytest

import mscta_opt

PACKAGE = Path(mscta_opt.__file__).parent
LAYERS = ["errors", "limits", "thresholds", "notebook", "runtime", "problem", "formats", "pictures", "milp"]
LAYERS += [
    "heuristics",
    "variants",
    "exporting",
    "exact",
    "day",
    "online",
    "batch_or_day",
    "research",
    "teaching",
    "cli",
]
SOLVERS = {"highspy", "ortools", "pulp", "scipy.optimize", "mscta_opt.runtime.cp_sat"}
# `Instance.to_dataframes` is a way out for users, which nothing of ours calls.
WAY_OUT = (PACKAGE / "problem/instance.py", "mscta_opt.formats.instance_frames")


def imports(path):
    """Full names, also of what a function imports late or by name."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.Call) and ast.unparse(node.func).endswith("import_module"):
            yield from (name.value for name in node.args if isinstance(name, ast.Constant))
        elif isinstance(node, ast.ImportFrom) and (path, node.module) != WAY_OUT:
            assert not node.level, path
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_imports_run_one_way():
    for path in PACKAGE.rglob("*.py"):
        layer = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        if layer not in ("__init__", "__main__", "cli", "examples"):
            # The package's own public names belong to the top, for they reach every layer.
            ours = [name.split(".") for name in imports(path) if name.startswith("mscta_opt")]
            imported = {parts[1] if parts[1:] else "cli" for parts in ours} - {"__version__"}
            assert imported <= set(LAYERS[: LAYERS.index(layer) + 1]), path


def test_nothing_of_ours_takes_the_way_out():
    for path in PACKAGE.rglob("*.py"):
        nodes = ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        assert "to_dataframes" not in {node.attr for node in nodes if isinstance(node, ast.Attribute)}, path


def module_graph():
    """An edge from each of our files to each that it imports."""
    files = {
        ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__"): path
        for path in PACKAGE.rglob("*.py")
    }
    modules = nx.DiGraph()
    for name, path in files.items():
        targets = (full if full in files else full.rpartition(".")[0] for full in imports(path))
        modules.add_edges_from(
            (path, files[target]) for target in targets if target in files and target != name
        )
    return modules


def test_no_circle_among_modules_or_folders():
    modules = module_graph()
    # The modules at the top are layers of their own.
    folders = nx.DiGraph(
        [path if path.parent == PACKAGE else path.parent for path in edge] for edge in modules.edges
    )
    folders.remove_edges_from(list(nx.selfloop_edges(folders)))
    for graph in (modules, folders):
        assert [knot for knot in nx.strongly_connected_components(graph) if len(knot) > 1] == []


@pytest.mark.parametrize("folder", ["problem", "day/problem"])
def test_the_judges_import_no_solver_and_no_search(folder):
    modules, judges = module_graph(), list((PACKAGE / folder).rglob("*.py"))
    reached = {path for judge in judges if judge in modules for path in nx.descendants(modules, judge)}
    assert PACKAGE / "problem/instance.py" in reached
    for path in reached.union(judges):
        assert path.parent in (PACKAGE, PACKAGE / "runtime", PACKAGE / "problem", PACKAGE / folder), path
        assert not [name for name in imports(path) if name.startswith(tuple(SOLVERS))], path


ONE_BATCH = """
import sys
import mscta_opt
from mscta_opt.cli import main

batch = mscta_opt.read("example:crews")
result = mscta_opt.solve(batch, proof="proof.json")
assert mscta_opt.check(batch, result, proof="proof.json").proof.optimal
mscta_opt.write(batch, "batch.json")
mscta_opt.write_tables(batch, "workers.csv", "subtasks.csv")
for line in (
    "solve batch.json --proof proof.json -o plan.json -o plan.csv",
    "solve workers.csv subtasks.csv --json -o plan.xlsx",
    "check batch.json plan.json --proof proof.json",
    "check workers.csv subtasks.csv plan.xlsx --against plan.csv -o again.csv",
    "explain batch.json --plan plan.json --without dee --json",
    "checker",
):
    assert not main(line.split(), standalone_mode=False), line
print(*sys.modules)
"""


def test_work_on_one_batch_loads_nothing_of_the_day(tmp_path):
    program = f"import sys; sys.path.insert(0, {str(PACKAGE.parent)!r})" + ONE_BATCH
    done = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    loaded = done.stdout.splitlines()[-1].split()
    assert "mscta_opt.exact.solve" in loaded
    assert [name for name in loaded if name.startswith(("mscta_opt.day", "mscta_opt.online"))] == []


def test_only_the_driver_runs_cp_sat():
    """It alone knows how to keep that solver from a false optimum."""
    users = [path.name for path in PACKAGE.rglob("*.py") if "CpSolver(" in path.read_text(encoding="utf-8")]
    assert users == ["cp_sat.py"]
