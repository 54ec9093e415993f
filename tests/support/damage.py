"""Random damage to an instance, a result and a proof, as JSON documents."""

import copy
import gzip
import json
import math

from mscta_opt import Instance, Lag, Result, Schedule, Subtask, Task, Worker

FIELDS = {
    kind: [name.rstrip("_") for name in kind.__dataclass_fields__]
    for kind in (Instance, Worker, Task, Subtask, Lag, Result, Schedule)
}
NUMBERS = [0, 1, 2, -1, 0.0, 1.0, 0.5, 3, 7.25, 91, 181, 1e-9, 5e-324, 10**7 + 1, 1e12, 2**70, 1e100, 1e101]
NUMBERS += [10**100, -1e100, 1e301, 1.7e308, 10**400, math.inf, -math.inf, math.nan]
WORDS = [
    ["optimal", "feasible", "infeasible", "unknown"],
    ["pair", "team", "none"],
    ["euclidean", "haversine", "table", "routed"],
    ["profit", "priority", "count"],
    ["end", "start"],
    ["w0", "w1", "w2", "nobody", "", "\ud800"],
    ["t0", "t1", "t2", "t3", "nothing"],
    ["a", "b", "c"],
    [
        f"mscta-{kind}/{n}"
        for kind in ("instance", "result", "schedule", "proof", "day-proof")
        for n in (1, 2)
    ],
]
SHAPES = [None, None, True, False, [], {}, [[]], [{}], {"w0": {}}, {"a": None}, [None], [[0, 1]], [[2, 1]]]
# What a field is likely to hold. Damage that both sides refuse at a glance would test little.
LIKELY = {
    "status": WORDS[0],
    "budget_rule": WORDS[1],
    "metric": WORDS[2],
    "aim": WORDS[3],
    "from": WORDS[4],
    "epoch": ["00:00", "08:00Z", "2026-03-04T00:00", "2026-03-04T00:00Z", "2026-03-04T00:00+01:00", "T", "Z"],
    "timezone": ["Europe/Berlin", "Mars/Olympus", "../x", "Europe"],
    "notes": [{"Address": "here"}, {"Address": 1}, {"": ""}],
    "heads": [{"a": 2}, {"a": 1}, {"b": 2.0}, {"a": 0}],
    "prices": [{"w0": 1}, {"nobody": 1}, {"w0": -1}, {}],
    "history": [[[0, None, 1]], [[0, 1, None]], [[0, 1]], [[0, math.nan, math.inf]], [[True, 1, 1]]],
    "details": [{"move_cost": 1}, {"move_cost": True}, {"written_profit": math.nan}, {"waived": 1}],
    "unread": [[{"table": "t"}], [{"table": 1}]],
    "lags": [[{"first": "t0", "then": "t1", "min": 1}], [{"first": "t0", "then": "t0"}]],
    "breaks": [[{"opens": 1, "closes": 3, "duration": 1}], {"w0": [1]}, []],
    "shifts": [[[0, 5], [6, 20]], [[0, 5], [5, 20]], [[0, math.inf]], []],
    "windows": [[[0, 2], [3, 9]], [[0, math.inf]], []],
    **{name: [{"w0": {"t0": 1}}, {"w0": {}}, {}] for name in ("penalties", "distances", "travel_times")},
    **{
        name: [[["w0", "t0"]], [["w0", "t0"], ["w0", "t0"]], [["w1", "t1"]]]
        for name in ("locked", "forbidden")
    },
    **{name: [["t0"], ["t1"], ["t2", "t2"]] for name in ("required", "depends_on", "moved")},
    **{name: [True, False] for name in ("returns", "whole", "posts", "done")},
}


class Twice(dict):
    """An object that is written with its first key twice."""

    def items(self):
        return [*super().items(), *list(super().items())[:1]]


def containers(value):
    if isinstance(value, dict | list):
        yield value
        for inner in value.values() if isinstance(value, dict) else value:
            yield from containers(inner)


def anything(rng):
    return copy.deepcopy(rng.choice(rng.choice([NUMBERS, SHAPES, rng.choice(WORDS)])))


def similar(rng, value):
    if isinstance(value, str):
        return rng.choice(next((words for words in WORDS if value in words), [value, "other"]))
    if type(value) not in (int, float) or not abs(value) < 1e300:
        return anything(rng)
    hair = rng.choice([-1, 1]) * rng.choice([1e-15, 4e-10, 9e-10, 3e-9, 9e-7, 2e-6]) * max(1, abs(value))
    return rng.choice(
        [value + hair, value + hair, value + rng.choice([-2, -1, 1, 2]), 2 * value, value // 2, 0]
    )


def records(document):
    """Each object of an instance or a result, with the fields that it may have."""
    if "workers" not in document:
        return [(document, FIELDS[Schedule if "routes" in document else Result])]
    kinds = {"workers": Instance, "subtasks": Task, "first": Lag, "budget": Subtask, "skills": Worker}
    objects = (inner for inner in containers(document) if isinstance(inner, dict) and inner.keys() & kinds)
    return [(inner, FIELDS[next(kinds[key] for key in kinds if key in inner)]) for inner in objects]


def set_a_field(rng, document):
    found = records(document)
    record, names = rng.choice([found[0], rng.choice(found), rng.choice(found)])
    name = rng.choice([*names, "overtime"])
    likely = copy.deepcopy(rng.choice(LIKELY.get(name, [0, 1, 2, 3.5, math.inf])))
    record[name] = rng.choice([likely, likely, likely, None, anything(rng)])


def change_a_part(rng, document):
    holder = rng.choice([inner for inner in containers(document) if inner] or [[0]])
    key = rng.choice(list(holder) if isinstance(holder, dict) else range(len(holder)))
    match rng.randrange(12):
        case 0 | 1:
            del holder[key]
        case 2 if isinstance(holder, list):
            holder.insert(rng.randint(0, len(holder)), copy.deepcopy(holder[key]))
        case 3 if isinstance(holder, list):
            rng.shuffle(holder)
        case 2 | 3:
            holder[similar(rng, key)] = holder.pop(key) if rng.random() < 0.5 else copy.deepcopy(holder[key])
        case 4:
            holder[key] = anything(rng)
        case 5 if isinstance(holder[key], dict):
            holder[key] = Twice(holder[key])
        case _ if not isinstance(holder[key], dict | list):
            holder[key] = similar(rng, holder[key])


def change_a_claim(rng, result):
    match rng.randrange(8):
        case 0:
            result["status"] = rng.choice(WORDS[0])
        case 1:
            result |= {"status": rng.choice(WORDS[0][2:]), "profit": None, "gap": None}
            result |= {name: {} for name in ("assignment", "routes", "starts") if name in result}
        case 2 if isinstance(profit := result.get("profit"), float):
            result |= {"moved": ["t0"], "details": {"move_cost": 2}, "bound": profit - 2, "gap": None}
        case 3:
            result["details"] = json.loads('{"a":' * (depth := rng.choice([99, 100])) + "1" + "}" * depth)
        case _:
            name = rng.choice(["profit", "bound", "gap"])
            result[name] = similar(rng, result.get(name))


def rename_in_the_proof(rng, proof):
    """It then fits another instance, if any."""
    name = rng.choice(["t0", "t1", "w0"])
    renamed = json.loads(json.dumps(proof).replace(f'"{name}"', json.dumps(similar(rng, name))))
    proof.update(renamed)


def drop_the_budgets(rng, instance):
    for record, _ in records(instance):
        if "budget" in record:
            del record["budget"]
            record |= rng.choice([{}, {"priority": 2}, {"priority": None, "budget": None}])


def damaged(rng, instance, result, proof):
    """The three files as bytes, after up to three changes."""
    instance, result, proof = documents = copy.deepcopy([instance, result, proof])
    if rng.random() < 0.5:  # false claims would otherwise hide most of the damage to a plan or an instance
        result |= dict.fromkeys(["status", "profit", "bound", "gap"])
    changes = [(set_a_field, instance), (change_a_part, instance)] * 4 + [(drop_the_budgets, instance)]
    changes += [(change_a_claim, result), (set_a_field, result), (change_a_part, proof)] * 2
    changes += [
        (change_a_part, [result[name] for name in ("assignment", "routes", "starts") if name in result])
    ] * 4
    changes += [(change_a_part, result), (rename_in_the_proof, proof)]
    for change, document in rng.choices(changes, k=rng.choice([1, 1, 2, 3])):
        change(rng, document)
    return [encoded(rng, json.dumps(document)) for document in documents]


def encoded(rng, text):
    match rng.randrange(200):
        case 0:
            return text.encode(rng.choice(["utf-8-sig", "utf-16", "utf-32"]))
        case 1:
            return gzip.compress(text.encode())[: rng.choice([None, -3])]
        case 2:
            return text.encode()[: rng.randrange(len(text))]
        case 3:
            return text.encode().replace(b'"a"', b'"\xed\xa0\x80"')
    return text.encode()
