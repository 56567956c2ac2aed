"""Planning in seconds: each AGV has stops to serve in order, and a plan is an order of moves."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from mapf_local_ros.model.motion import Body, Drivetrain, Move, Stretch
from mapf_local_ros.model.moves import earliest_steps, moves_of, with_movers
from mapf_local_ros.model.occupancy import Barriers, Occupancy
from mapf_local_ros.model.plan import Steps
from mapf_local_ros.model.problem import Problem
from mapf_local_ros.model.roadmap import Roadmap

Openings: TypeAlias = Mapping[str | tuple[str, str], float]
"""When each door could be open, and each lift at each of its nodes."""


def opens_at(openings: Openings, roadmap: Roadmap, move: Move) -> float:
    """The soonest that doors and lifts allow this move to begin."""
    keys: list[str | tuple[str, str]] = [*move.whole.doors_ahead]
    if move.way.cabins == (move.target,):
        keys.append((roadmap.plant.lift_at[move.target].id, move.target))
    return max((openings.get(key, -math.inf) for key in keys), default=-math.inf)


class TimedStop(NamedTuple):
    """It is served on any one of its nodes."""

    nodes: tuple[str, ...]
    dwell: float = 0.0
    priority: int = 0


@dataclass(frozen=True)
class Itinerary:
    """After its last stop an AGV may rest anywhere, unless it `stays` on its only one."""

    start: Stretch
    """A stance, or what it holds of a move that it has begun and must first complete."""
    stops: tuple[TimedStop, ...] = ()
    drive: Drivetrain = field(default_factory=Drivetrain)
    ready: float = 0.0
    """When it could drive straight on."""
    still: float = 0.0
    """When it could be at rest, if that is later."""
    came_by: Move | None = None
    stays: bool = False
    due: float = math.inf
    """When it should be at its first stop. If that is ever, the stop comes before all new ones."""
    must_leave: bool = False
    """It may not rest on its start."""
    range: float = math.inf
    """The seconds of driving within which it should be on a charger."""
    endurance: float = math.inf
    """Those after which its battery is flat."""
    stalled: float = 0.0
    """The seconds for which it has got no nearer to its first stop."""


@dataclass(frozen=True, eq=False)
class TimedProblem:
    barriers: Barriers
    itineraries: Mapping[str, Itinerary]
    earlier: Sequence[tuple[str, Move, float]] = ()
    """The moves that lead AGVs to their starts, and when each begins. They go ahead of all."""
    lifelong: bool = False
    """The fleet will get more goals, so AGVs rest where they keep no other from any place."""
    openings: Openings = field(default_factory=dict)

    @property
    def roadmap(self) -> Roadmap:
        return self.barriers.roadmap

    def replay(self, plan: "TimedPlan | None" = None) -> "Replay":
        """From where a valid plan ends."""
        spots = {agv: each.start for agv, each in self.itineraries.items()}
        ends = dict(plan.steps()) if plan else {}
        return Replay(self.barriers, spots | {agv: move.end.whole for agv, move in ends.items()})


@dataclass(frozen=True)
class TimedPlan:
    """Each move finds its way clear once those before it are made. Stops may be left unserved."""

    agvs: Sequence[str] = ()
    """Who makes each move. A pair for each would cost long pauses of the garbage collector."""
    moves: Sequence[Move] = ()
    served: Mapping[str, Sequence[int]] = field(default_factory=dict)
    """For each AGV, after how many of its own moves it serves each of its first stops."""

    def steps(self) -> Iterator[tuple[str, Move]]:
        return zip(self.agvs, self.moves, strict=True)

    def until(self, count: int) -> "TimedPlan":
        made = Counter(self.agvs[:count])
        served = {agv: [at for at in ats if at <= made[agv]] for agv, ats in self.served.items()}
        return TimedPlan(self.agvs[:count], self.moves[:count], served)


class Replay:
    """Makes moves one after another, by the rules of motion for AGVs that have a size."""

    def __init__(self, barriers: Barriers, spots: Mapping[str, Stretch]) -> None:
        self.spots = dict(spots)
        self._barriers = barriers
        self._standing = Occupancy(spots.items())
        self._stopped: set[str] = set()

    def move(self, agv: str, move: Move) -> str | None:
        """Returns why the move cannot be made, if so. That AGV then makes no more."""
        if cause := self.objection(agv, move):
            self._stopped.add(agv)
        else:
            self._standing.remove(agv, self.spots[agv])
            self.spots[agv] = spot = move.end.whole
            self._standing.add(agv, spot)
        return cause

    def objection(self, agv: str, move: Move) -> str | None:
        spot, source, target = self.spots.get(agv), move.source, move.target
        if not spot or agv in self._stopped or spot.move not in (move.start, move):
            return f"is not on {source!r}, facing as the move to {target!r} needs"
        # A lane that closes under an AGV is still its only way out.
        way = spot.rest if spot.move is move else move.whole
        if self._barriers.blockers(way) if spot.move is move else not self._barriers.allows(move):
            return f"no open lane leads from {source!r} to {target!r}"
        for other, place, _, _ in self._standing.in_the_way(agv, way):
            return f"AGV {other!r} on {place!r} is in the way from {source!r} to {target!r}"
        return None


def timed_problem_of(problem: Problem) -> TimedProblem:
    layout = problem.layout
    roadmap = Roadmap(layout, problem.rules.footprint)
    graph = roadmap.graph(Body(any_lane=True))
    itineraries = {
        agv.id: Itinerary(
            graph.stance(agv.start).whole,
            () if agv.goal is None else (TimedStop((agv.goal,)),),
            Drivetrain(agv.max_speed),
            stays=agv.goal is not None,
        )
        for agv in problem.agvs
    }
    return TimedProblem(Barriers(roadmap, layout.closed_lanes), itineraries)


def followed_by_steps(
    timed: TimedProblem, plan: TimedPlan, problem: Problem, steps: Steps
) -> TimedPlan:
    """Adds a plan in steps that begins where `plan` ends, as far as real vehicles can drive it.

    An AGV that ends on its next stop serves it there.
    """
    replay, name = timed.replay(plan), problem.layout.name
    agvs, moves = [*plan.agvs], [*plan.moves]

    def go(agv: str, source: str, target: str) -> None:
        stance = replay.spots[agv].move
        exits = timed.roadmap.graph(stance.body).exits(stance) if stance.source == source else ()
        for move in exits:
            if move.target == target and not replay.objection(agv, move):
                replay.move(agv, move)
                agvs.append(agv)
                moves.append(move)
                return

    for drives in with_movers(problem.starts, moves_of(problem, steps)):
        for number, source, target in drives:
            go(problem.agvs[number].id, name(source), name(target))
    served, arrived = {}, []
    for agv, itinerary in timed.itineraries.items():
        served[agv], node = [*plan.served.get(agv, ())], replay.spots[agv].move.source
        for stop in itinerary.stops[len(served[agv]) :][:1]:
            if node in stop.nodes:
                go(agv, node, node)  # which turns it to the heading that the node asks for
                stance = replay.spots[agv].move
                arrived += [agv] * timed.roadmap.graph(stance.body).serves(stance, stop.nodes)
    counts = Counter(agvs)
    for agv in arrived:
        served[agv].append(counts[agv])
    return TimedPlan(tuple(agvs), tuple(moves), served)


def steps_of_moves(problem: Problem, moves: Iterable[Move]) -> Steps:
    index = problem.layout.index
    return earliest_steps(problem, ((index[each.source], index[each.target]) for each in moves))
