"""Runs the lacam2 and lacam3 programs beside us on one core, and verifies their plans too."""

import argparse
import os
import re
import subprocess
import tempfile
import time
from pathlib import Path
from statistics import median
from typing import NamedTuple

from mapf_local_ros import (
    InputError,
    Plan,
    SearchOptions,
    load_fleet,
    load_layout,
    load_plan,
    solve,
    verify,
)

FIRST_PLAN_SEEDS = range(9)


class Row(NamedTuple):
    map: Path
    scenario: Path
    agvs: int

    def ours(self, **options: object) -> tuple[Plan, float]:
        """The plan, and the milliseconds from a loaded layout and fleet to it."""
        layout = load_layout(self.map)
        agvs = load_fleet(self.scenario, layout, self.agvs)
        began = time.perf_counter()
        plan = solve(layout, agvs, SearchOptions(**options), allow_rotation=True)
        return plan, 1000 * (time.perf_counter() - began)

    def theirs(self, program: Path, seconds: int, *flags: object) -> tuple[Plan | None, float]:
        """The plan, and the milliseconds that the program reports, which leave out reading."""
        with tempfile.TemporaryDirectory() as folder:
            log = Path(folder, "plan.txt")
            command = [program, "-m", self.map, "-i", self.scenario, "-N", self.agvs]
            command += ["-t", seconds, "-o", log, *flags]
            subprocess.run([*map(str, command)], check=True, capture_output=True)
            milliseconds = float(re.findall(r"^comp_time=(\S+)", log.read_text(), re.MULTILINE)[0])
            try:
                plan = load_plan(log)
            except InputError:
                return None, milliseconds
        layout = load_layout(self.map)
        verify(layout, plan, agvs=load_fleet(self.scenario, layout, self.agvs), allow_rotation=True)
        return plan, milliseconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lacam2", type=Path, required=True, metavar="PROGRAM")
    parser.add_argument("--lacam3", type=Path, required=True, metavar="PROGRAM")
    parser.add_argument("--seconds", type=int, default=10, help="0 times only the first plans")
    parser.add_argument("rows", nargs="+", metavar="MAP:SCENARIO:AGVS")
    flags = parser.parse_args()
    os.sched_setaffinity(0, [max(os.sched_getaffinity(0))])
    print(
        "| map, AGVs | first plan, ms: lacam2 | ours | ratio | makespan: lacam2 | lacam3 | ours "
        "| lower bound | our seconds | sum of costs: lacam3 | ours |"
    )
    print("| --- " * 11 + "|")
    for text in flags.rows:
        grid, scenario, agvs = text.rsplit(":", 2)
        row = Row(Path(grid), Path(scenario), int(agvs))
        pairs = [
            (row.theirs(flags.lacam2, 10, "-s", seed)[1], row.ours(improve="none", seed=seed)[1])
            for seed in FIRST_PLAN_SEEDS
        ]
        theirs, ours = map(median, zip(*pairs, strict=True))
        cells = [f"{row.map.stem}, {agvs}", f"{theirs:.0f}", f"{ours:.1f}"]
        cells.append(f"{ours / theirs:.2f}" if theirs else "")
        if flags.seconds:
            lacam2, _ = row.theirs(flags.lacam2, flags.seconds, "-O", 1)
            lacam3, _ = row.theirs(flags.lacam3, flags.seconds)
            short, milliseconds = row.ours(time_limit=flags.seconds)
            cheap, _ = row.ours(time_limit=flags.seconds, objective="sum-of-costs")
            cells += [plan.makespan if plan else "no plan" for plan in (lacam2, lacam3, short)]
            cells += [short.lower_bound, f"{milliseconds / 1000:.1f}"]
            cells += [f"{plan.sum_of_costs:,}" if plan else "no plan" for plan in (lacam3, cheap)]
        print("|", " | ".join(map(str, cells)), "|", flush=True)


if __name__ == "__main__":
    main()
