"""Times the playground of the built site in Chromium, served from this machine. Prints Markdown."""

import json
import random
import statistics
import sys
import time
from pathlib import Path
from typing import Any

from harness import machine, table

from mscta_opt import Instance, Subtask, Task, Worker, solve
from mscta_opt.formats.documents import instance_document

sys.path.append(str(Path(__file__).parents[1]))

from tests.support.site import open_file, served, visiting

VISITS, SEEDS, DRAGS = 5, range(301, 321), 5
ANSWERED = "#methods[aria-busy=false]"
# From a step of a drag until the page has drawn all the figures.
STEP = """key => new Promise(resolve => {
    const [methods, began] = [document.getElementById("methods"), performance.now()];
    new MutationObserver((_, observer) => {
        if (methods.ariaBusy === "false") resolve(performance.now() - began), observer.disconnect();
    }).observe(methods, { attributes: true });
    const mark = document.querySelector(`[data-key="${key}"]`);
    mark.dispatchEvent(new KeyboardEvent("keydown", { key: "ArrowUp" }));
})"""


def twelve_by_eight(seed: int) -> Instance:
    rng = random.Random(seed)

    def common(most: int) -> dict[str, Any]:
        skills = rng.sample("abcde", rng.randint(1, most))
        return {"x": round(rng.uniform(0, 10), 1), "y": round(rng.uniform(0, 10), 1), "skills": skills}

    stages = [Subtask(f"t{n}", **common(3), budget=rng.randint(10, 40)) for n in range(8)]
    tasks = [Task.chain(f"task{n}", stages[n::3]) for n in range(3)]
    return Instance(tuple(Worker(f"w{n}", **common(2)) for n in range(12)), tuple(tasks))


def first_answer(server: Any, page: Any) -> tuple[float, float]:
    began, server.sent = time.perf_counter(), 0
    page.goto(f"{server.url}playground/")
    page.wait_for_selector(ANSWERED)
    assert page.get_attribute("[data-method=exact]", "data-value")
    return time.perf_counter() - began, server.sent / 1e6


def drags(page: Any, instance: Instance) -> list[float]:
    open_file(page, "mine.json", json.dumps(instance_document(instance)))
    page.wait_for_selector(ANSWERED)
    assert abs(float(page.get_attribute("[data-method=exact]", "data-value")) - solve(instance).profit) < 1e-9
    return [page.evaluate(STEP, f"worker:w{n}") for n in range(DRAGS)]


if __name__ == "__main__":
    firsts = []
    with served() as server:
        for visit in range(1 + VISITS):  # the first lets the server compress its files
            with visiting(server) as (page, _):
                firsts.append(first_answer(server, page))
                if visit == VISITS:
                    times = sorted(ms for seed in SEEDS for ms in drags(page, twelve_by_eight(seed)))
    seconds, megabytes = zip(*firsts[1:], strict=True)
    print("# The playground\n")
    print("Made by `python benchmarks/playground.py`; [the method](README.md) is beside this page.")
    print(f"{machine()}.\n")
    rows = [
        ["The first answer, s", VISITS, f"{statistics.median(seconds):.1f}", f"{max(seconds):.1f}"],
        [
            "Sent until then, compressed, MB",
            VISITS,
            f"{statistics.median(megabytes):.1f}",
            f"{max(megabytes):.1f}",
        ],
        [
            "All figures after a move, 12 workers by 8 subtasks, ms",
            len(times),
            f"{statistics.median(times):.0f}",
            f"{times[-1]:.0f}",
        ],
    ]
    print(table(["Measure", "Runs", "Median", "Worst"], rows))
