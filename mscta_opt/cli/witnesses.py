"""A finding and its witness, in words. `--json` has them whole."""

from typing import TYPE_CHECKING, Any

import click

from mscta_opt.cli import display
from mscta_opt.errors import plain

if TYPE_CHECKING:
    from mscta_opt.research.claims.findings import Finding

MOVES_SHOWN = 12
LABELS = {
    "smaller": "smaller set",
    "larger": "larger set",
    "plan": "its plan",
    "better": "better plan",
    "frozen": "frozen",
    "start": "start",
    "assignment": "the play's teams",
}


def show(label: str, finding: "Finding") -> None:
    click.echo(plain(f"{label}: {finding.verdict}. {finding.reason}"))
    witness = finding.witness or {}
    for key, name in LABELS.items():
        if key in witness and (witness[key] or key != "frozen"):
            click.echo(f"    {name}: {display.teams(witness[key])}")
    moves = witness.get("moves", [])
    for move in moves[:MOVES_SHOWN]:
        click.echo(plain(f"    {_described(move)}"))
    if len(moves) > MOVES_SHOWN:
        click.echo(f"    and {len(moves) - MOVES_SHOWN} more moves")


def _described(move: dict[str, Any]) -> str:
    source, target = (
        f"{move[end]} (gain {move[gain]:.6g})" if move[end] else "idle"
        for end, gain in (("source", "old_gain"), ("target", "gain"))
    )
    return f"{move['worker']}: {source} -> {target}"
