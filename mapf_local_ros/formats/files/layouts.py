"""Reads a layout in any format, told apart by content."""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

from mapf_local_ros.formats.files import layout_file
from mapf_local_ros.formats.files.fleet_file import (
    NO_AGVS,
    NO_AGVS_IN_MAP,
    agvs_in,
    check_count,
    first_agvs,
)
from mapf_local_ros.formats.importers import (
    libmrp,
    lif,
    movingai,
    nav2,
    opentcs,
    rmf_building,
    rmf_graph,
)
from mapf_local_ros.formats.importers.importing import Import
from mapf_local_ros.formats.syntax.document import Field, check_format, open_any
from mapf_local_ros.formats.syntax.text import FileName, read_text
from mapf_local_ros.formats.syntax.xml_tree import is_xml
from mapf_local_ros.model.errors import InputError
from mapf_local_ros.model.layout import Layout
from mapf_local_ros.model.problem import Agv

OURS = "mapf_local_ros"
OUR_KEYS = {"format", "nodes", "lanes"}
MOVINGAI = "MovingAI"


class Reader(NamedTuple):
    """Of another program's format in YAML, JSON or XML."""

    name: str
    read: Callable[[Field, Import], None]
    recognises: Callable[[Field], bool]


def _has_any(*keys: str) -> Callable[[Field], bool]:
    return lambda top: not top.mapping().keys().isdisjoint(keys)


RMF_BUILDING = Reader("Open-RMF building", rmf_building.read, rmf_building.is_building)
LIF = Reader("VDMA LIF", lif.read, _has_any("layouts", "metaInformation"))
OPENTCS = Reader("openTCS", opentcs.read, lambda _: False)  # all XML is taken for it
LIBMRP = Reader("libMultiRobotPlanning", libmrp.read, _has_any("map", "roadmap", "agents"))
# The first that recognises a file reads it.
READERS = (
    RMF_BUILDING,
    Reader("Open-RMF navigation graph", rmf_graph.read, _has_any("levels")),
    Reader("Nav2 GeoJSON", nav2.read, _has_any("features", "crs")),
    LIF,
    OPENTCS,
    LIBMRP,
)


@dataclass(frozen=True)
class Conversion:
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
    return _logged(file, _read(file, graph, vehicle_type, encoding, "ignored")).layout


def load_layout_with_fleet(
    file: FileName, count: int | None, *, graph: int | None, vehicle_type: str | None
) -> tuple[Layout, list[Agv]]:
    """load_layout() and load_fleet() of one file, which is read once."""
    check_count(count)
    conversion = _logged(file, _read(file, graph, vehicle_type, None, "required"))
    return conversion.layout, first_agvs(file, conversion.agvs, count)


def convert(
    file: FileName,
    output: FileName | None = None,
    *,
    graph: int | None = None,
    vehicle_type: str | None = None,
    encoding: str | None = None,
) -> Conversion:
    """Reads as load_layout() does, and writes our format to `output`."""
    conversion = _read(file, graph, vehicle_type, encoding, "optional")
    if output is not None:
        layout_file.save_layout(output, conversion.layout, conversion.agvs)
    return conversion


def _logged(file: FileName, conversion: Conversion) -> Conversion:
    for note in conversion.notes:
        logging.getLogger("mapf_local_ros").warning("%s: %s", file, note)
    return conversion


def _read(
    file: FileName,
    graph: int | None,
    vehicle_type: str | None,
    encoding: str | None,
    fleet: Literal["ignored", "optional", "required"],
) -> Conversion:
    def check_choices(kind: str) -> None:
        if graph is not None and kind != RMF_BUILDING.name:
            cause = f"only an {RMF_BUILDING.name} has graphs to choose"
            raise InputError(f"{file}: {cause}; this is {kind}")
        if vehicle_type is not None and kind != LIF.name:
            raise InputError(f"{file}: only {LIF.name} has vehicle types to choose; this is {kind}")

    text = read_text(file, encoding)
    if movingai.is_map(text):
        check_choices(MOVINGAI)
        if fleet == "required":
            raise InputError(f"{file}: {NO_AGVS_IN_MAP}")
        return Conversion(movingai.parse_map(text, file), MOVINGAI, [], [])
    with open_any(file, text) as top:
        reader, taken = OPENTCS if is_xml(text) else _reader_of(top), Import(graph, vehicle_type)
        check_choices(kind := reader.name if reader else OURS)
        if reader:
            reader.read(top, taken)
            layout = taken.layout(top)
        else:
            check_format(top)
            layout = layout_file.read(top)
        agvs = None
        if fleet == "optional" and reader is LIBMRP and not libmrp.has_fleet(top):
            taken.drop("agents, as some have a choice of goals", len(top["agents"].items()))
        elif fleet != "ignored" and reader in (None, LIBMRP):
            agvs = agvs_in(top, layout)
        if fleet == "required" and agvs is None:
            raise top.error(NO_AGVS)
        return Conversion(layout, kind, taken.notes, agvs or [])


def _reader_of(top: Field) -> Reader | None:
    """None for our own format."""
    if top.mapping().keys() & OUR_KEYS:
        return None
    for reader in READERS:
        if reader.recognises(top):
            return reader
    names = OURS, *(reader.name for reader in READERS), MOVINGAI
    raise top.error(f"this is no layout of a format that is read: {', '.join(names)}")
