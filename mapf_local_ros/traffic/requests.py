"""A request for a plan, which begins where the AGVs will be released to when the answer comes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cached_property
from itertools import chain, compress
from typing import NamedTuple

from mapf_local_ros.model.courtesy import courteously
from mapf_local_ros.model.goals import Goal
from mapf_local_ros.model.motion import Move, Stance
from mapf_local_ros.model.problem import Problem
from mapf_local_ros.model.timed import (
    Itinerary,
    Openings,
    Replay,
    TimedPlan,
    TimedProblem,
    TimedStop,
)
from mapf_local_ros.model.verifier import verify_timed
from mapf_local_ros.planning.timed.rolling import Rolled, RollingPlanner
from mapf_local_ros.traffic.dependency_graph import DependencyGraph
from mapf_local_ros.traffic.forecast import forecast
from mapf_local_ros.traffic.obstacles import Obstacles
from mapf_local_ros.traffic.step_view import StepView
from mapf_local_ros.traffic.track import Front, LegId, PlannedStop, Track


class Purpose(Enum):
    NEWS = auto()
    """Goals or obstacles have changed. The first planner is asked for everyone's next goal."""
    LAST_RESORT = auto()
    """A goal was left out. The first planner is asked for it alone, after all that is planned."""
    DELAYS = auto()
    """The plan may no longer be the best. The first planner is not asked."""


class Round(NamedTuple):
    """What a request has more on a rolling horizon."""

    planner: RollingPlanner
    firm: float
    """The seconds of the new plan that are to be driven."""


class Entry(NamedTuple):
    """One AGV in a request."""

    kept: Track
    """A copy of its track, which ends at the cut: the waypoint at which the new plan begins."""
    legs: Mapping[int, Move]
    last: int
    """With `legs`, the plan being driven."""
    planned: Sequence[int]
    """The waypoints beyond the cut at which that plan serves the first of `goals`."""
    goals: Sequence[Goal]
    itinerary: Itinerary
    """Still without stops."""
    waiting_since: float

    @property
    def cut(self) -> Front:
        kept = self.kept
        return kept.last, kept.begun if kept.is_stranded else 0.0


@dataclass(frozen=True, eq=False)
class PlanRequest:
    """A snapshot that is quick to take. Its properties are slow, so use them off-thread."""

    purpose: Purpose
    entries: Mapping[str, Entry]
    obstacles: Obstacles
    order: Sequence[LegId]
    """Of the plan being driven."""
    outlook: TimedPlan
    """What follows that, if it was made on a rolling horizon."""
    kept_order: Sequence[LegId]
    """Of its unreleased legs before the cut."""
    changes: int
    """Those that the scheduler had counted by then."""
    left_out: Goal | None
    asked_at: float
    begins_at: float
    """When the new plan does, from which its times count."""
    number: int
    """Counts the requests, so that no search repeats the last."""
    openings: Openings
    round: Round | None = None

    @cached_property
    def standing(self) -> TimedPlan:
        """The moves of the old plan beyond the cut, whether or not they can still be made."""
        spans = {agv: (each.kept.last, each.last, each.legs) for agv, each in self.entries.items()}
        agvs, moves = [], []
        for agv, sequence in courteously(self.order):
            if (span := spans.get(agv)) and span[0] < sequence <= span[1]:
                agvs.append(agv)
                moves.append(span[2][sequence])
        is_known = [*map(spans.__contains__, self.outlook.agvs)]
        agvs += compress(self.outlook.agvs, is_known)
        moves += compress(self.outlook.moves, is_known)
        return TimedPlan(tuple(agvs), tuple(moves))

    @cached_property
    def rest(self) -> TimedPlan:
        """What can still be driven of the old plan beyond the cut."""
        entries, obstacles = self.entries, self.obstacles
        ends = {agv: entry.kept.last for agv, entry in entries.items()}
        starts = {agv: entry.itinerary.start for agv, entry in entries.items()}
        planned = {agv: entry.planned for agv, entry in entries.items()}
        replay, agvs, moves = Replay(obstacles.barriers, starts), [], []
        for agv, move in courteously(self.standing.steps()):
            if not replay.move(agv, move):
                agvs.append(agv)
                moves.append(move)
                ends[agv] += 1
                if self.round and not planned[agv] and self._serves_first_stop(agv, move.end):
                    planned[agv] = [ends[agv]]  # beyond the firm part
        served = {
            agv: [at - entry.kept.last for at in planned[agv] if at <= ends[agv]]
            for agv, entry in entries.items()
        }
        return TimedPlan(tuple(agvs), tuple(moves), served)

    @cached_property
    def timed(self) -> TimedProblem:
        """Each AGV has its goals as stops, up to the first that is out of reach."""
        itineraries = {
            agv: replace(entry.itinerary, stops=self._stops(agv, entry))
            for agv, entry in courteously(self.entries.items())
        }
        earlier = [
            (agv, entry.kept.legs[at], entry.kept.starts[at] - self.begins_at)
            for agv, entry in self.entries.items()
            for at in range(entry.kept.reached + 1, entry.kept.last + 1)
        ]
        openings = {gate: time - self.begins_at for gate, time in self.openings.items()}
        return TimedProblem(self.obstacles.barriers, itineraries, earlier, True, openings)

    @cached_property
    def steps(self) -> StepView:
        return StepView(self.timed, self.obstacles)

    @cached_property
    def lead_in(self) -> TimedPlan:
        """The part of the old plan that the first planner's follows."""
        return (
            self.rest if self.purpose is Purpose.LAST_RESORT else self.steps.onto_nodes(self.rest)
        )

    @cached_property
    def problem(self) -> Problem | None:
        """For the first planner."""
        if self.purpose is Purpose.NEWS and not self.round:
            agvs = sorted(self.entries, key=lambda agv: self.entries[agv].waiting_since)
            return self.steps.to_next_stops(self.lead_in, agvs)
        agv = self.left_out.agv if self.left_out else ""
        if agv in self.entries and self.timed.itineraries[agv].stops and not self.rest.served[agv]:
            return self.steps.to_next_stops(self.lead_in, [agv])
        return None

    def graph_of(self, plan: TimedPlan, rolled: Rolled | None = None) -> DependencyGraph:
        """The kept legs and then the plan's, which may be a firm part. Raises InvalidPlanError."""
        verify_timed(self.timed, plan)
        tracks, order = {}, list(self.kept_order)
        for agv, entry in courteously(self.entries.items()):
            track = tracks[agv] = entry.kept.copy_until(entry.kept.last)
            served = zip(plan.served.get(agv, ()), entry.goals, strict=False)
            track.stops += (PlannedStop(track.last + moves, goal) for moves, goal in served)
            count = len(track.stops) - len(entry.kept.stops)
            if rolled and count < len(self.timed.itineraries[agv].stops):
                track.bound_for = None if agv in rolled.left_out else entry.goals[count]
        for agv, move in courteously(plan.steps()):
            track = tracks[agv]
            track.last += 1
            track.legs[track.last] = move
            order.append((agv, track.last))
        graph = DependencyGraph(tracks, tuple(order), openings=self.openings)
        roadmap = self.obstacles.site.roadmap
        del order  # the garbage collector would walk a list, and passes over a tuple
        graph.link()
        passes = [graph.prune(self.obstacles), graph.find_needed(roadmap)]
        if rolled:  # no move is spare, as the outlook may need it, and none leads into a lift
            graph.outlook, graph.left, passes = rolled.outlook, rolled.left, []
            for track in tracks.values():
                track.needed = track.last
        for _ in chain(*passes, forecast(graph, roadmap, self.asked_at)):
            pass
        return graph

    def _serves_first_stop(self, agv: str, stance: Stance) -> bool:
        stops, graph = self.timed.itineraries[agv].stops, self.timed.roadmap.graph(stance.body)
        return bool(stops) and graph.serves(stance, stops[0].nodes)

    def _stops(self, agv: str, entry: Entry) -> tuple[TimedStop, ...]:
        planned = () if self.round else entry.planned[: len(self.rest.served[agv])]
        start = entry.itinerary.start
        if start.move is not start.move.start and self.obstacles.barriers.blockers(start.rest):
            return ()
        stances = [entry.legs[planned[-1]].end if planned else start.move.end]
        reach, stops = self.obstacles.reach(start.move.body), []
        for number, goal in enumerate(entry.goals):
            nodes = self.obstacles.site.plant.nodes_named(goal.node)
            if number >= len(planned) and not (stances := reach.serving(stances, nodes)):
                break
            stops.append(TimedStop(nodes, goal.dwell, goal.priority))
        return tuple(stops)
