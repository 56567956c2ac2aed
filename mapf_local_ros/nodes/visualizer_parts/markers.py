"""Draws a layout and a fleet as RViz markers."""

import colorsys
import math
import zlib
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any

from geometry_msgs.msg import Point, Vector3
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker

from mapf_local_ros.model.layout import Ends, Layout
from mapf_local_ros.model.routes import AgvState, Route
from mapf_local_ros.nodes.common.conversions import pose_to_msg

GREY = ColorRGBA(r=0.6, g=0.6, b=0.6, a=1.0)
RED = ColorRGBA(r=0.9, g=0.1, b=0.1, a=1.0)
WHITE = ColorRGBA(r=1.0, g=1.0, b=1.0, a=1.0)
MOST_NAMES = 500  # of nodes, as RViz slows down with each text


class Painter:
    def __init__(self, layout: Layout, frame_id: str, size: float, level_height: float) -> None:
        """`size` is that of an AGV. Levels lie `level_height` above each other."""
        self._layout = layout
        self._header = Header(frame_id=frame_id)  # with no stamp, any transform will do
        self._size = size
        levels = sorted({node.level for node in layout.nodes} - {""})
        self._heights = {level: number * level_height for number, level in enumerate(levels)}
        self._points = {
            node.id: self._point(node.position, node.level)
            for node in layout.nodes
            if node.position
        }

    def layout(self, closed: Iterable[Ends]) -> Iterator[Marker]:
        size, lanes = self._size, self._layout.all_open().lane_between
        points = list(self._points.values())
        yield self._marker("nodes", 0, Marker.SPHERE_LIST, size / 3, GREY, points=points)
        yield self._lines("lanes", 0, size / 16, GREY, lanes)
        arrows = [each for lane in lanes if lane[::-1] not in lanes for each in self._arrow(lane)]
        yield self._marker("one way", 0, Marker.LINE_LIST, size / 16, GREY, points=arrows)
        yield self._lines("closed lanes", 0, size / 4, RED, closed)
        for number, (name, at) in enumerate(
            self._points.items() if len(points) <= MOST_NAMES else ()
        ):
            yield self._text("node names", number, name, at, size / 2, GREY)

    def agv(
        self, number: int, state: AgvState, route: Route | None, silent: bool
    ) -> Iterator[Marker]:
        size, node = self._size, self._points.get(state.node)
        at = self._point(state.position, state.level) if state.position else node
        if at is None:
            return
        if node:
            at.z = node.z
        colour = _colour(state.agv)
        body = self._marker("AGVs", number, Marker.CUBE, size, RED if state.failed else colour)
        body.pose, body.scale.y, body.scale.z = (
            pose_to_msg(None, state.heading if math.isfinite(state.heading) else 0.0),
            size * 0.7,
            size / 3,
        )
        body.pose.position = at
        yield body
        name = state.agv + " (silent)" * silent
        yield self._text("AGV names", number, name, at, size, WHITE)
        way = [waypoint.node for waypoint in route.waypoints] if route else []
        released = route.released if route and not route.halt else 1
        yield self._lines("released", number, size / 4, colour, pairwise(way[:released]))
        faint = ColorRGBA(r=colour.r, g=colour.g, b=colour.b, a=0.4)
        yield self._lines("planned", number, size / 8, faint, pairwise(way[released - 1 :]))

    def no_agv(self, number: int) -> Iterator[Marker]:
        """Deletes what agv() has drawn."""
        for group in "AGVs", "AGV names", "released", "planned":
            yield Marker(header=self._header, ns=group, id=number, action=Marker.DELETE)

    def _point(self, position: tuple[float, float], level: str) -> Point:
        return Point(x=float(position[0]), y=float(position[1]), z=self._heights.get(level, 0.0))

    def _arrow(self, lane: Ends) -> list[Point]:
        start, end = map(self._points.get, lane)
        if not start or not end:
            return []
        tip = Point(x=(start.x + end.x) / 2, y=(start.y + end.y) / 2, z=(start.z + end.z) / 2)
        heading, length = self._layout.heading(*lane), self._size / 2
        left, right = (
            Point(x=tip.x - length * math.cos(angle), y=tip.y - length * math.sin(angle), z=tip.z)
            for angle in (heading - 0.5, heading + 0.5)
        )
        return [left, tip, right, tip]

    def _lines(
        self, group: str, number: int, width: float, colour: ColorRGBA, lanes: Iterable[Ends]
    ) -> Marker:
        known = (lane for lane in lanes if lane[0] in self._points and lane[1] in self._points)
        points = [self._points[end] for lane in known for end in lane]
        return self._marker(group, number, Marker.LINE_LIST, width, colour, points=points)

    def _text(
        self, group: str, number: int, text: str, at: Point, height: float, colour: ColorRGBA
    ) -> Marker:
        marker = self._marker(group, number, Marker.TEXT_VIEW_FACING, height, colour, text=text)
        marker.scale.x = marker.scale.y = 0.0
        marker.pose.position = Point(x=at.x, y=at.y + height, z=at.z + self._size)
        return marker

    def _marker(
        self, group: str, number: int, kind: int, size: float, colour: ColorRGBA, **more: Any
    ) -> Marker:
        scale = Vector3(x=size) if kind == Marker.LINE_LIST else Vector3(x=size, y=size, z=size)
        marker = Marker(header=self._header, ns=group, id=number, type=kind, scale=scale, **more)
        marker.color = colour
        if more.get("points") == []:  # which RViz would take for a fault
            marker.action = Marker.DELETE
        return marker


def _colour(agv: str) -> ColorRGBA:
    """The same at every start, and never the red of a failure."""
    red, green, blue = colorsys.hsv_to_rgb(0.1 + zlib.crc32(agv.encode()) % 70 / 100, 0.7, 1.0)
    return ColorRGBA(r=red, g=green, b=blue, a=1.0)
