"""Runs the improver that the options ask for."""

from dataclasses import replace

from mapf_local_ros.model.budget import Budget, Stop
from mapf_local_ros.model.plan import Steps
from mapf_local_ros.model.problem import Problem
from mapf_local_ros.model.schedule import duration_of, least_duration, schedule_of
from mapf_local_ros.model.timed import (
    TimedPlan,
    followed_by_steps,
    steps_of_moves,
    timed_problem_of,
)
from mapf_local_ros.model.verifier import first_bad_step
from mapf_local_ros.planning.improve.anytime import Anytime, OnProgress, Progress
from mapf_local_ros.planning.improve.distances import Distance
from mapf_local_ros.planning.improve.method import Best
from mapf_local_ros.planning.improve.options import SearchOptions
from mapf_local_ros.planning.improve.paper import PaperSearch
from mapf_local_ros.planning.timed.search import shorten_timed

STEP_STAGE_SHARES = 0.25, 0.75  # of the budget under the objective `time`: at first, and at most
FAR_FROM_BOUND = 1.2
PATIENCE = 20_000


def shorten(
    problem: Problem,
    steps: Steps,
    options: SearchOptions,
    budget: Budget,
    on_progress: OnProgress | None = None,
) -> tuple[Best, Stop]:
    """Takes a valid plan, and returns one that is no worse by the objective."""
    if options.objective == "time" and options.improve != "none":
        return _in_seconds(problem, steps, options, budget, on_progress)
    return shorten_steps(problem, steps, options, budget, on_progress)


def shorten_steps(
    problem: Problem,
    steps: Steps,
    options: SearchOptions,
    budget: Budget,
    on_progress: OnProgress | None = None,
) -> tuple[Best, Stop]:
    """Under the objective `time` this is the first stage, which leaves some of the budget."""
    if options.objective == "time":
        return _first_stage(problem, steps, options, budget, on_progress)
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


def _first_stage(
    problem: Problem,
    steps: Steps,
    options: SearchOptions,
    budget: Budget,
    on_progress: OnProgress | None,
) -> tuple[Best, Stop]:
    """On a full layout steps shrink faster than seconds, so each gain buys this stage more time."""
    least, most = STEP_STAGE_SHARES
    work, seconds = budget.work_left, budget.seconds_left
    part = budget.share(least * work, least * seconds)
    makespan = len(steps) - 1

    def extend(news: Progress) -> None:
        nonlocal makespan
        if news.lower_bound * FAR_FROM_BOUND < news.makespan < makespan:
            part.extend(2, most * work, most * seconds)
        makespan = news.makespan
        if on_progress:
            on_progress(news)

    outcome = shorten_steps(problem, steps, replace(options, objective="makespan"), part, extend)
    budget.record(part.work_done)
    return outcome


def _in_seconds(
    problem: Problem,
    first: Steps,
    options: SearchOptions,
    budget: Budget,
    on_progress: OnProgress | None,
) -> tuple[Best, Stop]:
    # The search in seconds knows no rotation, so the stage before it should not bring one in.
    strict = problem.without_rotation()
    staged = problem if first_bad_step(strict, first) else strict
    short, _ = shorten_steps(staged, first, options, budget, on_progress)

    timed = timed_problem_of(problem)
    plans = [followed_by_steps(timed, TimedPlan(), problem, short.steps), TimedPlan()]
    found = shorten_timed(timed, plans, budget, PATIENCE, options.seed)
    candidates = [steps_of_moves(problem, found.plan.moves), short.steps, first]
    duration, best = min(
        (duration_of(schedule_of(problem, steps)), number)
        for number, steps in enumerate(candidates)
        if problem.is_solved_by(steps[-1].tolist())
    )
    proved = duration <= least_duration(problem) * (1 + 1e-9)
    bound = short.lower_bound if staged is problem else problem.lower_bound
    return Best(candidates[best], bound), Stop.OPTIMAL if proved else found.stopped_by
