"""Remakes the days in instances/days, each with its schedule and its proof. Prints their table."""

from pathlib import Path

from drawn_days import drawn
from harness import table

import mscta_opt

FOLDER = Path(__file__).parents[1] / "instances/days"
SEED = 301

if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    days = {f"example-{name}": mscta_opt.read(f"example:{name}") for name in ("crews", "day")}
    days |= {name: drawn(name, SEED) for name in ("day-4", "day-6", "day-8")}
    rows = []
    for name, instance in days.items():
        mscta_opt.write(instance, FOLDER / f"{name}.json.gz")
        found = mscta_opt.schedule(instance, time_limit=120, proof=FOLDER / f"{name}.proof.json.gz")
        mscta_opt.write(found, FOLDER / f"{name}.schedule.json")
        proof = found.details["proof"]
        bound = "proved" if proof["optimal"] else f"{proof['bound']:.4f}"
        rows.append(
            [f"`{name}`", len(instance.workers), len(instance.subtasks), f"{found.profit:.4f}", bound]
        )
    print(table(["Day", "Workers", "Subtasks", "Best profit", "Checked bound"], rows))
