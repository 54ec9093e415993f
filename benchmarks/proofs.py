"""The time to find each proof, its size, and the time to check it. Prints Markdown; needs five minutes."""

import json
import sys
import tempfile
from pathlib import Path

from harness import generated, machine, solve, table, timed
from library import FOLDER, PROOF, RECIPES

from mscta_opt.problem import proof_checker

FRESH_SEEDS, SECONDS = range(201, 206), 60
FRESH = [name for name in RECIPES if name.startswith("paper-")] + ["dense-120", "dag-300", "tags-200"]
HEADER = ["Instance", "Checked gap", "Find (s)", "Leaves", "Size (kB)", "Check (s)"]


def measured(name: str, seconds: float, instance: Path, result: Path, proof: Path) -> list[object]:
    check = timed(sys.executable, "-I", "-S", proof_checker.__file__, instance, result, proof)
    verdict = check.answer["proof"]
    if not (check.answer["valid"] and verdict["valid"]):
        sys.exit(f"{name}: the checker refused the plan or the proof")
    gap = "none" if verdict["optimal"] else f"{1 - check.answer['profit'] / verdict['bound']:.2%}"
    leaves = sum((len(part["tree"]) + 1) // 2 for part in proof_checker.read(str(proof))["parts"])
    return [name, gap, f"{seconds:.1f}", leaves, f"{proof.stat().st_size / 1000:.1f}", f"{check.seconds:.1f}"]


def stored(name: str) -> list[object]:
    instance, result, proof = (FOLDER / f"{name}.{end}" for end in ("json.gz", "result.json", PROOF))
    return measured(name, json.loads(result.read_text())["seconds"], instance, result, proof)


def fresh(name: str, seed: int, scratch: Path) -> list[object]:
    instance = generated(scratch, *RECIPES[name].split(), "--seed", seed)
    result, proof = scratch / "result.json", scratch / PROOF
    run = solve(instance, "--time-limit", SECONDS, "--proof", proof, "-o", result)
    return measured(f"{name}, seed {seed}", run.seconds, instance, result, proof)


def section(title: str, rows: list[list[object]]) -> None:
    proved = sum(row[1] == "none" for row in rows)
    print(f"\n## {title}\n\n{proved} of {len(rows)} have a checked proof of optimality.\n")
    print(table(HEADER, rows), flush=True)


if __name__ == "__main__":
    print("# Checked proofs\n")
    print(
        f"Made by `python benchmarks/proofs.py`; [the method](README.md) is beside this page.\n{machine()}."
    )
    section("The library", [stored(name) for name in RECIPES])
    with tempfile.TemporaryDirectory() as scratch:
        section("Fresh seeds", [fresh(name, seed, Path(scratch)) for name in FRESH for seed in FRESH_SEEDS])
