import json
import math
from dataclasses import replace

import pytest

from mapf_local_ros import (
    Event,
    InputError,
    Lane,
    Layout,
    Node,
    Scenario,
    ScenarioGoal,
    load_scenario,
    save_layout,
    save_scenario,
    simulate,
)
from mapf_local_ros.cli import main
from mapf_local_ros.model.routes import Route, Waypoint
from mapf_local_ros.sim.floor import Floor
from mapf_local_ros.sim.vehicle import Vehicle
from support.problems import WAREHOUSE, layout_of
from support.running import QUICK, agv, drawn

CROSSING = drawn(".N. W.E .S.", "W>E N>S", cell=5)
CORNER = drawn("ABC ..D", "A-B-C-D", cell=4)


def route(nodes, released=None, version=1, name="r", **more):
    waypoints = tuple(Waypoint(number, node, 0, 0) for number, node in enumerate(nodes))
    return Route(nodes[0].lower(), name, version, waypoints, released or len(nodes), **more)


def driven(nodes, seconds, **vehicle):
    vehicle = Vehicle(CORNER, agv("A", **vehicle))
    vehicle.accept(route(nodes))
    vehicle.drive_until(seconds)
    return vehicle


def test_a_vehicle_stops_at_its_last_release_and_ignores_what_is_old():
    vehicle = Vehicle(CORNER, agv("A"))
    vehicle.accept(route("ABCD", released=2, version=2))
    vehicle.accept(route("ABCD", version=1))
    vehicle.accept(route("CD", name="begins elsewhere"))
    vehicle.drive_until(99)
    assert (vehicle.state.node, vehicle.state.waypoint, vehicle.state.driving) == ("B", 1, False)


def test_a_vehicle_moves_continuously_at_its_speed():
    assert driven("ABC", 3, max_speed=2).position == pytest.approx((6, 0))


@pytest.mark.parametrize(
    ("vehicle", "seconds"),
    [
        ({}, 12),
        ({"acceleration": 0.5}, 14),
        ({"turn_rate": math.pi / 4}, 14),
        ({"acceleration": 0.5, "turn_rate": math.pi / 4}, 18),
    ],
)
def test_acceleration_and_turning_take_their_time(vehicle, seconds):
    assert driven("ABCD", 99, **vehicle).visits[-1].arrive == pytest.approx(seconds, abs=1e-6)


@pytest.mark.parametrize(("acceleration", "stops_at"), [(0, 1), (0.5, 2)])
def test_a_vehicle_gives_back_only_what_it_can_stop_short_of(acceleration, stops_at):
    vehicle = driven("ABCD", 0, acceleration=acceleration)
    while vehicle.position[0] < 3.5:
        vehicle.drive_until(vehicle.time + 0.1)
    vehicle.accept(route("ABCD", version=2, recalled=2))
    assert (vehicle.state.recall_version, vehicle.state.stops_at) == (2, stops_at)
    vehicle.drive_until(99)
    assert vehicle.state.waypoint == stops_at


def test_a_halted_vehicle_stands_between_nodes():
    vehicle = driven("ABC", 1)
    vehicle.accept(route("ABC", version=2, halt=True))
    vehicle.drive_until(9)
    vehicle.accept(route("ABC", version=3))
    vehicle.drive_until(10)
    vehicle.mark()
    assert vehicle.trace.track == [(0, 0, 0), (1, 1, 0), (9, 1, 0), (10, 2, 0)]


def contacts(layout, paths, footprint):
    floor = Floor(layout, Scenario([agv(path[0]) for path in paths.split()], footprint=footprint))
    for path in paths.split():
        floor.deliver(route(path))
    floor.run_until(20)
    return floor.watch


@pytest.mark.parametrize("paths", ["AB BA", "AB B", "AB CB"])
def test_contact_on_a_node_or_a_lane_needs_no_positions(paths):
    assert len(contacts(layout_of("A-B-C"), paths, 0.5).contacts) == 1


@pytest.mark.parametrize(("footprint", "count"), [(0.5, 1), (0, 0)])
def test_contact_where_lanes_cross_is_found_from_positions(footprint, count):
    watch = contacts(CROSSING, "WE NS", footprint)
    assert (len(watch.contacts), watch.nearest < 0.1) == (count, True)


EVERYTHING = Scenario(
    [
        agv("A", goals=[ScenarioGoal("D", 2, id="x"), ScenarioGoal("C", at=3, replace=True)]),
        agv("DD", max_speed=2, acceleration=1, turn_rate=1, at=1, pose_only=True),
    ],
    [Event(1, "stall", "a", 2), Event(9, "close", ("A", "B")), Event(2, "cancel", "x")],
    footprint=0.5,
    delay=0.5,
    seed=3,
)


@pytest.mark.parametrize("name", ["scenario.yaml", "scenario.json"])
def test_a_scenario_file_loses_nothing(tmp_path, name):
    save_scenario(tmp_path / name, EVERYTHING)
    assert load_scenario(tmp_path / name, CORNER) == EVERYTHING


def test_a_run_repeats_exactly_and_depends_on_its_seed():
    first, again = (simulate(CORNER, EVERYTHING, QUICK) for _ in range(2))
    assert first == again != simulate(CORNER, replace(EVERYTHING, seed=4), QUICK)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("agvs: [{id: a, start: Q}]", r":1: agvs\[0\].start: the layout has no node 'Q'"),
        ("agvs: [{id: a, start: A}, {id: a, start: B}]", "the id 'a' is used twice"),
        ("agvs: [{id: a, start: A}, {id: b, start: A}]", "AGV 'a' starts on 'A' too"),
        (
            "agvs: [{id: a, start: A, at: 9}, {id: b, start: A}, {id: c, start: A}]",
            r"agvs\[2\].start: AGV 'b' starts on 'A' too",
        ),
        ("agvs: [{id: a, start: A}, {id: b, start: B, max_speed: 0}]", r"\[1\].max_speed: must"),
        ("agvs: [{id: a, start: A, goals: [{node: B, dwel: 1}]}]", "did you mean 'dwell'"),
        ("agvs: [{id: a, start: A, goals: [{node: B, at: -1}]}]", r"goals\[0\].at: must be from 0"),
        ("agvs: []\ndelay: -1", ":2: delay: must be from 0"),
        ("agvs: []\nseed: 0.5", "seed: expected a whole number"),
        ("agvs: []\nevents: [{at: 1, fail: a}]", r":2: events\[0\].fail: there is no AGV 'a'"),
        ("agvs: []\nevents: [{at: 1, stall: a}]", "'for' is missing"),
        ("agvs: []\nevents: [{at: 1, fail: a, for: 3}]", "for: unknown key"),
        ("agvs: []\nevents: [{at: 1}]", "an event has exactly one of"),
        ("agvs: []\nevents: [{at: 1, close: [A, D]}]", "the layout has no lane"),
        ("agvs: []\nevents: [{at: 1, close: [A]}]", r"expected a lane as \[from, to\]"),
        ("agvs: []\nevents: [{at: 1, cancel: g}]", "no goal has the id 'g'"),
    ],
)
def test_a_bad_scenario_is_refused_with_place_and_cause(tmp_path, text, message):
    (tmp_path / "scenario.yaml").write_text(text)
    with pytest.raises(InputError, match=message):
        load_scenario(tmp_path / "scenario.yaml", CORNER)


def command(folder, scenario):
    files = [str(folder / name) for name in ("layout.json", "scenario.json", "run.json")]
    save_layout(files[0], CORNER)
    save_scenario(files[1], scenario)
    status = main(["simulate", files[0], "--scenario", files[1], "-o", files[2]])
    return status, json.loads((folder / "run.json").read_text())


def test_simulate_writes_where_the_vehicles_were_and_what_became_of_each_goal(tmp_path, capsys):
    status, run = command(tmp_path, Scenario([agv("AQB")], [Event(1.5, "stall", "a", 2)]))
    assert (status, run["format"], run["duration"]) == (0, 1, 6.5)
    assert run["visits"]["a"] == [
        {"node": "A", "arrive": 0, "depart": 0.5},
        {"node": "B", "arrive": 6.5, "depart": None},
    ]
    assert run["tracks"]["a"] == [[0, 0, 0], [0.5, 0, 0], [1.5, 1, 0], [3.5, 1, 0], [6.5, 4, 0]]
    assert [goal["status"] for goal in run["goals"]] == ["failed", "reached"]
    assert "failed: the layout has no node 'Q'" in capsys.readouterr().err


def test_simulate_exits_with_1_on_contact(tmp_path):
    status, run = command(
        tmp_path, Scenario([agv("A"), agv("B")], [Event(1, "place", "a", node="B")])
    )
    assert (status, len(run["contacts"])) == (1, 1)


def test_the_example_scenario(capsys):
    assert main(["simulate", str(WAREHOUSE), "--scenario", str(WAREHOUSE.with_stem("shift"))]) == 0
    assert capsys.readouterr().out.startswith("10 of 10 goals reached")


def test_a_later_version_may_change_the_speed_limit_of_a_lane():
    layout = Layout([Node("A", (0, 0)), Node("B", (4, 0))], [Lane("A", "B")])
    vehicle = Vehicle(layout, agv("A"))
    for version, limit in (1, 0), (2, 0.5):
        way = Waypoint(0, "A", 0, 0), Waypoint(1, "B", 0, 0, max_speed=limit)
        vehicle.accept(Route("a", "r", version, way, 2))
        vehicle.drive_until(version)
    assert vehicle.position == pytest.approx((1.5, 0))
