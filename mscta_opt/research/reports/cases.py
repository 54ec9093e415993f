"""Gathers a study's rows by instance, and says what they prove of each instance's optimum."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import fmean
from typing import NamedTuple, TypeVar

from scipy.cluster.hierarchy import DisjointSet

from mscta_opt.errors import InputError, plain, quote
from mscta_opt.problem.conclusion import conclude
from mscta_opt.research.generator import FAMILIES
from mscta_opt.research.measures import ROUNDING
from mscta_opt.research.studies.rows import OPTIMUM, Row, aim_of, checked_bound_of, instance_of, option_of
from mscta_opt.runtime.progress import relative_gap
from mscta_opt.runtime.state import CHECKED_PROOF, OPTIMALITY_TOLERANCE, Bounds

Item = TypeVar("Item")
Key = TypeVar("Key", bound=Hashable)

# The options that change the problem.
VARIANT = ("variant", "variant_digest")
RULES = ("interval", "serve_once", "priority", "until", "day", "aim", *VARIANT)
BROKEN_COUNTS = (
    "Under a variant, a run with no valid plan counts as earning nothing or, if a valid plan on that "
    "instance makes a loss, as twice the worst loss."
)


def sample_labels(rows: Sequence[Row]) -> list[Hashable]:
    """Label each row with its sample.

    Rows are alike if they share an instance, a file that their instances were made from, or a seed that drew
    them. That holds across points and experiments, and whatever the rules under which they were solved.
    """
    drawn = _sources_that_seeds_draw_from(rows)

    def origin(row: Row) -> Hashable:
        # Ours are settings of one generator, and a user's may call it, so a seed gives them alike draws.
        if row.source in FAMILIES or option_of(row, "own_family"):
            return ("seed", row.seed)
        return ("seed", row.seed, row.source) if row.source in drawn else ("file", row.source)

    links = [(origin(row), instance_of(row)) for row in rows]
    alike = DisjointSet(end for link in links for end in link)
    for link in links:
        alike.merge(*link)
    return [alike[instance] for _, instance in links]


def _sources_that_seeds_draw_from(rows: Sequence[Row]) -> set[str]:
    """Where an experiment has several files, each counts once, whatever the seeds draw from it."""
    instances, sources = defaultdict(set), defaultdict(set)
    for row in rows:
        sources[row.study, row.experiment].add(row.source)
        if not row.failed:
            instances[row.source, row.study, row.experiment, row.value].add(instance_of(row))
    varying = {source for (source, *_), found in instances.items() if len(found) > 1}
    return varying.difference(*(several for several in sources.values() if len(several) > 1))


class Span(NamedTuple):
    """A figure that is known to lie from `low` to `high`."""

    low: float
    high: float


@dataclass(frozen=True)
class Case:
    """One instance, and each method's runs on it: one, unless it is repeated or several seeds share it."""

    runs: dict[str, list[Row]]
    sample: Hashable  # the same for all cases that are alike

    @property
    def rows(self) -> list[Row]:
        return [row for rows in self.runs.values() for row in rows]

    @property
    def labels(self) -> Row:
        return self.rows[0]

    @property
    def experiment(self) -> tuple[str, str]:
        return self.labels.study, self.labels.experiment

    @cached_property
    def problem(self) -> str:
        """The same wherever one instance is solved under the same rules, in whichever experiment."""
        digests = (instance_of(row) for row in self.rows if not row.failed)
        return repr(
            [next(digests, instance_of(self.labels)), *(option_of(self.labels, rule) for rule in RULES)]
        )

    @cached_property
    def aim(self) -> str:
        """What its rows' profits are: money, a `count` of subtasks, or their `priority`."""
        return next((aim for row in self.rows if (aim := aim_of(row)) != "profit"), "profit")

    @property
    def variant(self) -> str:
        return self.labels.variant

    def has_claimed_ratio(self, method: str) -> bool:
        """The paper claims 1 - 1/e for its greedy, on the profit of one batch."""
        rows = self.runs.get(method, ())
        is_greedy = any((option_of(row, "method") or row.method) == "greedy" for row in rows)
        is_plain = not any(option_of(self.labels, rule) for rule in ("interval", "day", "variant"))
        return is_greedy and is_plain and self.aim == "profit"

    def measure(self, method: str, name: str) -> float | None:
        figures = [
            figure for row in self.runs.get(method, ()) if (figure := row.measures.get(name)) is not None
        ]
        return fmean(figures) if figures else None

    @cached_property
    def best(self) -> float | None:
        return max((row.profit for row in self.rows if row.profit is not None), default=None)

    @cached_property
    def optimum(self) -> Span | None:
        bound = min((row.bound for row in self.rows if row.bound is not None), default=None)
        if bound is None or self.best is None:
            return None
        # Early releases rounded a bound down to the profit, by up to this tolerance.
        if self.best - bound > OPTIMALITY_TOLERANCE * abs(bound):
            name = name_of(self.labels)
            raise InputError(f"{name}: a profit of {self.best:g} is above a bound of {bound:g}")
        return Span(self.best, self.best if self.is_settled else max(self.best, bound))

    @cached_property
    def _settling(self) -> list[Row]:
        """The runs that prove the optimum, or that there is no plan, and that no other run's plan refutes."""
        if (best := self.best) is None:
            return [row for row in self.rows if row.status == "infeasible"]
        return [
            row
            for row in self.rows
            if row.bound is not None
            and best - row.bound <= ROUNDING * abs(best)
            # A run that stopped short may have a bound that another method's plan meets exactly.
            and (row.status == "optimal" or conclude(Bounds(best, row.bound, 0), ()).is_settled)
        ]

    @property
    def is_settled(self) -> bool:
        return bool(self._settling)

    @cached_property
    def rests_on(self) -> tuple[str, ...]:
        """Whose word the optimum is. It is empty if that is not proved, or if the rows do not say."""
        words = [row.rests_on for row in self._settling]
        return max(words, key=lambda sources: (sources == (CHECKED_PROOF,), bool(sources)), default=())

    @property
    def checked(self) -> bool:
        return self.rests_on == (CHECKED_PROOF,)

    @property
    def checked_gap(self) -> float | None:
        """From the best plan to the least bound that the proof checker confirmed, if it confirmed any."""
        bounds = [bound for row in self.rows if (bound := checked_bound_of(row)) is not None]
        return relative_gap(self.best, min(bounds)) if bounds and self.best is not None else None

    def why_left_out(self, methods: Iterable[str]) -> str | None:
        """Why it says nothing of how these methods compare, if so."""
        if any(row.status == "infeasible" for row in self.rows):
            return "there is no plan at all"
        if not self.runs.keys() >= set(methods):
            return "some method has not been run"
        return "there is nothing to earn" if self.is_worthless else None

    def counts_for(self, methods: Iterable[str]) -> bool:
        return self.why_left_out(methods) is None

    @property
    def is_worthless(self) -> bool:
        """Its optimum is 0, so sending nobody is as good as any method."""
        return self.optimum == (0, 0)

    @property
    def is_rated(self) -> bool:
        """Whether it has ratios. It needs a bound, and a share of nothing or of a loss means nothing."""
        if self.optimum is None or self.is_worthless:
            return False
        return self.optimum.low > 0 or self._worst_loss == 0

    @cached_property
    def _worst_loss(self) -> float:
        return min(0.0, *(row.profit or 0.0 for row in self.rows))

    def profits(self, method: str) -> list[float]:
        """A run that gave no plan sent nobody. Where plans make a loss, it counts as the worst of them.

        Under a variant it is common to have no valid plan, and that must be worse than any valid loss.
        """
        nothing = 2 * self._worst_loss if self.variant else self._worst_loss if (self.best or 0) < 0 else 0.0
        return [nothing if row.profit is None else row.profit for row in self.runs.get(method, ())]

    def profit(self, method: str) -> float:
        return fmean(self.profits(method))

    def seconds(self, method: str) -> float | None:
        """None unless all its runs gave a plan, even one that breaks the variant."""
        times = [
            row.seconds
            for row in self.runs.get(method, ())
            if (row.profit is not None or row.broken) and row.seconds is not None
        ]
        return fmean(times) if times and len(times) == len(self.runs[method]) else None

    def ratios(self, method: str) -> list[Span]:
        return list(map(self._share, self.profits(method))) if self.is_rated else []

    def ratio(self, method: str) -> Span | None:
        return self._share(self.profit(method)) if self.is_rated and method in self.runs else None

    def valid_ratio(self, method: str) -> Span | None:
        """Over only those of its runs that gave a valid plan."""
        profits = [row.profit for row in self.runs.get(method, ()) if row.profit is not None]
        return self._share(fmean(profits)) if self.is_rated and profits else None

    def _share(self, profit: float) -> Span:
        assert self.optimum
        low, high = self.optimum
        return Span(*sorted((profit / high, min(1.0, profit / (low or high)))))


class Breaches(NamedTuple):
    """How often a method's plan broke the variant."""

    broken: int
    runs: int

    @classmethod
    def of(cls, cases: Iterable[Case], method: str) -> "Breaches":
        rows = [row for case in cases for row in case.runs.get(method, ())]
        return cls(sum(bool(row.broken) for row in rows), len(rows))

    def __str__(self) -> str:
        return f"{self.broken} of {self.runs}"


def by_variant(cases: Iterable[Case]) -> list[tuple[str, list[Case]]]:
    """Each variant is a problem of its own. It comes with the words that tell it apart in a title."""
    groups = grouped(cases, lambda case: _variant_of(case.labels)).values()
    plainly = " on the plain problem" * (len(groups) > 1)
    return [(f" under {group[0].variant}" if group[0].variant else plainly, group) for group in groups]


def _variant_of(row: Row) -> str:
    return repr([option_of(row, name) for name in VARIANT])


def _require_one_problem(rows: list[Row]) -> None:
    """Rows from several files, or from before and after a change, could give ratios to the wrong optimum."""
    for same in grouped(rows, lambda row: (row.study, row.experiment)).values():
        if len(set(map(_variant_of, same))) > 1:
            cause = "its rows are of different variants, or of different versions of one"
            raise InputError(f"{plain(same[0].experiment)}: {cause}")
    drawn = (row for row in rows if option_of(row, "own_family") and not row.failed)
    for same in grouped(drawn, lambda row: (row.study, name_of(row))).values():
        if len(set(map(instance_of, same))) > 1:
            remedy = "list the files that it reads under `watch`, and run the study again"
            raise InputError(f"{name_of(same[0])}: the family gave its runs different instances; {remedy}")


def name_of(row: Row) -> str:
    """Where a run stands in its study."""
    point = f", {row.parameter} {row.value}" if row.parameter else ""
    return plain(f"{row.experiment}{point}, {row.source}, seed {row.seed}")


def cases_of(rows: Iterable[Row]) -> list[Case]:
    """One for each instance at each point. Seeds that give the same instance are repeats on it."""

    def place(row: Row) -> tuple[str, ...]:
        return row.study, row.experiment, row.value, row.source

    runs = list(grouped(rows, lambda row: (place(row), row.seed, row.method, row.repeat)).values())
    for first, *others in runs:
        if any(other.run != first.run for other in others):
            raise InputError(f"{name_of(first)}: there are two different runs of {quote(first.method)}")
    once = [first for first, *_ in runs]
    _require_one_problem(once)
    samples = dict(zip(once, sample_labels(once), strict=True))
    by_seed = grouped(once, lambda row: (place(row), row.seed)).values()
    cases = [Case(grouped(same, lambda row: row.method), samples[same[0]]) for same in by_seed]
    return list(map(_merged, grouped(cases, lambda case: (place(case.labels), case.problem)).values()))


def _merged(cases: list[Case]) -> Case:
    if len(cases) == 1:
        return cases[0]
    once: dict[Hashable, Row] = {}
    for row in (row for case in cases for row in case.rows):
        once.setdefault((row.method, row.seed, row.repeat, row.run), row)
    return Case(grouped(once.values(), lambda row: row.method), cases[0].sample)


def distinct(cases: Sequence[Case]) -> list[Case]:
    """With the cases merged that several experiments share. They stay apart if a method's settings differ."""

    def settings(rows: list[Row]) -> list[object]:
        return [
            option_of(rows[0], name)
            for name in ("method", "parameters", "preference", "greedy_teams", "solver", "gap")
        ]

    def agree(one: Case, other: Case) -> bool:
        return all(settings(one.runs[m]) == settings(other.runs[m]) for m in one.runs.keys() & other.runs)

    merged: list[Case] = []
    for same in grouped(cases, lambda case: case.problem).values():
        variants: list[Case] = []
        for case in same:
            if (
                at := next((at for at, variant in enumerate(variants) if agree(variant, case)), None)
            ) is None:
                variants.append(case)
            else:
                variants[at] = _merged([variants[at], case])
        merged += variants
    return merged


def control_of(cases: Iterable[Case]) -> str | None:
    """The method that the others are compared with, if the study names one."""
    named = {row.method for case in cases for row in case.rows if option_of(row, "control")}
    return named.pop() if len(named) == 1 else None


def comparable(cases: Sequence[Case]) -> list[Case]:
    """Those that every method has been run on, and on which there is something to earn."""
    methods = methods_of(cases)
    return [case for case in cases if case.counts_for(methods)]


def methods_of(cases: Iterable[Case]) -> list[str]:
    return list(dict.fromkeys(method for case in cases for method in case.runs if method != OPTIMUM))


def grouped(items: Iterable[Item], key: Callable[[Item], Key]) -> dict[Key, list[Item]]:
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return dict(groups)
