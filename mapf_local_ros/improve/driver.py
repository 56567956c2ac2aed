"""Runs the improver that the options ask for."""

from mapf_local_ros.improve.distances import Distance
from mapf_local_ros.improve.options import SearchOptions
from mapf_local_ros.improve.paper import PaperSearch
from mapf_local_ros.model.budget import Budget, Stop
from mapf_local_ros.model.moves import compact, moves_of
from mapf_local_ros.model.plan import Steps
from mapf_local_ros.model.problem import Problem


def shorten(
    problem: Problem, steps: Steps, options: SearchOptions, budget: Budget
) -> tuple[Steps, Stop]:
    """Takes a valid plan, and returns one that is no longer."""

    def compacted(plan: Steps) -> Steps:
        return compact(problem.starts, moves_of(plan))

    stop = Stop.NO_SEARCH
    if options.improve != "none":
        tidy = compacted if options.improve == "anytime" else list
        search = PaperSearch(problem, steps, Distance(options.distance), budget, tidy)
        if options.passes:
            stop = search.run_passes(options.radius, options.passes)
        else:
            stop = search.descend(options.radius)
        steps = search.steps
    return steps, Stop.OPTIMAL if len(steps) - 1 == problem.lower_bound else stop
