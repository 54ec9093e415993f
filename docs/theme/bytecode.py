"""Runs in Pyodide, and compiles each module that a first answer needs, which would take a page seconds."""

import json
import py_compile
import sys
from pathlib import Path
from types import ModuleType
from zipfile import ZIP_DEFLATED, ZipFile

sys.path.insert(0, "/packages")

from mscta_opt.teaching.playground.bridge import call

weddings = {"instance": json.loads(Path("/packages/mscta_opt/examples/weddings.json").read_text())}
for name in ("answers", "search"):
    assert "value" in json.loads(call(f"playground.answers:{name}", json.dumps(weddings)))
for exercise in ("profit-by-hand", "prices-for-lunch", "gain-of-a-worker"):  # one for each module of judges
    attempt = {"exercise": exercise, "answers": {exercise: "hand_profit = lunch_prices = gain = 0"}}
    assert "value" in json.loads(call("playground.attempts:attempt", json.dumps(attempt)))

UNCHECKED = py_compile.PycInvalidationMode.UNCHECKED_HASH  # unpacking changes the times of files
modules = [module for module in sys.modules.values() if isinstance(module, ModuleType)]
files = {Path(file) for module in modules if (file := vars(module).get("__file__"))}
with ZipFile("/runtime/pyodide/python_stdlib.zip", "a", ZIP_DEFLATED) as standard:
    for file in sorted(file for file in files if file.suffix == ".py"):
        if file.is_relative_to("/packages"):
            py_compile.compile(file, doraise=True, invalidation_mode=UNCHECKED)
        elif (name := str(file).partition(".zip/")[2]) in standard.namelist():
            Path("source.py").write_bytes(standard.read(name))
            py_compile.compile("source.py", "code.pyc", str(file), True, invalidation_mode=UNCHECKED)
            standard.write("code.pyc", f"{name}c")
