"""Shortens plans in seconds, and adds the stops that they lack."""

from collections.abc import Iterable
from typing import NamedTuple

from mapf_local_ros import _native
from mapf_local_ros.model.budget import MILLISECOND, Budget, Stop
from mapf_local_ros.model.timed import TimedPlan, TimedProblem
from mapf_local_ros.planning.timed.numbering import Numbering

FIRST_HEAT = 2 * MILLISECOND
LAST_HEAT_SHARE = 0.25  # of the budget, by which one search has won
EXPLORING_SHARE = 0.5
LONGEST_HEAT = 500 * MILLISECOND


class Timed(NamedTuple):
    plan: TimedPlan
    duration: float
    """Until the last stop of the plan is served."""
    stopped_by: Stop
    gain: float
    """The share by which it is better than the first plan given: 1 if it has fewer faults."""


def shorten_timed(
    problem: TimedProblem, plans: Iterable[TimedPlan], budget: Budget, patience: int, seed: int
) -> Timed:
    """Races a search from each valid plan, and goes on with the best. Ties go to the first.

    A search ends after `patience` fruitless tries for each AGV. At 0, the best plan is only picked.
    For a small fleet that could jam, one more plan comes from a search of all its configurations.
    """
    numbering = Numbering(problem)
    native = numbering.problem(problem, _native.Distances())
    firsts = [numbering.write(problem, plan) for plan in plans]
    native.is_wary = problem.lifelong and patience > 0
    if problem.lifelong and _can_jam(problem):
        part = budget.share(
            EXPLORING_SHARE * budget.work_left, EXPLORING_SHARE * budget.seconds_left
        )
        firsts += filter(None, [native.explore(part)])
        budget.record(part.work_done)
    searches = [_native.TimedSearch(native, first, seed) for first in firsts]
    *faults, first_cost = searches[0].cost
    tries = patience * len(problem.itineraries)
    heat, seconds, work = FIRST_HEAT, budget.seconds_left, budget.work_left
    while len(searches) > 1 and heat <= LONGEST_HEAT:
        if min(budget.seconds_left / seconds, budget.work_left / work) < 1 - LAST_HEAT_SHARE:
            break
        for search in searches:
            turn = budget.share(min(heat, budget.work_left))
            search.run(tries, turn)
            budget.record(turn.work_done)
        heat *= 2
    best = min(searches, key=lambda search: search.cost)
    best.run(tries, budget)
    stop = budget.interrupted or Stop.LOCAL_OPTIMUM
    *left, cost = best.cost
    gain = 1.0 if left < faults else 1 - cost / first_cost if first_cost else 0.0
    return Timed(numbering.read(problem, best.plan()), best.duration, stop, gain)


def _can_jam(problem: TimedProblem) -> bool:
    """Otherwise each AGV blocks only its node, and every move on a cycle can be undone."""
    roadmap = problem.roadmap
    return len(problem.itineraries) > 1 and (bool(roadmap.geometry.near) or roadmap.plant.has_rules)
