"""The layout as it is now: with the lanes that were closed and opened since it came."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from mapf_local_ros.model.errors import ItemError
from mapf_local_ros.model.geometry import Geometry, Place, geometry_of
from mapf_local_ros.model.layout import Ends, Lane, Layout, Node, Point
from mapf_local_ros.traffic.allocations import ANYWHERE


class Leg(NamedTuple):
    """A lane as a route has it."""

    source: str
    target: str
    length: float
    speed_limit: float


@dataclass(frozen=True, eq=False)
class Site:
    """Never changes, so a search may read it on another thread."""

    given: Layout
    plant: Layout
    """The same with every lane open."""
    geometry: Geometry
    closed: Mapping[Ends, bool]
    """Overrules what `given` says of these lanes."""
    missing: Mapping[str, Node]
    """The nodes that AGVs held when this layout came, and that it lacks."""
    earlier: Layout | None
    _legs: dict[Ends, Leg] = field(default_factory=dict, init=False)
    _poses: dict[Ends, tuple[Point | None, float]] = field(default_factory=dict, init=False)

    @cached_property
    def closures(self) -> list[Ends]:
        return [lane for lane, shut in self.closed.items() if shut]

    @cached_property
    def closed_lanes(self) -> list[Ends]:
        lanes = dict.fromkeys([*self.given.closed_lanes, *self.closures])
        return [lane for lane in lanes if lane in self.plant.lane_between and not self.lane(lane)]

    def lane(self, ends: Ends) -> Lane | None:
        """None unless it is open."""
        if ends not in self.closed:
            return self.given.lane_between.get(ends)
        return None if self.closed[ends] else self.plant.lane_between.get(ends)

    def leg(self, source: str, target: str) -> Leg:
        """One object for all the uses of a lane. A stored base may have one that is gone."""
        if not (leg := self._legs.get(ends := (source, target))):
            lane = self.lane(ends) or self.plant.lane_between.get(ends) or Lane(*ends)
            leg = self._legs[ends] = Leg(source, target, self.plant.length(lane), lane.max_speed)
        return leg

    def pose(self, source: str, node: str) -> tuple[Point | None, float]:
        """The position and heading of an AGV that has come to the node from the source."""
        if not (pose := self._poses.get((source, node))):
            plant = self.plant
            pose = self._poses[source, node] = plant.position(node), plant.heading(source, node)
        return pose

    def node(self, name: str) -> Node:
        index = self.plant.index
        return self.plant.nodes[index[name]] if name in index else self.missing[name]

    def lacks(self, way: Sequence[str]) -> bool:
        """A node of it, or a lane that others could then cross unawares."""
        if not self.missing.keys().isdisjoint(way):
            return True
        return self.plant.has_positions and not all(map(self.plant.is_open, pairwise(way)))

    def stand_ins(self, way: Sequence[str], tolerance: float) -> frozenset[Place]:
        """The places of this layout that an AGV may be on, on a way that it lacks."""
        nodes, plant = [*map(self.node, way)], self.plant
        points = [node.position for node in nodes if node.position]
        if len(points) == len(nodes) and plant.has_positions:
            level = nodes[0].level if len({node.level for node in nodes}) == 1 else ""
            distance = self.geometry.footprint + tolerance
            return frozenset(self.geometry.within(points, level, distance))
        if not (earlier := self.earlier):
            return frozenset([ANYWHERE])
        new_nodes = plant.index.keys() - earlier.index.keys()
        return frozenset([*new_nodes, *(plant.lane_between.keys() - earlier.lane_between.keys())])

    def with_layout(self, given: Layout, held: Iterable[str]) -> "Site":
        """In doubt a lane is closed: closures outlast a layout, and openings do not."""
        footprint = self.geometry.footprint
        return site_of(given, footprint, self.closures, map(self.node, held), self.plant)

    def with_changes(self, changes: Iterable[tuple[Ends, bool]]) -> "Site":
        closed = dict(self.closed)
        for number, (lane, shut) in enumerate(changes):
            if lane not in self.plant.lane_between and (shut or lane not in closed):
                raise ItemError(("lanes", number), f"no lane leads from {lane[0]!r} to {lane[1]!r}")
            closed[lane] = shut
        return self if closed == self.closed else replace(self, closed=closed)


def site_of(
    given: Layout,
    footprint: float,
    closures: Iterable[Ends] = (),
    held: Iterable[Node] = (),
    earlier: Layout | None = None,
) -> Site:
    """Raises InputError."""
    geometry, plant = geometry_of(given, footprint), given.all_open()
    _ = given.lane_between, given.closed_lanes, plant.lane_between, plant.component  # slow, once
    missing = {node.id: node for node in held if node.id not in given.index}
    return Site(given, plant, geometry, dict.fromkeys(closures, True), missing, earlier)
