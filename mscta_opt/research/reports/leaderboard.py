"""A report as Markdown, with no figures: for each experiment, the methods from the best down."""

from collections.abc import Sequence
from math import inf

from mscta_opt.research.reports import tables
from mscta_opt.research.reports.charts import EARNINGS
from mscta_opt.research.reports.conclusions import Conclusion
from mscta_opt.research.reports.summary import Experiment
from mscta_opt.research.studies.rows import OPTIMUM, Row

KEY = """\
A *ratio* is a method's profit over the optimum of the same instance. Where the optimum is not proved, it is
a range, whose lower end is the ratio to the bound. Figures are means over the instances, and brackets and ±
give 95% intervals. A *checked* optimum or bound has been recomputed from its proof in exact arithmetic. A run
that *failed* gave no plan, and counts as earning nothing. A *sample* holds the instances that are alike, such
as those of one seed. Each *p* is from Wilcoxon's test, corrected for all the comparisons on this page."""
COLUMNS = (
    "Method",
    "Ratio",
    "Broken",
    "Ratio if valid",
    "Worst ratio",
    *EARNINGS.values(),
    "Seconds",
    "Failed",
)


def leaderboard(
    title: str,
    overall: Sequence[Conclusion],
    experiments: Sequence[tuple[Experiment, Conclusion]],
    rows: Sequence[Row],
) -> str:
    parts = [f"# {tables.as_markdown(title)}", KEY]
    parts += filter(None, [tables.broken_key(rows)])
    parts += (f"**{tables.as_markdown(conclusion.title)}.** {_told(conclusion)}" for conclusion in overall)
    for experiment, conclusion in experiments:
        heading = f"## {tables.as_markdown(experiment.title)}"
        parts += [heading, _told(conclusion), tables.markdown(_ranked(experiment))]
    return "\n\n".join([*parts, "## Machines", tables.markdown(tables.machine_table(rows))]) + "\n"


def _told(conclusion: Conclusion) -> str:
    paragraphs = f"{conclusion.text} {conclusion.warning}".strip(), conclusion.evidence
    return "\n\n".join(map(tables.as_markdown, paragraphs))


def _ranked(experiment: Experiment) -> tables.Table:
    def rank(row: list[str]) -> tuple[int, bool, float]:
        score = experiment.points[row[0]][row[1]]
        # Ratios that leave out the instances with a loss would rank otherwise than the conclusion does.
        mean = score.profit if score.losing else score.ratio or score.profit
        return list(experiment.points).index(row[0]), row[1] != OPTIMUM, -mean.low if mean else inf

    header, rows, _ = tables.experiment_table(experiment)
    kept = [0] * (len(experiment.points) > 1) + [
        header.index(name, 1) for name in COLUMNS if name in header[1:]
    ]
    kept = [at for at in kept if header[at] != "Failed" or any(row[at] != "0" for row in rows)]
    ranked = [[row[at] for at in kept] for row in sorted(rows, key=rank)]
    return tables.Table([header[at] for at in kept], ranked, 1 + (len(experiment.points) > 1))
