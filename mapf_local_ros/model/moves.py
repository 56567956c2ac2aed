"""A plan as moves made one after another: the form that keeps only the order of visits."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise

from mapf_local_ros.model.plan import Steps
from mapf_local_ros.model.rules import Configuration, is_rotation, moves_between, trains

Move = tuple[int, ...]
"""(source, target) for one AGV. For a rotation, its cycle with the first node repeated last."""


def moves_of(steps: Steps) -> list[Move]:
    """A valid plan's moves, in an order in which each finds its target free."""
    moves: list[Move] = []
    for before, after in pairwise(steps):
        for train in trains(moves_between(before, after)):
            moves.extend([tuple(train)] if is_rotation(train) else reversed([*pairwise(train)]))
    return moves


def with_movers(
    starts: Configuration, moves: Iterable[Move]
) -> Iterator[list[tuple[int, int, int]]]:
    """For each move, (AGV, source, target) of everyone who takes part in it."""
    occupant = {node: agv for agv, node in enumerate(starts)}
    for move in moves:
        drives = [(occupant.pop(source), source, target) for source, target in pairwise(move)]
        for agv, _, target in drives:
            occupant[target] = agv
        yield drives


def one_move_a_step(starts: Configuration, moves: Iterable[Move]) -> Steps:
    steps, positions = [starts], list(starts)
    for drives in with_movers(starts, moves):
        for agv, _, target in drives:
            positions[agv] = target
        steps.append(tuple(positions))
    return steps


def compact(starts: Configuration, moves: list[Move]) -> Steps:
    """The same visits in the same order, without needless round trips or waits."""
    while len(fewer := without_round_trips(starts, moves)) < len(moves):
        moves = fewer
    return _earliest_steps(starts, moves)


def _earliest_steps(starts: Configuration, moves: Iterable[Move]) -> Steps:
    """Makes every move at the first step that keeps the order of visits to each node."""
    paths = [[start] for start in starts]
    vacated: dict[int, int] = {}
    for drives in with_movers(starts, moves):
        step = max(max(len(paths[agv]), vacated.get(target, 0)) for agv, _, target in drives)
        for agv, source, target in drives:
            paths[agv] += [source] * (step - len(paths[agv])) + [target]
            vacated[source] = step
    length = max(map(len, paths), default=1)
    padded = (path + path[-1:] * (length - len(path)) for path in paths)
    return list(zip(*padded, strict=True)) or [()]


def without_round_trips(starts: Configuration, moves: list[Move]) -> list[Move]:
    """Drops each trip that returns an AGV to a node that nobody used in between."""
    kept = [True] * len(moves)
    # Each AGV's moves since its last rotation, which cannot be dropped for it alone.
    trail: list[list[int]] = [[] for _ in starts]
    # The visits to each node, as (AGV, the move that brought it); -1 stands for the start.
    visits = defaultdict(list, {node: [(agv, -1)] for agv, node in enumerate(starts)})
    last_rotation = [-1] * len(starts)
    for number, drives in enumerate(with_movers(starts, moves)):
        for agv, _, target in drives:
            visitors = visits[target]
            while visitors and visitors[-1][1] >= 0 and not kept[visitors[-1][1]]:
                visitors.pop()
            if len(drives) > 1:
                last_rotation[agv] = number
            elif visitors and visitors[-1][0] == agv and visitors[-1][1] >= last_rotation[agv]:
                kept[number] = False
                while trail[agv] and trail[agv][-1] > visitors[-1][1]:
                    kept[trail[agv].pop()] = False
                continue
            trail[agv].append(number)
            visitors.append((agv, number))
    return [move for move, keep in zip(moves, kept, strict=True) if keep]
