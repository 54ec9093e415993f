"""What the playground asks about an instance. Each function takes the instance as its file has it."""

from typing import Any

from mscta_opt.errors import InputError
from mscta_opt.exact.relaxation import relax
from mscta_opt.exact.solve import solve
from mscta_opt.formats.documents import Document, instance_document, parse_instance, to_text
from mscta_opt.formats.syntax.json_syntax import parse_json
from mscta_opt.problem.checker import check
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.market import valid_pairs
from mscta_opt.problem.result import Teams
from mscta_opt.problem.support import screen
from mscta_opt.teaching.playground.challenges import CHALLENGES, Figures
from mscta_opt.teaching.traces.tree import Choice, shown_tree, tree_document

MOST_WORKERS, MOST_SUBTASKS, MOST_BYTES = 20, 15, 100_000


def opened(text: str) -> Document:
    """The instance in a file or a link, if the playground can show it."""
    return instance_document(_instance(parse_json(text.encode())))


def saved(instance: Document) -> str:
    return to_text(instance_document(parse_instance(instance)))


def answers(instance: Document) -> dict[str, Any]:
    """The plans of the exact solver and the two heuristics, the LP's solution, and the challenges met."""
    batch = _instance(instance)
    results = {method: solve(batch, method) for method in ("exact", "greedy", "game")}
    lp, best = relax(batch), results["exact"]
    optimum, greedy, game = (result.profit or 0.0 for result in results.values())
    figures = Figures(batch, optimum, greedy, game, lp.bound or 0.0)
    plans = {
        method: {"value": result.profit, "shares": _shares(result.assignment)}
        for method, result in results.items()
    }
    shares = [*((t, None, share) for t, share in lp.y.items()), *((t, w, x) for (w, t), x in lp.x.items())]
    is_proved = best.status == "optimal" and best.details["rests_on"] == ["proof"]
    met = [name for name, challenge in CHALLENGES.items() if optimum > 0 and challenge.is_met(figures)]
    return {
        "methods": plans | {"lp": {"value": lp.bound, "shares": shares}},
        "is_proved": is_proved,
        "pairs": valid_pairs(batch),
        "met": met if is_proved else [],
    }


def judged(instance: Document, plan: Teams) -> dict[str, Any]:
    """The checker's verdict on a plan that was built by hand."""
    verdict = check(_instance(instance), plan)
    sent = [(subtask, worker, 1) for subtask, team in plan.items() for worker in team]
    return {
        "value": verdict.profit if verdict.valid else None,
        "shares": [*((subtask, None, 1) for subtask in verdict.completed), *sent],
        "violations": [vars(violation) for violation in verdict.violations],
    }


def search(instance: Document, choices: dict[str, Choice] | None = None) -> dict[str, Any]:
    """The solver's tree, or with `choices`, which go by a node's path, the student's."""
    by_number = None if choices is None else {int(path, 2): choice for path, choice in choices.items()}
    return tree_document(shown_tree(_instance(instance), by_number))


def _instance(document: Document) -> Instance:
    instance = parse_instance(document)
    workers, subtasks = len(instance.workers), len(instance.subtasks)
    if workers > MOST_WORKERS or subtasks > MOST_SUBTASKS:
        raise InputError(
            f"the playground takes up to {MOST_WORKERS} workers and {MOST_SUBTASKS} subtasks, and this has"
            f" {workers} and {subtasks}. The command `mscta` solves larger ones."
        )
    if instance.metric != "euclidean" or instance.aim != "profit":
        raise InputError("the playground needs an x and a y for each place, and a budget for each subtask")
    screen(instance, "heuristic", "the playground")
    return instance


def _shares(teams: Teams) -> list[tuple[str, str | None, int]]:
    return [(subtask, worker, 1) for subtask, team in teams.items() for worker in (None, *team)]
