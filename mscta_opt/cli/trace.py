"""mscta trace"""

from typing import Any

import click

import mscta_opt
from mscta_opt.cli import display, inputs, options
from mscta_opt.heuristics.builtin import HEURISTICS


class _Traceable(click.Choice):  # type: ignore[type-arg,unused-ignore]
    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        return value if ":" in value else super().convert(value, param, ctx)


@click.command(cls=inputs.ResearchCommand)
@click.option(
    "--method",
    type=_Traceable([*HEURISTICS, "exact"]),
    default="game",
    metavar="M",
    help="The heuristic to follow, built in or your own as MODULE:FUNCTION or exec:COMMAND. game begins "
    "with the rounds of greedy. exact shows the branch-and-bound tree.  [default: game]",
)
@options.game_options
@options.seed_option
@options.time_limit_option(60, "Search for the optimum for at most S seconds.  [default: 60]")
@click.option(
    "--output",
    "-o",
    default="trace.html",
    metavar="FILE",
    help="Write the page to FILE, named .html.  [default: trace.html]",
)
def trace(source: inputs.Source, method: str, output: str, **settings: Any) -> None:
    """Write a web page that steps through a heuristic, or the exact search.

    Each step shows the map, the prerequisites and each worker's gain, beside the optimum. For each method,
    the page marks the first step after which the optimum is out of its reach. It needs no network, and shows
    up to 50 workers and 50 subtasks.

    \b
    Examples:
      mscta trace example:weddings --method greedy -o weddings.html
      mscta trace example:triangle --method exact -o tree.html
    """
    options.check_output(output, *source.files, suffixes=(".html", ".htm"))
    instance = source.load()
    with options.hosting([method]):
        mscta_opt.trace(instance, output, method, **settings)
    click.echo(f"Wrote {output} ({display.describe(instance)}).")
