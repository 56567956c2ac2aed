"""When each leg will be driven, and how much of the plan will be released by a given time.

As in the search, an AGV is timed by the point at which it could stop. That point moves at top speed
or not at all, and so waits for others at no further cost. The body trails it by Drivetrain.lag().
"""

import math
from collections.abc import Generator, Iterator

from mapf_local_ros.model.courtesy import courteously
from mapf_local_ros.model.motion import Move
from mapf_local_ros.model.roadmap import Nuisance, Roadmap
from mapf_local_ros.model.timed import Openings, Replay, opens_at
from mapf_local_ros.traffic.dependency_graph import DependencyGraph
from mapf_local_ros.traffic.obstacles import Obstacles
from mapf_local_ros.traffic.settings import TrafficSettings
from mapf_local_ros.traffic.track import Front, LegId, Track
from mapf_local_ros.traffic.waiting import may_wait, waiting_spot

MEAN_GAP = 0.2  # metres, as a release grows in steps
AGVS_A_SLICE = 100
REPORTING = 0.1  # seconds from passing a point until that frees it


class Timeline:
    """Times the legs of one track, one after another. It begins with those that are released."""

    def __init__(self, track: Track, now: float) -> None:
        self.track = track
        self.sequence = track.reached
        self._drive = track.progress.drive
        self._dwells = track.dwells(now)
        self._now = self._ready = now
        self._run = 0.0  # seconds of driving since it last stood
        self._is_under_way = track.granted > track.reached
        while self.sequence < track.released:
            self.add()

    def add(
        self,
        tracks: dict[str, Track] | None = None,
        roadmap: Roadmap | None = None,
        opening: float = -math.inf,
    ) -> None:
        """The next leg, behind those of these tracks that it waits for."""
        track, drive, sequence = self.track, self._drive, self.sequence + 1
        leg, progress = track.legs[sequence], track.progress
        turning, driving, lag = (
            drive.turning_seconds(leg),
            drive.driving_seconds(leg),
            drive.lag(leg),
        )
        ready = self._ready + self._dwells.get(self.sequence, 0.0)
        if self._is_under_way:
            is_rolling = bool(progress.metres) or not progress.from_rest
            left = progress.seconds_left(leg, self._now) - is_rolling * lag
            ready, self._run = self._now + left - turning - driving, 2 * lag * is_rolling
        start = set_off = ready
        halt = leg.way.metres
        if opening > ready and not self._is_under_way:
            start, set_off, halt = opening, opening, 0.0
        for metres, time in _clearances(track, sequence, tracks, ready) if tracks else ():
            way = metres - MEAN_GAP if drive.stops_between_nodes else 0.0
            late = time - (turning + driving * way / leg.way.metres if way > 0 else 0.0)
            if late > ready:
                start, halt = max(start, late), min(halt, max(0.0, way))
                set_off = max(set_off, late) if way <= 0 else set_off
        track.starts[sequence], track.halts[sequence] = start, halt if start > ready else 0.0
        track.departures[sequence] = turning + (
            progress.set_off_at if self._is_under_way else set_off
        )
        if set_off > ready and not self._is_under_way and self.sequence > track.reached:
            self._brake(set_off - ready)
        if start > ready and roadmap:
            self._keep_back(roadmap, (self.sequence, halt), start - ready)

        self._ready, self._run = start + turning + driving, self._run + driving + (start - ready)
        self.sequence, self._is_under_way = sequence, False
        if self._stops_after(leg):
            self._ready, self._run, lag = self._ready + drive.settling_seconds(leg, self._run), 0, 0
        track.arrivals[sequence] = max(self._now, self._ready + lag)

    def add_begun(self) -> None:
        """Times a leg that it has begun and the plan lacks, as if its way were clear."""
        if self.track.is_stranded:
            self.add()

    def _stops_after(self, leg: Move) -> bool:
        track, sequence = self.track, self.sequence
        if sequence in self._dwells or sequence >= track.needed:
            return True
        return track.legs[sequence + 1].stops_after(leg)

    def _brake(self, wait: float) -> None:
        """On the waypoint that it would otherwise have rolled through."""
        if self._run:
            track = self.track
            track.arrivals[self.sequence] += min(wait, self._drive.lag(track.legs[self.sequence]))

    def _keep_back(self, roadmap: Roadmap, front: Front, wait: float) -> None:
        track = self.track
        if front <= track.front or (spot := waiting_spot(roadmap, track, front, wait)) == front:
            return
        for sequence in range(spot[0] + 1, front[0] + 2):
            if sequence <= front[0]:
                track.starts[sequence] += wait
                track.arrivals[sequence] += wait
            track.halts[sequence] = spot[1] if sequence == spot[0] + 1 else 0.0
            if not track.halts[sequence]:
                turning = self._drive.turning_seconds(track.legs[sequence])
                track.departures[sequence] = track.starts[sequence] + turning


def _clearances(
    track: Track, sequence: int, tracks: dict[str, Track], ready: float
) -> Iterator[tuple[float, float]]:
    """Distances along a leg, each with the time before which another AGV is in the way there."""
    leg = track.legs[sequence]
    for name, at in track.after[sequence]:
        other = tracks.get(name)
        if not other or other.arrivals.get(at, -math.inf) + REPORTING <= ready:
            continue
        if other.reached < at <= other.last and (clash := leg.clash(other.legs[at])):
            first, lead = clash.first, clash.least_lead
            last = min(clash.other_last, other.legs[at].way.metres)
            if first - lead < last:
                yield first, _time_past(other, at, first - lead)
            yield max(first, last + lead), _time_past(other, at, last)


def _time_past(track: Track, sequence: int, metres: float) -> float:
    leg, drive = track.legs[sequence], track.progress.drive
    if not drive.reports_distance:
        return track.arrivals[sequence]
    if metres >= leg.way.metres:
        return track.arrivals[sequence] + REPORTING
    if metres < track.halts[sequence]:
        set_off = track.departures[sequence]
    else:
        set_off = track.starts[sequence] + drive.turning_seconds(leg)
    driving = drive.driving_seconds(leg) * metres / leg.way.metres
    return set_off + driving + drive.lag(leg) + REPORTING


def time_at(track: Track, front: Front) -> float:
    """When the AGV would have to be released beyond this, to keep to the forecast."""
    sequence, metres = front
    leg, drive, start = track.legs[sequence + 1], track.progress.drive, track.starts[sequence + 1]
    if not metres:
        return start
    return start + drive.turning_seconds(leg) + drive.driving_seconds(leg) * metres / leg.way.metres


def forecast(graph: DependencyGraph, roadmap: Roadmap, now: float) -> Iterator[None]:
    """Sets the times of all legs, from where the AGVs are and how fast they have been."""
    tracks, openings = dict(graph.tracks), dict(graph.openings)
    timelines: dict[str, Timeline] = {}
    for agv, track in courteously(tracks.items()):
        timelines[agv] = Timeline(track, now)
        timelines[agv].add_begun()
        if not len(timelines) % AGVS_A_SLICE:
            yield
    for legs in graph.slices():
        for agv, sequence in courteously(legs):
            line = timelines.get(agv)
            if line and line.sequence + 1 == sequence <= line.track.last:
                if sequence > line.track.reached:
                    leg = line.track.legs[sequence]
                    has_gate = leg.way.doors or leg.way.cabins
                    line.add(
                        tracks, roadmap, opens_at(openings, roadmap, leg) if has_gate else -math.inf
                    )
                    if leg.way.cabins == (leg.source,):
                        openings |= _lift_left(roadmap, leg.source, line.track.arrivals[sequence])
                else:
                    timelines[agv] = Timeline(line.track, now)
        yield


def _lift_left(roadmap: Roadmap, cabin: str, time: float) -> Openings:
    lift, seconds = roadmap.plant.lift_at[cabin], roadmap.plant.ride_seconds
    return {(lift.id, each): time + (seconds(cabin, each) or 0.0) for each in lift.nodes}


def _is_kept_back(roadmap: Roadmap, track: Track, time: float) -> bool:
    """Whether it would be more in the way on the end of the lane that it has begun."""
    leg = track.legs[track.granted]
    if may_wait(roadmap, track, (track.granted, 0.0), time_at(track, track.front) - time):
        return False
    return roadmap.nuisance(leg.end.whole) > min(
        roadmap.nuisance(leg.start.whole), Nuisance.ON_CROSSING
    )


def released_by(
    time: float,
    graph: DependencyGraph,
    obstacles: Obstacles,
    settings: TrafficSettings,
    limits: dict[str, Front] | None,
) -> Generator[None, None, list[LegId]]:
    """Returns the legs that will be wanted by then, with all that they wait for, in their order.

    That leaves out a leg that an AGV has begun, if it will still be waiting on it.

    On a rolling horizon, `limits` gets a point for each AGV that the legs will reach, and that no
    release may pass meanwhile. A start between nodes is slow there, so it needs a good reason.
    """
    tracks = {agv: track for agv, track in graph.tracks.items() if agv not in obstacles.agvs}
    cuts = {agv: track.released for agv, track in tracks.items()}
    replay = Replay(obstacles.barriers, {agv: track.end for agv, track in tracks.items()})
    wanted: list[LegId] = []
    roadmap = obstacles.site.roadmap
    for agv, track in tracks.items():
        front = track.front
        while front[0] < track.needed and time_at(track, front) <= time + settings.least_ahead:
            front = front[0] + 1, 0.0
        if limits is not None:
            is_cut_short = front[1] and not _is_kept_back(roadmap, track, time)
            front = limits[agv] = (track.granted, 0.0) if is_cut_short else front
        wanted.append((agv, front[0]))
        yield
    ranks: list[int] = []
    while wanted:
        agv, sequence = wanted.pop()
        while agv in tracks and cuts[agv] < min(sequence, tracks[agv].last):
            track, at = tracks[agv], cuts[agv] + 1
            cuts[agv] = at
            ranks.append(track.ranks[at])
            end = track.legs[at].end  # no plan begins in a lift, nor a round on a no_stop node
            if end.way.cabins or (limits and roadmap.is_over_no_stop(end)):
                sequence = max(sequence, at + 1)
            if at > track.released:
                rest = track.end.rest if at == track.granted else track.legs[at].whole
                wanted += (graph.order[rank] for rank in graph.ahead_of(track, at, rest))
            yield
    legs = []
    for agv, sequence in (graph.order[rank] for rank in sorted(ranks)):
        if not replay.move(agv, tracks[agv].legs[sequence]):
            legs.append((agv, sequence))
        yield
    return legs
