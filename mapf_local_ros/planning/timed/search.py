"""Shortens plans in seconds, and adds the stops that they lack."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from mapf_local_ros import _native
from mapf_local_ros.model.budget import MILLISECOND, Budget, Stop
from mapf_local_ros.model.geometry import Place
from mapf_local_ros.model.timed import TimedPlan, TimedProblem

FIRST_HEAT = 2 * MILLISECOND
LAST_HEAT_SHARE = 0.25  # of the budget, by which one search has won
LONGEST_HEAT = 500 * MILLISECOND


class Timed(NamedTuple):
    plan: TimedPlan
    duration: float
    """Until the last stop of the plan is served."""
    stopped_by: Stop


def shorten_timed(
    problem: TimedProblem, plans: Iterable[TimedPlan], budget: Budget, patience: int, seed: int
) -> Timed:
    """Races a search from each valid plan, and goes on with the best. Ties go to the first.

    A search ends after `patience` fruitless tries for each AGV. At 0, the best plan is only picked.
    """
    layout, agvs = problem.layout, list(problem.itineraries)
    index, numbers = layout.index, {agv: number for number, agv in enumerate(agvs)}
    native = _native_problem(problem)
    searches = [
        _native.TimedSearch(
            native,
            [(numbers[agv], index[source], index[target]) for agv, source, target in plan.moves],
            [plan.served.get(agv, ()) for agv in agvs],
            seed,
        )
        for plan in plans
    ]
    tries = patience * len(agvs)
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

    drives, served = best.plan
    names = layout.names.tolist()
    moves = tuple((agvs[agv], names[source], names[target]) for agv, source, target in drives)
    plan = TimedPlan(moves, dict(zip(agvs, served, strict=True)))
    return Timed(plan, best.duration, budget.interrupted or Stop.LOCAL_OPTIMUM)


def _native_problem(problem: TimedProblem) -> _native.TimedProblem:
    layout, plant = problem.layout, problem.plant or problem.layout
    index = layout.index
    in_order: list[Place] = [*index, *layout.lane_between]
    places = {place: number for number, place in enumerate(in_order)}
    near = [
        (places[place], places[other])
        for place, others in problem.geometry.near.items()
        for other in others
        if place in places and other in places
    ]
    awkward = problem.geometry.near if problem.plant else ()
    pairs = np.array(near, dtype=np.int32).reshape(-1, 2)
    itineraries = [
        (
            index[itinerary.start],
            [(index[node], dwell) for node, dwell in itinerary.stops],
            itinerary.speed,
            itinerary.pace,
            itinerary.ready,
            index.get(itinerary.came_from or "", -1),
            itinerary.stays,
            itinerary.due,
            itinerary.must_leave,
        )
        for itinerary in problem.itineraries.values()
    ]
    return _native.TimedProblem(
        [(*ends, layout.lengths[ends], lane.max_speed) for ends, lane in layout.open_lanes.items()],
        pairs[:, 0],
        pairs[:, 1],
        itineraries,
        [problem.free_from.get(node, 0.0) for node in index],
        [
            (layout.component[node], plant.component[node], name in awkward)
            for name, node in index.items()
        ],
    )
