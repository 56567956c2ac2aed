"""Long runs on the given layout files: random goals, delays, stalls, failures and closures."""

import argparse
import random
import time
from dataclasses import replace
from pathlib import Path

from mapf_local_ros import (
    Event,
    Layout,
    Scenario,
    ScenarioAgv,
    ScenarioGoal,
    Status,
    load_layout,
    simulate,
)
from mapf_local_ros.sim.simulation import DEFAULT_SEARCH


def scenario(layout: Layout, share: float, goals: int, footprint: float, seed: int) -> Scenario:
    """Half the goals are at five stations. Every disruption passes, so all must be reached."""
    rng = random.Random(seed)
    nodes = sorted(map(layout.name, max(layout.components, key=len)))
    stations = rng.sample(nodes, 5)
    starts = rng.sample(nodes, max(2, round(share * len(nodes))))
    each = -(-goals // len(starts))
    trip = max(layout.steps_to(layout.index[nodes[0]])) * sum(layout.lengths.values())
    span = each * trip / len(layout.lengths) / 2

    def goal(number: int) -> ScenarioGoal:
        node = rng.choice(rng.choice([nodes, stations]))
        return ScenarioGoal(node, rng.choice([0, 5]), at=span * rng.uniform(0, number) / each)

    agvs = [
        ScenarioAgv(
            f"agv{number}",
            start,
            [*map(goal, range(each))],
            max_speed=rng.choice([1.0, 1.5, 2.0]),
            acceleration=rng.choice([0, 0, 1.0]),
            turn_rate=rng.choice([0, 0, 1.5]),
        )
        for number, start in enumerate(starts)
    ]
    events = []
    for _ in range(goals // 20):
        at, seconds = rng.uniform(0, 2 * span), rng.uniform(2, 60)
        agv, lane = rng.choice(agvs).id, rng.choice([*layout.lane_between])
        events += rng.choice(
            [
                [Event(at, "stall", agv, seconds)],
                [Event(at, "silence", agv, seconds)],
                [Event(at, "fail", agv), Event(at + seconds, "recover", agv)],
                [Event(at, "close", lane), Event(at + seconds, "open", lane)],
            ]
        )
    return Scenario(agvs, events, footprint, delay=0.3, seed=seed)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("layouts", nargs="+", type=Path)
    parser.add_argument("--goals", type=int, default=1300, help="for each layout")
    parser.add_argument("--share", type=float, default=0.1, help="of the nodes that start an AGV")
    parser.add_argument("--footprint", type=float, default=0.5)
    parser.add_argument("--work-limit", type=float, default=0.05, help="for each plan")
    parser.add_argument("--seed", type=int, default=0)
    flags = parser.parse_args()
    options = replace(DEFAULT_SEARCH, work_limit=flags.work_limit)
    print("| layout, AGVs | goals | reached | contacts | nearest, m | simulated h | real s |")
    print("| --- " * 7 + "|")
    for file in flags.layouts:
        layout = load_layout(file)
        play = scenario(layout, flags.share, flags.goals, flags.footprint, flags.seed)
        began = time.perf_counter()
        run = simulate(layout, play, options, blocked_timeout=600)
        missed = [each for each in run.goals if each.status is not Status.REACHED]
        cells = [f"{file.stem}, {len(play.agvs)}", len(run.goals), len(run.goals) - len(missed)]
        cells += [len(run.contacts), f"{run.nearest:.2f}", f"{run.duration / 3600:.1f}"]
        print(
            "|", " | ".join(map(str, cells)), f"| {time.perf_counter() - began:.0f} |", flush=True
        )
        for problem in [*run.contacts, *missed][:5]:
            print("   ", problem)


if __name__ == "__main__":
    main()
