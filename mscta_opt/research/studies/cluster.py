"""Shares the runs among the workers of a Dask cluster. All that a run needs travels with it."""

import json
import warnings
from collections.abc import Generator, Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from pathlib import Path
from queue import Empty, LifoQueue
from typing import Any

from mscta_opt.errors import InputError
from mscta_opt.research.studies import fingerprint
from mscta_opt.research.studies.provenance import code_digest
from mscta_opt.research.studies.rows import Row
from mscta_opt.research.studies.runner import Runner
from mscta_opt.research.studies.runs import Run
from mscta_opt.research.studies.sources import Files

CONNECT_SECONDS = 10
_idle: LifoQueue[Runner] = LifoQueue()  # on a worker


def run_on_cluster(runs: Sequence[Run], address: str) -> Generator[Row, None, None]:
    """Rows as they come. Dask gives the runs of a worker that is lost to another."""
    try:
        import distributed
    except ImportError:
        raise InputError("a scheduler needs Dask, which the extra 'dask' installs") from None
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address!r}: {error}") from None

    waiting, running = iter(runs), dict[Any, Run]()
    finished = distributed.as_completed(loop=client.loop)

    def top_up() -> None:
        """Only a few wait on the scheduler, for each holds its files."""
        for run in islice(waiting, max(0, 2 * sum(client.nthreads().values()) + 2 - len(running))):
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                future = client.submit(_perform, run, run.source.files(), code_digest(), pure=False)
            running[future] = run
            finished.add(future)

    with client:
        try:
            if not client.nthreads():
                warnings.warn("the scheduler has no workers yet; waiting for one", stacklevel=2)
            top_up()
            for future in finished:
                run = running.pop(future)
                try:
                    yield _with_modules_here(future.result(), run)
                except distributed.KilledWorker:
                    yield Row(status="crashed", error="each Dask worker that took it died", run=run.key)
                top_up()
            client.run(_close_idle, on_error="ignore")
        except (OSError, CancelledError, ImportError) as error:
            raise InputError(
                f"the cluster at {address!r} failed; the rows so far are kept: {error}"
            ) from None


def _with_modules_here(row: Row, run: Run) -> Row:
    """A module that only a worker has cannot be watched from this machine."""
    if not (run.root and (modules := fingerprint.recorded_in(row.details))):
        return row
    here = {file: digest for file, digest in modules.items() if Path(run.root, file).is_file()}
    details = json.loads(row.details) | {"modules": here}
    if not here:
        del details["modules"]
    return replace(row, details=json.dumps(details))


def _perform(run: Run, files: Files, digest: str) -> Row:
    if digest != code_digest():
        raise InputError("a Dask worker has another version of mscta; install the same one everywhere")
    try:
        runner = _idle.get_nowait()
    except Empty:
        runner = Runner()
    try:
        return runner.perform(run, files)
    finally:
        _idle.put(runner)


def _close_idle() -> None:
    with suppress(Empty):
        while True:
            _idle.get_nowait().close()
