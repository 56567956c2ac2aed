"""A request for a plan, which begins where the AGVs will be released to when the answer comes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cached_property
from itertools import chain
from typing import NamedTuple

from mapf_local_ros.model.goals import Goal
from mapf_local_ros.model.problem import Problem
from mapf_local_ros.model.timed import Itinerary, Replay, TimedPlan, TimedProblem, TimedStop
from mapf_local_ros.model.verifier import verify_timed
from mapf_local_ros.traffic.dependency_graph import DependencyGraph
from mapf_local_ros.traffic.forecast import forecast
from mapf_local_ros.traffic.obstacles import Obstacles, usable_layout
from mapf_local_ros.traffic.site import Leg
from mapf_local_ros.traffic.track import LegId, PlannedStop, Track


class Purpose(Enum):
    NEWS = auto()
    """Goals or obstacles have changed. The first planner is asked for everyone's next goal."""
    LAST_RESORT = auto()
    """A goal was left out. The first planner is asked for it alone, after all that is planned."""
    DELAYS = auto()
    """The plan may no longer be the best. The first planner is not asked."""


class Entry(NamedTuple):
    """One AGV in a request."""

    kept: Track
    """A copy of its track, which ends at the cut: the waypoint at which the new plan begins."""
    clears: Mapping[str, float]
    """When those legs will have left each node, counted from the start of the new plan."""
    legs: Mapping[int, Leg]
    last: int
    """With `legs`, the plan being driven."""
    planned: Sequence[int]
    """The waypoints beyond the cut at which that plan serves the first of `goals`."""
    goals: Sequence[Goal]
    itinerary: Itinerary
    """Still without stops."""
    waiting_since: float


@dataclass(frozen=True, eq=False)
class PlanRequest:
    """A snapshot that is quick to take. Its properties are slow, so use them off-thread."""

    purpose: Purpose
    entries: Mapping[str, Entry]
    obstacles: Obstacles
    order: Sequence[LegId]
    """Of the plan being driven."""
    kept_order: Sequence[LegId]
    """Of its unreleased legs before the cut."""
    changes: int
    """Those that the scheduler had counted by then."""
    left_out: Goal | None
    asked_at: float

    @cached_property
    def rest(self) -> TimedPlan:
        """What can still be driven of the old plan beyond the cut."""
        entries, obstacles = self.entries, self.obstacles
        ends = {agv: entry.kept.last for agv, entry in entries.items()}
        starts = {agv: entry.itinerary.start for agv, entry in entries.items()}
        replay, moves = Replay(obstacles.is_usable, obstacles.site.geometry, starts), []
        for agv, sequence in self.order:
            if agv in entries and ends[agv] + 1 == sequence <= entries[agv].last:
                move = agv, *entries[agv].legs[sequence][:2]
                if not replay.move(*move):
                    moves.append(move)
                    ends[agv] = sequence
        served = {
            agv: [at - entry.kept.last for at in entry.planned if at <= ends[agv]]
            for agv, entry in entries.items()
        }
        return TimedPlan(tuple(moves), served)

    @cached_property
    def timed(self) -> TimedProblem:
        """Each AGV has its goals as stops, up to the first that is out of reach."""
        itineraries = {
            agv: replace(entry.itinerary, stops=self._stops(agv, entry))
            for agv, entry in self.entries.items()
        }
        free_from: dict[str, float] = {}
        for node, seconds in chain(*(entry.clears.items() for entry in self.entries.values())):
            free_from[node] = max(seconds, free_from.get(node, 0.0))
        site, usable = self.obstacles.site, usable_layout(self.obstacles)
        return TimedProblem(usable, site.geometry, itineraries, free_from, site.plant)

    @cached_property
    def problem(self) -> Problem | None:
        """For the first planner."""
        timed = self.timed
        if self.purpose is Purpose.NEWS:
            return timed.in_steps(TimedPlan().ends(timed), self._next_goals())
        alone = timed.itineraries.get(self.left_out.agv) if self.left_out else None
        if self.left_out and alone and alone.stops:
            return timed.in_steps(self.rest.ends(timed), {self.left_out.agv: alone.stops[0].node})
        return None

    def graph_of(self, plan: TimedPlan) -> DependencyGraph:
        """The kept legs and then the plan's. Raises InvalidPlanError."""
        verify_timed(self.timed, plan)
        tracks, order = {}, list(self.kept_order)
        for agv, entry in self.entries.items():
            track = tracks[agv] = entry.kept.copy_until(entry.kept.last)
            served = zip(plan.served.get(agv, ()), entry.goals, strict=False)
            track.stops += (PlannedStop(track.last + moves, goal) for moves, goal in served)
        for agv, source, target in plan.moves:
            track = tracks[agv]
            track.last += 1
            track.legs[track.last] = self.obstacles.site.leg(source, target)
            order.append((agv, track.last))
        graph = DependencyGraph(tracks, tuple(order))
        del order  # the garbage collector would walk a list, and passes over a tuple
        passes = graph.link(self.obstacles), graph.find_needed(), forecast(graph, self.asked_at)
        for _ in chain(*passes):
            pass
        return graph

    def _stops(self, agv: str, entry: Entry) -> tuple[TimedStop, ...]:
        """Also picks a node of its station for each goal that is not yet planned."""
        nodes = [entry.legs[at].target for at in entry.planned[: len(self.rest.served[agv])]]
        for goal in entry.goals[len(nodes) :]:
            source = nodes[-1] if nodes else entry.itinerary.start
            if not (choice := usable_layout(self.obstacles).in_reach(source, goal.node)):
                break
            nodes.append(choice[0])
        return tuple(map(TimedStop, nodes, (goal.dwell for goal in entry.goals)))

    def _next_goals(self) -> dict[str, str]:
        """Of the AGVs whose goals cannot be held at once, the most urgent gets its own."""
        timed = self.timed

        def seniority(agv: str) -> tuple[float, bool, float]:
            itinerary = timed.itineraries[agv]
            return itinerary.due, bool(itinerary.stops), self.entries[agv].waiting_since

        takers: dict[str, str] = {}
        for agv in sorted(timed.itineraries, key=seniority):
            itinerary = timed.itineraries[agv]
            for node in [stop.node for stop in itinerary.stops[:1]] or _way_out(timed, itinerary):
                if not timed.geometry.in_conflict([node], takers):
                    takers.setdefault(node, agv)
        return {agv: node for node, agv in takers.items()}


def _way_out(problem: TimedProblem, itinerary: Itinerary) -> list[str]:
    """For an AGV that must leave: a neighbour, if possible a free one."""
    if not itinerary.must_leave:
        return []
    layout, taken = problem.layout, {each.start for each in problem.itineraries.values()}
    exits = map(layout.name, layout.successors[layout.index[itinerary.start]])
    return sorted(exits, key=taken.__contains__)[:1]
