import ast
from pathlib import Path

import networkx as nx

import mscta_opt

PACKAGE = Path(mscta_opt.__file__).parent
LAYERS = [
    "errors",
    "limits",
    "thresholds",
    "notebook",
    "runtime",
    "problem",
    "formats",
    "heuristics",
    "exact",
]
LAYERS += ["methods", "planning", "research", "teaching", "reporting", "cli"]
SOLVERS = {"highspy", "ortools", "pulp", "scipy.optimize", "mscta_opt.runtime.cp_sat"}


def imports(path):
    """Full names, also of what a function imports late."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, path
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_imports_run_one_way():
    for path in PACKAGE.rglob("*.py"):
        layer = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        if layer not in ("__init__", "__main__", "cli"):
            # The package's own public names belong to the top, for they reach every layer.
            ours = [name.split(".") for name in imports(path) if name.startswith("mscta_opt")]
            imported = {parts[1] if parts[1:] else "cli" for parts in ours} - {"__version__"}
            assert imported <= set(LAYERS[: LAYERS.index(layer) + 1]), path


def test_no_circle_among_modules_or_folders():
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
    # The modules at the top are layers of their own.
    folders = nx.DiGraph(
        [path if path.parent == PACKAGE else path.parent for path in edge] for edge in modules.edges
    )
    folders.remove_edges_from(list(nx.selfloop_edges(folders)))
    for graph in (modules, folders):
        assert [knot for knot in nx.strongly_connected_components(graph) if len(knot) > 1] == []


def test_the_checker_and_its_layer_import_no_solver():
    for path in (PACKAGE / "problem").rglob("*.py"):
        assert not [name for name in imports(path) if name.startswith(tuple(SOLVERS))], path


def test_only_the_driver_runs_cp_sat():
    """It alone knows how to keep that solver from a false optimum."""
    users = [path.name for path in PACKAGE.rglob("*.py") if "CpSolver(" in path.read_text(encoding="utf-8")]
    assert users == ["cp_sat.py"]
