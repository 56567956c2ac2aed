"""The paper's one-at-a-time planner. It is not complete."""

from itertools import pairwise

from mapf_local_ros.model.budget import Budget
from mapf_local_ros.model.errors import UndecidedError
from mapf_local_ros.model.moves import Move
from mapf_local_ros.model.problem import Problem
from mapf_local_ros.planning.initial.board import Board, Roads, along_lanes, cheapest_path


def plan_sequentially(problem: Problem, budget: Budget) -> list[Move]:
    """Each AGV takes a shortest path round the others, which stand still."""
    roads = along_lanes(problem.layout)
    board = Board(problem.starts)
    waiting = list(problem.goals)
    while waiting:
        blocked = []
        for agv in waiting:
            budget.check_cancel()
            is_goal = problem.goals[agv].__eq__
            clear = _clear_roads(problem, roads, board, agv) if problem.geometry.near else roads
            path = cheapest_path(clear, board.positions[agv], is_goal, board.occupant)
            if path is None:
                blocked.append(agv)
            else:
                board.play(*pairwise(path))
        if blocked == waiting:
            raise UndecidedError(
                f"other AGVs stand in every way of AGV {problem.agvs[blocked[0]].id!r}, and the "
                "sequential planner does not move them; the rule-based planner does"
            )
        waiting = blocked
    return board.moves


def _clear_roads(problem: Problem, roads: Roads, board: Board, agv: int) -> Roads:
    name, needs = problem.layout.name, problem.geometry.needs
    others = {name(node) for node in board.positions if node != board.positions[agv]}
    return [
        {
            ahead: cost
            for ahead, cost in exits.items()
            if others.isdisjoint(needs(name(node), name(ahead)))
        }
        for node, exits in enumerate(roads)
    ]
