"""The two kinds of random problem in the paper's experiments."""

import itertools
import random
from contextlib import suppress

import networkx as nx

from mapf_local_ros import Agv, InfeasibleError, Lane, Layout, Node, UndecidedError
from mapf_local_ros.model.budget import Budget
from mapf_local_ros.model.problem import Problem
from mapf_local_ros.model.rules import Rules
from mapf_local_ros.planning.initial.rule_based import plan_by_rules
from mapf_local_ros.planning.initial.sequential import plan_sequentially


def random_arcs(nodes: int, agvs: int, seed: int) -> Problem:
    """Four random arcs a node, strongly connected, and solvable one AGV at a time."""
    rng = random.Random(f"{nodes} {agvs} {seed}")
    pairs = list(itertools.permutations(range(nodes), 2))
    while True:
        arcs = rng.sample(pairs, 4 * nodes)
        graph = nx.DiGraph(arcs)
        if len(graph) < nodes or not nx.is_strongly_connected(graph):
            continue
        problem = _with_fleet(rng, nodes, arcs, agvs)
        try:
            plan_sequentially(problem, Budget())
        except UndecidedError:
            continue
        return problem


def blocks(nodes: int, agvs: int, seed: int) -> Problem:
    """One-way cycles with ears, joined at a node or by a two-way corridor. It has a plan."""
    rng = random.Random(f"{nodes} {agvs} {seed}")
    while True:
        arcs: list[tuple[int, int]] = []
        block, count = [0], 1
        while count < nodes:
            fresh = list(range(count, min(nodes, count + rng.randint(2, 5))))
            anchor, kind = rng.randrange(count), rng.random()
            if kind < 0.3 and len(block) > 2:
                first, last = rng.sample(block, 2)
                arcs += itertools.pairwise([first, *fresh, last])
                block += fresh
            elif kind < 0.55:
                fresh = fresh[:2]
                arcs += itertools.pairwise([anchor, *fresh, *fresh[-2::-1], anchor])
            else:
                block = [anchor, *fresh]
                arcs += itertools.pairwise([*block, anchor])
            count += len(fresh)
        problem = _with_fleet(rng, nodes, arcs, agvs)
        with suppress(InfeasibleError):
            plan_by_rules(problem, Budget())
            return problem


def _with_fleet(rng: random.Random, nodes: int, arcs: list[tuple[int, int]], agvs: int) -> Problem:
    names = [f"n{node}" for node in range(nodes)]
    layout = Layout(map(Node, names), (Lane(names[source], names[to]) for source, to in arcs))
    trips = zip(rng.sample(names, agvs), rng.sample(names, agvs), strict=True)
    fleet = [Agv(f"a{number}", start, goal) for number, (start, goal) in enumerate(trips)]
    return Problem(layout, fleet, Rules(allow_rotation=True))  # the paper's model
