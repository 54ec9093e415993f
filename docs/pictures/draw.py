"""Draws the course's pictures, from the examples that its lessons run.

The manual's pages show each picture as an SVG. JupyterLab cannot show one inside a notebook, so each is also
saved as a PNG in `docs/course/pictures`, with the digest of its SVG. A test compares the digests.

Each picture is as narrow as a phone, so that its text stays legible there. Two in one paragraph stand side by
side on a wider screen.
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
from matplotlib.lines import Line2D
from PIL import Image, PngImagePlugin

from mscta_opt import Result, check, compare, formulate, generate, hunt, plot, read, reduce, relax, solve
from mscta_opt.formats.documents import instance_document
from mscta_opt.pictures import style
from mscta_opt.pictures.plans.canvas import BUSY, IDLE, Canvas
from mscta_opt.pictures.plans.plot import COMPLETED, TRIP, UNFINISHED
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


def sheet(height: float) -> Figure:
    return Figure(figsize=(style.WIDTHS["column"], height))


def node(axes, place, text, worker=False, colour=style.BLUE):
    shape = {"boxstyle": "square,pad=0.35" if worker else "round,pad=0.45", "facecolor": "white"}
    edge = {"edgecolor": style.INK if worker else colour, "linewidth": 1 if worker else 1.8}
    return axes.text(*place, text, ha="center", va="center", bbox=shape | edge)


def arrow(axes, start, end):
    ends = {"patchA": start.get_bbox_patch(), "patchB": end.get_bbox_patch()}
    look = {"arrowstyle": "-|>", "color": style.INK, **ends}
    axes.annotate("", end.get_position(), start.get_position(), arrowprops=look, zorder=4)


def weddings() -> Figure:
    """What `mscta plot` draws, with shorter titles and no axes, so that both plans fit across a phone."""
    instance = read("example:weddings")
    plans = {"The optimum": solve(instance), "Greedy": solve(instance, "greedy")}
    figure = plot(instance, plans["The optimum"], against=plans["Greedy"])
    figure.set_size_inches(3.95, 4.5)
    figure.suptitle("")
    for (name, plan), on_map, chains in zip(plans.items(), figure.axes[:2], figure.axes[2:], strict=True):
        on_map.set(title=f"{name} earns {plan.profit:.2f}", xticks=[], yticks=[])
        on_map.spines[:].set(visible=True, color=style.PALE)
        chains.set_title("Prerequisites", size=9)
    key = figure.legends.pop()
    meanings = [text.get_text() for text in key.texts]
    figure.legend(
        key.legend_handles, meanings, loc="outside lower center", ncols=2, fontsize=8, columnspacing=1
    )
    return figure


def enlarged(svg: bytes, times: float) -> bytes:
    """On a screen that has the room."""
    return re.sub(rb'([\d.]+)pt"', lambda size: b'%gpt"' % (float(size[1]) * times), svg, count=2)


def wedding_plan(method: str, name: str) -> Figure:
    result, canvas = solve(instance := read("example:weddings"), method), Canvas(instance)
    teams = result.assignment
    marks = {job.id: COMPLETED if job.id in teams else UNFINISHED for job in instance.subtasks}
    on_map, chains = (figure := sheet(4.8)).subplots(2, 1, height_ratios=(3, 1))
    canvas.draw_map(on_map, marks, {(worker, job): TRIP for job in teams for worker in teams[job]})
    canvas.draw_graph(chains, marks)
    on_map.set(title=f"{name} earns {result.profit:.2f}", adjustable="box", xlim=(-1, 7), ylim=(-0.8, 6.8))
    keys = [Line2D([], [], label=m.meaning, **m.keywords(9)) for m in (COMPLETED, UNFINISHED, BUSY, IDLE)]
    figure.legend(handles=keys, loc="outside lower center", ncols=2)
    return figure


def matrix() -> Figure:
    model = formulate(defined("2-milp.md", "## A lunch", "lunch"))
    axes = (figure := sheet(3.3)).subplots()
    for number, row in enumerate(model.rows):
        for column, factor in row.terms:
            colour = style.BLUE if factor > 0 else style.VERMILION
            cell = node(axes, (column, number), f"{factor:+g}".replace("-", "−"), colour=colour)
            cell.get_bbox_patch().set(boxstyle="round,pad=0.2", linewidth=1.2)
        axes.text(len(model.variables) - 0.4, number, f"≤ {row.at_most:g}", va="center")
    axes.set_xticks(range(len(model.variables)), map(str, model.variables), rotation=90)
    axes.set_yticks(range(len(model.rows)), [str(row.name) for row in model.rows])
    axes.set(xlim=(-0.5, len(model.variables) - 0.5), ylim=(len(model.rows) - 0.4, -0.6), frame_on=False)
    axes.xaxis.tick_top()
    axes.grid()
    return figure


def draw_teams(axes, instance, teams, about_job, about_worker) -> None:
    """Subtasks on the left and workers on the right, with a line where a skill is needed and held."""
    jobs = {}
    for number, job in enumerate(instance.subtasks):
        place = (0, (number + 0.5) / len(instance.subtasks))
        jobs[job.id] = node(axes, place, about_job(job), colour=style.BLUE if job.id in teams else style.PALE)
    for number, worker in enumerate(instance.workers):
        node(axes, place := (1, (number + 0.5) / len(instance.workers)), about_worker(worker), worker=True)
        for job in (job for job in instance.subtasks if job.skills & worker.skills):
            is_sent = worker.id in teams.get(job.id, ())
            look = {"color": style.BLUE, "lw": 2.5} if is_sent else {"color": style.PALE}
            axes.plot(*zip(place, jobs[job.id].get_position(), strict=True), **look)
    for before, after in instance.dag.edges:
        arrow(axes, jobs[before], jobs[after])
    axes.set(xlim=(-0.4, 1.4), ylim=(1, 0))
    axes.set_axis_off()


def reduction(kind: str, file: str, height: float) -> Figure:
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, file)).write_text(block("3-hardness.md", f"`{file}`"))
        instance = reduce(kind, path).instance
    draw_teams(
        axes := (figure := sheet(height)).subplots(),
        instance,
        solve(instance).assignment,
        lambda job: f"{job.id} pays {job.budget:g}",
        lambda worker: worker.id + (f" costs {worker.x:g}" if worker.x else ""),
    )
    for x, heading in enumerate(("Subtasks", "Workers")):
        axes.text(x, 0, heading, ha="center", va="bottom", size="large")
    return figure


def halves() -> Figure:
    axes, relaxation = (figure := sheet(2.8)).subplots(), relax(triangle := read("example:triangle"))
    for (worker, subtask), share in relaxation.x.items():
        ends = np.array([(item.x, item.y) for item in (triangle.worker(worker), triangle.subtask(subtask))])
        axes.plot(*ends.T, color=style.GREY)
        axes.text(*ends.mean(axis=0), f"{share:g}", ha="center", va="center", backgroundcolor="white")
    for item in (*triangle.workers, *triangle.subtasks):
        node(axes, (item.x, item.y), item.id, worker=item in triangle.workers)
    axes.set(title=f"The LP relaxation earns {relaxation.bound:g}", xlim=(-0.5, 4.5), ylim=(-0.5, 4.5))
    axes.set_axis_off()
    return figure


def prices() -> Figure:
    axes, triangle = (figure := sheet(2.8)).subplots(), read("example:triangle")
    results = [Result(assignment={}, prices={w.id: price for w in triangle.workers}) for price in range(11)]
    axes.plot([check(triangle, result).price_bound for result in results], color=style.BLUE, label="bound")
    axes.axhline(solve(triangle).profit, color=style.INK, linestyle=":", label="optimum")
    axes.set(title="The bound from prices", xlabel="Each worker's price", ylim=(0, 32))
    axes.legend(loc="lower right", ncols=2)
    return figure


def tree() -> Figure:
    """The proof of lesson 8, with the bounds that the checker gives."""
    problem = proof_checker.Problem(instance_document(defined("8-branching.md", "Three jobs", "gigs")))
    nodes = json.loads(re.findall(r"verify\((\[.*\])\)", block("8-branching.md", "The function below"))[-1])
    record = {"rows": [["worker", id] for id in problem.worker], "tree": nodes}
    part = proof_checker.Part(problem, set(range(len(problem.subtasks))))
    rows = list(map(part.row, record["rows"]))
    axes = (figure := sheet(2.4)).subplots()

    def box(place, answers, multipliers, per, colour=style.BLUE):
        bound, _ = part.bound(answers, rows, multipliers, per)
        named = ", ".join(f"{w} {m / per:g}" for w, m in zip(problem.worker, multipliers, strict=True))
        paid = sum(multipliers) / per
        text = f"prices:\n{named}\nthe jobs keep {float(bound) - paid:g}\nbound {float(bound):g}"
        return node(axes, place, text.replace("-", "−"), colour=colour)

    root = box((0, 1), (), [11, 9, 13], 2, style.GREY)
    leaves = proof_checker.leaves(part, record["tree"], len(rows))
    for side, label, leaf in zip((-1, 1), ("show is\nnot done", "show is\ndone"), leaves, strict=True):
        arrow(axes, root, box((side, 0), *leaf))
        axes.text(0.72 * side, 0.5, label, ha="left" if side > 0 else "right", va="center")
    axes.set(xlim=(-1.9, 1.9), ylim=(-0.35, 1.35))
    axes.set_axis_off()
    return figure


def traps() -> Figure:
    axes, sizes = (figure := sheet(2.8)).subplots(), range(2, 21)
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
    figure.legend(loc="outside upper center", ncols=2, columnspacing=1)
    return figure


def chase() -> Figure:
    """The gains are those in the table of lesson 6."""
    axes = (figure := sheet(2.2)).subplots()
    positions = {
        (0, 1): "ann on small: 1\nbo on large: 8.75",
        (1, 1): "ann on small: −2\nbo on small: 2",
        (1, 0): "ann on large: 4.75\nbo on small: 5",
        (0, 0): "ann on large: −1.75\nbo on large: 2.25",
    }
    boxes = [node(axes, place, text) for place, text in positions.items()]
    for number, place in enumerate([(0.5, 1.27), (0.79, 0.5), (0.5, -0.29), (0.21, 0.5)]):
        arrow(axes, boxes[number], boxes[(number + 1) % 4])
        axes.text(*place, ("bo joins", "ann leaves")[number % 2], ha="center", va="center")
    axes.set(title="Where each worker is, and their gain", xlim=(-0.38, 1.38), ylim=(-0.4, 1.45))
    axes.set_axis_off()
    return figure


def hunted() -> Figure:
    worst = hunt(defined("7-your-own.md", "## Write it", "richest_first"), tries=600)
    instance, plans = worst.instance, {"The optimum": worst.optimum, "The heuristic": worst.result}
    [job] = instance.subtasks

    def about(worker):
        cost = instance.distance(worker.id, job.id) * instance.cost_per_distance
        return f"{worker.id} has {', '.join(sorted(worker.skills))}; costs {cost:g}"

    needs = f"{job.id} needs {', '.join(sorted(job.skills))}\nand pays {job.budget:g}"
    for axes, (name, plan) in zip((figure := sheet(2.4)).subplots(2, 1), plans.items(), strict=True):
        draw_teams(axes, instance, plan.assignment, lambda _: needs, about)
        axes.set_title(f"{name} earns {plan.profit:g}")
    return figure


def save_for_notebooks(figure: Figure, svg: Path) -> None:
    """A small palette keeps the notebooks small."""
    note = PngImagePlugin.PngInfo()
    note.add_text("svg", sha256(svg.read_text(encoding="utf-8").encode()).hexdigest())
    image = Image.open(io.BytesIO(style.picture(figure, ".png"))).convert("RGB")
    image = image.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    image.save(ROOT / "docs/course/pictures" / f"{svg.stem}.png", pnginfo=note, optimize=True)


def of_the_lessons() -> dict[str, Figure]:
    return {draw.__name__: draw() for draw in (matrix, halves, prices, tree, traps, chase, hunted)} | {
        "weddings-optimum": wedding_plan("exact", "The optimum"),
        "weddings-greedy": wedding_plan("greedy", "Greedy"),
        "set-packing": reduction("set-packing", "sets.txt", 1.9),
        "set-cover": reduction("set-cover", "sets.txt", 1.9),
        "clique": reduction("clique", "graph.clq", 3.9),
    }


if __name__ == "__main__":
    with style.styled():
        (HERE / "weddings.svg").write_bytes(enlarged(style.picture(weddings(), ".svg"), 1.5))
        for name, figure in of_the_lessons().items():
            (svg := HERE / f"{name}.svg").write_bytes(style.picture(figure, ".svg"))
            save_for_notebooks(figure, svg)
        for benchmark in ("hardness", "trees"):  # each draws its own SVG files, from what it has measured
            draw = runpy.run_path(str(ROOT / f"benchmarks/{benchmark}.py"))["draw"]
            for name, figure in draw(ROOT / f"reports/{benchmark}.csv").items():
                save_for_notebooks(figure, ROOT / f"reports/{name}.svg")
