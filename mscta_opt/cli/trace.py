"""mscta trace"""

import click

import mscta_opt
from mscta_opt.cli import display, inputs, options


@click.command(cls=inputs.Reading)
@click.option(
    "--method",
    type=click.Choice(["game", "greedy", "mssc"]),
    default="game",
    help="game (the default) starts with greedy's rounds.",
)
@options.preference_option
@options.time_limit_option(60, "For the optimum.  [default: 60]")
@click.option("--output", "-o", default="trace.html", metavar="FILE", help="[default: trace.html]")
def trace(source: inputs.Source, method: str, preference: str, time_limit: float, output: str) -> None:
    """Write a page that steps through a heuristic.

    It shows the map, the prerequisites and each worker's gain, beside the optimum. It needs no network.

    \b
    Example:
      mscta trace example:weddings -o weddings.html
    """
    options.check_output(output, *source.files, suffixes=(".html", ".htm"))
    instance = source.load()
    mscta_opt.trace(instance, output, method, preference=preference, time_limit=time_limit)
    click.echo(f"Wrote {output} ({display.describe(instance)}).")
