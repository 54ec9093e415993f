"""mscta hunt"""

import json
from dataclasses import asdict
from itertools import count
from os.path import lexists
from typing import TYPE_CHECKING, Any

import click

import mscta_opt
from mscta_opt.cli import display, options, witnesses
from mscta_opt.errors import InputError, MethodError, plain
from mscta_opt.problem.conclusion import last_line
from mscta_opt.runtime.clock import Clock

if TYPE_CHECKING:
    from mscta_opt import Instance
    from mscta_opt.research.worst_case.hunter import Catch


@click.command()
@click.option(
    "--method",
    default="greedy",
    metavar="M",
    help="The method to test, built in or your own as MODULE:FUNCTION or exec:COMMAND.  [default: greedy]",
)
@click.option(
    "--claim",
    metavar="NAME",
    help="Stop at the first instance that violates this claim of `mscta audit`, such as converges.  "
    "[default: seek the worst ratio]",
)
@click.option(
    "--reading",
    metavar="NAME",
    help="Test this reading of the claim, as `mscta audit` names it.  [default: the claim's headline]",
)
@click.option("--workers", type=int, metavar="N", help="Allow at most N workers, up to 20.  [default: 6]")
@click.option("--subtasks", type=int, metavar="N", help="Allow at most N subtasks, up to 20.  [default: 8]")
@click.option(
    "--stages",
    type=int,
    metavar="N",
    help="Allow at most N subtasks in one task's chain, up to 20.  [default: 3]",
)
@click.option(
    "--no-prerequisites", is_flag=True, help="Allow no prerequisites, which is the same as `--stages 1`."
)
@click.option(
    "--subtask-skills",
    type=int,
    metavar="K",
    help="Let a subtask need at most K skills, up to 20.  [default: 4]",
)
@click.option("--equal-budgets", is_flag=True, help="Give all subtasks the same budget.")
@options.game_options
@options.variant_option
@click.option(
    "--data-from",
    metavar="FILE",
    help="Give the workers and subtasks the ids and `data` of those in this instance.  [default: no data]",
)
@options.time_limit_option(30, "Search and shrink for at most S seconds.  [default: 30]")
@click.option(
    "--tries",
    type=int,
    metavar="N",
    help="Stop after N instances, which makes a hunt repeatable.  [default: no limit]",
)
@click.option(
    "--seed", type=int, metavar="N", help="Seed the search, and your own heuristic, with N.  [default: 0]"
)
@click.option(
    "--output",
    "-o",
    metavar="FILE",
    help="Write the instance that is found to FILE, named .json or .json.gz.",
)
@options.json_option
def hunt(
    method: str, no_prerequisites: bool, time_limit: float, output: str | None, as_json: bool, **settings: Any
) -> None:
    """Search for a small instance on which a method does worst.

    With `--claim`, it searches for one on which a claim of `mscta audit` fails. It makes random small changes
    to instances, and then shrinks the worst one so that it is easy to follow. Finding nothing proves nothing.

    To test the function `cheapest` in your own file `mine.py`, give `--method mine:cheapest`. If your method
    raises, hangs or breaks a rule, the instance that caused it is saved in FILE, or else in
    hunt-failure.json, and the exit status is 1. If a variant fails, the instance is saved too, and the
    status is 2.

    \b
    Examples:
      mscta hunt --method game --tries 200 -o worst.json
      mscta hunt --claim greedy-ratio --tries 200
    """
    clock = Clock(time_limit)
    options.check_output(output, *filter(None, [source := settings["data_from"]]))
    if source is not None:
        settings["data_from"] = mscta_opt.read(source)
    if no_prerequisites:
        if settings["stages"] not in (None, 1):
            raise InputError(f"--no-prerequisites means --stages 1, not {settings['stages']}")
        settings["stages"] = 1
    try:
        with options.hosting([method, settings["variant"]]):
            catch = mscta_opt.hunt(method, time_limit=clock.remaining, **options.given(settings))
    except (MethodError, InputError) as error:
        if error.instance is None:
            raise
        raise type(error)(f"{error}\n{_save_failure(error.instance, output)}") from None
    try:
        if output and catch.instance:
            mscta_opt.write(catch.instance, output)
    finally:  # a failed write must not lose a long search
        if as_json:
            display.show_json(_document(catch))
        else:
            _show(catch, settings["claim"])
    if output and catch.instance and not as_json:
        click.echo(f"Wrote {output}.")


def _save_failure(instance: "Instance", output: str | None) -> str:
    names = (f"hunt-failure{f'-{number}' if number > 1 else ''}.json" for number in count(1))
    path = output or next(name for name in names if not lexists(name))
    try:
        mscta_opt.write(instance, path)
    except InputError as error:
        return f"The instance that caused it could not be saved: {error}"
    return f"The instance that caused it is saved in {path}."


def _document(catch: "Catch") -> dict[str, Any]:
    from mscta_opt.formats.documents import instance_document, outcome_document

    return {
        "format": "mscta-hunt/1",
        "ratio": catch.ratio,
        "tries": catch.tries,
        "broken": catch.broken,
        "instance": catch.instance and instance_document(catch.instance),
        "result": catch.result and outcome_document(catch.result),
        "optimum": catch.optimum and outcome_document(catch.optimum),
        "finding": catch.finding and asdict(catch.finding),
    }


def _show(catch: "Catch", claim: str | None) -> None:
    instance, result, optimum = catch.instance, catch.result, catch.optimum
    if catch.broken:
        where = f"{catch.broken} of {catch.tries} instances"
        click.echo(f"The method's plan broke the variant on {where}, which have no ratio.")
    if not (instance and result and optimum):
        sought = f"violates {claim}" if claim else "has both a valid plan and a proved optimum above 0"
        click.echo(f"None of {catch.tries} instances {sought}. That is no proof, and nothing is saved.")
        return
    click.echo(f"{display.describe(instance)}, after {catch.tries} tries. Travel costs 1 per unit of x.")
    rows = [[worker.id, " ".join(sorted(worker.skills)), f"{worker.x:g}"] for worker in instance.workers]
    display.show_table(["Worker", "Skills", "x"], rows, text_columns=2)
    rows = [
        [t.id, " ".join(sorted(t.skills)), " ".join(t.depends_on), f"{t.x:g}", f"{t.budget:g}"]
        for t in instance.subtasks
    ]
    display.show_table(["Subtask", "Skills", "After", "x", "Budget"], rows, text_columns=3)
    for id, data in [(w.id, w.data) for w in instance.workers] + [(t.id, t.data) for t in instance.subtasks]:
        if data:
            click.echo(plain(f"{id} has the data {json.dumps(data, ensure_ascii=False)}."))
    for name, plan in ((plain(result.method), result), ("The optimum", optimum)):
        click.echo(f"{name} earns {plan.profit:g} ({display.teams(plan.assignment)}).")
    click.echo(
        f"Ratio {catch.ratio:.4f}." if optimum.profit else "There is nothing to earn on this instance."
    )
    if claim and catch.finding:
        witnesses.show(claim, catch.finding)
    click.echo(f"The best plan: {last_line(instance, optimum)}")
