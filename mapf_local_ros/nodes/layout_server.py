"""Publishes a layout file."""

from dataclasses import dataclass

import mapf_local_ros.msg as msg
from mapf_local_ros.formats.layout_file import load_layout
from mapf_local_ros.nodes.conversions import layout_to_msg, time_to_msg
from mapf_local_ros.nodes.parameters import GIVEN, Parameters, declare, parameter
from mapf_local_ros.nodes.runtime import LATEST, Runtime


@dataclass(frozen=True)
class Settings(Parameters):
    layout_file: str = parameter("", "The layout file to publish.", GIVEN)
    frame_id: str = parameter("map", "The frame of the layout's coordinates.", GIVEN)


def start(runtime: Runtime) -> None:
    settings = declare(runtime.node, Settings)
    layout = load_layout(settings.layout_file)
    message = layout_to_msg(layout)
    message.header.frame_id = settings.frame_id
    message.header.stamp = time_to_msg(runtime.now())
    runtime.node.create_publisher(msg.Layout, "layout", LATEST).publish(message)
    runtime.log.info(f"published {len(layout.nodes)} nodes and {len(layout.lanes)} lanes")
