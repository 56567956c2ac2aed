"""Who goes where next. Driving obeys only the order in which AGVs use each place.

An AGV may set off for a node once the one before it has reached its own next node. Without
rotations this cannot deadlock, under any delay (Hönig et al., 2019).

Whatever walks the whole plan is a generator. It yields after each slice of work, and the fleet may
drive on between two slices.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from mapf_local_ros.model.geometry import Place
from mapf_local_ros.model.timed import Replay
from mapf_local_ros.traffic.obstacles import Obstacles
from mapf_local_ros.traffic.track import LegId, Track

SLICE = 200  # legs, which take less than a millisecond


@dataclass(eq=False)
class DependencyGraph:
    """The tracks of all AGVs, and the order among their legs."""

    tracks: dict[str, Track] = field(default_factory=dict)
    order: Sequence[LegId] = ()
    """Each leg finds its way clear once those before it are driven. Replaced, and never changed,
    so it also has legs that have since been driven or dropped."""

    def slices(self, backwards: bool = False) -> Iterator[Sequence[LegId]]:
        order = self.order
        starts = range(0, len(order), SLICE)
        for start in reversed(starts) if backwards else starts:
            yield order[start : start + SLICE][:: -1 if backwards else 1]

    def awaited(self, track: Track) -> LegId | None:
        """A leg that must be driven before the next one of this track is released."""
        for agv, sequence in track.after[track.released + 1]:
            if agv not in self.tracks or self.tracks[agv].reached < sequence:
                return agv, sequence
        return None

    def link(self, obstacles: Obstacles) -> Iterator[None]:
        """Drops the legs that would wait for ever, and tells the others which clear their way."""
        geometry = obstacles.site.geometry
        tracks = {agv: track for agv, track in self.tracks.items() if agv not in obstacles.agvs}
        bases = {agv: track.released for agv, track in tracks.items()}
        ends = {agv: track.node_at(track.released) for agv, track in tracks.items()}
        replay = Replay(obstacles.is_usable, geometry, ends)
        cleared_by: dict[Place, LegId] = {}
        for agv, track in tracks.items():
            for sequence, leg in track.released_legs():
                cleared_by[leg.source] = cleared_by[leg.source, leg.target] = agv, sequence
        for legs in self.slices():
            for name in legs:
                agv, sequence = name
                if agv not in tracks or not bases[agv] < sequence <= tracks[agv].last:
                    continue
                track = tracks[agv]
                source, target, _, _ = track.legs[sequence]
                if replay.move(agv, source, target):
                    track.end_at(sequence - 1)
                    continue
                after: tuple[LegId, ...] = (cleared_by[target],) if target in cleared_by else ()
                if geometry.near:
                    near = map(cleared_by.get, geometry.needs(source, target)[1:])
                    after += tuple(other for other in near if other and other[0] != agv)
                    cleared_by[source, target] = name
                if track.after.get(sequence) != after:  # new tuples pile up for the collector
                    track.after[sequence] = after
                cleared_by[source] = name
            yield

    def find_needed(self) -> Iterator[None]:
        """Marks the legs that lead to a stop, or make way for one that does."""
        tracks = dict(self.tracks)
        needed = {
            agv: max(
                track.reached + track.must_leave, track.stops[-1].sequence if track.stops else 0
            )
            for agv, track in tracks.items()
        }
        for legs in self.slices(backwards=True):
            for agv, sequence in legs:
                track = tracks.get(agv)
                if track and track.released < sequence <= needed[agv] and sequence <= track.last:
                    for other, at in track.after[sequence]:
                        if at > needed.get(other, at):
                            needed[other] = at
            yield
        for agv, track in tracks.items():
            track.needed = max(track.released, min(track.last, needed[agv]))
