"""Reaches any reachable configuration, as if every lane were two-way.

AGVs are parked one by one, each on a node whose loss leaves the other nodes connected, so a parked
AGV is in nobody's way. Where no goal is such a node, the goal is moved to one, and the AGV drives
from there to its real goal at the end. Whoever cannot be pushed aside is exchanged.
"""

import networkx as nx

from mapf_local_ros.initial.board import Board, backwards, cheapest_path, either_way
from mapf_local_ros.initial.exchange import Exchanger
from mapf_local_ros.model.budget import Budget
from mapf_local_ros.model.moves import Move
from mapf_local_ros.model.problem import Problem
from mapf_local_ros.model.rules import Configuration


def place_all(problem: Problem, final: Configuration, budget: Budget) -> list[Move]:
    roads = either_way(problem.layout)
    exchanger = Exchanger(problem)
    board, goals = Board(problem.starts), Board(final)
    remaining = problem.layout.graph.to_undirected()
    parked: set[int] = set()

    def trip(agv: int) -> list[int]:
        path = cheapest_path(roads, board.positions[agv], goals.positions[agv].__eq__, parked)
        assert path, "the remaining nodes stay connected"
        return path

    while board.positions != goals.positions:
        budget.check_cancel()
        outskirts = set(remaining).difference(nx.articulation_points(remaining))
        if outskirts.isdisjoint(goals.occupant):
            goals.shift(_way_out(problem, goals, outskirts, parked))
        ready = [goals.occupant[node] for node in sorted(outskirts) if node in goals.occupant]
        in_place = (agv for agv in ready if board.positions[agv] == goals.positions[agv])
        agv = next(in_place, None)
        if agv is None:
            agv = min(ready, key=lambda agv: problem_steps(problem, board, goals, agv))
        path = trip(agv)
        while len(path := path[board.drive(path, roads, parked) :]) > 1:
            budget.check_cancel()
            if not exchanger.exchange(board, (agv, board.occupant[path[1]])):
                raise AssertionError("AGVs with one home can always trade places")
            path = path[1:]
        parked.add(path[0])
        remaining.remove_node(path[0])
    return board.moves + backwards(goals.moves)


def problem_steps(problem: Problem, board: Board, goals: Board, agv: int) -> int:
    return problem.layout.steps_from(board.positions[agv])[goals.positions[agv]]


def _way_out(problem: Problem, goals: Board, outskirts: set[int], parked: set[int]) -> list[int]:
    """A path from a goal to the outskirts, which is cheap to drive the other way."""
    roads = [*either_way(problem.layout), dict.fromkeys(sorted(outskirts), 0)]
    path = cheapest_path(roads, len(roads) - 1, goals.occupant.__contains__, parked)
    assert path, "an AGV is left to park"
    return path[:0:-1]
