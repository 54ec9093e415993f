"""mscta explain"""

from collections import Counter
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import click

import mscta_opt
from mscta_opt.cli import display, inputs, options
from mscta_opt.clock import Clock
from mscta_opt.errors import plain, some

if TYPE_CHECKING:
    from mscta_opt import Instance
    from mscta_opt.planning.explaining.explanation import Explanation
    from mscta_opt.planning.explaining.what_if import WhatIf

REASONS_SHOWN = 100
SKILLS_SHOWN = 10


@click.command(cls=inputs.Reading)
@options.plan_option
@click.option("--force", multiple=True, metavar="SUBTASK", help="What if this subtask had to be completed?")
@click.option(
    "--force-pair", nargs=2, multiple=True, metavar="WORKER SUBTASK", help="What if this worker went there?"
)
@click.option("--without", multiple=True, metavar="WORKER", help="What if this worker stayed away?")
@options.solver_options
@options.json_option
def explain(
    source: inputs.Source,
    plan: str,
    force: tuple[str, ...],
    force_pair: tuple[tuple[str, str], ...],
    without: tuple[str, ...],
    time_limit: float | None,
    quiet: bool,
    as_json: bool,
    **settings: Any,
) -> None:
    """Say why each unfinished subtask is left out.

    It also names the scarce skills. A what-if shows the change in the profit and in the plan.

    \b
    Examples:
      mscta explain example:crews
      mscta explain example:crews --plan greedy
      mscta explain workers.csv subtasks.csv --force-pair ann boiler --without bo
    """
    clock = Clock(time_limit)
    instance = source.load()
    if asked := bool(force or force_pair or without):
        from mscta_opt.planning.explaining.what_if import varied

        varied(instance, force, force_pair, without)  # a wrong id should not wait for a solve
    seconds = clock.remaining / (2 if asked else 1)
    result = options.plan_from(plan, instance, quiet, settings | {"time_limit": seconds})
    explanation, other = mscta_opt.explain(instance, result), None
    if asked:
        with display.progress_display(quiet) as show:
            settings |= {"time_limit": clock.remaining, "on_progress": show}
            other = mscta_opt.what_if(
                instance, result, force=force, force_pairs=force_pair, without=without, **settings
            )
    if as_json:
        display.show_json(_document(explanation, other))
    else:
        _show(instance, explanation)
        if other:
            _show_what_if(instance, other)
    if explanation.result.profit is None:
        raise SystemExit(1)


def _document(explanation: "Explanation", other: "WhatIf | None") -> dict[str, Any]:
    from mscta_opt.formats.documents import result_document

    document = {
        "format": "mscta-explanation/1",
        "result": result_document(explanation.result),
        "unfinished": {id: vars(reason) for id, reason in explanation.unfinished.items()},
        "scarce": list(map(vars, explanation.scarce)),
    }
    if other:
        changes = {"change": other.change, "proved": other.proved, "teams": list(map(asdict, other.teams))}
        document["what_if"] = {"result": result_document(other.after), **changes}
    return document


def _show(instance: "Instance", explanation: "Explanation") -> None:
    click.echo(display.describe(instance))
    display.show_verdict(instance, explanation.result)
    if explanation.result.profit is None:
        return
    counts = Counter(reason.reason for reason in explanation.unfinished.values())
    tally = ", ".join(f"{count} {reason}" for reason, count in counts.most_common())
    click.echo(f"\nUnfinished: {tally}." if counts else "Every subtask is completed.")
    for id, reason in list(explanation.unfinished.items())[:REASONS_SHOWN]:
        click.echo(plain(f"  {id} ({reason.reason}): {reason.message}"))
    if counts.total() > REASONS_SHOWN:
        click.echo(f"{counts.total() - REASONS_SHOWN} more are not shown; --json gives them all.")
    if rows := [
        [short.skill, some(short.subtasks), display.money(short.budget), str(short.holders), str(short.idle)]
        for short in explanation.scarce[:SKILLS_SHOWN]
    ]:
        header = ["Scarce skill", "No idle worker can bring it to", "Their budgets", "Holders", "Idle"]
        display.show_table(header, rows, text_columns=2)


def _show_what_if(instance: "Instance", other: "WhatIf") -> None:
    click.echo("What if: ", nl=False)
    display.show_verdict(instance, other.after)
    if other.change is None:
        return
    doubt = "" if other.proved else " Not both plans are proved optimal."
    click.echo(
        f"The profit changes by {display.money(other.change)}, and {len(other.teams)} teams change.{doubt}"
    )
    if rows := [
        [change.subtask, *(", ".join(team) or "unfinished" for team in (change.before, change.after))]
        for change in other.teams
    ]:
        display.show_table(["Subtask", "Before", "After"], rows, text_columns=3)
