import warnings
from itertools import combinations
from math import dist
from xml.etree import ElementTree

import pytest
from matplotlib.text import Text
from matplotlib.transforms import Bbox

from mscta_opt import InputError, Instance, Schedule, generate, plot, read, solve, write_schedule
from mscta_opt.pictures.plans.layout import graph_places
from tests.support.build import batch, job, tiny, worker


def marked(axes):
    return {
        line.get_marker(): len(line.get_xdata())
        for line in axes.lines
        if line.get_markerfacecolor() != "white"
    }


def test_differences_are_marked_by_shape():
    crowd = [worker(name, "a", x) for x, name in enumerate("uvwxy")]
    instance = batch(
        crowd, [job(name, "a", 9, y=1) for name in ("same", "other", "only", "too", "lost", "no")]
    )
    plan = {"same": ["u"], "other": ["v"], "only": ["w"], "too": ["x"]}
    figure = plot(instance, plan, against={"same": ["u"], "other": ["w"], "lost": ["y"]})
    left_map, right_map, left_graph, right_graph = figure.axes
    assert marked(left_graph) == {"o": 1, "D": 1, "s": 2, "X": 1}
    assert marked(right_graph) == {"o": 1, "D": 1, "s": 1, "X": 2}
    assert (marked(left_map)["^"], marked(right_map)["^"]) == (4, 3)


def test_names_stay_text(tmp_path):
    names = ["$x_1$", "<script>", "$\\bad{$"]
    instance = batch([worker(names[0], "a")], [job(names[1], "a", 1)], name=names[2])
    plot(instance, solve(instance), tmp_path / "plan.svg")
    assert set(names) <= set(ElementTree.parse(tmp_path / "plan.svg").getroot().itertext())


@pytest.mark.parametrize("metric", ["haversine", "table", None])
def test_every_metric_and_an_empty_instance(tmp_path, metric):
    instance = next((one for one in map(tiny, range(20)) if one.metric == metric), Instance([], []))
    plot(instance, solve(instance, "game"), tmp_path / "plan.pdf")
    assert (tmp_path / "plan.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize("shape", ["chain", "dag", "tree", "fork-join", "independent"])
@pytest.mark.parametrize("stages", [4, 400])
def test_no_node_hides_another_and_the_graph_is_no_sliver(shape, stages):
    places = graph_places(generate(workers=0, subtasks=400, stages=stages, shape=shape)).values()
    assert min(dist(a, b) for a, b in combinations(places, 2)) > 0.99
    assert all(max(axis) - min(axis) < 60 for axis in zip(*places, strict=True))


def test_an_invalid_plan_is_not_drawn():
    with pytest.raises(InputError, match=r"not valid: .*no such worker"):
        plot(read("example:weddings"), {"t1.1": ["nobody"]})


CROWD = [
    "Küchenzeile montieren",
    "配電盤の交換",
    "تركيب مصباح",
    "Замена труб",
    *(f"job number {n}" for n in range(12)),
]


def test_jobs_stay_at_their_places_and_no_names_collide(tmp_path):
    jobs = [job(name, "a", 9, x=n % 2 / 100, y=0) for n, name in enumerate(CROWD)]
    instance = batch([worker("ann", "a"), worker("bo", "a", 5)], jobs)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        figure = plot(instance, solve(instance), tmp_path / "plan.png")
    assert not [warning for warning in caught if "Glyph" in str(warning.message)]
    axes = figure.axes[0]
    assert {tuple(spot) for line in axes.lines for spot in line.get_xydata()} == {(0, 0), (0.01, 0), (5, 0)}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        figure.draw_without_rendering()
        boxes = [Text.get_window_extent(name) for name in axes.texts if name.get_visible()]
    assert len(boxes) == len(CROWD) + 2
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))


def test_no_names_collide_on_a_day_s_page(tmp_path, browse):
    instance = batch(
        [worker("ann", "a", 5)], [job(name, "a", 9, x=n % 2 / 100) for n, name in enumerate(CROWD)]
    )
    write_schedule(instance, Schedule(routes={}, starts={}), tmp_path / "day.html")
    names = browse(tmp_path / "day.html").locator("svg text").all()
    boxes = [
        Bbox.from_bounds(*name.evaluate("n => (b => [b.x, b.y, b.width, b.height])(n.getBBox())"))
        for name in names
    ]
    assert {name.text_content() for name in names} == {"ann", *CROWD}
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
