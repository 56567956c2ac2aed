"""The directed lane graph of a plant."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import networkx as nx
import numpy as np

from mapf_local_ros import _native
from mapf_local_ros.model.errors import ItemError

UNREACHABLE = 1 << 30
UNMEASURED_LANE_LENGTH = 1.0  # metres, where neither a length nor positions are given

# Quoted because networkx's classes take type arguments only in its stubs.
Digraph: TypeAlias = "nx.DiGraph[int]"
Graph: TypeAlias = "nx.Graph[int]"
Point: TypeAlias = tuple[float, float]


@dataclass(frozen=True)
class Node:
    """A place where one AGV can stand."""

    id: str
    position: Point | None = None
    level: str = ""


@dataclass(frozen=True)
class Lane:
    """A one-way lane. A length of 0 comes from the positions; a speed limit of 0 is none."""

    source: str
    target: str
    length: float = 0.0
    max_speed: float = 0.0
    closed: bool = False


class Layout:
    """Nodes and lanes. Algorithms name a node by its index in `nodes`, and see only open lanes."""

    def __init__(self, nodes: Iterable[Node], lanes: Iterable[Lane]) -> None:
        self.nodes = tuple(nodes)
        self.lanes = tuple(lanes)
        self.index: dict[str, int] = {}
        for number, node in enumerate(self.nodes):
            self._check_node(number, node)
            self.index[node.id] = number

        self.open_lanes: dict[tuple[int, int], Lane] = {}
        for number, lane in enumerate(self.lanes):
            self._check_lane(number, lane)
            ends = self.index[lane.source], self.index[lane.target]
            if lane.closed or lane.source == lane.target:
                continue
            # A route names only nodes, so of parallel lanes it stands for the shortest.
            if (rival := self.open_lanes.setdefault(ends, lane)) is not lane:
                self.open_lanes[ends] = min(rival, lane, key=self.length)

        self.successors: list[list[int]] = [[] for _ in self.nodes]
        self.predecessors: list[list[int]] = [[] for _ in self.nodes]
        for source, target in self.open_lanes:
            self.successors[source].append(target)
            self.predecessors[target].append(source)
        self.names = np.array([node.id for node in self.nodes], dtype=object)
        arcs = np.array([*self.open_lanes], dtype=np.int32).reshape(-1, 2)
        self.native = _native.Graph(len(self.nodes), arcs[:, 0], arcs[:, 1])

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Layout) and (self.nodes, self.lanes) == (other.nodes, other.lanes)

    def __reduce__(self) -> tuple[type["Layout"], tuple[object, ...]]:
        return Layout, (self.nodes, self.lanes)  # the native graph cannot be pickled

    def __repr__(self) -> str:
        return f"<Layout of {len(self.nodes)} nodes and {len(self.lanes)} lanes>"

    @cached_property
    def graph(self) -> Digraph:
        graph: Digraph = nx.DiGraph()
        graph.add_nodes_from(range(len(self.nodes)))
        graph.add_edges_from(self.open_lanes)
        return graph

    @cached_property
    def lengths(self) -> dict[tuple[int, int], float]:
        """Of the open lanes, in metres."""
        return {ends: self.length(lane) for ends, lane in self.open_lanes.items()}

    @cached_property
    def lane_between(self) -> dict[tuple[str, str], Lane]:
        """The open lanes, by the ids of their ends."""
        return {(lane.source, lane.target): lane for lane in self.open_lanes.values()}

    @cached_property
    def one_way_share(self) -> float:
        lanes = self.open_lanes
        return sum((target, source) not in lanes for source, target in lanes) / max(1, len(lanes))

    @cached_property
    def components(self) -> list[set[int]]:
        """The strongly connected components."""
        return list(nx.strongly_connected_components(self.graph))

    @cached_property
    def component(self) -> dict[int, int]:
        """The number of each node's component."""
        return {node: number for number, nodes in enumerate(self.components) for node in nodes}

    def name(self, node: int) -> str:
        return self.nodes[node].id

    def position(self, node: str) -> Point | None:
        """None also for a node that the layout does not have."""
        return self.nodes[self.index[node]].position if node in self.index else None

    def heading(self, source: str, target: str) -> float:
        """Radians from the x axis; 0 where the nodes have no positions."""
        here, there = self.position(source), self.position(target)
        return math.atan2(there[1] - here[1], there[0] - here[0]) if here and there else 0.0

    def leads(self, source: str, target: str) -> bool:
        """Whether open lanes lead from one node to the other."""
        if source not in self.index or target not in self.index:
            return False
        hops = self.native.hops(self.index[source], True)
        return bool(hops[self.index[target]] != _native.UNREACHABLE)

    def steps_from(self, source: int) -> list[int]:
        """The fewest lanes from `source` to each node, or UNREACHABLE."""
        return self._steps(source, forward=True)

    def steps_to(self, target: int) -> list[int]:
        """The fewest lanes from each node to `target`, or UNREACHABLE."""
        return self._steps(target, forward=False)

    def length(self, lane: Lane) -> float:
        here, there = self.position(lane.source), self.position(lane.target)
        return lane.length or (math.dist(here, there) if here and there else UNMEASURED_LANE_LENGTH)

    def _steps(self, origin: int, forward: bool) -> list[int]:
        hops = self.native.hops(origin, forward).astype(int)
        steps: list[int] = np.where(hops == _native.UNREACHABLE, UNREACHABLE, hops).tolist()
        return steps

    def _check_node(self, number: int, node: Node) -> None:
        if not isinstance(node.id, str) or not node.id:
            raise ItemError(("nodes", number), f"the id must be text, and not empty: {node.id!r}")
        if node.id in self.index:
            raise ItemError(("nodes", number), f"the id {node.id!r} is used twice")
        if node.position and not all(map(math.isfinite, node.position)):
            raise ItemError(("nodes", number), f"the position {node.position} is not finite")

    def _check_lane(self, number: int, lane: Lane) -> None:
        for end in (lane.source, lane.target):
            if end not in self.index:
                raise ItemError(("lanes", number), f"there is no node {end!r}")
        for field, value in (("length", lane.length), ("max_speed", lane.max_speed)):
            if not 0 <= value < math.inf:
                raise ItemError(("lanes", number), f"{field} must be 0 or more, not {value}")


def travel_time(length: float, speed_limit: float, speed: float) -> float:
    """Seconds on a lane for a vehicle whose top speed is `speed`. A limit of 0 is none."""
    return length / min(speed, speed_limit or speed)
