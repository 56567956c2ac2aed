"""Random fleets on a tenth and on three tenths of the nodes of the given layout files."""

import argparse
import time
from pathlib import Path

from mapf_local_ros import SearchOptions, Solution, load_layout, solve
from mapf_local_ros.model.scenario import random_fleet


def timed(file: Path, share: float, improve: str, **keywords: object) -> tuple[Solution, str]:
    layout = load_layout(file)
    agvs = random_fleet(layout, max(1, round(share * len(layout.nodes))), seed=0)
    began = time.perf_counter()
    solution = solve(layout, agvs, SearchOptions(improve=improve), **keywords)
    return solution, f"{time.perf_counter() - began:.2f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("layouts", nargs="+", type=Path)
    files = parser.parse_args().layouts
    print(
        "| layout, AGVs | complete planner, s | first makespan | result | lower bound | s "
        "| result with rotation |"
    )
    print("| --- " * 7 + "|")
    for file in files:
        for share in (0.1, 0.3):
            _, by_rules = timed(file, share, "none", initial="rule")
            plan, seconds = timed(file, share, "anytime")
            rotating, _ = timed(file, share, "anytime", allow_rotation=True)
            cells = [f"{file.stem}, {len(plan.paths)}", by_rules, plan.initial_makespan]
            cells += [plan.makespan, plan.lower_bound, seconds, rotating.makespan]
            print("|", " | ".join(map(str, cells)), "|", flush=True)


if __name__ == "__main__":
    main()
