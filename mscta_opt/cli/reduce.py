"""mscta reduce"""

from typing import Any

import click

import mscta_opt
from mscta_opt.cli import display, options
from mscta_opt.runtime.clock import Clock

KINDS = ["set-packing", "set-partitioning", "set-cover", "assignment", "clique"]


@click.command()
@click.argument("kind", type=click.Choice(KINDS), metavar="KIND")
@click.argument("path", metavar="FILE")
@click.option(
    "--solve",
    "solving",
    is_flag=True,
    help="Solve the instance, and map its plan back to a solution of the classic problem.",
)
@click.option(
    "--layout",
    type=click.Choice(["rows", "columns", "triples"]),
    help="How a file of sets is laid out. rows is as in OR-Library's scp files, columns as in its spp "
    "and rail files, and triples is for Steiner triples.  [default: the one that fits]",
)
@options.solver_options
@click.option(
    "--output",
    "-o",
    metavar="FILE",
    help="Write the instance to FILE, named .json or .json.gz.  [default: print it, unless it is solved]",
)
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
    """Turn a classic problem, such as set cover, into an instance.

    KIND is set-packing, set-partitioning, set-cover or assignment, with FILE in the format of OR-Library. A
    set packing may also be a CATS auction, and a matrix may be rectangular, with inf for a banned pair. Or
    KIND is clique, with FILE in the DIMACS format, as text or binary. The options for the solver apply only
    with `--solve`.

    The example first writes an assignment problem, as the size of a matrix and then its costs row by row.

    \b
    Examples:
      printf '2  5 1  2 4' > costs.txt
      mscta reduce assignment costs.txt --solve
      mscta reduce assignment costs.txt -o matching.json
    """
    from mscta_opt.formats.documents import outcome_document

    clock = Clock(time_limit)
    options.check_output(output, path)
    reduction = mscta_opt.reduce(kind, path, layout=layout)
    if not solving:
        display.deliver(reduction.instance, output, as_json)
        return
    if output:
        mscta_opt.write(reduction.instance, output)
    with display.status_line(quiet, "(Ctrl-C keeps the best plan)") as show:
        answer = reduction.solve(
            time_limit=clock.remaining, on_progress=lambda now: show(reduction.describe(now)), **settings
        )
    if as_json:
        document = {"format": "mscta-reduction/1", "kind": kind, **vars(answer)}
        display.show_json(document | {"result": outcome_document(answer.result)})
    else:
        click.echo(f"{display.describe(reduction.instance)}\n{reduction.describe(answer)}")
    if answer.value is None:
        raise SystemExit(1)
