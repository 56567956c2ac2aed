"""Where nodes and lanes lie on the floor, and which two AGVs cannot use at once."""

from collections.abc import Container, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import chain, combinations
from typing import TypeAlias

import numpy as np
import shapely
from numpy.typing import NDArray

from mapf_local_ros.model.errors import InputError
from mapf_local_ros.model.layout import Ends, Layout, Node, Point, Zone
from mapf_local_ros.model.limits import MAX_CONFLICTS, MAX_METRES, too_many

Place: TypeAlias = str | Ends
"""A node or a lane."""

QUERIES_AT_ONCE = 50  # few, so that a footprint as large as the plant is refused in time


class Geometry:
    """Covers closed lanes too, and leaves out what has no position.

    A node that names no level may be on any, so it is on all.
    """

    def __init__(self, layout: Layout, footprint: float = 0.0) -> None:
        """`footprint`: the least distance between the centres of AGVs. At 0 they are points."""
        check_footprint(footprint)
        self.footprint = footprint
        self._all_nodes, self._all_lanes, self._zones = layout.nodes, layout.lanes, layout.exclusive
        self._curves: dict[Place, tuple[Point, ...]] = {
            (lane.source, lane.target): layout.line(lane) for lane in layout.lanes if lane.via
        }
        self.near = self._conflicts()
        """For a place, those that no other AGV may use with it, beyond a lane's own ends."""

    def needs(self, source: str, target: str) -> tuple[Place, ...]:
        """What other AGVs must have left before one sets off along this lane."""
        if not self.near:
            return (target,)
        return target, *self.near.get(target, ()), *self.near.get((source, target), ())

    def within(self, line: Sequence[Point], level: str, distance: float) -> list[Place]:
        """Of a point or a line, the nearest first. An empty level stands for any."""
        spot = _shape(line)
        found = self._tree.query(spot, predicate="dwithin", distance=distance)
        gaps = shapely.distance(spot, self._tree.geometries[found])
        places = (self._places[number] for _, number in sorted(zip(gaps, found, strict=True)))
        return [place for place in places if not level or self._levels(place) & {level, ""}]

    def in_conflict(
        self, one: Iterable[Place], other: Container[Place]
    ) -> tuple[Place, Place] | None:
        """A place of the first that is near one of the second."""
        pairs = ((place, near) for place in one for near in self.near.get(place, ()))
        return next((pair for pair in pairs if pair[1] in other), None)

    def reason(self, one: Place, other: Place) -> str:
        """Why two places that are near each other are so."""
        for zone in self._zones:
            if {one, other} <= set(self.members(zone)):
                return f"zone {zone.id!r} is for one AGV at a time"
        return f"they would come closer than the footprint of {self.footprint:g} m"

    @cached_property
    def _nodes(self) -> dict[str, Node]:
        return {node.id: node for node in self._all_nodes if node.position}

    @cached_property
    def _lanes(self) -> dict[Ends, None]:
        ends = ((lane.source, lane.target) for lane in self._all_lanes)
        return dict.fromkeys(lane for lane in ends if lane[0] != lane[1])

    @cached_property
    def _places(self) -> list[Place]:
        nodes = self._nodes
        return [*nodes, *(lane for lane in self._lanes if lane[0] in nodes and lane[1] in nodes)]

    @cached_property
    def _tree(self) -> shapely.STRtree:
        ends = [
            (self._nodes[each[0]], self._nodes[each[-1]]) for each in map(ends_of, self._places)
        ]
        points = np.array([(a.position, b.position) for a, b in ends], float).reshape(-1, 2, 2)
        long = (points[:, 0] != points[:, 1]).any(axis=1)
        shapes = np.asarray(shapely.points(points[:, 0]))
        shapes[long] = shapely.linestrings(points[long])
        for number, place in enumerate(self._places if self._curves else ()):
            if place in self._curves:
                shapes[number] = _shape(self._curves[place])
        return shapely.STRtree(shapes)

    def _levels(self, place: Place) -> set[str]:
        return {self._nodes[end].level for end in ends_of(place)}

    def members(self, zone: Zone) -> list[Place]:
        ways = (way for ends in zone.lanes for way in (ends, (ends[1], ends[0])))
        members: list[Place] = [*zone.nodes, *(way for way in ways if way in self._lanes)]
        return list(dict.fromkeys(members))

    def _conflicts(self) -> dict[Place, tuple[Place, ...]]:
        zones = [*map(self.members, self._zones)]
        if sum(len(zone) ** 2 for zone in zones) > 2 * MAX_CONFLICTS:
            raise InputError(too_many(MAX_CONFLICTS, "conflicts within zones"))
        in_zones = (pair for zone in zones for pair in combinations(zone, 2))
        near: dict[Place, dict[Place, None]] = {}
        for one, other in chain(in_zones, self.too_close):
            near.setdefault(one, {})[other] = near.setdefault(other, {})[one] = None
        return {place: tuple(others) for place, others in near.items()}

    @cached_property
    def too_close(self) -> list[tuple[Place, Place]]:
        """The conflicts that the footprint makes, each once."""
        if not self.footprint or not self._nodes:
            return []
        places, numbers = self._places, {node: number for number, node in enumerate(self._nodes)}
        ends = np.array([(numbers[each[0]], numbers[each[-1]]) for each in map(ends_of, places)])
        on_level: dict[str, list[int]] = {}
        for number, place in enumerate(places):
            for level in self._levels(place):
                on_level.setdefault(level, []).append(number)
        anywhere = on_level.pop("", [])
        found, batches = 0, []
        for members in on_level.values() or [[]]:
            for pairs in self._near_among(np.unique(members + anywhere), ends):
                batches.append(_apart(pairs, ends))
                if (found := found + len(batches[-1])) > MAX_CONFLICTS:
                    things = f"conflicts for a footprint of {self.footprint:g} m"
                    raise InputError(too_many(MAX_CONFLICTS, things))
        unique = np.unique(np.concatenate(batches), axis=0).tolist()
        return [(places[one], places[other]) for one, other in unique]

    def _near_among(self, members: NDArray[np.intp], ends: NDArray[np.intp]) -> Iterator[NDArray[np.intp]]:
        """Two straight lanes that do not cross are nearest at an end of one, which is a node."""
        shapes = self._tree.geometries[members]
        tree, reach = shapely.STRtree(shapes), self.footprint * (1 - 1e-9)
        nodes = int(np.searchsorted(members, len(self._nodes)))
        for first in range(0, nodes, QUERIES_AT_ONCE):
            points = shapes[first : min(first + QUERIES_AT_ONCE, nodes)]
            ones, others = tree.query(points, predicate="dwithin", distance=reach)
            yield np.column_stack([members[first + ones], members[others]])
        for first in range(nodes, len(members), QUERIES_AT_ONCE):
            ones, others = tree.query(shapes[first : first + QUERIES_AT_ONCE])
            pairs = _apart(np.column_stack([members[first + ones], members[others]]), ends)
            yield pairs[shapely.crosses(*self._tree.geometries[pairs.T])]
        curves = np.flatnonzero(shapely.get_num_points(shapes) > 2)
        for first in range(0, len(curves), QUERIES_AT_ONCE):
            some = curves[first : first + QUERIES_AT_ONCE]
            ones, others = tree.query(shapes[some], predicate="dwithin", distance=reach)
            yield np.sort(np.column_stack([members[some[ones]], members[others]]))


def _apart(pairs: NDArray[np.intp], ends: NDArray[np.intp]) -> NDArray[np.intp]:
    """Each pair once. Whoever is on a lane holds its ends, which keeps out all that share one."""
    shared = (ends[pairs[:, 0], :, None] == ends[pairs[:, 1], None, :]).any(axis=(1, 2))
    apart: NDArray[np.intp] = pairs[(pairs[:, 0] < pairs[:, 1]) & ~shared]
    return apart


def _shape(line: Sequence[Point]) -> shapely.Geometry:
    return shapely.LineString(line) if len({*map(tuple, line)}) > 1 else shapely.Point(line[0])


def check_footprint(footprint: float) -> None:
    if not 0 <= footprint <= MAX_METRES:
        raise InputError(f"footprint must be from 0 to {MAX_METRES:g} m, not {footprint}")


def geometry_of(layout: Layout, footprint: float = 0.0) -> Geometry:
    """Worked out once for a layout and a footprint."""
    if footprint not in layout.geometries:
        layout.geometries[footprint] = Geometry(layout, footprint)
    geometry: Geometry = layout.geometries[footprint]
    return geometry


def places_used(source: str, target: str) -> tuple[Place, ...]:
    """By an AGV in one step."""
    return (source,) if source == target else (source, target, (source, target))


def spell(place: Place) -> str:
    return (
        f"node {place!r}"
        if isinstance(place, str)
        else f"the lane from {place[0]!r} to {place[1]!r}"
    )


def ends_of(place: Place) -> tuple[str, ...]:
    return (place,) if isinstance(place, str) else place
