"""What is known of one AGV, from its states and from their absence."""

import math
from collections import deque
from dataclasses import dataclass
from itertools import islice

from mapf_local_ros.fleet.progress import Progress
from mapf_local_ros.fleet.visit_order import Track
from mapf_local_ros.model.geometry import Place
from mapf_local_ros.model.layout import Layout, Point
from mapf_local_ros.model.limits import SPEED_RANGE
from mapf_local_ros.model.routes import AgvState, Route, Waypoint
from mapf_local_ros.traffic.locate import Sighting, nodes_passed, share_of_lane
from mapf_local_ros.traffic.obstacles import Pin
from mapf_local_ros.traffic.settings import TrafficSettings

SETTLE_SECONDS = 1.0  # for which an AGV must stand off its route before it gets a new one
TAKING_SECONDS = 5.0  # in which a vehicle that stands takes a new route
CREEP = 0.02  # metres
CLOCK_RESET = 2.0  # seconds of old stamps that advance, which mean a clock that was set back
TRAIL = 3  # nodes behind it, on which a pose is taken for a late message


@dataclass
class Recall:
    """The wish that the AGV go no further than `sequence`, first sent in `version`."""

    sequence: int
    version: int


@dataclass
class Stray:
    """An AGV has been reporting this place off its route since then."""

    sighting: Sighting
    since: float
    position: Point | None
    believed: bool = False


class Follower:
    def __init__(self, agv: str, settings: TrafficSettings, now: float) -> None:
        self.agv = agv
        self.track: Track | None = None
        self.progress = Progress(settings.default_speed, now, now, now)
        self.route_id = ""
        self.version = 0
        self.heard_at = now
        self.failed = False
        self.stray: Stray | None = None
        self.former: frozenset[Place] = frozenset()
        """What it held before it was given a new route, until it answers that route."""
        self.former_way: dict[str, str] = {}
        """The next node after each on the released part of that old route."""
        self.may_be_under_way = False
        """It gives only poses, and has not stood still since this coordinator started."""
        self.halted_by = ""
        self.recall: Recall | None = None
        self.committed = 0
        """A waypoint that it has said it cannot stop short of."""
        self.dwell_since: tuple[object, float] | None = None
        self.is_known = False
        """Its states are sure to be of now, and not left over from before a restart."""
        self._settings = settings
        self._first_heard: tuple[float, float] | None = None  # its stamp, and when
        self._started_at = now
        self._has_taken_route = False
        self._stamp = 0.0
        self._old_stamp: tuple[float, float] | None = None  # and when it came
        self._checked_on: Layout | None = None
        self._closest = math.inf
        self._trail: deque[str] = deque(maxlen=TRAIL)

    @property
    def lookahead(self) -> float:
        """Seconds of driving that should be released."""
        return self._settings.release_ahead + self.progress.braking_seconds

    @property
    def least_lookahead(self) -> float:
        """What that may fall to while a plan is awaited."""
        return self._settings.release_ahead / 4 + self.progress.braking_seconds

    @property
    def _has_no_old_path(self) -> bool:
        """A vehicle with only a pose follows its last path until it is given another."""
        return bool(self.track or (self.stray and not self.stray.sighting.spot))

    @property
    def claims(self) -> frozenset[Place]:
        """Where it may be, other than on its route."""
        stray = self.stray
        return self.former | stray.sighting.places if stray and stray.believed else self.former

    def hear(self, state: AgvState, now: float) -> bool:
        """False for a state that is older than one already heard."""
        if 0 < state.stamp < self._stamp:
            if not self._old_stamp or state.stamp <= self._old_stamp[0]:
                self._old_stamp = state.stamp, now
            if now < self._old_stamp[1] + CLOCK_RESET:
                return False
        self._stamp, self._old_stamp = state.stamp, None
        self.heard_at, self.failed = now, state.failed
        first_stamp, first_at = self._first_heard = self._first_heard or (state.stamp, now)
        if state.route_id and state.route_id == self.route_id:
            self.is_known = self._has_taken_route = True
        elif state.failed or state.driving or (not state.node and self._has_no_old_path):
            # It may never confirm a route, so a second of new states must do.
            goes_on = not state.stamp or state.stamp > first_stamp
            self.is_known |= goes_on and now >= first_at + SETTLE_SECONDS
        if SPEED_RANGE[0] <= state.max_speed <= SPEED_RANGE[1]:
            self.progress.speed = state.max_speed
        if SPEED_RANGE[0] <= state.deceleration <= SPEED_RANGE[1]:
            self.progress.deceleration = state.deceleration
        return True

    def next_after(self, node: str) -> str | None:
        """Where it was released to from this node."""
        legs = self.track.released_legs() if self.track else ()
        return next((leg.target for leg in legs if leg.source == node), self.former_way.get(node))

    def start(self, track: Track, route_id: str, now: float) -> None:
        self.track, self.route_id, self.version, self.committed = track, route_id, 0, 0
        self.stray = self.recall = self.dwell_since = None
        self._started_at, self._has_taken_route = now, False
        self._trail.clear()
        self.progress.arrived_at = now
        self.progress.set_off(now)

    def follow(self, state: AgvState, layout: Layout, now: float) -> bool:
        """Records the progress. False if the state does not lie on the released route."""
        track = self.track
        if self._has_left_route(state, now):
            return False
        if not track or (sequence := self._sequence_of(state, track, layout)) is None:
            return False
        self.stray = None
        if state.route_id == self.route_id or not state.node:
            self.former, self.former_way = frozenset(), {}
        if legs := [track.advance() for _ in range(sequence - track.reached)]:
            self._trail.extend(leg.source for leg in legs)
            self.progress.arrive(legs, now)
            self._closest = math.inf
        if not state.position:
            self.progress.miss_pose(now)
        elif track.released > track.reached:
            leg, tolerance = track.legs[0], self._settings.position_tolerance
            share = share_of_lane(layout, (leg.source, leg.target), state.position, tolerance)
            if share is None:  # it swerves, or its poses mean nothing: go by the clock
                self.progress.metres = None
            else:
                self.progress.see(share * leg.length, now)
        elif not state.node and (end := layout.position(track.node)):
            gap = math.dist(state.position, end)
            if gap < self._closest - CREEP:
                self._closest, self.dwell_since = gap, None  # it is still pulling in
        return True

    def take_answer(self, state: AgvState) -> bool:
        """Takes back what the AGV gives up in answer to a recall. False if it is no answer."""
        recall, track = self.recall, self.track
        if not recall or not track or state.route_id != self.route_id:
            return False
        if not recall.version <= state.recall_version <= self.version:
            return False
        self.recall = None
        last = min(track.released, max(state.stops_at, recall.sequence, track.reached))
        if last > recall.sequence:
            self.committed = last
        if last < track.released:
            track.released = last
            track.end_at(last)
        return True

    def stray_to(self, sighting: Sighting, state: AgvState, layout: Layout, now: float) -> Stray:
        stray, tolerance = self.stray, self._settings.position_tolerance
        position = None if state.node else state.position
        if not stray:
            stray = self.stray = Stray(sighting, now, position)
        moved = position and stray.position and math.dist(position, stray.position) > tolerance
        # A place already passed is a late message, unless nothing else is heard for a while.
        stray.believed |= now - stray.since >= SETTLE_SECONDS or not self._is_late(state, layout)
        if stray.believed and (moved or sighting != stray.sighting):
            stray.since, stray.position = now, position
        stray.sighting = sighting
        return stray

    def pin(self, layout: Layout, now: float) -> Pin | None:
        """Why it cannot be counted on to move, if so."""
        track, timeout = self.track, self._settings.stall_timeout
        if self.stray and self.stray.believed:
            cause = "is off its route, " if track else "has no route yet, "
            cause += self.stray.sighting.text
        elif not track or self._is_lost(layout):
            cause = "holds a node that the layout no longer has"
        elif self.failed:
            cause = "has failed"
        elif self.former:
            cause = f"has yet to take its new route from {track.node!r}"
        elif self.halted_by:
            cause = f"is halted for AGV {self.halted_by!r}"
        elif now > self.heard_at + timeout:
            cause = "is silent"
        elif track.released > track.reached and self.progress.has_stalled(
            track.legs[0], now, timeout
        ):
            return Pin("has stalled", frozenset(track.held()))
        else:
            return None
        self.progress.stand_by(now)
        return Pin(
            cause,
            self.claims.union(track.held() if track else ()),
            self.failed,
            self._is_lost(layout),
        )

    def _is_lost(self, layout: Layout) -> bool:
        if self.stray and self.stray.believed:
            return self.stray.sighting.unbounded
        if not (track := self.track) or layout is self._checked_on:
            return False
        nodes = [track.node, *(leg.target for leg in track.released_legs())]
        if all(node in layout.index for node in nodes):
            self._checked_on = layout  # all that is released later will be on it too
        return layout is not self._checked_on

    def next_route(self, track: Track, layout: Layout) -> Route:
        self.version += 1
        released = track.released - track.reached
        shown = min(track.needed - track.reached, released + self._settings.route_horizon + 1)
        legs = list(islice(track.legs, max(released, shown)))
        departures = [leg.depart for leg in legs]
        arrival = self.progress.arrived_at
        heading = layout.heading(track.came_from or track.node, track.node)
        leaves = departures[0] if legs else arrival
        position = layout.position(track.node)
        waypoints = [Waypoint(track.reached, track.node, arrival, leaves, position, heading)]
        for number, leg in enumerate(legs[: released + self._settings.route_horizon], 1):
            waypoints.append(
                Waypoint(
                    leg.sequence,
                    leg.target,
                    leg.arrive,
                    departures[number] if number < len(legs) else leg.arrive,
                    layout.position(leg.target),
                    layout.heading(leg.source, leg.target),
                    leg.speed_limit,
                )
            )
        recalled = track.released - self.recall.sequence if self.recall else 0
        halt = bool(self.halted_by or (self.stray and self.stray.believed))
        return Route(
            self.agv, self.route_id, self.version, tuple(waypoints), released + 1, recalled, halt
        )

    def _has_left_route(self, state: AgvState, now: float) -> bool:
        """For one of another coordinator. It never goes back to a route, so it needs a new one."""
        maker, ours = (name.rpartition("-")[0] for name in (state.route_id, self.route_id))
        has_had_time = self._has_taken_route or now > self._started_at + TAKING_SECONDS
        return bool(state.node and state.route_id) and maker != ours and has_had_time

    def _sequence_of(self, state: AgvState, track: Track, layout: Layout) -> int | None:
        if not state.node:
            way = [track.node, *(leg.target for leg in track.released_legs())]
            passed = nodes_passed(layout, way, state, self._settings.position_tolerance)
            return None if passed is None else track.reached + passed
        if state.route_id != self.route_id:  # it has yet to get its route
            return track.reached if state.node == track.node and not state.driving else None
        released = track.reached <= state.waypoint <= track.released
        return state.waypoint if released and state.node == track.node_at(state.waypoint) else None

    def _is_late(self, state: AgvState, layout: Layout) -> bool:
        if not self.track:
            return False
        if state.node:
            return state.route_id == self.route_id and state.waypoint < self.track.reached
        way = [*self._trail, self.track.node]
        return nodes_passed(layout, way, state, self._settings.position_tolerance) is not None
