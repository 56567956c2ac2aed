"""Vehicles with bodies: following, headings, true seconds, and waiting where it does no harm."""

import math
from dataclasses import replace

import pytest

from mapf_local_ros import (
    Event,
    Goal,
    Lane,
    Layout,
    Node,
    ScenarioGoal,
    Station,
    Status,
)
from mapf_local_ros.model.routes import AgvState
from support.bodies import CART, TRUCK, trucks_in_an_aisle, with_types
from support.running import BOTH_HORIZONS, Plant, agv, drawn


def cart(trip, dwell=0.0, **more):
    return agv(trip, dwell, **{"type": "cart", "heading": 0.0} | more)


def changed(layout, ends, **keys):
    lanes = (replace(it, **keys) if it.source + it.target == ends else it for it in layout.lanes)
    return Layout(layout.nodes, lanes, layout.zones, layout.stations, layout.vehicle_types)


AISLE = with_types(drawn("ABCD" + "." * 19 + "WXYZ", "A>B>C>D>W>X>Y>Z"))
CONVOY = [*map(cart, ["AW", "BX", "CY", "DZ"])]


def on_the_aisle(plant):
    return [name for name, each in plant.vehicles.items() if each.target == "W"]


@BOTH_HORIZONS
def test_a_convoy_shares_a_long_lane(rolling_fleet):
    plant = Plant(AISLE, CONVOY, rolling_fleet=rolling_fleet).until(25)
    assert on_the_aisle(plant) == [*"abcd"]
    assert plant.finish().ended_at("a/1") < 48 + 6


@pytest.mark.parametrize(
    "keys", [{"type": "guided"}, {"type": "", "heading": None, "whole_lanes": True}]
)
def test_a_vehicle_that_stops_only_on_nodes_gets_whole_lanes_in_the_same_fleet(keys):
    plant = Plant(AISLE, [cart("AW"), cart("BX", **keys), cart("CY")])
    while plant.floor.open_goals:
        route = plant.until(plant.floor.time + 0.1).routes["b"]
        assert route.stop_short == 0
        assert not {"b", "c"} <= {*on_the_aisle(plant)}
    assert plant.all_reached()


@pytest.mark.parametrize("event", [Event(20, "stall", "d", 60), Event(20, "silence", "d", 60)])
def test_a_convoy_waits_behind_one_that_stops_and_goes_on_together(event):
    plant = Plant(AISLE, CONVOY, [event]).until(70)
    assert plant.news("a/1").blocked_by == (*"abcd",)
    assert plant.coordinator.troubles["c"] == "waits between two nodes behind AGV 'd'"
    assert plant.finish().ended_at("a/1") < 80 + 28 + 12


@pytest.mark.parametrize("names", ["d", "b", "abcd"])
def test_vehicles_may_restart_within_a_convoy(names):
    plant = Plant(AISLE, CONVOY).until(20)
    for name in names:
        plant.vehicles[name].restart()
    assert plant.finish().all_reached()
    assert plant.ended_at("a/1") < 70


@pytest.mark.parametrize("stored", [True, False])
def test_the_planner_may_restart_while_a_convoy_drives(stored):
    plant = Plant(AISLE, CONVOY).until(20).restart(stored)
    for goal in plant.floor.open_goals.values():
        plant.coordinator.add_goal(goal)
    assert plant.finish().all_reached()
    assert plant.ended_at("a/1") < (60 if stored else 90)


def test_a_lane_that_closes_under_a_convoy_is_still_driven():
    assert Plant(AISLE, CONVOY, [Event(20, "close", ("D", "W"))]).finish().all_reached()


def test_a_new_layout_keeps_a_convoy_going():
    plant = Plant(AISLE, CONVOY).until(20)
    plant.coordinator.set_layout(changed(AISLE, "AB", max_speed=0.5))
    assert plant.finish().ended_at("a/1") < 56


def test_a_vehicle_written_for_the_release_never_gets_a_curve_or_a_lane_for_types():
    layout = with_types(drawn("A.B.C ..... D.E.F", "A>B>C A>D>E>F>C"))
    for keys in {"via": ((2.0, 0.2),)}, {"types": ("cart",)}, {"facing": "backward"}:
        plant = Plant(changed(layout, "AB", **keys), [agv("AC", whole_lanes=True)])
        assert plant.finish().way("a") == "ADEFC"


DOCK = with_types(
    drawn("A.J.B ..... ..D..", "A>J>B J-D"), D={"no_turn": True, "heading": math.pi / 2}
)


def test_a_truck_backs_into_a_dock_in_which_it_must_face_out():
    plant = Plant(DOCK, [cart("ADB", 3, type="truck")]).until(3)
    dock = next(each for each in plant.routes["a"].waypoints if each.node == "D")
    assert (dock.backward, dock.turn, dock.heading) == (True, *[pytest.approx(math.pi / 2)] * 2)
    assert plant.finish().all_reached()


def test_an_agv_turns_on_its_stop_to_the_heading_that_is_asked_for():
    plant = Plant(with_types(drawn("AB", "A-B"), B={"heading": 2.0}), [cart("AB", 5)]).finish()
    assert plant.vehicles["a"].heading == pytest.approx(2.0)
    assert plant.ended_at("a/1") == pytest.approx(0.5 + 4 + 2 + 5, abs=0.3)


@pytest.mark.parametrize(
    ("layout", "goal", "cause"),
    [
        (DOCK, "D", "it cannot take the heading of 'D', as it may not turn there"),
        (changed(DOCK, "JB", types=("truck",)), "B", "the lane from 'J' to 'B' is for other types"),
        (changed(DOCK, "JB", facing="backward"), "B", "to 'B' must be driven rear first"),
        (changed(DOCK, "JB", via=((6.0, 2.0),)), "B", "has a bend of more than 17 degrees"),
        (with_types(DOCK, J={"no_turn": True}), "D", "needs a turn where none is allowed"),
    ],
)
def test_a_goal_that_a_type_can_never_reach_fails_at_once_with_the_reason(layout, goal, cause):
    news = Plant(layout, [cart("A" + goal)]).until(0).news("a/1")
    assert news.status is Status.FAILED
    assert news.message.startswith(f"type 'cart' has no way from 'A' to '{goal}': ")
    assert news.message.endswith(cause)


def test_an_agv_of_an_unknown_type_gets_no_route_and_keeps_the_largest_room():
    plant = Plant(with_types(drawn("A.B.C ..X..", "A>B>C X", cell=1.2)), [cart("AC")])
    plant.coordinator.report(AgvState("x", "X", vehicle_type="ufo"), 0)
    plant.until(8)
    assert plant.coordinator.troubles["x"].startswith("has the type 'ufo', which is not in the")
    assert ("x" in plant.routes, plant.news("a/1").blocked_by) == (False, ("x",))


GRID = with_types(drawn("ABCD EFGH IJKL", "A-B-C-D-H-G-F-E-I-J-K-L-H A-E B-F-J C-G-K", cell=3))


def test_an_agv_takes_the_way_with_the_fewest_turns():
    assert Plant(GRID, [cart("AL")]).finish().way("a") == "ABCDHL"


@pytest.mark.parametrize(
    "agvs",
    [
        [cart("ALBJ", 2)],
        [cart("ALD", 3, type="truck"), cart("LAI", 3), cart("DIK", type="guided")],
        [agv("ALD", acceleration=0.5, turn_rate=0.5, max_speed=2), agv("LAK", 4, acceleration=1)],
    ],
)
def test_published_times_are_within_five_percent_of_the_driven_ones(agvs):
    plant = Plant(GRID, agvs).until(0.6)
    forecasts = {name: route.waypoints[1:] for name, route in plant.routes.items()}
    for name, visits in plant.finish().floor.run().visits.items():
        assert len(forecasts[name]) > 4
        for waypoint, visit in zip(forecasts[name], visits[1:], strict=False):
            assert waypoint.node == visit.node
            assert waypoint.arrival == pytest.approx(visit.arrive, rel=0.05, abs=0.3)


def crossing(**keys):
    spots = {"A": -20, "X": 0, "S": 1.6, "T": 6, "U": 9}
    nodes = [Node(name, (x, 0)) for name, x in spots.items()] + [
        Node("N", (0, 8)),
        Node("M", (0, -8)),
    ]
    lanes = [Lane(*ends) for ends in ("AX", "XS", "ST", "TU", "NX", "XM")]
    return with_types(Layout(nodes, lanes), X=keys)


@pytest.mark.parametrize("no_stop", [False, True])
@BOTH_HORIZONS
def test_a_queue_leaves_a_crossing_free_for_traffic_that_comes_later(no_stop, rolling_fleet):
    busy = cart("S", goals=[ScenarioGoal("S", 80), ScenarioGoal("U")])
    late = cart("N", heading=-math.pi / 2, goals=[ScenarioGoal("M", at=30)])
    plant = Plant(
        crossing(no_stop=no_stop), [busy, cart("AST"), late], rolling_fleet=rolling_fleet
    ).until(60)
    assert plant.status("n/1") is Status.REACHED
    assert -2.5 < plant.vehicles["a"].position[0] < -1
    assert plant.coordinator.waits["a"].agvs == ("s",)
    assert plant.finish().ended_at("a/1") < 90


@BOTH_HORIZONS
def test_nobody_waits_over_a_no_stop_node_for_an_agv_that_is_late(rolling_fleet):
    busy = cart("S", goals=[ScenarioGoal("S", 19), ScenarioGoal("U")])
    plant = Plant(
        crossing(no_stop=True),
        [busy, cart("AST")],
        [Event(19, "stall", "s", 8)],
        rolling_fleet=rolling_fleet,
    )
    assert plant.until(26).vehicles["a"].position[0] < -1
    assert plant.finish().all_reached()


def test_an_agv_does_not_rest_on_a_no_stop_node():
    plant = Plant(with_types(GRID, F={"no_stop": True}), [cart("EF")])
    assert plant.until(30).status("e/1") is Status.REACHED
    assert plant.vehicles["e"].node != "F"


def test_the_other_node_of_a_station_is_chosen_when_the_nearer_becomes_busy():
    layout = drawn("A.........JK ..........PQ", "A-J-K-Q J-P", cell=3)
    layout = Layout(layout.nodes, layout.lanes, (), [Station("press", ("P", "Q"))], [CART])
    busy = cart("P", goals=[ScenarioGoal("P", 300, at=5)])
    plant = Plant(layout, [cart("A", goals=[ScenarioGoal("press")]), busy]).until(60)
    assert (plant.status("a/1"), plant.way("a")) == (Status.REACHED, "AJKQ")


NARROWS = with_types(drawn("W.A......BE ..V......F.", "W-A-B-E A-V B-F", cell=3))


@pytest.mark.parametrize(("priority", "first"), [(0, "e/1"), (1, "w/1")])
def test_the_higher_priority_goes_first_though_it_is_further(priority, first):
    far = cart("W", goals=[ScenarioGoal("F", priority=priority)])
    plant = Plant(NARROWS, [far, cart("EV", heading=math.pi)]).finish()
    assert min(plant.history, key=plant.ended_at) == first


def test_a_stream_of_urgent_goals_starves_nobody():
    shuttle = cart("W", goals=[ScenarioGoal(node, priority=9) for node in "FW" * 12])
    plant = Plant(NARROWS, [shuttle, cart("EV", heading=math.pi)])
    assert plant.until(300).status("e/1") is Status.REACHED


def test_carts_that_cannot_turn_do_not_meet_head_on_in_a_corridor():
    layout = drawn("ABCDE X...Y", "X-A-B-C-D-E-Y", cell=3)
    layout = with_types(layout, CART, TRUCK, **{node: {"no_turn": True} for node in "BCD"})
    plant = Plant(
        layout, [cart("AB"), cart("E", heading=math.pi, goals=[ScenarioGoal("D", at=20)])]
    )
    for node in "XY":
        plant.until(plant.floor.time + 100)
        plant.coordinator.add_goal(Goal(node, "a" if node == "X" else "e", node))
    plant.until(400)
    assert (plant.status("X"), plant.status("Y")) == (Status.REACHED, Status.REACHED)


def test_trucks_that_are_longer_than_the_lanes_sort_themselves_into_the_bays_of_an_aisle():
    assert Plant(*trucks_in_an_aisle()).until(140).all_reached()


def test_an_agv_that_waits_before_a_crossing_leaves_room_to_turn_on_it():
    layout = with_types(drawn("..N. W.XE ..S.", "W>X>E S>X-N", cell=4))
    goals = [ScenarioGoal("X", 4, priority=9), ScenarioGoal("N", priority=9)]
    first = cart("S", heading=math.pi / 2, goals=goals)
    plant = Plant(layout, [first, cart("WE")]).until(9.5)
    assert (plant.vehicles["w"].target, plant.vehicles["s"].target or "X") == ("X", "X")
    plant.coordinator.set_lanes([(("X", "N"), True)])
    plant.coordinator.cancel_goal("s/2")
    plant.coordinator.add_goal(Goal("other", "s", "E"))
    assert plant.until(80).status("other") is Status.REACHED


def test_an_agv_that_is_turned_by_hand_gets_a_new_route_for_its_new_heading():
    plant = Plant(GRID, [cart("A", goals=[ScenarioGoal("D", at=5)])]).until(1)
    plant.vehicles["a"].heading = 2.0
    assert plant.until(6).routes["a"].waypoints[1].turn == pytest.approx(-2.0)
    assert plant.finish().all_reached()


def test_an_agv_that_drives_up_to_a_failed_one_does_not_spoil_plan_after_plan():
    late = cart("A", goals=[ScenarioGoal("W", at=25)])
    plant = Plant(AISLE, [late, cart("DZ")], [Event(35, "fail", "d")])
    before = len(plant.until(35).purposes)
    assert len(plant.until(90).purposes) - before < 5
    assert plant.vehicles["a"].position[0] > 25
