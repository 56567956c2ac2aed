"""A fleet too large for a subscription for each AGV."""

import gc
import weakref
from contextlib import ExitStack
from types import SimpleNamespace
from unittest.mock import Mock

from mapf_local_ros import (
    Lane,
    Layout,
    Node,
    Scenario,
    ScenarioAgv,
    ScenarioGoal,
    msg,
    route_topic,
    save_scenario,
)
from mapf_local_ros.model.routes import Route
from mapf_local_ros.nodes.common import collector
from mapf_local_ros.nodes.common.conversions.packed import unpack_routes
from mapf_local_ros.nodes.common.runtime import EVENTS, LATEST
from mapf_local_ros.nodes.fleet_sim import STATES_A_TURN
from mapf_local_ros.nodes.planner_parts import fleet_routes


def test_a_large_fleet_drives_by_fleet_routes_and_a_late_reader_gets_every_route(system):
    names = [f"n{number}" for number in range(STATES_A_TURN + 2)]
    nodes = [Node(name, (2.0 * number, 0.0)) for number, name in enumerate(names)]
    agvs = [ScenarioAgv(name, name) for name in names[2:]]
    agvs.append(ScenarioAgv("mover", "n0", [ScenarioGoal("n1")]))
    save_scenario(system.folder / "scenario.yaml", Scenario(agvs))
    statuses = system.collect(msg.GoalStatus, "goal_status")
    system.start_planner(Layout(nodes, [Lane("n0", "n1"), Lane("n1", "n0")]))
    system.start("fleet_sim", scenario_file="scenario.yaml", state_rate=5.0, time_scale=10.0)
    system.wait_for_goals(statuses, 1)

    late = system.collect(msg.FleetRoutes, "fleet_routes", EVENTS)
    own = system.collect(msg.Route, route_topic("mover"), LATEST)

    def versions():
        return {route.agv_id: route.version for each in late for route in each.routes}

    system.until(lambda: own and len(versions()) == len(agvs))
    system.until(lambda: versions()["mover"] == own[-1].version)
    assert system.node.count_subscribers(f"{system.namespace}/{route_topic('n2')}") == 0


def test_only_halts_are_repeated_while_another_planner_may_be_running(monkeypatch):
    monkeypatch.setattr(fleet_routes, "REPEAT_SECONDS", 0)
    runtime, may_release = Mock(header=lambda _: msg.Route().header), Mock(return_value=True)
    topic = fleet_routes.FleetRoutes(runtime, may_release)
    halts = [Route(agv, "r", 1, (), 0, halt=True) for agv in ("halted", "gone")]
    topic.publish([Route("driving", "r", 1, (), 0), *halts], "", 0.0)
    topic.forget("gone")
    may_release.return_value = False
    topic.publish([], "", 0.0)
    sent = runtime.node.create_publisher().publish.call_args_list
    assert [len(unpack_routes(call.args[0])[1]) for call in sent] == [3, 1]
    assert unpack_routes(sent[-1].args[0])[1] == halts[:1]


def test_a_cycle_that_is_dropped_late_is_freed_once_memory_has_grown(monkeypatch):
    runtime = SimpleNamespace(every=Mock(), cleanups=ExitStack())
    with runtime.cleanups:
        cycle = Mock()
        cycle.itself, watch = cycle, weakref.ref(cycle)
        collector.Collector(runtime)
        collect = runtime.every.call_args.args[1]
        del cycle
        collect()
        assert watch()
        monkeypatch.setattr(collector, "GROWTH", 0)
        collect()
        assert not watch()
    assert gc.isenabled()
