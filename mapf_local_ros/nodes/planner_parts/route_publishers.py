"""Publishes each AGV's route, its released part as a path, and which AGVs there are."""

import math
import time
from collections.abc import Callable, Collection, Iterable

from nav_msgs.msg import Path
from std_msgs.msg import Header

import mapf_local_ros.msg as msg
from mapf_local_ros.model.layout import Point
from mapf_local_ros.model.routes import AgvState, Route
from mapf_local_ros.nodes.common.conversions.packed import pack_route
from mapf_local_ros.nodes.common.runtime import LATEST, Runtime
from mapf_local_ros.nodes.planner_parts.clock import time_slice
from mapf_local_ros.nodes.planner_parts.fleet_routes import FleetRoutes
from mapf_local_ros.nodes.planner_parts.paths import PathMaker
from mapf_local_ros.nodes.topics import path_topic, route_topic

RENEW_METRES = 1.0  # as Nav2 looks for the robot only on the first 1.5 m of a path
LOOK_SECONDS = 0.5
LINGER_SECONDS = 60.0  # for which the last route of an AGV that has left can still be had


class _Outlet:
    """The two topics of one AGV."""

    def __init__(self, runtime: Runtime, agv: str, maker: PathMaker) -> None:
        self.needed_at = time.monotonic()
        self.routes = runtime.one_of_many_publishers(msg.Route, route_topic(agv))
        self.paths = runtime.one_of_many_publishers(Path, path_topic(agv))
        self.state: AgvState | None = None
        self._maker = maker
        self._latest: tuple[Route, Header] | None = None
        self._shown: object = None  # what the last path was made from
        self._shown_at: Point | None = None  # where the AGV was then

    def publish(self, route: Route, header: Header, offset: float) -> None:
        self.routes.publish(pack_route(route, header, offset))
        self._latest = route, header
        self.show_path()

    def show_path(self) -> None:
        """Paths are slow to send, so the first waits for a reader. None may then go stale."""
        if self._latest and (self._shown or self.paths.get_subscription_count()):
            route, header = self._latest
            first = route.waypoints[0].sequence
            released = route.id, first, route.released, route.stop_short, route.halt
            if self._shown != released:  # a new forecast is no reason to interrupt a controller
                self._shown = released
                self._send_path(route, header)

    def renew_path(self) -> None:
        """The latched one must do for a controller that starts again in mid-lane."""
        if self._shown and self._latest and self.state and (position := self.state.position):
            has_moved = not self._shown_at or math.dist(self._shown_at, position) >= RENEW_METRES
            if has_moved and not self._latest[0].halt:
                self._send_path(*self._latest)

    def _send_path(self, route: Route, header: Header) -> None:
        self._shown_at = self.state.position if self.state else None
        self.paths.publish(self._maker.path(route, header, self.state))


class RoutePublishers:
    """Keeps the topics of each AGV, also for a while after it has left."""

    def __init__(
        self,
        runtime: Runtime,
        maker: PathMaker,
        fleet: Callable[[], Collection[str]],
        may_release: Callable[[], bool],
    ) -> None:
        self._runtime = runtime
        self._maker = maker
        self._fleet = fleet
        self._may_release = may_release
        self._unsent: dict[str, Route] = {}
        self._fleet_routes = FleetRoutes(runtime, may_release)
        self._outlets: dict[str, _Outlet] = {}
        self._heard: dict[str, AgvState] = {}  # since the paths were last renewed
        self._listed: list[str] | None = None
        self._lists = runtime.node.create_publisher(msg.Fleet, "fleet", LATEST)
        runtime.every(LOOK_SECONDS, self._look)

    def hear(self, state: AgvState) -> None:
        """Paths start at its pose."""
        self._heard[state.agv] = state
        if outlet := self._outlets.get(state.agv):
            outlet.state = state

    def publish(self, routes: Iterable[Route], header: Header, offset: float) -> None:
        """Call at each update. `offset` turns the routes' times into ROS time."""
        self._unsent |= {route.agv: route for route in routes}
        sent: list[Route] = []
        self._open_outlets()
        for agv, route in list(self._unsent.items()):
            # Asked for each, as this process may have stood still since.
            if agv in self._outlets and (route.halt or self._may_release()):
                sent.append(self._unsent.pop(agv))
                self._outlets[agv].publish(route, header, offset)
        self._fleet_routes.publish(sent, header.frame_id, offset)
        self._renew_paths()

    def _open_outlets(self) -> None:
        """Making publishers is slow, so a large fleet joins over many updates."""
        has_time = time_slice()
        for agv in self._unsent:
            if agv not in self._outlets and has_time():
                self._outlets[agv] = _Outlet(self._runtime, agv, self._maker)
                self._outlets[agv].state = self._heard.get(agv)
                self._runtime.log.info(f"AGV {agv!r} joined; its route is on {route_topic(agv)}")

    def _renew_paths(self) -> None:
        """Of the AGVs that have left the start of theirs behind."""
        heard, self._heard = self._heard, {}
        for agv in heard if self._may_release() else ():
            if outlet := self._outlets.get(agv):
                outlet.renew_path()

    def _look(self) -> None:
        now, fleet = time.monotonic(), self._fleet()
        if (ids := sorted(fleet)) != self._listed:
            self._listed = ids
            self._lists.publish(msg.Fleet(header=self._runtime.header(), agv_ids=ids))
        for agv, outlet in list(self._outlets.items()):
            outlet.show_path()
            if agv in fleet:
                outlet.needed_at = now
            elif now > outlet.needed_at + LINGER_SECONDS:
                self._runtime.node.destroy_publisher(outlet.routes)
                self._runtime.node.destroy_publisher(outlet.paths)
                del self._outlets[agv]
                self._fleet_routes.forget(agv)
