"""mscta model"""

from typing import TYPE_CHECKING

import click

import mscta_opt
from mscta_opt.cli import display, inputs, options
from mscta_opt.errors import InputError

if TYPE_CHECKING:
    from mscta_opt import Result
    from mscta_opt.teaching.milp.relaxation import Relaxation

MOST_VARIABLES = 2000


@click.command(cls=inputs.Reading)
@options.time_limit_option(60, "Search for the optimum for at most S seconds.  [default: 60]")
def model(source: inputs.Source, time_limit: float) -> None:
    """Print the model of a small batch, and its linear relaxation.

    The model is a mixed-integer linear program (MILP), and may have up to 2000 variables here. Its relaxation
    lets each variable lie anywhere from 0 to 1, and so gives an upper bound on the profit. The last line is
    the integrality gap, which is how far that bound lies above the optimum.

    \b
    Examples:
      mscta model example:triangle
    """
    instance = source.load()
    formulation = mscta_opt.formulate(instance)
    if (size := len(formulation.variables)) > MOST_VARIABLES:
        raise InputError(f"{source}: {size} variables are too many to read; mscta export writes any model")
    click.echo(f"{formulation}\n")
    relaxation, optimum = mscta_opt.relax(instance), mscta_opt.solve(instance, time_limit=time_limit)
    if relaxation.bound is None:
        click.echo("Even the LP relaxation, with every variable between 0 and 1, is infeasible.")
    else:
        bound = display.money(relaxation.bound)
        click.echo(f"With every variable between 0 and 1, the LP relaxation earns {bound}:")
        _show_values(relaxation, optimum)
    display.show_verdict(instance, optimum)
    if relaxation.bound is not None and optimum.profit is not None:
        click.echo(_gap(relaxation.bound, optimum.profit, optimum.status == "optimal"))


def _show_values(relaxation: "Relaxation", optimum: "Result") -> None:
    teams = optimum.assignment
    pairs = [(worker, subtask) for subtask, team in teams.items() for worker in team]
    rows = [
        [f"y[{t}]", f"{relaxation.y.get(t, 0):.4g}", str(int(t in teams))]
        for t in dict.fromkeys([*relaxation.y, *teams])
    ] + [
        [f"x[{w},{t}]", f"{relaxation.x.get((w, t), 0):.4g}", str(int((w, t) in pairs))]
        for w, t in dict.fromkeys([*relaxation.x, *pairs])
    ]
    display.show_table(["Variable", "Relaxation", "Best plan"], rows)


def _gap(bound: float, profit: float, proved: bool) -> str:
    from mscta_opt.problem.result import is_proved
    from mscta_opt.runtime.watch import relative_gap

    if is_proved(profit, bound):
        return "There is no integrality gap."
    share = display.percent(relative_gap(profit, bound))
    size = f"{'' if proved else 'at most '}{display.money(bound - profit)}"
    return f"The integrality gap is {size}, or {share} of the relaxation."
