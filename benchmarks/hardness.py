"""Measures where instances turn hard, as density and team size grow. Draws two pictures of that."""

import csv
from itertools import product
from pathlib import Path

import numpy as np
from matplotlib.colors import LogNorm, PowerNorm
from matplotlib.figure import Figure

import mscta_opt
from mscta_opt.pictures import style

REACHES = (0.1, 0.15, 0.2, 0.3, 0.45, 0.7)
TEAM_SIZES = (1, 2, 3, 4, 6)
SEEDS = range(3)
LIMIT = 10
FIXED = {"workers": 150, "subtasks": 100, "stages": 1, "skills": 10, "worker_skills": (1, 3), "patient": True}


def measure(path: Path) -> None:
    mscta_opt.solve(mscta_opt.generate("dense-300"), "fast")  # so that no run pays for compiling
    with path.open("w", newline="") as file:
        rows = csv.writer(file, lineterminator="\n")
        rows.writerow(["skills", "reach", "seed", "pairs", "status", "profit", "relaxation", "seconds"])
        for size, reach, seed in product(TEAM_SIZES, REACHES, SEEDS):
            instance = mscta_opt.generate(**FIXED, subtask_skills=(size, size), max_distance=reach, seed=seed)
            result, bound = mscta_opt.solve(instance, time_limit=LIMIT), mscta_opt.relax(instance).bound
            figures = (f"{figure:.4f}" for figure in (result.profit, bound, result.seconds))
            rows.writerow([size, reach, seed, len(mscta_opt.valid_pairs(instance)), result.status, *figures])


def draw(path: Path) -> dict[str, Figure]:
    rows = np.genfromtxt(path, delimiter=",", names=True, dtype=None, encoding="utf-8")
    rows = rows.reshape(len(TEAM_SIZES), len(REACHES), len(SEEDS))
    unproved = rows["status"] != "optimal"
    seconds = np.median(np.where(unproved, np.inf, rows["seconds"]), axis=2)
    gap = 100 * (1 - rows["profit"].sum(axis=2) / np.maximum(1e-9, rows["relaxation"].sum(axis=2)))
    panels = {
        "hardness-seconds": (
            "Seconds to a proof (median)",
            np.minimum(seconds, LIMIT),
            LogNorm(0.01, LIMIT, clip=True),
            lambda at: f"{seconds[at]:.2f}" if seconds[at] < np.inf else f"> {LIMIT}",
        ),
        "hardness-gap": (
            "The compact model's integrality gap, %",
            gap,
            PowerNorm(0.5, 0, max(gap.max(), 1)),
            lambda at: f"{'≤' * int(unproved[at].any())}{abs(gap[at]):.1f}",
        ),
    }
    figures = {name: Figure(figsize=(style.WIDTHS["column"], 2.8)) for name in panels}
    for name, (title, values, norm, text) in panels.items():
        axes = figures[name].subplots()
        axes.pcolormesh(range(len(REACHES)), range(len(TEAM_SIZES)), values, norm=norm, cmap="Blues")
        for at in np.ndindex(values.shape):
            colour = "white" if norm(values[at]) > 0.6 else style.INK
            axes.text(at[1], at[0], text(at), ha="center", va="center", color=colour)
        axes.set_xticks(range(len(REACHES)), REACHES)
        axes.set_yticks(range(len(TEAM_SIZES)), TEAM_SIZES)
        axes.set(title=title, xlabel="Density: workers' reach", ylabel="Team size: skills per subtask")
    return figures


if __name__ == "__main__":
    from figures import measure_and_draw

    measure_and_draw(measure, draw)
