"""A plant as bodies use it: its ways, each body's stances, and where waiting does harm."""

from collections.abc import Iterator
from enum import IntEnum
from functools import cached_property

from mapf_local_ros import _native
from mapf_local_ros.model.geometry import Place, check_footprint, ends_of, geometry_of
from mapf_local_ros.model.layout import UNMEASURED_LANE_LENGTH, Ends, Lane, Layout, length_of
from mapf_local_ros.model.motion import Body, Move, Stretch, Way
from mapf_local_ros.model.stances import StanceGraph


class Nuisance(IntEnum):
    """Of an AGV that waits. native/timed/roadmap.hpp has the same."""

    NONE = 0
    ON_CROSSING = 1
    NEAR_NO_STOP = 2
    OVER_NO_STOP = 3


class Roadmap:
    """Covers closed lanes too. It grows as it is asked, by any thread, and never changes."""

    def __init__(self, layout: Layout, footprint: float = 0.0) -> None:
        """`footprint` is the diameter of an AGV that has no type. Raises InputError."""
        check_footprint(footprint)
        self.footprint = footprint
        self.plant = layout.all_open()
        self.geometry = geometry_of(
            layout, max([footprint, *(each.diameter for each in layout.vehicle_types)])
        )
        """For the largest body. Only moves that are near by this are compared by their shapes."""
        self.lanes = self.plant.lane_between | layout.lane_between
        self.has_no_stop = bool(layout.lifts) or any(node.no_stop for node in layout.nodes)
        places: list[Place] = [*layout.index, *self.geometry.near]
        self.numbers = {place: number for number, place in enumerate(dict.fromkeys(places))}
        self._zones: dict[Place, list[int]] = {}
        for number, zone in enumerate(layout.exclusive):
            for place in self.geometry.members(zone):
                self._zones.setdefault(place, []).append(number)
        self._doors_at: dict[str, list[tuple[str, Ends, float]]] = {}
        for door in layout.doors:
            for ends in door.lanes:
                half = (
                    length_of(
                        layout.line(
                            self.lanes.get(ends) or self.lanes.get(ends[::-1]) or Lane(*ends)
                        )
                    )
                    / 2
                )
                for end in ends:
                    self._doors_at.setdefault(end, []).append((door.id, ends, half))
        self._ways: dict[Place, Way] = {}
        self._graphs: dict[Body, StanceGraph] = {}
        self._covers: dict[tuple[Place, float], Move] = {}
        self._marks: dict[str, list[tuple[Nuisance, Stretch]]] = {}

    def graph(self, body: Body) -> StanceGraph:
        return self._graphs.get(body) or self._graphs.setdefault(
            body, StanceGraph(self.plant, body, self.footprint, self.way, self.lanes_from)
        )

    def lanes_from(self, node: str) -> list[Lane]:
        plant = self.plant
        return [self.lanes[node, plant.name(each)] for each in plant.successors[plant.index[node]]]

    def lanes_through(self, door: str) -> list[Ends]:
        """Those that the largest body cannot drive while it is shut."""
        plant, radius = self.plant, self.geometry.footprint / 2
        ends = (end for end, doors in self._doors_at.items() if any(door == d[0] for d in doors))
        lanes = ((plant.name(a), b) for b in ends for a in plant.predecessors[plant.index[b]])
        return [
            lane
            for lane, way in ((lane, self.way(lane)) for lane in lanes)
            if any(name == door and 0 <= at <= way.metres + radius for name, at in way.doors)
        ]

    def way(self, place: Place) -> Way:
        """Also for a place that the layout lacks, as an AGV may still hold one."""
        return self._ways.get(place) or self._ways.setdefault(place, self._way(place, self._zones))

    def cover(self, place: Place, diameter: float) -> Stretch:
        """All that a body could touch that is anywhere on this place, at any heading."""
        if (key := (place, diameter)) not in self._covers:
            self._covers[key] = Move(self.way(place), Body(), (diameter, 0.0))
        return self._covers[key].whole

    def marks_near(self, move: Move) -> Iterator[tuple[Nuisance, Stretch]]:
        """What a body that waits on this move could touch, and the nuisance if it does."""
        for place in move.way.vicinity:
            if isinstance(place, str) and place in self._kept_clear:
                yield from self._marks.get(place) or self._mark(place)

    def nuisance(self, spot: Stretch) -> Nuisance:
        worst = Nuisance.NONE
        if spot.move.source in self._kept_clear and spot.first == 0:
            worst = self._kept_clear[spot.move.source]
            if worst is Nuisance.OVER_NO_STOP or not self.has_no_stop:
                return worst
        marks = self.marks_near(spot.move)
        return max([worst, *(level for level, mark in marks if spot.touch(mark) is not None)])

    def is_over_no_stop(self, stance: Move) -> bool:
        return self.has_no_stop and self.nuisance(stance.whole) is Nuisance.OVER_NO_STOP

    @cached_property
    def _kept_clear(self) -> dict[str, Nuisance]:
        plant = self.plant
        nodes = {
            node.id: Nuisance.OVER_NO_STOP if node.no_stop else Nuisance.ON_CROSSING
            for node, ins, outs in zip(
                plant.nodes, plant.predecessors, plant.successors, strict=True
            )
            if node.no_stop or len({*ins, *outs}) > 2
        }
        return nodes | dict.fromkeys(plant.lift_at, Nuisance.OVER_NO_STOP)

    def _mark(self, node: str) -> list[tuple[Nuisance, Stretch]]:
        """The room that the largest body needs there, and for a no_stop node the point itself."""
        way, level = self._way(node, {}), self._kept_clear[node]
        sizes = {min(level, Nuisance.NEAR_NO_STOP): self.geometry.footprint}
        sizes.setdefault(level, 0.0)
        marks = [(each, Move(way, Body(), (size, 0.0)).whole) for each, size in sizes.items()]
        return self._marks.setdefault(node, marks)

    def _way(self, place: Place, zones: dict[Place, list[int]]) -> Way:
        plant, near, numbers, ends = self.plant, self.geometry.near, self.numbers, ends_of(place)
        lane = None if isinstance(place, str) else self.lanes.get(place)
        points = tuple(point for end in ends if (point := plant.position(end)))
        is_exact = len(points) == len(ends) and (lane is not None or len(ends) == 1)
        line = plant.line(lane) if lane and is_exact else points
        metres = length_of(line)
        length = (lane and lane.length) or (metres if is_exact else UNMEASURED_LANE_LENGTH)
        ride = plant.ride_seconds(*ends) if len(ends) > 1 else None
        if ride is not None:
            length = metres  # the lift covers what the lane declares
        places = (*ends, place) if len(ends) > 1 and place in near else ends
        vicinity = places
        if near:
            others = (other for own in places for other in near.get(own, ()))
            vicinity = tuple(dict.fromkeys((*places, *others)))
        for end in ends:
            numbers.setdefault(end, len(numbers))
        native = _native.Way(
            numbers[ends[0]],
            numbers[ends[-1]],
            line,
            is_exact,
            [*zones.get(place, ()), *zones.get(ends[1], ())] if ends[1:] else [],
            [zone for each in places for zone in zones.get(each, ())] if zones else [],
            [numbers[each] for each in places],
            [numbers[each] for each in vicinity],
        )
        limit = lane.max_speed if lane else 0.0
        return Way(
            ends[0],
            ends[-1],
            line,
            metres,
            length * (len(ends) - 1),
            limit,
            places,
            vicinity,
            native,
            tuple(self._doors_along(ends, metres)) if self._doors_at else (),
            tuple(end for end in ends if end in plant.lift_at),
            ride or 0.0,
        )

    def _doors_along(self, ends: tuple[str, ...], metres: float) -> Iterator[tuple[str, float]]:
        for number, end in enumerate(ends):
            for door, lane, half in self._doors_at.get(end, ()):
                if {*lane} == {*ends}:
                    yield from [(door, metres / 2)] * number
                elif half < self.geometry.footprint / 2:
                    yield door, metres + half if number else -half
