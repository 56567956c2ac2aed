"""Planning in seconds: each AGV has stops to serve in order, and a plan is an order of moves."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from mapf_local_ros.model.geometry import Geometry
from mapf_local_ros.model.layout import Ends, Layout
from mapf_local_ros.model.moves import earliest_steps, moves_of, with_movers
from mapf_local_ros.model.plan import Steps
from mapf_local_ros.model.problem import DEFAULT_SPEED, Agv, Problem
from mapf_local_ros.model.rules import Rules


class TimedStop(NamedTuple):
    node: str
    dwell: float = 0.0


@dataclass(frozen=True)
class Itinerary:
    """After its last stop an AGV may rest anywhere, unless it `stays` on its only one."""

    start: str
    stops: tuple[TimedStop, ...] = ()
    speed: float = DEFAULT_SPEED
    pace: float = 1.0
    """How many times as long as at full speed its lanes take."""
    ready: float = 0.0
    came_from: str | None = None
    stays: bool = False
    due: float = math.inf
    """When it should be at its first stop. If that is ever, the stop comes before all new ones."""
    must_leave: bool = False
    """Another AGV waits for its start."""


@dataclass(frozen=True, eq=False)
class TimedProblem:
    layout: Layout
    geometry: Geometry
    itineraries: Mapping[str, Itinerary]
    free_from: Mapping[str, float] = field(default_factory=dict)
    """When earlier moves will have cleared these nodes."""
    plant: Layout | None = None
    """For a fleet that will get more goals: the layout with every lane open.

    AGVs then rest where they keep no other from any place, so that they cannot jam each other.
    """

    def in_steps(self, starts: Mapping[str, str], goals: Mapping[str, str]) -> Problem | None:
        """None if AGVs stand where the rules forbid them together."""
        nodes = set(starts.values())
        if self.geometry.in_conflict(nodes, nodes):
            return None
        agvs = (
            Agv(agv, at, goals.get(agv), self.itineraries[agv].speed) for agv, at in starts.items()
        )
        return Problem(self.layout, agvs, Rules(footprint=self.geometry.footprint))


AgvMove: TypeAlias = tuple[str, str, str]
"""An AGV, a source and a target. Plain, as the garbage collector then passes it over."""


@dataclass(frozen=True)
class TimedPlan:
    """Each move finds its way clear once those before it are made. Stops may be left unserved."""

    moves: Sequence[AgvMove] = ()
    served: Mapping[str, Sequence[int]] = field(default_factory=dict)
    """For each AGV, after how many of its own moves it serves each of its first stops."""

    def ends(self, problem: TimedProblem) -> dict[str, str]:
        starts = {agv: itinerary.start for agv, itinerary in problem.itineraries.items()}
        return starts | {agv: target for agv, _, target in self.moves}


class Replay:
    """Makes moves one after another, by the rules of motion for AGVs that have a size."""

    def __init__(
        self, is_open: Callable[[Ends], bool], geometry: Geometry, nodes: Mapping[str, str]
    ) -> None:
        self.nodes = dict(nodes)
        self._occupants: dict[object, str] = {node: agv for agv, node in nodes.items()}
        self._is_open = is_open
        self._geometry = geometry
        self._stopped: set[str] = set()

    def move(self, agv: str, source: str, target: str) -> str | None:
        """Returns why the move cannot be made, if so. That AGV then makes no more."""
        cause = self._objection(agv, source, target)
        if cause:
            self._stopped.add(agv)
        else:
            self._occupants.pop(source, None)
            self._occupants[target], self.nodes[agv] = agv, target
        return cause

    def _objection(self, agv: str, source: str, target: str) -> str | None:
        if agv in self._stopped or self.nodes.get(agv) != source:
            return f"is not on {source!r}"
        if not self._is_open((source, target)):
            return f"no open lane leads from {source!r} to {target!r}"
        for place in self._geometry.needs(source, target):
            if (other := self._occupants.get(place, agv)) != agv:
                return f"AGV {other!r} on {place!r} is in the way from {source!r} to {target!r}"
        return None


def timed_problem_of(problem: Problem) -> TimedProblem:
    itineraries = {
        agv.id: Itinerary(agv.start, (TimedStop(agv.goal),), agv.max_speed, stays=True)
        if agv.goal is not None
        else Itinerary(agv.start, (), agv.max_speed)
        for agv in problem.agvs
    }
    return TimedProblem(problem.layout, problem.geometry, itineraries)


def followed_by_steps(
    timed: TimedProblem, plan: TimedPlan, problem: Problem, steps: Steps
) -> TimedPlan:
    """Adds a plan in steps that begins where `plan` ends, as far as real vehicles can drive it.

    An AGV that ends on its next stop serves it there.
    """
    name = problem.layout.name
    replay = Replay(timed.layout.is_open, timed.geometry, plan.ends(timed))
    more = (
        (problem.agvs[agv].id, name(source), name(target))
        for drives in with_movers(problem.starts, moves_of(problem, steps))
        for agv, source, target in drives
    )
    longer = TimedPlan((*plan.moves, *(move for move in more if not replay.move(*move))))
    served, counts = {}, Counter(agv for agv, _, _ in longer.moves)
    for agv, itinerary in timed.itineraries.items():
        before = served[agv] = list(plan.served.get(agv, ()))
        if (
            len(before) < len(itinerary.stops)
            and itinerary.stops[len(before)].node == replay.nodes[agv]
        ):
            before.append(counts[agv])
    return TimedPlan(longer.moves, served)


def steps_of_moves(problem: Problem, moves: Iterable[AgvMove]) -> Steps:
    index = problem.layout.index
    return earliest_steps(problem, ((index[source], index[target]) for _, source, target in moves))
