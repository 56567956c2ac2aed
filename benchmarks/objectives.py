"""Seconds until the last AGV arrives, for plans optimised in steps and in seconds."""

import argparse
import statistics
from pathlib import Path

from mapf_local_ros import SearchOptions, load_layout, solve
from mapf_local_ros.model.scenario import random_fleet
from mapf_local_ros.model.schedule import least_duration


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("layouts", nargs="+", type=Path)
    parser.add_argument("--seeds", type=int, default=3, help="fleets for each row")
    flags = parser.parse_args()
    print("| layout, AGVs | `makespan`, s | `time`, s | ratio | slowest AGV alone, s |")
    print("| --- " * 5 + "|")
    ratios = []
    for file in flags.layouts:
        layout = load_layout(file)
        for share in (0.1, 0.3):
            count, rows = max(1, round(share * len(layout.nodes))), []
            for seed in range(flags.seeds):
                agvs = random_fleet(layout, count, seed)
                steps = solve(layout, agvs)
                seconds = solve(layout, agvs, SearchOptions(objective="time")).duration
                ratios.append(seconds / steps.duration)
                rows.append((steps.duration, seconds, ratios[-1], least_duration(steps.problem)))
            means = map(statistics.fmean, zip(*rows, strict=True))
            cells = "{:.0f} | {:.0f} | {:.2f} | {:.0f}".format(*means)
            print(f"| {file.stem}, {count} | {cells} |", flush=True)
    print(f"mean ratio {statistics.fmean(ratios):.3f}, worst {max(ratios):.2f}")


if __name__ == "__main__":
    main()
