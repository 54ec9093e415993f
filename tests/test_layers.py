import ast
from pathlib import Path

import mscta_opt

PACKAGE = Path(mscta_opt.__file__).parent
LAYERS = [
    "errors",
    "limits",
    "notebook",
    "clock",
    "processes",
    "problem",
    "formats",
    "heuristics",
    "exact",
    "methods",
    "day",
    "analysis",
    "experiments",
    "reporting",
    "cli",
]


SOLVERS = {"highspy", "ortools", "pulp", "scipy.optimize"}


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


def test_the_checker_and_its_layer_import_no_solver():
    for path in (PACKAGE / "problem").glob("*.py"):
        assert not [name for name in imports(path) if name.startswith(tuple(SOLVERS))], path
