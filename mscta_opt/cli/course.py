"""mscta course"""

import click

import mscta_opt
from mscta_opt.cli import display, options


@click.command()
@click.argument("folder")
@options.json_option
def course(folder: str, as_json: bool) -> None:
    """Write the course as Jupyter notebooks.

    FOLDER gets a notebook for each lesson, with exercises that check themselves. FOLDER/solutions gets the
    same notebooks with the exercises solved.

    \b
    Examples:
      mscta course lessons
    """
    display.show_written(mscta_opt.write_course(folder), as_json)
