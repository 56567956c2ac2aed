"""A fleet to be moved on a layout."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from mapf_local_ros.model.errors import ItemError
from mapf_local_ros.model.layout import Layout
from mapf_local_ros.model.rules import Configuration, Rules

DEFAULT_SPEED = 1.0  # metres a second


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

    @cached_property
    def steps_to_goal(self) -> dict[int, list[int]]:
        """For each AGV with a goal, the fewest lanes to it from every node."""
        return {agv: self.layout.steps_to(goal) for agv, goal in self.goals.items()}

    @cached_property
    def lower_bound(self) -> int:
        """No plan is shorter than the longest trip of an AGV alone."""
        return max(
            (steps[self.starts[agv]] for agv, steps in self.steps_to_goal.items()), default=0
        )

    def is_solved_by(self, configuration: Configuration) -> bool:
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
