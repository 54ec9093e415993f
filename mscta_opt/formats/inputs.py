"""`read`: an instance from any kind of file, with its distances and its time."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mscta_opt.errors import within
from mscta_opt.formats.documents import parse_instance
from mscta_opt.formats.storage import EXAMPLE_PREFIX, located
from mscta_opt.formats.syntax.files import PathLike, read_unpacked
from mscta_opt.formats.syntax.json_syntax import parse_json
from mscta_opt.problem.instance import Instance

if TYPE_CHECKING:
    from mscta_opt.formats.dialogue import Dialogue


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
    mapping: PathLike | None = None,
    ask: bool = False,
    strict: bool = False,
) -> Instance:
    """Read JSON, a workbook, a table of workers and one of `subtasks`, their folder, or 'example:weddings'.

    `roads` is a street network in GraphML, and `distances` and `travel_times` are matrices. `now`,
    `cost_per_distance` and `budget_rule` replace the file's. The other keywords settle what a table leaves
    open: `columns` maps its headers to our names. The instance's `reading` shows how tables were understood.
    """
    options: dict[str, Any] = {
        "roads": roads,
        "distances": distances,
        "travel_times": travel_times,
        "now": now,
    }
    options |= {"cost_per_distance": cost_per_distance, "budget_rule": budget_rule, "columns": columns}
    options |= {"decimal": decimal, "date_order": date_order, "encoding": encoding, "timezone": timezone}
    is_plain = not ask and all(given is None for given in (subtasks, mapping, *options.values()))
    if is_plain and (instance := _plain_json(path)):
        return instance
    dialogue = dialogue_about(path, subtasks, mapping=mapping, may_be_new=ask, **options)
    if ask:
        dialogue.ask()
    return dialogue.instance(strict)


def write_mapping(output: PathLike, path: PathLike, subtasks: PathLike | None = None, **options: Any) -> None:
    """Write a mapping file that is ready to fill in."""
    dialogue_about(path, subtasks, **options).write_draft(output)


def dialogue_about(
    path: PathLike,
    subtasks: PathLike | None = None,
    *,
    mapping: PathLike | None = None,
    may_be_new: bool = False,
    **options: Any,
) -> "Dialogue":
    """`options` are those of `read`. With `may_be_new`, the `mapping` need not exist yet."""
    from mscta_opt.formats.assembly import Request
    from mscta_opt.formats.dialogue import Dialogue
    from mscta_opt.formats.tables.hints import Hints

    names = ("decimal", "date_order", "encoding", "timezone", "columns")
    hints = Hints(**{name: options.pop(name) for name in names if name in options})
    return Dialogue(Request(path, subtasks, hints=hints, **options), mapping, may_be_new)


def _plain_json(path: PathLike) -> Instance | None:
    """The usual case, which need not wait for the readers of tables to load."""
    name = str(path)
    if name.startswith(EXAMPLE_PREFIX) or (name.endswith((".json", ".json.gz")) and Path(path).is_file()):
        with within(path):
            if (data := read_unpacked(located(path))).startswith(b"{"):
                return parse_instance(parse_json(data))
    return None
