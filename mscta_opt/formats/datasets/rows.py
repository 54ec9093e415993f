"""What the importers share: their answer, and the reading of rows."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from mscta_opt.errors import InputError, quote
from mscta_opt.formats.syntax.files import PathLike, read_text
from mscta_opt.problem.entities import Subtask, Task, Worker
from mscta_opt.problem.instance import Instance

# Data with no skills gives everyone this one.
ONLY_SKILL = frozenset({"any"})


@dataclass(frozen=True)
class Imported:
    """An instance that was made from a public data set.

    Attributes:
        instance: The `Instance`.
        skipped: The number of rows of the source that were left out, by the reason in words.
    """

    instance: Instance
    skipped: dict[str, int]


def number(text: str | None, name: str, line: int) -> float:
    try:
        value = float(text or "")
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"line {line}: {name} must be a finite number, not {quote(text)}")
    return value


def time_line(
    path: PathLike, header: str, layouts: dict[str, str]
) -> Iterator[tuple[int, str, dict[str, float]]]:
    """Each row's line, kind ('w' or 't') and numbers, from a file whose first line counts both kinds.

    `header` and `layouts` name the fields in order. A row's second field is its kind.
    """
    if Path(path).is_dir():
        raise InputError("is a folder; name the data file inside it")
    rows = [(line, text.split()) for line, text in enumerate(read_text(path).splitlines(), 1) if text.strip()]
    if not rows:
        raise InputError("the file is empty")
    declared = _named(*rows[0], header)
    for line, cells in rows[1:]:
        kind = cells[1] if len(cells) > 1 else ""
        if kind not in layouts:
            raise InputError(f"line {line}: the second field must be 'w' or 't', not {quote(kind)}")
        yield line, kind, _named(line, cells, layouts[kind])
    for kind, name in (("w", "workers"), ("t", "tasks")):
        found = sum(cells[1] == kind for _, cells in rows[1:])
        if found != declared[name]:
            raise InputError(
                f"the first line announces {declared[name]:.0f} {name}, but the file has {found}"
            )


def timed_worker(id: str, row: dict[str, float]) -> Worker:
    leaves = row["arrival"] + row["duration"]
    return Worker(
        id,
        x=row["x"],
        y=row["y"],
        skills=ONLY_SKILL,
        max_distance=row["radius"],
        arrival=row["arrival"],
        leaves=leaves,
    )


def timed_task(id: str, row: dict[str, float], budget: float) -> Task:
    stage = Subtask(f"{id}.1", x=row["x"], y=row["y"], skills=ONLY_SKILL, budget=budget, wait=row["duration"])
    return Task(id, (stage,), arrival=row["arrival"])


def _named(line: int, cells: list[str], layout: str) -> dict[str, float]:
    names = layout.split()
    if len(cells) != len(names):
        raise InputError(f"line {line}: expected the {len(names)} fields {layout!r}, but found {len(cells)}")
    return {
        name: number(cell, name, line)
        for name, cell in zip(names, cells, strict=True)
        if name not in ("w", "t")
    }
