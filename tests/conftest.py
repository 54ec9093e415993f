import gc
import os
from pathlib import Path

import pytest
from hypothesis import settings

from mscta_opt.runtime.jobs import in_this_process
from tests.support.browser import chromium_page

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")
# Idle threads and sweeps over a large heap would take a tenth of the tests' time.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
gc.set_threshold(100_000, 20, 100)


@pytest.fixture
def in_process():
    """Spares hundreds of tiny solves a process each."""
    with in_this_process():
        yield


@pytest.fixture
def reference():
    """The folder with the reference instances and the public data, which are not ours to ship."""
    folder = Path(os.environ.get("MSCTA_REFERENCE", Path(__file__).parents[2] / "shared"))
    if not (folder / "instances").is_dir():
        pytest.skip("the reference instances and public data are absent; set MSCTA_REFERENCE to their folder")
    return folder


@pytest.fixture
def browser_page():
    with chromium_page() as opened:
        yield opened


@pytest.fixture
def browse(browser_page):
    """Opens a file. The test fails if the page logs a fault or asks for anything else."""
    (page, faults, requests), opened = browser_page, []

    def open_file(path):
        opened.append(Path(path).resolve().as_uri())
        page.goto(opened[-1])
        return page

    yield open_file
    assert faults == []
    assert requests == opened
