"""One vehicle, made to keep the contract of docs/fleet.md."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace

from mapf_local_ros.model.routes import AgvState, Route
from mapf_local_ros.traffic.settings import TrafficSettings
from mapf_local_ros.vda5050.incoming import Factsheet, Pose, State
from mapf_local_ros.vda5050.maps import Maps
from mapf_local_ros.vda5050.orders import Orders
from mapf_local_ros.vda5050.outgoing import Body, action_body, encode, order_body
from mapf_local_ros.vda5050.topics import Name

LATE_SECONDS = 2.0  # after which a lower headerId means a restart, and not a late message
ACTION_SECONDS = 1.0  # before an instant action that shows no effect is sent again
PAUSE_SECONDS = 10.0  # after startPause, within which a pause is taken for its effect
FRESH_SECONDS = 0.3  # for which the pose of a driving vehicle is passed on
IDLE_SECONDS = 30.0  # the longest that the standard lets a vehicle keep its state to itself


@dataclass(frozen=True, kw_only=True)
class VehicleSettings:
    position_tolerance: float = TrafficSettings.position_tolerance
    node_deviation: float = 0.0
    state_interval: float = 3.0
    state_timeout: float = 40.0


class Vehicle:
    def __init__(self, name: Name, agv: str, settings: VehicleSettings) -> None:
        self.name = name
        self.agv = agv
        self.version = "2.0.0"
        self.route: Route | None = None
        self.factsheet: Factsheet | None = None
        self._settings = settings
        self._orders = Orders(settings.position_tolerance)
        self._state: State | None = None
        self._absence = "has sent no state yet"
        self._state_at = self._pose_at = -math.inf
        self._asked_at: dict[str, float] = {}
        self._header_ids: Counter[str] = Counter()
        self._paused_by_us = False
        self._has_given_poses = False

    def hear(self, state: State, maps: Maps, now: float) -> None:
        last = self._state
        if last and state.header_id < last.header_id and now < self._state_at + LATE_SECONDS:
            return
        if self._absence:
            self._orders.try_again_now()
        if not (last and last.paused and state.paused):
            asked_for = now - self._asked_at.get("startPause", -math.inf)
            self._paused_by_us = state.paused and asked_for < PAUSE_SECONDS
            if state.paused or asked_for > LATE_SECONDS:  # it has worked, or was lost
                self._asked_at.pop("startPause", None)
        self._has_given_poses |= bool(state.pose)
        lost = self._has_given_poses and not state.pose
        self._state, self._absence = state, "has lost its position" if lost else ""
        self._state_at = self._pose_at = now
        self._orders.hear(state, maps.layout)

    def see(self, pose: Pose, now: float) -> None:
        if self._state and self._state.pose:
            self._state, self._pose_at = replace(self._state, pose=pose), now

    def lose(self, cause: str) -> None:
        """Nothing more is reported or ordered until its next state."""
        self._absence = cause
        self._asked_at.pop("stateRequest", None)

    def absence(self, maps: Maps, now: float) -> str:
        """Why the planner is told nothing of it, and so keeps its place for it."""
        pose, timeout = self._state and self._state.pose, self._settings.state_timeout
        if not self._absence and now > self._state_at + timeout:
            return f"has sent no state for {timeout:g} s"
        if not self._absence and pose and maps.ids and pose.map_id not in maps.ids:
            return (
                f"is on the map {pose.map_id!r}, and not on {maps.ids}: see the parameter map_ids"
            )
        return self._absence

    def trouble(self, maps: Maps, now: float) -> str:
        if (absence := self.absence(maps, now)) or not (state := self._state):
            return absence
        if state.paused and not state.fault and not self._paused_by_us:
            return "is paused, and must be resumed on the vehicle"
        return state.fault or self._orders.refusal

    def report(self, maps: Maps, now: float) -> AgvState | None:
        if self.absence(maps, now) or not (state := self._state):
            return None
        report, held, route = self._sighting(state, maps), self._orders.held, self.route
        ahead = [node.id for node in state.base if node != (held and held.reached)]
        # An order for a route that has been replaced says nothing of where it stands.
        if held and (ahead or not state.pose or not route or route.id == held.route_id):
            report.node, report.route_id = held.reached.id, held.route_id
            report.waypoint = held.waypoint(held.reached)
            if state.driving and now > self._pose_at + FRESH_SECONDS:
                report.position = None  # or it would seem to stand, and be released too late
            if route and route.id == held.route_id:
                end, last = held.waypoint(held.base_end), self._orders.last_allowed(held, route)
                unsent = [each for each in route.waypoints if end < each.sequence <= last]
                ahead += [each.node for each in unsent]
                if route.recalled and self._orders.is_certain:
                    report.recall_version, report.stops_at = route.version, end + len(unsent)
        elif ahead and state.takes_commands and not self._orders.has_given_up(state):
            report.node, report.route_id = state.last_node.id or ahead[0], state.order_id
        else:
            self._place_without_order(report, state, maps)
            return report
        report.ahead, report.driving = tuple(ahead), bool(ahead)
        return report

    def commands(self, maps: Maps, now: float) -> Iterator[tuple[str, bytes]]:
        """What to send now, each with the last level of its topic."""
        for subject, body in self._commands(maps, now):
            yield subject, encode(body, self.name, self.version, self._header_ids[subject])
            self._header_ids[subject] += 1

    def _sighting(self, state: State, maps: Maps) -> AgvState:
        sheet = self.factsheet or Factsheet()
        report = AgvState(self.agv, max_speed=sheet.max_speed, deceleration=sheet.deceleration)
        report.failed = bool(state.fault or self._orders.refusal)
        if pose := state.pose:
            report.position, report.heading = pose.position, pose.heading
            report.level = maps.level_of(pose.map_id)
        return report

    def _place_without_order(self, report: AgvState, state: State, maps: Maps) -> None:
        """Its last node says nothing of where it has been steered since, so a pose comes first."""
        node = state.last_node.id
        spot, tolerance = maps.layout.position(node), self._settings.position_tolerance
        if not (report.position and spot):
            if not report.position or node in maps.layout.index:
                report.node, report.driving = node, state.driving
        elif not state.driving and math.dist(spot, report.position) <= tolerance:
            report.node = node

    def _commands(self, maps: Maps, now: float) -> Iterator[tuple[str, Body]]:
        state, route, orders = self._state, self.route, self._orders
        if state and not state.takes_commands:
            return
        if self.absence(maps, now) or not state:
            yield from self._ask("stateRequest", now, self._settings.state_interval)
            return
        here, layout = self._sighting(state, maps), maps.layout
        if orders.must_cancel(route, state, here, layout):
            yield from self._ask("cancelOrder", now)
        elif route and not state.fault:
            most = self.factsheet.max_nodes if self.factsheet else 0
            if order := orders.next_order(route, state, here, layout, most, now):
                if not order.update_id:
                    # Its releases may be those of a planner that has gone. A live one repeats them.
                    released = min(route.released, 1 + orders.opened_on_lane)
                    self.route = replace(route, released=released, recalled=0)
                tolerance = self._settings.position_tolerance
                deviation = min(tolerance, self._settings.node_deviation or tolerance)
                own_map = state.pose.map_id if state.pose else ""
                yield "order", order_body(order, maps, own_map, self.version, deviation)
        if route and route.halt and state.base and not state.paused:
            yield from self._ask("startPause", now)
        # A pause that someone else began may be what keeps a person safe.
        if state.paused and self._paused_by_us and route and self._may_go_on(route, state):
            yield from self._ask("stopPause", now)
        if self.factsheet is None:
            yield from self._ask("factsheetRequest", now, math.inf)
        interval = self._settings.state_interval
        overdue = now > self._state_at + (interval if orders.in_flight else IDLE_SECONDS)
        if overdue or (state.base and now > self._pose_at + interval):
            yield from self._ask("stateRequest", now, interval)

    def _may_go_on(self, route: Route, state: State) -> bool:
        if held := self._orders.held:
            return held.route_id == route.id and not route.halt
        # Some vehicles end an order that is cancelled only on the next node.
        released = {waypoint.node for waypoint in route.waypoints[: route.released]}
        return not route.halt and bool(state.base) and released >= {node.id for node in state.base}

    def _ask(
        self, action: str, now: float, at_most_every: float = ACTION_SECONDS
    ) -> Iterator[tuple[str, Body]]:
        if action not in self._asked_at or now >= self._asked_at[action] + at_most_every:
            self._asked_at[action] = now
            yield "instantActions", action_body(action, self.version)
