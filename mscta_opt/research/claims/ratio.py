"""The corollary of Theorem 3: does greedy earn 1 - 1/e of the optimum?"""

import math

from mscta_opt.problem.market import to_assignment
from mscta_opt.problem.result import Result, Teams
from mscta_opt.research.claims.findings import Finding
from mscta_opt.research.claims.partial_optimum import best_partial_plan
from mscta_opt.research.claims.referee import require
from mscta_opt.research.claims.trial import Trial
from mscta_opt.research.comparison import Shares, share_of, shares
from mscta_opt.runtime.state import Bounds

CLAIMED_RATIO = 1 - 1 / math.e
PARTIAL_OPTIMUM_SHARE = 0.3  # of the time left


def greedy_profit(trial: Trial) -> Finding:
    return _profit_of(trial, "Greedy", trial.greedy_plan)


def method_profit(trial: Trial, result: Result) -> Finding:
    if "stopped" in result.details and result.bound is None:
        return Finding("unknown", f"{result.method} did not finish in time.")
    return _profit_of(trial, result.method, result.assignment)


def _profit_of(trial: Trial, method: str, plan: Teams) -> Finding:
    profit, optimum = trial.referee.profit(plan), trial.optimum
    best = max(profit, trial.referee.profit(optimum.assignment))
    return _judge(f"{method} earns", profit, best, share_of(profit, optimum, best), plan, optimum.assignment)


def greedy_partial_value(trial: Trial) -> Finding:
    trial.clock.checkpoint()
    greedy, value_of = trial.teams(sum(trial.greedy, ())), trial.referee.partial_value
    plan, bound = best_partial_plan(trial.market, trial.clock.share(PARTIAL_OPTIMUM_SHARE))
    better = max(
        greedy, trial.optimum.assignment, to_assignment(trial.instance, trial.market, plan), key=value_of
    )
    require(trial.referee.keeps_order(better), "the better plan skips a prerequisite")
    value, best = value_of(greedy), value_of(better)
    ratios = shares(value, best, best if Bounds(best, bound, best).is_optimal else bound)
    return _judge("Greedy's teams have a partial value of", value, best, ratios, greedy, better)


def _judge(subject: str, value: float, best: float, ratios: Shares, plan: Teams, better: Teams) -> Finding:
    least, most = ratios
    figures = {"value": value, "best": best, "ratio": least, "ratio_at_most": most, "claimed": CLAIMED_RATIO}
    if least is None or most is None:
        reason = f"{subject} {value:.6g}, and there is nothing to earn, so there is no ratio."
        if value < 0:
            return Finding("violated", reason, figures, {"plan": plan, "better": better})
        return Finding("holds", reason, figures)
    ratio = f"is {least:.4f}" if least == most else f"lies from {least:.4f} to {most:.4f}"
    reason = f"{subject} {value:.6g}, and the best plan found {best:.6g}: the ratio {ratio}."
    if most < CLAIMED_RATIO:
        return Finding("violated", reason, figures, {"plan": plan, "better": better})
    return Finding("holds" if least >= CLAIMED_RATIO else "unknown", reason, figures)
