"""convert and check, and what the commands that read a layout or a fleet share."""

import json
import sys
from argparse import ArgumentParser, Namespace
from dataclasses import asdict

from mapf_local_ros.checking import check
from mapf_local_ros.cli.search import AddCommand
from mapf_local_ros.formats.files import FileName, check_writable
from mapf_local_ros.formats.fleet_file import load_fleet
from mapf_local_ros.formats.layout_file import layout_text
from mapf_local_ros.formats.layouts import convert, load_layout
from mapf_local_ros.model.errors import InputError
from mapf_local_ros.model.layout import Layout
from mapf_local_ros.model.problem import Agv


def add_commands(add: AddCommand) -> None:
    command = add("convert", help="write a layout of any format in ours")
    command.add_argument("layout", metavar="FILE")
    add_layout_flags(command)
    command.add_argument("--encoding", metavar="NAME", help="the file's code page, such as cp1251")
    command.add_argument(
        "-o", "--output", metavar="LAYOUT", help="a .json or YAML file; default: standard output"
    )
    command.set_defaults(run=_convert)

    command = add("check", help="tell what in a layout will hinder a fleet")
    command.add_argument("layout", metavar="LAYOUT")
    add_layout_flags(command)
    add_footprint_flag(command)
    command.add_argument("--json", action="store_true", help="all findings, for a program")
    command.set_defaults(run=_check)


def add_layout_flags(command: ArgumentParser) -> None:
    command.add_argument("--graph", type=int, metavar="N", help="which of an Open-RMF building's")
    command.add_argument("--vehicle-type", metavar="T", help="which of a LIF file's")


def add_footprint_flag(command: ArgumentParser) -> None:
    about = "the least distance between AGV centres (default: 0, which makes them points)"
    command.add_argument("--footprint", type=float, default=0.0, metavar="M", help=about)


def open_layout(file: FileName, flags: Namespace) -> Layout:
    return load_layout(file, graph=flags.graph, vehicle_type=flags.vehicle_type)


def add_fleet_flags(command: ArgumentParser, about: str) -> None:
    command.add_argument("--fleet", metavar="FILE", help=about)
    command.add_argument("--agvs", type=int, metavar="N", help="only the fleet's first N AGVs")


def fleet_if_given(flags: Namespace, layout: Layout) -> list[Agv] | None:
    if flags.agvs is not None and not flags.fleet:
        raise InputError("--agvs counts the AGVs of a fleet file; give --fleet too")
    return load_fleet(flags.fleet, layout, flags.agvs) if flags.fleet else None


def _convert(flags: Namespace) -> int:
    if flags.output:
        check_writable(flags.output)
    layout, kind, notes, agvs = convert(
        flags.layout,
        flags.output,
        graph=flags.graph,
        vehicle_type=flags.vehicle_type,
        encoding=flags.encoding,
    )
    if not flags.output:
        sys.stdout.buffer.write(layout_text(layout, agvs).encode())
        sys.stdout.flush()
    parts = {"nodes": layout.nodes, "lanes": layout.lanes, "zones": layout.zones}
    counts = parts | {"stations": layout.stations, "AGVs": agvs}
    kept = ", ".join(
        f"{len(items)} {name if items[1:] else name[:-1]}"
        for name, items in counts.items()
        if items
    )
    print(f"{kind}: {kept}", *notes, sep="\n", file=sys.stderr)
    return 0


def _check(flags: Namespace) -> int:
    report = check(open_layout(flags.layout, flags), flags.footprint)
    print(json.dumps({"format": 1, **asdict(report)}) if flags.json else report.text)
    return 0
