"""The judges of lessons 4 and 8: prices and branching."""

from fractions import Fraction
from random import Random

from mscta_opt.batch_or_day.checking import check
from mscta_opt.exact.relaxation import relax
from mscta_opt.formats.documents import instance_document
from mscta_opt.formats.proofs import PROOF_FORMAT
from mscta_opt.problem import proof_checker
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.result import Result
from mscta_opt.teaching.exercises import cases, draws, feedback, oracles
from mscta_opt.teaching.exercises.feedback import WrongAnswer, brief, is_close, number, require, trial


def prices_for_lunch(rng: Random, answer: object) -> None:
    lunch = cases.lunch()
    prices = {name: number(price, "A price") for name, price in feedback.mapping(answer).items()}
    for name, price in prices.items():
        require(name in [worker.id for worker in lunch.workers], f"There is no worker {brief(name)}.")
        require(price >= 0, "A negative price proves nothing. Which step of the proof does it break?")
    bound, best = oracles.bound(lunch, prices), oracles.optimum(lunch)
    require(is_close(bound, best), f"Your prices give a bound of {bound:.12g}, which is above {best:g}.")


def prices_beat_the_lp(rng: Random, answer: object) -> None:
    instance = feedback.an_instance(answer)
    priced, relaxed = check(instance, Result(assignment={}, prices={})).price_bound, relax(instance).bound
    if priced is None or relaxed is None:
        raise WrongAnswer("Your instance has no valid plan.")
    require(
        priced < relaxed - 1e-6 * max(1, abs(relaxed)),
        f"Prices of 0 give {priced:g}, and the LP relaxation gives {relaxed:g}. The first must be lower.",
    )


def bound_from_prices(rng: Random, function: object) -> str:
    for instance in draws.instances(rng, "chains"):
        prices = draws.prices(rng, instance)
        with trial(function, instance=instance, prices=prices) as value:
            feedback.require_value(value, oracles.bound(instance, prices))
    return feedback.passed(draws.COUNT)


def branch_on_lunch(rng: Random, answer: object) -> None:
    tree = feedback.sequence(answer)
    require(tree[:1] == [{"subtask": "lunch"}], "The tree must start with the question about lunch.")
    _require_proof(cases.gigs(), tree)


def bound_of_a_leaf(rng: Random, function: object) -> str:
    for size in draws.sizes(draws.COUNT, 5):
        instance = _gigs(rng, size)
        prices = draws.prices(rng, instance)
        answers = {job.id: rng.random() < 0.5 for job in instance.subtasks if rng.random() < 0.6}
        done, undone = ([id for id in answers if answers[id] == side] for side in (True, False))
        with trial(function, instance=instance, prices=prices, answers=answers) as value:
            feedback.require_value(value, oracles.bound(instance, prices, done, undone))
    return feedback.passed(draws.COUNT)


def write_a_prover(rng: Random, function: object) -> str:
    for size in draws.sizes(count := 60, 5):
        instance = _gigs(rng, size, scale=rng.choice((1, 1, 1000)))
        with trial(function, instance=instance) as tree:
            _require_proof(instance, feedback.sequence(tree, "What your function returns"))
    return feedback.passed(count)


def _gigs(rng: Random, size: int, scale: int = 1) -> Instance:
    names = ["ann", "bo", "cem", "di", "eli", "flo"][: size + 1]
    teams = (rng.sample(names, rng.choice((1, 2, 2, 2, 3))) for _ in range(size))
    return draws.packing({f"job{n}": (team, rng.randint(1, 15 * scale)) for n, team in enumerate(teams, 1)})


def _require_proof(instance: Instance, tree: list[object]) -> None:
    rows = [["worker", worker.id] for worker in instance.workers]
    part = {"subtasks": [job.id for job in instance.subtasks], "rows": rows, "tree": tree}
    problem = proof_checker.Problem(instance_document(instance))
    try:
        bound = proof_checker.bound_of(problem, {"format": PROOF_FORMAT, "parts": [part]})
    except proof_checker.Refused as fault:
        raise WrongAnswer(f"The checker refuses your tree: {fault}.") from None
    best = oracles.optimum(instance)
    require(bound == Fraction(best), f"Your tree proves a bound of {bound}, and the optimum is {best:g}.")
