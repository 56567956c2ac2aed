"""A typing error in a file ends a first start, but never a plant that runs."""

import os
import re
import shutil
import signal
import sys
from pathlib import Path

import pytest
from diagnostic_msgs.msg import DiagnosticStatus

from mapf_local_ros import msg, save_layout
from mapf_local_ros.nodes.common.runtime import LATEST
from mapf_local_ros.srv import ImprovePlan
from support.mqtt import Mosquitto
from support.problems import layout_of
from support.shopfloor import FOOTPRINT, PLANT, Shopfloor

OK, ERROR = DiagnosticStatus.OK, DiagnosticStatus.ERROR
GOOD = "nodes: [{id: A}, {id: B}]\nlanes:\n  - {from: A, to: B}\n"
MISTYPED = GOOD.replace("to: B", "to: X")
CAUSE = r"layout\.\w+:3: lanes\[0\].*'X'"

needs_ros2 = pytest.mark.skipif(not shutil.which("ros2"), reason="ros2 is not in the wheels")


def restart(system, name):
    """The same command again, as a supervisor gives it."""
    system.kill(name)
    system._launch(name, system.processes[name].args)


def has_layout(system, nodes):
    layouts = system.collect(msg.Layout, "layout", LATEST)
    return system.until(lambda: layouts and {node.id for node in layouts[-1].nodes} == set(nodes))


def test_a_mistyped_layout_is_told_and_the_one_in_force_serves_a_new_planner(system):
    system.start_planner(PLANT, footprint=FOOTPRINT)
    shop, file = Shopfloor(system).start_work(), system.folder / "layout.json"
    file.write_text(MISTYPED)
    restart(system, "layout_server")
    assert re.search(CAUSE, system.diagnosis("layout_server: input", ERROR)[""])
    assert re.search(CAUSE, system.log("layout_server"))
    for name in "layout_server", "planner":
        restart(system, name)
    system.says("planner", "goes on from")
    shop.finish()

    file.write_text(GOOD)
    system.diagnosis("layout_server: input", OK)
    assert has_layout(system, "AB")
    file.unlink()
    restart(system, "layout_server")
    assert "cannot be read" in system.diagnosis("layout_server: input", ERROR)[""]
    assert has_layout(system, "AB")
    assert system.interrupt("layout_server") == 0


def test_nothing_is_in_force_once_the_plant_has_ended(system):
    system.start("visualizer")
    system.start_planner(PLANT, first_planner=False)
    system.diagnosis("planner: layout", OK)
    system.kill("planner")
    (system.folder / "layout.json").write_text(MISTYPED)
    restart(system, "layout_server")
    assert system.exit_status("layout_server") == 2
    [line] = system.log("layout_server").splitlines()
    assert re.search(CAUSE, line)


def test_the_same_command_beside_the_first_is_no_restart(system):
    system.start("planner")
    system.diagnosis("planner: input", OK)
    system._launch("second", system.processes["planner"].args)
    assert system.exit_status("second") == 2


@pytest.mark.parametrize(
    ("mistake", "told"), [("radius: [3", "planner.yaml"), ("radius: -3", "parameter radius")]
)
def test_a_planner_keeps_its_parameters_until_their_file_is_mended(system, mistake, told):
    system.start_planner(layout_of("A>B"), first_planner=False, radius=2)
    system.diagnosis("planner: layout", OK)
    file = system.folder / "planner.yaml"
    good = file.read_text()
    file.write_text(good.replace("radius: 2", mistake))
    restart(system, "planner")
    assert told in system.diagnosis("planner: input", ERROR)[""]
    system.diagnosis("planner: layout", OK)
    assert system.parameters("planner")["radius"].integer_value == 2
    file.write_text(good.replace("radius: 2", "radius: 3"))
    system.diagnosis("planner: input", OK)
    system.diagnosis("planner: layout", OK)
    assert system.parameters("planner")["radius"].integer_value == 3


def test_improve_plan_comes_back_while_the_parameter_file_is_broken(system):
    system.start_planner(layout_of("A>B"), first_planner=False)
    system.diagnosis("planner: layout", OK)
    (system.folder / "planner.yaml").write_text("[")
    planner = system.processes["planner"].pid
    children = Path(f"/proc/{planner}/task/{planner}/children")
    [child] = children.read_text().split()
    os.kill(int(child), signal.SIGKILL)
    system.says("planner", "starts again")
    client, answers = system.node.create_client(ImprovePlan, "improve_plan"), []
    request = ImprovePlan.Request(paths=[msg.AgvPath(agv_id="a", nodes=list("AAB"))])
    # The killed process seems to serve for a while, so the request is repeated.
    asking = system.node.create_timer(1, lambda: answers.append(client.call_async(request)))
    assert system.until(lambda: [1 for each in answers if each.done() and each.result().makespan])
    asking.cancel()


def test_a_bridge_waits_for_its_password_and_keeps_no_copy_of_it(system, request):
    broker, password = Mosquitto(system.folder), system.folder / "password"
    request.addfinalizer(broker.kill)
    password.write_text("s3cret-Wort")
    system.start("initial_planner")
    login = {"username": "fleet", "password_file": "password"}
    system.start("vda5050_bridge", host="127.0.0.1", port=broker.port, **login)
    system.diagnosis("initial_planner: input", OK)
    system.diagnosis("vda5050_bridge: broker", OK)
    kept = [file for file in Path(os.environ["ROS_HOME"]).rglob("*") if file.is_file()]
    assert [file for file in kept if b"s3cret-Wort" in file.read_bytes()] == []
    password.write_text("\ns3cret-Wort")
    restart(system, "vda5050_bridge")
    assert "must be the password" in system.diagnosis("vda5050_bridge: input", ERROR)[""]
    password.write_text("s3cret-Wort")
    system.says("vda5050_bridge", "connected to the broker")


def test_a_node_starts_where_no_copies_can_be_kept(system, monkeypatch):
    monkeypatch.setenv("ROS_HOME", sys.executable)  # which is no folder
    system.start("initial_planner")
    system.diagnosis("initial_planner: input", OK)
    assert "a restart will not survive bad input" in system.log("initial_planner")


class Launch:
    """`ros2 launch`, with a layout and a parameter file in the system's folder."""

    def __init__(self, system, request, file, *arguments):
        self._system = system
        files = ["layout:=layout.yaml", "params_file:=params.yaml"]
        command = ["ros2", "launch", "--noninteractive", "mapf_local_ros", file, *files]
        system._launch("launch", [*command, f"namespace:={system.namespace}", *arguments])
        request.addfinalizer(lambda: system.interrupt("launch"))

    def pids(self, node):
        started = rf"\[{node}-\d\]: process started with pid \[(\d+)"
        return [*map(int, re.findall(started, self._system.log("launch")))]

    def end(self, node):
        before = self.pids(node)
        os.kill(before[-1], signal.SIGTERM)
        self._system.until(lambda: self.pids(node) != before)


@needs_ros2
def test_a_launch_outlasts_a_mistyped_layout_and_parameter_file(system, request):
    layout, parameters = system.folder / "layout.yaml", system.folder / "params.yaml"
    broker = Mosquitto(system.folder)
    request.addfinalizer(broker.kill)
    save_layout(layout, PLANT)
    parameters.write_text(good := f"/**/planner: {{ros__parameters: {{footprint: {FOOTPRINT}}}}}")
    launch = Launch(system, request, "vda5050.launch.py", "host:=127.0.0.1", f"port:={broker.port}")
    shop = Shopfloor(system).start_work()
    system.diagnosis("vda5050_bridge: broker", OK)
    layout.write_text(MISTYPED)
    launch.end("layout_server")
    assert re.search(CAUSE, system.diagnosis("layout_server: input", ERROR)[""])
    parameters.write_text(good[:-1])
    for node in "planner", "vda5050_bridge":
        launch.end(node)
        assert "params.yaml" in system.diagnosis(f"{node}: input", ERROR)[""]
    system.diagnosis("vda5050_bridge: AGVs", OK)  # so it has a layout
    shop.finish()
    parameters.write_text(good)
    layout.write_text(GOOD)
    for node in "layout_server", "planner", "vda5050_bridge":
        system.diagnosis(f"{node}: input", OK)
    assert has_layout(system, "AB")
    assert "process has died" not in system.log("launch")


@needs_ros2
def test_a_new_launch_ends_on_a_mistyped_layout(system, request):
    (layout := system.folder / "layout.yaml").write_text(GOOD)
    (system.folder / "params.yaml").write_text("/**/planner: {ros__parameters: {radius: 2}}")
    Launch(system, request, "planner.launch.py")
    system.diagnosis("planner: layout", OK)
    system.interrupt("launch")
    layout.write_text(MISTYPED)
    Launch(system, request, "planner.launch.py")
    system.exit_status("launch")
    log = system.log("launch")
    [line] = re.findall(r"^\[layout_server-\d\] (.*)", log, re.MULTILINE)
    assert re.search(CAUSE, line)
    assert re.search(r"\[layout_server-\d\]: process has died \[pid \d+, exit code 2", log)
