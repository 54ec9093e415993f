"""`trace`: every frame is drawn here, and the page's script only chooses which one shows."""

from pathlib import Path

from mscta_opt.errors import InputError, MethodError, quote, within
from mscta_opt.formats.syntax.files import PathLike, write_text
from mscta_opt.heuristics.builtin import HEURISTICS
from mscta_opt.heuristics.builtin.running import screen_for
from mscta_opt.heuristics.own.calls import Call
from mscta_opt.heuristics.own.custom import Heuristic
from mscta_opt.heuristics.responses import GameRules
from mscta_opt.methods import solve
from mscta_opt.problem import fields
from mscta_opt.problem.instance import Instance
from mscta_opt.reporting import pages
from mscta_opt.reporting.style import label
from mscta_opt.reporting.traces import layout
from mscta_opt.runtime.clock import Clock
from mscta_opt.teaching.frames import frames, own_frames, plan_frame
from mscta_opt.teaching.turning_point import with_turning_point

MOST_ITEMS = 50  # of workers, and of subtasks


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
    """Write one HTML page that steps through a built-in heuristic, and marks where it loses the optimum.

    Your own method is shown as it returned its plan, and as that is scored.
    """
    if Path(output).suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{output}: name the page .html")
    is_own = callable(method) or ":" in str(method)
    if not is_own and method not in HEURISTICS:
        raise InputError(
            f"a trace follows {', '.join(HEURISTICS)}, MODULE:FUNCTION or exec:COMMAND, not {quote(method)}"
        )
    if max(len(instance.workers), len(instance.subtasks)) > MOST_ITEMS:
        raise InputError(f"a trace shows up to {MOST_ITEMS} workers and subtasks; plot draws a larger plan")
    rules, seed = GameRules(preference, greedy_teams), fields.convert(seed, fields.Seed, "seed")
    if not is_own:
        screen_for(instance, str(method))
    optimum = solve(instance, time_limit=time_limit)
    if optimum.profit is None:
        raise MethodError("no plan was found that meets the locks and requirements")
    best = "The optimum" if optimum.status == "optimal" else "The best plan found, not proved optimal,"
    if is_own:
        steps = own_frames(instance, method, Call(seed, Clock(time_limit)), optimum)
    else:
        steps = frames(instance, str(method), rules, seed, optimum)
    homes, sites = layout.on_map(instance)
    nodes, graph_height = layout.on_graph(instance)
    page = pages.render(
        "trace.html",
        title=f"{instance.name or 'A heuristic'}, step by step",
        instance=instance,
        frames=with_turning_point(instance, list(steps), optimum, Clock(time_limit)),
        optimum=plan_frame(f"{best} earns {optimum.profit:.6g}", "", optimum),
        rules={"method": None if is_own else method, "preference": preference},
        size={"width": layout.WIDTH, "map": layout.MAP_HEIGHT, "graph": graph_height},
        places={"homes": homes, "sites": sites, "nodes": nodes},
        arcs=[layout.arc(nodes[before], nodes[after]) for before, after in instance.dag.edges],
        label=label,
    )
    with within(output):
        write_text(output, page)
