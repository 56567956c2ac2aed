"""The rules of motion. native/motion.hpp states them for the compiled searches."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

from mapf_local_ros.model.layout import Layout

Configuration = tuple[int, ...]
"""The node of each AGV, both by index."""


class Breach(Enum):
    NO_LANE = auto()
    SHARED_NODE = auto()
    SWAP = auto()
    ROTATION = auto()


class Violation(NamedTuple):
    breach: Breach
    agvs: tuple[int, ...]


@dataclass(frozen=True)
class Rules:
    """An AGV may follow another into the node that it leaves. It may not share a node or swap.

    In a rotation, a full cycle of AGVs advances at once. Real vehicles cannot do that, since
    each waits for the next to leave.
    """

    allow_rotation: bool = False

    def __str__(self) -> str:
        return "with rotation" if self.allow_rotation else "without rotation"

    def violation(
        self, layout: Layout, before: Configuration, after: Configuration
    ) -> Violation | None:
        """What forbids this step of the whole fleet, if anything does."""
        moves = moves_between(before, after)
        for move in moves.items():
            if move not in layout.open_lanes:
                return Violation(Breach.NO_LANE, (before.index(move[0]),))
        if len(set(after)) < len(after):
            node = next(node for node in after if after.count(node) > 1)
            sharers = [agv for agv, place in enumerate(after) if place == node]
            # Whoever drove in is named first.
            sharers.sort(key=lambda agv: before[agv] == node)
            return Violation(Breach.SHARED_NODE, tuple(sharers))
        for train in trains(moves):
            if is_rotation(train) and (len(train) == 3 or not self.allow_rotation):
                breach = Breach.SWAP if len(train) == 3 else Breach.ROTATION
                return Violation(breach, tuple(before.index(node) for node in train[:-1]))
        return None


def moves_between(before: Configuration, after: Configuration) -> dict[int, int]:
    """Source to target, for the AGVs that move."""
    return {
        source: target for source, target in zip(before, after, strict=True) if source != target
    }


def trains(moves: dict[int, int]) -> Iterator[list[int]]:
    """Splits simultaneous moves into lists of nodes on which each AGV takes the next one."""
    left = dict(moves)
    entered = set(moves.values())
    for first in [*(source for source in moves if source not in entered), *moves]:
        train = [first]
        while train[-1] in left:
            train.append(left.pop(train[-1]))
        if len(train) > 1:
            yield train


def is_rotation(nodes: Sequence[int]) -> bool:
    return nodes[0] == nodes[-1]
