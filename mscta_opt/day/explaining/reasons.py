"""For each subtask that a schedule lacks: the proved reason, or else what it would take to fit it in."""

from collections import defaultdict

from mscta_opt.day.explaining.baseline import Baseline
from mscta_opt.day.forcing import ForcedSchedule, best_schedules_with
from mscta_opt.day.prepared import PreparedDay
from mscta_opt.day.problem.schedule import Schedule
from mscta_opt.day.reasons import left_out
from mscta_opt.errors import quote, some
from mscta_opt.exact.parts.settings import Settings
from mscta_opt.problem.entities import heads_of
from mscta_opt.problem.instance import Instance, index_of, wording_of
from mscta_opt.problem.reasons import Reason, Shortage, shortages
from mscta_opt.runtime.clock import Clock
from mscta_opt.runtime.state import PROFIT_TOLERANCE, stake_of

# An explanation has fewer kinds of reason than a schedule's `left_out`. The rest are 'unreachable'.
_KINDS = {
    "no-skill": "no-skill",
    "prerequisite": "prerequisite",
    "whole": "prerequisite",
    "unprofitable": "unprofitable",
}
_BY_CHOICE = ("crowded-out", "")
MOST_NAMED = 3


def explain_day(instance: Instance, baseline: Baseline) -> tuple[dict[str, Reason], tuple[Shortage, ...]]:
    """The reasons, and the skills that are short because nobody has them, or their holders are full."""
    reasons = _reasons(baseline.prepared(), baseline.plan, baseline.settings, baseline.clock)
    lacking = defaultdict(list)
    busy = {worker.id for worker in instance.workers if baseline.plan.routes.get(worker.id)}
    spare = {skill for worker in instance.workers if worker.id not in busy for skill in worker.skills}
    for subtask, why in zip(map(instance.subtask, reasons), reasons.values(), strict=True):
        for skill in subtask.skills - spare if why.reason == "crowded-out" else why.skills:
            lacking[skill].append(subtask)
    return reasons, shortages(instance, lacking, busy)


def _reasons(prepared: PreparedDay, plan: Schedule, settings: Settings, clock: Clock) -> dict[str, Reason]:
    finder, proved = _ReasonFinder(prepared, plan), left_out(prepared, plan)
    ways = best_schedules_with(
        prepared, plan, [id for id in proved if proved[id].reason in _BY_CHOICE], settings, clock
    )
    return {
        id: finder.by_its_way(id, ways.get(id)) if why.reason in _BY_CHOICE else finder.proved(id, why)
        for id, why in proved.items()
    }


class _ReasonFinder:
    def __init__(self, prepared: PreparedDay, plan: Schedule) -> None:
        self.prepared, self.instance, self.plan = prepared, prepared.instance, plan
        self.judgement = prepared.judge(Schedule(routes=plan.routes, starts=plan.starts))

    def proved(self, id: str, why: Reason) -> Reason:
        subtask, workers = self.instance.subtask(id), self.instance.workers
        holders = {
            skill: sum(skill in worker.skills for worker in workers) for skill in sorted(subtask.skills)
        }
        skills = tuple(skill for skill in holders if holders[skill] < heads_of(subtask, skill))
        waiting = tuple(
            before for before in subtask.depends_on if before not in self.judgement.verdict.completed
        )
        kind = _KINDS.get(why.reason, "unreachable")
        return Reason(kind, why.message, skills, subtasks=waiting * (why.reason == "prerequisite"))

    def by_its_way(self, id: str, way: ForcedSchedule | None) -> Reason:
        able = self._able(id)
        if way is None:
            return Reason(
                "crowded-out", f"{self._loads(able)} Time ran out before a way was sought.", workers=able
            )
        if way.schedule is None:
            verdict = "No schedule can hold it" if way.is_proved else "No way was found to fit it in"
            besides = " beside what is locked or required" * bool(self.prepared.day.needed.any())
            kind = "unreachable" if way.is_proved else "crowded-out"
            return Reason(kind, f"{self._loads(able)} {verdict}{besides}.", workers=able)

        other, crew = self.prepared.judge(way.schedule), tuple(way.schedule.teams[id])
        gain = float(self.prepared.net_profit(other) - self.prepared.net_profit(self.judgement))
        dropped = tuple(job for job in self.plan.starts if job not in way.schedule.starts)
        added = [job for job in way.schedule.starts if job not in self.plan.starts and job != id]
        how = f"{some(crew)} would do it" + f", in place of {some(dropped)}" * bool(dropped)
        how += f", and {some(added)} would be done too" * bool(added)
        if self.instance.aim == "profit" and not index_of(self.instance).by_priority:
            real_profit, effect = self.judgement.verdict.profit, f"the profit would change by {gain:+.2f}"
        else:
            points = sum(self.instance.subtask(job).priority for job in (id, *added))
            points -= sum(self.instance.subtask(job).priority for job in dropped)
            real_profit, dearer = self.judgement.cost, other.cost - self.judgement.cost
            effect = f"the priority done would change by {points:+d}, and the cost by {dearer:+.2f}"
        best = f"{'At best' if way.is_proved else 'In the best way found'}, {how}; {effect}."
        cost = sum(item.amount for item in other.costs if item.subtask == id)
        if gain > PROFIT_TOLERANCE * stake_of(real_profit, self.judgement.cost):
            return Reason("overlooked", best, workers=crew, subtasks=dropped, cost=cost)
        if not dropped:
            return Reason("unprofitable", best, workers=crew, cost=cost)
        return Reason("crowded-out", f"{self._loads(able)} {best}", workers=crew, subtasks=dropped, cost=cost)

    def _able(self, id: str) -> tuple[str, ...]:
        """Those whom nothing but other work keeps from it."""
        day = self.prepared.day
        workers = day.worker[day.can_visit[:, index_of(self.instance).subtasks[id]]].tolist()
        return tuple(self.instance.workers[worker].id for worker in dict.fromkeys(workers))

    def _loads(self, workers: tuple[str, ...]) -> str:
        def load(worker: str) -> str:
            route, span = self.plan.routes.get(worker, []), wording_of(self.instance).span
            time = span(sum(self.instance.subtask(id).duration for id in route))
            return f"{quote(worker)} has {len(route)} subtask{'s' * (len(route) != 1)} ({time})"

        more = f", and there are {len(workers) - MOST_NAMED} more" * (len(workers) > MOST_NAMED)
        return f"Of those who could go, {', '.join(map(load, workers[:MOST_NAMED]))}{more}."
