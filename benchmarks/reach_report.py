"""Turns the rows of `reach.py` into a Markdown page and a plot, beside the rows' file."""

import json
import math
import sys
from pathlib import Path
from statistics import geometric_mean
from typing import Any

from harness import table
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

Row = dict[str, Any]
PEERS = ("highs", "cp-sat")
# The most that our gap should be, as a share of the peer's.
TARGETS = {"city-10k": 1 / 20, "crew-400": 2 / 3, "tags-1k": 1, "dag-600": 1}
USUAL_TARGET = 1 / 2
PLOT_FLOOR = 0.003  # per cent; a proof is drawn here


def name(row: Row) -> str:
    return f"{row['name']}, seed {row['seed']}" if row["seed"] else row["name"]


def gap(run: Row) -> str:
    if run["status"] == "optimal":
        return f"proved, {run['seconds']:.0f} s"
    return "no plan" if run["bound"] is None else f"{100 * run['gap']:.3g}%"


def gaps(rows: list[Row]) -> str:
    lines = []
    for row in rows:
        ours, peer, target = (
            row["mscta"],
            min(row[solver]["gap"] for solver in PEERS),
            TARGETS.get(row["name"], USUAL_TARGET),
        )
        share = ours["gap"] / peer if peer > 1e-6 else 0 if ours["status"] == "optimal" else math.inf
        verdict = f"{target:.2f}" + ("" if share <= target else " (missed)")
        figures = [
            f"{ours['profit']:.2f}",
            f"{ours['bound']:.2f}",
            *(gap(row[side]) for side in ("mscta", *PEERS)),
        ]
        lines.append([name(row), *figures, f"{share:.3f}", verdict])
    return table(
        ["Instance", "Profit", "Bound", "mscta", "HiGHS", "CP-SAT", "Share of peer's gap", "Target"], lines
    )


def fast(rows: list[Row]) -> str:
    lines = []
    for row in rows:
        quick = row["fast"]
        bound = min(row[side]["bound"] or math.inf for side in ("mscta", "fast", *PEERS) if side in row)
        lines.append(
            [
                name(row),
                f"{quick['seconds']:.1f}",
                f"{100 * (1 - quick['profit'] / bound):.2f}%",
                f"{100 * quick['gap']:.2f}%",
            ]
        )
    return table(["Instance", "Seconds", "Below the best bound", "Its own gap"], lines)


def scale(rows: list[Row]) -> str:
    small, large = (row["fast"] for row in rows)
    lines = [
        [row["name"], f"{row['fast']['seconds']:.1f}", row["fast"]["megabytes"], gap(row["fast"])]
        for row in rows
    ]
    lines.append(["ratio", *(f"{large[key] / small[key]:.1f}" for key in ("seconds", "megabytes")), ""])
    return table(["Instance", "Seconds", "Peak MB", "Gap"], lines)


def proofs(rows: list[Row]) -> str:
    counted, lines, ratios = [row for row in rows if "mscta" in row], [], []
    for row in counted:
        seconds, solver = min(
            (row[side]["seconds"], side) for side in PEERS if row[side]["status"] == "optimal"
        )
        ours = row["mscta"]
        ratios.append(seconds / ours["seconds"])
        unproved = "" if ours["status"] == "optimal" else " (not proved)"
        lines.append(
            [name(row), solver, f"{seconds:.1f}", f"{ours['seconds']:.1f}{unproved}", f"{ratios[-1]:.2f}"]
        )
    proved = sum(row["mscta"]["status"] == "optimal" for row in counted)
    summary = (
        f"{len(counted)} of {len(rows)} draws count, and mscta proved {proved} of them. In the geometric mean"
        f" it was {geometric_mean(ratios):.2f} times as fast, against a target of 2."
        f" It was the slower on {sum(ratio < 1 for ratio in ratios)}."
    )
    return summary + "\n\n" + table(["Family", "Faster peer", "Peer (s)", "mscta (s)", "Times faster"], lines)


def check_consistent(rows: list[Row]) -> None:
    for row in rows:
        runs = [row[side] for side in ("mscta", "fast", *PEERS) if row.get(side, {}).get("bound") is not None]
        if runs and min(run["bound"] for run in runs) < max(run["profit"] for run in runs) * (1 - 1e-6):
            sys.exit(f"{row['name']}: one run's bound is below another's profit")


def plot(rows: list[Row], path: Path) -> None:
    figure = Figure(figsize=(11, 5.5), layout="constrained")
    families = list(dict.fromkeys(row["name"] for row in rows))
    *panels, key = figure.subplots(2, 4, sharex=True, sharey=True).flat
    for family, axes in zip(families, panels, strict=False):
        row = next(row for row in rows if row["name"] == family)
        start_up = row["mscta"]["seconds"] - row["history"][-1][0]
        points = [
            (t + start_up, max(PLOT_FLOOR, 100 * (1 - profit / bound))) for t, profit, bound in row["history"]
        ]
        axes.step(*zip(*points, strict=True), where="post", color="#0072B2", label="mscta")
        for solver, label, marker, colour in zip(
            PEERS, ("HiGHS", "CP-SAT"), "s^", ("#D55E00", "#009E73"), strict=True
        ):
            end = row[solver]["seconds"], max(PLOT_FLOOR, 100 * row[solver]["gap"])
            axes.plot(*end, marker, color=colour, label=f"{label}, at its end")
        axes.set(title=family, yscale="log")
        axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}%"))
        axes.grid(alpha=0.3)
    key.axis("off")
    key.legend(
        *panels[0].get_legend_handles_labels(), loc="center", title=f"A proof is drawn at {PLOT_FLOOR}%"
    )
    figure.supxlabel("Seconds")
    figure.supylabel("Gap")
    figure.savefig(path, dpi=100)


def main(path: Path) -> None:
    rows = [json.loads(line) for line in path.read_text().splitlines()]
    check_consistent(rows)

    def of(kind: str) -> list[Row]:
        return [row for row in rows if row["table"] == kind]

    plot(of("gaps"), path.with_suffix(".png"))
    sections = [
        "# Reach on dense instances",
        f"Made from `{path.name}`; [the method](README.md) is beside this page.\n{of('machine')[0]['name']}.",
        "## Gap after 60 seconds",
        gaps(of("gaps")),
        f"![Gap against time]({path.stem}.png)",
        "## Time to a proof",
        proofs(of("mid-size")),
        "## The fast method",
        fast(of("gaps") + of("easy")),
        scale(of("scale")),
    ]
    path.with_suffix(".md").write_text("\n\n".join(sections) + "\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
