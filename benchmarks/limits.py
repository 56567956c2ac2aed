"""How far a time limit is overrun once a first plan exists, and the peak memory."""

import argparse
import resource
import time
from concurrent.futures import ProcessPoolExecutor

from mapf_local_ros import SearchOptions, load_fleet, load_layout, solve
from mapf_local_ros.model.scenario import random_fleet
from mapf_local_ros.planning.improve.options import OBJECTIVES

LIMITS = (0.1, 0.3, 1, 3, 10)


def run(row: str, options: SearchOptions) -> tuple[float, int]:
    """Seconds in solve(), and the process's peak memory in megabytes."""
    file, fleet, count = row.rsplit(":", 2)
    layout = load_layout(file)
    agvs = load_fleet(fleet, layout, int(count)) if fleet else random_fleet(layout, int(count), 0)
    began = time.perf_counter()
    solve(layout, agvs, options)
    return time.perf_counter() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024


def run_afresh(row: str, **options: object) -> tuple[float, int]:
    with ProcessPoolExecutor(1) as pool:
        return pool.submit(run, row, SearchOptions(**options)).result()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="+", metavar="LAYOUT:[FLEET]:AGVS")
    rows = parser.parse_args().rows
    print("| problem | objective | first plan, ms |", *(f"{each} s |" for each in LIMITS), "MB |")
    print("| --- " * (4 + len(LIMITS)) + "|")
    for row in rows:
        name = f"{row.split(':')[0].rsplit('/')[-1]}, {row.rsplit(':')[-1]}"
        first, _ = run_afresh(row, improve="none")
        for objective in OBJECTIVES:
            runs = [run_afresh(row, objective=objective, time_limit=limit) for limit in LIMITS]
            overruns = (
                f"{1000 * max(0, seconds - max(limit, first)):.0f} |"
                for limit, (seconds, _) in zip(LIMITS, runs, strict=True)
            )
            peak = max(memory for _, memory in runs)
            print(
                f"| {name} | {objective} | {1000 * first:.0f} |", *overruns, f"{peak} |", flush=True
            )


if __name__ == "__main__":
    main()
