"""Kernels load quickly where they can, and run whatever has happened to their cache."""

import os
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import numba
import numpy as np
import pytest

from mscta_opt.runtime.kernels import cache, object_code
from mscta_opt.runtime.kernels import compiled as ways
from mscta_opt.runtime.kernels.compiled import compiled
from mscta_opt.runtime.kernels.vectors import (
    Vectors,
    aligned,
    greater,
    if_less,
    lesser,
    load,
    root,
    spread,
    store,
)
from tests.support.marks import posix_only

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="only Linux keeps object code")
both_ways = pytest.mark.parametrize("object_code", [pytest.param("1", marks=linux_only), "0"])


class Terms(NamedTuple):
    values: np.ndarray
    factor: float


def total(terms) -> float:
    result = 0.0
    for value in terms.values:
        result += terms.factor * value
    return result


def run_afresh():
    """As a new process would, which has nothing but the cache."""
    kernel = compiled(total)
    assert kernel(Terms(np.arange(5.0), 2.0)) == 20
    return kernel


def was_cached(kernel):
    return [bool(dispatcher.stats.cache_hits) for dispatcher in kernel._dispatchers.values()][-1]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """The package's own folder cannot be written to, even by root: a file stands where it should be."""
    (tmp_path / "package").touch()
    monkeypatch.setattr(cache, "_compiler", lambda known=cache._compiler(): known)  # noqa: B008
    monkeypatch.setattr(cache, "HERE", tmp_path / "package")
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    return tmp_path / "cache/mscta"


@linux_only
def test_object_code_is_kept_in_the_users_cache_and_needs_no_numba(folder):
    run_afresh()
    assert len(list(folder.glob("total_*"))) == 1
    assert not run_afresh()._dispatchers


@linux_only
def test_damaged_object_code_is_compiled_again(folder):
    run_afresh()
    [kept] = folder.glob("total_*")
    kept.write_bytes(damaged := kept.read_bytes()[:-50])
    run_afresh()
    assert kept.read_bytes() != damaged


@linux_only
def test_where_object_code_fails_numba_serves_and_it_is_not_tried_again(monkeypatch):
    tries = []
    monkeypatch.setattr(object_code, "_emitted", lambda _: tries.append(1) or numba.no_such_part)
    run_afresh()
    assert was_cached(run_afresh())
    assert len(tries) == 1


def test_without_numbas_private_options_its_public_ones_serve(monkeypatch):
    monkeypatch.setattr(ways, "LEAN", (("_gone", True),))
    monkeypatch.setattr(ways, "INNER", ways.LEAN)
    run_afresh()
    assert was_cached(run_afresh())


@both_ways
@pytest.mark.parametrize("damage", [b"", b"not a pickle"])
@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_numbas_damaged_cache_heals(folder, monkeypatch, object_code, suffix, damage):
    monkeypatch.setenv("MSCTA_OBJECT_CODE", object_code)
    run_afresh()
    [file] = folder.rglob(f"*.{suffix}")
    file.write_bytes(damage)
    for kept in folder.glob("total_*"):
        kept.unlink()
    run_afresh()
    kernel = run_afresh()
    assert not kernel._dispatchers if object_code == "1" else was_cached(kernel)


@both_ways
def test_a_cache_that_cannot_be_written_is_bypassed(folder, monkeypatch, object_code):
    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setenv("MSCTA_OBJECT_CODE", object_code)
    with monkeypatch.context() as disk:
        disk.setattr(os, "replace", full)
        run_afresh()
    assert not [path for path in folder.rglob("*") if path.is_file()]
    monkeypatch.setenv("XDG_CACHE_HOME", str(cache.HERE))
    run_afresh()


@posix_only
@both_ways
def test_nothing_is_loaded_from_a_folder_that_others_can_write_to(folder, monkeypatch, object_code):
    monkeypatch.setenv("MSCTA_OBJECT_CODE", object_code)
    run_afresh()
    folder.chmod(0o777)
    assert not was_cached(run_afresh())


def test_the_name_follows_the_settings_and_versions_that_shape_the_code(monkeypatch):
    monkeypatch.undo()
    monkeypatch.setattr(cache, "_compiler", cache._compiler.__wrapped__)
    names = [cache.name_for(total, ""), cache.name_for(total, "other options")]
    monkeypatch.setenv("NUMBA_NUM_THREADS", "1")
    assert cache.name_for(total, "") == names[0]
    monkeypatch.setenv("NUMBA_BOUNDSCHECK", "1")
    names.append(cache.name_for(total, ""))
    monkeypatch.setattr(cache, "find_spec", lambda _, other=cache.find_spec("llvmlite"): other)  # noqa: B008
    assert len({*names, cache.name_for(total, "")}) == 4


@linux_only
@pytest.mark.parametrize("package", ["exact.search", "day"])
def test_a_warm_search_does_without_numba(package, monkeypatch):
    monkeypatch.undo()
    script = f"import sys, mscta_opt.{package}.warm_up as w; w.warm_up(); sys.exit('numba' in sys.modules)"
    subprocess.run([sys.executable, "-c", script], check=False)
    subprocess.run([sys.executable, "-c", script], check=True)


def test_with_the_compiler_off_the_kernels_run_as_python():
    script = "import sys; from tests.soak.run import soak; sys.modules['numba'] = None\n"
    script += (
        "for kind in ('days', 'batches'): assert soak(kind, [3], lambda _, error: sys.exit(repr(error)))"
    )
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1", "MSCTA_OBJECT_CODE": "0"}
    subprocess.run([sys.executable, "-c", script], check=True, env=environment, cwd=Path(__file__).parents[2])


@compiled
def mixed(given: Vectors, out: Vectors) -> None:
    one, other = load(given, 0), load(given, 1)
    store(out, 0, (one + other) * spread(0.5) - one / other)
    store(out, 1, root(greater(one, other)) - lesser(one, other))
    store(out, 2, if_less(one, other, spread(1), other))


def test_vectors_compile_to_what_they_are_in_python():
    given, compiled_out, python_out = aligned(2), aligned(3), aligned(3)
    given[:] = np.random.default_rng(0).uniform(1, 2, given.shape)
    mixed(given, compiled_out)
    mixed.__wrapped__(given, python_out)
    assert compiled_out == pytest.approx(python_out, abs=1e-6)
    assert given.ctypes.data % 32 == 0
