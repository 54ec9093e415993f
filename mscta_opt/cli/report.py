"""mscta report"""

from pathlib import Path
from typing import Any

import click

import mscta_opt
from mscta_opt.cli import display, options


@click.command()
@click.argument("paths", metavar="ROWS...", nargs=-1, required=True)
@options.outputs_option(
    help="Write a page (.html), the means (.csv), LaTeX tables (.tex), the figures (.pdf) or a leaderboard "
    "(.md). A folder gets all but the leaderboard, and the figures as SVG too. May be repeated.  "
    "[default: the name of ROWS, with .html]",
)
@click.option(
    "--width",
    metavar="W",
    help="The width of the figures, which is column (3.5in), page (7.16in), or a length in the unit in, "
    "mm, cm or pt, such as 85mm.  [default: 11in]",
)
@click.option(
    "--control",
    metavar="METHOD",
    help="Compare each method with this one only.  [default: the study's control, or else every pair]",
)
@click.option(
    "--measure",
    "measures",
    multiple=True,
    metavar="NAME",
    help="Draw this measure besides the profit. It is subtasks, tasks, travel, waiting, evenness, or one "
    "of the study's own. May be repeated.",
)
@options.json_option
def report(paths: tuple[str, ...], outputs: tuple[str, ...], as_json: bool, **settings: Any) -> None:
    """Turn the rows of a study into a page, figures and tables.

    ROWS is one or more CSV files that `mscta study` wrote. The report gives each method's mean profit, ratio
    to the optimum and running time, with 95% confidence intervals, and tests the methods against each other.

    The example first writes and runs a tiny study.

    \b
    Examples:
      printf 'methods = ["greedy"]\\n[[experiment]]\\nfiles = ["example:weddings"]\\n' > tiny.toml
      mscta study tiny.toml --jobs 1
      mscta report tiny.csv -o tiny.html
    """
    outputs = outputs or (f"{Path(paths[0]).name.removesuffix('.gz').removesuffix('.csv')}.html",)
    files = mscta_opt.report(paths, outputs, **settings)
    if as_json:
        display.show_json({"files": list(map(str, files))})
        return
    for output in dict.fromkeys(outputs):
        inside = sum(file.parent == Path(output) for file in files)
        click.echo(f"Wrote {inside} files in {output}." if inside else f"Wrote {output}.")
