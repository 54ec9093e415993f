"""mscta plot"""

from typing import Any

import click

import mscta_opt
from mscta_opt.cli import display, options

PICTURES = (".svg", ".pdf", ".png")


@click.command()
@options.instance_argument
@click.option(
    "--plan", default="exact", metavar="M|RESULT", help="A method, or a result file.  [default: exact]"
)
@click.option("--against", metavar="M|RESULT", help="A second plan to set beside it.")
@options.solver_options
@options.cost_option
@click.option(
    "--output", "-o", default="plan.svg", metavar="FILE", help="FILE.svg, .pdf or .png.  [default: plan.svg]"
)
def plot(
    path: str,
    plan: str,
    against: str | None,
    quiet: bool,
    cost_per_distance: float | None,
    output: str,
    **settings: Any,
) -> None:
    """Draw a plan: the map of its teams, and the graph of prerequisites.

    \b
    Examples:
      mscta plot example:weddings --against greedy -o weddings.svg
      mscta plot batch.json --plan plan.json -o plan.pdf
    """
    options.check_output(output, path, suffixes=PICTURES)
    instance = options.load(path, cost_per_distance)
    first = options.plan_from(plan, instance, quiet, settings)
    second = None if against is None else options.plan_from(against, instance, quiet, settings)
    mscta_opt.plot(instance, first, output, against=second)
    click.echo(f"Wrote {output} ({display.describe(instance)}).")
