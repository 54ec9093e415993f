"""Shares the runs among this machine's cores."""

from collections import deque
from collections.abc import Generator, Sequence
from itertools import groupby
from queue import SimpleQueue
from threading import Lock, Thread

from mscta_opt.experiments.studies.runner import Runner
from mscta_opt.experiments.studies.runs import Run
from mscta_opt.formats.study_rows import Row


def run_locally(runs: Sequence[Run], jobs: int) -> Generator[Row, None, None]:
    """Rows as they come. A lane keeps to one instance, so that it is built once, and at the end helps out."""
    unclaimed = deque(deque(group) for _, group in groupby(runs, key=lambda run: run.source))
    runners = [Runner() for _ in range(min(jobs, len(runs)))]
    claimed: list[deque[Run]] = [deque() for _ in runners]
    finished: SimpleQueue[Row | BaseException] = SimpleQueue()
    choosing = Lock()

    def next_for(lane: int) -> Run | None:
        with choosing:
            if not claimed[lane]:
                claimed[lane] = unclaimed.popleft() if unclaimed else max(claimed, key=len)
            return claimed[lane].popleft() if claimed[lane] else None

    def work(lane: int) -> None:
        try:
            for run in iter(lambda: next_for(lane), None):
                finished.put(runners[lane].perform(run, run.source.files()))
        except BaseException as error:
            finished.put(error)

    lanes = [Thread(target=work, args=(lane,), daemon=True) for lane in range(len(runners))]
    try:
        for lane in lanes:
            lane.start()
        for _ in runs:
            if isinstance(row := finished.get(), BaseException):
                raise row
            yield row
    finally:
        with choosing:
            unclaimed.clear()
            for queue in claimed:
                queue.clear()
        for lane, runner in zip(lanes, runners, strict=True):
            while lane.is_alive():
                runner.abort()
                lane.join(0.05)
            runner.close()
