"""A vehicle that keeps the contract: it drives its route as far as released, and reports."""

import math
from collections import deque

from mapf_local_ros.model.layout import Layout
from mapf_local_ros.model.routes import AgvState, Route, Waypoint
from mapf_local_ros.model.scenario import ScenarioAgv
from mapf_local_ros.model.schedule import TimedVisit
from mapf_local_ros.sim.drive import INSTANT, Drive
from mapf_local_ros.sim.equipment import Battery, LoadHandler
from mapf_local_ros.sim.legs import Leg, LegMaker
from mapf_local_ros.traffic.settings import TrafficSettings


class Vehicle(Drive):
    """A drive that takes routes and gives states.

    `plant` has every lane open, since a vehicle knows of a closure only from its route.
    """

    # Python looks attributes up more slowly in an object that has this many, unless they are slots.
    __slots__ = (
        "_former_routes",
        "_leg_maker",
        "_recall_version",
        "_released",
        "_takes_whole_lanes",
        "_version",
        "agv",
        "battery",
        "failed",
        "handler",
        "route_id",
        "silent_until",
        "stalled_until",
    )

    def __init__(
        self,
        plant: Layout,
        agv: ScenarioAgv,
        delay: float = 0.0,
        seed: int = 0,
        record: bool = True,
    ) -> None:
        super().__init__(plant, agv, delay, seed, record)
        self.agv = agv
        self.failed = False
        self.stalled_until = self.silent_until = 0.0
        self.route_id = ""
        self._takes_whole_lanes = agv.pose_only or agv.whole_lanes
        self.handler = LoadHandler(record)
        self.battery = Battery(self.kind, agv.charge, agv.at, record) if self.kind.runtime else None
        self._former_routes: deque[str] = deque(maxlen=100)
        self._version = self._recall_version = 0
        self._released: dict[int, Waypoint] = {}
        self._leg_maker = LegMaker(plant, self.kind, not agv.whole_lanes)

    @property
    def visits(self) -> list[TimedVisit]:
        return self.trace.visits

    @property
    def level(self) -> str:
        node = self.lane.node if self.lane and self.share >= 0.5 else self.node
        return self._plant.nodes[self._plant.index[node]].level

    @property
    def is_under_way(self) -> bool:
        """Also while it waits short of a waypoint."""
        return bool(self.legs)

    @property
    def state(self) -> AgvState:
        kind, battery = self.kind, self.battery
        state = AgvState(self.agv.id)  # keywords would take longer than the assignments
        state.max_speed, state.deceleration = kind.max_speed, kind.acceleration
        state.position, state.stamp = self.position, self.time + INSTANT
        state.heading = math.remainder(self.heading or 0.0, math.tau)
        state.failed = self.failed or (battery is not None and not battery.charge)
        if self.agv.pose_only:
            state.level = self._plant.nodes[self._plant.index[self.node]].level
        else:
            state.node, state.route_id, state.waypoint = self.node, self.route_id, self.reached
            state.driving = bool(self.legs)
            state.ahead = self.nodes_ahead
            state.recall_version = self._recall_version
            state.stops_at = self.reached + len(self.legs)
        if not self._takes_whole_lanes:
            state.vehicle_type, state.turn_rate = kind.id, kind.turn_rate
            state.follows_curves, state.stops_between_nodes = True, not kind.nodes_only
            state.distance = self.metres
            state.charge = battery.charge if battery else None
            self.handler.report(state)
        return state

    def top_speed_until(self, time: float) -> float:
        """The most that it can reach by then, unless it gets a route or something befalls it."""
        if self.failed or self.stalled_until >= time or not self.has_way_to_go:
            return 0.0
        kind = self.kind
        if not kind.acceleration:
            return kind.max_speed
        return min(kind.max_speed, self.speed + kind.acceleration * (time - self.time))

    def accept(self, route: Route) -> None:
        """Ignores an old version, and a new route that does not begin where the vehicle is."""
        if route.id == self.route_id:
            if route.version <= self._version:
                return
            unavoidable = [*self.legs][: self.legs_to_stop()]
        elif self._change_to(route):
            unavoidable = []
        else:
            return
        self._version, self._recall_version = route.version, 0
        legs = self._released_legs(route)
        # A release that ends too soon leaves it the lanes to brake on, and no more.
        if all(new.node == old.node for new, old in zip(legs, unavoidable, strict=False)):
            for leg in unavoidable[len(legs) :]:
                leg.stop_short(math.inf)
                legs.append(leg)
        self.follow(legs, route.halt)
        is_there = (
            not self.lane and not legs and route.waypoints[0].node == self.node
            if route.waypoints
            else False
        )
        if route.action and is_there and not self._takes_whole_lanes:
            self.handler.take(route.action, self.node)
        if route.recalled and not self.agv.pose_only:  # which could not tell that it gave them back
            wanted = max(self._released, default=0) - route.recalled - self.reached
            # A body that has begun to turn no longer stands as it did on its waypoint.
            begun = bool(self.kind.id) and self.has_turned
            self.follow(legs[: max(wanted, self.legs_to_stop(), begun)], route.halt)
            self._recall_version = route.version

    def place(self, node: str) -> None:
        """It is carried there, and forgets its route."""
        self.carry_to(node)
        self.handler.abort("the vehicle was moved")
        self._drop_route()

    def restart(self) -> None:
        """It stands where it is, and forgets all routes."""
        self._former_routes.clear()
        self.handler.restart()
        self._drop_route()

    def drive_until(self, time: float) -> None:
        """A stall must begin and end between two calls."""
        began, driven, battery = self.time, self.driven_seconds, self.battery
        was_on = None if self.lane else self.node
        if (
            self.failed
            or self.time < self.stalled_until - INSTANT
            or (battery and not battery.charge and self.legs)
        ):
            self.stand_until(time)
        else:
            self.move_until(time)
            if self.handler.is_running:
                self.handler.work(began, self.time)
        if battery and self.time > began:
            stood = was_on == self.node and not self.lane
            on_charger = stood and self._plant.nodes[self._plant.index[self.node]].charger
            battery.use(self.time, self.driven_seconds - driven, on_charger)

    def _drop_route(self) -> None:
        self.follow(())
        self.route_id, self.reached, self._recall_version = "", 0, 0
        self.mark()

    def _change_to(self, route: Route) -> bool:
        """Whether it has taken this new route."""
        if route.id in self._former_routes:
            return False
        way = [waypoint.node for waypoint in route.waypoints[: route.released]]
        if self.agv.pose_only or not self.route_id:
            self._pull_in(way)
        here = [self.node, self.target] if self.target else [self.node]
        is_busy = self.has_way_to_go and not self.halted and not self.agv.pose_only
        if is_busy or way[: len(here)] != here:
            return False
        self._former_routes.append(self.route_id)
        self.route_id, self.reached, self.has_turned = route.id, route.waypoints[0].sequence, False
        return True

    def _pull_in(self, way: list[str]) -> None:
        """By its pose it may be taken for on a node that it has just left, or not quite reached."""
        if not way or not self.target or way[:2] == [self.node, self.target]:
            return
        spot, tolerance = self._plant.position(way[0]), TrafficSettings.position_tolerance
        if spot and self.position and math.dist(spot, self.position) <= tolerance:
            self.place(way[0])

    def _released_legs(self, route: Route) -> list[Leg]:
        # By its pose it may be taken for past waypoints that it has yet to reach.
        first = route.waypoints[0].sequence if route.waypoints else 0
        passed = [each for at, each in self._released.items() if self.reached < at < first]
        self._released = {
            each.sequence: each for each in (*passed, *route.waypoints[: route.released])
        }
        lane = self.lane
        legs = self._leg_maker.along(self.node, None if lane else self.heading, self._ahead())
        if not legs or (lane and (lane.node, lane.backward) != (legs[0].node, legs[0].backward)):
            return []
        is_last = legs[-1].sequence == max(self._released)
        if route.stop_short > 0 and is_last and not self._takes_whole_lanes:
            legs[-1].stop_short(math.inf if self.kind.nodes_only else route.stop_short)
        return legs

    def _ahead(self) -> list[Waypoint]:
        waypoints, sequence = [], self.reached + 1
        while waypoint := self._released.get(sequence):
            waypoints.append(waypoint)
            sequence += 1
        return waypoints
