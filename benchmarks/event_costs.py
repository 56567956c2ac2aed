"""For how long one event holds up the releases of a large fleet, in the coordinator alone.

A figure is the longest time between two chances to release, until the work of the event is done.
"""

import argparse
import random
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from mapf_local_ros import Goal, Layout, SearchOptions, load_layout
from mapf_local_ros.fleet.coordinator import Coordinator
from mapf_local_ros.fleet.traffic_control import FORECAST_SECONDS
from mapf_local_ros.model.routes import AgvState
from mapf_local_ros.nodes.planner import SWITCH_SECONDS, TICK_SECONDS, spare_the_collector
from mapf_local_ros.nodes.planner_parts.clock import time_slice
from mapf_local_ros.planning.initial.driver import first_plan
from mapf_local_ros.traffic.replanning import Revision, revise
from mapf_local_ros.traffic.requests import PlanRequest
from mapf_local_ros.traffic.settings import TrafficSettings

SEARCH = SearchOptions(objective="time", time_limit=10)


def search(request: PlanRequest) -> Revision:
    first = first_plan(request.problem, "auto", SEARCH.budget(), 0)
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
        self.now, self.cells = 0.0, {}
        for state in self.states:
            self.coordinator.report(state, 0.0)
        for turn in range(2):
            for state, node in zip(self.states, self.random.sample(self.nodes, agvs), strict=True):
                self.coordinator.add_goal(Goal(f"{state.agv}/{turn}", state.agv, node))
        self.coordinator.update(0.0)

    def measure(self, name: str, event: Callable[[], object], until: float = 0.0) -> None:
        began = time.perf_counter()
        event()
        longest = time.perf_counter() - began
        while True:
            has_time, turn = time_slice(), time.perf_counter()
            self.now += TICK_SECONDS
            self.coordinator.update(self.now, has_time)
            longest = max(longest, time.perf_counter() - turn)
            if has_time() and self.now >= until:
                break
        self.cells[name] = f"{1000 * longest:.1f} ({1000 * (time.perf_counter() - began):,.0f})"

    def replan(self) -> None:
        coordinator = self.coordinator

        def ask() -> None:
            coordinator.request_plan(self.now, time_slice())

        while not coordinator.request:  # the first call may only begin a forecast
            self.measure("asking for a plan", ask)
        request, longest = coordinator.request, 0.0
        with ThreadPoolExecutor(1) as thread:
            answer = thread.submit(search, request)
            while not answer.done():
                began = time.perf_counter()
                time.sleep(0.001)
                longest = max(longest, time.perf_counter() - began)
        self.cells["the search, on its thread"] = f"{1000 * longest:.1f}"
        graph = answer.result().graph
        self.measure("taking the plan", lambda: coordinator.accept(request, graph, self.now))
        self.cells["legs in that plan"] = f"{len(graph.order):,}"

    def run(self) -> dict[str, str]:
        coordinator, [one, other, *_], nodes = self.coordinator, self.states, self.nodes
        self.replan()
        coordinator.add_goal(Goal("other", one.agv, nodes[0], replace=True))
        coordinator.update(self.now)
        self.replan()
        self.measure("a forecast", lambda: None, until=self.now + 1.1 * FORECAST_SECONDS)
        self.measure("a state", lambda: coordinator.report(one, self.now))
        self.measure("a new goal", lambda: coordinator.add_goal(Goal("next", one.agv, nodes[1])))
        self.measure("a failure", lambda: coordinator.report(replace(other, failed=True), self.now))
        lane = self.random.choice([*self.layout.lane_between])
        self.measure("a closure", lambda: coordinator.set_lanes([(lane, True)]))
        self.measure("a removal", lambda: coordinator.remove_agv(other.agv, self.now))
        return self.cells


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
