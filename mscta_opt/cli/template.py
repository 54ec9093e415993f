"""mscta template"""

import csv
from collections.abc import Mapping

import click

import mscta_opt
from mscta_opt.cli import display, options
from mscta_opt.errors import InputError
from mscta_opt.formats.syntax.cells import Sheet

BLANK_COLUMNS = ("breaks", "break_duration", "posts", "whole", "lag_after", "min_lag", "max_lag")


@click.command()
@options.outputs_option(
    default=["crews.xlsx"],
    help="A workbook (.xlsx), a folder, or a .csv or .tsv file for each table.  [default: crews.xlsx]",
)
@click.option("--firm", is_flag=True, help="Write a made-up firm's workbook, to try --ask on.")
@options.json_option
def template(outputs: tuple[str, ...], firm: bool, as_json: bool) -> None:
    """Write example tables, to fill in with your own people and jobs.

    The headers are mscta's own, so they raise no question. A file that exists is never replaced.

    \b
    Examples:
      mscta template -o crews.xlsx
      mscta template -o workers.csv -o subtasks.csv
      mscta template --firm -o firm.xlsx
    """
    from mscta_opt.formats.content.writer import instance_sheets
    from mscta_opt.formats.tables.saving import targets, write_sheets

    is_workbook = len(outputs) == 1 and outputs[0].lower().endswith(".xlsx")
    if firm and not is_workbook:
        raise InputError("--firm writes one workbook; name it .xlsx")
    for file in targets(outputs, ["workers", "subtasks"]):
        if file.exists():  # it may have been filled in by now
            raise InputError(f"{file}: exists already, and a template never replaces a file")
    example = mscta_opt.read("example:crews").replace(name="")
    sheets = _firm() if firm else instance_sheets(example, is_workbook, BLANK_COLUMNS)
    display.show_written(write_sheets(sheets, outputs), as_json)
    if not (as_json or firm):
        click.echo(
            f"Fill it in, and plan the day with: mscta schedule {' '.join(outputs)} -o day.xlsx -o day.html"
        )


def _firm() -> Mapping[str, Sheet]:
    from mscta_opt.formats.storage import EXAMPLES

    files = {title: EXAMPLES / "firm" / f"{title}.csv" for title in ("Fitters", "Jobs", "Absences")}
    return {title: list(csv.reader(file.read_text("utf-8").splitlines())) for title, file in files.items()}
