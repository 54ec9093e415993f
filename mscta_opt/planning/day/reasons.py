"""Why a subtask is not in a schedule, where that is proved."""

from typing import NamedTuple

from mscta_opt.errors import some
from mscta_opt.planning.day.arrays import day_of
from mscta_opt.planning.day.presolve import Presolved, presolve
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.schedule import Schedule


class Reason(NamedTuple):
    reason: str  # empty if none is proved
    message: str


def left_out(instance: Instance, schedule: Schedule, presolved: Presolved | None = None) -> dict[str, Reason]:
    presolved = presolved or presolve(day_of(instance), instance.distances is None)
    day, least_costs = presolved.day, presolved.least_costs

    def reason(t: int) -> Reason:
        subtask, needs = instance.subtasks[t], range(*day.first_need[t : t + 2])
        by_skill = list(zip(sorted(subtask.skills), needs, strict=False))
        if few := [skill for skill, need in by_skill if day.holds[:, need].sum() < day.heads[need]]:
            return Reason("no-skill", f"{'Too few have' if subtask.heads else 'Nobody has'} {some(few)}.")
        waiting = [before for before in subtask.depends_on if before not in schedule.starts]
        if not presolved.possible[t] and all(presolved.possible[instance._subtask_index[p]] for p in waiting):
            if day.opens[t] > instance.task_of(subtask.id).arrival + subtask.wait and subtask.depends_on:
                return Reason("too-late", f"It is due before {some(subtask.depends_on)} can be finished.")
            if beyond := [skill for skill, need in by_skill if presolved.lacking[need]]:
                who = "Too few" if subtask.heads else "Nobody"
                return Reason(
                    "unreachable", f"{who} with {some(beyond)} can do it in time, within reach and budget."
                )
            return Reason("unreachable", "Its skills cannot all be there at one time.")
        if waiting:
            return Reason("prerequisite", f"It waits for {some(waiting)}, left out too.")
        if least_costs[t] > subtask.budget and day.first_after[t] == day.first_after[t + 1]:
            return Reason(
                "unprofitable",
                f"Any crew costs {least_costs[t]:.6g} or more, and it pays {subtask.budget:.6g}.",
            )
        if schedule.status == "optimal":
            return Reason("crowded-out", "No schedule with it does better.")
        return Reason("", "The search found no room that pays; that is not proved.")

    return {
        subtask.id: reason(t)
        for t, subtask in enumerate(instance.subtasks)
        if subtask.id not in schedule.starts
    }
