"""Holds each reason for leaving a subtask out of a day to what it says."""

import networkx as nx

from tests.support.brute_day import BruteForce, best_day


def is_true(instance, options, found, subtask, reason, message):
    def holders(skill, barred):
        return sum(skill in w.skills and (w.id, subtask.id) not in barred for w in instance.workers)

    def lacks_a_skill(barred):
        return any(holders(skill, barred) < (subtask.heads or {}).get(skill, 1) for skill in subtask.skills)

    def is_impossible(**changes):
        """With the demands on it and on what it rests on.

        Others count only where lags or whole tasks bind.
        """
        rests_on = {subtask.id, *nx.ancestors(instance.dag, subtask.id)}
        is_bound = instance.lags or any(task.whole for task in instance.tasks)
        locked = [pair for pair in instance.locked if pair[1] in rests_on or is_bound]
        required = [subtask.id, *(instance.required if is_bound else ())]
        return (
            best_day(instance.replace(**{"required": required, "locked": locked} | changes), **options)
            is None
        )

    match reason:
        case "no-skill":
            return lacks_a_skill(()) or (subtask.posts and is_impossible(forbidden=()))
        case "forbidden":
            return lacks_a_skill(instance.forbidden) and not lacks_a_skill(())
        case "never-open" | "too-late":
            return is_impossible()
        case "over-budget":
            return instance.budget_rule != "none" and is_impossible()
        case "whole":
            return instance.task_of(subtask.id).whole and is_impossible()
        case "locked":
            return any(t == subtask.id and repr(w) in message for w, t in instance.locked) and is_impossible()
        case "unreachable":
            others = [pair for pair in instance.forbidden if pair[1] != subtask.id or "forbidden" in message]
            return is_impossible(forbidden=others)
        case "prerequisite":
            return any(id not in found.starts and repr(id) in message for id in subtask.depends_on)
        case "unprofitable":
            forced = BruteForce(instance.replace(required=[subtask.id]), **options | {"move_cost": 0})
            least = forced.best(only_the_cost_of=subtask.id)
            return least is None or -least > subtask.budget
    return reason == "crowded-out" and found.status == "optimal"
