"""`report`: the rows of a study as a page, figures and tables."""

import re
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, cached_property, partial
from os import PathLike as OsPath
from pathlib import Path
from typing import NamedTuple

from matplotlib.figure import Figure

from mscta_opt.errors import InputError, quote, suggestion, within
from mscta_opt.formats.syntax.files import PathLike, check_output, make_folder, write_bytes
from mscta_opt.pictures import style
from mscta_opt.pictures.pages import render
from mscta_opt.research.reports import charts, grids, tables
from mscta_opt.research.reports.cases import BROKEN_COUNTS, Case, by_variant, cases_of, distinct, methods_of
from mscta_opt.research.reports.conclusions import conclusions_of
from mscta_opt.research.reports.leaderboard import leaderboard
from mscta_opt.research.reports.looks import Looks, looks_of
from mscta_opt.research.reports.summary import Experiment, experiments_of
from mscta_opt.research.studies.rows import MEASURES, Row, read_rows

WHOLE = {".html": "report.html", ".csv": "summary.csv", ".tex": "summary.tex"}  # their names in a folder


class Section(NamedTuple):
    name: str
    title: str
    figure: Figure
    table: tables.Table | None
    caption: str = ""
    pairings: tables.Table | None = None
    measures: tables.Table | None = None


def report(
    rows: PathLike | Iterable[PathLike],
    output: PathLike | Iterable[PathLike],
    *,
    width: str | float | None = None,
    control: str | None = None,
    measures: Iterable[str] = (),
) -> list[Path]:
    """Turn the rows of a study into a page, figures or tables.

    A report gives each method's mean profit, ratio to the optimum and running time, with 95% confidence
    intervals, and tests the methods against each other. It warns if there are too few independent samples for
    any difference to be significant.

    Args:
        rows: The CSV file that `study` wrote, or a list of such files.
        output: Where to write, or a list of such places. The name decides the form.

            - `.html` is a page with the conclusions, figures and tables.
            - `.pdf` has the figures, one on each page.
            - `.csv` has the means.
            - `.tex` has the tables, for LaTeX with the package `booktabs`.
            - `.md` is a leaderboard in Markdown.
            - A folder gets the page, the means, the tables, each figure as SVG and PDF, and CSV files of the
              paired comparisons and the other measures.
        width: The width of the figures. It is `'column'` for 3.5 inches, `'page'` for 7.16 inches, a number
            of inches, or a length in `in`, `mm`, `cm` or `pt`, such as `'85mm'`. It must lie from 2.5 to 40
            inches. Defaults to `None`, which gives 11 inches, for a screen.
        control: The name of the method with which each of the others is compared. Defaults to `None`, which
            takes the study's own control or, if it has none, compares every two methods.
        measures: The names of the measures that get a figure besides profit. They are `'subtasks'`,
            `'tasks'`, `'travel'`, `'waiting'`, `'evenness'`, or the study's own. By default none does.

    Returns:
        The paths of the files that were written.

    Raises:
        InputError: The rows cannot be read or there are none, they lack the control or a measure, the width
            or the name of the output is not acceptable, or a file cannot be written.

    Example:
        >>> from pathlib import Path
        >>> from mscta_opt import report, study
        >>> _ = Path("tiny.toml").write_text('''
        ... methods = ["greedy"]
        ... [[experiment]]
        ... files = ["example:weddings"]
        ... ''')
        >>> _ = study("tiny.toml", "tiny.csv", jobs=1)
        >>> [path.name for path in report("tiny.csv", "tables.tex")]
        ['tables.tex']
    """
    inches = style.inches(width)
    sources = [rows] if isinstance(rows, str | OsPath) else list(rows)
    targets = list(map(Path, [output] if isinstance(output, str | OsPath) else output))
    suffixes = {target: "" if target.is_dir() else target.suffix.lower() for target in targets}
    for target in (target for target in targets if suffixes[target] not in ("", ".pdf", ".md", *WHOLE)):
        raise InputError(
            f"{target}: name it .html, .csv, .tex, .pdf or .md, or name a folder, which gets SVG too"
        )
    stored = [row for source in sources for row in read_rows(source)]
    with within(", ".join(map(str, sources))):
        if not stored:
            raise InputError("there are no rows yet")
        whole = _Report(stored, inches, control, [measures] if isinstance(measures, str) else list(measures))
    files: dict[Path, Callable[[], bytes]] = {}
    for target, suffix in suffixes.items():
        if suffix:
            files[target] = partial(whole.document, suffix)
        else:
            with within(target):
                make_folder(target)
            files |= {target / name: content for name, content in whole.files()}
    for path in files:
        check_output(path, sources)
    for path, content in files.items():
        with within(path):
            write_bytes(path, content())
    for warning in dict.fromkeys(conclusion.warning for conclusion in whole.conclusions):
        if warning:
            warnings.warn(warning, stacklevel=2)
    return list(files)


class _Report:
    def __init__(self, rows: list[Row], width: float, control: str | None, measures: list[str]) -> None:
        self.cases = cases_of(rows)
        self.rows = [row for case in self.cases for row in case.rows]
        self.measures = list(dict.fromkeys(name for row in self.rows for name in row.measures))
        _require_among("method", [control] if control else [], methods_of(self.cases))
        _require_among("measure", measures, self.measures)
        self.title = "; ".join(dict.fromkeys(row.study for row in self.rows))
        self.experiments, self.distinct = experiments_of(self.cases, control), distinct(self.cases)
        self.overall, self.conclusions = conclusions_of(self.cases, control)
        self._width, self._drawn = width, measures
        self._picture = cache(style.picture)  # a folder has each SVG twice, alone and in the page

    @cached_property
    def sections(self) -> list[Section]:
        with style.styled():
            return list(self._sections(self.distinct, self._width))

    def files(self) -> Iterator[tuple[str, Callable[[], bytes]]]:
        for suffix, name in WHOLE.items():
            yield name, partial(self.document, suffix)
        yield "pairings.csv", lambda: tables.pairings_csv(self.experiments).encode()
        yield "measures.csv", lambda: tables.measures_csv(self.experiments).encode()
        taken: set[str] = set()
        for section in self.sections:
            stem = re.sub(r"[^a-z0-9]+", "-", section.name.lower())[:80].strip("-") or "experiment"
            while stem in taken:
                stem += "-again"
            taken.add(stem)
            for suffix in (".svg", ".pdf"):
                yield stem + suffix, partial(self._picture, section.figure, suffix)

    def document(self, suffix: str) -> bytes:
        if suffix == ".pdf":
            return style.booklet([section.figure for section in self.sections])
        if suffix == ".csv":
            return tables.summary_csv(self.experiments).encode()
        if suffix == ".md":
            experiments = list(zip(self.experiments, self.conclusions, strict=True))
            return leaderboard(self.title, self.overall, experiments, self.rows).encode()
        if suffix == ".tex":
            floats = [
                tables.latex(". ".join(filter(None, [section.title + more, section.caption])), table)
                for section in self.sections
                for more, table in (
                    ("", section.table),
                    (": paired comparisons", section.pairings),
                    (": more than profit", section.measures),
                )
                if table
            ]
            return "\n".join([r"% Needs \usepackage{booktabs}. Means, with 95% intervals.", *floats]).encode()
        return render(
            Path(__file__).with_name("report.html"),
            title=self.title,
            conclusions=[*self.overall, *self.conclusions],
            measures={name: MEASURES.get(name, "A further measure of this study.") for name in self.measures},
            checked=any(case.checked for case in self.cases),
            proofs=tables.proof_table(self.cases),
            sections=self.sections,
            drawn=lambda figure: style.inline(self._picture(figure, ".svg")),
            broken=tables.broken_key(self.rows),
            failures=tables.failure_table(self.cases),
            machines=tables.machine_table(self.rows),
        ).encode()

    def _sections(self, cases: Sequence[Case], width: float) -> Iterator[Section]:
        looks = looks_of(methods_of(cases))
        for experiment in self.experiments:
            if grids.is_grid(experiment):
                figure = grids.grid_figure(experiment, width)
            else:
                figure = charts.experiment_figure(experiment, looks, width)
            table, pairings = tables.experiment_table(experiment), tables.pairing_table(experiment)
            yield Section(
                experiment.name,
                experiment.title,
                figure,
                table,
                _caption(experiment),
                pairings,
                tables.measure_table(experiment),
            )
            if self._drawn:
                figure = charts.measures_figure(experiment, self._drawn, looks, width)
                yield Section(
                    f"{experiment.name}-measures", f"{experiment.title}: more than profit", figure, None
                )
        for under, same in by_variant(cases):
            yield from _pooled_sections(same, under, looks, width)


def _pooled_sections(cases: list[Case], under: str, looks: Looks, width: float) -> Iterator[Section]:
    note = BROKEN_COUNTS * any(row.broken for case in cases for row in case.rows)
    if rated := [method for method in methods_of(cases) if any(case.ratio(method) for case in cases)]:
        figure = charts.worst_case_figure(cases, rated, looks, width, under)
        table = tables.worst_case_table(cases, rated)
        yield Section(f"worst-case{under}", f"The worst case{under}", figure, table, note)
    caption = "Higher is better. A run with no plan never counts, nor the time of an unproved optimum."
    figure = charts.profile_figure(cases, looks, width, under)
    yield Section(f"profiles{under}", f"Performance profiles{under}", figure, None, caption)


def _caption(experiment: Experiment) -> str:
    scored = f"Every plan is scored by the variant {experiment.variant}." * bool(experiment.variant)
    return f"{scored} {BROKEN_COUNTS}" if experiment.has_broken else scored


def _require_among(kind: str, names: Iterable[str], known: Sequence[str]) -> None:
    for name in (name for name in names if name not in known):
        raise InputError(f"the rows have no {kind} {quote(name)}{suggestion(name, known)}")
