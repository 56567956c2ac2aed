"""Runs the improver that the options ask for."""

from mapf_local_ros.improve.anytime import Anytime, OnProgress
from mapf_local_ros.improve.distances import Distance
from mapf_local_ros.improve.method import Best
from mapf_local_ros.improve.options import SearchOptions
from mapf_local_ros.improve.paper import PaperSearch
from mapf_local_ros.model.budget import Budget, Stop
from mapf_local_ros.model.plan import Steps
from mapf_local_ros.model.problem import Problem


def shorten(
    problem: Problem,
    steps: Steps,
    options: SearchOptions,
    budget: Budget,
    on_progress: OnProgress | None = None,
) -> tuple[Best, Stop]:
    """Takes a valid plan, and returns one that is no worse by the objective."""
    if options.improve == "anytime":
        anytime = Anytime(problem, steps, options, budget, on_progress)
        stop = anytime.run()
        return anytime.best, stop
    if options.improve == "none":
        return Best(steps, problem.lower_bound), Stop.NO_SEARCH
    search = PaperSearch(problem, steps, Distance(options.distance), budget)
    if options.passes:
        stop = search.run_passes(options.radius, options.passes)
    else:
        stop = search.descend(options.radius)
    return Best(search.steps, problem.lower_bound), stop
