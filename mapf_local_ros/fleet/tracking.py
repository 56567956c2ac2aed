"""Follows each AGV along its route, and gives a new route to one that has left it."""

import itertools
import math
from collections.abc import Mapping

from mapf_local_ros.fleet.bases import found_base, shape_of, stored_base
from mapf_local_ros.fleet.memory import VehicleRecord
from mapf_local_ros.fleet.outbox import Outbox, version_ceiling
from mapf_local_ros.fleet.states import State, Trigger
from mapf_local_ros.fleet.vehicle import Assignment, Claims, Vehicle, Whereabouts
from mapf_local_ros.model.errors import InputError
from mapf_local_ros.model.limits import MAX_AGVS, too_many
from mapf_local_ros.model.motion import Body, Stretch
from mapf_local_ros.model.routes import AgvState
from mapf_local_ros.traffic.allocations import ANYWHERE, nodes_along, places_along
from mapf_local_ros.traffic.locate import Sighting, reach, sight, way_ahead
from mapf_local_ros.traffic.scheduler import Scheduler

SETTLE_SECONDS = 1.0  # for which an AGV must stand off its route before it gets a new one
STARTING_SECONDS = 10.0  # in which a new AGV may be driving for a coordinator that stored nothing
REACH_SECONDS = 10.0  # of driving that an unknown route may release, beyond what ours would


class Tracking:
    """Keeps the vehicles, and tells the scheduler where they are."""

    def __init__(self, scheduler: Scheduler, name: str) -> None:
        self.vehicles: dict[str, Vehicle] = {}
        self.outbox = Outbox(scheduler, self.vehicles)
        self._scheduler = scheduler
        self._settings = scheduler.settings
        self._name = name
        self._authors = {name}  # of the routes whose releases are known
        self._route_numbers = itertools.count(1)
        self._started = math.inf
        self._removed: dict[str, float] = {}

    def restore(self, records: Mapping[str, VehicleRecord]) -> None:
        """Each AGV holds what it held, and goes on with its route once it has reported."""
        for agv, record in records.items():
            vehicle = self._add(agv, 0.0)
            vehicle.claims = Claims(sighted=record.sighted, former=record.former)
            vehicle.reception.stamp, vehicle.failed = record.stamp, record.failed
            vehicle.body = Body(record.shape and record.shape.type)
            vehicle.loaded, vehicle.action = record.loaded, record.action
            self.claim(vehicle)
            if base := stored_base(self._scheduler.site.roadmap, record):
                track = self._scheduler.start(agv, base, record.sequence, vehicle.progress, 0.0)
                vehicle.route = Assignment(record.route_id, track, math.inf, record.version, True)
                self._authors.add(_author(record.route_id))

    def record(self, agv: str) -> VehicleRecord | None:
        """None for an AGV that holds nothing."""
        if not (vehicle := self.vehicles.get(agv)):
            return None
        claims, route, base = vehicle.claims, vehicle.route, self._scheduler.allocations.base(agv)
        sighted = claims.sighted | claims.reach - {ANYWHERE}
        if not (route or sighted or claims.former):
            return None
        return VehicleRecord(
            route.id if route else "",
            version_ceiling(route.version) if route else 0,
            route.track.reached if route else 0,
            tuple(map(self._scheduler.site.node, nodes_along(base))),
            claims.former,
            sighted,
            vehicle.reception.stamp,
            vehicle.failed,
            shape_of(vehicle.body, base),
            vehicle.loaded,
            vehicle.action,
        )

    def claim(self, vehicle: Vehicle) -> None:
        """Brings the allocations up to date with its claims. In doubt, its body is the largest."""
        roadmap, kind = self._scheduler.site.roadmap, vehicle.body.type
        diameter = kind.diameter if kind else roadmap.footprint
        largest = roadmap.geometry.footprint
        self._scheduler.claim(
            vehicle.agv, vehicle.claims.places, largest if vehicle.misfit else diameter
        )

    def report(self, state: AgvState, now: float) -> None:
        agv, scheduler = state.agv, self._scheduler
        if (vehicle := self.vehicles.get(agv)) and self._take_routine(vehicle, state, now):
            return
        if not vehicle:
            if abs(now - self._removed.get(agv, math.inf)) < SETTLE_SECONDS:
                return  # it was sent before the AGV left
            if len(self.vehicles) >= MAX_AGVS:
                raise InputError(f"ignored AGV {agv!r}: {too_many(MAX_AGVS, 'AGVs')}")
            vehicle = self._add(agv, now)
        self._started = min(self._started, now)
        before, had_to_halt = vehicle.state, vehicle.must_halt
        stored = vehicle.failed, vehicle.loaded
        if not vehicle.hear(state, scheduler.site.plant, now):
            return
        waypoint = vehicle.waypoint_of(state, scheduler.site.plant, now)
        vehicle.routine = None
        if vehicle.route and waypoint is not None:
            self._follow(vehicle, vehicle.route, waypoint, state, now)
            vehicle.expect_more_like(state, scheduler.site.plant)
        else:
            self._find(vehicle, state, now)
        self.claim(vehicle)
        scheduler.agenda.wake([agv])
        if (vehicle.failed, vehicle.loaded) != stored:
            scheduler.unsaved[agv] = None
        if vehicle.must_halt != had_to_halt or before is State.UNHEARD is not vehicle.state:
            self.outbox.send(agv)

    def refit(self, vehicle: Vehicle) -> None:
        """Gives its track the body that it has, with the load that it will leave with."""
        body = vehicle.body
        if self._scheduler.site.plant.has_load_rules:
            body = body._replace(loaded=vehicle.will_be_loaded)
        if vehicle.route and body != vehicle.route.track.stance.body:
            self._scheduler.set_body(vehicle.route.track, body)

    def remove(self, agv: str, now: float) -> None:
        self.outbox.dismiss(self.vehicles.pop(agv))
        self._scheduler.remove(agv)
        removed = self._removed.items()
        self._removed = {each: at for each, at in removed if now - at < SETTLE_SECONDS} | {agv: now}

    def _add(self, agv: str, now: float) -> Vehicle:
        settings = self._settings
        self.vehicles[agv] = Vehicle(agv, settings.default_speed, settings.position_tolerance, now)
        return self.vehicles[agv]

    def _take_routine(self, vehicle: Vehicle, state: AgvState, now: float) -> bool:
        """Nearly all states only tell of progress on the base, which needs no supervision."""
        route, scheduler, plant = vehicle.route, self._scheduler, self._scheduler.site.plant
        if not route or not vehicle.is_routine(route, state, plant, now):
            return False
        if (waypoint := vehicle.waypoint_of(state, plant, now)) is None:
            return False
        vehicle.reception.hear(state.stamp, now)
        vehicle.charge, track = state.charge, route.track
        driven = scheduler.advance(track, waypoint, state.distance)
        vehicle.note_progress(route, driven, state, plant, now)
        if driven:
            self.outbox.heard(vehicle, route, state, now)
            if track.granted == track.reached or plant.doors or plant.lifts:
                scheduler.agenda.wake([state.agv])
        return True

    def _follow(
        self, vehicle: Vehicle, route: Assignment, waypoint: int, state: AgvState, now: float
    ) -> None:
        """For a state on its base."""
        claims, track = vehicle.claims, route.track
        vehicle.whereabouts, claims.sighted, claims.reach = None, frozenset(), frozenset()
        if claims.former and (state.route_id == route.id or not state.node):
            claims.former, vehicle.former_way = frozenset(), {}
        trigger = Trigger.REROUTED if claims.former else Trigger.FOLLOWS
        vehicle.fire(Trigger.FAULT if state.failed else trigger, now)
        self.refit(vehicle)
        metres = state.distance if state.route_id == route.id else 0.0
        driven = self._scheduler.advance(track, waypoint, metres)
        vehicle.note_progress(route, driven, state, self._scheduler.site.plant, now)
        recall = route.recall if state.route_id == route.id else None
        if recall and recall.version <= state.recall_version <= route.version:
            least = track.reached + (track.driven > 0)
            last = min(track.granted, max(state.stops_at, recall.sequence, least))
            route.recall = None
            if last > recall.sequence:
                route.committed = last
            self._scheduler.take_back(track, last)
            self.outbox.send(state.agv)
        self.outbox.heard(vehicle, route, state, now)

    def _find(self, vehicle: Vehicle, state: AgvState, now: float) -> None:
        """For an AGV that is new or off its route."""
        site, claims, last = self._scheduler.site, vehicle.claims, vehicle.whereabouts
        sighting, is_unbound = self._sight(vehicle, state)
        position = None if state.node else state.position
        since = last.since if last else now
        # A place already passed is a late message, unless nothing else is heard for a while.
        if now - since >= SETTLE_SECONDS or not vehicle.is_late(state, site.plant):
            vehicle.fire(Trigger.ELSEWHERE, now)
        if last and vehicle.state is State.OFF_ROUTE:
            gap = math.dist(position, last.position) if position and last.position else 0.0
            if gap > self._settings.position_tolerance or sighting != last.sighting:
                since = now
        if last and since == last.since:
            position = last.position
        vehicle.whereabouts = Whereabouts(sighting, since, position)
        if vehicle.state is not State.OFF_ROUTE:
            return

        is_new = not (last or vehicle.route or claims.places)
        stands = now - since >= SETTLE_SECONDS or bool(is_new and state.node and not state.driving)
        if not (stands or state.node or vehicle.route):  # a pose does not say if it has a path
            early = is_new and now < self._started + STARTING_SECONDS
            is_unbound = bool(early or claims.reach or claims.former)
        self._claim(vehicle, sighting, is_unbound)
        # One that has failed and still lists a way ahead may drive that once it has recovered.
        if not (stands and sighting.spot) or vehicle.misfit or (state.failed and state.ahead):
            return
        base = found_base(site.roadmap, vehicle.body, vehicle.progress.drive, sighting.spot, state)
        other = self._occupant(base, vehicle.agv)
        if other and base.first and vehicle.progress.drive.stops_between_nodes:
            base, other = base._replace(last=base.first), ""  # it waits there for its turn
        if other:
            vehicle.whereabouts = vehicle.whereabouts._replace(kept_by=other)
        else:
            if state.driving:  # it may go on along its old route, and not take the new one
                claims.former |= sighting.places
            self._reroute(vehicle, base, now)

    def _sight(self, vehicle: Vehicle, state: AgvState) -> tuple[Sighting, bool]:
        """And whether it drives a route of which nothing is known."""
        site = self._scheduler.site
        sighting = sight(site, state, self._settings.position_tolerance)
        if state.driving and way_ahead(site.plant, state):
            return sighting, False
        if state.driving and state.route_id and _author(state.route_id) not in self._authors:
            text = "driving a route that this planner does not know"
            return sighting._replace(text=text, spot=None), True
        # It may have stopped on the way to where it was released, unless its distance says not.
        is_on_node = vehicle.body.type and not state.distance
        if not is_on_node and site.lane(lane := (state.node, vehicle.next_after(state.node))):
            return sighting._replace(spot=lane), False
        return sighting, False

    def _claim(self, vehicle: Vehicle, sighting: Sighting, is_unbound: bool) -> None:
        """An AGV in doubt keeps the others only from where it could be."""
        scheduler, claims, progress = self._scheduler, vehicle.claims, vehicle.progress
        if not sighting.tells_nothing:
            claims.sighted = sighting.places
            if vehicle.reception.has_gone_on_for(SETTLE_SECONDS):
                claims.former -= {ANYWHERE}
        if vehicle.is_unplaced and self._settings.halt_for_unplaced:
            claims.reach = frozenset([ANYWHERE])
        elif is_unbound:
            seconds = REACH_SECONDS + self._settings.release_ahead + progress.braking_seconds
            known = claims.sighted or nodes_along(scheduler.allocations.base(vehicle.agv))
            claims.reach = reach(scheduler.site.plant, known, seconds * progress.drive.speed)
        elif not sighting.tells_nothing:
            claims.reach = frozenset()

    def _occupant(self, base: Stretch, agv: str) -> str:
        """Who keeps this AGV from getting a route from there, if anyone.

        Others may hold a node that they are not on, since they are halted until it is left.
        """
        allocations, spot = self._scheduler.allocations, base.move.source
        if base.move is not base.move.start:
            others = [
                *allocations.holders(ANYWHERE),
                *(() if base.first else allocations.holders(spot)),
            ]
            others += (each.agv for each in allocations.along(agv, base))
            return min(set(others) - {agv}, default="")
        for other in (self.vehicles[each.agv] for each in allocations.upon(agv, spot)):
            route = None if other.state is State.OFF_ROUTE else other.route
            if route.track.node == spot if route else spot in other.claims.sighted:
                return other.agv
        return ""

    def _reroute(self, vehicle: Vehicle, base: Stretch, now: float) -> None:
        agv, claims, scheduler = vehicle.agv, vehicle.claims, self._scheduler
        # Late messages could have misled us, but a vehicle takes a route only where it stands.
        old = nodes_along(scheduler.allocations.base(agv))
        vehicle.claims = Claims(former=claims.former.union(claims.stand_ins, places_along(old)))
        vehicle.former_way |= dict(lane for lane in itertools.pairwise(old) if lane[0] != lane[1])
        vehicle.whereabouts, vehicle.progress.arrived_at = None, now
        vehicle.progress.set_off(now)
        track = scheduler.start(agv, [base], 0, vehicle.progress, now)
        vehicle.route = Assignment(f"{self._name}-{next(self._route_numbers)}", track, math.inf)
        trigger = Trigger.REROUTED if vehicle.claims.former else Trigger.FOLLOWS
        vehicle.fire(Trigger.FAULT if vehicle.failed else trigger, now)
        self.outbox.send(agv)


def _author(route_id: str) -> str:
    return route_id.rpartition("-")[0]
