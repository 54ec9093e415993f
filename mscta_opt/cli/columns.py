"""mscta columns"""

from pathlib import Path

import click

from mscta_opt.cli import display, inputs
from mscta_opt.cli.options import json_option
from mscta_opt.errors import InputError
from mscta_opt.formats.syntax import files
from mscta_opt.problem.reading import Reading


@click.command(cls=inputs.InputCommand)
@click.option("--output", "-o", metavar="FILE.toml", help="Write a mapping file that is ready to fill in.")
@json_option
def columns(source: inputs.Source, output: str | None, as_json: bool) -> None:
    """Show what each column of your tables is taken for.

    It lists the open questions too, and with --strict they are an error. With -o, it instead writes each
    question and its likely answers to a mapping file. Answers that the file already has are kept.

    \b
    Examples:
      mscta template --firm -o firm.xlsx
      mscta columns firm.xlsx
      mscta columns firm.xlsx -o firm.mapping.toml
    """
    if output is not None:
        if not output.lower().endswith(".toml"):
            raise InputError(f"{output}: name the mapping file .toml")
        files.check_output(output, ())
        source.dialogue.write_draft(output)
        display.show_written([Path(output)], as_json)
        return
    from mscta_opt.formats.tables.findings import refusal

    latest, questions = source.dialogue.latest, source.dialogue.questions
    is_refused_or_settled = source.strict or not any(question.offers for question in questions)
    if is_refused_or_settled and source.load().reading is None:
        raise InputError(f"{source}: is an instance file, which has fields and no columns")
    unread = refusal(questions).unread
    if as_json:
        display.show_json({"columns": [column._asdict() for column in latest.understood], "unread": unread})
        return
    click.echo(Reading(tuple(latest.understood)))
    if questions:
        click.echo(f"\nBut {refusal(questions, source.dialogue.advice)}")
