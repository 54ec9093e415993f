"""mscta simulate"""

from typing import TYPE_CHECKING, Any

import click

import mscta_opt
from mscta_opt.cli import display, inputs, options

if TYPE_CHECKING:
    from mscta_opt import Instance
    from mscta_opt.problem.timeline import Batch, Simulation

BATCHES_SHOWN = 30


@click.command(cls=inputs.Reading)
@options.method_option
@click.option(
    "--interval", type=float, default=1.0, metavar="T", help="The time between batches.  [default: 1]"
)
@click.option("--serve-once", is_flag=True, help="Workers leave after one job.")
@click.option("--no-priority", is_flag=True, help="Treat carried-over subtasks like new ones.")
@click.option("--until", type=float, metavar="T", help="Run no batch after time T.")
@click.option("--hindsight", is_flag=True, help="Find the best time line too, or a bound on it.")
@options.solver_options
@click.option("--output", "-o", metavar="FILE", help="Write the time line to FILE (.json or .json.gz).")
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
    """Run the platform over time, one batch after another.

    The time limit is for each run of exact, fast or a program, and for the hindsight search.

    \b
    Examples:
      mscta simulate day.json --method greedy --interval 60
      mscta simulate day.json --interval 60 --serve-once --hindsight -o run.json
    """
    from mscta_opt.formats.documents import simulation_document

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
            display.show_json(simulation_document(simulation), instance)
        else:
            _show(instance, simulation)
            display.show_unread(instance)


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
        ratio = display.ratio(best.ratio, best.ratio_at_most)
        if best.status == "optimal":
            click.echo(f"Hindsight earns {display.money(best.profit)}, proved optimal. The ratio is {ratio}.")
        else:
            span = f"from {display.money(best.profit)} to {display.money(best.bound)}"
            click.echo(f"Hindsight earns {span}, not proved. The ratio is {ratio}.")
