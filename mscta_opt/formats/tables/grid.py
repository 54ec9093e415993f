"""What a file of either kind is read into, the caller's hints, and the list of what is wrong."""

from dataclasses import dataclass, field
from typing import Annotated, Literal, NamedTuple

from msgspec import Meta

from mscta_opt.errors import InputError
from mscta_opt.problem import fields

MOST_FAULTS = 50

Cell = str | float  # text is stripped; a number comes from a workbook


class Line(NamedTuple):
    number: int  # as a spreadsheet counts it
    cells: list[Cell]
    column: str = ""  # for a line that stands for one cell of a matrix


class Grid(NamedTuple):
    name: str
    lines: list[Line]  # without the empty ones
    delimiter: str = ""


@dataclass(frozen=True)
class Hints:
    """They settle what a file leaves open."""

    decimal: Annotated[Literal[".", ","] | None, Meta(description="'.' or ','")] = None
    date_order: Annotated[Literal["dmy", "mdy"] | None, Meta(description="'dmy' or 'mdy'")] = None
    encoding: Annotated[str | None, Meta(description="text")] = None
    timezone: Annotated[str | None, Meta(description="text")] = None

    def __post_init__(self) -> None:
        fields.validate(self, "")


@dataclass
class Faults:
    """Gathers the errors of an input, so that one try shows them all."""

    names: list[str] = field(default_factory=list)  # of the tables, in the order of reporting
    found: list[tuple[str, int, str]] = field(default_factory=list)

    def add(self, name: str, row: int, message: str) -> None:
        self.found.append((name, row, message))
        if len(self.found) > MOST_FAULTS:
            self.raise_any()

    def raise_any(self) -> None:
        found = sorted(self.found[:MOST_FAULTS], key=lambda fault: (self.names.index(fault[0]), fault[1]))
        lines = [f"{name}: {f'row {row}' if row else ''}{message}" for name, row, message in found]
        if len(lines) > 1:
            more = len(self.found) > MOST_FAULTS
            lines.insert(0, f"{len(lines)} errors{', and reading stopped at the next' if more else ''}:")
        if lines:
            raise InputError("\n  ".join(lines))
