"""The directed lane graph of a plant."""

import math
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from itertools import islice, pairwise, starmap
from typing import Any, TypeAlias, TypeVar

import networkx as nx
import numpy as np

from mapf_local_ros import _native
from mapf_local_ros.model.errors import ItemError
from mapf_local_ros.model.layout_checks import check_parts
from mapf_local_ros.model.layout_parts import (
    Door,
    Ends,
    Lane,
    Lift,
    Node,
    Point,
    Station,
    StationAction,
    Zone,
)
from mapf_local_ros.model.limits import MAX_LANES, MAX_NODES, MAX_TYPES, too_many
from mapf_local_ros.model.parameters import Parameters, as_parameters
from mapf_local_ros.model.vehicle_type import VehicleType

__all__ = [
    "Door",
    "Ends",
    "Lane",
    "Layout",
    "Lift",
    "Node",
    "Point",
    "Station",
    "StationAction",
    "Zone",
]

UNREACHABLE = 1 << 30
UNMEASURED_LANE_LENGTH = 1.0  # metres, where neither a length nor positions are given

# Quoted because networkx's classes take type arguments only in its stubs.
Digraph: TypeAlias = "nx.DiGraph[int]"
Graph: TypeAlias = "nx.Graph[int]"

Item = TypeVar("Item")


class Layout:
    """Nodes and lanes. Algorithms name a node by its index in `nodes`, and see only open lanes."""

    def __init__(
        self,
        nodes: Iterable[Node],
        lanes: Iterable[Lane],
        zones: Iterable[Zone] = (),
        stations: Iterable[Station] = (),
        vehicle_types: Iterable[VehicleType] = (),
        doors: Iterable[Door] = (),
        lifts: Iterable[Lift] = (),
    ) -> None:
        self.nodes = _limited("nodes", nodes, MAX_NODES)
        self.lanes = _limited("lanes", lanes, MAX_LANES)
        self.zones = _limited("zones", zones, MAX_NODES)
        self.stations = _limited("stations", stations, MAX_NODES)
        self.vehicle_types = _limited("vehicle_types", vehicle_types, MAX_TYPES)
        self.doors = _limited("doors", doors, MAX_NODES)
        self.lifts = _limited("lifts", lifts, MAX_NODES)
        check_parts(**self._parts)
        self.lift_at = {node: lift for lift in self.lifts for node in lift.nodes}
        self.types = {each.id: each for each in self.vehicle_types}
        self.geometries: dict[float, Any] = {}
        """Kept here by geometry_of(), for each footprint."""
        self.index = {node.id: number for number, node in enumerate(self.nodes)}

        self.open_lanes: dict[tuple[int, int], Lane] = {}
        for lane in self.lanes:
            ends = self.index[lane.source], self.index[lane.target]
            if lane.closed or lane.source == lane.target:
                continue
            # A route names only nodes, so of parallel lanes it stands for the shortest.
            if (earlier := self.open_lanes.setdefault(ends, lane)) is not lane:
                self.open_lanes[ends] = min(earlier, lane, key=self.length)

        self._station_nodes = {station.id: station.nodes for station in self.stations}

        self.successors: list[list[int]] = [[] for _ in self.nodes]
        self.predecessors: list[list[int]] = [[] for _ in self.nodes]
        for source, target in self.open_lanes:
            self.successors[source].append(target)
            self.predecessors[target].append(source)
        self.names = np.array([node.id for node in self.nodes], dtype=object)
        arcs = np.array([*self.open_lanes], dtype=np.int32).reshape(-1, 2)
        self.native = _native.Graph(len(self.nodes), *arcs.T)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Layout) and self.__reduce__() == other.__reduce__()

    def __reduce__(self) -> tuple[type["Layout"], tuple[object, ...]]:
        # The native graph cannot be pickled.
        return Layout, tuple(self._parts.values())

    def __repr__(self) -> str:
        return f"<Layout of {len(self.nodes)} nodes and {len(self.lanes)} lanes>"

    @property
    def _parts(self) -> dict[str, Any]:
        names = "nodes", "lanes", "zones", "stations", "vehicle_types", "doors", "lifts"
        return {name: getattr(self, name) for name in names}

    def replacing(self, **parts: Any) -> "Layout":
        """With other nodes, lanes or further parts, named as for the constructor."""
        return Layout(**self._parts | parts)

    @property
    def exclusive(self) -> tuple[Zone, ...]:
        """All that takes one AGV at a time: the zones and the lifts."""
        return *self.zones, *(Zone(lift.id, lift.nodes) for lift in self.lifts)

    def ride_seconds(self, source: str, target: str) -> float | None:
        """None unless both are nodes of one lift."""
        if not (lift := self.lift_at.get(source)) or lift is not self.lift_at.get(target):
            return None
        return lift.ride * abs(lift.nodes.index(target) - lift.nodes.index(source))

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
    def closed_lanes(self) -> list[Ends]:
        """Those with no open lane beside them."""
        closed = dict.fromkeys((lane.source, lane.target) for lane in self.lanes if lane.closed)
        return [ends for ends in closed if ends not in self.lane_between]

    @cached_property
    def one_way_share(self) -> float:
        lanes = self.open_lanes
        return sum((target, source) not in lanes for source, target in lanes) / max(1, len(lanes))

    @cached_property
    def components(self) -> list[set[int]]:
        """The strongly connected components."""
        return list(nx.strongly_connected_components(self.graph))

    @cached_property
    def main_part(self) -> set[int]:
        """The largest of them."""
        return max(self.components, key=len, default=set())

    @cached_property
    def component(self) -> list[int]:
        """A number for each node, which those of one component share."""
        numbers: list[int] = self.native.components().tolist()
        return numbers

    @cached_property
    def has_positions(self) -> bool:
        return all(node.position for node in self.nodes)

    @cached_property
    def has_rules(self) -> bool:
        """Whether some lanes, or some turns between them, are not for every vehicle."""
        return any(lane.has_rules for lane in self.lanes) or any(n.no_turn for n in self.nodes)

    @cached_property
    def has_load_rules(self) -> bool:
        return any(lane.loaded is not None for lane in self.lanes)

    @cached_property
    def chargers(self) -> tuple[str, ...]:
        return tuple(node.id for node in self.nodes if node.charger)

    @cached_property
    def parking(self) -> tuple[str, ...]:
        return tuple(node.id for node in self.nodes if node.parking)

    def is_open(self, lane: Ends) -> bool:
        return lane in self.lane_between

    def name(self, node: int) -> str:
        return self.nodes[node].id

    def position(self, node: str) -> Point | None:
        """None also for a node that the layout does not have."""
        return self.nodes[self.index[node]].position if node in self.index else None

    def nodes_named(self, name: str) -> tuple[str, ...]:
        """The node with this id, or else those of the station, however its accents are composed."""
        for spelling in (name, unicodedata.normalize("NFC", name)):
            if spelling in self.index:
                return (spelling,)
            if spelling in self._station_nodes:
                return self._station_nodes[spelling]
        return ()

    def default_parameters(self, action: str, name: str, node: str) -> Parameters:
        """Of the station with this name, or else of the first on the node that has the action."""
        name = unicodedata.normalize("NFC", name)
        stations = [each for each in self.stations if node in each.nodes]
        for station in [each for each in stations if each.id == name != node] or stations:
            for each in station.actions:
                if each.name == action:
                    return as_parameters(each.parameters)
        return ()

    def objection_to_stop(self, name: str) -> str:
        """Why no goal may name this, if so."""
        if not (nodes := self.nodes_named(name)):
            return f"the layout has no node {name!r}"
        lift = next(filter(None, map(self.lift_at.get, nodes)), None)
        return f"{name!r} is in lift {lift.id!r}, where no AGV may stop" if lift else ""

    def in_reach(self, source: str, name: str) -> list[str]:
        """Those of nodes_named() that open lanes lead to, the fewest lanes away first."""
        if source not in self.index:
            return []
        hops = self.native.hops(self.index[source], True)
        away = {node: hops[self.index[node]] for node in self.nodes_named(name)}
        return sorted(
            (node for node in away if away[node] != _native.UNREACHABLE), key=away.__getitem__
        )

    def with_closures(self, closed: Mapping[Ends, bool]) -> "Layout":
        """Closes and opens these lanes."""
        if not closed:
            return self
        lanes = (
            replace(lane, closed=closed[ends])
            if (ends := (lane.source, lane.target)) in closed
            else lane
            for lane in self.lanes
        )
        changed = self.replacing(lanes=lanes)
        changed.geometries = self.geometries  # which cover closed lanes too
        return changed

    def all_open(self) -> "Layout":
        return self.with_closures(
            {(each.source, each.target): False for each in self.lanes if each.closed}
        )

    def steps_from(self, source: int) -> list[int]:
        """The fewest lanes from `source` to each node, or UNREACHABLE."""
        return self._steps(source, forward=True)

    def steps_to(self, target: int) -> list[int]:
        """The fewest lanes from each node to `target`, or UNREACHABLE."""
        return self._steps(target, forward=False)

    def length(self, lane: Lane) -> float:
        if lane.length or not (line := self.line(lane)):
            return lane.length or UNMEASURED_LANE_LENGTH
        return length_of(line)

    def line(self, lane: Lane) -> tuple[Point, ...]:
        """Its ends and the points between them. Empty unless both ends have a position."""
        here, there = self.position(lane.source), self.position(lane.target)
        return (here, *lane.via, there) if here and there else ()

    def _steps(self, origin: int, forward: bool) -> list[int]:
        hops = self.native.hops(origin, forward).astype(int)
        steps: list[int] = np.where(hops == _native.UNREACHABLE, UNREACHABLE, hops).tolist()
        return steps


def _limited(kind: str, items: Iterable[Item], most: int) -> tuple[Item, ...]:
    taken = tuple(islice(items, most + 1))
    if len(taken) > most:
        raise ItemError((kind,), too_many(most, kind))
    return taken


def length_of(line: Iterable[Point]) -> float:
    return sum(starmap(math.dist, pairwise(line)))


def travel_time(length: float, speed_limit: float, speed: float) -> float:
    """Seconds on a lane for a vehicle whose top speed is `speed`. A limit of 0 is none."""
    return length / min(speed, speed_limit or speed)
