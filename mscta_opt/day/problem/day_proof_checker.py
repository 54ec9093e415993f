"""Checks a proof of a bound on the best schedule of a day, and the schedule that is held against it.

    python day_proof_checker.py INSTANCE SCHEDULE PROOF

This file stands alone: it needs the standard library and nothing else. It prints its verdict as JSON, and
exits with 0 if the schedule, its stated figures and the proof are all valid, 1 if one is not, and 2 if a file
cannot be understood.

The problem is vehicle routing with profits, time windows and synchronised visits. In each shift a worker
follows a route through subtasks. A subtask earns its budget if its visitors start together, and between them
meet its *needs*, such as its skills. The profit is those budgets less the costs of the legs and of lateness.

The proof is a branch-and-bound tree with a Lagrangian bound at each leaf. A *branch* asks a question that
every schedule answers with no or yes, so every schedule reaches one *leaf*. A leaf puts a price on each need
of each subtask, and the price may vary with the time of the start. Let a subtask buy its needs, and let every
visitor sell those that it holds. A team starts together and meets every need, so it sells at least what its
subtask buys. So no schedule earns more than the subtasks and the shifts would if each did the best that it
could alone. Further multipliers do the same for prerequisites, lags, the greatest lateness, `max_work` and
the branches' counts.

Nothing is taken on trust. A proof only chooses questions, prices and neighbours, and the bound is true for
any choice. It leaves out three rules, which can only raise it: the team's budget, all but the longest break
of a shift, and the way home between shifts. Times and costs are doubles, worked out as the rules say. Sums
of money are exact.

Part 1 reads the files, part 2 applies the rules, part 3 bounds a leaf, part 4 walks the tree, and part 5
gives the verdict. The argument is in part 3.
"""

import datetime
import gzip
import heapq
import json
import math
import sys
import zlib
import zoneinfo
from bisect import bisect_left
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cache
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

# 1. The files. This part is the same in the checker for one batch and in that for a day.

SLACK = 1e-9  # the share of a limit by which the rules forgive it
EARTH_RADIUS_KM = 6371.0088
MOST_BYTES, MOST_NESTING, MOST_DEPTH = 500_000_000, 100, 2000
OVERFLOW = 2**1024 - 2**970  # the least integer that rounds to no double
inf = math.inf


class Refused(ValueError):
    """The document is damaged, too large, or holds something that this checker does not know."""


class Invalid(Refused):
    """The proof is well formed, but does not fit the instance."""


def require(condition: object, complaint: str, error: type[Refused] = Refused) -> None:
    if not condition:
        raise error(complaint)


def read(path: str) -> Any:
    """A JSON file, gzipped or not."""

    def without_repeats(items: list[tuple[str, Any]]) -> dict[str, Any]:
        require(len(found := dict(items)) == len(items), "an object has the same key twice")
        return found

    try:
        with open(path, "rb") as file:
            data = (gzip.open(file) if file.peek(2)[:2] == b"\x1f\x8b" else file).read(MOST_BYTES + 1)  # noqa: SIM115
        require(len(data) <= MOST_BYTES, f"it holds more than {MOST_BYTES:,} bytes")
        return json.loads(data.decode(json.detect_encoding(data)), object_pairs_hook=without_repeats)
    except (OSError, EOFError, zlib.error, ValueError, RecursionError, MemoryError) as error:
        cause = getattr(error, "strerror", None) or str(error) or "out of memory"
        raise Refused(f"{path}: cannot be read as JSON: {cause}") from None


# A reader takes a JSON value, and returns it if it is of the right kind. The formats are built from these.
Reader = Callable[[Any], Any]


def satisfying(test: Callable[[Any], object], kind: str) -> Reader:
    def reader(value: Any) -> Any:
        if not test(value):
            raise Refused(f"must be {kind}")
        return value

    return reader


def one_of(*choices: str) -> Reader:
    return satisfying(choices.__contains__, " or ".join(map(repr, choices)))


def whole(least: int, most: int) -> Reader:
    return satisfying(
        lambda n: type(n) is int and least <= n <= most, f"a whole number from {least} to {most}"
    )


def is_double(value: Any) -> bool:
    return type(value) is float or (type(value) is int and abs(value) < OVERFLOW)


def number(least: float, most: float) -> Reader:
    def reader(value: Any) -> float:
        if not (is_double(value) and least <= float(value) <= most):
            raise Refused(f"must be a number from {least:g} to {most:g}")
        return float(value)

    return reader


def list_of(item: Reader) -> Reader:
    return lambda values: list(map(item, LIST(values)))


def tuple_of(*items: Reader) -> Reader:
    fits = satisfying(lambda values: len(LIST(values)) == len(items), f"a list of {len(items)} values")
    return lambda values: tuple(item(value) for item, value in zip(items, fits(values), strict=True))


def map_of(item: Reader) -> Reader:
    return lambda values: {key: item(value) for key, value in OBJECT(values).items()}


def record(kind: str, /, **fields: Reader | tuple[Reader, Any]) -> Reader:
    """An object with no other fields than these. One that has a default may be left out, or be null."""
    readers = {key: field[0] if isinstance(field, tuple) else field for key, field in fields.items()}
    defaults = {key: field[1] for key, field in fields.items() if isinstance(field, tuple)}

    def reader(given: Any) -> dict[str, Any]:
        found = dict(defaults)
        for key, value in OBJECT(given).items():
            if key not in readers:
                raise Refused(f"{kind} has the unknown field {key[:80]!r}")
            try:
                if value is not None:
                    found[key] = readers[key](value)
            except Refused as error:
                owner = f"{kind} {given['id']!r:.80}" if "id" in given else kind
                raise Refused(f"{owner}: {key}: {error}") from None
        if len(found) < len(readers):
            raise Refused(f"{kind} lacks the field {min(readers.keys() - found)!r}")
        return found

    return reader


LIST = satisfying(lambda value: type(value) is list, "a list")
OBJECT = satisfying(lambda value: type(value) is dict, "an object")
FLAG = satisfying(lambda value: type(value) is bool, "true or false")
TEXT = satisfying(lambda value: type(value) is str, "text")
NAME = satisfying(lambda value: type(value) is str and value, "text that is not empty")
FINITE, AMOUNT, FIGURE = number(-1e100, 1e100), number(0, 1e100), number(-1e300, 1e300)
LIMIT, DEADLINE, COUNT = number(0, inf), number(-1e100, inf), whole(1, 10**7)
SPANS, PAIRS = list_of(tuple_of(FINITE, FINITE)), list_of(tuple_of(NAME, NAME))

PLACE: dict[str, Any] = {
    "x": (FINITE, None),
    "y": (FINITE, None),
    "lat": (number(-90, 90), None),
    "lon": (number(-180, 180), None),
}
# For each metric, the coordinates that the places may have. `routed` keeps its places only for maps.
AXES: dict[str, list[tuple[str, ...]]] = {
    "euclidean": [("x", "y")],
    "haversine": [("lat", "lon")],
    "table": [()],
    "routed": [("x", "y"), ("lat", "lon")],
}
# Each table of distances, with the table of times that may go with it, and what its ways lead from and to.
TABLES = {
    "distances": ("travel_times", "worker", "subtask"),
    "between": ("between_times", "subtask", "subtask"),
    "back": ("back_times", "subtask", "worker"),
}
TABLE = map_of(map_of(AMOUNT))

WORKER = record(
    "worker",
    id=NAME,
    skills=list_of(NAME),
    **PLACE,
    max_distance=(LIMIT, inf),
    speed=(number(5e-324, inf), inf),
    arrival=(FINITE, 0.0),
    leaves=(DEADLINE, inf),
    fee=(AMOUNT, 0.0),
    wage=(AMOUNT, 0.0),
    returns=(FLAG, False),
    shifts=(SPANS, []),
    breaks=(list_of(record("a break", opens=FINITE, closes=FINITE, duration=AMOUNT)), []),
    max_work=(LIMIT, inf),
    call_out=(AMOUNT, 0.0),
    data=(OBJECT, {}),  # the user's own, which no rule reads
)
SUBTASK = record(
    "subtask",
    id=NAME,
    skills=list_of(NAME),
    **PLACE,
    budget=(AMOUNT, None),
    priority=(COUNT, 1),
    wait=(LIMIT, inf),
    duration=(AMOUNT, 0.0),
    depends_on=(list_of(NAME), []),
    heads=(map_of(COUNT), {}),
    notes=(map_of(TEXT), {}),
    private=(map_of(TEXT), {}),
    opens=(number(-inf, 1e100), -inf),
    windows=(SPANS, []),
    ends_by=(DEADLINE, inf),
    late_after=(DEADLINE, inf),
    late_cost=(AMOUNT, 0.0),
    posts=(FLAG, False),
    done=(FLAG, False),
    data=(OBJECT, {}),
)
TASK = record("task", id=NAME, subtasks=list_of(SUBTASK), arrival=(FINITE, 0.0), whole=(FLAG, False))
LAG = record(
    "a lag",
    first=NAME,
    then=NAME,
    min=(FINITE, 0.0),
    max=(DEADLINE, inf),
    **{"from": (one_of("end", "start"), "end")},
)
INSTANCE = record(
    "the instance",
    format=one_of("mscta-instance/1", "mscta-instance/2"),
    workers=list_of(WORKER),
    tasks=list_of(TASK),
    name=(TEXT, ""),
    epoch=(TEXT, ""),
    timezone=(TEXT, ""),
    now=(FINITE, None),
    aim=(one_of("profit", "priority"), None),
    cost_per_distance=(AMOUNT, 1.0),
    budget_rule=(one_of("pair", "team", "none"), "pair"),
    metric=(one_of(*AXES), "euclidean"),
    **{name: (TABLE, None) for far, (long, _, _) in TABLES.items() for name in (far, long)},
    locked=(PAIRS, []),
    forbidden=(PAIRS, []),
    required=(list_of(NAME), []),
    lags=(list_of(LAG), []),
    penalties=(TABLE, {}),
    worst_late_cost=(AMOUNT, 0.0),
)


class Instance:
    """An instance whose fields fit together. Its workers w and subtasks t are numbered in the order given.

    `worker` and `subtask` give the number of each id, and `rules` has the fields of the instance itself.
    `before[t]` holds a subtask's prerequisites, and `after[t]` the subtasks whose prerequisite it is.
    """

    def __init__(self, document: Any) -> None:
        self.rules = rules = INSTANCE(document)
        self.workers, self.tasks = rules["workers"], rules["tasks"]
        self.subtasks = [t | {"arrival": task["arrival"]} for task in self.tasks for t in task["subtasks"]]
        self.worker, self.subtask = numbered(self.workers), numbered(self.subtasks)
        numbered(self.tasks)
        for worker in self.workers:
            check_worker(worker)
        for subtask in self.subtasks:
            check_subtask(subtask)
        check_epoch(rules["epoch"], rules["timezone"])
        self._read_places()
        self._check_tables()
        for lag in rules["lags"]:
            first, then = (self._number("lags", "subtask", lag[end]) for end in ("first", "then"))
            require(first != then and lag["min"] <= lag["max"], "a lag needs two subtasks, and min <= max")
        self.locked, self.forbidden = self._pairs("locked"), set(self._pairs("forbidden"))
        self.required = {self._number("required", "subtask", id) for id in rules["required"]}
        self.required |= {t for _, t in self.locked}
        self._read_prerequisites()
        self._read_budgets(any("priority" in t for task in document["tasks"] for t in task["subtasks"]))

    def _number(self, field: str, kind: str, id: str) -> int:
        numbers = self.worker if kind == "worker" else self.subtask
        if id not in numbers:
            raise Refused(f"{field} names an unknown {kind} {id[:80]!r}")
        return numbers[id]

    def _pairs(self, field: str) -> list[tuple[int, int]]:
        pairs = self.rules[field]
        return [(self._number(field, "worker", w), self._number(field, "subtask", t)) for w, t in pairs]

    def _read_places(self) -> None:
        items, choices = self.workers + self.subtasks, AXES[self.rules["metric"]]
        given = {tuple([axis for axis in PLACE if item[axis] is not None]) for item in items}
        require(len(given) <= 1 and given <= set(choices), "the places do not fit the metric")
        self.axes = given.pop() if given else choices[0]
        for item in items:
            item["place"] = [item[axis] for axis in self.axes]
        self.measure: Callable[..., float] = great_circle if "lat" in self.axes else math.dist

    def _check_tables(self) -> None:
        """A name that is misspelt in a table would silently take its ways away."""
        rules = self.rules
        is_listed, is_timed = rules["metric"] in ("table", "routed"), rules["travel_times"] is not None
        require(rules["distances"] is not None or not is_listed, "the metric needs distances")
        for far, (long, start, end) in TABLES.items():
            require(is_listed or (rules[far] is None and rules[long] is None), f"the metric has no {far}")
            require(is_timed or rules[long] is None, f"{long} needs travel_times")
            ways, timed_ways = self._ways(far, start, end), self._ways(long, start, end)
            require(not is_timed or ways == timed_ways, f"{far} and {long} list different ways")
        self._ways("penalties", "worker", "subtask")

    def _ways(self, table: str, start: str, end: str) -> dict[int, set[int]]:
        ways = {
            self._number(table, start, id): {self._number(table, end, other) for other in row}
            for id, row in (self.rules[table] or {}).items()
        }
        return {origin: ends for origin, ends in ways.items() if ends}

    def _read_prerequisites(self) -> None:
        """`order` lists each subtask after its prerequisites."""
        self.before = [
            {self._number("depends_on", "subtask", id) for id in t["depends_on"]} for t in self.subtasks
        ]
        self.after: list[set[int]] = [set() for _ in self.subtasks]
        for t, prerequisites in enumerate(self.before):
            for p in prerequisites:
                self.after[p].add(t)
        waiting = list(map(len, self.before))
        self.order = [t for t, count in enumerate(waiting) if not count]
        for p in self.order:
            for t in self.after[p]:
                waiting[t] -= 1
                if not waiting[t]:
                    self.order.append(t)
        require(len(self.order) == len(waiting), "the prerequisites form a cycle")

    def _read_budgets(self, has_priorities: bool) -> None:
        """Under the aim `priority` they are made up. That is the aim if only priorities are given."""
        unpriced = [subtask for subtask in self.subtasks if subtask["budget"] is None]
        is_unpriced = has_priorities and len(unpriced) == len(self.subtasks)
        for subtask in unpriced:
            require(is_unpriced, f"subtask {subtask['id'][:80]!r} lacks the field 'budget'")
            subtask["budget"] = 0.0
        self.rules["aim"] = self.rules["aim"] or ("priority" if is_unpriced else "profit")
        if self.rules["aim"] == "priority":
            self.rules["budget_rule"] = "none"
            self.point = self.point_of_priority(len(self.locked), math.fsum(self.amounts_in("penalties")))
            for subtask in self.subtasks:
                subtask["budget"] = self.point * subtask["priority"]
                require(subtask["budget"] <= 1e100, "the costs are too large for priorities to outweigh")

    def point_of_priority(self, extra_members: float, further_costs: float) -> float:
        """The first power of two above twice the cost of any plan, so that priority outweighs all costs.

        No team is counted as having more than `extra_members` beyond its heads.
        """
        workers, trip = self.workers, self.rules["cost_per_distance"] * self.longest_leg()
        fee, wage = (max((worker[key] for worker in workers), default=0) for key in ("fee", "wage"))
        teams = math.fsum(
            min(len(workers), sum(t["heads"].values()) + extra_members) * (trip + fee + wage * t["duration"])
            for t in self.subtasks
        )
        return 2.0 ** math.ceil(math.log2(1 + 2 * (len(workers) * trip + teams + further_costs)))

    def longest_leg(self) -> float:
        """A distance that no leg exceeds. A degree is under 112 km, and nothing is 20,016 km away."""
        if listed := self.amounts_in(*TABLES):
            return max(listed)
        places = (item["place"] for item in self.workers + self.subtasks)
        spread = sum(max(axis) - min(axis) for axis in zip(*places, strict=True))
        return min(20_016, 112 * spread) if "lat" in self.axes else spread

    def amounts_in(self, *tables: str) -> list[float]:
        rows = (row for table in tables for row in (self.rules[table] or {}).values())
        return [amount for row in rows for amount in row.values()]


def numbered(items: list[dict[str, Any]]) -> dict[str, int]:
    numbers = {item["id"]: position for position, item in enumerate(items)}
    require(len(numbers) == len(items), "an id is repeated")
    return numbers


def check_worker(worker: dict[str, Any]) -> None:
    shifts, breaks = worker["shifts"], [(rest["opens"], rest["closes"]) for rest in worker["breaks"]]
    for begins, ends in [(worker["arrival"], worker["leaves"]), *shifts, *breaks]:
        if ends < begins:
            raise Refused(f"worker {worker['id'][:80]!r}: a shift or a break ends before it begins")
    for (_, ends), (begins, _) in pairwise(shifts):
        require(ends < begins, f"worker {worker['id'][:80]!r}: shifts must be in order, and not touch")


def check_subtask(subtask: dict[str, Any]) -> None:
    """This also completes its `heads`, which then has every skill, in the order of their names."""
    name, skills, heads = f"subtask {subtask['id'][:80]!r}", set(subtask["skills"]), subtask["heads"]
    require(skills, f"{name} needs a skill")
    require(heads.keys() <= skills, f"{name}: heads names a skill that it lacks")
    for opens, closes in subtask["windows"]:
        require(opens <= closes, f"{name}: a window closes before it opens")
    subtask["heads"] = {skill: heads.get(skill, 1) for skill in sorted(skills)}


def check_epoch(epoch: str, timezone: str) -> None:
    """These two only say how times are shown."""
    try:
        spelt = epoch[:-1] + "+00:00" if epoch.endswith("Z") else epoch or "00:00"  # Python 3.10 knows no Z
        origin = (datetime.datetime if "T" in epoch else datetime.time).fromisoformat(spelt)
        if timezone:
            if not (isinstance(origin, datetime.datetime) and origin.tzinfo):
                raise ValueError("a timezone needs an epoch with a date and an offset")
            origin.astimezone(zoneinfo.ZoneInfo(timezone))
    except zoneinfo.ZoneInfoNotFoundError:  # Python on Windows may know no zones at all
        require(not zoneinfo.available_timezones(), f"there is no timezone {timezone[:80]!r}")
    except (ValueError, OSError, OverflowError) as error:
        raise Refused(f"the epoch or the timezone cannot be read: {error}") from None


def great_circle(here: list[float], there: list[float]) -> float:
    lat1, lon1, lat2, lon2 = map(math.radians, here + there)
    across = math.cos(lat1) * math.cos(lat2) * math.sin((lon2 - lon1) / 2) ** 2
    return 2 * EARTH_RADIUS_KM * math.asin(min(1, math.sqrt(math.sin((lat2 - lat1) / 2) ** 2 + across)))


def forgiven(limit: float) -> float:
    """The greatest value that counts as within the limit."""
    return limit + SLACK * max(1, abs(limit))


def find(numbers: dict[str, int], id: Any, kind: str) -> int:
    """The number of a worker or a subtask that a proof names."""
    if not isinstance(id, str):
        raise Refused(f"the id of a {kind} must be text")
    if id not in numbers:
        raise Invalid(f"the instance has no {kind} {id[:80]!r}")
    return numbers[id]


def reachable(start: set[int], arcs: list[set[int]]) -> set[int]:
    found, fresh = set(start), start
    while fresh := {other for t in fresh for other in arcs[t]} - found:
        found |= fresh
    return found


# 2. The rules of a day

MOST_SUBTASKS, MOST_LEGS, MOST_BREAKS = 400, 2_000_000, 8
BITS = 1074  # money is counted in whole multiples of 2**-BITS, the smallest double
HOME = -1  # stands for a worker's own place, at either end of a leg
RESULT: dict[str, Any] = {
    "format": one_of("mscta-schedule/1"),
    "routes": map_of(list_of(TEXT)),
    "starts": map_of(FINITE),
    "breaks": (map_of(list_of(FINITE)), {}),  # not used, since the checker finds room for the breaks itself
    "moved": (list_of(TEXT), []),
}


def exact(amount: float) -> int:
    """The amount in multiples of 2**-BITS. After multiplying two of these, `>> BITS` rounds down."""
    numerator, denominator = min(amount, sys.float_info.max).as_integer_ratio()
    return numerator << BITS + 1 - denominator.bit_length()


class Break(NamedTuple):
    """It starts between `opens` and `closes`."""

    opens: float
    closes: float
    duration: float


class Shift(NamedTuple):
    worker: int
    begins: float
    ends: float
    breaks: tuple[Break, ...]


class Leg(NamedTuple):
    time: float
    budgeted_cost: float  # what the budget rule counts
    cost: int  # that, with any penalty, and from home with the call-out


class Need(NamedTuple):
    """A team must have so many of these workers."""

    heads: int
    holders: set[int]


Legs = dict[int, dict[int, Leg]]  # by where from and where to
Windows = list[tuple[float, float]]  # each is an earliest and a latest start


class Problem(Instance):
    """What follows from the fields.

    `legs[w]` has the legs that a worker may take, and `needs[t]` what a subtask's team must have.
    `requires[t]` has the subtasks without which t cannot be done.
    `delay[a, b]` says that, if both are done, b starts at least so long after a starts. It may be negative.
    `windows[t]` holds every start of t that the bound has to consider.
    """

    unit = 1 << BITS

    def __init__(self, document: Any) -> None:
        super().__init__(document)
        every = self.every = range(len(self.subtasks))
        self.shifts = [shift for w in range(len(self.workers)) for shift in self._shifts_of(w)]
        is_small = len(every) <= MOST_SUBTASKS and len(self.shifts) * len(every) ** 2 <= MOST_LEGS
        require(is_small, f"a day with a proof has at most {MOST_SUBTASKS} subtasks and {MOST_LEGS:,} legs")
        for subtask in self.subtasks:
            require(not subtask["done"], f"{subtask['id']}: a proof cannot honour `done`")
        self.duration = [subtask["duration"] for subtask in self.subtasks]
        self.budget_factor = self._budget_factor() if self.rules["aim"] == "priority" else 1.0
        self.budget = [exact(self.budget_factor * subtask["budget"]) for subtask in self.subtasks]
        self.legs = list(map(self._legs_of, range(len(self.workers))))
        self.needs = list(map(self._needs_of, every))
        self.requires = self._requirements()
        self.delay = self._delays()
        horizon = self._horizon()
        self.windows = [self._windows_of(t, horizon) for t in every]

    def lateness(self, t: int, start: float) -> float:
        return max(0.0, start - self.subtasks[t]["late_after"])

    def cost_of_lateness(self, starts: dict[int, float]) -> int:
        late = {t: self.lateness(t, start) for t, start in starts.items()}
        worst = exact(self.rules["worst_late_cost"] * max(late.values(), default=0.0))
        return worst + sum(exact(self.subtasks[t]["late_cost"] * late[t]) for t in late)

    def _shifts_of(self, w: int) -> Iterator[Shift]:
        """A break belongs to the shift in which it opens."""
        worker = self.workers[w]
        breaks = sorted((Break(**rest) for rest in worker["breaks"]), key=lambda rest: rest[:2])
        for begins, ends in worker["shifts"] or [(worker["arrival"], worker["leaves"])]:
            due = tuple(rest for rest in breaks if begins <= rest.opens <= ends)
            require(len(due) <= MOST_BREAKS, f"a shift has more than {MOST_BREAKS} breaks")
            yield Shift(w, begins, ends, due)

    def _budget_factor(self) -> float:
        """The power of two by which a day multiplies made-up budgets, since it can cost more than a batch."""
        workers, longest = self.workers, self.longest_leg()
        trip, shifts = self.rules["cost_per_distance"] * longest, [max(1, len(w["shifts"])) for w in workers]
        further = math.fsum(n * w["call_out"] + (n - 1) * trip for n, w in zip(shifts, workers, strict=True))
        further += math.fsum(self.amounts_in("penalties"))
        further += self._most_for_lateness(longest)
        # A team may have to take in anybody as a stepping stone, unless every direct leg is allowed and best.
        has_detours = self.rules["between"] or any(w["max_distance"] < longest for w in workers)
        return self.point_of_priority(inf, further) / self.point if further or has_detours else 1.0

    def _most_for_lateness(self, longest: float) -> float:
        """What lateness costs if every subtask has to wait for all the others."""
        workers, subtasks, worst_cost = self.workers, self.subtasks, self.rules["worst_late_cost"]
        if not (subtasks and (worst_cost or any(t["late_cost"] for t in subtasks))):
            return 0.0
        slowest = min((worker["speed"] for worker in workers), default=1)
        trip = max(self.amounts_in("travel_times", "between_times"), default=longest / slowest)
        breaks = [rest for worker in workers for rest in worker["breaks"]]
        openings = [item["arrival"] for item in self.tasks + workers]
        openings += [item["opens"] for item in subtasks + breaks]
        openings += [opens for t in subtasks for opens, _ in t["windows"]]
        openings += [shift.begins for shift in self.shifts]
        for worker in (record for record in workers if record["shifts"][1:] and not record["returns"]):
            backs = (row.get(worker["id"], 0.0) for row in (self.rules["back_times"] or {}).values())
            openings.append(worker["shifts"][-2][1] + max(backs, default=0.0) - trip)  # home between shifts
        last_start = max(openings) + math.fsum(trip + t["duration"] for t in subtasks)
        last_start += math.fsum(rest["duration"] for rest in breaks)
        last_start += math.fsum(max(0.0, lag["min"], -lag["max"]) for lag in self.rules["lags"])
        late = [self.lateness(t, last_start) for t in self.every]
        total = math.fsum(subtasks[t]["late_cost"] * late[t] for t in self.every)
        return min(1e100, total + worst_cost * max(late))

    def _legs_of(self, w: int) -> Legs:
        worker, rate = self.workers[w], self.rules["cost_per_distance"]
        skills, reach = set(worker["skills"]), forgiven(worker["max_distance"])
        stops = [t for t in self.every if skills & self.subtasks[t]["heads"].keys()]
        stops = [t for t in stops if (w, t) not in self.forbidden]
        legs: Legs = {a: {} for a in (HOME, *stops)}
        for b in stops:
            subtask = self.subtasks[b]
            penalty = exact(self.rules["penalties"].get(worker["id"], {}).get(subtask["id"], 0.0))
            most = inf if self.rules["budget_rule"] == "none" else subtask["budget"] * (1 + SLACK)
            for a in legs:
                distance, time = self.way(w, a, b)
                cost = rate * distance + worker["fee"] + worker["wage"] * subtask["duration"]
                if a != b and time < inf and distance <= reach and cost <= most:
                    call_out = exact(worker["call_out"]) if a == HOME else 0
                    legs[a][b] = Leg(time, cost, exact(cost) + penalty + call_out)
        for a in stops:
            distance, time = self.way(w, a, HOME) if worker["returns"] else (0.0, 0.0)
            if distance < inf:
                legs[a][HOME] = Leg(time, rate * distance, exact(rate * distance))
        return legs

    def way(self, w: int, a: int, b: int) -> tuple[float, float]:
        """Its distance and its time, which are infinite for a way that the tables leave out."""
        rules, worker = self.rules, self.workers[w]
        start, end = worker if a == HOME else self.subtasks[a], worker if b == HOME else self.subtasks[b]
        if b == HOME and end["id"] not in (rules["back"] or {}).get(start["id"], ()):
            return self.way(w, HOME, a)  # where `back` is silent, the way out stands in for the way home
        if rules["distances"] is None:
            distance = self.measure(start["place"], end["place"])
            return distance, distance / worker["speed"]
        table = "distances" if a == HOME else "back" if b == HOME else "between"
        if (distance := (rules[table] or {}).get(start["id"], {}).get(end["id"])) is None:
            return inf, inf
        times = rules[TABLES[table][0]]
        return distance, distance / worker["speed"] if times is None else times[start["id"]][end["id"]]

    def _needs_of(self, t: int) -> list[Need]:
        """Each skill in order, then each locked worker, and with `posts` all of the heads together."""
        subtask = self.subtasks[t]
        skills = [
            Need(heads, {w for w, worker in enumerate(self.workers) if skill in worker["skills"]})
            for skill, heads in subtask["heads"].items()
        ]
        locks = [Need(1, {w}) for w, locked_to in dict.fromkeys(self.locked) if locked_to == t]
        everyone = Need(sum(need.heads for need in skills), {w for need in skills for w in need.holders})
        return skills + locks + ([everyone] if subtask["posts"] and len(skills) > 1 else [])

    def _requirements(self) -> list[set[int]]:
        """A subtask's prerequisites, and the rest of its task if that must be whole."""
        requires = list(map(set, self.before))
        for task in self.tasks:
            stages = {self.subtask[subtask["id"]] for subtask in task["subtasks"]}
            for t in stages if task["whole"] else ():
                requires[t] |= stages - {t}
        return requires

    def _delays(self) -> dict[tuple[int, int], float]:
        """A lag's `min` delays the second subtask, and its `max` keeps the first from starting too early."""
        delay = {(p, t): self.duration[p] for t in self.every for p in self.before[t]}
        for lag in self.rules["lags"]:
            first, then = self.subtask[lag["first"]], self.subtask[lag["then"]]
            offset = self.duration[first] if lag["from"] == "end" else 0.0
            delay[first, then] = max(delay.get((first, then), -inf), offset + lag["min"])
            delay[then, first] = max(delay.get((then, first), -inf), -(offset + forgiven(lag["max"])))
        return delay

    def _horizon(self) -> float:
        """A time after which the bound need consider no start.

        Starting sooner never costs more, so it is enough to bound the schedules in which every subtask starts
        as early as the routes allow. Such a start is some opening time plus a chain of trips, delays and
        breaks, in which no subtask or break comes twice. This adds up the longest that such a chain can be.
        """
        breaks = [rest for shift in self.shifts for rest in shift.breaks]
        openings = [0.0, *(shift.begins for shift in self.shifts), *(rest.opens for rest in breaks)]
        for subtask in self.subtasks:
            openings += [subtask["arrival"], subtask["opens"], *(opens for opens, _ in subtask["windows"])]
        rows = (row for legs in self.legs for row in legs.values())
        trip = max((leg.time for row in rows for b, leg in row.items() if b != HOME), default=0.0)
        link = [duration + trip for duration in self.duration]  # the most that each subtask adds to a chain
        for (a, _), delay in self.delay.items():
            link[a] = max(link[a], delay)
        return min(1e300, forgiven(max(openings) + trip + sum(link) + sum(rest.duration for rest in breaks)))

    def _windows_of(self, t: int, horizon: float) -> Windows:
        subtask = self.subtasks[t]
        if not any(t in legs for legs in self.legs):
            return []
        opens = max(subtask["arrival"], subtask["opens"], min(shift.begins for shift in self.shifts))
        ends_by = forgiven(min(subtask["ends_by"], max(shift.ends for shift in self.shifts)))
        rounding = 4 * math.ulp(max(abs(ends_by), subtask["duration"]))  # of a start plus the duration
        deadline = forgiven(subtask["arrival"] + subtask["wait"])
        closes = min(deadline, ends_by - subtask["duration"] + rounding, horizon)
        windows = [(first, forgiven(last)) for first, last in sorted(subtask["windows"])]
        return clipped(windows or [(-inf, inf)], opens, closes)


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


class Tour(NamedTuple):
    """What is done in one shift. A leg leads to each subtask of the route, and a last one leads home."""

    shift: Shift
    route: list[int]
    legs: list[Leg]
    comes_from: (
        int  # the last subtask of an earlier shift, if the worker has yet to get home from it; or HOME
    )


class Earnings(NamedTuple):
    """Both are in whole multiples of 1 / `Problem.unit`."""

    profit: int
    cost: int


def profit_of(problem: Problem, schedule: dict[str, Any]) -> Earnings | None:
    """None if the schedule breaks a rule."""
    named, stated = schedule["routes"], schedule["starts"]
    visited = {id for route in named.values() for id in route}
    if not (named.keys() <= problem.worker.keys() and visited == stated.keys() <= problem.subtask.keys()):
        return None
    routes = {problem.worker[w]: [problem.subtask[id] for id in route] for w, route in named.items()}
    starts = {problem.subtask[id]: start for id, start in stated.items()}
    if not all(is_route(problem, w, route) for w, route in routes.items()):
        return None
    if (tours := tours_of(problem, routes, starts)) is None or not are_staffed(problem, tours):
        return None
    if (true_starts := timetable(problem, tours, starts)) is None:
        return None
    cost = sum(leg.cost for tour in tours for leg in tour.legs) + problem.cost_of_lateness(true_starts)
    return Earnings(sum(problem.budget[t] for t in starts) - cost, cost)


def is_route(problem: Problem, w: int, route: list[int]) -> bool:
    """Whether it has no subtask twice, none ahead of its prerequisite, and no more work than is allowed."""
    is_in_order = not any(problem.before[t].intersection(route[i:]) for i, t in enumerate(route))
    work, most = math.fsum(problem.duration[t] for t in route), forgiven(problem.workers[w]["max_work"])
    return len(set(route)) == len(route) and is_in_order and work <= most


def tours_of(problem: Problem, routes: dict[int, list[int]], starts: dict[int, float]) -> list[Tour] | None:
    """The routes, cut into shifts. None if a leg is not allowed.

    A subtask belongs to the shift that holds its start, but a route never returns to an earlier shift.
    """
    tours = []
    for w, route in routes.items():
        shifts = [shift for shift in problem.shifts if shift.worker == w]
        stops: dict[Shift, list[int]] = {}
        for t in route:
            while shifts[1:] and (starts[t] > forgiven(shifts[0].ends) or starts[t] >= shifts[1].begins):
                del shifts[0]
            stops.setdefault(shifts[0], []).append(t)
        last = HOME
        for shift, visits in stops.items():
            ways = list(pairwise([HOME, *visits, HOME]))
            if not all(b in problem.legs[w].get(a, ()) for a, b in ways):
                return None
            tours.append(Tour(shift, visits, [problem.legs[w][a][b] for a, b in ways], last))
            last = HOME if problem.workers[w]["returns"] else visits[-1]
    return tours


def are_staffed(problem: Problem, tours: list[Tour]) -> bool:
    """Whether the right subtasks are done, each by a lawful team."""
    teams: dict[int, dict[int, float]] = {}  # what each member costs the budget
    for tour in tours:
        for t, leg in zip(tour.route, tour.legs, strict=False):
            teams.setdefault(t, {})[tour.shift.worker] = leg.budgeted_cost
    is_closed = reachable(problem.required | teams.keys(), problem.requires) == teams.keys()
    return is_closed and all(is_team(problem, t, team) for t, team in teams.items())


def is_team(problem: Problem, t: int, team: dict[int, float]) -> bool:
    subtask, is_capped = problem.subtasks[t], problem.rules["budget_rule"] == "team"
    if is_capped and math.fsum(team.values()) > subtask["budget"] * (1 + SLACK):
        return False
    needs = [Need(heads, holders & team.keys()) for heads, holders in problem.needs[t]]
    if any(len(holders) < heads for heads, holders in needs):
        return False
    skills = needs[: len(subtask["heads"])]
    return not subtask["posts"] or can_fill([holders for heads, holders in skills for _ in range(heads)])


def can_fill(posts: list[set[int]]) -> bool:
    """Whether each post can have a worker of its own: bipartite matching, by augmenting paths."""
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


Placement = tuple[tuple[Break, ...], ...]  # for each leg of a tour, the breaks that are taken on it


def timetable(problem: Problem, tours: list[Tour], stated: dict[int, float]) -> dict[int, float] | None:
    """When each subtask really starts, or None if the times break a rule.

    A start that is too early by no more than the slack is put off until it can be kept. So a start may be
    rounded, and yet no route gains time by adding up the slack of its legs.
    """
    latest = {t: forgiven(start) for t, start in stated.items()}
    placed = [(tour, placement(problem, tour, stated, stated)) for tour in tours]
    placed = [(tour, breaks or placement(problem, tour, stated, latest)) for tour, breaks in placed]
    if not all(breaks for _, breaks in placed):
        return None
    starts = dict(stated)
    for _ in range(len(starts) ** 2 + 1):
        early = [(t, time) for t, time in awaited_times(problem, placed, starts) if time > starts[t]]
        if not early:
            return starts if is_in_time(problem, placed, starts) else None
        for t, time in early:
            if time > latest[t]:
                return None
            starts[t] = max(starts[t], time)
    return None  # the subtasks wait for each other in a circle


def awaited_times(
    problem: Problem, placed: list[tuple[Tour, Placement]], starts: dict[int, float]
) -> Iterator[tuple[int, float]]:
    """Each is a subtask, and a time before which it cannot start."""
    for t, start in starts.items():
        subtask = problem.subtasks[t]
        yield t, max(subtask["arrival"], subtask["opens"])
        if subtask["windows"]:
            yield t, min((a for a, b in subtask["windows"] if start <= forgiven(b)), default=inf)
    for (a, b), delay in problem.delay.items():
        if a in starts and b in starts:
            yield b, starts[a] + delay
    for tour, breaks in placed:
        yield from zip(tour.route, arrivals(problem, tour, breaks, starts), strict=False)


def is_in_time(problem: Problem, placed: list[tuple[Tour, Placement]], starts: dict[int, float]) -> bool:
    """Whether each subtask meets its deadlines, and each tour is over when its shift ends."""
    for t, start in starts.items():
        subtask = problem.subtasks[t]
        starts_late = start > forgiven(subtask["arrival"] + subtask["wait"])
        if starts_late or start + subtask["duration"] > forgiven(subtask["ends_by"]):
            return False
    return all(
        arrivals(problem, tour, rests, starts)[-1] <= forgiven(tour.shift.ends) for tour, rests in placed
    )


def departures(problem: Problem, tour: Tour, starts: dict[int, float]) -> list[float]:
    """When the worker can set out on each leg."""
    first, last = tour.shift.begins, tour.comes_from
    if last != HOME:
        first = max(
            first, starts[last] + problem.duration[last] + problem.way(tour.shift.worker, last, HOME)[1]
        )
    return [first, *(starts[t] + problem.duration[t] for t in tour.route)]


def arrivals(problem: Problem, tour: Tour, breaks: Placement, starts: dict[int, float]) -> list[float]:
    return list(map(arrival, departures(problem, tour, starts), (leg.time for leg in tour.legs), breaks))


def placement(problem: Problem, tour: Tour, starts: dict[int, float], due: dict[int, float]) -> Placement:
    """A leg for each break, with which the worker reaches each subtask when it is `due`. Empty if none is."""
    free, breaks = departures(problem, tour, starts), tour.shift.breaks
    until = [*(due[t] for t in tour.route), min(forgiven(tour.shift.ends), sys.float_info.max)]

    @cache
    def from_here(leg: int, owed: frozenset[int], taken: tuple[Break, ...]) -> Placement:
        """This leg has the breaks `taken` so far. Either it takes one more, or later legs take the rest."""
        if taken and arrival(free[leg], tour.legs[leg].time, taken) > until[leg]:
            return ()
        if not owed:
            return (taken,) + ((),) * (len(tour.route) - leg)
        for b in sorted(owed):
            if found := from_here(leg, owed - {b}, (*taken, breaks[b])):
                return found
        later = from_here(leg + 1, owed, ()) if leg < len(tour.route) else ()
        return later and (taken, *later)

    return from_here(0, frozenset(range(len(breaks))), ())


def examine(problem: Problem, result: dict[str, Any]) -> tuple[Earnings | None, float | None, list[str]]:
    """What a schedule earns, exactly and as it is shown, and all that is wrong with it."""
    if result["status"] in NO_PLAN:
        has_plan = bool(result["routes"] or result["starts"])
        faults = ["the status says that there is no plan, yet one is given"] * has_plan
        return None, 0.0, [*faults, *false_claims(result, 0.0, 0.0)]
    if (earned := profit_of(problem, result)) is None:
        return None, None, ["the schedule breaks a rule"]
    budgets, cost = Fraction(earned.profit + earned.cost, problem.unit), Fraction(earned.cost, problem.unit)
    # A stored schedule may count made-up budgets as one batch does.
    as_in_a_batch = budgets / Fraction(problem.budget_factor)
    if result["profit"] and math.isclose(result["profit"], float(as_in_a_batch) - float(cost)):
        budgets = as_in_a_batch
    each = result["details"].get("move_cost")
    moving = len(result["moved"]) * each if type(each) in (int, float) and 0 <= each <= 1e100 else 0.0
    profit = float(budgets - cost)
    return earned, profit, list(false_claims(result, profit, float(budgets), moving))


# 3. The bound at one leaf
#
# Take a schedule that reaches the leaf, and to its profit add a multiplier times the slack of each of these
# inequalities. The schedule obeys them all and no multiplier is negative, so this can only raise the sum.
#
#   need        the visitors who hold it >= its heads. The multiplier is its price at the subtask's start.
#   precedence  see `Precedence`.
#   lateness    the greatest lateness >= that of any one subtask.
#   work        a worker's durations add up to no more than its `max_work`.
#   count       the number of legs is on the side of a `LegBranch` that leads to this leaf.
#
# Sorted by who decides them, the terms are a constant, a term for each subtask, and a term for each shift.
# Replacing each by the greatest value that it can take alone gives the bound.

MOST_LABELS = 3_000_000  # in the search for one walk; a leaf that needs more proves nothing


class StartBranch(NamedTuple):
    """Is the subtask done, with a start before that moment?"""

    subtask: int
    before: float


class LegBranch(NamedTuple):
    """Are there more than `most` legs, of those shifts, from `start` to the subtask `end`? None means any."""

    shifts: frozenset[int] | None
    start: int | None
    end: int | None
    most: int


Answers = tuple[tuple[StartBranch | LegBranch, bool], ...]  # each branch above a leaf, and whether it is yes


class Precedence(NamedTuple):
    """A multiplier on an inequality between two subtasks, in which each bracket is 1 if true and 0 if not.

    Say that `first` is *late* if it starts at `moment` or after, and that `then` is *early* if it starts
    before `moment` plus the delay from `first` to `then`. The delay rules out that both happen, so

        [then is early] + [first is late] <= 1.

    If `then` requires `first`, neither happens unless `first` is done, so [first is done] replaces the 1.
    """

    first: int
    then: int
    moment: float
    multiplier: int


class Leaf(NamedTuple):
    """Prices and multipliers, none of which is negative."""

    prices: dict[int, list[tuple[float, list[float]]]]  # by subtask: from when on, and each need's price
    precedences: list[Precedence]
    lateness: dict[int, int]  # by subtask
    work: dict[int, int]  # by worker
    counts: list[int]  # for each `LegBranch` above the leaf, from the top


class Slot(NamedTuple):
    """A range of starts of one subtask, in which the prices of its needs do not change."""

    opens: float
    closes: float
    prices: list[int]


Prizes = list[list[tuple[float, float, int]]]  # by subtask: each slot's times, and what a visit then earns
Surcharge = tuple[LegBranch, int | None]  # what each leg of that kind costs extra; None if it is barred


class Bounds:
    """Works out what a leaf proves. A set of subtasks is a number with a bit for each.

    Every schedule's profit lies between `floor` and `ceiling`. If `grain` is not 0, the profit also lies
    within `grain_error` of a multiple of it.
    """

    def __init__(self, problem: Problem, neighbours: list[int]) -> None:
        self.problem, self.neighbours, every = problem, neighbours, problem.every
        self.cannot_follow = [sum(1 << p for p in every if self._cannot_follow(t, p)) for t in every]
        self.first_alike = self._first_alike()
        costs = {leg.cost for legs in problem.legs for row in legs.values() for leg in row.values()}
        most_legs = len(problem.shifts) * (len(every) + 1)
        last_starts = {t: max((closes for _, closes in problem.windows[t]), default=-inf) for t in every}
        lateness = problem.cost_of_lateness(last_starts)
        self.floor, self.ceiling = -most_legs * max(costs, default=0) - lateness, sum(problem.budget)
        self.grain, error = (Fraction(0), Fraction(0)) if lateness else grain_of(costs | set(problem.budget))
        self.grain_error = error * (most_legs + len(every))

    def at(self, answers: Answers, leaf: Leaf) -> int | None:
        """What schedules with these answers earn at most, or None if there are none."""
        problem, done, windows = self.problem, self._done(answers), self._windows(answers)
        if not all(windows[t] for t in done):
            return None
        slots = [slots_of(windows[t], leaf.prices.get(t), len(problem.needs[t])) for t in problem.every]
        count_constant, surcharges = self._relax_counts(answers, leaf)
        if (shift_terms := self._shift_terms(slots, leaf, surcharges)) is None:
            return self.ceiling
        total = self._constant(leaf) + count_constant + self._subtask_terms(slots, leaf, done) + shift_terms
        return min(total, self.ceiling) if total >= self.floor else None

    def to_grain(self, bound: int) -> Fraction:
        """The bound, lowered to the greatest value below it that a profit can have."""
        if not self.grain:
            return Fraction(bound)
        return min(Fraction(bound), (bound + self.grain_error) // self.grain * self.grain + self.grain_error)

    def _cannot_follow(self, t: int, p: int) -> bool:
        """Whether no route can have p after t, since p must start before t is over."""
        problem = self.problem
        times = [abs(time) for window in problem.windows[t] for time in window]
        rounding = 8 * math.ulp(max(times, default=0) + problem.duration[t])
        return p in problem.before[t] or problem.duration[t] + problem.delay.get((p, t), -inf) > rounding

    def _first_alike(self) -> list[int]:
        """For each shift, the first with the same times, needs met and legs. They share their best walk."""
        problem = self.problem
        traits = [
            (times, [w in need.holders for needs in problem.needs for need in needs], problem.legs[w])
            for w, *times in problem.shifts
        ]
        return list(map(traits.index, traits))

    def _done(self, answers: Answers) -> set[int]:
        """The subtasks that every schedule with these answers does."""
        done = set(self.problem.required)
        for branch, yes in answers:
            if yes:
                named = [branch.subtask] if isinstance(branch, StartBranch) else [branch.start, branch.end]
                done.update(t for t in named if t is not None and t != HOME)
        return reachable(done, self.problem.requires)

    def _windows(self, answers: Answers) -> list[Windows]:
        """When each subtask can start, if it is done in a schedule with these answers."""
        problem, windows = self.problem, list(self.problem.windows)
        for branch, yes in answers:
            if isinstance(branch, StartBranch):
                t, moment = branch
                opens, closes = (-inf, math.nextafter(moment, -inf)) if yes else (moment, inf)
                windows[t] = clipped(windows[t], opens, closes)
        # If t is done, then so is each p that it requires, and the delay from p's earliest start holds.
        arcs = [(p, t, d) for (p, t), d in problem.delay.items() if p in problem.requires[t] and d > -inf]
        for _ in problem.every:
            unchanged = list(windows)
            for p, t, delay in arcs:
                earliest = min((opens for opens, _ in windows[p]), default=inf)
                windows[t] = clipped(windows[t], earliest + delay, inf)
            if windows == unchanged:
                break
        return windows

    def _constant(self, leaf: Leaf) -> int:
        """The multipliers of precedence and of work, each times the constant side of its inequality."""
        problem = self.problem
        total = sum(row.multiplier for row in leaf.precedences if row.first not in problem.requires[row.then])
        for w, multiplier in leaf.work.items():
            most_work = math.nextafter(forgiven(problem.workers[w]["max_work"]), inf)  # before it is rounded
            total += (multiplier * exact(most_work) >> BITS) + 1  # rounded up
        return total

    def _relax_counts(self, answers: Answers, leaf: Leaf) -> tuple[int, list[Surcharge]]:
        """The constant that the multipliers on counts of legs add, and what they charge for each leg."""
        constant, surcharges = 0, list[Surcharge]()
        branches = [(branch, yes) for branch, yes in answers if isinstance(branch, LegBranch)]
        for (branch, yes), multiplier in zip(branches, leaf.counts, strict=True):
            if yes:  # the slack is legs - (most + 1), so each leg is paid the multiplier
                constant -= multiplier * (branch.most + 1)
                surcharges.append((branch, -multiplier))
            else:  # the slack is most - legs, so each leg is charged it, and with a most of 0 there is none
                constant += multiplier * branch.most
                surcharges.append((branch, multiplier if branch.most else None))
        return constant, surcharges

    def _subtask_terms(self, slots: list[list[Slot]], leaf: Leaf, done: set[int]) -> int:
        """Each subtask takes its best slot. Unless it is known to be done, it may also stay out, for 0."""
        problem = self.problem
        gains = [[self._gain(t, slot, leaf) for slot in slots[t]] for t in problem.every]
        for first, then, moment, multiplier in leaf.precedences:
            # A slot is charged only if all of its starts are early, or late. Charging less keeps the bound.
            early_until = moment + problem.delay.get((first, then), -inf) if moment < inf else inf
            for s, slot in enumerate(slots[then]):
                if slot.closes < early_until:  # [then is early]
                    gains[then][s] -= multiplier
            for s, slot in enumerate(slots[first]):
                if slot.opens >= moment:  # [first is late]
                    gains[first][s] -= multiplier
                if first in problem.requires[then]:  # [first is done], which is on the other side
                    gains[first][s] += multiplier
        return sum(max(gains[t] if t in done else [0, *gains[t]]) for t in problem.every)

    def _gain(self, t: int, slot: Slot, leaf: Leaf) -> int:
        """A subtask's budget, less the needs that it buys and the least lateness that it has in the slot."""
        problem, late = self.problem, self.problem.lateness(t, slot.opens)
        bought = sum(need.heads * price for need, price in zip(problem.needs[t], slot.prices, strict=True))
        late_cost = exact(problem.subtasks[t]["late_cost"] * late)
        share_of_worst = leaf.lateness.get(t, 0) * exact(late) >> BITS
        return problem.budget[t] - bought - late_cost - share_of_worst

    def _shift_terms(self, slots: list[list[Slot]], leaf: Leaf, surcharges: list[Surcharge]) -> int | None:
        """Each shift takes its best walk. None if one of them takes too long to find."""
        total, found = 0, dict[object, int | None]()
        for s, shift in enumerate(self.problem.shifts):
            due = tuple((b, amount) for b, amount in surcharges if b.shifts is None or s in b.shifts)
            work_price = leaf.work.get(shift.worker, 0)
            if (key := (self.first_alike[s], due, work_price)) not in found:
                prizes = self._prizes(shift.worker, slots, work_price)
                legs = surcharged(self.problem.legs[shift.worker], due)
                found[key] = Labelling(self, shift, prizes, legs).best_profit()
            if (profit := found[key]) is None:
                return None
            total += profit
        return total

    def _prizes(self, w: int, slots: list[list[Slot]], work_price: int) -> Prizes:
        """A visitor sells the needs that it holds, and pays the multiplier on its `max_work`."""
        prizes = []
        for t, needs in enumerate(self.problem.needs):
            held = [n for n, need in enumerate(needs) if w in need.holders]
            charge = work_price and work_price * exact(self.problem.duration[t]) >> BITS
            prizes.append([(a, b, sum([prices[n] for n in held]) - charge) for a, b, prices in slots[t]])
        return prizes


def slots_of(windows: Windows, steps: list[tuple[float, list[float]]] | None, needs: int) -> list[Slot]:
    """The windows, cut wherever the prices change, in the order of time. The first prices reach back."""
    steps = steps or [(-inf, [0.0] * needs)]
    changes = [-inf, *(moment for moment, _ in steps[1:]), inf]
    return sorted(
        Slot(opens, closes, list(map(exact, prices)))
        for (begins, ends), (_, prices) in zip(pairwise(changes), steps, strict=True)
        for opens, closes in clipped(windows, begins, math.nextafter(ends, -inf))
    )


def surcharged(legs: Legs, surcharges: tuple[Surcharge, ...]) -> Legs:
    """A copy of the legs with those charges. A leg that leads home is never counted."""
    legs = {a: dict(row) for a, row in legs.items()}
    for branch, amount in surcharges:
        for row in legs.values() if branch.start is None else [legs.get(branch.start, {})]:
            for b in [b for b in row if b != HOME and branch.end in (None, b)]:
                if amount is None:
                    del row[b]
                else:
                    row[b] = row[b]._replace(cost=row[b].cost + amount)
    return legs


# A walk so far: the start of its last subtask, its costs less its prizes, that subtask, and its memory.
Label = tuple[float, int, int, int]


class Labelling:
    """The most that one shift can earn: a longest path with time windows, relaxed to ng-routes.

    A *walk* keeps the rules of a route, but may return to a subtask that it has forgotten. Its *memory* is a
    set of subtasks that it may not visit next, and on reaching a subtask it forgets all but that one's
    neighbours. Every route is a walk, whatever the neighbours are, so no route earns more than the best walk.

    Only the shift's longest break is enforced. While a walk still owes it, its memory has the bit `owing`.
    """

    def __init__(self, bounds: Bounds, shift: Shift, prizes: Prizes, legs: Legs) -> None:
        self.bounds, self.prizes, self.legs = bounds, prizes, legs
        self.begins, self.ends, self.duration = shift.begins, forgiven(shift.ends), bounds.problem.duration
        self.rest = tuple(sorted(shift.breaks, key=lambda rest: -rest.duration)[:1])
        self.rest_closes = forgiven(self.rest[0].closes) if self.rest else inf
        self.owing = 1 << len(prizes)
        # `still_open[i]` is the set of subtasks whose last start is `last_starts[i]` or later.
        closing = sorted((max((b for _, b, _ in slots), default=-inf), t) for t, slots in enumerate(prizes))
        self.last_starts = [last for last, _ in closing]
        self.still_open = [*accumulate((1 << t for _, t in reversed(closing)), initial=0)][::-1]
        # For each subtask, the least cost of a label that has been extended from there, by its memory.
        self.extended: dict[int, dict[int, int]] = {t: {} for t in legs}

    def best_profit(self) -> int | None:
        """Extend labels in the order of time, until none is left. None if there are too many."""
        best, count = 0, 0  # the worker may stay at home
        queue: list[Label] = [(self.begins, 0, HOME, self.owing if self.rest else 0)]
        least_cost: dict[tuple[float, int, int], int] = {}  # of the labels that differ in nothing else
        while queue and count < MOST_LABELS:
            start, cost, here, memory = heapq.heappop(queue)
            if self._is_dominated(here, cost, memory):
                continue
            self._note_extended(here, cost, memory)
            if here == HOME:
                free = start
            else:
                free, memory = start + self.duration[here], memory | 1 << here
                home, owed = self.legs[here].get(HOME), self.rest if memory & self.owing else ()
                if home and arrival(free, home.time, owed) <= self.ends:
                    best = max(best, -cost - home.cost)
            for label in self._extensions(free, cost, here, memory):
                start, new_cost, to, kept = label
                if new_cost < least_cost.get(key := (start, to, kept), inf):
                    least_cost[key], count = new_cost, count + 1
                    heapq.heappush(queue, label)
        return None if queue else best

    def _is_dominated(self, t: int, cost: int, memory: int) -> bool:
        """Whether a label that was extended from t cost no more, and remembered no more, than this one.

        That label was there no later, so it could do all that this one can, and earn as much.
        """
        forgotten = ~memory
        for other, least in self.extended[t].items():  # noqa: SIM110, since `any` is far slower
            if least <= cost and not other & forgotten:
                return True
        return False

    def _note_extended(self, t: int, cost: int, memory: int) -> None:
        """An earlier label that costs and remembers at least as much is of no further use in that test."""
        useful = {
            other: least for other, least in self.extended[t].items() if least < cost or memory & ~other
        }
        self.extended[t] = useful | {memory: cost}

    def _extensions(self, free: float, cost: int, here: int, memory: int) -> Iterator[Label]:
        """Every useful way to go on to one more subtask, for a walk that can set out at the time `free`."""
        # A break that is owed is either taken on this leg, or still owed after it.
        choices = [(self.rest, 0), ((), self.owing)] if memory & self.owing else [((), 0)]
        for to, (time, _, leg_cost) in self.legs[here].items():
            if to == HOME or memory >> to & 1:
                continue
            # Remembering less is always safe. What cannot follow `to` on any route may be remembered too.
            remembered = (memory | self.bounds.cannot_follow[to]) & self.bounds.neighbours[to]
            for breaks, owing in choices:
                there = arrival(free, time, breaks) if breaks else free + time
                must_end_by = min(self.ends, self.rest_closes) if owing else self.ends
                best_prize = None
                for opens, closes, prize in self.prizes[to]:
                    # Starting later helps only if the prize is then higher than in every earlier slot.
                    if there > closes or (best_prize is not None and prize <= best_prize):
                        continue
                    start, best_prize = there if there > opens else opens, prize
                    if (end := start + self.duration[to]) > must_end_by:
                        break
                    # What has closed by then cannot be visited anyway, and need not be remembered.
                    kept = remembered & self.still_open[bisect_left(self.last_starts, end)] | owing
                    if not self._is_dominated(to, new_cost := cost + leg_cost - prize, kept):
                        yield start, new_cost, to, kept


def grain_of(amounts: set[int]) -> tuple[Fraction, Fraction]:
    """A sum with at most three decimals of which each amount is nearly a multiple, and the greatest error.

    Both are 0 if there is no such sum.
    """
    for per_unit in (1, 10, 100, 1000):
        step, steps, error = Fraction(1 << BITS, per_unit), 0, Fraction(0)
        for amount in amounts:
            nearest = round(amount / step)
            off = abs(amount - nearest * step)
            if off * 10**14 > amount or nearest >= 10**9:
                break
            steps, error = math.gcd(steps, nearest), max(error, off)
        else:
            return steps * step, error
    return Fraction(0), Fraction(0)


# 4. The proof

FORMAT = "mscta-day-proof/1"
PRICE = number(0, 1e300)
PROOF = record("the proof", format=one_of(FORMAT), tree=LIST, neighbours=(map_of(list_of(TEXT)), {}))
START_BRANCH = record("a branch", subtask=TEXT, before=(number(-1e300, inf), inf))
LEG_BRANCH = record(
    "a branch",
    most=whole(0, MOST_LEGS),
    shifts=(list_of(satisfying(lambda n: type(n) is int, "an integer")), None),
    first=(FLAG, False),
    to=(TEXT, None),
    **{"from": (TEXT, None)},
)


def price_step(row: Any) -> tuple[float, list[float]]:
    """The moment from which some prices hold, and those prices."""
    require(LIST(row), "a slot must begin with its time")
    return FIGURE(row[0]), list(map(PRICE, row[1:]))


LEAF = record(
    "a leaf",
    slots=map_of(list_of(price_step)),
    orders=(
        list_of(tuple_of(TEXT, TEXT, lambda moment: inf if moment is None else FIGURE(moment), PRICE)),
        [],
    ),
    late=(map_of(PRICE), {}),
    work=(map_of(PRICE), {}),
    counts=(list_of(PRICE), []),
)


def branch_of(problem: Problem, node: dict[str, Any]) -> StartBranch | LegBranch:
    if "most" not in node:
        asked = START_BRANCH(node)
        return StartBranch(find(problem.subtask, asked["subtask"], "subtask"), asked["before"])
    asked = LEG_BRANCH(node)
    require(not asked["first"] or asked["from"] is None, "a first leg comes from home")
    start, end = (
        None if id is None else find(problem.subtask, id, "subtask") for id in (asked["from"], asked["to"])
    )
    shifts = None if asked["shifts"] is None else frozenset(asked["shifts"])
    return LegBranch(shifts, HOME if asked["first"] else start, end, asked["most"])


def leaf_of(problem: Problem, node: dict[str, Any], answers: Answers) -> Leaf:
    def subtask(id: str) -> int:
        return find(problem.subtask, id, "subtask")

    given = LEAF(node)
    missing_counts = sum(isinstance(branch, LegBranch) for branch, _ in answers) - len(given["counts"])
    require(missing_counts >= 0, "a leaf has too many counts")
    leaf = Leaf(
        prices={subtask(id): steps for id, steps in given["slots"].items()},
        precedences=[Precedence(subtask(p), subtask(t), at, exact(m)) for p, t, at, m in given["orders"]],
        lateness={subtask(id): exact(m) for id, m in given["late"].items()},
        work={find(problem.worker, id, "worker"): exact(m) for id, m in given["work"].items()},
        counts=[*map(exact, given["counts"]), *[0] * missing_counts],
    )
    check_leaf(problem, leaf)
    return leaf


def check_leaf(problem: Problem, leaf: Leaf) -> None:
    for t, steps in leaf.prices.items():
        if any(len(prices) != len(problem.needs[t]) for _, prices in steps):
            raise Invalid(f"{problem.subtasks[t]['id']!r} has not one price for each of its needs")
        require(
            all(a[0] < b[0] for a, b in pairwise(steps)), "a subtask's slots must be in the order of time"
        )
    require(all(row.first != row.then for row in leaf.precedences), "an order is between two subtasks")
    # With these multipliers, the greatest lateness is left with what remains of its cost, and its term is at
    # most 0 only if that is not negative. The rules round that cost, hence the margin.
    most = exact(problem.rules["worst_late_cost"])
    if sum(leaf.lateness.values()) > most - (most >> 50):
        raise Invalid("the multipliers of lateness exceed its cost")
    if any(problem.workers[w]["max_work"] == inf for w in leaf.work):
        raise Invalid("a worker has no max_work to price")


def leaves(problem: Problem, tree: list[Any]) -> Iterator[tuple[Answers, Leaf]]:
    """A tree is a list in which a branch is followed by all of its `no` side, then by its `yes` side."""
    awaited: list[Answers] = [()]
    for node in tree:
        require(awaited, "a tree goes on after its last leaf")
        require(isinstance(node, dict), "a node of a tree must be an object")
        answers = awaited.pop()
        require(len(answers) <= MOST_DEPTH, f"a tree is more than {MOST_DEPTH:,} branches deep")
        if "slots" in node:
            yield answers, leaf_of(problem, node, answers)
        else:
            branch = branch_of(problem, node)
            awaited += [(*answers, (branch, True)), (*answers, (branch, False))]
    require(not awaited, "a tree ends before each of its branches has two sides")


def bound_of(problem: Problem, document: Any) -> Fraction | None:
    """The bound on the best profit that a proof proves, or None if it proves that there is no schedule."""
    proof, neighbours = PROOF(document), [0] * len(problem.every)
    for id, others in proof["neighbours"].items():
        near = {find(problem.subtask, other, "subtask") for other in others}
        neighbours[find(problem.subtask, id, "subtask")] = sum(1 << t for t in near)
    tree = list(leaves(problem, proof["tree"]))  # read first, so that damage is found before the long work
    bounds = Bounds(problem, neighbours)
    found = [bound for answers, leaf in tree if (bound := bounds.at(answers, leaf)) is not None]
    return bounds.to_grain(max(found)) / problem.unit if found else None


# 5. The verdict. This part is the same in the checker for one batch and in that for a day.

# A plan is optimal if the bound exceeds its profit by no more than these shares of its profit and its cost.
PROFIT_TOLERANCE, COST_TOLERANCE = Fraction(1, 10**6), Fraction(1, 10**5)
NO_PLAN = ("infeasible", "unknown")
ANY_NUMBER = satisfying(is_double, "a number")
CLAIMS: dict[str, Any] = {
    "status": (one_of("optimal", "feasible", *NO_PLAN), "feasible"),
    "profit": (FIGURE, None),
    "bound": (FIGURE, None),
    "gap": (FIGURE, None),
    "seconds": (AMOUNT, 0.0),
    "history": (list_of(tuple_of(ANY_NUMBER, lambda n: n is None or ANY_NUMBER(n), ANY_NUMBER)), []),
    "details": (OBJECT, {}),
    "warnings": (list_of(TEXT), []),
    "unread": (list_of(map_of(TEXT)), []),
}


def read_result(path: str, **fields: Reader | tuple[Reader, Any]) -> dict[str, Any]:
    """Other programs may add fields to a result, since none of them can change the plan."""
    inner, fields = [document := read(path)], fields | CLAIMS
    require(isinstance(document, dict), f"{path}: must be an object")
    for _ in range(MOST_NESTING):
        values = (value for item in inner for value in (item.values() if type(item) is dict else item))
        inner = [value for value in values if type(value) in (list, dict)]
    require(not inner, f"{path}: is nested more than {MOST_NESTING} levels deep")
    for key in sorted(document.keys() - fields):
        print(f"Warning: the result's field {key[:80]!r} is not checked", file=sys.stderr)
    return record(path, **fields)({key: value for key, value in document.items() if key in fields})


def false_claims(result: dict[str, Any], profit: float, budgets: float, moving: float = 0.0) -> Iterator[str]:
    """What a result misstates by its own figures. That it is optimal is for the proof to show.

    `budgets` is the sum of those that its plan earns. The status, the bound and the gap are about the profit
    less `moving`, which is what it cost to depart from an earlier schedule.
    """
    status, stated, bound, gap = (result[key] for key in ("status", "profit", "bound", "gap"))
    share, rounding = float(PROFIT_TOLERANCE), 1e-15 * budgets
    if stated is not None and abs(stated - profit) > share * abs(profit) + rounding:
        yield f"the result claims a profit of {stated:.10g}, not {profit:.10g}"
    claimed = (profit if stated is None else stated) - moving
    if status == "optimal" and (bound is None or bound - claimed > share * abs(claimed)):
        yield "the status is 'optimal', but no bound meets the profit"
    if bound is None:
        return
    if status not in NO_PLAN and bound < profit - moving - (share * abs(profit - moving) + rounding):
        yield f"the bound {bound:.10g} is below the plan's own profit"
    true_gap = 0.0 if bound == claimed else (bound - claimed) / abs(bound) if bound else None
    if gap is not None and true_gap is not None and abs(gap - true_gap) > share:
        yield f"the result claims a gap of {gap:.6g}, not {true_gap:.6g}"


def is_optimal(problem: Problem, profit: Fraction, cost: Fraction, bound: Fraction) -> bool:
    """The test on the cost keeps huge budgets from hiding a dearer plan. Made-up ones do not count at all."""
    real_profit = -cost if problem.rules["aim"] == "priority" else profit
    excess = bound - profit
    return excess <= PROFIT_TOLERANCE * abs(real_profit) and (cost == 0 or excess <= COST_TOLERANCE * cost)


def judge(problem: Problem, earned: Earnings | None, bound: Fraction | None) -> dict[str, Any]:
    """The verdict on a valid proof of that bound. `earned` is None if there is no valid plan."""
    verdict = {"valid": True, "bound": None, "infeasible": bound is None, "optimal": False, "fault": None}
    if bound is None:
        return verdict
    nearest = float(max(bound, Fraction(-sys.float_info.max)))
    rounded_up = nearest if nearest >= bound else math.nextafter(nearest, inf)
    if earned is None:
        return verdict | {"bound": rounded_up}
    profit, cost = Fraction(earned.profit, problem.unit), Fraction(earned.cost, problem.unit)
    # A bound that equals the profit is shown as the same double.
    shown = nearest if bound == profit else rounded_up
    return verdict | {"bound": shown, "optimal": is_optimal(problem, profit, cost, bound)}


def verdict_on(problem: Problem, earned: Earnings | None, proof: Any) -> dict[str, Any]:
    try:
        return judge(problem, earned, bound_of(problem, proof))
    except Invalid as fault:
        return {"valid": False, "bound": None, "infeasible": False, "optimal": False, "fault": str(fault)}


def report(status: str, profit: float | None, faults: list[str], verdict: dict[str, Any]) -> int:
    """Print the verdict, and return the exit status. A result with no plan needs the proof to bear it out."""
    if status in NO_PLAN and not verdict["infeasible" if status == "infeasible" else "valid"]:
        faults = [*faults, f"the status is {status!r}, and the proof does not bear that out"]
    for fault in faults:
        print(f"Not valid: {fault}.", file=sys.stderr)
    if status == "optimal" and not faults and verdict["valid"] and not verdict["optimal"]:
        print(
            "Warning: the result says that it is optimal, and the proof does not show that", file=sys.stderr
        )
    print(json.dumps({"valid": not faults, "profit": profit, "proof": verdict}))
    return 0 if verdict["valid"] and not faults else 1


def main(paths: list[str]) -> int:
    try:
        require(len(paths) == 3, "usage: python CHECKER.py INSTANCE RESULT PROOF")
        problem = Problem(read(paths[0]))
        result = read_result(paths[1], **RESULT)
        earned, profit, faults = examine(problem, result)
        verdict = verdict_on(problem, None if faults else earned, read(paths[2]))
    except (Refused, MemoryError) as error:
        print(f"Refused: {str(error) or 'out of memory'}", file=sys.stderr)
        return 2
    return report(result["status"], profit, faults, verdict)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
