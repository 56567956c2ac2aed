"""Reads a layout in any format, told apart by content."""

import logging
from typing import NamedTuple

from mapf_local_ros.formats import (
    layout_file,
    libmrp,
    lif,
    movingai,
    nav2,
    opentcs,
    rmf_building,
    rmf_graph,
)
from mapf_local_ros.formats.document import Field, check_format, open_any
from mapf_local_ros.formats.files import FileName, read_text
from mapf_local_ros.formats.fleet_file import agvs_in
from mapf_local_ros.formats.importing import Import
from mapf_local_ros.formats.xml_syntax import is_xml
from mapf_local_ros.model.errors import InputError
from mapf_local_ros.model.layout import Layout
from mapf_local_ros.model.problem import Agv

OURS = "mapf_local_ros"
RMF_BUILDING = "Open-RMF building"
RMF_GRAPH = "Open-RMF navigation graph"
NAV2 = "Nav2 GeoJSON"
LIF = "VDMA LIF"
OPENTCS = "openTCS"
LIBMRP = "libMultiRobotPlanning"
MOVINGAI = "MovingAI"
FORMATS = (OURS, RMF_BUILDING, RMF_GRAPH, NAV2, LIF, OPENTCS, LIBMRP, MOVINGAI)


class Conversion(NamedTuple):
    layout: Layout
    format: str
    notes: list[str]
    """On what was dropped or is taken otherwise than the file means it."""
    agvs: list[Agv]
    """If the file has a fleet too."""


def load_layout(
    file: FileName,
    *,
    graph: int | None = None,
    vehicle_type: str | None = None,
    encoding: str | None = None,
) -> Layout:
    """`graph` picks one of an Open-RMF building, and `vehicle_type` one of a LIF file.

    What does not carry over is logged as a warning.
    """
    conversion = _read(file, graph, vehicle_type, encoding, with_agvs=False)
    for note in conversion.notes:
        logging.getLogger("mapf_local_ros").warning("%s: %s", file, note)
    return conversion.layout


def convert(
    file: FileName,
    output: FileName | None = None,
    *,
    graph: int | None = None,
    vehicle_type: str | None = None,
    encoding: str | None = None,
) -> Conversion:
    """Reads as load_layout() does, and writes our format to `output`."""
    conversion = _read(file, graph, vehicle_type, encoding, with_agvs=True)
    if output is not None:
        layout_file.save_layout(output, conversion.layout, conversion.agvs)
    return conversion


def _read(
    file: FileName,
    graph: int | None,
    vehicle_type: str | None,
    encoding: str | None,
    with_agvs: bool,
) -> Conversion:
    def check_choices(kind: str) -> None:
        if graph is not None and kind != RMF_BUILDING:
            raise InputError(f"{file}: only an {RMF_BUILDING} has graphs to choose; this is {kind}")
        if vehicle_type is not None and kind != LIF:
            raise InputError(f"{file}: only {LIF} has vehicle types to choose; this is {kind}")

    text = read_text(file, encoding)
    if movingai.is_map(text):
        check_choices(MOVINGAI)
        return Conversion(movingai.parse_map(text, file), MOVINGAI, [], [])
    with open_any(file, text) as top:
        kind, taken = OPENTCS if is_xml(text) else _format_of(top), Import()
        check_choices(kind)
        if kind == OURS:
            check_format(top)
            layout = layout_file.read(top)
        else:
            readers = {
                RMF_BUILDING: lambda top, taken: rmf_building.read(top, taken, graph),
                RMF_GRAPH: rmf_graph.read,
                NAV2: nav2.read,
                LIF: lambda top, taken: lif.read(top, taken, vehicle_type),
                OPENTCS: opentcs.read,
                LIBMRP: libmrp.read,
            }
            readers[kind](top, taken)
            layout = taken.layout(top)
        if with_agvs and kind == LIBMRP and not libmrp.has_fleet(top):
            taken.drop("agents, as some have a choice of goals", len(top["agents"].items()))
            with_agvs = False
        agvs = agvs_in(top, layout) if with_agvs and kind in (OURS, LIBMRP) else None
        return Conversion(layout, kind, taken.notes, agvs or [])


def _format_of(top: Field) -> str:
    keys = top.mapping().keys()
    if keys & {"format", "nodes", "lanes"}:
        return OURS
    if "levels" in keys:
        return RMF_GRAPH if rmf_graph.is_graph(top) else RMF_BUILDING
    for kind, signs in (
        (RMF_BUILDING, {"building_name", "lifts"}),
        (NAV2, {"features", "crs"}),
        (LIF, {"layouts", "metaInformation"}),
        (LIBMRP, {"map", "roadmap", "agents"}),
    ):
        if keys & signs:
            return kind
    raise top.error(f"this is no layout of a format that is read: {', '.join(FORMATS)}")
