"""mscta import"""

from pathlib import Path
from typing import Any

import click

import mscta_opt
from mscta_opt.cli import display, options
from mscta_opt.cli.options import Span


@click.command("import")
@click.argument("kind", type=click.Choice(["meetup", "goma", "tobm", "taxi"]), metavar="KIND")
@click.argument("source")
@click.option(
    "--workers",
    type=int,
    metavar="N",
    help="For meetup and taxi, the number of groups or taxis to draw as workers.  [default: 1000, or 7000 "
    "for taxi]",
)
@click.option(
    "--subtasks",
    type=int,
    metavar="N",
    help="For meetup and taxi, the number of events or calls to draw as subtasks.  [default: 1000, or 8000 "
    "for taxi]",
)
@click.option(
    "--stages",
    type=int,
    metavar="N",
    help="For meetup and taxi, the number of subtasks that are chained into one task.  [default: 10]",
)
@click.option(
    "--skills",
    type=int,
    metavar="N",
    help="The number of skills, which are the commonest topics for meetup, and random for taxi.  "
    "[default: 70]",
)
@click.option(
    "--max-distance",
    type=float,
    metavar="D",
    help="For meetup and taxi, the longest distance that a worker travels, in the unit square.  "
    "[default: 0.2]",
)
@click.option(
    "--budget",
    type=Span(),
    help="For meetup and taxi, the range of the money that each subtask pays.  [default: 11-15]",
)
@click.option(
    "--arrival", type=Span(), help="For meetup and taxi, the range of the times of arrival.  [default: 0]"
)
@click.option(
    "--seed", type=int, metavar="N", help="For meetup and taxi, the seed of the random draws.  [default: 0]"
)
@click.option(
    "--offline",
    is_flag=True,
    default=None,
    help="For goma, make the authors' offline problem, as a table of distances, in place of the time line.",
)
@click.option(
    "--cost-per-distance",
    type=float,
    metavar="C",
    help="The money that one unit of distance costs.  [default: 10 for meetup and taxi, and otherwise 0]",
)
@click.option(
    "--output",
    "-o",
    metavar="FILE",
    help="Write the instance to FILE, named .json or .json.gz.  [default: print it]",
)
@options.json_option
def import_data(kind: str, source: str, output: str | None, as_json: bool, **parameters: Any) -> None:
    """Turn a public data set into an instance.

    You fetch the data yourself. KIND says what SOURCE is. For meetup, it is a folder with the groups.csv,
    events.csv and topics.csv of a city's Meetup groups. For goma, it is the text file of gMission or
    EverySender, as its authors publish it. For tobm, it is their text file of a day of taxis and calls. The
    kind taxi makes the paper's taxi experiment from a sample of that same file.

    The rows that are skipped are counted, by reason. The example first writes a tiny file in the form of
    tobm, with one taxi and one call.

    \b
    Examples:
      printf '1 1\\n0 w 0 0 300 2\\n10 t 0 1 300\\n' > day.txt
      mscta import tobm day.txt -o day.json
      mscta import taxi day.txt --workers 1 --subtasks 1 -o taxi.json
    """
    options.check_output(output, source, *Path(source).glob("*.csv"))
    imported = mscta_opt.import_data(kind, source, **options.given(parameters))
    click.echo(f"Skipped {sum(imported.skipped.values())} rows{':' if imported.skipped else '.'}", err=True)
    for reason, count in imported.skipped.items():
        click.echo(f"{count:8}  {reason}", err=True)
    display.deliver(imported.instance, output, as_json, skipped=imported.skipped)
