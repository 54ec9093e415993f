"""mscta compare"""

from typing import TYPE_CHECKING, Any

import click

import mscta_opt
from mscta_opt.cli import display, inputs, options
from mscta_opt.runtime.clock import Clock

if TYPE_CHECKING:
    from mscta_opt import Instance, Result, Schedule
    from mscta_opt.research.comparison import Comparison


@click.command(cls=inputs.Reading)
@click.option(
    "--method",
    "extra",
    multiple=True,
    metavar="M",
    help="Add a built-in method, or your own as MODULE:FUNCTION or exec:COMMAND. May be repeated.",
)
@click.option("--day", is_flag=True, help="Compare schedules for a whole day, and not plans for one batch.")
@options.solver_options
@options.proof_option
@options.json_option
def compare(
    source: inputs.Source,
    extra: tuple[str, ...],
    time_limit: float | None,
    quiet: bool,
    as_json: bool,
    **settings: Any,
) -> None:
    """Measure heuristics against the optimum.

    It runs the paper's heuristics greedy, game and mssc, and any that you add, and then the exact solver.
    Each method gets a ratio, which is its profit divided by the optimum. If time runs out before the optimum
    is proved, each ratio is an interval.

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
    instance = source.load()
    methods = dict.fromkeys(["greedy", *(() if settings["day"] else ("game", "mssc")), *extra])
    with options.hosting(methods), display.progress_display(quiet) as show:
        comparison = mscta_opt.compare(
            instance, methods, time_limit=clock.remaining, on_progress=show, **settings
        )
    if as_json:
        display.show_json(_document(comparison), instance)
    else:
        _show(instance, comparison)
        display.show_unread(instance)
    display.require_written(comparison.optimum)


def _document(comparison: "Comparison") -> dict[str, Any]:
    from mscta_opt.formats.documents import result_document, schedule_document

    def document(found: "Result | Schedule") -> dict[str, Any]:
        return result_document(found) if isinstance(found, mscta_opt.Result) else schedule_document(found)

    methods = {
        name: {**vars(score), "result": document(score.result)} for name, score in comparison.methods.items()
    }
    return {
        "format": "mscta-comparison/1",
        "optimum": document(comparison.optimum),
        "methods": methods,
    }


def _show(instance: "Instance", comparison: "Comparison") -> None:
    def row(name: str, result: "Result | Schedule", ratio: str) -> list[str]:
        return [
            name,
            display.money(result.profit),
            ratio,
            str(len(result.assignment if isinstance(result, mscta_opt.Result) else result.starts)),
            f"{result.seconds:.2f}",
        ]

    optimum = comparison.optimum
    rows = [
        row("optimum", optimum, "1.000") if optimum.status == "optimal" else row("best found", optimum, "-")
    ]
    rows += [
        row(name, score.result, display.ratio(score.ratio, score.ratio_at_most))
        for name, score in comparison.methods.items()
    ]
    click.echo(display.describe(instance))
    display.show_table(["Method", "Profit", "Ratio", "Completed", "Seconds"], rows)
    click.echo(display.verdict(optimum))
    display.show_proof(optimum)
