"""Who may go where next. Driving obeys only the order in which AGVs use each place.

An AGV may set off for a node once the visitor before it has reached its own next node. This is
safe under any delay, and without rotations it cannot deadlock (Hönig et al., 2019).
"""

from collections import deque
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple

from mapf_local_ros.fleet.goals import Job
from mapf_local_ros.model.geometry import Geometry, Place
from mapf_local_ros.model.layout import Layout
from mapf_local_ros.model.timed import AgvMove, Replay


@dataclass(slots=True, eq=False)
class Leg:
    """One lane of a route. `sequence` is that of the waypoint at its end."""

    agv: str
    sequence: int
    source: str
    target: str
    length: float
    speed_limit: float
    after: "tuple[Leg, ...]" = ()
    """What must be done before it is released."""
    done: bool = False
    depart: float = 0.0
    arrive: float = 0.0


class PlannedStop(NamedTuple):
    sequence: int
    job: Job


@dataclass(eq=False)
class Track:
    """What is left of one AGV's route, from the node that it last reached."""

    node: str
    reached: int = 0
    released: int = 0
    legs: deque[Leg] = field(default_factory=deque)
    stops: deque[PlannedStop] = field(default_factory=deque)
    """For the first of the AGV's goals, in their order."""
    came_from: str | None = None
    must_leave: bool = False
    """It was found on a node that another AGV had been released to, or past."""
    needed: int = 0
    """The legs beyond this serve no goal of any AGV. They show a way on, and are not released."""

    @property
    def last(self) -> int:
        return self.reached + len(self.legs)

    def node_at(self, sequence: int) -> str:
        return self.node if sequence == self.reached else self.leg_to(sequence).target

    def leg_to(self, sequence: int) -> Leg:
        return self.legs[sequence - self.reached - 1]

    def released_legs(self) -> Iterator[Leg]:
        return islice(self.legs, self.released - self.reached)

    def way(self) -> list[str]:
        return [leg.target for leg in islice(self.legs, max(0, self.needed - self.reached))]

    def held(self) -> set[Place]:
        places: set[Place] = {self.node}
        for leg in self.released_legs():
            places |= {leg.target, (leg.source, leg.target)}
        return places

    def next_clear_leg(self) -> Leg | None:
        """The first unreleased leg, if neither a goal nor another AGV comes before it."""
        if self.released >= self.needed or (self.stops and self.stops[0].sequence <= self.released):
            return None
        leg = self.leg_to(self.released + 1)
        return leg if all(other.done for other in leg.after) else None

    def advance(self) -> Leg:
        leg = self.legs.popleft()
        leg.done, leg.after = True, ()
        self.must_leave = False
        self.came_from, self.node, self.reached = self.node, leg.target, leg.sequence
        return leg

    def end_at(self, sequence: int) -> None:
        while self.last > sequence:
            self.legs.pop().done = True
        while self.stops and self.stops[-1].sequence > sequence:
            self.stops.pop()
        self.needed = min(self.needed, sequence)


class VisitOrder:
    """After a track is added, removed or shortened, prune() must run before the next release."""

    def __init__(self) -> None:
        self.tracks: dict[str, Track] = {}
        self._legs: list[Leg] = []

    def legs(self) -> list[Leg]:
        """Those not yet done, in an order in which each finds its way clear."""
        self._legs = [leg for leg in self._legs if not leg.done]
        return self._legs

    def remove(self, agv: str) -> None:
        track = self.tracks.pop(agv)
        track.end_at(track.reached)

    def append(self, moves: Iterable[AgvMove], layout: Layout) -> None:
        """Adds moves that begin where the tracks end. link() must follow."""
        lanes, lengths, index = layout.lane_between, layout.lengths, layout.index
        for agv, source, target in moves:
            track, length = self.tracks[agv], lengths[index[source], index[target]]
            leg = Leg(agv, track.last + 1, source, target, length, lanes[source, target].max_speed)
            track.legs.append(leg)
            self._legs.append(leg)

    def prune(self, usable: Layout, geometry: Geometry, pinned: Collection[str]) -> None:
        """Drops the unreleased legs that would wait for ever."""
        tracks = self.tracks
        ends = {agv: track.node_at(track.released) for agv, track in tracks.items()}
        replay = Replay(usable, geometry, ends)
        for leg in self.legs():
            if leg.done or leg.sequence <= tracks[leg.agv].released:
                continue
            if leg.agv in pinned or replay.move(leg.agv, leg.source, leg.target):
                tracks[leg.agv].end_at(leg.sequence - 1)
        self.link(geometry)

    def link(self, geometry: Geometry) -> None:
        """Tells each unreleased leg which legs clear its way."""
        released = {agv: track.released for agv, track in self.tracks.items()}
        self._legs = sorted(self.legs(), key=lambda leg: leg.sequence > released[leg.agv])
        cleared_by: dict[Place, Leg] = {}
        for leg in self._legs:
            # An AGV waits even for itself to leave a node, so a pose tells which visit is meant.
            leg.after = (cleared_by[leg.target],) if leg.target in cleared_by else ()
            if geometry.near:
                near = map(cleared_by.get, geometry.needs(leg.source, leg.target)[1:])
                leg.after += tuple(other for other in near if other and other.agv != leg.agv)
                cleared_by[leg.source, leg.target] = leg
            if leg.sequence <= released[leg.agv]:
                leg.after = ()
            cleared_by[leg.source] = leg
        self.find_needed()

    def find_needed(self) -> None:
        tracks = self.tracks
        for track in tracks.values():
            least = min(track.last, track.reached + track.must_leave)
            track.needed = max(
                track.released, least, track.stops[-1].sequence if track.stops else 0
            )
        for leg in reversed(self.legs()):
            if leg.after and leg.sequence <= tracks[leg.agv].needed:
                for other in leg.after:
                    if not other.done and other.sequence > tracks[other.agv].needed:
                        tracks[other.agv].needed = other.sequence
