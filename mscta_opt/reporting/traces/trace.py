"""`trace`: every frame is drawn here, and the page's script only chooses which one shows."""

import math
from pathlib import Path
from statistics import fmean

from mscta_opt.errors import InputError, quote, within
from mscta_opt.formats.files import PathLike, write_text
from mscta_opt.heuristics.builtin import PAPERS_HEURISTICS, check_preference, refuse_demands
from mscta_opt.methods import solve
from mscta_opt.problem.instance import Instance
from mscta_opt.reporting import pages
from mscta_opt.reporting.plans.layout import Places, graph_places, map_places
from mscta_opt.reporting.style import label
from mscta_opt.reporting.traces.frames import frames, plan_frame

MOST_ITEMS = 50  # of workers, and of subtasks
WIDTH, MAP_HEIGHT, MARGIN, ROW_HEIGHT = 360, 300, 36, 46


def trace(
    instance: Instance,
    output: PathLike,
    method: str = "game",
    *,
    preference: str = "completion-first",
    time_limit: float | None = 60.0,
) -> None:
    """Write one HTML page that steps through 'greedy', 'mssc', or greedy and then the 'game'."""
    if Path(output).suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{output}: name the page .html")
    if method not in PAPERS_HEURISTICS:
        raise InputError(f"a trace follows {', '.join(PAPERS_HEURISTICS)}, not {quote(method)}")
    if max(len(instance.workers), len(instance.subtasks)) > MOST_ITEMS:
        raise InputError(f"a trace shows up to {MOST_ITEMS} workers and subtasks; plot draws a larger plan")
    check_preference(preference)
    refuse_demands(instance, method)
    optimum = solve(instance, time_limit=time_limit)
    best = "The optimum" if optimum.status == "optimal" else "The best plan found, not proved optimal,"
    homes, sites = _map(instance)
    nodes, graph_height = _graph(instance)
    page = pages.render(
        "trace.html",
        title=f"{instance.name or 'A heuristic'}, step by step",
        instance=instance,
        frames=list(frames(instance, method, preference, optimum)),
        optimum=plan_frame(f"{best} earns {optimum.profit:.6g}", "", optimum),
        rules={"method": method, "preference": preference},
        size={"width": WIDTH, "map": MAP_HEIGHT, "graph": graph_height},
        places={"homes": homes, "sites": sites, "nodes": nodes},
        arcs=[_arc(nodes[before], nodes[after]) for before, after in instance.dag.edges],
        label=label,
    )
    with within(output):
        write_text(output, page)


def _map(instance: Instance) -> tuple[Places, Places]:
    homes, sites = map_places(instance, fan=0.13)
    spots = [*homes.values(), *sites.values()] or [(0, 0)]
    (left, right), (low, high) = ((min(axis), max(axis)) for axis in zip(*spots, strict=True))
    narrowing = max(0.05, math.cos(math.radians(fmean((low, high))))) if "lat" in instance._axes else 1
    spans = ((right - left) * narrowing / (WIDTH - 2 * MARGIN), (high - low) / (MAP_HEIGHT - 2 * MARGIN))
    unit = max(spans) or 1

    def fitted(places: Places) -> Places:
        return {
            id: (
                round(WIDTH / 2 + (x - (left + right) / 2) * narrowing / unit, 1),
                round(MAP_HEIGHT / 2 - (y - (low + high) / 2) / unit, 1),
            )
            for id, (x, y) in places.items()
        }

    return fitted(homes), fitted(sites)


def _graph(instance: Instance) -> tuple[Places, float]:
    """The nodes' places, and the picture's height."""
    nodes = graph_places(instance)
    columns = 1 + max((x for x, _ in nodes.values()), default=0)
    places = {
        id: (round((x + 0.5) * WIDTH / columns, 1), (0.7 - y) * ROW_HEIGHT) for id, (x, y) in nodes.items()
    }
    return places, max((y for _, y in places.values()), default=0) + ROW_HEIGHT / 2


def _arc(start: tuple[float, float], end: tuple[float, float]) -> str:
    """A slight curve, so that an arc does not hide behind the nodes in between."""
    (x, y), (to_x, to_y) = start, end
    return f"M{x},{y:.1f} Q{(x + to_x) / 2:.1f},{(y + to_y) / 2 + abs(to_x - x) / 8:.1f} {to_x},{to_y:.1f}"
