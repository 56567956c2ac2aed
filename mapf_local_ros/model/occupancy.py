"""Which bodies are where, and whom they keep from a move."""

from collections.abc import Collection, Iterable
from typing import NamedTuple

from mapf_local_ros.model.geometry import Place
from mapf_local_ros.model.layout import Ends
from mapf_local_ros.model.motion import Move, Stretch
from mapf_local_ros.model.roadmap import Roadmap
from mapf_local_ros.model.stances import StanceGraph


class Conflict(NamedTuple):
    """Another AGV, and the place of its own by which it is in the way."""

    agv: str
    place: Place
    metres: float = 0.0
    """From here on along the move that was asked about."""
    held: Stretch | None = None


class Occupancy:
    """Stretches, each with an AGV that may be anywhere on it."""

    def __init__(self, held: Iterable[tuple[str, Stretch]] = ()) -> None:
        self.at: dict[Place, list[tuple[str, Stretch]]] = {}
        for agv, stretch in held:
            self.add(agv, stretch)

    def add(self, agv: str, stretch: Stretch) -> None:
        for place in stretch.move.way.places:
            self.at.setdefault(place, []).append((agv, stretch))

    def remove(self, agv: str, stretch: Stretch) -> None:
        for place in stretch.move.way.places:
            (held := self.at[place]).remove((agv, stretch))
            if not held:
                del self.at[place]

    def shorten(self, agv: str, old: Stretch, new: Stretch) -> None:
        """To a part of the same move."""
        for place in old.move.way.places:
            held = self.at[place]
            held[held.index((agv, old))] = agv, new

    def touching(self, agv: str, stretch: Stretch) -> list[Conflict]:
        """An AGV is named once for each of its places."""
        found, at = [], self.at
        for place in stretch.move.way.vicinity:
            for other, held in at.get(place, ()):
                if other != agv and (metres := stretch.touch(held)) is not None:
                    found.append(Conflict(other, place, metres, held))
        return found

    def in_the_way(self, agv: str, stretch: Stretch) -> list[Conflict]:
        """The same, but an AGV that is too near another already may get away from it."""
        found = self.touching(agv, stretch)
        return found and [each for each in found if not _gets_away(stretch, each)]


def _gets_away(stretch: Stretch, conflict: Conflict) -> bool:
    if not (held := conflict.held) or conflict.metres > stretch.first:
        return False
    move, other = stretch.move, held.move
    spot = stretch._replace(last=stretch.first) if stretch.first else move.start.whole
    if spot.touch(held) is None or move.target in (other.source, other.target):
        return False
    if not stretch.first and move.source in {other.source} ^ {other.target}:
        # That AGV was released past this very node, and is halted short of it.
        ends = {other.source: Stretch(other, held.first, held.first), other.target: other.end.whole}
        del ends[move.source]
        if other.start is not other and all(move.whole.touch(end) is None for end in ends.values()):
            return True
    if len(move.way.line) != 2 or not other.way.line or (move.body.type and move.turning):
        return False
    start, end = (complex(*point) for point in move.way.line)
    points = (complex(*point) for point in other.way.line)
    return all(((point - start) * (end - start).conjugate()).real <= 0 for point in points)


class Barriers:
    """Closed lanes, and AGVs that cannot be moved. Never changes."""

    def __init__(
        self,
        roadmap: Roadmap,
        closed: Collection[Ends] = (),
        held: Iterable[tuple[str, Stretch]] = (),
    ) -> None:
        self.roadmap = roadmap
        self.closed = frozenset(closed)
        self._held = Occupancy(held)

    def is_like(self, other: "Barriers") -> bool:
        same_floor = self.roadmap is other.roadmap and self.closed == other.closed
        return same_floor and self._held.at == other._held.at

    def blockers(self, stretch: Stretch, but: str = "") -> list[str]:
        return [*dict.fromkeys(each.agv for each in self._held.in_the_way(but, stretch))]

    def allows(self, move: Move) -> bool:
        if not move.is_lawful or (move.source, move.target) in self.closed:
            return False
        return not self._held.at or not self._held.in_the_way("", move.whole)

    def barred(self, graph: StanceGraph) -> list[Move]:
        """Those of the graph's table that allows() refuses."""
        plant, near = self.roadmap.plant, self.roadmap.geometry.near
        nodes = {source for source, _ in self.closed}
        for place in {each for own in self._held.at for each in (own, *near.get(own, ()))}:
            if not isinstance(place, str):
                nodes.add(place[0])
            elif place in plant.index:
                nodes.update([place], map(plant.name, plant.predecessors[plant.index[place]]))
        stances = (each for node in sorted(nodes) for each in graph.table.stances_on.get(node, ()))
        return [move for each in stances for move in graph.exits(each) if not self.allows(move)]
