"""Publishes the routes of all AGVs on one topic."""

import time
from collections.abc import Callable, Sequence
from itertools import islice, takewhile

import mapf_local_ros.msg as msg
from mapf_local_ros.model.routes import Route
from mapf_local_ros.nodes.common.conversions.packed import pack_routes
from mapf_local_ros.nodes.common.runtime import EVENTS, Runtime

REPEAT_SECONDS = 3.0
REPEATS_PER_UPDATE = 20
ROUTES_A_MESSAGE = 50  # so that a reader is not held up by unpacking one


class FleetRoutes:
    """A latched message would hold only a part of the fleet, so each route is repeated instead."""

    def __init__(self, runtime: Runtime, may_release: Callable[[], bool]) -> None:
        self._runtime = runtime
        self._may_release = may_release
        self._publisher = runtime.node.create_publisher(msg.FleetRoutes, "fleet_routes", EVENTS)
        self._latest: dict[str, tuple[float, Route]] = {}  # in the order of their last sending

    def publish(self, changed: Sequence[Route], frame_id: str, offset: float) -> None:
        """These, and some whose turn it is to be repeated."""
        now = time.monotonic()
        due = takewhile(lambda each: each[0] + REPEAT_SECONDS <= now, self._latest.values())
        routes = {route.agv: route for _, route in islice(due, REPEATS_PER_UPDATE)}
        routes |= {route.agv: route for route in changed}
        for agv, route in routes.items():
            self.forget(agv)
            self._latest[agv] = now, route
        if routes and self._publisher.get_subscription_count():
            allowed = [each for each in routes.values() if each.halt or self._may_release()]
            for start in range(0, len(allowed), ROUTES_A_MESSAGE):
                header, part = self._runtime.header(frame_id), allowed[start:][:ROUTES_A_MESSAGE]
                self._publisher.publish(pack_routes(part, header, offset))

    def forget(self, agv: str) -> None:
        self._latest.pop(agv, None)
