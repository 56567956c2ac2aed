"""From a state to the release that it allows, over DDS, while the planner searches.

Each AGV publishes its own states and always has goals. An update of the planner releases all that
the states before it allow, but nobody can tell which state allowed what. So each release is timed
from the sending of the oldest state that its update took in, which can only overstate the time.
"""

import argparse
import itertools
import os
import random
import secrets
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import TextIO
from unittest.mock import patch

import numpy as np
from rclpy.serialization import serialize_message
from std_msgs.msg import Header

from mapf_local_ros import (
    Goal,
    GoalStatus,
    Lane,
    Layout,
    Node,
    Scenario,
    ScenarioAgv,
    SearchOptions,
    Status,
    VehicleType,
    load_layout,
    msg,
    save_layout,
    solve,
)
from mapf_local_ros.cli import main as command_line
from mapf_local_ros.cli.nodes import stop_on_signals
from mapf_local_ros.fleet.coordinator import Coordinator
from mapf_local_ros.fleet.traffic_control import HasTime, always
from mapf_local_ros.model.routes import AgvState, Route
from mapf_local_ros.model.scenario import random_fleet
from mapf_local_ros.nodes.common.channels import GOALS
from mapf_local_ros.nodes.common.collector import Collector
from mapf_local_ros.nodes.common.conversions.basics import time_to_msg
from mapf_local_ros.nodes.common.conversions.packed import pack_states, unpack_routes
from mapf_local_ros.nodes.common.conversions.plans import plan_to_msg
from mapf_local_ros.nodes.common.distributions import ON_LOOPBACK
from mapf_local_ros.nodes.common.runtime import EVENTS, LATEST, Runtime, open_node
from mapf_local_ros.nodes.fleet_sim_parts.repeater import Repeater
from mapf_local_ros.sim.floor import Floor
from mapf_local_ros.srv import ImprovePlan

SLOTS = 10  # the AGVs report in so many groups, spread over each period
GOALS_AHEAD = 2
CART = VehicleType("cart", 1.0, 0.7, max_speed=1.0, acceleration=0.5, turn_rate=1.0)


def grid(side: int) -> Layout:
    cells = {(x, y): f"{x},{y}" for x in range(side) for y in range(side)}
    around = (1, 0), (-1, 0), (0, 1), (0, -1)
    return Layout(
        (Node(name, (2.0 * x, 2.0 * y)) for (x, y), name in cells.items()),
        (
            Lane(name, cells[x + dx, y + dy])
            for (x, y), name in cells.items()
            for dx, dy in around
            if (x + dx, y + dy) in cells
        ),
    )


def layout_of(flags: argparse.Namespace) -> Layout:
    given = load_layout(flags.layout) if flags.layout else grid(flags.side)
    if flags.type != CART.id or CART.id in given.types:
        return given
    parts = given.nodes, given.lanes, given.zones, given.stations
    return Layout(*parts, [*given.vehicle_types, CART], given.doors, given.lifts)


def places_of(layout: Layout, agvs: int) -> list[str]:
    """Where AGVs start and have goals: the ends of spurs, if there are enough."""
    nodes = sorted(map(layout.name, layout.main_part))
    lanes = {(lane.source, lane.target) for lane in layout.lanes}
    exits = Counter(source for source, _ in lanes)
    ends = {source for source, target in lanes if exits[source] == 1 and (target, source) in lanes}
    spurs = [node for node in nodes if node in ends]
    return spurs if len(spurs) >= 2 * agvs else nodes


def name_of(route: Route) -> str:
    return f"{route.id}/{route.version}"


def run_planner(arguments: list[str]) -> None:
    """The usual node, which also notes when each state was dealt with, and what followed it."""
    stamps: Counter[float] = Counter()

    class Watched(Coordinator):
        def report(self, state: AgvState, now: float) -> None:
            stamps[state.stamp] += 1
            super().report(state, now)

        def update(self, now: float, has_time: HasTime = always) -> list[Route]:
            routes = super().update(now, has_time)
            if stamps:
                oldest = min(stamps)
                causes.writelines(f"{name_of(route)} {oldest}\n" for route in routes)
            if not self.standstill:  # or these states have yet to get their releases
                states.writelines(f"{at} {count} {time.time()}\n" for at, count in stamps.items())
                stamps.clear()
            return routes

    with (
        Path("causes").open("w") as causes,
        Path("states").open("w") as states,
        patch("mapf_local_ros.nodes.planner.Coordinator", Watched),
    ):
        command_line(["node", "planner", *arguments])


class Vehicles:
    """Writes each release to a file, with the times at which it was sent and received."""

    def __init__(
        self, runtime: Runtime, layout: Layout, flags: argparse.Namespace, releases: TextIO
    ) -> None:
        node, self.flags, self.releases = runtime.node, flags, releases
        self.random, self.places = random.Random(0), places_of(layout, flags.agvs)
        starts = enumerate(self.random.sample(self.places, flags.agvs))
        agvs = [ScenarioAgv(f"agv{number}", start, type=flags.type) for number, start in starts]
        self.floor = Floor(layout, Scenario(agvs, footprint=1.0, delay=0.3), record=False)
        self.began, self.slot, self.numbers = time.monotonic(), 0, itertools.count()
        self.counts: Counter[str] = Counter()
        self.fronts: dict[str, tuple[int, float]] = {}
        self.goals: dict[str, Goal] = {}
        self.states = node.create_publisher(msg.FleetState, "fleet_state", EVENTS)
        node.create_subscription(msg.FleetRoutes, "fleet_routes", self.on_routes, EVENTS, raw=True)
        node.create_subscription(msg.FleetPlan, "fleet_plan", self.on_plan, LATEST, raw=True)
        Repeater(runtime, GOALS, "-", self.goals, self.on_status)
        runtime.every(1 / flags.rate / SLOTS, self.tick)

    def tick(self) -> None:
        self.floor.run_until(time.monotonic() - self.began)
        self.slot = (self.slot + 1) % SLOTS
        states = [each.state for each in [*self.floor.vehicles.values()][self.slot :: SLOTS]]
        header, size = Header(stamp=time_to_msg(time.time())), self.flags.batch
        for start in range(0, len(states), size):
            self.states.publish(pack_states(states[start : start + size], header))
        self.counts["states"] += len(states)
        if not self.goals and len(self.fronts) == len(self.floor.vehicles):
            for agv in [*self.floor.vehicles] * GOALS_AHEAD:
                self.add_goal(agv)

    def add_goal(self, agv: str) -> None:
        name = str(next(self.numbers))
        self.goals[name] = Goal(name, agv, self.random.choice(self.places), self.flags.dwell)

    def on_status(self, news: GoalStatus) -> None:
        if news.status.is_final:
            self.counts["goals reached" if news.status is Status.REACHED else "goals failed"] += 1
            self.add_goal(self.goals.pop(news.goal.id).agv)

    def on_plan(self, _: bytes) -> None:
        self.counts["plans"] += 1

    def on_routes(self, message: bytes) -> None:
        sent, routes = unpack_routes(message)
        received = time.time()
        self.counts["routes"] += len(routes)
        for route in routes:
            self.floor.deliver(route)
            front = route.waypoints[route.released - 1].sequence, -route.stop_short
            if front > self.fronts.get(route.agv, front):
                self.releases.write(f"{name_of(route)} {sent} {received}\n")
            self.fronts[route.agv] = front


def flood(runtime: Runtime, layout: Layout) -> None:
    """10,000 new goals and 20 calls of improve_plan a second, and huge ones every ten."""
    node, nodes, numbers = runtime.node, [*layout.index], itertools.count()
    goals = node.create_publisher(msg.Goals, "goals", EVENTS)
    improver = node.create_client(ImprovePlan, "improve_plan")
    plan = solve(layout, random_fleet(layout, 100, 0), SearchOptions(improve="none"))
    request = ImprovePlan.Request(paths=plan_to_msg(plan))
    huge = ImprovePlan.Request(paths=[msg.AgvPath(agv_id="a", nodes=nodes * 4)] * 1000)
    # Each is accepted and stored, and replaces the last. Building a message is the slow part.
    pattern = [
        msg.Goal(goal_id="########", agv_id=f"x{at % 100}", node=nodes[0], replace=True)
        for at in range(500)
    ]
    pieces = serialize_message(msg.Goals(goals=pattern)).split(b"########")

    def send() -> None:
        ids = (b"j%07x" % next(numbers) for _ in pattern)
        goals.publish(b"".join(a + b for a, b in zip(pieces, [*ids, b""], strict=True)))
        improver.call_async(request)

    def too_large() -> None:
        goals.publish(b"#".join(pieces) * 100)
        improver.call_async(huge)

    runtime.every(0.05, send)
    runtime.every(10, too_large)
    runtime.spin()


def megabytes(process: int) -> float:
    pages = Path(f"/proc/{process}/statm").read_text().split()[1]
    return int(pages) * os.sysconf("SC_PAGE_SIZE") / 2**20


def processor_seconds(planner: int) -> dict[str, float]:
    def of(folder: str) -> float:
        user, system = Path(folder, "stat").read_text().rpartition(")")[2].split()[11:13]
        return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")

    main_thread = of(f"/proc/{planner}/task/{planner}")
    return {
        "planner's main thread": main_thread,
        "its other threads": of(f"/proc/{planner}") - main_thread,
        "vehicles": time.process_time(),
    }


def spin_for(runtime: Runtime, seconds: float) -> None:
    timer = runtime.every(seconds, runtime.stopping.set)
    runtime.spin()
    runtime.node.destroy_timer(timer)
    runtime.stopping.clear()


def measure(runtime: Runtime, fleet: Vehicles, planner: int, seconds: float) -> None:
    before = processor_seconds(planner)
    fleet.counts.clear()
    for tenth in range(1, 11):
        spin_for(runtime, seconds / 10)
        driving = sum(each.has_way_to_go for each in fleet.floor.vehicles.values())
        print(
            f"{tenth * seconds / 10:.0f} s: planner's memory {megabytes(planner):.0f} MB, "
            f"{driving} AGVs drive, {fleet.counts['goals reached']} goals reached",
            flush=True,
        )
    shares = {
        name: (used - before[name]) / seconds for name, used in processor_seconds(planner).items()
    }
    print("of a core:", ", ".join(f"{name} {share:.0%}" for name, share in shares.items()))
    counts = dict(fleet.counts) | {"contacts": len(fleet.floor.watch.contacts)}
    print(", ".join(f"{count} {name}" for name, count in counts.items()))


def figures(seconds: list[float]) -> str:
    median, high, most = 1e3 * np.percentile(seconds or [np.nan], [50, 99, 100])
    return f"median {median:.0f}, 99th percentile {high:.0f}, most {most:.0f}"


def print_times(folder: Path, since: float, states_sent: int) -> None:
    def rows(name: str) -> Iterator[list[str]]:
        with (folder / name).open() as file:
            yield from map(str.split, file)

    causes = {route: float(oldest) for route, oldest in rows("causes")}
    releases = [(causes.get(row[0]), row[1:]) for row in rows("releases") if float(row[2]) >= since]
    timed = [[float(each) - cause for each in times] for cause, times in releases if cause]
    print(f"{len(releases)} releases, of which {len(timed)} came of an update that took in a state")
    for column, until in enumerate(["sent", "received"]):
        print(
            f"ms from a state until its release is {until}:",
            figures([row[column] for row in timed]),
        )
    waits = [
        wait
        for stamp, count, done in rows("states")
        if float(stamp) >= since
        for wait in [float(done) - float(stamp)] * int(count)
    ]
    print("ms from any state until the end of its update:", figures(waits))
    print(f"{states_sent - len(waits)} states were lost")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--agvs", type=int, default=100)
    add("--side", type=int, default=25, help="of the grid, in nodes")
    add("--layout", help="a file, in place of the grid")
    add("--type", default="", help="of the layout's vehicle types. If it has no cart, it gets one")
    add("--dwell", type=float, default=0.0, help="seconds at each goal")
    add("--rate", type=float, default=10, help="states of each AGV a second")
    add("--batch", type=int, default=1, help="the most states in a message")
    add("--warm-up", type=float, default=20, help="seconds from the first goals, not measured")
    add("--seconds", type=float, default=100)
    add("--flood", action="store_true", help="of goals and of improve_plan")
    add("-p", action="append", default=[], metavar="NAME:=VALUE", help="for the planner")
    add("--flood-into", help=argparse.SUPPRESS)
    add("--as-planner", nargs=argparse.REMAINDER, help=argparse.SUPPRESS)
    flags = parser.parse_args()
    if flags.as_planner:
        run_planner(flags.as_planner)
        return
    os.environ.update(ON_LOOPBACK)
    namespace = flags.flood_into or f"/latency_{secrets.token_hex(4)}"
    ros = ["--ros-args", "-r", f"__ns:={namespace}", "--log-level", "error"]
    layout = layout_of(flags)
    if flags.flood_into:
        with open_node("flood", ros, stop_on_signals()) as runtime:
            flood(runtime, layout)
        return
    with tempfile.TemporaryDirectory() as folder:
        with ExitStack() as stack:

            def start(*command: str, cwd: str | None = folder) -> subprocess.Popen[bytes]:
                process = stack.enter_context(subprocess.Popen([sys.executable, *command], cwd=cwd))
                stack.callback(process.send_signal, signal.SIGINT)
                return process

            save_layout(Path(folder, "layout.json"), layout)
            node, script = ["-m", "mapf_local_ros", "node"], str(Path(__file__).resolve())
            start(*node, "layout_server", *ros, "-p", "layout_file:=layout.json")
            start(*node, "initial_planner", *ros)
            settings = "footprint:=1.0", "store_file:=store", *flags.p
            more = (word for each in settings for word in ("-p", each))
            planner = start(script, "--as-planner", *ros, *more)
            runtime = stack.enter_context(open_node("vehicles", ros, threading.Event()))
            releases = stack.enter_context(Path(folder, "releases").open("w"))
            fleet = Vehicles(runtime, layout, flags, releases)
            Collector(runtime)
            runtime.every(
                1, lambda: None if planner.poll() is None else sys.exit("the planner has ended")
            )
            while not fleet.goals:
                spin_for(runtime, 0.5)
            print(f"all AGVs had a route after {fleet.floor.time:.0f} s", flush=True)
            spin_for(runtime, flags.warm_up / 2)
            if flags.flood:
                start(script, *sys.argv[1:], "--flood-into", namespace, cwd=None)
            spin_for(runtime, flags.warm_up / 2)
            since = time.time()
            measure(runtime, fleet, planner.pid, flags.seconds)
            time.sleep(1)  # for the last states
        print_times(Path(folder), since, fleet.counts["states"])


if __name__ == "__main__":
    main()
