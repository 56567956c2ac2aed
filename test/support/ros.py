"""Runs the nodes as separate processes, and talks to them over real DDS."""

import signal
import subprocess
import sys
import time
import uuid

import rclpy
import yaml
from rclpy.executors import SingleThreadedExecutor

from mapf_local_ros import msg
from mapf_local_ros.nodes.runtime import EVENTS, HISTORY

PATIENCE = 60  # seconds; generous, as no test is about speed


class Probe:
    """A node of the test's own."""

    def __init__(self, namespace):
        self.context = rclpy.Context()
        self.context.init()
        self.node = rclpy.create_node("probe", namespace=namespace, context=self.context)
        self.executor = SingleThreadedExecutor(context=self.context)
        self.executor.add_node(self.node)

    def close(self):
        self.node.destroy_node()
        self.context.shutdown()

    def until(self, condition, each_turn=lambda: None):
        deadline = time.monotonic() + PATIENCE
        while not (result := condition()):
            assert time.monotonic() < deadline, "waited in vain"
            each_turn()
            turn_ends = time.monotonic() + 0.05
            while time.monotonic() < turn_ends:
                # With a timeout that varies, rclpy would serve only the callbacks that await.
                self.executor.spin_once(timeout_sec=0.02)
        return result

    def collect(self, kind, topic, qos=HISTORY):
        received = []
        self.node.create_subscription(kind, topic, received.append, qos)
        return received

    def client(self, kind, name):
        client = self.node.create_client(kind, name)
        self.until(client.service_is_ready)
        return client

    def call(self, client, request):
        future = client.call_async(request)
        self.until(future.done)
        return future.result()

    def publisher(self, kind, topic, qos=EVENTS):
        publisher = self.node.create_publisher(kind, topic, qos)
        self.until(publisher.get_subscription_count)
        return publisher

    def wait_for_goals(self, statuses, count):
        def reached():
            return {s.goal.goal_id for s in statuses if s.status == msg.GoalStatus.REACHED}

        self.until(lambda: len(reached()) >= count)


class System(Probe):
    """A probe with nodes to talk to, in a namespace of their own."""

    def __init__(self, folder):
        self.namespace = f"/test_{uuid.uuid4().hex[:8]}"
        super().__init__(self.namespace)
        self.folder = folder
        self.processes = {}

    def start(self, name, **parameters):
        file = self.folder / f"{name}.yaml"
        values = {"use_sim_time": False} | parameters
        file.write_text(yaml.safe_dump({"/**": {"ros__parameters": values}}))
        command = [sys.executable, "-m", "mapf_local_ros", "node", name, "--ros-args"]
        command += ["-r", f"__ns:={self.namespace}", "--params-file", file]
        with (self.folder / f"{name}.log").open("w") as log:
            self.processes[name] = subprocess.Popen(
                command, cwd=self.folder, stdout=log, stderr=log
            )

    def log(self, name):
        return (self.folder / f"{name}.log").read_text()

    def exit_status(self, name):
        self.until(lambda: self.processes[name].poll() is not None)
        return self.processes[name].returncode

    def interrupt(self, name):
        self.processes[name].send_signal(signal.SIGINT)
        return self.exit_status(name)

    def close(self):
        for name, process in self.processes.items():
            process.kill()
            process.wait()
            print(f"--- {name}\n{self.log(name)}")
        super().close()
