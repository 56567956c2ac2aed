"""Forecasts of how long an AGV would need with the lanes to itself, and how much of its battery."""

import math
from collections import OrderedDict
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mapf_local_ros.model.goals import load_after
from mapf_local_ros.model.motion import Body, Drivetrain, Stance
from mapf_local_ros.model.orders import OrderStop
from mapf_local_ros.model.stances import StanceGraph
from mapf_local_ros.traffic.obstacles import Obstacles

TABLE_ENTRIES = (
    64_000_000  # of four bytes each, that are kept: two for each of 1,000 AGVs on 10,000 nodes
)
MEMOS = 50_000
LEAST_MOVE = 1e-3  # seconds


class Profile(NamedTuple):
    """All by which the forecasts of two AGVs differ, but for their pace."""

    body: Body
    drive: Drivetrain
    only_driving: bool = False
    """Turns, rides and dwells do not count, as they leave the battery alone."""

    @property
    def draining(self) -> "Profile":
        return Profile(self.body, self.drive, True)


class Spot(NamedTuple):
    """Where a trip begins: on a stance, or else facing any way on one of some nodes."""

    nodes: tuple[str, ...]
    stance: Stance | None = None

    @classmethod
    def of(cls, stance: Stance) -> "Spot":
        return cls((stance.source,), stance)


class Travel:
    """Round these obstacles. Its times are infinite where there is no way."""

    def __init__(self, obstacles: Obstacles, clear: "Travel | None" = None) -> None:
        self.clear = clear or self
        """The same with no obstacles, and every lane open."""
        self.obstacles = obstacles
        self.plant = obstacles.site.plant
        self._lanes: dict[Profile, object] = {}
        self._tables: OrderedDict[tuple[Profile, tuple[str, ...]], NDArray[np.float32]] = (
            OrderedDict()
        )
        self._kept = 0
        self._entries = lru_cache(MEMOS)(self._find_entries)
        self.seconds = lru_cache(MEMOS)(self._seconds)
        """Until it stands on the nearest of some nodes."""
        self.via = lru_cache(MEMOS)(self._via)
        """The seconds through some stops and on to a charger, if one is in reach."""
        self.tour = lru_cache(MEMOS)(self._tour)
        """The seconds from the beginning of the first of some stops to the end of the last."""

    def carrying(self, profile: Profile, loaded: bool) -> Profile:
        if not self.plant.has_load_rules:
            return profile
        return profile._replace(body=profile.body._replace(loaded=loaded))

    def after(self, profile: Profile, stops: Iterable[OrderStop]) -> Profile:
        for stop in stops if self.plant.has_load_rules else ():
            profile = self.carrying(profile, load_after(stop.action, profile.body.loaded))
        return profile

    def place(self, name: str) -> Spot:
        return Spot(self.plant.nodes_named(name))

    def _seconds(self, profile: Profile, start: Spot, nodes: tuple[str, ...]) -> float:
        if not nodes or not {*start.nodes}.isdisjoint(nodes):
            return 0.0 if nodes else math.inf
        table = self.table(profile, nodes)
        return float(
            min((table[at] for at in self._entries(profile.body, start)), default=math.inf)
        )

    def matrix(
        self, profile: Profile, starts: Sequence[Spot], ends: Sequence[tuple[str, ...]]
    ) -> NDArray[np.float64]:
        """seconds() with a row for each start, and a column for each end."""
        entries = [self._entries(profile.body, start) or (-1,) for start in starts]
        numbers = np.array([at for each in entries for at in each], int)
        firsts = np.cumsum([0, *map(len, entries)])[:-1]
        distinct = {nodes: number for number, nodes in enumerate(dict.fromkeys(ends))}
        found = np.array([self.table(profile, nodes)[numbers] for nodes in distinct], float)
        seconds = np.minimum.reduceat(found, firsts, axis=1).T
        rows: dict[str, list[int]] = {}
        for row, start in enumerate(starts):
            for node in start.nodes:
                rows.setdefault(node, []).append(row)
        for nodes, column in distinct.items():
            for node in rows.keys() & nodes:
                seconds[rows[node], column] = 0.0
        return np.asarray(seconds[:, [distinct[nodes] for nodes in ends]])

    def table(self, profile: Profile, nodes: tuple[str, ...]) -> NDArray[np.float32]:
        """From each stance of the body's table, and last from nowhere."""
        if (key := (profile, nodes)) in self._tables:
            self._tables.move_to_end(key)
            return self._tables[key]
        from scipy.sparse.csgraph import dijkstra  # slow to load, and most commands need none

        graph = self.obstacles.site.roadmap.graph(profile.body)
        stances = (each for node in nodes for each in graph.table.stances_on.get(node, ()))
        ends = [graph.table.numbers[each] for each in stances if graph.serves(each, nodes)]
        table = np.full(len(graph.table.stances) + 1, math.inf, np.float32)
        if ends:
            table[:-1] = dijkstra(self._lanes_back(profile, graph), indices=ends, min_only=True)
            drive = profile.drive
            table += drive.speed / drive.acceleration if drive.acceleration else 0.0
        self._tables[key], self._kept = table, self._kept + len(table)
        while self._kept > TABLE_ENTRIES:
            self._kept -= len(self._tables.popitem(last=False)[1])
        return table

    def _via(self, profile: Profile, start: Spot, stops: tuple[OrderStop, ...]) -> float:
        seconds = 0.0
        if stops:
            seconds = self.seconds(profile, start, self.place(stops[0].node).nodes)
            seconds += self.tour(profile, stops)
            profile, start = self.after(profile, stops), self.place(stops[-1].node)
        onward = self.seconds(profile, start, self.plant.chargers)
        if onward == math.inf:  # what is in the way will go, and the charge must then be there
            onward = self.clear.seconds(profile, start, self.plant.chargers)
        return seconds + (onward if onward < math.inf else 0.0)

    def _tour(self, profile: Profile, stops: tuple[OrderStop, ...]) -> float:
        seconds = 0.0 if profile.only_driving else sum(stop.dwell for stop in stops)
        for here, there in pairwise(stops):
            profile = self.after(profile, [here])
            seconds += self.seconds(profile, self.place(here.node), self.place(there.node).nodes)
        return seconds

    def _find_entries(self, body: Body, start: Spot) -> tuple[int, ...]:
        """The stances of the table that it is on, or first gets to."""
        graph, plant = self.obstacles.site.roadmap.graph(body), self.plant
        table, nodes = graph.table, [node for node in start.nodes if node in plant.index]
        if start.stance and nodes:
            stances = [graph.stance(nodes[0], start.stance.heading)]
        else:
            known = (table.stances_on.get(node) or [graph.stance(node, 0.0)] for node in nodes)
            stances = [each for some in known for each in some]
        _, exits = graph.explore(stances, table.numbers, self.obstacles.barriers.allows)
        if exits and all(map(graph.can_turn, nodes)) and table.stances_on.keys() >= {*nodes}:
            stances, exits = [each for node in nodes for each in table.stances_on[node]], []
        reached = (*stances, *(move.end for move in exits))
        return tuple(table.numbers[each] for each in reached if each in table.numbers)

    def _lanes_back(self, profile: Profile, graph: StanceGraph) -> object:
        if profile not in self._lanes:
            from scipy.sparse import csr_matrix

            seconds, count = _move_seconds(graph, profile).copy(), len(graph.table.stances)
            barred = self.obstacles.barriers.barred(graph)
            seconds[[graph.table.numbers[move] for move in barred]] = math.inf
            # By hand, since SciPy would add up two moves that have the same ends.
            order = np.argsort(graph.arcs[:, 1], kind="stable")
            rows = np.searchsorted(graph.arcs[order, 1], np.arange(count + 1))
            parts = seconds[order], graph.arcs[order, 0], rows
            self._lanes[profile] = csr_matrix(parts, shape=(count, count))
        return self._lanes[profile]


@lru_cache(maxsize=64)
def _move_seconds(graph: StanceGraph, profile: Profile) -> NDArray[np.float64]:
    drive, seconds = profile.drive, []
    for move in graph.table.moves:
        driving = drive.driving_seconds(move) + 2 * drive.lag(move) * bool(move.turning)
        others = -move.way.ride if profile.only_driving else drive.turning_seconds(move)
        seconds.append(driving + others)
    return np.array(seconds, float).clip(LEAST_MOVE)
