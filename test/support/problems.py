"""Small problems for tests, and answers to them by brute force."""

import heapq
import itertools
import random
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from mapf_local_ros import SearchOptions, solve
from mapf_local_ros.model.layout import Lane, Layout, Node
from mapf_local_ros.model.motion import Body
from mapf_local_ros.model.occupancy import Barriers
from mapf_local_ros.model.plan import Plan, plan_of, steps_of
from mapf_local_ros.model.problem import Agv, Problem
from mapf_local_ros.model.roadmap import Roadmap
from mapf_local_ros.model.rules import Rules
from mapf_local_ros.model.timed import Itinerary, TimedProblem, TimedStop
from mapf_local_ros.planning.improve import oracle

ROOT = Path(__file__).resolve().parents[2]
SHARED = ROOT.parent / "shared"
WAREHOUSE = ROOT / "mapf_local_ros" / "examples" / "warehouse.yaml"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="there is no ../shared folder")


def layout_of(text):
    """From chains such as "A>B-C C>A", where > is one-way and - is two-way."""
    lanes = []
    for chain in text.split():
        for source, kind, target in zip(chain[::2], chain[1::2], chain[2::2], strict=False):
            lanes += [(source, target), (target, source)][: 1 if kind == ">" else 2]
    names = sorted(set(text) - set("->  "))
    return Layout(map(Node, names), itertools.starmap(Lane, lanes))


def problem_of(lanes, trips, rotation=False):
    """`trips` is such as "AC B": AGV a from A to C, and AGV b on B with no goal."""
    agvs = [Agv(trip[0].lower(), *trip) for trip in trips.split()]
    return Problem(layout_of(lanes), agvs, Rules(rotation))


def numbered_layout(size, arcs):
    nodes = [Node(str(node)) for node in range(size)]
    return Layout(nodes, [Lane(str(source), str(target)) for source, target in sorted(arcs)])


def strong_layout(rng, size):
    """A strongly connected layout grown from spurs, cycles and ears, so that most are tight."""
    kind = rng.choice(["ring", "path", "tree", "mixed", "mixed", "mixed", "mixed"])
    arcs, count = set(), 1
    while count < size:
        anchor = count - 1 if kind == "path" else rng.randrange(count)
        length = size - 1 if kind == "ring" else rng.randint(1, min(4, size - count))
        chain = [anchor, *range(count, count + length)]
        if kind in ("path", "tree") or (kind == "mixed" and rng.random() < 0.55):
            two_way = 1
        else:
            chain.append(rng.choice([anchor, rng.randrange(count)]))
            two_way = rng.choice([0, 0, 0.5, 1])
        for source, target in itertools.pairwise(chain):
            arcs.add((source, target))
            if rng.random() < two_way:
                arcs.add((target, source))
        count += length
    return numbered_layout(size, arcs)


def any_layout(rng, size):
    pairs = list(itertools.permutations(range(size), 2))
    return numbered_layout(size, rng.sample(pairs, min(len(pairs), rng.randint(size, 3 * size))))


def random_problem(rng, layout, agvs, rotation, no_goal=0.0):
    names = [node.id for node in layout.nodes]
    trips = zip(rng.sample(names, agvs), rng.sample(names, agvs), strict=True)
    fleet = [
        Agv(f"a{number}", start, None if rng.random() < no_goal else goal)
        for number, (start, goal) in enumerate(trips)
    ]
    return Problem(layout, fleet, Rules(rotation))


def reachable(problem):
    """Every reachable configuration, by a breadth-first search with rules of its own."""
    ahead = problem.layout.successors
    cycles = []
    paths = [[node] for node in range(len(ahead))] if problem.rules.allow_rotation else []
    for path in paths:
        if len(path) > 2 and path[0] in ahead[path[-1]]:
            cycles.append(dict(itertools.pairwise([*path, path[0]])))
        paths += [[*path, node] for node in ahead[path[-1]] if node > path[0] and node not in path]
    queue, seen = [problem.starts], {problem.starts}
    for state in queue:
        moves = [{node: other} for node in state for other in ahead[node] if other not in state]
        for move in moves + [cycle for cycle in cycles if cycle.keys() <= set(state)]:
            if (successor := tuple(move.get(node, node) for node in state)) not in seen:
                seen.add(successor)
                queue.append(successor)
    return queue


def random_walk(rng, problem, length):
    """A valid plan of aimless steps, and the problem that it solves. AGVs keep having no goal."""
    steps = [problem.starts]
    for _ in range(length):
        options = ([node, *problem.layout.successors[node]] for node in steps[-1])
        after = tuple(map(rng.choice, options))
        if problem.rules.violation(problem.layout, steps[-1], after) is None:
            steps.append(after)
    agvs = [
        replace(agv, goal=agv.goal and problem.layout.name(end))
        for agv, end in zip(problem.agvs, steps[-1], strict=True)
    ]
    solved = Problem(problem.layout, agvs, problem.rules)
    return solved, steps_of(solved, plan_of(solved, np.array(steps)))


def grid_layout(width, height):
    cells = list(itertools.product(range(width), range(height)))
    nodes = [Node(f"{x},{y}", (x, y)) for x, y in cells]
    lanes = [
        Lane(f"{x},{y}", f"{x + i},{y + j}")
        for x, y in cells
        for i, j in ((1, 0), (-1, 0), (0, 1), (0, -1))
        if 0 <= x + i < width and 0 <= y + j < height
    ]
    return Layout(nodes, lanes)


def plan_from(text):
    """From paths such as "ABC D", where AGV a starts on A."""
    return Plan({path[0].lower(): list(path) for path in text.split()})


def endless_search():
    """A layout, a plan and options that keep the paper's search busy for longer than any test."""
    problem = random_problem(random.Random(1), grid_layout(12, 12), 30, rotation=False)
    plan = solve(problem.layout, problem.agvs, SearchOptions(improve="none"), initial="rule")
    return problem.layout, plan, {"improve": "paper", "radius": 9, "passes": 1}


def optimum(problem, for_makespan):
    """Dijkstra's search. For the sum of costs, a state says which AGVs have stopped for good."""
    agvs = range(len(problem.agvs))
    queue, seen = [(0, problem.starts, ())], set()
    while True:
        cost, state, stopped = heapq.heappop(queue)
        if problem.is_solved_by(state):
            return cost
        if (state, stopped) in seen:
            continue
        seen.add((state, stopped))
        for agv in () if for_makespan else agvs:
            if agv not in stopped and problem.goals.get(agv, state[agv]) == state[agv]:
                heapq.heappush(queue, (cost, state, tuple(sorted((*stopped, agv)))))
        for after in oracle.expand(problem, state):
            if all(after[agv] == state[agv] for agv in stopped):
                price = 1 if for_makespan else len(agvs) - len(stopped)
                heapq.heappush(queue, (cost + price, after, stopped))


def itineraries(layout, footprint=0.0, **by_agv):
    """Each AGV has a start, its stops as nodes or with their dwells, and more keys."""
    roadmap = Roadmap(layout, footprint)

    def itinerary(start, stops="", more=()):
        dwells = stops if isinstance(stops, dict) else dict.fromkeys(stops, 0.0)
        timed = tuple(TimedStop((node,), dwell) for node, dwell in dwells.items())
        return Itinerary(roadmap.graph(Body()).stance(start).whole, timed, **dict(more))

    return TimedProblem(Barriers(roadmap), {agv: itinerary(*it) for agv, it in by_agv.items()})
