"""mscta export"""

from pathlib import Path

import click

import mscta_opt
from mscta_opt.cli import display, inputs, options
from mscta_opt.formats.syntax import files


@click.command(cls=inputs.Reading)
@click.option("--output", "-o", required=True, metavar="FILE", help="FILE.lp or FILE.mps.")
@options.json_option
def export(source: inputs.Source, output: str, as_json: bool) -> None:
    """Write the MILP for another solver.

    An LP file maximises the profit. An MPS file minimises its negation, and says so. FILE.names.csv
    maps the names back to your ids.

    \b
    Example:
      mscta export batch.json -o model.lp
    """
    from mscta_opt.teaching.milp.export import COMMENTS, names_path

    options.check_output(output, *source.files, suffixes=list(COMMENTS))
    files.check_output(names_path(output), source.files)
    instance = source.load()
    display.show_written([Path(output), mscta_opt.export(instance, output)], as_json, instance)
