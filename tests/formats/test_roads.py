"""Distances from a street network, or from a routing service."""

import random
from dataclasses import replace
from pathlib import Path

import networkx as nx
import pytest

from mscta_opt import InputError, Instance, Subtask, Task, Worker, check, read, solve, write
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

    def near(node):
        place = streets.nodes[node]
        return {
            "lat": float(place["y"]) + rng.uniform(-4e-4, 4e-4),
            "lon": float(place["x"]),
            "skills": ["a"],
        }

    homes, sites = ([90, *rng.choices(list(streets), k=count)] for count in (crew, jobs))
    workers = [Worker(f"w{i}", **near(node)) for i, node in enumerate(homes)]
    stages = [Subtask(f"t{i}", **near(node), budget=9) for i, node in enumerate(sites)]
    write(Instance(workers, [Task("all", stages)], metric="haversine"), "a.json")
    instance = read("a.json", roads="town.graphml")
    for i, home in enumerate(homes):
        metres = nx.single_source_dijkstra_path_length(streets, home, weight="length")
        expected = [metres.get(site, float("inf")) / 1000 for site in sites]
        assert [instance.distance(f"w{i}", stage.id) for stage in stages] == pytest.approx(expected)
    assert instance.distance("w0", "t1") == instance.distance("w1", "t0") == float("inf")
    returning = Instance(
        [replace(w, returns=True) for w in workers], [Task("all", stages)], metric="haversine"
    )
    write(returning, "a.json")
    day = read("a.json", roads="town.graphml")
    for i, site in enumerate(sites):
        metres = nx.single_source_dijkstra_path_length(streets, site, weight="length")
        for table, kind, nodes in ((day.between, "t", sites), (day.back, "w", homes)):
            expected = {f"{kind}{j}": metres[node] / 1000 for j, node in enumerate(nodes) if node in metres}
            assert dict(table[f"t{i}"]) == pytest.approx(expected)
    write(instance, "routed.json")
    assert check(read("routed.json"), solve(instance)).valid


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
