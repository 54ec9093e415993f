"""mscta report"""

from pathlib import Path

import click

import mscta_opt
from mscta_opt.cli import display, options


@click.command()
@click.argument("paths", metavar="ROWS...", nargs=-1, required=True)
@click.option(
    "--output",
    "-o",
    metavar="FILE",
    help="FILE.html, .csv, .tex or .pdf, or a folder for all of them and SVG.  [default: ROWS.html]",
)
@click.option(
    "--width",
    metavar="W",
    help="Of the figures: column (3.5in), page (7.16in), or a length in in, mm, cm or pt.",
)
@options.json_option
def report(paths: tuple[str, ...], output: str | None, width: str | None, as_json: bool) -> None:
    """Turn a study's rows into a page, figures and tables.

    \b
    Examples:
      mscta report rows.csv
      mscta report rows.csv -o figures --width column
    """
    output = output or f"{Path(paths[0]).name.removesuffix('.gz').removesuffix('.csv')}.html"
    files = mscta_opt.report(paths, output, width=width)
    if as_json:
        display.show_json({"files": list(map(str, files))})
    else:
        click.echo(f"Wrote {output}." if len(files) == 1 else f"Wrote {len(files)} files in {output}.")
