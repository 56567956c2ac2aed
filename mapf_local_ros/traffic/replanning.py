"""Answers the coordinator's requests, for the planner node and the simulator alike."""

from typing import NamedTuple

from mapf_local_ros.model.budget import Budget, Stop
from mapf_local_ros.model.layout import Layout
from mapf_local_ros.model.plan import Steps, plan_of
from mapf_local_ros.model.problem import Agv, Problem
from mapf_local_ros.model.schedule import duration_of, schedule_of
from mapf_local_ros.model.solution import Solution, paths_if_small
from mapf_local_ros.model.timed import TimedPlan, followed_by_steps, steps_of_moves
from mapf_local_ros.planning.improve.driver import shorten_steps
from mapf_local_ros.planning.improve.options import SearchOptions
from mapf_local_ros.planning.timed.search import shorten_timed
from mapf_local_ros.traffic.dependency_graph import DependencyGraph
from mapf_local_ros.traffic.requests import PlanRequest, Purpose

PATIENCE = 1000
LARGEST_PUBLISHED_PLAN = 5_000  # steps times AGVs, of a first plan: one goes out every second


class Revision(NamedTuple):
    """A verified answer to a request, ready to be driven."""

    plan: TimedPlan
    duration: float
    stopped_by: Stop
    graph: DependencyGraph


def revise(
    request: PlanRequest, first: Steps | None, options: SearchOptions, budget: Budget
) -> Revision:
    """`first` solves the request's problem. Once shortened, it competes with the old plan."""
    plans, stop = [request.rest], Stop.NO_SEARCH
    if first is not None and request.problem:
        short, stop = shorten_steps(request.problem, first, options, budget)
        before = request.rest if request.purpose is Purpose.LAST_RESORT else TimedPlan()
        plans.append(followed_by_steps(request.timed, before, request.problem, short.steps))
    patience = PATIENCE if options.objective == "time" and options.improve != "none" else 0
    plan, duration, timed_stop = shorten_timed(request.timed, plans, budget, patience, options.seed)
    return Revision(plan, duration, timed_stop if patience else stop, request.graph_of(plan))


def as_solution(request: PlanRequest, first: Steps | None, revision: Revision) -> Solution:
    """The revised plan in steps, to show. Its problem has the first stop that each AGV serves."""
    timed, served = request.timed, revision.plan.served
    starts = TimedPlan().ends(timed)
    goals = {agv: each.stops[0].node for agv, each in timed.itineraries.items() if served.get(agv)}
    problem = timed.in_steps(starts, goals) or Problem(
        Layout(timed.layout.nodes, timed.layout.lanes),
        (Agv(agv, start, goals.get(agv)) for agv, start in starts.items()),
    )
    paths = plan_of(problem, steps_of_moves(problem, revision.plan.moves)).paths
    if request.problem and first is not None:
        solved = request.problem
    else:
        solved, first = problem, steps_of_moves(problem, request.rest.moves)
    seconds = duration_of(schedule_of(solved, first))
    kept = paths_if_small(solved, first, LARGEST_PUBLISHED_PLAN)
    return Solution(
        paths, problem, len(first) - 1, problem.lower_bound, revision.stopped_by, seconds, kept
    )
