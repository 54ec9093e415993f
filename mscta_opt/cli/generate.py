"""mscta generate"""

from typing import Any

import click

import mscta_opt
from mscta_opt.cli import display, options
from mscta_opt.cli.options import Span


@click.command()
@click.argument("family", default="paper-default")
@click.option("--workers", type=int, metavar="N", help="[1500]")
@click.option("--subtasks", type=int, metavar="N", help="[900]")
@click.option("--stages", type=int, metavar="N", help="Subtasks per task.  [4]")
@click.option(
    "--shape",
    metavar="SHAPE",
    help="A task's prerequisites: chain, dag, tree, fork-join or independent.  [chain]",
)
@click.option("--skills", type=int, metavar="N", help="Skills in all.  [70]")
@click.option("--worker-skills", type=Span(int), help="Skills per worker.  [1-3]")
@click.option("--subtask-skills", type=Span(int), help="Skills per subtask.  [1-3]")
@click.option("--skew", type=float, metavar="S", help="The skill of rank r is drawn with weight 1/r^S.  [0]")
@click.option("--towns", type=int, metavar="N", help="Cluster places around N towns.  [0: uniform]")
@click.option("--town-spread", type=float, metavar="D", help="A town's standard deviation.  [0.08]")
@click.option("--max-distance", type=float, metavar="D", help="Workers' reach.  [0.1]")
@click.option("--speed", type=Span(), help="[0.001-0.01]")
@click.option("--budget", type=Span(), help="[11-15]")
@click.option("--arrival", type=Span(), help="The batch is assigned at the end of this range.  [0-20]")
@click.option("--wait", type=Span(), help="[20-30]")
@click.option("--patient/--no-patient", default=None, help="All arrive at 0, and no subtask has a deadline.")
@click.option("--cost-per-distance", type=float, metavar="C", help="[10]")
@click.option("--budget-rule", metavar="RULE", help="pair or team.  [pair]")
@click.option(
    "--size", type=int, metavar="K", help="For a trap: the heuristics earn about 1/K of the optimum.  [10]"
)
@click.option("--seed", type=int, metavar="N", help="[0]")
@click.option(
    "--output", "-o", metavar="FILE", help="Write to FILE (.json or .json.gz), not to standard output."
)
@options.json_option
def generate(family: str, output: str | None, as_json: bool, **parameters: Any) -> None:
    """Make a seeded random instance.

    FAMILY sets the defaults. Those of paper-default, in brackets below, are the paper's. The others
    are paper-wide, paper-city, tags-1k, dag-600, dense-300, crew-400, dense-1k and city-10k.

    day is for `mscta schedule`: 10 workers and 30 jobs, in minutes and kilometres. It takes --workers,
    --subtasks, --stages, --skills, --cost-per-distance and --budget-rule.

    trap-stranded, trap-gate and trap-queue are not random, and take only --size: they are made to
    defeat the paper's greedy and game. trap-bundle does that to task-greedy and task-game.

    \b
    Examples:
      mscta generate --seed 1 -o batch.json
      mscta generate dense-300 --workers 100 --subtasks 100 -o small.json
      mscta generate --shape dag --towns 6 --skew 1 --patient -o towns.json.gz
    """
    options.check_output(output)
    display.deliver(mscta_opt.generate(family, **options.given(parameters)), output, as_json)
