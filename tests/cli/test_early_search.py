"""`mscta solve` starts to load the search before it reads an input that is likely to need it."""

import pytest
from click.testing import CliRunner

from mscta_opt import generate, write
from mscta_opt.cli import main, solve
from mscta_opt.exact.search import LOAD_SEARCH
from mscta_opt.runtime import jobs


@pytest.mark.parametrize(
    ("size", "options", "loaded"),
    [
        (140, [], [LOAD_SEARCH]),
        (10, [], []),
        (140, ["--threads=1"], []),
        (140, ["--solver=highs"], []),
        (140, ["--method=greedy"], []),
    ],
)
def test_only_a_middling_input_with_a_spare_core_loads_it(monkeypatch, tmp_path, size, options, loaded):
    write(generate("dense-300", workers=size, subtasks=size), path := tmp_path / "a.json.gz")
    monkeypatch.setattr(jobs, "prepare", (asked := []).append)
    monkeypatch.setattr(solve, "available_cores", lambda: 2)
    assert CliRunner().invoke(main, ["solve", str(path), "--time-limit=0", *options]).exit_code == 0
    assert asked == loaded
