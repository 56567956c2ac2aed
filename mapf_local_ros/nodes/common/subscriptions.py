"""Subscriptions that several nodes make."""

from collections.abc import Callable, Collection, Iterable

from rclpy.subscription import Subscription

import mapf_local_ros.msg as msg
from mapf_local_ros.model.errors import InputError
from mapf_local_ros.model.layout import Layout
from mapf_local_ros.model.routes import Route
from mapf_local_ros.nodes.common.conversions.layouts import layout_from_msg
from mapf_local_ros.nodes.common.conversions.packed import unpack_routes
from mapf_local_ros.nodes.common.conversions.vehicles import route_from_msg
from mapf_local_ros.nodes.common.runtime import EVENTS, LATEST, Runtime
from mapf_local_ros.nodes.topics import route_topic

MOST_OWN_TOPICS = 50  # as each subscription costs time at every spin


def subscribe_to_layout(runtime: Runtime, callback: Callable[[Layout, str], None]) -> None:
    """The callback gets each valid layout, and the name of its frame."""

    def take(message: msg.Layout) -> None:
        try:
            layout = layout_from_msg(message)
        except InputError as error:
            runtime.log.error(f"ignored a layout: {error}")
        else:
            callback(layout, message.header.frame_id)

    runtime.node.create_subscription(msg.Layout, "layout", take, LATEST)


def subscribe_to_fleet(runtime: Runtime, callback: Callable[[set[str], set[str]], None]) -> None:
    """The callback gets the planner's AGVs, and those that have left since it was last called."""
    fleet: set[str] = set()

    def take(message: msg.Fleet) -> None:
        nonlocal fleet
        before, fleet = fleet, set(message.agv_ids)
        callback(fleet, before - fleet)

    runtime.node.create_subscription(msg.Fleet, "fleet", take, LATEST)


class RouteSubscriptions:
    """The routes of a changing set of AGVs: of a few by their own topics, else by `fleet_routes`.

    An AGV keeps its source for as long as it is followed, so its routes come in order.
    """

    def __init__(self, runtime: Runtime, callback: Callable[[Route], None]) -> None:
        self._runtime = runtime
        self._callback = callback
        self._subscriptions: dict[str, Subscription] = {}
        self._of_fleet: Subscription | None = None
        self._others: dict[str, tuple[str, int] | None] = {}  # each one's last id and version

    def add(self, agvs: Iterable[str]) -> None:
        new = {agv for agv in agvs if agv not in self._subscriptions and agv not in self._others}
        if len(self._subscriptions) + len(new) <= MOST_OWN_TOPICS:
            for agv in new:
                self._subscriptions[agv] = self._runtime.one_of_many_subscriptions(
                    msg.Route, route_topic(agv), self._take
                )
        else:
            self._others |= dict.fromkeys(new)
            self._of_fleet = self._of_fleet or self._runtime.node.create_subscription(
                msg.FleetRoutes, "fleet_routes", self._take_many, EVENTS, raw=True
            )

    def follow(self, agvs: Collection[str]) -> None:
        """These, and no others."""
        for agv in self._subscriptions.keys() - agvs:
            self._runtime.node.destroy_subscription(self._subscriptions.pop(agv))
        for agv in self._others.keys() - agvs:
            del self._others[agv]
        self.add(agvs)

    def _take(self, message: msg.Route) -> None:
        if message.agv_id in self._subscriptions:  # it may have been taken before the AGV left
            self._callback(route_from_msg(message))

    def _take_many(self, message: bytes) -> None:
        try:
            _, routes = unpack_routes(message)
        except InputError as error:
            self._runtime.log.error(f"fleet_routes: {error}", throttle_duration_sec=5.0)
            return
        for route in routes:
            if route.agv in self._others and self._others[route.agv] != (route.id, route.version):
                self._others[route.agv] = route.id, route.version
                self._callback(route)
