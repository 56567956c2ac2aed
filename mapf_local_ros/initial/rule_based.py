"""The complete rule-based planner. docs/algorithms.md explains why it is complete."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import networkx as nx

from mapf_local_ros.initial.board import Board
from mapf_local_ros.initial.exhaustive import search_exhaustively
from mapf_local_ros.initial.feasibility import check_goals, final_configuration
from mapf_local_ros.initial.lift import lift
from mapf_local_ros.initial.placement import place_all
from mapf_local_ros.initial.pushing import push_to_goals
from mapf_local_ros.initial.ring import distances_round, plan_on_ring, ring_of
from mapf_local_ros.model.budget import Budget
from mapf_local_ros.model.errors import InfeasibleError
from mapf_local_ros.model.layout import Layout
from mapf_local_ros.model.moves import Move, without_round_trips
from mapf_local_ros.model.problem import Problem


def plan_by_rules(
    problem: Problem, budget: Budget, seed: int = 0, push_first: bool = True
) -> list[Move]:
    """Raises InfeasibleError with the cause, or UndecidedError outside the guaranteed class.

    Pushing gives far shorter plans where it works. It is also what takes an AGV to the strongly
    connected component of its goal, so it runs in any case if one starts elsewhere.
    """
    check_goals(problem)
    for part in _unsolved_parts(problem, problem.starts, only_bound_agvs=True):
        if _has_room(part):
            _check_feasible(part)
    component = problem.layout.component
    crossing = any(
        component[problem.starts[agv]] != component[goal] for agv, goal in problem.goals.items()
    )
    board = Board(problem.starts)
    if push_first or crossing:
        pushed = push_to_goals(problem, seed, budget)
        if crossing or problem.is_solved_by(tuple(pushed.positions)):
            board = pushed
    return without_round_trips(problem.starts, _complete(problem, board, budget))


def plan_with_room(problem: Problem, budget: Budget) -> list[Move]:
    """The polynomial method alone, for a strongly connected layout with two free nodes."""
    if problem.is_solved_by(problem.starts):
        return []
    if ring := ring_of(problem.layout):
        return plan_on_ring(problem, ring)
    moves = place_all(problem, final_configuration(problem), budget)
    return lift(problem, without_round_trips(problem.starts, moves), budget)


def _has_room(problem: Problem) -> bool:
    return len(problem.layout.nodes) - len(problem.agvs) >= 2


def _check_feasible(problem: Problem) -> None:
    if ring := ring_of(problem.layout):
        distances_round(problem, ring)
    else:
        final_configuration(problem)


def _complete(problem: Problem, board: Board, budget: Budget) -> list[Move]:
    """Finishes what pushing began, each strongly connected component by itself if that works."""
    layout = problem.layout
    for part in _unsolved_parts(problem, tuple(board.positions)):
        try:
            moves = (plan_with_room if _has_room(part) else search_exhaustively)(part, budget)
        except InfeasibleError:
            if nx.is_strongly_connected(layout.graph):
                raise
            break  # AGVs that leave the component may yet make room
        outer = [layout.index[node.id] for node in part.layout.nodes]
        board.play(*(tuple(outer[node] for node in move) for move in moves))
    if problem.is_solved_by(tuple(board.positions)):
        return board.moves
    return search_exhaustively(problem, budget)


def _unsolved_parts(
    problem: Problem, positions: Sequence[int], only_bound_agvs: bool = False
) -> Iterator[Problem]:
    """A problem for each strongly connected component, with the AGVs that stand in it.

    An AGV is bound to a component that holds its goal, or that has no exit. If those alone have
    no plan, the whole problem has none. Goals outside the component are dropped.
    """
    layout = problem.layout
    for nodes in nx.strongly_connected_components(layout.graph):
        inside = [agv for agv, node in enumerate(positions) if node in nodes]
        at_home = {agv for agv in inside if problem.goals.get(agv) in nodes}
        if all(positions[agv] == problem.goals[agv] for agv in at_home):
            continue
        if only_bound_agvs and not all(nodes.issuperset(layout.successors[node]) for node in nodes):
            inside = sorted(at_home)
        part = Layout(
            (layout.nodes[node] for node in sorted(nodes)),
            (lane for ends, lane in layout.open_lanes.items() if nodes.issuperset(ends)),
        )
        agvs = (
            replace(
                problem.agvs[agv],
                start=layout.name(positions[agv]),
                goal=problem.agvs[agv].goal if agv in at_home else None,
            )
            for agv in inside
        )
        yield Problem(part, agvs, problem.rules)
