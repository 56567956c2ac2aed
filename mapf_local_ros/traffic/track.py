"""One AGV's part of the plan, and how far it has got."""

import math
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from mapf_local_ros.model.goals import Goal
from mapf_local_ros.traffic.progress import Progress
from mapf_local_ros.traffic.site import Leg

LegId: TypeAlias = tuple[str, int]
"""An AGV, and the sequence of the waypoint at the end of one of its legs."""


class PlannedStop(NamedTuple):
    """The waypoint at which a goal will be served."""

    sequence: int
    goal: Goal


@dataclass(eq=False)
class Track:
    """Counts waypoints by their sequence: reached <= released <= needed <= last.

    The tables are keyed by the waypoint at a leg's end. An object for each leg would cost a large
    fleet long pauses of the garbage collector.
    """

    agv: str
    node: str
    progress: Progress
    reached: int = 0
    released: int = 0
    needed: int = 0
    """The legs beyond this serve no goal of any AGV. They show a way on, and are not released."""
    last: int = 0
    legs: dict[int, Leg] = field(default_factory=dict)
    """Replaced by the next plan and never changed, so a search may read it on another thread."""
    after: dict[int, tuple[LegId, ...]] = field(default_factory=dict)
    """What must have been driven before a leg is released."""
    departures: dict[int, float] = field(default_factory=dict)
    arrivals: dict[int, float] = field(default_factory=dict)
    stops: deque[PlannedStop] = field(default_factory=deque)
    """For the first of the AGV's goals, in their order."""
    dwell_since: tuple[Goal, float] | None = None
    came_from: str | None = None
    must_leave: bool = False
    """Another AGV holds its node, or one too near."""
    stuck_until: float = -math.inf
    """It had to leave and no plan was found, so it is not asked again before then."""

    def node_at(self, sequence: int) -> str:
        return self.node if sequence == self.reached else self.legs[sequence].target

    @property
    def base(self) -> list[str]:
        return [self.node, *(leg.target for _, leg in self.released_legs())]

    def released_legs(self) -> Iterator[tuple[int, Leg]]:
        return ((at, self.legs[at]) for at in range(self.reached + 1, self.released + 1))

    @property
    def next_leg(self) -> Leg | None:
        """The first unreleased one, if it is needed and no goal comes before it."""
        if self.released >= self.needed or (self.stops and self.stops[0].sequence <= self.released):
            return None
        return self.legs[self.released + 1]

    def dwells(self, now: float) -> dict[int, float]:
        """The seconds that the AGV has yet to spend on goals, by waypoint."""
        seconds: dict[int, float] = {}
        for sequence, goal in self.stops:
            dwell = goal.dwell
            if self.dwell_since and self.dwell_since[0] is goal:
                dwell = max(0.0, dwell - (now - self.dwell_since[1]))
            seconds[sequence] = seconds.get(sequence, 0.0) + dwell
        return seconds

    def end_at(self, sequence: int) -> None:
        """What is released stays."""
        self.last = min(self.last, max(sequence, self.released))
        self.needed = min(self.needed, self.last)
        while self.stops and self.stops[-1].sequence > self.last:
            self.stops.pop()

    def go_on_as(self, new: "Track", stops: Iterable[PlannedStop]) -> None:
        """Takes the legs of a copy that was extended, and these further stops."""
        self.legs, self.after, self.last = new.legs, new.after, new.last
        self.departures, self.arrivals = new.departures, new.arrivals
        self.needed = max(self.released, new.needed)
        self.stops += stops

    def copy_until(self, sequence: int) -> "Track":
        """With neither dependencies nor times."""
        legs = {at: self.legs[at] for at in range(self.reached + 1, sequence + 1)}
        copy = Track(
            self.agv,
            self.node,
            Progress(**vars(self.progress)),
            self.reached,
            self.released,
            self.needed,
            self.last,
            legs,
            stops=self.stops.copy(),
            dwell_since=self.dwell_since,
            came_from=self.came_from,
            must_leave=self.must_leave,
        )
        copy.end_at(sequence)
        return copy
