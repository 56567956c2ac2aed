"""One AGV's part of the plan, and how far it has got."""

import math
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from mapf_local_ros.model.goals import Goal
from mapf_local_ros.model.motion import Move, Stance, Stretch
from mapf_local_ros.traffic.progress import Progress

LegId: TypeAlias = tuple[str, int]
"""An AGV, and the sequence of the waypoint at the end of one of its legs."""
Front: TypeAlias = tuple[int, float]
"""A waypoint, and so many metres beyond it."""


class PlannedStop(NamedTuple):
    """The waypoint at which a goal will be served."""

    sequence: int
    goal: Goal


@dataclass(eq=False, slots=True)
class Track:
    """Counts waypoints by their sequence: reached <= released <= needed <= last.

    A leg is a move of the plan. The tables are keyed by the waypoint at a leg's end. An object for
    each leg would cost a large fleet long pauses of the garbage collector.
    """

    agv: str
    stance: Stance
    """On the waypoint that it has reached."""
    progress: Progress
    reached: int = 0
    released: int = 0
    needed: int = 0
    """The legs beyond this serve no goal of any AGV. They show a way on, and are not released."""
    last: int = 0
    legs: dict[int, Move] = field(default_factory=dict)
    """Replaced by the next plan and never changed, so a search may read it on another thread."""
    driven: float = 0.0
    """The metres beyond `reached` that it has reported."""
    begun: float = 0.0
    """The metres beyond `released` that are released too. That leg stays, even beyond `last`."""
    ranks: dict[int, int] = field(default_factory=dict)
    """Where each leg stands in the order of the plan."""
    after: dict[int, tuple[LegId, ...]] = field(default_factory=dict)
    """The legs of others that a leg will most likely have to wait for."""
    starts: dict[int, float] = field(default_factory=dict)
    """When a leg would have to begin, to end as forecast with no wait on the way."""
    halts: dict[int, float] = field(default_factory=dict)
    """How far along a leg it will wait instead."""
    departures: dict[int, float] = field(default_factory=dict)
    arrivals: dict[int, float] = field(default_factory=dict)
    stops: deque[PlannedStop] = field(default_factory=deque)
    """For the first of the AGV's goals, in their order."""
    bound_for: Goal | None = None
    """The next goal, if the plan leads towards it and its firm part ends short of it."""
    dwell_since: tuple[Goal, float] | None = None
    came_by: Move | None = None
    must_leave: bool = False
    """It stands in another AGV's way, or between two nodes with no plan."""
    stuck_until: float = -math.inf
    """It had to leave and no plan was found, so it is not asked again before then."""

    @property
    def node(self) -> str:
        return self.stance.source

    @property
    def tables(self) -> tuple[object, ...]:
        """All that a new plan replaces."""
        times = self.starts, self.halts, self.departures, self.arrivals
        return self.legs, self.ranks, self.after, *times

    def stance_at(self, sequence: int) -> Stance:
        return self.stance if sequence == self.reached else self.legs[sequence].end

    def leg_to(self, sequence: int) -> Move | None:
        return self.came_by if sequence == self.reached else self.legs[sequence]

    @property
    def granted(self) -> int:
        """The last waypoint that it may drive towards."""
        return self.released + (self.begun > 0)

    @property
    def front(self) -> Front:
        return self.released, self.begun

    @property
    def is_stranded(self) -> bool:
        """Its release ends between two nodes, and the plan does not go on from there."""
        return self.last < self.granted

    def waits_on_lane(self, tolerance: float) -> bool:
        """Whether it may be at the end of a release that ends between two nodes."""
        metres = self.progress.metres
        is_near = metres is None or metres >= self.begun - tolerance
        return self.released == self.reached < self.granted and is_near

    def has_stalled(self, now: float, timeout: float, tolerance: float) -> bool:
        """Whether it has left its release unused for so long."""
        if self.granted == self.reached or self.waits_on_lane(tolerance):
            return False
        return self.progress.has_stalled(self.legs[self.reached + 1], now, timeout)

    def spot_at(self, front: Front) -> Stretch:
        sequence, metres = front
        if not metres:
            return self.stance_at(sequence).whole
        return Stretch(self.legs[sequence + 1], metres, metres)

    def ahead_on(self, sequence: int) -> Stretch:
        """What it has yet to drive of this leg."""
        leg = self.legs[sequence]
        return Stretch(leg, self.driven if sequence == self.reached + 1 else 0.0, leg.way.metres)

    @property
    def end(self) -> Stretch:
        """What it will hold if no more is released."""
        if not self.begun:
            return self.stance_at(self.released).whole
        return Stretch(*self.ahead_on(self.granted)[:2], self.begun)

    @property
    def base(self) -> list[str]:
        return [self.node, *(leg.target for _, leg in self.granted_legs())]

    def granted_legs(self) -> Iterator[tuple[int, Move]]:
        return ((at, self.legs[at]) for at in range(self.reached + 1, self.granted + 1))

    def leg_after(self, sequence: int) -> Move | None:
        """If it is needed, and no goal comes before it."""
        if sequence >= self.needed or (self.stops and self.stops[0].sequence <= sequence):
            return None
        return self.legs[sequence + 1]

    def driving_seconds(self, sequence: int) -> float:
        """At top speed, from where it is to this waypoint."""
        ahead = (self.ahead_on(at) for at in range(self.reached + 1, sequence + 1))
        return sum(
            (last - first) / self.progress.drive.top_speed(leg) for leg, first, last in ahead
        )

    def passage(self, sequence: int) -> range:
        """This leg and those that are released with it, which lead through a lift and out.

        Empty if the plan does not do that in one go.
        """
        if not self.legs[sequence].way.cabins:
            return range(sequence, sequence + 1)
        last, nodes = sequence, {self.legs[sequence].source}
        while (leg := self.legs[last]).target in leg.way.cabins:
            if last == self.last or leg.target in nodes:
                return range(0)
            nodes.add(leg.target)
            last += 1
        if last > sequence and self.legs[last].target in nodes:
            return range(0)
        return range(sequence, last + 1)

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
        if (last := max(sequence, self.released)) < self.last:
            self.last, self.bound_for = last, None
        self.needed = min(self.needed, self.last)
        while self.stops and self.stops[-1].sequence > self.last:
            self.stops.pop()

    def go_on_as(self, new: "Track", stops: Iterable[PlannedStop]) -> None:
        """Takes the legs of a copy that was extended, and these further stops."""
        self.legs, self.after, self.last = new.legs, new.after, new.last
        self.bound_for = new.bound_for
        self.starts, self.halts = new.starts, new.halts
        self.departures, self.arrivals = new.departures, new.arrivals
        self.needed = max(self.released, new.needed)
        self.stops += stops

    def copy_until(self, sequence: int) -> "Track":
        """With no order, and of the times only the starts."""
        kept = range(self.reached + 1, max(sequence, self.granted) + 1)
        copy = Track(
            self.agv,
            self.stance,
            self.progress.copy(),
            self.reached,
            self.released,
            self.needed,
            self.last,
            {at: self.legs[at] for at in kept},
            self.driven,
            self.begun,
            starts={at: self.starts[at] for at in kept},
            stops=self.stops.copy(),
            dwell_since=self.dwell_since,
            came_by=self.came_by,
            must_leave=self.must_leave,
            stuck_until=self.stuck_until,
        )
        copy.end_at(sequence)
        return copy
