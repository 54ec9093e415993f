"""mscta generate"""

from typing import Any

import click

import mscta_opt
from mscta_opt.cli import display, options
from mscta_opt.cli.options import Span


@click.command()
@click.argument("family", default="paper-default")
@click.option("--workers", type=int, metavar="N", help="The number of workers.  [default: 1500]")
@click.option(
    "--subtasks", type=int, metavar="N", help="The number of subtasks, over all tasks.  [default: 900]"
)
@click.option("--stages", type=int, metavar="N", help="The number of subtasks in one task.  [default: 4]")
@click.option(
    "--shape",
    metavar="SHAPE",
    help="The form of a task's prerequisites, which is chain, dag, tree, fork-join or independent.  "
    "[default: chain]",
)
@click.option("--skills", type=int, metavar="N", help="The number of different skills.  [default: 70]")
@click.option("--worker-skills", type=Span(int), help="How many skills each worker has.  [default: 1-3]")
@click.option("--subtask-skills", type=Span(int), help="How many skills each subtask needs.  [default: 1-3]")
@click.option(
    "--skew",
    type=float,
    metavar="S",
    help="Make some skills common, by drawing the skill of rank r with the weight 1/r^S.  [default: 0]",
)
@click.option(
    "--towns",
    type=int,
    metavar="N",
    help="Cluster the places round N towns. With 0 they are spread evenly.  [default: 0]",
)
@click.option(
    "--town-spread",
    type=float,
    metavar="D",
    help="The standard deviation of a place from its town, as a distance.  [default: 0.08]",
)
@click.option(
    "--max-distance",
    type=float,
    metavar="D",
    help="The longest distance that a worker travels.  [default: 0.1]",
)
@click.option(
    "--speed", type=Span(), help="The workers' speeds, in distance per unit of time.  [default: 0.001-0.01]"
)
@click.option("--budget", type=Span(), help="The money that each subtask pays.  [default: 11-15]")
@click.option(
    "--arrival",
    type=Span(),
    help="The times at which workers and tasks arrive. The batch is assigned at the end of this range.  "
    "[default: 0-20]",
)
@click.option(
    "--wait",
    type=Span(),
    help="The time from a task's arrival to each of its subtasks' deadlines.  [default: 20-30]",
)
@click.option(
    "--patient/--no-patient",
    default=None,
    help="Whether everything arrives at time 0, and no subtask has a deadline.  [default: no-patient]",
)
@click.option(
    "--cost-per-distance",
    type=float,
    metavar="C",
    help="The money that one unit of distance costs.  [default: 10]",
)
@click.option(
    "--budget-rule",
    metavar="RULE",
    help="Whether a subtask's budget limits the cost of each worker (pair), of the whole team (team), or "
    "nothing (none).  [default: pair]",
)
@click.option(
    "--size",
    type=int,
    metavar="K",
    help="The size of a trap, from 2 to 1000. The heuristics earn about 1/K of its optimum.  [default: 10]",
)
@click.option("--seed", type=int, metavar="N", help="Seed the random draws with N.  [default: 0]")
@click.option(
    "--output",
    "-o",
    metavar="FILE",
    help="Write the instance to FILE, named .json or .json.gz.  [default: print it]",
)
@options.json_option
def generate(family: str, output: str | None, as_json: bool, **parameters: Any) -> None:
    """Make a random instance, which is the same for the same seed.

    FAMILY sets the defaults of the options. If you leave it out it is paper-default, which has the settings
    of the paper's synthetic experiments, with places in the unit square. The defaults shown below are that
    family's. The other families of one batch are paper-wide, paper-city, tags-1k, dag-600, dense-300,
    crew-400, dense-1k and city-10k. Where an option takes a range LOW-HIGH, values are drawn uniformly from
    it, and one number stands for both ends.

    The family day is for `mscta schedule`. It has 10 workers and 30 jobs, in minutes and kilometres. It takes
    only `--workers`, `--subtasks`, `--stages`, `--skills`, `--cost-per-distance`, `--budget-rule` and
    `--seed`.

    The families trap-stranded, trap-gate and trap-queue are built to defeat the paper's greedy and game, and
    trap-bundle does that to task-greedy and task-game. They are not random, and take only `--size`.

    \b
    Examples:
      mscta generate --workers 200 --subtasks 120 --seed 1 -o batch.json
      mscta generate day --workers 3 --subtasks 8 -o day.json
      mscta generate trap-gate --size 100 -o trap.json
    """
    options.check_output(output)
    display.deliver(mscta_opt.generate(family, **options.given(parameters)), output, as_json)
