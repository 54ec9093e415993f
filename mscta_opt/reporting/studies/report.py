"""`report`: the rows of a study as a page, figures and tables."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from os import PathLike as OsPath
from pathlib import Path
from typing import NamedTuple

from matplotlib.figure import Figure

from mscta_opt.errors import InputError, within
from mscta_opt.formats.study_rows import Row, read_rows
from mscta_opt.formats.syntax.files import PathLike, check_output, make_folder, write_bytes
from mscta_opt.reporting import style
from mscta_opt.reporting.pages import render
from mscta_opt.reporting.studies import charts, grids, tables
from mscta_opt.reporting.studies.cases import Case, cases_of, methods_of
from mscta_opt.reporting.studies.summary import experiments_of

WHOLE = {".html": "report.html", ".csv": "summary.csv", ".tex": "summary.tex"}  # their names in a folder


class Section(NamedTuple):
    name: str
    title: str
    figure: Figure
    table: tables.Table | None
    caption: str = ""
    pairings: tables.Table | None = None


def report(
    rows: PathLike | Iterable[PathLike], output: PathLike, *, width: str | float | None = None
) -> list[Path]:
    """Report on one or more files of rows, and return the files written.

    `output` is a page (.html), a summary (.csv), tables (.tex), the figures (.pdf), or a folder for them all.
    The figures' `width` is 'column', 'page', a length such as '85mm', or a number of inches.
    """
    inches = style.inches(width)
    sources = [rows] if isinstance(rows, str | OsPath) else list(rows)
    target = Path(output)
    suffix = "" if target.is_dir() else target.suffix.lower()
    if suffix not in ("", ".pdf", *WHOLE):
        raise InputError(f"{output}: name it .html, .csv, .tex or .pdf, or name a folder, which gets SVG too")
    stored = [row for source in sources for row in read_rows(source)]
    with within(", ".join(map(str, sources))):
        if not stored:
            raise InputError("there are no rows yet")
        whole = _Report(stored, inches)
    files: dict[Path, Callable[[], bytes]]
    if suffix:
        files = {target: partial(whole.document, suffix)}
    else:
        with within(target):
            make_folder(target)
        files = {target / name: content for name, content in whole.files()}
    for path in files:
        check_output(path, sources)
    for path, content in files.items():
        with within(path):
            write_bytes(path, content())
    return list(files)


class _Report:
    def __init__(self, rows: list[Row], width: float) -> None:
        self.cases = cases_of(rows)
        self.rows = [row for case in self.cases for row in case.rows]
        self.experiments = experiments_of(self.cases)
        with style.styled():
            self.sections = list(self._sections(self.cases, width))

    def files(self) -> Iterator[tuple[str, Callable[[], bytes]]]:
        for suffix, name in WHOLE.items():
            yield name, partial(self.document, suffix)
        yield "pairings.csv", lambda: tables.pairings_csv(self.experiments).encode()
        taken: set[str] = set()
        for section in self.sections:
            stem = re.sub(r"[^a-z0-9]+", "-", section.name.lower())[:80].strip("-") or "experiment"
            while stem in taken:
                stem += "-again"
            taken.add(stem)
            for suffix in (".svg", ".pdf"):
                yield stem + suffix, partial(style.picture, section.figure, suffix)

    def document(self, suffix: str) -> bytes:
        if suffix == ".pdf":
            return style.booklet([section.figure for section in self.sections])
        if suffix == ".csv":
            return tables.summary_csv(self.experiments).encode()
        if suffix == ".tex":
            floats = [
                tables.latex(section.title + more, table)
                for section in self.sections
                for more, table in (("", section.table), (": paired comparisons", section.pairings))
                if table
            ]
            return "\n".join([r"% Needs \usepackage{booktabs}. Means, with 95% intervals.", *floats]).encode()
        return render(
            "report.html",
            title="; ".join(dict.fromkeys(row.study for row in self.rows)),
            runs=len(self.rows),
            instances=len(self.cases),
            proved=sum(case.proved for case in self.cases),
            checked=sum(case.checked for case in self.cases),
            worthless=sum(case.is_worthless for case in self.cases),
            unshared=len(self.cases)
            - sum(
                next(iter(point.values())).instances for e in self.experiments for point in e.points.values()
            ),
            proofs=tables.proof_table(self.cases),
            sections=self.sections,
            drawn=style.inline,
            failures=tables.failure_table(self.cases),
            machines=tables.machine_table(self.rows),
        ).encode()

    def _sections(self, cases: Sequence[Case], width: float) -> Iterator[Section]:
        looks = charts.looks_of(methods_of(cases))
        for experiment in self.experiments:
            if grids.is_grid(experiment):
                figure = grids.grid_figure(experiment, width)
            else:
                figure = charts.experiment_figure(experiment, looks, width)
            table, pairings = tables.experiment_table(experiment), tables.pairing_table(experiment)
            yield Section(experiment.name, experiment.title, figure, table, pairings=pairings)
        if rated := [method for method in methods_of(cases) if any(case.ratio(method) for case in cases)]:
            figure = charts.worst_case_figure(cases, rated, looks, width)
            yield Section("worst-case", "The worst case", figure, tables.worst_case_table(cases, rated))
        caption = "Higher is better. A run with no plan never counts, nor the time of an unproved optimum."
        yield Section(
            "profiles", "Performance profiles", charts.profile_figure(cases, looks, width), None, caption
        )
