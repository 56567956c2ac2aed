"""The rules of motion. native/model/motion.hpp states them for the compiled searches."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

from mapf_local_ros.model.geometry import Place, geometry_of, places_used
from mapf_local_ros.model.layout import Layout

Configuration = tuple[int, ...]
"""The node of each AGV, both by index."""


class Breach(Enum):
    NO_LANE = auto()
    SHARED_NODE = auto()
    SWAP = auto()
    ROTATION = auto()
    TOO_NEAR = auto()


class Violation(NamedTuple):
    breach: Breach
    agvs: tuple[int, ...]
    places: tuple[Place, ...] = ()
    """For TOO_NEAR, one of each AGV."""


@dataclass(frozen=True)
class Rules:
    """An AGV may follow another into the node that it leaves. It may not share a node or swap.

    In a rotation, a full cycle of AGVs advances at once. Real vehicles cannot do that, since
    each waits for the next to leave.

    In one step, no two AGVs use places that share a zone, or lie closer than the footprint.
    """

    allow_rotation: bool = False
    footprint: float = 0.0

    def __str__(self) -> str:
        size = f" for a footprint of {self.footprint:g} m" if self.footprint else ""
        return ("with rotation" if self.allow_rotation else "without rotation") + size

    def violation(
        self, layout: Layout, before: Configuration, after: Configuration
    ) -> Violation | None:
        """What forbids this step of the whole fleet, if anything does."""
        moves = {here: there for here, there in zip(before, after, strict=True) if here != there}
        for move in moves.items():
            if move not in layout.open_lanes:
                return Violation(Breach.NO_LANE, (before.index(move[0]),))
        if len(set(after)) < len(after):
            node = next(node for node in after if after.count(node) > 1)
            sharers = [agv for agv, place in enumerate(after) if place == node]
            # Whoever drove in is named first.
            sharers.sort(key=lambda agv: before[agv] == node)
            return Violation(Breach.SHARED_NODE, tuple(sharers))
        for cycle in _cycles(moves):
            if len(cycle) == 2 or not self.allow_rotation:
                breach = Breach.SWAP if len(cycle) == 2 else Breach.ROTATION
                return Violation(breach, tuple(map(before.index, cycle)))
        return self.too_near(layout, before, after)

    def too_near(
        self, layout: Layout, before: Sequence[int], after: Sequence[int]
    ) -> Violation | None:
        geometry = geometry_of(layout, self.footprint)
        users: dict[Place, int] = {}
        for agv, ends in enumerate(zip(before, after, strict=True) if geometry.near else ()):
            used = places_used(*map(layout.name, ends))
            if pair := geometry.in_conflict(used, users):
                return Violation(Breach.TOO_NEAR, (agv, users[pair[1]]), pair)
            users |= dict.fromkeys(used, agv)
        return None


def _cycles(moves: dict[int, int]) -> Iterator[list[int]]:
    """The closed chains among simultaneous moves to distinct nodes."""
    left = dict(moves)
    for first in moves:
        chain = [first]
        while chain[-1] in left:
            chain.append(left.pop(chain[-1]))
        if len(chain) > 1 and is_rotation(chain):
            yield chain[:-1]


def is_rotation(nodes: Sequence[int]) -> bool:
    return nodes[0] == nodes[-1]
