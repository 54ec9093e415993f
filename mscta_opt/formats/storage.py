"""Writes instances, results, schedules and simulations by path, and reads the last three."""

from pathlib import Path

from mscta_opt.errors import InputError, within
from mscta_opt.formats import documents
from mscta_opt.formats.syntax.files import PathLike, read_unpacked, write_text
from mscta_opt.formats.syntax.json_syntax import parse_json
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.result import Result
from mscta_opt.problem.schedule import Schedule
from mscta_opt.problem.timeline import Simulation

EXAMPLES = Path(__file__).parent.parent / "examples"
EXAMPLE_PREFIX = "example:"


def read_result(path: PathLike) -> Result:
    """Read the JSON that `write` made of a Result."""
    with within(path):
        return documents.parse_result(parse_json(read_unpacked(path)))


def read_schedule(path: PathLike) -> Schedule:
    """Read the JSON that `write` made of a Schedule."""
    with within(path):
        return documents.parse_schedule(parse_json(read_unpacked(path)))


def read_simulation(path: PathLike) -> Simulation:
    """Read the JSON that `write` made of a Simulation."""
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
    """Write any of these atomically as JSON, compressed if the name ends in `.gz`."""
    if isinstance(item, Instance) and Path(path).suffix.lower() == ".xlsx":
        write_tables(item, path)
        return
    if isinstance(item, Instance):
        document = documents.instance_document(item)
    elif isinstance(item, Schedule):
        document = documents.schedule_document(item)
    elif isinstance(item, Simulation):
        document = documents.simulation_document(item)
    else:
        document = documents.result_document(item)
    with within(path):
        write_text(path, documents.to_text(document))


def write_tables(instance: Instance, *paths: PathLike) -> list[Path]:
    """Write an instance to a workbook, to a folder, or to a file for each table. Return the files."""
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
