"""mscta schedule"""

from typing import Any

import click

import mscta_opt
from mscta_opt.cli import display, inputs, options
from mscta_opt.cli.day_display import show_day
from mscta_opt.runtime.clock import Clock


@click.command(cls=inputs.InputCommand)
@click.option(
    "--method",
    default="exact",
    metavar="M",
    help="How to find the schedule. exact searches for the best one and for a bound, and greedy is a quick "
    "dispatcher. Your own is MODULE:FUNCTION or exec:COMMAND.  [default: exact]",
)
@options.time_limit_option(
    60,
    "Stop after S seconds, with the best schedule so far. inf runs until the optimum is proved.  "
    "[default: 60]",
)
@options.gap_option
@options.threads_option
@click.option(
    "--seed",
    type=int,
    default=0,
    metavar="N",
    help="Seed the search, or your own heuristic, with N.  [default: 0]",
)
@click.option(
    "--start",
    metavar="PLAN",
    help="Start the search from this earlier schedule or handout. Anything in it may change.",
)
@options.proof_option
@options.no_proof_option
@options.keep_option
@click.option(
    "--move-cost",
    type=float,
    metavar="C",
    help="The money that it costs to move a job of the kept plan, by dropping it or changing its crew or "
    "its start.  [default: a tenth of the mean budget, or with no prices a large cost]",
)
@click.option(
    "--move-slack",
    type=float,
    metavar="M",
    help="How far a start of the kept plan may shift without counting as moved. It is in minutes, or in "
    "the instance's own unit of time.  [default: 15]",
)
@click.option(
    "--balance",
    type=float,
    metavar="SHARE",
    help="Spread the work evenly, giving up at most this share of the profit, where 0.05 is 5%. With no "
    "prices, it is the share by which the cost may rise.  [default: no balancing]",
)
@options.outputs_option(
    help="Write the schedule as .json, or as a handout named .xlsx, .html, .csv, .tsv or .geojson. A name "
    "that ends in / is a folder, which gets a page for each person. May be repeated.",
)
@options.quiet_option
@options.json_option
def schedule(
    source: inputs.Source,
    time_limit: float,
    start: str | None,
    keep: str | None,
    outputs: tuple[str, ...],
    no_proof: bool,
    quiet: bool,
    as_json: bool,
    **settings: Any,
) -> None:
    """Plan a whole day, with several jobs for each person.

    Each worker gets a route and each job a start time, and a crew starts together. The output says why each
    job that is left out is left out. The exit status is 1 if no schedule meets the locked pairs and required
    jobs.

    To plan the rest of a day that is under way, give its schedule as `--keep` and the time as `--now`. In the
    example, Bo may no longer do the painting.

    \b
    Examples:
      mscta schedule example:day -o day.json -o day.html
      mscta schedule example:day --keep day.json --now 11:00 --forbid bo paint
    """
    from mscta_opt.day.handouts.handout import check_handout
    from mscta_opt.formats.documents import outcome_document

    clock = Clock(time_limit)
    kept = [keep] if keep else []  # `check` needs it afterwards
    handouts = options.check_outputs(outputs, *source.files, *kept)
    options.check_proof_output(settings["proof"], *source.files, *outputs, *filter(None, [start]))
    settings["proof"] = options.proof_wanted(settings["proof"], no_proof)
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
            display.show_json(outcome_document(found))
        else:
            show_day(instance, found)
            display.show_proof(found)
    display.require_written(found)
    if found.profit is None:
        raise SystemExit(1)
