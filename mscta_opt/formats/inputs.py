"""`read`: an instance from any kind of file, with its distances and its time."""

from collections.abc import Mapping
from pathlib import Path

from mscta_opt.errors import within
from mscta_opt.formats.documents import parse_instance
from mscta_opt.formats.storage import EXAMPLE_PREFIX, located
from mscta_opt.formats.syntax.files import PathLike, read_unpacked
from mscta_opt.formats.syntax.json_syntax import parse_json
from mscta_opt.problem.instance import Instance


def read(
    path: PathLike,
    subtasks: PathLike | None = None,
    *,
    roads: PathLike | None = None,
    distances: PathLike | None = None,
    now: float | str | None = None,
    cost_per_distance: float | None = None,
    budget_rule: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
    timezone: str | None = None,
    travel_times: PathLike | None = None,
    columns: Mapping[str, str] | None = None,
) -> Instance:
    """Read JSON, a workbook, a table of workers and one of `subtasks`, their folder, or 'example:weddings'.

    `roads` is a street network in GraphML, and `distances` and `travel_times` are matrices. `now`,
    `cost_per_distance` and `budget_rule` replace the file's. The other keywords settle what a table leaves
    open: `columns` maps its headers to our names. The instance's `reading` shows how tables were understood.
    """
    options = roads, distances, travel_times, now, cost_per_distance, budget_rule
    doubts = decimal, date_order, encoding, timezone, columns
    if all(given is None for given in (subtasks, *options, *doubts)) and (instance := _plain_json(path)):
        return instance
    from mscta_opt.formats.assembly import assembled
    from mscta_opt.formats.syntax.grid import Hints

    return assembled(path, subtasks, *options, Hints(*doubts))  # type: ignore[arg-type]


def _plain_json(path: PathLike) -> Instance | None:
    """The usual case, which need not wait for the readers of tables to load."""
    name = str(path)
    if name.startswith(EXAMPLE_PREFIX) or (name.endswith((".json", ".json.gz")) and Path(path).is_file()):
        with within(path):
            if (data := read_unpacked(located(path))).startswith(b"{"):
                return parse_instance(parse_json(data))
    return None
