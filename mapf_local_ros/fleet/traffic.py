"""Follows the AGVs along their routes, keeps them from what is in the way, and releases."""

import itertools
import math
from collections.abc import Mapping

from mapf_local_ros.fleet.follower import SETTLE_SECONDS, Follower, Recall
from mapf_local_ros.fleet.outbox import Outbox
from mapf_local_ros.fleet.visit_order import Track, VisitOrder
from mapf_local_ros.model.errors import InputError
from mapf_local_ros.model.geometry import Place, ends_of
from mapf_local_ros.model.limits import MAX_AGVS, too_many
from mapf_local_ros.model.routes import AgvState
from mapf_local_ros.model.timed import AgvMove
from mapf_local_ros.traffic.locate import sight, way_ahead
from mapf_local_ros.traffic.obstacles import Obstacles, Pin
from mapf_local_ros.traffic.settings import TrafficSettings
from mapf_local_ros.traffic.site import Site

STARTING_SECONDS = 10.0  # in which a new AGV may be driving for the coordinator before this one
FORGET_SECONDS = 10.0  # of silence, from an id that has never named a place on the layout
UNHEARD = Pin("has not reported since the planner started", frozenset(), lost=True)
UNCONFIRMED = "has yet to show that its state is new, by taking its route"


class Traffic:
    def __init__(self, site: Site, name: str, settings: TrafficSettings, awaited: set[str]) -> None:
        """`awaited` drove for an earlier coordinator. Each leaves it once its place is known."""
        self.site = site
        self.order = VisitOrder()
        self.followers: dict[str, Follower] = {}
        self.obstacles = Obstacles(site, {})
        self.outbox = Outbox(self.order, self.followers)
        self.lost: list[str] = []
        """AGVs that could be anywhere. Nothing is released while there is one."""
        self.awaited = awaited
        self._name = name
        self._settings = settings
        self._route_numbers = itertools.count(1)
        self._tracks_changed = False
        self._started = math.inf
        self.changes = 0
        """Counts those to the obstacles and the fleet."""
        self._removed: dict[str, float] = {}

    def report(self, state: AgvState, now: float) -> None:
        follower = self.followers.get(state.agv)
        if not follower:
            if abs(now - self._removed.get(state.agv, math.inf)) < SETTLE_SECONDS:
                return  # it was sent before the AGV left
            self._removed.pop(state.agv, None)
            if len(self.followers) == MAX_AGVS:
                raise InputError(f"ignored AGV {state.agv!r}: {too_many(MAX_AGVS, 'AGVs')}")
            follower = self.followers[state.agv] = Follower(state.agv, self._settings, now)
            self._started = min(self._started, now)
            early = now < self._started + STARTING_SECONDS or state.agv in self.awaited
            follower.may_be_under_way = early and not state.node
        if not follower.hear(state, now):
            return
        was_astray = follower.stray and follower.stray.believed
        if follower.follow(state, self.site.layout, now):
            if follower.take_answer(state):
                self._tracks_changed = True
                self.outbox.send(state.agv)
            self.outbox.heard(follower, state, now)
        else:
            self._find(follower, state, now)
        if bool(was_astray) != bool(follower.stray and follower.stray.believed):
            self.outbox.send(state.agv)

    def remove(self, agv: str, now: float) -> None:
        self.outbox.dismiss(agv, self.site.layout)
        if self.followers.pop(agv).track:
            self.order.remove(agv)
        self._removed = {
            each: at for each, at in self._removed.items() if now - at < SETTLE_SECONDS
        }
        self._removed[agv] = now
        self._tracks_changed = True

    def survey(self, now: float) -> bool:
        """Takes stock after events. Returns whether the obstacles or the fleet have changed."""
        layout = self.site.layout
        self._protect()
        pins = {agv: pin for agv, each in self.followers.items() if (pin := each.pin(layout, now))}
        for agv in [agv for agv, pin in pins.items() if pin.lost]:
            follower = self.followers[agv]
            # One mistyped message must not halt a plant for good.
            stranger = not follower.track and not follower.former and not follower.claims
            if stranger and now > follower.heard_at + FORGET_SECONDS:
                del self.followers[agv], pins[agv]
        for agv in sorted(self.awaited):
            if agv not in self.followers:
                pins[agv] = UNHEARD
            elif agv in pins and pins[agv].lost:
                continue
            elif self.followers[agv].is_known:
                self.awaited.remove(agv)
            else:
                pins[agv] = pins.get(agv, UNHEARD)._replace(cause=UNCONFIRMED, lost=True)
        self.lost = [agv for agv, pin in pins.items() if pin.lost]

        if self.site is not self.obstacles.site or pins != self.obstacles.pins:
            self.obstacles = Obstacles(self.site, pins)
        elif not self._tracks_changed:
            return False
        self._tracks_changed = False
        self.changes += 1
        self.prune()
        return True

    def prune(self) -> None:
        tracks = self.order.tracks
        ends = {agv: track.needed for agv, track in tracks.items()}
        self.order.prune(self.obstacles.usable, self.site.geometry, self.obstacles.pins)
        self.outbox.revise(agv for agv in ends if tracks[agv].needed != ends[agv])

    def release(self, now: float, cut: Mapping[str, int]) -> None:
        """Keeps each AGV's lookahead released, as far as the way is clear.

        A plan that begins at `cut` is awaited. An AGV passes that only if it would have to brake.
        """
        if self.lost:
            return
        for agv, track in self.order.tracks.items():
            leg, follower = track.next_clear_leg(), self.followers[agv]
            if not leg or follower.recall:
                continue
            progress, ahead = follower.progress, 0.0
            pace = min(1.0, progress.pace)
            for number, each in enumerate(track.released_legs()):
                whole = pace * progress.full_speed_seconds(each)
                ahead += whole if number else progress.seconds_left(each, now, pace)
            while leg and ahead < follower.lookahead:
                if leg.sequence > cut.get(agv, track.last) and ahead >= follower.least_lookahead:
                    break
                if track.released == track.reached:
                    progress.set_off(now)
                track.released += 1
                ahead += pace * progress.full_speed_seconds(leg)
                self.outbox.send(agv)
                leg = track.next_clear_leg()

    def _find(self, follower: Follower, state: AgvState, now: float) -> None:
        """For an AGV that is new or off its route."""
        sighting = sight(self.site, state, self._settings.position_tolerance)
        unknown_route = state.route_id and not state.route_id.startswith(f"{self._name}-")
        lane = state.node, follower.next_after(state.node) or ""
        says_its_way = state.driving and way_ahead(self.site.plant, state)
        if state.driving and unknown_route and not says_its_way:
            text = "driving a route that this planner does not know"
            sighting = sighting._replace(text=text, spot=None, unbounded=True)
        elif follower.may_be_under_way:
            sighting = sighting._replace(unbounded=True)
        elif lane in self.site.layout.lane_between and not says_its_way:
            sighting = sighting._replace(spot=lane)  # it may have stopped on the way there
        at_once = not follower.track and not follower.stray and state.node and not state.driving
        stray = follower.stray_to(sighting, state, self.site.layout, now)
        if at_once or now - stray.since >= SETTLE_SECONDS:
            follower.may_be_under_way = False
            if sighting.spot and self._is_free(sighting.spot, follower):
                if state.driving:  # it may go on along its old route, and not take the new one
                    follower.former |= sighting.places
                self._place(follower, sighting.spot, now)

    def _is_free(self, spot: Place, follower: Follower) -> bool:
        """Others may hold a node that they are not on, since they are halted until it is left."""
        wanted = {spot} if isinstance(spot, str) else {*spot, *self.site.geometry.needs(*spot)}
        for other in self.followers.values():
            taken: set[Place] = set()
            if not isinstance(spot, str):
                taken = other.track.held() | other.claims if other.track else set(other.claims)
            elif other.stray and other.stray.believed:
                taken = set(other.stray.sighting.places)
            elif other.track:
                taken = {other.track.node}
            if other is not follower and not taken.isdisjoint(wanted):
                return False
        return True

    def _place(self, follower: Follower, spot: Place, now: float) -> None:
        agv = follower.agv
        if old := follower.track:
            # Late messages could have misled us, but a vehicle takes a route only where it stands.
            follower.former |= old.held()
            follower.former_way |= {leg.source: leg.target for leg in old.released_legs()}
            self.order.remove(agv)
        track = self.order.tracks[agv] = Track(ends_of(spot)[0], must_leave=isinstance(spot, str))
        if not isinstance(spot, str):
            self.order.append([AgvMove(agv, *spot)], self.site.layout)
            track.released = 1
        follower.start(track, f"{self._name}-{next(self._route_numbers)}", now)
        self._tracks_changed = True
        self.outbox.send(agv)

    def _protect(self) -> None:
        """Recalls releases over closed lanes, and halts those that lead to an AGV off its route."""
        hazards: dict[Place, set[str]] = {}
        for agv, follower in self.followers.items():
            if follower.stray or follower.former:
                for place in follower.claims:
                    hazards.setdefault(place, set()).add(agv)
            if follower.track and follower.track.must_leave:
                hazards.setdefault(follower.track.node, set()).add(agv)
        quiet = not (hazards or self._tracks_changed) and self.site is self.obstacles.site
        endangering: set[str] = set()
        for agv, track in self.order.tracks.items():
            follower = self.followers[agv]
            if quiet and not follower.recall and not follower.halted_by:
                continue
            stop, culprits = self._first_danger(agv, track, hazards)
            endangering |= culprits
            halted_by = min(culprits, default="")
            if stop != (follower.recall.sequence if follower.recall else None):
                follower.recall = None if stop is None else Recall(stop, follower.version + 1)
                self.outbox.send(agv)
            if halted_by != follower.halted_by:
                follower.halted_by = halted_by
                self.outbox.send(agv)
        for agv in (set().union(*hazards.values()) - endangering) & self.order.tracks.keys():
            self.order.tracks[agv].must_leave = False

    def _first_danger(
        self, agv: str, track: Track, hazards: Mapping[Place, set[str]]
    ) -> tuple[int | None, set[str]]:
        """The last waypoint before a closed lane or a hazard, and the AGVs behind the hazards."""
        stop, culprits = None, set()
        if track.released == track.reached:
            culprits = hazards.get(track.node, set()) - {agv}
        for leg in track.released_legs():
            lane = leg.source, leg.target
            for place in (lane, *self.site.geometry.needs(*lane)):
                culprits |= hazards.get(place, set()) - {agv}
            unwanted = culprits or lane not in self.site.layout.lane_between
            if unwanted and stop is None and leg.sequence > self.followers[agv].committed:
                stop = leg.sequence - 1
        return stop, culprits
