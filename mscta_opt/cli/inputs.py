"""INPUT, and the options that say how to read it. Every command that takes an instance has them."""

import json
import sys
from collections.abc import Iterable
from dataclasses import dataclass, fields
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import mscta_opt
from mscta_opt.errors import InputError, quote

if TYPE_CHECKING:
    from mscta_opt import Instance, Schedule
    from mscta_opt.formats.dialogue import Dialogue

TABLES = (".xlsx", ".xls", ".ods", ".csv", ".tsv")


def _option(name: str, help: str, **settings: Any) -> click.Option:
    return click.Option([name], help=help, **settings)


_PAIR: dict[str, Any] = {"nargs": 2, "multiple": True, "metavar": "WORKER SUBTASK"}
_PROBLEM_OPTIONS = [
    _option(
        "--cost-per-distance",
        "What a km, or a bare unit of distance, costs.  [default: the input's, or else 1]",
        type=float,
        metavar="C",
    ),
    _option(
        "--budget-rule",
        "Whether a budget limits each trip's cost, the team's, or nothing.  [default: the input's]",
        type=click.Choice(["pair", "team", "none"]),
    ),
    _option(
        "--aim",
        "What to maximise. count, the number of completed subtasks, is for solve.  [default: the input's]",
        type=click.Choice(["profit", "priority", "count"]),
    ),
]
_OPTIONS = [
    *_PROBLEM_OPTIONS,
    _option("--now", "When the plan starts.  [default for one batch: the latest arrival]", metavar="TIME"),
    _option("--roads", "Travel along this street network.", metavar="FILE.graphml"),
    _option("--distances", "Take the distances from this matrix, list or router's JSON.", metavar="FILE"),
    _option("--travel-times", "Take the travel times from this matrix, list or JSON.", metavar="FILE"),
    _option("--lock", "Send this worker to this subtask. May be repeated.", **_PAIR),
    _option("--forbid", "Do not send this worker to this subtask. May be repeated.", **_PAIR),
    _option("--require", "Complete it, even at a loss. May be repeated.", multiple=True, metavar="SUBTASK"),
    _option(
        "--ask",
        "Ask the open questions even with no terminal, and offer earlier answers again.",
        is_flag=True,
    ),
    _option("--mapping", "The file of answers.  [default: the one beside INPUT]", metavar="FILE.toml"),
    _option("--strict", "Never ask: refuse tables with an open question, even at a terminal.", is_flag=True),
    _option(
        "--column",
        "Say what a column means, or that it is note, private or ignore. May be repeated.",
        multiple=True,
        metavar='"THEIRS=ours"',
    ),
    _option("--decimal", "The tables' decimal mark.  [default: as they show]", type=click.Choice([".", ","])),
    _option("--date-order", "How to read 03/04/2026.", type=click.Choice(["dmy", "mdy"])),
    _option("--encoding", "The code page of tables that are not Unicode.  [default: cp1252]", metavar="NAME"),
    _option("--timezone", "The zone of times that state none, such as Europe/Berlin.", metavar="ZONE"),
]


@dataclass(frozen=True)
class Source:
    paths: tuple[str, ...]
    cost_per_distance: float | None
    budget_rule: str | None
    aim: str | None
    now: str | None
    roads: str | None
    distances: str | None
    travel_times: str | None
    column: tuple[str, ...]
    lock: tuple[tuple[str, str], ...]
    forbid: tuple[tuple[str, str], ...]
    require: tuple[str, ...]
    decimal: str | None
    date_order: str | None
    encoding: str | None
    timezone: str | None
    ask: bool
    mapping: str | None
    strict: bool

    def __str__(self) -> str:
        return ", ".join(self.paths)

    @property
    def files(self) -> list[str | Path]:
        """All that is read, which no output may replace."""
        files: list[str | Path] = [
            path for path in (*self.paths, self.roads, self.distances, self.travel_times) if path
        ]
        if Path(self.paths[0]).is_dir():
            from mscta_opt.formats.tables.sheets import tables_in

            files += tables_in(self.paths[0]).values()
        return files if self.is_plain_json else files + self.dialogue.files

    @cached_property
    def dialogue(self) -> "Dialogue":
        from mscta_opt.formats.inputs import dialogue_about

        for correction in self.column:
            if "=" not in correction:
                raise InputError(
                    f'--column takes "THEIRS=ours", such as "Rate=budget", not {quote(correction)}'
                )
        columns = {theirs.strip(): ours.strip() for theirs, ours in (c.rsplit("=", 1) for c in self.column)}
        return dialogue_about(
            *self.paths,
            columns=columns or None,
            wants_priorities=self.aim == "priority",
            may_be_new=self.ask,
            **self._options,
        )

    @property
    def _options(self) -> dict[str, Any]:
        """Those that `read` takes under the same name."""
        others = ("paths", "aim", "column", "lock", "forbid", "require", "ask", "strict")
        return {field.name: getattr(self, field.name) for field in fields(self) if field.name not in others}

    @property
    def is_plain_json(self) -> bool:
        """Then the readers of tables need not be loaded."""
        is_json = self.paths[-1].startswith("example:") or self.paths[-1].endswith((".json", ".json.gz"))
        has_options = self.column or any(value is not None for value in self._options.values())
        return is_json and not (self.paths[1:] or self.ask or has_options)

    def load(self) -> "Instance":
        from mscta_opt.problem.instance import with_reading

        context = click.get_current_context()
        if self.aim == "count" and context.command.name not in ("solve", "check"):
            raise InputError("--aim count is for `solve`, and a study can set it too")
        is_quiet = context.params.get("quiet", False)
        if self.is_plain_json:
            instance = mscta_opt.read(*self.paths)
        else:
            instance = self.dialogue.instance(always_sums_up=not is_quiet)
        if self.aim is not None:
            from mscta_opt.problem.aims import aimed

            instance = aimed(instance, self.aim)
        if not (self.lock or self.forbid or self.require):
            return instance
        pinned = instance.replace(
            locked=(*instance.locked, *self.lock),
            forbidden=(*instance.forbidden, *self.forbid),
            required=(*instance.required, *self.require),
        )
        return with_reading(pinned, instance.reading)

    def under_way(self, instance: "Instance", keep: str | None) -> dict[str, Any]:
        """`keep` and `now`, as `schedule` and `check` take them."""
        from mscta_opt.formats.notation.moments import moments_in

        # A bare time may lie on a later day of the plan. Only the tables can settle a date such as 03/04.
        is_as_typed = self.now is None or (instance.epoch and len(moments_in(self.now)) < 2)
        now = self.now if is_as_typed else instance.now
        return {"keep": None if keep is None else earlier_day(instance, keep), "now": now}


def earlier_day(instance: "Instance", path: str) -> "Schedule":
    if not path.lower().endswith(TABLES):
        return mscta_opt.read_schedule(path)
    if not isinstance(plan := mscta_opt.read_plan(instance, path), mscta_opt.Schedule):
        raise InputError(f"{path}: has no column 'start', so it is a plan for one batch and not for a day")
    return plan


class InputCommand(click.Command):
    """A command whose function gets its input as `source`."""

    def __init__(self, name: str, params: list[click.Parameter], **keywords: Any) -> None:
        paths = click.Argument(["paths"], nargs=-1, required=True, metavar="INPUT")
        super().__init__(name, params=[paths, *params, *_OPTIONS], **keywords)

    def invoke(self, ctx: click.Context) -> Any:
        source = Source(**{field.name: ctx.params.pop(field.name) for field in fields(Source)})
        if len(source.paths) > 2:
            ctx.fail(f"INPUT is one file or two tables, and not the {len(source.paths)} of {str(source)!r}")
        if source.ask and source.strict:
            ctx.fail("--strict never asks, so it cannot be given together with --ask")
        is_attended = sys.stdin.isatty() and sys.stderr.isatty() and self.name != "columns"
        if source.ask or (is_attended and not (source.strict or source.is_plain_json)):
            source.dialogue.ask(may_change=source.ask)  # before the command starts its clock
        ctx.params["source"] = source
        try:
            return super().invoke(ctx)
        except InputError as error:
            if error.unread and ctx.params.get("as_json"):
                click.echo(json.dumps({"unread": error.unread}))
            raise

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        _list("Options", [param for param in self.get_params(ctx) if param not in _OPTIONS], ctx, formatter)
        self.format_input_options(ctx, formatter)

    def format_input_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        _list("INPUT is JSON, a workbook, or two tables (workers, then subtasks)", _OPTIONS, ctx, formatter)


class ResearchCommand(InputCommand):
    """A command for researchers and teachers. It takes a planner's options, but its help leaves them out."""

    def format_input_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        _list("Changes to INPUT", _PROBLEM_OPTIONS, ctx, formatter)
        formatter.write_paragraph()
        formatter.write_text("For more options on INPUT (tables, travel, locks), see `mscta solve --help`.")


def _list(
    title: str, params: Iterable[click.Parameter], ctx: click.Context, formatter: click.HelpFormatter
) -> None:
    options = (param for param in params if isinstance(param, click.Option))
    with formatter.section(title):
        formatter.write_dl([record for option in options if (record := option.get_help_record(ctx))])
