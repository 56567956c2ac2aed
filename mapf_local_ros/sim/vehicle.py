"""A vehicle that keeps the contract: it drives its route as far as released, and reports."""

import random

from mapf_local_ros.execution.routes import AgvState, Route
from mapf_local_ros.model.layout import Layout, travel_time
from mapf_local_ros.model.problem import Agv


class Vehicle:
    def __init__(self, layout: Layout, agv: Agv, delay: float = 0.0, seed: int = 0) -> None:
        """Each lane takes up to 1 + `delay` times as long as it would at full speed."""
        self.agv = agv
        self.node = layout.index[agv.start]
        self.target: int | None = None
        self.share = 0.0  # of the lane to `target` that lies behind
        self.heading = 0.0
        self.visited = {agv.start}
        self._layout = layout
        self._delay = delay
        self._random = random.Random(f"{seed} {agv.id}")
        self._lane_seconds = 0.0
        self._route_id = ""
        self._former_routes: set[str] = set()
        self._version = 0
        self._waypoint = 0
        self._released: dict[int, str] = {}

    @property
    def state(self) -> AgvState:
        driving = self._waypoint + 1 in self._released
        node = self._layout.name(self.node)
        return AgvState(
            self.agv.id, node, self._route_id, self._waypoint, driving, self.agv.max_speed
        )

    @property
    def position(self) -> tuple[float, float] | None:
        ends = self.node, self.node if self.target is None else self.target
        here, there = (self._layout.nodes[node].position for node in ends)
        if here is None or there is None:
            return None
        return here[0] + self.share * (there[0] - here[0]), here[1] + self.share * (
            there[1] - here[1]
        )

    def accept(self, route: Route) -> None:
        """Ignores an old version, and a new route that does not begin where the vehicle stands."""
        if route.id != self._route_id:
            state, first = self.state, route.waypoints[:1]
            begins_here = first and first[0].node == state.node and not state.driving
            if route.id in self._former_routes or not begins_here:
                return
            self._former_routes.add(self._route_id)
            self._route_id, self._waypoint = route.id, first[0].sequence
        elif route.version <= self._version:
            return
        self._version = route.version
        self._released = {each.sequence: each.node for each in route.waypoints[: route.released]}

    def drive(self, seconds: float) -> None:
        while self.target is not None or self._set_off():
            needed = (1 - self.share) * self._lane_seconds
            if seconds < needed:
                self.share += seconds / self._lane_seconds
                return
            seconds -= needed
            assert self.target is not None
            self.node, self.target, self.share = self.target, None, 0.0
            self._waypoint += 1
            self.visited.add(self._layout.name(self.node))

    def _set_off(self) -> bool:
        layout = self._layout
        target = layout.index.get(self._released.get(self._waypoint + 1, ""), -1)
        if (lane := layout.open_lanes.get((self.node, target))) is None:
            return False
        at_full_speed = travel_time(
            layout.lengths[self.node, target], lane.max_speed, self.agv.max_speed
        )
        self._lane_seconds = at_full_speed * self._random.uniform(1, 1 + self._delay)
        self.target, self.heading = target, layout.heading(self.node, target)
        return True
