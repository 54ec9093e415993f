"""mscta study"""

from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import mscta_opt
from mscta_opt.cli import display, options

if TYPE_CHECKING:
    from mscta_opt.research.studies.rows import Row

FAILURES_SHOWN = 10


@click.command()
@click.argument("path", metavar="STUDY")
@click.option(
    "--output",
    "-o",
    metavar="FILE",
    help="Keep the rows in FILE, named .csv.  [default: the name of STUDY, with .csv or -quick.csv]",
)
@click.option(
    "--data",
    metavar="FOLDER",
    help="Start the study's relative paths from this folder.  [default: the folder of STUDY]",
)
@click.option(
    "--quick",
    is_flag=True,
    help="Make a trial, with only the first seed, no repeats, and a time limit of one second.",
)
@click.option(
    "--jobs",
    "-j",
    type=int,
    metavar="N",
    help="Do N runs at a time on this machine.  [default: one for each core]",
)
@click.option(
    "--scheduler",
    metavar="ADDRESS",
    help="Run on the Dask cluster whose scheduler has this address.  [default: run on this machine]",
)
@options.variant_option
@click.option("--retry", is_flag=True, help="Repeat the runs that failed before.")
@options.quiet_option
@options.json_option
def study(path: str, output: str | None, quiet: bool, as_json: bool, **settings: Any) -> None:
    """Run the experiments of a study file, with one row for each run.

    STUDY is a TOML file, or example:paper for the paper's Figs. 2 to 10, which is a long run. You can stop a
    study at any time, and the same command goes on from there. `mscta report` turns the rows into figures and
    tables.

    To run on a Dask cluster, add `--scheduler tcp://HOST:8786`. The example first writes a tiny study file.

    \b
    Examples:
      printf 'methods = ["greedy"]\\n[[experiment]]\\nfiles = ["example:weddings"]\\n' > tiny.toml
      mscta study tiny.toml --jobs 1 -o rows.csv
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
    statuses = Counter("broken" if row.broken else row.status for row in done.rows)
    if as_json:
        display.show_json({"file": output, "rows": len(done.rows), "ran": done.ran, "statuses": statuses})
        return
    counts = ", ".join(f"{count} {status}" for status, count in statuses.most_common())
    click.echo(f"{output} has {len(done.rows)} rows ({counts or 'none'}). {done.ran} runs were needed.")
    if statuses["broken"]:
        click.echo("A broken run is a built-in heuristic's plan that breaks the variant, and has no profit.")
    if failed:
        click.echo(f"{len(failed)} failed, and their rows say why. --retry repeats them.")


def _name(row: "Row") -> str:
    point = f", {row.parameter} {row.value}" if row.parameter else ""
    return f"{row.experiment}{point}, {row.source}, seed {row.seed}, {row.method}"
