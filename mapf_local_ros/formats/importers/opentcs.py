"""The plant models of openTCS, in millimetres."""

from dataclasses import replace
from itertools import pairwise

from mapf_local_ros.formats.importers.importing import Import, Keys
from mapf_local_ros.formats.syntax.document import Field
from mapf_local_ros.model.geometry import Place
from mapf_local_ros.model.layout import Lane, Node

MILLIMETRES = 1000
STOREY = 2.0  # metres of height with no point in them, which part two levels

MODEL = Keys(
    optional=("point", "path", "location", "block"),
    dropped={"vehicle": "vehicles"},
    unused=("version", "name", "locationType", "visualLayout", "property", "group", "staticRoute"),
)
_POINT_REST = (
    {"vehicleOrientationAngle": "orientations", "vehicleEnvelope": "envelopes"},
    ("outgoingPath", "pointLayout", "property", "maxVehicleBoundingBox", "id"),
)
OLD_POINT = Keys(("name", "xPosition", "yPosition"), ("zPosition", "type"), *_POINT_REST)
NEW_POINT = Keys(("name", "positionX", "positionY"), ("positionZ", "type"), *_POINT_REST)
PATH = Keys(
    ("name", "sourcePoint", "destinationPoint", "maxVelocity"),
    ("length", "maxReverseVelocity", "locked", "pathLayout"),
    {"peripheralOperation": "peripheral operations", "vehicleEnvelope": "envelopes"},
    ("routingCost", "property", "id"),
)
LOCATION = Keys(
    ("name",),
    ("link", "locked"),
    unused=(
        "type",
        "property",
        "locationLayout",
        "id",
        *OLD_POINT.required,
        *NEW_POINT.required,
        "zPosition",
        "positionZ",
    ),
)
LINK = Keys(("point",), unused=("allowedOperation",))
BLOCK = Keys(("name",), ("type", "member"), unused=("property", "blockLayout", "id"))
MEMBER = Keys(("name",))


def read(top: Field, layout: Import) -> None:
    if top["model"].value is None:
        raise top.error("expected an openTCS plant model, whose outermost element is <model>")
    model = layout.record(top["model"].items()[0], MODEL)
    _read_points(model["point"].or_empty_list(), layout)
    # Points, paths and locations each have names of their own.
    members: dict[str, list[Place]] = {name: [name] for name in layout.nodes}
    for kind, read_one in ("path", _read_path), ("location", _read_location):
        names = set()
        for each in model[kind].or_empty_list():
            places, name = read_one(each, layout), each["name"].text()
            if name in names:
                raise each.error(f"the name {name!r} is used twice")
            names.add(name)
            members.setdefault(name, []).extend(places)
    blocks = set()
    for block in model["block"].or_empty_list():
        _read_block(block, members, layout)
        if (name := block["name"].text()) in blocks:
            raise block.error(f"the name {name!r} is used twice")
        blocks.add(name)


def _read_points(points: list[Field], layout: Import) -> None:
    placed = []
    for point in points:
        old = not point.mapping().keys().isdisjoint(("xPosition", "yPosition"))
        keys = OLD_POINT if old else NEW_POINT
        _, x, y, z, _ = (
            layout.record(point, keys)[key] for key in (*keys.required, *keys.optional)
        )
        at = x.number() / MILLIMETRES, y.number() / MILLIMETRES
        placed.append((Node(point["name"].text(), at), z.number(0.0) / MILLIMETRES))
        if point["type"].text("") == "REPORT_POSITION":
            layout.warn("AGVs may be stopped on report positions too", point["name"].text())

    heights = sorted({height for _, height in placed})
    floors = dict.fromkeys(heights[:1], heights[0]) if heights else {}
    for below, height in pairwise(heights):
        floors[height] = floors[below] if height - below < STOREY else height
    by_level = len(set(floors.values())) > 1
    nowhere = (
        len(placed) > 1 and all(node.position == (0, 0) for node, _ in placed) and not by_level
    )
    if nowhere:
        layout.warn("all points lie at the origin, so their positions are left out")
    for point, (node, height) in zip(points, placed, strict=True):
        level = f"{floors[height]:g} m" if by_level else ""
        layout.add_node(point, Node(node.id, None if nowhere else node.position, level))


def _read_path(path: Field, layout: Import) -> list[Place]:
    layout.record(path, PATH)
    ends = _point(path["sourcePoint"], layout), _point(path["destinationPoint"], layout)
    length = path["length"].number(0.0) / MILLIMETRES
    lane = Lane(*ends, length, closed=path["locked"].flag(), id=path["name"].text())
    ways = {"maxVelocity": ends, "maxReverseVelocity": ends[::-1]}
    before = len(layout.lanes)
    for key, (source, target) in ways.items():
        if (speed := path[key].number(0.0) / MILLIMETRES) < 0:
            raise path[key].error(f"must be 0 or more, not {path[key].value}")
        if speed:
            layout.add_lane(path, replace(lane, source=source, target=target, max_speed=speed))
    if len(layout.lanes) == before:
        layout.warn("left out paths that allow no speed either way", lane.id)
        return []
    for drawing in path["pathLayout"].or_empty_list():
        curved = drawing["connectionType"].text("DIRECT") != "DIRECT"
        layout.drop("curves, so these lanes count as straight", curved)
    return [ends]


def _read_location(location: Field, layout: Import) -> list[Place]:
    links = layout.record(location, LOCATION)["link"].or_empty_list()
    points = [_point(layout.record(link, LINK)["point"], layout) for link in links]
    if points:
        layout.add_to_station(location, location["name"].text(), points)
    layout.drop("locations with no link", not points)
    layout.drop("locks on locations", location["locked"].flag())
    return [*points]


def _read_block(block: Field, members: dict[str, list[Place]], layout: Import) -> None:
    name, kind = (
        layout.record(block, BLOCK)["name"].text(),
        block["type"].text("SINGLE_VEHICLE_ONLY"),
    )
    if kind not in ("SINGLE_VEHICLE_ONLY", "SAME_DIRECTION_ONLY"):
        raise block["type"].error(
            f"expected SINGLE_VEHICLE_ONLY or SAME_DIRECTION_ONLY, not {kind!r}"
        )
    named = [layout.record(member, MEMBER)["name"] for member in block["member"].or_empty_list()]
    for member in named:
        if member.text() not in members:
            raise member.error(f"there is no point, path or location {member.text()!r}")
        layout.add_to_zone(block, name, members[member.text()])
    if named and kind == "SAME_DIRECTION_ONLY":
        layout.warn("blocks for one direction at a time take only one AGV at a time", name)


def _point(name: Field, layout: Import) -> str:
    if name.text() not in layout.nodes:
        raise name.error(f"there is no point {name.text()!r}")
    return name.text()
