"""mscta checker"""

from pathlib import Path

import click

import mscta_opt
from mscta_opt.cli import display, options


@click.command()
@click.option("--day", is_flag=True, help="Write the checker for a day's proofs, not that for one batch's.")
@click.option(
    "--output",
    "-o",
    metavar="FILE.py",
    help="The file to write.  [default: proof_checker.py, or day_proof_checker.py]",
)
@options.json_option
def checker(day: bool, output: str | None, as_json: bool) -> None:
    """Write out the program that checks a proof without mscta.

    It is one Python file that needs only the standard library. Send it along with an instance, a result and a
    proof, and the recipient runs `python proof_checker.py INSTANCE RESULT PROOF`.

    \b
    Examples:
      mscta checker
      mscta checker --day -o check_day.py
    """
    output = output or f"{'day_' * day}proof_checker.py"
    mscta_opt.write_checker(output, day=day)
    display.show_written([Path(output)], as_json)
