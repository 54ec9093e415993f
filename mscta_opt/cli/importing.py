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
@click.option("--workers", type=int, metavar="N", help="Groups or taxis to draw.  [1000; taxi: 7000]")
@click.option("--subtasks", type=int, metavar="N", help="Events or calls to draw.  [1000; taxi: 8000]")
@click.option("--stages", type=int, metavar="N", help="meetup, taxi: subtasks per task.  [10]")
@click.option("--skills", type=int, metavar="N", help="The N commonest topics; taxi: N random skills.  [70]")
@click.option("--max-distance", type=float, metavar="D", help="meetup, taxi: workers' reach.  [0.2]")
@click.option("--budget", type=Span(), help="meetup, taxi: the range of budgets.  [11-15]")
@click.option("--arrival", type=Span(), help="meetup, taxi: the range of arrivals.  [0]")
@click.option("--seed", type=int, metavar="N", help="meetup, taxi: the seed of the draws.  [0]")
@click.option(
    "--offline", is_flag=True, default=None, help="goma: the authors' offline problem, as a distance table."
)
@click.option("--cost-per-distance", type=float, metavar="C", help="[meetup and taxi: 10; goma and tobm: 0]")
@click.option(
    "--output", "-o", metavar="FILE", help="Write to FILE (.json or .json.gz), not to standard output."
)
@options.json_option
def import_data(kind: str, source: str, output: str | None, as_json: bool, **parameters: Any) -> None:
    """Turn a public data set into an instance.

    KIND is meetup (SOURCE is a folder with groups.csv, events.csv and topics.csv), or goma or tobm
    (SOURCE is a text file as its authors publish it). taxi makes the paper's taxi experiment from
    the tobm file.

    \b
    Examples:
      mscta import meetup meetup-newyork --workers 500 --subtasks 500 -o meetup.json
      mscta import goma gmission.txt --offline -o gmission.json
      mscta import tobm day.txt -o day.json.gz
    """
    options.check_output(output, source, *Path(source).glob("*.csv"))
    imported = mscta_opt.import_data(kind, source, **options.given(parameters))
    click.echo(f"Skipped {sum(imported.skipped.values())} rows{':' if imported.skipped else '.'}", err=True)
    for reason, count in imported.skipped.items():
        click.echo(f"{count:8}  {reason}", err=True)
    display.deliver(imported.instance, output, as_json, skipped=imported.skipped)
