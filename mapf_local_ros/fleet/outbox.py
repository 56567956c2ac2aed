"""Decides which routes are sent when: permissions at once, and mere forecasts a few at a time."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from mapf_local_ros.fleet.follower import Follower
from mapf_local_ros.fleet.forecast import forecast
from mapf_local_ros.fleet.visit_order import Leg, VisitOrder
from mapf_local_ros.model.layout import Layout
from mapf_local_ros.model.routes import AgvState, Route

FORECAST_SECONDS = 1.0  # between forecasts, and the error in one that is worth a new route
RESEND_SECONDS = 1.0
REVISIONS_PER_UPDATE = 2  # so that a new plan for a large fleet does not hold up the releases


class _Sent(NamedTuple):
    time: float
    reached: int
    forecasts: tuple[tuple[Leg, float], ...]


class Outbox:
    def __init__(self, order: VisitOrder, followers: Mapping[str, Follower]) -> None:
        self._order = order
        self._followers = followers
        self._urgent: dict[str, None] = {}
        self._revised: dict[str, None] = {}
        self._sent: dict[str, _Sent] = {}
        self._last_routes: list[Route] = []
        self._forecast_at = math.inf

    def send(self, agv: str) -> None:
        self._urgent[agv] = None

    def revise(self, agvs: Iterable[str]) -> None:
        """For routes whose unreleased part has changed."""
        self._revised.update(dict.fromkeys(agvs))

    def dismiss(self, agv: str, layout: Layout) -> None:
        """For an AGV that leaves. Were it put back, it must not drive what was released to it."""
        self._sent.pop(agv, None)
        if track := self._order.tracks.get(agv):
            route = self._followers[agv].next_route(track, layout)
            self._last_routes.append(replace(route, halt=True))

    def heard(self, follower: Follower, state: AgvState, now: float) -> None:
        """For a state on its route."""
        track, sent = follower.track, self._sent.get(state.agv)
        if not track or not sent:
            return
        if track.reached != sent.reached:  # a vehicle that restarts needs a route from here
            self._revised[state.agv] = None
        elif state.node and abs(now - sent.time) >= RESEND_SECONDS:
            waits = track.released > track.reached and not state.driving
            if (
                waits
                or follower.recall
                or follower.halted_by
                or state.route_id != follower.route_id
            ):
                self._revised[state.agv] = None

    def refresh(self, now: float) -> None:
        forecast(self._order, self._followers, now)
        self._forecast_at = now
        self.revise(
            agv
            for agv, sent in self._sent.items()
            for leg, arrive in sent.forecasts
            if abs(leg.arrive - arrive) > FORECAST_SECONDS and not leg.done
        )

    def take(self, layout: Layout, now: float) -> list[Route]:
        tracks = self._order.tracks
        renewed = any(not self._followers[agv].version for agv in self._urgent if agv in tracks)
        if renewed or abs(now - self._forecast_at) >= FORECAST_SECONDS:
            self.refresh(now)
        agvs = self._urgent | dict.fromkeys(islice(self._revised, REVISIONS_PER_UPDATE))
        self._urgent = {}
        routes, self._last_routes = self._last_routes, []
        for agv in agvs:
            self._revised.pop(agv, None)
            if track := tracks.get(agv):
                routes.append(self._followers[agv].next_route(track, layout))
                shown = len(routes[-1].waypoints) - 1
                legs = (track.legs[0], track.legs[shown - 1]) if shown else ()
                forecasts = tuple((leg, leg.arrive) for leg in legs)
                self._sent[agv] = _Sent(now, track.reached, forecasts)
        return routes
