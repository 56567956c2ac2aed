"""The master control against a strict model of a vehicle, in virtual time."""

import json
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mapf_local_ros import InputError, Lane, Layout, Node, Status
from mapf_local_ros.execution.routes import Route, Waypoint
from mapf_local_ros.vda5050.broker import read_password
from mapf_local_ros.vda5050.master import MasterControl
from mapf_local_ros.vda5050.topics import Name, Topics
from mapf_local_ros.vda5050.vehicle import VehicleSettings
from support.mqtt import validate
from support.problems import needs_shared
from support.running import drawn
from support.vda_model import ModelAgv, ModelPlant

LOOP = drawn("ABCDEF G.H..I JKLMNO", "A-B-C-D-E-F-I-O-N-M-L-K-J-G-A C-H-L")
FATAL = {"errorType": "driveFault", "errorLevel": "FATAL"}


def under_way(goal="F", starts="A"):
    plant = ModelPlant(LOOP, starts)
    plant.send("a", goal)
    plant.until(lambda: plant.agvs["a"].position[0] > 2.8)
    return plant, plant.agvs["a"]


def test_an_order_is_stitched_as_the_standard_says():
    plant, agv = under_way()
    plant.finish()
    orders = plant.orders("a")
    assert (agv.visited, agv.rejections) == (list("ABCDEF"), [])
    assert len({order["orderId"] for order in orders}) == 1
    for key in "headerId", "orderUpdateId":
        assert [order[key] for order in orders] == list(range(len(orders)))
    for before, after in pairwise(orders):
        base = [node for node in before["nodes"] if node["released"]]
        assert after["nodes"][0] == base[-1]
    horizon = [node["nodeId"] for node in orders[1]["nodes"] if not node["released"]]
    assert horizon[-2:] == ["E", "F"]
    assert orders[-1]["nodes"][-1]["sequenceId"] == 10


def test_a_vehicle_that_reports_only_at_nodes_need_not_stop_at_them():
    plant, agv = under_way()
    plant.until(lambda: not agv.driving)
    assert agv.position == (10, 0)


@needs_shared
def test_all_that_is_sent_passes_the_official_schemas():
    plant, agv = under_way(starts="AO")
    validate("state", agv.state())
    plant.until(lambda: "E" in [node["nodeId"] for node in agv.nodes if node["released"]])
    plant.agvs["o"].position, plant.agvs["o"].has_news = (8, 0), True  # into its way
    plant.finish()
    assert {"startPause", "stopPause", "cancelOrder", "factsheetRequest"} <= set(agv.actions)
    for _, subject, body in plant.sent:
        validate(subject, body)
        assert body["version"] == "2.1.0"


def test_a_lost_update_is_sent_again_as_it_was():
    plant, agv = under_way()
    take, lost = agv.take_order, []
    agv.take_order = lambda order: take(order) if lost else lost.append(order)
    plant.finish()
    again = plant.orders("a")[lost[0]["headerId"] + 1]
    assert (again["orderUpdateId"], again["nodes"]) == (lost[0]["orderUpdateId"], lost[0]["nodes"])
    assert agv.rejections == []


def test_a_vehicle_that_rejects_orders_is_named_and_goes_on_once_it_takes_them():
    plant, agv = under_way()
    agv.refuses = True
    plant.run(60)
    assert "rejects its order, 'orderError'" in plant.master.trouble("a", plant.time)
    assert plant.statuses["a0"].status is Status.BLOCKED
    assert len(agv.rejections) < 15
    agv.refuses = False
    plant.finish()
    assert plant.master.trouble("a", plant.time) == ""


@pytest.mark.parametrize("left_at", [(3.0, 0.0), (4.0, -4.0), (7.0, -4.0)])
def test_manual_mode_gets_no_commands_and_the_goal_is_served_from_where_it_is_left(left_at):
    plant, agv = under_way()
    agv.set_mode("MANUAL")
    sent = len(plant.run(0.5).sent)
    agv.position, agv.has_news = left_at, True
    plant.run(20)
    assert (len(plant.sent), plant.coordinator.troubles) == (sent, {"a": "has failed"})
    agv.set_mode("AUTOMATIC")
    plant.finish()
    assert (agv.position, agv.rejections) == ((10, 0), [])


def test_others_go_round_a_fatal_error():
    plant, agv = under_way(starts="AE")
    agv.errors, agv.has_news = [FATAL], True
    plant.run(1).send("e", "A")
    plant.until(lambda: plant.statuses.get("e1") and plant.statuses["e1"].status.is_final)
    assert plant.agvs["e"].visited[-2:] == ["G", "A"]
    assert plant.master.trouble("a", plant.time) == "has a fatal error, 'driveFault'"
    agv.errors, agv.has_news = [], True
    plant.finish()


def test_a_vehicle_out_of_reach_keeps_its_place_and_gets_no_lane_that_has_closed_since():
    plant, agv = under_way(starts="AJ")
    agv.take_order, take = lambda _: None, agv.take_order
    plant.until(lambda: plant.orders("a")[-1]["orderUpdateId"] > agv.update_id)
    lane = tuple(node["nodeId"] for node in plant.orders("a")[-1]["nodes"][:2])
    agv.online, agv.take_order = False, take
    plant.tell(agv, "connection", agv.message(connectionState="CONNECTIONBROKEN"))
    plant.coordinator.set_lanes([(lane, True)])
    plant.send("j", lane[0])
    plant.run(60)
    assert plant.coordinator.troubles == {"a": "is silent"}
    assert plant.statuses["j1"].blocked_by == ("a",)
    agv.online = True
    plant.finish()
    assert lane not in pairwise(agv.visited)


def test_a_closure_cancels_a_base_that_leads_over_it():
    plant, agv = under_way()
    plant.until(lambda: [node["nodeId"] for node in agv.nodes if node["released"]] == ["C", "D"])
    plant.coordinator.set_lanes([(("C", "D"), True)])
    plant.finish()
    assert ("".join(agv.visited), agv.rejections) == ("ABCHLMNOIF", [])


def test_a_pause_by_someone_else_is_never_ended():
    plant, agv = under_way(starts="AO")
    agv.paused = agv.has_news = True
    other = plant.run(1).agvs["o"]
    other.position, other.has_news = (4.5, 0), True
    plant.run(60)
    assert (agv.paused, "stopPause" in agv.actions) == (True, False)
    assert "resumed on the vehicle" in plant.master.trouble("a", plant.time)


def test_a_bridge_that_restarts_goes_on_with_the_order():
    plant, agv = under_way()
    plant.restart_bridge()
    plant.finish()
    assert (len({order["orderId"] for order in plant.orders("a")}), agv.rejections) == (1, [])


def test_releases_of_a_planner_that_has_gone_open_no_order():
    plant = ModelPlant(LOOP, "A")
    agv = plant.agvs["a"]
    plant.coordinator.update = lambda _: []
    plant.run(1).master.set_route(
        Route("a", "old-1", 5, tuple(Waypoint(at, node, 0, 0) for at, node in enumerate("ABC")), 3)
    )
    plant.run(10)
    assert (agv.order_id[:8], agv.visited) == ("old-1:0:", ["A"])


def test_a_removed_vehicle_is_given_no_more_of_its_old_route():
    plant, agv = under_way()
    agv.errors, agv.has_news = [FATAL], True
    plant.run(1).coordinator.remove_agv("a", plant.time)
    place, agv.errors, agv.has_news = agv.position, [], True
    plant.coordinator.report = lambda *_: None
    plant.run(10)
    assert agv.paused
    assert agv.position[0] < place[0] + 0.5


@pytest.mark.parametrize("seed", range(12))
def test_a_fleet_arrives_through_lost_and_late_messages_and_mishaps(seed):
    plant = ModelPlant(LOOP, "AFJOH", loss=0.15, seed=seed)
    chance = plant.random
    plant.until(lambda: len(plant.coordinator.fleet) == 5)
    for name, agv in plant.agvs.items():
        agv.speed = chance.uniform(0.4, 2)
        plant.send(name, chance.sample("ABCDEFGHIJKLMNO", 3))
    for _ in range(8):
        agv = chance.choice(list(plant.run(chance.uniform(1, 8)).agvs.values()))
        match chance.randrange(7):
            case 0:
                plant.restart_bridge()
            case 1:
                agv.set_mode("MANUAL")
                plant.run(chance.uniform(0, 5))
                agv.set_mode("AUTOMATIC")
            case 2:
                agv.take_action("cancelOrder")
            case 3:
                agv.online = False
                plant.run(chance.uniform(0, 20))
                agv.online = True
            case 4:
                agv.refuses = True
                plant.run(chance.uniform(0, 20))
                agv.refuses = False
            case 5:
                plant.restart_planner()
            case 6:
                lane = chance.choice(list(LOOP.lane_between))
                plant.coordinator.set_lanes([(lane, True)])
                plant.run(chance.uniform(0, 10)).coordinator.set_lanes([(lane, False)])
    for agv in plant.agvs.values():
        agv.paused = False  # a bridge that restarts leaves a pause to the operator
    plant.finish()


def master_with(agv, layout=LOOP, manufacturer="acme", **keywords):
    master = MasterControl(Topics("uagv/v2"), VehicleSettings(), **keywords)
    master.set_layout(layout)
    hear(master, agv, manufacturer)
    return master


def hear(master, agv, manufacturer="acme", retained=False, **changes):
    payload = json.dumps(agv.state() | {"manufacturer": manufacturer} | changes).encode()
    master.receive(f"uagv/v2/{manufacturer}/{agv.serial}/state", payload, retained, 0.0)


def test_levels_lane_ids_speed_limits_and_the_factsheet_reach_the_other_side():
    nodes = [Node("A", (0, 0), "ground"), Node("B", (3, 0), "ground"), Node("C", (3, 0), "upper")]
    layout = Layout(nodes, [Lane("A", "B", max_speed=0.5, id="e1"), Lane("B", "C")])
    agv = ModelAgv("a", "", (0, 0))
    master = master_with(agv, layout)
    assert (list(master.states(0)), "map_ids" in master.trouble("a", 0)) == ([], True)

    master = master_with(agv, layout, map_ids={"ground": "hall"})
    sheet = agv.message(physicalParameters={"speedMax": 1.5, "decelerationMax": 0.4})
    master.receive("uagv/v2/acme/a/factsheet", json.dumps(sheet).encode(), True, 0)
    [state] = master.states(0)
    assert (state.level, state.max_speed, state.deceleration) == ("ground", 1.5, 0.4)
    waypoints = tuple(Waypoint(at, node, 0, 0) for at, node in enumerate("ABC", 7))
    for version in 1, 2:
        master.set_route(Route("a", "r", version, waypoints, 2))
        [(_, payload)] = master.commands(0)
        agv.take_order(order := json.loads(payload))
        hear(master, agv)
    assert [node["nodePosition"]["mapId"] for node in order["nodes"]] == ["hall", "hall", "upper"]
    edges = [(edge["edgeId"], edge.get("maxSpeed")) for edge in order["edges"]]
    assert edges == [("e1", 0.5), ("B:C", None)]
    [state] = master.states(0)
    assert (state.node, state.waypoint, state.ahead) == ("A", 7, ("B",))


def test_a_serial_number_of_two_manufacturers_stops_both_unless_ids_tell_them_apart():
    agv = ModelAgv("7", "A", (0, 0))
    master = master_with(agv)
    hear(master, agv, "other")
    [state] = master.states(0)
    assert (state.node, state.position, list(master.commands(0))) == ("", None, [])
    assert "id_with_manufacturer" in master.trouble("7", 0)
    master = master_with(agv, id_with_manufacturer=True)
    hear(master, agv, "other")
    assert [state.agv for state in master.states(0)] == ["acme/7", "other/7"]


def test_vehicles_that_are_not_listed_and_retained_states_are_passed_over():
    master = master_with(ModelAgv("a", "A", (0, 0)), serials=["b"])
    hear(master, ModelAgv("b", "B", (2, 0)), retained=True)
    assert (list(master.agvs), list(master.states(0))) == (["b"], [])


@pytest.mark.parametrize("serial", ["a/b", "+", "#", "$SYS", "", "a\0", "a\n"])
def test_a_name_cannot_change_the_meaning_of_a_topic(serial):
    for name in Name("acme", serial), Name(serial, "a"):
        with pytest.raises(InputError, match="without / "):
            Topics("uagv/v2").join(name, "order")
    with pytest.raises(InputError, match="topic_prefix"):
        Topics("uagv/+")


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"serialNumber": "b"}, "serialNumber: is not that of the topic"),
        ({"version": "3.0.0"}, "version: only 2.0 and 2.1"),
        ({"driving": None}, "driving: expected true or false"),
        ({"lastNodeSequenceId": -2}, "lastNodeSequenceId: expected a whole number"),
        ({"nodeStates": [{"nodeId": "B", "sequenceId": 2}]}, r"nodeStates\[0\].released"),
        ({"operatingMode": "AUTO"}, "operatingMode: expected one of"),
        ({"lastNodeId": "\ud800"}, "is not text"),
        ({"agvPosition": {"positionInitialized": True, "x": float("nan")}}, "agvPosition.x"),
    ],
)
def test_a_malformed_state_is_named_and_changes_nothing(changes, cause):
    agv = ModelAgv("a", "A", (0, 0))
    master = master_with(agv)
    before = list(master.states(0))
    agv.position = (2, 0)
    with pytest.raises(InputError, match=cause):
        hear(master, agv, **changes)
    assert list(master.states(0)) == before


JSON = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | st.text(max_size=5),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner),
    max_leaves=5,
)
KEYS = [*ModelAgv("a", "A", (0, 0)).state(), "connectionState", "physicalParameters"]


@given(
    st.sampled_from(["state", "connection", "visualization", "factsheet"]),
    st.dictionaries(st.sampled_from(KEYS), JSON, max_size=2) | st.binary() | st.just(b"[" * 9999),
)
def test_no_message_gets_more_than_an_input_error(subject, changes):
    agv = ModelAgv("a", "A", (0, 0))
    master = master_with(agv)
    payload = changes if isinstance(changes, bytes) else json.dumps(agv.state() | changes).encode()
    try:
        master.receive(f"uagv/v2/acme/a/{subject}", payload, False, 0)
    except InputError:
        assert [state.node for state in master.states(0)] == ["A"]
    assert all(topic.startswith("uagv/v2/acme/a/") for topic, _ in master.commands(0))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("ending", ["", "\n", "\r\n\r\n"])
def test_a_password_file_is_read_as_editors_save_it(tmp_path, encoding, ending):
    (file := tmp_path / "password").write_bytes(f" geheim ü{ending}".encode(encoding))
    assert read_password(str(file)) == " geheim ü"
    file.write_bytes("geheim ü".encode("cp1252"))
    with pytest.raises(InputError, match=r"password: save the password as UTF-8$"):
        read_password(str(file))
