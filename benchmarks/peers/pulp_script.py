"""What a user would write instead of mscta: a double loop, the textbook model in PuLP, and its CBC.

Usage: python pulp_script.py INSTANCE.json.gz
"""

import gzip
import json
import math
import sys
from collections import defaultdict

import pulp


def main(path: str) -> None:
    with gzip.open(path) as file:
        data = json.load(file)
    now, price = data["now"], data["cost_per_distance"]
    workers = [worker | {"skills": set(worker["skills"])} for worker in data["workers"]]
    subtasks = [(task, subtask) for task in data["tasks"] for subtask in task["subtasks"]]

    model = pulp.LpProblem("textbook", pulp.LpMaximize)
    y = {subtask["id"]: model.add_variable(f"y{t}", cat="Binary") for t, (_, subtask) in enumerate(subtasks)}
    objective, jobs = [], defaultdict(list)
    for t, (task, subtask) in enumerate(subtasks):
        time_left = task.get("arrival", 0) + subtask.get("wait", math.inf) - now
        skills, team = set(subtask["skills"]), []
        for w, worker in enumerate(workers):
            distance = math.hypot(worker["x"] - subtask["x"], worker["y"] - subtask["y"])
            if (
                distance <= worker["max_distance"]
                and price * distance <= subtask["budget"]
                and distance / worker["speed"] <= time_left
                and worker["skills"] & skills
            ):
                x = model.add_variable(f"x{w}_{t}", cat="Binary")
                team.append((worker, x))
                jobs[w].append(x)
                objective.append((x, -price * distance))
        done = y[subtask["id"]]
        objective.append((done, subtask["budget"]))
        for skill in subtask["skills"]:
            model += done <= pulp.lpSum(x for worker, x in team if skill in worker["skills"])
        for before in subtask.get("depends_on", []):
            model += done <= y[before]
    for choices in jobs.values():
        model += pulp.lpSum(choices) <= 1
    model += pulp.LpAffineExpression(objective)
    model.solve(pulp.PULP_CBC_CMD(msg=False, gapRel=1e-7))
    print(json.dumps({"profit": pulp.value(model.objective)}))


main(sys.argv[1])
