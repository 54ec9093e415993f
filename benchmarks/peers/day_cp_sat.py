"""A plain CP-SAT model of a day, for the fields that the benchmark's days use: FILE SECONDS."""

import gzip
import json
import math
import sys

from ortools.sat.python import cp_model

STEPS = 1000  # in a minute, and in a unit of money


def distance(day: dict, a: dict, b: dict) -> float:
    """From a worker's home or a job, to either."""
    if day.get("metric") != "table":
        return math.dist((a["x"], a["y"]), (b["x"], b["y"]))
    return day["distances" if "speed" in a else "back" if "speed" in b else "between"][a["id"]][b["id"]]


def main(path: str, seconds: float) -> None:
    with gzip.open(path) as file:
        day = json.load(file)
    jobs = [
        {"arrival": task.get("arrival", 0), "duration": 0, **stage}
        for task in day["tasks"]
        for stage in task["subtasks"]
    ]
    model, number = cp_model.CpModel(), {job["id"]: j for j, job in enumerate(jobs)}
    opens = [job["arrival"] + job.get("opens", 0) for job in jobs]
    closes = [job["arrival"] + job["wait"] for job in jobs]
    done = [model.new_int_var(job["id"] in day.get("required", ()), 1, "") for job in jobs]
    start = [
        model.new_int_var(round(STEPS * a), round(STEPS * b), "") for a, b in zip(opens, closes, strict=True)
    ]
    length = [round(STEPS * job["duration"]) for job in jobs]
    profit = [round(STEPS * job["budget"]) * flag for job, flag in zip(jobs, done, strict=True)]
    visits, rate = [[] for _ in jobs], day.get("cost_per_distance", 1)
    for worker in day["workers"]:
        skilled_jobs = [j for j, job in enumerate(jobs) if set(job["skills"]) & set(worker["skills"])]
        arcs, leaves = [(0, 0, idle := model.new_bool_var(""))], round(STEPS * worker["leaves"])
        for j in skilled_jobs:
            visits[j].append((worker, there := model.new_bool_var("")))
            arcs += [(j + 1, j + 1, ~there), (j + 1, 0, last := model.new_bool_var(""))]
            model.add_implication(there, done[j])
            model.add_implication(there, ~idle)
            model.add(start[j] + length[j] <= leaves).only_enforce_if(there)
            if worker.get("returns"):
                far = distance(day, jobs[j], worker)
                home = start[j] + length[j] + round(STEPS * far / worker["speed"])
                model.add(home <= leaves).only_enforce_if(last)
                profit.append(-round(STEPS * rate * far) * last)
            for i in (-1, *(i for i in skilled_jobs if i != j)):
                far = distance(day, worker if i < 0 else jobs[i], jobs[j])
                ready = worker.get("arrival", 0) if i < 0 else opens[i] + jobs[i]["duration"]
                can_pay = day.get("budget_rule") == "none" or rate * far <= jobs[j]["budget"]
                if ready + far / worker["speed"] <= closes[j] + 1e-9 and can_pay:
                    arcs.append((i + 1, j + 1, taken := model.new_bool_var("")))
                    free = round(STEPS * ready) if i < 0 else start[i] + length[i]
                    trip = math.ceil(STEPS * far / worker["speed"] - 1e-6)
                    model.add(start[j] >= free + trip).only_enforce_if(taken)
                    profit.append(-round(STEPS * rate * far) * taken)
        model.add_circuit(arcs)
    for j, job in enumerate(jobs):
        for skill in job["skills"]:
            holders = sum(there for worker, there in visits[j] if skill in worker["skills"])
            model.add(holders >= job.get("heads", {}).get(skill, 1) * done[j])
        for p in map(number.get, job.get("depends_on", ())):
            model.add_implication(done[j], done[p])
            model.add(start[j] >= start[p] + length[p]).only_enforce_if(done[j])
    model.maximize(sum(profit))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, 2
    solver.parameters.subsolvers.append("max_lp")
    status = solver.solve(model)
    found = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    figures = {"profit": solver.objective_value / STEPS, "bound": solver.best_objective_bound / STEPS}
    print(
        json.dumps({"status": solver.status_name(status).lower(), **(figures if found else {"profit": None})})
    )


if __name__ == "__main__":
    main(sys.argv[1], float(sys.argv[2]))
