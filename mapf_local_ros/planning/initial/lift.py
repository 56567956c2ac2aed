"""Turns moves that may run against one-way lanes into moves that do not.

On a directed cycle, going back a node is the same as everyone going forward a lap, less one node
for the mover. Consecutive moves on one cycle share the lap.
"""

from collections import deque
from collections.abc import Sequence
from itertools import islice, pairwise

from mapf_local_ros.model.budget import Budget
from mapf_local_ros.model.moves import Move
from mapf_local_ros.model.problem import Problem
from mapf_local_ros.model.rules import is_rotation
from mapf_local_ros.planning.initial.board import Board, Roads, along_lanes, cheapest_path

LOOKAHEAD = 64  # moves that the choice of a cycle takes into account
OCCUPIED_TOLL = 2  # every AGV on the cycle has to drive the lap


def lift(problem: Problem, moves: Sequence[Move], budget: Budget) -> list[Move]:
    """Needs a strongly connected layout. Ends on the same configuration as `moves`."""
    lanes = along_lanes(problem.layout)
    board = Board(problem.starts)
    pending = deque(moves)
    while pending:
        move = pending[0]
        if all(target in lanes[source] for source, target in pairwise(move)):
            board.play(pending.popleft())
        elif is_rotation(move):
            board.play(*[pending.popleft()[::-1]] * (len(move) - 2))
        else:
            budget.check_cancel()
            _drive_lap(board, _choose_cycle(lanes, board, pending), pending)
    return board.moves


def _choose_cycle(lanes: Roads, board: Board, pending: deque[Move]) -> list[int]:
    """A directed cycle through the first move's lane, and through the next moves' if possible."""
    paths = [list(pending[0][::-1])]
    for move in islice(pending, 1, LOOKAHEAD):
        path = paths[-1]
        links = set(pairwise(path))
        if move in links or move[::-1] in links:
            continue
        fresh = [node for node in move if node not in path]
        if is_rotation(move) or len(fresh) != 1:
            break
        if path[-1] in move and fresh[0] in lanes[path[-1]]:
            paths.append([*path, *fresh])
        elif path[0] in move and path[0] in lanes[fresh[0]]:
            paths.append([*fresh, *path])
        else:
            break

    def toll(node: int) -> int:
        return OCCUPIED_TOLL * (node in board.occupant)

    for path in reversed(paths):
        if way_back := cheapest_path(lanes, path[-1], path[0].__eq__, set(path[1:]), toll):
            return path + way_back[1:-1]
    raise AssertionError("every lane of a strongly connected layout lies on a cycle")


def _drive_lap(board: Board, cycle: list[int], pending: deque[Move]) -> None:
    """Takes the pending moves that stay on the cycle, and plays their sum going forward."""
    forward = set(pairwise([*cycle, cycle[0]]))
    occupant = {node: board.occupant[node] for node in cycle if node in board.occupant}
    distances = dict.fromkeys(occupant.values(), 0)
    while pending and (pending[0] in forward or pending[0][::-1] in forward):
        source, target = move = pending.popleft()
        occupant[target] = agv = occupant.pop(source)
        distances[agv] += 1 if move in forward else -1
    laps = -(min(distances.values()) // len(cycle))
    board.advance_round(cycle, {agv: net + laps * len(cycle) for agv, net in distances.items()})
