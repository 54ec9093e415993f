"""Jobs for the tests of `run_job`. This module imports little, so that a child starts quickly."""

import os
import sys
import time
from threading import Thread

from mscta_opt.runtime.jobs import MOST_KEPT_BYTES

loaded = []


def process_id(tell, clock):
    tell(os.getpid())


def chatter(tell, clock):
    while not clock.expired:
        tell(os.getpid())
    tell("too late")


def hang(tell, clock):
    tell(os.getpid())
    time.sleep(600)


def fail(tell, clock):
    raise RuntimeError("no luck")


def mutter(tell, clock):
    print("all is well", flush=True)


def vanish(tell, clock):
    os._exit(3)


def surroundings(tell, clock):
    tell((os.getcwd(), os.environ.get("COLOUR"), sys.path))


def leave_a_thread(tell, clock):
    Thread(target=time.sleep, args=(600,), daemon=True).start()
    tell(os.getpid())


def hoard(tell, clock):
    assert b"x" * MOST_KEPT_BYTES
    tell(os.getpid())


def load():
    loaded.append(True)


def is_loaded(tell, clock):
    tell(bool(loaded))


class Echo:
    last = None

    def __call__(self, tell, clock):
        while not clock.expired:
            if self.last is not None:
                tell(self.last)
            time.sleep(0.001)

    def hear(self, reply):
        self.last = reply
