"""One attempt at an instance from tables, matrices and roads, with all that it finds on the way."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from mscta_opt.errors import InputError, Note, Said, quote, suggestion, warn, withholding, within
from mscta_opt.formats.content.ids import ROW_NUMBER
from mscta_opt.formats.content.reader import Reader
from mscta_opt.formats.content.timetable import parse_now
from mscta_opt.formats.content.writer import has_units
from mscta_opt.formats.documents import parse_instance
from mscta_opt.formats.doubts import sense
from mscta_opt.formats.doubts.cells import Judge
from mscta_opt.formats.doubts.ranking import doubt_unread
from mscta_opt.formats.doubts.slips import slips
from mscta_opt.formats.notation.words import loosely
from mscta_opt.formats.storage import located
from mscta_opt.formats.syntax.delimited import HEAD_LINES
from mscta_opt.formats.syntax.files import PathLike, read_unpacked
from mscta_opt.formats.syntax.grid import Grid, text_of
from mscta_opt.formats.syntax.json_syntax import parse_json
from mscta_opt.formats.tables import sheets as sheet_finder
from mscta_opt.formats.tables.findings import Findings
from mscta_opt.formats.tables.headers import IGNORE, NOTE, check_corrections, key_of
from mscta_opt.formats.tables.hints import Hints
from mscta_opt.formats.tables.sheets import Sheets
from mscta_opt.formats.tables.table import Table
from mscta_opt.formats.times import in_its_time
from mscta_opt.formats.travel import matrix, routers
from mscta_opt.formats.travel.legs import routed, without_travel
from mscta_opt.formats.travel.sites import sites_of
from mscta_opt.formats.workbooks import is_workbook, parse_workbook
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.reading import Understood, Wording

MATRICES = ("distances", "travel_times")
_OF_TRAVEL = re.compile(
    r"speed|distance|address|street|city|town|post|zip|location|place|site|coord|gps|lat(?!e)|lon"
)


class Files:
    """Reads each file once, however many attempts there are."""

    def __init__(self) -> None:
        self.data: Callable[[Any], bytes] = cache(self._data)
        self.workbook: Callable[[Any], dict[str, Grid]] = cache(self._workbook)

    def _data(self, path: PathLike) -> bytes:
        with within(path):
            return read_unpacked(located(path))

    def _workbook(self, path: PathLike) -> dict[str, Grid]:
        data = self.data(path)
        with within(path):
            return parse_workbook(str(path), data)


@dataclass(frozen=True)
class Request:
    """The arguments of `read`, with those of the mapping file."""

    path: PathLike
    subtasks: PathLike | None = None
    roads: PathLike | None = None
    distances: PathLike | None = None
    travel_times: PathLike | None = None
    now: float | str | None = None
    cost_per_distance: float | None = None
    budget_rule: str | None = None
    hints: Hints = field(default_factory=Hints)
    wants_priorities: bool = False  # even beside prices
    files: Files = field(default_factory=Files)


class Attempt:
    """It has either an `instance` or an `error`, and in both cases the doubts. `said` is not yet shown."""

    def __init__(self, request: Request, findings: Findings) -> None:
        self.request, self.findings, self.hints = request, findings, request.hints
        self.instance: Instance | None = None
        self.error: InputError | None = None
        self.reader: Reader | None = None
        self.understood: list[Understood] = []
        self.matrices: dict[str, Grid | PathLike] = {}
        self._heads: list[Grid] = []  # of all tables, for the columns that an option names
        self.said: Said
        with withholding() as self.said:
            try:
                self.instance = self._instance()
            except InputError as error:
                self.error = error
            if self.reader:
                self._judge_columns(self.reader)

    @property
    def tables(self) -> tuple[Table, ...]:
        return self.reader.tables if self.reader else ()

    def _instance(self) -> Instance:
        request = self.request
        if request.roads is not None and request.distances is not None:
            raise InputError("give roads or distances, not both")
        start, content = parse_now(request.now, self.hints), self._content()
        self._find_matrices({} if isinstance(content, Instance) else content)
        if not self.matrices:
            self._check_corrections()
        if isinstance(content, Instance):
            instance = (
                content
                if start is None
                else content.replace(now=in_its_time(content, start, self.hints, "now"))
            )
        else:
            self.reader = Reader(content, self.hints, self.findings, start)
            self._doubts_of_rows = len(self.findings.doubts)
            instance = self.reader.instance(request.wants_priorities)
        is_metric = self.reader.has_units if self.reader else has_units(instance)
        measured = self._measured(instance, is_metric)
        if measured:
            instance = routed(
                instance,
                *(own.legs if (own := measured.get(f)) else None for f in ("distance", "travel_time")),
            )
        elif self.reader and instance.metric == "table":
            instance = self._with_no_places(instance)
        given = {"cost_per_distance": request.cost_per_distance, "budget_rule": request.budget_rule}
        if changes := {name: value for name, value in given.items() if value is not None}:
            instance = instance.replace(**changes)
        if is_metric and (self.reader or measured):
            sense.doubt_nonsense(instance, self.tables, measured, self.findings)
        if self.reader:
            self._comment_on(instance, self.reader)
        return instance

    def _content(self) -> Instance | Sheets:
        """A file is known by what it holds, and not by its name."""
        path, files = self.request.path, self.request.files
        if self.request.subtasks is not None or Path(path).is_dir():
            second = self.request.subtasks
            named = sheet_finder.tables_in(path) if second is None else {"workers": path, "subtasks": second}
            sheets = sheet_finder.sheets_of_files(named, files.data, self.hints, self.findings)
        elif is_workbook(data := files.data(path)):
            sheets = sheet_finder.sheets_of_workbook(
                str(path), files.workbook(path), self.hints, self.findings
            )
        else:
            with within(path):
                if Path(path).suffix.lower() in (".csv", ".tsv") and b"{" not in data[:10]:
                    raise InputError(
                        "is one table, and an instance needs two: the workers, then the subtasks"
                    )
                return parse_instance(parse_json(data))
        self._heads = [grid for own in sheets.values() for grid in own]
        return sheets

    def _find_matrices(self, sheets: Sheets) -> None:
        """Given distances or roads replace the input's own matrices."""
        request = self.request
        own: dict[str, Grid | PathLike] = {kind: grids[0] for kind, grids in sheets.items()}
        if request.subtasks is None and Path(request.path).is_dir():
            own |= sheet_finder.tables_in(request.path)
        if request.roads is not None or request.distances is not None:
            own = {}
        found = {kind: getattr(request, kind) or own.get(kind) for kind in MATRICES}
        self.matrices = {kind: source for kind, source in found.items() if source}

    def _measured(self, instance: Instance, is_metric: bool) -> dict[str, matrix.Measured]:
        """Under 'distance' and 'travel_time'. A router's answer gives both, unless another file gives one."""
        measured: dict[str, matrix.Measured] = {}
        spare: dict[str, matrix.Measured] = {}
        for kind, source in self.matrices.items():
            if not isinstance(source, Grid) and _is_json(data := self.request.files.data(source)):
                routes = self._answered(str(source), data, instance)
                spare |= routes
                wanted = "distance" if kind == "distances" else "travel_time"
                measured |= {wanted: routes[wanted]} if wanted in routes else {}
                continue
            for name, own in self._of_a_matrix(kind, source, instance, is_metric).items():
                if name in measured:
                    raise InputError(
                        f"{getattr(source, 'name', source)}: gives the {name} a second time; keep one"
                    )
                measured[name] = own
        if self.matrices:
            self._check_corrections()
        if (roads := self.request.roads) is not None:
            from mscta_opt.formats.roads.graphml import parse_network
            from mscta_opt.formats.roads.routing import road_distances

            with within(roads):
                network = parse_network(read_unpacked(roads))
                measured["distance"] = matrix.Measured(road_distances(instance, network), "roads")
        return spare | measured

    def _answered(self, name: str, data: bytes, instance: Instance) -> dict[str, matrix.Measured]:
        in_order = [[item.id for item in items] for items in (instance.workers, instance.subtasks)]
        with within(name):
            answer = routers.parse_answer(parse_json(data))
            sites = sites_of(
                instance,
                self.tables,
                [own for own in (*answer.sources, *answer.targets) if isinstance(own, str)],
            )
            listed = list(self.reader.listed.values()) if self.reader else in_order
            legs = routers.legs_of(name, answer, instance, sites, listed)
        return {field: matrix.Measured(own, name) for field, own in legs.items()}

    def _of_a_matrix(
        self, kind: str, source: Grid | PathLike, instance: Instance, is_metric: bool
    ) -> dict[str, matrix.Measured]:
        if not isinstance(source, Grid):
            names = {loosely(item.id) for items in (instance.workers, instance.subtasks) for item in items}
            data = self.request.files.data(source)
            source = sheet_finder.grid_of(
                str(source), data, self.hints, lambda line: matrix.header_fit(line, names)
            )
            self._heads.append(source)
        sites = sites_of(instance, self.tables, matrix.names_in(source, self.hints))
        measured, columns = matrix.parse_routes(source, kind, sites, self.hints, self.findings, is_metric)
        if is_metric and "distance" in measured and not measured["distance"].has_unit:
            units = (
                Understood("", "", "", unit, "")
                for table in self.tables
                for own in table.units.values()
                for unit in own
            )
            if Wording.of("", "", False, units).length_unit == "mi":
                reason = "is read in km, though the tables are in miles"
                self.findings.doubt(matrix.unit_doubt(measured["distance"], "distance", reason, "mi", "km"))
            else:
                warn(f"{source.name} is read in km; a header such as 'distance (mi)' sets a unit", Note)
        self.understood += columns
        return measured

    def _with_no_places(self, instance: Instance) -> Instance:
        for table in self.tables:
            columns = table.report({})
            if any(
                _OF_TRAVEL.search(f"{c.column} {c.taken_for}".lower())
                and c.sample
                and c.taken_for not in (IGNORE, "posts")
                for c in columns
            ):
                remedy = "add lat and lon, or x and y, or give --distances"
                raise InputError(f"{self.request.path}: there are no places; {remedy}")
        return without_travel(instance)

    def _comment_on(self, instance: Instance, reader: Reader) -> None:
        has_cost = self.request.cost_per_distance is not None or "cost_per_distance" in reader.settings
        if not has_cost:
            if any("cost_per_distance" in table.columns for table in reader.with_settings):
                remedy = "fill it in, or give --cost-per-distance"
                warn(f"{self.request.path}: cost_per_distance is empty, so it is 1; {remedy}")
            unit = "per km" if reader.has_units else ""
            self.understood.append(Understood("settings", "(none)", "cost_per_distance", unit, "1"))
        for slip in slips(instance):
            warn(slip)

    def _judge_columns(self, reader: Reader) -> None:
        """They are asked about once the rows are known, and before what their answers may settle."""
        doubts = self.findings.doubts
        rows = [
            own for own in doubts[: self._doubts_of_rows] if not own.choices[0].section.startswith("all_")
        ]
        later, self.findings.doubts = [own for own in doubts if own not in rows], rows
        for table in (*reader.tables, *reader.absences, *reader.closures):
            doubt_unread(
                table, Judge(table, reader.tables, reader.absent[reader.workers]), bool(self.matrices), later
            )
        for table in reader.tables:
            _warn_of_stale_answers(table, self.hints.section(table.kind))
        for doubt in later:
            self.findings.doubt(doubt)
        if self.instance is not None:
            has_cost = self.request.cost_per_distance is not None or "cost_per_distance" in reader.settings
            sense.ask_what_is_unsaid(self.instance, reader.tables, has_cost, self.findings)
        self.understood = reader.report() + self.understood

    def _check_corrections(self) -> None:
        heads = (
            (line for grid in self._heads for line in grid.lines[:HEAD_LINES]) if self.hints.columns else ()
        )
        headers = [text_of(cell) for line in heads for cell in line.cells if cell != ""]
        check_corrections(self.hints.columns, [*headers, *self.matrices, ROW_NUMBER])


def _warn_of_stale_answers(table: Table, answers: Mapping[str, str]) -> None:
    titles = [*map(text_of, table.header.cells), ROW_NUMBER]
    keys = set(map(key_of, titles))
    for title in (title for title, answer in answers.items() if answer.lower() not in (IGNORE, NOTE)):
        if key_of(title) not in keys:
            close = suggestion(title, titles)
            warn(f"{table.name} has no column {quote(title)}{close}, which the mapping names")


def _is_json(data: bytes) -> bool:
    return bool(
        re.match(
            rb'\s*(\{\s*["}]|\[\s*[{\]])', data[:200].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")
        )
    )
