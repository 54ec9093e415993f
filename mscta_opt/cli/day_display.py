"""A schedule on the terminal."""

from dataclasses import replace
from typing import TYPE_CHECKING

import click

from mscta_opt.cli import display
from mscta_opt.errors import plain, some
from mscta_opt.problem.conclusion import Conclusion, priority_line

if TYPE_CHECKING:
    from mscta_opt import Instance, Schedule
    from mscta_opt.day.handouts.time_format import TimeFormat

JOBS_SHOWN, REASONS_SHOWN = 25, 10


def show_day(instance: "Instance", found: "Schedule") -> None:
    from mscta_opt.day.handouts.records import Records
    from mscta_opt.day.handouts.time_format import TimeFormat

    click.echo(display.describe(instance))
    records = Records(instance, found)
    time_format = TimeFormat(instance, (time for stop in records.stops for time in (stop.start, stop.end)))
    rows = []
    for job in records.jobs[:JOBS_SHOWN]:
        start, duration = found.starts[job["subtask"]], instance.subtask(job["subtask"]).duration
        times = [time_format.time(start), time_format.time(start + duration, start)]
        rows.append([job["subtask"], job["crew"], *times, f"{job['cost']:.2f}"])
    if rows:
        display.show_table(["Subtask", "Crew", "Start", "End", "Cost"], rows, text_columns=2)
    reasons = list(found.details["left_out"].items())
    for id, why in reasons[:REASONS_SHOWN]:
        click.echo(
            plain(f"{'Left out' if found.profit is not None else 'Impossible'}: {id}. {why['message']}")
        )
    if hidden := len(records.jobs[JOBS_SHOWN:]) + len(reasons[REASONS_SHOWN:]):
        click.echo(f"{hidden} more subtasks are not shown; -o FILE and --json give them all.")
    if found.moved is not None:
        _show_changes(found, time_format)
    _show_balance(instance, found)
    show_day_verdict(instance, found)


def show_day_verdict(instance: "Instance", found: "Schedule") -> None:
    """With what stands in the way, if there is no schedule."""
    from mscta_opt.day.handouts.records import Records
    from mscta_opt.problem.instance import wording_of

    details, done = found.details, [*found.starts, *found.details.get("done", ())]
    moving = len(found.moved or ()) * details.get("move_cost", 0)
    if found.profit is not None and instance.aim != "profit":
        cost = details["cost"] if "cost" in details else Records(instance, found).judgement.cost
        conclusion = replace(Conclusion.of(found), profit=found.profit - moving)
        is_open = found.moved is not None and found.bound is not None and not conclusion.is_settled
        aside = " The least cost is of schedules that move as many jobs." * is_open
        click.echo(priority_line(instance, conclusion, done, cost) + aside)
    elif found.profit is not None:
        aside = f" What is proved is of the profit less {moving:.2f} for the moves." if moving else ""
        click.echo(
            f"{len(done)} of {len(instance.subtasks)} subtasks are done. {display.verdict(found)}{aside}"
        )
    else:
        click.echo(display.verdict(found))
    if unplaced := details.get("unplaced"):
        click.echo(f"The nearest schedule lacks {some(unplaced, 10)}.")
    if conflict := details.get("conflict"):
        span, short = wording_of(instance).span, conflict.get("short", {})
        misses = (f"{id!r} is {span(time)} short, at best" for id, time in short.items())
        display.show_conflict(conflict, [f"({', and '.join(misses)})"] if short else [])


def _show_changes(found: "Schedule", time_format: "TimeFormat") -> None:
    details, teams = found.details, found.teams

    def spelt(start: float, team: list[str]) -> str:
        return f"{time_format.time(start)} {', '.join(team)}"

    was = {id: spelt(earlier["start"], earlier["team"]) for id, earlier in details["was"].items()}
    now = dict.fromkeys(details.get("done", ()), "done")
    now |= {id: spelt(found.starts[id], team) for id, team in teams.items()}
    if rows := [[id, was.get(id, "not planned"), now.get(id, "dropped")] for id in (*was, *details["new"])]:
        display.show_table(["Changed", "Was", "Now"], rows, text_columns=3)
    for id, short in details["short_handed"].items():
        help = (
            f"Free to help: {some(short['offered'], 10)}." if short["offered"] else "Nobody is free to help."
        )
        need = (
            f"It lacks {some(short['lacking'])}. {help}" if short["lacking"] else "The others can finish it."
        )
        click.echo(plain(f"Short-handed: {id} is under way, and loses {some(short['absent'])}. {need}"))
    tell = details["tell"]
    click.echo(
        f"To be told: {some(tell, len(tell))}." if tell else "Nothing has moved, and nobody needs to be told."
    )


def _show_balance(instance: "Instance", found: "Schedule") -> None:
    from mscta_opt.problem.instance import wording_of

    if load := found.details.get("heaviest_load"):
        after, before = (wording_of(instance).span(load[when]) for when in ("after", "before"))
        click.echo(f"The heaviest load is {after}; without balancing it was {before}.")
