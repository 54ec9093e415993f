"""Draws the example on each worked variant's how-to page: the plain optimum, and below it the variant's."""

import json
import re
from collections.abc import Callable
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mscta_opt import Instance, Result, check, solve, valid_pairs
from mscta_opt.examples import variants
from mscta_opt.formats.documents import parse_instance
from mscta_opt.pictures import style

HERE = Path(__file__).parent
PAGES = {
    "team-mates": (variants.cooperation, "With cooperation"),
    "several-subtasks": (variants.capacity, "With capacities"),
    "task-budget": (variants.shared_budget, "With shared budgets"),
    "no-shows": (variants.no_shows, "With no-shows"),
}
FACTS = {
    "mates": lambda mates: "\n".join(f"{gain:+g} with {mate}" for mate, gain in mates.items()),
    "capacity": "takes {}".format,
    "allowance": "allows {}".format,
    "reliability": "{:.0%} sure".format,
}


def example(page: str) -> Instance:
    text = (HERE.parent / "how-to" / f"{page}.md").read_text(encoding="utf-8")
    return parse_instance(json.loads(re.findall(r"(?s)```json\n(.*?)```", text)[0]))


def draw_plan(axes: Axes, instance: Instance, result: Result, colour: str) -> None:
    """Subtasks are in a row above, and workers below, in their order along the street."""
    sent, places = {(w, id) for id, team in result.assignment.items() for w in team}, {}
    for level, items, shape in ((1, instance.subtasks, "round"), (0, instance.workers, "square")):
        for number, item in enumerate(items):
            places[item.id] = ((number + 0.5) / len(items), level)
            facts = [FACTS[name](value).replace("-", "−") for name, value in item.data.items()]
            lines = [item.id]
            if level:
                task = f"{instance.task_of(item.id).id}: " if len(instance.tasks) > 1 else ""
                lines = [task + item.id, f"pays {item.budget:g}"]
            edge = colour if any(item.id in pair for pair in sent) else style.PALE
            box = {"boxstyle": f"{shape},pad=0.35", "facecolor": "white", "edgecolor": edge, "linewidth": 1.6}
            text = "\n".join(filter(None, lines + facts))
            axes.text(*places[item.id], text, ha="center", va="bottom" if level else "top", bbox=box)
    for pair in valid_pairs(instance):
        if (pair.worker, pair.subtask) in sent:
            (x, _), (to, _) = places[pair.worker], places[pair.subtask]
            axes.plot([x, to], [0, 1], color=colour, linewidth=2.2)
            ground = {"facecolor": "white", "edgecolor": "none", "pad": 1}
            axes.text(0.7 * x + 0.3 * to, 0.3, f"{pair.cost:g}", ha="center", va="center", bbox=ground)
    axes.set(xlim=(0, 1), ylim=(-0.75, 1.85))
    axes.set_axis_off()


def picture(instance: Instance, variant: Callable[..., None], title: str) -> Figure:
    above, below = (figure := Figure(figsize=(3.9, 4.9))).subplots(2)
    plain, twisted = solve(instance), solve(instance, variant=variant)
    verdict = check(instance, plain.assignment, variant=variant)
    fate = f"earns {verdict.profit:g} under the variant" if verdict.valid else "breaks the variant"
    draw_plan(above, instance, plain, style.GREY)
    draw_plan(below, instance, twisted, style.BLUE)
    above.set_title(f"The plain optimum {fate}", weight="bold", size=9)
    below.set_title(f"{title}, the optimum earns {twisted.profit:g}", weight="bold", size=9)
    figure.supxlabel("A line sends a worker, at the cost written on it.", size=9)
    return figure


if __name__ == "__main__":
    (HERE / "variants").mkdir(exist_ok=True)
    for page, twist in PAGES.items():
        with style.styled():
            (HERE / "variants" / f"{page}.svg").write_bytes(
                style.picture(picture(example(page), *twist), ".svg")
            )
