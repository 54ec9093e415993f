"""mscta report"""

from pathlib import Path
from typing import Any

import click

import mscta_opt
from mscta_opt.cli import display, options


@click.command()
@click.argument("paths", metavar="ROWS...", nargs=-1, required=True)
@click.option(
    "--output",
    "-o",
    metavar="FILE",
    help="FILE.html, .csv, .tex, .pdf or .md, or a folder, which gets SVG too.  [default: ROWS.html]",
)
@click.option(
    "--width",
    metavar="W",
    help="Of the figures: column (3.5in), page (7.16in), or a length in in, mm, cm or pt.",
)
@click.option("--control", metavar="METHOD", help="Compare each method with this one, and not with all.")
@click.option(
    "--measure",
    "measures",
    multiple=True,
    metavar="NAME",
    help="Draw this too: subtasks, tasks, travel, waiting, evenness, or the study's own. May be repeated.",
)
@options.json_option
def report(paths: tuple[str, ...], output: str | None, as_json: bool, **settings: Any) -> None:
    """Turn a study's rows into a page, figures and tables.

    \b
    Examples:
      mscta report rows.csv
      mscta report rows.csv -o figures --width column
      mscta report rows.csv --control greedy --measure travel
    """
    output = output or f"{Path(paths[0]).name.removesuffix('.gz').removesuffix('.csv')}.html"
    files = mscta_opt.report(paths, output, **settings)
    if as_json:
        display.show_json({"files": list(map(str, files))})
    else:
        click.echo(f"Wrote {output}." if len(files) == 1 else f"Wrote {len(files)} files in {output}.")
