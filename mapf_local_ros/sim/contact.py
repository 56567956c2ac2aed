"""Watches for contact by where the vehicles are, and not by what they were told."""

import heapq
import math
from collections.abc import Collection
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from mapf_local_ros.model.layout import Layout
from mapf_local_ros.model.outline import TOLERANCE, Outline
from mapf_local_ros.model.run import Contact
from mapf_local_ros.sim.drive import INSTANT
from mapf_local_ros.sim.vehicle import Vehicle

METRES_PER_LOOK = 0.05  # how far a vehicle's corner gets between two looks, when it is close
METRES_PER_CLOSE_LOOK = 0.01  # how much nearer two get between two looks, when about to touch
METRES_PER_SURVEY = 1.0  # how far the fastest vehicle gets between two surveys
ROUNDING = 1e-6
SKEW = np.exp(0.5j)  # aisles mostly run along an axis, where their vehicles would all sort alike


class ContactWatch:
    """Narrows the pairs down in three stages, of which the first two work on arrays.

    A survey finds those that may get close before the next. Each step of time screens them for
    those that may touch, or be the nearest, within it. Only those are looked at, one by one.

    At a footprint of 0, or without positions, AGVs with no type are points on the graph.
    """

    def __init__(self, layout: Layout, footprint: float) -> None:
        self.nearest = math.inf
        self.contacts: dict[frozenset[str], Contact] = {}
        self.next_survey = 0.0
        self._footprint = footprint
        self._as_points = not footprint or not layout.has_positions
        # Where some nodes have no position, a vehicle may appear anywhere.
        self._stride = METRES_PER_SURVEY if layout.has_positions else METRES_PER_LOOK
        self._points: list[Vehicle] = []
        self._time = 0.0
        self._looked_at = -math.inf  # who has not moved since then has been seen where it stands
        self._calm_until = math.inf  # no pair needs a look before then
        self._paired: list[Vehicle] = []
        self._pairs: NDArray[np.intp] = np.zeros((2, 0), np.intp)  # by their places in _paired
        self._touching = np.zeros(0)  # for each pair, the distance below which it may touch
        self._closing = np.zeros(0)  # and the most metres a second at which it closes in

    def survey(self, vehicles: Collection[Vehicle], time: float) -> None:
        """Is due at `next_survey`, and whenever a vehicle comes, goes or is carried."""
        fastest = max([each.kind.max_speed for each in vehicles], default=1.0)
        self.next_survey = time + self._stride / fastest
        self._points = [each for each in vehicles if self._as_points and not each.kind.id]
        placed = [each for each in vehicles if each.position]
        radii = np.array([*map(self._radius, placed)])
        speeds = np.array([each.kind.max_speed for each in placed])
        pairs = self._near_pairs(placed, 2 * radii.max(initial=0.0))
        self._touching, self._closing = radii[pairs].sum(axis=0), speeds[pairs].sum(axis=0)
        numbers, places = np.unique(pairs.ravel(), return_inverse=True)
        self._paired = [placed[number] for number in numbers.tolist()]
        self._pairs = places.reshape(pairs.shape)
        self._time, self._looked_at = time, -math.inf
        self._calm_until = time if self._paired else math.inf
        self.look_until(time)

    def look_until(self, time: float) -> None:
        """All have driven to the last such time, and get no route before this one.

        It drives those that it looks at.
        """
        began, self._time = self._time, time
        groups = [self._points] if len(self._points) > 1 else []
        groups += self._screen(began, time) if self._calm_until <= time else []
        looks = [
            (began, number, group)
            for number, group in enumerate(groups)
            if any(each.moved_at > self._looked_at or each.has_way_to_go for each in group)
        ]
        self._looked_at = began
        while looks:
            due, number, group = heapq.heappop(looks)
            for vehicle in group:
                vehicle.drive_until(due)
            look = self._look_at_graph if group is self._points else self._look_at_pair
            again = due + look(group, due)
            if again < time - 2 * INSTANT and any(each.has_way_to_go for each in group):
                heapq.heappush(looks, (again, number, group))

    def _near_pairs(self, vehicles: list[Vehicle], widest: float) -> NDArray[np.intp]:
        """Two rows of numbers. Sorted along a line, each needs comparing only with the next few."""
        spots = _spots(vehicles) * SKEW
        order = np.argsort(spots.real, kind="stable")
        spots, pairs = spots[order], [np.zeros((2, 0), dtype=np.intp)]
        for step in range(1, len(spots)):
            offsets = spots[step:] - spots[:-step]
            if offsets.real.min() > self._reach(widest):
                break
            distances = abs(offsets)
            nearer = np.flatnonzero(distances < self.nearest)
            for at in nearer[np.argsort(distances[nearer])].tolist():
                if _share_level(vehicles[order[at]], vehicles[order[at + step]]):
                    self.nearest = float(distances[at])
                    break
            near = np.flatnonzero(distances <= self._reach(widest))
            pairs.append(order[np.array([near, near + step])])
        return np.sort(np.concatenate(pairs, axis=1), axis=0)

    def _screen(self, began: float, time: float) -> list[list[Vehicle]]:
        """The pairs that may touch or be the nearest between these times."""
        paired = self._paired
        first, second = _spots(paired)[self._pairs]
        nearest = self.nearest if self.nearest < math.inf else 0.0
        spare = abs(first - second) - np.maximum(self._touching, nearest)
        # One that has lost its position is left to the next survey.
        due = began + np.fmin(spare / self._closing, math.inf)
        self._calm_until = float(due.min())
        close = self._pairs[:, due < time].T.tolist()
        return [[paired[one], paired[other]] for one, other in close]

    def _reach(self, widest: float) -> float:
        """Two that are further apart can neither touch nor be the nearest until the next survey."""
        return max(widest, self.nearest) + 2 * self._stride

    def _look_at_graph(self, vehicles: list[Vehicle], time: float) -> float:
        """Returns for how many seconds there is no need to look again."""
        at_node: dict[str, Vehicle] = {}
        on_lane: dict[tuple[str | None, str | None], Vehicle] = {}
        for vehicle in vehicles:
            target = vehicle.target
            node = vehicle.node if target is None or vehicle.share < 0.5 else target
            if other := on_lane.get((target, vehicle.node)) or at_node.get(node):
                self._touch(other, vehicle, None, time)
            at_node[node] = on_lane[vehicle.node, target] = vehicle
        return METRES_PER_LOOK / max(each.kind.max_speed for each in vehicles)

    def _look_at_pair(self, pair: list[Vehicle], time: float) -> float:
        """Returns for how many seconds there is no need to look again."""
        first, second = pair
        if not first.position or not second.position:
            return math.inf
        distance = math.dist(first.position, second.position)
        reach = self._radius(first) + self._radius(second)
        gap = distance - reach
        if (gap < 2 * METRES_PER_LOOK or distance < self.nearest) and _share_level(first, second):
            self.nearest = min(self.nearest, distance)
            is_touch = gap < -ROUNDING
            if is_touch and (first.kind.id or second.kind.id):
                gap = self._outline(first).gap(self._outline(second))
                is_touch = gap < -TOLERANCE
            if is_touch:
                self._touch(first, second, distance, time)
                gap = math.inf  # only a pair's first contact counts
        else:
            gap = math.inf
        # No turn takes a body out of the circle about it, so turns count only within those.
        speed = first.kind.max_speed + second.kind.max_speed
        spare = distance - (max(reach, self.nearest) if self.nearest < math.inf else reach)
        if distance < reach + 2 * METRES_PER_LOOK:
            speed += _spin(first) + _spin(second)
        seconds = max(2 * METRES_PER_LOOK, spare) / speed
        if gap < 2 * METRES_PER_LOOK and (closing := self._pace(first) + self._pace(second)):
            return min(seconds, max(METRES_PER_CLOSE_LOOK, gap) / closing)
        return seconds

    def _pace(self, vehicle: Vehicle) -> float:
        """How fast its corners can move in the rest of this step."""
        speed = vehicle.top_speed_until(self._time)
        return speed + _spin(vehicle) if speed and not vehicle.lane else speed

    def _radius(self, vehicle: Vehicle) -> float:
        return (vehicle.kind.diameter or self._footprint) / 2

    def _outline(self, vehicle: Vehicle) -> Outline:
        kind, centre = vehicle.kind, complex(*vehicle.position or ())
        if not kind.id:
            return Outline(centre, radius=self._footprint / 2)
        return Outline(centre, vehicle.heading or 0.0, kind.length, kind.width)

    def _touch(self, first: Vehicle, second: Vehicle, distance: float | None, time: float) -> None:
        agvs = first.agv.id, second.agv.id
        self.contacts.setdefault(frozenset(agvs), Contact(time, agvs, first.node, distance))


def _spots(vehicles: list[Vehicle]) -> NDArray[np.complex128]:
    """Their positions as x + iy."""
    numbers = chain.from_iterable([each.position or (math.nan, math.nan) for each in vehicles])
    return np.fromiter(numbers, float, 2 * len(vehicles)).view(np.complex128)


def _spin(vehicle: Vehicle) -> float:
    """The speed of its corners when it turns on the spot."""
    return vehicle.kind.turn_rate * vehicle.kind.diameter / 2


def _share_level(first: Vehicle, second: Vehicle) -> bool:
    """A node that names no level is on all."""
    one, other = first.level, second.level
    return one == other or not one or not other
