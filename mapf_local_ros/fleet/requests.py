"""A request for a plan, which begins where the AGVs will be released to when the answer comes."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from itertools import islice

from mapf_local_ros.fleet.forecast import cut_at, dwells
from mapf_local_ros.fleet.goals import GoalBook, Job
from mapf_local_ros.fleet.traffic import Traffic
from mapf_local_ros.fleet.visit_order import PlannedStop, Track
from mapf_local_ros.model.layout import Layout
from mapf_local_ros.model.problem import Problem
from mapf_local_ros.model.timed import AgvMove, Itinerary, TimedPlan, TimedProblem, TimedStop

PLANNED_GOALS = 200  # of the whole fleet; each AGV gets its share, within the range below
GOALS_AHEAD = (2, 8)
LEAST_SLIP = 60.0  # seconds by which later plans may put a goal off, or as long again as its trip


class Purpose(Enum):
    NEWS = auto()
    """Goals or obstacles have changed. The first planner is asked for everyone's next goal."""
    LAST_RESORT = auto()
    """A goal was left out. The first planner is asked for it alone, after all that is planned."""
    DELAYS = auto()
    """The plan may no longer be the best. The first planner is not asked."""


@dataclass(frozen=True, eq=False)
class PlanRequest:
    purpose: Purpose
    itineraries: TimedProblem
    rest: TimedPlan
    """What is left of the plan being driven."""
    problem: Problem | None
    """For the first planner."""
    jobs: Mapping[str, Sequence[Job]]
    """Behind the stops of each itinerary."""
    cut: Mapping[str, int]
    """The waypoint at which each itinerary starts."""
    tracks: Mapping[str, Track]
    changes: int
    """Those that the traffic had counted by then."""
    left_out: Job | None
    asked_at: float


def goals_ahead(fleet_size: int) -> int:
    return min(max(GOALS_AHEAD[0], PLANNED_GOALS // max(1, fleet_size)), GOALS_AHEAD[1])


def make_request(
    traffic: Traffic, book: GoalBook, purpose: Purpose, left_out: Job | None, now: float, due: float
) -> PlanRequest:
    traffic.outbox.refresh(now)
    order, usable = traffic.order, traffic.obstacles.usable
    cut = cut_at(order, traffic.followers, due)
    itineraries, jobs, served = {}, {}, {}
    for agv, track in order.tracks.items():
        if agv not in traffic.obstacles.pins:
            later = [stop for stop in track.stops if stop.sequence > cut[agv]]
            first = len(track.stops) - len(later)
            count = max(len(later), goals_ahead(len(cut)))
            waiting = list(islice(book.queue(agv), first, first + count))
            jobs[agv] = _in_reach(usable, track.node_at(cut[agv]), waiting, len(later))
            served[agv] = [stop.sequence - cut[agv] for stop in later]
            due_at = _due(track, later[0], now) - due if later else math.inf
            itineraries[agv] = _itinerary(traffic, agv, cut[agv], jobs[agv], due_at, now, due)

    moves, free_from = [], {}
    for leg in order.legs():
        if leg.sequence > cut[leg.agv]:
            moves.append(AgvMove(leg.agv, leg.source, leg.target))
        else:
            free_from[leg.source] = max(0.0, leg.arrive - due)
    site = traffic.site
    problem = TimedProblem(usable, site.geometry, itineraries, free_from, site.plant)
    rest = TimedPlan(moves, served)
    first_problem = None
    if purpose is Purpose.NEWS:
        starts = {agv: itinerary.start for agv, itinerary in itineraries.items()}
        first_problem = problem.in_steps(starts, _next_goals(problem, jobs))
    elif left_out:
        first_problem = problem.in_steps(rest.ends(problem), {left_out.goal.agv: left_out.node})
    return PlanRequest(
        purpose,
        problem,
        rest,
        first_problem,
        jobs,
        cut,
        dict(order.tracks),
        traffic.changes,
        left_out,
        now,
    )


def _in_reach(usable: Layout, node: str, jobs: list[Job], planned: int) -> list[Job]:
    """Also picks a node of its station for each of the jobs that are not yet planned."""
    for number, job in enumerate(jobs):
        if number >= planned:
            if not (nodes := usable.in_reach(node, job.goal.node)):
                return jobs[:number]
            job.node = nodes[0]
        node = job.node
    return jobs


def _due(track: Track, stop: PlannedStop, now: float) -> float:
    if stop.job.due == math.inf:
        arrival = track.leg_to(stop.sequence).arrive
        stop.job.due = arrival + max(LEAST_SLIP, arrival - now)
    return stop.job.due


def _itinerary(
    traffic: Traffic, agv: str, cut: int, jobs: list[Job], due: float, now: float, start: float
) -> Itinerary:
    follower, track = traffic.followers[agv], traffic.order.tracks[agv]
    node, leg = track.node_at(cut), track.leg_to(cut) if cut > track.reached else None
    ready = (leg.arrive if leg else now) + dwells(follower, track, now).get(cut, 0.0)
    return Itinerary(
        node,
        tuple(TimedStop(job.node, job.goal.dwell) for job in jobs),
        follower.progress.speed,
        follower.progress.pace,
        ready=max(0.0, ready - start),
        came_from=leg.source if leg else track.came_from,
        due=due,
        must_leave=track.must_leave and not leg,
    )


def _next_goals(problem: TimedProblem, jobs: Mapping[str, Sequence[Job]]) -> dict[str, str]:
    """Of the AGVs whose goals cannot be held at once, the most urgent gets its own."""

    def seniority(agv: str) -> tuple[float, float]:
        return problem.itineraries[agv].due, jobs[agv][0].first_since if jobs[agv] else -math.inf

    takers: dict[str, str] = {}
    for agv in sorted(problem.itineraries, key=seniority):
        itinerary = problem.itineraries[agv]
        for node in [stop.node for stop in itinerary.stops[:1]] or _way_out(problem, itinerary):
            if not problem.geometry.in_conflict([node], takers):
                takers.setdefault(node, agv)
    return {agv: node for node, agv in takers.items()}


def _way_out(problem: TimedProblem, itinerary: Itinerary) -> list[str]:
    """For an AGV that must leave: a neighbour, if possible a free one."""
    if not itinerary.must_leave:
        return []
    layout, taken = problem.layout, {each.start for each in problem.itineraries.values()}
    exits = map(layout.name, layout.successors[layout.index[itinerary.start]])
    return sorted(exits, key=taken.__contains__)[:1]
