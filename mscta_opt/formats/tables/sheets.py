"""Finds the tables of an input: in two files, in a folder, or among the sheets of a workbook."""

import re
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

from mscta_opt.errors import InputError, some, within
from mscta_opt.formats.syntax.delimited import parse_delimited
from mscta_opt.formats.syntax.files import PathLike
from mscta_opt.formats.syntax.grid import Grid, Line
from mscta_opt.formats.tables.cells import sample_of
from mscta_opt.formats.tables.columns import IGNORE
from mscta_opt.formats.tables.findings import WHAT, Choice, Findings, Question
from mscta_opt.formats.tables.headers import words_of
from mscta_opt.formats.tables.hints import Hints, key_of
from mscta_opt.formats.tables.layout import do_rows_count
from mscta_opt.formats.workbooks import is_workbook, parse_workbook


class Kind(NamedTuple):
    holds: str
    titles: str = ""  # under which a sheet is of this kind
    cues: str = ""  # words of a title that only make it the first answer on offer


MAIN, MATRICES = ("workers", "subtasks"), ("distances", "travel_times")
KINDS = {
    "workers": Kind(
        "the people",
        "workers staff crew people employees technicians",
        "team fitter carer engineer cleaner nurse",
    ),
    "subtasks": Kind("the jobs", "subtasks jobs tasks", "visit order event call booking appointment diary"),
    "absences": Kind(
        "when people are away", "absences", "holiday leave sick sickness off away vacation unavailabilities"
    ),
    "closures": Kind("when jobs cannot be worked on", "closures", "closed blocked unavailabilities"),
    "more_workers": Kind(
        "more about the people, such as a rota", "rota", "roster shift skill availability hour rate"
    ),
    "more_subtasks": Kind("more about the jobs, such as their clients", "", "client customer venue price"),
    "sites": Kind("the places that both the people and the jobs name", "", "site location place"),
    "distances": Kind("a matrix of distances", "distances", "km mile matrix"),
    "travel_times": Kind("a matrix of travel times", "travel_times", "travel drive driving minute"),
    "settings": Kind("settings, such as the cost per km", "settings parameters options", "config assumption"),
    IGNORE: Kind("nothing that the plan needs"),
}
_SEVERAL = ("absences", "closures", "more_workers", "more_subtasks", "sites", IGNORE)
_TITLED = {key_of(title): kind for kind, spec in KINDS.items() for title in spec.titles.split()}


def grid_of(name: str, data: bytes, hints: Hints, header_fit: Callable[[Line], float]) -> Grid:
    """A text file, or a workbook's only sheet."""
    with within(name):
        if not is_workbook(data):
            return parse_delimited(name, data, hints.encoding, header_fit)
        if len(grids := list(parse_workbook(name, data).values())) != 1:
            raise InputError(f"has {len(grids)} sheets with something in them, where one table is expected")
        return grids[0]


def tables_in(folder: PathLike) -> dict[str, Path]:
    """By their names. A folder also holds outputs, so a name must be a kind's, or suggest a rule."""
    files = {file.stem: file for file in sorted(Path(folder).glob("*.[cC][sS][vV]"))}
    cues = {"absences", "closures", "more_workers"}
    tables = {
        name: file
        for name, file in files.items()
        if key_of(name) in _TITLED or cues & {*_suggested_kinds(name)}
    }
    kinds = {_TITLED.get(key_of(name)) for name in tables}
    return {kind: Path(folder, f"{kind}.csv") for kind in MAIN if kind not in kinds} | tables


def kinds_of(
    name: str, sheets: Mapping[str, Grid | None], hints: Hints, findings: Findings
) -> dict[str, list[str]]:
    """The titles of each kind's sheets, by the user's answer or by the title itself. The rest are questions.

    So that one run can name the open columns too, the likeliest sheet stands in for a lacking main one.
    """
    found: dict[str, list[str]] = {}
    answered = {title: kind.lower() for title in sheets if (kind := hints.answer("sheets", title))}
    for title, kind in answered.items():
        if found.setdefault(kind, []) and kind not in _SEVERAL:
            raise InputError(f"{name}: the mapping makes {some([*found[kind], title])} the {kind}")
        found[kind].append(title)
    titled = {
        title: _TITLED.get(re.sub(r"(?:(?<=distances)|(?<=times))\(.*\)", "", key_of(title)))
        for title, grid in sheets.items()
        if title not in answered and not (grid and grid.is_hidden)
    }
    for title, kind in titled.items():
        if kind and (kind in _SEVERAL or (kind not in found and list(titled.values()).count(kind) == 1)):
            found.setdefault(kind, []).append(title)
    left = [title for title in sheets if all(title not in titles for titles in found.values())]
    if len(left) < len(lacking := [kind for kind in MAIN if kind not in found]):
        raise InputError(f"{name}: no sheet is left for the {lacking[0]}; name that one {lacking[0]!r}")
    free = [kind for kind in KINDS if kind in _SEVERAL or kind not in found]
    for title in left:
        suggested, grid = [kind for kind in _suggested_kinds(title) if kind in free], sheets[title]
        choices = [
            Choice(KINDS[kind].holds, "sheets", {title: kind}) for kind in dict.fromkeys((*suggested, *free))
        ]
        place = f"{grid.name}{sample_of(grid.lines[0].cells)}" if grid else f"{name}, table {title!r}"
        findings.add(Question(title, "", place, WHAT, choices, is_clear=bool(suggested)))
        if suggested and suggested[0] in MAIN:
            found.setdefault(suggested[0], [title])
    return found


def with_its_rows(grid: Grid, hints: Hints, findings: Findings) -> Grid:
    """A filter hides rows that count, and people strike out or hide rows that do not. So the user says."""
    for mark in sorted({line.mark for line in grid.lines} - {""}):
        rows = [line.number for line in grid.lines if line.mark == mark]
        reason = f"these rows are {mark}: {some(rows, 12)}; do they count?"
        if do_rows_count(grid, mark, reason, hints, findings) is False:
            grid = grid._replace(lines=[line for line in grid.lines if line.mark != mark])
    return grid


def _suggested_kinds(title: str) -> list[str]:
    words = _stems(words_of(title))
    suggested = [kind for kind, spec in KINDS.items() if words & _stems(f"{spec.titles} {spec.cues}".split())]
    return sorted(suggested, key=MAIN.__contains__)  # 'Staff holidays' are not the staff


def _stems(words: Iterable[str]) -> set[str]:
    return {word.removesuffix("s") for word in words}
