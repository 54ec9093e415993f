"""Draws the pictures of docs/explanation/solver.md and simulate.md.

Each has a white ground of its own, so that it can be read on a dark page too.
"""

import re
import tempfile
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import FancyBboxPatch

from mscta_opt import Instance, read, simulate
from mscta_opt.pictures import style

HERE = Path(__file__).parent
Point = tuple[float, float]
HEIGHT = 0.72  # of a box


def box(axes: Axes, centre: Point, width: float, title: str, text: str, colour: str = style.GREY) -> None:
    x, y = centre
    corner = (x - width / 2, y - HEIGHT / 2)
    look = {"facecolor": "white", "edgecolor": colour, "linewidth": 1.8}
    axes.add_patch(FancyBboxPatch(corner, width, HEIGHT, boxstyle="round,pad=0,rounding_size=0.08", **look))
    axes.text(x, y + 0.15, title, ha="center", va="center", weight="bold", size=10)
    axes.text(x, y - 0.15, text, ha="center", va="center")


def arrow(axes: Axes, *path: Point, heads: str = "-|>") -> None:
    axes.plot(*zip(*path[:-1], strict=True), color=style.INK, linewidth=1)
    look = {"arrowstyle": heads, "color": style.INK, "shrinkA": 0, "shrinkB": 0}
    axes.annotate("", path[-1], path[-2], arrowprops=look)


def solve_steps() -> Figure:
    """The numbers are those of the steps in solver.md."""
    axes = (figure := Figure(figsize=(7.6, 6.6))).subplots()
    level, half = [-1.2 * row for row in range(7)], HEIGHT / 2
    trunk = {
        0: ("1. Start from the heuristics", "greedy, game and MSSC-G give a first plan", style.BLUE),
        1: ("2. Presolve and split", "drop useless pairs, and find independent parts", style.GREY),
        2: ("3. Solve the easy parts", "a flow for a matching, HiGHS for a small part", style.GREY),
        3: ("4. Lagrangian relaxation", "prices on the workers give a first bound", style.VERMILION),
        5: ("7. Finish in exact arithmetic", "only if rounding has left a gap", style.VERMILION),
        6: ("8. Check the plan", "every rule is tested, and the profit recomputed", style.GREY),
    }
    for row, (title, text, colour) in trunk.items():
        box(axes, (0, level[row]), 4.6, title, text, colour)
    box(axes, (-2.1, level[4]), 3.5, "5. Make plans from the prices", "the profit rises", style.BLUE)
    box(axes, (2.1, level[4]), 3.5, "6. Branch-and-price", "the bound falls", style.VERMILION)

    for row, x in [(0, 0), (1, 0), (2, 0), (3, -1.5), (3, 1.5), (4, -1.5), (4, 1.5), (5, 0)]:
        arrow(axes, (x, level[row] - half), (x, level[row + 1] + half))
    arrow(axes, (-0.35, level[4]), (0.35, level[4]), heads="<|-|>")
    arrow(axes, (2.3, level[2]), (4.2, level[2]), (4.2, level[5]), (2.3, level[5]))
    axes.text(2.4, level[2] + 0.12, "parts that are solved", style="italic")
    axes.text(0.1, level[2] - 0.6, "parts that are still open", va="center", style="italic")
    axes.text(0, level[4] - 0.6, "in turns, until the two meet", ha="center", va="center", style="italic")
    axes.set(xlim=(-4.3, 4.3), ylim=(level[-1] - 0.45, 0.45))
    axes.set_axis_off()
    return figure


def arrivals() -> Instance:
    """The example on the page about `simulate`."""
    page = (HERE.parent / "explanation/simulate.md").read_text(encoding="utf-8")
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "arrivals.json")).write_text(re.findall(r"(?s)```json\n(.*?)```", page)[0])
        return read(path)


def ticks() -> Figure:
    instance = arrivals()
    run = simulate(instance, interval=5, hindsight=True)
    assert run.hindsight
    axes = (figure := Figure(figsize=(7.6, 2.6))).subplots()
    colours, rows = {"small": style.BLUE, "large": style.VERMILION}, []
    for job in instance.subtasks:
        opens = instance.task_of(job.id).arrival
        axes.plot([opens, opens + job.wait], [len(rows)] * 2, "|-", color=colours[job.id], lw=2, ms=12, mew=2)
        rows.append(f"{job.id} (pays {job.budget:g}) can start")
    for name, line in (("the policy", run), ("hindsight", run.hindsight)):
        for time, id in ((batch.time, id) for batch in line.batches for id in batch.assignment):
            length = instance.subtask(id).duration
            axes.barh(len(rows), length, left=time, height=0.6, color=colours[id], edgecolor="white")
            axes.text(time + length / 2, len(rows), f"ann does {id}", color="white", ha="center", va="center")
        rows.append(f"{name} earns {line.profit:g}")
    axes.set_yticks(range(len(rows)), rows)
    axes.set(xlim=(-0.5, 20.5), ylim=(len(rows) - 0.4, -0.6), xticks=range(0, 21, 5), axisbelow=True)
    axes.set_xlabel("Time, with a tick every 5 units")
    axes.grid(axis="x", alpha=0.8)
    return figure


if __name__ == "__main__":
    for draw in (solve_steps, ticks):
        with style.styled():
            (HERE / f"{draw.__name__.replace('_', '-')}.svg").write_bytes(style.picture(draw(), ".svg"))
