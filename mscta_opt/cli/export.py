"""mscta export"""

from pathlib import Path

import click

import mscta_opt
from mscta_opt.cli import display, inputs, options
from mscta_opt.formats.syntax import files


@click.command(cls=inputs.ResearchCommand)
@click.option(
    "--output", "-o", required=True, metavar="FILE", help="Write the model to FILE, named .lp or .mps."
)
@options.variant_option
@options.json_option
def export(source: inputs.Source, output: str, variant: str | None, as_json: bool) -> None:
    """Write the model of one batch for another solver.

    The model is a mixed-integer linear program (MILP). An LP file maximises the profit. An MPS file minimises
    the negated profit, because many solvers ignore a request to maximise there. Beside either, the table
    NAME.names.csv maps the model's names back to your ids.

    \b
    Examples:
      mscta export example:weddings -o model.lp
      mscta export example:weddings -o model.mps
    """
    from mscta_opt.exporting.export import WRITERS, names_path

    options.check_output(output, *source.files, suffixes=list(WRITERS))
    files.check_output(names_path(output), source.files)
    instance = source.load()
    with options.hosting([variant]):
        names = mscta_opt.export(instance, output, variant=variant)
    display.show_written([Path(output), names], as_json)
