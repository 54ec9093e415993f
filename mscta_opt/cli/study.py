"""mscta study"""

from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import mscta_opt
from mscta_opt.cli import display, options

if TYPE_CHECKING:
    from mscta_opt.formats.study_rows import Row

FAILURES_SHOWN = 10


@click.command()
@click.argument("path", metavar="STUDY")
@click.option(
    "--output", "-o", metavar="FILE", help="Keep the rows in FILE.csv.  [default: the study's name]"
)
@click.option("--data", metavar="FOLDER", help="Where the study's files are.  [default: beside the study]")
@click.option("--quick", is_flag=True, help="One seed only, and a time limit of one second.")
@click.option("--jobs", "-j", type=int, metavar="N", help="Runs at a time.  [default: all cores]")
@click.option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster of this scheduler.")
@click.option("--retry", is_flag=True, help="Repeat the runs that failed before.")
@options.quiet_option
@options.json_option
def study(path: str, output: str | None, quiet: bool, as_json: bool, **settings: Any) -> None:
    """Run the experiments of a TOML file, one row for each run.

    Stop it at any time: the same command goes on from there. example:paper is the paper's Figs. 2 to 10.

    \b
    Examples:
      mscta study example:paper --quick -o quick.csv
      mscta study mine.toml --scheduler tcp://127.0.0.1:8786
      mscta report quick.csv -o quick.html
    """
    output = (
        output or f"{Path(path.removeprefix('example:')).stem}{'-quick' if settings['quick'] else ''}.csv"
    )
    with display.status_line(quiet, "(Ctrl-C keeps the rows so far)") as show:
        done = mscta_opt.study(
            path, output, on_row=lambda row, left: show(f"{left} runs to go; {_name(row)}"), **settings
        )
    failed = [row for row in done.rows if row.failed]
    for row in failed[:FAILURES_SHOWN]:
        click.echo(f"Warning: {_name(row)}: {row.status}: {row.error}", err=True)
    statuses = Counter(row.status for row in done.rows)
    if as_json:
        display.show_json({"file": output, "rows": len(done.rows), "ran": done.ran, "statuses": statuses})
        return
    counts = ", ".join(f"{count} {status}" for status, count in statuses.most_common())
    click.echo(f"{output} has {len(done.rows)} rows ({counts or 'none'}). {done.ran} runs were needed.")
    if failed:
        click.echo(f"{len(failed)} failed, and their rows say why. --retry repeats them.")


def _name(row: "Row") -> str:
    point = f", {row.parameter} {row.value}" if row.parameter else ""
    return f"{row.experiment}{point}, {row.source}, seed {row.seed}, {row.method}"
