"""Theorem 5: the bounds on the best and the worst play."""

from mscta_opt.problem import travel
from mscta_opt.problem.instance import SLACK
from mscta_opt.research.claims.findings import Finding
from mscta_opt.research.claims.trial import Rules, Trial

NO_PLAY = "There is no play: some stage always has no pure equilibrium."


def pos(trial: Trial, rules: Rules) -> Finding:
    plays = trial.plays(rules)
    if plays.exact and plays.best is None:
        return Finding("not-applicable", NO_PLAY)
    figures = {"best": plays.best, "pos": plays.pos, "pos_at_most": plays.pos_at_most}
    return Finding(
        "holds", "Every play is a plan, and no plan beats the optimum, on every instance.", figures
    )


def poa(trial: Trial, rules: Rules) -> Finding:
    """The optimum divides both sides of the claim, so the verdict does without it."""
    plays = trial.plays(rules)
    if plays.exact and plays.worst is None:
        return Finding("not-applicable", NO_PLAY)
    floor = _floor(trial)
    figures = {"worst": plays.worst, "floor": floor, "poa": plays.poa, "poa_at_most": plays.poa_at_most}
    if plays.worst is not None and plays.worst < floor * (1 - SLACK):
        reason = f"A play earns {plays.worst:.6g}, below the floor of {floor:.6g}."
        return Finding("violated", reason, figures, plays.worst_play)
    if rules.after_greedy:
        return Finding(
            "holds", f"Greedy's frozen teams alone earn the floor of {floor:.6g} or more.", figures
        )
    if not floor:
        return Finding("holds", "Greedy completes nothing, so the floor is 0.", figures)
    if plays.exact:
        return Finding(
            "holds", f"The worst play earns {plays.worst:.6g}, and the floor is {floor:.6g}.", figures
        )
    return Finding(
        "unknown", f"No play found earns less than the floor of {floor:.6g}, but one may.", figures
    )


def poa_with_free_teams(trial: Trial, rules: Rules) -> Finding:
    """Nothing stays frozen, so the game's own result is judged, and then the plays from empty."""
    plan, floor = trial.own_plan(rules), _floor(trial)
    profit, cycles = trial.referee.profit(plan), sum(stage.cycles for stage in trial.run(rules))
    figures = {"game": profit, "floor": floor, "cycles": cycles}
    if profit < floor * (1 - SLACK):
        unsettled = " A stage of it cycled, so this is no equilibrium." if cycles else ""
        reason = f"The game earns {profit:.6g}, below the floor of {floor:.6g}.{unsettled}"
        return Finding("violated", reason, figures, {"profit": profit, "assignment": plan})
    others = poa(trial, Rules(rules.completion_first, after_greedy=False))
    verdict = "holds" if others.verdict == "not-applicable" and not cycles else others.verdict
    reason = f"The game earns {profit:.6g}. From empty: {others.reason}"
    return Finding(verdict, reason, others.figures | figures, others.witness)


def _floor(trial: Trial) -> float:
    instance = trial.instance
    profits = [
        instance.subtask(t).budget - travel.team_cost(instance, t, team)
        for t, team in trial.greedy_plan.items()
    ]
    return min(profits, default=0.0) * len(profits)
