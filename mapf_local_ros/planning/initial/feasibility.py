"""Decides whether a plan exists, without making one.

With two free nodes on a strongly connected layout that is not a ring, a configuration can be
reached exactly when it leaves every AGV's home as it is (see corridors.py).
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from mapf_local_ros import _native
from mapf_local_ros.model.errors import InfeasibleError
from mapf_local_ros.model.problem import Problem
from mapf_local_ros.model.rules import Configuration
from mapf_local_ros.planning.initial.corridors import (
    Bridge,
    Corridor,
    Corridors,
    Home,
    Locked,
    bridge_to_head,
)


class _Demand(NamedTuple):
    """For its goal to be at home, `agv` needs so many AGVs beyond a bridge in the end."""

    agv: int
    corridor: Corridor
    bridge: Bridge
    least: int
    most: int


def no_plan(problem: Problem, cause: str) -> InfeasibleError:
    return InfeasibleError(f"no plan exists {problem.rules}: {cause}")


def check_goals(problem: Problem) -> None:
    """Raises InfeasibleError for the causes that hold on any layout."""
    wanted_by: dict[int, str] = {}
    for number, goal in problem.goals.items():
        agv = problem.agvs[number]
        if (other := wanted_by.setdefault(goal, agv.id)) != agv.id:
            raise no_plan(problem, f"AGVs {other!r} and {agv.id!r} have one goal, {agv.goal!r}")
        if problem.trips[number] == _native.UNREACHABLE:
            cause = f"no open lanes lead AGV {agv.id!r} from {agv.start!r} to {agv.goal!r}"
            raise no_plan(problem, cause)
    goals = list(problem.goals.values())
    if near := problem.rules.too_near(problem.layout, goals, goals):
        one, other = (wanted_by[goals[number]] for number in near.agvs)
        why = problem.geometry.reason(*near.places)
        raise no_plan(problem, f"AGVs {one!r} and {other!r} cannot both be on their goals: {why}")
    if problem.geometry.near and not problem.rules.allow_rotation:
        _check_none_is_locked(problem)


def _check_none_is_locked(problem: Problem) -> None:
    """AGVs that each have one of the others in the way of every exit can never move."""
    layout, needs = problem.layout, problem.geometry.needs
    locked = {agv.start: agv for agv in problem.agvs}

    def in_the_way(node: str) -> list[list[str]]:
        exits = map(layout.name, layout.successors[layout.index[node]])
        return [
            [str(at) for at in needs(node, exit) if at != node and at in locked] for exit in exits
        ]

    while free := [node for node in locked if not all(in_the_way(node))]:
        for node in free:
            del locked[node]
    for node, agv in locked.items():
        if agv.goal not in (None, node):
            other = locked[in_the_way(node)[0][0]]
            cause = f"AGV {agv.id!r} can never leave {node!r}, as AGV {other.id!r} cannot make way"
            raise no_plan(problem, cause)


def final_configuration(problem: Problem) -> Configuration:
    """A reachable end for every AGV, those with no goal too. Raises InfeasibleError if none is."""
    free_nodes = len(problem.layout.nodes) - len(problem.agvs)
    graph = problem.layout.graph.to_undirected()
    corridors = Corridors(graph, free_nodes, problem.rules.allow_rotation)
    at_start = corridors.count_beyond(problem.starts)
    homes = [corridors.home(node, at_start) for node in problem.starts]

    demands = [
        demand for agv in problem.goals for demand in _demands(problem, corridors, agv, homes[agv])
    ]
    counts = _agvs_by_block(problem, corridors, demands)
    if counts is None:
        culprit = next(
            demand
            for number, demand in enumerate(demands, 1)
            if _agvs_by_block(problem, corridors, demands[:number]) is None
        )
        raise _stuck(problem, culprit.agv, culprit.corridor)

    goals, starts = set(problem.goals.values()), set(problem.starts)
    ends = [
        node
        for nodes, count in zip(corridors.blocks, counts, strict=True)
        for node in sorted(nodes, key=lambda node: (node not in goals, node not in starts))[:count]
    ]
    at_end = corridors.count_beyond(ends)
    spare: defaultdict[Home, list[int]] = defaultdict(list)
    for node in ends:
        if node not in goals:
            spare[corridors.home(node, at_end)].append(node)

    final = dict(problem.goals)
    idle = [agv for agv in range(len(problem.agvs)) if agv not in final]
    for agv in idle:
        if problem.starts[agv] in spare[homes[agv]]:
            spare[homes[agv]].remove(final.setdefault(agv, problem.starts[agv]))
    final |= {agv: spare[homes[agv]].pop() for agv in idle if agv not in final}
    return tuple(final[agv] for agv in range(len(problem.agvs)))


def _demands(problem: Problem, corridors: Corridors, agv: int, home: Home) -> list[_Demand]:
    goal = problem.goals[agv]

    def rank_between(corridor: Corridor, least: int, most: int) -> _Demand:
        bridge, itself = bridge_to_head(corridor, goal)
        return _Demand(agv, corridor, bridge, least + itself, most + itself)

    if isinstance(home, Locked):
        if goal not in home.corridor:
            raise _stuck(problem, agv, home.corridor)
        return [rank_between(home.corridor, home.rank, home.rank)]

    from_home = [way for way in corridors.through[goal] if corridors.region(way[0]) == home]
    if not from_home and corridors.region(goal) != home:
        name, free_nodes = problem.agvs[agv].id, len(problem.layout.nodes) - len(problem.agvs)
        raise no_plan(
            problem,
            f"a corridor on the way of AGV {name!r} to {problem.layout.name(goal)!r} is too long "
            f"to get past the other AGVs with only {free_nodes} free nodes",
        )
    return [
        rank_between(way, 0, corridors.most_ahead(way))
        for way in from_home
        if corridors.region(way[-1]) != home
    ]


def _stuck(problem: Problem, agv: int, corridor: Corridor) -> InfeasibleError:
    name = problem.layout.name
    return no_plan(
        problem,
        f"to end on {name(problem.goals[agv])!r}, AGV {problem.agvs[agv].id!r} would have to pass "
        f"another AGV in the corridor from {name(corridor[0])!r} to {name(corridor[-1])!r}, "
        "and there is no room to",
    )


def _agvs_by_block(
    problem: Problem, corridors: Corridors, demands: Sequence[_Demand]
) -> list[int] | None:
    """How many AGVs end in each block so that all demands are met, near to how many start there."""
    total, block_of = len(problem.agvs), corridors.block_of
    goals = Counter(block_of[goal] for goal in problem.goals.values())
    own = [(goals[block], len(nodes)) for block, nodes in enumerate(corridors.blocks)]

    limits: defaultdict[Bridge, list[tuple[int, int]]] = defaultdict(list)
    for _, _, (near, far), least, most in demands:
        limits[near, far].append((least, most))
        limits[far, near].append((total - most, total - least))

    # From the leaves up: the range of AGVs that each block can hold with all that hangs from it.
    subtree = list(own)
    children: defaultdict[int, list[Bridge]] = defaultdict(list)
    for bridge in reversed(corridors.tree):
        parent, child = block_of[bridge[0]], block_of[bridge[1]]
        lows, highs = zip(subtree[child], *limits[bridge], strict=True)
        subtree[child] = least, most = max(lows), min(highs)
        if least > most:
            return None
        subtree[parent] = subtree[parent][0] + least, subtree[parent][1] + most
        children[parent].append(bridge)
    if not subtree[0][0] <= total <= subtree[0][1]:
        return None

    starting = Counter(block_of[start] for start in problem.starts)
    starting_beyond = corridors.count_beyond(problem.starts)
    counts = [0] * len(own)
    pending = [(0, total)]
    while pending:
        block, share = pending.pop()
        below = [block_of[far] for _, far in children[block]]
        ranges = [own[block], *(subtree[child] for child in below)]
        wishes = [starting[block], *(starting_beyond[bridge] for bridge in children[block])]
        counts[block], *shares = _share_out(share, ranges, wishes)
        pending += zip(below, shares, strict=True)
    return counts


def _share_out(total: int, ranges: Sequence[tuple[int, int]], wishes: Sequence[int]) -> list[int]:
    shares = [max(low, min(high, wish)) for (low, high), wish in zip(ranges, wishes, strict=True)]
    missing = total - sum(shares)
    for part, (low, high) in enumerate(ranges):
        adjusted = max(low, min(high, shares[part] + missing))
        missing -= adjusted - shares[part]
        shares[part] = adjusted
    return shares
