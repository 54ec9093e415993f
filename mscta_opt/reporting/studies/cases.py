"""Gathers a study's rows by instance, and says what they prove of each instance's optimum."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeVar

from mscta_opt.errors import InputError, plain, quote
from mscta_opt.formats.study_rows import OPTIMUM, Row
from mscta_opt.problem.result import is_proved

Item = TypeVar("Item")
Key = TypeVar("Key", bound=Hashable)


class Span(NamedTuple):
    """A figure that is known to lie from `low` to `high`."""

    low: float
    high: float


@dataclass(frozen=True)
class Case:
    """One instance, and its row for each method."""

    rows: dict[str, Row]

    @property
    def labels(self) -> Row:
        return next(iter(self.rows.values()))

    @property
    def name(self) -> str:
        row = self.labels
        point = f", {row.parameter} {row.value}" if row.parameter else ""
        return plain(f"{row.experiment}{point}, {row.source}, seed {row.seed}")

    @cached_property
    def best(self) -> float | None:
        return max((row.profit for row in self.rows.values() if row.profit is not None), default=None)

    @cached_property
    def optimum(self) -> Span | None:
        bound = min((row.bound for row in self.rows.values() if row.bound is not None), default=None)
        if bound is None or self.best is None:
            return None
        if not is_proved(bound, self.best):
            raise InputError(f"{self.name}: a profit of {self.best:g} is above a bound of {bound:g}")
        return Span(self.best, self.best if is_proved(self.best, bound) else bound)

    @property
    def proved(self) -> bool:
        return self.optimum is not None and self.optimum.low == self.optimum.high

    @property
    def checked(self) -> bool:
        return any(row.is_checked for row in self.rows.values())

    def ratio(self, method: str) -> Span | None:
        """None without a plan or a bound, and where the optimum is a loss, of which a share means nothing."""
        profit = self.rows[method].profit if method in self.rows else None
        if profit is None or self.optimum is None or self.optimum.low < 0:
            return None
        return Span(*sorted(profit / reference if reference else 1.0 for reference in self.optimum))


def cases_of(rows: Iterable[Row]) -> list[Case]:
    by_instance = grouped(rows, lambda row: (row.study, row.experiment, row.value, row.source, row.seed))
    cases = []
    for group in by_instance.values():
        cases.append(case := Case({}))
        for row in group:
            earlier = case.rows.setdefault(row.method, row)
            if earlier.run != row.run:
                raise InputError(f"{case.name}: there are two different runs of {quote(row.method)}")
    return cases


def methods_of(cases: Iterable[Case]) -> list[str]:
    return list(dict.fromkeys(method for case in cases for method in case.rows if method != OPTIMUM))


def grouped(items: Iterable[Item], key: Callable[[Item], Key]) -> dict[Key, list[Item]]:
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return dict(groups)
