"""Our layout file."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from mapf_local_ros.formats.files.fleet_file import fleet_content
from mapf_local_ros.formats.syntax.document import Field, document_text, given, save_document
from mapf_local_ros.formats.syntax.text import FileName
from mapf_local_ros.model.errors import ItemError
from mapf_local_ros.model.layout import Ends, Lane, Layout, Node, Station, Zone
from mapf_local_ros.model.limits import MAX_LANES, MAX_NODES
from mapf_local_ros.model.problem import Agv


def read(top: Field) -> Layout:
    top.record(("nodes", "lanes"), ("format", "zones", "stations", "agvs"))
    nodes = [*map(_node, top["nodes"].at_most(MAX_NODES))]
    if not nodes:
        raise top["nodes"].error("a layout needs at least one node")
    fields = top["lanes"].at_most(MAX_LANES)
    lanes = [*map(_lane, fields)]
    # Ways back come last, so that a lane's number in an error is its number in the file.
    two_way = [number for number, field in enumerate(fields) if field["two_way"].flag()]
    lanes += [
        replace(lanes[at], source=lanes[at].target, target=lanes[at].source) for at in two_way
    ]
    zones, stations = top["zones"].or_empty_list(), top["stations"].or_empty_list()
    try:
        return Layout(nodes, lanes, map(_zone, zones), map(_station, stations))
    except ItemError as error:
        match error.place:
            case ("lanes", int(number)) if number >= len(fields):
                raise fields[two_way[number - len(fields)]].error(error.cause) from None
        raise


def save_layout(file: FileName, layout: Layout, agvs: Sequence[Agv] = ()) -> None:
    save_document(file, _content(layout, agvs))


def layout_text(layout: Layout, agvs: Sequence[Agv] = ()) -> str:
    return document_text(_content(layout, agvs))


def read_ends(field: Field) -> Ends:
    ends = field.items()
    if len(ends) != 2:
        raise field.error("expected a lane as [from, to]")
    return ends[0].text(), ends[1].text()


def _content(layout: Layout, agvs: Sequence[Agv]) -> dict[str, Any]:
    nodes = [
        {"id": node.id}
        | dict(zip("xy", map(float, node.position or ()), strict=False))
        | given(level=node.level)
        for node in layout.nodes
    ]
    lanes = [
        given(id=lane.id)
        | {"from": lane.source, "to": lane.target}
        | given(length=float(lane.length), max_speed=float(lane.max_speed), closed=lane.closed)
        for lane in layout.lanes
    ]
    zones = [
        given(id=zone.id, nodes=list(zone.nodes), lanes=[*map(list, zone.lanes)])
        for zone in layout.zones
    ]
    stations = [{"id": station.id, "nodes": list(station.nodes)} for station in layout.stations]
    more = given(zones=zones, stations=stations, agvs=fleet_content(agvs))
    return {"nodes": nodes, "lanes": lanes, **more}


def _node(field: Field) -> Node:
    field.record(("id",), ("x", "y", "level"))
    position = None
    if field["x"].value is not None or field["y"].value is not None:
        field.record(("id", "x", "y"), ("level",))
        position = field["x"].number(), field["y"].number()
    return Node(field["id"].text(), position, field["level"].text(""))


def _lane(field: Field) -> Lane:
    field.record(("from", "to"), ("id", "two_way", "length", "max_speed", "closed"))
    return Lane(
        field["from"].text(),
        field["to"].text(),
        field["length"].number(0.0),
        field["max_speed"].number(0.0),
        field["closed"].flag(),
        field["id"].text(""),
    )


def _zone(field: Field) -> Zone:
    field.record(("id",), ("nodes", "lanes"))
    nodes = tuple(node.text() for node in field["nodes"].or_empty_list())
    return Zone(field["id"].text(), nodes, tuple(map(read_ends, field["lanes"].or_empty_list())))


def _station(field: Field) -> Station:
    field.record(("id", "nodes"))
    return Station(field["id"].text(), tuple(node.text() for node in field["nodes"].items()))
