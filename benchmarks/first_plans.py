"""Time to a first plan for a tenth-full fleet, on the example or on the given layout files."""

import sys
import time
from pathlib import Path
from statistics import median

from mapf_local_ros import SearchOptions, load_layout, solve
from mapf_local_ros.cli.demo import EXAMPLE
from mapf_local_ros.sim.fleet import random_fleet


def main(files: list[Path]) -> None:
    print("| layout | AGVs | rule, slowest s | auto, slowest s | auto, makespan / lower bound |")
    print("| --- " * 5 + "|")
    for file in files:
        layout = load_layout(file)
        count = max(1, round(len(layout.nodes) / 10))
        slowest, ratios = {"rule": 0.0, "auto": 0.0}, []
        for seed in range(10):
            agvs = random_fleet(layout, count, seed)
            for initial in slowest:
                began = time.perf_counter()
                plan = solve(layout, agvs, SearchOptions(improve="none"), initial=initial)
                slowest[initial] = max(slowest[initial], time.perf_counter() - began)
            ratios.append(plan.makespan / max(1, plan.lower_bound))
        times = " | ".join(f"{seconds:.2f}" for seconds in slowest.values())
        print(f"| {file.stem} | {count} | {times} | {median(ratios):.1f} |")


if __name__ == "__main__":
    main([*map(Path, sys.argv[1:])] or [EXAMPLE])
