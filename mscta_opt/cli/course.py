"""mscta course"""

import click

import mscta_opt
from mscta_opt.cli import display, options


@click.command()
@click.argument("folder")
@options.json_option
def course(folder: str, as_json: bool) -> None:
    """Write the course as Jupyter notebooks.

    The exercises check themselves. FOLDER/solutions has the same notebooks, solved.

    \b
    Example:
      mscta course lessons
    """
    display.show_written(mscta_opt.write_course(folder), as_json)
