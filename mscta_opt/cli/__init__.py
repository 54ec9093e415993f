"""The `mscta` command: a thin file per subcommand. Heavy modules load only when a subcommand runs."""

import atexit
import gc
import io
import sys
import warnings
from typing import Any

import click

from mscta_opt import __version__
from mscta_opt.cli import (
    audit,
    check,
    checker,
    columns,
    compare,
    convert,
    course,
    explain,
    export,
    generate,
    hunt,
    importing,
    library,
    mark,
    model,
    options,
    plot,
    reduce,
    report,
    schedule,
    simulate,
    solve,
    streams,
    study,
    template,
    trace,
)
from mscta_opt.errors import InputError, MethodError, Note

_COMMANDS: list[click.Command] = [
    solve.solve,
    schedule.schedule,
    compare.compare,
    check.check,
    checker.checker,
    explain.explain,
    plot.plot,
    template.template,
    columns.columns,
    convert.convert,
    export.export,
    course.course,
    mark.mark,
    model.model,
    trace.trace,
    reduce.reduce,
    audit.audit,
    hunt.hunt,
    simulate.simulate,
    study.study,
    report.report,
    generate.generate,
    importing.import_data,
    library.library,
]


def _show_warning(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
    click.echo(f"{'Note' if category is Note else 'Warning'}: {message}", err=True)


class _Commands(click.Group):
    """Turns our errors and warnings into one line each, and the right exit status."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)  # by topic, not by alphabet

    def main(self, *args: Any, **kwargs: Any) -> Any:
        with streams.guarded():
            return super().main(*args, **kwargs)

    def invoke(self, ctx: click.Context) -> Any:
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="backslashreplace")
        try:
            with warnings.catch_warnings():
                warnings.showwarning = _show_warning
                return super().invoke(ctx)
        except (InputError, MethodError) as error:
            click.echo(f"Error: {error}", err=True)
            ctx.exit(2 if isinstance(error, InputError) else 1)
        except OSError as error:  # such as a full folder for temporary files
            place = f"{error.filename}: " if error.filename else ""
            click.echo(f"Error: {place}{error.strerror or error}", err=True)
            ctx.exit(2)
        except MemoryError:
            click.echo("Error: out of memory", err=True)
            ctx.exit(1)


@click.group(
    "mscta",
    cls=_Commands,
    commands=list(map(options.limit_option, _COMMANDS)),
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="mscta")
def main() -> None:
    """Assign workers to tasks that need teams and depend on each other, and prove the plan optimal.

    `mscta solve` plans one batch, in which each worker gets one job. `mscta schedule` plans a whole day.
    `mscta compare` measures heuristics against the optimum, and `mscta check` verifies any plan. Run
    `mscta COMMAND --help` for the options of each command.

    The exit status is 0 when a command is done, whether or not the optimum was proved. It is 1 if a check
    fails, if there is no plan, or if your own heuristic is at fault. It is 2 for bad input or usage.

    \b
    Examples:
      mscta compare example:weddings
      mscta solve example:weddings -o plan.json
      mscta check example:weddings plan.json
    """
    # Sweeps over modules and an instance that stay alive anyway would take a fifth of a short command's time.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
