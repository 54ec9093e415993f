"""mscta explain"""

import os
from collections import Counter
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

import mscta_opt
from mscta_opt.cli import display, inputs, options
from mscta_opt.cli.day_display import show_day_verdict
from mscta_opt.errors import InputError, plain, some
from mscta_opt.runtime.clock import Clock

if TYPE_CHECKING:
    from mscta_opt import Instance, Result, Schedule
    from mscta_opt.batch_or_day.explaining import Explanation, WhatIf

REASONS_SHOWN = 100
SKILLS_SHOWN = 10
DAY_SECONDS = 60


@click.command(cls=inputs.InputCommand)
@options.plan_option
@click.option(
    "--force",
    multiple=True,
    metavar="SUBTASK",
    help="What if this subtask had to be completed? May be repeated.",
)
@click.option(
    "--force-pair",
    nargs=2,
    multiple=True,
    metavar="WORKER SUBTASK",
    help="What if this worker had to be on this subtask? May be repeated.",
)
@click.option(
    "--without", multiple=True, metavar="WORKER", help="What if this worker stayed away? May be repeated."
)
@click.option(
    "--another",
    multiple=True,
    metavar="WORKER",
    help="What if there were one more worker just like this one? May be repeated.",
)
@click.option(
    "--day",
    is_flag=True,
    help="Explain a whole day, and not one batch. A schedule under `--plan` implies this.",
)
@options.solver_options
@options.json_option
def explain(
    source: inputs.Source,
    plan: str,
    force: tuple[str, ...],
    force_pair: tuple[tuple[str, str], ...],
    without: tuple[str, ...],
    another: tuple[str, ...],
    day: bool,
    time_limit: float | None,
    quiet: bool,
    as_json: bool,
    **settings: Any,
) -> None:
    """Say why jobs are left out, and what a change would gain.

    It gives a reason for each subtask that the plan leaves unfinished, and names the skills that are short.
    For a whole day, it also says what it would take to fit each subtask in, and the time limit is 60 seconds
    unless you give another.

    The options that begin with "What if" plan again with that change, and show how the profit and the teams
    differ. If you give several, they are all made together.

    \b
    Examples:
      mscta explain example:crews
      mscta explain example:crews --plan greedy
      mscta explain example:crews --force-pair ann wiring --without dee
    """
    from mscta_opt.exact.explaining.what_if import varied

    clock, instance = Clock(time_limit), source.load()
    changes: dict[str, Any] = {
        "force": force,
        "force_pairs": force_pair,
        "without": without,
        "another": another,
    }
    if asked := any(changes.values()):
        varied(instance, **changes)  # a wrong id should not wait for a solve
    result: Any = _schedule_in(plan, instance)
    if day or result:
        settings = _for_a_day(settings)
        clock = Clock(DAY_SECONDS) if time_limit is None else clock
        with options.hosting([plan]), display.progress_display(quiet, instance.aim == "profit") as show:
            seconds, now = clock.remaining / (2 + asked), source.under_way(instance, None)["now"]
            result = result or mscta_opt.schedule(
                instance, plan, time_limit=seconds, on_progress=show, now=now, **settings
            )
        explanation = mscta_opt.explain(
            instance, result, time_limit=clock.remaining / (1 + asked), **settings
        )
    else:
        result = options.plan_from(
            plan, instance, quiet, settings | {"time_limit": clock.remaining / (1 + asked)}
        )
        explanation = mscta_opt.explain(instance, result)
    other = None
    if asked:
        with display.progress_display(quiet, instance.aim == "profit") as show:
            settings |= {"time_limit": clock.remaining, "on_progress": show}
            other = mscta_opt.what_if(instance, explanation.result, **changes, **settings)
    if as_json:
        display.show_json(_document(explanation, other))
    else:
        _show(instance, explanation)
        if other:
            _show_what_if(instance, other)
    if explanation.result.profit is None:
        raise SystemExit(1)


def _schedule_in(plan: str, instance: "Instance") -> "Schedule | None":
    from mscta_opt.batch_or_day import is_schedule
    from mscta_opt.batch_or_day.storage import read_outcome
    from mscta_opt.exact.solve import METHODS

    if plan.lower().endswith(inputs.TABLES):
        return inputs.earlier_day(instance, plan)
    stored = read_outcome(plan) if plan not in METHODS and os.path.isfile(plan) else None
    if not is_schedule(stored):
        return None
    options.note_claims(plan, stored)
    return stored


def _for_a_day(settings: dict[str, Any]) -> dict[str, Any]:
    source_of = click.get_current_context().get_parameter_source
    given = {name: value for name, value in settings.items() if source_of(name) != ParameterSource.DEFAULT}
    for name in given.keys() - {"gap", "threads", "seed"}:
        raise InputError(f"--{name.replace('_', '-')} is for one batch, and not for a day")
    return given


def _document(explanation: "Explanation", other: "WhatIf | None") -> dict[str, Any]:
    from mscta_opt.formats.documents import outcome_document

    document = {
        "format": "mscta-explanation/1",
        "result": outcome_document(explanation.result),
        "unfinished": {id: vars(reason) for id, reason in explanation.unfinished.items()},
        "scarce": list(map(vars, explanation.scarce)),
    }
    if other:
        changes = {"change": other.change, "proved": other.proved, "teams": list(map(asdict, other.teams))}
        document["what_if"] = {
            "result": outcome_document(other.after),
            **changes,
            "within_gaps": other.within_gaps,
        }
    return document


def _show_verdict(instance: "Instance", plan: "Result | Schedule") -> None:
    if isinstance(plan, mscta_opt.Schedule):
        show_day_verdict(instance, plan)
    else:
        display.show_verdict(instance, plan)


def _show(instance: "Instance", explanation: "Explanation") -> None:
    click.echo(display.describe(instance))
    _show_verdict(instance, explanation.result)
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
    _show_verdict(instance, other.after)
    if other.change is None:
        return
    doubt = "" if other.proved else " Not both plans are proved optimal."
    doubt += " The difference is smaller than the open gaps, so it may not be real." * other.within_gaps
    change = f"The profit changes by {display.money(other.change)}, and " * (instance.aim == "profit")
    changed = "1 team changes" if len(other.teams) == 1 else f"{len(other.teams)} teams change"
    click.echo(f"{change}{changed}.{doubt}")
    if rows := [
        [change.subtask, *(", ".join(team) or "unfinished" for team in (change.before, change.after))]
        for change in other.teams
    ]:
        display.show_table(["Subtask", "Before", "After"], rows, text_columns=3)
