"""The planner node: carries messages to and from the coordinator."""

import importlib
import sys
import uuid

from std_msgs.msg import Header

import mapf_local_ros.msg as msg
from mapf_local_ros.fleet.assignment.phases import PHASES, phases_named
from mapf_local_ros.fleet.coordinator import Coordinator
from mapf_local_ros.model.errors import InputError
from mapf_local_ros.model.layout import Layout
from mapf_local_ros.model.routes import AgvState
from mapf_local_ros.nodes.common.channels import GOALS, ORDERS
from mapf_local_ros.nodes.common.collector import Collector
from mapf_local_ros.nodes.common.conversions.basics import lanes_to_msg
from mapf_local_ros.nodes.common.conversions.packed import unpack_states
from mapf_local_ros.nodes.common.parameters import declare
from mapf_local_ros.nodes.common.runtime import LATEST, STATES, Runtime
from mapf_local_ros.nodes.common.subscriptions import subscribe_to_layout
from mapf_local_ros.nodes.planner_parts.clock import SmoothClock, time_slice
from mapf_local_ros.nodes.planner_parts.election import Election
from mapf_local_ros.nodes.planner_parts.fleet_services import FleetServices
from mapf_local_ros.nodes.planner_parts.health import PlannerHealth
from mapf_local_ros.nodes.planner_parts.improver import Improver
from mapf_local_ros.nodes.planner_parts.paths import PathMaker
from mapf_local_ros.nodes.planner_parts.peripheral_topics import PeripheralTopics
from mapf_local_ros.nodes.planner_parts.planning import Planning
from mapf_local_ros.nodes.planner_parts.route_publishers import RoutePublishers
from mapf_local_ros.nodes.planner_parts.settings import Settings
from mapf_local_ros.nodes.planner_parts.store_file import store_file
from mapf_local_ros.nodes.planner_parts.transport_action import TransportAction
from mapf_local_ros.nodes.planner_parts.work_topics import WorkTopics
from mapf_local_ros.store.database import Store
from mapf_local_ros.traffic.site import Site

TICK_SECONDS = 0.02
SWITCH_SECONDS = 0.0005
# The core loads these at its first order, when releases would wait for that.
SLOW_IMPORTS = "scipy.optimize", "scipy.sparse.csgraph"


class Planner:
    """All its callbacks run on one thread."""

    def __init__(self, runtime: Runtime) -> None:
        self._runtime = runtime
        self._settings = declare(runtime.node, Settings)
        try:
            phases = phases_named(",".join(self._settings.phases)) or PHASES
        except InputError as error:
            raise InputError(f"planner: parameter phases: {error}") from error
        for module in SLOW_IMPORTS:
            importlib.import_module(module)
        self._collector = Collector(runtime)
        name = uuid.uuid4().hex[:8]
        self._clock = SmoothClock(runtime)
        self._store_file = store_file(runtime, self._settings.store_file)
        if store := Store(self._store_file) if self._store_file else None:
            runtime.cleanups.callback(store.close)
        self._coordinator = Coordinator(name, self._settings.traffic, store, phases)
        self._frame_id = ""
        self._closures_of: Site | None = None
        self._election = Election(runtime, name, self._settings.rival_wait, self._take_command)

    def _take_command(self) -> None:
        """Until now it has no topic and no service through which it could do harm."""
        runtime, settings, coordinator = self._runtime, self._settings, self._coordinator
        node = runtime.node
        if (
            coordinator.fleet
            or coordinator.open_goals
            or coordinator.open_orders
            or coordinator.closures
        ):
            runtime.log.info(
                f"goes on from {self._store_file}, with {coordinator.open_goals} goals, "
                f"{coordinator.open_orders} orders, "
                f"{len(coordinator.closures)} closed lanes and {len(coordinator.fleet)} AGVs"
            )
        self._planning = Planning(runtime, self._clock, coordinator, settings, self._publish_plan)
        self._health = PlannerHealth(runtime, coordinator, self._store_file)
        paths = PathMaker(settings.path_spacing, settings.position_tolerance)
        self._routes = RoutePublishers(
            runtime, paths, lambda: coordinator.fleet, lambda: not self._election.doubt
        )
        self._plans = node.create_publisher(msg.FleetPlan, "fleet_plan", LATEST)
        self._closures = node.create_publisher(msg.ClosedLanes, "closed_lanes", LATEST)
        self._goals = WorkTopics(runtime, GOALS, self._clock, self._header)
        self._orders = WorkTopics(runtime, ORDERS, self._clock, self._header)
        TransportAction(runtime, self._orders)
        self._peripherals = PeripheralTopics(runtime, self._clock, coordinator)
        subscribe_to_layout(runtime, self._on_layout)
        self._states = runtime.mailbox(msg.FleetState, "fleet_state", STATES)
        FleetServices(runtime, self._clock, coordinator, self._publish_closures)
        Improver(runtime, settings)
        runtime.every(TICK_SECONDS, self._tick)
        sys.setswitchinterval(SWITCH_SECONDS)  # releases wait while a search has the GIL

    def _on_layout(self, layout: Layout, frame_id: str) -> None:
        try:
            self._coordinator.set_layout(layout)
            self._frame_id = frame_id
        except InputError as error:  # too many conflicts
            self._runtime.log.error(f"ignored a layout: {error}")
        self._collector.sweep()

    def _take_states(self) -> None:
        """All of a tick share one update, and so one write to the store."""
        now = self._clock.now()
        for message in self._states():
            for state in self._unpacked(message):
                self._routes.hear(state)
                try:
                    self._coordinator.report(state, now)
                except InputError as error:
                    self._complain(error)

    def _unpacked(self, message: bytes) -> list[AgvState]:
        try:
            return unpack_states(message)
        except InputError as error:
            self._complain(error)
            return []

    def _complain(self, error: InputError) -> None:
        self._runtime.log.error(f"fleet_state: {error}", throttle_duration_sec=5.0)

    def _tick(self) -> None:
        coordinator = self._coordinator
        with self._planning.standing_back():
            self._goals.take_in(coordinator.add_goal, coordinator.cancel_goal)
            self._orders.take_in(coordinator.add_order, coordinator.cancel_order)
            self._take_states()
            self._update()
            self._planning.poll()
        self._health.update()
        self._publish_closures()

    def _publish_closures(self) -> None:
        if (site := self._coordinator.site) and site is not self._closures_of:
            self._closures_of = site
            message = msg.ClosedLanes(header=self._header())
            message.lanes = lanes_to_msg(site.closed_lanes, closed=True)
            self._closures.publish(message)

    def _update(self) -> None:
        coordinator, now = self._coordinator, self._clock.now()
        coordinator.hold = self._election.doubt
        routes = coordinator.update(now, time_slice())
        self._routes.publish(routes, self._header(), self._clock.offset())
        for request in coordinator.take_peripheral_requests():
            if not self._election.doubt:  # one that still stands afterwards is repeated
                self._peripherals.publish(request)
        self._goals.tell(coordinator.take_statuses())
        self._orders.tell(coordinator.take_order_statuses())

    def _header(self) -> Header:
        return self._runtime.header(self._frame_id)

    def _publish_plan(self, plan: msg.FleetPlan) -> None:
        self._runtime.log.info(
            f"a new plan of {plan.duration:.1f} s (stopped by: {plan.stopped_by})"
        )
        plan.header = self._header()
        self._plans.publish(plan)


start = Planner
