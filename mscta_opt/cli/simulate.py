"""mscta simulate"""

from typing import TYPE_CHECKING, Any

import click

import mscta_opt
from mscta_opt.cli import display, inputs, options

if TYPE_CHECKING:
    from mscta_opt import Instance
    from mscta_opt.online.timeline import Batch, Simulation

BATCHES_SHOWN = 30


@click.command(cls=inputs.InputCommand)
@options.method_option
@click.option(
    "--interval",
    type=float,
    default=1.0,
    metavar="T",
    help="The time from one batch to the next, in the instance's unit of time.  [default: 1]",
)
@click.option(
    "--serve-once",
    is_flag=True,
    help="Let workers leave after one job. Otherwise they are free again at that job's place once it ends.",
)
@click.option(
    "--no-priority",
    is_flag=True,
    help="Treat the subtasks that are carried over from earlier batches like new ones. Otherwise they are "
    "assigned first.",
)
@click.option(
    "--until",
    type=float,
    metavar="T",
    help="Assign no batch after the time T, in the instance's unit of time.  [default: no limit]",
)
@click.option(
    "--hindsight",
    is_flag=True,
    help="Also find the most that could be earned by knowing every arrival in advance, or a bound on it.",
)
@options.solver_options
@click.option("--output", "-o", metavar="FILE", help="Write the time line to FILE, named .json or .json.gz.")
@options.json_option
def simulate(
    source: inputs.Source,
    method: str,
    no_priority: bool,
    quiet: bool,
    output: str | None,
    as_json: bool,
    **settings: Any,
) -> None:
    """Assign one batch after another, as workers and tasks arrive.

    A batch is assigned at time 0 and after every interval, until nothing more can happen. It holds the
    workers who are free, and the subtasks that have arrived and are still open. The time limit is for each
    run of exact, fast or a program, and for the search of `--hindsight`.

    \b
    Examples:
      mscta generate --workers 20 --subtasks 12 --skills 4 --max-distance 1 --speed 0.1 -o city.json
      mscta simulate city.json --method greedy --interval 5 --serve-once --hindsight -o run.json
    """
    from mscta_opt.online.storage import simulation_document

    options.check_output(output, *source.files)
    instance = source.load()
    with options.hosting([method]), display.status_line(quiet) as show:
        simulation = mscta_opt.simulate(
            instance,
            method,
            priority=not no_priority,
            on_batch=lambda batch: show(f"time {batch.time:.12g}: {batch.subtasks} subtasks open"),
            **settings,
        )
    try:
        if output:
            mscta_opt.write(simulation, output)
    finally:  # a failed write must not lose a long run
        if as_json:
            display.show_json(simulation_document(simulation))
        else:
            _show(instance, simulation)


def _show(instance: "Instance", simulation: "Simulation") -> None:
    def row(name: str, run: "Batch | Simulation") -> list[str]:
        counts = map(str, (run.completed, run.expired, run.late))
        waiting = "-" if run.waiting is None else f"{run.waiting:.4g}"
        return [name, display.money(run.profit), *counts, waiting, display.percent(run.utilisation)]

    eventful = [batch for batch in simulation.batches if batch.completed or batch.expired]
    rows = [row(f"{batch.time:.12g}", batch) for batch in eventful[:BATCHES_SHOWN]]
    if hidden := len(eventful) - len(rows):
        rows.append([f"{hidden} more"])
    click.echo(display.describe(instance))
    header = ["Time", "Profit", "Completed", "Expired", "Late", "Waiting", "Utilisation"]
    display.show_table(header, [*rows, row("total", simulation)])
    click.echo(f"Method {simulation.method} took {simulation.seconds:.2f} s. The replay found no fault.")
    if simulation.unfinished:
        click.echo(f"{simulation.unfinished} subtasks had neither been completed nor expired at the end.")
    if simulation.cut_short:
        click.echo(f"The time limit cut {simulation.cut_short} runs of the method short.")
    if best := simulation.hindsight:
        from mscta_opt.online.hindsight import hindsight_line

        ratio = f"The ratio is {display.ratio(best.ratio, best.ratio_at_most)}."
        click.echo(f"{hindsight_line(instance, best)} {ratio if best.bound else 'There is nothing to earn.'}")
