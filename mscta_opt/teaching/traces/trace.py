"""`trace`: a page that steps through a heuristic's frames, or through the nodes of the exact search."""

import math
from pathlib import Path

import numpy as np

from mscta_opt.errors import InputError, MethodError, quote, within
from mscta_opt.exact.solve import solve
from mscta_opt.formats.syntax.files import PathLike, write_text
from mscta_opt.heuristics.builtin import HEURISTICS
from mscta_opt.heuristics.builtin.running import screen_for
from mscta_opt.heuristics.own.calls import Call
from mscta_opt.heuristics.own.custom import Heuristic
from mscta_opt.heuristics.responses import GameRules
from mscta_opt.pictures import pages
from mscta_opt.pictures.plans.layout import Places, graph_places, map_places
from mscta_opt.pictures.style import label
from mscta_opt.problem import fields
from mscta_opt.problem.arrays import Floats, floats
from mscta_opt.problem.instance import Instance, index_of
from mscta_opt.runtime.clock import Clock
from mscta_opt.teaching.traces.frames import frames, own_frames, plan_frame
from mscta_opt.teaching.traces.tree import shown_tree, tree_document
from mscta_opt.teaching.traces.turning_point import with_turning_points

MOST_ITEMS = 50  # of workers, and of subtasks
WIDTH, MAP_HEIGHT, MARGIN, ROW_HEIGHT = 360, 300, 30, 46  # in SVG's units
ITEM = (46, 34)  # the room that a mark and its name take


def on_map(instance: Instance) -> tuple[Places, Places]:
    """The places of the workers on the map, and those of the subtasks."""
    homes, sites = map_places(instance, fan=0.01)
    spots = floats([*homes.values(), *sites.values()] or [(0, 0)])
    if "lat" in index_of(instance).axes:
        spots[:, 0] *= max(0.05, math.cos(math.radians(spots[:, 1].mean())))
    centre = floats((WIDTH, MAP_HEIGHT)) / 2
    spots = (spots - (spots.min(axis=0) + spots.max(axis=0)) / 2) * (1, -1)
    spots = _nudged_apart(spots / ((np.abs(spots) / (centre - MARGIN)).max() or 1), centre - MARGIN) + centre
    places = [(x, y) for x, y in spots.round(1).tolist()]
    return dict(zip(homes, places, strict=False)), dict(zip(sites, places[len(homes) :], strict=False))


def _nudged_apart(spots: Floats, corner: Floats) -> Floats:
    for _ in range(100):
        apart = (spots[:, None] - spots[None]) / ITEM
        distance = np.linalg.norm(apart, axis=2, keepdims=True)
        push = apart / np.maximum(distance, 1e-9) * np.maximum(0, 1 - distance)
        spots = np.clip(spots + 0.3 * push.sum(axis=1) * ITEM, -corner, corner)
    return spots


def on_graph(instance: Instance) -> tuple[Places, float]:
    """The nodes' places, and the picture's height."""
    nodes = graph_places(instance)
    columns = 1 + max((x for x, _ in nodes.values()), default=0)
    places = {
        id: (round((x + 0.5) * WIDTH / columns, 1), (0.7 - y) * ROW_HEIGHT) for id, (x, y) in nodes.items()
    }
    return places, max((y for _, y in places.values()), default=0) + ROW_HEIGHT / 2


def arc(start: tuple[float, float], end: tuple[float, float]) -> str:
    """A slight curve, so that an arc does not hide behind the nodes in between."""
    (x, y), (to_x, to_y) = start, end
    return f"M{x},{y:.1f} Q{(x + to_x) / 2:.1f},{(y + to_y) / 2 + abs(to_x - x) / 8:.1f} {to_x},{to_y:.1f}"


def trace(
    instance: Instance,
    output: PathLike,
    method: str | Heuristic = "game",
    *,
    preference: str = "completion-first",
    greedy_teams: str = "frozen",
    seed: int = fields.UNSEEDED,
    time_limit: float | None = 60.0,
) -> None:
    """Write a web page that steps through a heuristic, or through the search for the optimum.

    A heuristic's step shows the map, the prerequisites and the workers' gains, beside the optimal plan, and
    the step at which it loses the optimum is marked. The page is one file, and needs no network.

    Args:
        instance: The batch, with at most 50 workers and 50 subtasks.
        output: The file to write, named `.html`.
        method: A built-in heuristic, `'exact'`, or your own in any form that `solve` takes. Your own has no
            rounds to show, so the page shows the plan that it returned, and how that is scored. `'exact'`
            shows up to 200 nodes of the branch-and-bound tree, each with its bound, its fractional solution
            and why it was pruned. Defaults to `'game'`, which begins with the rounds of greedy.
        preference: How the workers of `'game'` rank subtasks, as for `solve`. It is `'gain'` or the default,
            `'completion-first'`.
        greedy_teams: Whether `'game'` may break up greedy's teams, as for `solve`. It is `'free'` or the
            default, `'frozen'`.
        seed: The seed of the heuristic, as for `solve`. Defaults to 0.
        time_limit: The longest time, in seconds, for each of the search for the optimum, the search for the
            step that loses it, and a program of your own. `None` means no limit. Defaults to 60.

    Raises:
        InputError: The instance is too large, the method is not one of these or cannot honour a field, or
            the file is not named `.html` or cannot be written.
        MethodError: Your own method failed or broke a rule, or no plan was found that meets the locked pairs
            and required subtasks.

    Example:
        >>> from pathlib import Path
        >>> from mscta_opt import read, trace
        >>> trace(read("example:stranded"), "steps.html", "greedy")
        >>> "The optimum earns 4" in Path("steps.html").read_text(encoding="utf-8")
        True
    """
    if Path(output).suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{output}: name the page .html")
    is_own = callable(method) or ":" in str(method)
    if not is_own and method not in (*HEURISTICS, "exact"):
        raise InputError(
            f"a trace follows {', '.join(HEURISTICS)}, exact, MODULE:FUNCTION or exec:COMMAND,"
            f" not {quote(method)}"
        )
    if max(len(instance.workers), len(instance.subtasks)) > MOST_ITEMS:
        raise InputError(f"a trace shows up to {MOST_ITEMS} workers and subtasks; plot draws a larger plan")
    rules, seed = GameRules(preference, greedy_teams), fields.convert(seed, fields.Seed, "seed")
    if method == "exact":
        page = _search_page(instance, Clock(time_limit))
    else:
        page = _heuristic_page(instance, method, rules, seed, time_limit)
    with within(output):
        write_text(output, page)


def _search_page(instance: Instance, clock: Clock) -> str:
    homes, sites = on_map(instance)
    return pages.render(
        Path(__file__).with_name("search.html"),
        title=f"{instance.name or 'The search'}, node by node",
        tree=tree_document(shown_tree(instance, clock=clock)),
        size={"width": WIDTH, "map": MAP_HEIGHT},
        homes=homes,
        sites=sites,
        label=label,
    )


def _heuristic_page(
    instance: Instance, method: str | Heuristic, rules: GameRules, seed: int, time_limit: float | None
) -> str:
    """Every frame is drawn here, and the page's script only chooses which one shows."""
    if not (is_own := method not in HEURISTICS):
        screen_for(instance, str(method))
    optimum = solve(instance, time_limit=time_limit)
    if optimum.profit is None:
        raise MethodError("no plan was found that meets the locks and requirements")
    best = "The optimum" if optimum.status == "optimal" else "The best plan found, not proved optimal,"
    if is_own:
        steps = own_frames(instance, method, Call(seed, Clock(time_limit)), optimum)
    else:
        steps = frames(instance, str(method), rules, seed, optimum)
    homes, sites = on_map(instance)
    nodes, graph_height = on_graph(instance)
    return pages.render(
        Path(__file__).with_name("trace.html"),
        title=f"{instance.name or 'A heuristic'}, step by step",
        instance=instance,
        frames=with_turning_points(instance, list(steps), optimum, Clock(time_limit)),
        optimum=plan_frame(f"{best} earns {optimum.profit:.6g}", "", optimum),
        rules={"method": None if is_own else method, "preference": rules.preference},
        size={"width": WIDTH, "map": MAP_HEIGHT, "graph": graph_height},
        places={"homes": homes, "sites": sites, "nodes": nodes},
        arcs=[arc(nodes[before], nodes[after]) for before, after in instance.dag.edges],
        label=label,
    )
