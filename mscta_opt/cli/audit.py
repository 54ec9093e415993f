"""mscta audit"""

from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import click

import mscta_opt
from mscta_opt.cli import display, inputs, options, witnesses
from mscta_opt.errors import within
from mscta_opt.problem.conclusion import last_line
from mscta_opt.runtime.clock import Clock

if TYPE_CHECKING:
    from mscta_opt import Instance
    from mscta_opt.research.claims.findings import Audit, Plays


@click.command(cls=inputs.ResearchCommand)
@click.option(
    "--method",
    "methods",
    multiple=True,
    metavar="M",
    help="Hold this method, built in or your own, to the ratio that the paper claims for greedy. May be "
    "repeated.",
)
@options.time_limit_option(
    60, "Stop after S seconds, and call what is not settled unknown. inf means no limit.  [default: 60]"
)
@options.seed_option
@options.greedy_teams_option
@options.json_option
def audit(
    source: inputs.Source,
    methods: tuple[str, ...],
    time_limit: float,
    as_json: bool,
    **settings: Any,
) -> None:
    """Test the paper's claims on one instance.

    It also tests the guarantees of task-greedy and task-game. A claim is called violated only with a witness
    that separate code has confirmed, and it holds only if that is proved for this instance. The exit status
    is 0 either way.

    The last table shows the worst and the best outcome that the paper's game can reach. Their shares of the
    optimum are the price of anarchy (PoA) and the price of stability (PoS).

    \b
    Examples:
      mscta audit example:stranded
      mscta audit example:stranded --method task-greedy --json
    """
    from mscta_opt.problem.support import screen

    clock = Clock(time_limit)
    instance = source.load()
    with within(source):
        screen(instance, "audit", "the paper's claims")
    with options.hosting(methods):
        report = mscta_opt.audit(instance, methods, time_limit=clock.remaining, **settings)
    if as_json:
        display.show_json(_document(report))
    else:
        _show(instance, report)


def _document(report: "Audit") -> dict[str, Any]:
    from mscta_opt.formats.documents import outcome_document

    return {"format": "mscta-audit/1", **asdict(report), "optimum": outcome_document(report.optimum)}


def _show(instance: "Instance", report: "Audit") -> None:
    click.echo(display.describe(instance))
    if instance.aim == "priority":
        click.echo("The claims are about profit, so they are judged on budgets made up from the priorities.")
    rows = [
        [name if reading == claim.reading else "", reading, finding.verdict]
        for name, claim in report.claims.items()
        for reading, finding in claim.readings.items()
    ]
    display.show_table(["Claim", "Reading (the first is the headline)", "Verdict"], rows, text_columns=3)
    for name, claim in report.claims.items():
        click.echo(f"{name}: {claim.statement}")
        for reading, finding in claim.readings.items():
            if reading == claim.reading or finding.verdict != claim.verdict or name == "greedy-ratio":
                witnesses.show(f"  {reading}", finding)
    rows = [
        [preference, start.replace("_", " "), *_figures(plays)]
        for preference, starts in (("completion-first", report.plays), ("gain", report.gain_plays))
        for start, plays in starts.items()
    ]
    display.show_table(["Preference", "Start", "Worst play", "Best play", "PoA", "PoS"], rows, text_columns=2)
    click.echo(f"The best plan: {last_line(instance, report.optimum)}")


def _figures(plays: "Plays") -> list[str]:
    if plays.worst is None:
        return ["no pure equilibrium" if plays.exact else "none found", "-", "-", "-"]
    at_most, at_least = ("", "") if plays.exact else ("<= ", ">= ")
    return [
        at_most + display.money(plays.worst),
        at_least + display.money(plays.best),
        display.ratio(plays.poa, plays.poa_at_most),
        display.ratio(plays.pos, plays.pos_at_most),
    ]
