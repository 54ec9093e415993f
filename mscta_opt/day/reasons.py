"""Explains why a subtask is left out of a schedule, naming a cause only where it is proved."""

import math

import numpy as np

from mscta_opt.day.network.presolve import soonest_by_arcs
from mscta_opt.day.prepared import PreparedDay
from mscta_opt.day.problem.posts import posts_filled
from mscta_opt.day.problem.schedule import Schedule
from mscta_opt.day.problem.shifts import shifts_of
from mscta_opt.errors import quote, some
from mscta_opt.problem.arrays import min_by
from mscta_opt.problem.checker import exceeds
from mscta_opt.problem.entities import Subtask, head_count, heads_of
from mscta_opt.problem.instance import index_of, wording_of
from mscta_opt.problem.reasons import Reason


def left_out(prepared: PreparedDay, schedule: Schedule) -> dict[str, Reason]:
    """For each subtask that the schedule lacks, the first reason that is true of it."""
    diagnosis = _Diagnosis(prepared)
    return {
        subtask.id: diagnosis.impossibility(subtask) or diagnosis.choice(subtask, schedule)
        for subtask in prepared.instance.subtasks
        if subtask.id not in schedule.starts and subtask.id not in prepared.past.starts
    }


class _Diagnosis:
    def __init__(self, prepared: PreparedDay) -> None:
        self.instance, self.past, self.presolved, self.day = (
            prepared.instance,
            prepared.past,
            prepared.presolved,
            prepared.day,
        )
        self._least_costs, self._forbidden = self.presolved.least_costs, set(self.instance.forbidden)
        self._index, self._at = index_of(self.instance), wording_of(self.instance).moment
        has_limits = any(worker.max_work < math.inf for worker in self.instance.workers)
        self._within = f"in time, within reach{', max_work' * has_limits} and budget"

    def impossibility(self, subtask: Subtask) -> Reason | None:
        """Return why no schedule can include the subtask.

        Return None if presolve found it possible, or impossible only because a subtask that it needs is.
        """
        t = self._index.subtasks[subtask.id]
        if self.presolved.possible[t]:
            return None
        reason = self._unstaffed(subtask) or self._never_open(subtask) or self._unfit_lock(subtask)
        if reason or not self.presolved.is_root_cause[t]:
            return reason
        return self._too_late(subtask) or self._over_budget(subtask) or self._unreachable(subtask)

    def choice(self, subtask: Subtask, schedule: Schedule) -> Reason:
        """Return why this schedule leaves out a subtask that is not impossible in itself."""
        t, task = self._index.subtasks[subtask.id], self.instance.task_of(subtask.id)
        if waiting := [
            id for id in subtask.depends_on if id not in schedule.starts and id not in self.past.starts
        ]:
            return Reason("prerequisite", f"It waits for {some(waiting)}, left out too.")
        if not self.presolved.possible[t]:
            others = [
                other.id
                for other in task.subtasks
                if other is not subtask and other.id not in self.past.starts
            ]
            stuck = [id for id in others if self.presolved.is_root_cause[self._index.subtasks[id]]] or others
            return Reason("whole", f"Its task must be whole, and {some(stuck)} cannot be done.")
        least = self._least_costs[t]
        if (
            exceeds(least, self.day.budget[t])
            and self.day.first_after[t] == self.day.first_after[t + 1]
            and not task.whole
        ):
            return Reason(
                "unprofitable", f"Any crew costs {least:.6g} or more, and it pays {subtask.budget:.6g}."
            )
        if schedule.status == "optimal":
            return Reason("crowded-out", "No schedule with it does better.")
        if "method" in schedule.details:
            return Reason("", "The heuristic passed it over.")
        return Reason("", "The search found no room that pays; that is not proved.")

    def _unstaffed(self, subtask: Subtask) -> Reason | None:
        holders = {skill: self._holders(skill) for skill in sorted(subtask.skills)}
        if few := [skill for skill in holders if len(holders[skill]) < heads_of(subtask, skill)]:
            return Reason("no-skill", f"{'Too few have' if subtask.heads else 'Nobody has'} {some(few)}.")
        if subtask.posts and (filled := posts_filled(subtask, self.instance.workers)) < head_count(subtask):
            return Reason(
                "no-skill", f"It has {head_count(subtask)} posts, and everyone together can fill {filled}."
            )
        for skill, workers in holders.items():
            barred = self._barred(workers, subtask)
            if len(workers) - len(barred) < heads_of(subtask, skill):
                others = "too few others have" if len(barred) < len(workers) else "nobody else has"
                return Reason("forbidden", f"It is forbidden to {some(barred)}, and {others} {quote(skill)}.")
        return None

    def _never_open(self, subtask: Subtask) -> Reason | None:
        opens, deadline = (
            max(subtask.opens, self.instance.task_of(subtask.id).arrival),
            self._deadline(subtask),
        )
        if exceeds(opens, deadline):
            return Reason(
                "never-open", f"It opens at {self._at(opens)}, after its deadline of {self._at(deadline)}."
            )
        starts = [
            max(opens, a) for a, b in subtask.windows if not (exceeds(opens, b) or exceeds(a, deadline))
        ]
        if subtask.windows and not starts:
            return Reason("never-open", "None of its windows lies between its opening and its deadline.")
        if exceeds(end := min(starts, default=opens) + subtask.duration, subtask.ends_by):
            return Reason(
                "never-open",
                f"It cannot end before {self._at(end)}, and must end by {self._at(subtask.ends_by)}.",
            )
        last = min(
            deadline,
            subtask.ends_by - subtask.duration,
            max((b for _, b in subtask.windows), default=deadline),
        )
        if exceeds(self.past.now, last) and exceeds(
            self.past.now + subtask.duration, last + subtask.duration
        ):
            return Reason(
                "too-late", f"It had to start by {self._at(last)}, and it is now {self._at(self.past.now)}."
            )
        return None

    def _unfit_lock(self, subtask: Subtask) -> Reason | None:
        for worker in self._locked(subtask):
            if self.instance.worker(worker).skills.isdisjoint(subtask.skills):
                return Reason("locked", f"It is locked to {quote(worker)}, who has none of its skills.")
            if (worker, subtask.id) in self._forbidden:
                return Reason("locked", f"It is both locked and forbidden to {quote(worker)}.")
        return None

    def _too_late(self, subtask: Subtask) -> Reason | None:
        day, t = self.day, self._index.subtasks[subtask.id]
        forced, first = soonest_by_arcs(day, day.opens, t), day.arc_from[slice(*day.first_in[t : t + 2])]
        due = min(self._deadline(subtask), subtask.ends_by - subtask.duration)
        late = (
            self.instance.subtasks[p].id
            for p, start in zip(first, forced, strict=True)
            if exceeds(start, due)
        )
        if (slow := list(dict.fromkeys(late))) and any(lag.then == subtask.id for lag in self.instance.lags):
            return Reason("too-late", f"It is due before {some(slow)} and the lag from there can be over.")
        if slow and set(slow) <= set(subtask.depends_on):
            return Reason("too-late", f"It is due before {some(slow)} can be finished.")
        return None

    @np.errstate(invalid="ignore", over="ignore")
    def _over_budget(self, subtask: Subtask) -> Reason | None:
        """Return the reason if the budget rule bars too many of those who meet one of its needs."""
        day, t = self.day, self._index.subtasks[subtask.id]
        costs = day.distance_cost * np.minimum(day.out[:, t], self.presolved.nearest[t])
        costs = np.where(costs < np.inf, costs + day.fee + day.wage * day.duration[t], np.inf)
        allowed = [(worker.id, subtask.id) not in self._forbidden for worker in self.instance.workers]
        for need in range(*day.first_need[t : t + 2]):
            by_worker = min_by(day.worker, np.where(day.holds[:, need], costs, np.inf), len(allowed))
            if day.cap[t] < (least := np.sort(by_worker[allowed])[day.heads[need] - 1]) < np.inf:
                pays = f"only {subtask.budget:.6g}" if subtask.budget else "nothing"
                return Reason(
                    "over-budget",
                    f"It pays {pays}, and the budget rule bars a visit that costs more than it pays. "
                    f"It needs one that costs {least:.6g} or more. "
                    "Raise its price, or require it and set the budget rule to 'none'.",
                )
        return None

    def _unreachable(self, subtask: Subtask) -> Reason:
        t = self._index.subtasks[subtask.id]
        lacking = self.presolved.lacking[self.day.first_need[t] : self.day.first_need[t + 1]]
        for id, is_absent in zip(self._locked(subtask), lacking[len(subtask.skills) :], strict=True):
            if is_absent:
                opens = max(subtask.opens, self.instance.task_of(subtask.id).arrival)
                is_gone = exceeds(opens, leaves := shifts_of(self.instance.worker(id))[-1].ends)
                cause = (
                    f"leaves at {self._at(leaves)}, before it opens at {self._at(opens)}"
                    if is_gone
                    else f"cannot do it {self._within}"
                )
                return Reason("locked", f"It is locked to {quote(id)}, who {cause}.")
        beyond = [skill for skill, lacks in zip(sorted(subtask.skills), lacking, strict=False) if lacks]
        holders = [worker for skill in beyond or sorted(subtask.skills) for worker in self._holders(skill)]
        note = f" It is forbidden to {some(barred)}." if (barred := self._barred(holders, subtask)) else ""
        if beyond:
            who = f"{'Too few' if subtask.heads else 'Nobody'} with {some(beyond)}"
            return Reason("unreachable", f"{who} can do it {self._within}.{note}")
        return Reason("unreachable", f"Those whom it needs cannot all be there at one time.{note}")

    def _deadline(self, subtask: Subtask) -> float:
        return self.instance.task_of(subtask.id).arrival + subtask.wait

    def _holders(self, skill: str) -> list[str]:
        return [worker.id for worker in self.instance.workers if skill in worker.skills]

    def _barred(self, workers: list[str], subtask: Subtask) -> list[str]:
        return [worker for worker in dict.fromkeys(workers) if (worker, subtask.id) in self._forbidden]

    def _locked(self, subtask: Subtask) -> list[str]:
        return [worker for worker, id in dict.fromkeys(self.instance.locked) if id == subtask.id]
