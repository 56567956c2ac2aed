"""The VDMA Layout Interchange Format. Each vehicle type has a graph of its own."""

import unicodedata
from collections import Counter

from mapf_local_ros.formats.importers.importing import FREE_FORM, Import, Keys, choose
from mapf_local_ros.formats.syntax.document import Field
from mapf_local_ros.model.layout import Lane, Node

TOP = Keys(("layouts",), unused=("metaInformation", "$schema"))
LAYOUT = Keys(
    ("nodes",),
    ("edges", "stations", "layoutLevelId"),
    unused=("layoutId", "layoutName", "layoutVersion", "layoutDescription"),
)
NODE = Keys(
    ("nodeId", "nodePosition", "vehicleTypeNodeProperties"),
    ("mapId",),
    {"nodeName": "display names"},
    ("nodeDescription",),
)
POSITION = Keys(("x", "y"))
NODE_PROPERTY = Keys((), ("vehicleTypeId",), {"theta": "orientations", "actions": "actions"})
EDGE = Keys(
    ("edgeId", "startNodeId", "endNodeId", "vehicleTypeEdgeProperties"),
    dropped={"edgeName": "display names"},
    unused=("edgeDescription",),
)
EDGE_PROPERTY = Keys(
    (),
    ("vehicleTypeId", "maxSpeed", "loadRestriction"),
    {
        "vehicleOrientation": "orientations",
        "rotationAtStartNodeAllowed": "rules for turning",
        "rotationAtEndNodeAllowed": "rules for turning",
        "maxRotationSpeed": "rules for turning",
        "minHeight": "height limits",
        "maxHeight": "height limits",
        "actions": "actions",
        "trajectory": "curves, so these lanes count as straight",
    },
    ("orientationType", "rotationAllowed", "reentryAllowed"),
)
LOAD = Keys(("loaded", "unloaded"), unused=("loadSetNames",))
STATION = Keys(
    ("stationId", "interactionNodeIds"),
    ("stationName",),
    unused=("stationDescription", "stationHeight", "stationPosition"),
    likeness=FREE_FORM,
)


def read(top: Field, layout: Import) -> None:
    parts = [layout.record(part, LAYOUT) for part in layout.record(top, TOP)["layouts"].items()]
    nodes = {}
    for part in parts:
        for node in part["nodes"].items():
            if (name := layout.record(node, NODE)["nodeId"].text()) in nodes:
                raise node.error(f"the id {name!r} is used twice")
            nodes[name] = node
    types = Counter(
        kind for node in nodes.values() for kind in _by_type(node["vehicleTypeNodeProperties"])
    )
    edges = [layout.record(edge, EDGE) for part in parts for edge in part["edges"].or_empty_list()]
    on_edges = (kind for edge in edges for kind in _by_type(edge["vehicleTypeEdgeProperties"]))
    counted, types = ("nodes", types) if types else ("edges", Counter(on_edges))
    spellings: dict[str, str] = {}
    for kind in types:  # or one slip would take a node out of a type's graph
        letters = unicodedata.normalize("NFKC", kind).casefold().strip(" .")
        if (other := spellings.setdefault(letters, kind)) != kind:
            raise top["layouts"].error(f"the vehicle types {other!r} and {kind!r} look like one")
    choices = {kind: f"{count} {counted}" for kind, count in types.items()}
    chosen = ""
    if types:
        chosen = choose(
            top["layouts"], "vehicle type", "--vehicle-type", choices, layout.vehicle_type
        )
        layout.drop("other vehicle types", len(types) - 1)
    _read_nodes(parts, layout, chosen)
    ids: set[str] = set()
    for edge in edges:
        if (name := edge["edgeId"].text()) in ids:
            raise edge.error(f"the id {name!r} is used twice")
        ids.add(name)
        ends = _known(edge["startNodeId"], nodes), _known(edge["endNodeId"], nodes)
        kinds = _by_type(edge["vehicleTypeEdgeProperties"])
        for kind in sorted(kinds.keys() - types.keys()):
            layout.warn("edges name a vehicle type that no node has", kind)
        if properties := _properties(edge["vehicleTypeEdgeProperties"], chosen, "edges", layout):
            _read_edge(edge, ends, layout.record(properties, EDGE_PROPERTY), layout)
    stations = [each for part in parts for each in part["stations"].or_empty_list()]
    _read_stations(stations, nodes, layout)


def _by_type(properties: Field) -> dict[str, Field]:
    found: dict[str, Field] = {}
    for each in properties.items():
        if each["vehicleTypeId"].value is None:
            raise each.error("'vehicleTypeId' is missing")
        if found.setdefault(kind := each["vehicleTypeId"].text(), each) is not each:
            raise each.error(f"the vehicle type {kind!r} is given twice")
    return found


def _known(name: Field, nodes: dict[str, Field]) -> str:
    if name.text() not in nodes:
        raise name.error(f"there is no node {name.text()!r}")
    return name.text()


def _properties(listed: Field, vehicle_type: str, what: str, layout: Import) -> Field | None:
    """The standard wants a type on everything, but editors leave the list empty until told."""
    if not (kinds := _by_type(listed)):
        layout.warn(f"{what} that name no vehicle type are taken to be for every one")
        return Field({}, listed.place)
    layout.drop(f"{what} for other vehicle types", vehicle_type not in kinds)
    return kinds.get(vehicle_type)


def _read_nodes(parts: list[Field], layout: Import, vehicle_type: str) -> None:
    """All maps share one origin, and a lift leads from one to another."""
    nodes = [
        (part["layoutLevelId"].text(""), node) for part in parts for node in part["nodes"].items()
    ]
    levels: dict[str, dict[str, None]] = {}  # of each map
    for level, node in nodes:
        if level and node["mapId"].text(""):
            levels.setdefault(node["mapId"].text(), {})[level] = None
    for name in (name for name in levels if len(levels[name]) > 1):
        layout.warn("these maps span several levels, whose AGVs are taken never to meet", name)
    for level, node in nodes:
        if properties := _properties(
            node["vehicleTypeNodeProperties"], vehicle_type, "nodes", layout
        ):
            layout.record(properties, NODE_PROPERTY)
            at, on_map = layout.record(node["nodePosition"], POSITION), node["mapId"].text("")
            level = level or next(iter(levels.get(on_map, [on_map])))
            layout.add_node(
                node, Node(node["nodeId"].text(), (at["x"].number(), at["y"].number()), level)
            )


def _read_edge(edge: Field, ends: tuple[str, str], properties: Field, layout: Import) -> None:
    name, closed = edge["edgeId"].text(), False
    if not all(end in layout.nodes for end in ends):
        layout.warn("left out edges to a node that this vehicle type may not use", name)
        return
    if properties["loadRestriction"].value is not None:
        load = layout.record(properties["loadRestriction"], LOAD)
        allowed = load["loaded"].flag(), load["unloaded"].flag()
        closed = not any(allowed)
        if not closed and (not all(allowed) or load["loadSetNames"].value):
            layout.warn("any AGV may be sent along these edges, whatever its load", name)
    limit = properties["maxSpeed"]
    closed |= limit.value is not None and limit.number() == 0  # our 0 would mean no limit
    layout.add_lane(edge, Lane(*ends, max_speed=limit.number(0.0), closed=closed, id=name))


def _read_stations(stations: list[Field], nodes: dict[str, Field], layout: Import) -> None:
    ids = Counter(layout.record(station, STATION)["stationId"].text() for station in stations)
    names = Counter(station["stationName"].text("") for station in stations)
    for station in reversed(stations):
        if ids[name := station["stationId"].text()] > 1:
            raise station.error(f"the id {name!r} is used twice")
    for station in stations:
        served = [_known(node, nodes) for node in station["interactionNodeIds"].items()]
        if not (served := [node for node in served if node in layout.nodes]):
            layout.drop("stations that this vehicle type cannot serve")
            continue
        layout.add_to_station(station, station["stationId"].text(), served)
        if (name := station["stationName"].text("")) and names[name] == 1 and name not in ids:
            layout.add_to_station(station, name, served)
