"""Our layout file."""

from dataclasses import replace
from typing import Any

from mapf_local_ros.formats import movingai
from mapf_local_ros.formats.document import Field, open_document, save_document
from mapf_local_ros.formats.files import FileName, read_text
from mapf_local_ros.model.layout import Lane, Layout, Node


def load_layout(file: FileName) -> Layout:
    """Reads our format or a MovingAI map, told apart by content."""
    text = read_text(file)
    if movingai.is_map(text):
        return movingai.parse_map(text, file)
    with open_document(file, text) as top:
        top.record(("nodes", "lanes"), ("format", "agvs"))
        nodes = [_node(field) for field in top["nodes"].items()]
        if not nodes:
            raise top["nodes"].error("a layout needs at least one node")
        fields = top["lanes"].items()
        lanes = [_lane(field) for field in fields]
        # Ways back come last, so that a lane's number in an error is its number in the file.
        ways_back = [
            replace(lane, source=lane.target, target=lane.source)
            for lane, field in zip(lanes, fields, strict=True)
            if field["two_way"].flag()
        ]
        return Layout(nodes, lanes + ways_back)


def save_layout(file: FileName, layout: Layout) -> None:
    nodes = [
        {"id": node.id}
        | dict(zip("xy", map(float, node.position or ()), strict=False))
        | _given(level=node.level)
        for node in layout.nodes
    ]
    lanes = [
        {"from": lane.source, "to": lane.target}
        | _given(length=float(lane.length), max_speed=float(lane.max_speed), closed=lane.closed)
        for lane in layout.lanes
    ]
    save_document(file, {"nodes": nodes, "lanes": lanes})


def _given(**values: object) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value}


def _node(field: Field) -> Node:
    field.record(("id",), ("x", "y", "level"))
    position = None
    if field["x"].value is not None or field["y"].value is not None:
        field.record(("id", "x", "y"), ("level",))
        position = field["x"].number(), field["y"].number()
    return Node(field["id"].text(), position, field["level"].text(""))


def _lane(field: Field) -> Lane:
    field.record(("from", "to"), ("two_way", "length", "max_speed", "closed"))
    return Lane(
        field["from"].text(),
        field["to"].text(),
        field["length"].number(0.0),
        field["max_speed"].number(0.0),
        field["closed"].flag(),
    )
