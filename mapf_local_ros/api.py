"""solve, improve and verify, for the command line, the nodes and users' programs alike."""

import threading
from collections.abc import Iterable
from contextlib import suppress

from mapf_local_ros.model import verifier
from mapf_local_ros.model.budget import Budget
from mapf_local_ros.model.errors import InfeasibleError, UndecidedError
from mapf_local_ros.model.layout import Layout
from mapf_local_ros.model.plan import Plan, Steps, plan_of
from mapf_local_ros.model.problem import Agv, Problem
from mapf_local_ros.model.rules import Rules
from mapf_local_ros.model.schedule import duration_of, schedule_of
from mapf_local_ros.model.solution import Solution, paths_if_small
from mapf_local_ros.planning.improve.anytime import OnProgress
from mapf_local_ros.planning.improve.driver import shorten
from mapf_local_ros.planning.improve.options import SearchOptions
from mapf_local_ros.planning.initial.driver import first_plan

LARGEST_KEPT_PLAN = 250_000  # steps times AGVs


def solve(
    layout: Layout,
    agvs: Iterable[Agv],
    options: SearchOptions | None = None,
    *,
    initial: str = "auto",
    allow_rotation: bool = False,
    footprint: float = 0.0,
    cancel: threading.Event | None = None,
    on_progress: OnProgress | None = None,
) -> Solution:
    """Finds a first plan and shortens it. Setting `cancel` ends the search early.

    Raises InputError, InfeasibleError or UndecidedError.
    """
    options = options or SearchOptions()
    budget = options.budget(cancel)
    problem = Problem(layout, agvs, Rules(allow_rotation, footprint))
    first = None
    if allow_rotation and options.objective == "time":  # whose search gets nowhere from a rotation
        with suppress(InfeasibleError, UndecidedError):
            first = first_plan(problem.without_rotation(), initial, budget, options.seed)
    if first is None:
        first = first_plan(problem, initial, budget, options.seed)
    return _shortened(problem, first, options, budget, on_progress)


def improve(
    layout: Layout,
    plan: Plan,
    options: SearchOptions | None = None,
    *,
    agvs: Iterable[Agv] | None = None,
    allow_rotation: bool = False,
    footprint: float = 0.0,
    cancel: threading.Event | None = None,
    on_progress: OnProgress | None = None,
) -> Solution:
    """Shortens any valid plan. Without `agvs`, the end of each path is its AGV's goal.

    Raises InputError or InvalidPlanError.
    """
    options = options or SearchOptions()
    budget = options.budget(cancel)
    problem = _problem_of(layout, plan, agvs, Rules(allow_rotation, footprint))
    return _shortened(problem, verifier.verify(problem, plan), options, budget, on_progress)


def verify(
    layout: Layout,
    plan: Plan,
    *,
    agvs: Iterable[Agv] | None = None,
    allow_rotation: bool = False,
    footprint: float = 0.0,
) -> None:
    """Raises InvalidPlanError for the first fault. `agvs` adds a check of starts and goals."""
    verifier.verify(_problem_of(layout, plan, agvs, Rules(allow_rotation, footprint)), plan)


def _problem_of(layout: Layout, plan: Plan, agvs: Iterable[Agv] | None, rules: Rules) -> Problem:
    if agvs is None:
        return verifier.implied_problem(layout, plan, rules)
    return Problem(layout, agvs, rules)


def _shortened(
    problem: Problem,
    first: Steps,
    options: SearchOptions,
    budget: Budget,
    on_progress: OnProgress | None,
) -> Solution:
    best, stop = shorten(problem, first, options, budget, on_progress)
    verifier.verify_steps(problem, best.steps)
    paths = plan_of(problem, best.steps).paths
    seconds = duration_of(schedule_of(problem, first)) if options.objective == "time" else None
    kept = paths_if_small(problem, first, LARGEST_KEPT_PLAN)
    return Solution(paths, problem, len(first) - 1, best.lower_bound, stop, seconds, kept)
