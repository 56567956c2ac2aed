"""Keeps the dependency graph and the allocations in step, and releases what both allow."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from mapf_local_ros.model.geometry import Place
from mapf_local_ros.model.motion import Body, Move, Stretch
from mapf_local_ros.traffic.agenda import Agenda
from mapf_local_ros.traffic.allocations import ANYWHERE, Allocations
from mapf_local_ros.traffic.dependency_graph import DependencyGraph
from mapf_local_ros.traffic.forecast import Timeline
from mapf_local_ros.traffic.gates import Gates
from mapf_local_ros.traffic.obstacles import Obstacle, Obstacles
from mapf_local_ros.traffic.progress import Progress
from mapf_local_ros.traffic.release import NO_CUT, Cut, Release, Releasing, seconds_ahead
from mapf_local_ros.traffic.settings import TrafficSettings
from mapf_local_ros.traffic.site import Site
from mapf_local_ros.traffic.track import Track
from mapf_local_ros.traffic.waiting import GAP

ANY_OBSTACLE = ""  # what an AGV waits for if any change of the obstacles may free it
ANY_GATE = "\0"  # likewise of the doors and lifts
CLOSE_BEHIND = 0.15  # seconds of release, below which an AGV waits for each report of its leader


class Scheduler:
    """The only caller of the methods that change the allocations."""

    def __init__(self, site: Site, settings: TrafficSettings) -> None:
        self.site = site
        self.settings = settings
        self.allocations = Allocations()
        self.graph = DependencyGraph()
        self.tracks = self.graph.tracks
        self.gates = Gates(self.graph, self.allocations, settings)
        self.gates.set_roadmap(site.roadmap)
        self.obstacles = Obstacles(site, {})
        self.agenda = Agenda()
        """The AGVs that an event may have affected."""
        self.releases = Agenda()
        """Those that need no more than a look at their release."""
        self.unsaved: dict[str, None] = {}
        """The AGVs whose allocations have changed. Whoever stores those empties it."""
        self.changes = 0
        """Counts those that can spoil a plan."""
        self.needs_pruning = False
        self._obstacles: dict[str, Obstacle] = {}
        self._claims: dict[str, tuple[frozenset[Place], float]] = {}
        self._waiters: dict[str, dict[str, None]] = {}
        self._followers: dict[str, dict[str, None]] = {}  # whose releases wait for each AGV

    def set_site(self, site: Site) -> None:
        old, self.site = self.site, site
        if site.given is not old.given:
            self.gates.set_roadmap(site.roadmap)
            for track in self.tracks.values():
                self._refit(track, track.stance.body)
            for agv, claim in self._claims.items():
                self._cover(agv, *claim)
            self.graph.link()
            self.agenda.wake([*self.tracks, *self._obstacles])
        for source, _ in sorted({*site.closed_lanes} ^ {*old.closed_lanes}):
            self.agenda.wake(self.allocations.holders(source))
        if site is not old:
            self.note_change()

    def start(
        self, agv: str, base: Sequence[Stretch], sequence: int, progress: Progress, now: float
    ) -> Track:
        """A new track, for an AGV that is known to be on this base. It begins at `sequence`."""
        moves = [each.move for each in base if each.move is not each.move.start]
        begun = base[-1].last if base[-1].last < base[-1].move.way.metres else 0.0
        last, legs = sequence + len(moves) - (begun > 0), dict(enumerate(moves, sequence + 1))
        stance, driven = base[0].move.start, base[0].first
        track = Track(agv, stance, progress, sequence, last, last, last, legs, driven, begun)
        self.tracks[agv] = track
        Timeline(track, now).add_begun()
        self.allocations.start(agv, base)
        self._has_appeared(agv)
        self.note_change()
        return track

    def set_body(self, track: Track, body: Body) -> None:
        """For an AGV that says it can do more or less than before. It keeps what is released."""
        track.end_at(track.released)
        self._refit(track, body)
        self._has_appeared(track.agv)
        self.note_change()

    def claim(self, agv: str, places: frozenset[Place], diameter: float) -> None:
        if self._claims.get(agv) != ((places, diameter) if places else None):
            self._claims[agv] = places, diameter
            if not places:
                del self._claims[agv]
            self._cover(agv, places, diameter)
            self._has_appeared(agv)

    def advance(self, track: Track, sequence: int, metres: float) -> list[Move]:
        """The AGV is so far beyond this waypoint. Returns the legs that it has completed."""
        legs = []
        if sequence > track.reached:
            legs = [track.legs[at] for at in range(track.reached + 1, sequence + 1)]
            track.came_by, track.stance, track.reached = legs[-1], legs[-1].end, sequence
            track.must_leave = False  # if it must leave this node too, that needs a new plan
            self.unsaved[track.agv] = None
        if legs or metres > track.driven:
            track.driven = self.allocations.advance(track.agv, len(legs), metres)
            self._wake_waiters(track.agv)
        return legs

    def take_back(self, track: Track, sequence: int) -> None:
        """The AGV has promised to go no further than this waypoint."""
        while track.granted > sequence:
            self.allocations.take_back(track.agv)
            track.released, track.begun = track.granted - 1, 0.0
            track.end_at(sequence)
            self._has_changed(track.agv)
        self.note_change()

    def remove(self, agv: str) -> None:
        self.tracks.pop(agv, None)
        self._obstacles.pop(agv, None)
        self.allocations.start(agv, ())
        self.claim(agv, frozenset(), 0.0)
        self._has_changed(agv)
        self.note_change()

    def set_obstacle(
        self, agv: str, cause: str, waits_for: tuple[str, ...], failed: bool, is_moving: bool
    ) -> None:
        """With no cause the AGV is none. It counts once update_obstacles() has run."""
        if not cause:
            self._obstacles.pop(agv, None)
            return
        held, lost = self.allocations.held(agv), ANYWHERE in self.allocations.claims(agv)
        old = self._obstacles.get(agv)
        if is_moving and old and [each[::2] for each in old.held] == [each[::2] for each in held]:
            held = old.held  # or each metre that it frees would spoil the plan
        self._obstacles[agv] = Obstacle(cause, waits_for, held, failed, lost)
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

    def update_gates(self, now: float) -> None:
        """Traffic goes round a door or lift that is out of order."""
        if self.gates.update(self.tracks, now):
            self.agenda.wake(self._waiters.pop(ANY_GATE, ()))
        if (barred := self.gates.barred) != self.site.barred:
            self.set_site(replace(self.site, barred=barred))

    def note_change(self) -> None:
        self.changes += 1
        self.needs_pruning = True

    def prune(self) -> Iterator[None]:
        """Until this has run, some AGVs may wait for legs that will never be driven."""
        self.needs_pruning = False
        yield from self.graph.prune(self.obstacles)
        yield from self.graph.find_needed(self.site.roadmap)

    def wake_after(self, agv: str, others: Iterable[str]) -> None:
        """Once the allocations of one of the others change."""
        for other in others:
            self._waiters.setdefault(other, {})[agv] = None

    def next_release(self, track: Track, now: float) -> Release:
        """Tells who or what keeps more from being released."""
        return self._releasing.wanted(track, 0.0, now, NO_CUT)

    def release(self, track: Track, now: float, cut: Cut) -> bool:
        """Keeps enough ahead of the AGV released, as far as the way is clear. True if any was."""
        if not track.leg_after(track.released):
            return False
        agv, progress, before = track.agv, track.progress, track.front
        wanted = self._releasing.wanted(track, seconds_ahead(track, now), now, cut)
        front = wanted.front
        while track.front < front:
            leg, is_whole = track.legs[track.released + 1], track.released < front[0]
            if refusal := self.allocations.grant(
                agv, leg, leg.way.metres if is_whole else front[1]
            ):
                wanted = wanted._replace(hindrance=refusal, ahead=0.0)
                break
            if track.granted == track.reached:
                progress.set_off(now)
            elif track.waits_on_lane(self.settings.position_tolerance):
                progress.moved_at = now
            track.released, track.begun = (track.released + 1, 0.0) if is_whole else front
            self.unsaved[agv] = None
        self._look_again(track, wanted, cut, now)
        return track.front > before

    def _look_again(self, track: Track, release: Release, cut: Cut, now: float) -> None:
        """When the AGV will next need a release, or when it could get the one that it needs."""
        agv, progress, settings = track.agv, track.progress, self.settings
        front, ahead, hindrance, is_kept_back, gate = release
        ahead = seconds_ahead(track, now) if is_kept_back else ahead
        is_under_way = track.granted > track.reached
        must_brake = ahead < GAP and is_under_way and (progress.braking_seconds or track.begun)
        if (hindrance or gate) and must_brake:
            progress.disturb(now)
        ahead -= progress.unseen_for(now)
        if gate:
            self.wake_after(agv, [ANY_GATE])
        if hindrance and (ahead < CLOSE_BEHIND or not is_under_way):
            self._followers.setdefault(hindrance.agv, {})[agv] = None
            self.releases.wake_at(agv, now + 1.0)
        elif hindrance:  # a look at each of its leader's reports would release mere centimetres
            self.releases.wake_at(agv, now + ahead / 2)
        elif track.leg_after(track.released) and not (cut.is_final and front >= cut.front):
            spare = ahead - (settings.release_ahead if front < cut.front else settings.least_ahead)
            self.releases.wake_at(agv, now + max(spare, settings.least_ahead / 4))

    @property
    def _releasing(self) -> Releasing:
        return Releasing(self.graph, self.allocations, self.obstacles, self.settings, self.gates)

    def _refit(self, track: Track, body: Body) -> None:
        """Takes its moves from the present roadmap. It keeps a type that the layout has lost."""
        kind = body.type and self.site.plant.types.get(body.type.id, body.type)
        graph = self.site.roadmap.graph(body._replace(type=kind))
        track.stance = stance = graph.stance(track.node, track.stance.heading)
        legs = {}
        for at in range(track.reached + 1, max(track.last, track.granted) + 1):
            old = track.legs[at]
            if not self.site.knows(old.target):  # only the base keeps a node that is gone
                track.end_at(at - 1)
                break
            legs[at] = graph.move(stance, old.target, old.turn, old.backward)
            stance = legs[at].end
        if track.begun:  # the vehicle measures the end of its release from the end of the lane
            short = track.legs[track.granted].way.metres - track.begun
            track.begun = max(legs[track.granted].way.metres - short, math.ulp(1.0))
        track.legs = legs
        base = [leg.whole for _, leg in track.granted_legs()] or [track.stance.whole]
        base[-1] = base[-1]._replace(last=track.begun) if track.begun else base[-1]
        track.driven = min(track.driven, base[0].last)
        self.allocations.start(track.agv, [base[0]._replace(first=track.driven), *base[1:]])

    def _cover(self, agv: str, places: frozenset[Place], diameter: float) -> None:
        cover = self.site.roadmap.cover
        self.allocations.claim(agv, {at: cover(at, diameter) for at in sorted(places, key=str)})

    def _wake_waiters(self, agv: str) -> None:
        if agv in self._waiters:
            self.agenda.wake(self._waiters.pop(agv))
        if agv in self._followers:
            self.releases.wake(self._followers.pop(agv))

    def _has_changed(self, agv: str) -> None:
        self.unsaved[agv] = None
        self.agenda.wake([agv])
        self._wake_waiters(agv)

    def _has_appeared(self, agv: str) -> None:
        self._has_changed(agv)
        around, held = self.allocations.around, self.allocations.held(agv)
        self.agenda.wake(sorted({other.agv for each in held for other in around(agv, each)}))


def _effects(obstacles: Mapping[str, Obstacle]) -> dict[str, tuple[object, ...]]:
    return {agv: (each.held, each.failed, each.lost) for agv, each in obstacles.items()}
