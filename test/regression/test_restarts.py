"""A planner that starts again while the fleet drives, and clocks that are set."""

import sqlite3
from contextlib import closing
from dataclasses import replace

import pytest

from mapf_local_ros import Event, Goal, ScenarioGoal, Status
from mapf_local_ros.fleet import outbox
from mapf_local_ros.model.routes import Route, Waypoint
from support.problems import ROOT
from support.running import Plant, agv, drawn

TWO_ROWS = drawn("ABCDEF GHIJKL", "A-B-C-D-E-F-L-K-J-I-H-G-A")


def switched_off(trips):
    return Plant(TWO_ROWS, trips, [Event(2, "silence", "a", 200)]).until(3).restart().until(190)


def test_an_agv_that_is_switched_off_keeps_what_it_held_and_the_others_go_on():
    plant = switched_off("AF GL H")
    plant.coordinator.add_goal(Goal("on", "h", "C"))
    assert (plant.until(195).status("g/1"), plant.news("on").blocked_by) == (Status.REACHED, ("a",))
    assert plant.news("on").message == "AGV 'a' has not reported since the planner started"
    assert plant.finish().all_reached()


def test_an_agv_that_never_reports_again_can_be_removed():
    plant = switched_off("AF GL")
    plant.coordinator.remove_agv("a", 190)
    assert plant.until(191).status("a/1") is Status.FAILED
    assert plant.restart().coordinator.fleet == {"g"}


@pytest.mark.parametrize("pose_only", [False, True])
def test_a_vehicle_goes_on_with_its_route_and_does_not_stop(pose_only):
    plant = Plant(TWO_ROWS, [agv("AF", pose_only=pose_only)]).until(4)
    before = plant.routes["a"]
    after = plant.restart().finish().routes["a"]
    assert (after.id, after.version > before.version) == (before.id, True)
    assert plant.longest_stop("a") == pytest.approx(0, abs=1e-6)


def test_versions_go_on_rising_however_many_were_sent_since_the_last_release(monkeypatch):
    monkeypatch.setattr(outbox, "VERSIONS_PER_WRITE", 2)
    plant = Plant(TWO_ROWS, "AF", [Event(2, "stall", "a", 60)]).until(50)
    assert plant.routes["a"].version > 20
    assert plant.restart().finish().all_reached()


def without_ahead(plant):
    states = plant.floor.states
    plant.floor.states = lambda: (replace(state, ahead=()) for state in states())
    return plant


@pytest.mark.parametrize("event", [Event(2.5, "stall", "a", 60), Event(2.5, "fail", "a")])
def test_an_agv_need_not_say_what_it_holds(event):
    plant = without_ahead(Plant(TWO_ROWS, "AF GL", [event, Event(60, "recover", "a")]))
    assert plant.until(3).restart().until(30).status("g/1") is Status.REACHED
    assert plant.finish().all_reached()


def test_a_robot_that_hears_nothing_of_the_new_planner_keeps_its_old_path_to_itself():
    layout = drawn("..X.. ABCDE ..Y..", "A>B>C>D>E X>C>Y")
    agvs = [agv("AE", pose_only=True), agv("X", goals=[ScenarioGoal("Y", at=6)])]
    plant = Plant(layout, agvs, [Event(2, "stall", "a", 20)], release_ahead=9).until(4)
    deliver = plant.floor.deliver
    plant.floor.deliver = lambda route: route.agv == "a" or deliver(route)
    assert (plant.restart().until(21).way("x"), plant.until(60).all_reached()) == ("X", True)


def test_a_very_late_route_of_the_old_planner_leads_nobody_into_harm():
    layout = drawn("..X.. ABCDE ..Y..", "A>B>C>D>E X>C>Y")
    plant = Plant(layout, [agv("AE"), agv("X", goals=[ScenarioGoal("Y", at=3)])], release_ahead=9)
    deliver = plant.until(0).floor.deliver
    plant.floor.deliver = lambda route: route.agv == "a" or deliver(route)
    late = plant.until(2).routes["a"]
    assert (plant.restart().until(30).way("x"), late.released) == ("X", 5)
    deliver(late)
    plant.until(40).floor.deliver = deliver
    assert plant.finish().all_reached()


def test_a_vehicle_that_has_taken_a_route_that_was_replaced_gets_a_new_one():
    plant = Plant(TWO_ROWS, "A", [Event(1, "place", "a", node="B")]).until(5)
    plant.floor.deliver(Route("a", "sim-9", 1, (Waypoint(0, "B", 0, 0),), 1))
    plant.coordinator.add_goal(Goal("on", "a", "C"))
    assert plant.until(20).status("on") is Status.REACHED


def test_a_fleet_that_was_moved_while_the_planner_was_off_goes_on():
    plant = Plant(TWO_ROWS, "AF GL").until(3)
    plant.vehicles["a"].place("H")
    plant.vehicles["g"].place("B")
    assert plant.restart().finish().all_reached()


@pytest.mark.parametrize("at", [1, 3, 5, 7])
def test_an_old_copy_of_the_store_may_be_put_back(at):
    plant = Plant(TWO_ROWS, "AF GL").until(1)
    copy = plant.disk.file.read_bytes()
    plant.until(at).restart().until(at + 1).restart().until(at + 2).disk.store.close()
    plant.disk.file.write_bytes(copy)
    assert plant.restart().finish().all_reached()


def test_after_an_upgrade_from_format_1_each_agv_must_first_say_where_it_is():
    plant = Plant(TWO_ROWS, "A G", [Event(1, "silence", "a", 50)]).until(2)
    plant.disk.store.close()
    plant.disk.file.unlink()
    with closing(sqlite3.connect(plant.disk.file)) as database:
        database.executescript((ROOT / "test" / "stored" / "store-1.sql").read_text())
    plant.restart().coordinator.remove_agv("1", 2)
    plant.coordinator.add_goal(Goal("on", "g", "L"))
    assert (plant.until(45).way("g"), plant.news("on").blocked_by) == ("G", ("a",))
    plant.until(80)
    assert [plant.status(goal) for goal in ("on", "007", "3")] == [Status.REACHED] * 3


def test_after_a_power_cut_an_agv_between_two_nodes_keeps_both():
    plant = Plant(TWO_ROWS, "AF FB").until(0)
    while plant.vehicles["a"].share < 0.8:
        plant.until(plant.floor.time + 0.1)
    for vehicle in plant.vehicles.values():
        vehicle.restart()
    assert plant.restart().finish().all_reached()


def test_one_old_state_frees_nothing():
    plant = Plant(TWO_ROWS, "AC L", [Event(4.5, "silence", "a", 60)]).until(0)
    old = plant.vehicles["a"].state
    plant.until(5).restart().coordinator.add_goal(Goal("on", "l", "C"))
    plant.coordinator.report(old, 5)
    assert plant.until(60).news("on").blocked_by == ("a",)
    assert plant.finish().all_reached()


def test_a_vehicle_that_takes_another_planners_route_gets_a_new_one():
    plant = Plant(TWO_ROWS, "A").until(1)
    plant.floor.deliver(Route("a", "other-1", 1, (Waypoint(0, "A", 0, 0),), 1))
    plant.until(2).coordinator.add_goal(Goal("on", "a", "C"))
    assert plant.until(20).status("on") is Status.REACHED


def test_without_a_store_a_paused_robot_with_only_a_pose_drops_what_the_old_planner_released():
    agvs = [agv("AF", pose_only=True), agv("ED")]
    plant = Plant(TWO_ROWS, agvs, [Event(3.5, "stall", "a", 20)], release_ahead=6)
    old = plant.until(4).vehicles["a"].route_id
    assert plant.restart(stored=False).until(10).vehicles["a"].route_id != old
    assert plant.until(40).floor.is_still


@pytest.mark.parametrize("at_the_end", [False, True])
def test_so_does_one_that_is_within_the_tolerance_of_a_node(at_the_end):
    plant = Plant(TWO_ROWS, [agv("AF", pose_only=True)]).until(0)
    vehicle = plant.vehicles["a"]
    while (vehicle.node, vehicle.share > 0.9) != ("B", at_the_end) or not vehicle.share:
        plant.until(plant.floor.time + 0.1)
    vehicle.stalled_until, old = plant.floor.time + 10, vehicle.route_id
    assert plant.restart(stored=False).until(plant.floor.time + 5).vehicles["a"].route_id != old
    assert plant.until(40).floor.is_still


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
