"""Reruns the paper's two experiments, beside our default and the optimum, and plots them."""

import argparse
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from statistics import fmean, median
from typing import NamedTuple

import matplotlib.pyplot as plt
from families import blocks, random_arcs

from mapf_local_ros import SearchOptions, Stop, improve, solve
from mapf_local_ros.model.moves import compact
from mapf_local_ros.model.plan import steps_of
from mapf_local_ros.model.problem import Problem


class Experiment(NamedTuple):
    name: str
    family: Callable[[int, int, int], Problem]
    initial: str
    radius: int
    nodes: range
    agvs: range


EXPERIMENTS = (
    Experiment("random", random_arcs, "sequential", 5, range(20, 101, 10), range(2, 11)),
    Experiment("blocks", blocks, "rule", 3, range(20, 51, 10), range(2, 7)),
)


class Run(NamedTuple):
    nodes: int
    agvs: int
    first: int
    compacted: int
    paper: int
    default: int
    optimum: int  # the best lower bound, where `proved` is false
    proved: bool
    paper_seconds: float
    default_seconds: float

    def decrease(self, field: str) -> float:
        return 100 * (1 - getattr(self, field) / self.first) if self.first else 0.0


def run_one(experiment: Experiment, size: tuple[int, int, int]) -> Run:
    problem = experiment.family(*size)
    layout, as_is = problem.layout, SearchOptions(improve="none")
    first = solve(layout, problem.agvs, as_is, initial=experiment.initial, allow_rotation=True)
    began = time.perf_counter()
    options = SearchOptions(improve="paper", radius=experiment.radius, time_limit=20)
    paper = improve(layout, first, options, allow_rotation=True)
    between = time.perf_counter()
    best = default = improve(layout, first, SearchOptions(time_limit=1), allow_rotation=True)
    seconds = between - began, time.perf_counter() - between
    if default.stopped_by is not Stop.OPTIMAL:
        best = improve(layout, default, SearchOptions(time_limit=30), allow_rotation=True)
    compacted = len(compact(problem, steps_of(problem, first))) - 1
    makespans = first.makespan, compacted, paper.makespan, default.makespan, best.lower_bound
    return Run(*size[:2], *makespans, best.stopped_by is Stop.OPTIMAL, *seconds)


def plot(experiment: Experiment, runs: list[Run], file: Path) -> None:
    figure, rows = plt.subplots(2, 2, figsize=(9, 6), layout="constrained", sharey="row")
    for column, (axis, label) in enumerate((("agvs", "AGVs"), ("nodes", "nodes"))):
        values = sorted({getattr(run, axis) for run in runs})
        groups = [[run for run in runs if getattr(run, axis) == value] for value in values]
        decrease, seconds = rows[0][column], rows[1][column]
        for field, name, style in (
            ("paper", "the paper's search", "C0o-"),
            ("default", "default", "C1s-"),
            ("optimum", "optimum", "k:"),
        ):
            means = [fmean(run.decrease(field) for run in group) for group in groups]
            decrease.plot(values, means, style, label=name)
            if field != "optimum":
                times = [
                    median(getattr(run, f"{field}_seconds") for run in each) for each in groups
                ]
                seconds.semilogy(values, times, style)
        seconds.set_xlabel(label)
        for axes in (decrease, seconds):
            axes.set_xticks(values)
            axes.grid(alpha=0.3)
    rows[0][0].set_ylabel("mean decrease of the makespan, %")
    rows[1][0].set_ylabel("median seconds")
    rows[0][0].legend()
    figure.suptitle(
        f"{experiment.name}: {experiment.initial} first plans, radius {experiment.radius}"
    )
    figure.savefig(file, dpi=90)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="2 problems of each size, not 100")
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--plots", type=Path, default=Path(), help="the folder for the plots")
    flags = parser.parse_args()
    print(
        "| family | problems | decrease: paper | default | optimum "
        "| makespan / optimum: compacted | paper | default | default optimal | optimum proved |"
    )
    print("| --- " * 10 + "|")
    for experiment in EXPERIMENTS:
        sizes = [
            (nodes, agvs, seed)
            for nodes in experiment.nodes
            for agvs in experiment.agvs
            for seed in range(2 if flags.quick else 100)
        ]
        with ProcessPoolExecutor(flags.jobs) as pool:
            runs = list(pool.map(partial(run_one, experiment), sizes, chunksize=10))
        plot(experiment, runs, flags.plots / f"paper-{experiment.name}.png")
        cells = [experiment.name, f"{len(runs):,}"]
        for field in ("paper", "default", "optimum"):
            cells.append(f"{fmean(run.decrease(field) for run in runs):.1f}%")
        for field in ("compacted", "paper", "default"):
            cells.append(
                f"{fmean(getattr(run, field) / run.optimum for run in runs if run.optimum):.3f}"
            )
        cells.append(f"{fmean(run.default == run.optimum for run in runs):.2%}")
        cells.append(f"{fmean(run.proved for run in runs):.2%}")
        print("|", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
