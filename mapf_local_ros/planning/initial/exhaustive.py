"""Searches all configurations, for the problems that no polynomial method covers."""

import heapq
from collections.abc import Iterable, Iterator
from itertools import chain, pairwise

import networkx as nx

from mapf_local_ros.model.budget import Budget, Stop
from mapf_local_ros.model.errors import UndecidedError
from mapf_local_ros.model.layout import UNREACHABLE
from mapf_local_ros.model.moves import Move, is_clear
from mapf_local_ros.model.problem import Problem
from mapf_local_ros.model.rules import Configuration
from mapf_local_ros.planning.initial.feasibility import no_plan

STATE_BYTES = 400  # a state's share of the dictionary and the queue, without its nodes
WORK_PER_MOVE = 5000


def search_exhaustively(problem: Problem, budget: Budget) -> list[Move]:
    """Nearest to the goals first. Raises InfeasibleError, or UndecidedError at a limit."""
    # AGVs with no goal are interchangeable: they come last, in sorted order.
    tables = [problem.layout.steps_to(goal) for goal in problem.goals.values()]
    idle = sorted(node for agv, node in enumerate(problem.starts) if agv not in problem.goals)
    start = (*(problem.starts[agv] for agv in problem.goals), *idle)

    def to_go(state: Configuration) -> int:
        return sum(table[node] for table, node in zip(tables, state, strict=False))

    most_states = budget.memory_bytes // (STATE_BYTES + 8 * len(start))
    came_from: dict[Configuration, tuple[Configuration, Move]] = {start: (start, ())}
    queue = [(to_go(start), 0, start)]
    while queue:
        remaining, _, state = heapq.heappop(queue)
        if remaining == 0:
            moves = []
            while state != start:
                state, move = came_from[state]
                moves.append(move)
            return moves[::-1]
        for move in _moves(problem, state):
            budget.record(WORK_PER_MOVE)
            if stop := Stop.MEMORY_LIMIT if len(came_from) > most_states else budget.exhausted():
                raise UndecidedError(
                    f"found no plan {problem.rules} in {len(came_from):,} configurations "
                    f"(stopped by: {stop}). An answer is guaranteed only where AGVs stay in one "
                    "strongly connected part of the layout, it has two free nodes, and "
                    "no AGV on a node is in the way of another place"
                )
            targets = dict(pairwise(move))
            nodes = [targets.get(node, node) for node in state]
            successor = (*nodes[: len(tables)], *sorted(nodes[len(tables) :]))
            if successor not in came_from and (remaining := to_go(successor)) < UNREACHABLE:
                came_from[successor] = state, move
                heapq.heappush(queue, (remaining, len(came_from), successor))
    raise no_plan(
        problem, "every way to move the AGVs was tried, and none brings all to their goals"
    )


def _moves(problem: Problem, state: Configuration) -> Iterator[Move]:
    """Any step of the whole fleet splits into these."""
    occupied = set(state)
    lanes = [(node, ahead) for node in state for ahead in problem.layout.successors[node]]
    moves: Iterable[Move] = (lane for lane in lanes if lane[1] not in occupied)
    if problem.rules.allow_rotation:
        jammed = nx.DiGraph([lane for lane in lanes if lane[1] in occupied])
        cycles = ((*cycle, cycle[0]) for cycle in nx.simple_cycles(jammed) if len(cycle) > 2)
        moves = chain(moves, cycles)
    yield from (move for move in moves if is_clear(problem, state, move))
