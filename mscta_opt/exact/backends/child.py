"""The far end of `process`: reads one job from standard input, and writes Reports to standard output."""

import os
import pickle
import signal
import sys
import threading
from typing import IO, Any

from mscta_opt.exact.backends import Report


def main() -> None:
    inbox, outbox = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a solver prints must not mix with the reports
    interrupted, sending = threading.Event(), threading.Lock()
    signal.signal(signal.SIGINT, lambda *_: interrupted.set())
    sys.setswitchinterval(1e-4)  # HiGHS calls back often, and each time waits for the other threads
    job = pickle.load(inbox)
    threading.Thread(target=_listen, args=(inbox, job), daemon=True).start()

    def report(news: Report) -> bool:
        if news.values is not None or news.bound is not None:
            with sending:
                pickle.dump(news, outbox)
                outbox.flush()
        return interrupted.is_set()

    job(report)
    os._exit(0)  # freeing a large model takes longer than the parent should wait


def _listen(inbox: IO[bytes], job: Any) -> None:
    """The parent holds standard input open, so its end means that the parent is gone."""
    try:
        while True:
            news = pickle.load(inbox)
            job.hear(news)
    finally:
        if sys.platform != "win32":
            os.killpg(0, signal.SIGKILL)
        os._exit(1)
