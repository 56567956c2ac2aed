"""Tells an operator why an AGV does not drive."""

from collections.abc import Sequence
from typing import NamedTuple

from mapf_local_ros.fleet.goals import Job
from mapf_local_ros.fleet.vehicle import Vehicle
from mapf_local_ros.model.geometry import spell
from mapf_local_ros.traffic.scheduler import Scheduler


class Wait(NamedTuple):
    """Why an AGV does not drive, and for whom it waits."""

    cause: str
    agvs: tuple[str, ...] = ()


def why_waiting(
    scheduler: Scheduler, vehicle: Vehicle, queue: Sequence[Job], hold: str, now: float
) -> Wait | None:
    """None for an AGV that may drive, or has nothing to do."""
    agv = vehicle.agv
    if obstacle := scheduler.obstacles.agvs.get(agv):
        return Wait(obstacle.cause, obstacle.waits_for)
    if not (track := scheduler.tracks.get(agv)):
        return None
    if queue and track.stops and track.stops[0].sequence == track.reached:
        action = queue[0].goal.action
        return Wait(f"{f'does {action!r}' if action else 'dwells'} for {queue[0].name}")
    if vehicle.is_acting:
        return Wait(f"does the action {vehicle.action_report.id!r:.60}, by its own report")
    if vehicle.shut_out_by:
        return Wait(f"is halted, as {vehicle.shut_out_by} is no longer open")
    if vehicle.waits_for_lift and track.stance.way.cabins:
        return Wait(f"rides in {vehicle.waits_for_lift}")
    if hold and track.needed > track.reached:
        return Wait(f"waits, as nothing is released: {hold}")
    if track.granted > track.reached and not track.waits_on_lane(
        scheduler.settings.position_tolerance
    ):
        return None
    if not track.leg_after(track.released):
        if track.is_stranded:
            return Wait("waits between two nodes for a plan")
        if near := scheduler.allocations.around(agv, track.end):
            return Wait(f"is in the way of AGV {near[0].agv!r}, and has no plan to leave by")
        if not queue:
            return None
        cause = queue[0].news.message or "it needs a plan"
        return Wait(f"waits with {queue[0].name}: {cause}", queue[0].news.blocked_by)
    release = scheduler.next_release(track, now)
    if other := release.hindrance:
        place = spell(other.place) if other.place else "wherever it is"
        return Wait(f"waits for AGV {other.agv!r} to clear {place}", (other.agv,))
    return Wait(f"waits for {release.gate}") if release.gate else None
