"""Keeps the dependency graph and the allocations in step, and releases what both allow."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise

from mapf_local_ros.model.geometry import Place
from mapf_local_ros.model.layout import Ends
from mapf_local_ros.traffic.agenda import Agenda
from mapf_local_ros.traffic.allocations import ANYWHERE, Allocations, Conflict
from mapf_local_ros.traffic.dependency_graph import DependencyGraph
from mapf_local_ros.traffic.forecast import forecast_base
from mapf_local_ros.traffic.obstacles import Obstacle, Obstacles
from mapf_local_ros.traffic.progress import Progress
from mapf_local_ros.traffic.settings import TrafficSettings
from mapf_local_ros.traffic.site import Leg, Site
from mapf_local_ros.traffic.track import Track

ANY_OBSTACLE = ""  # what an AGV waits for if any change of the obstacles may free it


class Scheduler:
    """The only caller of the methods that change the allocations."""

    def __init__(self, site: Site, settings: TrafficSettings) -> None:
        self.site = site
        self.settings = settings
        self.allocations = Allocations(site.geometry)
        self.graph = DependencyGraph()
        self.tracks = self.graph.tracks
        self.obstacles = Obstacles(site, {})
        self.agenda = Agenda()
        """The AGVs that an event may have affected."""
        self.unsaved: dict[str, None] = {}
        """The AGVs whose allocations have changed. Whoever stores those empties it."""
        self.changes = 0
        """Counts those that can spoil a plan."""
        self.needs_pruning = False
        self._obstacles: dict[str, Obstacle] = {}
        self._barred: dict[str, frozenset[Ends]] = {}
        self._waiters: dict[str, dict[str, None]] = {}

    def set_site(self, site: Site) -> None:
        old, self.site = self.site, site
        if site.given is not old.given:
            self.allocations.geometry, self._barred = site.geometry, {}
            self.agenda.wake([*self.tracks, *self._obstacles])
        for lane in sorted({*site.closed_lanes} ^ {*old.closed_lanes}):
            self.agenda.wake(self.allocations.holders(lane))
        if site is not old:
            self.note_change()

    def start(
        self, agv: str, way: Sequence[str], sequence: int, progress: Progress, now: float
    ) -> Track:
        """A new track, for an AGV that is known to be on this way. It begins at `sequence`."""
        legs = dict(enumerate((self.site.leg(*lane) for lane in pairwise(way)), sequence + 1))
        last = sequence + len(legs)
        track = self.tracks[agv] = Track(agv, way[0], progress, sequence, last, last, last, legs)
        forecast_base(track, now)
        self.allocations.start(agv, way)
        self._has_appeared(agv)
        self.note_change()
        return track

    def claim(self, agv: str, places: frozenset[Place]) -> None:
        if places != self.allocations.claims(agv):
            self.allocations.claim(agv, places)
            self._has_appeared(agv)

    def advance(self, track: Track, sequence: int) -> list[Leg]:
        """The AGV has reached this waypoint. Returns the legs that it has driven to get there."""
        legs = [track.legs[at] for at in range(track.reached + 1, sequence + 1)]
        for leg in legs:
            self.allocations.advance(track.agv)
            track.came_from, track.node, track.reached = leg.source, leg.target, track.reached + 1
            track.must_leave = False  # if it must leave this node too, that needs a new plan
            self._has_changed(track.agv)
        return legs

    def take_back(self, track: Track, sequence: int) -> None:
        """The AGV has promised to stop at this waypoint."""
        while track.released > sequence:
            self.allocations.take_back(track.agv)
            track.released -= 1
            track.end_at(sequence)
            self._has_changed(track.agv)
        self.note_change()

    def remove(self, agv: str) -> None:
        self.tracks.pop(agv, None)
        self._obstacles.pop(agv, None)
        self.allocations.start(agv, ())
        self.allocations.claim(agv, frozenset())
        self._has_changed(agv)
        self.note_change()

    def set_obstacle(
        self, agv: str, cause: str, waits_for: tuple[str, ...] = (), failed: bool = False
    ) -> None:
        """With no cause the AGV is none. It counts once update_obstacles() has run."""
        if not cause:
            self._obstacles.pop(agv, None)
            return
        if agv not in self._barred:
            self._barred[agv] = self.allocations.lanes_barred_by(agv, self.site.plant)
        lost = ANYWHERE in self.allocations.claims(agv)
        self._obstacles[agv] = Obstacle(cause, waits_for, self._barred[agv], failed, lost)
        if track := self.tracks.get(agv):
            track.end_at(track.released)

    def update_obstacles(self) -> bool:
        """Returns whether they have changed, if only in their causes."""
        before = self.obstacles
        if self.site is before.site and self._obstacles == before.agvs:
            return False
        self.obstacles = Obstacles(self.site, dict(self._obstacles))
        if _effects(before.agvs) != _effects(self._obstacles):
            self.agenda.wake(self._waiters.pop(ANY_OBSTACLE, ()))
            self.note_change()
        return True

    def note_change(self) -> None:
        self.changes += 1
        self.needs_pruning = True

    def prune(self) -> Iterator[None]:
        """Until this has run, some AGVs may wait for legs that will never be driven."""
        self.needs_pruning = False
        yield from self.graph.link(self.obstacles)
        yield from self.graph.find_needed()

    def wake_after(self, agv: str, others: Iterable[str]) -> None:
        """Once the allocations of one of the others change."""
        for other in others:
            self._waiters.setdefault(other, {})[agv] = None

    def hindrance(self, track: Track, leg: Leg) -> Conflict | None:
        """Who keeps the next leg from being released: by the plan's order, or by what it holds."""
        if awaited := self.graph.awaited(track):
            agv, sequence = awaited
            legs = self.tracks[agv].legs if agv in self.tracks else {}
            return Conflict(agv, legs[sequence].source if sequence in legs else leg.target)
        return self.allocations.refusal(track.agv, (leg.source, leg.target))

    def release(self, track: Track, now: float, cut: float = math.inf) -> bool:
        """Keeps enough ahead of the AGV released, as far as the way is clear. True if any was.

        A plan that begins at the waypoint `cut` is awaited. The AGV passes that only if it would
        otherwise have to brake.
        """
        if not track.next_leg:
            return False
        agv, progress, before = track.agv, track.progress, track.released
        pace, ahead = min(1.0, progress.pace), -progress.braking_seconds
        for sequence, each in track.released_legs():
            begun = sequence == track.reached + 1
            whole = pace * progress.full_speed_seconds(each)
            ahead += progress.seconds_left(each, now, pace) if begun else whole
        while (leg := track.next_leg) and self.obstacles.is_usable((leg.source, leg.target)):
            settings = self.settings
            wanted = settings.release_ahead if track.released < cut else settings.least_ahead
            if ahead >= wanted:
                # Without poses, the clock tells how much of its lane is left.
                left = progress.seconds_left(track.legs[track.reached + 1], now, pace)
                if progress.metres is None and left > ahead - wanted:
                    self.agenda.wake_at(agv, now + ahead - wanted)
                break
            if other := self.graph.awaited(track) or self.allocations.grant(agv, leg.target):
                self.wake_after(agv, [other[0]])
                break
            if track.released == track.reached:
                progress.set_off(now)
            track.released += 1
            ahead += pace * progress.full_speed_seconds(leg)
            self.unsaved[agv] = None
            self._barred.pop(agv, None)
        return track.released > before

    def _has_changed(self, agv: str) -> None:
        self.unsaved[agv] = None
        self._barred.pop(agv, None)
        self.agenda.wake([agv, *self._waiters.pop(agv, ())])

    def _has_appeared(self, agv: str) -> None:
        self._has_changed(agv)
        near = self.allocations.around(agv, self.allocations.held(agv))
        self.agenda.wake(sorted({other.agv for other in near}))


def _effects(obstacles: Mapping[str, Obstacle]) -> dict[str, tuple[object, ...]]:
    return {agv: (each.lanes, each.failed, each.lost) for agv, each in obstacles.items()}
