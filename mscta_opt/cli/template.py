"""mscta template"""

import click

import mscta_opt
from mscta_opt.cli import display, options
from mscta_opt.errors import InputError

BLANK_COLUMNS = ("breaks", "break_duration", "posts", "whole", "lag_after", "min_lag", "max_lag")


@click.command()
@click.option(
    "--output",
    "-o",
    "outputs",
    multiple=True,
    default=["crews.xlsx"],
    metavar="FILE",
    help="FILE.xlsx, a folder, or two .csv or .tsv files.  [default: crews.xlsx]",
)
@options.json_option
def template(outputs: tuple[str, ...], as_json: bool) -> None:
    """Write example tables to fill in with your own crews.

    \b
    Examples:
      mscta template -o crews.xlsx
      mscta template -o workers.csv -o subtasks.csv
    """
    from mscta_opt.formats.content.writer import instance_sheets
    from mscta_opt.formats.tables.saving import targets, write_sheets

    for file in targets(outputs, ["workers", "subtasks"]):
        if file.exists():  # it may have been filled in by now
            raise InputError(f"{file}: exists already, and a template never replaces a file")
    example = mscta_opt.read("example:crews").replace(name="")
    sheets = instance_sheets(example, outputs[0].lower().endswith(".xlsx"), BLANK_COLUMNS)
    display.show_written(write_sheets(sheets, outputs), as_json)
    if not as_json:
        click.echo(
            f"Fill it in, and plan the day with: mscta schedule {' '.join(outputs)} -o day.xlsx -o day.html"
        )
