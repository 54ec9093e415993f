"""Writes instances, results, schedules and simulations by path, and reads the last three."""

from pathlib import Path

from mscta_opt.day.problem.schedule import Schedule
from mscta_opt.errors import InputError, quote, within
from mscta_opt.formats import documents
from mscta_opt.formats.syntax.files import PathLike, read_unpacked, write_text
from mscta_opt.formats.syntax.json_syntax import parse_json
from mscta_opt.online.timeline import Simulation
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.result import Result

EXAMPLES = Path(__file__).parent.parent / "examples"
EXAMPLE_PREFIX = "example:"


def read_result(path: PathLike) -> Result:
    """Read the result of one batch from the JSON file that `write` or `mscta solve` made.

    Args:
        path: The file, which may be compressed with gzip.

    Returns:
        The `Result`, as it was stored. Its claims are not tested until you give it to `check`.

    Raises:
        InputError: The file cannot be read, holds no result, or has a newer version of the format.

    Example:
        >>> from mscta_opt import read, read_result, solve, write
        >>> write(solve(read("example:stranded")), "plan.json")
        >>> read_result("plan.json").assignment
        {'lunch': ['ann']}
    """
    with within(path):
        return documents.parse_result(parse_json(read_unpacked(path)))


def read_schedule(path: PathLike) -> Schedule:
    """Read a day's schedule from the JSON file that `write` or `mscta schedule` made.

    For a schedule that was handed out as a workbook or a table, use `read_plan`.

    Args:
        path: The file, which may be compressed with gzip.

    Returns:
        The `Schedule`, as it was stored. Its claims are not tested until you give it to `check`.

    Raises:
        InputError: The file cannot be read, holds no schedule, or has a newer version of the format.

    Example:
        >>> from mscta_opt import Schedule, read_schedule, write
        >>> write(Schedule(routes={"ann": ["lunch"]}, starts={"lunch": 720}), "day.json")
        >>> read_schedule("day.json").starts
        {'lunch': 720.0}
    """
    with within(path):
        return documents.parse_schedule(parse_json(read_unpacked(path)))


def read_simulation(path: PathLike) -> Simulation:
    """Read a simulation from the JSON file that `write` or `mscta simulate` made.

    Args:
        path: The file, which may be compressed with gzip.

    Returns:
        The `Simulation`, as it was stored. Its claims are not tested until you give it to `replay`.

    Raises:
        InputError: The file cannot be read, holds no simulation, or has a newer version of the format.

    Example:
        >>> from mscta_opt import read, read_simulation, simulate, write
        >>> write(simulate(read("example:stranded"), "game"), "run.json")
        >>> read_simulation("run.json").profit
        4.0
    """
    with within(path):
        return documents.parse_simulation(parse_json(read_unpacked(path)))


def read_outcome(path: PathLike) -> Result | Schedule | Simulation:
    """Whichever the file says that it is."""
    with within(path):
        document = parse_json(read_unpacked(path))
        kind = str(document.get("format")).partition("/")[0] if isinstance(document, dict) else ""
        if kind == "mscta-schedule":
            return documents.parse_schedule(document)
        return (
            documents.parse_simulation(document)
            if kind == "mscta-simulation"
            else documents.parse_result(document)
        )


def write(item: Instance | Result | Schedule | Simulation, path: PathLike) -> None:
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
    if isinstance(item, Instance):
        document = documents.instance_document(item)
    elif isinstance(item, Schedule):
        document = documents.schedule_document(item)
    elif isinstance(item, Simulation):
        document = documents.simulation_document(item)
    elif isinstance(item, Result):
        document = documents.result_document(item)
    else:
        raise InputError(f"write takes an Instance, a Result, a Schedule or a Simulation, not {quote(item)}")
    with within(path):
        write_text(path, documents.to_text(document))


def write_tables(instance: Instance, *paths: PathLike) -> list[Path]:
    """Write an instance as tables, which you can edit in a spreadsheet and `read` again.

    Args:
        instance: The instance to write.
        *paths: Where the tables go. Give one `.xlsx` file for a workbook, or one folder for a CSV file of
            each table. Or give a `.csv` or `.tsv` file for each table, in the order workers, subtasks, and
            then distances if the instance lists them.

    Returns:
        The paths of the files that were written.

    Raises:
        InputError: The paths are none of these, the folder holds another table that would be read with the
            new ones, or a file cannot be written.

    Example:
        >>> from mscta_opt import read, write_tables
        >>> [path.name for path in write_tables(read("example:crews"), "crews")]
        ['workers.csv', 'subtasks.csv']
    """
    from mscta_opt.formats.content.writer import instance_sheets
    from mscta_opt.formats.tables.saving import write_sheets

    return write_sheets(
        instance_sheets(instance, str(paths[0] if paths else "").lower().endswith(".xlsx")), paths
    )


def located(path: PathLike, suffix: str = ".json") -> PathLike:
    """The path itself, or the bundled file that it names."""
    if not (isinstance(path, str) and path.startswith(EXAMPLE_PREFIX)):
        return path
    examples = {f"{EXAMPLE_PREFIX}{file.stem}": file for file in sorted(EXAMPLES.glob(f"*{suffix}"))}
    if path not in examples:
        raise InputError(f"there is no such example; choose from {', '.join(examples)}")
    return examples[path]
