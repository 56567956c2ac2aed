"""Answers the coordinator's requests, for the planner node and the simulator alike."""

from mapf_local_ros.fleet.requests import PlanRequest, Purpose
from mapf_local_ros.model.budget import Budget, Stop
from mapf_local_ros.model.layout import Layout
from mapf_local_ros.model.plan import Steps, plan_of
from mapf_local_ros.model.problem import Agv, Problem
from mapf_local_ros.model.schedule import duration_of, schedule_of
from mapf_local_ros.model.solution import Solution, paths_if_small
from mapf_local_ros.model.timed import TimedPlan, followed_by_steps, steps_of_moves
from mapf_local_ros.planning.improve.driver import shorten_steps
from mapf_local_ros.planning.improve.options import SearchOptions
from mapf_local_ros.planning.timed.search import Timed, shorten_timed

PATIENCE = 1000
LARGEST_PUBLISHED_PLAN = 5_000  # steps times AGVs, of a first plan: one goes out every second


def revise(
    request: PlanRequest, first: Steps | None, options: SearchOptions, budget: Budget
) -> Timed:
    """`first` solves the request's problem. Once shortened, it competes with the old plan."""
    plans, stop = [request.rest], Stop.NO_SEARCH
    if request.problem and first is not None:
        short, stop = shorten_steps(request.problem, first, options, budget)
        before = request.rest if request.purpose is Purpose.LAST_RESORT else TimedPlan()
        plans.append(followed_by_steps(request.itineraries, before, request.problem, short.steps))
    if options.objective == "time" and options.improve != "none":
        return shorten_timed(request.itineraries, plans, budget, PATIENCE, options.seed)
    picked = shorten_timed(request.itineraries, plans, budget, 0, options.seed)
    return picked._replace(stopped_by=stop)


def as_solution(request: PlanRequest, first: Steps | None, revision: Timed) -> Solution:
    """The revised plan in steps, to show. Its problem has the first stop that each AGV serves."""
    itineraries, served = request.itineraries, revision.plan.served
    starts = {agv: itinerary.start for agv, itinerary in itineraries.itineraries.items()}
    goals = {
        agv: itinerary.stops[0].node
        for agv, itinerary in itineraries.itineraries.items()
        if served.get(agv)
    }
    problem = itineraries.in_steps(starts, goals) or Problem(
        Layout(itineraries.layout.nodes, itineraries.layout.lanes),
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
