import sys
import tempfile
import unittest
from pathlib import Path

import pytest
from diagnostic_msgs.msg import DiagnosticStatus

sys.path.append(str(Path(__file__).parents[1]))  # for launch_test

from support.launching import including, launch_testing
from support.mqtt import Mosquitto
from support.ros import Probe


@pytest.mark.launch_test
def generate_test_description():
    folder = tempfile.TemporaryDirectory()
    broker = Mosquitto(Path(folder.name))
    arguments = {"host": "127.0.0.1", "port": str(broker.port), "map_ids": "1", "poses": "7=odom"}
    description = including("vda5050.launch.py", namespace="hall_3", store_file="none", **arguments)
    return description, {"broker": broker, "folder": folder}


class TestBridges(unittest.TestCase):
    def test_both_bridges_get_their_arguments(self, broker):
        probe = Probe("hall_3")
        self.addCleanup(probe.close)
        assert (
            str(broker.port) in probe.diagnosis("vda5050_bridge: broker", DiagnosticStatus.OK)[""]
        )
        assert "/hall_3/odom" in probe.diagnosis("pose_bridge: AGVs", DiagnosticStatus.WARN)["7"]
        assert probe.diagnosis("planner: store", DiagnosticStatus.OK)[""] == "none"


@launch_testing.post_shutdown_test()
class TestShutdown(unittest.TestCase):
    def test_five_nodes_end_cleanly(self, proc_info, broker, folder):
        broker.kill()
        folder.cleanup()
        assert [info.returncode for info in proc_info] == [0] * 5
