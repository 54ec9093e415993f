"""Turns the rows of `reach.py` into a Markdown page and a plot, beside the rows' file."""

import json
import sys
from pathlib import Path
from statistics import geometric_mean
from typing import Any

from harness import table
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

Row = dict[str, Any]
PEERS = ("highs", "cp-sat")
LABELS = {"mscta": "mscta", "highs": "HiGHS", "cp-sat": "CP-SAT"}
COLOURS = {"mscta": "#0072B2", "highs": "#D55E00", "cp-sat": "#009E73"}
PLOT_FLOOR = 0.01  # per cent


def name(row: Row) -> str:
    size = ", {} by {}".format(*row["size"]) if "size" in row else ""
    return f"{row['name']}{size}, seed {row['seed']}"


def gap(run: Row) -> str:
    if run["status"] == "optimal":
        return f"proved, {run['seconds']:.0f} s"
    return "no plan" if run["bound"] is None else f"{100 * run['gap']:.3g}%"


def gaps(rows: list[Row]) -> str:
    sides = [side for side in LABELS if side in rows[0]]
    lines = [
        [name(row), f"{row['mscta']['profit']:.2f}", *(gap(row[side]) for side in sides)] for row in rows
    ]
    return table(["Instance", "Profit", *(LABELS[side] for side in sides)], lines)


def first_runs(rows: list[Row]) -> str:
    lines = [
        [row["name"], i, f"{run['profit']:.2f}", f"{run['profit'] / row['mscta']['profit']:.1%}", gap(run)]
        for row in rows
        for i, run in enumerate(row["runs"], 1)
    ]
    return table(["Limit", "Run", "Profit", "Of a warm run's", "Gap"], lines)


def time_and_memory(rows: list[Row]) -> str:
    runs = {row["name"]: row["mscta"] for row in rows}
    lines = [
        [instance, f"{run['seconds']:.2f}", run["megabytes"], f"{run['gap']:.2%}"]
        for instance, run in runs.items()
    ]
    return table(["Instance", "Seconds", "Peak MB", "Gap"], lines)


def time_to_prove(run: Row) -> str:
    return f"{run['seconds']:.2f}" + " (not proved)" * (run["status"] != "optimal")


def faster_peer(row: Row) -> tuple[float, str]:
    return min((row[side]["seconds"], side) for side in PEERS if row[side]["status"] == "optimal")


def with_checked_proofs(rows: list[Row]) -> str:
    counted = [row for row in rows if "proof" in row]
    ratio = geometric_mean(faster_peer(row)[0] / row["proof"]["seconds"] for row in counted)
    checked = sum(row["proof"]["status"] == "optimal" for row in counted)
    return (
        f"With `--proof`, {checked} of {len(counted)} got a checked proof of the optimum."
        f" With the writing and the check, mscta was {ratio:.2f} times as fast as the peer."
    )


def proofs(rows: list[Row]) -> str:
    counted, lines, ratios = [row for row in rows if "mscta" in row], [], []
    for row in counted:
        seconds, solver = faster_peer(row)
        ours = row["mscta"]
        ratios.append(seconds / ours["seconds"])
        checked = "yes" if ours["rests_on"] == ["proof"] else "no"
        lines.append([name(row), solver, f"{seconds:.1f}", time_to_prove(ours), f"{ratios[-1]:.1f}", checked])
    proved = sum(row["mscta"]["status"] == "optimal" for row in counted)
    summary = (
        f"{len(counted)} of {len(rows)} draws count, and mscta proved {proved} of them. In the geometric mean"
        f" it was {geometric_mean(ratios):.2f} times as fast as the peer, and the slower on"
        f" {sum(ratio < 1 for ratio in ratios)}."
    )
    header = ["Family", "Faster peer", "Peer (s)", "mscta (s)", "Times as fast", "Proof checked"]
    return summary + "\n\n" + table(header, lines)


def by_family(rows: list[Row]) -> str:
    ratios: dict[str, list[float]] = {}
    for row in (row for row in rows if "mscta" in row):
        ratios.setdefault(row["name"], []).append(faster_peer(row)[0] / row["mscta"]["seconds"])
    lines = [[family, len(some), f"{geometric_mean(some):.1f}"] for family, some in ratios.items()]
    return table(["Family", "Draws", "Times as fast"], lines)


def ties(rows: list[Row]) -> str:
    lines = [[name(row), time_to_prove(row["mscta"]), time_to_prove(row["highs"])] for row in rows]
    worst = max(row["mscta"]["seconds"] / row["highs"]["seconds"] for row in rows)
    summary = f"At worst, the default takes {worst:.2f} times as long as `--solver highs`."
    return summary + "\n\n" + table(["Family", "Default (s)", "`--solver highs` (s)"], lines)


def check_consistent(rows: list[Row]) -> None:
    for row in rows:
        runs = [row[side] for side in LABELS if row.get(side, {}).get("bound") is not None]
        if runs and min(run["bound"] for run in runs) < max(run["profit"] for run in runs) * (1 - 1e-6):
            sys.exit(f"{row['name']}: one run's bound is below another's profit")


def plot(rows: list[Row], path: Path) -> None:
    figure = Figure(figsize=(10, 3.4), layout="constrained")
    panels = figure.subplots(1, len(rows), sharex=True, sharey=True)
    for row, axes in zip(rows, panels, strict=True):
        start_up = row["mscta"]["seconds"] - row["history"][-1][0]
        points = [
            (t + start_up, max(PLOT_FLOOR, 100 * (1 - profit / bound))) for t, profit, bound in row["history"]
        ]
        axes.step(*zip(*points, strict=True), where="post", color=COLOURS["mscta"], label=LABELS["mscta"])
        for side, marker in zip(PEERS, "s^", strict=True):
            end = row[side]["seconds"], max(PLOT_FLOOR, 100 * row[side]["gap"])
            axes.plot(*end, marker, color=COLOURS[side], label=f"{LABELS[side]}, at its end")
        axes.set(title=row["name"], yscale="log", xlabel="Seconds")
        axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}%"))
        axes.grid(alpha=0.3)
    panels[0].set_ylabel("Gap")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside right center")
    figure.savefig(path, dpi=100)


def main(path: Path) -> None:
    rows = [json.loads(line) for line in path.read_text().splitlines()]
    check_consistent(rows)

    def of(kind: str) -> list[Row]:
        return [row for row in rows if row["table"] == kind]

    plot(of("large"), path.with_suffix(".png"))
    sections = [
        "# Reach on dense instances",
        f"Made from `{path.name}`; [the method](README.md) is beside this page.\n{of('machine')[0]['name']}.",
        "## Time to a proof, where the peer needs 10 to 120 seconds",
        proofs(of("hard")),
        by_family(of("hard")),
        "## Time to a proof, where it needs 2 to 60 seconds",
        proofs(of("mid-size")),
        "## With head counts",
        proofs(of("heads")),
        with_checked_proofs(of("heads")),
        "## With many ties",
        ties(of("ties")),
        "## Gap after 60 seconds",
        gaps(of("large")),
        f"![Gap against time]({path.stem}.png)",
        "## The first runs after installing",
        "On `dense-1k`, with no kernels compiled. The runs under one limit follow each other.",
        first_runs(of("first")),
        "## Time and memory",
        "The paper's families, solved to a proof:",
        time_and_memory(of("sparse")),
        "With `--method fast`:",
        time_and_memory(of("fast")),
    ]
    path.with_suffix(".md").write_text("\n\n".join(sections) + "\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
