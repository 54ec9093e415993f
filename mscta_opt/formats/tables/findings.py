"""What one attempt at reading an input finds: faults, which refuse it, and doubts, for a user to settle."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from mscta_opt.errors import InputError

MOST_FAULTS = 50

Part = tuple[str, str]  # a kind of table and a header, or 'sheets' and a title


class Choice(NamedTuple):
    """An answer, as the entries that it makes in one section of the mapping file."""

    label: str
    section: str
    entries: Mapping[str, str]


class Doubt(NamedTuple):
    table: str
    column: str  # empty where it is about a whole table
    reason: str
    choices: Sequence[Choice]  # the likeliest first
    cells: Sequence[str] = ()
    is_typed: bool = False  # the answer is any value, and the only choice is an example
    is_optional: bool = False  # a documented default holds, so it is asked, but not warned of


@dataclass
class Findings:
    """Gathers them all, so that one run shows them all.

    A part that release 03216cd did not read must not get an input refused, so it is read *on trial*. If it is
    to blame for a fault, the next attempt sets it aside, and it is then in doubt.
    """

    set_aside: Mapping[Part, str] = field(default_factory=dict)  # with the fault of each
    is_cautious: bool = False  # it sets all of them aside
    on_trial: set[Part] = field(default_factory=set)
    blamed: dict[Part, list[str]] = field(default_factory=dict)  # with their faults
    doubts: list[Doubt] = field(default_factory=list)
    has_guesses: bool = False
    names: list[str] = field(default_factory=list)  # of the tables, in the order of reporting
    faults: dict[tuple[str, int, str], None] = field(default_factory=dict)

    def tries(self, part: Part) -> bool:
        """Whether to read it."""
        if self.is_cautious or part in self.set_aside:
            return False
        self.on_trial.add(part)
        return True

    def fault(self, name: str, row: int, message: str, *parts: Part) -> None:
        self.names += [name] * (name not in self.names)
        self.faults[name, row, message] = None
        for part in parts:
            self.blamed.setdefault(part, []).append(_line(name, row, message))
        if len(self.faults) > MOST_FAULTS:
            self.raise_any()

    def doubt(self, doubt: Doubt) -> None:
        """Cells that one answer would settle make one doubt."""
        if all(_asked(doubt) != _asked(other) for other in self.doubts):
            self.doubts.append(doubt)

    def raise_any(self) -> None:
        first = list(self.faults)[:MOST_FAULTS]
        lines = [_line(*fault) for fault in sorted(first, key=lambda f: (self.names.index(f[0]), f[1]))]
        if len(lines) > 1:
            more = len(self.faults) > MOST_FAULTS
            lines.insert(0, f"{len(lines)} errors{', and reading stopped at the next' if more else ''}:")
        if lines:
            raise InputError("\n  ".join(lines))


def _line(name: str, row: int, message: str) -> str:
    return f"{name}: row {row}{message}" if row else f"{name}{message}"


def _asked(doubt: Doubt) -> object:
    first = doubt.choices[0] if doubt.choices else None
    return (first.section, list(first.entries)) if first else (doubt.table, doubt.column)
