"""One process serves job after job, and no job can tell."""

import os
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from mscta_opt.runtime import jobs, spares
from mscta_opt.runtime.clock import Clock
from mscta_opt.runtime.jobs import run_job
from mscta_opt.runtime.processes import Died
from tests.support import small_jobs
from tests.support.marks import posix_only
from tests.support.small_jobs import Echo, chatter, process_id


@pytest.fixture(autouse=True)
def patient(monkeypatch):
    """On a busy machine, a new child would stand in for a spare that is slow to recover."""
    monkeypatch.setattr(spares, "WAITING_SECONDS", 30)
    monkeypatch.setattr(jobs, "STOPPING_SECONDS", 30)
    yield
    spares.close_all()


def news_of(job, until=lambda news: False, limit=None, **options):
    news = []
    run_job(job, news.append, Clock(limit, until=lambda: until(news)), **options)
    return news


def ends(id):
    return not psutil.wait_procs([p for p in psutil.Process().children(True) if p.pid == id], 30)[1]


def test_a_job_that_returns_or_stops_when_told_keeps_its_process():
    first = news_of(process_id)
    assert first != [os.getpid()]
    assert news_of(chatter, until=len) == first
    assert news_of(process_id) == first  # with none of the chatter that nobody listened to


def test_replies_reach_only_their_own_job():
    for word in "ab":
        assert set(news_of(Echo(), until=len, replies=lambda word=word: [word] * 100)) == {word}


def test_a_job_that_does_not_stop_is_killed(monkeypatch):
    monkeypatch.setattr(jobs, "STOPPING_SECONDS", 0.01)
    assert ends(*news_of(small_jobs.hang, until=len))


def test_a_job_is_gone_on_return_from_its_time_limit():
    [id] = news_of(process_id)
    news_of(small_jobs.hang, limit=0.2)
    assert not psutil.pid_exists(id)


def test_a_process_that_failed_or_was_killed_while_idle_is_replaced():
    with pytest.raises(Died, match="no luck"):
        news_of(small_jobs.fail)
    [id] = news_of(process_id)
    child = spares.take(Clock())
    psutil.Process(id).kill()
    while child.is_silent:
        time.sleep(0.01)
    spares.keep(child)
    assert news_of(process_id) not in ([id], [])


def test_a_death_is_not_put_down_to_the_words_of_an_earlier_job():
    news_of(small_jobs.mutter)
    with pytest.raises(Died, match=r"status 3$"):
        news_of(small_jobs.vanish)


def test_a_job_sees_the_callers_environment_folder_and_path(monkeypatch, tmp_path):
    news_of(process_id)
    monkeypatch.chdir(tmp_path)
    assert news_of(small_jobs.surroundings) == [(os.getcwd(), None, sys.path)]
    monkeypatch.setenv("COLOUR", "red")
    assert news_of(small_jobs.surroundings) == [(os.getcwd(), "red", sys.path)]
    monkeypatch.syspath_prepend(tmp_path)
    assert news_of(small_jobs.surroundings) == [(os.getcwd(), "red", sys.path)]


@pytest.mark.parametrize("job", [small_jobs.leave_a_thread, pytest.param(small_jobs.hoard, marks=posix_only)])
def test_a_job_that_leaves_a_thread_or_takes_much_memory_loses_its_process(job):
    assert ends(*news_of(job))


def test_an_idle_process_ends(monkeypatch):
    monkeypatch.setattr(spares, "IDLE_SECONDS", 0.01)
    assert ends(*news_of(process_id))


def test_threads_never_share_a_process():
    together = threading.Barrier(2)

    def run(_):
        ids = []
        run_job(process_id, lambda id: (ids.append(id), together.wait(30)), Clock())
        return ids

    with ThreadPoolExecutor(2) as pool:
        for _ in range(3):
            [one], [other] = pool.map(run, range(2))
            assert one != other


def test_a_prepared_process_takes_the_next_job():
    jobs.prepare("tests.support.small_jobs:load")
    assert news_of(small_jobs.is_loaded) == [True]


FORKING = """
import os, sys
from mscta_opt.runtime import spares
from mscta_opt.runtime.clock import Clock
from mscta_opt.runtime.jobs import run_job
from tests.support.small_jobs import process_id

spares.WAITING_SECONDS = 30
def show():
    run_job(process_id, lambda id: print(id, flush=True), Clock())

show()
if not os.fork():
    sys.exit(show())
assert os.wait()[1] == 0
show()
if not os.fork():
    sys.exit(sys.stdin.read() or None)
os.kill(os.getpid(), 9)
"""


@posix_only
def test_a_forked_copy_neither_uses_nor_ends_nor_prolongs_a_spare():
    pipes = dict.fromkeys(["stdin", "stdout"], subprocess.PIPE)
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    with subprocess.Popen([sys.executable, "-c", FORKING], env=environment, **pipes) as program:
        before, in_the_copy, after = (int(program.stdout.readline()) for _ in range(3))
        assert before == after != in_the_copy
        deadline = Clock(30)
        while psutil.pid_exists(before):  # the second copy lives until its input is closed
            deadline.checkpoint()
            time.sleep(0.01)
