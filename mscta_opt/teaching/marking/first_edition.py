"""The lessons of mscta 0.1, whose notebooks call every answer `answer`, and check it with an assertion."""

from mscta_opt.teaching.lessons import Exercise, Lesson

# For each exercise: the name of its judge, and a piece of its check that no other check has.
_CHECKS = {
    "1-weddings": {"profit-of-a-wedding": "abs(answer - check(", "worker-most-missed": "what_if(weddings"},
    "2-milp": {"drop-a-row": "solve(lunch.replace(", "budget-row": "budget[party]:"},
    "3-hardness": {"workers-for-a-triangle": "nx.cycle_graph("},
    "4-prices": {"least-bound": "relax(triangle)", "prices-beat-the-lp": "relax(answer)"},
    "5-greedy": {"trap-for-team-greedy": "generate(answer)"},
    "6-equilibria": {"dear-anarchy": "audit(farther)", "profit-of-the-chase": "chase.gain_plays"},
    "7-your-own": {"share-on-a-matching": "answer <= found"},
    "8-branching": {"branch-on-lunch": "judged(answer)"},
}


def _lesson(name: str, checks: dict[str, str]) -> Lesson:
    exercises = [
        Exercise(judge, f"{name[0]}.{number}", (f"answer_{number}",), "", check)
        for number, (judge, check) in enumerate(checks.items(), 1)
    ]
    return Lesson(f"{name} of 0.1", [], [], exercises)


FIRST_EDITION = [_lesson(*entry) for entry in _CHECKS.items()]


def is_check(source: str, exercise: Exercise) -> bool:
    return source.startswith("if answer is None:") and exercise.check in source
