"""`judge`, which tells a student of the course whether an answer is right.

This package is private, with one exception. The notebooks that students keep contain

    from mscta_opt.teaching.exercises import judge

and call it with an exercise's name. So that import, the names in `JUDGES`, and what each exercise asks for
must never change. A different question gets a different name.
"""

from collections.abc import Sequence
from pkgutil import resolve_name
from random import Random

from mscta_opt.errors import InputError, MethodError, quote, suggestion
from mscta_opt.teaching.exercises.calls import watched
from mscta_opt.teaching.exercises.feedback import Verdict, WrongAnswer

# Each takes a random generator and the answers. It raises WrongAnswer, or may return a remark.
# They are imported on first use, since the process that runs a student's code needs none of them.
JUDGES = {
    "profit-by-hand": "modelling:profit_by_hand",
    "plan-without-w1": "modelling:plan_without_w1",
    "profit-of-a-plan": "modelling:profit_of_a_plan",
    "drop-a-row": "modelling:drop_a_row",
    "add-a-row": "modelling:add_a_row",
    "write-the-rows": "modelling:write_the_rows",
    "workers-for-a-clique": "modelling:workers_for_a_clique",
    "best-matching": "modelling:best_matching",
    "reduce-independent-set": "modelling:reduce_independent_set",
    "prices-for-lunch": "bounds:prices_for_lunch",
    "prices-beat-the-lp": "bounds:prices_beat_the_lp",
    "bound-from-prices": "bounds:bound_from_prices",
    "gain-of-a-worker": "heuristics:gain_of_a_worker",
    "first-round": "heuristics:first_round",
    "trap-for-greedy": "heuristics:trap_for_greedy",
    "price-of-anarchy": "heuristics:price_of_anarchy",
    "equilibria-of-the-chase": "heuristics:equilibria_of_the_chase",
    "who-would-move": "heuristics:who_would_move",
    "own-heuristic": "heuristics:own_heuristic",
    "own-figures": "heuristics:own_figures",
    "own-worst-case": "heuristics:own_worst_case",
    "branch-on-lunch": "bounds:branch_on_lunch",
    "bound-of-a-leaf": "bounds:bound_of_a_leaf",
    "write-a-prover": "bounds:write_a_prover",
    "share-on-a-matching": "heuristics:share_on_a_matching",
    "guaranteed-share": "heuristics:guaranteed_share",
    "prices-in-the-game": "heuristics:prices_in_the_game",
}


def judge(exercise: str, *answers: object, seed: int | None = None) -> None:
    """Print whether an answer is right. A wrong one raises nothing, so that a notebook runs to its end.

    The verdict starts with "Right.", "Not right." or "Not answered yet.". A right one is a single line.

    Args:
        exercise: The exercise's name.
        *answers: What the exercise asks for. None, or a function that raises NotImplementedError, counts
            as no answer.
        seed: The seed of the instances that a function is tried on. By default they differ on every call.

    Raises:
        InputError: If there is no such exercise.
    """
    if exercise not in JUDGES:
        raise InputError(f"there is no exercise {quote(exercise)}{suggestion(str(exercise), JUDGES)}")
    print(verdict_on(exercise, [watched(exercise, answer) for answer in answers], seed))


def verdict_on(exercise: str, answers: Sequence[object], seed: int | None) -> Verdict:
    """A function among the answers must be `watched`, in this process or in another."""
    place = JUDGES.get(exercise, f"retired:{exercise.replace('-', '_')}")
    try:
        if any(answer is None for answer in answers):
            raise NotImplementedError
        remark = resolve_name(f"{__name__}.{place}")(Random(seed), *answers)
    except NotImplementedError:
        return Verdict("unanswered")
    except WrongAnswer as fault:
        return Verdict("wrong", str(fault))
    except (InputError, MethodError) as refusal:
        return Verdict("wrong", f"mscta cannot use your answer: {refusal}")
    return Verdict("right", remark or "")
