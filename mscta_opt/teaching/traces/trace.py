"""`trace`: every frame is drawn here, and the page's script only chooses which one shows."""

from pathlib import Path

from mscta_opt.errors import InputError, MethodError, quote, within
from mscta_opt.exact.solve import solve
from mscta_opt.formats.syntax.files import PathLike, write_text
from mscta_opt.heuristics.builtin import HEURISTICS
from mscta_opt.heuristics.builtin.running import screen_for
from mscta_opt.heuristics.own.calls import Call
from mscta_opt.heuristics.own.custom import Heuristic
from mscta_opt.heuristics.responses import GameRules
from mscta_opt.pictures import pages
from mscta_opt.pictures.style import label
from mscta_opt.problem import fields
from mscta_opt.problem.instance import Instance
from mscta_opt.runtime.clock import Clock
from mscta_opt.teaching.traces import layout
from mscta_opt.teaching.traces.frames import frames, own_frames, plan_frame
from mscta_opt.teaching.traces.turning_point import with_turning_points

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
    """Write a web page that steps through a heuristic, and marks the step at which it loses the optimum.

    Each step shows the map, the prerequisites and the workers' gains, beside the optimal plan. The page is
    one file, and needs no network. The game begins with the rounds of greedy, and each gets a mark.

    Args:
        instance: The batch, with at most 50 workers and 50 subtasks.
        output: The file to write, named `.html`.
        method: A built-in heuristic, or your own in any form that `solve` takes. Your own has no rounds to
            show, so the page shows the plan that it returned, and how that is scored. Defaults to `'game'`,
            which begins with the rounds of greedy.
        preference: How the workers of `'game'` rank subtasks, as for `solve`. It is `'gain'` or the default,
            `'completion-first'`.
        greedy_teams: Whether `'game'` may break up greedy's teams, as for `solve`. It is `'free'` or the
            default, `'frozen'`.
        seed: The seed of the heuristic, as for `solve`. Defaults to 0.
        time_limit: The longest time, in seconds, for each of the search for the optimum, the search for the
            step that loses it, and a program of your own. `None` means no limit. Defaults to 60.

    Raises:
        InputError: The instance is too large, the method is not a heuristic or cannot honour a field, or the
            file is not named `.html` or cannot be written.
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
        Path(__file__).with_name("trace.html"),
        title=f"{instance.name or 'A heuristic'}, step by step",
        instance=instance,
        frames=with_turning_points(instance, list(steps), optimum, Clock(time_limit)),
        optimum=plan_frame(f"{best} earns {optimum.profit:.6g}", "", optimum),
        rules={"method": None if is_own else method, "preference": preference},
        size={"width": layout.WIDTH, "map": layout.MAP_HEIGHT, "graph": graph_height},
        places={"homes": homes, "sites": sites, "nodes": nodes},
        arcs=[layout.arc(nodes[before], nodes[after]) for before, after in instance.dag.edges],
        label=label,
    )
    with within(output):
        write_text(output, page)
