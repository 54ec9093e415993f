"""mscta check"""

import click

import mscta_opt
from mscta_opt.cli import display, inputs, options


@click.command(cls=inputs.Reading)
@click.argument("result_path", metavar="RESULT")
@options.json_option
def check(source: inputs.Source, result_path: str, as_json: bool) -> None:
    """Check a plan against the rules, and recompute its profit.

    If the result has prices, their bound is recomputed too. A time line from `simulate` is replayed.
    No solver is used. The exit status is 1 if a rule is broken.

    \b
    Example:
      mscta check batch.json plan.json
    """
    from mscta_opt.formats.storage import read_outcome

    instance, result = source.load(), read_outcome(result_path)
    if isinstance(result, mscta_opt.Result):
        verdict, priced, bound = mscta_opt.check(instance, result), result.prices is not None, result.bound
    else:
        verdict, priced, bound = mscta_opt.replay(instance, result), False, None
    profit = (
        f"{len(verdict.completed)} subtasks are completed, for a profit of {display.money(verdict.profit)}"
    )
    if as_json:
        proof = {"price_bound": verdict.price_bound} if priced else {}
        violations = [vars(violation) for violation in verdict.violations]
        display.show_json(
            {"valid": verdict.valid, "profit": verdict.profit, "violations": violations} | proof
        )
    elif verdict.valid:
        click.echo(f"Valid: {profit}.")
        if verdict.price_bound is not None:
            click.echo(display.certified(verdict.profit, verdict.price_bound, bound))
    else:
        rows = ([violation.rule, violation.message] for violation in verdict.violations)
        display.show_table(["Rule", "How it is broken"], rows, text_columns=2)
        click.echo(f"Not valid. As it stands, {profit}.")
    if not verdict.valid:
        raise SystemExit(1)
