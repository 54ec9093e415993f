"""`read`: an instance from any kind of file, with its distances and its time."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mscta_opt.errors import InputError, quote, within
from mscta_opt.formats.documents import parse_instance
from mscta_opt.formats.frames import grid_of_frame, is_frame
from mscta_opt.formats.storage import EXAMPLE_PREFIX, located
from mscta_opt.formats.syntax.files import PathLike, read_unpacked
from mscta_opt.formats.syntax.json_syntax import parse_json
from mscta_opt.problem.instance import Instance

if TYPE_CHECKING:
    from pandas import DataFrame

    from mscta_opt.formats.dialogue import Dialogue


def read(
    path: "PathLike | DataFrame",
    subtasks: "PathLike | DataFrame | None" = None,
    *,
    roads: PathLike | None = None,
    distances: "PathLike | DataFrame | None" = None,
    now: float | str | None = None,
    cost_per_distance: float | None = None,
    budget_rule: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
    timezone: str | None = None,
    travel_times: "PathLike | DataFrame | None" = None,
    columns: Mapping[str, str] | None = None,
    mapping: PathLike | None = None,
    ask: bool = False,
    strict: bool = False,
) -> Instance:
    """Read an instance from a JSON file, a workbook, two tables or a folder of tables.

    Nothing in the tables is guessed: a sheet, a column or a cell that is not settled is a question, and is
    refused until it is answered. The result's `reading` shows what each column was taken for. An argument
    goes before the mapping file, and that goes before the input itself.

    Any table or matrix may be a pandas `DataFrame`. Its cells may then be lists, sets and timestamps too, a
    missing value is an empty cell, and an index that has a name is a column.

    Args:
        path: An instance file, a workbook, a folder with `workers.csv` and `subtasks.csv`, the table of
            workers, or a bundled example such as `"example:weddings"`.
        subtasks: The table of subtasks, if `path` is the table of workers. The default is `None`.
        roads: A street network in GraphML, along which people travel. The default is `None`.
        distances: A matrix or list of distances, or a router's answer in JSON. With the default, `None`, they
            come from the input's own matrix or from its places.
        now: When the plan starts, as a number on the instance's own scale or a time such as `"08:30"`. With
            the default, `None`, it is the input's, or else the latest arrival.
        cost_per_distance: What a unit of distance costs, which is a km where the tables have units. With the
            default, `None`, it is the input's, or else 1.
        budget_rule: `"pair"`, `"team"` or `"none"`. With the default, `None`, it is the input's.
        decimal: The decimal mark of the tables, `"."` or `","`. With the default, `None`, their cells tell.
        date_order: `"dmy"` or `"mdy"`, for a date such as 03/04/2026. With the default, `None`, other dates
            in its column tell.
        encoding: The code page of tables that are not Unicode. The default, `None`, is Windows-1252.
        timezone: The zone of the times that state none, such as `"Europe/Berlin"`. The default is `None`.
        travel_times: A matrix or list of travel times, or a router's answer, which replaces the speeds. The
            default is `None`.
        columns: Meanings by header, such as `{"Men": "heads", "Van": "ignore"}`. The default is `None`.
        mapping: A mapping file of answers. With the default, `None`, the one beside the input is used if
            there is one.
        ask: Whether to ask the open questions on standard input, offer the earlier answers again, and keep
            them all in the mapping file. The default is `False`.
        strict: Whether never to ask, so that `ask` is an error. The default is `False`.

    Returns:
        The instance.

    Raises:
        InputError: A file cannot be read or is not acceptable. The message names the file, the item and the
            cause. For tables, it lists all the open questions, and so does the error's `unread`.

    Example:
        >>> from pathlib import Path
        >>> from mscta_opt import read
        >>> _ = Path("staff.csv").write_text("Name,x,y,Skills\\nAnn,0,0,wiring")
        >>> _ = Path("jobs.csv").write_text("Job,x,y,Skills,Price,Men\\nPanel,3,4,wiring,90,2")
        >>> dict(read("staff.csv", "jobs.csv", columns={"Men": "heads"}).subtask("Panel").heads)
        {'wiring': 2}
    """
    options: dict[str, Any] = {
        "roads": roads,
        "distances": distances,
        "travel_times": travel_times,
        "now": now,
    }
    options |= {"cost_per_distance": cost_per_distance, "budget_rule": budget_rule, "columns": columns}
    options |= {"decimal": decimal, "date_order": date_order, "encoding": encoding, "timezone": timezone}
    if ask and strict:
        raise InputError("strict never asks, so it cannot be given together with ask")
    is_plain = not ask and all(given is None for given in (subtasks, mapping, *options.values()))
    if is_plain and not is_frame(path) and (instance := _plain_json(path)):
        return instance
    dialogue = dialogue_about(path, subtasks, mapping=mapping, may_be_new=ask, **options)
    if ask:
        dialogue.ask(may_change=True)
    return dialogue.instance()


def write_mapping(
    output: PathLike,
    path: "PathLike | DataFrame",
    subtasks: "PathLike | DataFrame | None" = None,
    **options: Any,
) -> None:
    """Write a mapping file that is ready to fill in, even for tables that `read` refuses.

    Each question gets a commented line for each likely answer. The file keeps its answers and comments.

    Args:
        output: The mapping file to write.
        path: The input, as `read` takes it.
        subtasks: The table of subtasks, if `path` is the table of workers. The default is `None`.
        **options: Keywords of `read`, other than `ask` and `strict`. All but `now` become answers.

    Raises:
        InputError: `output` cannot be written, or it exists and is no mapping file.

    Example:
        >>> from pathlib import Path
        >>> from mscta_opt import write_mapping
        >>> _ = Path("staff.csv").write_text("Name,x,y,Skills\\nAnn,0,0,wiring")
        >>> _ = Path("jobs.csv").write_text("Job,x,y,Skills,Price,Men\\nPanel,3,4,wiring,90,2")
        >>> write_mapping("jobs.mapping.toml", "staff.csv", "jobs.csv")
        >>> '# Men = "heads"' in Path("jobs.mapping.toml").read_text()
        True
    """
    dialogue_about(path, subtasks, **options).write_draft(output)


def dialogue_about(
    path: "PathLike | DataFrame",
    subtasks: "PathLike | DataFrame | None" = None,
    *,
    mapping: PathLike | None = None,
    may_be_new: bool = False,
    **options: Any,
) -> "Dialogue":
    """`options` are those of `read`. With `may_be_new`, the `mapping` need not exist yet."""
    from mscta_opt.formats.assembly import ReadRequest
    from mscta_opt.formats.dialogue import Dialogue
    from mscta_opt.formats.tables.hints import Hints

    names = ("decimal", "date_order", "encoding", "timezone", "columns")
    hints = Hints(**{name: options.pop(name) for name in names if name in options})
    for table in (path, subtasks):
        if not (is_frame(table) or isinstance(table, str | os.PathLike | None)):
            raise InputError(f"read takes files or pandas tables, not {quote(table)}")
    given: dict[str, Any] = {"workers": path, "subtasks": subtasks, **options}
    given |= {kind: grid_of_frame(table, kind) for kind, table in given.items() if is_frame(table)}
    return Dialogue(ReadRequest(given.pop("workers"), hints=hints, **given), mapping, may_be_new)


def _plain_json(path: PathLike) -> Instance | None:
    """The usual case, which need not wait for the readers of tables to load."""
    name = str(path)
    if name.startswith(EXAMPLE_PREFIX) or (name.endswith((".json", ".json.gz")) and Path(path).is_file()):
        with within(path):
            if (data := read_unpacked(located(path))).startswith(b"{"):
                return parse_instance(parse_json(data))
    return None
