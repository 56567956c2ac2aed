"""What the AGVs that cannot be moved leave of the layout, and what is in the way of a goal."""

from collections.abc import Iterable, Mapping
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import NamedTuple

from mapf_local_ros import _native
from mapf_local_ros.model.layout import Ends, Layout
from mapf_local_ros.traffic.site import Site

FAR = _native.UNREACHABLE


class Obstacle(NamedTuple):
    """An AGV that cannot be counted on to move, and the lanes that it bars."""

    cause: str
    waits_for: tuple[str, ...]
    lanes: frozenset[Ends]
    failed: bool
    lost: bool
    """It could be anywhere."""


class Blockage(NamedTuple):
    """What keeps an AGV from a goal."""

    agvs: tuple[str, ...]
    closed_lanes: tuple[Ends, ...]
    lasting: bool
    """Closures and failed AGVs alone would cut the goal off."""


class Obstacles:
    """Never changes, so a search may read it on another thread."""

    def __init__(self, site: Site, agvs: Mapping[str, Obstacle]) -> None:
        self.site = site
        self.agvs = agvs
        self.lost = tuple(agv for agv, obstacle in agvs.items() if obstacle.lost)
        self._blockers: dict[Ends, list[str]] = {}
        for agv, obstacle in agvs.items():
            for lane in obstacle.lanes:
                self._blockers.setdefault(lane, []).append(agv)

    def is_usable(self, lane: Ends) -> bool:
        return lane not in self._blockers and bool(self.site.lane(lane))

    def leave_a_way(self, source: str, targets: Iterable[str]) -> bool:
        index = self.site.plant.index
        hops = self._usable_graph.hops(index[source], True)
        return any(hops[index[target]] != FAR for target in targets)

    def around(self, node: str) -> Blockage:
        """All that lies where lanes lead from this node, and so could be what leaves no room."""
        plant = self.site.plant
        hops = plant.native.hops(plant.index[node], True)
        lanes = sorted([*self._blockers, *self.site.closed_lanes])
        agvs, closed = self._on(lane for lane in lanes if hops[plant.index[lane[0]]] != FAR)
        return Blockage(agvs, closed, all(self.agvs[agv].failed for agv in agvs))

    def blockage(self, source: str, target: str) -> Blockage:
        """On a shortest way, and only what cannot be gone round. The plant must have a way."""
        plant = self.site.plant
        start, end = plant.index[source], plant.index[target]
        hops, shunned = self._hopeful_graph.hops(end, False), self._lasting
        if lasting := bool(hops[start] == FAR):
            hops, shunned = plant.native.hops(end, False), set()
        way = [start]
        while (here := way[-1]) != end:
            nearer = (node for node in plant.successors[here] if hops[node] < hops[here])
            name = plant.name(here)
            way.append(next(node for node in nearer if (name, plant.name(node)) not in shunned))
        behind, ahead = self._usable_graph.hops(start, True), self._usable_graph.hops(end, False)
        first = max(at for at, node in enumerate(way) if behind[node] != FAR)
        last = next(at for at in range(first, len(way)) if ahead[way[at]] != FAR)
        return Blockage(*self._on(pairwise(map(plant.name, way[first : last + 1]))), lasting)

    def _on(self, lanes: Iterable[Ends]) -> tuple[tuple[str, ...], tuple[Ends, ...]]:
        each = dict.fromkeys(lanes)
        agvs = dict.fromkeys(agv for lane in each for agv in self._blockers.get(lane, ()))
        return tuple(agvs), tuple(lane for lane in each if not self.site.lane(lane))

    @cached_property
    def _lasting(self) -> set[Ends]:
        failed = (obstacle.lanes for obstacle in self.agvs.values() if obstacle.failed)
        return set(self.site.closed_lanes).union(*failed)

    @cached_property
    def _hopeful_graph(self) -> _native.Graph:
        return self.site.plant.native_without(self._lasting)

    @cached_property
    def _usable_graph(self) -> _native.Graph:
        return self.site.plant.native_without([*self.site.closed_lanes, *self._blockers])


@lru_cache(maxsize=1)
def usable_layout(obstacles: Obstacles) -> Layout:
    """It is slow to make and to free, so both are left to the search's thread."""
    barred = (lane for obstacle in obstacles.agvs.values() for lane in obstacle.lanes)
    site = obstacles.site
    return site.given.with_closures({**site.closed, **dict.fromkeys(barred, True)})
