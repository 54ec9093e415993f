"""The judges of lessons 5 to 7 and 9: the paper's heuristics, the student's own, and the guarantees."""

from collections.abc import Collection
from itertools import combinations, product
from random import Random
from statistics import fmean

from mscta_opt.exact.solve import solve
from mscta_opt.formats.inputs import read
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.result import Teams
from mscta_opt.teaching.exercises import cases, draws, feedback, oracles
from mscta_opt.teaching.exercises.feedback import ROUNDING, brief, is_close, number, require, trial

PASS_MARK = 0.9  # the mean ratio that a student's own heuristic must reach


def gain_of_a_worker(rng: Random, function: object) -> str:
    for size in draws.sizes(draws.COUNT, 5):
        while not (plan := draws.plan(rng, instance := draws.instance(rng, size, 1, "none"))):
            pass
        [(subtask, [worker, *others])] = plan.items()
        team = others[: rng.randint(0, 2)]
        with trial(function, instance=instance, worker=worker, subtask=subtask, team=team) as value:
            feedback.require_value(value, oracles.gain(instance, worker, subtask, team))
    return feedback.passed(draws.COUNT)


def first_round(rng: Random, function: object) -> str:
    for trials, size in enumerate(draws.sizes(count := 300, 4), 1):
        moves = None
        while moves is None:
            moves = _first_round(instance := draws.instance(rng, size + 1, size, "chains"))
            # The preference for completing seldom decides a round, so at times we wait until it does.
            if trials % 100 == 50 and _first_round(instance, by_gain_alone=True) in (None, moves):
                moves = None
        with trial(function, instance=instance) as answer:
            given = feedback.mapping(answer, "What your function returns")
            require(given == moves, f"Your function returns {brief(given)}, and greedy's round is {moves}.")
    return feedback.passed(count)


def _first_round(instance: Instance, by_gain_alone: bool = False) -> dict[str, str] | None:
    """None if a tie matters, for a student's rounding may break it either way."""
    cost, offers = oracles.costs(instance), dict[str, list[tuple[float, str]]]()
    for subtask in (subtask for subtask in instance.subtasks if not subtask.depends_on):
        gains = {w: oracles.gain(instance, w, id, ()) for w, id in cost if id == subtask.id}
        if _has_tie([0, *gains.values()]):
            return None
        preferred = [w for w in gains if instance.worker(w).skills >= subtask.skills and not by_gain_alone]
        if ranks := [(w in preferred, gain, w) for w, gain in gains.items() if gain > 0]:
            _, gain, worker = max(ranks)
            offers.setdefault(worker, []).append((gain, subtask.id))
    if any(_has_tie([gain for gain, _ in choices]) for choices in offers.values()):
        return None
    return {worker: max(choices)[1] for worker, choices in offers.items()}


def _has_tie(values: Collection[float]) -> bool:
    return any(is_close(*pair) for pair in combinations(values, 2))


def trap_for_greedy(rng: Random, answer: object) -> None:
    instance = feedback.an_instance(answer)
    require(len(instance.workers) <= 2, "Your instance has more than two workers.")
    for subtask in instance.subtasks:
        require(not subtask.depends_on, f"The subtask {subtask.id!r} has a prerequisite.")
        is_single = len(subtask.skills) == 1 and sum((subtask.heads or {}).values()) <= 1
        require(is_single, f"The subtask {subtask.id!r} must need just one skill, from just one worker.")
    _require_ratio_below(0.51, "Greedy", solve(instance, "greedy").profit or 0, instance)


def _require_ratio_below(limit: float, who: str, earned: float, instance: Instance) -> None:
    best = solve(instance).profit or 0
    complaint = f"{who} earns {earned:g} and the optimum is {best:g}, so the ratio is not below {limit}."
    require(best > 0 and earned / best < limit - ROUNDING, complaint)


def price_of_anarchy(rng: Random, answer: object) -> None:
    """Any cook who gains by the meal may come first, and the other then stays at home."""
    profits = [profit for profit in oracles.teams(cases.meal(number(answer)))["meal"].values() if profit > 0]
    poa = min(profits) / max(profits)
    require(is_close(poa, 0.025), f"With far standing there, the price of anarchy is {poa:.12g}.")


def equilibria_of_the_chase(rng: Random, answer: object) -> None:
    chase = read("example:chase")
    given = [feedback.mapping(position, "A position") for position in feedback.sequence(answer)]
    positions = [{"ann": ann, "bo": bo} for ann, bo in product((None, "small", "large"), repeat=2)]
    for position in given:
        require(position in positions, f"{brief(position)} must map ann and bo to 'small', 'large' or None.")
        movers = _movers(chase, position)
        require(not movers, f"In {position}, {' and '.join(movers or ())} would move.")
    is_whole = all(position in given for position in positions if not _movers(chase, position))
    require(is_whole, "Your list lacks an equilibrium.")


def who_would_move(rng: Random, function: object) -> str:
    for size in draws.sizes(draws.COUNT, 4):
        movers = None
        while movers is None:
            instance = draws.instance(rng, size, rng.randint(1, 3), "none")
            posts = {worker: id for id, team in draws.plan(rng, instance).items() for worker in team}
            position = {worker.id: posts.get(worker.id) for worker in instance.workers}
            movers = _movers(instance, position)
        with trial(function, instance=instance, position=position) as answer:
            given = feedback.sequence(answer, "What your function returns")
            is_same = all(worker in given for worker in movers) and all(worker in movers for worker in given)
            require(is_same, f"Your function returns {brief(answer)}, and those who would move are {movers}.")
    return feedback.passed(draws.COUNT)


def _movers(instance: Instance, position: dict[str, str | None]) -> list[str] | None:
    """None if a tie matters."""
    cost, movers = oracles.costs(instance), []
    for worker, post in position.items():
        gains: dict[str | None, float] = {None: 0}
        for id in (id for able, id in cost if able == worker):
            gains[id] = oracles.gain(instance, worker, id, [w for w in position if position[w] == id])
        here = gains.pop(post)
        if gains and is_close(here, max(gains.values())):
            return None
        if any(gain > here for gain in gains.values()):
            movers.append(worker)
    return movers


def own_heuristic(rng: Random, function: object) -> str:
    runs = []
    for _ in range(count := 300):
        with trial(function, instance=(instance := draws.contested(rng))) as answer:
            plan = feedback.plan(instance, answer)
        earned, best = oracles.profit(instance, plan), oracles.optimum(instance)
        runs.append((earned / best if best else float(earned == 0), earned, best, plan, instance))
    mean, (least, earned, best, plan, instance) = fmean(r[0] for r in runs), min(runs, key=lambda r: r[0])
    with feedback.showing(instance=instance):
        require(
            mean >= PASS_MARK,
            f"Your mean ratio is {mean:.3f}, and it must reach {PASS_MARK}. "
            f"At its worst, your plan {plan} earns {earned:g} where the optimum is {best:g}.",
        )
    return f"On {count} fresh instances, your mean ratio is {mean:.3f} and your worst is {least:.3f}."


def _earned(function: object, instance: Instance) -> float:
    """As `compare` scores it, which releases surplus workers."""
    plan = feedback.plan(instance, feedback.a_function(function)(instance))
    return solve(instance, lambda _: plan).profit or 0


def own_figures(rng: Random, function: object, answer: object) -> None:
    given = feedback.mapping(answer)
    require(given.keys() == {"mean", "worst"}, "The answer must have the keys 'mean' and 'worst'.")
    ratios = [_earned(function, town) / (solve(town).profit or 1) for town in cases.towns()]
    for key, figure in (("mean", fmean(ratios)), ("worst", min(ratios))):
        require(
            round(number(given[key], f"The {key} ratio"), 4) == round(figure, 4),
            f"That is not the {key} of your heuristic's five ratios, to four decimals. "
            "If you have changed the heuristic, measure it again.",
        )


def own_worst_case(rng: Random, function: object, answer: object) -> None:
    instance = feedback.an_instance(answer)
    _require_ratio_below(0.75, "Your heuristic", _earned(function, instance), instance)


def share_on_a_matching(rng: Random, answer: object) -> None:
    require(
        is_close(1, 2 * number(answer)),
        "The share must be one that the method always earns, and no greater share may have that property.",
    )


def guaranteed_share(rng: Random, function: object) -> str:
    import networkx as nx

    for instance in draws.instances(rng, "any", largest=6):
        groups = nx.weakly_connected_components(instance.dag)
        most = max(sum(len(instance.subtask(id).skills) for id in group) for group in groups)
        with trial(function, instance=instance) as value:
            feedback.require_value(value, 1 / (most + 1))
    return feedback.passed(draws.COUNT)


def prices_in_the_game(rng: Random, function: object) -> str:
    for size in draws.sizes(draws.COUNT, 5):
        plan = Teams()
        while not plan:
            instance = draws.instance(rng, size + 2, size, "chains", most_skills=2)
            plan = _held_teams(rng, instance)
        worth = {id: oracles.partial_value(instance, id, team) for id, team in plan.items()}
        loss = {id: sum(worth.values()) - oracles.best_closed_set(instance, worth, (), [id]) for id in plan}
        prices = {worker: loss[id] for id, team in plan.items() for worker in team}
        with trial(function, instance=instance, plan=plan) as answer:
            given = feedback.mapping(answer, "What your function returns")
            for worker in instance.workers:
                price, right = number(given.get(worker.id, 0), "A price"), prices.get(worker.id, 0)
                require(
                    is_close(price, right), f"You price {worker.id} at {price:.12g}, and not {right:.12g}."
                )
    return feedback.passed(draws.COUNT)


def _held_teams(rng: Random, instance: Instance) -> Teams:
    """Random teams with no surplus worker, of which no task would rather drop any. Or else none."""
    plan, busy = Teams(), set[str]()
    for id, teams in oracles.teams(instance).items():
        free = [team for team in teams if busy.isdisjoint(team) and not any(other < team for other in teams)]
        if free and plan.keys() >= set(instance.subtask(id).depends_on):
            plan[id] = sorted(rng.choice(free))
            busy.update(plan[id])
    worth = {id: oracles.partial_value(instance, id, team) for id, team in plan.items()}
    return plan if is_close(sum(worth.values()), oracles.best_closed_set(instance, worth)) else {}
