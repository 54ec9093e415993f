"""Times `--roads` on a grid of 100,000 nodes against networkx. Prints Markdown; needs some minutes."""

import json
import random
import sys
import tempfile
from pathlib import Path

from harness import MSCTA, PEERS, machine, table, timed

import mscta_opt

ROWS, COLUMNS, PEOPLE = 250, 400, 1000


def write_grid(path: Path, rng: random.Random) -> None:
    """As OSMnx saves one. A fifth of the streets are one-way."""
    keys = [("d0", "node", "y"), ("d1", "node", "x"), ("d2", "edge", "length")]
    lines = ['<graphml xmlns="http://graphml.graphdrawing.org/xmlns">']
    lines += [f'<key id="{id}" for="{of}" attr.name="{name}" attr.type="string"/>' for id, of, name in keys]
    lines.append('<graph edgedefault="directed">')
    for node in range(ROWS * COLUMNS):
        lat, lon = 52.4 + node // COLUMNS / 1000, 13.2 + node % COLUMNS / 1000
        lines.append(f'<node id="{node}"><data key="d0">{lat}</data><data key="d1">{lon}</data></node>')
    across = [(node - 1, node) for node in range(ROWS * COLUMNS) if node % COLUMNS]
    for street in across + [(node - COLUMNS, node) for node in range(COLUMNS, ROWS * COLUMNS)]:
        (a, b), length = rng.sample(street, 2), f'<data key="d2">{rng.uniform(70, 150):.3f}</data>'
        for tail, head in [(a, b), (b, a)][: 1 if rng.random() < 0.2 else 2]:
            lines.append(f'<edge source="{tail}" target="{head}" id="0">{length}</edge>')
    path.write_text("\n".join([*lines, "</graph></graphml>"]))


def main(scratch: Path) -> None:
    def place() -> dict:
        return {"lat": 52.4 + rng.uniform(0, ROWS / 1000), "lon": 13.2 + rng.uniform(0, COLUMNS / 1000)}

    rng = random.Random(0)
    write_grid(grid := scratch / "grid.graphml", rng)
    workers = [mscta_opt.Worker(f"w{i}", **place(), skills=["a"]) for i in range(PEOPLE)]
    stages = [mscta_opt.Subtask(f"t{i}", **place(), skills=["a"], budget=100) for i in range(PEOPLE)]
    instance = mscta_opt.Instance(workers, [mscta_opt.Task("all", stages)], metric="haversine")
    mscta_opt.write(instance, path := scratch / "instance.json")

    ours = timed(*MSCTA, "convert", path, "--roads", grid, "-o", routed := scratch / "routed.json", "--json")
    peer = timed(sys.executable, PEERS / "networkx_roads.py", path, grid)
    found = json.loads(routed.read_text())["distances"]
    assert all(found[w].keys() == row.keys() for w, row in peer.answer.items())
    assert all(abs(found[w][t] - km) < 1e-9 for w, row in peer.answer.items() for t, km in row.items())

    print("# Road distances\n")
    print("Made by `python benchmarks/roads.py`; [the method](README.md) is beside this page.")
    print(f"{machine()}.\n")
    rows = [
        [name, f"{run.seconds:.1f}", f"{run.megabytes:.0f}", f"{peer.seconds / run.seconds:.1f}"]
        for name, run in (("mscta", ours), ("networkx", peer))
    ]
    print(table(["100,000 nodes, 1000 workers, 1000 subtasks", "Seconds", "Peak MB", "Times faster"], rows))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
