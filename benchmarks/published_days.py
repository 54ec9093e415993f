"""Five published sets of routing and scheduling instances, each read as a day. Their files are not ours.

reports/README.md says where each comes from, and how it becomes a day.
"""

import csv
import json
import math
import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from mscta_opt import Instance, Lag, Subtask, Task, Worker

NO_WAY = 10000  # in vrpsync's travel times


class Published(NamedTuple):
    instance: Instance
    per_profit: float  # the set's own objective, for each unit of profit


def hhcrsp(text: str) -> Published:
    data, subtasks, lags, nodes = json.loads(text), [], [], {}
    usual = {service["id"]: service["default_duration"] for service in data["services"]}
    for node, patient in enumerate(data["patients"], 1):
        (opens, closes), ids = patient["time_window"], []
        for need in patient["required_caregivers"]:
            ids.append(id := f"{patient['id']}.{need['service']}")
            nodes[id], duration = node, need.get("duration", usual[need["service"]])
            times = {"opens": opens, "late_after": closes, "late_cost": 1, "duration": duration}
            subtasks.append(Subtask(id, skills=[need["service"]], budget=0, **times))
        if pairing := patient.get("synchronization"):
            least, most = pairing.get("distance", (0, 0))
            lags.append(Lag(*ids, min=least, max=most, from_="start"))
    workers = [
        Worker(carer["id"], skills=carer["abilities"], speed=1, returns=True) for carer in data["caregivers"]
    ]
    return Published(_day(workers, subtasks, nodes, data["distances"], lags=lags, worst_late_cost=1), -1 / 3)


def hhcrsp_value(text: str, routes: dict[str, list[str]], starts: dict[str, float]) -> float:
    """By the set's own rules, straight from its file, so that a fault in the converter sets no record."""
    data, distance, late = json.loads(text), 0.0, []
    usual = {service["id"]: service["default_duration"] for service in data["services"]}
    patients = {patient["id"]: (node, patient) for node, patient in enumerate(data["patients"], 1)}
    for carer in data["caregivers"]:
        here, free = 0, 0.0
        for id in routes.get(carer["id"], ()):
            (node, patient), service = patients[id.partition(".")[0]], id.partition(".")[2]
            [need] = (entry for entry in patient["required_caregivers"] if entry["service"] == service)
            assert service in carer["abilities"], id
            assert starts[id] + 1e-6 >= max(
                free + data["distances"][here][node], patient["time_window"][0]
            ), id
            distance += data["distances"][here][node]
            late.append(max(0.0, starts[id] - patient["time_window"][1]))
            here, free = node, starts[id] + need.get("duration", usual[service])
        distance += data["distances"][here][0]
    for id, (_, patient) in patients.items():
        times = [starts[f"{id}.{need['service']}"] for need in patient["required_caregivers"]]
        least, most = patient.get("synchronization", {}).get("distance", (0, 0))
        assert least - 1e-6 <= times[-1] - times[0] <= most + 1e-6, id
    return (distance + sum(late) + max(late)) / 3


def mspsp(text: str) -> Published:
    def rows(name: str) -> list[list[str]]:
        [listed] = re.findall(rf"^{name} = \[(.*?)\];", text, re.MULTILINE | re.DOTALL)
        return [cells for row in listed.split("|") if (cells := re.findall(r"\w+", row))]

    durations, arcs = list(map(int, rows("dur")[0])), list(zip(rows("pred")[0], rows("succ")[0], strict=True))
    workers = [
        Worker(f"w{number}", x=0, y=0, skills=[f"s{skill}" for skill, has in enumerate(row) if has == "true"])
        for number, row in enumerate(rows("mastery"))
    ]
    subtasks = []
    for number, (duration, row) in list(enumerate(zip(durations, rows("sreq"), strict=True), 1))[1:-1]:
        heads = {f"s{skill}": int(count) for skill, count in enumerate(row) if int(count)}
        before = [f"t{first}" for first, then in arcs if int(then) == number and first != "1"]
        fields: dict[str, Any] = {"duration": duration, "late_after": -duration, "depends_on": before}
        subtasks.append(
            Subtask(f"t{number}", x=0, y=0, skills=list(heads), heads=heads, posts=True, budget=0, **fields)
        )
    ids = [subtask.id for subtask in subtasks]
    return Published(
        Instance(workers, [Task("project", subtasks)], budget_rule="none", required=ids, worst_late_cost=1),
        -1,
    )


def vrpsync(text: str) -> Published:
    def rows(name: str) -> list[list[int]]:
        [listed] = re.findall(rf"param {name}:.*?:=(.*?);", text, re.DOTALL)
        return [list(map(int, row.split()))[1:] for row in listed.strip().splitlines()]

    staff, horizon = (int(re.findall(rf"param {name}:= (\d+)", text)[0]) for name in ("kn", "T"))
    durations, opens, closes = ([row[0] for row in rows(name)] for name in ("s_id", "e_id", "l_id"))
    if re.search(r"case_(3_50|1_80)_", text):
        durations = [duration * 14 // 10 for duration in durations]
    times, subtasks, nodes = rows("t_ij"), [], {}
    for node in range(1, len(times)):
        partners = [other for other, time in enumerate(times[node]) if time == NO_WAY and other != node]
        if all(node < partner for partner in partners):
            nodes[id := f"v{node}"] = node
            fields: dict[str, Any] = {"opens": opens[node], "wait": closes[node], "duration": durations[node]}
            subtasks.append(Subtask(id, skills=["a"], heads={"a": 1 + len(partners)}, budget=0, **fields))
    return Published(_day(_fleet(staff, horizon), subtasks, nodes, times), -9 / horizon)


def toptw(text: str) -> Published:
    rows = [list(map(float, line.split())) for line in text.splitlines()[2:] if line.strip()]
    subtasks = [
        Subtask(f"v{node}", skills=["a"], budget=row[4], duration=row[3], opens=row[-2], wait=row[-1])
        for node, row in list(enumerate(rows))[1:]
    ]
    nodes, distances = (
        {t.id: node for node, t in enumerate(subtasks, 1)},
        _rounded_down([row[1:3] for row in rows]),
    )
    return Published(
        _day(_fleet(1, rows[0][-1]), subtasks, nodes, distances, required=(), cost_per_distance=0), 1
    )


def solomon(text: str) -> Published:
    """A day has no capacity, so `overloaded` must be asked before a value is compared."""
    places, windows = (_section(text, name) for name in ("NODE_COORD", "TIME_WINDOW"))
    subtasks = [
        Subtask(
            f"v{node}",
            skills=["a"],
            budget=0,
            duration=_stated(text, "SERVICE_TIME"),
            opens=opens,
            wait=closes,
        )
        for node, (opens, closes) in list(enumerate(windows))[1:]
    ]
    nodes, fleet = (
        {t.id: node for node, t in enumerate(subtasks, 1)},
        _fleet(_stated(text, "VEHICLES"), windows[0][1]),
    )
    return Published(_day(fleet, subtasks, nodes, _rounded_down(places)), -1)


def overloaded(text: str, routes: dict[str, list[str]]) -> bool:
    demands = _section(text, "DEMAND")
    return any(
        sum(demands[int(id[1:])][0] for id in route) > _stated(text, "CAPACITY") for route in routes.values()
    )


SETS: dict[str, Callable[[str], Published]] = {
    converter.__name__: converter for converter in (hhcrsp, mspsp, vrpsync, toptw, solomon)
}


def best_known(folder: Path) -> Iterator[tuple[Path, float]]:
    with (folder / "best_known.csv").open() as file:
        yield from ((folder / row["file"], float(row["best_known"])) for row in csv.DictReader(file))


def _day(
    workers: list[Worker],
    subtasks: list[Subtask],
    nodes: dict[str, int],
    matrix: Sequence[Sequence[float]],
    **fields: Any,
) -> Instance:
    """Everyone starts from node 0, and every subtask is required, unless `fields` says otherwise."""
    return Instance(
        workers,
        [Task(subtask.id, [subtask]) for subtask in subtasks],
        metric="table",
        distances={worker.id: {id: matrix[0][node] for id, node in nodes.items()} for worker in workers},
        between={a: {b: matrix[nodes[a]][nodes[b]] for b in nodes if b != a} for a in nodes},
        back={id: {worker.id: matrix[node][0] for worker in workers} for id, node in nodes.items()},
        **{"budget_rule": "none", "required": list(nodes)} | fields,
    )


def _fleet(size: int, horizon: float) -> list[Worker]:
    return [
        Worker(f"w{number}", skills=["a"], speed=1, leaves=horizon, returns=True) for number in range(size)
    ]


def _rounded_down(places: list[list[float]]) -> list[list[float]]:
    return [[math.floor(10 * math.dist(a, b)) / 10 for b in places] for a in places]


def _section(text: str, name: str) -> list[list[float]]:
    [listed] = re.findall(rf"{name}_SECTION\s+([\d\s]+)", text)
    return [list(map(float, row.split()))[1:] for row in listed.strip().splitlines()]


def _stated(text: str, name: str) -> int:
    return int(re.findall(rf"{name} : (\d+)", text)[0])
