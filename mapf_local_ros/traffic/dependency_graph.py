"""Who goes where next. Driving obeys only the order of the legs whose bodies would touch.

An AGV may drive a leg as far as it stays clear of all that is left of earlier legs. So the first
leg of the order can always be driven, and no delay leads to a deadlock (Hönig et al., 2019).

Whatever walks the whole plan is a generator. It yields after each slice of work, and the fleet may
drive on between two slices.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from mapf_local_ros.model.courtesy import courteously
from mapf_local_ros.model.geometry import Place
from mapf_local_ros.model.motion import Move, Stretch
from mapf_local_ros.model.occupancy import Conflict
from mapf_local_ros.model.roadmap import Roadmap
from mapf_local_ros.model.timed import Openings, Replay, TimedPlan
from mapf_local_ros.traffic.obstacles import Obstacles
from mapf_local_ros.traffic.track import LegId, Track

SLICE = 100  # legs, which take about a millisecond
RECENT = 3  # legs on each place, among which a forecast looks for those to wait for


@dataclass(eq=False)
class DependencyGraph:
    """The tracks of all AGVs, and the order among their legs."""

    tracks: dict[str, Track] = field(default_factory=dict)
    order: Sequence[LegId] = ()
    """Each leg finds its way clear once those before it are driven. Replaced, and never changed,
    so it also has legs that have since been driven or dropped."""
    queues: dict[Place, Sequence[int]] = field(default_factory=dict)
    """The ranks, in that order, of the legs on each place."""
    heads: dict[Place, int] = field(default_factory=dict)
    """So many of each queue are known to be released or dropped."""
    openings: Openings = field(default_factory=dict)
    """Replaced, and never changed."""
    outlook: TimedPlan = field(default_factory=TimedPlan)
    """On a rolling horizon, the moves that are planned to follow these legs."""
    left: Mapping[str, float] = field(default_factory=dict)
    """Likewise, how many seconds each AGV was from its first stop where the plan began."""

    def slices(self, backwards: bool = False) -> Iterator[Sequence[LegId]]:
        order = self.order
        starts = range(0, len(order), SLICE)
        for start in reversed(starts) if backwards else starts:
            yield order[start : start + SLICE][:: -1 if backwards else 1]

    def ahead_of(self, track: Track, sequence: int, stretch: Stretch) -> dict[int, Conflict]:
        """By their ranks, the earlier legs that would touch this part of a leg."""
        own, found = track.ranks[sequence], {}
        for place in stretch.move.way.vicinity:
            queue = self.queues.get(place, ())
            for at in range(self.heads.get(place, 0), len(queue)):
                if (rank := queue[at]) >= own:
                    break
                if not (other := self._unreleased(rank)):
                    if at == self.heads.get(place, 0):
                        self.heads[place] = at + 1
                elif other is not track and rank not in found:
                    held = other.ahead_on(self.order[rank][1])
                    if (metres := stretch.touch(held)) is not None:
                        found[rank] = Conflict(other.agv, place, metres, held)
        return found

    def unreleased_on(self, place: Place) -> Iterator[tuple[Track, int]]:
        for rank in self.queues.get(place, ())[self.heads.get(place, 0) :]:
            if track := self._unreleased(rank):
                yield track, self.order[rank][1]

    def link(self) -> None:
        """Sets the ranks, the queues, and what each leg will most likely wait for."""
        queues: dict[Place, list[int]] = {}
        recent: dict[Place, list[tuple[LegId, Move]]] = {}
        for agv, track in courteously(self.tracks.items()):
            track.ranks = {}
            for sequence in range(track.reached + 1, track.released + 1):
                for place in track.legs[sequence].way.places:
                    recent.setdefault(place, []).append(((agv, sequence), track.legs[sequence]))
        for rank, name in enumerate(courteously(self.order)):
            agv, sequence = name
            if not (owner := self.tracks.get(agv)) or not owner.released < sequence <= owner.last:
                continue
            leg = owner.legs[sequence]
            after: dict[LegId, None] = {}
            for place in leg.way.vicinity:
                for other, move in recent.get(place, ()):
                    if other[0] != agv and leg.clash(move):
                        after[other] = None
            owner.ranks[sequence], owner.after[sequence] = rank, tuple(after)
            for place in leg.way.places:
                queues.setdefault(place, []).append(rank)
                recent[place] = [*recent.get(place, ())[1 - RECENT :], (name, leg)]
        self.queues, self.heads = {place: tuple(each) for place, each in queues.items()}, {}

    def prune(self, obstacles: Obstacles) -> Iterator[None]:
        """Drops the legs that would wait for ever."""
        tracks = {agv: track for agv, track in self.tracks.items() if agv not in obstacles.agvs}
        bases = {agv: track.released for agv, track in tracks.items()}
        replay = Replay(obstacles.barriers, {agv: track.end for agv, track in tracks.items()})
        for legs in self.slices():
            for agv, sequence in legs:
                track = tracks.get(agv)
                is_left = track and bases[agv] < sequence <= track.last
                if not track or not is_left:
                    continue
                leg = track.legs[sequence]
                is_trap = leg.way.cabins and not self._can_pass(track, sequence)
                if is_trap or replay.move(agv, leg):
                    track.end_at(sequence - 1)
            yield

    def find_needed(self, roadmap: Roadmap) -> Iterator[None]:
        """Marks the legs that lead to a stop or off a no_stop node, or make way for such."""
        tracks = dict(self.tracks)
        needed = {
            agv: max(
                track.last if track.bound_for else track.reached + track.must_leave,
                track.stops[-1].sequence if track.stops else 0,
            )
            for agv, track in tracks.items()
        }
        _round_off(roadmap, tracks, needed)
        while True:
            for legs in self.slices(backwards=True):
                for agv, sequence in legs:
                    track = tracks.get(agv)
                    is_spare = track and max(needed[agv], track.released) < sequence <= track.last
                    if track and is_spare and self._is_awaited(track, sequence, needed):
                        needed[agv] = sequence
                yield
            if not _round_off(roadmap, tracks, needed):
                break
        for agv, track in tracks.items():
            track.needed = min(track.last, max(track.released, needed[agv]))

    def _can_pass(self, track: Track, sequence: int) -> bool:
        """Whether all that the AGV waits for beyond a lift can happen before it enters."""
        legs, own = track.passage(sequence), track.ranks.get(sequence, 0)
        if sequence <= track.released or sequence not in track.ranks:
            return True  # it was released between two slices
        ranks = (rank for at in legs[1:] for rank in self.ahead_of(track, at, track.legs[at].whole))
        return bool(legs) and all(rank < own for rank in ranks)

    def _is_awaited(self, track: Track, sequence: int, needed: dict[str, int]) -> bool:
        leg, own = track.legs[sequence], track.ranks.get(sequence, len(self.order))
        for place in leg.way.vicinity:
            for rank in reversed(self.queues.get(place, ())):
                if rank <= own:
                    break
                agv, at = self.order[rank]
                other = self._unreleased(rank) if at <= needed.get(agv, 0) else None
                if other and other is not track and leg.clash(other.legs[at]):
                    return True
        return False

    def _unreleased(self, rank: int) -> Track | None:
        """The track that still has this leg ahead, if only in part."""
        agv, sequence = self.order[rank]
        track = self.tracks.get(agv)
        is_ahead = track and track.released < sequence <= track.last
        return track if track and is_ahead and track.ranks.get(sequence) == rank else None


def _round_off(roadmap: Roadmap, tracks: dict[str, Track], needed: dict[str, int]) -> bool:
    """Adds the legs that are begun, or lead off a no_stop node. Returns whether there were any."""
    has_grown = False
    for agv, track in tracks.items():
        at = before = max(needed[agv], track.released)
        at = max(at, track.granted)
        while at < track.last and roadmap.is_over_no_stop(track.stance_at(at)):
            at += 1
        needed[agv], has_grown = at, has_grown or at > before
    return has_grown
