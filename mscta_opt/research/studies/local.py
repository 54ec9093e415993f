"""Shares the runs among this machine's cores."""

from collections import deque
from collections.abc import Generator, Sequence
from itertools import groupby
from queue import SimpleQueue
from threading import Lock, Thread

from mscta_opt.research.studies.rows import Row
from mscta_opt.research.studies.runner import Runner
from mscta_opt.research.studies.runs import Run


def run_locally(runs: Sequence[Run], jobs: int) -> Generator[Row, None, None]:
    """Rows as they come. A thread keeps to one instance, so as to build it once, and at the end helps out."""
    unclaimed = deque(deque(group) for _, group in groupby(runs, key=lambda run: run.source))
    runners = [Runner() for _ in range(min(jobs, len(runs)))]
    claimed: list[deque[Run]] = [deque() for _ in runners]
    finished: SimpleQueue[Row | BaseException] = SimpleQueue()
    choosing = Lock()

    def next_for(number: int) -> Run | None:
        with choosing:
            if not claimed[number]:
                claimed[number] = unclaimed.popleft() if unclaimed else max(claimed, key=len)
            return claimed[number].popleft() if claimed[number] else None

    def work(number: int) -> None:
        try:
            for run in iter(lambda: next_for(number), None):
                finished.put(runners[number].perform(run, run.source.files()))
        except BaseException as error:
            finished.put(error)

    threads = [Thread(target=work, args=(number,), daemon=True) for number in range(len(runners))]
    try:
        for thread in threads:
            thread.start()
        for _ in runs:
            if isinstance(row := finished.get(), BaseException):
                raise row
            yield row
    finally:
        with choosing:
            unclaimed.clear()
            for queue in claimed:
                queue.clear()
        for thread, runner in zip(threads, runners, strict=True):
            while thread.is_alive():
                runner.abort()
                thread.join(0.05)
            runner.close()
