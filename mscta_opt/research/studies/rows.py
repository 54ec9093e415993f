"""The rows of a study: a CSV file with one line for each run."""

import csv
import io
import json
import re
from collections.abc import Iterable
from dataclasses import astuple, dataclass, fields
from functools import lru_cache
from typing import Annotated, Any, Literal

import msgspec
from msgspec import Meta

from mscta_opt.errors import InputError, quote, within
from mscta_opt.formats.syntax.cells import to_csv, unguarded
from mscta_opt.formats.syntax.files import PathLike, read_text, write_text
from mscta_opt.formats.syntax.versions import check_format
from mscta_opt.runtime.state import CHECKED_PROOF

ROWS_FORMAT = "mscta-rows/1"
OPTIMUM = "optimum"  # the method of the rows that the others are measured against
BY = " × "  # between the two parameters of a grid, and between their values
# What every run records besides its profit, as a report defines it.
MEASURES = {
    "subtasks": "The number of subtasks completed.",
    "tasks": "The number of tasks with every subtask completed.",
    "travel": "The distance that all the workers travel.",
    "waiting": "The mean time from a task's arrival to the start of a subtask, over those completed.",
    "evenness": "Jain's index of the workers' loads: 1 if all work alike, and 1/n if one of n does it all.",
}
_INSTANCE_FILE = re.compile(r"^example:|\.(json|gz|xlsx|ods)$", re.IGNORECASE)

_Figure = Annotated[float, Meta(ge=-1e300, le=1e300)]


@dataclass(frozen=True, kw_only=True)
class Row:
    """One run of one method on one instance in a study. The fields are the columns of the CSV file.

    A text that does not apply is empty, and a number that is not known is `None`.

    Attributes:
        format: The name and version of the file format, `'mscta-rows/1'`.
        study: The name of the study.
        experiment: The name of the experiment.
        title: The experiment's title, for its figure.
        parameter: The name of the parameter that the experiment varies. A grid joins its two names by `×`.
        value: That parameter's value in this run, as text. A grid joins its two values in the same way.
        source: The family, data set or file from which the instance came.
        seed: The seed that made the instance and seeded the method.
        method: The method's name in the study. The run that the others are measured against is `'optimum'`.
        status: How the run ended. `'optimal'`, `'feasible'`, `'infeasible'` and `'unknown'` are as in a
            `Result`. `'error'` means that it raised, `'crashed'` that its process died, and `'timeout'` that
            it was killed for taking too long.
        profit: The money that its plan earns. Under the aim `'count'` it is the number of completed subtasks,
            and under the aim `'priority'` the sum of their priorities.
        bound: An upper bound on that figure for any plan, if the method gives one.
        seconds: How long the method ran, in seconds, without the time to make the instance.
        completed: The number of subtasks that its plan completes.
        workers: The number of workers in the instance.
        subtasks: The number of subtasks in the instance.
        error: What went wrong, if the run failed.
        parameters: The settings that made the instance, as JSON text.
        options: The settings of the method, as JSON text.
        details: The details of the outcome, with its measures and a digest of the instance, as JSON text.
        versions: The versions of mscta, Python and the solvers that ran it.
        system: The operating system and the kind of machine.
        cpu: The model of the processor.
        cores: The number of cores that the machine had available.
        run: A digest of all that decides the outcome. A study that is started again knows by it which runs
            are done.
    """

    format: str = ROWS_FORMAT
    study: str = ""
    experiment: str = ""
    title: str = ""
    parameter: str = ""
    value: str = ""
    source: str = ""
    seed: int = 0
    method: str = ""
    status: Literal["optimal", "feasible", "infeasible", "unknown", "error", "crashed", "timeout"]
    profit: _Figure | None = None
    bound: _Figure | None = None
    seconds: _Figure | None = None
    completed: int | None = None
    workers: int | None = None
    subtasks: int | None = None
    error: str = ""
    parameters: str = ""
    options: str = ""
    details: str = ""
    versions: str = ""
    system: str = ""
    cpu: str = ""
    cores: int | None = None
    run: str = ""

    @property
    def failed(self) -> bool:
        """Whether the run raised, crashed or was killed for taking too long."""
        return self.status in ("error", "crashed", "timeout")

    @property
    def variant(self) -> str:
        """The name of the variant that scored the run. It is empty for the plain problem."""
        return str(option_of(self, "variant") or "")

    @property
    def broken(self) -> tuple[str, ...]:
        """How a built-in heuristic's plan breaks the variant, if it does. The run then has no profit."""
        ways = _object_in(self.details).get("broken")
        return tuple(map(str, ways)) if isinstance(ways, list) else ()

    @property
    def repeat(self) -> int:
        """Which of a method's repeated runs on one instance this is, counted from 0."""
        try:
            return int(option_of(self, "repeat"))
        except (ValueError, TypeError, OverflowError):
            return 0

    @property
    def measures(self) -> dict[str, float]:
        """What the plan achieves besides profit, as a mapping from a measure's name to its value.

        `subtasks` and `tasks` count what is completed, and `travel` is the total distance. `waiting` is the
        mean time from a task's arrival to a subtask's start. `evenness` is Jain's index of the workers'
        loads, which is 1 if all work alike. The last two are absent if nobody is sent. The study's own
        measures are here too.
        """
        stored = _object_in(self.details).get("measures")
        figures = stored.items() if isinstance(stored, dict) else ()
        return {
            name: figure
            for name, figure in figures
            if isinstance(figure, int | float) and abs(figure) <= 1e100
        }

    @property
    def rests_on(self) -> tuple[str, ...]:
        """Whose word its bound is, as in the details of a `Result`. It is empty if the row does not say."""
        details = _object_in(self.details)
        proof, sources = details.get("proof"), details.get("rests_on")
        if isinstance(sources, list):
            return tuple(map(str, sources))
        # Early releases stored only the checker's verdict.
        is_closed = isinstance(proof, dict) and True in (proof.get("optimal"), proof.get("infeasible"))
        return (CHECKED_PROOF,) if is_closed else ()

    @property
    def is_checked(self) -> bool:
        """Whether the proof checker confirmed that the plan is optimal, or that there is none."""
        return self.status in ("optimal", "infeasible") and self.rests_on == (CHECKED_PROOF,)


def option_of(row: Row, name: str) -> Any:
    """None if it is not among the row's `options`."""
    return _object_in(row.options).get(name)


def instance_of(row: Row) -> str:
    """The same for all runs on one instance. Rows of early releases have no digest of it."""
    seed = None if _INSTANCE_FILE.search(row.source) else row.seed
    return str(_object_in(row.details).get("instance") or (row.source, seed, row.parameters))


def aim_of(row: Row) -> str:
    """What its profit and its bound are of: money, a `count` of subtasks, or their `priority`."""
    if option_of(row, "aim") == "count":
        return "count"
    return "priority" if _object_in(row.details).get("aim") == "priority" else "profit"


def checked_bound_of(row: Row) -> float | None:
    if row.rests_on == (CHECKED_PROOF,):
        return row.bound
    proof = _object_in(row.details).get("proof")
    bound = proof.get("bound") if isinstance(proof, dict) else None
    return bound if isinstance(bound, int | float) and aim_of(row) == "profit" else None


@lru_cache(maxsize=2**14)
def _object_in(text: str) -> dict[str, Any]:
    try:
        value = json.loads(text)
    except (ValueError, RecursionError):
        return {}
    return value if isinstance(value, dict) else {}


COLUMNS = [field.name for field in fields(Row)]
_TEXT = {field.name for field in fields(Row) if field.type is str}


def to_lines(rows: Iterable[Row]) -> str:
    return to_csv(map(astuple, rows))


def write_rows(rows: Iterable[Row], path: PathLike) -> None:
    with within(path):
        write_text(path, to_csv([COLUMNS]) + to_lines(rows), is_update=True)


def read_rows(path: PathLike, *, strict: bool = False) -> list[Row]:
    """Columns that a user has added are passed over, unless `strict`."""
    with within(path):
        return parse_rows(read_text(path), strict)


def parse_rows(text: str, strict: bool = False) -> list[Row]:
    whole, _, last = text.rpartition("\n")
    if whole and last.startswith(ROWS_FORMAT[: len(last)]) and not re.search(r"\Wr[0-9a-f]{20}", last):
        text = whole  # the study was killed while it wrote this line
    delimiter = max(",;\t", key=text.lstrip().partition("\n")[0].count)
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter)
    lines = (cells for cells in reader if any(map(str.strip, cells)))
    try:
        header = [name.strip().lower() for name in next(lines, [])]
        if missing := [name for name in COLUMNS if name not in header]:
            raise InputError(f"not the rows of a study: the header has no column {missing[0]!r}")
        if strict and (added := [name for name in header if name not in COLUMNS]):
            raise InputError(f"the added column {quote(added[0])} would be lost; keep it in a copy")
        rows = []
        for cells in lines:
            with within(f"line {reader.line_num}"):
                if len(cells) != len(header):
                    raise InputError(f"expected {len(header)} fields, but found {len(cells)}")
                rows.append(_row(dict(zip(header, cells, strict=True))))
        return rows
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: {error}") from None


def _row(cells: dict[str, str]) -> Row:
    check_format(cells["format"], ROWS_FORMAT)
    values = {
        name: unguarded(cells[name]) if name in _TEXT else cells[name].strip() or None for name in COLUMNS
    }
    try:
        return msgspec.convert(values, Row, strict=False)
    except msgspec.ValidationError as error:
        name = str(error).rpartition("$.")[2].rstrip("`")
        raise InputError(f"{name} cannot be {quote(cells.get(name))}") from None
