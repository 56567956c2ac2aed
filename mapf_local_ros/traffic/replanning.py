"""Answers the coordinator's requests, for the planner node and the simulator alike."""

from dataclasses import replace
from typing import NamedTuple

from mapf_local_ros.model.budget import Budget, Stop
from mapf_local_ros.model.plan import Steps, plan_of
from mapf_local_ros.model.schedule import duration_of, schedule_of
from mapf_local_ros.model.solution import Solution, paths_if_small
from mapf_local_ros.model.timed import TimedPlan, TimedProblem, followed_by_steps
from mapf_local_ros.planning.improve.driver import shorten_steps
from mapf_local_ros.planning.improve.options import SearchOptions
from mapf_local_ros.planning.timed.search import Timed, shorten_timed
from mapf_local_ros.traffic.dependency_graph import DependencyGraph
from mapf_local_ros.traffic.requests import PlanRequest, Round

PATIENCE = 1000
SOME_DAY = 1e9  # seconds. A stop that is ever due stays in the plan.
LARGEST_PUBLISHED_PLAN = 5_000  # steps times AGVs, of a first plan: one goes out every second


class Revision(NamedTuple):
    """A verified answer to a request, ready to be driven."""

    plan: TimedPlan
    duration: float
    stopped_by: Stop
    graph: DependencyGraph
    gain: float | None
    """The share by which it beats the old plan, if more time might give more."""


def revise(
    request: PlanRequest, first: Steps | None, options: SearchOptions, budget: Budget
) -> Revision:
    """`first` solves the request's problem. Once shortened, it competes with the old plan."""
    if request.round:
        return _roll(request, request.round, first, options, budget)
    found = _shorten(request, request.timed, first, options, budget)
    gain = found.gain if _is_timed(options) and found.stopped_by is not Stop.LOCAL_OPTIMUM else None
    return Revision(
        found.plan, found.duration, found.stopped_by, request.graph_of(found.plan), gain
    )


def _is_timed(options: SearchOptions) -> bool:
    return options.objective == "time" and options.improve != "none"


def _roll(
    request: PlanRequest, round_: Round, first: Steps | None, options: SearchOptions, budget: Budget
) -> Revision:
    """A goal that was left out gets its whole trip first, which the rounds then keep."""
    timed, standing = request.timed, request.standing
    if request.left_out:
        part = budget.share(budget.work_left / 2, budget.seconds_left / 2)
        standing = _shorten(request, _for_last_resort(request), first, options, part).plan
        budget.record(part.work_done)
    seed = options.seed + request.number
    rolled = round_.planner.roll(timed, standing, round_.firm, options, budget, seed)
    graph = request.graph_of(rolled.plan, rolled)
    return Revision(rolled.plan, rolled.duration, rolled.stopped_by, graph, None)


def _for_last_resort(request: PlanRequest) -> TimedProblem:
    """With only the stop that was left out, and those that the old plan serves and must keep."""
    itineraries = {}
    for agv, each in request.timed.itineraries.items():
        if served := len(request.rest.served[agv]):
            itineraries[agv] = replace(each, stops=each.stops[:served], due=min(each.due, SOME_DAY))
        else:
            is_left_out = bool(request.left_out and request.left_out.agv == agv)
            itineraries[agv] = replace(each, stops=each.stops[:is_left_out])
    return replace(request.timed, itineraries=itineraries)


def _shorten(
    request: PlanRequest,
    timed: TimedProblem,
    first: Steps | None,
    options: SearchOptions,
    budget: Budget,
) -> Timed:
    plans, stop = [request.rest], Stop.NO_SEARCH
    if first is not None and request.problem:
        short, stop = shorten_steps(request.problem, first, options, budget)
        plans.append(followed_by_steps(timed, request.lead_in, request.problem, short.steps))
    patience = PATIENCE * _is_timed(options)
    found = shorten_timed(timed, plans, budget, patience, options.seed + request.number)
    return found if patience else found._replace(stopped_by=stop)


def as_solution(request: PlanRequest, first: Steps | None, revision: Revision) -> Solution:
    """The revised plan in steps, to show."""
    problem, steps = request.steps.of(revision.plan)
    paths = plan_of(problem, steps).paths
    if request.round:  # the bound and the old plan would take longer than the search
        return Solution(paths, problem, 0, 0, revision.stopped_by)
    if request.problem and first is not None:
        solved = request.problem
    else:
        solved, first = request.steps.of(request.rest)
    seconds = duration_of(schedule_of(solved, first))
    kept = paths_if_small(solved, first, LARGEST_PUBLISHED_PLAN)
    return Solution(
        paths, problem, len(first) - 1, problem.lower_bound, revision.stopped_by, seconds, kept
    )
