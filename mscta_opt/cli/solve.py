"""mscta solve"""

import math
import os
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import mscta_opt
from mscta_opt.cli import display, inputs, options
from mscta_opt.cli.check import certified
from mscta_opt.errors import InputError, Note, plain, warn
from mscta_opt.problem import travel
from mscta_opt.runtime.clock import Clock
from mscta_opt.runtime.cores import available_cores

if TYPE_CHECKING:
    from mscta_opt import Instance, Result

TEAMS_SHOWN = 20
# The bytes of an input for which the search is loaded at once, on a spare core. A smaller one seldom needs
# the search. A larger one is often sparse, and else keeps this process busy while the search loads.
EARLY_SEARCH_BYTES = range(15_000, 250_000)
GZIP_RATIO = 5


@click.command(cls=inputs.InputCommand)
@options.method_option
@options.variant_option
@options.solver_options
@click.option("--start", metavar="RESULT", help="Start the search from the plan in this earlier result file.")
@click.option(
    "--certificate",
    is_flag=True,
    help="Add a price for each worker to the result. From those, `mscta check` recomputes a bound on the "
    "optimum.",
)
@options.proof_option
@options.no_proof_option
@options.outputs_option(
    help="Write the whole result (.json, .json.gz), or the plan as a table (.csv, .tsv, .xlsx) or a map "
    "(.geojson). May be repeated.",
)
@options.json_option
def solve(
    source: inputs.Source,
    method: str,
    time_limit: float | None,
    quiet: bool,
    start: str | None,
    outputs: tuple[str, ...],
    as_json: bool,
    no_proof: bool,
    **settings: Any,
) -> None:
    """Find the most profitable plan for one batch, or run a heuristic.

    A batch is assigned at one moment, and each person gets at most one job. For a whole day, use
    `mscta schedule`. Ctrl-C stops the search and keeps the best plan so far. The exit status is 1 if no plan
    meets the locked pairs and required subtasks.

    To run the function `cheapest` in your own file `mine.py`, give `--method mine:cheapest`.

    \b
    Examples:
      mscta solve example:weddings -o plan.json --proof proof.json.gz
      mscta solve example:weddings --method greedy --json
      mscta solve example:crews --lock ann socket -o plan.csv
    """
    clock = Clock(time_limit)  # loading counts towards the limit
    if method in ("exact", "fast"):  # numpy's idle threads would spin on the search's cores
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        if settings["solver"] == "auto" and settings["variant"] is None:
            _load_search_early(source, settings["threads"])
    plans = _checked_outputs(outputs, source, start) if outputs else []
    if plans and settings["variant"]:
        raise InputError(
            f"{plans[0]}: a table or a map is for the plain problem; name a variant's result .json"
        )
    options.check_proof_output(settings["proof"], *source.files, *outputs, *filter(None, [start]))
    settings["proof"] = options.proof_wanted(settings["proof"], no_proof)
    instance = source.load()
    for output in plans:
        from mscta_opt.formats.plans import check_plan_output

        check_plan_output(instance, output)
    if start is not None:
        settings["start"] = mscta_opt.read_result(start)
        _note_dropped(instance, settings["start"], start)
    is_priced = instance.aim == "profit" and source.aim != "count"
    with options.hosting([method, settings["variant"]]), display.progress_display(quiet, is_priced) as show:
        result = mscta_opt.solve(
            instance, method, time_limit=clock.remaining, on_progress=show, aim=source.aim, **settings
        )
    try:
        options.write_outputs(
            result, outputs, plans, lambda path: mscta_opt.write_plan(instance, result, path)
        )
    finally:  # a failed write must not lose a long solve
        _show(instance, result, as_json)
    display.require_written(result)
    if result.profit is None:
        raise SystemExit(1)


def _note_dropped(instance: "Instance", start: "Result", path: str) -> None:
    from mscta_opt.problem.checker import broken_pairs

    if faults := [fault for fault in broken_pairs(instance, start.assignment) if fault.rule != "reused"]:
        warn(f"{path}: what is no longer valid is left out of the start: {faults[0].message}", Note)


def _load_search_early(source: inputs.Source, threads: int | None) -> None:
    with suppress(OSError, ValueError):  # reading the input reports what is wrong with it
        size = sum(
            Path(path).stat().st_size * (GZIP_RATIO if path.endswith(".gz") else 1) for path in source.paths
        )
        if size in EARLY_SEARCH_BYTES and min(threads or math.inf, available_cores()) > 1:
            from mscta_opt.exact.search import LOAD_SEARCH
            from mscta_opt.runtime.jobs import prepare

            prepare(LOAD_SEARCH)


def _checked_outputs(outputs: tuple[str, ...], source: inputs.Source, start: str | None) -> list[str]:
    """Those that are for the plan, and not the result."""
    from mscta_opt.formats.plans import PLAN_SUFFIXES

    plans = [output for output in outputs if Path(output).suffix.lower() in PLAN_SUFFIXES]
    for output in outputs:
        if output in plans:
            options.check_output(output, *source.files, *filter(None, [start]), suffixes=PLAN_SUFFIXES)
        else:
            options.check_output(output, *source.files)
    return plans


def _show(instance: "Instance", result: "Result", as_json: bool) -> None:
    if as_json:
        from mscta_opt.formats.documents import outcome_document

        display.show_json(outcome_document(result))
        return
    click.echo(display.describe(instance))
    rows = []
    for subtask, team in list(result.assignment.items())[:TEAMS_SHOWN]:
        budget = instance.subtask(subtask).budget
        spent = travel.team_cost(instance, subtask, team)
        rows.append([subtask, ", ".join(team), *map(display.money, (budget, spent, budget - spent))])
    if rows and (instance.aim == "priority" or "variant" in result.details):  # a team's profit is not known
        display.show_table(["Subtask", "Team", "Cost"], [[*row[:2], row[3]] for row in rows], text_columns=2)
    elif rows:
        is_paid = instance.penalties or any(worker.fee or worker.wage for worker in instance.workers)
        cost = "Cost" if is_paid else "Travel"
        display.show_table(["Subtask", "Team", "Budget", cost, "Profit"], rows, text_columns=2)
    if hidden := len(result.assignment) - len(rows):
        click.echo(f"{hidden} more teams are not shown; -o FILE and --json give them all.")
    completed = f"{len(result.assignment)} of {len(instance.subtasks)} subtasks"
    under = plain(f" of the variant {result.details['variant']}") if "variant" in result.details else ""
    click.echo(f"Method {result.method} completed {completed}{under} in {result.seconds:.2f} s.")
    if counts := [
        f"{name} {result.details[name]}"
        for name in ("rounds", "stages", "passes", "cycles", "moves")
        if name in result.details
    ]:
        click.echo(f"It took: {', '.join(counts)}.")
    if share := result.details.get("guarantee"):
        click.echo(f"It is guaranteed 1/{1 / share:.0f} of the optimum or more.")
    elif "guarantee" in result.details:
        click.echo("A limit cut the search for a best bundle short, so the guarantee does not apply.")
    display.show_verdict(instance, result)
    display.show_proof(result)
    if result.profit is not None and "price_bound" in result.details:
        click.echo(certified(instance, result, result.details["price_bound"]))
