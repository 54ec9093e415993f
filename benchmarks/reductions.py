"""Solves the public classic instances through `mscta reduce`. Prints Markdown; needs about 20 minutes."""

import csv
import sys
from pathlib import Path

from harness import MSCTA, machine, table, timed

LIMIT = 60


def section(title: str, kind: str, known: dict[Path, int]) -> None:
    rows, reached, proved = [], 0, 0
    for path, value in known.items():
        run = timed(*MSCTA, "reduce", kind, path, "--solve", "--time-limit", LIMIT, "--json", "--quiet")
        answer, sign = run.answer, 1 if kind == "set-packing" else -1
        assert sign * answer["bound"] >= sign * value, f"{path.name}: the bound is beaten by a known value"
        reached += sign * answer["value"] >= sign * value
        proved += (optimal := answer["status"] == "optimal")
        rows.append(
            [
                path.stem,
                value,
                answer["value"],
                "proved" if optimal else answer["bound"],
                f"{run.seconds:.1f}",
            ]
        )
    print(f"\n## {title}\n\n{reached} of {len(rows)} reach the published value, and {proved} are proved.\n")
    print(table(["Instance", "Published", "Found", "Bound", "Seconds"], rows), flush=True)


def published(path: Path, suffix: str) -> dict[Path, int]:
    _, *rows = csv.reader(path.read_text().splitlines())
    return {path.with_name(name + suffix): int(value) for name, value in rows}


def main(data: Path) -> None:
    print("# Classic problems through the reductions\n")
    print("Made by `python benchmarks/reductions.py`; [the method](README.md) is beside this page.")
    print(f"{machine()}.")
    section("Assignment", "assignment", {data / "assignment/assign100.txt": 305})
    section("Set cover", "set-cover", published(data / "set-cover/optima.csv", ".txt"))
    packings = published(data / "set-packing/best_known.csv", ".dat")
    small = {path: value for path, value in packings.items() if path.name.startswith("pb_100rnd")}
    section("Set packing, 100 variables", "set-packing", small)
    section("Set packing, larger", "set-packing", {p: v for p, v in packings.items() if p not in small})


if __name__ == "__main__":
    main(Path(sys.argv[1]))
