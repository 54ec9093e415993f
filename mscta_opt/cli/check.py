"""mscta check"""

import math
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click

import mscta_opt
from mscta_opt.cli import display, inputs, options
from mscta_opt.errors import InputError, plain

if TYPE_CHECKING:
    from mscta_opt.online.timeline import Simulation
    from mscta_opt.problem.checker import ProofVerdict, Verdict

NO_PLAN = ("infeasible", "unknown")


@click.command(cls=inputs.InputCommand)
@click.argument("result_path", metavar="RESULT")
@click.option(
    "--proof", metavar="FILE", help="Verify this proof, and recompute its bound in exact arithmetic."
)
@click.option(
    "--against",
    metavar="RESULT",
    help="Say how much more or less the plan earns than this other one.  [default: the profit that a "
    "workbook states]",
)
@options.variant_option
@options.keep_option
@options.outputs_option(
    help="If the plan is valid, write it in any form that `schedule` or `solve` writes, such as a folder of "
    "pages. May be repeated.",
)
@options.json_option
def check(
    source: inputs.Source,
    result_path: str,
    proof: str | None,
    against: str | None,
    variant: str | None,
    keep: str | None,
    outputs: tuple[str, ...],
    as_json: bool,
) -> None:
    """Check a plan against the rules, and recompute its profit.

    RESULT is the JSON of a plan, a schedule or a simulation. It may also be a workbook or a table that mscta
    wrote, which you may have edited. If options such as `--lock` changed the instance when it was planned,
    give them here too.

    No solver is used, except for a variant's own variables. That a plan is optimal is confirmed only by a
    proof, or by worker prices in the result. The exit status is 1 if a rule is broken, or if the proof is not
    valid.

    \b
    Examples:
      mscta solve example:weddings -o plan.json -o plan.csv --proof proof.json.gz
      mscta check example:weddings plan.json --proof proof.json.gz
      mscta check example:weddings plan.csv --against plan.json
      mscta check example:weddings plan.csv -o plan.xlsx
    """
    from mscta_opt.batch_or_day import is_schedule

    options.check_outputs(outputs, *source.files, *filter(None, [keep, proof]))
    under_way = source.under_way(instance := source.load(), keep)
    result = _outcome(instance, result_path, under_way)
    if keep is not None and not is_schedule(result):
        raise InputError(f"{result_path}: is no schedule, and --keep is for a day")
    if variant and outputs:
        raise InputError(
            f"{outputs[0]}: `check` writes a plan out for the plain problem only, not for a variant"
        )

    def judged(outcome: Any, path: str, proof: str | None, under_way: dict[str, Any]) -> "Verdict":
        if isinstance(outcome, mscta_opt.Result) or is_schedule(outcome):
            day = under_way if is_schedule(outcome) else {}
            with options.hosting([variant]):
                return mscta_opt.check(instance, outcome, proof=proof, variant=variant, **day)
        if proof is not None or variant:
            refused = "a variant is for one batch" if variant else "a proof is for one batch or a day"
            raise InputError(f"{path}: is a time line, and {refused}")
        return mscta_opt.replay(instance, outcome)

    before = None if variant else getattr(result, "details", {}).get("written_profit")
    if against is not None:
        before = judged(_outcome(instance, against, {}), against, None, {}).profit
    verdict = judged(result, result_path, proof, under_way)
    is_sound = verdict.valid and (verdict.proof is None or verdict.proof.valid)
    if outputs and is_sound:
        day_options = under_way if is_schedule(result) else {}
        mscta_opt.hand_out(instance, result, *outputs, **day_options)  # type: ignore[arg-type]
    change = verdict.profit - before if isinstance(before, float) and math.isfinite(before) else None
    has_plan = getattr(result, "status", None) not in NO_PLAN
    done = "1 subtask is" if len(verdict.completed) == 1 else f"{len(verdict.completed)} subtasks are"
    profit = f"{done} completed, for a profit of {display.money(verdict.profit)}"
    if instance.aim == "priority":
        cost = sum(instance.subtask(id).budget for id in verdict.completed) - verdict.profit
        cost = _cost(instance, result, **under_way) if is_schedule(result) else cost
        profit = f"{done} completed, at a cost of {display.money(cost)}"
    if as_json:
        priced = getattr(result, "prices", None) is not None
        bounds: dict[str, object] = {"price_bound": verdict.price_bound} if priced else {}
        bounds |= {"proof": vars(verdict.proof)} if verdict.proof else {}
        bounds |= {} if change is None else {"change": change}
        violations = [vars(violation) for violation in verdict.violations]
        display.show_json(
            {"valid": verdict.valid, "profit": verdict.profit, "violations": violations} | bounds
        )
    elif verdict.valid:
        click.echo(f"Valid: {profit}." if has_plan else "Valid: the result has no plan.")
        if isinstance(result, mscta_opt.Result) and verdict.price_bound is not None:
            click.echo(certified(instance, replace(result, profit=verdict.profit), verdict.price_bound))
        elif proof is None and (claim := _claim_of(result)):
            cause = "a variant has no proof" if variant else "it takes a --proof"
            click.echo(f"The file also says that {claim}. That was not checked, since {cause}.")
    else:
        rows = ([violation.rule, violation.message] for violation in verdict.violations)
        display.show_table(["Rule", "How it is broken"], rows, text_columns=2)
        click.echo("Not valid." if variant else f"Not valid. As it stands, {profit}.")
    if change is not None and not as_json and instance.aim == "profit":
        than = f"the {display.money(before)} " + (f"of {against}" if against else "as written")
        amount = f"{display.money(abs(change))} {'less' if change < 0 else 'more'} than"
        click.echo(f"That is {amount if abs(change) > 1e-6 else 'the same as'} {than}.")
    if verdict.proof and not as_json:
        click.echo(_proved(instance, verdict.proof, verdict.profit if verdict.valid and has_plan else None))
    if outputs and not as_json:
        click.echo(plain(f"Wrote {', '.join(outputs)}.") if is_sound else "Nothing is written.")
    if not is_sound:
        raise SystemExit(1)


def certified(instance: "mscta_opt.Instance", result: "mscta_opt.Result", price_bound: float) -> str:
    """What a result's prices prove, and whether it claims more than that."""
    from mscta_opt.problem.checker import prices_show_optimal
    from mscta_opt.runtime.progress import relative_gap

    if result.status not in NO_PLAN and prices_show_optimal(instance, result, price_bound):
        return "The prices alone prove that the plan is optimal."
    if instance.aim == "priority":  # the bound is in made-up money
        return "The prices alone do not show that the plan is optimal."
    gap = display.percent(relative_gap(result.profit, price_bound))
    bound, most = display.money(result.bound), display.money(price_bound)
    proved = f"The prices prove that no plan earns more than {most} (gap {gap})."
    if result.bound is not None and result.bound < price_bound and bound != most:
        return f"{proved} The reported bound of {bound} is tighter, and the prices do not prove it."
    return f"{proved} They do not show that the plan is optimal." if result.status == "optimal" else proved


def _proved(instance: "mscta_opt.Instance", proof: "ProofVerdict", profit: float | None) -> str:
    if not proof.valid:
        return plain(f"The proof is not valid: {proof.fault}.")
    if instance.aim == "priority" and not (
        proof.optimal or proof.infeasible
    ):  # the bound is in made-up money
        return "The proof is checked, but it does not show that the plan is optimal."
    return display.proved(profit, proof.bound, proof.optimal)


def _claim_of(outcome: object) -> str:
    """What a stored result says about the optimum, which its plan cannot confirm."""
    if getattr(outcome, "hindsight", None) is not None:
        return "no time line can beat the bound of its hindsight"
    if getattr(outcome, "status", None) == "optimal":
        return "the plan is optimal"
    return "" if getattr(outcome, "bound", None) is None else "no plan can beat its bound"


def _outcome(
    instance: "mscta_opt.Instance", path: str, under_way: dict[str, Any]
) -> "mscta_opt.Result | mscta_opt.Schedule | Simulation":
    from mscta_opt.batch_or_day.storage import read_outcome

    is_table = path.lower().endswith(inputs.TABLES)
    return mscta_opt.read_plan(instance, path, **under_way) if is_table else read_outcome(path)


def _cost(instance: "mscta_opt.Instance", day: "mscta_opt.Schedule", keep: Any, now: Any) -> float:
    from mscta_opt.day.formats.times import past_of
    from mscta_opt.day.problem.checker import judge_schedule

    return judge_schedule(instance, day, past_of(instance, keep, now)).cost
