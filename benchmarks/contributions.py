"""What each method of the anytime driver contributes: the same runs, with one method left out."""

import argparse
import math
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from families import blocks

from mapf_local_ros import SearchOptions, load_layout
from mapf_local_ros.model.problem import Problem
from mapf_local_ros.model.scenario import random_fleet
from mapf_local_ros.planning.improve.anytime import Anytime, methods_for
from mapf_local_ros.planning.improve.method import Context
from mapf_local_ros.planning.initial.driver import first_plan

BLOCKS = ((10, 6), (20, 10), (50, 20), (10, 8), (14, 11), (20, 16))  # nodes, AGVs; 6 of each
OBJECTIVES = ("makespan", "sum-of-costs")  # `time` runs the driver for the makespan
NOTHING = "nothing"


class Result(NamedTuple):
    cost: int
    bound: int
    gains: list[str]  # the method behind each


def run(options: SearchOptions, left_out: str, problem: Problem) -> Result:
    gains: list[str] = []
    budget = options.budget()
    first = first_plan(problem, "auto", budget)
    anytime = Anytime(problem, first, options, budget, lambda news: gains.append(news.method))
    anytime.run(lambda context: [each for each in methods_for(context) if each.name != left_out])
    best = anytime.best
    if options.objective == "makespan":
        return Result(best.makespan, best.lower_bound, gains)
    return Result(best.sum_of_costs, best.least_sum_of_costs, gains)


def compare(problems: list[Problem], options: SearchOptions, jobs: int) -> None:
    print(f"\n| left out | {options.objective} | lower bound | proved optimal | gains when in |")
    print("| --- " * 5 + "|")
    methods = methods_for(Context(problems[0], problems[0].instance, options))
    with_all: list[Result] = []
    for name in (NOTHING, *dict.fromkeys(method.name for method in methods)):
        with ProcessPoolExecutor(jobs) as pool:
            results = list(pool.map(partial(run, options, name), problems))
        with_all = with_all or results
        pairs = list(zip(results, with_all, strict=True))
        cost = fmean(without.cost / full.cost for without, full in pairs) - 1
        bound = fmean(without.bound / full.bound for without, full in pairs) - 1
        proved = f"{sum(result.cost == result.bound for result in results)} of {len(results)}"
        gains = "" if name == NOTHING else sum(result.gains.count(name) for result in with_all)
        print(f"| {name} | {cost:+.1%} | {bound:+.1%} | {proved} | {gains} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("layouts", nargs="*", type=Path, help="each gets a fleet on 30%% of it")
    parser.add_argument("--work-limit", type=float, default=1.0)
    parser.add_argument("--jobs", type=int, default=1)
    flags = parser.parse_args()
    problems = [blocks(*size, seed) for size in BLOCKS for seed in range(6)]
    for layout in map(load_layout, flags.layouts):
        problems.append(Problem(layout, random_fleet(layout, len(layout.nodes) * 3 // 10, seed=0)))
    for objective in OBJECTIVES:
        limits = {"work_limit": flags.work_limit, "time_limit": math.inf}
        compare(problems, SearchOptions(objective=objective, **limits), flags.jobs)


if __name__ == "__main__":
    main()
