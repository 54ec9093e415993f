"""The figure of an experiment over two parameters: a shaded table for each method."""

import numpy as np
from matplotlib.figure import Figure

from mscta_opt.pictures import style
from mscta_opt.research.reports.charts import label_of
from mscta_opt.research.reports.summary import Experiment
from mscta_opt.research.studies.rows import BY, OPTIMUM

PANEL_INCHES = 3.0


def is_grid(experiment: Experiment) -> bool:
    has_methods = any(method != OPTIMUM for point in experiment.points.values() for method in point)
    return has_methods and all(label.count(BY) == 1 for label in (experiment.axis, *experiment.points))


def grid_figure(experiment: Experiment, width: float) -> Figure:
    points = {tuple(value.split(BY)): point for value, point in experiment.points.items()}
    across, up = (list(dict.fromkeys(values)) for values in zip(*points, strict=True))
    methods = list(
        dict.fromkeys(method for point in points.values() for method in point if method != OPTIMUM)
    )
    measure = (
        "ratio" if any(score.ratio for point in points.values() for score in point.values()) else "profit"
    )
    means = np.full((len(methods), len(up), len(across)), np.nan)
    for (x, y), point in points.items():
        for method, score in point.items():
            if method != OPTIMUM and (mean := getattr(score, measure)):
                means[methods.index(method), up.index(y), across.index(x)] = mean.low
    known = means[~np.isnan(means)]
    least, most = (known.min(), known.max()) if known.size else (0, 1)

    columns = max(1, min(len(methods), int(width / PANEL_INCHES)))
    rows = -(-len(methods) // columns)
    figure = Figure(figsize=(width, 0.5 + rows * (1.1 + 0.35 * len(up))))
    figure.suptitle(style.title(f"{experiment.title}: mean {measure}", width))
    for number, (method, table) in enumerate(zip(methods, means, strict=True), 1):
        axes = figure.add_subplot(rows, columns, number)
        axes.pcolormesh(table, cmap="Blues", vmin=least, vmax=least + 2 * (most - least or 1))
        for row, column in np.argwhere(~np.isnan(table)).tolist():
            broken = points[across[column], up[row]][method].broken
            text = f"{table[row, column]:.3g}" + f"\n{broken} broken" * bool(broken)
            axes.text(column + 0.5, row + 0.5, text, ha="center", va="center")
        axes.set_xticks(np.arange(len(across)) + 0.5, [style.label(value, 12) for value in across])
        axes.set_yticks(np.arange(len(up)) + 0.5, [style.label(value, 12) for value in up])
        x_name, y_name = map(style.label, experiment.axis.split(BY))
        axes.set(title=label_of(method, experiment.breaches(method)), xlabel=x_name, ylabel=y_name)
    return figure
