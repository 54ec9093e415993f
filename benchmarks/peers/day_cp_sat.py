"""A plain CP-SAT model of a day, for the fields that the benchmark's days use: FILE SECONDS."""

import gzip
import json
import math
import sys

from ortools.sat.python import cp_model

STEPS = 1000  # in a minute, and in a unit of money


def main(path: str, seconds: float) -> None:
    with gzip.open(path) as file:
        day = json.load(file)
    jobs = [
        stage | {"arrival": task.get("arrival", 0)} for task in day["tasks"] for stage in task["subtasks"]
    ]
    model, number = cp_model.CpModel(), {job["id"]: j for j, job in enumerate(jobs)}
    done = [model.new_bool_var("") for _ in jobs]
    start = [
        model.new_int_var(round(STEPS * j["arrival"]), round(STEPS * (j["arrival"] + j["wait"])), "")
        for j in jobs
    ]
    length = [round(STEPS * job["duration"]) for job in jobs]
    profit = [round(STEPS * job["budget"]) * flag for job, flag in zip(jobs, done, strict=True)]
    visits = [[] for _ in jobs]
    for worker in day["workers"]:
        own = [j for j, job in enumerate(jobs) if set(job["skills"]) & set(worker["skills"])]
        arcs = [(0, 0, idle := model.new_bool_var(""))]
        for j in own:
            visits[j].append((worker, there := model.new_bool_var("")))
            arcs += [(j + 1, j + 1, ~there), (j + 1, 0, model.new_bool_var(""))]
            model.add_implication(there, done[j])
            model.add_implication(there, ~idle)
            model.add(start[j] + length[j] <= round(STEPS * worker["leaves"])).only_enforce_if(there)
            for i in (-1, *(i for i in own if i != j)):
                here = worker if i < 0 else jobs[i]
                far = math.dist((here["x"], here["y"]), (jobs[j]["x"], jobs[j]["y"]))
                soonest = here.get("arrival", 0) + here.get("duration", 0) + far / worker["speed"]
                if (
                    soonest <= jobs[j]["arrival"] + jobs[j]["wait"]
                    and day["cost_per_distance"] * far <= jobs[j]["budget"]
                ):
                    arcs.append((i + 1, j + 1, taken := model.new_bool_var("")))
                    free = round(STEPS * worker.get("arrival", 0)) if i < 0 else start[i] + length[i]
                    model.add(start[j] >= free + math.ceil(STEPS * far / worker["speed"])).only_enforce_if(
                        taken
                    )
                    profit.append(-round(STEPS * day["cost_per_distance"] * far) * taken)
        model.add_circuit(arcs)
    for j, job in enumerate(jobs):
        for skill in job["skills"]:
            model.add(sum(there for worker, there in visits[j] if skill in worker["skills"]) >= done[j])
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
        json.dumps({"status": solver.status_name(status).lower(), **(figures if found else {"profit": 0.0})})
    )


if __name__ == "__main__":
    main(sys.argv[1], float(sys.argv[2]))
