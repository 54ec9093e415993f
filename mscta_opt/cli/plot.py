"""mscta plot"""

from typing import Any

import click

import mscta_opt
from mscta_opt.cli import display, inputs, options

PICTURES = (".svg", ".pdf", ".png")


@click.command(cls=inputs.InputCommand)
@options.plan_option
@click.option(
    "--against",
    metavar="M|RESULT",
    help="Draw a second plan beside the first, from this method or this result file.",
)
@options.solver_options
@click.option(
    "--output",
    "-o",
    default="plan.svg",
    metavar="FILE",
    help="Write the picture to FILE, named .svg, .pdf or .png.  [default: plan.svg]",
)
def plot(
    source: inputs.Source,
    plan: str,
    against: str | None,
    quiet: bool,
    output: str,
    **settings: Any,
) -> None:
    """Draw the plan of one batch.

    The picture has a map of the teams beside the graph of the prerequisites. With `--against`, two plans
    stand side by side, and what differs is marked.

    \b
    Examples:
      mscta plot example:weddings --against greedy -o weddings.svg
    """
    options.check_output(output, *source.files, plan, against or plan, suffixes=PICTURES)
    instance = source.load()
    first = options.plan_from(plan, instance, quiet, settings)
    second = None if against is None else options.plan_from(against, instance, quiet, settings)
    mscta_opt.plot(instance, first, output, against=second)
    click.echo(f"Wrote {output} ({display.describe(instance)}).")
