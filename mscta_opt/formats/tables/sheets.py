"""Finds the tables of an input: in two files, in a folder, or among the sheets of a workbook."""

import re
from collections.abc import Callable, Mapping
from itertools import permutations
from pathlib import Path

from mscta_opt.errors import InputError, quote, some, suggestion, warn, within
from mscta_opt.formats.syntax.delimited import HEAD_LINES, parse_delimited
from mscta_opt.formats.syntax.files import PathLike
from mscta_opt.formats.syntax.grid import Grid, Line, text_of
from mscta_opt.formats.tables.findings import Choice, Doubt, Findings
from mscta_opt.formats.tables.headers import IGNORE, SUBTASKS, VOCABULARIES, WORKERS, key_of
from mscta_opt.formats.tables.hints import Hints
from mscta_opt.formats.tables.joins import shared_key
from mscta_opt.formats.tables.layout import as_setting, lay_out
from mscta_opt.formats.tables.table import sample_of
from mscta_opt.formats.workbooks import is_workbook, parse_workbook

Sheets = dict[str, list[Grid]]  # by kind

# Each kind of sheet: what it holds, and a pattern for the titles that make it likely.
KINDS = {
    "workers": ("the people", r"staff|crew|team|people|employ|force|guard|nurse|(?<!ord)(?<!custom)ers$"),
    "subtasks": ("the jobs", r"job|task|visit|order|event|call|booking|appointment|work\b"),
    "more_workers": ("more about the people, such as a rota", r"rota|roster|shift|skill|\bavail|hours|rates"),
    "more_subtasks": (
        "more about the jobs, such as their sites",
        r"client|customer|site|address|venue|price",
    ),
    "absences": ("when people are away", r"absen|unavail|holiday|leave|sick|\boff\b|away|vacation"),
    "closures": ("when jobs cannot be worked on", r"unavail|clos|block|no access"),
    "distances": ("a matrix of distances", r"dist|km|mile|matrix"),
    "travel_times": ("a matrix of travel times", r"travel|driv|minutes|matrix"),
    "settings": ("settings, such as the cost per km", r"setting|param|config|rates"),
    IGNORE: ("nothing that the plan needs", "$^"),
}
TITLES = {
    "workers": ("workers", "worker", "staff", "crew", "crews", "people", "employees", "technicians"),
    "subtasks": ("subtasks", "subtask", "jobs", "tasks"),
    "distances": ("distances", "distance", "distancematrix", "matrix"),
    "travel_times": ("traveltimes", "traveltime", "drivetimes", "drivingtimes", "timematrix"),
    "settings": ("settings", "parameters", "config", "options", "assumptions"),
}
_ON_TRIAL = {"absences": "absences", "closures": "closures", "rota": "more_workers"}  # by title
_OF_ITS_HEADERS = {
    "workers": r"shift|wage|hourly|home|mobile|sick|speed|licen|skills|roles|contract",
    "subtasks": r"customer|client|site|price|quote|value|dur|due|window|visit|job|needed|priority",
}
_SEVERAL = ("absences", "closures", "more_workers", "more_subtasks", IGNORE)
_TELLING = {"workers": ("skills", "lat", "x"), "subtasks": ("budget", "priority", "duration", "deadline")}


def grid_of(name: str, data: bytes, hints: Hints, header_fit: Callable[[Line], float]) -> Grid:
    """A text file, or a workbook's only sheet."""
    with within(name):
        if not is_workbook(data):
            return parse_delimited(name, data, hints.encoding, header_fit)
        grids = list(parse_workbook(name, data).values())
        if len(shown := [grid for grid in grids if not grid.is_hidden] or grids) != 1:
            raise InputError(f"has {len(shown)} sheets with something in them, where one table is expected")
        return shown[0]


def tables_in(folder: PathLike) -> dict[str, Path]:
    files = {kind: Path(folder, f"{kind}.csv") for kind in (*TITLES, *_ON_TRIAL)}
    return {kind: file for kind, file in files.items() if kind in _TELLING or file.exists()}


def sheets_of_files(
    files: Mapping[str, PathLike], read: Callable[[PathLike], bytes], hints: Hints, findings: Findings
) -> Sheets:
    """`files` are by the names of `tables_in`. Matrices wait, since only the ids tell their layout."""
    sheets: Sheets = {}
    answers = {key_of(title): kind.lower() for title, kind in hints.section("sheets").items()}
    for title, file in files.items():
        kind = answers.get(title, _ON_TRIAL[title]) if title in _ON_TRIAL else title
        if title in _ON_TRIAL and title not in answers and not findings.tries(("sheets", title)):
            reason = f"is not read, for {findings.set_aside.get(('sheets', title))}"
            findings.doubt(Doubt(title, "", reason, _choices(title, [IGNORE, kind])))
        elif kind not in ("distances", "travel_times", IGNORE):
            vocabulary = VOCABULARIES.get(kind, WORKERS).corrected(hints)
            fit = (lambda line: len(line.cells) > 1) if kind == "settings" else vocabulary.fit
            grid = grid_of(str(file), read(file), hints, fit)
            sheets.setdefault(kind, []).append(grid._replace(title=title) if title in _ON_TRIAL else grid)
    return sheets


def sheets_of_workbook(name: str, grids: Mapping[str, Grid], hints: Hints, findings: Findings) -> Sheets:
    """By the user's answers, then by their titles, then by their columns. Hidden ones come last."""
    left, sheets = dict(grids), Sheets()
    titles = {key_of(title): title for title in grids}
    for title, kind in hints.section("sheets").items():
        if grid := left.pop(titles.get(key_of(title), ""), None):
            sheets.setdefault(kind.lower(), []).append(grid)
        elif kind.lower() != IGNORE:
            close = suggestion(title, grids)
            warn(f"{name}: the mapping names a sheet {quote(title)} that is empty or gone{close}")
    for kind in (kind for kind in sheets if kind not in _SEVERAL and sheets[kind][1:]):
        raise InputError(f"{name}: the mapping makes {some([own.title for own in sheets[kind]])} the {kind}")
    by_columns = []
    for is_hidden in (False, True):
        for kind in (kind for kind in TITLES if kind not in sheets):
            if title := _titled([title for title in left if left[title].is_hidden == is_hidden], kind):
                sheets[kind] = [left.pop(title)]
        for kind in (kind for kind in ("subtasks", "workers", "settings") if kind not in sheets):
            found = _like({t: grid for t, grid in left.items() if grid.is_hidden == is_hidden}, kind, hints)
            if len(found) == 1 or (found and kind == "settings"):
                sheets[kind] = [left.pop(_asked(name, found, kind, findings) if found[1:] else found[0])]
                by_columns += [kind] * (kind in _TELLING)
    if not sheets.keys() >= _TELLING.keys():  # then the other may have been mistaken, too
        left |= {grid.title: grid for kind in by_columns for grid in sheets.pop(kind)}
        _guess_main_sheets(name, left, sheets, hints, findings)
    for title, grid in left.items():
        if (kind := _ON_TRIAL.get(title.lower(), "")) and findings.tries(("sheets", title)):
            sheets.setdefault(kind, []).append(grid)
        else:
            fault = findings.set_aside.get(("sheets", title))
            reason = f"is not read{f', for {fault}' if fault else ''}"
            choices = _choices(title, _likely_kinds(grid, sheets, hints))
            findings.doubt(Doubt(title, "", reason, choices, sample_of(grid.lines[0].cells)))
    return sheets


def _titled(titles: list[str], kind: str) -> str:
    """A title may end in a unit."""
    keys = {re.sub(r"\(.*\)| in .*|[\W_]", "", title.lower()): title for title in reversed(titles)}
    keys |= {title.strip().lower(): title for title in titles}
    return next(filter(None, map(keys.get, TITLES[kind])), "")


def _like(grids: Mapping[str, Grid], kind: str, hints: Hints) -> list[str]:
    if kind == "settings":
        return [title for title, grid in grids.items() if any(map(as_setting, grid.lines[:HEAD_LINES]))]
    headings = VOCABULARIES[kind].corrected(hints).headings
    named = {
        title: [{heading.field for heading in headings(line)} for line in grid.lines[:HEAD_LINES]]
        for title, grid in grids.items()
    }
    found = ([t for t in grids if any({"id", field} <= own for own in named[t])] for field in _TELLING[kind])
    return next(filter(None, found), [])


def _fields_of(grid: Grid, kind: str, hints: Hints) -> set[str]:
    vocabulary = VOCABULARIES[kind].corrected(hints)
    return {heading.field for heading in vocabulary.headings(lay_out(grid, vocabulary).header)}


def _guess_main_sheets(
    name: str, left: dict[str, Grid], sheets: Sheets, hints: Hints, findings: Findings
) -> None:
    """The sheets are matched with the kinds together, since one sheet may be the likeliest for both."""
    kinds = [kind for kind in _TELLING if kind not in sheets]
    if len(left) < len(kinds):
        raise InputError(f"{name}: no sheets look like the {kinds[0]}; name that one {kinds[0]!r}")
    likeness = {(title, kind): _likeness(left[title], kind, hints) for title in left for kind in kinds}
    best = max(
        permutations(left, len(kinds)),
        key=lambda own: sum(map(likeness.__getitem__, zip(own, kinds, strict=True))),
    )
    others = [title for title in left if title not in best]
    for chosen, kind in zip(best, kinds, strict=True):
        ranked = sorted(left, key=lambda title: (title == chosen, likeness[title, kind]), reverse=True)
        is_clear = not any(_fields_of(left[title], kind, hints) & {*_TELLING[kind]} for title in others)
        _asked(name, ranked, kind, findings, is_clear)
    sheets |= {kind: [left.pop(title)] for title, kind in zip(best, kinds, strict=True)}


def _likeness(grid: Grid, kind: str, hints: Hints) -> float:
    header = " ".join(map(text_of, lay_out(grid, VOCABULARIES[kind]).header.cells)).lower()
    is_titled = bool(re.search(KINDS[kind][1], grid.title.lower()))
    cues = len(set(re.findall(_OF_ITS_HEADERS[kind], header)))
    length = min(len(grid.lines), 100) / 100 * (kind == "subtasks")
    return 3 * is_titled + len(_fields_of(grid, kind, hints)) + 2 * cues + length - 100 * grid.is_hidden


def _asked(name: str, titles: list[str], kind: str, findings: Findings, is_clear: bool = False) -> str:
    """The likeliest stands in, so that the run can name the other doubts. Only a clear one is trusted."""
    choices = [Choice(f"the sheet {quote(title)}", "sheets", {title: kind}) for title in titles]
    findings.doubt(Doubt(titles[0], "", f"is taken for the {kind}", choices))
    if not is_clear:
        findings.fault(name, 0, f": {len(titles)} sheets may be the {kind}; name the right one {kind!r}")
    return titles[0]


def _likely_kinds(grid: Grid, sheets: Sheets, hints: Hints) -> list[str]:
    """A sheet can be about a table only if it names that table's rows."""
    is_about = {}
    for vocabulary in (WORKERS.corrected(hints), SUBTASKS.corrected(hints)):
        ours, theirs = (lay_out(own, vocabulary) for own in (sheets[vocabulary.kind][0], grid))
        is_about[vocabulary.kind] = shared_key(ours, theirs) is not None
    fits = dict.fromkeys(("more_workers", "absences"), is_about["workers"])
    fits |= dict.fromkeys(("more_subtasks", "closures"), is_about["subtasks"])
    scores = {
        kind: 1.5
        if kind == IGNORE
        else 2 * fits.get(kind, 0) + 1.6 * bool(re.search(cue, grid.title.lower()))
        for kind, (_, cue) in KINDS.items()
        if kind in _SEVERAL or kind not in sheets
    }
    return sorted(scores, key=scores.__getitem__, reverse=True)


def _choices(title: str, kinds: list[str]) -> list[Choice]:
    return [Choice(KINDS[kind][0], "sheets", {title: kind}) for kind in kinds]
