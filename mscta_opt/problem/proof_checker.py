"""Checks a proof of a bound on the optimum, and the plan that is held against it.

    python proof_checker.py INSTANCE RESULT PROOF

This file stands alone: it needs the standard library and nothing else. It prints its verdict as JSON, and
exits with 0 if the plan, its stated figures and the proof are all valid, 1 if one is not, and 2 if a file
cannot be understood.

A proof splits the subtasks into *parts*, and has a tree for each. A *branch* asks a question that every plan
answers with no or yes, so every plan reaches one *leaf*. A leaf puts a multiplier on each of some *rows*,
which are inequalities that every plan obeys. Adding each row's multiplier times its slack to the profit can
only raise it, and leaves a sum in which each subtask can pick its best team alone. That sum bounds the leaf.
The greatest leaf bounds the part, and the parts add up to a bound on the optimum.

Nothing is taken on trust. A proof only chooses parts, questions, rows and multipliers, and the bound is true
for any choice. Distances, costs and limits are doubles, as the rules say. From there on all is exact.
"""

import gzip
import heapq
import json
import math
import sys
import zlib
from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import islice
from typing import Any, NamedTuple

SLACK = 1e-9  # by which the rules forgive a limit
TOLERANCE = Fraction(1, 10**6)  # the share of its profit by which an optimal plan may miss the bound
EARTH_RADIUS_KM = 6371.0088
MOST_BYTES, MOST_BITS, MOST_DEPTH = 500_000_000, 4096, 2000
UNSHOWN = "the result says that it is optimal, and the proof does not show that"
COVER_STEPS = 200_000  # after these, a cost that no team is below stands in for the cheapest team's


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


def fields(record: Any, what: str, /, *needed: str, **defaults: Any) -> dict[str, Any]:
    """An object with all the needed fields and no unknown one. Null counts as absent."""
    require(isinstance(record, dict), f"{what} must be an object")
    for key in record:
        require(key in needed or key in defaults, f"{what} has the unknown field {key[:80]!r}")
    for key in needed:
        require(record.get(key) is not None, f"{what} lacks the field {key!r}")
    return defaults | {key: value for key, value in record.items() if value is not None}


def listed(items: Any, kind: type, what: str) -> list[Any]:
    fits = isinstance(items, list) and set(map(type, items)) <= {kind}
    require(fits, f"{what} must be a list of {kind.__name__} values")
    return items


def number(value: Any, what: str, least: float = -1e100, most: float = 1e100) -> float:
    fits = (
        type(value) in (int, float) and least <= value <= most and not sys.float_info.max < value < math.inf
    )
    require(fits, f"{what} must be a number from {least:g} to {most:g}")
    return float(value)


def find(index: dict[str, int], id: Any, kind: str) -> int:
    require(isinstance(id, str), f"the id of a {kind} must be text")
    require(id in index, f"the instance has no {kind} {id[:80]!r}", Invalid)
    return index[id]


# The instance


AXES = {"euclidean": ("x", "y"), "haversine": ("lat", "lon"), "table": (), "routed": ()}
PLACE = dict.fromkeys(("x", "y", "lat", "lon"))
WORKER = PLACE | {"max_distance": math.inf, "speed": math.inf, "arrival": 0, "leaves": math.inf}
WORKER |= {"fee": 0, "wage": 0, "returns": False}
SUBTASK = PLACE | {"wait": math.inf, "duration": 0, "depends_on": [], "heads": {}, "opens": 0, "priority": 1}
SUBTASK |= {"notes": {}}
INSTANCE: dict[str, Any] = {"name": "", "epoch": "", "timezone": "", "now": None, "cost_per_distance": 1}
INSTANCE |= {"budget_rule": "pair", "metric": "euclidean", "locked": [], "forbidden": [], "required": []}
TABLES = dict.fromkeys(("distances", "travel_times"), ("worker", "subtask"))  # what each leads from and to
TABLES |= dict.fromkeys(("between", "between_times"), ("subtask", "subtask"))
TABLES |= dict.fromkeys(("back", "back_times"), ("subtask", "worker"))
INSTANCE |= {"aim": "profit"} | dict.fromkeys(TABLES)


def within(value: float, limit: float) -> bool:
    return value <= limit + SLACK * max(1, abs(limit))


def great_circle(here: list[float], there: list[float]) -> float:
    lat1, lon1, lat2, lon2 = map(math.radians, here + there)
    across = math.cos(lat1) * math.cos(lat2) * math.sin((lon2 - lon1) / 2) ** 2
    return 2 * EARTH_RADIUS_KM * math.asin(min(1, math.sqrt(math.sin((lat2 - lat1) / 2) ** 2 + across)))


class Problem:
    """An instance, with workers w and subtasks t numbered, and money in whole multiples of 1 / `unit`.

    `pairs[t][w]` is the cost of a pair that a plan may use, and the skills that it brings, as bits.
    A subtask that can never be completed has no pairs.
    """

    def __init__(self, document: Any) -> None:
        self._read(document)
        self.before = [
            {find(self.subtask, id, "subtask") for id in listed(subtask["depends_on"], str, "depends_on")}
            for subtask in self.subtasks
        ]
        self.after: list[set[int]] = [set() for _ in self.subtasks]
        for t, prerequisites in enumerate(self.before):
            for p in prerequisites:
                self.after[p].add(t)
        self.locked, self.forbidden = self._pairs_named("locked"), self._pairs_named("forbidden")
        required = listed(self.rules["required"], str, "required")
        self.required = {find(self.subtask, id, "subtask") for id in required} | {t for _, t in self.locked}

        costs = self._usable_pairs()
        money = [t["budget"] for t in self.subtasks] + [cost for t in costs for cost, _ in t.values()]
        self.unit = max((amount.as_integer_ratio()[1] for amount in money), default=1)  # a power of 2
        self.budget = [self._whole(subtask["budget"]) for subtask in self.subtasks]
        self.pairs = [{w: (self._whole(cost), bits) for w, (cost, bits) in t.items()} for t in costs]

    def affords(self, t: int, cost: int) -> bool:
        """Whether a team may cost that much. The division rounds the sum once, as the rules do."""
        return not self.team_rule or cost / self.unit <= self.subtasks[t]["budget"] * (1 + SLACK)

    def lacking(self, t: int, brought: list[int]) -> list[int]:
        """For each skill, how many more holders a team needs whose members bring these bits."""
        heads = self.subtasks[t]["heads"]
        return [max(0, count - sum(bits >> s & 1 for bits in brought)) for s, count in enumerate(heads)]

    def completes(self, t: int, team: list[int]) -> bool:
        return not any(self.lacking(t, [self.pairs[t][w][1] for w in team]))

    def _read(self, document: Any) -> None:
        rules = self.rules = fields(document, "the instance", "format", "workers", "tasks", **INSTANCE)
        known = {
            "format": ["mscta-instance/1"],
            "budget_rule": ["pair", "team", "none"],
            "metric": list(AXES),
        }
        known["aim"] = ["profit", "priority"]
        for key, choices in known.items():
            require(rules[key] in choices, f"the instance's {key} must be one of {choices}")
        axes = AXES[rules["metric"]]
        workers, tasks = (listed(rules[key], dict, key) for key in ("workers", "tasks"))
        self.workers = [fields(worker, "a worker", "id", "skills", **WORKER) for worker in workers]
        tasks = [fields(task, "a task", "id", "subtasks", arrival=0) for task in tasks]
        self.subtasks = [
            fields(subtask, "a subtask", "id", "skills", "budget", **SUBTASK) | {"arrival": task["arrival"]}
            for task in tasks
            for subtask in listed(task["subtasks"], dict, "subtasks")
        ]
        ranges = {"arrival": (-1e100, 1e100), "leaves": (-1e100, math.inf), "speed": (5e-324, math.inf)}
        ranges |= {"budget": (0, 1e100), "wait": (0, math.inf), "max_distance": (0, math.inf)}
        ranges |= dict.fromkeys(("fee", "wage", "duration"), (0, 1e100)) | {"priority": (1, 1e7)}
        for item in self.workers + self.subtasks + tasks:
            require(isinstance(item["id"], str), "an id must be text")
            item |= {
                key: number(item[key], f"{item['id']}: {key}", *ranges[key]) for key in ranges.keys() & item
            }
        for item in self.workers + self.subtasks:
            for axis in (axis for axis in PLACE if item[axis] is not None):
                require(
                    axis in axes or rules["metric"] == "routed", f"{item['id']}: {axis} is not of the metric"
                )
                number(item[axis], f"{item['id']}: {axis}")
            item["place"] = [number(item[axis], f"{item['id']}: {axis}") for axis in axes]
            require(axes != AXES["haversine"] or abs(item["lat"]) <= 90, f"{item['id']}: lat is past a pole")
            item["skills"] = sorted(set(listed(item["skills"], str, f"{item['id']}: skills")))
        require(all(w["arrival"] <= w["leaves"] for w in self.workers), "a worker leaves before its arrival")
        require(all(subtask["skills"] for subtask in self.subtasks), "a subtask needs a skill")
        for subtask in self.subtasks:
            heads = fields(subtask["heads"], f"{subtask['id']}: heads", **dict.fromkeys(subtask["skills"], 1))
            subtask["heads"] = listed(list(heads.values()), int, f"{subtask['id']}: heads")
            require(min(subtask["heads"]) >= 1, f"{subtask['id']}: heads must be 1 or more")
        self.worker = {worker["id"]: w for w, worker in enumerate(self.workers)}
        self.subtask = {subtask["id"]: t for t, subtask in enumerate(self.subtasks)}
        require(
            len(self.worker) + len(self.subtask) == len(self.workers + self.subtasks), "an id is repeated"
        )
        latest = max((item["arrival"] for item in self.workers + tasks), default=0)
        self.now = number(latest if rules["now"] is None else rules["now"], "now")
        self.rate = number(rules["cost_per_distance"], "cost_per_distance", 0)
        self._read_tables()
        if rules["aim"] == "priority":
            self._make_up_budgets()
        self.team_rule = rules["budget_rule"] == "team"

    def _read_tables(self) -> None:
        """A name that is misspelt in a table would silently take its pairs away."""
        rules, ids = self.rules, {"worker": self.worker, "subtask": self.subtask}
        is_measured = bool(AXES[rules["metric"]])
        require((rules["distances"] is None) == is_measured, "the distances do not fit the metric")
        listing = {}
        for name, (start, end) in TABLES.items():
            table = {} if rules[name] is None else rules[name]
            is_table = isinstance(table, dict) and all(isinstance(row, dict) for row in table.values())
            require(is_table and not (table and is_measured), f"the {name} do not fit the metric")
            for id, row in table.items():
                require(id in ids[start], f"{name} names an unknown {start} {id[:80]!r}")
                for other, amount in row.items():
                    require(other in ids[end], f"{name} names an unknown {end} {other[:80]!r}")
                    number(amount, f"each of the {name}", 0)
            listing[name] = {(id, other) for id, row in table.items() for other in row}
        is_timed = rules["travel_times"] is not None
        require(not is_timed or listing["travel_times"] == listing["distances"], "times and distances differ")

    def _make_up_budgets(self) -> None:
        """A point of priority is worth the first power of two above twice the cost of any plan."""
        rules, workers = self.rules, self.workers
        tables = (rules[name] or {} for name in ("distances", "between", "back"))
        distances = [distance for table in tables for row in table.values() for distance in row.values()]
        axes = ("lat", "lon") if any(item["lat"] is not None for item in workers + self.subtasks) else "xy"
        places = ([item[axis] or 0 for item in workers + self.subtasks] for axis in axes)
        spread = sum(max(axis, default=0) - min(axis, default=0) for axis in places)
        trip = self.rate * max(distances, default=min(20_016, 112 * spread) if "lat" in axes else spread)
        fee, wage = (max((worker[key] for worker in workers), default=0) for key in ("fee", "wage"))
        locks = len(listed(rules["locked"], list, "locked"))
        teams = math.fsum(
            min(len(workers), sum(subtask["heads"]) + locks) * (trip + fee + wage * subtask["duration"])
            for subtask in self.subtasks
        )
        point = 2.0 ** math.ceil(math.log2(1 + 2 * (len(workers) * trip + teams)))
        for subtask in self.subtasks:
            subtask["budget"] = point * subtask["priority"]
        rules["budget_rule"] = "none"

    def _pairs_named(self, key: str) -> set[tuple[int, int]]:
        pairs = listed(self.rules[key], list, key)
        require(all(len(pair) == 2 for pair in pairs), f"{key} must hold pairs of a worker and a subtask")
        return {(find(self.worker, w, "worker"), find(self.subtask, t, "subtask")) for w, t in pairs}

    def _usable_pairs(self) -> list[dict[int, tuple[float, int]]]:
        holders: dict[str, list[int]] = {}
        for w, worker in enumerate(self.workers):
            if within(worker["arrival"], self.now) and within(self.now, worker["leaves"]):
                for skill in worker["skills"]:
                    holders.setdefault(skill, []).append(w)
        post = dict(self.locked)  # of two locks on a worker one is lost, and no plan can then meet it
        pairs: list[dict[int, tuple[float, int]]] = [{} for _ in self.subtasks]
        for t in self._in_order():
            if within(self.subtasks[t]["arrival"], self.now) and all(pairs[p] for p in self.before[t]):
                brought: dict[int, int] = {}
                for bit, skill in enumerate(self.subtasks[t]["skills"]):
                    for w in holders.get(skill, ()):
                        brought[w] = brought.get(w, 0) | 1 << bit
                for w, bits in brought.items():
                    cost = self._cost(self.workers[w], self.subtasks[t])
                    if cost is not None and post.get(w, t) == t and (w, t) not in self.forbidden:
                        pairs[t][w] = cost, bits
                if any(self.lacking(t, [bits for _, bits in pairs[t].values()])):
                    pairs[t] = {}
        return pairs

    def _in_order(self) -> list[int]:
        waiting = [len(prerequisites) for prerequisites in self.before]
        order = [t for t, count in enumerate(waiting) if not count]
        for p in order:
            for t in self.after[p]:
                waiting[t] -= 1
                if not waiting[t]:
                    order.append(t)
        require(len(order) == len(waiting), "the prerequisites form a cycle")
        return order

    def _cost(self, worker: dict[str, Any], subtask: dict[str, Any]) -> float | None:
        """None where the trip is too long, too dear or too slow."""
        if (table := self.rules["distances"]) is None:
            measure = math.dist if self.rules["metric"] == "euclidean" else great_circle
            distance = measure(worker["place"], subtask["place"])
        elif subtask["id"] in table.get(worker["id"], ()):
            distance = float(table[worker["id"]][subtask["id"]])
        else:
            return None
        trip = distance / worker["speed"]
        if (times := self.rules["travel_times"]) is not None:
            trip = float(times[worker["id"]][subtask["id"]])
        cost = self.rate * distance + worker["fee"] + worker["wage"] * subtask["duration"]
        valid = (
            within(distance, worker["max_distance"])
            and (self.rules["budget_rule"] == "none" or cost <= subtask["budget"] * (1 + SLACK))
            and within(trip, subtask["arrival"] + subtask["wait"] - self.now)
        )
        return cost if valid else None

    def _whole(self, amount: float) -> int:
        numerator, denominator = amount.as_integer_ratio()
        return numerator * (self.unit // denominator)


def reachable(start: set[int], arcs: list[set[int]]) -> set[int]:
    found, fresh = set(start), start
    while fresh := {other for t in fresh for other in arcs[t]} - found:
        found |= fresh
    return found


# The plan


def profit_of(problem: Problem, assignment: Any) -> Fraction | None:
    """None if the plan breaks a rule."""
    require(isinstance(assignment, dict), "the assignment must be an object")
    named = [(w, t) for t, team in assignment.items() for w in listed(team, str, "a team")]
    if not all(w in problem.worker for w, _ in named) or not assignment.keys() <= problem.subtask.keys():
        return None
    chosen = {(problem.worker[w], problem.subtask[t]) for w, t in named}
    if len(dict(chosen)) < len(named) or not all(w in problem.pairs[t] for w, t in chosen):
        return None
    teams: dict[int, list[int]] = {}
    for w, t in chosen:
        teams.setdefault(t, []).append(w)
    cost = {t: sum(problem.pairs[t][w][0] for w in team) for t, team in teams.items()}
    valid = problem.locked <= chosen and problem.required <= cost.keys()
    for t in cost:
        valid &= problem.completes(t, teams[t]) and problem.affords(t, cost[t])
        valid &= problem.before[t] <= cost.keys()
    return Fraction(sum(problem.budget[t] - cost[t] for t in cost), problem.unit) if valid else None


def false_claims(problem: Problem, result: dict[str, Any], profit: Fraction) -> Iterator[str]:
    """What a result misstates about its valid plan, by its own figures."""
    stated, bound, gap = (
        None if result.get(key) is None else number(result[key], f"the result's {key}", -1e300, 1e300)
        for key in ("profit", "bound", "gap")
    )
    turnover = sum(problem.subtasks[problem.subtask[t]]["budget"] for t in result["assignment"])
    tolerance = TOLERANCE * abs(profit) + 1e-15 * turnover
    if stated is not None and abs(stated - profit) > tolerance:
        yield f"the result claims a profit of {stated:.10g}, not {float(profit):.10g}"
    claimed = float(profit) if stated is None else stated
    if bound is not None and result["assignment"] and bound < profit - tolerance:
        yield f"the bound {bound:.10g} is below the plan's own profit"
    if result.get("status") == "optimal" and (bound is None or bound - claimed > TOLERANCE * abs(claimed)):
        yield "the status is 'optimal', but no bound meets the profit"
    if gap is not None and bound and abs(gap - (bound - claimed) / abs(bound)) > TOLERANCE:
        yield f"the result claims a gap of {gap:.6g}, which its profit and bound do not give"


# The bound at one leaf


class Row(NamedTuple):
    """Every plan obeys: (how many of `pairs` it uses) + (the `weights` of what it completes) <= `limit`."""

    pairs: list[tuple[int, int]]
    weights: dict[int, int]
    limit: int


class Branch(NamedTuple):
    """Is the subtask completed? Or, with a worker: is the worker sent to it?"""

    subtask: int
    worker: int | None = None


Answers = tuple[tuple[Branch, bool], ...]


class Part:
    """Some subtasks, and a bound on what any plan earns from them."""

    def __init__(self, problem: Problem, subtasks: set[int]) -> None:
        self.problem, self.subtasks = problem, subtasks
        self.jobs: dict[int, set[int]] = {}  # by worker
        for t in subtasks:
            for w in problem.pairs[t]:
                self.jobs.setdefault(w, set()).add(t)
        # No plan earns less here, so a leaf with a lower bound holds no plan.
        self.floor = -sum(max(problem.pairs[t][w][0] for t in jobs) for w, jobs in self.jobs.items())
        # What a plan earns here is a multiple of this.
        costs = (cost for t in subtasks for cost, _ in problem.pairs[t].values())
        self.grain = Fraction(math.gcd(*costs, *(problem.budget[t] for t in subtasks)) or 1, problem.unit)

    def row(self, named: list[Any]) -> Row:
        problem = self.problem
        match named:
            case ["worker", worker]:  # it does one subtask at most
                w = find(problem.worker, worker, "worker")
                return Row([(w, t) for t in self.jobs.get(w, ())], {}, 1)
            case ["order", first, then]:  # no subtask without its prerequisite
                p, t = self.member(first), self.member(then)
                require(p in problem.before[t], f"{first!r} is no prerequisite of {then!r}", Invalid)
                return Row([], {t: 1, p: -1}, 0)
            case ["gate", worker, gate]:  # it does one of all that rests on the gate, or none without it
                w, p = find(problem.worker, worker, "worker"), self.member(gate)
                behind = reachable({p}, problem.after) & self.jobs.get(w, set())
                return Row([(w, t) for t in behind], {p: -1}, 0)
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
        self, answers: Answers, rows: list[Row], multipliers: list[int], per: int
    ) -> tuple[Fraction | None, dict[int, list[int]]]:
        """What plans with these answers earn at most, or None if there are none; and the teams behind that.

        Row i has the multiplier `multipliers[i] / per`, so money is counted in 1 / (`per` * `unit`) here.
        """
        problem = self.problem
        done, undone, used, unused = self.consequences(answers)
        total, reward = 0, {t: problem.budget[t] * per for t in self.subtasks}
        price = {t: {w: cost * per for w, (cost, _) in problem.pairs[t].items()} for t in self.subtasks}
        for row, multiplier in zip(rows, multipliers, strict=False):
            if multiplier := multiplier * problem.unit:
                total += multiplier * row.limit
                for t, weight in row.weights.items():
                    reward[t] -= multiplier * weight
                for w, t in row.pairs:
                    price[t][w] += multiplier
        for w, t in unused:
            price.get(t, {}).pop(w, None)
        members: dict[int, list[int]] = {}
        for w, t in used:
            members.setdefault(t, []).append(w)

        teams = {}
        for t in self.subtasks:
            ceiling = math.inf if t in done else reward[t]  # a dearer team does worse than none
            best = None if t in undone else cheapest_team(problem, t, price[t], members.get(t, []), ceiling)
            if best:
                total, teams[t] = total + reward[t] - best[0], best[1]
            elif t in done:
                return None, {}
        return Fraction(total, per * problem.unit) if total >= self.floor * per else None, teams


def cheapest_team(
    problem: Problem, t: int, price: dict[int, int], members: list[int], ceiling: float
) -> tuple[int, list[int]] | None:
    """The least price of a lawful team that holds `members`, needed or not, if that is below the ceiling.

    Prices are never negative, so nobody else who is surplus can help. This is an A* search over the skills
    still missing. Each skill has a share, and nobody's price is below the sum of its skills' shares, so the
    missing skills cost at least theirs.
    """
    pairs, heads = problem.pairs[t], problem.subtasks[t]["heads"]
    if not all(w in price for w in members):
        return None
    if max(heads) > 1:
        return _cheapest_with_heads(problem, t, price, members, ceiling)
    missing = (1 << len(heads)) - 1
    for w in members:
        missing &= ~pairs[w][1]
    # Of two workers with the same skills, the dearer is of use only if its travel better fits the budget.
    offers, least_travel = [], dict[int, int]()
    for w in sorted(price, key=price.__getitem__):
        if price[w] >= ceiling:
            break
        travel, bits = pairs[w][0] if problem.team_rule else 0, pairs[w][1] & missing
        if bits not in least_travel or travel < least_travel[bits]:
            least_travel[bits] = travel
            offers.append((w, bits, travel))
    holders = {1 << s: [offer for offer in offers if offer[1] >> s & 1] for s in range(missing.bit_length())}
    holders = {bit: holders[bit] for bit in holders if bit & missing}
    if not all(holders.values()):
        return None
    share, surplus = {}, {w: price[w] for w, _, _ in offers}
    for bit in sorted(holders, key=lambda bit: -price[holders[bit][0][0]]):
        share[bit] = min([surplus[w] for w, _, _ in holders[bit]])
        for w, _, _ in holders[bit]:
            surplus[w] -= share[bit]

    travel = sum(pairs[w][0] for w in members) if problem.team_rule else 0
    queue = [(sum(price[w] for w in members) + sum(share.values()), missing, travel, members)]
    least_travel, shares_of, steps = {}, {0: 0}, 0
    while queue:
        least, missing, travel, team = heapq.heappop(queue)
        if (
            least >= ceiling
            or least_travel.get(missing, math.inf) <= travel
            or not problem.affords(t, travel)
        ):
            continue
        if not missing or steps > COVER_STEPS:
            return least, team
        least_travel[missing] = travel
        for w, bits, trip in holders[next(bit for bit in share if bit & missing)]:
            if (twice := bits & ~missing) not in shares_of:
                shares_of[twice] = sum(share[bit] for bit in share if bit & twice)
            if (raised := least + surplus[w] + shares_of[twice]) < ceiling:
                heapq.heappush(queue, (raised, missing & ~bits, travel + trip, [*team, w]))
                steps += 1
    return None


def _cheapest_with_heads(
    problem: Problem, t: int, price: dict[int, int], members: list[int], ceiling: float
) -> tuple[int, list[int]] | None:
    pairs = problem.pairs[t]
    paid, travel = sum(price[w] for w in members), sum(pairs[w][0] for w in members)
    found = cheapest_multicover(
        problem.lacking(t, [pairs[w][1] for w in members]),
        [Offer(price[w], pairs[w][0] * problem.team_rule, w, pairs[w][1]) for w in price if w not in members],
        ceiling if ceiling == math.inf else ceiling - paid,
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
    ceiling: float = math.inf,
    affords: Callable[[int], bool] = lambda _: True,
) -> tuple[Any, list[int]] | None:
    """The least price of workers among whom `heads[s]` have skill s, if that is below the ceiling.

    This is a best-first search that either takes the most promising holder of a skill that is lacking, or
    does without that worker. Each skill has a share, and a worker's *surplus* is what its price exceeds the
    shares of its skills by. The rest of a team then costs at least a share for each head that is lacking,
    plus the least surpluses among the holders of any one skill.
    """
    offers = [offer for offer in offers if offer.price < ceiling]
    surplus, share = {offer: offer.price for offer in offers}, {}
    holders = {s: [offer for offer in offers if offer.bits >> s & 1] for s in range(len(heads)) if heads[s]}
    if any(len(holders[s]) < heads[s] for s in holders):
        return None
    for s in sorted(holders, key=lambda s: -heads[s] * min(holders[s]).price):
        share[s] = min([surplus[offer] for offer in holders[s]])
        for offer in holders[s]:
            surplus[offer] -= share[s]
    for own in holders.values():
        own.sort(key=lambda offer: (surplus[offer], offer))

    queue: list[tuple[Any, int, list[Offer], list[int], set[Offer], Offer | None]] = []
    steps = 0

    def consider(team: list[Offer], lacking: list[int], decided: set[Offer]) -> None:
        nonlocal steps
        least, most_surplus, next_offer = sum([offer.price for offer in team]), -1, None
        for s in (s for s in share if lacking[s] > 0):
            best = list(islice((offer for offer in holders[s] if offer not in decided), lacking[s]))
            if len(best) < lacking[s]:
                return
            least += lacking[s] * share[s]
            if (extra := sum([surplus[offer] for offer in best])) > most_surplus:
                most_surplus, next_offer = extra, best[0]
        least, steps = least + max(0, most_surplus), steps + 1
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


# The proof


def leaves(part: Part, tree: Any, row_count: int) -> Iterator[tuple[Answers, list[int], int]]:
    """A tree is a list in which a branch is followed by all of its `no` side, then by its `yes` side."""
    awaited: list[Answers] = [()]
    for node in listed(tree, dict, "a tree"):
        require(awaited, "a tree goes on after its last leaf")
        answers = awaited.pop()
        require(len(answers) <= MOST_DEPTH, f"a tree is more than {MOST_DEPTH:,} branches deep")
        if "multipliers" in node:
            leaf = fields(node, "a leaf", "multipliers", per=1)
            numbers = listed([leaf["per"], *listed(leaf["multipliers"], int, "multipliers")], int, "per")
            require(len(leaf["multipliers"]) <= row_count, "a leaf has more multipliers than there are rows")
            require(min(numbers) >= 0 and leaf["per"] > 0, "a multiplier is below 0, or `per` is below 1")
            require(max(numbers).bit_length() <= MOST_BITS, f"a number has more than {MOST_BITS} bits")
            yield answers, leaf["multipliers"], leaf["per"]
            continue
        question = fields(node, "a branch", "subtask", worker=None)
        w = None if question["worker"] is None else find(part.problem.worker, question["worker"], "worker")
        branch = Branch(part.member(question["subtask"]), w)
        awaited += [(*answers, (branch, True)), (*answers, (branch, False))]
    require(not awaited, "a tree ends before each of its branches has two sides")


def bound_of(problem: Problem, document: Any) -> Fraction | None:
    """The bound on the optimum that a proof proves, or None if it proves that there is no plan."""
    require(isinstance(document, dict), "the proof must be an object")
    require(document.get("format") == "mscta-proof/1", "the proof's format must be 'mscta-proof/1'")
    rest, trees = set(range(len(problem.subtasks))), []
    for record in listed(fields(document, "the proof", "format", "parts")["parts"], dict, "parts"):
        record = fields(record, "a part", "subtasks", "rows", "tree")
        subtasks = {
            find(problem.subtask, id, "subtask") for id in listed(record["subtasks"], str, "subtasks")
        }
        require(subtasks <= rest, "a subtask is in two parts")
        rest -= subtasks
        part = Part(problem, subtasks)
        named = listed(record["rows"], list, "rows")
        rows = list(map(part.row, named))
        require(len(set(map(tuple, named))) == len(named), "a row is repeated")
        for _ in leaves(part, record["tree"], len(rows)):  # so that damage is found before the long work
            pass
        trees.append((part, rows, record["tree"]))
    trees.append((Part(problem, rest), [], [{"multipliers": []}]))

    total = Fraction(0)
    for part, rows, tree in trees:
        bounds = (
            part.bound(answers, rows, numbers, per)[0]
            for answers, numbers, per in leaves(part, tree, len(rows))
        )
        if (greatest := max((bound for bound in bounds if bound is not None), default=None)) is None:
            return None
        total += greatest // part.grain * part.grain
    return total


def judge(problem: Problem, profit: Fraction | None, proof: Any) -> dict[str, Any]:
    """The verdict on a proof, beside a plan's profit. That is None if there is no valid plan."""
    try:
        bound = bound_of(problem, proof)
    except Invalid as fault:
        return {"valid": False, "bound": None, "infeasible": False, "optimal": False, "fault": str(fault)}
    if bound is None:
        return {"valid": True, "bound": None, "infeasible": True, "optimal": False, "fault": None}
    optimal = profit is not None and bound - profit <= TOLERANCE * abs(profit)
    all_budgets = Fraction(sum(problem.budget), problem.unit)  # no plan earns more, and a float holds it
    shown = float(min(bound, all_budgets))
    return {"valid": True, "bound": shown, "infeasible": False, "optimal": optimal, "fault": None}


def main(paths: list[str]) -> int:
    try:
        require(len(paths) == 3, "usage: python proof_checker.py INSTANCE RESULT PROOF")
        instance, result, proof = map(read, paths)
        problem = Problem(instance)
        require(
            isinstance(result, dict) and result.get("format") == "mscta-result/1", f"{paths[1]}: no result"
        )
        has_plan = result.get("status") not in ("infeasible", "unknown")
        profit = profit_of(problem, result.get("assignment")) if has_plan else None
        faults = [] if profit is None else list(false_claims(problem, result, profit))
        verdict = judge(problem, None if faults else profit, proof)
    except (Refused, MemoryError) as error:
        print(f"Refused: {str(error) or 'out of memory'}", file=sys.stderr)
        return 2
    valid = profit is not None if has_plan else verdict["infeasible"] or result["status"] == "unknown"
    valid &= not faults
    for fault in faults:
        print(f"Not valid: {fault}.", file=sys.stderr)
    if valid and verdict["valid"] and result.get("status") == "optimal" and not verdict["optimal"]:
        print(f"Warning: {UNSHOWN}", file=sys.stderr)
    print(json.dumps({"valid": valid, "profit": None if profit is None else float(profit), "proof": verdict}))
    return 0 if valid and verdict["valid"] else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
