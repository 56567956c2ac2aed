"""When each leg will be driven, and how much of the plan will be released by a given time."""

from collections.abc import Generator, Iterator

from mapf_local_ros.model.timed import Replay
from mapf_local_ros.traffic.dependency_graph import DependencyGraph
from mapf_local_ros.traffic.obstacles import Obstacles
from mapf_local_ros.traffic.settings import TrafficSettings
from mapf_local_ros.traffic.track import LegId, Track


def forecast_base(track: Track, now: float) -> float:
    """Sets the times of the released legs, and returns when the last will end."""
    progress, ready = track.progress, now
    for sequence, leg in track.released_legs():
        if sequence == track.reached + 1:
            track.departures[sequence] = progress.set_off_at
            ready += progress.seconds_left(leg, now, progress.pace)
        else:
            track.departures[sequence] = ready
            ready += progress.pace * progress.full_speed_seconds(leg)
        track.arrivals[sequence] = ready
    return ready


def forecast(graph: DependencyGraph, now: float) -> Iterator[None]:
    """Sets the times of all legs, from where the AGVs are and how fast they have been."""
    tracks = dict(graph.tracks)
    bases = {agv: track.released for agv, track in tracks.items()}
    ready = {agv: forecast_base(track, now) for agv, track in tracks.items()}
    dwells = {agv: track.dwells(now) for agv, track in tracks.items()}
    for legs in graph.slices():
        for agv, sequence in legs:
            track = tracks.get(agv)
            if not track or not bases[agv] < sequence <= track.last:
                continue
            depart = ready[agv] + dwells[agv].get(sequence - 1, 0.0)
            for name, at in track.after[sequence]:
                other = tracks.get(name)
                if other and other.reached < at <= other.last and other.arrivals[at] > depart:
                    depart = other.arrivals[at]
            seconds = track.progress.pace * track.progress.full_speed_seconds(track.legs[sequence])
            track.departures[sequence] = depart
            track.arrivals[sequence] = ready[agv] = depart + seconds
        yield


def released_by(
    time: float, graph: DependencyGraph, obstacles: Obstacles, settings: TrafficSettings
) -> Generator[None, None, list[LegId]]:
    """Returns the legs that will be wanted by then, in an order in which none waits for more."""
    tracks = {agv: track for agv, track in graph.tracks.items() if agv not in obstacles.agvs}
    cut = {agv: track.released for agv, track in graph.tracks.items()}
    ends = {agv: track.node_at(track.released) for agv, track in tracks.items()}
    soon = []
    for agv, track in tracks.items():
        latest = time + settings.least_ahead + track.progress.braking_seconds
        for sequence in range(cut[agv] + 1, track.needed + 1):
            if track.departures[sequence] > latest:
                break
            soon.append((track.departures[sequence], track.arrivals[sequence], sequence, agv))
        yield
    replay, legs = Replay(obstacles.is_usable, obstacles.site.geometry, ends), []
    for _, _, sequence, agv in sorted(soon):
        track = tracks[agv]
        if (
            sequence == cut[agv] + 1
            and all(at <= cut.get(other, -1) for other, at in track.after[sequence])
            and not replay.move(agv, *track.legs[sequence][:2])
        ):
            cut[agv] = sequence
            legs.append((agv, sequence))
        yield
    return legs
