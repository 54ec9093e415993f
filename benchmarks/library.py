"""Builds `instances/`: generates each instance, solves it with a proof, and rewrites the table."""

import argparse
import re
import shutil
import tempfile
from dataclasses import replace
from pathlib import Path

from harness import MSCTA, table, timed

import mscta_opt

FOLDER = Path(__file__).parents[1] / "instances"
PROOF = "proof.json.gz"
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


def improve(name: str, seconds: float) -> None:
    """An open instance goes on from its stored plan. A proved one starts from nothing, for an honest time."""
    path, result_path, proof_path = (FOLDER / f"{name}.{end}" for end in ("json.gz", "result.json", PROOF))
    timed(*MSCTA, "generate", *RECIPES[name].split(), "-o", path, "--json")
    instance = mscta_opt.read(path)
    if result_path.exists():
        stored = mscta_opt.read_result(result_path)
    else:
        stored = mscta_opt.solve(instance, time_limit=seconds, certificate=True)
    start = None if stored.status == "optimal" else stored
    with tempfile.TemporaryDirectory() as scratch:
        result = mscta_opt.solve(instance, start=start, time_limit=seconds, proof=Path(scratch, PROOF))
        print(name, result.status, result.profit, result.bound, f"{result.seconds:.1f} s", flush=True)
        if proof_path.exists() and result.gap > stored.gap:
            return
        shutil.copy(Path(scratch, PROOF), proof_path)
    details = result.details | {"price_bound": stored.details["price_bound"]}
    mscta_opt.write(replace(result, history=(), prices=stored.prices, details=details), result_path)


def rewrite_table() -> None:
    rows = []
    for name, recipe in RECIPES.items():
        result = mscta_opt.read_result(FOLDER / f"{name}.result.json")
        proof = ["proved", ""] if result.status == "optimal" else [f"{result.bound:.4f}", f"{result.gap:.2%}"]
        rows.append([f"`{name}`", f"{result.profit:.4f}", *proof, f"`{recipe}`"])
    content = table(["Instance", "Best profit", "Checked bound", "Gap", "`mscta generate`"], rows)
    page = FOLDER / "README.md"
    page.write_text(
        re.sub(r"(?m)(^\|.*\n)+", content.replace("---: |\n", "--- |\n") + "\n", page.read_text(), count=1)
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("seconds", type=float, help="the time limit for each")
    parser.add_argument("names", nargs="*", default=list(RECIPES))
    arguments = parser.parse_args()
    for name in arguments.names:
        improve(name, arguments.seconds)
    rewrite_table()
