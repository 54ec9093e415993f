"""Builds `instances/`: generates each instance, solves it from its stored plan, and rewrites the table."""

import re
import sys
from dataclasses import replace
from pathlib import Path

from harness import MSCTA, table, timed

import mscta_opt

FOLDER = Path(__file__).parents[1] / "instances"
FEW = "--skills 4 --max-distance 1 --patient"
RECIPES = {
    "tiny-chains": f"--workers 6 --subtasks 6 --stages 3 {FEW}",
    "tiny-dag": f"--workers 8 --subtasks 8 --stages 8 --shape dag {FEW}",
    "tiny-fork": f"--workers 10 --subtasks 8 --shape fork-join {FEW}",
    "tiny-teams": f"--workers 8 --subtasks 5 --stages 1 --subtask-skills 2-4 {FEW}",
    "tiny-budget": f"--workers 10 --subtasks 6 --stages 2 --budget 3-6 --budget-rule team {FEW}",
    "trap-stranded": "trap-stranded",
    "trap-gate": "trap-gate",
    "trap-queue": "trap-queue",
    "small-towns": "--workers 40 --subtasks 32 --skills 8 --towns 3 --max-distance 0.3 --patient",
    "small-trees": f"--workers 30 --subtasks 40 --stages 8 --shape tree {FEW}",
    "small-teams": "dense-300 --workers 40 --subtasks 24 --skills 6 --max-distance 0.5",
    "matching-500": "--workers 500 --subtasks 500 --stages 1 --subtask-skills 1 --skills 10 --patient",
    "chains-300": "--workers 200 --subtasks 300 --stages 10 --subtask-skills 1 --skills 3 --patient",
    "paper-few": "--workers 500",
    "paper-default": "paper-default",
    "paper-long": "--stages 6",
    "paper-teams": "--subtask-skills 1-5",
    "paper-wide": "paper-wide",
    "budget-100": "dense-300 --workers 100 --subtasks 60 --skills 6 --budget 2-5 --budget-rule team",
    "dense-80": "dense-300 --workers 80 --subtasks 80 --skills 6",
    "dense-120": "dense-300 --workers 120 --subtasks 120",
    "dense-200": "dense-300 --workers 200 --subtasks 200",
    "dense-300": "dense-300",
    "dense-1k": "dense-1k",
    "dag-120": "dag-600 --workers 120 --subtasks 120",
    "dag-300": "dag-600 --workers 300 --subtasks 300",
    "dag-600": "dag-600",
    "tags-200": "tags-1k --workers 200 --subtasks 200",
    "tags-500": "tags-1k --workers 500 --subtasks 500",
    "tags-1k": "tags-1k",
    "crew-100": "crew-400 --workers 100 --subtasks 30 --max-distance 0.5",
    "crew-200": "crew-400 --workers 200 --subtasks 60 --max-distance 0.4",
    "crew-400": "crew-400",
    "city-2k": "city-10k --workers 1800 --subtasks 2000 --skills 20",
}


def best_result(name: str, seconds: float) -> mscta_opt.Result:
    """A stored plan is kept until it is beaten. A stored bound is not taken on trust."""
    path, stored = FOLDER / f"{name}.json.gz", FOLDER / f"{name}.result.json"
    timed(*MSCTA, "generate", *RECIPES[name].split(), "-o", path, "--json")
    start = mscta_opt.read_result(stored) if stored.exists() else None
    result = mscta_opt.solve(mscta_opt.read(path), start=start, time_limit=seconds, certificate=True)
    mscta_opt.write(replace(result, history=()), stored)
    return result


def main(seconds: float) -> None:
    rows = []
    for name, recipe in RECIPES.items():
        result = best_result(name, seconds)
        proof = ["proved", ""] if result.status == "optimal" else [f"{result.bound:.4f}", f"{result.gap:.2%}"]
        rows.append([f"`{name}`", f"{result.profit:.4f}", *proof, f"`{recipe}`"])
    content = table(["Instance", "Best profit", "Best bound", "Gap", "`mscta generate`"], rows)
    page = FOLDER / "README.md"
    page.write_text(
        re.sub(r"(?m)(^\|.*\n)+", content.replace("---: |\n", "--- |\n") + "\n", page.read_text())
    )


if __name__ == "__main__":
    main(float(sys.argv[1]) if sys.argv[1:] else 60)
