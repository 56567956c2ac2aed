"""What operators report of fleet managers in ordinary traffic."""

from dataclasses import replace
from itertools import pairwise

import pytest

from mapf_local_ros import Event, Layout, Node, ScenarioGoal, Station, Status, Zone
from mapf_local_ros.traffic.requests import Purpose
from support.problems import layout_of
from support.running import BOTH_HORIZONS, QUICK, Plant, agv, drawn

CORRIDOR = drawn("UP..RV .ABCD. .Q..S.", "U-P-A-Q A-B-C-D V-R-D-S")
BAY = drawn("ABCDE ..P..", "A-B-C-D-E C-P")
STATION = drawn(".A... BJKLS .C...", "A-J-C B-J-K-L-S")
RING = drawn("ABC FED", "A>B>C>D>E>F>A")
LONG = drawn("ABCDEFGHIJKL ............ X..........Y", "A-B-C-D-E-F-G-H-I-J-K-L X-Y")
EVERY_SEARCH = [
    QUICK,
    replace(QUICK, improve="paper"),
    replace(QUICK, improve="none"),
    replace(QUICK, objective="makespan"),
    replace(QUICK, objective="sum-of-costs"),
]


@pytest.mark.parametrize("options", EVERY_SEARCH, ids=lambda each: each.improve + each.objective)
@pytest.mark.parametrize(
    ("layout", "trips"),
    [
        pytest.param(CORRIDOR, "PS QR RP SQ", id="both ways through a corridor"),
        pytest.param(BAY, "AEAEAEA EAEAEAE", id="patrols with one passing bay"),
        pytest.param(STATION, "ASA BSB CSC", id="one station"),
        pytest.param(STATION, "AS S L", id="idle on the goal"),
        pytest.param(RING, "AFE B D", id="idle on a ring"),
        pytest.param(RING, "AD BC", id="goals that cannot be held at once"),
        pytest.param(drawn("PAB QDC", "A>B>C>D>A A-P-Q-D"), "AB BC CD DA", id="a full loop"),
    ],
)
def test_every_goal_is_reached(layout, trips, options):
    assert Plant(layout, trips, options=options, delay=0.5).finish().all_reached()


def test_agvs_take_turns_at_a_station_and_wait_outside_its_corridor():
    plant = Plant(STATION, [agv(trip, dwell=20) for trip in ("AS", "BS", "CS")]).finish()
    visits = plant.floor.run().visits.values()
    stays = sorted((v.arrive, v.depart or 1e9) for each in visits for v in each if v.node == "S")
    assert [depart - arrive >= 20 for arrive, depart in stays] == [True] * 3
    in_corridor = [v for each in visits for v in each if v.node in "JKL"]
    assert max(visit.depart - visit.arrive for visit in in_corridor) < 5


def test_a_goal_goes_through_its_statuses_and_the_next_waits_for_the_dwell():
    plant = Plant(BAY, [agv("ABC", dwell=5)]).finish()
    assert [news.status.name for _, news in plant.history["a/2"]] == ["QUEUED", "ACTIVE", "REACHED"]
    assert plant.history["a/2"][1][0] == plant.ended_at("a/1") == pytest.approx(7.5, abs=0.11)


def test_a_slow_agv_elsewhere_holds_up_nobody():
    plant = Plant(LONG, [agv("XY", max_speed=0.1), agv("ALA")]).finish()
    assert plant.ended_at("a/2") < 45


def test_a_fast_agv_stays_behind_a_slow_one():
    ring = drawn("ABC FED", "A>B>C>D>E>F>A", cell=20)
    plant = Plant(ring, [agv("AE", max_speed=3), agv("BF", max_speed=0.4)]).finish()
    assert plant.all_reached()


@pytest.mark.parametrize("planning_time", [0, 1, 6])
def test_nobody_stops_or_turns_back_for_a_new_plan(planning_time):
    others = [ScenarioGoal(node, at=at) for node, at in zip("YXY", (9, 11, 13), strict=True)]
    plant = Plant(LONG, [agv("AL", acceleration=0.5), agv("X", goals=others, max_speed=9)])
    plant.planning_time = planning_time
    plant.finish()
    assert (plant.way("a"), plant.longest_stop("a")) == ("ABCDEFGHIJKL", 0)
    cruise = plant.vehicles["a"].visits[1:-1]
    assert [b.arrive - a.arrive for a, b in pairwise(cruise)] == pytest.approx([2] * 9, abs=0.01)
    assert plant.all_reached()


def test_the_old_plan_goes_on_while_the_planner_never_answers():
    plant = Plant(LONG, [agv("AL"), agv("X", goals=[ScenarioGoal("Y", at=3)])]).until(1)
    plant.planning_time = 1e9
    plant.until(24)
    assert (plant.status("a/1"), plant.status("x/1")) == (Status.REACHED, Status.QUEUED)
    assert plant.longest_stop("a") == 0


def test_a_queue_longer_than_one_plan_is_driven_without_a_pause():
    plant = Plant(RING, "A" + "DA" * 15).finish()
    assert plant.longest_stop("a") < 0.11


def test_a_goal_is_replaced_while_driving():
    goals = [ScenarioGoal("L"), ScenarioGoal("K"), ScenarioGoal("A", at=5, replace=True)]
    plant = Plant(LONG, [agv("A", goals=goals)]).finish()
    statuses = [plant.status(f"a/{number}").name for number in (1, 2, 3)]
    assert (statuses, plant.way("a")) == (["CANCELLED", "CANCELLED", "REACHED"], "ABCDEDCBA")


def test_an_agv_whose_goal_is_cancelled_stops_soon_and_one_that_dwells_goes_on():
    agvs = [agv("AL"), agv("X", goals=[ScenarioGoal("X", 999), ScenarioGoal("Y")])]
    plant = Plant(LONG, agvs, [Event(5, "cancel", "a/1"), Event(5, "cancel", "x/1")]).finish()
    assert (plant.way("a"), plant.status("a/1")) == ("ABCDE", Status.CANCELLED)
    assert plant.ended_at("x/2") < 28


def test_a_stream_of_short_jobs_does_not_starve_a_slow_agv():
    busy = [ScenarioGoal("CSAS"[number % 4], at=3.0 * number) for number in range(120)]
    plant = Plant(STATION, [agv("A", goals=busy, max_speed=4), agv("BS", max_speed=0.2)])
    assert plant.until(360).ended_at("b/1") < 200


def test_a_goal_that_the_others_make_impossible_fails_and_the_next_is_taken():
    plant = Plant(layout_of("A-B-C-D"), "ADB C").finish()
    assert (plant.status("a/1"), plant.status("a/2")) == (Status.FAILED, Status.REACHED)
    assert "no plan exists" in plant.news("a/1").message
    assert plant.ended_at("a/1") < 10


def test_an_agv_that_is_slower_than_it_says_loses_its_turn():
    layout = drawn("........X. ABCDEFGHJK ........Y.", "A>B>C>D>E>F>G>H>J>K X>J>Y")
    plant = Plant(layout, [agv("AK"), agv("X", goals=[ScenarioGoal("X", 14), ScenarioGoal("Y")])])
    plant.vehicles["a"]._delay = 8
    plant.finish()
    assert Purpose.DELAYS in plant.purposes
    assert plant.ended_at("x/2") < plant.ended_at("a/1") - 20


@pytest.mark.parametrize(
    ("layout", "trips"),
    [
        pytest.param(drawn("..N.. ..... W...E ..... ..S..", "W-E N-S"), "WEW NSN", id="crossing"),
        pytest.param(drawn("W.X.E ..Y..", "W>E X-Y"), "WE X", id="an idle AGV beside the lane"),
        pytest.param(drawn("A...B D...C", "A>B>C>D>A", 0.5), "ACA CAC", id="close lanes"),
    ],
)
def test_a_footprint_is_kept_where_the_graph_alone_would_allow_contact(layout, trips):
    plant = Plant(layout, trips, delay=1, footprint=0.45 if "B" in layout.index else 0.8).finish()
    assert plant.all_reached()


def test_agvs_do_not_come_to_rest_where_they_jam_each_other_for_good():
    lower = [Node(name, (4 * number, 0)) for number, name in enumerate("ABC")]
    upper = [Node(name, (4 * number, 0.5)) for number, name in enumerate("FED")]
    ends = [Node("U", (-3, 3)), Node("V", (-3, -3)), Node("X", (11, -3)), Node("Y", (11, 3))]
    layout = Layout(lower + upper + ends, layout_of("V>A>B>C>X>Y>D>E>F>U>V").lanes)
    later = [ScenarioGoal("E"), ScenarioGoal("U", at=99)]
    plant = Plant(layout, [agv("VA", dwell=5), agv("Y", goals=later)]).finish()
    assert plant.all_reached()


@BOTH_HORIZONS
def test_an_agv_stays_on_its_last_goal_beside_a_lane_until_that_is_needed(rolling_fleet):
    layout = drawn("W.X.E ..Y..", "W-E X-Y")
    plant = Plant(
        layout, [agv("YX"), agv("W", goals=[ScenarioGoal("E", at=50)])], rolling_fleet=rolling_fleet
    ).until(49)
    assert (plant.way("y"), len(plant.routes["y"].waypoints)) == ("YX", 1)
    assert plant.finish().way("y") == "YXY"


def test_a_vehicle_that_gives_only_poses_dwells_once_it_stands_and_passes_a_lane_of_no_length():
    nodes = [Node("A", (0, 0)), Node("B", (3, 0)), Node("C", (3, 0)), Node("D", (6, 0))]
    layout = Layout(nodes, layout_of("A-B-C-D").lanes)
    plant = Plant(layout, [agv("ADA", dwell=5, pose_only=True, max_speed=0.2)]).finish()
    assert plant.longest_stop("a") == pytest.approx(5, abs=0.25)
    assert plant.all_reached()


def test_a_goal_may_name_a_station_and_takes_a_node_of_it_that_is_open():
    layout = Layout(BAY.nodes, BAY.lanes, stations=[Station("dock", ("E", "P"))])
    goals = [ScenarioGoal("dock")]
    assert Plant(layout, [agv("A", goals=goals)]).finish().way("a") == "ABCP"
    assert (
        Plant(layout, [agv("A", goals=goals)], [Event(1, "close", ("C", "P"))]).finish().way("a")
        == "ABCDE"
    )


def test_a_zone_takes_one_agv_at_a_time():
    layout = Layout(LONG.nodes, LONG.lanes, [Zone("z", ("E", "F"), (("Y", "X"),))])
    visits = Plant(layout, "AL XY", footprint=0).finish().floor.run().visits
    entered, left = visits["a"][3].depart, visits["a"][6].arrive
    assert visits["x"][1].arrive <= entered or left <= visits["x"][0].depart
