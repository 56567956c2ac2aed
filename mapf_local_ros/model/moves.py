"""A plan as moves made one after another: the form that keeps only its dependency graph."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from mapf_local_ros.model.plan import Steps
from mapf_local_ros.model.problem import Problem
from mapf_local_ros.model.rules import Configuration

Move = tuple[int, ...]
"""(source, target) for one AGV. For a rotation, its cycle with the first node repeated last."""

Drive = tuple[int, int, int]
"""(AGV, source, target)."""


def moves_of(problem: Problem, steps: Steps) -> list[Move]:
    """A valid plan's moves, in an order in which each finds its target free."""
    return _from_drives(problem.layout.native.drives_of(steps))


def with_movers(starts: Configuration, moves: Iterable[Move]) -> Iterator[list[Drive]]:
    """For each move, everyone who takes part in it."""
    occupant = {node: agv for agv, node in enumerate(starts)}
    for move in moves:
        drives = [(occupant.pop(source), source, target) for source, target in pairwise(move)]
        for agv, _, target in drives:
            occupant[target] = agv
        yield drives


def is_clear(problem: Problem, nodes: Sequence[int], move: Move) -> bool:
    """Whether footprints and zones allow the move, while the other AGVs stand on their nodes."""
    if not problem.geometry.near:
        return True
    targets = dict(pairwise(move))
    return not problem.rules.too_near(problem.layout, nodes, [targets.get(at, at) for at in nodes])


def one_move_a_step(problem: Problem, moves: Sequence[Move]) -> Steps:
    steps = np.tile(np.array(problem.starts, dtype=np.int32), (len(moves) + 1, 1))
    for step, drives in enumerate(with_movers(problem.starts, moves), 1):
        steps[step] = steps[step - 1]
        for agv, _, target in drives:
            steps[step, agv] = target
    return steps


def earliest_steps(problem: Problem, moves: Iterable[Move]) -> Steps:
    """Makes every move at the first step that keeps the dependencies at each node."""
    return problem.native.earliest_plan(problem.starts, _to_drives(moves))


def without_round_trips(problem: Problem, moves: Iterable[Move]) -> list[Move]:
    """Drops each trip that returns an AGV to a node that nobody used in between."""
    graph = problem.native
    return _from_drives(graph.without_round_trips(problem.starts, _to_drives(moves)))


def compact(problem: Problem, steps: Steps) -> Steps:
    """The same visits in the same order, without needless round trips or waits."""
    graph = problem.native
    drives = graph.without_round_trips(problem.starts, graph.drives_of(steps))
    return graph.earliest_plan(problem.starts, drives)


def _to_drives(moves: Iterable[Move]) -> NDArray[np.int32]:
    """Rows of (source, target, whether the next row belongs to the same rotation)."""
    rows = [(*lane, lane[1] != move[-1]) for move in moves for lane in pairwise(move)]
    return np.array(rows, dtype=np.int32).reshape(-1, 3)


def _from_drives(drives: NDArray[np.int32]) -> list[Move]:
    moves: list[Move] = []
    begun: Move = ()
    for source, target, with_next in zip(*drives.T.tolist(), strict=True):  # no list for each row
        if with_next:
            begun += (source,)
        else:
            moves.append((*begun, source, target))
            begun = ()
    return moves
