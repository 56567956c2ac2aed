"""The planner node: carries messages to and from the coordinator."""

import uuid
from dataclasses import dataclass, replace

from rclpy.publisher import Publisher
from std_msgs.msg import Header

import mapf_local_ros.msg as msg
from mapf_local_ros.api import Solution
from mapf_local_ros.execution.coordinator import Coordinator
from mapf_local_ros.execution.traffic import TrafficSettings
from mapf_local_ros.improve.options import (
    DISTANCES,
    IMPROVERS,
    MAX_THREADS,
    OBJECTIVES,
    SearchOptions,
)
from mapf_local_ros.improve.paper import MAX_RADIUS
from mapf_local_ros.model.errors import InputError
from mapf_local_ros.nodes import conversions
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

TICK_SECONDS = 0.05


@dataclass(frozen=True)
class Settings(Parameters):
    improve: str = parameter(SearchOptions.improve, "How plans are shortened.", one_of(IMPROVERS))
    objective: str = parameter(SearchOptions.objective, "What is shortened.", one_of(OBJECTIVES))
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
    release_ahead: int = parameter(
        TrafficSettings.release_ahead, "The most waypoints released beyond an AGV.", POSITIVE
    )
    route_horizon: int = parameter(
        TrafficSettings.route_horizon, "The most unreleased waypoints in a route.", NOT_NEGATIVE
    )
    default_speed: float = parameter(
        TrafficSettings.default_speed, "Metres a second, for AGVs that report none.", POSITIVE
    )


class Planner:
    def __init__(self, runtime: Runtime) -> None:
        self._runtime = runtime
        node = runtime.node
        settings = declare(node, Settings)
        options = SearchOptions(
            improve=settings.improve,
            objective=settings.objective,
            threads=settings.threads,
            seed=settings.seed,
            time_limit=settings.time_limit,
            radius=settings.radius,
            distance=settings.distance,
            passes=settings.passes or None,
            memory_limit=settings.memory_limit,
        )
        self._coordinator = Coordinator(
            uuid.uuid4().hex[:8],
            TrafficSettings(settings.release_ahead, settings.route_horizon, settings.default_speed),
        )
        self._planning = Planning(
            runtime,
            self._coordinator,
            options,
            settings.initial_plan_timeout,
            settings.retry_delay,
            self._publish_plan,
        )
        ImproveService(runtime, options, settings.max_time_limit, lambda: self._coordinator.layout)

        self._frame_id = ""
        self._doubts: dict[str, str] = {}
        self._routes: dict[str, Publisher] = {}
        self._plans = node.create_publisher(msg.FleetPlan, "fleet_plan", LATEST)
        self._statuses = node.create_publisher(msg.GoalStatus, "goal_status", HISTORY)
        node.create_subscription(msg.Layout, "layout", self._on_layout, LATEST)
        node.create_subscription(msg.FleetState, "fleet_state", self._on_state, STATES)
        node.create_subscription(msg.Goals, "goals", self._on_goals, EVENTS)
        runtime.every(TICK_SECONDS, self._tick)

    def _on_layout(self, message: msg.Layout) -> None:
        try:
            self._coordinator.set_layout(conversions.layout_from_msg(message))
            self._frame_id = message.header.frame_id
        except InputError as error:
            self._runtime.log.error(f"ignored a layout: {error}")

    def _on_state(self, message: msg.FleetState) -> None:
        now = self._runtime.now()
        for state in message.agvs:
            if state.agv_id:
                self._coordinator.report(conversions.state_from_msg(state), now)
            else:
                self._runtime.log.error("ignored a state with no agv_id", throttle_duration_sec=5.0)
        self._publish_news()

    def _on_goals(self, message: msg.Goals) -> None:
        for goal in map(conversions.goal_from_msg, message.goals):
            self._coordinator.add_goal(goal if goal.id else replace(goal, id=uuid.uuid4().hex))

    def _tick(self) -> None:
        self._planning.poll()
        self._publish_news()
        doubts = self._coordinator.doubts
        for agv, doubt in doubts.items() - self._doubts.items():
            self._runtime.log.warning(f"releases are halted: AGV {agv!r} {doubt}")
        if self._doubts and not doubts:
            self._runtime.log.info("releases go on")
        self._doubts = doubts

    def _publish_news(self) -> None:
        for route in self._coordinator.update(self._runtime.now()):
            if route.agv not in self._routes:
                topic = route_topic(route.agv)
                self._routes[route.agv] = self._runtime.node.create_publisher(
                    msg.Route, topic, LATEST
                )
                self._runtime.log.info(f"AGV {route.agv!r} joined; its route is on {topic}")
            message = conversions.route_to_msg(route)
            message.header = self._header()
            self._routes[route.agv].publish(message)
        for status in self._coordinator.take_statuses():
            message = conversions.status_to_msg(status)
            message.header = self._header()
            self._statuses.publish(message)

    def _publish_plan(self, solution: Solution) -> None:
        self._runtime.log.info(solution.summary)
        fields = conversions.solution_fields(solution)
        self._plans.publish(msg.FleetPlan(header=self._header(), **fields))

    def _header(self) -> Header:
        return Header(stamp=conversions.time_to_msg(self._runtime.now()), frame_id=self._frame_id)


start = Planner
