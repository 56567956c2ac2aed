"""What one vehicle sends ends no node."""

import math
import struct

from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import Point, Pose, PoseStamped, Quaternion
from rclpy.serialization import serialize_message
from std_msgs.msg import Header
from visualization_msgs.msg import MarkerArray

from mapf_local_ros import msg
from mapf_local_ros.nodes.common.runtime import EVENTS
from support.running import drawn

NONSENSE = Pose(position=Point(x=math.inf), orientation=Quaternion(z=math.nan))


def mangled(message, text):
    """The message as a faulty vehicle, or one built against another version, might send it."""
    data = serialize_message(message)
    at = data.index(text)
    yield data[:at]
    yield data.replace(text, b"\xff" * len(text))
    yield data[: at - 4] + struct.pack("<I", 2**31) + data[at:]


def test_mangled_and_senseless_states_and_poses_end_no_node(system):
    system.start_planner(drawn("ABC", "A-B-C"), first_planner=False)
    system.start("visualizer")
    system.start("pose_bridge", poses="robot=pose")
    pictures = system.collect(MarkerArray, "fleet_markers", EVENTS)
    states = system.publisher(msg.FleetState, "fleet_state")
    poses = system.publisher(PoseStamped, "pose")
    system.until(lambda: states.get_subscription_count() == 2)
    odd = [
        msg.AgvState(agv_id="odd", node="A", pose=NONSENSE, max_speed=-1.0, waypoint=2**32 - 1),
        msg.AgvState(agv_id="~/{" * 500, node="nowhere"),
        msg.AgvState(),
    ]
    for data in mangled(msg.FleetState(agvs=odd), b"odd"):
        states.publish(data)
    pose = PoseStamped(header=Header(frame_id="map"), pose=NONSENSE)
    for data in mangled(pose, b"map"):
        poses.publish(data)

    def report():
        states.publish(msg.FleetState(agvs=[*odd, msg.AgvState(agv_id="good", node="C")]))
        poses.publish(pose)

    def markers():
        return pictures[-1].markers if pictures else []

    system.until(lambda: {"odd", "good"} <= {each.text for each in markers()}, report)
    assert all(math.isfinite(each.pose.orientation.w) for each in markers())  # or RViz drops it
    system.until(lambda: "'good' joined" in system.log("planner"), report)
    system.diagnosis("pose_bridge: input", DiagnosticStatus.OK)
    assert [name for name, each in system.processes.items() if each.poll() is not None] == []
