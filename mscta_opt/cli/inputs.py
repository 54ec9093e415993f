"""INPUT, and the options that say how to read it. Every command that takes an instance has them."""

from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import mscta_opt
from mscta_opt.errors import InputError, quote

if TYPE_CHECKING:
    from mscta_opt import Instance, Schedule

TABLES = (".xlsx", ".xls", ".ods", ".csv", ".tsv")

_OPTIONS = [
    click.Option(
        ["--cost-per-distance"], type=float, metavar="C", help="Use this travel cost, not the instance's."
    ),
    click.Option(
        ["--budget-rule"],
        type=click.Choice(["pair", "team", "none"]),
        help="Use this rule, not the instance's.",
    ),
    click.Option(
        ["--aim"],
        type=click.Choice(["profit", "priority", "count"]),
        help="Use this aim, not the instance's. count, the most completed subtasks, is for solve.",
    ),
    click.Option(
        ["--now"], metavar="TIME", help="When the plan starts.  [default for one batch: the latest arrival]"
    ),
    click.Option(["--roads"], metavar="FILE.graphml", help="Travel along this street network."),
    click.Option(["--distances"], metavar="FILE.csv", help="Take the distances from this matrix or list."),
    click.Option(["--travel-times"], metavar="FILE.csv", help="Take the travel times from this one."),
    click.Option(
        ["--lock"], nargs=2, multiple=True, metavar="WORKER SUBTASK", help="This pair is in the plan."
    ),
    click.Option(["--forbid"], nargs=2, multiple=True, metavar="WORKER SUBTASK", help="This pair is not."),
    click.Option(["--require"], multiple=True, metavar="SUBTASK", help="Complete it, even at a loss."),
    click.Option(
        ["--column"], multiple=True, metavar='"THEIRS=ours"', help="Say what a column is, or 'ignore'."
    ),
    click.Option(["--decimal"], type=click.Choice([".", ","]), help="The decimal mark in tables."),
    click.Option(["--date-order"], type=click.Choice(["dmy", "mdy"]), help="How to read 03/04/2026."),
    click.Option(["--encoding"], metavar="NAME", help="The code page of tables that are not Unicode."),
    click.Option(["--timezone"], metavar="ZONE", help="The zone of times that state none."),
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

    def __str__(self) -> str:
        return ", ".join(self.paths)

    @property
    def files(self) -> list[str | Path]:
        """All that is read, which no output may replace."""
        files: list[str | Path] = [
            path for path in (*self.paths, self.roads, self.distances, self.travel_times) if path
        ]
        if Path(self.paths[0]).is_dir():
            from mscta_opt.formats.tables.sources import tables_in

            files += tables_in(self.paths[0]).values()
        return files

    def load(self) -> "Instance":
        from mscta_opt.problem.instance import with_reading

        context = click.get_current_context()
        if self.aim == "count" and context.command.name not in ("solve", "check"):
            raise InputError("--aim count is for `solve`, and a study can set it too")
        keywords = dict(vars(self))
        paths, aim, lock, forbid, require = map(keywords.pop, ("paths", "aim", "lock", "forbid", "require"))
        for correction in (corrections := keywords.pop("column")):
            if "=" not in correction:
                raise InputError(
                    f'--column takes "THEIRS=ours", such as "Rate=budget", not {quote(correction)}'
                )
        columns = {theirs.strip(): ours.strip() for theirs, ours in (c.rsplit("=", 1) for c in corrections)}
        instance = mscta_opt.read(*paths, **keywords, columns=columns or None)
        if instance.reading and not context.params.get("quiet"):
            click.echo(f"{instance.reading}\n", err=True)
        if aim is not None:
            from mscta_opt.problem.aims import aimed

            instance = aimed(instance, aim)
        if not (lock or forbid or require):
            return instance
        pinned = instance.replace(
            locked=(*instance.locked, *lock),
            forbidden=(*instance.forbidden, *forbid),
            required=(*instance.required, *require),
        )
        return with_reading(pinned, instance.reading)

    def under_way(self, instance: "Instance", keep: str | None) -> dict[str, Any]:
        """`keep` and `now`, as `schedule` and `check` take them."""
        is_time_of_day = instance.epoch and "T" not in instance.epoch  # it may then be on the next day
        now = None if self.now is None else self.now if is_time_of_day else instance.now
        return {"keep": None if keep is None else earlier_day(instance, keep), "now": now}


def earlier_day(instance: "Instance", path: str) -> "Schedule":
    if not path.lower().endswith(TABLES):
        return mscta_opt.read_schedule(path)
    if not isinstance(plan := mscta_opt.read_plan(instance, path), mscta_opt.Schedule):
        raise InputError(f"{path}: has no column 'start', so it is a plan for one batch and not for a day")
    return plan


class Reading(click.Command):
    """A command whose function gets its input as `source`."""

    def __init__(self, name: str, params: list[click.Parameter], **keywords: Any) -> None:
        paths = click.Argument(["paths"], nargs=-1, required=True, metavar="INPUT")
        super().__init__(name, params=[paths, *params, *_OPTIONS], **keywords)

    def invoke(self, ctx: click.Context) -> Any:
        source = Source(**{field.name: ctx.params.pop(field.name) for field in fields(Source)})
        if len(source.paths) > 2:
            ctx.fail(f"INPUT is one file or two tables, and not the {len(source.paths)} of {str(source)!r}")
        ctx.params["source"] = source
        return super().invoke(ctx)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        titles = ("Options", "INPUT is JSON, a workbook, or two tables (workers, then subtasks)")
        options = [param for param in self.get_params(ctx) if isinstance(param, click.Option)]
        for reading, title in enumerate(titles):
            own = (option for option in options if (option in _OPTIONS) == reading)
            with formatter.section(title):
                formatter.write_dl([record for param in own if (record := param.get_help_record(ctx))])
