"""Watches for contact by where the vehicles are, and not by what they were told."""

import math
from collections.abc import Collection

import numpy as np

from mapf_local_ros.model.layout import Layout
from mapf_local_ros.model.run import Contact
from mapf_local_ros.sim.vehicle import Vehicle

METRES_PER_LOOK = 0.05  # how far the fastest vehicle gets between two looks, when any are close
ROUNDING = 1e-6


class ContactWatch:
    def __init__(self, layout: Layout, footprint: float) -> None:
        """At a footprint of 0, or without positions, AGVs are points on the graph."""
        self.nearest = math.inf
        self.contacts: dict[frozenset[str], Contact] = {}
        self._layout = layout
        self._footprint = footprint
        self._as_points = not footprint or not layout.has_positions
        self._one_level = len({node.level for node in layout.nodes}) < 2

    def look(self, vehicles: Collection[Vehicle], time: float) -> float:
        """Returns for how many seconds there is no need to look again."""
        if self._as_points:
            self._look_at_graph(vehicles, time)
        levels: dict[str, list[Vehicle]] = {}
        for vehicle in vehicles:
            if vehicle.position:
                levels.setdefault(vehicle.level, []).append(vehicle)
        anywhere = levels.pop("", [])
        groups = [each + anywhere for each in levels.values()] or [anywhere]
        gap = min((self._look_at_level(each, time) for each in groups if each), default=math.inf)
        fastest = max((each.agv.max_speed for each in vehicles), default=1.0)
        spare = 0.0
        if self._one_level and not self._as_points:
            spare = (gap - max(self._footprint, self.nearest)) / 2 if gap < math.inf else gap
        return max(METRES_PER_LOOK, spare) / fastest

    def _look_at_graph(self, vehicles: Collection[Vehicle], time: float) -> None:
        at_node: dict[str, Vehicle] = {}
        on_lane: dict[tuple[str | None, str | None], Vehicle] = {}
        for vehicle in vehicles:
            node = vehicle.node if vehicle.target is None or vehicle.share < 0.5 else vehicle.target
            if other := on_lane.get((vehicle.target, vehicle.node)) or at_node.get(node):
                self._touch(other, vehicle, None, time)
            at_node[node] = on_lane[vehicle.node, vehicle.target] = vehicle

    def _look_at_level(self, vehicles: list[Vehicle], time: float) -> float:
        spots = np.array([complex(*vehicle.position or ()) for vehicle in vehicles])
        gaps = abs(spots[:, None] - spots)
        gaps.flat[:: len(spots) + 1] = math.inf
        least = float(gaps.min())
        self.nearest = min(self.nearest, least)
        if least < self._footprint - ROUNDING:
            for first, second in np.argwhere(gaps < self._footprint - ROUNDING):
                self._touch(vehicles[first], vehicles[second], float(gaps[first, second]), time)
        return least

    def _touch(self, first: Vehicle, second: Vehicle, gap: float | None, time: float) -> None:
        agvs = first.agv.id, second.agv.id
        self.contacts.setdefault(frozenset(agvs), Contact(time, agvs, first.node, gap))
