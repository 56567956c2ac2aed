"""A fleet to be moved on a layout."""

from collections.abc import Iterable, Sequence, Set
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mapf_local_ros import _native
from mapf_local_ros.model.errors import ItemError, KeyPath
from mapf_local_ros.model.geometry import ends_of, geometry_of
from mapf_local_ros.model.layout import Layout
from mapf_local_ros.model.limits import MAX_AGVS, SPEED_RANGE, too_many
from mapf_local_ros.model.rules import Configuration, Rules

DEFAULT_SPEED = 1.0  # metres a second
NO_GOAL = -1


@dataclass(frozen=True)
class Agv:
    """An AGV with no goal ends anywhere, and moves only to make way. A station may be named."""

    id: str
    start: str
    goal: str | None = None
    max_speed: float = DEFAULT_SPEED


class Problem:
    def __init__(self, layout: Layout, agvs: Iterable[Agv], rules: Rules | None = None) -> None:
        self.layout = layout
        self.rules = rules or Rules()
        self.agvs = placed_fleet(layout, agvs, self.rules.footprint)
        self.geometry = geometry_of(layout, self.rules.footprint)
        self.starts: Configuration = tuple(layout.index[agv.start] for agv in self.agvs)
        self.goals = {
            number: layout.index[agv.goal]
            for number, agv in enumerate(self.agvs)
            if agv.goal is not None
        }
        if near := self.rules.too_near(layout, self.starts, self.starts):
            one, other = (self.agvs[agv] for agv in near.agvs)
            raise ItemError(
                ("agvs", near.agvs[0], "start"),
                f"AGV {one.id!r} cannot stand on {one.start!r} with AGV {other.id!r} on "
                f"{other.start!r}: {self.geometry.reason(*near.places)}",
            )

    def __reduce__(self) -> tuple[type["Problem"], tuple[object, ...]]:
        return Problem, (self.layout, self.agvs, self.rules)  # the instance cannot be pickled

    def without_rotation(self) -> "Problem":
        """This one where it can be, so that its tables are not made again."""
        if not self.rules.allow_rotation:
            return self
        return Problem(self.layout, self.agvs, replace(self.rules, allow_rotation=False))

    @property
    def goal_nodes(self) -> list[int]:
        """Each AGV's goal, or NO_GOAL."""
        return [self.goals.get(agv, NO_GOAL) for agv in range(len(self.agvs))]

    @cached_property
    def native(self) -> _native.Graph:
        """The layout's, with what footprints and zones forbid."""
        layout = self.layout
        rows = [
            [layout.index[ends_of(place)[end]] for place in (one, other) for end in (0, -1)]
            for one, others in self.geometry.near.items()
            for other in others
            if all(isinstance(place, str) or place in layout.lane_between for place in (one, other))
        ]
        return layout.native.with_conflicts(np.array(rows, np.int32)) if rows else layout.native

    @cached_property
    def instance(self) -> _native.Instance:
        """For the compiled searches, with a table of distances to each goal."""
        return self.instance_resting_near(self.starts)

    def instance_resting_near(self, rests: Configuration) -> _native.Instance:
        """An AGV with no goal may end in the strongly connected component of its start or rest."""
        rotation = self.rules.allow_rotation
        return _native.Instance(self.native, rotation, self.starts, self.goal_nodes, rests)

    @cached_property
    def trips(self) -> list[int]:
        """The fewest steps that each AGV needs alone."""
        to_goal = self.instance.to_goal
        return [int(to_goal[agv, start]) for agv, start in enumerate(self.starts)]

    @property
    def lower_bound(self) -> int:
        return max(self.trips, default=0)

    def is_solved_by(self, configuration: Sequence[int]) -> bool:
        return all(configuration[agv] == goal for agv, goal in self.goals.items())


def placed_fleet(layout: Layout, agvs: Iterable[Agv], footprint: float = 0.0) -> tuple[Agv, ...]:
    """Checks the AGVs, and replaces each station's name by its nearest node that is not taken."""
    fleet = list(agvs)
    check_agvs(layout, fleet)
    named_starts, named_goals = {agv.start for agv in fleet}, {agv.goal for agv in fleet}

    def free(nodes: Sequence[str], taken: Set[str | None]) -> str:
        near = geometry_of(layout, footprint).near
        return next((at for at in nodes if taken.isdisjoint([at, *near.get(at, ())])), nodes[0])

    for number, agv in enumerate(fleet):
        if agv.start not in layout.index:
            agv = replace(agv, start=free(layout.nodes_named(agv.start), named_starts))
            named_starts.add(agv.start)
        if agv.goal is not None and agv.goal not in layout.index:
            nodes = layout.in_reach(agv.start, agv.goal) or layout.nodes_named(agv.goal)
            agv = replace(agv, goal=free(nodes, named_goals))
            named_goals.add(agv.goal)
        fleet[number] = agv
    check_starts((number, agv.id, agv.start) for number, agv in enumerate(fleet))
    return tuple(fleet)


def check_agvs(layout: Layout, agvs: Sequence[Agv]) -> None:
    """Their number, ids and speeds, and that the layout has the places that they name."""
    if len(agvs) > MAX_AGVS:
        raise ItemError(("agvs",), too_many(MAX_AGVS, "AGVs"))
    ids: set[str] = set()
    for number, agv in enumerate(agvs):
        place = ("agvs", number)
        if not isinstance(agv.id, str) or not agv.id:
            raise ItemError(place, f"the id must be text, and not empty: {agv.id!r}")
        if agv.id in ids:
            raise ItemError(place, f"the id {agv.id!r} is used twice")
        ids.add(agv.id)
        _check_named(layout, agv.start, (*place, "start"))
        if agv.goal is not None:
            _check_named(layout, agv.goal, (*place, "goal"))
        if not SPEED_RANGE[0] <= agv.max_speed <= SPEED_RANGE[1]:
            cause = "must be above 0, from {:g} to {:g} m/s".format(*SPEED_RANGE)
            raise ItemError((*place, "max_speed"), f"{cause}, not {agv.max_speed}")


def check_starts(starts: Iterable[tuple[int, str, str]]) -> None:
    """Takes the number, the id and the node of AGVs that set out together."""
    starters: dict[str, str] = {}
    for number, agv, node in starts:
        if (other := starters.setdefault(node, agv)) != agv:
            raise ItemError(("agvs", number, "start"), f"AGV {other!r} starts on {node!r} too")


def _check_named(layout: Layout, name: object, place: KeyPath) -> None:
    if not isinstance(name, str) or not layout.nodes_named(name):
        raise ItemError(place, f"the layout has no node {name!r}")
