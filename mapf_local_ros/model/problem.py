"""A fleet to be moved on a layout."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from mapf_local_ros import _native
from mapf_local_ros.model.errors import ItemError
from mapf_local_ros.model.layout import Layout
from mapf_local_ros.model.rules import Configuration, Rules

DEFAULT_SPEED = 1.0  # metres a second
NO_GOAL = -1


@dataclass(frozen=True)
class Agv:
    """An AGV with no goal ends anywhere, and moves only to make way."""

    id: str
    start: str
    goal: str | None = None
    max_speed: float = DEFAULT_SPEED


class Problem:
    def __init__(self, layout: Layout, agvs: Iterable[Agv], rules: Rules | None = None) -> None:
        self.layout = layout
        self.agvs = tuple(agvs)
        self.rules = rules or Rules()
        check_fleet(layout, self.agvs)
        self.starts: Configuration = tuple(layout.index[agv.start] for agv in self.agvs)
        self.goals = {
            number: layout.index[agv.goal]
            for number, agv in enumerate(self.agvs)
            if agv.goal is not None
        }

    def __reduce__(self) -> tuple[type["Problem"], tuple[object, ...]]:
        return Problem, (self.layout, self.agvs, self.rules)  # the instance cannot be pickled

    @property
    def goal_nodes(self) -> list[int]:
        """Each AGV's goal, or NO_GOAL."""
        return [self.goals.get(agv, NO_GOAL) for agv in range(len(self.agvs))]

    @cached_property
    def instance(self) -> _native.Instance:
        """For the compiled searches, with a table of distances to each goal."""
        return self.instance_resting_near(self.starts)

    def instance_resting_near(self, rests: Configuration) -> _native.Instance:
        """An AGV with no goal may end in the strongly connected component of its start or rest."""
        rotation = self.rules.allow_rotation
        return _native.Instance(self.layout.native, rotation, self.starts, self.goal_nodes, rests)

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


def check_fleet(layout: Layout, agvs: Iterable[Agv]) -> None:
    ids: set[str] = set()
    starters: dict[str, str] = {}
    for number, agv in enumerate(agvs):
        place = ("agvs", number)
        if not isinstance(agv.id, str) or not agv.id:
            raise ItemError(place, f"the id must be text, and not empty: {agv.id!r}")
        if agv.id in ids:
            raise ItemError(place, f"the id {agv.id!r} is used twice")
        ids.add(agv.id)
        for field, node in (("start", agv.start), ("goal", agv.goal)):
            if node not in layout.index and (field, node) != ("goal", None):
                raise ItemError((*place, field), f"the layout has no node {node!r}")
        if (other := starters.setdefault(agv.start, agv.id)) != agv.id:
            raise ItemError((*place, "start"), f"AGV {other!r} starts on {agv.start!r} too")
        if not 0 < agv.max_speed < math.inf:
            raise ItemError((*place, "max_speed"), f"must be above 0, not {agv.max_speed}")
