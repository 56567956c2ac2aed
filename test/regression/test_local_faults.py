"""One vehicle in trouble stops only those that it must, and whatever waits says why."""

from dataclasses import replace

import pytest

from mapf_local_ros import Event, Goal, InputError, Lane, Layout, Node, ScenarioGoal, Status, Zone
from mapf_local_ros.model.routes import AgvState
from support.running import Plant, agv, drawn

HALL = drawn("ABCDEFGHIJ KLMNOPQRST", "A-B-C-D-E-F-G-H-I-J-T-S-R-Q-P-O-N-M-L-K-A C-M H-R", cell=4)


def later(trip, at=5, **more):
    return agv(trip[0], goals=[ScenarioGoal(node, at=at) for node in trip[1:]], **more)


def misreport(plant, name, **changes):
    states = plant.floor.states
    plant.floor.states = lambda: (replace(s, **changes) if s.agv == name else s for s in states())
    return states


@pytest.mark.parametrize(
    "report", [{"node": "typo"}, {"node": "typo", "position": None}, {"node": "", "position": None}]
)
def test_an_agv_that_names_no_known_place_keeps_its_own_and_no_more(report):
    plant = Plant(HALL, [later("BA"), later("KB"), later("JP")]).until(2)
    truth = misreport(plant, "b", **report)
    plant.until(60)
    assert (plant.status("j/1"), plant.news("k/1").blocked_by) == (Status.REACHED, ("b",))
    assert plant.routes["b"].halt
    plant.floor.states = truth
    assert plant.finish().all_reached()


def test_an_agv_on_an_unknown_node_is_avoided_by_its_pose():
    plant = Plant(HALL, [later("DG"), agv("F")])
    misreport(plant, "f", node="typo")
    assert (plant.finish().all_reached(), "F" in plant.way("d")) == (True, False)


@pytest.mark.parametrize("halt", [False, True])
def test_a_new_id_that_names_no_place_stops_the_plant_only_on_request(halt):
    plant = Plant(HALL, [later("AC")], halt_for_unplaced=halt)
    states = plant.floor.states
    plant.floor.states = lambda: [*states(), AgvState("new", "typo")]
    plant.until(30)
    assert (plant.status("a/1") is Status.BLOCKED, plant.coordinator.unplaced) == (halt, ["new"])
    plant.floor.states = states
    assert plant.until(60).all_reached()
    assert not plant.coordinator.troubles


def test_an_agv_on_a_foreign_route_halts_only_those_within_its_reach():
    plant = Plant(HALL, [agv("A"), later("CD"), later("JH")]).until(2)
    truth = misreport(plant, "a", route_id="another-7", driving=True)
    plant.until(40)
    assert (plant.status("j/1"), plant.news("c/1").blocked_by) == (Status.REACHED, ("c", "a"))
    assert plant.coordinator.waits["c"] == ("is halted for AGV 'a'", ("a",))
    plant.floor.states = truth
    assert plant.finish().all_reached()


def renamed(layout, old, new):
    def name(node):
        return new if node == old else node

    nodes = [replace(node, id=name(node.id)) for node in layout.nodes]
    return Layout(nodes, [Lane(name(lane.source), name(lane.target)) for lane in layout.lanes])


@pytest.mark.parametrize("restart", [False, True])
def test_an_agv_on_a_node_that_a_new_layout_lacks_blocks_what_is_there_now(restart):
    plant = Plant(HALL, [agv("F"), later("DH"), later("KL")]).until(2)
    plant.layout = renamed(HALL, "F", "Z")
    plant.coordinator.set_layout(plant.layout)
    (plant.until(3).restart() if restart else plant).finish()
    assert (plant.all_reached(), plant.way("d")) == (True, "DCMNOPQRH")
    assert plant.coordinator.troubles == {"f": "holds a place that the layout no longer has"}


def pair(lanes, **spots):
    """B and C are 0.5 m apart, and X-Y is elsewhere."""
    spots = {"A": (-3, 0), "B": (0, 0), "C": (0.5, 0), "D": (3, 0), "E": (6, 0)} | spots
    spots |= {"X": (0, 9), "Y": (9, 9)}
    ends = [Lane(*lane) for lane in (*lanes.split(), "XY")]
    return Layout([Node(*spot) for spot in spots.items()], ends)


def run_for(plant, seconds):
    """Without the check for contact, which these AGVs begin in."""
    while plant.floor.time < seconds:
        plant.exchange()
        plant.advance()


def run_crowded(layout, agvs, events=()):
    plant = Plant(layout, [*agvs, agv("XY")], events)
    plant.run()
    assert plant.status("x/1") is Status.REACHED
    assert plant.floor.watch.nearest >= 0.5 - 1e-6
    assert all(contact.time == 0 for contact in plant.floor.watch.contacts.values())
    return plant


@pytest.mark.parametrize("lanes", ["BA CD", "BA AB BC CB CD DC"])
def test_two_agvs_parked_too_close_draw_apart(lanes):
    assert run_crowded(pair(lanes), [agv("BA"), agv("CD")]).all_reached()


@pytest.mark.parametrize(("lanes", "ways"), [("BA DC", ("BA", "C")), ("AB CD", ("B", "CD"))])
def test_the_one_that_has_a_way_out_takes_it_without_a_goal(lanes, ways):
    plant = Plant(pair(lanes), "B C")
    run_for(plant, 10)
    assert ((plant.way("b"), plant.way("c")), plant.coordinator.troubles) == (ways, {})


def test_drawing_apart_may_take_several_lanes_and_another_agv_makes_way():
    layout = pair("BF FA AG BC CB AF FB", F=(-0.2, 0), G=(-6, 0))
    plant = run_crowded(layout, [agv("B"), agv("CF"), agv("A")])
    assert (plant.all_reached(), plant.way("b")) == (True, "BFA")


def test_an_agv_draws_away_from_one_that_has_failed():
    plant = run_crowded(pair("BA CD"), [agv("B"), agv("CD")], [Event(0, "fail", "b")])
    assert plant.all_reached()


def test_two_that_could_only_come_closer_stay_and_say_so():
    plant = run_crowded(pair("BD CA"), [agv("BD"), agv("C")])
    assert (plant.way("b"), plant.way("c"), plant.news("b/1").blocked_by) == ("B", "C", ("b", "c"))
    assert plant.news("b/1").message.startswith("AGV 'b' stands too close to AGV 'c'")


def test_two_agvs_parked_in_one_zone_leave_it_in_turn():
    layout = Layout(HALL.nodes, HALL.lanes, [Zone("gate", (*"DEFG",))])
    assert Plant(layout, "EB FI KL").finish().all_reached()


def test_drawing_apart_goes_on_between_rare_reports():
    plant = Plant(pair("BF FA CD DC", F=(-0.2, 0)), "B C")
    states = plant.floor.states
    plant.floor.states = lambda: states() if round(plant.floor.time * 10) % 5 == 0 else ()
    plant.coordinator.add_goal(Goal("on", "c", "B"))
    run_for(plant, 30)
    assert not plant.coordinator.troubles


@pytest.mark.parametrize("trips", ["B CD A", "CD B A"])
def test_if_one_finds_its_way_out_taken_the_other_goes(trips):
    plant = run_crowded(pair("BA CD"), [*map(agv, trips.split())])
    assert (plant.all_reached(), plant.way("b")) == (True, "B")


def test_an_agv_put_down_beyond_the_end_of_a_released_lane_draws_away():
    layout = pair("AB CD", A=(-12, 0))
    plant = Plant(layout, [agv("AB"), agv("C", at=3)]).finish()
    assert (plant.all_reached(), plant.way("c")) == (True, "CD")


def test_what_was_released_before_a_new_zone_is_driven_out():
    plant = Plant(HALL, "BE OL").until(2)
    plant.coordinator.set_layout(Layout(HALL.nodes, HALL.lanes, [Zone("new", (*"BCON",))]))
    assert plant.finish().all_reached()


CROSSING = drawn("..X.. A...B ..Y..", "A>B X>Y", cell=2)


@pytest.mark.parametrize("restart", [False, True])
def test_an_agv_on_a_lane_that_a_new_layout_lacks_is_not_crossed(restart):
    plant = Plant(CROSSING, [agv("AB"), later("XY", at=2)]).until(1.5)
    plant.layout = Layout(CROSSING.nodes, [Lane("X", "Y")])
    plant.coordinator.set_layout(plant.layout)
    assert (plant.restart() if restart else plant).finish().all_reached()


def test_an_agv_that_was_pushed_onto_a_lane_and_says_so_is_not_crossed():
    plant = Plant(CROSSING, [agv("A"), later("XY")]).until(2)
    misreport(plant, "a", route_id="", position=(4.0, -2.0))
    assert (plant.until(30).way("x"), plant.news("x/1").blocked_by) == ("X", ("a",))


def test_an_agv_on_the_node_of_one_that_is_switched_off_names_it():
    plant = Plant(HALL, "A T", [Event(1, "silence", "a", 99)]).until(20)
    misreport(plant, "t", node="A", route_id="", position=None)
    wait = plant.until(25).coordinator.waits["t"]
    assert wait == ("is off its route, on 'A', where AGV 'a' may be", ("a",))


def test_each_agv_that_waits_says_why_and_for_whom():
    layout = drawn("ABCDEF ...... X....Y", "A>B>C>D>E>F X>Y")
    plant = Plant(layout, [agv("AE"), agv("BCF", 20), agv("XY")])
    plant.coordinator.set_lanes([(("X", "Y"), True)])
    waits = plant.until(15).coordinator.waits
    assert waits == {
        "b": ("dwells for goal 'b/1'", ()),
        "a": ("waits for AGV 'b' to clear node 'C'", ("b",)),
        "x": ("waits with goal 'x/1': the lane from 'X' to 'Y' is closed", ()),
    }
    plant.coordinator.hold = "a reason"
    assert "nothing is released: a reason" in plant.until(40).coordinator.waits["b"].cause


def test_while_the_store_fails_no_new_release_gets_out_and_a_halt_does():
    plant = Plant(HALL, "AJ T").until(5)
    save = plant.disk.store.save

    def fail(_):
        raise InputError("the disk is full")

    plant.disk.store.save, end = fail, plant.released("a")[-1]
    plant.until(300).coordinator.add_goal(Goal("more", "t", "S"))
    assert "nothing is released: the disk is full" in plant.coordinator.waits["a"].cause
    assert (plant.way("a")[-1], plant.released("a")[-1]) == (end, end)
    plant.vehicles["a"].place("K")
    assert plant.until(300.5).routes["a"].halt
    assert (plant.until(305).news("more").code.name, plant.released("a")[-1]) == ("BUSY", end)
    plant.disk.store.save = save
    assert plant.finish().status("a/1") is Status.REACHED
