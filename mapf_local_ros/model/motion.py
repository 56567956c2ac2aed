"""The moves that a body makes, how long they take, and where two of them would touch."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple, TypeAlias

from mapf_local_ros import _native
from mapf_local_ros.model.geometry import Place
from mapf_local_ros.model.layout import Point
from mapf_local_ros.model.problem import DEFAULT_SPEED
from mapf_local_ros.model.vehicle_type import VehicleType


class Body(NamedTuple):
    """All that decides which moves an AGV can make. With no type it is a circle."""

    type: VehicleType | None = None
    curves: bool = False
    """It follows them."""
    turns: bool = False
    """It stops to turn, though it has no type."""
    any_lane: bool = False
    """As in a plan in steps, which knows nothing of what a lane asks of a vehicle."""
    loaded: bool = False
    """Never on a layout whose lanes do not care."""


@dataclass(eq=False, slots=True)
class Way:
    """A lane, or a node: then its source and its target are one."""

    source: str
    target: str
    line: tuple[Point, ...]
    metres: float
    """Along that line. Distances along a way count these, whatever length it declares."""
    length: float
    speed_limit: float
    places: tuple[Place, ...]
    """Under which whoever uses it is filed."""
    vicinity: tuple[Place, ...]
    """Under one of which anyone is filed whose body could touch one on it."""
    native: _native.Way
    doors: tuple[tuple[str, float], ...] = ()
    """Those that a body on it may touch, each with its distance along it or beyond an end."""
    cabins: tuple[str, ...] = ()
    """Those of its ends that are in a lift."""
    ride: float = 0.0
    """Seconds."""

    @property
    def is_ride(self) -> bool:
        return len(self.cabins) > 1


class Clash(NamedTuple):
    """A hexagon round all pairs of distances, along two moves, at which their bodies touch."""

    first: float
    last: float
    other_first: float
    other_last: float
    least_lead: float
    """Of the first body's distance over the other's."""
    most_lead: float


_shared_clash = lru_cache(maxsize=1 << 12)(Clash)  # most pairs of moves are alike


class Move:
    """A body turns on a node, and then drives a lane. It may leave out either, or both.

    There is one object for each move of a roadmap. A turn counts as at distance 0.
    """

    __slots__ = (
        *("_clashes", "backward", "body", "end", "exits", "heading", "is_lawful", "length", "size"),
        *("source", "start", "target", "turn", "turning", "way", "whole"),
    )

    def __init__(
        self, way: Way, body: Body, size: tuple[float, float], heading: float | None = None
    ) -> None:
        """A stance, until StanceGraph makes more of it."""
        self.way, self.body = way, body
        self.source, self.target = way.source, way.target
        # A body with a size cannot drive less than the line, whatever the lane declares.
        self.length = max(way.length, way.metres) if body.type else way.length
        self.size = size
        """A length and a width, or a diameter and 0."""
        self.heading = heading
        """At its start. None where it does not matter, or is not known."""
        self.turn = 0.0
        self.turning = 0.0
        """The radians of that for which the body must stand. It takes a slight bend at speed."""
        self.backward = False
        self.start: Stance = self
        self.end: Stance = self
        self.whole = Stretch(self, 0.0, way.metres)
        self.is_lawful = True
        """Otherwise it was released on a layout that had other rules."""
        self.exits: tuple[Move, ...] | None = None
        self._clashes: dict[Move, Clash | None] = {}

    def __repr__(self) -> str:
        return f"<Move from {self.source!r} to {self.target!r}>"

    @property
    def sweep(self) -> "_native.Sweep":
        return self.way.native, *self.size, self.heading or 0.0, self.turn, self.backward

    def clash(self, other: "Move") -> Clash | None:
        """For a move with a place in the vicinity of this one. Worked out once for each pair."""
        if other not in self._clashes:
            hexagon = _native.clash(self.sweep, other.sweep)
            self._clashes[other] = _shared_clash(*hexagon) if hexagon else None
        return self._clashes[other]

    def stops_after(self, before: "Move | None") -> bool:
        if self.turning or self.way.is_ride:
            return True
        return before is not None and before.backward != self.backward


Stance: TypeAlias = Move
"""A body on a node, with a heading: the move that neither turns nor drives."""


class Stretch(NamedTuple):
    """The part of a move between two distances."""

    move: Move
    first: float
    last: float

    @property
    def rest(self) -> "Stretch":
        return Stretch(self.move, self.last, self.move.way.metres)

    @property
    def doors(self) -> list[str]:
        """Those that a body on it may touch."""
        radius, doors = math.hypot(*self.move.size) / 2, self.move.way.doors
        return [door for door, at in doors if self.first - radius <= at <= self.last + radius]

    @property
    def doors_ahead(self) -> list[str]:
        """Of those, the ones that it does not only draw away from."""
        if not (doors := self.move.way.doors):
            return []
        return [door for door, at in doors if at >= self.first and door in self.doors]

    def touch(self, other: "Stretch") -> float | None:
        """The first distance of this one at which it could touch a body on the other."""
        if not (clash := self.move.clash(other.move)):
            return None
        first, last, rear, front, least_lead, most_lead = clash
        rear = other.first if other.first > rear else rear  # max() would double the time
        front = other.last if other.last < front else front
        if rear > front:
            return None
        first = max(first, self.first, rear + least_lead)
        return first if first <= last and first <= self.last and first <= front + most_lead else None


class Drivetrain(NamedTuple):
    """How an AGV drives. An acceleration or a turn rate of 0 takes no time."""

    speed: float = DEFAULT_SPEED
    reverse_speed: float = DEFAULT_SPEED
    acceleration: float = 0.0
    turn_rate: float = 0.0
    pace: float = 1.0
    """How many times as long as by these figures its moves take."""
    stops_between_nodes: bool = False
    reports_distance: bool = False

    def top_speed(self, move: Move) -> float:
        speed = self.reverse_speed if move.backward else self.speed
        return move.way.speed_limit if 0 < move.way.speed_limit < speed else speed

    def turning_seconds(self, move: Move) -> float:
        return self.pace * move.turning / self.turn_rate if self.turn_rate else 0.0

    def driving_seconds(self, move: Move) -> float:
        """At its top speed throughout."""
        return self.pace * move.length / self.top_speed(move) + move.way.ride

    def lag(self, move: Move) -> float:
        """What it loses in getting up to speed, and again in braking."""
        if not self.acceleration or not move.length:
            return 0.0
        return self.pace * self.top_speed(move) / (2 * self.acceleration)

    def settling_seconds(self, move: Move, run: float) -> float:
        """What it loses by both, if it stops after this move and `run` seconds at top speed."""
        full = 2 * self.lag(move)
        return full if run >= full else 2 * math.sqrt(run * full) - run
