"""The figures of a report."""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter, PercentFormatter

from mscta_opt.pictures import style
from mscta_opt.research.reports.cases import Breaches, Case, methods_of
from mscta_opt.research.reports.looks import Looks
from mscta_opt.research.reports.means import Mean
from mscta_opt.research.reports.summary import Experiment, Score
from mscta_opt.research.studies.rows import OPTIMUM

CLAIMED_RATIO = 1 - 1 / math.e
CLAIM = "1 − 1/e, claimed for greedy"
EARNINGS = {"profit": "Profit", "count": "Subtasks", "priority": "Priority"}  # by the aim
NARROW = 5.0  # inches, below which panels stand above each other
BAR_WIDTH = 0.1
SHORTEST_SECONDS = 1e-4

# A performance profile, after Dolan and Moré (2002): for each method, a figure for each instance.
Profile = dict[str, list[float | None]]  # None for a run that never got there


def profit_profile(cases: Sequence[Case]) -> Profile:
    """Profit over the best plan known, which is the optimum where that is proved. It must be above 0."""

    def share(case: Case, method: str) -> float | None:
        gave_none = all(row.profit is None for row in case.runs[method])
        return None if gave_none or not case.best else case.profit(method) / case.best

    gainful = [case for case in cases if (case.best or 0) > 0]
    return {
        method: [share(case, method) for case in gainful if method in case.runs]
        for method in methods_of(gainful)
    }


def time_profile(cases: Sequence[Case]) -> Profile:
    """Time over that of the quickest method. The optimum counts only where it was proved."""
    profile: Profile = {}
    for case in cases:
        seconds = {
            method: max(SHORTEST_SECONDS, taken)
            for method, rows in case.runs.items()
            if (taken := case.seconds(method)) is not None
            and not any(row.broken for row in rows)
            and (method != OPTIMUM or rows[0].status == "optimal")
        }
        for method in case.runs:
            factor = seconds[method] / min(seconds.values()) if method in seconds else None
            profile.setdefault(method, []).append(factor)
    return profile


def experiment_figure(experiment: Experiment, looks: Looks, width: float = style.SCREEN) -> Figure:
    """Profit and time as in the paper, and the ratio to the optimum, which it does not compute."""
    points = list(experiment.points.values())
    titles = {"profit": EARNINGS[experiment.aim], "seconds": "Seconds"}
    if any(score.ratio for point in points for score in point.values()):
        titles["ratio"] = "Ratio to the optimum"
    if experiment.has_broken:
        titles["broken"] = "Runs that break the variant"
    figure, panels, looks = _means_figure(experiment, experiment.title, titles, _mean_of, looks, width)
    if experiment.has_broken:
        panels["broken"].set_ylim(-0.05, 1.05)
        panels["broken"].yaxis.set_major_formatter(PercentFormatter(1))
    panels["profit"].axhline(0, linewidth=0)
    if any(score.seconds and score.seconds.low > 0 for point in points for score in point.values()):
        panels["seconds"].set_yscale("log")
        _plain_powers(panels["seconds"].yaxis)
    keys = _keys(looks, experiment.breaches)
    if "ratio" in panels:
        low = min(0.99, panels["ratio"].get_ylim()[0])
        panels["ratio"].set_ylim(low, 1 + 0.05 * (1 - low))
        if experiment.has_claimed_ratio and low < CLAIMED_RATIO:
            keys.append((CLAIM, panels["ratio"].axhline(CLAIMED_RATIO, color=style.GREY, linestyle=":")))
    if _note_gaps(
        panels["profit"], [point[OPTIMUM].profit if OPTIMUM in point else None for point in points]
    ):
        keys.append(("band: not proved", Patch(**_band(style.INK))))
    _legend(figure, keys)
    return figure


def _mean_of(score: Score, name: str) -> Mean | None:
    share = score.broken / score.runs
    return Mean(share, share, None) if name == "broken" else getattr(score, name)


def measures_figure(experiment: Experiment, names: Sequence[str], looks: Looks, width: float) -> Figure:
    title, titles = f"{experiment.title}: more than profit", {name: style.label(name) for name in names}
    figure, _, looks = _means_figure(
        experiment, title, titles, lambda score, name: score.measures.get(name), looks, width
    )
    _legend(figure, _keys(looks, experiment.breaches))
    return figure


def _means_figure(
    experiment: Experiment,
    title: str,
    titles: dict[str, str],
    mean_of: Callable[[Score, str], Mean | None],
    looks: Looks,
    width: float,
) -> tuple[Figure, dict[str, Axes], Looks]:
    """A panel for each of the `titles`, and the looks of the methods that are in them."""
    points = list(experiment.points.values())
    looks = {method: look for method, look in looks.items() if any(method in point for point in points)}
    figure, all_axes = _panels(title, len(titles), width)
    panels = dict(zip(titles, all_axes, strict=True))
    values = [style.label(value, 24) for value in experiment.points]
    slanted: dict[str, Any] = {"rotation": 40, "ha": "right"} if len("  ".join(values)) > 40 else {}
    for name, axes in panels.items():
        for number, (method, look) in enumerate(looks.items()):
            means = [mean_of(point[method], name) if method in point else None for point in points]
            step = min(0.03, 0.3 / len(looks)) if len(points) > 1 else 0.6 / len(looks)
            _series(
                axes,
                np.arange(len(points)) + (number - (len(looks) - 1) / 2) * step,
                means,
                look,
                name == "seconds",
            )
        axes.set(ylabel=titles[name], xlabel=style.label(experiment.axis), xlim=(-0.4, len(points) - 0.6))
        axes.set_xticks(range(len(points)), values, **slanted)
        axes.grid(axis="y")
    return figure, panels, looks


def worst_case_figure(
    cases: Sequence[Case], methods: Sequence[str], looks: Looks, width: float, under: str = ""
) -> Figure:
    """Every ratio of every method, with the worst marked."""
    figure = Figure(figsize=(width, 1.5 + 0.5 * len(methods)))
    figure.suptitle(style.title(f"Ratio to the optimum on each instance{under}", width))
    axes = figure.subplots()
    for row, method in enumerate(methods):
        low, high = np.array([ratio for case in cases for ratio in sorted({*case.ratios(method)})]).T
        height = row + np.linspace(-0.25, 0.25, len(low) + 2)[1:-1]
        colour, known = looks[method]["color"], low == high
        axes.plot(low[known], height[known], looks[method]["marker"], color=colour, alpha=0.5, ms=3.5, mew=0)
        axes.hlines(height[~known], low[~known], high[~known], colour, alpha=0.5, capstyle="projecting")
        axes.vlines(low.min(), row - 0.35, row + 0.35, style.INK)
    left = min(0.99, axes.get_xlim()[0])
    claimed = [
        row for row, method in enumerate(methods) if any(case.has_claimed_ratio(method) for case in cases)
    ]
    axes.set_yticks(
        range(len(methods)),
        [label_of(method, Breaches.of(cases, method), int(4 * width)) for method in methods],
    )
    axes.set(ylim=(len(methods) - 0.5, -0.5), xlim=(left, 1 + 0.02 * (1 - left)))
    keys = [
        ("the worst", Line2D([], [], color=style.INK, marker="|", markersize=12, linestyle="")),
        ("range: not proved", Line2D([], [], color=style.GREY)),
    ]
    if claimed and left < CLAIMED_RATIO:
        axes.vlines(
            [CLAIMED_RATIO] * len(claimed), np.add(claimed, -0.45), np.add(claimed, 0.45), style.GREY, ":"
        )
        keys.append((CLAIM, Line2D([], [], color=style.GREY, linestyle=":")))
    _legend(figure, keys)
    return figure


def profile_figure(cases: Sequence[Case], looks: Looks, width: float, under: str = "") -> Figure:
    figure, (by_profit, by_time) = _panels(f"Performance profiles{under}", 2, width)
    by_time.sharey(by_profit)
    times, profits = time_profile(cases), profit_profile(cases)
    slowest = 1.5 * max((factor or 1 for factors in times.values() for factor in factors), default=1)
    for axes, profile, end in ((by_profit, profits, 0.0), (by_time, times, slowest)):
        for method, figures in profile.items():
            reached = sorted((x for x in figures if x is not None), reverse=axes is by_profit)
            shares = np.r_[np.arange(len(reached) + 1), len(reached)] / len(figures)
            last = min([end, *reached]) if axes is by_profit else end
            axes.step([1, *reached, last], shares, where="post", markevery=0.15, **looks[method])
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        axes.grid()
    least = min([0.99, *(x for figures in profits.values() for x in figures if x is not None)])
    by_profit.set(
        xlim=(1 + 0.02 * (1 - least), least - 0.05 * (1 - least)),
        ylim=(-0.02, 1.02),
        ylabel="Share of the instances",
    )
    by_profit.set_xlabel("Profit is at least this share of the best known")
    by_time.set(xscale="log", xlim=(0.9, slowest), xlabel="Time is at most this many times the quickest")
    _plain_powers(by_time.xaxis)
    timed = {method: look for method, look in looks.items() if method in times}
    _legend(figure, _keys(timed, partial(Breaches.of, cases)))
    return figure


def _panels(title: str, count: int, width: float) -> tuple[Figure, list[Axes]]:
    is_narrow = width < NARROW
    figure = Figure(figsize=(width, 0.8 + 1.7 * count if is_narrow else max(2.8, width / 3)))
    figure.suptitle(style.title(title, width))
    return figure, list(figure.subplots(*((count, 1) if is_narrow else (1, count)), squeeze=False).flat)


def _series(
    axes: Axes, xs: Iterable[float], means: Sequence[Mean | None], look: dict[str, Any], floor: bool
) -> None:
    """Lines join only what is known. With `floor`, an interval stops short of 0, for a log scale."""
    points, colour = list(zip(xs, means, strict=True)), look["color"]
    known = [mean.low if mean and mean.low == mean.high else math.nan for mean in means]
    axes.plot([x for x, _ in points], known, **look)
    for x, mean in points:
        if mean and mean.interval:
            bottom = max(mean.interval.low, mean.low / 3) if floor else mean.interval.low
            axes.vlines(x, bottom, mean.interval.high, colour, linewidth=0.8)
        if mean and mean.low < mean.high:
            axes.fill_between([x - BAR_WIDTH, x + BAR_WIDTH], mean.low, mean.high, **_band(colour))
            axes.plot(
                [x, x], mean[:2], look["marker"], color=colour, markerfacecolor="white", ms=look["markersize"]
            )
    for (x, left), (next_x, right) in pairwise(points):
        if left and right and (left.low < left.high or right.low < right.high):
            ends = [x, next_x], [left.low, right.low], [left.high, right.high]
            axes.fill_between(*ends, **_band(colour)).set_linewidth(0)
            # A halo, or the narrowest bands would vanish.
            axes.fill_between(*ends, facecolor="none", edgecolor=(colour, 0.15), linewidth=5)


def _band(colour: str) -> dict[str, Any]:
    return {"facecolor": (colour, 0.2), "edgecolor": (colour, 0.6), "hatch": "////", "linewidth": 0.8}


def _note_gaps(axes: Axes, optima: Sequence[Mean | None]) -> bool:
    """A narrow band looks like a line, so each says how wide it is."""
    unproved = [(x, mean) for x, mean in enumerate(optima) if mean and mean.low < mean.high]
    for x, mean in unproved:
        gap = f"gap {100 * (mean.high - mean.low) / max(map(abs, mean[:2])):.2g}%".replace("1e+02", "100")
        axes.annotate(gap, (x, mean.high), (0, 7), textcoords="offset points", ha="center", fontsize=7)
    return bool(unproved)


def _plain_powers(axis: Axis) -> None:
    """The usual labels of a log scale are formulas, which are switched off."""
    low, high = axis.get_view_interval()
    axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 100 * low else (1,)))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


def label_of(method: str, breaches: Breaches, *longest: int) -> str:
    return style.label(method, *longest) + f" ({breaches} broken)" * bool(breaches.broken)


def _keys(looks: Looks, breaches: Callable[[str], Breaches]) -> list[tuple[str, Artist]]:
    return [(label_of(method, breaches(method)), Line2D([], [], **look)) for method, look in looks.items()]


def _legend(figure: Figure, keys: Sequence[tuple[str, Artist]]) -> None:
    names, handles = zip(*keys, strict=True)
    columns = max(1, int(13 * figure.get_figwidth()) // (8 + max(map(len, names))))
    figure.legend(handles, names, loc="outside lower center", ncols=columns)
