"""The motion of a vehicle along its legs: as fast as its limits allow, and exact in time."""

import math
import random
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass

from mapf_local_ros.model.layout import Layout
from mapf_local_ros.model.scenario import ScenarioAgv
from mapf_local_ros.model.vehicle_type import SHARPEST_BEND
from mapf_local_ros.sim.legs import ROUNDING, Leg
from mapf_local_ros.sim.trace import Trace

INSTANT = 1e-6
TRACK_ERROR = 0.002  # metres by which a straight line between two points of a track may be off


@dataclass(slots=True)
class _Run:
    """A time of constant acceleration, by how it ends."""

    time: float
    distance: float
    speed: float
    acceleration: float = 0.0


@dataclass(slots=True)
class _Turn:
    """A turn on the spot, by how it ends."""

    time: float
    heading: float
    rate: float


class Drive:
    """Each lane takes up to 1 + `delay` times as long as it would at full speed."""

    __slots__ = (
        "_delay",
        "_distance",
        "_phase",
        "_piece",
        "_plant",
        "_random",
        "_slowness",
        "driven_seconds",
        "halted",
        "has_turned",
        "heading",
        "kind",
        "lane",
        "legs",
        "moved_at",
        "node",
        "nodes_ahead",
        "position",
        "reached",
        "speed",
        "time",
        "trace",
    )

    def __init__(
        self, plant: Layout, agv: ScenarioAgv, delay: float, seed: int, record: bool
    ) -> None:
        self.kind = agv.kind(plant)
        self.time = self.moved_at = agv.at
        self.node = agv.start
        self.reached = 0  # the sequence of a waypoint
        self.position = plant.position(agv.start)
        self.heading = agv.first_heading(plant)  # not wrapped
        self.speed = 0.0
        self.driven_seconds = 0.0
        self.legs: deque[Leg] = deque()
        self.nodes_ahead: tuple[str, ...] = ()  # at which the lanes of those legs end
        self.lane: Leg | None = None  # which it is on, also once it has lost its route
        self.halted = False
        self.has_turned = False  # for its next leg, wholly or in part
        self.trace = Trace(record)
        self._plant = plant
        self._delay = delay
        self._random = random.Random(f"{seed} {agv.id}")
        self._slowness = 1.0
        self._distance = 0.0
        self._piece = 0
        self._phase: _Run | _Turn | None = None
        self.trace.add_visit(self.time, self.node)
        self.mark()

    @property
    def target(self) -> str | None:
        return self.lane.node if self.lane else None

    @property
    def share(self) -> float:
        """Of the lane to `target` that lies behind."""
        return self._distance / self.lane.length if self.lane and self._distance else 0.0

    @property
    def metres(self) -> float:
        """Of the lane's line that lie behind."""
        return self._distance * self.lane.scale if self.lane else 0.0

    @property
    def has_way_to_go(self) -> bool:
        """It has not yet driven and turned all that is released."""
        if not self.legs:
            return False
        leg = self.legs[0]
        return bool(self.speed or self._may_advance(leg) or self._angle_for(leg))

    def follow(self, legs: Iterable[Leg], halted: bool = False) -> None:
        """In place of those that it had. It stops dead at the end of the last, if it must."""
        self._break_off()
        self.legs, self.halted = deque(legs), halted
        self.nodes_ahead = tuple([leg.node for leg in self.legs if leg.pieces])
        speed = 0.0
        for leg in reversed(self.legs):
            leg.end_speed = 0.0 if leg.short else speed
            speed = math.sqrt(leg.end_speed**2 + 2 * self.kind.acceleration * leg.limit)
            speed = 0.0 if leg.from_rest else min(speed, leg.top_speed)
        if not self.legs:
            self._set_speed(0.0)

    def legs_to_stop(self) -> int:
        """How many of its legs it is on before it can stand."""
        braking = self.speed**2 / (2 * self.kind.acceleration) if self._is_rolling else 0.0
        if not self.lane and not braking:
            return 0
        ahead = -self._distance
        for count, leg in enumerate(self.legs, 1):
            ahead += leg.length
            if ahead >= braking - ROUNDING:
                return count
        return len(self.legs)

    def move_until(self, time: float) -> None:
        if time - self.time <= INSTANT:
            return  # or it would seem to have waited on a node that it has just reached
        while time - self.time > INSTANT and (phase := self._phase or self._next_phase()):
            before = self.time
            self.time = self.moved_at = phase.time if phase.time < time - INSTANT else time
            left = phase.time - time if phase.time > time + INSTANT else 0.0
            self._phase = phase if left else None
            if isinstance(phase, _Run):
                self.driven_seconds += self.time - before
                self._roll(phase, left)
            else:
                self.heading = phase.heading - phase.rate * left
                if not left:
                    self._mark_heading()
        self.time = time

    def stand_until(self, time: float) -> None:
        """It stops dead."""
        self._break_off()
        self._set_speed(0.0)
        self.time = time

    def carry_to(self, node: str) -> None:
        self.follow(())
        self.mark()
        if not self.lane:
            self.trace.visits[-1].depart = self.time
        self._enter(node)

    def mark(self) -> None:
        """Adds the present pose to the trace."""
        self._mark_position()
        self._mark_heading()

    @property
    def _is_rolling(self) -> bool:
        """It cannot stop at once."""
        return bool(self.speed and self.kind.acceleration)

    def _may_advance(self, leg: Leg) -> bool:
        return not leg.short or leg.limit - self._distance > ROUNDING

    def _next_phase(self) -> _Run | _Turn | None:
        """None if it must stand."""
        while self.legs and (self._is_rolling or not self.halted):
            leg = self.legs[0]
            if angle := self._angle_for(leg):
                return self._turn(angle)
            if not leg.pieces:
                self.reached, self.has_turned = self.legs.popleft().sequence, False
            elif self._is_rolling or self._may_advance(leg):
                if not self.lane:
                    self._depart(leg)
                return self._run(leg)
            else:
                break
        self._set_speed(0.0)
        return None

    def _angle_for(self, leg: Leg) -> float:
        """By which it has yet to turn on the spot before it sets off."""
        if self.lane or self.heading is None or leg.heading is None:
            return 0.0
        angle = math.remainder(leg.heading - self.heading, math.tau)
        if abs(angle) <= ROUNDING:
            return 0.0
        if not self.kind.id:
            return angle if self.kind.turn_rate and (leg.from_rest or not self.speed) else 0.0
        # A slight turn that is a little off must not become a full circle.
        is_slight = max(abs(angle), abs(leg.turn)) <= SHARPEST_BEND
        if angle * leg.turn < 0 and not is_slight:
            return angle + math.copysign(math.tau, leg.turn)
        return angle if leg.turn or not leg.pieces else 0.0

    def _turn(self, angle: float) -> _Turn:
        self._set_speed(0.0)
        self._mark_heading()
        self.has_turned, rate = True, self.kind.turn_rate
        end = self.time + (abs(angle) / rate if rate else 0.0)
        return _Turn(end, (self.heading or 0.0) + angle, math.copysign(rate, angle))

    def _depart(self, leg: Leg) -> None:
        self.lane, self.trace.visits[-1].depart = leg, self.time
        self._slowness = self._random.uniform(1, 1 + self._delay)
        self._bend_to(leg.pieces[0].heading)

    def _run(self, leg: Leg) -> _Run:
        """Until its acceleration changes or the piece ends."""
        end, cruise = leg.pieces[self._piece].end, leg.top_speed / self._slowness
        if not self.kind.acceleration:
            self._set_speed(cruise)
            end = min(end, leg.limit)
            return _Run(self.time + (end - self._distance) / cruise, end, cruise)
        acceleration, metres, speed = self._change_of_speed(leg, cruise)
        if metres + 2 * ROUNDING >= end - self._distance:
            metres = end - self._distance
            squared = self.speed**2 + 2 * acceleration * metres
            speed = math.sqrt(squared) if squared > -4 * min(acceleration, 0) * ROUNDING else 0.0
        else:
            end = self._distance + metres
        seconds = 2 * metres / (self.speed + speed) if self.speed + speed else 0.0
        if acceleration:
            self._mark_position()
            if seconds > (step := math.sqrt(8 * TRACK_ERROR / self.kind.acceleration)):
                seconds, speed = step, self.speed + acceleration * step
                end = self._distance + (self.speed + speed) / 2 * step
        return _Run(self.time + seconds, end, speed, acceleration)

    def _change_of_speed(self, leg: Leg, cruise: float) -> tuple[float, float, float]:
        """The acceleration that is best now, for how many metres, and the speed after them."""
        rate, speed = self.kind.acceleration, self.speed
        spare = leg.limit - self._distance - (speed**2 - leg.end_speed**2) / (2 * rate)
        if self.halted or spare <= ROUNDING:
            return -rate, speed**2 / (2 * rate), 0.0
        if speed == cruise:
            return 0.0, spare, speed
        change = (cruise**2 - speed**2) / (2 * rate)
        if change > spare / 2:  # each metre of speeding up needs another to brake in
            return rate, spare / 2, math.sqrt(speed**2 + rate * spare)
        return math.copysign(rate, cruise - speed), abs(change), cruise

    def _roll(self, run: _Run, left: float) -> None:
        """To where it is so many seconds before the run ends."""
        leg = self.legs[0]
        piece = leg.pieces[self._piece]
        speed = run.speed - run.acceleration * left
        self.speed = speed = speed if speed > 0 else 0.0  # max() is slow, for every tick
        if (distance := run.distance - (run.speed + speed) / 2 * left) > self._distance:
            self._distance = distance
        self.position = piece.point(self._distance)
        if left:
            return
        if run.acceleration or run.distance == piece.end:
            self._mark_position()
        if run.distance < piece.end:
            return
        if self._piece + 1 < len(leg.pieces):
            self._piece += 1
            self._bend_to(leg.pieces[self._piece].heading)
        else:
            self.reached = self.legs.popleft().sequence
            self.nodes_ahead = self.nodes_ahead[1:]
            self._enter(leg.node)
            if not self.legs:
                self.speed = 0.0

    def _enter(self, node: str) -> None:
        self.node, self.position = node, self._plant.position(node)
        self.lane, self._distance, self._piece, self.has_turned = None, 0.0, 0, False
        self.trace.add_visit(self.time, node)
        self._mark_position()

    def _bend_to(self, heading: float | None) -> None:
        if heading is None or self.heading is None:
            self.heading = self.heading if heading is None else heading
        elif angle := math.remainder(heading - self.heading, math.tau):
            self._mark_heading()
            self.heading += angle
            self._mark_heading()

    def _break_off(self) -> None:
        phase, self._phase = self._phase, None
        if isinstance(phase, _Turn):
            self._mark_heading()
        elif phase and phase.acceleration:
            self._mark_position()

    def _set_speed(self, speed: float) -> None:
        if speed != self.speed:
            self.speed = speed
            self._mark_position()

    def _mark_position(self) -> None:
        self.trace.add_position(self.time, self.position)

    def _mark_heading(self) -> None:
        if self.kind.id:
            self.trace.add_heading(self.time, self.heading)
