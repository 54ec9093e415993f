"""Our own guarantees, for the task greedy and the task game. The checker confirms every plan and move."""

from collections.abc import Iterable

from mscta_opt.heuristics.board import Board, Step
from mscta_opt.heuristics.builtin.task_game import task_game
from mscta_opt.heuristics.builtin.task_greedy import task_greedy
from mscta_opt.heuristics.bundles.groups import guaranteed_ratio
from mscta_opt.heuristics.bundles.holdings import Holdings
from mscta_opt.heuristics.release import trim_plan
from mscta_opt.problem.instance import SLACK
from mscta_opt.problem.market import to_plan
from mscta_opt.problem.result import Teams
from mscta_opt.research.claims.findings import Finding
from mscta_opt.research.claims.trial import Trial
from mscta_opt.research.comparison import share_of

CUT_SHORT = Finding(
    "unknown", "A limit cut the search for a best bundle short, so the guarantee does not apply."
)


def greedy_ratio(trial: Trial) -> Finding:
    holdings = _holdings(trial)
    return _ratio(trial, "The task greedy", holdings, task_greedy(holdings))


def equilibrium_ratio(trial: Trial, after_greedy: bool) -> Finding:
    holdings = _started(trial, after_greedy)
    return _ratio(trial, "The equilibrium", holdings, task_game(holdings))


def settles(trial: Trial, after_greedy: bool) -> Finding:
    holdings, moves = _started(trial, after_greedy), 0
    plan = _plan(trial, holdings)
    for moves, _ in enumerate(task_game(holdings), 1):
        earlier, plan = plan, _plan(trial, holdings)
        before, after = map(trial.referee.profit, (earlier, plan))
        if after < before:
            reason = f"Move {moves} takes the profit from {before:.6g} to {after:.6g}."
            return Finding("violated", reason, {"moves": moves}, {"start": earlier, "plan": plan})
    return Finding(
        "holds", f"It settles after {moves} moves, none of which lowers the profit.", {"moves": moves}
    )


def optimum_is_stable(trial: Trial) -> Finding:
    if (optimum := trial.optimum).status != "optimal":
        return Finding("unknown", "The optimum is not proved.")
    holdings, best = _holdings(trial), trial.referee.profit(optimum.assignment)
    board, plan = holdings.board, to_plan(trial.instance, trial.market, optimum.assignment)
    pairs = set(trim_plan(trial.market, plan, trial.clock).tolist())
    for group in holdings.groups:
        teams = {t: [offer for offer in board.candidates(t) if offer.pair in pairs] for t in group.before}
        holdings.replace({}, holdings.best_closed(group, {t: team for t, team in teams.items() if team}))
    list(task_game(holdings))
    profit = trial.referee.profit(settled := _plan(trial, holdings))
    if board.is_cut_short:
        return CUT_SHORT
    reason, figures = (
        f"From the optimum of {best:.6g}, it settles at {profit:.6g}.",
        {"value": profit, "best": best},
    )
    if profit >= best * (1 - SLACK):
        return Finding("holds", reason, figures)
    return Finding("violated", reason, figures, {"plan": settled, "better": optimum.assignment})


def _ratio(trial: Trial, subject: str, holdings: Holdings, steps: Iterable[Step]) -> Finding:
    list(steps)
    if holdings.board.is_cut_short:
        return CUT_SHORT
    profit, claimed = trial.referee.profit(plan := _plan(trial, holdings)), guaranteed_ratio(trial.market)
    least, most = share_of(profit, trial.optimum, profit)
    figures = {"value": profit, "ratio": least, "ratio_at_most": most, "claimed": claimed}
    if least is None or most is None:
        return Finding("holds", "There is nothing to earn, so there is no ratio.", figures)
    ratio = f"is {least:.4f}" if least == most else f"lies from {least:.4f} to {most:.4f}"
    reason = f"{subject} earns {profit:.6g}: the ratio {ratio}, and 1/(B + 1) is {claimed:.4f}."
    if most < claimed * (1 - SLACK):
        return Finding("violated", reason, figures, {"plan": plan, "better": trial.optimum.assignment})
    return Finding("holds" if least >= claimed * (1 - SLACK) else "unknown", reason, figures)


def _holdings(trial: Trial) -> Holdings:
    return Holdings(Board(trial.market, trial.clock.checkpoint), trial.clock)


def _started(trial: Trial, after_greedy: bool) -> Holdings:
    holdings = _holdings(trial)
    list(task_greedy(holdings) if after_greedy else ())
    return holdings


def _plan(trial: Trial, holdings: Holdings) -> Teams:
    return trial.teams(holdings.board.post.values())
