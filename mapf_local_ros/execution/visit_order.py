"""Who may go where next. Driving obeys only the order in which AGVs visit each node.

An AGV may set off for a node once the visitor before it has reached its own next node. This is
safe under any delay, and without rotations it cannot deadlock (Hönig et al., 2019).
"""

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from mapf_local_ros.model.moves import Drive, Move, with_movers


class Visit(NamedTuple):
    agv: str
    sequence: int


@dataclass
class Track:
    """The nodes that one AGV has yet to leave. The first is the one that it last reached."""

    nodes: deque[int]
    reached: int = 0
    released: int = 0
    # The place of each visit after the first in the fleet's order of moves.
    turns: deque[int] = field(default_factory=deque)

    @property
    def last(self) -> int:
        return self.reached + len(self.nodes) - 1

    def node(self, sequence: int) -> int:
        return self.nodes[sequence - self.reached]


class VisitOrder:
    def __init__(self) -> None:
        self.tracks: dict[str, Track] = {}
        # For each node, the visits that are not over. Only the first can have been released.
        self._visitors: defaultdict[int, deque[Visit]] = defaultdict(deque)
        self._turn = 0

    def holder(self, node: int) -> str | None:
        """The AGV that is on the node or has been released to it."""
        visitors = self._visitors[node]
        if visitors and visitors[0].sequence <= self.tracks[visitors[0].agv].released:
            return visitors[0].agv
        return None

    def place(self, agv: str, node: int) -> None:
        """Stands a new AGV on a node that no visit is waiting for."""
        self.tracks[agv] = Track(deque([node]))
        self._visitors[node].append(Visit(agv, 0))

    def remove(self, agv: str) -> None:
        """Forgets an AGV. The moves not yet released counted on it, so they go too."""
        self.drop_unreleased()
        for node in self.tracks.pop(agv).nodes:
            self._visitors[node].clear()

    def release_ends(self) -> dict[str, int]:
        """Where each AGV stops if nothing more is released. No two are the same."""
        return {agv: track.node(track.released) for agv, track in self.tracks.items()}

    def drop_unreleased(self) -> None:
        for track in self.tracks.values():
            while track.last > track.released:
                self._visitors[track.nodes.pop()].pop()
                track.turns.pop()

    def extend(self, moves: Iterable[Move]) -> None:
        """Appends moves that begin where the tracks end."""
        names = list(self.tracks)
        ends = tuple(track.nodes[-1] for track in self.tracks.values())
        for drives in with_movers(ends, moves):
            self._turn += 1
            for agv, _, target in drives:
                track = self.tracks[names[agv]]
                track.nodes.append(target)
                track.turns.append(self._turn)
                self._visitors[target].append(Visit(names[agv], track.last))

    def release(self, ahead: int) -> set[str]:
        """Releases what is clear, at most `ahead` nodes beyond each AGV. Returns who gained."""
        gained = set()
        for agv, track in self.tracks.items():
            while track.released < min(track.last, track.reached + ahead):
                visit = Visit(agv, track.released + 1)
                if self._visitors[track.node(visit.sequence)][0] != visit:
                    break
                track.released += 1
                gained.add(agv)
        return gained

    def advance(self, agv: str, sequence: int) -> None:
        """Records that an AGV has reached a released visit, and so has cleared those before it."""
        track = self.tracks[agv]
        while track.reached < sequence:
            self._visitors[track.nodes.popleft()].popleft()
            track.turns.popleft()
            track.reached += 1

    def drives(self) -> Iterator[list[Drive]]:
        """The moves not yet finished, in order. AGVs are numbered in the order of `tracks`."""
        by_turn = defaultdict(list)
        for agv, track in enumerate(self.tracks.values()):
            for turn, (source, target) in zip(track.turns, pairwise(track.nodes), strict=True):
                by_turn[turn].append((agv, source, target))
        return (by_turn[turn] for turn in sorted(by_turn))
