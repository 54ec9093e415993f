"""Reads a stored result, writes an instance's tables, and finds the bundled examples."""

from pathlib import Path

from mscta_opt.errors import InputError, within
from mscta_opt.formats.documents import parse_outcome
from mscta_opt.formats.syntax.files import PathLike, read_unpacked
from mscta_opt.formats.syntax.json_syntax import parse_json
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
        return parse_outcome(Result, parse_json(read_unpacked(path)))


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
