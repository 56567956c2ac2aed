"""Publishes the layout, the AGVs and their routes as markers for RViz."""

import time
from dataclasses import dataclass

from visualization_msgs.msg import Marker, MarkerArray

import mapf_local_ros.msg as msg
from mapf_local_ros.model.layout import Ends, Layout
from mapf_local_ros.model.limits import MAX_AGVS
from mapf_local_ros.model.routes import AgvState, Route
from mapf_local_ros.nodes.common.conversions import lanes_from_msg, state_from_msg
from mapf_local_ros.nodes.common.parameters import (
    NOT_NEGATIVE,
    POSITIVE,
    Parameters,
    between,
    declare,
    parameter,
)
from mapf_local_ros.nodes.common.runtime import LATEST, STATES, Runtime
from mapf_local_ros.nodes.common.subscriptions import RouteSubscriptions, subscribe_to_layout
from mapf_local_ros.nodes.visualizer_parts.markers import Painter

SILENT_SECONDS = 10.0  # after which an AGV is labelled so


@dataclass(frozen=True)
class Settings(Parameters):
    agv_size: float = parameter(0.8, "Metres that an AGV is drawn long.", POSITIVE)
    level_height: float = parameter(5.0, "Metres between levels.", NOT_NEGATIVE)
    marker_rate: float = parameter(10.0, "Pictures of the fleet a second.", between(0.1, 100))


class Visualizer:
    def __init__(self, runtime: Runtime) -> None:
        node, self._log = runtime.node, runtime.log
        self._settings = declare(node, Settings)
        self._painter: Painter | None = None
        self._closed: tuple[Ends, ...] = ()
        self._states: dict[str, tuple[AgvState, float]] = {}
        self._routes: dict[str, Route] = {}
        self._subscriptions = RouteSubscriptions(runtime, self._on_route)
        self._layout_markers = node.create_publisher(MarkerArray, "layout_markers", LATEST)
        self._fleet_markers = node.create_publisher(MarkerArray, "fleet_markers", 1)
        subscribe_to_layout(runtime, self._on_layout)
        node.create_subscription(msg.ClosedLanes, "closed_lanes", self._on_closures, LATEST)
        runtime.subscribe_in_batches(msg.FleetState, "fleet_state", STATES, self._on_states)
        runtime.every(1 / self._settings.marker_rate, self._draw_fleet)

    def _on_layout(self, layout: Layout, frame_id: str) -> None:
        if unplaced := sum(not node.position for node in layout.nodes):
            self._log.warning(f"{unplaced} nodes have no position, and are not drawn")
        settings = self._settings
        self._painter = Painter(layout, frame_id, settings.agv_size, settings.level_height)
        self._draw_layout()

    def _on_closures(self, message: msg.ClosedLanes) -> None:
        self._closed = lanes_from_msg(message.lanes)
        self._draw_layout()

    def _on_states(self, messages: list[msg.FleetState]) -> None:
        for state in (state for message in messages for state in message.agvs):
            if state.agv_id in self._states or (state.agv_id and len(self._states) < MAX_AGVS):
                news, (last, _) = state_from_msg(state), self._states.get(state.agv_id, (None, 0))
                if last and not news.position and news.node == last.node:
                    news.position, news.heading = last.position, last.heading
                self._states[state.agv_id] = news, time.monotonic()
        self._subscriptions.add(self._states)

    def _on_route(self, route: Route) -> None:
        self._routes[route.agv] = route

    def _draw_layout(self) -> None:
        if self._painter:
            markers = [Marker(action=Marker.DELETEALL), *self._painter.layout(self._closed)]
            self._layout_markers.publish(MarkerArray(markers=markers))

    def _draw_fleet(self) -> None:
        if not self._painter or not self._fleet_markers.get_subscription_count():
            return
        markers: list[Marker] = []
        for number, (state, heard_at) in enumerate(self._states.values()):
            silent = time.monotonic() > heard_at + SILENT_SECONDS
            markers += self._painter.agv(number, state, self._routes.get(state.agv), silent)
        self._fleet_markers.publish(MarkerArray(markers=markers))


start = Visualizer
