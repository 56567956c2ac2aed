"""A vehicle that keeps the five rules of docs/fleet.md: python3 vehicle_adapter.py agv1 S0

Put your own drive in the place of drive_to(), stop() and has_arrived().
"""

import sys
import time
from contextlib import suppress

import rclpy
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile

from mapf_local_ros import route_topic
from mapf_local_ros.msg import AgvState, FleetState, Route, Waypoint

SECONDS_A_LANE = 0.5


class Adapter(Node):  # type: ignore[misc]
    def __init__(self, agv: str, start: str) -> None:
        super().__init__("vehicle_adapter")
        self.state = AgvState(agv_id=agv, node=start)
        self.route = Route()
        self.target: Waypoint | None = None
        self.arrives_at: float | None = None
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self.create_subscription(Route, route_topic(agv), self.take, latched)
        self.states = self.create_publisher(FleetState, "fleet_state", 10)
        self.create_timer(0.05, self.step)

    def drive_to(self, waypoint: Waypoint) -> None:
        """Called again and again until it has arrived."""
        self.arrives_at = self.arrives_at or time.monotonic() + SECONDS_A_LANE

    def stop(self) -> None:
        self.arrives_at = None

    def has_arrived(self) -> bool:
        return time.monotonic() >= (self.arrives_at or float("inf"))

    def take(self, route: Route) -> None:
        if route.route_id == self.route.route_id:
            if route.version > self.route.version:
                self.route = route
            return
        # A new route must begin where the vehicle is: on its node, or on its lane.
        here = [self.state.node, self.target.node] if self.target else [self.state.node]
        released = [waypoint.node for waypoint in route.waypoints[: route.released]]
        if released[: len(here)] == here and (not self.target or self.route.halt):
            self.route, self.state.route_id = route, route.route_id
            self.state.waypoint = route.waypoints[0].sequence

    def step(self) -> None:
        state, route = self.state, self.route
        if self.target and self.has_arrived():
            state.node, state.waypoint, self.target = self.target.node, state.waypoint + 1, None
            self.stop()
        ahead = [
            each for each in route.waypoints[: route.released] if each.sequence > state.waypoint
        ]
        if ahead and not route.halt:
            self.target = ahead[0]
            self.drive_to(self.target)
        else:
            self.stop()
        state.driving, state.ahead = bool(ahead), [waypoint.node for waypoint in ahead]
        self.states.publish(FleetState(agvs=[state]))


rclpy.init()
with suppress(KeyboardInterrupt, ExternalShutdownException):
    rclpy.spin(Adapter(*sys.argv[1:3]))
