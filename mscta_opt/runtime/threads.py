"""Runs jobs side by side in threads. The solvers release the interpreter lock or run in other processes."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future, as_completed
from contextlib import contextmanager
from typing import Any

from mscta_opt.runtime.clock import Clock
from mscta_opt.runtime.cores import IN_A_BROWSER


class _AtOnce(Executor):
    def submit(self, job: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Future[Any]:
        (done := Future[Any]()).set_result(job(*arguments, **keywords))
        return done


def pool_of(threads: int) -> Executor:
    """Where there are no threads, each job runs as it is submitted."""
    if IN_A_BROWSER:
        return _AtOnce()
    from concurrent.futures import ThreadPoolExecutor

    return ThreadPoolExecutor(threads)


def run_side_by_side(jobs: Sequence[Callable[[], None]], threads: int, clock: Clock) -> None:
    """Start the jobs in order, `threads` at a time. If one raises, `clock` is stopped to end the others."""
    with pool_of(max(1, threads)) as pool:
        try:
            for future in as_completed([pool.submit(job) for job in jobs]):
                future.result()
        except BaseException:
            clock.stop()
            raise


@contextmanager
def beside(job: Callable[[], None], clock: Clock) -> Iterator[None]:
    """Run a job in another thread during a `with` block, and then wait for it. An error stops `clock`."""
    with pool_of(1) as pool:
        work = pool.submit(job)
        try:
            yield
        except BaseException:
            clock.stop()
            raise
    work.result()
