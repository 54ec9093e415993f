import re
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
    "analysis",
    "experiments",
    "reporting",
    "cli",
]


def test_imports_run_one_way():
    for path in PACKAGE.rglob("*.py"):
        layer = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        if not layer.startswith("__"):
            imported = set(re.findall(r"from mscta_opt\.(\w+)", path.read_text(encoding="utf-8")))
            assert imported <= set(LAYERS[: LAYERS.index(layer) + 1]), path


def test_every_public_name_loads():
    assert all(callable(getattr(mscta_opt, name)) for name in mscta_opt.__all__)
