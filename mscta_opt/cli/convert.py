"""mscta convert"""

from pathlib import Path

import click

import mscta_opt
from mscta_opt.cli import display, inputs, options
from mscta_opt.formats.syntax import files


@click.command(cls=inputs.InputCommand)
@options.outputs_option(
    help="Write to FILE.json, FILE.json.gz, FILE.xlsx or a folder. Or repeat the option, with a .csv or "
    ".tsv file for each table.  [default: print JSON]",
)
@options.json_option
def convert(source: inputs.Source, outputs: tuple[str, ...], as_json: bool) -> None:
    """Write an instance in another form, such as JSON or a workbook.

    Whatever the options change, such as road distances and locked pairs, is written too.

    \b
    Examples:
      mscta convert example:crews -o workers.csv -o subtasks.csv
      mscta convert workers.csv subtasks.csv --lock ann wiring -o crews.json
    """
    from mscta_opt.formats.tables.saving import targets
    from mscta_opt.formats.tables.sheets import MAIN

    if not outputs or (len(outputs) == 1 and outputs[0].lower().endswith((".json", ".gz"))):
        output = outputs[0] if outputs else None
        options.check_output(output, *source.files)
        display.deliver(source.load(), output, as_json)
        return
    instance = source.load()
    for file in targets(outputs, [*MAIN, *["distances"] * (instance.distances is not None)]):
        if file.parent.exists() or file in map(Path, outputs):  # else its folder is about to be made
            files.check_output(file, source.files)
    display.show_written(mscta_opt.write_tables(instance, *outputs), as_json)
