"""Checks a proof of a bound on the best schedule of a day, and the schedule that is held against it.

    python day_proof_checker.py INSTANCE SCHEDULE PROOF

This file stands alone: it needs the standard library and nothing else. It prints its verdict as JSON, and
exits with 0 if the schedule, its stated profit and the proof are all valid, 1 if one is not, and 2 if a file
cannot be understood.

A proof is a tree. A *branch* asks a question that every schedule answers with no or yes, so every schedule
reaches one *leaf*. A leaf puts a price on each *need* of each subtask, such as a skill, and the price may
vary with the time of the start. Let a subtask buy its needs, and let every visitor sell those that it holds.
A team starts together and meets every need, so it sells at least what its subtask buys. So no schedule earns
more than the subtasks and the shifts would if each did the best that it could alone. Further multipliers do
the same for prerequisites, lags, the greatest lateness, `max_work` and the branches' counts.

Nothing is taken on trust. A proof only chooses questions, prices and neighbours, and the bound is true for
any choice. It leaves out two rules, which can only raise it: the team's budget, and all but the longest break
of a shift. Times and costs are doubles, worked out as the rules say. Sums of money are exact.
"""

import gzip
import heapq
import json
import math
import sys
import zlib
from bisect import bisect_left
from collections.abc import Iterator
from fractions import Fraction
from functools import cache
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

FORMAT = "mscta-day-proof/1"
SLACK = 1e-9  # by which the rules forgive a limit
TOLERANCE = Fraction(
    1, 10**6
)  # the share of what is at stake by which an optimal schedule may miss the bound
EARTH_RADIUS_KM = 6371.0088
MOST_BYTES, MOST_DEPTH, MOST_SUBTASKS, MOST_LEGS, MOST_BREAKS = 500_000_000, 2000, 400, 2_000_000, 8
MOST_LABELS = 3_000_000  # in the search for one walk; a leaf that needs more proves nothing
UNSHOWN = "the schedule says that it is optimal, and the proof does not show that"
BITS = 1074  # money is counted in whole multiples of 2**-BITS, the smallest double
HOME = -1
inf = math.inf


class Refused(ValueError):
    """The document is damaged, too large, or holds something that this checker does not know."""


class Invalid(Refused):
    """The proof is well formed, but does not fit the instance."""


def read(path: str) -> Any:
    """A JSON file, gzipped or not."""

    def without_repeats(items: list[tuple[str, Any]]) -> dict[str, Any]:
        require(len(dict(items)) == len(items), "an object has the same key twice")
        return dict(items)

    try:
        with open(path, "rb") as file:
            data = (gzip.open(file) if file.peek(2)[:2] == b"\x1f\x8b" else file).read(MOST_BYTES + 1)  # noqa: SIM115
        require(len(data) <= MOST_BYTES, f"it holds more than {MOST_BYTES:,} bytes")
        return json.loads(data, object_pairs_hook=without_repeats)
    except (OSError, EOFError, zlib.error, ValueError, RecursionError, MemoryError) as error:
        cause = getattr(error, "strerror", None) or str(error) or "out of memory"
        raise Refused(f"{path}: cannot be read as JSON: {cause}") from None


def require(condition: object, complaint: str, error: type[Refused] = Refused) -> None:
    if not condition:
        raise error(complaint)


def fields(record: Any, what: str, *needed: str, **defaults: Any) -> dict[str, Any]:
    """An object with all the needed fields and no unknown one. Null counts as absent."""
    for key in mapping(record, what):
        require(key in needed or key in defaults, f"{what} has the unknown field {key[:80]!r}")
    for key in needed:
        require(record.get(key) is not None, f"{what} lacks the field {key!r}")
    return defaults | {key: value for key, value in record.items() if value is not None}


def mapping(record: Any, what: str) -> dict[str, Any]:
    require(isinstance(record, dict), f"{what} must be an object")
    return record


def listed(items: Any, kind: type, what: str, length: int | None = None) -> list[Any]:
    fits = isinstance(items, list) and all(kind is object or type(item) is kind for item in items)
    require(
        fits and length in (None, len(items)), f"{what} must be a list of {length or kind.__name__} values"
    )
    return items


def number(value: Any, what: str, least: float = -1e100, most: float = 1e100) -> float:
    fits = type(value) in (int, float) and least <= value <= most and not sys.float_info.max < value < inf
    require(fits, f"{what} must be a number from {least:g} to {most:g}")
    return float(value)


def spans(items: Any, what: str) -> list[tuple[float, float]]:
    pairs = [listed(span, object, f"each of the {what}", 2) for span in listed(items, list, what)]
    found = [(number(begin, what), number(end, what, most=inf)) for begin, end in pairs]
    require(all(begin <= end for begin, end in found), f"one of the {what} ends before it begins")
    return found


def find(index: dict[str, int], id: Any, kind: str, error: type[Refused] = Invalid) -> int:
    require(isinstance(id, str), f"the id of a {kind} must be text")
    require(id in index, f"the instance has no {kind} {id[:80]!r}", error)
    return index[id]


def exact(amount: float) -> int:
    numerator, denominator = min(amount, sys.float_info.max).as_integer_ratio()
    return numerator << BITS + 1 - denominator.bit_length()


def forgiven(limit: float) -> float:
    return limit + SLACK * max(1, abs(limit))


# The instance

AXES = {"euclidean": ("x", "y"), "haversine": ("lat", "lon"), "table": (), "routed": ()}
PLACE = dict.fromkeys(("x", "y", "lat", "lon"))
WORKER = PLACE | {"max_distance": inf, "speed": inf, "arrival": 0, "leaves": inf, "fee": 0, "wage": 0}
WORKER |= {"returns": False, "shifts": [], "breaks": [], "max_work": inf, "call_out": 0}
SUBTASK: dict[str, Any] = PLACE | {
    "budget": None,
    "priority": 1,
    "wait": inf,
    "duration": 0,
    "depends_on": [],
    "heads": {},
}
SUBTASK |= {"opens": -inf, "windows": [], "ends_by": inf, "late_after": inf, "late_cost": 0}
SUBTASK |= {"posts": False, "done": False, "notes": {}}
TABLES = dict.fromkeys(("distances", "travel_times", "penalties"), ("worker", "subtask"))  # from and to
TABLES |= dict.fromkeys(("between", "between_times"), ("subtask", "subtask"))
TABLES |= dict.fromkeys(("back", "back_times"), ("subtask", "worker"))
TIMES = {"distances": "travel_times", "between": "between_times", "back": "back_times"}
INSTANCE: dict[str, Any] = {"name": "", "epoch": "", "timezone": "", "now": None, "cost_per_distance": 1}
INSTANCE |= {"budget_rule": "pair", "metric": "euclidean", "locked": [], "forbidden": [], "required": []}
INSTANCE |= {"aim": None, "lags": [], "worst_late_cost": 0} | dict.fromkeys(TABLES)
RANGES: dict[str, tuple[float, float]] = {"arrival": (-1e100, 1e100), "opens": (-inf, 1e100)}
RANGES |= dict.fromkeys(("budget", "fee", "wage", "duration", "call_out", "late_cost"), (0.0, 1e100))
RANGES |= dict.fromkeys(("wait", "max_distance", "max_work"), (0.0, inf))
RANGES |= dict.fromkeys(("leaves", "ends_by", "late_after"), (-1e100, inf))
RANGES |= {"speed": (5e-324, inf), "priority": (1, 1e7)}


class Break(NamedTuple):
    opens: float
    closes: float
    duration: float


class Leg(NamedTuple):
    time: float
    cost: float  # as the budget rule counts it
    money: int  # with its penalty, and from home with the call-out


class Shift(NamedTuple):
    worker: int
    begins: float
    ends: float
    breaks: tuple[Break, ...]


Windows = list[tuple[float, float]]


class Instance:
    """The fields of an instance, checked, with workers w and subtasks t numbered."""

    def __init__(self, document: Any) -> None:
        rules = self.rules = fields(document, "the instance", "format", "workers", "tasks", **INSTANCE)
        self.workers = [
            fields(w, "a worker", "id", "skills", **WORKER) for w in listed(rules["workers"], dict, "workers")
        ]
        self.tasks = [
            fields(t, "a task", "id", "subtasks", arrival=0, whole=False)
            for t in listed(rules["tasks"], dict, "tasks")
        ]
        self.subtasks: list[dict[str, Any]] = [
            fields(subtask, "a subtask", "id", "skills", **SUBTASK)
            | {"arrival": task["arrival"], "task": position}
            for position, task in enumerate(self.tasks)
            for subtask in listed(task["subtasks"], dict, "subtasks")
        ]
        if self.subtasks and all(subtask["budget"] is None for subtask in self.subtasks):
            require(
                any("priority" in t for task in self.tasks for t in task["subtasks"]), "a budget is missing"
            )
            rules["aim"] = rules["aim"] or "priority"
            self.subtasks = [subtask | {"budget": 0} for subtask in self.subtasks]
        known = {
            "format": ["mscta-instance/1"],
            "budget_rule": ["pair", "team", "none"],
            "metric": list(AXES),
        }
        for key, choices in (known | {"aim": ["profit", "priority", None]}).items():
            require(rules[key] in choices, f"the instance's {key} must be one of {choices}")
        self._check_items()
        self.worker = {worker["id"]: w for w, worker in enumerate(self.workers)}
        self.subtask = {subtask["id"]: t for t, subtask in enumerate(self.subtasks)}
        require(
            len(self.worker) + len(self.subtask) == len(self.workers + self.subtasks), "an id is repeated"
        )
        self.rate, self.worst_late_cost = (
            number(rules[key], key, 0) for key in ("cost_per_distance", "worst_late_cost")
        )
        self.tables = self._tables()
        self.shifts = [shift for w in range(len(self.workers)) for shift in self._shifts_of(w)]
        self.before = [set(self._subtasks_named(t["depends_on"], "depends_on")) for t in self.subtasks]
        self.locked, self.forbidden = self._pairs_named("locked"), set(self._pairs_named("forbidden"))
        self.required = {*self._subtasks_named(rules["required"], "required"), *(t for _, t in self.locked)}
        self.lags = list(map(self._lag, listed(rules["lags"], dict, "lags")))
        if rules["aim"] == "priority":
            self._make_up_budgets()

    def _check_items(self) -> None:
        axes = AXES[self.rules["metric"]]
        for item in self.workers + self.subtasks + self.tasks:
            require(isinstance(id := item["id"], str), "an id must be text")
            item |= {key: number(item[key], f"{id}: {key}", *RANGES[key]) for key in RANGES.keys() & item}
            for key in {"returns", "posts", "done", "whole"} & item.keys():
                require(isinstance(item[key], bool), f"{id}: {key} must be true or false")
        for item in self.workers + self.subtasks:
            for axis in (axis for axis in PLACE if item[axis] is not None):
                require(
                    axis in axes or self.rules["metric"] == "routed",
                    f"{item['id']}: {axis} is not of the metric",
                )
                number(item[axis], f"{item['id']}: {axis}")
            item["place"] = [number(item[axis], f"{item['id']}: {axis}") for axis in axes]
            require(axes != AXES["haversine"] or abs(item["lat"]) <= 90, f"{item['id']}: lat is past a pole")
            item["skills"] = sorted(set(listed(item["skills"], str, f"{item['id']}: skills")))
        for subtask in self.subtasks:
            id, heads = subtask["id"], mapping(subtask["heads"], "heads")
            require(subtask["skills"], f"{id}: a subtask needs a skill")
            require(not subtask["done"], f"{id}: a proof cannot honour `done`")
            require(heads.keys() <= set(subtask["skills"]), f"{id}: heads names a skill that it lacks")
            require(
                min(listed([1, *heads.values()], int, f"{id}: heads")) > 0, f"{id}: heads must be positive"
            )
            subtask["heads"] = {skill: heads.get(skill, 1) for skill in subtask["skills"]}
            subtask["windows"] = sorted(spans(subtask["windows"], "windows"))

    def _tables(self) -> dict[str, dict[tuple[int, int], float]]:
        """A name that is misspelt in a table would silently take its legs away."""
        rules, ids, is_measured = (
            self.rules,
            {"worker": self.worker, "subtask": self.subtask},
            AXES[self.rules["metric"]],
        )
        require((rules["distances"] is None) == bool(is_measured), "the distances do not fit the metric")
        tables = {
            name: {
                (find(ids[start], id, start, Refused), find(ids[end], other, end, Refused)): number(
                    amount, name, 0
                )
                for id, row in mapping({} if rules[name] is None else rules[name], name).items()
                for other, amount in mapping(row, f"each row of {name}").items()
            }
            for name, (start, end) in TABLES.items()
        }
        for far, long in TIMES.items():
            require(not (is_measured and (tables[far] or tables[long])), f"the {far} do not fit the metric")
            listing = {} if rules["travel_times"] is None else tables[far]
            require(tables[long].keys() == listing.keys(), f"{far} and {long} list different ways")
        return tables

    def _shifts_of(self, w: int) -> list[Shift]:
        worker, breaks = self.workers[w], []
        for record in listed(worker["breaks"], dict, "breaks"):
            record = fields(record, "a break", *Break._fields)
            opens = number(record["opens"], "a break's opens")
            closes, duration = (
                number(record["closes"], "a break's closes", opens),
                number(record["duration"], "a break's duration", 0),
            )
            breaks.append(Break(opens, closes, duration))
        breaks.sort(key=lambda rest: rest[:2])
        times = spans(worker["shifts"], "shifts") or spans([[worker["arrival"], worker["leaves"]]], "shifts")
        require(
            all(end < begin for (_, end), (begin, _) in pairwise(times)),
            "shifts must be in order, and not touch",
        )
        shifts = [Shift(w, a, b, tuple(rest for rest in breaks if a <= rest.opens <= b)) for a, b in times]
        require(
            all(len(own.breaks) <= MOST_BREAKS for own in shifts),
            f"a shift has more than {MOST_BREAKS} breaks",
        )
        return shifts

    def _subtasks_named(self, ids: Any, what: str) -> list[int]:
        return [find(self.subtask, id, "subtask", Refused) for id in listed(ids, str, what)]

    def _pairs_named(self, key: str) -> list[tuple[int, int]]:
        pairs = (listed(pair, str, f"each of {key}", 2) for pair in listed(self.rules[key], list, key))
        return [
            (find(self.worker, w, "worker", Refused), find(self.subtask, t, "subtask", Refused))
            for w, t in pairs
        ]

    def _lag(self, record: Any) -> dict[str, Any]:
        lag = fields(record, "a lag", "first", "then", **{"min": 0, "max": inf, "from": "end"})
        first, then = self._subtasks_named([lag["first"], lag["then"]], "the ends of a lag")
        require(
            first != then and lag["from"] in ("end", "start"), "a lag has the wrong ends, or the wrong `from`"
        )
        least = number(lag["min"], "a lag's min")
        offset = self.subtasks[first]["duration"] if lag["from"] == "end" else 0.0
        return {
            "first": first,
            "then": then,
            "offset": offset,
            "min": least,
            "max": number(lag["max"], "a lag's max", least, inf),
        }

    def _make_up_budgets(self) -> None:
        """A point of priority is worth the first power of two above twice what a schedule need ever cost."""
        workers, subtasks, items = self.workers, self.subtasks, self.workers + self.subtasks
        axes = ("lat", "lon") if any(item["lat"] is not None for item in items) else "xy"
        spread = sum(
            max(own, default=0) - min(own, default=0)
            for own in ([item[axis] or 0 for item in items] for axis in axes)
        )
        distances = [distance for name in TIMES for distance in self.tables[name].values()]
        longest = max(distances, default=min(20_016, 112 * spread) if "lat" in axes else spread)
        trip = self.rate * longest
        further = math.fsum(
            (count := max(1, len(w["shifts"]))) * w["call_out"] + (count - 1) * trip for w in workers
        )
        further += math.fsum(self.tables["penalties"].values())
        further += self._most_for_lateness(longest)
        # A worker may join a team only as a stepping stone, unless every direct leg is allowed and quickest.
        may_all_join = further or self.rules["between"] or any(w["max_distance"] < longest for w in workers)
        fee, wage = (max((worker[key] for worker in workers), default=0) for key in ("fee", "wage"))
        teams = math.fsum(
            min(len(workers), inf if may_all_join else sum(t["heads"].values()) + len(self.locked))
            * (trip + fee + wage * t["duration"])
            for t in subtasks
        )
        point = 2.0 ** math.ceil(math.log2(1 + 2 * (len(workers) * trip + teams + further)))
        for subtask in subtasks:
            subtask["budget"] = point * subtask["priority"]
        self.rules["budget_rule"] = "none"

    def _most_for_lateness(self, longest: float) -> float:
        workers, subtasks = self.workers, self.subtasks
        if not (subtasks and (self.worst_late_cost or any(t["late_cost"] for t in subtasks))):
            return 0.0
        times = [*self.tables["travel_times"].values(), *self.tables["between_times"].values()]
        trip = max(times, default=longest / min((w["speed"] for w in workers), default=1))
        breaks = [rest for worker in workers for rest in worker["breaks"]]
        openings = [item["arrival"] for item in self.tasks + workers] + [
            item["opens"] for item in subtasks + breaks
        ]
        openings += [opens for t in subtasks for opens, _ in t["windows"]] + [
            shift.begins for shift in self.shifts
        ]
        horizon = max(openings) + math.fsum(trip + t["duration"] for t in subtasks)
        horizon += math.fsum(rest["duration"] for rest in breaks)
        horizon += math.fsum(max(0.0, lag["min"], -lag["max"]) for lag in self.lags)
        late = [max(0.0, horizon - t["late_after"]) for t in subtasks]
        total = math.fsum(t["late_cost"] * own for t, own in zip(subtasks, late, strict=True))
        return min(1e100, total + self.worst_late_cost * max(late))


def great_circle(here: list[float], there: list[float]) -> float:
    lat1, lon1, lat2, lon2 = map(math.radians, here + there)
    across = math.cos(lat1) * math.cos(lat2) * math.sin((lon2 - lon1) / 2) ** 2
    return 2 * EARTH_RADIUS_KM * math.asin(min(1, math.sqrt(math.sin((lat2 - lat1) / 2) ** 2 + across)))


class Problem(Instance):
    """What follows from the fields.

    `legs[w][a][b]` is a leg that the worker may take, from a subtask or HOME to a subtask or HOME.
    `delay[a, b]` says that, if both are done, b starts at least so long after a starts.
    `needs[t]` lists how many members are needed, and from which workers.
    """

    def __init__(self, document: Any) -> None:
        super().__init__(document)
        every = self.every = range(len(self.subtasks))
        is_small = len(every) <= MOST_SUBTASKS and len(self.shifts) * len(every) ** 2 <= MOST_LEGS
        require(is_small, f"a day with a proof has at most {MOST_SUBTASKS} subtasks and {MOST_LEGS:,} legs")
        self.duration = [subtask["duration"] for subtask in self.subtasks]
        self.budget = [exact(subtask["budget"]) for subtask in self.subtasks]
        self.legs = list(map(self._legs_of, range(len(self.workers))))
        self.needs = list(map(self._needs_of, every))
        self.rests_on = [self.before[t] | self._mates(t) for t in every]  # it cannot be done without them
        self.delay = {(p, t): self.duration[p] for t in every for p in self.before[t]}
        for lag in self.lags:
            least, most = lag["offset"] + lag["min"], lag["offset"] + forgiven(lag["max"])
            for ends, delay in (((lag["first"], lag["then"]), least), ((lag["then"], lag["first"]), -most)):
                self.delay[ends] = max(delay, self.delay.get(ends, -inf))
        self.horizon = self._horizon()
        self.windows = list(map(self._windows_of, every))

    def lateness(self, t: int, start: float) -> float:
        return max(0.0, start - self.subtasks[t]["late_after"])

    def _legs_of(self, w: int) -> dict[int, dict[int, Leg]]:
        worker, legs = self.workers[w], {HOME: dict[int, Leg]()}
        own = [
            t
            for t in self.every
            if set(self.subtasks[t]["skills"]) & set(worker["skills"]) and (w, t) not in self.forbidden
        ]
        reach, call_out = forgiven(worker["max_distance"]), exact(worker["call_out"])
        penalty = {t: exact(self.tables["penalties"].get((w, t), 0.0)) for t in own}
        is_capped = self.rules["budget_rule"] != "none"
        for a in (HOME, *own):
            legs[a] = {}
            for b in (b for b in own if b != a):
                distance, time = self._way(w, a, b)
                cost = self.rate * distance + worker["fee"] + worker["wage"] * self.duration[b]
                is_too_dear = is_capped and cost > self.subtasks[b]["budget"] * (1 + SLACK)
                if distance < inf and time < inf and distance <= reach and not is_too_dear:
                    legs[a][b] = Leg(time, cost, exact(cost) + penalty[b] + (call_out if a == HOME else 0))
            if a != HOME:
                distance, time = self._way(w, a, HOME) if worker["returns"] else (0.0, 0.0)
                if distance < inf:
                    legs[a][HOME] = Leg(time, self.rate * distance, exact(self.rate * distance))
        return legs

    def _way(self, w: int, a: int, b: int) -> tuple[float, float]:
        """Its distance and time. Where `back` is silent, the way out stands in for the way home."""
        if b == HOME and (a, w) not in self.tables["back"]:
            a, b = HOME, a
        name, ends = (
            ("distances", (w, b)) if a == HOME else ("back", (a, w)) if b == HOME else ("between", (a, b))
        )
        if self.rules["distances"] is None:
            measure = math.dist if self.rules["metric"] == "euclidean" else great_circle
            distance = measure(
                (self.workers[w] if a == HOME else self.subtasks[a])["place"], self.subtasks[b]["place"]
            )
        elif (distance := self.tables[name].get(ends, inf)) == inf:
            return inf, inf
        return distance, self.tables[TIMES[name]].get(ends, distance / self.workers[w]["speed"])

    def _needs_of(self, t: int) -> list[tuple[int, set[int]]]:
        """Each skill in order, then each locked worker, and with `posts` all of the heads together."""
        subtask = self.subtasks[t]
        needs = [
            (heads, {w for w, worker in enumerate(self.workers) if skill in worker["skills"]})
            for skill, heads in subtask["heads"].items()
        ]
        everyone = sum(heads for heads, _ in needs), {w for _, holders in needs for w in holders}
        locks = [(1, {w}) for w, own in dict.fromkeys(self.locked) if own == t]
        return needs + locks + [everyone] * (subtask["posts"] and len(needs) > 1)

    def _mates(self, t: int) -> set[int]:
        task = self.subtasks[t]["task"]
        return {
            u for u in self.every if u != t and self.subtasks[u]["task"] == task and self.tasks[task]["whole"]
        }

    def _horizon(self) -> float:
        """Starting sooner never costs more, and no schedule at its earliest starts anything after this.

        Each earliest start is some opening plus a chain of delays, in which no subtask or break comes twice.
        """
        breaks = [rest for shift in self.shifts for rest in shift.breaks]
        openings = [
            max(t["arrival"], t["opens"], *(opens for opens, _ in t["windows"])) for t in self.subtasks
        ]
        first = max(
            [0.0, *openings, *(shift.begins for shift in self.shifts), *(rest.opens for rest in breaks)]
        )
        trips = (leg.time for own in self.legs for row in own.values() for b, leg in row.items() if b != HOME)
        trip = max(trips, default=0.0)
        after = [duration + trip for duration in self.duration]
        for (a, _), delay in self.delay.items():
            after[a] = max(after[a], delay)
        return min(1e300, forgiven(first + trip + sum(after) + sum(rest.duration for rest in breaks)))

    def _windows_of(self, t: int) -> Windows:
        """Every start that the subtask can have up to the horizon lies in one."""
        subtask = self.subtasks[t]
        if not any(t in legs for legs in self.legs):
            return []
        ends_by = forgiven(min(subtask["ends_by"], max(shift.ends for shift in self.shifts)))
        in_time = ends_by - subtask["duration"] + 4 * math.ulp(max(abs(ends_by), subtask["duration"]))
        closes = min(forgiven(subtask["arrival"] + subtask["wait"]), in_time, self.horizon)
        windows = [(opens, forgiven(last)) for opens, last in subtask["windows"]] or [(-inf, inf)]
        return clipped(
            windows,
            max(subtask["arrival"], subtask["opens"], min(shift.begins for shift in self.shifts)),
            closes,
        )


def clipped(windows: Windows, opens: float, closes: float) -> Windows:
    return [(a, b) for a, b in ((max(a, opens), min(b, closes)) for a, b in windows) if a <= b]


def arrival(free: float, trip: float, breaks: tuple[Break, ...]) -> float:
    """When a trip is over, with breaks that may interrupt it. Infinite if one of them is missed."""
    there = free + trip
    for rest in breaks:
        if (start := max(free, rest.opens)) > forgiven(rest.closes):
            return inf
        free, there = start + rest.duration, there + rest.duration
    return max(there, free)


# The schedule


class Tour(NamedTuple):
    """What is done in one shift. The last of its legs leads home."""

    shift: Shift
    route: list[int]
    legs: list[Leg]


def profit_of(problem: Problem, schedule: Any) -> tuple[int, int] | None:
    """Its profit and its cost, or None if it breaks a rule."""
    named = {
        w: listed(route, str, "a route") for w, route in mapping(schedule.get("routes"), "routes").items()
    }
    stated = {
        t: number(start, "a start", -1e300, 1e300)
        for t, start in mapping(schedule.get("starts"), "starts").items()
    }
    visited = {t for route in named.values() for t in route}
    if not (named.keys() <= problem.worker.keys() and visited == stated.keys() <= problem.subtask.keys()):
        return None
    routes = {problem.worker[w]: [problem.subtask[t] for t in route] for w, route in named.items()}
    starts = {problem.subtask[t]: start for t, start in stated.items()}
    tours = tours_of(problem, routes, starts)
    if (
        tours is None
        or not are_staffed(problem, routes, tours)
        or (timed := true_starts(problem, tours, starts)) is None
    ):
        return None
    late = {t: problem.lateness(t, start) for t, start in timed.items()}
    cost = sum(leg.money for tour in tours for leg in tour.legs)
    cost += sum(exact(problem.subtasks[t]["late_cost"] * late[t]) for t in late)
    cost += exact(problem.worst_late_cost * max(late.values(), default=0.0))
    return sum(problem.budget[t] for t in starts) - cost, cost


def tours_of(problem: Problem, routes: dict[int, list[int]], starts: dict[int, float]) -> list[Tour] | None:
    """None if a leg is not allowed. A subtask belongs to the shift that holds its start."""
    tours = []
    for w, route in routes.items():
        shifts = [shift for shift in problem.shifts if shift.worker == w]
        passed = (
            sum(starts[t] > forgiven(a.ends) or starts[t] >= b.begins for a, b in pairwise(shifts))
            for t in route
        )
        positions = list(accumulate(passed, max))
        for position in sorted(set(positions)):
            own = [t for t, held_by in zip(route, positions, strict=True) if held_by == position]
            legs = [problem.legs[w].get(a, {}).get(b) for a, b in pairwise([HOME, *own, HOME])]
            if None in legs:
                return None
            tours.append(Tour(shifts[position], own, [leg for leg in legs if leg]))
    return tours


def are_staffed(problem: Problem, routes: dict[int, list[int]], tours: list[Tour]) -> bool:
    """Every rule but those of time."""
    teams: dict[int, dict[int, float]] = {}  # each member's cost
    for tour in tours:
        for t, leg in zip(tour.route, tour.legs, strict=False):
            teams.setdefault(t, {})[tour.shift.worker] = leg.cost
    valid = problem.required <= teams.keys()
    for w, route in routes.items():
        valid &= not any(
            t in route[i + 1 :] or problem.before[t] & set(route[i:]) for i, t in enumerate(route)
        )
        valid &= math.fsum(problem.duration[t] for t in route) <= forgiven(problem.workers[w]["max_work"])
    for t, team in teams.items():
        subtask, needs = (
            problem.subtasks[t],
            [(heads, holders & team.keys()) for heads, holders in problem.needs[t]],
        )
        valid &= problem.rests_on[t] <= teams.keys() and all(
            len(holders) >= heads for heads, holders in needs
        )
        valid &= problem.rules["budget_rule"] != "team" or math.fsum(team.values()) <= subtask["budget"] * (
            1 + SLACK
        )
        if valid and subtask["posts"]:
            valid &= can_fill(
                [holders for heads, holders in needs[: len(subtask["skills"])] for _ in range(heads)]
            )
    return valid


def can_fill(posts: list[set[int]]) -> bool:
    """Whether each post can have a worker of its own, by augmenting paths."""
    post_of: dict[int, int] = {}

    def fill(post: int, asked: set[int]) -> bool:
        for w in posts[post] - asked:
            if w not in asked:
                asked.add(w)
                if w not in post_of or fill(post_of[w], asked):
                    post_of[w] = post
                    return True
        return False

    return all(fill(post, set()) for post in range(len(posts)))


def true_starts(problem: Problem, tours: list[Tour], stated: dict[int, float]) -> dict[int, float] | None:
    """None if the times break a rule. A start that is too early by no more than the slack is put off."""
    placements = [
        placed(problem, tour, stated, False) or placed(problem, tour, stated, True) for tour in tours
    ]
    starts = dict(stated)

    def awaited() -> Iterator[tuple[int, float]]:
        """Each is a subtask, and a time before which it cannot start."""
        for t, start in starts.items():
            subtask = problem.subtasks[t]
            yield t, max(subtask["arrival"], subtask["opens"])
            if subtask["windows"]:
                yield t, min((a for a, b in subtask["windows"] if start <= forgiven(b)), default=inf)
        yield from (
            (b, starts[a] + delay) for (a, b), delay in problem.delay.items() if a in starts and b in starts
        )
        for tour, breaks in zip(tours, placements, strict=True):
            times = map(arrival, free_times(problem, tour, starts), (leg.time for leg in tour.legs), breaks)
            yield from zip([*tour.route, HOME], times, strict=False)

    if not all(placements):
        return None
    for _ in range(len(starts) ** 2 + 1):
        if not (early := [(t, time) for t, time in awaited() if t != HOME and time > starts[t]]):
            break
        for t, time in early:
            if time > forgiven(stated[t]):
                return None
            starts[t] = max(starts[t], time)
    home = [time for t, time in awaited() if t == HOME]
    valid = not early and all(
        time < inf and time <= forgiven(tour.shift.ends) for tour, time in zip(tours, home, strict=True)
    )
    for t, subtask in ((t, problem.subtasks[t]) for t in starts):
        valid &= starts[t] <= forgiven(subtask["arrival"] + subtask["wait"])
        valid &= starts[t] + subtask["duration"] <= forgiven(subtask["ends_by"])
    return starts if valid else None


def free_times(problem: Problem, tour: Tour, starts: dict[int, float]) -> list[float]:
    """When the worker can set out on each leg."""
    return [tour.shift.begins, *(starts[t] + problem.duration[t] for t in tour.route)]


def placed(
    problem: Problem, tour: Tour, starts: dict[int, float], forgives: bool
) -> tuple[tuple[Break, ...], ...]:
    """For each leg, the breaks that are taken on it. Empty if there is no room for them all."""
    free, breaks = free_times(problem, tour, starts), tour.shift.breaks
    until = [*(forgiven(starts[t]) if forgives else starts[t] for t in tour.route), forgiven(tour.shift.ends)]

    @cache
    def from_here(leg: int, owed: frozenset[int], taken: tuple[Break, ...]) -> tuple[tuple[Break, ...], ...]:
        if taken and not arrival(free[leg], tour.legs[leg].time, taken) <= min(until[leg], 1e308):
            return ()
        if not owed:
            return (taken,) + ((),) * (len(tour.route) - leg)
        for b in sorted(owed):
            if found := from_here(leg, owed - {b}, (*taken, breaks[b])):
                return found
        later = from_here(leg + 1, owed, ()) if leg < len(tour.route) else ()
        return later and (taken, *later)

    return from_here(0, frozenset(range(len(breaks))), ())


# The bound at one leaf


class Starts(NamedTuple):
    """Is the subtask done, with a start before that moment?"""

    subtask: int
    before: float


class Exceeds(NamedTuple):
    """Are there more than `most` legs, of those shifts, from `start` to the subtask `end`? None means any."""

    shifts: frozenset[int] | None
    start: int | None
    end: int | None
    most: int


class Leaf(NamedTuple):
    """Prices and multipliers. None is negative."""

    slots: dict[int, list[tuple[float, list[int]]]]  # by subtask: from when on, and each need's price
    orders: list[tuple[int, int, float, int]]  # two subtasks, a moment and a multiplier
    late: dict[int, int]  # by subtask
    work: dict[int, int]  # by worker
    counts: list[int]  # for the `Exceeds` above it, from the top


Answers = tuple[tuple[Starts | Exceeds, bool], ...]
Slots = list[tuple[float, float, list[int]]]  # when each opens and closes, and each need's price
Offers = list[
    list[tuple[float, float, int]]
]  # by subtask: when a slot opens and closes, and what a visit earns


class Bounds:
    """Works out what a leaf proves. A set of subtasks is a number with a bit for each."""

    def __init__(self, problem: Problem, neighbours: list[int]) -> None:
        self.problem, self.neighbours = problem, neighbours
        self.ceiling = sum(problem.budget)
        self.barred = [sum(1 << p for p in problem.every if self._cannot_follow(t, p)) for t in problem.every]
        # Shifts of one kind would have the same best walk.
        kinds: list[object] = []
        self.kind = []
        for w, *times in problem.shifts:
            traits = (
                times,
                [[w in holders for _, holders in needs] for needs in problem.needs],
                problem.legs[w],
            )
            kinds += [] if traits in kinds else [traits]
            self.kind.append(kinds.index(traits))
        # No schedule earns less than the floor, so a leaf with a lower bound holds none.
        amounts = {leg.money for own in problem.legs for row in own.values() for leg in row.values()}
        legs = len(problem.shifts) * (len(problem.every) + 1)
        late = [
            problem.lateness(t, max((b for _, b in problem.windows[t]), default=-inf)) for t in problem.every
        ]
        lateness = sum(
            exact(subtask["late_cost"] * own) for subtask, own in zip(problem.subtasks, late, strict=True)
        )
        lateness += exact(problem.worst_late_cost * max(late, default=0.0))
        self.floor = -legs * max(amounts, default=0) - lateness
        # Every schedule's profit is within `blur` of a multiple of the grain.
        self.grain, deviation = (
            (Fraction(0), Fraction(0)) if lateness else grain_of(amounts | set(problem.budget))
        )
        self.blur = deviation * (legs + len(problem.every))

    def at(self, answers: Answers, leaf: Leaf) -> int | None:
        """What schedules with these answers earn at most, or None if there are none."""
        problem, (done, windows) = self.problem, self._consequences(answers)
        slots = [
            priced(windows[t], leaf.slots.get(t) or [(-inf, [0] * len(problem.needs[t]))])
            for t in problem.every
        ]
        earned = [
            [self._earned(t, opens, prices, leaf) for opens, _, prices in slots[t]] for t in problem.every
        ]
        total = 0
        for first, then, moment, multiplier in leaf.orders:
            # If `first` starts from the moment on, `then` cannot start too soon after, nor without one that
            # it rests on. So: (`then` starts too soon) + (`first` starts from the moment on) <= (`first` is
            # done) or 1.
            is_needed = first in problem.rests_on[then]
            soonest = moment + problem.delay.get((first, then), -inf) if moment < inf else inf
            total += multiplier * (not is_needed)
            for s, (_, closes, _) in enumerate(slots[then]):
                earned[then][s] -= multiplier * (closes < soonest)
            for s, (opens, _, _) in enumerate(slots[first]):
                earned[first][s] -= multiplier * ((opens >= moment) - is_needed)
        if not all(earned[t] for t in done):
            return None
        total += sum(max(earned[t] if t in done else [0, *earned[t]]) for t in problem.every)
        for w, multiplier in leaf.work.items():
            total += (
                multiplier * exact(math.nextafter(forgiven(problem.workers[w]["max_work"]), inf)) >> BITS
            ) + 1
        counts = [(question, yes) for question, yes in answers if isinstance(question, Exceeds)]
        tolls: list[tuple[Exceeds, int | None]] = []  # None bars the legs
        for (question, yes), multiplier in zip(counts, leaf.counts + [0] * len(counts), strict=False):
            total += multiplier * (-question.most - 1 if yes else question.most)
            tolls.append((question, -multiplier if yes else multiplier if question.most else None))
        best: dict[object, int | None] = {}
        for s, shift in enumerate(problem.shifts):
            own = tuple(toll for toll in tolls if toll[0].shifts is None or s in toll[0].shifts)
            if (key := (self.kind[s], own, work := leaf.work.get(shift.worker, 0))) not in best:
                best[key] = self._best_walk(
                    shift, self._offers(shift.worker, slots, work), self._tolled(shift.worker, own)
                )
            if (gain := best[key]) is None:
                return self.ceiling
            total += gain
        return min(total, self.ceiling) if total >= self.floor else None

    def to_grain(self, bound: int) -> Fraction:
        rounded = (bound + self.blur) // self.grain * self.grain + self.blur if self.grain else bound
        return Fraction(min(bound, rounded))

    def _cannot_follow(self, t: int, p: int) -> bool:
        """Whether no route can have p after t, since p must start before t is over."""
        problem = self.problem
        times = [abs(time) for window in problem.windows[t] for time in window]
        rounding = 8 * math.ulp(max(times, default=0) + problem.duration[t])
        return p in problem.before[t] or problem.duration[t] + problem.delay.get((p, t), -inf) > rounding

    def _consequences(self, answers: Answers) -> tuple[set[int], list[Windows]]:
        """The subtasks that are done, and when each can start."""
        problem, done, windows = self.problem, set(self.problem.required), list(self.problem.windows)
        for question, yes in answers:
            if isinstance(question, Starts):
                t, moment = question
                windows[t] = clipped(
                    windows[t], *((-inf, math.nextafter(moment, -inf)) if yes else (moment, inf))
                )
                done |= {t} if yes else set()
            elif yes:
                done |= {t for t in (question.start, question.end) if t is not None and t != HOME}
        while fresh := {p for t in done for p in problem.rests_on[t]} - done:
            done |= fresh
        arcs = [
            (p, t, delay)
            for (p, t), delay in problem.delay.items()
            if p in problem.rests_on[t] and delay > -inf
        ]
        for _ in problem.every:
            before = list(windows)
            for p, t, delay in arcs:
                windows[t] = clipped(
                    windows[t], min((opens for opens, _ in windows[p]), default=inf) + delay, inf
                )
            if windows == before:
                break
        return done, windows

    def _earned(self, t: int, opens: float, prices: list[int], leaf: Leaf) -> int:
        """The most that a subtask earns in a slot, once it has bought its needs."""
        problem, late = self.problem, self.problem.lateness(t, opens)
        bought = sum(heads * price for (heads, _), price in zip(problem.needs[t], prices, strict=True))
        lateness = exact(problem.subtasks[t]["late_cost"] * late) + (
            leaf.late.get(t, 0) * exact(late) >> BITS
        )
        return problem.budget[t] - bought - lateness

    def _offers(self, w: int, slots: list[Slots], work: int) -> Offers:
        offers = []
        for t, needs in enumerate(self.problem.needs):
            held, charge = (
                [n for n, (_, holders) in enumerate(needs) if w in holders],
                work * exact(self.problem.duration[t]) >> BITS,
            )
            offers.append(
                [(opens, closes, sum(prices[n] for n in held) - charge) for opens, closes, prices in slots[t]]
            )
        return offers

    def _tolled(self, w: int, tolls: tuple[tuple[Exceeds, int | None], ...]) -> dict[int, dict[int, Leg]]:
        legs = {a: dict(row) for a, row in self.problem.legs[w].items()}
        for question, toll in tolls:
            for row in legs.values() if question.start is None else [legs.get(question.start, {})]:
                for b in [b for b in row if b != HOME and question.end in (None, b)]:
                    leg = row.pop(b)
                    row |= {} if toll is None else {b: leg._replace(money=leg.money + toll)}
        return legs

    def _best_walk(self, shift: Shift, offers: Offers, legs: dict[int, dict[int, Leg]]) -> int | None:
        """What the shift earns at best, or None if that takes too long to find.

        A *walk* may come back to a subtask that it has forgotten, and at each subtask it forgets all but that
        one's neighbours. Every route is a walk. A *label* is a walk so far: its last start, its loss, its
        last subtask, and its memory, which has one more bit while it owes its break. Labels are extended in
        the order of time, and one is dropped if an earlier one at that subtask has lost no more and remembers
        no
        more.
        """
        duration, ends, owes = self.problem.duration, forgiven(shift.ends), 1 << len(offers)
        rest = tuple(sorted(shift.breaks, key=lambda rest: -rest.duration)[:1])
        closing = sorted(
            (max((closes for _, closes, _ in own), default=-inf), t) for t, own in enumerate(offers)
        )
        still_open = [*accumulate((1 << t for _, t in reversed(closing)), initial=0)][::-1]
        last = [closes for closes, _ in closing]
        extended: list[dict[int, int]] = [{} for _ in range(len(offers) + 1)]  # the least loss, by memory
        queue, best, made = [(shift.begins, 0, HOME, owes * len(rest))], 0, 0

        def is_dominated(t: int, loss: int, memory: int) -> bool:
            return any(least <= loss and not other & ~memory for other, least in extended[t].items())

        while queue and made < MOST_LABELS:
            start, loss, here, memory = heapq.heappop(queue)
            if is_dominated(here, loss, memory):
                continue
            extended[here] = {
                m: least for m, least in extended[here].items() if least < loss or memory & ~m
            } | {memory: loss}
            free, seen = (start, 0) if here == HOME else (start + duration[here], memory | 1 << here)
            ways = [((), 0)] if not memory & owes else [(rest, 0), ((), owes)]
            for to, (time, _, money) in legs[here].items():
                if to == HOME:
                    if arrival(free, time, ways[0][0]) <= ends:
                        best = max(best, -loss - money)
                    continue
                for breaks, owed in () if seen >> to & 1 else ways:
                    there, passed = arrival(free, time, breaks) if breaks else free + time, None
                    for opens, closes, prize in offers[to]:
                        if there > closes or (passed is not None and prize <= passed):
                            continue  # there is no point in waiting for a prize that is no higher
                        end, passed = (begin := max(there, opens)) + duration[to], prize
                        kept = (seen | self.barred[to]) & self.neighbours[to] & still_open[
                            bisect_left(last, end)
                        ] | owed
                        is_in_time = end <= ends and not (owed and end > forgiven(rest[0].closes))
                        if is_in_time and not is_dominated(to, lost := loss + money - prize, kept):
                            heapq.heappush(queue, (begin, lost, to, kept))
                            made += 1
        return None if queue else best


def priced(windows: Windows, prices: list[tuple[float, list[int]]]) -> Slots:
    """The windows, cut wherever the prices change, in the order of time.

    The first prices reach back for ever.
    """
    changes = [-inf, *(moment for moment, _ in prices[1:]), inf]
    return sorted(
        (opens, closes, own)
        for (begins, ends), (_, own) in zip(pairwise(changes), prices, strict=True)
        for opens, closes in clipped(windows, begins, math.nextafter(ends, -inf))
    )


def grain_of(amounts: set[int]) -> tuple[Fraction, Fraction]:
    """A sum with at most three decimals of which each amount is nearly a multiple, and the most that one is
    off.
    """
    for per_unit in (1, 10, 100, 1000):
        step, units, deviation = Fraction(1 << BITS, per_unit), 0, Fraction(0)
        for amount in amounts:
            whole = round(amount / step)
            units, deviation = math.gcd(units, whole), max(deviation, off := abs(amount - whole * step))
            if off * 10**14 > amount or whole >= 10**9:
                break
        else:
            return units * step, deviation
    return Fraction(0), Fraction(0)


# The proof


def question_of(problem: Problem, node: Any) -> Starts | Exceeds:
    def subtask(id: Any) -> int:
        return find(problem.subtask, id, "subtask")

    if "most" not in node:
        asked = fields(node, "a branch", "subtask", before=inf)
        return Starts(subtask(asked["subtask"]), number(asked["before"], "before", -1e300, inf))
    asked = fields(node, "a branch", "most", **{"shifts": None, "from": None, "first": False, "to": None})
    require(
        type(asked["most"]) is int and 0 <= asked["most"] <= MOST_LEGS,
        "most must be a whole number, and not negative",
    )
    require(
        asked["first"] is False or (asked["first"] is True and asked["from"] is None),
        "a first leg comes from home",
    )
    start = HOME if asked["first"] else None if asked["from"] is None else subtask(asked["from"])
    shifts = None if asked["shifts"] is None else frozenset(listed(asked["shifts"], int, "shifts"))
    return Exceeds(shifts, start, None if asked["to"] is None else subtask(asked["to"]), asked["most"])


def leaf_of(problem: Problem, node: Any) -> Leaf:
    def price(value: Any) -> int:
        return exact(number(value, "a price or a multiplier", 0, 1e300))

    def moment(value: Any) -> float:
        return inf if value is None else number(value, "a moment", -1e300, 1e300)

    node = fields(node, "a leaf", "slots", orders=[], late={}, work={}, counts=[])
    leaf = Leaf({}, [], {}, {}, list(map(price, listed(node["counts"], object, "counts"))))
    for id, slots in mapping(node["slots"], "slots").items():
        t = find(problem.subtask, id, "subtask")
        sizes = {len(slot) - 1 for slot in listed(slots, list, "a subtask's slots")}
        require(sizes <= {len(problem.needs[t])}, f"{id!r} has not one price for each of its needs", Invalid)
        leaf.slots[t] = [
            (number(opens, "a slot's opening", -1e300, 1e300), list(map(price, own))) for opens, *own in slots
        ]
        require(
            all(a[0] < b[0] for a, b in pairwise(leaf.slots[t])),
            "a subtask's slots must be in the order of time",
        )
    for row in listed(node["orders"], list, "orders"):
        *ids, time, multiplier = listed(row, object, "each of the orders", 4)
        first, then = (find(problem.subtask, id, "subtask") for id in ids)
        require(first != then, "an order is between two subtasks")
        leaf.orders.append((first, then, moment(time), price(multiplier)))
    leaf.late.update(
        {
            find(problem.subtask, id, "subtask"): price(own)
            for id, own in mapping(node["late"], "late").items()
        }
    )
    leaf.work.update(
        {find(problem.worker, id, "worker"): price(own) for id, own in mapping(node["work"], "work").items()}
    )
    # The greatest lateness is at least any weighted mean. Its cost is rounded, hence the margin.
    most = exact(problem.worst_late_cost)
    require(
        sum(leaf.late.values()) <= most - (most >> 50), "the multipliers of lateness exceed its cost", Invalid
    )
    require(
        all(problem.workers[w]["max_work"] < inf for w in leaf.work),
        "a worker has no max_work to price",
        Invalid,
    )
    return leaf


def leaves(problem: Problem, tree: Any) -> Iterator[tuple[Answers, Leaf]]:
    """A tree is a list in which a branch is followed by all of its `no` side, then by its `yes` side."""
    awaited: list[Answers] = [()]
    for node in listed(tree, dict, "a tree"):
        require(awaited, "a tree goes on after its last leaf")
        answers = awaited.pop()
        require(len(answers) <= MOST_DEPTH, f"a tree is more than {MOST_DEPTH:,} branches deep")
        if "slots" in node:
            leaf = leaf_of(problem, node)
            require(
                len(leaf.counts) <= sum(isinstance(q, Exceeds) for q, _ in answers),
                "a leaf has too many counts",
            )
            yield answers, leaf
        else:
            question = question_of(problem, node)
            awaited += [(*answers, (question, True)), (*answers, (question, False))]
    require(not awaited, "a tree ends before each of its branches has two sides")


def bound_of(problem: Problem, document: Any) -> Fraction | None:
    """The bound on the best profit that a proof proves, or None if it proves that there is no schedule."""
    require(mapping(document, "the proof").get("format") == FORMAT, f"the proof's format must be {FORMAT!r}")
    proof, neighbours = (
        fields(document, "the proof", "format", "tree", neighbours={}),
        [0] * len(problem.every),
    )
    for id, own in mapping(proof["neighbours"], "neighbours").items():
        near = {find(problem.subtask, other, "subtask") for other in listed(own, str, "neighbours")}
        neighbours[find(problem.subtask, id, "subtask")] = sum(1 << t for t in near)
    for _ in leaves(problem, proof["tree"]):  # so that damage is found before the long work
        pass
    bounds = Bounds(problem, neighbours)
    found = [bound for leaf in leaves(problem, proof["tree"]) if (bound := bounds.at(*leaf)) is not None]
    return bounds.to_grain(max(found)) / (1 << BITS) if found else None


def judge(problem: Problem, earned: tuple[int, int] | None, bound: Fraction | None) -> dict[str, Any]:
    """The verdict on a valid proof, beside the profit and the cost of a valid schedule, if there is one."""
    verdict: dict[str, Any] = {
        "valid": True,
        "bound": None,
        "infeasible": bound is None,
        "optimal": False,
        "fault": None,
    }
    if bound is not None:
        verdict["bound"] = float(max(bound, Fraction(-sys.float_info.max)))
    if bound is not None and earned is not None:
        profit, cost = (Fraction(amount, 1 << BITS) for amount in earned)
        verdict["optimal"] = bound - profit <= TOLERANCE * (
            cost if problem.rules["aim"] == "priority" else abs(profit)
        )
    return verdict


def verdict_on(problem: Problem, earned: tuple[int, int] | None, proof: Any) -> dict[str, Any]:
    try:
        return judge(problem, earned, bound_of(problem, proof))
    except Invalid as fault:
        return {"valid": False, "bound": None, "infeasible": False, "optimal": False, "fault": str(fault)}


def main(paths: list[str]) -> int:
    try:
        require(len(paths) == 3, "usage: python day_proof_checker.py INSTANCE SCHEDULE PROOF")
        instance, schedule, proof = map(read, paths)
        problem = Problem(instance)
        require(mapping(schedule, paths[1]).get("format") == "mscta-schedule/1", f"{paths[1]}: no schedule")
        has_plan = schedule.get("status") not in ("infeasible", "unknown")
        earned = profit_of(problem, schedule) if has_plan else None
        profit = None if earned is None else float(Fraction(earned[0], 1 << BITS))
        if earned is not None and profit is not None and schedule.get("profit") is not None:
            stated, turnover = (
                number(schedule["profit"], "the profit", -1e300, 1e300),
                sum(earned) / (1 << BITS),
            )
            if abs(stated - profit) > TOLERANCE * abs(profit) + 1e-15 * turnover:
                print(
                    f"Not valid: the schedule claims a profit of {stated:.10g}, not {profit:.10g}.",
                    file=sys.stderr,
                )
                earned = None
        verdict = verdict_on(problem, earned, proof)
    except (Refused, MemoryError, OverflowError) as error:
        print(f"Refused: {str(error) or 'out of memory'}", file=sys.stderr)
        return 2
    valid = earned is not None if has_plan else verdict["infeasible"] or schedule["status"] == "unknown"
    if valid and verdict["valid"] and schedule.get("status") == "optimal" and not verdict["optimal"]:
        print(f"Warning: {UNSHOWN}", file=sys.stderr)
    print(json.dumps({"valid": valid, "profit": profit, "proof": verdict}))
    return 0 if valid and verdict["valid"] else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
