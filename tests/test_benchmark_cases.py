"""benchmarks/everything.py has a case for each command and each public function."""

from importlib import import_module
from pathlib import Path

import pytest

import mscta_opt
from mscta_opt.cli import main


def test_every_command_and_public_function_is_timed(monkeypatch):
    pytest.importorskip("resource", reason="the benchmarks need a POSIX system")
    monkeypatch.syspath_prepend(Path(__file__).parents[1] / "benchmarks")
    everything = import_module("everything")
    timed = {name for case in everything.CASES for name in everything.subjects(case)}
    functions = {name for name in mscta_opt.__all__ if not isinstance(getattr(mscta_opt, name), type)}
    assert {"solve", "write_plan"} <= functions
    assert ({f"mscta {name}" for name in main.commands} | functions) - timed == set()
