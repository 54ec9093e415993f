"""mscta compare"""

from typing import TYPE_CHECKING, Any

import click

import mscta_opt
from mscta_opt.cli import display, inputs, options
from mscta_opt.runtime.clock import Clock

if TYPE_CHECKING:
    from mscta_opt import Instance, Result
    from mscta_opt.research.comparison import Comparison


@click.command(cls=inputs.Reading)
@click.option(
    "--method",
    "extra",
    multiple=True,
    metavar="M",
    help="Add fast, team-greedy, or your own MODULE:FUNCTION; may be repeated.",
)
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
    """Show greedy, game and MSSC-G beside the optimum.

    Each gets its ratio: its profit over the optimum. If time runs out before the optimum is
    proved, a ratio is an interval.

    \b
    Examples:
      mscta compare example:weddings
      mscta compare batch.json --time-limit 60 --method my_module:my_heuristic
    """
    clock = Clock(time_limit)
    options.check_proof_output(settings["proof"], *source.files)
    instance = source.load()
    methods = dict.fromkeys(["greedy", "game", "mssc", *extra])
    with options.hosting(methods), display.progress_display(quiet) as show:
        comparison = mscta_opt.compare(
            instance, methods, time_limit=clock.remaining, on_progress=show, **settings
        )
    if as_json:
        display.show_json(_document(comparison))
    else:
        _show(instance, comparison)
    display.require_written(comparison.optimum)


def _document(comparison: "Comparison") -> dict[str, Any]:
    from mscta_opt.formats.documents import result_document

    methods = {
        name: {**vars(score), "result": result_document(score.result)}
        for name, score in comparison.methods.items()
    }
    return {
        "format": "mscta-comparison/1",
        "optimum": result_document(comparison.optimum),
        "methods": methods,
    }


def _show(instance: "Instance", comparison: "Comparison") -> None:
    def row(name: str, result: "Result", ratio: str) -> list[str]:
        return [
            name,
            display.money(result.profit),
            ratio,
            str(len(result.assignment)),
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
