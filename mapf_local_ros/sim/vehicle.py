"""A vehicle that keeps the contract: it drives its route as far as released, and reports."""

import math
import random
from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

from mapf_local_ros.model.layout import Layout, Point
from mapf_local_ros.model.routes import AgvState, Route, Waypoint
from mapf_local_ros.model.scenario import ScenarioAgv
from mapf_local_ros.model.schedule import TimedVisit
from mapf_local_ros.traffic.settings import TrafficSettings

INSTANT = 1e-6
ACCELERATION_STEP = 0.1  # seconds of constant speed
SHARPEST_BEND = 0.3  # radians that a vehicle with a turn rate takes without stopping


class _Stretch(NamedTuple):
    """A released lane."""

    sequence: int
    length: float
    top_speed: float
    heading: float


class Vehicle:
    def __init__(
        self,
        plant: Layout,
        agv: ScenarioAgv,
        delay: float = 0.0,
        seed: int = 0,
        record: bool = True,
    ) -> None:
        """Each lane takes up to 1 + `delay` times as long as it would at full speed.

        `plant` has every lane open, since a vehicle knows of a closure only from its route.
        """
        self.agv = agv
        self.node = agv.start
        self.target: str | None = None
        self.share = 0.0  # of the lane to `target` that lies behind
        self.position = plant.position(agv.start)
        self.heading: float | None = None  # it starts facing its first lane
        self.failed = False
        self.stalled_until = self.silent_until = 0.0
        self.route_id = ""
        self.visits = [TimedVisit(agv.start, agv.at)]
        self.track: list[tuple[float, float, float]] = []
        self._plant = plant
        self._delay = delay
        self._random = random.Random(f"{seed} {agv.id}")
        self._record = record
        self._time = agv.at
        self._speed = 0.0
        self._slowness = 1.0
        self._former_routes: deque[str] = deque(maxlen=100)
        self._version = self._waypoint = self._last = self._recall_version = 0
        self._halted = False
        self._released: dict[int, Waypoint] = {}
        self._stretches: list[_Stretch] = []
        self.mark()

    @property
    def level(self) -> str:
        node = self.target if self.target and self.share >= 0.5 else self.node
        return self._plant.nodes[self._plant.index[node]].level

    @property
    def is_under_way(self) -> bool:
        return self._waypoint < self._last

    @property
    def state(self) -> AgvState:
        agv = self.agv
        state = AgvState(
            agv.id,
            max_speed=agv.max_speed,
            deceleration=agv.acceleration,
            stamp=self._time + INSTANT,
        )
        state.position, state.heading, state.failed = (
            self.position,
            self.heading or 0.0,
            self.failed,
        )
        if agv.pose_only:
            state.level = self._plant.nodes[self._plant.index[self.node]].level
        else:
            state.node, state.route_id, state.waypoint = self.node, self.route_id, self._waypoint
            state.driving = self.is_under_way
            state.ahead = tuple(self._released[each.sequence].node for each in self._stretches)
            state.recall_version, state.stops_at = self._recall_version, self._last
        return state

    def accept(self, route: Route) -> None:
        """Ignores an old version, and a new route that does not begin where the vehicle is."""
        if route.id != self.route_id:
            way = [waypoint.node for waypoint in route.waypoints[: route.released]]
            if (self.agv.pose_only or not self.route_id) and route.id not in self._former_routes:
                self._pull_in(way)
            here = [self.node, self.target] if self.target else [self.node]
            if route.id in self._former_routes or way[: len(here)] != here:
                return
            if self.is_under_way and not self._halted and not self.agv.pose_only:
                return
            self._former_routes.append(self.route_id)
            self.route_id, self._waypoint = route.id, route.waypoints[0].sequence
        elif route.version <= self._version:
            return
        self._version, self._halted = route.version, route.halt
        # By its pose it may be taken for past waypoints that it has yet to reach.
        first = route.waypoints[0].sequence if route.waypoints else 0
        passed = [each for at, each in self._released.items() if self._waypoint < at < first]
        self._released = {
            each.sequence: each for each in (*passed, *route.waypoints[: route.released])
        }
        self._stretches = list(self._ahead())
        self._last, self._recall_version = self._waypoint + len(self._stretches), 0
        if route.recalled and not self.agv.pose_only:  # which could not tell that it gave them back
            wanted = max(self._released, default=0) - route.recalled
            self._last = min(self._last, max(wanted, self._nearest_stop()))
            del self._stretches[self._last - self._waypoint :]
            self._recall_version = route.version

    def place(self, node: str) -> None:
        """It is carried there, and forgets its route."""
        self.mark()
        if self.target is None:
            self.visits[-1].depart = self._time
        self.node, self.target, self.share = node, None, 0.0
        self.position = self._plant.position(node)
        self._drop_route()
        self.visits.append(TimedVisit(node, self._time))

    def restart(self) -> None:
        """It stands where it is, and forgets all routes."""
        self._former_routes.clear()
        self._drop_route()

    def _drop_route(self) -> None:
        self.route_id, self._stretches, self._speed = "", [], 0.0
        self._waypoint = self._last = self._recall_version = 0
        self.mark()

    def drive_until(self, time: float) -> None:
        """A stall must begin and end between two calls."""
        if self.failed or self._time < self.stalled_until - INSTANT:
            self._set_speed(0.0)
        else:
            while self._stretches and time - self._time > INSTANT and self._step(time - self._time):
                pass
        self._time = time

    def mark(self) -> None:
        """Adds the present place to the track."""
        if self._record and self.position:
            point = (self._time, *self.position)
            if not self.track or math.dist(self.track[-1], point) > INSTANT:
                self.track.append(point)

    def _pull_in(self, way: list[str]) -> None:
        """By its pose it may be taken for on a node that it has just left, or not quite reached."""
        if not way or not self.target or way[:2] == [self.node, self.target]:
            return
        spot, tolerance = self._plant.position(way[0]), TrafficSettings.position_tolerance
        if spot and self.position and math.dist(spot, self.position) <= tolerance:
            self.place(way[0])

    def _ahead(self) -> Iterator[_Stretch]:
        node, sequence = self.node, self._waypoint + 1
        while waypoint := self._released.get(sequence):
            if not (lane := self._plant.lane_between.get((node, waypoint.node))):
                return
            speeds = self.agv.max_speed, lane.max_speed or math.inf, waypoint.max_speed or math.inf
            heading = self._plant.heading(node, waypoint.node)
            here, there = self._plant.position(node), self._plant.position(waypoint.node)
            # Some layouts declare a lane shorter than the straight line.
            length = max(self._plant.length(lane), math.dist(here, there) if here and there else 0)
            yield _Stretch(sequence, length, min(speeds), heading)
            node, sequence = waypoint.node, sequence + 1

    def _nearest_stop(self) -> int:
        if self.target is None and not (self.agv.acceleration and self._speed):
            return self._waypoint
        braking = self._speed**2 / (2 * self.agv.acceleration) if self.agv.acceleration else 0.0
        metres = -self.share * self._stretches[0].length if self._stretches else 0.0
        for stretch in self._stretches:
            metres += stretch.length
            if metres >= braking:
                return stretch.sequence
        return self._last

    def _step(self, seconds: float) -> bool:
        """Turns, or drives at one speed, for at most so long. False if it must stand."""
        stretch = self._stretches[0]
        if self._halted and not (self.agv.acceleration and self._speed):
            self._set_speed(0.0)
            return False
        if self.target is None:
            if self._turn(stretch.heading, seconds):
                return True
            self.target, self.visits[-1].depart = self._released[stretch.sequence].node, self._time
            self._slowness = self._random.uniform(1, 1 + self._delay)
        speed = stretch.top_speed / self._slowness
        if acceleration := self.agv.acceleration:
            seconds = min(seconds, ACCELERATION_STEP)
            change = acceleration * seconds
            wanted = 0.0 if self._halted else min(speed, self._speed + change)
            speed = min(max(wanted, self._speed - change), self._safe_speed(), stretch.top_speed)
        self._set_speed(speed)
        left = (1 - self.share) * stretch.length
        if left <= speed * (seconds + INSTANT):
            self._time += min(seconds, left / speed) if left else 0.0
            self._arrive(self.target)
            return True
        self._time += seconds
        self.share += speed * seconds / stretch.length
        here, there = self._plant.position(self.node), self._plant.position(self.target)
        self.position = _between(here, there, self.share) if here and there else None
        return True

    def _turn(self, heading: float, seconds: float) -> bool:
        """Returns whether it spent time turning on the spot."""
        if self.heading is None or not self._must_turn(self.heading, heading, self._speed > 0):
            self.heading = heading
            return False
        self._set_speed(0.0)
        angle = math.remainder(heading - self.heading, math.tau)
        seconds = min(seconds, abs(angle) / self.agv.turn_rate)
        self.heading += math.copysign(seconds * self.agv.turn_rate, angle)
        self._time += seconds
        return True

    def _must_turn(self, heading: float, to: float, moving: bool = True) -> bool:
        angle = abs(math.remainder(to - heading, math.tau))
        return bool(self.agv.turn_rate) and angle > (SHARPEST_BEND if moving else INSTANT)

    def _safe_speed(self) -> float:
        """From which it can still brake for each slower lane, each turn and its last waypoint."""
        speed, following = math.inf, None
        for stretch in reversed(self._stretches):
            stops = following is None or self._must_turn(stretch.heading, following.heading)
            at_end = 0.0 if stops or not following else min(speed, following.top_speed)
            metres = stretch.length * (1 - self.share if stretch is self._stretches[0] else 1)
            speed, following = math.sqrt(at_end**2 + 2 * self.agv.acceleration * metres), stretch
        return speed

    def _arrive(self, node: str) -> None:
        self.node, self.target, self.share = node, None, 0.0
        self.position = self._plant.position(node)
        self._waypoint = self._stretches.pop(0).sequence
        if not self._record:
            self.visits.clear()
        self.visits.append(TimedVisit(node, self._time))
        self.mark()
        if not self._stretches:
            self._speed = 0.0

    def _set_speed(self, speed: float) -> None:
        if speed != self._speed:
            self._speed = speed
            self.mark()


def _between(here: Point, there: Point, share: float) -> Point:
    return here[0] + share * (there[0] - here[0]), here[1] + share * (there[1] - here[1])
