"""mscta model"""

from typing import TYPE_CHECKING

import click

import mscta_opt
from mscta_opt.cli import display, inputs, options
from mscta_opt.errors import InputError

if TYPE_CHECKING:
    from mscta_opt import Instance, Result
    from mscta_opt.exact.relaxation import Relaxation
    from mscta_opt.runtime.state import Bounds

MOST_VARIABLES = 2000


@click.command(cls=inputs.ResearchCommand)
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
    from mscta_opt.exact.relaxation import relax_exactly

    instance = source.load()
    formulation = mscta_opt.formulate(instance)
    if (size := len(formulation.variables)) > MOST_VARIABLES:
        raise InputError(f"{source}: {size} variables are too many to read; mscta export writes any model")
    click.echo(f"{formulation}\n")
    relaxation, limits = relax_exactly(formulation)
    optimum = mscta_opt.solve(instance, time_limit=time_limit)
    if relaxation.bound is None:
        click.echo("Even the LP relaxation, with every variable between 0 and 1, is infeasible.")
    else:
        bound = display.money(relaxation.bound)
        click.echo(f"With every variable between 0 and 1, the LP relaxation earns {bound}:")
        _show_values(relaxation, optimum)
    display.show_verdict(instance, optimum)
    if relaxation.bound is not None and optimum.profit is not None:
        click.echo(_gap(instance, limits, optimum))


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


def _gap(instance: "Instance", relaxation: "Bounds", optimum: "Result") -> str:
    """Judged exactly, on the scale of the model's smallest amount, so that no huge budget hides it."""
    from mscta_opt.problem.market import Market, to_plan

    market = Market.of(instance)
    whole = relaxation._replace(profit=market.exact_profit(to_plan(instance, market, optimum.assignment)))
    if whole.is_optimal:
        return "There is no integrality gap."
    gap = float(whole.headroom)
    doubt = (optimum.bound or 0) - (optimum.profit or 0) + float(relaxation.headroom)
    size = f"{'' if doubt <= 1e-4 * gap else 'at most '}{display.money(gap)}"
    share = f", or {display.percent(gap / abs(float(whole.bound)))} of the relaxation" if whole.bound else ""
    return f"The integrality gap is {size}{share}."
