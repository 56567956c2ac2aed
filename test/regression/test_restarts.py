"""A planner that starts again while the fleet drives, and clocks that are set."""

from dataclasses import replace

import pytest

from mapf_local_ros import Event, Goal, Status
from mapf_local_ros.model.routes import Route, Waypoint
from support.running import Plant, agv, drawn

TWO_ROWS = drawn("ABCDEF GHIJKL", "A-B-C-D-E-F-L-K-J-I-H-G-A")


def test_nothing_is_released_until_a_silent_agv_has_reported():
    plant = Plant(TWO_ROWS, "AF GL", [Event(2, "silence", "a", 200)]).until(3).restart().until(190)
    assert len(plant.released("g")) == 1
    assert plant.vehicles["g"].node != "L"
    assert plant.news("g/1").message == "AGV 'a' has not reported since the planner started"
    assert plant.finish().all_reached()


def test_an_agv_that_never_reports_again_can_be_removed():
    plant = Plant(TWO_ROWS, "AF GL", [Event(2, "silence", "a", 1e4)]).until(3).restart().until(20)
    plant.coordinator.remove_agv("a", 20)
    assert (plant.until(40).status("g/1"), plant.status("a/1")) == (Status.REACHED, Status.FAILED)
    assert plant.coordinator.fleet == {"g"}


def stalled_at_a_restart(says_its_way):
    plant = Plant(TWO_ROWS, "AF GL", [Event(2.5, "stall", "a", 60)])
    states = plant.floor.states
    if not says_its_way:
        plant.floor.states = lambda: (replace(state, ahead=()) for state in states())
    return plant.until(3).restart().until(50)


def test_an_agv_that_says_what_it_holds_keeps_only_that():
    plant = stalled_at_a_restart(says_its_way=True)
    assert plant.status("g/1") is Status.REACHED
    assert plant.finish().all_reached()


def test_an_agv_that_does_not_say_so_keeps_all_waiting():
    plant = stalled_at_a_restart(says_its_way=False)
    assert plant.news("g/1").blocked_by == ("a",)
    assert plant.finish().all_reached()


def test_a_failed_agv_that_does_not_say_so_keeps_all_waiting_too():
    events = [Event(0.9, "fail", "a"), Event(40, "recover", "a")]
    plant = Plant(TWO_ROWS, [agv("AF", max_speed=4), agv("LD")], events)
    states = plant.floor.states
    plant.floor.states = lambda: (replace(state, ahead=()) for state in states())
    assert plant.until(1).restart().until(39).vehicles["l"].node != "D"
    assert plant.finish().all_reached()


def test_after_a_power_cut_an_agv_between_two_nodes_keeps_both():
    plant = Plant(TWO_ROWS, "AF FB").until(0)
    while plant.vehicles["a"].share < 0.8:
        plant.until(plant.floor.time + 0.1)
    for vehicle in plant.vehicles.values():
        vehicle.restart()
    assert plant.restart().finish().all_reached()


def test_one_old_state_does_not_end_the_wait_for_an_agv():
    plant = Plant(TWO_ROWS, "AC L", [Event(4.5, "silence", "a", 60)]).until(0)
    old = plant.vehicles["a"].state
    plant.until(5).restart().coordinator.add_goal(Goal("on", "l", "B"))
    plant.coordinator.report(old, 5)
    assert plant.until(60).news("on").blocked_by == ("a",)
    assert plant.finish().all_reached()


def test_a_vehicle_that_takes_another_planners_route_gets_a_new_one():
    plant = Plant(TWO_ROWS, "A").until(1)
    plant.floor.deliver(Route("a", "other-1", 1, (Waypoint(0, "A", 0, 0),), 1))
    plant.until(2).coordinator.add_goal(Goal("on", "a", "C"))
    assert plant.until(20).status("on") is Status.REACHED


def test_a_paused_robot_with_only_a_pose_drops_what_the_old_planner_released():
    agvs = [agv("AF", pose_only=True), agv("ED")]
    plant = Plant(TWO_ROWS, agvs, [Event(3.5, "stall", "a", 20)], release_ahead=6)
    old = plant.until(4).vehicles["a"].route_id
    assert plant.restart().until(10).vehicles["a"].route_id != old
    assert plant.finish().all_reached()


@pytest.mark.parametrize("at_the_end", [False, True])
def test_so_does_one_that_is_within_the_tolerance_of_a_node(at_the_end):
    plant = Plant(TWO_ROWS, [agv("AF", pose_only=True)]).until(0)
    vehicle = plant.vehicles["a"]
    while (vehicle.node, vehicle.share > 0.9) != ("B", at_the_end) or not vehicle.share:
        plant.until(plant.floor.time + 0.1)
    vehicle.stalled_until, old = plant.floor.time + 10, vehicle.route_id
    assert plant.restart().until(plant.floor.time + 5).vehicles["a"].route_id != old
    assert plant.finish().all_reached()


def test_a_start_on_the_wrong_layout_fails_no_goal():
    plant = Plant(TWO_ROWS, "AF", [Event(0, "close", ("K", "L"))]).until(1)
    plant.layout = drawn("XY", "X-Y")
    plant.restart().until(200).coordinator.set_lanes([(("K", "L"), False)])
    plant.layout = TWO_ROWS
    assert plant.restart().finish().all_reached()


def test_a_closure_outlasts_the_planner():
    plant = Plant(TWO_ROWS, "AF", [Event(0, "close", ("D", "E"))]).until(1).restart().finish()
    assert "DE" not in plant.way("a")


def test_states_count_again_soon_after_a_vehicles_clock_is_set_back():
    plant = Plant(TWO_ROWS, "AF")
    states = plant.floor.states
    plant.floor.states = lambda: (
        replace(state, stamp=state.stamp + 50 * (plant.floor.time < 3)) for state in states()
    )
    assert plant.finish().ended_at("a/1") < 14
