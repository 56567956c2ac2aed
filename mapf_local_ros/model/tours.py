"""Planning in seconds: each AGV has stops to serve in order, and a plan is an order of moves."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from mapf_local_ros.model.geometry import Geometry
from mapf_local_ros.model.layout import Layout
from mapf_local_ros.model.moves import earliest_steps, moves_of, with_movers
from mapf_local_ros.model.plan import Steps
from mapf_local_ros.model.problem import DEFAULT_SPEED, Agv, Problem
from mapf_local_ros.model.rules import Rules


class TourStop(NamedTuple):
    node: str
    dwell: float = 0.0


@dataclass(frozen=True)
class Tour:
    """After its last stop an AGV may rest anywhere, unless it `stays` on its only one."""

    start: str
    stops: tuple[TourStop, ...] = ()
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
class TourProblem:
    layout: Layout
    geometry: Geometry
    tours: Mapping[str, Tour]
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
        agvs = (Agv(agv, at, goals.get(agv), self.tours[agv].speed) for agv, at in starts.items())
        return Problem(self.layout, agvs, Rules(footprint=self.geometry.footprint))


class TourMove(NamedTuple):
    agv: str
    source: str
    target: str


@dataclass(frozen=True)
class TourPlan:
    """Each move finds its way clear once those before it are made. Stops may be left unserved."""

    moves: Sequence[TourMove] = ()
    served: Mapping[str, Sequence[int]] = field(default_factory=dict)
    """For each AGV, after how many of its own moves it serves each of its first stops."""

    def ends(self, problem: TourProblem) -> dict[str, str]:
        starts = {agv: tour.start for agv, tour in problem.tours.items()}
        return starts | {agv: target for agv, _, target in self.moves}


class Replay:
    """Makes moves one after another, by the rules of motion for AGVs that have a size."""

    def __init__(self, layout: Layout, geometry: Geometry, nodes: Mapping[str, str]) -> None:
        self.nodes = dict(nodes)
        self._occupants: dict[object, str] = {node: agv for agv, node in nodes.items()}
        self._layout = layout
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
        if (source, target) not in self._layout.lane_between:
            return f"no open lane leads from {source!r} to {target!r}"
        for place in self._geometry.needs(source, target):
            if (other := self._occupants.get(place, agv)) != agv:
                return f"AGV {other!r} on {place!r} is in the way from {source!r} to {target!r}"
        return None


def tours_of(problem: Problem) -> TourProblem:
    tours = {
        agv.id: Tour(agv.start, (TourStop(agv.goal),), agv.max_speed, stays=True)
        if agv.goal is not None
        else Tour(agv.start, (), agv.max_speed)
        for agv in problem.agvs
    }
    return TourProblem(problem.layout, problem.geometry, tours)


def followed_by_steps(
    tours: TourProblem, plan: TourPlan, problem: Problem, steps: Steps
) -> TourPlan:
    """Adds a plan in steps that begins where `plan` ends, as far as real vehicles can drive it.

    An AGV that ends on its next stop serves it there.
    """
    name = problem.layout.name
    replay = Replay(tours.layout, tours.geometry, plan.ends(tours))
    more = (
        TourMove(problem.agvs[agv].id, name(source), name(target))
        for drives in with_movers(problem.starts, moves_of(problem, steps))
        for agv, source, target in drives
    )
    longer = TourPlan([*plan.moves, *(move for move in more if not replay.move(*move))])
    served, counts = {}, Counter(move.agv for move in longer.moves)
    for agv, tour in tours.tours.items():
        before = served[agv] = list(plan.served.get(agv, ()))
        if len(before) < len(tour.stops) and tour.stops[len(before)].node == replay.nodes[agv]:
            before.append(counts[agv])
    return TourPlan(longer.moves, served)


def steps_of_moves(problem: Problem, moves: Iterable[TourMove]) -> Steps:
    index = problem.layout.index
    return earliest_steps(problem, ((index[source], index[target]) for _, source, target in moves))
