"""The nodes that follow routes let go of an AGV that has been removed, and of no other."""

import json

from diagnostic_msgs.msg import DiagnosticStatus
from visualization_msgs.msg import Marker, MarkerArray

from mapf_local_ros import msg, route_topic
from mapf_local_ros.nodes.common.runtime import EVENTS, LATEST
from support.mqtt import Listener, Mosquitto
from support.running import drawn
from support.vda_model import ModelAgv

ROW = drawn("ABCD", "A-B-C-D")


def has_reader(system, agv):
    return system.node.count_subscribers(f"{system.namespace}/{route_topic(agv)}") > 0


class Picture:
    """The markers that are left after all additions and deletions."""

    def __init__(self, system):
        self.markers = {}
        system.node.create_subscription(MarkerArray, "fleet_markers", self._take, EVENTS)

    def _take(self, array):
        for marker in array.markers:
            self.markers[marker.ns, marker.id] = marker
            if marker.action == Marker.DELETE:
                del self.markers[marker.ns, marker.id]

    def names(self):
        return {each.text: each.id for each in self.markers.values() if each.ns == "AGV names"}


def test_the_visualizer_deletes_a_removed_agv_and_keeps_a_silent_and_a_failed_one(system):
    system.start_planner(ROW)
    system.start("visualizer")
    picture, fleets = Picture(system), system.collect(msg.Fleet, "fleet", LATEST)
    states = system.publisher(msg.FleetState, "fleet_state")
    agvs = [msg.AgvState(agv_id=node.lower(), node=node, failed=node == "C") for node in "ABC"]
    system.node.create_timer(0.1, lambda: states.publish(msg.FleetState(agvs=agvs)))
    system.until(lambda: fleets and fleets[-1].agv_ids == ["a", "b", "c"])
    system.until(lambda: len(picture.names()) == 3 and has_reader(system, "a"))
    client, number = system.fleet_client(), picture.names()["a"]
    removed, _, failed = agvs
    agvs = [failed]
    client.remove_agv("a")
    system.until(lambda: picture.names().keys() == {"b (silent)", "c"})
    assert [key for key in picture.markers if key[1] == number] == []
    system.until(lambda: not has_reader(system, "a"))
    assert (fleets[-1].agv_ids, has_reader(system, "b")) == (["b", "c"], True)

    agvs = [failed, removed]
    system.until(lambda: "a" in picture.names() and has_reader(system, "a"))
    assert picture.names().keys() == {"a", "b (silent)", "c"}


def test_a_late_state_does_not_bring_a_removed_agv_back_for_good(system):
    system.start_planner(ROW, first_planner=False)
    system.start("visualizer")
    picture = Picture(system)
    system.until(system.collect(msg.Fleet, "fleet", LATEST).copy)
    system.interrupt("planner")  # so that only the visualizer takes the state
    fleets, states = (
        system.publisher(msg.Fleet, "fleet", LATEST),
        system.publisher(msg.FleetState, "fleet_state"),
    )
    fleets.publish(msg.Fleet())
    late = msg.FleetState(agvs=[msg.AgvState(agv_id="a", node="A")])
    system.until(picture.names, lambda: states.publish(late))
    assert system.until(lambda: not picture.markers and not has_reader(system, "a"))


def test_the_bridge_lets_go_of_a_removed_vehicle_until_it_returns(system, request):
    broker = Mosquitto(system.folder)
    request.addfinalizer(broker.kill)
    radio = Listener(broker.port)
    request.addfinalizer(radio.close)
    system.start_planner(ROW)
    system.start("vda5050_bridge", host="127.0.0.1", port=broker.port)
    fleets = system.collect(msg.Fleet, "fleet", LATEST)
    agvs = [ModelAgv(node.lower(), node, ROW.position(node)) for node in "AC"]

    def tell(agv, subject, message):
        radio.client.publish(f"uagv/v2/acme/{agv.serial}/{subject}", json.dumps(message))

    def report():
        for agv in agvs:
            tell(agv, "state", agv.state())

    def troubled():
        return system.diagnosis("vda5050_bridge: AGVs", DiagnosticStatus.WARN).keys() - {""}

    system.until(lambda: fleets and fleets[-1].agv_ids == ["a", "c"], report)
    for agv in agvs:
        tell(agv, "connection", agv.message(connectionState="OFFLINE"))
    system.until(lambda: troubled() == {"a", "c"})
    system.fleet_client().remove_agv("a")
    system.until(lambda: not has_reader(system, "a") and troubled() == {"c"})
    assert has_reader(system, "c")
    system.until(lambda: has_reader(system, "a") and "a" in fleets[-1].agv_ids, report)
