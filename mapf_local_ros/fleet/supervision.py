"""Notices what keeps an AGV from driving, and halts or recalls one that is heading for harm."""

from collections import deque
from collections.abc import Collection
from itertools import pairwise

from mapf_local_ros.fleet.journal import Journal
from mapf_local_ros.fleet.states import State, Trigger
from mapf_local_ros.fleet.tracking import Tracking
from mapf_local_ros.fleet.vehicle import Assignment, Recall, Vehicle
from mapf_local_ros.traffic.allocations import Conflict
from mapf_local_ros.traffic.scheduler import ANY_OBSTACLE, Scheduler
from mapf_local_ros.traffic.track import Track

FORGET_SECONDS = 10.0  # of silence, from an id that holds nothing


class Supervision:
    """Looks only at the AGVs on the scheduler's agenda."""

    def __init__(self, scheduler: Scheduler, tracking: Tracking, journal: Journal) -> None:
        self._journal = journal
        self._scheduler = scheduler
        self._allocations = scheduler.allocations
        self._settings = scheduler.settings
        self._tracking = tracking

    def review(self, now: float) -> list[str]:
        """Returns the AGVs that it has looked at."""
        agvs = [agv for agv in self._scheduler.agenda.take(now) if agv in self._tracking.vehicles]
        for agv in agvs:
            self._review(self._tracking.vehicles[agv], now)
        return agvs

    def _review(self, vehicle: Vehicle, now: float) -> None:
        scheduler, agv, heard_at = self._scheduler, vehicle.agv, vehicle.reception.heard_at
        if route := vehicle.route:
            self._protect(vehicle, route)
            self._make_room(vehicle, route.track, now)
            if self._is_unmapped(vehicle):
                vehicle.fire(Trigger.NEW_LAYOUT, now)
            elif vehicle.halted_by or vehicle.crowded_by:
                vehicle.fire(Trigger.INTRUSION if vehicle.halted_by else Trigger.CROWDING, now)
            else:
                vehicle.fire(Trigger.CLEARANCE, now)
            self._time(vehicle, route.track, now)
        elif not self._tracking.record(agv):
            if now > heard_at + FORGET_SECONDS:
                self._tracking.remove(agv, heard_at)
                return
            scheduler.agenda.wake_at(agv, heard_at + FORGET_SECONDS)
        scheduler.set_obstacle(agv, *vehicle.trouble, vehicle.failed)

    def _time(self, vehicle: Vehicle, track: Track, now: float) -> None:
        timeout = self._settings.stall_timeout
        if now > (deadline := vehicle.reception.heard_at + timeout):
            vehicle.fire(Trigger.SILENCE, now)
            return
        self._scheduler.agenda.wake_at(vehicle.agv, deadline)
        if self._journal.fault:  # it may not have been told of its release
            vehicle.progress.stand_by(now)
        leg = track.legs[track.reached + 1] if track.released > track.reached else None
        stalled = leg and vehicle.progress.has_stalled(leg, now, timeout)
        vehicle.fire(Trigger.STANDSTILL if stalled else Trigger.PROGRESS, now)

    def _is_unmapped(self, vehicle: Vehicle) -> bool:
        site, claims = self._scheduler.site, vehicle.claims
        base = self._allocations.base(vehicle.agv)
        if not (unmapped := site.lacks(base)) and not claims.stand_ins:
            return False
        if unmapped:  # what an earlier layout had in their place may still be in this one
            claims.stand_ins |= site.stand_ins(base, self._settings.position_tolerance)
        else:
            claims.stand_ins = frozenset()
        self._scheduler.claim(vehicle.agv, claims.places)
        return unmapped

    def _protect(self, vehicle: Vehicle, route: Assignment) -> None:
        """Recalls releases over closed lanes, and halts those that lead to another AGV."""
        agv, track, allocations = vehicle.agv, route.track, self._allocations
        stop, intruders = None, set()
        if track.released == track.reached:
            intruders = {each.agv for each in allocations.upon(agv, track.node)}
        for sequence, (source, target, _, _) in track.released_legs():
            conflicts = allocations.along(agv, (source, target))
            intruders.update(each.agv for each in conflicts if self._has_turned_up(each, track))
            unwanted = intruders or not self._scheduler.site.lane((source, target))
            if unwanted and stop is None and sequence > route.committed:
                stop = sequence - 1
        self._scheduler.wake_after(agv, intruders)
        if stop != (route.recall.sequence if route.recall else None):
            route.recall = None if stop is None else Recall(stop, route.version + 1)
            self._tracking.outbox.send(agv)
        if (halted_by := min(intruders, default="")) != vehicle.halted_by:
            vehicle.halted_by = halted_by
            self._tracking.outbox.send(agv)

    def _has_turned_up(self, conflict: Conflict, own: Track) -> bool:
        """Otherwise both were granted before a new zone or footprint, and may drive that out."""
        (agv, place), allocations = conflict, self._allocations
        if place in allocations.claims(agv):
            return True
        other = self._scheduler.tracks[agv]
        # Had it been put down in this base, it would have been granted no lane that meets it.
        met = (each for lane in pairwise(other.base) for each in allocations.along(agv, lane))
        return not other.reached and other.node == place and Conflict(own.agv, own.node) not in met

    def _make_room(self, vehicle: Vehicle, track: Track, now: float) -> None:
        """An AGV that stands in another's allocation must leave. Of two, one goes at a time."""
        scheduler, vehicles = self._scheduler, self._tracking.vehicles
        stands = track.released == track.reached
        near = [*self._allocations.around(vehicle.agv, [track.node])] if stands else []
        must_leave = bool(near) and now >= track.stuck_until
        if must_leave and not track.must_leave:
            scheduler.note_change()
        track.must_leave, vehicle.crowded_by = must_leave, ""
        if not near:
            return
        if not must_leave:
            scheduler.agenda.wake_at(vehicle.agv, track.stuck_until)
        scheduler.wake_after(vehicle.agv, [ANY_OBSTACLE, *(each.agv for each in near)])
        # One that is merely released past it has been halted.
        others = sorted({agv for agv, place in near if place in self._allocations.base(agv)[:1]})
        movers = [agv for agv in others if vehicles[agv].state is State.ON_ROUTE]
        if movers or (others and not (must_leave and self._can_draw_away(track, others))):
            vehicle.crowded_by = (movers or others)[0]

    def _can_draw_away(self, track: Track, others: Collection[str]) -> bool:
        """Whether lanes lead to a node that is clear of the others, and never nearer to them."""
        scheduler, allocations, agv = self._scheduler, self._allocations, track.agv
        plant, fixed = scheduler.site.plant, {*others, *scheduler.obstacles.agvs}
        queue = deque([track.node] if track.node in plant.index else [])
        seen = set(queue)
        while queue:
            node = queue.popleft()
            if not any(each.agv in others for each in allocations.around(agv, [node])):
                return True
            for target in map(plant.name, plant.successors[plant.index[node]]):
                in_the_way = (each.agv for each in allocations.along(agv, (node, target)))
                is_open = scheduler.site.lane((node, target)) and fixed.isdisjoint(in_the_way)
                if is_open and target not in seen:
                    seen.add(target)
                    queue.append(target)
        return False
