"""Road distances as a user would find them: networkx's reader, and its Dijkstra from each worker."""

import json
import sys
from pathlib import Path

import networkx as nx
import numpy as np
from scipy.spatial import KDTree


def on_sphere(lat, lon):
    lat, lon = np.radians(lat), np.radians(lon)
    return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)


instance = json.loads(Path(sys.argv[1]).read_text())
streets = nx.read_graphml(sys.argv[2], node_type=int)
for *_, data in streets.edges(data=True):
    data["length"] = float(data["length"])
nodes = list(max(nx.strongly_connected_components(streets), key=len))
tree = KDTree(on_sphere(*([float(streets.nodes[node][axis]) for node in nodes] for axis in "yx")))
subtasks = [subtask for task in instance["tasks"] for subtask in task["subtasks"]]
homes, sites = (
    {item["id"]: tree.query(on_sphere(item["lat"], item["lon"])) for item in items}
    for items in (instance["workers"], subtasks)
)
table = {}
for worker, (way_in, home) in homes.items():
    metres = nx.single_source_dijkstra_path_length(streets, nodes[home], weight="length")
    table[worker] = {
        subtask: metres[nodes[site]] / 1000 + 6371.0088 * (way_in + way_out)
        for subtask, (way_out, site) in sites.items()
    }
print(json.dumps(table))
