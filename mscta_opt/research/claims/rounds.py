"""The remark after Lemma 1: does a stage take fewer rounds than the sum of its budgets, rounded up?

The lemma's own bound is the best potential, scaled to an integer. The remark drops the scale, and so is
judged only where the gains are integers already.

A round is a pass in which somebody moves, and the workers move in input order.
"""

import math

from mscta_opt.heuristics.responses import TIE
from mscta_opt.research.claims.findings import Finding
from mscta_opt.research.claims.trial import Rules, Trial
from mscta_opt.research.equilibria.rules import by_subtask


def rounds(trial: Trial, rules: Rules) -> Finding:
    if (gain := _fractional_gain(trial)) is not None:
        return Finding(
            "not-applicable",
            f"The sum of budgets is a bound only for integer gains, and one here is {gain:.12g}.",
        )
    runs = [run for run in trial.run(rules) if run.rounds]
    limits = [sum(math.ceil(trial.market.budget[subtask]) for subtask in run.executable) for run in runs]
    counts = [None if run.cycles else len(run.rounds) for run in runs]
    figures = {"rounds": counts, "limits": limits}
    for run, count, limit in zip(runs, counts, limits, strict=True):
        if count is None or count >= limit:
            moves = [(change.worker, change.target) for changes in run.rounds for change in changes]
            witness = trial.replay(run.frozen, run.start, moves, rules.completion_first)
            taken = "cycles, and so never ends" if count is None else f"has moves in {count} of its passes"
            reason = f"A stage whose budgets come to {limit} {taken}."
            return Finding(
                "violated", reason, figures, witness | {"moves_by_round": list(map(len, run.rounds))}
            )
    return Finding("holds", "Every stage takes fewer rounds than its limit.", figures)


def _fractional_gain(trial: Trial) -> float | None:
    """A gain that some worker can have beside some team, and that is no integer."""
    game = trial.games[False]
    for pool in by_subtask(trial.opening).values():
        for option in pool:
            trial.clock.checkpoint()
            taken = {0}  # the sets of its skills that other workers can hold between them
            if not _is_whole(alone := game.board.appraise(option, 0)[1]):
                return alone
            if not _is_whole(game.gain(option, 1) - game.gain(option, 0)):
                for skills in {other.skills & option.skills for other in pool if other is not option}:
                    trial.clock.checkpoint()
                    taken |= {held | skills for held in taken}
            for held in taken:
                if (offer := game.offer(option, held)) and not _is_whole(offer.gain):
                    return offer.gain
    return None


def _is_whole(number: float) -> bool:
    return abs(number - round(number)) <= TIE
