"""A layout that is one ring. Its AGVs keep their order, with rotation or without."""

from mapf_local_ros.model.layout import Layout
from mapf_local_ros.model.moves import Move
from mapf_local_ros.model.problem import Problem
from mapf_local_ros.planning.initial.board import Board
from mapf_local_ros.planning.initial.feasibility import no_plan


def ring_of(layout: Layout) -> list[int] | None:
    """The nodes of a strongly connected layout in driving order, if it is a ring."""
    neighbours = [
        {*ahead, *layout.predecessors[node]} for node, ahead in enumerate(layout.successors)
    ]
    if any(len(nodes) != 2 for nodes in neighbours):
        return None
    # One one-way lane, if there is any, sets the direction.
    ring = list(min(layout.open_lanes, key=lambda lane: lane[::-1] in layout.open_lanes))
    while len(ring) < len(neighbours):
        ring += neighbours[ring[-1]] - {ring[-2]}
    return ring


def distances_round(problem: Problem, ring: list[int]) -> dict[int, int]:
    """How far each AGV must drive. Needs an AGV with a goal; raises InfeasibleError."""
    size, leader = len(ring), next(iter(problem.goals))
    origin = ring.index(problem.starts[leader])
    place = {node: (number - origin) % size for number, node in enumerate(ring)}
    starts = [place[node] for node in problem.starts]
    order = sorted(range(len(starts)), key=starts.__getitem__)

    # Unroll the ring: each AGV ends on the first place that suits it after the one behind.
    ends: dict[int, int] = {}
    earliest = 0
    for agv in order:
        wait = (place[problem.goals[agv]] - earliest) % size if agv in problem.goals else 0
        ends[agv] = earliest + wait
        earliest = ends[agv] + 1
        if ends[agv] >= ends[leader] + size:
            raise no_plan(
                problem,
                "the layout is a ring, where AGVs keep their order, and the goals leave AGV "
                f"{problem.agvs[agv].id!r} no place in that order",
            )

    lap = size if any(ends[agv] < starts[agv] for agv in problem.goals) else 0
    distances = {}
    earliest = 0
    for agv in order:
        end = ends[agv] + lap if agv in problem.goals else max(earliest, starts[agv])
        distances[agv], earliest = end - starts[agv], end + 1
    return distances


def plan_on_ring(problem: Problem, ring: list[int]) -> list[Move]:
    board = Board(problem.starts)
    board.advance_round(ring, distances_round(problem, ring))
    return board.moves
