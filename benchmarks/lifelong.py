"""Goals reached by large fleets that always have more, and what that costs, beside a peer.

Each line of a file of cases is a JSON object with a `name`, a `layout` file, a `scenario`, the
`horizon` in seconds, and the goals that the AGVs would reach alone, as `free_flow`. `adds` has
further keys for a layout in our JSON. The peer is a program that takes a file with one such object,
and prints one with `goals` and `cpu_seconds`.
"""

import argparse
import json
import multiprocessing
import random
import resource
import subprocess
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

from mapf_local_ros import Scenario, Status, load_layout, load_scenario
from mapf_local_ros.model.collector import collector_spared
from mapf_local_ros.model.scenario import Event
from mapf_local_ros.planning.timed import rolling
from mapf_local_ros.sim.simulation import DEFAULT_SEARCH, Simulation
from mapf_local_ros.traffic.settings import TrafficSettings

VARIANTS = "plain", "late", "without-paper"
STALL_SECONDS, DRIVING_SECONDS = (1, 5), 12  # of an AGV that runs late, the latter on average


def running_late(scenario: Scenario, horizon: float) -> Scenario:
    """Every tenth AGV stands still for a fifth of the time, with no warning."""
    rng, events = random.Random(0), []
    for agv in scenario.agvs[::10]:
        at = 0.0
        while (at := round(at + rng.expovariate(1 / DRIVING_SECONDS), 1)) < horizon:
            events.append(Event(at, "stall", agv.id, seconds=round(rng.uniform(*STALL_SECONDS), 1)))
            at += events[-1].seconds + 0.1
    return replace(scenario, events=events)


def ours(case: dict[str, Any], variant: str, folder: Path) -> tuple[int, int, float, float]:
    """Goals, contacts, and the seconds and megabytes of its process, from reading the files on."""
    began, file = time.process_time(), Path(case["layout"])
    if "adds" in case:
        content = json.loads(file.read_text()) | case["adds"]
        (file := folder / "layout.json").write_text(json.dumps(content))
    (folder / "scenario.json").write_text(json.dumps(case["scenario"]))
    scenario = load_scenario(folder / "scenario.json", layout := load_layout(file))
    if variant == "late":
        scenario = running_late(scenario, case["horizon"])
    if variant == "without-paper":
        rolling.KNOT_TRIES = 0
    settings = TrafficSettings(footprint=scenario.footprint)
    simulation = Simulation(layout, scenario, DEFAULT_SEARCH, settings)
    with collector_spared():
        while simulation.floor.time <= case["horizon"]:
            simulation.exchange()
            simulation.advance()
    run, seconds = simulation.floor.run(), time.process_time() - began
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    goals = sum(each.status is Status.REACHED for each in run.goals)
    return goals, len(run.contacts), seconds, megabytes


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="+", type=Path)
    parser.add_argument("--layouts", type=Path, default=Path(), help="the folder they begin in")
    parser.add_argument("--only", default="", help="the cases whose names contain this")
    parser.add_argument("--variants", nargs="*", choices=VARIANTS, default=VARIANTS)
    parser.add_argument("--peer", help="for the cases on grids")
    flags = parser.parse_args()
    lines = (line for file in flags.cases for line in file.read_text().splitlines())
    print("| case | run | goals | share of those alone | contacts | processor, s | MB |")
    print("| --- " * 7 + "|")

    def show(case: dict[str, Any], name: str, goals: int, *rest: str) -> None:
        cells = case["name"], name, f"{goals:,}", f"{goals / case['free_flow']:.1%}", *rest
        print("|", " | ".join(cells), "|", flush=True)

    for case in (case for case in map(json.loads, lines) if flags.only in case["name"]):
        case["layout"] = str((flags.layouts / case["layout"]).resolve())
        with tempfile.TemporaryDirectory() as folder:
            if flags.peer and case["layout"].endswith(".map"):
                (file := Path(folder, "case.json")).write_text(json.dumps(case))
                output = subprocess.check_output([flags.peer, file], text=True)
                peer = json.loads(output.splitlines()[-1])
                show(case, "peer", peer["goals"], "", f"{peer['cpu_seconds']:.0f}", "")
            for variant in flags.variants:
                with multiprocessing.get_context("spawn").Pool(1) as process:
                    goals, *costs = process.apply(ours, (case, variant, Path(folder)))
                show(case, variant, goals, *(f"{each:.0f}" for each in costs))


if __name__ == "__main__":
    main()
