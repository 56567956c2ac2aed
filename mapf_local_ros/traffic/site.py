"""The layout as it is now: with the lanes that were closed and opened since it came."""

from collections.abc import Iterable, Mapping
from functools import cached_property

from mapf_local_ros.model.errors import ItemError
from mapf_local_ros.model.geometry import Geometry, geometry_of
from mapf_local_ros.model.layout import Ends, Layout


class Site:
    def __init__(self, given: Layout, geometry: Geometry, closed: Mapping[Ends, bool]) -> None:
        """`closed` overrules what `given` says of these lanes."""
        self.given = given
        self.geometry = geometry
        self.closed = closed
        self.layout = given.with_closures(closed)

    @cached_property
    def plant(self) -> Layout:
        return self.given.all_open()

    @cached_property
    def closures(self) -> list[Ends]:
        return [lane for lane, shut in self.closed.items() if shut]

    def with_layout(self, given: Layout) -> "Site":
        """In doubt a lane is closed: closures outlast a layout, and openings do not."""
        closed = dict.fromkeys(self.closures, True)
        return Site(given, geometry_of(given, self.geometry.footprint), closed)

    def with_changes(self, changes: Iterable[tuple[Ends, bool]]) -> "Site":
        closed = dict(self.closed)
        for number, (lane, shut) in enumerate(changes):
            if lane not in self.plant.lane_between and (shut or lane not in closed):
                raise ItemError(("lanes", number), f"no lane leads from {lane[0]!r} to {lane[1]!r}")
            closed[lane] = shut
        return self if closed == self.closed else Site(self.given, self.geometry, closed)
