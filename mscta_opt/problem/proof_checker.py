"""Checks a proof of a bound on the optimum, and the plan that is held against it.

    python proof_checker.py INSTANCE RESULT PROOF

This file stands alone: it needs the standard library and nothing else. It prints its verdict as JSON, and
exits with 0 if the plan, its stated figures and the proof are all valid, 1 if one is not, and 2 if a file
cannot be understood.

The problem: a plan sends each worker to one subtask at most. A subtask is completed if its team has the
skills that it needs and its prerequisites are completed. The profit is the completed budgets less the
workers' costs, which include any penalties. The budget rule limits the costs without them.

The proof is a branch-and-bound tree with a Lagrangian bound at each leaf. It splits the subtasks into
*parts*, and has a tree for each. A *branch* asks a question that every plan answers with no or yes, so every
plan reaches one *leaf*. A leaf puts a multiplier on each of some *rows*, which are inequalities that every
plan obeys. Adding each row's multiplier times its slack to the profit can only raise it, and leaves a sum in
which each subtask can pick its best team alone. That sum bounds the leaf. The greatest leaf bounds the part,
and the parts add up to a bound on the optimum.

Nothing is taken on trust. A proof only chooses parts, questions, rows and multipliers, and the bound is true
for any choice. Distances, costs and limits are doubles, as the rules say. From there on all is exact.

Part 1 reads the files, part 2 applies the rules, part 3 bounds a leaf, part 4 walks the trees, and part 5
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
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import islice, pairwise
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


# 2. The rules of one batch

# What one batch cannot honour, by what holds it, each with the value that means no such rule.
DAY_RULES: dict[str, dict[str, object]] = {
    "workers": {"returns": False, "shifts": [], "breaks": [], "max_work": inf, "call_out": 0},
    "tasks": {"whole": False},
    "subtasks": {
        "windows": [],
        "ends_by": inf,
        "late_after": inf,
        "late_cost": 0,
        "posts": False,
        "done": False,
    },
    "instance": {"lags": [], "worst_late_cost": 0},
}
RESULT: dict[str, Any] = {
    "format": one_of("mscta-result/1"),
    "assignment": map_of(list_of(TEXT)),
    "method": (TEXT, ""),
    "prices": (map_of(AMOUNT), {}),
}


class Problem(Instance):
    """What follows from the fields, with money in whole multiples of 1 / `unit`.

    `pairs[t][w]` is the cost of a pair that a plan may use, and the skills that it brings, as bits.
    `travel[t][w]` is what the `team` rule counts of that cost: all but its penalty, or 0 under another rule.
    A subtask that can never be completed has no pairs. `heads[t][s]` is how many must have its skill s.
    """

    def __init__(self, document: Any) -> None:
        super().__init__(document)
        self._refuse_day_rules()
        latest = max((item["arrival"] for item in self.workers + self.tasks), default=0.0)
        self.now = latest if self.rules["now"] is None else self.rules["now"]
        self.team_rule = self.rules["budget_rule"] == "team"
        self.heads = [list(subtask["heads"].values()) for subtask in self.subtasks]
        costs = self._usable_pairs()
        money = [t["budget"] for t in self.subtasks] + [cost for t in costs for cost, _ in t.values()]
        penalised = {
            (w, t): costs[t][w][0] + penalty
            for worker, row in self.rules["penalties"].items()
            for subtask, penalty in row.items()
            for w, t in [(self.worker[worker], self.subtask[subtask])]
            if w in costs[t]
        }
        money += penalised.values()
        self.unit = max((amount.as_integer_ratio()[1] for amount in money), default=1)  # a power of 2
        self.budget = [self._whole(subtask["budget"]) for subtask in self.subtasks]
        self.pairs = [{w: (self._whole(cost), bits) for w, (cost, bits) in t.items()} for t in costs]
        self.travel = [{w: t[w][0] for w in t} if self.team_rule else dict.fromkeys(t, 0) for t in self.pairs]
        for (w, t), cost in penalised.items():
            self.pairs[t][w] = self._whole(cost), self.pairs[t][w][1]

    def affords(self, t: int, travel: int) -> bool:
        """Whether a team may have that much `travel`. The division rounds the sum once, as the rules do."""
        return not self.team_rule or travel / self.unit <= self.subtasks[t]["budget"] * (1 + SLACK)

    def lacking(self, t: int, brought: list[int]) -> list[int]:
        """For each skill, how many more holders a team needs whose members bring these bits."""
        return [
            max(0, count - sum(bits >> s & 1 for bits in brought)) for s, count in enumerate(self.heads[t])
        ]

    def completes(self, t: int, team: list[int]) -> bool:
        return not any(self.lacking(t, [self.pairs[t][w][1] for w in team]))

    def _refuse_day_rules(self) -> None:
        items = {"workers": self.workers, "tasks": self.tasks, "subtasks": self.subtasks}
        given = [
            field
            for kind, rules in DAY_RULES.items()
            for field, absent in rules.items()
            for item in items.get(kind, [self.rules])
            if item[field] != absent
        ]
        given += ["opens" for subtask in self.subtasks if subtask["opens"] > subtask["arrival"]]
        if given:
            raise Refused(f"one batch cannot honour `{given[0]}`, which is for a day")

    def _usable_pairs(self) -> list[dict[int, tuple[float, int]]]:
        holders: dict[str, list[int]] = {}  # those who are present, by skill, along the first axis
        along = [sum(worker["place"][:1]) for worker in self.workers]
        for w, worker in sorted(enumerate(self.workers), key=lambda item: along[item[0]]):
            if worker["arrival"] <= forgiven(self.now) and self.now <= forgiven(worker["leaves"]):
                for skill in worker["skills"]:
                    holders.setdefault(skill, []).append(w)
        locked_to = dict(self.locked)  # of two locks on a worker one is lost, and no plan can then meet it
        reach = [forgiven(worker["max_distance"]) for worker in self.workers]
        # Nobody comes from further along the first axis than this. A degree of latitude is over 111 km.
        width = 1.01 * max(reach, default=0) / (111 if "lat" in self.axes else 1)
        margins = (-width, width) if self.rules["distances"] is None else (-inf, inf)
        pairs: list[dict[int, tuple[float, int]]] = [{} for _ in self.subtasks]
        for t in self.order:
            subtask = self.subtasks[t]
            if subtask["arrival"] > forgiven(self.now) or not all(pairs[p] for p in self.before[t]):
                continue
            low, high = (sum(subtask["place"][:1]) + margin for margin in margins)
            skilled = [between(holders.get(skill, []), along, low, high) for skill in subtask["heads"]]
            near = self._distances(subtask, set[int]().union(*skilled), reach)
            brought = dict.fromkeys(near, 0)
            for s, workers in enumerate(skilled):
                for w in workers.intersection(near):
                    brought[w] |= 1 << s
            for w, cost in self._costs(subtask, near):
                if locked_to.get(w, t) == t and (w, t) not in self.forbidden:
                    pairs[t][w] = cost, brought[w]
            counts = [len(workers.intersection(pairs[t])) for workers in skilled]
            if any(count < heads for count, heads in zip(counts, self.heads[t], strict=True)):
                pairs[t] = {}
        return pairs

    def _distances(self, subtask: dict[str, Any], among: set[int], reach: list[float]) -> dict[int, float]:
        """By worker, without the trips that are too long or are not in the table."""
        workers, table, measure, there = self.workers, self.rules["distances"], self.measure, subtask["place"]
        if table is None:
            return {w: far for w in among if (far := measure(workers[w]["place"], there)) <= reach[w]}
        listed = {w: table.get(workers[w]["id"], {}).get(subtask["id"], inf) for w in among}
        return {w: far for w, far in listed.items() if far <= reach[w] and far < inf}

    def _costs(self, subtask: dict[str, Any], distances: dict[int, float]) -> Iterator[tuple[int, float]]:
        """By worker, before penalties, and without the trips that are too dear or too slow."""
        rules, times = self.rules, self.rules["travel_times"]
        most_time = forgiven(subtask["arrival"] + subtask["wait"] - self.now)
        most_cost = inf if rules["budget_rule"] == "none" else subtask["budget"] * (1 + SLACK)
        for w, distance in sorted(distances.items()):
            worker = self.workers[w]
            time = distance / worker["speed"] if times is None else times[worker["id"]][subtask["id"]]
            cost = (
                rules["cost_per_distance"] * distance + worker["fee"] + worker["wage"] * subtask["duration"]
            )
            if time <= most_time and cost <= most_cost:
                yield w, cost

    def _whole(self, amount: float) -> int:
        numerator, denominator = amount.as_integer_ratio()
        return numerator * (self.unit // denominator)


def between(ordered: list[int], values: list[float], low: float, high: float) -> set[int]:
    """Of some numbers in the order of their values, those with a value from `low` to `high`."""
    key = values.__getitem__
    return set(ordered[bisect_left(ordered, low, key=key) : bisect_right(ordered, high, key=key)])


class Earnings(NamedTuple):
    """Both are in whole multiples of 1 / `Problem.unit`."""

    profit: int
    cost: int


def profit_of(problem: Problem, assignment: dict[str, list[str]]) -> Earnings | None:
    """None if the plan breaks a rule."""
    named = [(w, t) for t, team in assignment.items() for w in team]
    if not all(w in problem.worker for w, _ in named) or not assignment.keys() <= problem.subtask.keys():
        return None
    chosen = {(problem.worker[w], problem.subtask[t]) for w, t in named}
    is_used_twice = len({w for w, _ in chosen}) < len(named)
    if is_used_twice or not all(w in problem.pairs[t] for w, t in chosen):
        return None
    teams: dict[int, list[int]] = {}
    for w, t in chosen:
        teams.setdefault(t, []).append(w)
    valid = chosen.issuperset(problem.locked) and problem.required <= teams.keys()
    for t, team in teams.items():
        valid &= problem.completes(t, team) and problem.affords(t, sum(problem.travel[t][w] for w in team))
        valid &= problem.before[t] <= teams.keys()
    total = sum(problem.pairs[t][w][0] for w, t in chosen)
    return Earnings(sum(problem.budget[t] for t in teams) - total, total) if valid else None


def examine(problem: Problem, result: dict[str, Any]) -> tuple[Earnings | None, float | None, list[str]]:
    """What a result's plan earns, exactly and as it is shown, and all that is wrong with the result."""
    faults = [f"the prices name no such worker as {w!r}" for w in result["prices"] if w not in problem.worker]
    if result["status"] in NO_PLAN:
        faults += ["the status says that there is no plan, yet one is given"] * bool(result["assignment"])
        return None, 0.0, [*faults, *false_claims(result, 0.0, 0.0)]
    if (earned := profit_of(problem, result["assignment"])) is None:
        return None, None, ["the plan breaks a rule"]
    profit, budgets = earned.profit / problem.unit, (earned.profit + earned.cost) / problem.unit
    return earned, profit, [*faults, *false_claims(result, profit, budgets)]


# 3. The bound at one leaf

COVER_STEPS = 200_000  # after these, a cost that no team is below stands in for the cheapest team's
# A `Covers` table may have so many steps for each further leaf that it serves, and so many in all.
TABLE_STEPS, MOST_TABLE_STEPS = 20, 2000


class Row(NamedTuple):
    """Every plan obeys: (how many of `pairs` it uses) + (the `weights` of what it completes) <= `limit`."""

    pairs: list[int]  # by their numbers in the part
    weights: dict[int, int]
    limit: int


class Branch(NamedTuple):
    """Is the subtask completed? Or, with a worker: is the worker sent to it?"""

    subtask: int
    worker: int | None = None


Answers = tuple[tuple[Branch, bool], ...]


class Part:
    """Some subtasks, and a bound on what any plan earns from them.

    `pairs` lists each (w, t) by subtask, and then by the skills brought. `span[t]` is a subtask's stretch of
    that list, and `jobs[w][t]` is a pair's number in it.
    """

    def __init__(self, problem: Problem, subtasks: set[int]) -> None:
        self.problem, self.subtasks = problem, subtasks
        self.pairs: list[tuple[int, int]] = []
        self.span: dict[int, slice] = {}
        self.jobs: dict[int, dict[int, int]] = {}
        for t in subtasks:
            self.span[t] = slice(len(self.pairs), len(self.pairs) + len(problem.pairs[t]))
            self.pairs += [(w, t) for w, _ in sorted(problem.pairs[t].items(), key=lambda item: item[1][1])]
        for i, (w, t) in enumerate(self.pairs):
            self.jobs.setdefault(w, {})[t] = i
        self.cost = [problem.pairs[t][w][0] for w, t in self.pairs]
        self._scaled = 1, self.cost  # the costs times the latest `per`
        # No plan earns less here, so a leaf with a lower bound holds no plan.
        self.floor = -sum(max([self.cost[i] for i in jobs.values()]) for jobs in self.jobs.values())
        # What a plan earns here is a multiple of this.
        self.grain = Fraction(math.gcd(*self.cost, *(problem.budget[t] for t in subtasks)) or 1, problem.unit)

    def row(self, named: list[Any]) -> Row:
        problem = self.problem
        match named:
            case ["worker", worker]:  # it does one subtask at most
                return Row(list(self.jobs.get(find(problem.worker, worker, "worker"), {}).values()), {}, 1)
            case ["order", first, then]:  # no subtask without its prerequisite
                p, t = self.member(first), self.member(then)
                require(p in problem.before[t], f"{first!r} is no prerequisite of {then!r}", Invalid)
                return Row([], {t: 1, p: -1}, 0)
            case ["gate", worker, gate]:  # it does one of all that rests on the gate, or none without it
                jobs, p = self.jobs.get(find(problem.worker, worker, "worker"), {}), self.member(gate)
                return Row([jobs[t] for t in reachable({p}, problem.after) if t in jobs], {p: -1}, 0)
        raise Refused("a row is not one of ['worker', w], ['order', p, t] and ['gate', w, p]")

    def member(self, id: Any) -> int:
        t = find(self.problem.subtask, id, "subtask")
        require(t in self.subtasks, f"the subtask {id!r} is used outside its part", Invalid)
        return t

    def consequences(self, answers: Answers) -> tuple[set[int], set[int], set[Any], set[Any]]:
        """The subtasks that are completed and that are not, and the pairs that are used and that are not."""
        done, undone = set(self.problem.required), set[int]()
        used, unused = set(self.problem.locked), set[tuple[int, int]]()
        for (t, w), yes in answers:
            if w is None:
                (done if yes else undone).add(t)
            elif yes:
                done.add(t)
                used.add((w, t))
                unused.update((w, other) for other in self.jobs.get(w, ()) if other != t)
            else:
                unused.add((w, t))
        return reachable(done, self.problem.before), reachable(undone, self.problem.after), used, unused

    def bound(
        self,
        answers: Answers,
        rows: list[Row],
        multipliers: list[int],
        per: int,
        tables: "dict[int, Covers] | None" = None,
    ) -> tuple[Fraction | None, dict[int, list[int]]]:
        """What plans with these answers earn at most, or None if there are none; and the teams behind that.

        A plan's profit is at most its profit plus, for each row, the multiplier times the row's slack. Sorted
        by subtask, that is a constant, plus a `reward` for each completed subtask, less a `price` for each
        member of its team. Letting each subtask choose its best team alone, or none, can only raise that sum.

        Row i has the multiplier `multipliers[i] / per`, so money is counted in 1 / (`per` * `unit`) here.
        `tables` give the same bound sooner, but leave out the teams.
        """
        problem = self.problem
        done, undone, used, unused = self.consequences(answers)
        if self._scaled[0] != per:
            self._scaled = per, [cost * per for cost in self.cost]
        total, reward, price = 0, {t: problem.budget[t] * per for t in self.subtasks}, self._scaled[1].copy()
        for (pairs, weights, limit), multiplier in zip(rows, multipliers, strict=False):
            if multiplier := multiplier * problem.unit:
                total += multiplier * limit
                for t in weights:
                    reward[t] -= multiplier * weights[t]
                for i in pairs:
                    price[i] += multiplier
        too_dear = 2 * max([0, *reward.values()]) + 1
        for w, t in unused:
            if t in self.jobs.get(w, ()):
                price[self.jobs[w][t]] = too_dear  # so a team that costs less has no barred pair
        members: dict[int, list[int]] = {}
        for w, t in used:
            members.setdefault(t, []).append(w)

        if done & undone & self.subtasks:
            return None, {}
        teams = {}
        for t in self.subtasks - undone:
            if tables and t in tables and t not in members:
                least = tables[t].least(price, too_dear)
                if least >= reward[t] and t not in done:
                    continue
                # The table ignores the `team` rule. But the travel of its team is at most that team's price.
                if least < too_dear and (
                    not problem.team_rule or problem.affords(t, min(least // per, tables[t].most_travel))
                ):
                    total += reward[t] - least
                    continue
            offered = zip(self.pairs[self.span[t]], price[self.span[t]], strict=True)
            allowed = {pair[0]: amount for pair, amount in offered if pair not in unused}
            ceiling = inf if t in done else reward[t]  # a dearer team does worse than none
            if best := cheapest_team(problem, t, allowed, members.get(t, []), ceiling):
                total, teams[t] = total + reward[t] - best[0], best[1]
            elif t in done:
                return None, {}
        return Fraction(total, per * problem.unit) if total >= self.floor * per else None, teams


class Covers(NamedTuple):
    """A dynamic program for the price of a subtask's cheapest team, laid out once to serve many leaves.

    Workers who bring the same skills are a *group*, and a cheapest team takes the cheapest of each group. A
    *state* is how many holders each skill lacks, and the groups of the members so far who hold such a skill.
    Somebody must bring the first skill that is lacking, so a *step* adds the next worker of a group with it.
    """

    slots: list[tuple[slice, int]]  # a group's stretch of the part's pairs, and a rank by price within it
    steps: list[tuple[int, int, int]]  # a state, the slot that is added, and the state that results
    states: int  # 0 is the complete team, and 1 the empty one
    most_travel: int  # of a team with a worker for each head

    def least(self, price: list[int], ceiling: int) -> int:
        """The least price of a team with all the heads, or the ceiling if that is lower."""
        paid = [sorted(price[group])[rank] if rank else min(price[group]) for group, rank in self.slots]
        rest = [ceiling] * self.states  # what it costs to complete each state
        rest[0] = 0
        for state, slot, result in self.steps:
            if (amount := paid[slot] + rest[result]) < rest[state]:
                rest[state] = amount
        return rest[1]


def tables_of(part: Part, leaf_count: float) -> dict[int, Covers]:
    """A table for each subtask where that pays."""
    most_steps = min(TABLE_STEPS * (leaf_count - 1), MOST_TABLE_STEPS)
    return {t: table for t in part.subtasks if most_steps and (table := _covers(part, t, most_steps))}


def _covers(part: Part, t: int, most_steps: float) -> Covers | None:
    """None if the table would take more steps."""
    heads, groups = part.problem.heads[t], dict[int, slice]()
    for i, (w, _) in enumerate(part.pairs[part.span[t]], part.span[t].start):
        bits = part.problem.pairs[t][w][1]
        groups[bits] = slice(groups[bits].start if bits in groups else i, i + 1)
    holders = [[bits for bits in groups if bits >> s & 1] for s in range(len(heads))]
    skills = sorted(range(len(heads)), key=lambda s: len(holders[s]))  # rare ones first make fewer states

    states: list[tuple[tuple[int, ...], tuple[int, ...]]] = [((0,) * len(heads), ()), (tuple(heads), ())]
    numbers, slots, steps = {states[0]: 0, states[1]: 1}, dict[tuple[int, int], int](), []
    for state, (lacking, taken) in islice(enumerate(states), 1, None):
        for bits in holders[next(s for s in skills if lacking[s])]:
            if (rank := taken.count(bits)) < groups[bits].stop - groups[bits].start:
                left = tuple([count and count - (bits >> s & 1) for s, count in enumerate(lacking)])
                wanted = sum([1 << s for s, count in enumerate(left) if count])
                result = left, tuple(sorted([group for group in (*taken, bits) if group & wanted]))
                if result not in numbers:
                    numbers[result] = len(states)
                    states.append(result)
                steps.append((state, slots.setdefault((bits, rank), len(slots)), numbers[result]))
        if len(steps) > most_steps:
            return None
    steps.sort(key=lambda step: sum(states[step[0]][0]))  # a state comes after all that it leads to
    most_travel = sum(sorted(part.problem.travel[t].values())[-sum(heads) :])
    return Covers([(groups[bits], rank) for bits, rank in slots], steps, len(states), most_travel)


def cheapest_team(
    problem: Problem, t: int, price: dict[int, int], members: list[int], ceiling: float
) -> tuple[int, list[int]] | None:
    """The least price of a lawful team that holds `members`, needed or not, if that is below the ceiling.

    Prices are never negative, so nobody else who is surplus can help. The team that is returned only guides
    whoever writes a proof. The bound needs just a price that no lawful team is below.
    """
    if not all(w in price for w in members):
        return None
    search = _cheapest_with_heads if max(problem.heads[t]) > 1 else _cheapest_cover
    return search(problem, t, price, members, ceiling)


Candidate = tuple[int, int, int]  # a worker, the missing skills that it brings, and its cost to the budget


def _cheapest_cover(
    problem: Problem, t: int, price: dict[int, int], members: list[int], ceiling: float
) -> tuple[int, list[int]] | None:
    """Weighted set cover, by an A* search over the skills that are still missing.

    A partial team is ranked by its price plus the shares of the skills that it misses, which no completion is
    below. So the first complete team to leave the queue is the cheapest, and if the search is cut short, no
    team is cheaper than the rank that it had reached.
    """
    pairs, missing = problem.pairs[t], (1 << len(problem.heads[t])) - 1
    for w in members:
        missing &= ~pairs[w][1]
    candidates = _undominated(problem, t, price, missing, ceiling)
    skills = [1 << s for s in range(missing.bit_length()) if missing >> s & 1]
    holders = {bit: [candidate for candidate in candidates if candidate[1] & bit] for bit in skills}
    if not all(holders.values()):
        return None
    share, reduced_price = _dual_ascent(holders, price)

    travel = sum(problem.travel[t][w] for w in members)
    queue = [(sum(price[w] for w in members) + sum(share.values()), missing, travel, members)]
    least_travel, shares_of, steps = dict[int, int](), {0: 0}, 0
    while queue:
        rank, missing, travel, team = heapq.heappop(queue)
        is_dominated = least_travel.get(missing, inf) <= travel  # by a team that left the queue earlier
        if rank >= ceiling or is_dominated or not problem.affords(t, travel):
            continue
        if not missing or steps > COVER_STEPS:
            return rank, team
        least_travel[missing] = travel
        # Somebody must bring the next missing skill. The rank rises by that worker's price, less the shares
        # of the skills that it is the first to bring.
        for w, bits, trip in holders[next(bit for bit in share if bit & missing)]:
            if (twice := bits & ~missing) not in shares_of:
                shares_of[twice] = sum(share[bit] for bit in share if bit & twice)
            if (raised := rank + reduced_price[w] + shares_of[twice]) < ceiling:
                heapq.heappush(queue, (raised, missing & ~bits, travel + trip, [*team, w]))
                steps += 1
    return None


def _undominated(
    problem: Problem, t: int, price: dict[int, int], missing: int, ceiling: float
) -> list[Candidate]:
    """Cheapest first. Of two who bring the same skills, the dearer helps only by fitting the budget."""
    pairs, candidates, least_travel = problem.pairs[t], [], dict[int, int]()
    for w in sorted(price, key=price.__getitem__):
        if price[w] >= ceiling:
            break
        travel, bits = problem.travel[t][w], pairs[w][1] & missing
        if bits not in least_travel or travel < least_travel[bits]:
            least_travel[bits] = travel
            candidates.append((w, bits, travel))
    return candidates


def _dual_ascent(
    holders: dict[int, list[Candidate]], price: dict[int, int]
) -> tuple[dict[int, int], dict[int, int]]:
    """A share for each skill, and each worker's price less the shares of its skills, which stays 0 or more.

    So whoever covers some skills costs at least their shares.
    """
    share, reduced_price = {}, dict(price)
    for bit in sorted(holders, key=lambda bit: -price[holders[bit][0][0]]):
        share[bit] = min([reduced_price[w] for w, _, _ in holders[bit]])
        for w, _, _ in holders[bit]:
            reduced_price[w] -= share[bit]
    return share, reduced_price


def _cheapest_with_heads(
    problem: Problem, t: int, price: dict[int, int], members: list[int], ceiling: float
) -> tuple[int, list[int]] | None:
    pairs = problem.pairs[t]
    paid, travel = sum(price[w] for w in members), sum(problem.travel[t][w] for w in members)
    found = cheapest_multicover(
        problem.lacking(t, [pairs[w][1] for w in members]),
        [Offer(price[w], problem.travel[t][w], w, pairs[w][1]) for w in price if w not in members],
        ceiling if ceiling == inf else ceiling - paid,
        lambda more: problem.affords(t, travel + more),
    )
    return found and (paid + found[0], members + found[1])


class Offer(NamedTuple):
    price: Any  # a whole number in a proof
    travel: int
    worker: int
    bits: int


def cheapest_multicover(
    heads: list[int],
    offers: list[Offer],
    ceiling: float = inf,
    affords: Callable[[int], bool] = lambda _: True,
) -> tuple[Any, list[int]] | None:
    """The least price of workers among whom `heads[s]` have skill s, if that is below the ceiling.

    This is a best-first search that either takes the most promising holder of a skill that is lacking, or
    does without that worker. Dual ascent gives each skill a share, and a worker's *reduced price* is its
    price less the shares of its skills. The rest of a team then costs at least a share for each head that is
    lacking, plus the least reduced prices among the holders of any one skill.
    """
    offers = [offer for offer in offers if offer.price < ceiling]
    reduced_price, share = {offer: offer.price for offer in offers}, {}
    holders = {s: [offer for offer in offers if offer.bits >> s & 1] for s in range(len(heads)) if heads[s]}
    if any(len(holders[s]) < heads[s] for s in holders):
        return None
    for s in sorted(holders, key=lambda s: -heads[s] * min(holders[s]).price):
        share[s] = min([reduced_price[offer] for offer in holders[s]])
        for offer in holders[s]:
            reduced_price[offer] -= share[s]
    for ranked in holders.values():
        ranked.sort(key=lambda offer: (reduced_price[offer], offer))

    queue: list[tuple[Any, int, list[Offer], list[int], set[Offer], Offer | None]] = []
    steps = 0

    def consider(team: list[Offer], lacking: list[int], decided: set[Offer]) -> None:
        nonlocal steps
        least, most_extra, next_offer = sum([offer.price for offer in team]), -1, None
        for s in (s for s in share if lacking[s] > 0):
            best = list(islice((offer for offer in holders[s] if offer not in decided), lacking[s]))
            if len(best) < lacking[s]:
                return
            least += lacking[s] * share[s]
            if (extra := sum([reduced_price[offer] for offer in best])) > most_extra:
                most_extra, next_offer = extra, best[0]
        least, steps = least + max(0, most_extra), steps + 1
        if least < ceiling and affords(sum([offer.travel for offer in team])):
            heapq.heappush(queue, (least, -steps, team, lacking, decided, next_offer))  # ties: the newest

    consider([], heads, set())
    while queue:
        least, _, team, lacking, decided, pick = heapq.heappop(queue)
        if pick is None or steps > COVER_STEPS // 10:
            return least, [member.worker for member in team]
        # Whoever has the same skills, and is no cheaper in price or travel, is of no use without this one.
        alike = (other for other in offers if other.bits == pick.bits and other.price >= pick.price)
        consider(team, lacking, decided | {other for other in alike if other.travel >= pick.travel})
        consider([*team, pick], [n - (pick.bits >> s & 1) for s, n in enumerate(lacking)], decided | {pick})
    return None


# 4. The proof

MOST_BITS = 4096
INTEGERS = satisfying(lambda values: set(map(type, LIST(values))) <= {int}, "a list of integers")
LEAF = record("a leaf", multipliers=INTEGERS, per=(satisfying(lambda n: type(n) is int, "an integer"), 1))
BRANCH = record("a branch", subtask=TEXT, worker=(TEXT, None))
PART = record("a part", subtasks=list_of(TEXT), rows=list_of(list_of(TEXT)), tree=LIST)
PROOF = record("the proof", format=one_of("mscta-proof/1"), parts=list_of(PART))


Leaf = tuple[Answers, list[int], int]  # with its multipliers, and their `per`


def leaves(part: Part, tree: list[Any], row_count: int) -> Iterator[Leaf]:
    """A tree is a list in which a branch is followed by all of its `no` side, then by its `yes` side."""
    awaited: list[Answers] = [()]
    for node in tree:
        require(awaited, "a tree goes on after its last leaf")
        require(isinstance(node, dict), "a node of a tree must be an object")
        answers = awaited.pop()
        require(len(answers) <= MOST_DEPTH, f"a tree is more than {MOST_DEPTH:,} branches deep")
        if "multipliers" in node:
            leaf = LEAF(node)
            numbers = [leaf["per"], *leaf["multipliers"]]
            require(len(leaf["multipliers"]) <= row_count, "a leaf has more multipliers than there are rows")
            require(min(numbers) >= 0 and leaf["per"] > 0, "a multiplier is below 0, or `per` is below 1")
            require(max(numbers).bit_length() <= MOST_BITS, f"a number has more than {MOST_BITS} bits")
            yield answers, leaf["multipliers"], leaf["per"]
        else:
            asked = BRANCH(node)
            w = None if asked["worker"] is None else find(part.problem.worker, asked["worker"], "worker")
            branch = Branch(part.member(asked["subtask"]), w)
            awaited += [(*answers, (branch, True)), (*answers, (branch, False))]
    require(not awaited, "a tree ends before each of its branches has two sides")


def greatest_bound(part: Part, rows: list[Row], tree: list[Leaf]) -> Fraction | None:
    """The bound of the highest of these leaves, or None if they hold no plan."""
    tables, by_per = tables_of(part, len(tree)), sorted(tree, key=lambda leaf: leaf[2])
    bounds = (part.bound(answers, rows, multipliers, per, tables)[0] for answers, multipliers, per in by_per)
    return max((bound for bound in bounds if bound is not None), default=None)


Greatest = Callable[[Part, list[Row], list[Leaf]], Fraction | None]


def bound_of(problem: Problem, document: Any, greatest_of: Greatest = greatest_bound) -> Fraction | None:
    """The bound on the optimum that a proof proves, or None if it proves that there is no plan.

    Another `greatest_of` may share out the leaves among several cores.
    """
    rest, trees = set(range(len(problem.subtasks))), []
    for given in PROOF(document)["parts"]:  # all is read first, so that damage is found before the long work
        subtasks = {find(problem.subtask, id, "subtask") for id in given["subtasks"]}
        require(subtasks <= rest, "a subtask is in two parts")
        rest -= subtasks
        part = Part(problem, subtasks)
        rows = list(map(part.row, given["rows"]))
        require(len(set(map(tuple, given["rows"]))) == len(rows), "a row is repeated")
        trees.append((part, rows, list(leaves(part, given["tree"], len(rows)))))
    trees.append((Part(problem, rest), [], [((), [], 1)]))  # the rest is one leaf, with no multipliers

    total = Fraction(0)
    for part, rows, tree in trees:
        if (greatest := greatest_of(part, rows, tree)) is None:
            return None
        total += greatest // part.grain * part.grain
    return min(total, Fraction(sum(problem.budget), problem.unit))  # no plan earns more than all the budgets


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
