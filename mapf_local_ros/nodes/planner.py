"""The planner node: carries messages to and from the coordinator."""

import gc
import sys
import time
import uuid
from dataclasses import asdict, dataclass, fields, replace
from typing import Any, TypeVar

from rclpy.publisher import Publisher
from std_msgs.msg import Header

import mapf_local_ros.msg as msg
from mapf_local_ros.execution.coordinator import Coordinator
from mapf_local_ros.execution.settings import TrafficSettings
from mapf_local_ros.improve.options import (
    DISTANCES,
    IMPROVERS,
    MAX_THREADS,
    OBJECTIVES,
    SearchOptions,
)
from mapf_local_ros.improve.paper import MAX_RADIUS
from mapf_local_ros.model.errors import InputError
from mapf_local_ros.model.limits import SPEED_RANGE
from mapf_local_ros.nodes import conversions
from mapf_local_ros.nodes.fleet_services import FleetServices
from mapf_local_ros.nodes.improve_service import ImproveService
from mapf_local_ros.nodes.parameters import (
    NOT_NEGATIVE,
    POSITIVE,
    Parameters,
    between,
    declare,
    one_of,
    parameter,
)
from mapf_local_ros.nodes.planning import Planning
from mapf_local_ros.nodes.runtime import EVENTS, HISTORY, LATEST, STATES, Runtime
from mapf_local_ros.topics import route_topic

TICK_SECONDS = 0.02
SWITCH_SECONDS = 0.0005
FIRST_PLAN_SECONDS = 0.5  # expected, until answers show otherwise

Picked = TypeVar("Picked", SearchOptions, TrafficSettings)


@dataclass(frozen=True)
class Settings(Parameters):
    improve: str = parameter(SearchOptions.improve, "How plans are shortened.", one_of(IMPROVERS))
    objective: str = parameter("time", "What is shortened.", one_of(OBJECTIVES))
    threads: int = parameter(1, "Threads for one search.", between(1, MAX_THREADS))
    seed: int = parameter(0, "Seeds the search's random choices.", NOT_NEGATIVE)
    time_limit: float = parameter(1.0, "Seconds for shortening one plan.", POSITIVE)
    radius: int = parameter(
        SearchOptions.radius, "The radius of the paper's search.", between(0, MAX_RADIUS)
    )
    distance: str = parameter(
        SearchOptions.distance, "The distance of the paper's search.", one_of(DISTANCES)
    )
    passes: int = parameter(0, "Exact passes to make; 0 goes on to a local optimum.", NOT_NEGATIVE)
    memory_limit: float = parameter(
        float(SearchOptions.memory_limit), "Megabytes for the states of one search.", POSITIVE
    )
    max_time_limit: float = parameter(60.0, "The most seconds that improve_plan grants.", POSITIVE)
    initial_plan_timeout: float = parameter(10.0, "Seconds to wait for a first plan.", POSITIVE)
    retry_delay: float = parameter(0.5, "Seconds before initial_plan is tried again.", POSITIVE)
    footprint: float = parameter(
        TrafficSettings.footprint, "The least metres between the centres of AGVs.", NOT_NEGATIVE
    )
    release_ahead: float = parameter(
        TrafficSettings.release_ahead, "Seconds of driving released beyond braking.", POSITIVE
    )
    route_horizon: int = parameter(
        TrafficSettings.route_horizon, "The most unreleased waypoints in a route.", NOT_NEGATIVE
    )
    default_speed: float = parameter(
        TrafficSettings.default_speed,
        "Metres a second, for AGVs that report none.",
        between(*SPEED_RANGE),
    )
    stall_timeout: float = parameter(
        TrafficSettings.stall_timeout, "Seconds without progress or word.", POSITIVE
    )
    blocked_timeout: float = parameter(
        TrafficSettings.blocked_timeout, "Seconds until a cut-off goal fails.", NOT_NEGATIVE
    )
    position_tolerance: float = parameter(
        TrafficSettings.position_tolerance, "Metres from a node or lane that are on it.", POSITIVE
    )


class Planner:
    def __init__(self, runtime: Runtime) -> None:
        self._runtime = runtime
        node = runtime.node
        settings = declare(node, Settings)
        values = asdict(settings) | {
            "passes": settings.passes or None,
            "planning_time": settings.time_limit + FIRST_PLAN_SECONDS,
        }
        options = _picked(SearchOptions, values)
        traffic = _picked(TrafficSettings, values)
        coordinator = Coordinator(uuid.uuid4().hex[:8], traffic)
        self._coordinator = coordinator
        self._planning = Planning(
            runtime,
            coordinator,
            options,
            settings.initial_plan_timeout,
            settings.retry_delay,
            self._publish_plan,
        )
        ImproveService(
            runtime, options, settings.max_time_limit, traffic, lambda: coordinator.layout
        )
        FleetServices(runtime, coordinator)

        self._frame_id = ""
        self._troubles: dict[str, str] = {}
        self._updated_at = 0.0
        self._routes: dict[str, Publisher] = {}
        self._plans = node.create_publisher(msg.FleetPlan, "fleet_plan", LATEST)
        self._statuses = node.create_publisher(msg.GoalStatus, "goal_status", HISTORY)
        node.create_subscription(msg.Layout, "layout", self._on_layout, LATEST)
        runtime.subscribe_in_batches(msg.FleetState, "fleet_state", STATES, self._on_states)
        node.create_subscription(msg.Goals, "goals", self._on_goals, EVENTS)
        runtime.every(TICK_SECONDS, self._tick)
        # Releases wait while the collector walks the imported modules, or a search has the GIL.
        gc.freeze()
        sys.setswitchinterval(SWITCH_SECONDS)

    def _on_layout(self, message: msg.Layout) -> None:
        try:
            self._coordinator.set_layout(conversions.layout_from_msg(message))
            self._frame_id = message.header.frame_id
        except InputError as error:
            self._runtime.log.error(f"ignored a layout: {error}")

    def _on_states(self, messages: list[msg.FleetState]) -> None:
        now = self._runtime.now()
        for message in messages:
            stamp = conversions.time_from_msg(message.header.stamp)
            for state in message.agvs:
                try:
                    self._coordinator.report(conversions.state_from_msg(state, stamp), now)
                except InputError as error:
                    self._runtime.log.error(f"fleet_state: {error}", throttle_duration_sec=5.0)
        # Many small messages share an update.
        if time.monotonic() > self._updated_at + TICK_SECONDS / 2:
            self._publish_news()

    def _on_goals(self, message: msg.Goals) -> None:
        for goal in map(conversions.goal_from_msg, message.goals):
            self._coordinator.add_goal(goal if goal.id else replace(goal, id=uuid.uuid4().hex))
        for goal_id in message.cancel:
            self._coordinator.cancel_goal(goal_id)

    def _tick(self) -> None:
        self._publish_news()
        self._planning.poll()
        troubles = self._coordinator.troubles
        for agv, trouble in troubles.items() - self._troubles.items():
            self._runtime.log.warning(f"AGV {agv!r} {trouble}")
        for agv in self._troubles.keys() - troubles.keys():
            self._runtime.log.info(f"AGV {agv!r} is no longer in the way")
        self._troubles = troubles

    def _publish_news(self) -> None:
        for route in self._coordinator.update(self._runtime.now()):
            if route.agv not in self._routes:
                topic = route_topic(route.agv)
                self._routes[route.agv] = self._runtime.one_of_many_publishers(msg.Route, topic)
                self._runtime.log.info(f"AGV {route.agv!r} joined; its route is on {topic}")
            message = conversions.route_to_msg(route)
            message.header = self._header()
            self._routes[route.agv].publish(message)
        for status in self._coordinator.take_statuses():
            message = conversions.status_to_msg(status)
            message.header = self._header()
            self._statuses.publish(message)
        self._updated_at = time.monotonic()

    def _publish_plan(self, plan: msg.FleetPlan) -> None:
        self._runtime.log.info(
            f"a new plan of {plan.duration:.1f} s (stopped by: {plan.stopped_by})"
        )
        plan.header = self._header()
        self._plans.publish(plan)

    def _header(self) -> Header:
        return Header(stamp=conversions.time_to_msg(self._runtime.now()), frame_id=self._frame_id)


def _picked(kind: type[Picked], values: dict[str, Any]) -> Picked:
    return kind(**{each.name: values[each.name] for each in fields(kind) if each.name in values})


start = Planner
