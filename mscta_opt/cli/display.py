"""What people read: tables, figures and progress. Users' text is never taken for markup."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import mscta_opt
from mscta_opt.errors import counted, plain
from mscta_opt.problem.conclusion import Conclusion, last_line
from mscta_opt.problem.conclusion import money as money
from mscta_opt.problem.conclusion import percent as percent
from mscta_opt.runtime.clock import Clock
from mscta_opt.runtime.state import CHECKED_PROOF

if TYPE_CHECKING:
    from mscta_opt import Instance, Result, Schedule
    from mscta_opt.runtime.progress import Progress

QUIET_START_SECONDS = 1.0
LOG_EVERY_SECONDS = 5.0


def ratio(least: float | None, most: float | None) -> str:
    if least is None:
        return "-"
    if least != most:
        return f"{least:.3f} to {most:.3f}"
    return f"{least:.3f}" if not 0.9995 <= least < 1 - 1e-14 else ">0.999"


def teams(assignment: Mapping[str, Sequence[str]], most: int = 8) -> str:
    """On one line."""
    shown = [f"{subtask}: {' '.join(team)}" for subtask, team in list(assignment.items())[:most]]
    hidden = [f"and {len(assignment) - most} more teams"] if len(assignment) > most else []
    return plain("; ".join(shown + hidden)) or "nobody"


def describe(instance: "Instance") -> str:
    workers, subtasks, tasks = (
        counted(len(getattr(instance, f"{kind}s")), kind) for kind in ("worker", "subtask", "task")
    )
    sizes = f"{workers}, {subtasks} in {tasks}"
    return f"{plain(instance.name)}: {sizes}" if instance.name else sizes


def verdict(outcome: "Result | Schedule") -> str:
    return Conclusion.of(outcome).sentence()


def show_verdict(instance: "Instance", result: "Result") -> None:
    """The verdict, and the conflict that leaves no plan."""
    from mscta_opt.problem.checker import broken_pairs

    click.echo(last_line(instance, result))
    if conflict := result.details.get("conflict"):
        broken = (
            fault for worker, id in conflict["locked"] for fault in broken_pairs(instance, {id: [worker]})
        )
        show_conflict(conflict, [f"({fault.message})" for fault in broken if fault.rule != "forbidden"])


def show_conflict(conflict: Mapping[str, Any], remarks: Sequence[str]) -> None:
    minimal = (
        "and each of them is part of the cause"
        if conflict["minimal"]
        else "though time ran out before the list was minimal"
    )
    click.echo(f"These are in conflict, {minimal}:")
    lines = [f"{worker!r} is locked to {subtask!r}" for worker, subtask in conflict["locked"]]
    lines += [f"{subtask!r} is required" for subtask in conflict["required"]]
    lines += [f"{worker!r} is forbidden on {subtask!r}" for worker, subtask in conflict["forbidden"]]
    lines += remarks
    if rule := conflict.get("budget_rule"):
        lines.append(
            f"the budget rule {rule!r} bars work that costs more than it pays; --budget-rule none lifts it"
        )
    click.echo("\n".join(f"  {line}" for line in lines))


def proved(profit: float | None, bound: float | None, optimal: bool) -> str:
    """What a valid proof shows."""
    from mscta_opt.runtime.progress import relative_gap

    if bound is None:
        return "The proof is checked: no plan meets the locked pairs and required subtasks."
    if optimal:
        return "The proof is checked: the plan is optimal."
    gap = "" if profit is None else f" (gap {percent(relative_gap(profit, bound))})"
    return f"The proof is checked: no plan earns more than {money(bound)}{gap}."


def show_proof(result: "Result | Schedule") -> None:
    """What a proof that was asked for shows, where the last line has not said that it settles all."""
    if (proof := result.details.get("proof")) and result.details.get("rests_on") != [CHECKED_PROOF]:
        click.echo(proved(result.profit, proof["bound"], proof["optimal"]))


def require_written(result: "Result | Schedule") -> None:
    """A proof that could not be written has been warned of, and fails the command once the result is out."""
    if "unwritten" in result.details.get("proof", ()):
        raise SystemExit(2)


def show_table(header: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int = 1) -> None:
    """The first `text_columns` align left, and the figures after them right."""
    from rich import box
    from rich.console import Console
    from rich.table import Table

    table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    for position, name in enumerate(header):
        table.add_column(name, justify="left" if position < text_columns else "right", overflow="fold")
    for row in rows:
        table.add_row(*map(plain, row))
    Console(markup=False, emoji=False, highlight=False).print(table)


def show_json(document: dict[str, Any]) -> None:
    click.echo(json.dumps(document, allow_nan=False))


def show_written(files: Sequence[Path], as_json: bool) -> None:
    if as_json:
        show_json({"files": list(map(str, files))})
    else:
        click.echo(f"Wrote {', '.join(map(str, files))}.")


def deliver(instance: "Instance", output: str | None, as_json: bool, **facts: Any) -> None:
    """Write a new instance to its file and say so, or else print it."""
    if output is None:
        from mscta_opt.formats.documents import instance_document, to_text

        click.echo(to_text(instance_document(instance)).encode(), nl=False)
        return
    mscta_opt.write(instance, output)
    if as_json:
        sizes = {name: len(getattr(instance, name)) for name in ("workers", "tasks", "subtasks")}
        show_json({"file": output, "name": instance.name, **sizes, **facts})
    else:
        click.echo(f"Wrote {output} ({describe(instance)}).")


@contextmanager
def status_line(quiet: bool, hint: str = "") -> Iterator[Callable[[str], None]]:
    """A live line on a terminal, or a line now and then in a log. Quick work shows nothing."""
    clock, due = Clock(), QUIET_START_SECONDS
    status = None

    def show(news: str) -> None:
        nonlocal due, status
        if quiet or (seconds := clock.elapsed) < due:
            return
        line = f"{seconds:6.1f} s  {plain(news)}"
        if not sys.stderr.isatty():
            click.echo(line, err=True)
            due = seconds + min(LOG_EVERY_SECONDS, seconds)
            return
        from rich.console import Console
        from rich.text import Text

        status = status or stack.enter_context(Console(stderr=True).status(""))
        status.update(Text(f"{line}  {hint}"))

    with ExitStack() as stack:
        yield show


@contextmanager
def progress_display(quiet: bool, is_priced: bool = True) -> Iterator[Callable[["Progress"], None]]:
    with status_line(quiet, "(Ctrl-C keeps the best plan)") as show:
        yield lambda now: show(
            f"profit {money(now.profit)}  bound {money(now.bound)}  " * is_priced + f"gap {percent(now.gap)}"
        )
