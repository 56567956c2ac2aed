"""Where AGVs can pass each other, and the corridors in between. Lane directions do not matter.

An AGV can trade places with others at a junction if it can stand there with free nodes in two
directions. Junctions whose AGVs can all trade places form a region. An AGV that can use no
junction is locked: it keeps its rank in its corridor for ever.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import NamedTuple, cast

import networkx as nx

from mapf_local_ros.model.layout import Graph

Bridge = tuple[int, int]
"""A link whose loss would cut the graph, as (near end, far end)."""

Corridor = tuple[int, ...]
"""A chain of bridges from a junction or dead end to the next. It is kept in both directions."""


class Locked(NamedTuple):
    corridor: Corridor
    rank: int  # how many AGVs are on the side of the corridor's first node


Home = int | Locked
"""A region's number, or a rank in a corridor. No move changes an AGV's home."""


class Corridors:
    """For a connected graph that is not a ring, with two free nodes or more."""

    def __init__(self, graph: Graph, free_nodes: int, allow_rotation: bool) -> None:
        self._graph = graph
        self._allow_rotation = allow_rotation
        cycles = graph.copy()
        cycles.remove_edges_from(cast(Iterable[Bridge], nx.bridges(graph)))
        self.blocks = [sorted(nodes) for nodes in nx.connected_components(cycles)]
        self.block_of = {node: block for block, nodes in enumerate(self.blocks) for node in nodes}
        # The blocks form a tree. These are its bridges, away from block 0 and parents first.
        self.tree: list[Bridge] = [
            (near, far)
            for near, far in nx.bfs_edges(graph, self.blocks[0][0])
            if self.block_of[near] != self.block_of[far]
        ]
        self.sizes = self.count_beyond(graph)

        self.through: defaultdict[int, list[Corridor]] = defaultdict(list)
        self._regions: nx.utils.UnionFind[int] = nx.utils.UnionFind()
        for bridge in self.sizes:
            if graph.degree[bridge[0]] != 2:
                self._add_corridor(bridge, free_nodes)

    def count_beyond(self, nodes: Iterable[int]) -> dict[Bridge, int]:
        """How many of the nodes lie on the far side of each bridge, in both directions."""
        below = Counter(self.block_of[node] for node in nodes)
        total = below.total()
        counts = {}
        for near, far in reversed(self.tree):
            count = below[self.block_of[far]]
            counts[near, far], counts[far, near] = count, total - count
            below[self.block_of[near]] += count
        return counts

    def region(self, node: int) -> int | None:
        """None inside a corridor and at a dead end."""
        if self._graph.degree[node] < 3 and not self._on_cycle(node):
            return None
        return int(self._regions[self.block_of[node]])

    def most_ahead(self, corridor: Corridor) -> int:
        """The highest rank from which an AGV in the corridor can use the junction at its head."""
        if self.region(corridor[0]) is None:
            return -1
        return self.sizes[corridor[1], corridor[0]] - 1 - self._spare(corridor[0])

    def home(self, node: int, agvs_beyond: dict[Bridge, int]) -> Home:
        """The home of the AGV on a node, given count_beyond() of all the AGVs."""
        corridors = self.through[node]
        if (region := self.region(node)) is not None:
            # At a junction it is at home, unless all the free nodes lie down one corridor.
            shut_out = [
                corridor
                for corridor in corridors
                if corridor[0] == node
                and self._rank(corridor, node, agvs_beyond) > self.most_ahead(corridor)
            ]
            if not shut_out:
                return region
            corridors = [shut_out[0], shut_out[0][::-1]]
        for corridor in corridors:
            region = self.region(corridor[0])
            ahead = self._rank(corridor, node, agvs_beyond)
            if region is not None and ahead <= self.most_ahead(corridor):
                return region
        corridor = min(corridors)
        return Locked(corridor, self._rank(corridor, node, agvs_beyond))

    def _rank(self, corridor: Corridor, node: int, agvs_beyond: dict[Bridge, int]) -> int:
        bridge, itself = bridge_to_head(corridor, node)
        return agvs_beyond[bridge] - itself

    def _on_cycle(self, node: int) -> bool:
        return len(self.blocks[self.block_of[node]]) > 1

    def _spare(self, junction: int) -> int:
        """The free nodes that an AGV needs beyond a junction. A full cycle may rotate instead."""
        return 0 if self._allow_rotation and self._on_cycle(junction) else 1

    def _add_corridor(self, first: Bridge, free_nodes: int) -> None:
        nodes = list(first)
        while self._graph.degree[nodes[-1]] == 2:
            nodes.append(next(node for node in self._graph[nodes[-1]] if node != nodes[-2]))
        corridor, head, tail = tuple(nodes), nodes[0], nodes[-1]
        for node in corridor:
            self.through[node].append(corridor)
        crossing = len(corridor) - 1 + self._spare(head) + self._spare(tail)
        if None not in (self.region(head), self.region(tail)) and crossing <= free_nodes:
            self._regions.union(self.block_of[head], self.block_of[tail])


def bridge_to_head(corridor: Corridor, node: int) -> tuple[Bridge, int]:
    """The bridge beyond which lie the AGVs ranked before `node`, and 1 if `node` lies there too."""
    place = corridor.index(node)
    return ((node, corridor[place - 1]), 0) if place else ((corridor[1], node), 1)
