"""The GeoJSON graphs of Nav2's route server. Coordinates are map metres, whatever `crs` says."""

import re

from mapf_local_ros.formats.importers.importing import FREE_FORM, Import, Keys
from mapf_local_ros.formats.syntax.document import Field
from mapf_local_ros.model.layout import Lane, Node

TOP = Keys(("features",), unused=("type", "name", "crs", "date_generated", "bbox"))
FEATURE = Keys(("geometry", "properties"), unused=("type", "id", "bbox"))
GEOMETRY = Keys(("type",), ("coordinates",))
NODE = Keys(("id",), ("frame", "name", "metadata"), {"operations": "operations"})
EDGE = Keys(
    ("id", "startid", "endid"),
    ("metadata",),
    {"cost": "edge costs", "operations": "operations"},
    ("overridable",),
)
NODE_METADATA = Keys(optional=("name",), likeness=FREE_FORM)
EDGE_METADATA = Keys(
    (), ("abs_speed_limit",), {"speed_limit": "speed limits in per cent"}, likeness=FREE_FORM
)


def read(top: Field, layout: Import) -> None:
    points, edges = [], []
    for feature in layout.record(top, TOP)["features"].items():
        if feature.mapping().get("geometry", "") is None:
            layout.drop("features with no geometry")
            continue
        kind = layout.record(layout.record(feature, FEATURE)["geometry"], GEOMETRY)["type"]
        if kind.text() == "Point":
            points.append(feature)
        elif kind.text() in ("LineString", "MultiLineString"):
            edges.append(layout.record(feature["properties"], EDGE))
        elif kind.text() in ("MultiPoint", "Polygon", "MultiPolygon", "GeometryCollection"):
            layout.drop(f"{kind.text()} features")
        else:
            raise kind.error(
                f"expected Point, LineString or MultiLineString, found {kind.text()!r}"
            )

    frames = {point["properties"]["frame"].text("map") or "map" for point in points}
    if len(frames) > 1:
        layout.warn("each frame is taken for a level of its own", *sorted(frames))
    high = [point for point in points if len(point["geometry"]["coordinates"].items()) == 3]
    if 0 < len(high) < len(points):
        names = (point["properties"]["id"].text("") for point in high)
        layout.warn("only these nodes have a third coordinate; look for a decimal comma", *names)
    for point in points:
        _read_node(point, layout, len(frames) > 1)
    _read_edges(edges, layout)


def _read_node(point: Field, layout: Import, by_frame: bool) -> None:
    node = layout.record(point["properties"], NODE)
    x, y, *height = (each.number() for each in point["geometry"]["coordinates"].row(2, 3))
    layout.drop("heights", any(height))
    level = node["frame"].text("map") or "map" if by_frame else ""
    layout.add_node(point, Node(_id(node["id"]), (x, y), level))
    metadata = layout.record(node["metadata"].or_empty(), NODE_METADATA)
    if name := node["name"].text("") or metadata["name"].text(""):
        layout.add_to_station(point, name, [_id(node["id"])])


def _read_edges(edges: list[Field], layout: Import) -> None:
    ids, pairs = set(), set()
    for edge in edges:
        name, ends = _id(edge["id"]), (_id(edge["startid"]), _id(edge["endid"]))
        limit = layout.record(edge["metadata"].or_empty(), EDGE_METADATA)["abs_speed_limit"]
        if ends in pairs:
            layout.warn("these edges repeat another", name)
        if name in ids:
            layout.warn("only the first edge keeps an id that is used twice", name)
        layout.add_lane(
            edge, Lane(*ends, max_speed=limit.number(0.0), id="" if name in ids else name)
        )
        ids.add(name)
        pairs.add(ends)


def _id(field: Field) -> str:
    """Nav2's ids are whole numbers, which some tools write as 7.0."""
    return re.sub(r"^([0-9]+)\.0+$", r"\1", field.text())
