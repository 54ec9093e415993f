"""A day of taxi calls and taxis, from Li, Fang, Zeng, Maag, Tong and Zhang (GeoInformatica, 2020)."""

from pathlib import Path

from mscta_opt.errors import within
from mscta_opt.formats.datasets.rows import Imported, time_line, timed_task, timed_worker
from mscta_opt.formats.syntax.files import PathLike
from mscta_opt.problem.entities import Task, Worker
from mscta_opt.problem.instance import Instance

HEADER = "tasks workers"
LAYOUTS = {"w": "arrival w x y duration radius", "t": "arrival t x y duration"}


def import_tobm(source: PathLike, *, cost_per_distance: float = 0.0) -> Imported:
    """A call earns 1 and by default travel is free, so that profit counts pairs, as the authors do."""
    workers: list[Worker] = []
    tasks: list[Task] = []
    for line, kind, row in time_line(source, HEADER, LAYOUTS):
        with within(f"line {line}"):
            if kind == "w":
                workers.append(timed_worker(f"w{len(workers) + 1}", row))
            else:
                tasks.append(timed_task(f"t{len(tasks) + 1}", row, budget=1))
    instance = Instance(
        tuple(workers), tuple(tasks), name=Path(source).stem, cost_per_distance=cost_per_distance
    )
    return Imported(instance, {})
