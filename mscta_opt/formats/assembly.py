"""One pass over tables, matrices and roads, which ends in an instance or in all the open questions."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cache
from pathlib import Path
from typing import Any

from mscta_opt.errors import InputError, Note, Said, quote, suggestion, warn, withholding, within
from mscta_opt.formats.content.ids import ROW_NUMBER
from mscta_opt.formats.content.reader import Reader, Sheets
from mscta_opt.formats.content.timetable import in_its_time, parse_now
from mscta_opt.formats.content.writer import has_units
from mscta_opt.formats.documents import parse_instance
from mscta_opt.formats.notation.moments import Moment, moments_in
from mscta_opt.formats.notation.words import loosely
from mscta_opt.formats.questions import checks
from mscta_opt.formats.storage import located
from mscta_opt.formats.syntax.delimited import HEAD_LINES
from mscta_opt.formats.syntax.files import PathLike, read_unpacked
from mscta_opt.formats.syntax.grid import Grid, text_of
from mscta_opt.formats.syntax.json_syntax import parse_json
from mscta_opt.formats.tables.columns import ADDRESS, IGNORE, TEXTS
from mscta_opt.formats.tables.findings import Choice, Findings, OpenQuestionsError, Question
from mscta_opt.formats.tables.headers import VOCABULARIES, WORKERS, check_corrections
from mscta_opt.formats.tables.hints import Hints, key_of
from mscta_opt.formats.tables.sheets import MAIN, MATRICES, grid_of, kinds_of, tables_in, with_its_rows
from mscta_opt.formats.tables.table import Table
from mscta_opt.formats.travel import matrix, routers
from mscta_opt.formats.travel.legs import routed, without_travel
from mscta_opt.formats.travel.sites import sites_of
from mscta_opt.formats.workbooks import is_workbook, parse_workbook
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.reading import Understood


class FileCache:
    """Reads each file once, however often an answer makes another pass necessary."""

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
class ReadRequest:
    """The arguments of `read`, with those of the mapping file. A pandas table has become a grid."""

    path: PathLike | Grid
    subtasks: PathLike | Grid | None = None
    roads: PathLike | None = None
    distances: PathLike | Grid | None = None
    travel_times: PathLike | Grid | None = None
    now: float | str | None = None
    cost_per_distance: float | None = None
    budget_rule: str | None = None
    hints: Hints = field(default_factory=Hints)
    wants_priorities: bool = False  # even beside prices
    today: date = field(default_factory=date.today)
    files: FileCache = field(default_factory=FileCache)


class ReadAttempt:
    """One pass over the input. It has an `instance` only if no question is open and there is no `error`.

    `withheld` holds its warnings, which have not been shown yet.
    """

    def __init__(self, request: ReadRequest) -> None:
        self.request, self.findings, self.hints = request, Findings(), request.hints
        self.instance: Instance | None = None
        self.error: InputError | None = None
        self.reader: Reader | None = None
        self.understood: list[Understood] = []
        self.matrices: dict[str, Grid | PathLike] = {}
        self._all_grids: list[Grid] = []  # of all tables, for the columns that an option names
        self.withheld: Said
        with withholding() as self.withheld:
            try:
                instance = self._instance()
                self.instance = None if self.findings.open else instance
            except InputError as error:
                self.error = None if isinstance(error, OpenQuestionsError) and self.findings.open else error
        self.understood[:0] = self.reader.report() if self.reader else []

    @property
    def tables(self) -> tuple[Table, ...]:
        return self.reader.tables if self.reader else ()

    def _instance(self) -> Instance:
        request = self.request
        if request.roads is not None and request.distances is not None:
            raise InputError("give roads or distances, not both")
        start = parse_now(request.now, self.hints)
        self._keep_dates_current(start.day if isinstance(start, Moment) else None)
        content = self._content()
        self._choose_matrices()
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
            instance = self.reader.instance(request.wants_priorities)
        is_metric = self.reader.has_units if self.reader else has_units(instance)
        measured = self._measured(instance, is_metric)
        if measured:
            instance = routed(
                instance,
                *(table.legs if (table := measured.get(f)) else None for f in ("distance", "travel_time")),
            )
        elif self.reader and instance.metric == "table":
            instance = self._with_no_places(instance)
        given = {"cost_per_distance": request.cost_per_distance, "budget_rule": request.budget_rule}
        if changes := {name: value for name, value in given.items() if value is not None}:
            instance = instance.replace(**changes)
        if self.reader:
            self._check_plausibility(instance, self.reader)
        if is_metric and (measured or (self.reader and not self.reader.format_version)):
            checks.ask_about_units(instance, self.tables, measured, self.findings)
        return instance

    def _keep_dates_current(self, first_day: date | None) -> None:
        """A date in the mapping is stale once it has passed. One in `now` goes before the plan's date."""
        for section in ("all_subtasks", "all_workers", "words"):
            for key, value in self.hints.section(section).items():
                days = [moment.day for moment in moments_in(value) if moment.day]
                if days and first_day and key_of(key) in ("day", "date"):
                    fresh = {section: {**self.hints.section(section), key: first_day.isoformat()}}
                    self.hints = replace(self.hints, answers=self.hints.answers | fresh)
                elif days and max(days) < (first_day or self.request.today):
                    today = Choice("today", section, {key: self.request.today.isoformat()})
                    reason = f"{value} has passed; which date holds now? A date in --now says so too"
                    place, example = (
                        f"the mapping, [{section}] {quote(key)}",
                        today._replace(label="the date"),
                    )
                    self.findings.add(Question(section, key, place, reason, [today], example, is_clear=False))

    def _content(self) -> Instance | Sheets:
        """A file is known by what it holds, and not by its name."""
        path, files = self.request.path, self.request.files
        sources: Mapping[str, Grid | PathLike]
        if self.request.subtasks is not None:
            sources = {"workers": path, "subtasks": self.request.subtasks}
        elif isinstance(path, Grid):
            raise InputError("an instance needs two tables: the workers, then the subtasks")
        elif Path(path).is_dir():
            sources = tables_in(path)
        elif is_workbook(data := files.data(path)):
            sources = files.workbook(path)
        else:
            with within(path):
                if Path(path).suffix.lower() in (".csv", ".tsv") and b"{" not in data[:10]:
                    raise InputError(
                        "is one table, and an instance needs two: the workers, then the subtasks"
                    )
                return parse_instance(parse_json(data))
        grids = {title: source if isinstance(source, Grid) else None for title, source in sources.items()}
        kinds = kinds_of(path.name if isinstance(path, Grid) else str(path), grids, self.hints, self.findings)
        self.matrices = {kind: sources[kinds.pop(kind)[0]] for kind in MATRICES if kind in kinds}
        if not kinds.keys() >= set(MAIN):
            self.findings.raise_any()
        sheets = {
            kind: [self._grid(t, sources[t], kind) for t in titles]
            for kind, titles in kinds.items()
            if kind != IGNORE
        }
        self._all_grids = [grid for same_kind in sheets.values() for grid in same_kind]
        return sheets

    def _grid(self, title: str, source: Grid | PathLike, kind: str) -> Grid:
        if not isinstance(source, Grid):
            vocabulary = VOCABULARIES.get(kind.removeprefix("more_"), WORKERS).answered(self.hints)
            fit = (lambda line: len(line.cells) > 1) if kind == "settings" else vocabulary.fit
            source = grid_of(str(source), self.request.files.data(source), self.hints, fit)._replace(
                title=title
            )
        return with_its_rows(source, self.hints, self.findings)

    def _choose_matrices(self) -> None:
        """Given distances or roads replace the input's own matrices."""
        request = self.request
        in_the_input = {} if request.roads is not None or request.distances is not None else self.matrices
        self.matrices = {
            kind: source for kind in MATRICES if (source := getattr(request, kind) or in_the_input.get(kind))
        }

    def _measured(self, instance: Instance, is_metric: bool) -> dict[str, matrix.Measured]:
        """Under 'distance' and 'travel_time'. A router's answer gives both, unless another file gives one."""
        measured: dict[str, matrix.Measured] = {}
        spare: dict[str, matrix.Measured] = {}
        for kind, source in self.matrices.items():
            if not isinstance(source, Grid) and _is_json(data := self.request.files.data(source)):
                routes = self._from_router(str(source), data, instance)
                spare |= routes
                wanted = "distance" if kind == "distances" else "travel_time"
                if kind == "travel_times" and wanted not in routes:
                    raise InputError(
                        f"{source}: holds distances, and no travel times; give it with --distances"
                    )
                measured |= {wanted: routes[wanted]} if wanted in routes else {}
                continue
            for name, table in self._from_matrix(kind, source, instance, is_metric).items():
                if name in measured:
                    raise InputError(
                        f"{getattr(source, 'name', source)}: gives the {name} a second time; keep one"
                    )
                measured[name] = table
        if self.matrices:
            self._check_corrections()
        if (roads := self.request.roads) is not None:
            from mscta_opt.formats.roads.graphml import parse_network
            from mscta_opt.formats.roads.routing import road_distances

            with within(roads):
                network = parse_network(read_unpacked(roads))
                measured["distance"] = matrix.Measured(road_distances(instance, network), "roads")
        return spare | measured

    def _from_router(self, name: str, data: bytes, instance: Instance) -> dict[str, matrix.Measured]:
        in_order = [[item.id for item in items] for items in (instance.workers, instance.subtasks)]
        with within(name):
            answer = routers.parse_answer(parse_json(data))
            sites = sites_of(
                instance,
                self.tables,
                [point for point in (*answer.sources, *answer.targets) if isinstance(point, str)],
            )
            listed = self.reader.listed if self.reader else in_order
            legs = routers.legs_of(name, answer, instance, sites, listed)
        return {field: matrix.Measured(table, name) for field, table in legs.items()}

    def _from_matrix(
        self, kind: str, source: Grid | PathLike, instance: Instance, is_metric: bool
    ) -> dict[str, matrix.Measured]:
        if not isinstance(source, Grid):
            names = {loosely(item.id) for items in (instance.workers, instance.subtasks) for item in items}
            data = self.request.files.data(source)
            source = grid_of(str(source), data, self.hints, lambda line: matrix.header_fit(line, names))
        self._all_grids.append(source)
        sites = sites_of(instance, self.tables, matrix.names_in(source, self.hints))
        measured, columns = matrix.parse_routes(source, kind, sites, self.hints, self.findings, is_metric)
        if is_metric and "distance" in measured and not measured["distance"].has_unit:
            warn(f"{source.name} is read in km; a header such as 'distance (mi)' sets a unit", Note)
        self.understood += columns
        return measured

    def _with_no_places(self, instance: Instance) -> Instance:
        for table in self.tables:
            fields = (heading.field for heading in table.taken if table.is_filled(heading.position))
            if {ADDRESS, "site", "speed", "max_distance"}.intersection(fields) and not self.findings.open:
                reason = "there are no places, so nobody would travel; add lat and lon, or give --distances"
                self.tables[0].confirm("", "nobody travels", reason)
        return without_travel(instance)

    def _check_plausibility(self, instance: Instance, reader: Reader) -> None:
        """What mscta wrote was an instance before it was a table, so it is taken at its word."""
        has_cost = self.request.cost_per_distance is not None or "cost_per_distance" in reader.settings
        if not has_cost:
            unit = "per km" if reader.has_units else ""
            self.understood.append(Understood("settings", "(none)", "cost_per_distance", unit, "1"))
        for table in reader.tables:
            for heading in [
                table.columns[f] for f in ("site", "end_site") if f in table.columns and not self.matrices
            ]:
                if heading.position not in table.join_keys and not (
                    heading.is_answered or reader.has_open_headers
                ):
                    table.set_aside(
                        heading,
                        "has no effect without a matrix by site",
                        ("match", table.vocabulary.columns["match"].holds),
                        is_clear=False,
                    )
            _warn_of_stale_answers(table)
        if not reader.format_version:
            checks.ask_about_slips(instance, reader.tables)
            has_rule = (
                self.request.budget_rule or "budget_rule" in reader.settings or instance.budget_rule != "pair"
            )
            checks.ask_what_is_unsaid(instance, reader.tables, has_cost, bool(has_rule))

    def _check_corrections(self) -> None:
        heads = (
            (line for grid in self._all_grids for line in grid.lines[:HEAD_LINES])
            if self.hints.columns
            else ()
        )
        headers = [text_of(cell) for line in heads for cell in line.cells if cell != ""]
        check_corrections(self.hints.columns, [*headers, *self.matrices, ROW_NUMBER])


def _warn_of_stale_answers(table: Table) -> None:
    titles = [*map(text_of, table.header.cells), ROW_NUMBER]
    keys = set(map(key_of, titles))
    for title, answer in table.hints.section(table.kind).items():
        if key_of(title) not in keys and answer.lower() not in (*TEXTS, IGNORE):
            warn(f"{table.name} lacks the mapping's column {quote(title)}{suggestion(title, titles)}")


def _is_json(data: bytes) -> bool:
    return bool(
        re.match(
            rb'\s*(\{\s*["}]|\[\s*[{\]])', data[:200].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")
        )
    )
