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

SETTLE_SECONDS = 1.0  # for how long an AGV must stand off its route before that is believed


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
    astray: tuple[str, float] | None = None  # the node off its route that it stands on, and when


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
        follower, track = self._followers[state.agv], self.order.tracks[state.agv]
        node = self.layout.index.get(state.node)

        if state.route_id != follower.route_id:
            on_route = node == track.nodes[0] and not state.driving  # it has yet to get its route
        elif state.waypoint < track.reached:
            return False  # an old message
        else:
            on_route = state.waypoint <= track.released and node == track.node(state.waypoint)
            if on_route and state.waypoint > track.reached:
                self.order.advance(state.agv, state.waypoint)
                follower.free_since = now
        if on_route:
            follower.astray = None
            self.doubts.pop(state.agv, None)
            return False

        self.doubts[state.agv] = f"reports {state.node!r}, which is off its released route"
        if state.driving:
            follower.astray = None
        elif follower.astray is None or follower.astray[0] != state.node:
            follower.astray = state.node, now
        elif now - follower.astray[1] >= SETTLE_SECONDS:
            self.order.remove(state.agv)
            del self._followers[state.agv]
            self._changed = set(self._followers)
            self._join(state, now)
            return True
        return False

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

    def _join(self, state: AgvState, now: float) -> bool:
        node = self.layout.index.get(state.node)
        if node is None:
            self.doubts[state.agv] = f"reports {state.node!r}, which is not in the layout"
        elif state.driving:
            self.doubts[state.agv] = "is driving a route that this planner does not know"
        elif holder := self.order.holder(node):
            self.doubts[state.agv] = f"reports {state.node!r}, which AGV {holder!r} holds"
        else:
            self.doubts.pop(state.agv, None)
            self.order.drop_unreleased()
            self.order.place(state.agv, node)
            self._followers[state.agv] = _Follower(next(self._route_ids), now)
            self._changed = set(self._followers)
            return True
        return False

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
