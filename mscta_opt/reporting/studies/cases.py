"""Gathers a study's rows by instance, and says what they prove of each instance's optimum."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import fmean
from typing import NamedTuple, TypeVar

from mscta_opt.errors import InputError, plain, quote
from mscta_opt.formats.study_rows import OPTIMUM, Row, checked_bound_of, instance_of, option_of
from mscta_opt.problem.result import is_proved

Item = TypeVar("Item")
Key = TypeVar("Key", bound=Hashable)

RULES = ("interval", "serve_once", "priority", "until", "day", "aim")  # the options that change the problem


class Span(NamedTuple):
    """A figure that is known to lie from `low` to `high`."""

    low: float
    high: float


@dataclass(frozen=True)
class Case:
    """One instance, and each method's runs on it: one, unless it is repeated."""

    runs: dict[str, list[Row]]

    @property
    def rows(self) -> list[Row]:
        return [row for rows in self.runs.values() for row in rows]

    @property
    def labels(self) -> Row:
        return self.rows[0]

    @property
    def name(self) -> str:
        row = self.labels
        point = f", {row.parameter} {row.value}" if row.parameter else ""
        return plain(f"{row.experiment}{point}, {row.source}, seed {row.seed}")

    @cached_property
    def problem(self) -> str:
        """The same wherever one instance is solved under the same rules, in whichever experiment."""
        digests = (instance_of(row) for row in self.rows if not row.failed)
        return repr(
            [next(digests, instance_of(self.labels)), *(option_of(self.labels, rule) for rule in RULES)]
        )

    @property
    def by_count(self) -> bool:
        """Its rows' profits are numbers of completed subtasks."""
        return bool(option_of(self.labels, "aim") == "count")

    def has_claimed_ratio(self, method: str) -> bool:
        """The paper claims 1 - 1/e for its greedy, on the profit of one batch."""
        rows = self.runs.get(method, ())
        is_greedy = any((option_of(row, "method") or row.method) == "greedy" for row in rows)
        return is_greedy and not (
            option_of(self.labels, "interval") or option_of(self.labels, "day") or self.by_count
        )

    def measure(self, method: str, name: str) -> float | None:
        figures = [own for row in self.runs.get(method, ()) if (own := row.measures.get(name)) is not None]
        return fmean(figures) if figures else None

    @cached_property
    def best(self) -> float | None:
        return max((row.profit for row in self.rows if row.profit is not None), default=None)

    @cached_property
    def optimum(self) -> Span | None:
        bound = min((row.bound for row in self.rows if row.bound is not None), default=None)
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
        return any(row.is_checked for row in self.rows)

    @property
    def has_checked_bound(self) -> bool:
        """Whether the proof checker confirmed the least bound, which need not meet a plan."""
        bounds = [bound for row in self.rows if (bound := checked_bound_of(row)) is not None]
        return self.checked or bool(self.optimum and bounds and is_proved(self.optimum.high, min(bounds)))

    @property
    def is_worthless(self) -> bool:
        """Its optimum is 0, so sending nobody is as good as any method."""
        return self.optimum == (0, 0)

    @property
    def is_rated(self) -> bool:
        """Whether it has ratios. It needs a bound, and a share of nothing or of a loss means nothing."""
        return self.optimum is not None and self.optimum.low >= 0 and not self.is_worthless

    def profits(self, method: str) -> list[float]:
        """A run that gave no plan sent nobody. Where plans make a loss, it counts as the worst of them."""
        nothing = min(0.0, *(row.profit or 0.0 for row in self.rows)) if (self.best or 0) < 0 else 0.0
        return [nothing if row.profit is None else row.profit for row in self.runs.get(method, ())]

    def profit(self, method: str) -> float:
        return fmean(self.profits(method))

    def seconds(self, method: str) -> float | None:
        """None unless all its runs gave a plan."""
        times = [
            row.seconds
            for row in self.runs.get(method, ())
            if row.profit is not None and row.seconds is not None
        ]
        return fmean(times) if times and len(times) == len(self.runs[method]) else None

    def ratios(self, method: str) -> list[Span]:
        return list(map(self._share, self.profits(method))) if self.is_rated else []

    def ratio(self, method: str) -> Span | None:
        return self._share(self.profit(method)) if self.is_rated and method in self.runs else None

    def _share(self, profit: float) -> Span:
        assert self.optimum
        low, high = self.optimum
        return Span(*sorted((profit / high, min(1.0, profit / (low or high)))))


def cases_of(rows: Iterable[Row]) -> list[Case]:
    by_instance = grouped(rows, lambda row: (row.study, row.experiment, row.value, row.source, row.seed))
    cases = []
    for group in by_instance.values():
        runs = grouped(group, lambda row: (row.method, row.repeat)).values()
        cases.append(case := Case(grouped((same[0] for same in runs), lambda row: row.method)))
        for same in runs:
            if len({row.run for row in same}) > 1:
                raise InputError(f"{case.name}: there are two different runs of {quote(same[0].method)}")
    return cases


def distinct(cases: Sequence[Case]) -> list[Case]:
    """With the cases merged that several experiments share. They stay apart if a method's settings differ."""

    def settings(rows: list[Row]) -> list[object]:
        return [
            option_of(rows[0], name)
            for name in ("method", "parameters", "preference", "greedy_teams", "solver", "gap")
        ]

    merged: list[Case] = []
    for same in grouped(cases, lambda case: (case.problem, case.labels.seed)).values():
        variants: list[dict[str, list[Row]]] = []
        for case in same:
            fits = (
                runs
                for runs in variants
                if all(settings(runs[m]) == settings(case.runs[m]) for m in runs.keys() & case.runs)
            )
            if (runs := next(fits, None)) is None:
                variants.append(runs := {})
            runs |= {method: rows for method, rows in case.runs.items() if method not in runs}
        merged += map(Case, variants)
    return merged


def control_of(cases: Iterable[Case]) -> str | None:
    """The method that the others are compared with, if the study names one."""
    named = {row.method for case in cases for row in case.rows if option_of(row, "control")}
    return named.pop() if len(named) == 1 else None


def shared(cases: Sequence[Case]) -> list[Case]:
    """Those that every method has been run on, and that have a plan at all."""
    methods = set(methods_of(cases))
    return [
        case
        for case in cases
        if methods <= case.runs.keys() and all(row.status != "infeasible" for row in case.rows)
    ]


def methods_of(cases: Iterable[Case]) -> list[str]:
    return list(dict.fromkeys(method for case in cases for method in case.runs if method != OPTIMUM))


def grouped(items: Iterable[Item], key: Callable[[Item], Key]) -> dict[Key, list[Item]]:
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return dict(groups)
