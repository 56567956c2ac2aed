"""What each waypoint of a route asks of a vehicle, as far as the vehicle can do it."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from mapf_local_ros.model.layout import UNMEASURED_LANE_LENGTH, Layout, Point, length_of
from mapf_local_ros.model.routes import Waypoint
from mapf_local_ros.model.vehicle_type import SHARPEST_BEND, VehicleType

ROUNDING = 1e-6  # metres or radians


@dataclass(slots=True)
class Piece:
    """A straight part of a lane, between two distances from the lane's start."""

    begin: float
    end: float
    here: Point | None
    there: Point | None
    heading: float | None
    """Of the body. None where the lane has no direction."""

    def point(self, distance: float) -> Point | None:
        here, there = self.here, self.there
        if not here or not there or distance >= self.end:
            return here and there
        share = (distance - self.begin) / (self.end - self.begin)
        (x, y), (to_x, to_y) = here, there
        return x + share * (to_x - x), y + share * (to_y - y)


@dataclass(slots=True)
class Leg:
    """The way to one waypoint: a turn, a lane, or both.

    Distances are those that the wheels roll, which exceed the line's where a lane declares so.
    """

    sequence: int
    node: str
    heading: float | None
    """Of the body as it sets off."""
    pieces: tuple[Piece, ...] = ()
    """A mere turn has none."""
    length: float = 0.0
    scale: float = 0.0
    """Metres of the line for each that is rolled."""
    top_speed: float = 0.0
    backward: bool = False
    turn: float = 0.0
    from_rest: bool = False
    short: float = 0.0
    """How much of its end is not released."""
    end_speed: float = 0.0
    """The most at `limit` from which the vehicle can still brake for what follows."""

    @property
    def limit(self) -> float:
        return self.length - self.short if self.length > self.short else 0.0

    def stop_short(self, metres: float) -> None:
        """Of the line. A mere turn has no end to hold back."""
        if self.pieces:
            self.short = metres / self.scale if self.scale else math.inf


class _Course(NamedTuple):
    """How a vehicle drives a lane, whatever comes before and after it. The fields are a leg's."""

    pieces: tuple[Piece, ...]
    length: float
    scale: float
    top_speed: float
    is_possible: bool
    """For a typed vehicle: it has no sharp bend, and is not backward for one that never is."""


class LegMaker:
    """For one vehicle. It keeps the courses of the last route, since the next repeats most."""

    def __init__(self, plant: Layout, kind: VehicleType, follows_curves: bool) -> None:
        self._plant = plant
        self._kind = kind
        self._follows_curves = follows_curves
        self._courses: dict[tuple[str, str, bool, float], _Course] = {}

    def along(self, node: str, heading: float | None, waypoints: Iterable[Waypoint]) -> list[Leg]:
        """Up to the first waypoint that it cannot drive to. A heading of None fits all."""
        kind, legs, was_backward = self._kind, [], False
        known, self._courses = self._courses, {}
        for waypoint in waypoints:
            target = waypoint.node
            backward, turn = (waypoint.backward, waypoint.turn) if kind.id else (False, 0.0)
            if kind.id and target == node:
                leg = Leg(waypoint.sequence, node, waypoint.heading, turn=turn, from_rest=True)
            else:
                key = node, target, backward, waypoint.max_speed
                if not (course := known.get(key) or self._course(*key)):
                    break
                pieces, length, scale, speed, is_possible = self._courses[key] = course
                first = waypoint.heading if turn and not scale else pieces[0].heading
                leg = Leg(
                    waypoint.sequence, target, first, pieces, length, scale, speed, backward, turn
                )
                if not kind.id:
                    leg.from_rest = bool(kind.turn_rate) and _is_sharp(heading, first)
                elif is_possible and (turn or not _is_sharp(heading, first)):
                    leg.from_rest = bool(turn) or backward != was_backward
                else:
                    break
            legs.append(leg)
            node, was_backward = target, leg.backward
            if leg.heading is not None:
                heading = leg.pieces[-1].heading if leg.scale else leg.heading
        return legs

    def _course(self, source: str, target: str, backward: bool, limit: float) -> _Course | None:
        plant, kind = self._plant, self._kind
        if not (lane := plant.lane_between.get((source, target))):
            return None
        line = plant.line(lane)
        metres = length_of(line)
        length = lane.length or (metres if line else UNMEASURED_LANE_LENGTH)
        if lane.via and not self._follows_curves:
            line = line[0], line[-1]
            metres = length_of(line)
        length = max(length, metres)  # some layouts declare a lane shorter than its line
        if plant.ride_seconds(source, target) is not None:
            length = metres  # the lift has done the rest
        pieces = _pieces(line, metres, length, backward)
        top_speed = kind.max_speed
        for speed in lane.max_speed, limit, kind.reverse_speed * backward:
            if 0 < speed < top_speed:
                top_speed = speed
        slides = lane.via and any(_is_sharp(a.heading, b.heading) for a, b in pairwise(pieces))
        is_possible = not slides and not (backward and not kind.reverse_speed)
        return _Course(pieces, length, metres and metres / length, top_speed, is_possible)


def _pieces(
    line: tuple[Point, ...], metres: float, length: float, backward: bool
) -> tuple[Piece, ...]:
    """The line has these `metres`, and the wheels roll `length` along it."""
    sides = [(here, there) for here, there in pairwise(line) if here != there]
    if not sides:
        spot = line[0] if line else None
        return (Piece(0.0, length, spot, spot, None),)
    pieces, end = [], 0.0
    for number, (here, there) in enumerate(sides, 1):
        begin = end
        end = length if number == len(sides) else begin + math.dist(here, there) * length / metres
        heading = math.atan2(there[1] - here[1], there[0] - here[0]) + math.pi * backward
        pieces.append(Piece(begin, end, here, there, heading))
    return tuple(pieces)


def _is_sharp(heading: float | None, to: float | None) -> bool:
    if heading is None or to is None:
        return False
    return abs(math.remainder(to - heading, math.tau)) > SHARPEST_BEND + ROUNDING
