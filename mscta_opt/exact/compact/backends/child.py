"""The far end of `process`: takes one job from the parent, and sends it Reports."""

import os
import signal
import sys
import threading

from mscta_opt.exact.compact.backends import Report
from mscta_opt.processes import Parent


def main() -> None:
    parent, interrupted = Parent(), threading.Event()
    signal.signal(signal.SIGINT, lambda *_: interrupted.set())
    sys.setswitchinterval(1e-4)  # HiGHS calls back often, and each time waits for the other threads
    job = parent.receive()
    parent.listen(lambda news: job.hear(news))

    def report(news: Report) -> bool:
        if news.values is not None or news.bound is not None or news.step is not None or news.is_warm:
            parent.send(news)
        return interrupted.is_set()

    job(report)
    os._exit(0)  # freeing a large model takes longer than the parent should wait
