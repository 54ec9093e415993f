"""mscta schedule"""

from pathlib import Path
from typing import Any

import click

import mscta_opt
from mscta_opt.cli import display, inputs, options
from mscta_opt.cli.day_display import show_day
from mscta_opt.runtime.clock import Clock


@click.command(cls=inputs.Reading)
@click.option(
    "--method",
    default="exact",
    metavar="M",
    help="exact (the default), the dispatcher greedy, or your own MODULE:FUNCTION or exec:COMMAND.",
)
@options.time_limit_option(60, "Stop after S seconds with the best so far; inf runs to proof.  [default: 60]")
@options.gap_option
@options.threads_option
@click.option("--seed", type=int, default=0, metavar="N", help="Seeds the search, or your own heuristic.")
@click.option("--start", metavar="PLAN", help="Continue from an earlier schedule or handout.")
@options.proof_option
@options.keep_option
@click.option(
    "--move-cost",
    type=float,
    metavar="C",
    help="What it costs to move a job of the kept plan.  [default: a tenth of the mean budget]",
)
@click.option(
    "--move-slack",
    type=float,
    metavar="M",
    help="A start may shift so far without being moved.  [default: 15]",
)
@click.option(
    "--balance",
    type=float,
    metavar="SHARE",
    help="Even out the work, giving up at most this share of the profit.",
)
@click.option(
    "--output",
    "-o",
    "outputs",
    multiple=True,
    metavar="FILE",
    help="Write it as .json, or to hand out as .xlsx, .html, .csv, .tsv or .geojson. "
    "FOLDER/ gets a page for each person. May be repeated.",
)
@options.quiet_option
@options.json_option
def schedule(
    source: inputs.Source,
    time_limit: float,
    start: str | None,
    keep: str | None,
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
      mscta schedule example:day -o day.json --proof proof.json.gz
      mscta schedule example:day --method my_module:my_dispatcher
      mscta schedule crews.xlsx --keep day.xlsx --now 11:00 -o rest.html
    """
    from mscta_opt.formats.documents import schedule_document
    from mscta_opt.reporting.days.handout import SUFFIXES, check_handout, is_folder

    clock = Clock(time_limit)
    handouts = [output for output in outputs if Path(output).suffix.lower() in SUFFIXES or is_folder(output)]
    for output in (output for output in outputs if not is_folder(output)):
        kept = [keep] if keep else []  # `check` needs it afterwards
        options.check_output(output, *source.files, *kept, suffixes=SUFFIXES if output in handouts else ())
    options.check_proof_output(settings["proof"], *source.files, *outputs, *filter(None, [start]))
    instance = source.load()
    for output in handouts:
        check_handout(instance, output)
    settings |= source.under_way(instance, keep)
    settings["start"] = None if start is None else inputs.earlier_day(instance, start)
    is_priced = instance.aim == "profit"
    with options.hosting([settings["method"]]), display.progress_display(quiet, is_priced) as show:
        found = mscta_opt.schedule(instance, time_limit=clock.remaining, on_progress=show, **settings)
    try:
        options.write_outputs(
            found, outputs, handouts, lambda path: mscta_opt.write_schedule(instance, found, path)
        )
    finally:  # a failed write must not lose a long search
        if as_json:
            display.show_json(schedule_document(found))
        else:
            show_day(instance, found)
            display.show_proof(found)
            display.show_unread(instance, found.status)
    display.require_written(found)
    if found.profit is None:
        raise SystemExit(1)
