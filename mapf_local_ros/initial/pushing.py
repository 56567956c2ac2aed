"""Drives AGVs to their goals along the lanes, pushing others ahead. Quick, but it can fail."""

import random

from mapf_local_ros.initial.board import Board, Roads, along_lanes, cheapest_path
from mapf_local_ros.model.budget import Budget
from mapf_local_ros.model.moves import compact
from mapf_local_ros.model.problem import Problem

MAX_ATTEMPTS = 24
TRIPS_FOR_RETRIES = 1000  # no new attempt begins after so many trips
PATIENCE = 6  # rounds in which no more AGVs arrive, before an attempt is given up
ARRIVED_TOLL = 12  # the detour, in lanes, that is worth it to leave an arrived AGV alone
STANDING_TOLL = 1


def push_to_goals(problem: Problem, seed: int, budget: Budget) -> Board:
    """The best of several attempts: the fewest AGVs off their goals, then the shortest plan."""
    lanes = along_lanes(problem.layout)
    # An AGV pushed out of its strongly connected component could never come back.
    component = problem.layout.component
    pushes = [
        {other: cost for other, cost in exits.items() if component[other] == component[node]}
        for node, exits in enumerate(lanes)
    ]
    shuffler = random.Random(seed)
    results = []
    trips = 0
    for _ in range(MAX_ATTEMPTS):
        attempt = _Attempt(problem, lanes, pushes)
        off_goal, board = attempt.run(shuffler, budget)
        makespan = len(compact(problem.starts, board.moves)) - 1
        results.append((off_goal, makespan, board))
        trips += attempt.trips
        hurried = makespan <= problem.lower_bound or budget.exhausted()
        if trips > TRIPS_FOR_RETRIES or (hurried and min(results, key=_rank)[0] == 0):
            break
    return min(results, key=_rank)[2]


def _rank(result: tuple[int, int, Board]) -> tuple[int, int]:
    return result[:2]


class _Attempt:
    def __init__(self, problem: Problem, lanes: Roads, pushes: Roads) -> None:
        self.trips = 0
        self._goals = problem.goals
        self._lanes = lanes
        self._pushes = pushes
        self._board = Board(problem.starts)

    def run(self, shuffler: random.Random, budget: Budget) -> tuple[int, Board]:
        """The fewest AGVs that were ever off their goals, and the board at that time."""
        waiting = self._off_goal()
        fewest, best = len(waiting), self._board.copy()
        patience = PATIENCE
        while waiting and patience:
            shuffler.shuffle(waiting)
            for agv in waiting:
                budget.check_cancel()
                self._drive(agv)
            waiting = self._off_goal()
            patience -= 1
            if len(waiting) < fewest:
                fewest, best, patience = len(waiting), self._board.copy(), PATIENCE
        return fewest, best

    def _off_goal(self) -> list[int]:
        return [agv for agv, goal in self._goals.items() if self._board.positions[agv] != goal]

    def _toll(self, node: int) -> int:
        agv = self._board.occupant.get(node)
        if agv is None:
            return 0
        return ARRIVED_TOLL if self._goals.get(agv) == node else STANDING_TOLL

    def _drive(self, agv: int) -> None:
        self.trips += 1
        board, is_goal = self._board, self._goals[agv].__eq__
        path = cheapest_path(self._lanes, board.positions[agv], is_goal, toll=self._toll)
        if path:
            board.drive(path, self._pushes, toll=self._toll)
