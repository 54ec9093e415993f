"""An instance as pandas tables, which are read back before they are handed out, so that nothing is lost."""

import json
import math
from collections.abc import Iterator, Sequence
from typing import Any

from pandas import DataFrame

from mscta_opt.errors import InputError, quote
from mscta_opt.formats.assembly import ReadAttempt, ReadRequest
from mscta_opt.formats.content import writer
from mscta_opt.formats.documents import Document, instance_document
from mscta_opt.formats.frames import grid_of_frame
from mscta_opt.formats.notation.words import split
from mscta_opt.formats.syntax.cells import Cell
from mscta_opt.formats.tables.columns import SUBTASKS, TABLES_FORMAT, WORKERS
from mscta_opt.problem.instance import TABLES, TIMES, Instance
from mscta_opt.problem.reading import origin_of

_ALWAYS = ("id", "task", "x", "y", "lat", "lon", "skills", "budget", "depends_on")
_UNORDERED = ("locked", "forbidden", "required")
_CLOCKED = (
    "arrival",
    "leaves",
    "now",
    "wait",
    "opens",
    "closes",
    "ends_by",
    "late_after",
    "shifts",
    "windows",
)
RESOLUTION = 1e-7  # of a time by the clock, in minutes


def frames_of(instance: Instance, with_distances: bool) -> tuple[DataFrame, ...]:
    if (instance.distances is not None) != with_distances:
        raise InputError(
            "the instance has no `distances`, since it measures them between its places"
            if with_distances
            else "two tables cannot hold `distances`; to_dataframes(distances=True) adds a third for them"
        )
    workers, subtasks = writer.exact_columns(instance)
    settings = {name: value for name, [value] in writer.settings_of(instance).items()}
    frames = [_frame(workers), _frame(subtasks)]
    # As columns, the settings outlast whatever is done to the rows. A table's `attrs` would not.
    frames[bool(instance.subtasks)][[*settings, "mscta_format"]] = [*settings.values(), TABLES_FORMAT]
    if with_distances:
        header, *rows = writer.distance_sheet(instance)
        frames.append(DataFrame(rows, columns=header))
    _refuse_losses(instance, frames)
    return tuple(frames)


def _frame(columns: dict[str, Sequence[Cell]]) -> DataFrame:
    native = {title: [_native(title, cell) for cell in cells] for title, cells in columns.items()}
    unused: tuple[object, ...] = (None, [], {})
    return DataFrame(
        {
            title: values
            for title, values in native.items()
            if title in _ALWAYS or not all(value in unused or value is False for value in values)
        }
    )


def _native(title: str, cell: Any) -> Any:
    column = (WORKERS | SUBTASKS).get(title)
    if title == "skills" or (column and column.kind == "ids"):
        return split(cell)
    if title == "data":
        return json.loads(cell or "{}")
    if column and column.kind == "flag":
        return bool(cell)
    return None if cell in ("", -math.inf) else cell


def _refuse_losses(instance: Instance, frames: list[DataFrame]) -> None:
    workers, subtasks, *distances = map(grid_of_frame, frames, ("workers", "subtasks", "distances"))
    attempt = ReadAttempt(ReadRequest(workers, subtasks, distances=next(iter(distances), None)))
    if attempt.instance is None:
        cause = next(iter(attempt.findings.open), attempt.error)
        raise InputError(f"tables cannot hold this instance, for they would not read back: {cause}")
    for place in _differences(_comparable(instance), _comparable(attempt.instance), ()):
        raise InputError(f"tables cannot hold {' of '.join(map(quote, reversed(place)))}; `write` keeps it")


def _comparable(instance: Instance) -> Document:
    """Without what makes no other problem: the order of pairs and lags, and the spelling of the epoch."""
    document: Document = instance_document(instance) | {
        "format": "",
        "epoch": instance.epoch and origin_of(instance.epoch),
    }
    document |= {name: sorted(set(getattr(instance, name))) for name in _UNORDERED}
    document["lags"] = sorted(document.get("lags", ()), key=str)
    for name in (*TABLES, *TIMES.values(), "penalties"):
        document[name] = {id: row for id, row in document.get(name, {}).items() if row}
    # Another epoch would shift all the times, so it is named first.
    return {"epoch": document.pop("epoch"), **document}


def _differences(ours: Any, theirs: Any, place: tuple[str, ...]) -> Iterator[tuple[str, ...]]:
    if ours == theirs:
        return
    if isinstance(ours, dict) and isinstance(theirs, dict):
        for key in ours | theirs:
            yield from _differences(ours.get(key), theirs.get(key), (*place, key))
    elif isinstance(ours, list) and isinstance(theirs, list) and len(ours) == len(theirs):
        for one, other in zip(ours, theirs, strict=True):
            yield from _differences(
                one, other, (one["id"],) if isinstance(one, dict) and "id" in one else place
            )
    elif not (
        place[-1] in _CLOCKED
        and all(isinstance(time, float) for time in (ours, theirs))
        and abs(ours - theirs) <= RESOLUTION
    ):
        yield place
