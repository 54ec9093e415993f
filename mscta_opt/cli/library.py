"""mscta library"""

from collections import Counter
from dataclasses import asdict
from typing import TYPE_CHECKING

import click

import mscta_opt
from mscta_opt.cli import display, options
from mscta_opt.errors import plain
from mscta_opt.problem.conclusion import Conclusion

if TYPE_CHECKING:
    from mscta_opt.research.library import Entry


@click.command()
@click.argument("folder")
@options.time_limit_option(
    None,
    "Also solve each instance afresh for up to S seconds, to try to beat its stored bound.  "
    "[default: solve nothing]",
)
@options.quiet_option
@options.json_option
def library(folder: str, time_limit: float | None, quiet: bool, as_json: bool) -> None:
    """Check a folder of instances and their best known results.

    Each instance NAME.json or NAME.json.gz in FOLDER must have a NAME.result.json. If it has a
    NAME.proof.json.gz or NAME.proof.json, that is checked too. A result is called optimal only if its proof,
    its prices or a fresh solve shows that. The exit status is 1 if any result or proof is at fault.

    \b
    Examples:
      mscta convert example:weddings -o weddings.json
      mscta solve weddings.json -o weddings.result.json --proof weddings.proof.json.gz
      mscta library .
    """
    entries = []
    with display.status_line(quiet) as show:
        for entry in mscta_opt.check_library(folder, time_limit=time_limit):
            entries.append(entry)
            show(f"{len(entries)} checked")
    faulty = [entry for entry in entries if entry.faults]
    if as_json:
        display.show_json({"valid": not faulty, "instances": list(map(asdict, entries))})
    else:
        header = ["Instance", "Status", "Profit", "Claimed bound", "By prices", "By proof"]
        display.show_table(header, map(_row, entries), text_columns=2)
        for entry in faulty:
            click.echo(plain(f"{entry.name}: {entry.faults[0]}"))
        click.echo(f"{len(entries) - len(faulty)} of {len(entries)} results are valid.")
        if unconfirmed := sum(entry.unconfirmed for entry in entries):
            remedy = "A proof beside a result, or --time-limit, can check it"
            click.echo(f"{unconfirmed} of {len(entries)} claim a status that is not confirmed. {remedy}.")
        for sources, count in Counter(
            entry.rests_on for entry in entries if entry.status == "optimal"
        ).items():
            click.echo(
                f"{count} of {len(entries)} are optimal. {Conclusion('optimal', rests_on=sources).basis}"
            )
    if faulty:
        raise SystemExit(1)


def _row(entry: "Entry") -> list[str]:
    figures = entry.profit, entry.bound, entry.price_bound, entry.proof.bound if entry.proof else None
    return [entry.name, entry.status, *map(display.money, figures)]
