"""What the author of a variant would write instead of mscta: the whole model in PuLP, twist and all.

Usage: python pulp_variants.py INSTANCE.json.gz VARIANT SOLVER, where SOLVER is highs or the path of CBC
"""

import gzip
import json
import math
import sys
from collections import defaultdict
from itertools import combinations, compress, product

import pulp


def chance_of_cover(skills: set[str], team: tuple[dict, ...]) -> float:
    chances = [worker["data"]["reliability"] for worker in team]
    return sum(
        math.prod(p if here else 1 - p for p, here in zip(chances, came, strict=True))
        for came in product([0, 1], repeat=len(team))
        if not skills.difference(*(worker["skills"] for worker in compress(team, came)))
    )


def main(path: str, variant: str, solver: str) -> None:
    with gzip.open(path) as file:
        data = json.load(file)
    workers = {worker["id"]: worker for worker in data["workers"]}
    model, objective, jobs, y = pulp.LpProblem("variant", pulp.LpMaximize), [], defaultdict(list), {}
    for task in data["tasks"]:
        spent = []
        for subtask in task["subtasks"]:
            id, skills, budget, x = subtask["id"], set(subtask["skills"]), subtask["budget"], {}
            y[id] = done = model.add_variable(f"y_{id}", cat="Binary")
            objective.append((done, budget))
            for w, worker in workers.items():
                distance = math.hypot(worker["x"] - subtask["x"], worker["y"] - subtask["y"])
                cost = data["cost_per_distance"] * distance
                if distance <= worker["max_distance"] and cost <= budget and skills & set(worker["skills"]):
                    x[w] = model.add_variable(f"x_{w}_{id}", cat="Binary")
                    jobs[w].append(x[w])
                    objective.append((x[w], -cost))
                    spent.append((x[w], cost))
                    if variant == "cooperation":  # the others never gain by idle members
                        model += x[w] <= done
            for skill in sorted(skills):
                model += done <= pulp.lpSum(x[w] for w in x if skill in workers[w]["skills"])
            for before in subtask.get("depends_on", []):
                model += done <= y[before]

            if variant == "cooperation":
                for w, v in [(a, b) for a in x for b in workers[a]["data"]["mates"] if b in x]:
                    both, gain = model.add_variable(f"z_{w}_{v}_{id}", 0, 1), workers[w]["data"]["mates"][v]
                    objective.append((both, gain))
                    for row in (both <= x[w], both <= x[v]) if gain > 0 else (both >= x[w] + x[v] - 1,):
                        model += row
            if variant == "no_shows":
                teams, teams_of = [], defaultdict(list)
                for ids in (ids for size in (1, 2, 3) for ids in combinations(x, size)):
                    team = tuple(workers[w] for w in ids)
                    if not skills.difference(*(worker["skills"] for worker in team)):
                        teams.append(z := model.add_variable(f"z_{id}_{len(teams)}", cat="Binary"))
                        objective.append((z, budget * (chance_of_cover(skills, team) - 1)))
                        for w in ids:
                            teams_of[w].append(z)
                model += pulp.lpSum(teams) == done
                for w in x:
                    model += pulp.lpSum(teams_of[w]) == x[w]
        if variant == "shared_budget":
            model += pulp.LpAffineExpression(spent) <= sum(t["data"]["allowance"] for t in task["subtasks"])
    for w, choices in jobs.items():
        model += pulp.lpSum(choices) <= (workers[w]["data"]["capacity"] if variant == "capacity" else 1)
    model += pulp.LpAffineExpression(objective)
    exactly = {"msg": False, "gapRel": 0}
    model.solve(
        pulp.HiGHS(threads=1, **exactly) if solver == "highs" else pulp.COIN_CMD(path=solver, **exactly)
    )
    print(json.dumps({"status": pulp.LpStatus[model.status].lower(), "profit": model.objective.value()}))


main(*sys.argv[1:])
