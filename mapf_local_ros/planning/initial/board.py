"""AGVs on nodes, moved one at a time: the workbench of the rule-based planners."""

import heapq
from collections.abc import Callable, Collection, Container, Iterable, Mapping, Sequence, Set
from itertools import pairwise

from mapf_local_ros.model.layout import Layout
from mapf_local_ros.model.moves import Move

Roads = Sequence[Mapping[int, int]]
"""For each node, the cost of going to each neighbour."""

# A move against a lane is later paid for with a lap of a cycle.
AGAINST_LANE_COST = 8


def along_lanes(layout: Layout) -> Roads:
    return [dict.fromkeys(successors, 1) for successors in layout.successors]


def either_way(layout: Layout) -> Roads:
    return [
        dict.fromkeys(predecessors, AGAINST_LANE_COST) | dict.fromkeys(successors, 1)
        for predecessors, successors in zip(layout.predecessors, layout.successors, strict=True)
    ]


def cheapest_path(
    roads: Roads,
    source: int,
    is_target: Callable[[int], bool],
    blocked: Container[int] = (),
    toll: Callable[[int], int] | None = None,
) -> list[int] | None:
    """Dijkstra's search to the nearest node that passes a test. `toll` is paid to enter a node."""
    parents: dict[int, int] = {}
    queue = [(0, source, source)]
    while queue:
        cost, node, parent = heapq.heappop(queue)
        if node in parents:
            continue
        parents[node] = parent
        if is_target(node):
            path = [node]
            while path[-1] != source:
                path.append(parents[path[-1]])
            return path[::-1]
        for neighbour, price in roads[node].items():
            if neighbour not in parents and neighbour not in blocked:
                total = cost + price + (toll(neighbour) if toll else 0)
                heapq.heappush(queue, (total, neighbour, node))
    return None


def backwards(moves: Sequence[Move]) -> list[Move]:
    return [move[::-1] for move in reversed(moves)]


class Board:
    def __init__(self, positions: Iterable[int]) -> None:
        self.positions = list(positions)
        self.occupant = {node: agv for agv, node in enumerate(self.positions)}
        self.moves: list[Move] = []

    def copy(self) -> "Board":
        board = Board(self.positions)
        board.moves = list(self.moves)
        return board

    def play(self, *moves: Move) -> None:
        for move in moves:
            movers = [self.occupant.pop(node) for node in move[:-1]]
            for agv, node in zip(movers, move[1:], strict=True):
                self.occupant[node] = agv
                self.positions[agv] = node
            self.moves.append(move)

    def shift(self, path: Sequence[int]) -> None:
        """Empties the path's first node and fills its last. Those between end as they began."""
        end = len(path) - 1
        for place in reversed(range(end)):
            if path[place] in self.occupant:
                self.play(*pairwise(path[place : end + 1]))
                end = place

    def vacate(
        self,
        node: int,
        roads: Roads,
        blocked: Container[int],
        keep_free: Collection[int] = (),
    ) -> bool:
        """Frees a node by shifting AGVs towards the nearest free one. Moves nothing if it fails."""
        if node not in self.occupant:
            return True

        def is_spare(other: int) -> bool:
            return other not in self.occupant and other not in keep_free

        path = cheapest_path(roads, node, is_spare, blocked)
        if path:
            self.shift(path)
        return path is not None

    def drive(
        self,
        path: Sequence[int],
        roads: Roads,
        blocked: Set[int] = frozenset(),
    ) -> int:
        """Takes the AGV on the path's first node as far as pushing others allows: to this index."""
        rest = {node: place for place, node in enumerate(path)}
        for place, (here, ahead) in enumerate(pairwise(path)):
            del rest[here]
            if in_the_way := sorted(rest.keys() & self.occupant.keys(), key=rest.__getitem__):
                barred = blocked | {here}
                # Clear the way early, or those ahead get shut into a dead end.
                for node in in_the_way:
                    if not self.vacate(node, roads, barred, keep_free=rest):
                        break
                if not self.vacate(ahead, roads, barred):
                    return place
            self.play((here, ahead))
        return len(path) - 1

    def advance_round(self, cycle: Sequence[int], distances: Mapping[int, int]) -> None:
        """Moves each AGV on a cycle forward by its distance. These must keep the AGVs' order."""
        following = dict(pairwise([*cycle, cycle[0]]))
        left = dict(distances)
        front_first = [self.occupant[node] for node in reversed(cycle) if node in self.occupant]
        while any(left.values()):
            for agv in front_first:
                while left[agv] and following[self.positions[agv]] not in self.occupant:
                    self.play((self.positions[agv], following[self.positions[agv]]))
                    left[agv] -= 1
