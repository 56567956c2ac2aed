"""The planner node: carries messages to and from the coordinator."""

import gc
import sys
import time
import uuid
from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace

from std_msgs.msg import Header

import mapf_local_ros.msg as msg
from mapf_local_ros.execution.coordinator import Coordinator
from mapf_local_ros.execution.goals import Status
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
from mapf_local_ros.model.layout import Layout
from mapf_local_ros.model.limits import SPEED_RANGE
from mapf_local_ros.nodes import conversions
from mapf_local_ros.nodes.diagnostics import ERROR, OK, WARN, Finding, Troubles, publish_diagnostics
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
    picked,
)
from mapf_local_ros.nodes.planning import Planning
from mapf_local_ros.nodes.route_publishers import RoutePublishers
from mapf_local_ros.nodes.runtime import EVENTS, HISTORY, LATEST, STATES, Runtime
from mapf_local_ros.nodes.subscriptions import subscribe_to_layout

TICK_SECONDS = 0.02
SWITCH_SECONDS = 0.0005
FIRST_PLAN_SECONDS = 0.5  # expected, until answers show otherwise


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
    path_spacing: float = parameter(0.1, "The most metres between the poses of a path.", POSITIVE)


class Planner:
    def __init__(self, runtime: Runtime) -> None:
        self._runtime = runtime
        node = runtime.node
        settings = declare(node, Settings)
        values = asdict(settings) | {
            "passes": settings.passes or None,
            "planning_time": settings.time_limit + FIRST_PLAN_SECONDS,
        }
        options, traffic = picked(SearchOptions, values), picked(TrafficSettings, values)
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
        self._updated_at = 0.0
        self._routes = RoutePublishers(runtime, settings.path_spacing)
        self._closures = node.create_publisher(msg.ClosedLanes, "closed_lanes", LATEST)
        self._closures_of: Layout | None = None
        self._troubles = Troubles(runtime.log)
        publish_diagnostics(runtime, self._findings)
        self._plans = node.create_publisher(msg.FleetPlan, "fleet_plan", LATEST)
        self._statuses = node.create_publisher(msg.GoalStatus, "goal_status", HISTORY)
        subscribe_to_layout(runtime, self._on_layout)
        runtime.subscribe_in_batches(msg.FleetState, "fleet_state", STATES, self._on_states)
        node.create_subscription(msg.Goals, "goals", self._on_goals, EVENTS)
        runtime.every(TICK_SECONDS, self._tick)
        # Releases wait while the collector walks the imported modules, or a search has the GIL.
        gc.freeze()
        sys.setswitchinterval(SWITCH_SECONDS)

    def _on_layout(self, layout: Layout, frame_id: str) -> None:
        try:
            self._coordinator.set_layout(layout)
            self._frame_id = frame_id
        except InputError as error:  # too many conflicts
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
        self._troubles.update(self._coordinator.troubles)
        if (layout := self._coordinator.layout) and layout is not self._closures_of:
            self._closures_of = layout
            lanes = conversions.lanes_to_msg(layout.closed_lanes, closed=True)
            self._closures.publish(msg.ClosedLanes(header=self._header(), lanes=lanes))

    def _findings(self) -> Iterator[Finding]:
        coordinator = self._coordinator
        if layout := coordinator.layout:
            text = f"{len(layout.nodes)} nodes, {len(layout.closed_lanes)} closed lanes"
            yield Finding("layout", OK, text)
        else:
            yield Finding("layout", ERROR, "none has been received")
        fault = coordinator.planning_fault
        yield Finding("planning", ERROR if fault else OK, fault or "in order")
        fleet = self._troubles.finding(len({*coordinator.fleet, *coordinator.troubles}))
        if coordinator.lost:
            text = "nothing is released, as an AGV could be anywhere"
            fleet = fleet._replace(level=ERROR, message=text)
        yield fleet
        goals = list(coordinator.open_goals)
        blocked = {news.goal.id: news.message for news in goals if news.status is Status.BLOCKED}
        text = f"{len(goals)} open, {len(blocked)} of them blocked"
        yield Finding("goals", WARN if blocked else OK, text, blocked)

    def _publish_news(self) -> None:
        if routes := self._coordinator.update(self._runtime.now()):
            self._routes.publish(routes, self._header())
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
        return self._runtime.header(self._frame_id)


start = Planner
