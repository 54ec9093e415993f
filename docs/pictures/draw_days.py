"""Draws the diagrams of a day into `days/`. Every time, crew and profit in them comes from a real schedule.

Each has a white background of its own, so that it can be read on a dark page too.
"""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import permutations
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle, FancyBboxPatch

from mscta_opt import Break, Instance, Lag, Subtask, Task, Worker, schedule
from mscta_opt.day.handouts.records import Records
from mscta_opt.day.problem.itinerary import Stop
from mscta_opt.pictures import style

FOLDER = Path(__file__).parent / "days"
WIDTH = 7.0  # inches
SPEED = 0.5  # km a minute, which is 30 km/h
ALLOWED, HISTORY, MOVED, PANEL = "#CDEBDD", "#666666", "#B34700", "#E3EFF7"
CENTRED: dict[str, Any] = {"ha": "center", "va": "center"}


# The days


def at(clock: str) -> float:
    hours, minutes = clock.split(":")
    return 60 * int(hours) + int(minutes)


def clock(minutes: float) -> str:
    return "{:02d}:{:02d}".format(*divmod(round(minutes), 60))


def person(id: str, x: float = 0, skills: str = "repair", begins: str = "08:00", **fields: Any) -> Worker:
    usual: dict[str, Any] = {"y": 0, "speed": SPEED, "arrival": at(begins), "leaves": at("17:00")}
    return Worker(id, x=x, skills=frozenset(skills.split()), **usual | fields)


def job(id: str, x: float, duration: float, skills: str = "repair", **fields: Any) -> Subtask:
    usual: dict[str, Any] = {"y": 0, "budget": 200}
    return Subtask(id, x=x, duration=duration, skills=frozenset(skills.split()), **usual | fields)


def window(opens: str, closes: str) -> tuple[float, float]:
    return at(opens), at(closes)


def day_of(workers: Sequence[Worker], jobs: Sequence[Subtask | Task], **fields: Any) -> Instance:
    tasks = (job if isinstance(job, Task) else Task(job.id, (job,)) for job in jobs)
    return Instance(tuple(workers), tuple(tasks), epoch="00:00", **fields)


def planned(instance: Instance, **options: Any) -> Records:
    found = schedule(instance, **options)
    assert found.status == "optimal"
    return Records(instance, found)


def stop_at(day: Records, worker: str, subtask: str) -> Stop:
    return next(stop for stop in day.stops if (stop.worker, stop.subtask) == (worker, subtask))


# The parts of a time line


def time_line(rows: Sequence[str], begins: str, ends: str) -> Axes:
    """Row 0 is at the top."""
    axes = Figure(figsize=(WIDTH, 0.65 + 0.48 * len(rows))).subplots()
    hours = range(int(at(begins)), int(at(ends)) + 1, 60)
    axes.set_xticks(hours, map(clock, hours))
    axes.set_yticks(range(len(rows)), rows)
    axes.set(xlim=(at(begins) - 10, at(ends) + 10), ylim=(len(rows) - 0.45, -0.55), axisbelow=True)
    axes.tick_params(left=False)
    axes.spines["left"].set_visible(False)
    axes.grid(axis="x")
    return axes


def bar(axes: Axes, row: float, begins: float, ends: float, text: str, colour: str = style.BLUE) -> None:
    axes.barh(row, ends - begins, 0.74, begins, color=colour, edgecolor="white", zorder=3)
    axes.text((begins + ends) / 2, row, text, color="white", fontsize=8, **CENTRED, zorder=4)


def work(axes: Axes, row: int, day: Records, worker: str, colours: dict[str, str] | None = None) -> None:
    """A worker's jobs, trips and breaks."""
    for stop in (stop for stop in day.stops if stop.worker == worker):
        if stop.kind == "break":
            axes.barh(row, stop.end - stop.start, 0.74, stop.start, color=style.ORANGE, zorder=3)
            axes.text((stop.start + stop.end) / 2, row, "break", fontsize=8, **CENTRED, zorder=4)
            continue
        axes.plot([stop.sets_out, stop.start], [row, row], color=style.INK, solid_capstyle="butt")
        if stop.subtask is None:
            axes.plot(stop.start, row, "^", color=style.INK)
        else:
            text = f"{stop.subtask}\n{clock(stop.start)}"
            bar(axes, row, stop.start, stop.end, text, (colours or {}).get(stop.subtask, style.BLUE))


def band(axes: Axes, row: int, begins: float, ends: float, text: str = "") -> None:
    """Times that a rule allows."""
    axes.barh(row, ends - begins, 0.5, begins, color=ALLOWED, edgecolor=style.GREEN)
    axes.text((begins + ends) / 2, row, text or f"{clock(begins)} to {clock(ends)}", fontsize=8, **CENTRED)


def limit(axes: Axes, time: float, text: str) -> None:
    axes.axvline(time, color=style.VERMILION, linestyle="--", linewidth=1.2, zorder=3.5)
    axes.text(time, -0.6, text, color=MOVED, ha="center", va="bottom", fontsize=8)


def measure(axes: Axes, row: float, begins: float, ends: float, text: str) -> None:
    look = {"arrowstyle": "<->", "color": style.INK, "shrinkA": 0, "shrinkB": 0}
    axes.annotate("", (begins, row + 0.15), (ends, row + 0.15), arrowprops=look)
    axes.text((begins + ends) / 2, row + 0.04, text, ha="center", va="bottom", fontsize=8)


def remark(axes: Axes, row: float, time: float, text: str) -> None:
    axes.text(time, row, text, va="center", fontsize=8)


def comparison(days: dict[str, Records], begins: str, ends: str) -> Axes:
    """The same workers under several rules, each with its profit."""
    lanes = [(day, worker.id) for day in days.values() for worker in day.instance.workers]
    axes = time_line([worker for _, worker in lanes], begins, ends)
    for row, (day, worker) in enumerate(lanes):
        work(axes, row, day, worker)
    size = len(lanes) // len(days)
    for position, (title, day) in enumerate(days.items()):
        place = 1.01, position * size + (size - 1) / 2
        text = f"{title}\nprofit {day.schedule.profit:g}"
        axes.text(*place, text, va="center", transform=axes.get_yaxis_transform())
        if position:
            axes.axhline(position * size - 0.5, color=style.GREY, linewidth=0.8)
    return axes


# The parts of the other diagrams


def canvas(height: float, across: tuple[float, float], up: tuple[float, float]) -> Axes:
    axes = Figure(figsize=(WIDTH, height)).subplots()
    axes.set(xlim=across, ylim=up)
    axes.set_axis_off()
    return axes


def arrow(axes: Axes, tail: tuple[float, float], head: tuple[float, float], **look: Any) -> None:
    axes.annotate("", head, tail, arrowprops={"arrowstyle": "-|>", "color": style.INK, **look})


def box(axes: Axes, x: float, y: float, size: tuple[float, float], text: str, colour: str = PANEL) -> None:
    corner = x - size[0] / 2, y - size[1] / 2
    shape = FancyBboxPatch(corner, *size, boxstyle="round,pad=0,rounding_size=0.06")
    shape.set(facecolor=colour, edgecolor=style.GREY)
    axes.add_patch(shape)
    axes.text(x, y, text, **CENTRED)


def staffing(has_posts: bool) -> Axes:
    """Who counts for which head of a job that needs two electricians and a ladder."""
    people = [person("ann", 0, "electric ladder"), person("bo", 15, "electric"), person("cem", 25, "ladder")]
    lamp = job("lamp", 5, 120, "electric ladder", heads={"electric": 2}, posts=has_posts)
    crew = [worker for worker in people if worker.id in planned(day_of(people, [lamp])).teams["lamp"]]
    heads = ["electric", "electric", "ladder"]
    choices = permutations(crew) if has_posts else ((*two, one) for two in permutations(crew) for one in crew)
    chosen = next(
        choice
        for choice in choices
        if all(s in worker.skills for s, worker in zip(heads, choice, strict=True))
    )
    axes = canvas(1.9, (0, 7), (2.5, -1))
    axes.text(1.8, -0.75, "The people and their skills", **CENTRED)
    axes.text(5.4, -0.75, "The heads that the job needs", **CENTRED)
    for row, worker in enumerate(people):
        text = f"{worker.id}: {', '.join(sorted(worker.skills))}" + " (not sent)" * (worker not in crew)
        box(axes, 1.8, row, (2.2, 0.7), text, PANEL if worker in crew else "white")
    for row, (skill, worker) in enumerate(zip(heads, chosen, strict=True)):
        box(axes, 5.4, row, (1.4, 0.7), skill, ALLOWED)
        arrow(axes, (2.9, people.index(worker)), (4.7, row))
    return axes


# The diagrams


def legs() -> Axes:
    ann = person("ann", max_distance=12)
    day = planned(day_of([ann], [job("boiler", 8, 60, y=6), job("oven", 16, 60)]))
    axes = canvas(2.7, (-15, 31), (-7.5, 10))
    axes.set_aspect("equal")
    here, name = (0.0, 0.0), "home"
    axes.plot(*here, "^", color=style.INK, markersize=9)
    axes.text(1.5, -1.4, "home", **CENTRED)
    for stop, colour, edge in zip(day.stops, (style.GREY, style.BLUE), (-1, 1), strict=True):
        subtask = day.instance.subtask(stop.subtask or "")
        there = subtask.x or 0.0, subtask.y or 0.0
        axes.add_patch(Circle(here, ann.max_distance, fill=False, edgecolor=colour, linestyle="--"))
        reach = f"{ann.max_distance:g} km\nfrom {name}"
        axes.text(here[0] + edge * (ann.max_distance - 4), here[1] + 1, reach, color=colour, **CENTRED)
        arrow(axes, here, there, shrinkA=7, shrinkB=7)
        middle = (here[0] + there[0]) / 2 + 1.9 * edge, (here[1] + there[1]) / 2 + 0.7
        axes.text(*middle, f"{stop.distance:g} km", **CENTRED)
        axes.plot(*there, "o", color=style.BLUE, markersize=9)
        axes.text(there[0] - 1.2, there[1] - 1.6 * edge, subtask.id, **CENTRED)
        here, name = there, subtask.id
    return axes


def skills() -> Axes:
    return staffing(has_posts=False)


def posts() -> Axes:
    return staffing(has_posts=True)


def prerequisites() -> Axes:
    bathroom = Task.chain("bathroom", [job("pipes", 10, 120, "plumbing"), job("tiles", 10, 150, "tiling")])
    day = planned(day_of([person("ann", 0, "plumbing"), person("bo", 25, "tiling")], [bathroom]))
    axes = time_line(["ann", "bo"], "08:00", "13:00")
    work(axes, 0, day, "ann")
    work(axes, 1, day, "bo")
    end = stop_at(day, "ann", "pipes").end
    limit(axes, end, f"the prerequisite ends at {clock(end)}")
    return axes


def together() -> Axes:
    people = [person("ann"), person("bo", 30, begins="09:00")]
    day = planned(day_of(people, [job("fuse box", 10, 120, heads={"repair": 2})]))
    axes = time_line([f"{worker.id}, from {clock(worker.arrival)}" for worker in people], "08:00", "12:00")
    for row, worker in enumerate(people):
        work(axes, row, day, worker.id)
    start = day.schedule.starts["fuse box"]
    limit(axes, start, f"bo cannot be there before {clock(start)}")
    return axes


def windows() -> Axes:
    boiler = job("boiler", 10, 150, opens=at("08:30"), wait=at("10:00"))
    oven = job("oven", 20, 90, windows=(window("08:00", "10:00"), window("13:00", "15:00")))
    day = planned(day_of([person("ann")], [boiler, oven]))
    axes = time_line(["boiler may start", "oven may start", "ann"], "08:00", "15:00")
    band(axes, 0, boiler.opens, boiler.wait)
    remark(axes, 0, boiler.wait + 8, "from its opening to its deadline")
    for opens, closes in oven.windows:
        band(axes, 1, opens, closes)
    work(axes, 2, day, "ann")
    return axes


def ends_by() -> Axes:
    tap = job("tap", 20, 90, ends_by=at("11:00"))
    day = planned(day_of([person("ann")], [job("boiler", 10, 120), tap]))
    axes = time_line(["tap may start", "ann"], "08:00", "13:00")
    band(axes, 0, at("08:00"), last := tap.ends_by - tap.duration, f"until {clock(last)}")
    measure(axes, 0, last, tap.ends_by, f"its duration, {tap.duration:g} min")
    work(axes, 1, day, "ann")
    limit(axes, tap.ends_by, f"tap must end by {clock(tap.ends_by)}")
    return axes


def lags() -> Axes:
    hall = Task.chain("hall", [job("skim", 10, 90, wait=at("08:30")), job("paint", 10, 90)])
    lag = Lag("skim", "paint", min=180, max=300)
    day = planned(day_of([person("bo")], [hall], lags=(lag,)))
    axes = time_line(["paint may start", "bo", ""], "08:00", "15:00")
    end = stop_at(day, "bo", "skim").end
    measure(axes, 0, end, end + lag.min, f"min: {lag.min:g} minutes")
    band(axes, 0, end + lag.min, end + lag.max)
    work(axes, 1, day, "bo")
    measure(axes, 2, end, end + lag.max, f"max: {lag.max:g} minutes")
    limit(axes, end, f"skim ends at {clock(end)}")
    return axes


def shifts() -> Axes:
    ann = person("ann", returns=True, shifts=(window("07:00", "11:00"), window("14:00", "18:00")))
    day = planned(day_of([ann], [job("boiler", 15, 150, wait=at("09:00")), job("oven", 20, 120)]))
    axes = time_line(["ann's shifts", "ann"], "07:00", "18:00")
    for begins, ends in ann.shifts:
        band(axes, 0, begins, ends)
    work(axes, 1, day, "ann")
    for stop in (stop for stop in day.stops if stop.kind == "home"):
        remark(axes, 1, stop.start + 10, f"home at\n{clock(stop.start)}")
    return axes


def breaks() -> Axes:
    lunch = Break(opens=at("12:00"), closes=at("13:00"), duration=30)
    jobs = [job("hall", 10, 140, wait=at("09:30")), job("fence", 40, 90)]
    day = planned(day_of([person("ann", begins="09:00", breaks=(lunch,))], jobs))
    axes = time_line(["the break may start", "ann"], "09:00", "15:00")
    band(axes, 0, lunch.opens, lunch.closes, f"{clock(lunch.opens)} to\n{clock(lunch.closes)}")
    work(axes, 1, day, "ann")
    return axes


def max_work() -> Axes:
    jobs = [job("boiler", 10, 120), job("oven", 20, 90), job("tap", 30, 60, budget=80)]
    days = {
        "no limit": planned(day_of([person("ann")], jobs)),
        "max_work 4 h": planned(day_of([person("ann", max_work=240)], jobs)),
    }
    axes = comparison(days, "08:00", "15:00")
    for row, day in enumerate(days.values()):
        load = sum(stop.end - stop.start for stop in day.stops)
        remark(axes, row, day.stops[-1].end + 8, f"{load / 60:g} h of work")
    return axes


def whole() -> Axes:
    ann = person("ann", leaves=at("13:00"))
    bathroom = Task.chain("bathroom", [job("remove bath", 5, 120), job("fit shower", 5, 240)])
    days = {
        title: planned(day_of([ann], [replace(bathroom, whole=is_whole), job("tap", 10, 60, budget=100)]))
        for title, is_whole in (("not whole", False), ("whole", True))
    }
    axes = comparison(days, "08:00", "13:00")
    limit(axes, ann.leaves, "ann leaves")
    return axes


def lateness() -> Axes:
    fridge = job("fridge", 20, 60, late_after=at("10:00"), late_cost=0.5)
    day = planned(day_of([person("ann")], [job("boiler", 10, 160, wait=at("08:30")), fridge]))
    axes = time_line(["fridge", "ann"], "08:00", "13:00")
    late = day.lateness["fridge"]
    band(axes, 0, at("08:00"), fridge.late_after, "a start here is on time")
    measure(axes, 0, fridge.late_after, fridge.late_after + late, f"{late:g} min late")
    cost = f"costs {late:g} \N{MULTIPLICATION SIGN} {fridge.late_cost:g} = {late * fridge.late_cost:g}"
    remark(axes, 0, fridge.late_after + late + 8, cost)
    work(axes, 1, day, "ann")
    limit(axes, fridge.late_after, f"late after {clock(fridge.late_after)}")
    return axes


def penalties() -> Axes:
    plain = day_of([person("ann"), person("bo", 25)], [job("visit", 10, 90)])
    days = {"no penalty": plain, "a penalty of 8\non ann": plain.replace(penalties={"ann": {"visit": 8}})}
    return comparison({title: planned(day) for title, day in days.items()}, "08:00", "11:00")


def call_outs() -> Axes:
    jobs = [job("boiler", 5, 90), job("oven", 20, 60)]
    days = {
        title: planned(day_of([person("ann", call_out=cost), person("bo", 30, call_out=cost)], jobs))
        for title, cost in (("no call-out cost", 0), ("40 for each\ncall-out", 40))
    }
    return comparison(days, "08:00", "12:00")


def replanning() -> Axes:
    ann, bo, now = person("ann"), person("bo", 20), at("11:00")
    jobs = [
        job("boiler", 5, 200, budget=300, windows=(window("08:00", "08:10"),)),
        job("oven", 15, 120, budget=250, windows=(window("08:00", "08:10"),)),
        job("tap", 5, 60, budget=150, windows=(window("13:00", "13:30"),)),
        job("washer", 15, 60, budget=100, windows=(window("13:00", "13:10"),)),
        job("fridge", 15, 90, budget=200, windows=(window("15:00", "15:30"),)),
    ]
    morning = planned(day_of([ann, bo], jobs))
    again = planned(day_of([ann], jobs), keep=morning.schedule, now=now)
    moved = again.schedule.moved or []
    colours = dict.fromkeys(again.past.starts, HISTORY) | dict.fromkeys(moved, MOVED)
    axes = time_line(["ann", "bo", "ann", "bo"], "08:00", "17:00")
    for row, worker in enumerate(("ann", "bo")):
        work(axes, row, morning, worker)
        work(axes, row + 2, again, worker, colours)
    dropped = ", ".join(id for id in moved if id not in again.schedule.starts)
    remark(axes, 3, now + 10, f"bo has gone home, and {dropped} is dropped")
    axes.axhline(1.5, color=style.GREY, linewidth=0.8)
    for row, title in ((0.5, "the\nmorning's\nplan"), (2.5, "planned\nagain")):
        axes.text(1.01, row, title, va="center", transform=axes.get_yaxis_transform())
    limit(axes, now, f"now, {clock(now)}")
    for title, colour in (("history", HISTORY), ("as planned", style.BLUE), ("moved", MOVED)):
        axes.plot([], [], "s", color=colour, label=title)
    axes.figure.legend(loc="outside lower center", ncols=3)
    return axes


def solving() -> Axes:
    axes, wide = canvas(4.4, (0, 7), (4.85, -0.35)), (5.6, 0.5)
    steps = {
        0.0: "1. Presolve: narrow the time windows, and rule out impossible visits",
        0.85: "2. A greedy dispatcher builds a first schedule",
        3.5: "Until the best profit meets the bound, or time is up",
        4.45: "6. Choose start times with little waiting, and run the checker",
    }
    for y, text in steps.items():
        box(axes, 3.5, y, wide, text, ALLOWED if y == 3.5 else PANEL)
    searches = {
        1.15: "3. Local search\n\nRuin and recreate\nfinds better schedules",
        3.5: "4. The bound\n\nBranch-and-price, or on a\nlarge day subgradient steps",
        5.85: "5. CP-SAT\n\nOn a small day, it looks\nfor schedules and a bound",
    }
    for x, text in searches.items():
        box(axes, x, 2.17, (2.15, 1.15), text)
        arrow(axes, (3.5 + (x - 3.5) * 0.6, 1.1), (x, 1.6))
        arrow(axes, (x, 2.75), (3.5 + (x - 3.5) * 0.6, 3.25))
    arrow(axes, (3.5, 0.25), (3.5, 0.6))
    arrow(axes, (3.5, 3.75), (3.5, 4.2))
    return axes


DIAGRAMS: tuple[Callable[[], Axes], ...] = (
    *(legs, skills, posts, prerequisites, together, windows, ends_by, lags, shifts, breaks, max_work),
    *(whole, lateness, penalties, call_outs, replanning, solving),
)

if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    warnings.filterwarnings("ignore", ".*(heads of two skills|are gone)")  # two diagrams show just that
    for draw in DIAGRAMS:
        with style.styled():
            figure = draw().figure
            assert isinstance(figure, Figure)
            figure.set_layout_engine("constrained", w_pad=0.12, h_pad=0.08)
            (FOLDER / f"{draw.__name__.replace('_', '-')}.svg").write_bytes(style.picture(figure, ".svg"))
