"""`mapf-local node`, and what every command that needs ROS shares."""

import importlib
import signal
import threading
from argparse import REMAINDER, Namespace
from collections.abc import Iterator
from contextlib import contextmanager

from mapf_local_ros.cli.search import AddCommand
from mapf_local_ros.model.errors import InputError

NODES = (
    "layout_server",
    "initial_planner",
    "planner",
    "fleet_sim",
    "vda5050_bridge",
    "pose_bridge",
    "visualizer",
)
BYSTANDERS = "fleet_sim", "visualizer"  # where only these run, no plant does


def add_command(add: AddCommand) -> None:
    command = add("node", help="run one ROS 2 node")
    command.add_argument("name", choices=NODES, metavar="NAME", help=", ".join(NODES))
    command.add_argument("ros_arguments", nargs=REMAINDER, metavar="--ros-args ...")
    command.set_defaults(run=_run)


def stop_on_signals() -> threading.Event:
    """Signals only set a flag, so a second one, as `ros2 launch` sends, interrupts nothing."""
    stopping = threading.Event()

    def stop(*_: object) -> None:
        for number in signals:
            signal.signal(number, signal.SIG_IGN)
        stopping.set()

    signals = [signal.SIGINT, signal.SIGTERM]
    if signal.getsignal(signal.SIGHUP) is not signal.SIG_IGN:  # as it is under nohup
        signals.append(signal.SIGHUP)
    for number in signals:
        signal.signal(number, stop)
    return stopping


@contextmanager
def needing_ros() -> Iterator[None]:
    try:
        yield
    except ImportError as error:
        if (error.name or "").startswith("paho"):
            raise InputError(
                "this node needs paho-mqtt: install python3-paho-mqtt, or pip install the package "
                'with the extra "[vda5050]"'
            ) from error
        raise InputError(
            f"this command needs ROS 2 ({error}): source a ROS 2 installation and build the "
            'package in a workspace, or pip install it with the extra "[ros]"'
        ) from error


def _run(flags: Namespace) -> int:
    if flags.ros_arguments[:1] not in ([], ["--ros-args"]):
        raise InputError(f"expected --ros-args before {flags.ros_arguments[0]!r}")
    stopping = stop_on_signals()
    with needing_ros():
        from mapf_local_ros.nodes.common.restarts import PlantNode
        from mapf_local_ros.nodes.common.runtime import open_node

        module = importlib.import_module(f"mapf_local_ros.nodes.{flags.name}")
    if flags.name not in BYSTANDERS:
        return PlantNode(flags.name, module.start, flags.ros_arguments, stopping).run()
    with open_node(flags.name, flags.ros_arguments, stopping) as runtime:
        module.start(runtime)
        return runtime.spin()
