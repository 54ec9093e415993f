"""`plot`: one plan, or two with their differences marked."""

from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from mscta_opt.errors import InputError, within
from mscta_opt.formats.syntax.files import PathLike, write_bytes
from mscta_opt.pictures import style
from mscta_opt.pictures.plans.canvas import BUSY, IDLE, Canvas, Mark, Stroke
from mscta_opt.problem.checker import check, checked_teams
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.provenance import as_known
from mscta_opt.problem.result import Result, Teams
from mscta_opt.problem.support import screen

Plan = Result | Mapping[str, Iterable[str]]

COMPLETED = Mark("completed", "o", style.BLUE)
UNFINISHED = Mark("unfinished", "o", style.GREY, hollow=True, size=0.7)
ALIKE = Mark("same team in both", "o", style.GREY, size=0.8)
OTHER_TEAM = Mark("completed by another team", "D", style.ORANGE, size=0.8)
GAINED = Mark("completed only here", "s", style.BLUE)
LOST = Mark("completed only in the other", "X", style.VERMILION, size=1.15)
TRIP = Stroke("trip", style.GREY, 1.0)
OWN_TRIP = Stroke("trip only here", style.INK, 1.8)


def plot(
    instance: Instance, plan: Plan, output: PathLike | None = None, *, against: Plan | None = None
) -> Figure:
    """Draw the plan of one batch, as a map of its teams beside the graph of its prerequisites.

    Args:
        instance: The batch that was planned.
        plan: A `Result`, or a mapping from subtask id to worker ids. It must pass the checker. It is called
            the optimum only if `solve` proved that in this process, for this instance.
        output: A file named `.svg`, `.pdf` or `.png`, in which to save the picture. Defaults to `None`, which
            saves nothing.
        against: A second plan, in either form. The two then stand side by side, and what differs is marked.
            Defaults to `None`.

    Returns:
        The matplotlib `Figure`, which a notebook shows as a picture.

    Raises:
        InputError: A plan is not valid, the suffix is not one of these, or the file cannot be written.

    Example:
        >>> from mscta_opt import plot, read, solve
        >>> instance = read("example:stranded")
        >>> figure = plot(instance, solve(instance), "plan.svg")
        >>> figure.axes[0].get_title()
        'optimum: profit 4, 1 of 2 subtasks'
    """
    if output is not None and Path(output).suffix.lower() not in style.PICTURES:
        raise InputError(f"{output}: name the picture .svg, .pdf or .png")
    screen(instance, "solve", "a plan for one batch")
    plans = [plan] if against is None else [plan, against]
    teams = [checked_teams(instance, one) for one in plans]
    titles = [_title(instance, *both) for both in zip(plans, teams, strict=True)]
    with style.styled():
        figure = _figure(instance, titles, teams)
    if output is not None:
        with within(output):
            write_bytes(output, style.picture(figure, Path(output).suffix.lower()))
    return figure


def _title(instance: Instance, plan: Plan, teams: Teams) -> str:
    verdict = check(instance, teams)
    name = plan.method if isinstance(plan, Result) and plan.method not in ("", "exact") else "plan"
    if isinstance(plan, Result) and as_known(instance, plan).bound is not None:
        name = "optimum" if plan.status == "optimal" else f"{plan.method}, not proved optimal"
    completed = f"{len(verdict.completed)} of {len(instance.subtasks)} subtasks"
    return f"{style.label(name)}: profit {verdict.profit:.6g}, {completed}"


def _figure(instance: Instance, titles: list[str], plans: list[Teams]) -> Figure:
    canvas, alone = Canvas(instance), len(plans) == 1
    side = 5 if len(instance.subtasks) <= 100 else 7
    graph_height = min(1, 0.2 + 0.1 * len({y for _, y in canvas.nodes.values()}))
    figure = style.Picture(figsize=(2 * side, side * (1.1 if alone else 1 + 0.85 * graph_height)))
    figure.suptitle(style.label(instance.name, 100))
    panels = [figure.subplots(1, 2)] if alone else figure.subplots(2, 2, height_ratios=(1, graph_height)).T
    used: dict[Mark | Stroke, None] = {}
    for (map_axes, graph_axes), title, teams, other in zip(
        panels, titles, plans, reversed(plans), strict=True
    ):
        marks = {
            subtask.id: _mark(subtask.id, teams, None if alone else other) for subtask in instance.subtasks
        }
        trips = {
            (worker, subtask): TRIP if worker in other.get(subtask, ()) else OWN_TRIP
            for subtask, team in teams.items()
            for worker in team
        }
        canvas.draw_map(map_axes, marks, trips)
        canvas.draw_graph(graph_axes, marks)
        map_axes.set_title(title)
        counts = Counter(marks.values())
        differences = f"{counts[GAINED]} only here, {counts[OTHER_TEAM]} by another team"
        graph_axes.set_title("Prerequisites, from left to right" + ("" if alone else f": {differences}"))
        used |= dict.fromkeys([*marks.values(), *trips.values()])

    marks_used = [mark for mark in (COMPLETED, GAINED, LOST, OTHER_TEAM, ALIKE, UNFINISHED) if mark in used]
    keys = [Line2D([], [], label=mark.meaning, **mark.keywords(9)) for mark in (*marks_used, BUSY, IDLE)]
    keys += [
        Line2D([], [], label=name, color=c, lw=w) for name, c, w in (TRIP, OWN_TRIP) if (name, c, w) in used
    ]
    figure.legend(handles=keys, loc="outside lower center", ncols=5)
    return figure


def _mark(subtask: str, teams: Teams, other: Teams | None) -> Mark:
    team = set(teams.get(subtask, ()))
    if other is None:
        return COMPLETED if team else UNFINISHED
    rival = set(other.get(subtask, ()))
    if team and rival:
        return ALIKE if team == rival else OTHER_TEAM
    return GAINED if team else LOST if rival else UNFINISHED
