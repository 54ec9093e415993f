"""The values that a user gives to whole teams, and the list of all the teams that may go."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from numbers import Real
from typing import NamedTuple

from mscta_opt.errors import InputError, quote
from mscta_opt.limits import limit, require_within
from mscta_opt.problem import fields
from mscta_opt.problem.entities import Subtask, Worker, heads_of
from mscta_opt.problem.instance import Instance

Bonus = Callable[[Subtask, tuple[Worker, ...]], float | None]


class ValuedTeam(NamedTuple):
    subtask: str
    members: tuple[str, ...]
    value: float


@dataclass(frozen=True)
class Valuation:
    """The arguments of one call of `value_teams`."""

    bonus: Bonus
    largest: int | None

    def __post_init__(self) -> None:
        if not callable(self.bonus):
            raise InputError(f"value_teams needs a function, not {quote(self.bonus)}")
        if self.largest is not None:
            fields.convert(self.largest, fields.PositiveCount, "largest")

    def value(self, subtask: Subtask, team: tuple[Worker, ...]) -> float | None:
        """The team's bonus, or None if it may not go."""
        if len(team) > (self.largest or math.inf) or not _covers(subtask, team):
            return None
        if (value := self.bonus(subtask, team)) is None:
            return None
        if not isinstance(value, Real) or not abs(float(value)) <= fields.LARGEST:
            about = f"{quote([worker.id for worker in team])} on {subtask.id!r}"
            raise InputError(f"the bonus of {about} must be a finite number or None, not {quote(value)}")
        return float(value)

    def teams(
        self,
        instance: Instance,
        pairs: Iterable[tuple[str, str]],
        checkpoint: Callable[[], None] = lambda: None,
    ) -> Iterator[ValuedTeam]:
        """Yield the teams that may go. `pairs` are the valid ones, in the order of `valid_pairs`."""
        pools: dict[str, list[Worker]] = {}
        for worker, subtask in pairs:
            pools.setdefault(subtask, []).append(instance.worker(worker))
        self._require_few(list(map(len, pools.values())))
        for id, pool in pools.items():
            stage = instance.subtask(id)
            for team in (team for size in self._sizes(len(pool)) for team in combinations(pool, size)):
                checkpoint()
                if (value := self.value(stage, team)) is not None:
                    yield ValuedTeam(id, tuple(worker.id for worker in team), value)

    def _sizes(self, candidates: int) -> range:
        return range(1, min(candidates, self.largest or candidates) + 1)

    def _require_few(self, pools: Sequence[int]) -> None:
        count, most = 0, limit("teams")
        for candidates in pools:
            for size in self._sizes(candidates):
                if (count := count + math.comb(candidates, size)) > most:
                    require_within("teams", count)


def _covers(subtask: Subtask, team: Sequence[Worker]) -> bool:
    if subtask.skills.difference(*(worker.skills for worker in team)):
        return False
    return all(sum(s in w.skills for w in team) >= heads_of(subtask, s) for s in subtask.heads or ())
