"""What a solve does before its inner loops are compiled, and where it keeps them afterwards."""

import subprocess
import sys

import numpy as np
import pytest

from mscta_opt import generate, solve
from mscta_opt.clock import Clock
from mscta_opt.exact.parts.part import Part
from mscta_opt.exact.parts.settings import Settings
from mscta_opt.exact.priced import object_code
from mscta_opt.exact.priced.compiled import compiled
from mscta_opt.exact.search import stopgap
from mscta_opt.problem.market import Market

kept_as_object_code = pytest.mark.skipif(not object_code.IS_SUPPORTED, reason="only Linux keeps object code")


def total(values) -> float:
    result = 0.0
    for value in values:
        result += value
    return result


@pytest.fixture
def users_cache(tmp_path, monkeypatch):
    """The package's own folder cannot be written to, even by root: a file stands where it should be."""
    (tmp_path / "package").touch()
    monkeypatch.setattr(object_code, "HERE", tmp_path / "package")
    monkeypatch.setattr(object_code, "_all_that_matters", lambda _: "")
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    return tmp_path / "cache/mscta"


@kept_as_object_code
def test_a_read_only_install_keeps_its_code_in_the_users_cache(users_cache, monkeypatch):
    assert compiled(total)(np.arange(5.0)) == 10
    assert len(list(users_cache.glob("total-*.o"))) == 1
    monkeypatch.setitem(sys.modules, "numba", None)  # importing it now fails
    assert compiled(total)(np.arange(4.0)) == 6


@kept_as_object_code
def test_damaged_code_is_compiled_again(users_cache):
    compiled(total)(np.arange(5.0))
    [kept] = users_cache.glob("*.o")
    kept.write_bytes(damaged := kept.read_bytes()[:-50])
    assert compiled(total)(np.arange(5.0)) == 10
    assert kept.read_bytes() != damaged


@kept_as_object_code
def test_a_warm_search_does_without_numba():
    script = "import sys, mscta_opt.exact.priced.warm_up as w; w.warm_up(); sys.exit('numba' in sys.modules)"
    subprocess.run([sys.executable, "-c", script], check=False)
    subprocess.run([sys.executable, "-c", script], check=True)


def test_the_stand_in_beats_the_papers_best_heuristic(monkeypatch):
    monkeypatch.setattr(stopgap, "solve_whole", lambda *_: None)  # prices alone
    instance = generate("dense-300", seed=5)
    part = Part(Market.of(instance))
    stopgap.stand_in([part], Settings("auto", 0, 2, 0), Clock())
    assert part.profit > solve(instance, "game").profit


def test_numba_s_cache_from_before_an_upgrade_is_not_opened(monkeypatch):
    """Its index names modules that may be gone."""
    indexes = set()
    for release in ("old", "new"):
        monkeypatch.setattr(object_code, "_all_that_matters", lambda _, release=release: release)
        indexes.add(compiled(total)._dispatcher._cache._cache_file._index_path)
    assert len(indexes) == 2
