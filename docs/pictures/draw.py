"""Draws the course's pictures, from the examples that its lessons run.

The manual's pages show each picture as an SVG. JupyterLab cannot show one inside a notebook, so each is also
saved as a PNG in `docs/course/pictures`, with the digest of its SVG. A test compares the digests.
"""

import io
import json
import math
import re
import runpy
import tempfile
from hashlib import sha256
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from PIL import Image, PngImagePlugin

from mscta_opt import Result, check, compare, formulate, generate, hunt, plot, read, reduce, relax, solve
from mscta_opt.formats.documents import instance_document
from mscta_opt.pictures import style
from mscta_opt.problem import proof_checker

HERE = Path(__file__).parent
ROOT = HERE.parents[1]


def block(lesson: str, start: str) -> str:
    """The text of the lesson's first block after `start`."""
    text = (HERE.parent / "course" / lesson).read_text(encoding="utf-8")
    return re.search(r"```\w+\n(.*?)```", text[text.index(start) :], re.DOTALL)[1]


def defined(lesson: str, start: str, name: str):
    exec(block(lesson, start), names := {"__name__": "course", "print": lambda *_: None})
    return names[name]


def node(axes, place, text, worker=False, colour=style.BLUE):
    shape = {"boxstyle": "square,pad=0.35" if worker else "round,pad=0.45", "facecolor": "white"}
    edge = {"edgecolor": style.INK if worker else colour, "linewidth": 1 if worker else 1.8}
    return axes.text(*place, text, ha="center", va="center", bbox=shape | edge)


def arrow(axes, start, end):
    ends = {"patchA": start.get_bbox_patch(), "patchB": end.get_bbox_patch()}
    look = {"arrowstyle": "-|>", "color": style.INK, **ends}
    axes.annotate("", end.get_position(), start.get_position(), arrowprops=look, zorder=4)


def weddings() -> Figure:
    instance = read("example:weddings")
    return plot(instance, solve(instance), against=solve(instance, "greedy"))


def matrix() -> Figure:
    model = formulate(defined("2-milp.md", "## A lunch", "lunch"))
    axes = (figure := Figure(figsize=(7, 2.8))).subplots()
    for number, row in enumerate(model.rows):
        for column, factor in row.terms:
            node(axes, (column, number), f"{factor:+g}", colour=style.BLUE if factor > 0 else style.VERMILION)
        axes.text(len(model.variables) - 0.4, number, f"≤ {row.at_most:g}", va="center")
    axes.set_xticks(range(len(model.variables)), map(str, model.variables))
    axes.set_yticks(range(len(model.rows)), [str(row.name) for row in model.rows])
    axes.set(xlim=(-0.5, len(model.variables) - 0.5), ylim=(len(model.rows) - 0.4, -0.6), frame_on=False)
    axes.xaxis.tick_top()
    axes.grid()
    return figure


def reductions() -> Figure:
    figure = Figure(figsize=(12, 3.2))
    panels = figure.subplots(1, 3, width_ratios=(1, 1, 2.3))
    files = {"set-packing": "`sets.txt`", "set-cover": "`sets.txt`", "clique": "`graph.clq`"}
    for axes, (kind, file) in zip(panels, files.items(), strict=True):
        with tempfile.TemporaryDirectory() as folder:
            (path := Path(folder, "problem")).write_text(block("3-hardness.md", file))
            instance = reduce(kind, path).instance
        teams, jobs = solve(instance).assignment, {}
        for number, job in enumerate(instance.subtasks):
            place = ((number + 0.5) / len(instance.subtasks), 1)
            colour = style.BLUE if job.id in teams else style.PALE
            jobs[job.id] = node(axes, place, f"{job.id}\npays {job.budget:g}", colour=colour)
        for number, worker in enumerate(instance.workers):
            place = ((number + 0.5) / len(instance.workers), 0)
            node(axes, place, worker.id + (f"\ncosts {worker.x:g}" if worker.x else ""), worker=True)
            for job in (job for job in instance.subtasks if job.skills & worker.skills):
                look = (
                    {"color": style.BLUE, "lw": 2.5}
                    if worker.id in teams.get(job.id, ())
                    else {"color": style.PALE}
                )
                axes.plot(*zip(place, jobs[job.id].get_position(), strict=True), **look)
        for before, after in instance.dag.edges:
            arrow(axes, jobs[before], jobs[after])
        axes.set(title=kind, xlim=(0, 1), ylim=(-0.2, 1.2))
        axes.set_axis_off()
    figure.supxlabel(
        "Subtasks above, workers below. Thick lines are the optimum, and arrows are prerequisites.", size=9
    )
    return figure


def prices() -> Figure:
    triangle = read("example:triangle")
    left, right = (figure := Figure(figsize=(8, 3))).subplots(1, 2)
    relaxation = relax(triangle)
    for (worker, subtask), share in relaxation.x.items():
        ends = np.array([(item.x, item.y) for item in (triangle.worker(worker), triangle.subtask(subtask))])
        left.plot(*ends.T, color=style.GREY)
        left.text(*ends.mean(axis=0), f"{share:g}", ha="center", va="center", backgroundcolor="white")
    for item in (*triangle.workers, *triangle.subtasks):
        node(left, (item.x, item.y), item.id, worker=item in triangle.workers)
    left.set(title=f"The LP relaxation earns {relaxation.bound:g}", xlim=(-0.5, 4.5), ylim=(-0.5, 4.5))
    left.set_axis_off()
    results = [Result(assignment={}, prices={w.id: price for w in triangle.workers}) for price in range(11)]
    right.plot([check(triangle, result).price_bound for result in results], color=style.BLUE, label="bound")
    right.axhline(solve(triangle).profit, color=style.INK, linestyle=":", label="optimum")
    right.set(title="The bound from prices", xlabel="Each worker's price", ylim=(0, 32))
    right.legend(loc="lower right", ncols=2)
    return figure


def tree() -> Figure:
    """The proof of lesson 8, with the bounds that the checker gives."""
    problem = proof_checker.Problem(instance_document(defined("8-branching.md", "Three jobs", "gigs")))
    nodes = json.loads(re.findall(r"verify\((\[.*\])\)", block("8-branching.md", "The function below"))[-1])
    record = {"rows": [["worker", id] for id in problem.worker], "tree": nodes}
    part = proof_checker.Part(problem, set(range(len(problem.subtasks))))
    rows = list(map(part.row, record["rows"]))
    axes = (figure := Figure(figsize=(7, 3))).subplots()

    def box(place, answers, multipliers, per, colour=style.BLUE):
        bound, _ = part.bound(answers, rows, multipliers, per)
        named = ", ".join(f"{w} {m / per:g}" for w, m in zip(problem.worker, multipliers, strict=True))
        paid = sum(multipliers) / per
        text = f"prices: {named}\nthe jobs keep {float(bound) - paid:g}\nbound {float(bound):g}"
        return node(axes, place, text.replace("-", "−"), colour=colour)

    root = box((0, 1), (), [11, 9, 13], 2, style.GREY)
    leaves = proof_checker.leaves(part, record["tree"], len(rows))
    for side, label, leaf in zip((-1, 1), ("show is not done", "show is done"), leaves, strict=True):
        arrow(axes, root, box((side, 0), *leaf))
        axes.text(0.62 * side, 0.55, label, ha="left" if side > 0 else "right")
    axes.set(xlim=(-1.9, 1.9), ylim=(-0.35, 1.35))
    axes.set_axis_off()
    return figure


def traps() -> Figure:
    axes, sizes = (figure := Figure(figsize=(6, 3))).subplots(), range(2, 21)
    looks = {
        "trap-stranded": ("o", style.BLUE),
        "trap-gate": ("x", style.VERMILION),
        "trap-queue": ("^", style.GREEN),
    }
    for trap, (marker, colour) in looks.items():
        ratios = [compare(generate(trap, size=size), ["greedy"]).methods["greedy"].ratio for size in sizes]
        axes.plot(sizes, ratios, marker=marker, color=colour, fillstyle="none", linewidth=1, label=trap)
    axes.axhline(1 - 1 / math.e, color=style.INK, linestyle=":", label="the claimed 1 − 1/e")
    axes.set(xlabel="Size", ylabel="Greedy's share of the optimum", ylim=(0, 1), xticks=sizes[::2])
    axes.legend(ncols=2)
    return figure


def chase() -> Figure:
    """The gains are those in the table of lesson 6."""
    axes = (figure := Figure(figsize=(7, 2.8))).subplots()
    positions = {
        (0, 1): "ann on small, gains 1\nbo on large, gains 8.75",
        (1, 1): "ann on small, gains −2\nbo completes it, gains 2",
        (1, 0): "ann on large, gains 4.75\nbo on small, gains 5",
        (0, 0): "ann on large, gains −1.75\nbo completes it, gains 2.25",
    }
    boxes = [node(axes, place, text) for place, text in positions.items()]
    for number, place in enumerate([(0.5, 1.1), (1.14, 0.5), (0.5, 0.1), (-0.14, 0.5)]):
        arrow(axes, boxes[number], boxes[(number + 1) % 4])
        axes.text(*place, ("bo joins", "ann leaves")[number % 2], ha="center", va="center")
    axes.set(xlim=(-0.4, 1.4), ylim=(-0.3, 1.3))
    axes.set_axis_off()
    return figure


def hunted() -> Figure:
    worst = hunt(defined("7-your-own.md", "## Write it", "richest_first"), tries=600)
    return plot(worst.instance, worst.optimum, against=worst.result)


def save_for_notebooks(figure: Figure, svg: Path) -> None:
    """A small palette keeps the notebooks small."""
    note = PngImagePlugin.PngInfo()
    note.add_text("svg", sha256(svg.read_text(encoding="utf-8").encode()).hexdigest())
    image = Image.open(io.BytesIO(style.picture(figure, ".png"))).convert("RGB")
    image = image.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    image.save(ROOT / "docs/course/pictures" / f"{svg.stem}.png", pnginfo=note, optimize=True)


if __name__ == "__main__":
    for draw in (weddings, matrix, reductions, prices, tree, traps, chase, hunted):
        with style.styled():
            (svg := HERE / f"{draw.__name__}.svg").write_bytes(style.picture(figure := draw(), ".svg"))
            save_for_notebooks(figure, svg)
    with style.styled():  # the benchmark draws this one's SVG, from the figures that it has measured
        hardness = runpy.run_path(str(ROOT / "benchmarks/hardness.py"))["draw"]
        save_for_notebooks(hardness(ROOT / "reports/hardness.csv"), ROOT / "reports/hardness.svg")
