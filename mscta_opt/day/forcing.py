"""Finds the best schedule that includes a given left-out subtask, to show what fitting it in would cost."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from mscta_opt import thresholds
from mscta_opt.day.network.arrays import Routing
from mscta_opt.day.network.presolve import Presolved, leg_count
from mscta_opt.day.prepared import PreparedDay
from mscta_opt.day.problem.past import Past
from mscta_opt.day.problem.schedule import Schedule
from mscta_opt.day.state import DayState
from mscta_opt.day.strategy import Strategy
from mscta_opt.exact.parts.settings import Settings
from mscta_opt.problem.instance import derived_from, index_of
from mscta_opt.runtime.clock import Clock
from mscta_opt.runtime.jobs import Found, Tell, run_job

STEPS = (30, 600)  # the search steps per subtask in two passes, the first short so that all get a turn


class ForcedSchedule(NamedTuple):
    """The best schedule found that includes the subtask, or None if none was found.

    `is_proved` says that the schedule is optimal, or that there is none.
    """

    schedule: Schedule | None
    is_proved: bool


def best_schedules_with(
    prepared: PreparedDay, plan: Schedule, ids: Sequence[str], settings: Settings, clock: Clock
) -> dict[str, ForcedSchedule]:
    """Return a result for each of the subtasks `ids`, except those for which there was no time.

    A small day is solved exactly for each of them, and a larger one by ruin and recreate from `plan`.
    """
    if leg_count(prepared.day) <= thresholds.DAY_MODEL_ALONE:
        shares = ((id, clock.share(2 / (len(ids) - done + 1))) for done, id in enumerate(ids))
        return {
            id: _exactly(prepared, plan, id, settings, share) for id, share in shares if not clock.expired
        }
    forced_by_id: dict[str, ForcedSchedule] = {}

    def hear(message: Found) -> None:
        schedule = message.plan and prepared.earliest_schedule(message.plan)
        if schedule is None or prepared.judge(schedule).verdict.valid:
            id = prepared.instance.subtasks[message.part].id
            forced_by_id[id] = ForcedSchedule(
                schedule or forced_by_id.get(id, ForcedSchedule(None, False)).schedule, False
            )

    if ids and (start := prepared.repaired(plan)) is not None:
        subtasks = [index_of(prepared.instance).subtasks[id] for id in ids]
        run_job(_ForcingJob(prepared.presolved, start, subtasks, settings.seed), hear, clock)
    return forced_by_id


def _exactly(
    prepared: PreparedDay, plan: Schedule, id: str, settings: Settings, clock: Clock
) -> ForcedSchedule:
    instance, past = (
        derived_from(prepared.instance, required=[*prepared.instance.required, id]),
        prepared.past,
    )
    state = DayState(
        forced := PreparedDay(instance, Past(instance, past.plan, past.given_now), prepared.move_penalty)
    )
    if (nearest := forced.repaired(plan)) is not None:
        state.offer(nearest)
    Strategy(state, replace(settings, gap=0.0)).run(clock)
    bounds, best = state.bounds, state.incumbent
    return ForcedSchedule(best and forced.earliest_schedule(best), bounds.is_optimal or bounds.is_infeasible)


@dataclass
class _ForcingJob:
    presolved: Presolved
    start: Routing
    subtasks: list[int]
    seed: int

    def __call__(self, tell: Tell, clock: Clock) -> None:
        from mscta_opt.day.search.annealing import Search

        search, best = Search(self.presolved, self.seed), dict[int, Routing | None]()
        for steps in STEPS:
            for subtask in (subtask for subtask in self.subtasks if not clock.expired):
                best[subtask] = search.forcing(best.get(subtask) or self.start, subtask, steps)
                tell(Found(best[subtask], subtask))
