"""mscta reduce"""

from typing import TYPE_CHECKING, Any

import click

import mscta_opt
from mscta_opt.cli import display, options
from mscta_opt.runtime.clock import Clock

if TYPE_CHECKING:
    from mscta_opt.teaching.reductions.reduction import Answer

# What each kind's solution lists, and what its value is.
TERMS = {
    "set-packing": ("Sets", "Weight"),
    "set-cover": ("Sets", "Cost"),
    "assignment": ("Each row's column", "Cost"),
    "clique": ("Vertices", "Size"),
}


@click.command()
@click.argument("kind", type=click.Choice(list(TERMS)), metavar="KIND")
@click.argument("path", metavar="FILE")
@click.option(
    "--solve", "solving", is_flag=True, help="Solve it, and map the plan back to the source problem."
)
@click.option(
    "--layout",
    type=click.Choice(["rows", "columns", "triples"]),
    help="Of a file of sets.  [default: the one that fits]",
)
@options.solver_options
@click.option("--output", "-o", metavar="FILE", help="Write the instance to FILE (.json or .json.gz).")
@options.json_option
def reduce(
    kind: str,
    path: str,
    solving: bool,
    layout: str | None,
    time_limit: float | None,
    quiet: bool,
    output: str | None,
    as_json: bool,
    **settings: Any,
) -> None:
    """Turn a classic problem into an instance.

    KIND is set-packing, set-cover or assignment, with FILE in OR-Library's format, or clique, with
    FILE in DIMACS's, as text or binary. Sets may be listed by rows, by columns, or as Steiner triples.

    \b
    Examples:
      mscta reduce set-cover scp41.txt --solve
      mscta reduce clique graph.clq -o chains.json
    """
    from mscta_opt.formats.documents import result_document

    clock = Clock(time_limit)
    options.check_output(output, path)
    reduction = mscta_opt.reduce(kind, path, layout=layout)
    if not solving:
        display.deliver(reduction.instance, output, as_json)
        return
    if output:
        mscta_opt.write(reduction.instance, output)
    with display.progress_display(quiet) as show:
        answer = reduction.solve(time_limit=clock.remaining, on_progress=show, **settings)
    if as_json:
        document = {"format": "mscta-reduction/1", "kind": kind, **vars(answer)}
        display.show_json(document | {"result": result_document(answer.result)})
    else:
        click.echo(f"{display.describe(reduction.instance)}\n{display.verdict(answer.result)}")
        _show(kind, answer)
    if answer.value is None:
        raise SystemExit(1)


def _show(kind: str, answer: "Answer") -> None:
    if answer.solution is None:
        click.echo(f"That plan stands for no {kind} solution; give it more time.")
        return
    items, measure = TERMS[kind]
    if kind == "clique" and answer.value != len(answer.solution):
        measure = "Weight"
    proof = "proved optimal" if answer.status == "optimal" else f"and none is better than {answer.bound:.15g}"
    click.echo(f"{items}: {' '.join(map(str, answer.solution)) or 'none'}")
    click.echo(f"{measure} {answer.value:.15g}, checked against the file, {proof}.")
