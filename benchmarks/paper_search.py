"""The compiled search beside the Python version, and beside a plain search's count of states."""

import sys
import time
from statistics import median

from families import random_arcs

from mapf_local_ros.model.budget import Budget
from mapf_local_ros.model.moves import compact
from mapf_local_ros.planning.improve import oracle
from mapf_local_ros.planning.improve.distances import Distance
from mapf_local_ros.planning.improve.paper import PaperSearch
from mapf_local_ros.planning.initial.driver import first_plan

RADIUS = 5
# Median states that a breadth-first Algorithm 1 expands on this family, by nodes and AGVs.
PLAIN_STATES = {(20, 5): 33_000, (50, 5): 130_000, (100, 5): 392_000, (20, 10): 852_000}
FEWER_STATES = 20
FASTER = 100


def count_states(nodes: int, agvs: int) -> bool:
    rows = []
    for seed in range(15):
        problem = random_arcs(nodes, agvs, seed)
        first = first_plan(problem, "sequential", Budget())
        began = time.perf_counter()
        search = PaperSearch(problem, first, Distance.SUM_MIN, Budget())
        search.descend(RADIUS)
        milliseconds = 1000 * (time.perf_counter() - began)
        plans = first, compact(problem, first), search.steps
        makespans = [len(plan) - 1 for plan in plans]
        counts = search.states_expanded, search.states_generated
        rows.append((*counts, milliseconds, *makespans, problem.lower_bound))
    expanded, generated, milliseconds, *makespans = map(median, zip(*rows, strict=True))
    plain = PLAIN_STATES.get((nodes, agvs))
    beside = f"{plain:,} | {plain / expanded:,.0f}" if plain else "|"
    print(
        f"| {nodes}, {agvs} | {expanded:,} | {generated:,} | {beside} | {milliseconds:.0f} |",
        *(f"{makespan} |" for makespan in makespans),
    )
    return not plain or plain >= FEWER_STATES * expanded


def race(nodes: int, agvs: int) -> bool:
    """One exact pass each, from the same plan."""
    rows = []
    for seed in range(5):
        problem = random_arcs(nodes, agvs, seed)
        first = first_plan(problem, "sequential", Budget())
        reference = [*map(tuple, first.tolist())]
        began = time.perf_counter()
        slow = oracle.dynamic_programming(problem, reference, RADIUS, Distance.SUM_MIN)
        between = time.perf_counter()
        search = PaperSearch(problem, first, Distance.SUM_MIN, Budget())
        search.one_pass(RADIUS)
        python, compiled = between - began, time.perf_counter() - between
        if len(slow) != len(search.steps):
            sys.exit(f"the two searches disagree on seed {seed}")
        rows.append((1000 * python, 1000 * compiled, python / compiled))
    python, compiled, ratio = map(median, zip(*rows, strict=True))
    print(f"| {nodes}, {agvs} | {python:,.0f} | {compiled:.2f} | {ratio:,.0f} |", flush=True)
    return ratio >= FASTER


def main() -> int:
    print(
        "| nodes, AGVs | expanded | generated | plain | plain / expanded | ms "
        "| first plan | compacted | result | lower bound |"
    )
    print("| --- " * 10 + "|")
    met = [count_states(*size) for size in (*PLAIN_STATES, (50, 10), (100, 10))]
    print("\n| nodes, AGVs | Python, ms | compiled, ms | ratio |\n| --- | --- | --- | --- |")
    met += [race(*size) for size in ((20, 3), (50, 3))]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
