"""For how long one event holds up the releases of a large fleet, in the coordinator alone.

A figure is the longest time between two chances to release, until the work of the event is done.
"""

import argparse
import random
import statistics
import sys
import time
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from mapf_local_ros import Goal, Layout, SearchOptions, load_layout
from mapf_local_ros.fleet.coordinator import Coordinator
from mapf_local_ros.model.routes import AgvState
from mapf_local_ros.nodes.common.collector import spare_the_collector
from mapf_local_ros.nodes.planner import SWITCH_SECONDS, TICK_SECONDS
from mapf_local_ros.nodes.planner_parts.clock import time_slice
from mapf_local_ros.planning.initial.driver import first_plan
from mapf_local_ros.traffic.replanning import Revision, revise
from mapf_local_ros.traffic.requests import PlanRequest
from mapf_local_ros.traffic.settings import TrafficSettings

ROUNDS = 7
SEARCH = SearchOptions(objective="time", time_limit=1)


def search(request: PlanRequest) -> Revision:
    first = first_plan(request.problem, "auto", SEARCH.budget(), 0) if request.problem else None
    return revise(request, first, SEARCH, SEARCH.budget())


class Bench:
    """AGVs with two goals each, and a coordinator that gets the planner node's slices of time."""

    def __init__(self, layout: Layout, agvs: int) -> None:
        self.layout, self.random = layout, random.Random(0)
        self.nodes = sorted(map(layout.name, layout.main_part))
        self.coordinator = Coordinator("bench", TrafficSettings(stall_timeout=1e6))
        self.coordinator.set_layout(layout)
        spare_the_collector()
        starts = self.random.sample(self.nodes, agvs)
        self.states = [AgvState(f"agv{number}", node) for number, node in enumerate(starts)]
        self.now, self.legs = 0.0, 0
        self.seconds: dict[str, list[float]] = defaultdict(list)
        for state in self.states:
            self.coordinator.report(state, 0.0)
        for turn in range(2):
            for state, node in zip(self.states, self.random.sample(self.nodes, agvs), strict=True):
                self.coordinator.add_goal(Goal(f"{state.agv}/{turn}", state.agv, node))
        self.coordinator.update(0.0)

    def measure(self, name: str, event: Callable[[], object]) -> float:
        """Returns how long all the work took."""
        began = time.perf_counter()
        event()
        longest = time.perf_counter() - began
        while True:
            has_time, turn = time_slice(), time.perf_counter()
            self.now += TICK_SECONDS
            self.coordinator.update(self.now, has_time)
            longest = max(longest, time.perf_counter() - turn)
            if has_time():
                break
        self.seconds[name].append(longest)
        return time.perf_counter() - began

    def replan(self) -> None:
        coordinator, longest = self.coordinator, 0.0
        while not coordinator.request:
            began = time.perf_counter()
            self.now += TICK_SECONDS
            coordinator.request_plan(self.now, time_slice())
            longest = max(longest, time.perf_counter() - began)
        self.seconds["asking for a plan"].append(longest)
        request, longest = coordinator.request, 0.0
        with ThreadPoolExecutor(1) as thread:
            answer = thread.submit(search, request)
            while not answer.done():
                began = time.perf_counter()
                time.sleep(0.001)
                longest = max(longest, time.perf_counter() - began)
        self.seconds["the search, on its thread"].append(longest)
        graph = answer.result().graph
        self.measure("taking the plan", lambda: coordinator.accept(request, graph, self.now))
        self.legs = len(graph.order)

    def round(self) -> None:
        coordinator, one, other = self.coordinator, self.states[0], self.states.pop()
        goal = Goal(f"{len(self.states)}", one.agv, self.random.choice(self.nodes))
        failure, lane = replace(other, failed=True), self.random.choice([*self.layout.lane_between])
        self.replan()
        self.measure("a state", lambda: coordinator.report(one, self.now))
        self.measure("a new goal", lambda: coordinator.add_goal(goal))
        whole = self.measure("a failure", lambda: coordinator.report(failure, self.now))
        self.seconds["all the slices of that failure"].append(whole)
        self.measure("a closure", lambda: coordinator.set_lanes([(lane, True)]))
        self.measure("a removal", lambda: coordinator.remove_agv(other.agv, self.now))

    def run(self) -> dict[str, str]:
        for _ in range(ROUNDS):
            self.round()
        return {"legs in the last plan": f"{self.legs:,}"} | {
            name: f"{1000 * statistics.median(each):,.1f} ({1000 * max(each):,.0f})"
            for name, each in self.seconds.items()
        }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="+", metavar="LAYOUT:AGVS")
    cases = [case.rpartition(":") for case in parser.parse_args().cases]
    sys.setswitchinterval(SWITCH_SECONDS)
    columns = [Bench(load_layout(file), int(agvs)).run() for file, _, agvs in cases]
    titles = [f"{file.rpartition('/')[2]}, {agvs}" for file, _, agvs in cases]
    rows = [[name, *(column[name] for column in columns)] for name in columns[0]]
    for row in ["", *titles], ["---"] * (len(titles) + 1), *rows:
        print("|", " | ".join(row), "|")


if __name__ == "__main__":
    main()
