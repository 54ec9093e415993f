"""Distances from a street network, or from a routing service."""

import math
import random
from pathlib import Path

import networkx as nx
import pytest

from mscta_opt import InputError, Instance, Subtask, Task, Worker, check, read, schedule, solve, write
from mscta_opt.formats.roads import routing
from tests.support.build import batch, job, worker
from tests.support.tables import save

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def town(rng):
    """A grid with one-way streets, parallel edges and edges of length 0, and an island."""
    streets = nx.MultiDiGraph(crs="epsg:4326")
    grid = nx.grid_2d_graph(7, 7)
    grid.add_edge((9, 0), (9, 1))
    for x, y in grid:
        streets.add_node(10 * x + y, x=str(13.4 + x / 500), y=str(52.5 + y / 500))
    for ends in grid.edges:
        a, b = rng.sample([10 * x + y for x, y in ends], 2)
        for tail, head in [(a, b), (b, a), (a, b)][: rng.randint(1, 3)]:
            streets.add_edge(tail, head, length=rng.choice([0.0, *[rng.uniform(100, 400)] * 9]))
    return streets


@pytest.mark.parametrize(("seed", "crew", "jobs"), [(0, 30, 8), (1, 8, 30), (2, 20, 20)])
def test_road_distances_equal_dijkstras(seed, crew, jobs, monkeypatch):
    monkeypatch.setattr(routing, "BLOCK_DISTANCES", 200)
    streets = town(rng := random.Random(seed))
    as_osmnx_saves = streets.copy()
    for *_, data in as_osmnx_saves.edges(data=True):
        data["length"] = str(data["length"])
    nx.write_graphml(as_osmnx_saves, "town.graphml")

    def place(node, north=0.0):
        return {"lat": float(streets.nodes[node]["y"]) + north, "lon": float(streets.nodes[node]["x"])}

    def km(start, end):
        """Each lies a little off its node."""
        (a, north), (b, other) = start, end
        metres = nx.single_source_dijkstra_path_length(streets, a, weight="length").get(b, math.inf)
        return 0 if start == end else metres / 1000 + 111.19508 * (abs(north) + abs(other))

    core = sorted(max(nx.strongly_connected_components(streets), key=len))
    homes, sites = (
        [(node, rng.uniform(-4e-4, 4e-4)) for node in rng.choices(core, k=count)] for count in (crew, jobs)
    )
    sites[0] = homes[0]
    workers = [Worker(f"w{i}", **place(*home), skills=["a"], returns=True) for i, home in enumerate(homes)]
    stages = [Subtask(f"t{i}", **place(*site), skills=["a"], budget=9) for i, site in enumerate(sites)]
    write(Instance(workers, [Task("all", stages)], metric="haversine"), "a.json")
    instance = read("a.json", roads="town.graphml")
    named = {"w": homes, "t": sites}
    for table, (rows, columns) in (
        (instance.distances, "wt"),
        (instance.between, "tt"),
        (instance.back, "tw"),
    ):
        for i, start in enumerate(named[rows]):
            expected = {f"{columns}{j}": km(start, end) for j, end in enumerate(named[columns])}
            assert dict(table[f"{rows}{i}"]) == pytest.approx(expected)
    write(instance, "routed.json")
    assert check(read("routed.json"), schedule(instance, "greedy")).valid


def test_a_dead_end_is_no_place_to_start_and_an_island_stays_apart():
    streets = nx.DiGraph(crs="epsg:4326")
    for node, (north, east) in enumerate([(0, 0), (0.01, 0), (0, 0.001), (0, 0.1), (0.01, 0.1)]):
        streets.add_node(node, y=str(north), x=str(east))
    streets.add_edges_from([(0, 1), (1, 0), (0, 2), (3, 4), (4, 3)], length="1500")
    nx.write_graphml(streets, "town.graphml")
    crowd = [Worker(id, lat=0, lon=east, skills=["a"]) for id, east in (("near", 0.001), ("far", 0.1))]
    lamp = Subtask("lamp", lat=0.01, lon=0, skills=["a"], budget=9)
    write(Instance(crowd, [Task("t", [lamp])], metric="haversine"), "a.json")
    instance = read("a.json", roads="town.graphml")
    assert [instance.distance(id, "lamp") for id in ("near", "far")] == pytest.approx([1.611195, math.inf])


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("<graphml/>", "no GraphML nodes"),
        ('<graphml><node id="1"/></graphml>', "node '1' has no x"),
        ('<graphml><edge source="1" target="2"/></graphml>', "the edge from '1' to '2' has no length"),
        ("<graphml><node", "not valid XML"),
    ],
)
def test_a_bad_network_is_named(body, cause):
    Path("town.graphml").write_text(body)
    with pytest.raises(InputError, match=f"town.graphml: .*{cause}"):
        read("example:crews", roads="town.graphml")


@pytest.mark.parametrize(
    "rows",
    [
        [["", "t", "u"], ["a", "1.5", ""], ["b", "2", "3"]],
        [["id", "t", "note", "u"], ["a", "1.5", "checked", ""], ["b", "2", "", "3"]],
        [["t", "u"], ["a", "1.5", "NA"], ["b", "2", "3"]],
        [["metres", "b", "a"], ["u", "3000", "inf"], ["t", "2000", "1500"]],
        [["From", "To", "Distance (m)"], ["a", "t", "1500"], ["b", "t", "2000"], ["b", "u", "3000"]],
    ],
)
def test_a_matrix_or_a_list(rows):
    write(batch([worker("a", "x"), worker("b", "x")], [job("t", "x", 10), job("u", "x", 10)]), "a.json")
    instance = read("a.json", distances=save("d.csv", rows))
    assert instance.distances == {"a": {"t": 1.5}, "b": {"t": 2, "u": 3}}
    assert solve(instance).profit == 20 - 1.5 - 3
    with pytest.raises(InputError, match="row 3, column 'u': '1,234' may be"):
        read("a.json", distances=save("d.csv", [["", "t", "u"], ["a", "1", "2"], ["b", "1", "1,234"]]))
    with pytest.raises(InputError, match=r"d\.csv: has no row or column for 'b'"):
        read("a.json", distances=save("d.csv", [["", "t", "u"], ["a", "1", "2"]]))
