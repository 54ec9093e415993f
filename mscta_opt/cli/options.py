"""Options and steps that several subcommands share."""

import math
import os
import re
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

import mscta_opt
from mscta_opt.errors import InputError

if TYPE_CHECKING:
    from mscta_opt import Instance

Command = TypeVar("Command", bound=Callable[..., Any])


class Span(click.ParamType):  # type: ignore[type-arg,unused-ignore]
    """'LOW-HIGH', or one number for both ends."""

    name = "low-high"

    def __init__(self, kind: type = float) -> None:
        self.kind = kind

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        ends = re.split(r"(?<![eE])-", value, maxsplit=1)
        try:
            return self.kind(ends[0]), self.kind(ends[-1])
        except ValueError:
            self.fail(f"{value!r} is not a range such as 1-3", param, ctx)


def _not_nan(ctx: click.Context, param: click.Parameter, value: float | None) -> float | None:
    if value is not None and math.isnan(value):
        raise click.BadParameter("nan is not a number", ctx, param)
    return value


instance_argument = click.argument("path", metavar="INPUT")
json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON document, for programs.")
method_option = click.option(
    "--method",
    default="exact",
    metavar="M",
    help="exact (the default), fast, greedy, game, mssc, team-greedy, or your own MODULE:FUNCTION.",
)
quiet_option = click.option("--quiet", "-q", is_flag=True, help="Show no progress.")
cost_option = click.option(
    "--cost-per-distance", type=float, metavar="C", help="Use this travel cost, not the instance's."
)
preference_option = click.option(
    "--preference",
    type=click.Choice(["completion-first", "gain"]),
    default="completion-first",
    help="How the game's workers rank subtasks.  [default: completion-first]",
)


def time_limit_option(default: float | None, help: str) -> Callable[[Command], Command]:
    return click.option(
        "--time-limit",
        type=click.FloatRange(min=0),
        default=default,
        callback=_not_nan,
        metavar="S",
        help=help,
    )


def solver_options(command: Command) -> Command:
    options = [
        click.option(
            "--solver",
            type=click.Choice(["auto", "highs", "cp-sat", "scip", "cbc"]),
            default="auto",
            help="auto (the default) is the tuned path; the others get the whole model as it stands.",
        ),
        time_limit_option(None, "Stop after S seconds with the best plan so far.  [default: run to proof]"),
        click.option(
            "--gap",
            type=float,
            default=0.0,
            metavar="G",
            help="Stop within this share of the bound: 0.01 is 1%.",
        ),
        click.option("--threads", type=int, metavar="N", help="Cores to use.  [default: all]"),
        click.option("--seed", type=int, default=0, metavar="N", help="The solvers' random seed."),
        preference_option,
        quiet_option,
    ]
    for option in reversed(options):
        command = option(command)
    return command


def load(path: str, cost_per_distance: float | None) -> "Instance":
    instance = mscta_opt.read(path)
    return instance if cost_per_distance is None else instance.replace(cost_per_distance=cost_per_distance)


def given(options: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def check_output(output: str | None, *inputs: str | Path) -> None:
    """Refuse, before any long work, an output that cannot be written or would replace an input."""
    if output is None:
        return
    target = Path(output)
    if target.suffix.lower() in (".csv", ".tsv", ".xlsx", ".geojson", ".lp", ".mps"):
        raise InputError(f"{output}: this command writes JSON; name the file .json or .json.gz")
    if os.path.isdir(target):
        raise InputError(f"{output}: is a folder, not a file")
    if not os.path.isdir(target.parent):
        raise InputError(f"{output}: the folder {str(target.parent)!r} does not exist")
    if not os.access(target if os.path.exists(target) else target.parent, os.W_OK):
        raise InputError(f"{output}: cannot be written: permission denied")
    if os.path.exists(target) and any(os.path.exists(path) and target.samefile(path) for path in inputs):
        raise InputError(f"{output}: is also an input, and would be lost")


@contextmanager
def hosting(methods: Iterable[str]) -> Iterator[None]:
    """Let a user's heuristic be found in the working directory, and keep its prints out of our output."""
    if any(":" in method for method in methods):
        sys.path.append(os.getcwd())
    with redirect_stdout(sys.stderr):
        yield
