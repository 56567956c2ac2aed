"""Where nodes and lanes lie on the floor, and which are too close for two AGVs at once."""

from functools import cached_property
from typing import TypeAlias

import numpy as np
import shapely

from mapf_local_ros.model.layout import Layout, Point

Ends: TypeAlias = tuple[str, str]
"""A lane's source and target."""

Place: TypeAlias = str | Ends
"""A node or a lane."""


class Geometry:
    """Covers closed lanes too, and leaves out what has no position. Lanes are straight."""

    def __init__(self, layout: Layout, footprint: float = 0.0) -> None:
        """`footprint`: the least distance between the centres of AGVs. At 0 they are points."""
        self.footprint = footprint
        self._nodes = {node.id: node for node in layout.nodes if node.position}
        lanes = dict.fromkeys((lane.source, lane.target) for lane in layout.lanes)
        self._places: list[Place] = [
            *self._nodes,
            *(lane for lane in lanes if len(self._nodes.keys() & lane) == 2),
        ]
        self.near = self._conflicts() if footprint else {}
        """For a place, those that no other AGV may use with it, beyond a lane's own ends."""

    def needs(self, source: str, target: str) -> tuple[Place, ...]:
        """What other AGVs must have left before one sets off along this lane."""
        if not self.near:
            return (target,)
        return target, *self.near.get(target, ()), *self.near.get((source, target), ())

    def within(self, point: Point, level: str, distance: float) -> list[Place]:
        """The nearest first. An empty level stands for any."""
        spot = shapely.Point(point)
        found = self._tree.query(spot, predicate="dwithin", distance=distance)
        gaps = shapely.distance(spot, self._tree.geometries[found])
        places = (self._places[number] for _, number in sorted(zip(gaps, found, strict=True)))
        return [place for place in places if not level or level in self._levels(place)]

    @cached_property
    def _tree(self) -> shapely.STRtree:
        def shape(place: Place) -> shapely.Geometry:
            points = np.array([*dict.fromkeys(self._nodes[end].position for end in ends_of(place))])
            return shapely.LineString(points) if len(points) > 1 else shapely.Point(points[0])

        return shapely.STRtree([*map(shape, self._places)])

    def _levels(self, place: Place) -> set[str]:
        return {self._nodes[end].level for end in ends_of(place)}

    def _conflicts(self) -> dict[Place, tuple[Place, ...]]:
        if not self._places:
            return {}
        shapes, nodes = self._tree.geometries, len(self._nodes)
        # Two lanes that do not cross are nearest at an end of one, so these pairs cover all.
        passing = self._tree.query(
            shapes[:nodes], predicate="dwithin", distance=self.footprint * (1 - 1e-9)
        )
        crossing = self._tree.query(shapes[nodes:], predicate="crosses") + np.array([[nodes], [0]])
        near: dict[Place, dict[Place, None]] = {}
        for first, second in sorted(np.hstack([passing, crossing]).T.tolist()):
            one, lane = self._places[first], self._places[second]
            apart = second < nodes or not self._levels(one) & self._levels(lane)
            if not apart and set(ends_of(one)).isdisjoint(lane):
                near.setdefault(one, {})[lane] = near.setdefault(lane, {})[one] = None
        return {place: tuple(others) for place, others in near.items()}


def ends_of(place: Place) -> tuple[str, ...]:
    return (place,) if isinstance(place, str) else place
