"""For how long one event holds up the releases of a large fleet, in the coordinator alone.

Each figure is the longest single call, in processor time, from the event until its work is done.
"""

import argparse
import gc
import random
import time
from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from mapf_local_ros import Goal, SearchOptions, load_layout
from mapf_local_ros.fleet.coordinator import Coordinator
from mapf_local_ros.model.routes import AgvState
from mapf_local_ros.nodes.planner_parts.clock import SLICE_SECONDS
from mapf_local_ros.planning.initial.driver import first_plan
from mapf_local_ros.traffic.replanning import revise
from mapf_local_ros.traffic.settings import TrafficSettings

Result = TypeVar("Result")
TICK = 0.02


class Bench:
    """AGVs that report where they stand, and a coordinator that gets the node's time slices."""

    def __init__(self, file: str, agvs: int) -> None:
        self.layout, self.random = load_layout(file), random.Random(0)
        self.nodes = sorted(map(self.layout.name, self.layout.main_part))
        self.coordinator = Coordinator("bench", TrafficSettings(stall_timeout=1e6))
        self.coordinator.set_layout(self.layout)
        starts = self.random.sample(self.nodes, agvs)
        self.states = [AgvState(f"agv{number}", node) for number, node in enumerate(starts)]
        self.now = self.longest = 0.0
        self._is_busy = False
        for state in self.states:
            self.coordinator.report(state, 0.0)
        for turn in range(2):
            for state, node in zip(self.states, self.random.sample(self.nodes, agvs), strict=True):
                self.coordinator.add_goal(Goal(f"{state.agv}/{turn}", state.agv, node))
        self.settle()

    def timed(self, call: Callable[[], Result]) -> Result:
        began = time.thread_time()
        result = call()
        self.longest = max(self.longest, time.thread_time() - began)
        return result

    def time_slice(self) -> Callable[[], bool]:
        deadline = time.thread_time() + SLICE_SECONDS

        def has_time() -> bool:
            self._is_busy |= time.thread_time() >= deadline
            return time.thread_time() < deadline

        return has_time

    def settle(self) -> int:
        """Returns how many updates it took."""
        updates, self._is_busy = 0, True
        while self._is_busy:
            updates, self._is_busy = updates + 1, False
            self.timed(lambda: self.coordinator.update(self.now, self.time_slice()))
        return updates

    def show(self, name: str, event: Callable[[], object]) -> None:
        self.longest, self.now = 0.0, self.now + TICK
        self.timed(event)
        updates = self.settle()
        print(f"| {name} | {1000 * self.longest:.1f} | {updates} |", flush=True)

    def replan(self, which: str) -> None:
        coordinator = self.coordinator
        self.show(
            f"asking for {which}", lambda: coordinator.request_plan(self.now, self.time_slice())
        )
        request, options = coordinator.request, SearchOptions(objective="time", time_limit=10)
        first = first_plan(request.problem, "auto", options.budget(), 0)
        revision = revise(request, first, options, options.budget())
        legs = len(revision.plan.moves)
        self.show(
            f"taking it, with {legs:,} legs",
            lambda: coordinator.accept(request, revision.graph, self.now),
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("layout")
    parser.add_argument("--agvs", type=int, default=1000)
    flags = parser.parse_args()
    gc.freeze()  # as the planner node does
    bench = Bench(flags.layout, flags.agvs)
    coordinator, [one, other, *_] = bench.coordinator, bench.states
    print("| event | longest call, ms | updates until done |\n| --- | --- | --- |")
    bench.replan("the first plan")
    coordinator.add_goal(Goal("new", one.agv, bench.nodes[0], replace=True))
    bench.settle()
    bench.replan("another plan")
    bench.now += 1
    bench.show("a forecast", lambda: None)
    bench.show("a state", lambda: coordinator.report(one, bench.now))
    bench.show("a new goal", lambda: coordinator.add_goal(Goal("next", one.agv, bench.nodes[1])))
    bench.show("a failure", lambda: coordinator.report(replace(other, failed=True), bench.now))
    lane = bench.random.choice([*bench.layout.lane_between])
    bench.show("a closure", lambda: coordinator.set_lanes([(lane, True)]))
    bench.show("a removal", lambda: coordinator.remove_agv(other.agv, bench.now))


if __name__ == "__main__":
    main()
