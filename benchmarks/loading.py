"""Seconds to read a grid of 4,000 and of 40,000 nodes in each format, and to find its conflicts."""

import json
import logging
import math
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import networkx as nx
import yaml

from mapf_local_ros import Layout, from_networkx, load_layout
from mapf_local_ros.formats.files.layout_file import layout_text
from mapf_local_ros.model.geometry import Geometry

WIDTH = 100
SIZES = (4_000, 40_000)


def texts(layout: Layout) -> dict[str, str]:
    points = [[float(each) for each in node.position or ()] for node in layout.nodes]
    lanes = [*layout.open_lanes]
    height, dump = len(points) // WIDTH, partial(yaml.dump, Dumper=yaml.CSafeDumper)
    kinds = [{"vehicleTypeId": "agv"}]

    def feature(kind: str, at: list[float], **about: int) -> dict[str, object]:
        return {"geometry": {"type": kind, "coordinates": at}, "properties": about}

    features = [feature("Point", at, id=number) for number, at in enumerate(points)]
    features += [
        feature("LineString", [], id=n, startid=a, endid=b) for n, (a, b) in enumerate(lanes)
    ]
    lif = {
        "nodes": [
            {"nodeId": n, "nodePosition": {"x": x, "y": y}, "vehicleTypeNodeProperties": kinds}
            for n, (x, y) in enumerate(points)
        ],
        "edges": [
            {"edgeId": n, "startNodeId": a, "endNodeId": b, "vehicleTypeEdgeProperties": kinds}
            for n, (a, b) in enumerate(lanes)
        ],
    }
    xml = [
        f'<point name="{n}" positionX="{x}e3" positionY="{y}e3"/>'
        for n, (x, y) in enumerate(points)
    ]
    xml += [
        f'<path name="{a}-{b}" sourcePoint="{a}" destinationPoint="{b}" maxVelocity="900"/>'
        for a, b in lanes
    ]
    graph = {"vertices": [[*at, {}] for at in points], "lanes": [[*ends, {}] for ends in lanes]}
    level = graph | {"vertices": [[*at, 0, ""] for at in points]}
    return {
        "ours, YAML": layout_text(layout),
        "Open-RMF building": dump(
            {"coordinate_system": "cartesian_meters", "levels": {"L": level}}
        ),
        "Open-RMF navigation graph": dump({"levels": {"L": graph}}),
        "Nav2": json.dumps({"features": features}),
        "LIF": json.dumps({"layouts": [lif]}),
        "openTCS": "\n".join(["<model>", *xml, "</model>"]),
        "libMultiRobotPlanning": dump({"map": {"dimensions": [WIDTH, height]}}),
        "MovingAI": f"height {height}\nwidth {WIDTH}\nmap\n" + f"{'.' * WIDTH}\n" * height,
    }


def best_of_three(work: Callable[[], object]) -> float:
    least = math.inf
    for _ in range(3):
        began = time.perf_counter()
        work()
        least = min(least, time.perf_counter() - began)
    return least


def main() -> None:
    logging.disable()
    seconds: dict[str, list[float]] = {}
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "layout")
        for size in SIZES:
            layout = from_networkx(nx.grid_2d_graph(WIDTH, size // WIDTH))
            for kind, text in texts(layout).items():
                file.write_text(text)
                seconds.setdefault(kind, []).append(best_of_three(partial(load_layout, file)))
            conflicts = best_of_three(partial(Geometry, layout, 0.8))
            seconds.setdefault("conflicts at a footprint of 0.8", []).append(conflicts)
    print("| | 4,000 nodes, s | 40,000 nodes, s | ratio |")
    print("| --- " * 4 + "|")
    for kind, (small, large) in seconds.items():
        print(f"| {kind} | {small:.2f} | {large:.1f} | {large / small:.1f} |")


if __name__ == "__main__":
    main()
