"""mscta schedule"""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import mscta_opt
from mscta_opt.cli import display, inputs, options
from mscta_opt.clock import Clock
from mscta_opt.errors import plain

if TYPE_CHECKING:
    from mscta_opt import Instance, Schedule

JOBS_SHOWN, REASONS_SHOWN = 25, 10


@click.command(cls=inputs.Reading)
@options.time_limit_option(60, "Stop after S seconds with the best so far; inf runs to proof.  [default: 60]")
@options.gap_option
@options.threads_option
@click.option("--seed", type=int, default=0, metavar="N", help="The search's random seed.")
@click.option("--start", metavar="SCHEDULE", help="Continue from an earlier schedule.")
@click.option(
    "--output",
    "-o",
    "outputs",
    multiple=True,
    metavar="FILE",
    help="Write it as .json, or to hand out as .xlsx, .html, .csv, .tsv or .geojson; may be repeated.",
)
@options.quiet_option
@options.json_option
def schedule(
    source: inputs.Source,
    time_limit: float,
    start: str | None,
    outputs: tuple[str, ...],
    quiet: bool,
    as_json: bool,
    **settings: Any,
) -> None:
    """Plan a whole day: several jobs for each person, with start times.

    \b
    Examples:
      mscta schedule example:crews
      mscta schedule crews.xlsx -o day.xlsx -o day.html
      mscta schedule workers.csv subtasks.csv --time-limit 300 -o day.json
    """
    from mscta_opt.formats.documents import schedule_document
    from mscta_opt.reporting.days.handout import SUFFIXES, check_handout

    clock = Clock(time_limit)
    handouts = [output for output in outputs if Path(output).suffix.lower() in SUFFIXES]
    for output in outputs:
        options.check_output(output, *source.files, suffixes=SUFFIXES if output in handouts else ())
    instance = source.load()
    for output in handouts:
        check_handout(instance, output)
    earlier = None if start is None else mscta_opt.read_schedule(start)
    with display.progress_display(quiet, instance.aim == "profit") as show:
        found = mscta_opt.schedule(
            instance, time_limit=clock.remaining, start=earlier, on_progress=show, **settings
        )
    try:
        options.write_outputs(
            found, outputs, handouts, lambda path: mscta_opt.write_schedule(instance, found, path)
        )
    finally:  # a failed write must not lose a long search
        if as_json:
            display.show_json(schedule_document(found))
        else:
            _show(instance, found)
    if found.profit is None:
        raise SystemExit(1)


def _show(instance: "Instance", found: "Schedule") -> None:
    from mscta_opt.reporting.days.records import Records

    click.echo(display.describe(instance))
    if jobs := Records(instance, found).jobs:
        rows = [
            [job["subtask"], job["crew"], str(job["start"]), str(job["end"]), display.money(job["cost"])]
            for job in jobs[:JOBS_SHOWN]
        ]
        display.show_table(["Subtask", "Crew", "Start", "End", "Cost"], rows, text_columns=2)
    reasons = list(found.details["left_out"].items())
    for id, why in reasons[:REASONS_SHOWN]:
        click.echo(
            plain(f"{'Left out' if found.profit is not None else 'Impossible'}: {id}. {why['message']}")
        )
    if hidden := len(jobs[JOBS_SHOWN:]) + len(reasons[REASONS_SHOWN:]):
        click.echo(f"{hidden} more subtasks are not shown; -o FILE and --json give them all.")
    if found.profit is None or instance.aim == "profit":
        click.echo(f"{len(jobs)} of {len(instance.subtasks)} subtasks are done. {display.verdict(found)}")
    else:
        click.echo(display.unpriced_verdict(instance, found, found.starts, found.details["cost"]))
