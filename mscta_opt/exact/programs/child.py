"""The far end of `process`: takes one job from the parent, and sends it Reports."""

import os
import signal
import sys
import threading
from queue import SimpleQueue

from mscta_opt.exact.programs.requests import Report
from mscta_opt.processes import Mail, Parent


def main() -> None:
    parent, interrupted = Parent(), threading.Event()
    signal.signal(signal.SIGINT, lambda *_: interrupted.set())
    sys.setswitchinterval(1e-4)  # HiGHS calls back often, and each time waits for the other threads
    mail: Mail = SimpleQueue()
    parent.listen(mail.put)
    job = mail.get()

    def deliver() -> None:
        while True:
            job.hear(mail.get())

    threading.Thread(target=deliver, daemon=True).start()

    def report(news: Report) -> bool:
        if news.is_warm or any(
            item is not None for item in (news.values, news.bound, news.step, news.visits)
        ):
            parent.send(news)
        return interrupted.is_set()

    job(report)
    os._exit(0)  # freeing a large model takes longer than the parent should wait
