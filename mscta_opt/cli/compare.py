"""mscta compare"""

from typing import TYPE_CHECKING, Any

import click

import mscta_opt
from mscta_opt.cli import day_display, display, inputs, options
from mscta_opt.errors import plain
from mscta_opt.runtime.clock import Clock

if TYPE_CHECKING:
    from mscta_opt import Instance, Result, Schedule
    from mscta_opt.research.comparison import Comparison


@click.command(cls=inputs.ResearchCommand)
@click.option(
    "--method",
    "extra",
    multiple=True,
    metavar="M",
    help="Add a built-in method, or your own as MODULE:FUNCTION or exec:COMMAND. May be repeated.",
)
@click.option("--day", is_flag=True, help="Compare schedules for a whole day, and not plans for one batch.")
@options.solver_options
@options.variant_option
@options.proof_option
@options.no_proof_option
@options.json_option
def compare(
    source: inputs.Source,
    extra: tuple[str, ...],
    time_limit: float | None,
    no_proof: bool,
    quiet: bool,
    as_json: bool,
    **settings: Any,
) -> None:
    """Measure heuristics against the optimum.

    It runs the paper's heuristics greedy, game and mssc, and any that you add, and then the exact solver.
    Each method gets a ratio, which is its profit divided by the optimum. If time runs out before the optimum
    is proved, each ratio is an interval. Where the jobs have priorities and no prices, it is the share of the
    optimum's priority.

    With `--day` it compares schedules for a whole day. The baseline is then the dispatcher greedy, and the
    time limit is 60 seconds unless you give another.

    To measure the function `cheapest` in your own file `mine.py`, add `--method mine:cheapest`.

    \b
    Examples:
      mscta compare example:weddings
      mscta compare example:weddings --method task-greedy --method nearest
    """
    clock = Clock(time_limit)
    options.check_proof_output(settings["proof"], *source.files)
    settings["proof"] = options.proof_wanted(settings["proof"], no_proof)
    instance = source.load()
    methods = dict.fromkeys(["greedy", *(() if settings["day"] else ("game", "mssc")), *extra])
    with options.hosting([*methods, settings["variant"]]), display.progress_display(quiet) as show:
        comparison = mscta_opt.compare(
            instance, methods, time_limit=clock.remaining, on_progress=show, **settings
        )
    if as_json:
        display.show_json(_document(comparison))
    else:
        _show(instance, comparison)
    display.require_written(comparison.optimum)


def _document(comparison: "Comparison") -> dict[str, Any]:
    from mscta_opt.formats.documents import outcome_document

    methods = {
        name: {**vars(score), "result": outcome_document(score.result)}
        for name, score in comparison.methods.items()
    }
    return {
        "format": "mscta-comparison/1",
        "optimum": outcome_document(comparison.optimum),
        "methods": methods,
    }


def _show(instance: "Instance", comparison: "Comparison") -> None:
    from mscta_opt.research.measures import priority_of

    by_priority = instance.aim == "priority"

    def row(name: str, result: "Result | Schedule", ratio: str) -> list[str]:
        if "broken" in result.details:
            return [name, "broken", "-", "-", f"{result.seconds:.2f}"]
        return [
            name,
            str(priority_of(instance, result)) if by_priority else display.money(result.profit),
            ratio,
            str(len(result.assignment if isinstance(result, mscta_opt.Result) else result.starts)),
            f"{result.seconds:.2f}",
        ]

    optimum = comparison.optimum
    is_proved = optimum.status == "optimal"
    is_gainful = is_proved and (optimum.profit or 0) > 0
    rows = [row("optimum" if is_proved else "best found", optimum, "1.000" if is_gainful else "-")]
    rows += [
        row(name, score.result, display.ratio(score.ratio, score.ratio_at_most))
        for name, score in comparison.methods.items()
    ]
    click.echo(display.describe(instance))
    earned = "Priority" if by_priority else "Profit"
    display.show_table(["Method", earned, "Ratio", "Completed", "Seconds"], rows)
    for name, score in comparison.methods.items():
        if score.broken:
            click.echo(plain(f"The plan of {name} breaks the variant: {score.broken[0]}."))
    if is_proved and (optimum.profit == 0 or not (is_gainful or by_priority)):
        cause = "Even the best plan makes a loss" if optimum.profit else "There is nothing to earn here"
        click.echo(f"{cause}, so no method has a ratio.")
    if isinstance(optimum, mscta_opt.Result):
        display.show_verdict(instance, optimum)
    else:
        day_display.show_day_verdict(instance, optimum)
