"""Follows the AGVs along their routes, and releases what is clear."""

import itertools
import math
from dataclasses import dataclass

from mapf_local_ros.execution.forecast import Outset, TimedVisit, forecast
from mapf_local_ros.execution.routes import AgvState, Route, Waypoint
from mapf_local_ros.execution.visit_order import VisitOrder
from mapf_local_ros.model.layout import Layout
from mapf_local_ros.model.moves import Move
from mapf_local_ros.model.problem import DEFAULT_SPEED

SETTLE_SECONDS = 1.0  # for how long an AGV must stand off its route before it gets a new one
FORGET_SECONDS = 10.0  # of silence, from an AGV that has only ever named unknown nodes


@dataclass(frozen=True)
class TrafficSettings:
    release_ahead: int = 3
    route_horizon: int = 200
    default_speed: float = DEFAULT_SPEED


@dataclass
class _Follower:
    route_id: str
    free_since: float
    version: int = 0
    astray: tuple[str, float] | None = None  # a node off its route, and since when it reports it


class Traffic:
    """While any AGV's place is in doubt, nothing more is released to anyone."""

    def __init__(self, layout: Layout, route_prefix: str, settings: TrafficSettings) -> None:
        self.layout = layout
        self.order = VisitOrder()
        self.speeds: dict[str, float] = {}
        self.doubts: dict[str, str] = {}
        self._settings = settings
        self._route_ids = (f"{route_prefix}-{number}" for number in itertools.count(1))
        self._followers: dict[str, _Follower] = {}
        self._changed: set[str] = set()
        self._displaced: set[str] = set()  # in doubt until they answer their new route
        self._strangers: dict[str, float] = {}  # when each was last heard

    @property
    def at_rest(self) -> bool:
        return all(track.reached == track.released for track in self.order.tracks.values())

    def has_arrived(self, agv: str) -> bool:
        return len(self.order.tracks[agv].nodes) == 1

    def report(self, state: AgvState, now: float) -> bool:
        """Returns True if an AGV joined or left its route, which voids all that is unreleased."""
        usable = 0 < state.max_speed < math.inf
        self.speeds[state.agv] = state.max_speed if usable else self._settings.default_speed
        if state.agv not in self._followers:
            return self._join(state, now)
        if self._follow_progress(state, now):
            return False

        follower, track = self._followers[state.agv], self.order.tracks[state.agv]
        if follower.astray is None or follower.astray[0] != state.node:
            follower.astray = state.node, now
        settled = now - follower.astray[1] >= SETTLE_SECONDS
        # A waypoint already passed is a late message, unless the AGV keeps on reporting it.
        if settled or state.route_id != follower.route_id or state.waypoint >= track.reached:
            self.doubts[state.agv] = f"reports {state.node!r}, which is off its released route"
        if not settled or state.driving:
            return False
        self.order.remove(state.agv)
        del self._followers[state.agv]
        self._displaced.add(state.agv)
        self._changed = set(self._followers)
        self._join(state, now)
        return True

    def take_over(self, old: "Traffic", now: float) -> None:
        """Places the AGVs where traffic on another layout has come to rest."""
        self.doubts, self._strangers = dict(old.doubts), dict(old._strangers)
        self._displaced = set(old.doubts) - set(old._strangers)
        for agv, node in old.order.release_ends().items():
            self.report(AgvState(agv, old.layout.name(node), max_speed=old.speeds[agv]), now)
            if agv not in self._followers:  # its node is gone, but it is still there
                self._displaced.add(agv)
                self._strangers.pop(agv, None)

    def forget_strangers(self, now: float) -> None:
        """One mistyped message must not halt a plant for good."""
        for agv, heard in list(self._strangers.items()):
            if now - heard > FORGET_SECONDS:
                del self._strangers[agv], self.doubts[agv]

    def follow(self, moves: list[Move]) -> None:
        """Replaces all that is unreleased by moves that begin where the releases end."""
        self.order.drop_unreleased()
        self.order.extend(moves)
        self._changed = set(self._followers)

    def release(self, now: float) -> None:
        if self.doubts:
            return
        tracks = self.order.tracks
        standing = {agv for agv, track in tracks.items() if track.reached == track.released}
        gained = self.order.release(self._settings.release_ahead)
        for agv in gained & standing:
            self._followers[agv].free_since = now
        self._changed |= gained

    def take_routes(self, now: float) -> list[Route]:
        """The routes that changed since the last call."""
        if not self._changed:
            return []
        outsets = [
            Outset(
                track.nodes[0],
                self.speeds[agv],
                self._followers[agv].free_since,
                under_way=track.released > track.reached,
            )
            for agv, track in self.order.tracks.items()
        ]
        visits = forecast(self.layout, outsets, self.order.drives(), now)
        schedule = dict(zip(self.order.tracks, visits, strict=True))
        changed, self._changed = self._changed, set()
        return [self._next_version(agv, schedule[agv]) for agv in sorted(changed)]

    def _follow_progress(self, state: AgvState, now: float) -> bool:
        """False if the state does not lie on the released part of the AGV's route."""
        follower, track = self._followers[state.agv], self.order.tracks[state.agv]
        node = self.layout.index.get(state.node)
        if state.route_id == follower.route_id:
            released = track.reached <= state.waypoint <= track.released
            if not released or node != track.node(state.waypoint):
                return False
            self._displaced.discard(state.agv)
            if state.waypoint > track.reached:
                self.order.advance(state.agv, state.waypoint)
                follower.free_since = now
                self._changed.add(state.agv)  # a vehicle that restarts needs a route from here
        elif node != track.nodes[0] or state.driving:  # or else it has yet to get its route
            return False
        follower.astray = None
        if state.agv not in self._displaced:
            self.doubts.pop(state.agv, None)
        return True

    def _join(self, state: AgvState, now: float) -> bool:
        agv, node = state.agv, self.layout.index.get(state.node)
        if node is None:
            if agv in self._strangers or agv not in self.doubts:
                self._strangers[agv] = now
            self.doubts[agv] = f"reports {state.node!r}, which is not in the layout"
            return False
        self._strangers.pop(agv, None)
        if state.driving:
            self.doubts[agv] = "is driving a route that this planner does not know"
            return False
        if holder := self.order.holder(node):
            self.doubts[agv] = f"reports {state.node!r}, which AGV {holder!r} holds"
            return False
        if agv in self._displaced:
            # Late messages could have misled us, but a vehicle takes a route only where it stands.
            self.doubts[agv] = f"has yet to take its new route from {state.node!r}"
        else:
            self.doubts.pop(agv, None)
        self.order.drop_unreleased()
        self.order.place(agv, node)
        self._followers[agv] = _Follower(next(self._route_ids), now)
        self._changed = set(self._followers)
        return True

    def _next_version(self, agv: str, visits: list[TimedVisit]) -> Route:
        follower, track = self._followers[agv], self.order.tracks[agv]
        follower.version += 1
        released = track.released - track.reached + 1
        nodes = list(itertools.islice(track.nodes, released + self._settings.route_horizon))
        waypoints = tuple(
            self._waypoint(track.reached + number, nodes[max(0, number - 1)], node, visits[number])
            for number, node in enumerate(nodes)
        )
        return Route(agv, follower.route_id, follower.version, waypoints, released)

    def _waypoint(self, sequence: int, before: int, node: int, visit: TimedVisit) -> Waypoint:
        lane = self.layout.open_lanes.get((before, node))
        return Waypoint(
            sequence,
            visit.node,
            visit.arrive,
            visit.depart or visit.arrive,
            self.layout.nodes[node].position,
            self.layout.heading(before, node),
            lane.max_speed if lane else 0.0,
        )
