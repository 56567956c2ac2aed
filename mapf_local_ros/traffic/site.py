"""The layout as it is now: with the lanes that were closed and opened since it came."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise

from mapf_local_ros.model.collector import collector_paused
from mapf_local_ros.model.errors import ItemError
from mapf_local_ros.model.geometry import Geometry, Place
from mapf_local_ros.model.layout import Ends, Lane, Layout, Node
from mapf_local_ros.model.motion import Body
from mapf_local_ros.model.occupancy import Barriers
from mapf_local_ros.model.reach import Reach
from mapf_local_ros.model.roadmap import Roadmap
from mapf_local_ros.traffic.allocations import ANYWHERE

PREPARED_TYPES = 8  # whose moves are worked out with the layout, and not when first needed


@dataclass(frozen=True, eq=False)
class Site:
    """Never changes, so a search may read it on another thread."""

    given: Layout
    plant: Layout
    """The same with every lane open."""
    roadmap: Roadmap
    closed: Mapping[Ends, bool]
    """Overrules what `given` says of these lanes."""
    missing: Mapping[str, Node]
    """The nodes that AGVs held when this layout came, and that it lacks."""
    earlier: Layout | None
    barred: Mapping[Ends, str] = field(default_factory=dict)
    """The lanes into doors and lifts that are out of order, and why."""
    reaches: dict[Body, Reach] = field(default_factory=dict)

    @property
    def geometry(self) -> Geometry:
        return self.roadmap.geometry

    @cached_property
    def closures(self) -> list[Ends]:
        return [lane for lane, shut in self.closed.items() if shut]

    @cached_property
    def closed_lanes(self) -> list[Ends]:
        lanes = dict.fromkeys([*self.given.closed_lanes, *self.closures, *self.barred])
        return [lane for lane in lanes if lane in self.plant.lane_between and not self.lane(lane)]

    def lane(self, ends: Ends) -> Lane | None:
        """None unless it is open."""
        if ends in self.barred:
            return None
        if ends not in self.closed:
            return self.given.lane_between.get(ends)
        return None if self.closed[ends] else self.plant.lane_between.get(ends)

    def reach(self, body: Body) -> Reach:
        """With every lane open. The first call for a body is slow on a large layout."""
        if body not in self.reaches:
            self.reaches[body] = Reach(self.roadmap.graph(body), Barriers(self.roadmap))
        return self.reaches[body]

    def knows(self, node: str) -> bool:
        return node in self.plant.index or node in self.missing

    def node(self, name: str) -> Node:
        index = self.plant.index
        return self.plant.nodes[index[name]] if name in index else self.missing[name]

    def lacks(self, way: Sequence[str]) -> bool:
        """A node of it, or a lane that others could then cross unawares."""
        if not self.missing.keys().isdisjoint(way):
            return True
        lanes = (lane for lane in pairwise(way) if lane[0] != lane[1])
        return self.plant.has_positions and not all(map(self.plant.is_open, lanes))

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
        footprint = self.roadmap.footprint
        return site_of(given, footprint, self.closures, map(self.node, held), self.plant)

    def all_open(self) -> "Site":
        return replace(self, given=self.plant, closed={}, barred={})

    def with_changes(self, changes: Iterable[tuple[Ends, bool]]) -> "Site":
        closed = dict(self.closed)
        for number, (lane, shut) in enumerate(changes):
            if lane not in self.plant.lane_between and (shut or lane not in closed):
                raise ItemError(("lanes", number), f"no lane leads from {lane[0]!r} to {lane[1]!r}")
            closed[lane] = shut
        return self if closed == self.closed else replace(self, closed=closed)


@collector_paused()
def site_of(
    given: Layout,
    footprint: float,
    closures: Iterable[Ends] = (),
    held: Iterable[Node] = (),
    earlier: Layout | None = None,
) -> Site:
    """Raises InputError."""
    roadmap, _ = Roadmap(given, footprint), given.closed_lanes  # slow, once
    missing = {node.id: node for node in held if node.id not in given.index}
    site = Site(given, roadmap.plant, roadmap, dict.fromkeys(closures, True), missing, earlier)
    for kind in given.vehicle_types[:PREPARED_TYPES] or [None]:
        for loaded in {False, given.has_load_rules}:
            site.reach(Body(kind, loaded=loaded))
    return site
