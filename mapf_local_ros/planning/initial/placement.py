"""Reaches any reachable configuration, as if every lane were two-way.

AGVs are parked one by one, each on a node whose loss leaves the other nodes connected, so a parked
AGV is in nobody's way. Where no goal is such a node, the goal is moved to one, and the AGV drives
from there to its real goal at the end. Whoever cannot be pushed aside is exchanged.
"""

from functools import cache

import networkx as nx

from mapf_local_ros.model.budget import Budget
from mapf_local_ros.model.moves import Move
from mapf_local_ros.model.problem import Problem
from mapf_local_ros.model.rules import Configuration
from mapf_local_ros.planning.initial.board import Board, Roads, backwards, cheapest_path, either_way
from mapf_local_ros.planning.initial.exchange import Exchanger


def place_all(problem: Problem, final: Configuration, budget: Budget) -> list[Move]:
    roads = either_way(problem.layout)
    exchanger = Exchanger(problem)
    board, goals = Board(problem.starts), Board(final)
    remaining = problem.layout.graph.to_undirected()
    parked: set[int] = set()
    steps_to = cache(problem.layout.steps_to)

    while board.positions != goals.positions:
        budget.check_cancel()
        outskirts = set(remaining).difference(nx.articulation_points(remaining))
        if outskirts.isdisjoint(goals.occupant):
            goals.shift(_way_out(roads, goals, outskirts, parked))
        _, goal, agv = min(
            (steps_to(node)[board.positions[agv]], node, agv)
            for node, agv in goals.occupant.items()
            if node in outskirts
        )
        path = cheapest_path(roads, board.positions[agv], goal.__eq__, parked)
        assert path, "the remaining nodes stay connected"
        while len(path := path[board.drive(path, roads, parked) :]) > 1:
            budget.check_cancel()
            exchanged = exchanger.exchange(board, (agv, board.occupant[path[1]]))
            assert exchanged, "an AGV that cannot be pushed aside shares its follower's home"
            path = path[1:]
        parked.add(goal)
        remaining.remove_node(goal)
    return board.moves + backwards(goals.moves)


def _way_out(roads: Roads, goals: Board, outskirts: set[int], parked: set[int]) -> list[int]:
    """A path from a goal to the outskirts, which is cheap to drive the other way."""
    # One search from all of the outskirts at once, through an added node that leads to them.
    joined = [*roads, dict.fromkeys(sorted(outskirts), 0)]
    path = cheapest_path(joined, len(roads), goals.occupant.__contains__, parked)
    assert path, "an AGV is left to park"
    return path[:0:-1]
