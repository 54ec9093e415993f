"""PyVRP on a day with no crews and no prerequisites: FILE SECONDS."""

import gzip
import json
import math
import sys

import numpy as np
from pyvrp import Client, Depot, Location, ProblemData, VehicleType, solve
from pyvrp.stop import MaxRuntime

STEPS = 1000  # in a minute, and in a unit of money


def main(path: str, seconds: float) -> None:
    with gzip.open(path) as file:
        day = json.load(file)
    workers = day["workers"]
    jobs = [
        stage | {"arrival": task.get("arrival", 0)} for task in day["tasks"] for stage in task["subtasks"]
    ]
    places = np.array([(item["x"], item["y"]) for item in workers + jobs])
    far = np.linalg.norm(places[:, None] - places, axis=2)
    far[:, : len(workers)] = 0  # nobody goes home
    cost, time = (
        np.ceil(STEPS * far * rate).astype(int)
        for rate in (day["cost_per_distance"], 1 / workers[0]["speed"])
    )
    clients = [
        Client(
            len(workers) + j,
            service_duration=math.ceil(STEPS * job["duration"]),
            tw_early=round(STEPS * job["arrival"]),
            tw_late=round(STEPS * (job["arrival"] + job["wait"])),
            prize=round(STEPS * job["budget"]),
            required=False,
        )
        for j, job in enumerate(jobs)
    ]
    vehicles = [
        VehicleType(
            start_depot=w,
            end_depot=w,
            tw_early=round(STEPS * worker.get("arrival", 0)),
            tw_late=round(STEPS * worker["leaves"]),
        )
        for w, worker in enumerate(workers)
    ]
    data = ProblemData(
        [Location(*place) for place in places],
        clients,
        list(map(Depot, range(len(workers)))),
        vehicles,
        [cost],
        [time],
    )
    best = solve(data, MaxRuntime(seconds), collect_stats=False).best
    profit = (best.prizes() - best.distance()) / STEPS if best.is_feasible() else 0.0
    print(json.dumps({"status": "feasible", "profit": profit}))


if __name__ == "__main__":
    main(sys.argv[1], float(sys.argv[2]))
