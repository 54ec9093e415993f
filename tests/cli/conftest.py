import sys

import pytest
from click.testing import CliRunner

from mscta_opt import read, write
from mscta_opt.cli import main


@pytest.fixture
def mscta(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    write(read("example:weddings"), "a.json")
    return lambda line: CliRunner().invoke(main, line, catch_exceptions=False)
