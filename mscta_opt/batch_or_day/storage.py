"""`write`, and the reading of a JSON file that may hold any kind of outcome."""

from pathlib import Path
from typing import TYPE_CHECKING

from mscta_opt.batch_or_day import is_schedule
from mscta_opt.errors import InputError, quote, within
from mscta_opt.formats.documents import (
    Document,
    instance_document,
    outcome_document,
    parse_outcome,
    to_text,
)
from mscta_opt.formats.storage import write_tables
from mscta_opt.formats.syntax.files import PathLike, read_unpacked, write_text
from mscta_opt.formats.syntax.json_syntax import parse_json
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.result import Result

if TYPE_CHECKING:
    from mscta_opt.day.problem.schedule import Schedule
    from mscta_opt.online.timeline import Simulation


def write(item: "Instance | Result | Schedule | Simulation", path: PathLike) -> None:
    """Store an instance, a result, a schedule or a simulation as JSON.

    A file that exists is replaced in one step, so that nobody ever sees half of it. If it was edited, or
    is not ours, it is kept with `-kept` in its name. `read`, `read_result`, `read_schedule` and
    `read_simulation` take the four kinds back.

    Args:
        item: The `Instance`, `Result`, `Schedule` or `Simulation`.
        path: The file to write. It is compressed with gzip if its name ends in `.gz`. An instance whose path
            ends in `.xlsx` is written as a workbook instead, as by `write_tables`.

    Raises:
        InputError: The file cannot be written.

    Example:
        >>> from mscta_opt import read, write
        >>> weddings = read("example:weddings")
        >>> write(weddings, "weddings.json.gz")
        >>> read("weddings.json.gz") == weddings
        True
    """
    if isinstance(item, Instance) and Path(path).suffix.lower() == ".xlsx":
        write_tables(item, path)
        return
    document = _document(item)
    with within(path):
        write_text(path, to_text(document))


def _document(item: object) -> Document:
    if isinstance(item, Instance):
        return instance_document(item)
    if isinstance(item, Result) or is_schedule(item):
        return outcome_document(item)
    from mscta_opt.online.storage import simulation_document
    from mscta_opt.online.timeline import Simulation

    if isinstance(item, Simulation):
        return simulation_document(item)
    raise InputError(f"write takes an Instance, a Result, a Schedule or a Simulation, not {quote(item)}")


def read_outcome(path: PathLike) -> "Result | Schedule | Simulation":
    """Whichever the file says that it is."""
    with within(path):
        document = parse_json(read_unpacked(path))
        kind = str(document.get("format")).partition("/")[0] if isinstance(document, dict) else ""
        if kind == "mscta-schedule":
            from mscta_opt.day.problem.schedule import Schedule

            return parse_outcome(Schedule, document)
        if kind == "mscta-simulation":
            from mscta_opt.online.storage import parse_simulation

            return parse_simulation(document)
        return parse_outcome(Result, document)
