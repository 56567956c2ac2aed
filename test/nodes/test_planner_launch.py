import sys
import tempfile
import unittest
from pathlib import Path

import pytest
from rcl_interfaces.srv import GetParameters

sys.path.append(str(Path(__file__).parents[1]))  # for launch_test

from mapf_local_ros import msg, save_layout
from mapf_local_ros.srv import ImprovePlan
from support.launching import including, launch_testing
from support.problems import layout_of
from support.ros import Probe

FOLDER = tempfile.TemporaryDirectory()


@pytest.mark.launch_test
def generate_test_description():
    layout, parameters = Path(FOLDER.name, "my layout.yaml"), Path(FOLDER.name, "params.yaml")
    save_layout(layout, layout_of("A>B>C"))
    parameters.write_text("/**/planner: {ros__parameters: {radius: 2}}")
    return including(
        "planner.launch.py",
        layout=str(layout),
        params_file=str(parameters),
        namespace="hall_2",
        use_sim_time="true",
        store_file="none",
    )


class TestPlanner(unittest.TestCase):
    def setUp(self):
        self.probe = Probe("hall_2")
        self.addCleanup(self.probe.close)

    def test_the_parameter_file_and_use_sim_time_reach_the_planner(self):
        client = self.probe.client(GetParameters, "planner/get_parameters")
        request = GetParameters.Request(names=["radius", "use_sim_time"])
        radius, use_sim_time = self.probe.call(client, request).values
        assert (radius.integer_value, use_sim_time.bool_value) == (2, True)

    def test_improve_plan_works_on_the_given_layout(self):
        client = self.probe.client(ImprovePlan, "improve_plan")
        request = ImprovePlan.Request(paths=[msg.AgvPath(agv_id="a", nodes=list("AABBC"))])
        self.probe.until(lambda: self.probe.call(client, request).code == 0)
        assert self.probe.call(client, request).makespan == 2

    def test_the_layout_and_the_first_planner_are_up(self):
        [layout] = self.probe.until(self.probe.collect(msg.Layout, "layout").copy)
        assert [node.id for node in layout.nodes] == ["A", "B", "C"]
        self.probe.until(lambda: self.probe.node.count_services("/hall_2/initial_plan"))


@launch_testing.post_shutdown_test()
class TestShutdown(unittest.TestCase):
    def test_three_nodes_end_cleanly(self, proc_info):
        FOLDER.cleanup()
        assert [info.returncode for info in proc_info] == [0] * 3
