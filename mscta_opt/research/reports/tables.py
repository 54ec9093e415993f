"""A report's numbers: rounded for a page or a paper, and in full as CSV."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from mscta_opt.errors import plain
from mscta_opt.formats.syntax.cells import Cell, to_csv
from mscta_opt.research.reports.cases import BROKEN_COUNTS, Breaches, Case, Span, grouped, name_of
from mscta_opt.research.reports.charts import CLAIMED_RATIO, EARNINGS
from mscta_opt.research.reports.means import Mean
from mscta_opt.research.reports.summary import Experiment, worst_of
from mscta_opt.research.studies.rows import Row

SUMMARY_FORMAT = "mscta-summary/1"
PAIRINGS_FORMAT = "mscta-pairings/1"
MEASURES_FORMAT = "mscta-measures/1"
_MORE_COLUMNS = ("ratio_of_totals", "ratio_of_totals_at_most", "spread", "instances", "zero_optimum")
_VARIANT_COLUMNS = ("negative_optimum", "variant", "broken", "ratio_if_valid")
_BROKEN_KEY = (
    f"A run is broken if a built-in heuristic's plan breaks the variant. {BROKEN_COUNTS} The ratio if valid "
    "and the measures besides profit leave such runs out, which flatters a method, so they decide no ranking."
)

_LATEX = {letter: f"\\{letter}" for letter in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    '"': r"\texttt{\char34}",
    "±": r"$\pm$",
    "−": "$-$",
    "×": r"$\times$",
    "[": "{[}",  # after a line's end, these two would be options
    "*": "{*}",
}


class Table(NamedTuple):
    header: list[str]
    rows: list[list[str]]
    text_columns: int  # the rest hold figures

    def with_column(self, name: str, cells: Sequence[object]) -> "Table":
        rows = [[*row, str(cell)] for row, cell in zip(self.rows, cells, strict=True)]
        return self._replace(header=[*self.header, name], rows=rows)


def broken_key(rows: Sequence[Row]) -> str:
    """How runs with no valid plan count under a variant. It is empty if there are none."""
    return _BROKEN_KEY * any(row.variant and row.profit is None for row in rows)


def experiment_table(experiment: Experiment) -> Table:
    """Columns that would be empty are left out."""
    lines = [
        {
            experiment.axis + " ": value,
            "Method": method,
            "Runs": str(score.runs),
            "Failed": str(score.failed),
            "Broken": str(score.broken) if experiment.variant else "",
            "Optimum 0": str(score.worthless) if score.worthless else "",
            "Optimum below 0": str(score.losing) if score.losing else "",
            EARNINGS[experiment.aim]: _mean(score.profit, 5),
            "Ratio": _share(score.ratio),
            "Ratio if valid": _share(score.valid_ratio),
            "Of totals": _span(score.totals, 3),
            "Worst ratio": _span(score.worst, 3),
            "Spread": "" if score.spread is None else f"{score.spread:.3f}",
            "Seconds": _mean(score.seconds, 3),
        }
        for value, point in experiment.points.items()
        for method, score in point.items()
    ]
    names = [name for i, name in enumerate(lines[0]) if i < 2 or any(line[name] for line in lines)]
    return Table([experiment.axis, *names[1:]], [[line[name] for name in names] for line in lines], 2)


def measure_table(experiment: Experiment) -> Table | None:
    scores = [(value, *scored) for value, point in experiment.points.items() for scored in point.items()]
    names = list(dict.fromkeys(name for *_, score in scores for name in score.measures))
    rows = [
        [value, method, *(_mean(score.measures.get(name), 4) for name in names)]
        for value, method, score in scores
    ]
    table = Table([experiment.axis, "Method", *names], rows, 2)
    if experiment.has_broken:
        table = table.with_column("Broken, left out", [Breaches(s.broken, s.runs) for *_, s in scores])
    return table if names else None


def pairing_table(experiment: Experiment) -> Table | None:
    rows = [
        [
            value or "all",
            pairing.first,
            pairing.second,
            *map(str, (pairing.wins, pairing.ties, pairing.losses)),
            _share(pairing.difference)
            if pairing.measure == "ratio"
            else f"{_mean(pairing.difference, 5)} in profit",
            f"{pairing.p:.2g}",
            f"{pairing.holm:.2g}",
        ]
        for value, pairings in experiment.pairings.items()
        for pairing in pairings
    ]
    header = [
        experiment.axis,
        "Method",
        "Against",
        "Wins",
        "Ties",
        "Losses",
        "Lead in ratio",
        "p",
        "p (Holm)",
    ]
    table = Table(header, rows, 3)
    if experiment.has_broken:
        pairings = (pairing for pairings in experiment.pairings.values() for pairing in pairings)
        table = table.with_column("Broken", ["{} against {}".format(*pairing.broken) for pairing in pairings])
    return table if rows else None


def worst_case_table(cases: Sequence[Case], methods: Sequence[str]) -> Table:
    rows = []
    for method in methods:
        ratios = [
            (ratio, name_of(row))
            for case in cases
            if case.ratio(method)
            for ratio, row in zip(case.ratios(method), case.runs[method], strict=True)
        ]
        claimed = [
            min(case.ratios(method)) for case in cases if case.has_claimed_ratio(method) and case.is_rated
        ]
        below = f"{sum(ratio.high < CLAIMED_RATIO for ratio in claimed)} of {len(claimed)}" if claimed else ""
        rows.append([method, min(ratios)[1], _span(worst_of(cases, method), 3), below])
    header = ["Method", "Worst instance", "Ratio", "Proved below 1 − 1/e"][: 3 + any(row[-1] for row in rows)]
    table = Table(header, [row[: len(header)] for row in rows], 2)
    breaches = [Breaches.of(cases, method) for method in methods]
    return table.with_column("Broken", breaches) if cases[0].variant else table


def proof_table(cases: Sequence[Case]) -> Table:
    """Which optima have a checked proof, at each point of each experiment."""
    rows = []
    for (name, value), group in grouped(
        cases, lambda case: (case.labels.experiment, case.labels.value)
    ).items():
        unchecked = [f"{case.labels.source}, seed {case.labels.seed}" for case in group if not case.checked]
        named = "all" if len(unchecked) == len(group) else "; ".join(unchecked)
        counts = (len(group), sum(case.is_settled for case in group), len(group) - len(unchecked))
        rows.append([name, value, named, *map(str, counts)])
    return Table(["Experiment", "Value", "Not checked", "Instances", "Proved", "Checked"], rows, 3)


def failure_table(cases: Sequence[Case]) -> Table:
    rows = [
        [name_of(row), row.method, *(("broken", row.broken[0]) if row.broken else (row.status, row.error))]
        for case in cases
        for row in case.rows
        if row.profit is None
    ]
    return Table(["Instance", "Method", "Status", "Cause"], rows, 4)


def machine_table(rows: Sequence[Row]) -> Table:
    counts = Counter((row.versions, row.system, row.cpu, row.cores or "") for row in rows)
    lines = [list(map(str, (*machine, count))) for machine, count in counts.items()]
    return Table(["Versions", "System", "Processor", "Cores", "Runs"], lines, 3)


def summary_csv(experiments: Sequence[Experiment]) -> str:
    header = ["format", "experiment", "parameter", "value", "method", "runs", "failed"]
    for name in ("profit", "ratio", "seconds"):
        header += [name, f"{name}_at_most", f"{name}_ci_low", f"{name}_ci_high"]

    def lines() -> Iterator[Sequence[Cell]]:
        yield [*header, "worst_ratio", "worst_ratio_at_most", *_MORE_COLUMNS, *_VARIANT_COLUMNS]
        for experiment in experiments:
            for value, point in experiment.points.items():
                for method, score in point.items():
                    cells: list[Cell] = [SUMMARY_FORMAT, experiment.name, experiment.axis, value, method]
                    cells += [score.runs, score.failed]
                    for mean in (score.profit, score.ratio, score.seconds):
                        cells += [*mean[:2], *(mean.interval or [None] * 2)] if mean else [None] * 4
                    cells += [*(score.worst or [None] * 2), *(score.totals or [None] * 2)]
                    cells += [score.spread, score.instances, score.worthless, score.losing]
                    yield [
                        *cells,
                        experiment.variant,
                        score.broken,
                        score.valid_ratio.low if score.valid_ratio else None,
                    ]

    return to_csv(lines())


def pairings_csv(experiments: Sequence[Experiment]) -> str:
    header = "format experiment parameter value method against wins ties losses measure lead"
    lines: list[Sequence[Cell]] = [
        f"{header} lead_ci_low lead_ci_high p p_holm broken against_broken".split()
    ]
    for experiment in experiments:
        for value, pairings in experiment.pairings.items():
            for pairing in pairings:
                lead = pairing.difference.low, *(pairing.difference.interval or [None] * 2)
                labels = PAIRINGS_FORMAT, experiment.name, experiment.axis, value
                lines.append([*labels, *pairing[:6], *lead, pairing.p, pairing.holm, *pairing.broken])
    return to_csv(lines)


def measures_csv(experiments: Sequence[Experiment]) -> str:
    header = "format experiment parameter value method measure mean ci_low ci_high broken"
    lines: list[Sequence[Cell]] = [header.split()]
    for experiment in experiments:
        for value, point in experiment.points.items():
            for method, score in point.items():
                labels = MEASURES_FORMAT, experiment.name, experiment.axis, value, method
                lines += (
                    [*labels, name, mean.low, *(mean.interval or [None] * 2), score.broken]
                    for name, mean in score.measures.items()
                )
    return to_csv(lines)


def markdown(table: Table) -> str:
    rule = ["---" if column < table.text_columns else "---:" for column in range(len(table.header))]
    header, *rows = ([as_markdown(cell) for cell in row] for row in (table.header, *table.rows))
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, rule, *rows))


def as_markdown(text: str) -> str:
    return re.sub(r"[\\`*_\[\]<>|&$#~]", r"\\\g<0>", plain(text))


def latex(caption: str, table: Table) -> str:
    header, *rows = ("    " + " & ".join(map(_escaped, row)) + r" \\" for row in (table.header, *table.rows))
    columns = "l" * table.text_columns + "r" * (len(table.header) - table.text_columns)
    lines = [r"\begin{table}[htbp]", r"  \centering\footnotesize", rf"  \caption{{{_escaped(caption)}}}"]
    lines += [rf"  \begin{{tabular}}{{{columns}}}", r"    \toprule", header, r"    \midrule", *rows]
    return "\n".join([*lines, r"    \bottomrule", r"  \end{tabular}", r"\end{table}", ""])


def _escaped(text: str) -> str:
    text = "".join(_LATEX.get(letter, letter) for letter in plain(text))
    return re.sub(r"([-',])(?=\1)", r"\1{}", text)  # or the two would merge into one sign


def _mean(mean: Mean | None, digits: int) -> str:
    if mean is None:
        return ""
    size = max(map(abs, mean[:2])) or 1
    decimals = max(0, digits - 1 - math.floor(math.log10(size)))
    text = _span(Span(mean.low, mean.high), decimals)
    if mean.interval is None:
        return text
    return f"{text} ± {max(mean.low - mean.interval.low, mean.interval.high - mean.high):.{decimals}f}"


def _share(mean: Mean | None) -> str:
    """With its interval's ends, since that may have been cut short on one side."""
    if mean is None:
        return ""
    interval = "" if mean.interval is None else f" ({mean.interval.low:.3f}, {mean.interval.high:.3f})"
    return _span(Span(mean.low, mean.high), 3) + interval


def _span(span: Span | None, decimals: int) -> str:
    if span is None:
        return ""
    return " to ".join(f"{end:.{decimals}f}" for end in dict.fromkeys(span))
