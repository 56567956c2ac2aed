"""Simulated vehicles, watched for contact by where they are and not by what they were told."""

import math
import random
from collections.abc import Iterable

import numpy as np

from mapf_local_ros.model.errors import InputError
from mapf_local_ros.model.layout import Layout
from mapf_local_ros.model.problem import Agv
from mapf_local_ros.sim.vehicle import Vehicle

METRES_PER_CHECK = 0.05  # how far the fastest vehicle gets between two looks for contact


class Fleet:
    def __init__(
        self,
        layout: Layout,
        agvs: Iterable[Agv],
        footprint: float = 0.0,
        delay: float = 0.0,
        seed: int = 0,
    ) -> None:
        """`footprint`: the least distance between centres. At 0, AGVs are points on the graph."""
        self.vehicles = {agv.id: Vehicle(layout, agv, delay, seed) for agv in agvs}
        self.time = 0.0
        self.nearest = math.inf
        self.contacts: dict[frozenset[str], str] = {}
        self._layout = layout
        self._footprint = footprint
        self._look()

    def run(self, seconds: float) -> None:
        fastest = max((each.agv.max_speed for each in self.vehicles.values()), default=0.0)
        checks = max(1, math.ceil(seconds * fastest / METRES_PER_CHECK))
        for _ in range(checks):
            for vehicle in self.vehicles.values():
                vehicle.drive(seconds / checks)
            self.time += seconds / checks
            self._look()

    def _look(self) -> None:
        at_node: dict[int, Vehicle] = {}
        on_lane: dict[tuple[int | None, int | None], Vehicle] = {}
        for vehicle in self.vehicles.values():
            node = vehicle.node if vehicle.target is None or vehicle.share < 0.5 else vehicle.target
            other = on_lane.get((vehicle.target, vehicle.node)) or at_node.get(node)
            if other:
                self._touch(other, vehicle, "met")
            at_node[node] = on_lane[vehicle.node, vehicle.target] = vehicle

        levels: dict[str, list[Vehicle]] = {}
        for vehicle in self.vehicles.values():
            if vehicle.position:
                levels.setdefault(self._layout.nodes[vehicle.node].level, []).append(vehicle)
        for vehicles in levels.values():
            x, y = np.array([vehicle.position for vehicle in vehicles]).T
            gaps = np.hypot(x[:, None] - x, y[:, None] - y)
            np.fill_diagonal(gaps, math.inf)
            self.nearest = min(self.nearest, float(gaps.min()))
            for first, second in np.argwhere(gaps < self._footprint):
                how = f"came within {gaps[first, second]:.2f} m"
                self._touch(vehicles[first], vehicles[second], how)

    def _touch(self, first: Vehicle, second: Vehicle, how: str) -> None:
        self.contacts.setdefault(
            frozenset((first.agv.id, second.agv.id)),
            f"AGVs {first.agv.id!r} and {second.agv.id!r} {how} near "
            f"{self._layout.name(first.node)!r} at {self.time:.1f} s",
        )


def random_fleet(layout: Layout, count: int, seed: int) -> list[Agv]:
    """Distinct starts and distinct goals in the largest strongly connected component."""
    main = max(layout.components, key=len)
    size = len(main)
    if not 1 <= count <= size - 2:
        raise InputError(
            f"cannot place {count} AGVs: this layout has room for 1 to {max(0, size - 2)}, "
            "as two nodes of its main part must stay free"
        )
    names = [layout.name(node) for node in sorted(main)]
    sampler = random.Random(seed)
    trips = zip(sampler.sample(names, count), sampler.sample(names, count), strict=True)
    return [Agv(f"agv{number}", start, goal) for number, (start, goal) in enumerate(trips, 1)]
