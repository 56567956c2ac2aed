"""Plays a scenario over ROS: moves its AGVs, doors and lifts, and sends its work and events."""

import math
import time
from dataclasses import dataclass

from rosgraph_msgs.msg import Clock
from std_msgs.msg import Header

import mapf_local_ros.msg as msg
from mapf_local_ros.formats.files.fleet_file import load_fleet
from mapf_local_ros.formats.files.run_file import save_run
from mapf_local_ros.formats.files.scenario_file import load_scenario
from mapf_local_ros.formats.syntax.text import check_writable
from mapf_local_ros.model.errors import InputError
from mapf_local_ros.model.goals import Status
from mapf_local_ros.model.layout import Layout
from mapf_local_ros.model.orders import OrderState
from mapf_local_ros.model.routes import Route
from mapf_local_ros.model.scenario import Scenario, scenario_agvs
from mapf_local_ros.nodes.common.collector import Collector
from mapf_local_ros.nodes.common.conversions.basics import time_to_msg
from mapf_local_ros.nodes.common.conversions.packed import pack_states
from mapf_local_ros.nodes.common.parameters import (
    NOT_NEGATIVE,
    POSITIVE,
    Parameters,
    between,
    declare,
    parameter,
)
from mapf_local_ros.nodes.common.runtime import EVENTS, Runtime
from mapf_local_ros.nodes.common.subscriptions import RouteSubscriptions, subscribe_to_layout
from mapf_local_ros.nodes.fleet_sim_parts.building import Building
from mapf_local_ros.nodes.fleet_sim_parts.operator import Operator
from mapf_local_ros.sim.floor import Floor

STATES_A_TURN = 100  # as the planner releases nothing while it reads a message
MOST_TURNS = 20  # a second, since each moves the whole fleet on


@dataclass(frozen=True)
class Settings(Parameters):
    scenario_file: str = parameter("", "The scenario to play. It is taken before a fleet file.")
    fleet_file: str = parameter("", "A fleet file, played as a scenario with one goal an AGV.")
    run_file: str = parameter("", "Where to write the run once it has ended.")
    footprint: float = parameter(
        0.0, "For a fleet file: metres between centres that count as contact.", NOT_NEGATIVE
    )
    delay: float = parameter(
        0.0, "For a fleet file: each lane takes up to 1 + delay times as long.", NOT_NEGATIVE
    )
    seed: int = parameter(0, "For a fleet file: seeds the delays.", NOT_NEGATIVE)
    time_scale: float = parameter(1.0, "Simulated seconds in a real one.", between(0.01, 1000))
    state_rate: float = parameter(20.0, "States of each AGV a real second.", between(1, 1000))
    publish_clock: bool = parameter(False, "Publish the simulated time on /clock.")
    exit_when_done: bool = parameter(
        False, "End with the last goal or order: status 1 for a failure, contact or flat battery."
    )
    patience: float = parameter(
        60.0, "With exit_when_done, give up after so many real seconds of standstill.", POSITIVE
    )


class FleetSim:
    def __init__(self, runtime: Runtime) -> None:
        self._runtime = runtime
        node = runtime.node
        settings = self._settings = declare(node, Settings)
        if not settings.scenario_file and not settings.fleet_file:
            raise InputError("fleet_sim: give the parameter scenario_file or fleet_file")
        if settings.run_file:
            check_writable(settings.run_file)
        self._play: tuple[Floor, Operator, Building] | None = None
        self._routes: dict[str, Route] = {}
        self._new_routes: dict[str, Route] = {}
        self._turns = 1  # in which the AGVs report
        self._turn = 0
        self._frame_id = ""
        self._contacts_logged = 0
        self._reported = False
        self._last_tick = self._last_motion = time.monotonic()

        if settings.exit_when_done:
            runtime.exit_status = 1  # if stopped early, it has not shown that all arrive
        self._states = node.create_publisher(msg.FleetState, "fleet_state", EVENTS)
        self._clock = settings.publish_clock and node.create_publisher(Clock, "/clock", 1)
        subscribe_to_layout(runtime, self._on_layout)
        self._timer = runtime.every(1 / settings.state_rate, self._tick)
        Collector(runtime)

    def _on_layout(self, layout: Layout, frame_id: str) -> None:
        if self._play:
            return  # the floor does not change under the vehicles
        scenario = self._scenario(layout)
        floor = Floor(layout, scenario, record=bool(self._settings.run_file))
        self._play = (
            floor,
            Operator(self._runtime, floor),
            Building(self._runtime, floor.peripherals),
        )
        self._frame_id = frame_id
        rate = self._settings.state_rate
        turns = min(math.ceil(len(scenario.agvs) / STATES_A_TURN), int(MOST_TURNS / rate))
        self._turns = max(1, turns)
        self._timer.timer_period_ns = round(1e9 / rate / self._turns)
        RouteSubscriptions(self._runtime, self._on_route).add(agv.id for agv in scenario.agvs)

    def _scenario(self, layout: Layout) -> Scenario:
        settings = self._settings
        if settings.scenario_file:
            return load_scenario(settings.scenario_file, layout)
        agvs = scenario_agvs(load_fleet(settings.fleet_file, layout))
        return Scenario(agvs, (), settings.footprint, settings.delay, settings.seed)

    def _on_route(self, route: Route) -> None:
        self._routes[route.agv] = self._new_routes[route.agv] = route

    def _tick(self) -> None:
        now, settings = time.monotonic(), self._settings
        # After a stall of this process, simulated time goes on from where it was.
        seconds = min(now - self._last_tick, 2 / settings.state_rate) * settings.time_scale
        self._last_tick = now
        if self._play:
            floor, operator, building = self._play
            self._turn = (self._turn + 1) % self._turns
            agvs = [*floor.vehicles][self._turn :: self._turns]
            # One that was silent or busy takes its route later.
            routes = {agv: self._routes[agv] for agv in agvs if agv in self._routes}
            for route in (routes | self._new_routes).values():
                floor.deliver(route)
            self._new_routes.clear()
            # The scenario's times count from when the planner knows the fleet.
            if (floor.time > 0 or self._is_known(floor)) and operator.send():
                floor.run_until(floor.time + seconds)
            self._publish_state(floor, agvs, building)
            if not self._turn:
                self._judge(floor, now)
        if settings.exit_when_done and now - self._last_motion > settings.patience:
            self._runtime.log.error(f"gave up: no AGV has moved for {settings.patience:g} s")
            self._runtime.finish(1)

    def _is_known(self, floor: Floor) -> bool:
        """An AGV that gives only a pose takes time to be placed."""
        return bool(self._states.get_subscription_count()) and all(
            agv in self._routes or each.agv.pose_only or floor.time < each.silent_until
            for agv, each in floor.vehicles.items()
        )

    def _publish_state(self, floor: Floor, agvs: list[str], building: Building) -> None:
        stamp = time_to_msg(floor.time if self._clock else self._runtime.now())
        if self._clock:
            self._clock.publish(Clock(clock=stamp))
        vehicles = (floor.vehicles[agv] for agv in agvs if agv in floor.vehicles)
        states = [each.state for each in vehicles if floor.time >= each.silent_until]
        self._states.publish(pack_states(states, Header(stamp=stamp, frame_id=self._frame_id)))
        if not self._turn:
            building.publish_states(stamp)

    def _judge(self, floor: Floor, now: float) -> None:
        for contact in list(floor.watch.contacts.values())[self._contacts_logged :]:
            self._runtime.log.error(f"contact: {contact}")
        self._contacts_logged = len(floor.watch.contacts)
        if floor.time > 0 and not floor.is_waiting_for_planner:
            self._last_motion = now
        if self._reported or not floor.is_done:
            return
        self._reported, run = True, floor.run()
        self._runtime.log.info(run.summary)
        if self._settings.run_file:
            save_run(self._settings.run_file, run)
        if self._settings.exit_when_done:
            failed = any(outcome.status is Status.FAILED for outcome in run.goals)
            failed |= any(outcome.status is OrderState.FAILED for outcome in run.orders)
            self._runtime.finish(int(failed or not run.succeeded))


start = FleetSim
