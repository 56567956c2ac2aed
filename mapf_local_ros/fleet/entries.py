"""One AGV's part of a request for a plan."""

import math
from collections.abc import Sequence
from itertools import islice

from mapf_local_ros.fleet.dispatch import goals_ahead
from mapf_local_ros.fleet.goals import Job
from mapf_local_ros.fleet.vehicle import RESERVE
from mapf_local_ros.model.goals import load_after
from mapf_local_ros.model.layout import Layout
from mapf_local_ros.model.timed import Itinerary
from mapf_local_ros.traffic.release import seconds_ahead
from mapf_local_ros.traffic.requests import Entry
from mapf_local_ros.traffic.scheduler import Scheduler
from mapf_local_ros.traffic.track import Track

LEAST_SLIP = 60.0  # seconds by which later plans may put a goal off, or as long again as its trip


def entry_of(
    scheduler: Scheduler,
    track: Track,
    queue: Sequence[Job],
    charge: float | None,
    cut: int,
    now: float,
    start: float,
) -> Entry:
    """For a plan that begins at the time `start`, on the waypoint `cut` or the last released."""
    kept = track.copy_until(cut := max(cut, track.released))
    first, planned = len(kept.stops), [at for at, _ in track.stops if at > cut]
    wanted = max(len(planned), goals_ahead(len(scheduler.tracks)))
    jobs = _next_jobs(scheduler.site.plant, track, [*islice(queue, first + wanted)])[first:]
    if jobs and jobs[0].is_cut_off and not planned:
        jobs = []
    if planned and jobs[0].due == math.inf:
        arrival = track.arrivals[planned[0]]
        jobs[0].due = arrival + max(LEAST_SLIP, arrival - now)
    leg, drive = track.leg_to(cut), track.progress.drive
    ready = still = now
    if kept.is_stranded:
        spot, leg = kept.end, kept.legs[cut + 1]
        ready = still = now + max(0.0, seconds_ahead(track, now))
    else:
        spot = track.stance_at(cut).whole
        if leg and cut > track.reached:
            ready = track.starts[cut] + track.progress.seconds(leg)
            still = ready + 2 * drive.lag(leg)
    if (dwell := kept.dwells(now).get(cut)) is not None:
        ready = still = still + dwell
    itinerary = Itinerary(
        spot,
        drive=drive,
        ready=max(0.0, ready - start),
        still=still - start,
        came_by=leg,
        due=jobs[0].due - start if planned else math.inf,
        must_leave=kept.is_stranded or (track.must_leave and cut == track.reached),
        range=_range(kept, charge, RESERVE),
        endurance=_range(kept, charge, 0.0),
        stalled=max(0.0, start - jobs[0].nearest[1]) if jobs else 0.0,
    )
    goals, since = [job.goal for job in jobs], jobs[0].first_since if jobs else -math.inf
    return Entry(kept, track.legs, track.last, planned, goals, itinerary, since)


def _range(kept: Track, charge: float | None, reserve: float) -> float:
    """The seconds that it can drive beyond the cut, before its charge is down to that."""
    kind = kept.stance.body.type
    if charge is None or not kind or not kind.runtime:
        return math.inf
    seconds = (charge - reserve) * kind.runtime - kept.driving_seconds(kept.last)
    return seconds / max(1.0, kept.progress.drive.pace)


def _next_jobs(plant: Layout, track: Track, jobs: list[Job]) -> list[Job]:
    """Up to one that changes the load, where that changes the lanes which it may drive."""
    loaded = track.stance.body.loaded
    for number, job in enumerate(jobs if plant.has_load_rules else (), 1):
        if load_after(job.goal.action, loaded) != loaded:
            return jobs[:number]
    return jobs
