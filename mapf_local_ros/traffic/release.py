"""How far an AGV should be released now: by the plan's order, by what others hold, and by need."""

from typing import NamedTuple

from mapf_local_ros.model.motion import Stretch
from mapf_local_ros.model.occupancy import Conflict
from mapf_local_ros.traffic.allocations import METRES, Allocations
from mapf_local_ros.traffic.dependency_graph import DependencyGraph
from mapf_local_ros.traffic.forecast import time_at
from mapf_local_ros.traffic.gates import Gates
from mapf_local_ros.traffic.obstacles import Obstacles
from mapf_local_ros.traffic.settings import TrafficSettings
from mapf_local_ros.traffic.track import Front, Track
from mapf_local_ros.traffic.waiting import GAP, may_wait, waiting_spot

STEP = 0.2  # metres that are worth a new route
LONGEST_ASKED = 30.0  # seconds ahead, up to which a vehicle gets the releases that it asks for
OVERDUE = 2.0  # seconds without progress, after which nobody follows an AGV onto a lane


class Cut(NamedTuple):
    """Where an awaited plan begins. Unless it is final, an AGV passes it rather than lose time."""

    front: Front
    is_final: bool = False


NO_CUT = Cut((1 << 62, 0.0))


class Release(NamedTuple):
    """Where a release should end, and who keeps it from going further."""

    front: Front
    ahead: float
    """What seconds_ahead() will then say, unless it is kept back."""
    hindrance: Conflict | None = None
    is_kept_back: bool = False
    """It could go further, and would be in the way there."""
    gate: str = ""
    """The door or lift that it waits for."""


class Releasing(NamedTuple):
    """Changes nothing."""

    graph: DependencyGraph
    allocations: Allocations
    obstacles: Obstacles
    settings: TrafficSettings
    gates: Gates

    def wanted(self, track: Track, ahead: float, now: float, limit: Cut) -> Release:
        """`ahead` is seconds_ahead()."""
        cut, is_final = limit
        roadmap, settings, front = self.obstacles.site.roadmap, self.settings, track.front
        while (leg := track.leg_after(front[0])) and not (is_final and front >= cut):
            is_served = ahead >= (settings.release_ahead if front < cut else settings.least_ahead)
            if front[0] <= track.progress.asks_beyond and front < cut:
                is_served &= ahead >= LONGEST_ASKED
            if is_served and may_wait(roadmap, track, front, time_at(track, front) - now - ahead):
                break
            legs = track.passage(front[0] + 1)
            if not legs or not (front[1] or self.obstacles.barriers.allows(leg)):
                break
            rest = Stretch(leg, front[1], leg.way.metres) if front[1] else leg.whole
            earlier: dict[int, Conflict] = {}
            refusals, seconds = [], 0.0
            for at in legs:
                stretch = rest if at == legs[0] else track.legs[at].whole
                earlier |= self.graph.ahead_of(track, at, stretch)
                if refusal := self.allocations.refusal(track.agv, stretch):
                    refusals.append(refusal)
                seconds += _seconds(track, stretch)
            conflicts = [*earlier.values(), *refusals]
            closed = self.gates.closed_before(track, legs)
            if closed or conflicts:
                first = min(conflicts, key=METRES, default=None)
                room = self._room(rest, first, earlier) if first and not closed else 0.0
                if first and room and self._may_follow(track, front, room, first.agv, now, cut):
                    more = Stretch(leg, front[1], room - GAP)
                    front, ahead = (front[0], more.last), ahead + _seconds(track, more)
                spot, gate = front, closed.name if closed else ""
                if front > track.front and not (first and first.agv == track.agv):
                    wait = time_at(track, front) - now - ahead
                    spot = waiting_spot(roadmap, track, front, wait)
                # To wait further back for a later leg could deadlock, as that may wait for this.
                if spot == front or min(earlier, default=-1) > track.ranks[spot[0] + 1]:
                    return Release(front, ahead, first, False, gate)
                return Release(spot, ahead, first, True, gate)
            front, ahead = (legs[-1], 0.0), ahead + seconds
        return Release(front, ahead)

    def _room(self, stretch: Stretch, first: Conflict, earlier: dict[int, Conflict]) -> float:
        """How far it is clear. Those that go first may get other plans, and turn on its end."""
        roadmap = self.obstacles.site.roadmap
        if not (earlier and roadmap.plant.types):
            return first.metres
        metres = stretch.touch(roadmap.cover(stretch.move.target, roadmap.geometry.footprint))
        return first.metres if metres is None else min(metres, first.metres)

    def _may_follow(
        self, track: Track, front: Front, room: float, leader: str, now: float, cut: Front
    ) -> bool:
        """Whether to release a part of the leg. An AGV on a lane can take no other any more."""
        settings, other = self.settings, self.graph.tracks.get(leader)
        if not track.progress.drive.stops_between_nodes or room < front[1] + GAP + STEP:
            return False
        if track.legs[front[0] + 1].way.cabins:
            return False
        if front >= cut and time_at(track, front) > now + settings.least_ahead:
            return False
        is_sound = other and not other.has_stalled(now, OVERDUE, settings.position_tolerance)
        return bool(front[1] or is_sound)


def seconds_ahead(track: Track, now: float) -> float:
    """For which its release lets it drive on before it must brake, at the fastest."""
    progress = track.progress
    ahead = -progress.braking_seconds
    if (granted := track.granted) == track.reached:
        return ahead
    leg = track.legs[track.reached + 1]
    ahead += progress.seconds_left(leg, now, 1 / max(1.0, progress.drive.pace))
    for sequence in range(track.reached + 2, granted + 1):
        ahead += _seconds(track, (leg := track.legs[sequence]).whole)
    return ahead - _seconds(track, Stretch(leg, track.begun, leg.way.metres)) if track.begun else ahead


def _seconds(track: Track, stretch: Stretch) -> float:
    """Seconds, at its pace if that is fast. A slow one may not last."""
    (leg, first, last), drive = stretch, track.progress.drive
    share = (last - first) / leg.way.metres if leg.way.metres else 1.0
    seconds = share * drive.driving_seconds(leg) + (0.0 if first else drive.turning_seconds(leg))
    return seconds / drive.pace if drive.pace > 1 else seconds
