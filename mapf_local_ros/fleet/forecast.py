"""When each leg will be driven, and how much of the plan will be released by a given time."""

from collections.abc import Mapping

from mapf_local_ros.fleet.follower import Follower
from mapf_local_ros.fleet.visit_order import Track, VisitOrder


def dwells(follower: Follower, track: Track, now: float) -> dict[int, float]:
    """The seconds that the AGV has yet to spend on goals, by waypoint."""
    seconds: dict[int, float] = {}
    for sequence, job in track.stops:
        dwell = job.goal.dwell
        if follower.dwell_since and follower.dwell_since[0] is job:
            dwell = max(0.0, dwell - (now - follower.dwell_since[1]))
        seconds[sequence] = seconds.get(sequence, 0.0) + dwell
    return seconds


def forecast(order: VisitOrder, followers: Mapping[str, Follower], now: float) -> None:
    """Sets the times of all legs, from where the AGVs are and how fast they have been."""
    tracks = order.tracks
    ready = dict.fromkeys(tracks, now)
    waits = {agv: dwells(followers[agv], track, now) for agv, track in tracks.items()}
    for leg in order.legs():
        agv = leg.agv
        progress, track = followers[agv].progress, tracks[agv]
        if leg.sequence == track.reached + 1 <= track.released:
            leg.depart = progress.set_off_at
            leg.arrive = ready[agv] = now + progress.seconds_left(leg, now, progress.pace)
            continue
        depart = ready[agv] + waits[agv].get(leg.sequence - 1, 0.0)
        for other in leg.after:
            if other.arrive > depart and not other.done:
                depart = other.arrive
        leg.depart = depart
        leg.arrive = ready[agv] = depart + progress.pace * progress.full_speed_seconds(leg)


def cut_at(order: VisitOrder, followers: Mapping[str, Follower], time: float) -> dict[str, int]:
    """The last waypoint that each AGV needs by then. The legs up to these wait for no others."""
    cut = {agv: track.released for agv, track in order.tracks.items()}
    latest = {agv: time + followers[agv].least_lookahead for agv in cut}
    for leg in order.legs():
        if (
            leg.sequence == cut[leg.agv] + 1 <= order.tracks[leg.agv].needed
            and leg.depart <= latest[leg.agv]
            and all(other.done or other.sequence <= cut[other.agv] for other in leg.after)
        ):
            cut[leg.agv] = leg.sequence
    return cut
