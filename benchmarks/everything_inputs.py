"""Writes the inputs of `everything.py`. Each grows in proportion to `n`, and keeps its density."""

from pathlib import Path
from random import Random
from typing import Any

import mscta_opt
from mscta_opt import generate, write

STUDY = 'seeds = {n}\nmethods = ["greedy", "game"]\n[[experiment]]\nfamily = "paper-default"\n'
STUDY += "parameters = {{ workers = 30, subtasks = 20, skills = 3, patient = true }}\n"
ONE_SKILL: dict[str, Any] = {"skills": 1, "worker_skills": (1, 1), "subtask_skills": (1, 1)}


def write_inputs(n: int, seed: int) -> None:
    """Into the current folder."""

    def draw(family: str, workers: float, subtasks: float, **changes: Any) -> mscta_opt.Instance:
        return generate(family, seed=seed, workers=round(workers), subtasks=round(subtasks), **changes)

    shrink, rng = n**-0.5, Random(seed)
    write(
        city := draw("city-10k", 90 * n, 100 * n, max_distance=2 * shrink, cost_per_distance=1 / shrink),
        "city.json",
    )
    write(draw("dense-300", 60 * n, 50 * n, stages=50 * n, max_distance=0.8 * shrink), "chain.json")
    write(
        draw("dense-300", 500 / shrink, 500 / shrink, max_distance=2, cost_per_distance=1, **ONE_SKILL),
        "crowd.json",
    )
    write(
        draw("crew-400", 10 * n, 3 * n, max_distance=1.5 * shrink, cost_per_distance=1.5 / shrink),
        "crews.json",
    )
    write(draw("dense-300", 2 + n // 8, 2 + n // 8, skills=4), "toy.json")
    write(mscta_opt.solve(city, "greedy"), "city.result.json")

    Path("shelf").mkdir()
    write(
        batch := draw("paper-default", 100 * n, 60 * n, skills=10, patient=True, max_distance=0.1 * shrink),
        "shelf/batch.json",
    )
    write(plan := mscta_opt.solve(batch, proof="shelf/batch.proof.json"), "shelf/batch.result.json")
    mscta_opt.write_plan(batch, plan, "plan.csv")
    mscta_opt.write_tables(batch, "batch.xlsx")
    mscta_opt.write_tables(batch, "workers.csv", "subtasks.csv")

    write(day := draw("day", 3 * n, 12 * n), "day.json")
    write(mscta_opt.schedule(day, "greedy"), "rota.json")

    def arrival(kind: str) -> str:
        return f"{rng.randrange(600 * n)} {kind} {rng.uniform(0, 3):.3f} {rng.uniform(0, 3):.3f}"

    events = [f"{arrival('w')} 1 1 600 0.5" for _ in range(8 * n)]
    events += [f"{arrival('t')} 600 {rng.uniform(1, 9):.1f}" for _ in range(20 * n)]
    Path("goma.txt").write_text("\n".join([f"{8 * n} {20 * n} 10 {28 * n}", *events]))
    write(timeline := mscta_opt.import_data("goma", "goma.txt").instance, "timeline.json")
    write(mscta_opt.simulate(timeline, "greedy", interval=60), "run.json")

    solved = mscta_opt.write_course("lessons")[-2].read_bytes()
    Path("class").mkdir()
    for student in range(1 + n // 5):
        Path(f"class/{student}.ipynb").write_bytes(solved)

    side = round(20 / shrink)
    Path("costs.txt").write_text(" ".join(map(str, [side, *rng.choices(range(1, 1000), k=side**2)])))
    Path("study.toml").write_text(STUDY.format(n=n))
    mscta_opt.study("study.toml", "rows.csv", jobs=1)
