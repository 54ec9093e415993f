"""A report as Markdown, with no figures: for each experiment, the methods from the best down."""

from collections.abc import Iterator, Sequence

from mscta_opt.formats.study_rows import OPTIMUM, Row
from mscta_opt.reporting.studies import tables
from mscta_opt.reporting.studies.cases import Case, grouped
from mscta_opt.reporting.studies.conclusions import Conclusion
from mscta_opt.reporting.studies.summary import Experiment

KEY = """\
A *ratio* is a method's profit over the optimum of the same instance. Where the optimum is not proved, it is
a range, whose lower end is the ratio to the bound. Figures are means over the seeds, and brackets and ± give
95% intervals. A *checked* optimum or bound has been recomputed from its proof in exact arithmetic. A run that
*failed* gave no plan, and counts as earning nothing."""
COLUMNS = ("Method", "Ratio", "Worst ratio", "Profit", "Subtasks", "Seconds", "Failed")


def leaderboard(
    title: str,
    overall: Conclusion | None,
    experiments: Sequence[Experiment],
    cases: Sequence[Case],
    rows: Sequence[Row],
) -> str:
    parts = [f"# {tables.as_markdown(title)}", KEY, *_told(overall, "**Overall.** ")]
    groups = grouped(cases, lambda case: (case.labels.study, case.labels.experiment)).values()
    for experiment, own in zip(experiments, groups, strict=True):
        proved, checked = sum(case.proved for case in own), sum(case.has_checked_bound for case in own)
        parts += [f"## {tables.as_markdown(experiment.title)}", *_told(experiment.conclusion)]
        parts.append(
            f"The optimum is proved on {proved} of {len(own)}, and it or its bound is checked on {checked}."
        )
        parts.append(tables.markdown(_ranked(experiment)))
    return "\n\n".join([*parts, "## Machines", tables.markdown(tables.machine_table(rows))]) + "\n"


def _told(conclusion: Conclusion | None, lead: str = "") -> Iterator[str]:
    if conclusion:
        yield lead + tables.as_markdown(" ".join(filter(None, conclusion)))


def _ranked(experiment: Experiment) -> tables.Table:
    def rank(row: list[str]) -> tuple[int, bool, float]:
        score = experiment.points[row[0]][row[1]]
        mean = score.ratio or score.profit
        return list(experiment.points).index(row[0]), row[1] != OPTIMUM, -mean.low if mean else 0.0

    header, rows, _ = tables.experiment_table(experiment)
    kept = [0] * (len(experiment.points) > 1) + [
        header.index(name, 1) for name in COLUMNS if name in header[1:]
    ]
    kept = [at for at in kept if header[at] != "Failed" or any(row[at] != "0" for row in rows)]
    ranked = [[row[at] for at in kept] for row in sorted(rows, key=rank)]
    return tables.Table([header[at] for at in kept], ranked, 1 + (len(experiment.points) > 1))
