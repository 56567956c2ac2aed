"""What AGVs that cannot be moved leave of the layout, and what is in the way of a goal."""

from collections.abc import Mapping
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import networkx as nx

from mapf_local_ros.model.geometry import Place
from mapf_local_ros.model.layout import UNREACHABLE, Ends, Layout
from mapf_local_ros.traffic.site import Site


class Pin(NamedTuple):
    """An AGV that cannot be counted on to move, and the places that it keeps."""

    cause: str
    places: frozenset[Place]
    failed: bool = False
    lost: bool = False
    """It could be anywhere."""


class Blockage(NamedTuple):
    agvs: tuple[str, ...]
    closed_lanes: tuple[Ends, ...]
    lasting: bool
    """Closures and failed AGVs alone would cut the goal off."""


class Obstacles:
    def __init__(self, site: Site, pins: Mapping[str, Pin]) -> None:
        self.site = site
        self.pins = pins
        self._blockages: dict[str, tuple[Ends, Blockage]] = {}

    @cached_property
    def usable(self) -> Layout:
        layout = self.site.layout
        return layout.with_closures(
            dict.fromkeys(self._blockers.keys() & layout.lane_between, True)
        )

    def around(self, node: str) -> Blockage:
        """All that lies where lanes lead from this node, and so could be what leaves no room."""
        plant, open_lanes = self.site.plant, self.site.layout.lane_between
        steps = plant.steps_from(plant.index[node])
        lanes = [lane for lane in plant.lane_between if steps[plant.index[lane[0]]] < UNREACHABLE]
        agvs = tuple(dict.fromkeys(agv for lane in lanes for agv in self._blockers.get(lane, ())))
        closed = tuple(lane for lane in lanes if lane not in open_lanes)
        return Blockage(agvs, closed, all(self.pins[agv].failed for agv in agvs))

    def blockage(self, agv: str, source: str, target: str) -> Blockage:
        """On the way with the fewest obstacles. The plant must have a way."""
        known = self._blockages.get(agv)
        if not known or known[0] != (source, target):
            known = self._blockages[agv] = (source, target), self._blockage(source, target)
        return known[1]

    @cached_property
    def _blockers(self) -> dict[Ends, list[str]]:
        keepers: dict[Place, list[str]] = {}
        for agv, pin in self.pins.items():
            for place in pin.places:
                keepers.setdefault(place, []).append(agv)
        needs = self.site.geometry.needs
        return {
            lane: agvs
            for lane in (self.site.plant.lane_between if keepers else ())
            if (agvs := [agv for place in (lane, *needs(*lane)) for agv in keepers.get(place, ())])
        }

    def _blockage(self, source: str, target: str) -> Blockage:
        plant, open_lanes = self.site.plant, self.site.layout.lane_between

        def lasts(lane: Ends) -> bool:
            agvs = self._blockers.get(lane, ())
            return lane not in open_lanes or any(self.pins[agv].failed for agv in agvs)

        def weight(start: int, end: int, _: object) -> int:
            lane = plant.name(start), plant.name(end)
            return len(plant.nodes) * lasts(lane) + (lane in self._blockers)

        path = nx.dijkstra_path(plant.graph, plant.index[source], plant.index[target], weight)
        lanes = list(pairwise(map(plant.name, path)))
        return Blockage(
            tuple(dict.fromkeys(agv for lane in lanes for agv in self._blockers.get(lane, ()))),
            tuple(lane for lane in lanes if lane not in open_lanes),
            any(map(lasts, lanes)),
        )
