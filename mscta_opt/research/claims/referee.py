"""Confirms witnesses by ids, from the rules and the checker. It shares no logic with what finds them."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from mscta_opt.errors import MethodError
from mscta_opt.problem.checker import broken_pairs, check
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.market import valid_pairs
from mscta_opt.problem.result import Teams

TOLERANCE = 1e-9  # the least gain, and the width of a tie


def require(condition: object, what: str) -> None:
    if not condition:
        raise MethodError(f"the audit made a false witness, which is a fault in mscta: {what}")


class Referee:
    def __init__(self, instance: Instance, checkpoint: Callable[[], None] = lambda: None) -> None:
        self._instance, self._checkpoint = instance, checkpoint
        checkpoint()
        self._cost: dict[str, dict[str, float]] = defaultdict(dict)  # by subtask, then worker
        for worker, subtask, cost in valid_pairs(instance):
            self._cost[subtask][worker] = cost

    def profit(self, teams: Teams) -> float:
        """Of any assignment, as given."""
        self._require_assignment(teams)
        return check(self._instance, teams).profit

    def partial_value(self, teams: Teams) -> float:
        self._require_assignment(teams)
        return math.fsum(
            self._worth(subtask, len(self._covered(subtask, team)))
            - math.fsum(self._cost[subtask][worker] for worker in team)
            for subtask, team in teams.items()
        )

    def keeps_order(self, teams: Teams) -> bool:
        """Whether it staffs only subtasks whose prerequisites it covers."""
        covered = self._completed(teams).keys()
        return all(covered >= set(self._instance.subtask(subtask).depends_on) for subtask in teams)

    def play(self, frozen: Teams, stages: Sequence[Teams], completion_first: bool) -> Teams:
        """The teams completed by the end of a play."""
        for number, profile in enumerate(stages, 1):
            posts = {worker: subtask for subtask, team in profile.items() for worker in team}
            for worker, options in self._options(frozen, profile).items():
                best = self._responses(worker, options, profile, completion_first)
                require(posts.get(worker) in best, f"{worker!r} would move")
            completed = self._completed(profile)
            require(bool(completed) == (number < len(stages)), "the play ends at the wrong stage")
            frozen = frozen | completed
        return frozen

    def walk(
        self, frozen: Teams, start: Teams, moves: Iterable[tuple[str, str | None]], completion_first: bool
    ) -> list[dict[str, Any]]:
        """Each move of a worker to a target, with the gain that it leaves and the gain that it gets."""
        options, profile = self._options(frozen, start), defaultdict(list, {t: list(start[t]) for t in start})
        posts: dict[str, str | None] = {worker: subtask for subtask, team in start.items() for worker in team}
        described = []
        for worker, target in moves:
            source, best = (
                posts.get(worker),
                self._responses(worker, options[worker], profile, completion_first),
            )
            require(target in best and source not in best, f"{worker!r} would not move to {target!r}")
            old_gain = self._appraise(worker, source, profile)[1] if source else 0.0
            described.append(
                {
                    "worker": worker,
                    "source": source,
                    "target": target,
                    "old_gain": old_gain,
                    "gain": best[target],
                }
            )
            if source:
                profile[source].remove(worker)
            if target:
                profile[target].append(worker)
            posts[worker] = target
        return described

    def _options(self, frozen: Teams, profile: Teams) -> dict[str, list[str]]:
        """The executable subtasks that each free worker may go to."""
        self._require_assignment(frozen | profile)
        require(self._completed(frozen) == frozen and self.keeps_order(frozen), "a frozen team is unfinished")
        executable = {
            subtask.id: None
            for subtask in self._instance.subtasks
            if subtask.id not in frozen and all(before in frozen for before in subtask.depends_on)
        }
        require(profile.keys() <= executable.keys(), "a worker stands on a subtask that is not executable")
        busy, options = {worker for team in frozen.values() for worker in team}, defaultdict(list)
        for subtask in executable:
            for worker in self._cost[subtask].keys() - busy:
                options[worker].append(subtask)
        return options

    def _responses(
        self, worker: str, options: list[str], profile: Teams, completion_first: bool
    ) -> dict[str | None, float]:
        """Where the worker would be content, and its gain there."""
        self._checkpoint()
        appraised = {subtask: self._appraise(worker, subtask, profile) for subtask in options}
        gains = {subtask: gain for subtask, (_, gain) in appraised.items() if gain > TOLERANCE}
        if completion_first:
            gains = {subtask: gain for subtask, gain in gains.items() if appraised[subtask][0]} or gains
        if not gains:
            return {None: 0.0}
        top = max(gains.values())
        return {subtask: gain for subtask, gain in gains.items() if gain >= top - TOLERANCE}

    def _appraise(self, worker: str, subtask: str, profile: Teams) -> tuple[bool, float]:
        others = (other for other in profile.get(subtask, ()) if other != worker)
        missing = self._instance.subtask(subtask).skills - self._covered(subtask, others)
        added = missing & self._instance.worker(worker).skills
        return bool(added) and added == missing, self._worth(subtask, len(added)) - self._cost[subtask][
            worker
        ]

    def _worth(self, subtask: str, skill_count: int) -> float:
        stage = self._instance.subtask(subtask)
        return stage.budget * skill_count / len(stage.skills)

    def _covered(self, subtask: str, team: Iterable[str]) -> frozenset[str]:
        held = (skill for worker in team for skill in self._instance.worker(worker).skills)
        return self._instance.subtask(subtask).skills.intersection(held)

    def _completed(self, teams: Teams) -> Teams:
        return {
            t: team for t, team in teams.items() if self._covered(t, team) == self._instance.subtask(t).skills
        }

    def _require_assignment(self, teams: Teams) -> None:
        for violation in broken_pairs(self._instance, teams):
            require(False, violation.message)
