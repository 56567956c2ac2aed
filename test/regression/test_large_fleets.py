"""Fleets that are planned on a rolling horizon."""

import random
from dataclasses import replace
from itertools import pairwise

from mapf_local_ros import Event, Lane, Layout, Node, ScenarioAgv, ScenarioGoal, Status
from mapf_local_ros.fleet.supervision import Supervision
from mapf_local_ros.traffic.requests import Purpose
from support.bodies import CART, trucks_in_an_aisle, with_types
from support.problems import grid_layout
from support.running import Plant, agv, drawn


def steps(one, other):
    (x, y), (to_x, to_y) = (map(int, node.split(",")) for node in (one, other))
    return abs(x - to_x) + abs(y - to_y)


def test_a_dense_fleet_loses_little_time_and_needs_no_first_plan(monkeypatch):
    rng, layout, looks = random.Random(0), grid_layout(18, 18), []
    review = Supervision._review
    monkeypatch.setattr(Supervision, "_review", lambda *given: looks.append(review(*given)))
    nodes = [*layout.index]
    ways = {start: [start, *rng.sample(nodes, 3)] for start in rng.sample(nodes, 64)}
    agvs = [ScenarioAgv(start, start, [*map(ScenarioGoal, way[1:])]) for start, way in ways.items()]
    plant = Plant(layout, agvs, footprint=0.5).finish()
    alone = sum(steps(*trip) for way in ways.values() for trip in pairwise(way))
    assert sum(plant.ended_at(f"{start}/3") for start in ways) < 1.2 * alone
    assert {*plant.purposes} == {Purpose.NEWS}
    assert len(looks) < 0.2 * len(agvs) * plant.floor.time * plant.ticks_per_second


def test_a_goal_beyond_the_horizon_is_active_and_the_way_follows_closures():
    events = [Event(3, "close", ("58,0", "59,0")), Event(20, "close", ("59,1", "59,0"))]
    events += [Event(90, "open", ("59,1", "59,0"))]
    trip = ScenarioAgv("a", "0,0", [ScenarioGoal("59,0")])
    plant = Plant(grid_layout(60, 2), [trip], events, rolling_fleet=1)
    assert plant.until(10).status("a/1") is Status.ACTIVE
    assert len(plant.routes["a"].waypoints) < 12
    assert plant.until(89).status("a/1") is Status.BLOCKED
    assert plant.finish().all_reached()


def test_an_agv_that_is_late_loses_its_turn_at_a_crossing():
    layout = drawn(".....N..... ABCDEXFGHIJ .....S.....", "A>B>C>D>E>X>F>G>H>I>J N>X>S")
    late = agv("N", goals=[ScenarioGoal("N", 10), ScenarioGoal("S")])
    plant = Plant(layout, [agv("AJ"), late], [Event(1, "stall", "a", 8)], rolling_fleet=1).finish()
    assert plant.ended_at("n/2") < 16


def test_a_dead_end_that_is_longer_than_the_horizon_is_cleared():
    corridor = [f"c{at}" for at in range(40)]
    pairs = [*pairwise(corridor), ("c0", "L"), ("c0", "R")]
    lanes = (Lane(*ends) for pair in pairs for ends in (pair, pair[::-1]))
    layout = Layout(map(Node, [*corridor, "L", "R"]), lanes)
    agvs = [ScenarioAgv("a", "c30", [ScenarioGoal("c39")]), ScenarioAgv("idle", "c39")]
    plant = Plant(layout, agvs, footprint=0.0, rolling_fleet=1).until(20)
    assert plant.coordinator.waits["a"].agvs == ("idle",)
    assert plant.finish().all_reached()


def test_trucks_in_an_aisle_that_the_rounds_cannot_sort_get_whole_trips_in_turn():
    assert Plant(*trucks_in_an_aisle(), rolling_fleet=1).finish().all_reached()


def test_a_trip_that_the_battery_might_not_last_for_is_left_to_the_search_for_whole_trips():
    layout = with_types(grid_layout(60, 1))
    layout = layout.replacing(vehicle_types=[replace(CART, runtime=100, charge_time=100)])
    for charge, status in (0.9, Status.REACHED), (0.2, Status.FAILED):
        cart = ScenarioAgv(
            "a", "0,0", [ScenarioGoal("59,0")], type="cart", heading=0.0, charge=charge
        )
        plant = Plant(layout, [cart], rolling_fleet=1, blocked_timeout=5).finish()
        assert (plant.status("a/1"), plant.floor.run().flat) == (status, [])


def test_the_complete_planner_says_when_a_goal_cannot_be_reached():
    plant = Plant(drawn("ABC", "A-B-C"), "AC B", rolling_fleet=1).finish()
    assert (plant.status("a/1"), Purpose.LAST_RESORT in plant.purposes) == (Status.FAILED, True)


def test_a_fleet_may_grow_into_a_rolling_horizon_and_shrink_out_of_it():
    trip = ScenarioAgv("a", "0,0", [ScenarioGoal("59,0")])
    guest = ScenarioAgv("guest", "30,1", at=10)
    plant = Plant(grid_layout(60, 2), [trip, guest], [Event(30, "leave", "guest")], rolling_fleet=2)
    assert [len(plant.until(time).routes["a"].waypoints) > 20 for time in (5, 20, 35)] == [1, 0, 1]
    assert plant.finish().ended_at("a/1") < 62
