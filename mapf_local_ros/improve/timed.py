"""Shortens plans in seconds, and adds the stops that they lack."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from mapf_local_ros import _native
from mapf_local_ros.model.budget import MILLISECOND, Budget, Stop
from mapf_local_ros.model.geometry import Place
from mapf_local_ros.model.tours import TourMove, TourPlan, TourProblem

FIRST_HEAT = 2 * MILLISECOND
LAST_HEAT_SHARE = 0.25  # of the budget, by which one search has won
LONGEST_HEAT = 500 * MILLISECOND


class Timed(NamedTuple):
    plan: TourPlan
    duration: float
    """Until the last stop of the plan is served."""
    stopped_by: Stop


def shorten_tours(
    problem: TourProblem, plans: Iterable[TourPlan], budget: Budget, patience: int, seed: int
) -> Timed:
    """Races a search from each valid plan, and goes on with the best. Ties go to the first.

    A search ends after `patience` fruitless tries for each AGV. At 0, the best plan is only picked.
    """
    layout, agvs = problem.layout, list(problem.tours)
    index, numbers = layout.index, {agv: number for number, agv in enumerate(agvs)}
    native = _native_problem(problem)
    searches = [
        _native.TourSearch(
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
    moves = [TourMove(agvs[agv], names[source], names[target]) for agv, source, target in drives]
    plan = TourPlan(moves, dict(zip(agvs, served, strict=True)))
    return Timed(plan, best.duration, budget.interrupted or Stop.LOCAL_OPTIMUM)


def _native_problem(problem: TourProblem) -> _native.TourProblem:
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
    tours = [
        (
            index[tour.start],
            [(index[node], dwell) for node, dwell in tour.stops],
            tour.speed,
            tour.pace,
            tour.ready,
            index.get(tour.came_from or "", -1),
            tour.stays,
            tour.due,
            tour.must_leave,
        )
        for tour in problem.tours.values()
    ]
    return _native.TourProblem(
        [(*ends, layout.lengths[ends], lane.max_speed) for ends, lane in layout.open_lanes.items()],
        pairs[:, 0],
        pairs[:, 1],
        tours,
        [problem.free_from.get(node, 0.0) for node in index],
        [
            (layout.component[node], plant.component[node], name in awkward)
            for name, node in index.items()
        ],
    )
