"""Options and steps that several subcommands share."""

import math
import os
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeVar

import click

import mscta_opt
from mscta_opt.cli import display
from mscta_opt.errors import InputError, Note, warn, within
from mscta_opt.formats.syntax import files
from mscta_opt.heuristics.builtin import HEURISTICS
from mscta_opt.limits import LIMITS, using_limits
from mscta_opt.milp.backends import BACKENDS

if TYPE_CHECKING:
    from mscta_opt import Instance, Result, Schedule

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


json_option = click.option(
    "--json",
    "as_json",
    is_flag=True,
    help="Print one JSON document for programs to read, in place of the text.",
)
outputs_option = partial(click.option, "--output", "-o", "outputs", multiple=True, metavar="FILE")
method_option = click.option(
    "--method",
    default="exact",
    metavar="M",
    help="How to find the plan. exact proves the optimum, and fast gives its first plans with a bound. The "
    f"built-in heuristics are {', '.join(HEURISTICS)}. Your own is MODULE:FUNCTION or exec:COMMAND.  "
    "[default: exact]",
)
variant_option = click.option(
    "--variant",
    metavar="MODULE:FUNCTION",
    help="Change the problem by this function of your own, which edits the model. Every plan is then scored "
    "by the edited model.",
)
proof_option = click.option(
    "--proof",
    metavar="FILE",
    help="Check a proof of the bound, however long that takes, and write it to FILE, named .json or "
    ".json.gz. `mscta check --proof` verifies it again.",
)
no_proof_option = click.option(
    "--no-proof",
    is_flag=True,
    help="Check no proof, and take the search's word.  [default: check one wherever that is cheap]",
)
gap_option = click.option(
    "--gap",
    type=float,
    default=0.0,
    metavar="G",
    help="Stop once the profit is within this share of the upper bound, where 0.01 is 1%.  [default: 0]",
)
threads_option = click.option(
    "--threads", type=int, metavar="N", help="Use N processor cores.  [default: all]"
)
quiet_option = click.option("--quiet", "-q", is_flag=True, help="Show no progress while it runs.")
keep_option = click.option(
    "--keep",
    metavar="PLAN",
    help="The earlier schedule or handout of a day that is under way. What starts in it by `--now` is "
    "history, and stays as it is.",
)
plan_option = click.option(
    "--plan",
    "--method",
    default="exact",
    metavar="M|RESULT",
    help="Use the plan of this method, or the one in this result file.  [default: exact]",
)
greedy_teams_option = click.option(
    "--greedy-teams",
    type=click.Choice(["frozen", "free"]),
    default="frozen",
    help="Whether the method game must keep the teams that greedy completed (frozen), or may break them up "
    "(free).  [default: frozen]",
)
_preference_option = click.option(
    "--preference",
    type=click.Choice(["completion-first", "gain"]),
    default="completion-first",
    help="Whether the workers of the method game prefer a subtask that they would complete, or go by their "
    "gain alone.  [default: completion-first]",
)


def game_options(command: Command) -> Command:
    return _preference_option(greedy_teams_option(command))


def _or_unseeded(ctx: click.Context, param: click.Parameter, seed: int | None) -> int:
    from mscta_opt.problem.fields import UNSEEDED

    return UNSEEDED if seed is None else seed


seed_option = click.option(
    "--seed",
    type=int,
    callback=_or_unseeded,
    metavar="N",
    help="Seed the built-in methods with N. If you give a seed, it also makes your own heuristic "
    "repeatable.  [default: 0]",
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
            type=click.Choice(["auto", *BACKENDS]),
            default="auto",
            help="The solver of the method exact. auto picks a search to suit each part of the instance, "
            "and the others are given the whole model.  [default: auto]",
        ),
        time_limit_option(
            None, "Stop after S seconds, with the best plan so far.  [default: no limit for one batch]"
        ),
        gap_option,
        threads_option,
        seed_option,
        game_options,
        quiet_option,
    ]
    for option in reversed(options):
        command = option(command)
    return command


def _set_limits(ctx: click.Context, param: click.Parameter, settings: tuple[str, ...]) -> None:
    ctx.with_resource(using_limits(**dict(setting.partition("=")[::2] for setting in settings)))


_LIMIT_DEFAULTS = ", ".join(f"{name}={default}" for name, (default, _) in LIMITS.items())
limit_option = click.option(
    "--limit",
    multiple=True,
    metavar="NAME=N",
    expose_value=False,
    callback=_set_limits,
    help=f"Change a limit on the size of the input. May be repeated.  [default: {_LIMIT_DEFAULTS}]",
)


def given(options: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def check_output(output: str | None, *inputs: str | Path, suffixes: Sequence[str] = ()) -> None:
    """Before any long work. With no `suffixes` the output is JSON, under any name that does not mislead."""
    if output is None:
        return
    suffix = Path(output).suffix.lower()
    if suffixes and suffix not in suffixes:
        raise InputError(f"{output}: name the file {', '.join(suffixes[:-1])} or {suffixes[-1]}")
    if not suffixes and suffix in (".csv", ".tsv", ".xlsx", ".geojson", ".lp", ".mps", ".toml"):
        raise InputError(f"{output}: this command writes JSON; name the file .json or .json.gz")
    files.check_output(output, inputs)


def check_outputs(outputs: Sequence[str], *inputs: str | Path) -> list[str]:
    """For a plan's outputs. Return those that are handouts, and not JSON."""
    if not outputs:
        return []
    from mscta_opt.formats.plans import HANDOUT_SUFFIXES, is_folder

    handouts = [
        output for output in outputs if Path(output).suffix.lower() in HANDOUT_SUFFIXES or is_folder(output)
    ]
    for output in (output for output in outputs if not is_folder(output)):
        check_output(output, *inputs, suffixes=HANDOUT_SUFFIXES if output in handouts else ())
    return handouts


def write_outputs(
    found: "Result | Schedule",
    outputs: Sequence[str],
    handouts: Sequence[str],
    hand_out: Callable[[str], object],
) -> None:
    """Write what this run found: JSON, but for the `handouts`. One that fails does not cost the others."""
    kind, failures = "plan" if isinstance(found, mscta_opt.Result) else "schedule", []
    for output in outputs:
        try:
            if output not in handouts:
                mscta_opt.write(found, output)
            elif found.profit is None:
                click.echo(f"Warning: there is no {kind}, so {output} is not written", err=True)
            else:
                hand_out(output)
        except InputError as error:
            failures.append(str(error))
    if failures:
        raise InputError("\n  ".join(failures))


def proof_wanted(proof: str | None, no_proof: bool) -> str | Literal[False] | None:
    """The two options as the one keyword that the functions take."""
    if no_proof and proof is not None:
        raise click.UsageError("--proof and --no-proof cannot be given together")
    return False if no_proof else proof


def check_proof_output(proof: str | None, *others: str | Path) -> None:
    """`others` are all that the command reads or writes besides."""
    if proof is not None and os.path.realpath(proof) in map(os.path.realpath, others):
        raise InputError(f"{proof}: is also an input or another output, and would be lost")
    check_output(proof, *others)


def plan_from(name: str, instance: "Instance", quiet: bool, settings: dict[str, Any]) -> "Result":
    """The result in a file, or that of a method."""
    from mscta_opt.exact.solve import METHODS
    from mscta_opt.heuristics.own.program import is_program
    from mscta_opt.problem.checker import checked_teams

    is_method = name in METHODS or is_program(name)
    if not is_method and (os.path.exists(name) or name.lower().endswith((".json", ".gz"))):
        result = mscta_opt.read_result(name)
        with within(name):
            checked_teams(instance, result)
        note_claims(name, result)
        return result
    with hosting([name]), display.progress_display(quiet) as show:
        return mscta_opt.solve(instance, name, on_progress=show, **settings)


def note_claims(path: str, stored: "Result | Schedule") -> None:
    if stored.bound is not None or stored.status == "infeasible":
        warn(f"{path}: the instance may have changed since, so its status and bound are not repeated", Note)


@contextmanager
def hosting(names: Iterable[str | None]) -> Iterator[None]:
    """Let a user's functions be found in the working directory, and keep their prints out of our output."""
    if any(":" in name for name in names if name):
        sys.path.append(os.getcwd())
    with redirect_stdout(sys.stderr):
        yield
